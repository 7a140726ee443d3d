//! Expressions as terms.

use crate::path::{Guards, Path};
use crate::trace::Traces;
use cpa_frontend::cfa::{Cfa, InputId};
use cpa_frontend::expr::{BinaryOp, Expr, ExprKind, Type, UnaryOp, VarId};
use cpa_smt::{FloatOp, Rounding, Sort, Term, Terms};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The terms of one CFA, and the tables behind its [`Path`]s.
pub struct Encoder {
    /// The arena of all its terms.
    pub terms: Terms,
    state_terms: Vec<Term>,
    pub(crate) state_variables: StateVariables,
    /// Of each scalar or array element, and of each array's index.
    pub(crate) types: IndexVec<VarId, (Type, Option<Type>)>,
    pub(crate) input_names: IndexVec<InputId, Arc<str>>,
    /// The variable for the use of an input that comes after the given one.
    pub(crate) input_variables: FxHashMap<(InputId, Option<Term>), Term>,
    pub(crate) guards: Guards,
    pub(crate) traces: Traces,
}

/// The state variables, which are consecutive terms.
#[derive(Clone, Copy)]
pub(crate) struct StateVariables {
    first: usize,
    count: usize,
}

impl StateVariables {
    pub(crate) fn variable_of(self, term: Term) -> Option<VarId> {
        term.index().checked_sub(self.first).filter(|&offset| offset < self.count).map(VarId::new)
    }
}

fn sort_of(ty: Type) -> Sort {
    if ty == Type::Bool { Sort::Bool } else { Sort::BitVec(ty.bits()) }
}

impl Encoder {
    /// Makes the state variables of a CFA.
    pub fn new(cfa: &Cfa) -> Encoder {
        let mut terms = Terms::new();
        let types: IndexVec<VarId, _> = cfa.variables.iter().map(|v| (v.ty, v.index)).collect();
        let sorts = types.iter().map(|&(ty, index)| match index {
            Some(index) => Sort::Array { index: index.bits(), element: ty.bits() },
            None => sort_of(ty),
        });
        let names = cfa.variables.iter().map(|variable| Arc::from(&*variable.name));
        Encoder {
            state_variables: StateVariables { first: terms.count(), count: types.len() },
            state_terms: sorts
                .zip(names)
                .map(|(sort, name)| terms.fresh_named(sort, name))
                .collect(),
            terms,
            types,
            input_names: cfa.inputs.iter().map(|input| input.name.clone()).collect(),
            input_variables: FxHashMap::default(),
            guards: Guards::default(),
            traces: Traces::default(),
        }
    }

    /// The value of a variable or array at the start of a path.
    pub fn state_variable(&self, var: VarId) -> Term {
        self.state_terms[var.index()]
    }

    /// The variable whose state variable `term` is.
    pub fn variable_of(&self, term: Term) -> Option<VarId> {
        self.state_variables.variable_of(term)
    }

    /// An expression over the state variables.
    pub fn encode(&mut self, expr: &Expr) -> Term {
        self.encode_after(&self.start(), expr)
    }

    /// The value of an expression at the end of `path`.
    pub fn encode_after(&mut self, path: &Path, expr: &Expr) -> Term {
        self.encode_shared(path, expr, &mut FxHashMap::default())
    }

    fn encode_shared(
        &mut self,
        path: &Path,
        expr: &Expr,
        done: &mut FxHashMap<Expr, Term>,
    ) -> Term {
        // Only a large expression can hide enough sharing to pay for the table.
        let remembered = expr.size() >= 32;
        if remembered && let Some(&term) = done.get(expr) {
            return term;
        }
        let mut operands = [Term::FALSE; 3];
        for (slot, operand) in operands.iter_mut().zip(expr.kind().operands()) {
            *slot = self.encode_shared(path, operand, done);
        }
        let ([a, b, c], ty) = (operands, expr.ty());
        let term = match expr.kind() {
            ExprKind::Const(bits) => self.terms.value(sort_of(ty), *bits),
            ExprKind::Var(var) => self.value(path, *var),
            ExprKind::Load(array, _) => {
                let element = self.terms.select(self.value(path, *array), a);
                if ty == Type::Bool { self.is_nonzero(element) } else { element }
            }
            ExprKind::Unary(op, _) => self.unary(*op, ty, a),
            ExprKind::Binary(op, left, _) => self.binary(*op, left.ty(), a, b),
            ExprKind::Cast(operand) => self.cast(operand.ty(), ty, a),
            ExprKind::Bitcast(_) => a,
            ExprKind::Ite(..) => self.terms.ite(a, b, c),
        };
        if remembered {
            done.insert(expr.clone(), term);
        }
        term
    }

    /// A Boolean as one bit, which is how arrays hold it; any other term as it is.
    pub(crate) fn bits(&mut self, term: Term) -> Term {
        if self.terms.sort(term) != Sort::Bool {
            return term;
        }
        self.cast(Type::Bool, Type::Unsigned(1), term)
    }

    fn unary(&mut self, op: UnaryOp, ty: Type, a: Term) -> Term {
        let float_op = match op {
            UnaryOp::Not if ty == Type::Bool => return self.terms.not(a),
            UnaryOp::Not => return self.terms.bit_not(a),
            UnaryOp::Neg if ty == Type::Bool => return a,
            UnaryOp::Neg if ty.is_float() => {
                let sign = self.terms.constant(ty.bits(), ty.top_bit());
                return self.terms.bit_xor(a, sign);
            }
            UnaryOp::Neg => return self.terms.neg(a),
            UnaryOp::Sqrt => FloatOp::Sqrt,
            UnaryOp::Floor => FloatOp::Round(Rounding::Down),
            UnaryOp::Ceil => FloatOp::Round(Rounding::Up),
            UnaryOp::Trunc => FloatOp::Round(Rounding::TowardZero),
            UnaryOp::Round => FloatOp::Round(Rounding::NearestAway),
            UnaryOp::RoundEven => FloatOp::Round(Rounding::NearestEven),
        };
        self.terms.float(float_op, sort_of(ty), &[a])
    }

    fn binary(&mut self, op: BinaryOp, ty: Type, a: Term, b: Term) -> Term {
        let (terms, signed) = (&mut self.terms, ty.is_signed());
        match (op, ty) {
            (_, Type::F32 | Type::F64) => self.binary_on_floats(op, ty, a, b),
            (BinaryOp::Eq, _) => terms.eq(a, b),
            (BinaryOp::And, Type::Bool) => terms.and(a, b),
            (BinaryOp::Or, Type::Bool) => terms.or(a, b),
            (BinaryOp::Xor, Type::Bool) => terms.ne(a, b),
            (_, Type::Bool) => {
                let (a, b) = (self.bits(a), self.bits(b));
                let result = self.binary(op, Type::Unsigned(1), a, b);
                if op.is_comparison() { result } else { self.is_nonzero(result) }
            }
            (BinaryOp::Add, _) => terms.add(a, b),
            (BinaryOp::Sub, _) => terms.sub(a, b),
            (BinaryOp::Mul, _) => terms.mul(a, b),
            (BinaryOp::Div, _) => terms.div(signed, a, b),
            (BinaryOp::Rem, _) => terms.rem(signed, a, b),
            (BinaryOp::Shl, _) => terms.shl(a, b),
            (BinaryOp::Shr, _) => terms.shr(signed, a, b),
            (BinaryOp::And, _) => terms.bit_and(a, b),
            (BinaryOp::Or, _) => terms.bit_or(a, b),
            (BinaryOp::Xor, _) => terms.bit_xor(a, b),
            (BinaryOp::Lt, _) => terms.lt(signed, a, b),
            (BinaryOp::Le, _) => terms.le(signed, a, b),
        }
    }

    fn binary_on_floats(&mut self, op: BinaryOp, ty: Type, a: Term, b: Term) -> Term {
        let float_op = match op {
            BinaryOp::Add => FloatOp::Add,
            BinaryOp::Sub => FloatOp::Sub,
            BinaryOp::Mul => FloatOp::Mul,
            BinaryOp::Div => FloatOp::Div,
            BinaryOp::Eq => FloatOp::Eq,
            BinaryOp::Lt => FloatOp::Lt,
            BinaryOp::Le => FloatOp::Le,
            _ => return self.terms.constant(ty.bits(), ty.default_nan()),
        };
        let sort = if op.is_comparison() { Sort::Bool } else { sort_of(ty) };
        self.terms.float(float_op, sort, &[a, b])
    }

    fn is_nonzero(&mut self, a: Term) -> Term {
        let zero = self.terms.constant(self.terms.width(a), 0);
        self.terms.ne(a, zero)
    }

    fn cast(&mut self, from: Type, to: Type, a: Term) -> Term {
        let float_op = match (from.is_float(), to.is_float()) {
            _ if from == to => return a,
            _ if from == Type::Bool => {
                let values = [1, 0].map(|bit| cpa_frontend::expr::apply_cast(from, to, bit));
                let [one, zero] = values.map(|bits| self.terms.constant(to.bits(), bits));
                return self.terms.ite(a, one, zero);
            }
            (true, _) if to == Type::Bool => {
                let magnitude = self.terms.extract(a, 0, from.bits() - 1);
                return self.is_nonzero(magnitude);
            }
            _ if to == Type::Bool => return self.is_nonzero(a),
            (false, false) => return self.terms.resize(from.is_signed(), a, to.bits()),
            (false, true) => FloatOp::FromInteger { signed: from.is_signed() },
            (true, false) => FloatOp::ToInteger { signed: to.is_signed() },
            (true, true) => FloatOp::Convert,
        };
        self.terms.float(float_op, sort_of(to), &[a])
    }
}
