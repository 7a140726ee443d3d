//! What a certificate says about the loops of the source, in C over the variables in scope there.
//!
//! Whatever C cannot say at that place is left out in a way that only weakens the invariant.

use cpa_framework::Certificate;
use cpa_frontend::cfa::c_text::{CText, is_finite, type_name};
use cpa_frontend::cfa::{Cfa, FunctionId, LocationId, Variable};
use cpa_frontend::expr::{BinaryOp, Expr, ExprKind, Type, UnaryOp, VarId};
use cpa_frontend::passes::Liveness;
use cpa_frontend::source::{Position, Sources};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// In nodes. No reader is helped by more.
const LARGEST_INVARIANT: u32 = 50_000;

pub(super) struct LoopInvariant {
    /// Of the loop's keyword.
    pub position: Position,
    pub function: FunctionId,
    pub text: String,
}

/// What holds at each cut point of a certificate, under any call stack.
pub(super) fn at_cut_points(certificate: &Certificate) -> BTreeMap<LocationId, Expr> {
    let (cut_points, invariants, missing_is_true) = match certificate {
        Certificate::Invariants { cut_points, invariants } => (cut_points, invariants, false),
        Certificate::KInductive { cut_points, invariants, .. } => (cut_points, invariants, true),
        _ => return BTreeMap::new(),
    };
    let mut cases: BTreeMap<_, _> = cut_points.iter().map(|&at| (at, IndexSet::new())).collect();
    for invariant in invariants {
        // Under another stack, nothing may be claimed.
        let is_partial = missing_is_true && !invariant.point.stack.is_empty();
        let condition = if is_partial { Expr::bool(true) } else { invariant.condition.clone() };
        cases.entry(invariant.point.location).or_default().insert(condition);
    }
    let known = cases.into_iter().filter(|(_, cases)| !(missing_is_true && cases.is_empty()));
    known.map(|(location, cases)| (location, Expr::any(cases))).collect()
}

/// `certificate` speaks of `analyzed`, which is `cfa` after optimization.
pub(super) fn of_source(
    sources: &Sources,
    cfa: &Cfa,
    analyzed: &Cfa,
    certificate: &Certificate,
) -> Vec<LoopInvariant> {
    let conditions = at_cut_points(certificate);
    let (originals, liveness) = (copies_of_loops(cfa), Liveness::new(analyzed));
    let mut by_name = FxHashMap::<&str, Vec<&Variable>>::default();
    for variable in cfa.variables.iter().filter(|variable| variable.in_source) {
        by_name.entry(root_name(variable)).or_default().push(variable);
    }
    let c_text = CText::new(analyzed);
    let invariant = |(position, copies): (Position, Vec<LocationId>)| {
        // Nothing is known of an inlined copy of the loop that the optimization dropped.
        let original = originals.get(&position).filter(|all| all.len() == copies.len())?;
        let function = cfa.locations[original[0]].function;
        let scope = Scope { sources, cfa, by_name: &by_name, function, position };
        let case = |location: &LocationId| {
            // The optimization drops assignments to dead variables, so their values can be stale.
            let can_name =
                |var| liveness.is_live(*location, var) && scope.includes(&analyzed.variables[var]);
            let condition = conditions.get(location).filter(|c| c.size() <= LARGEST_INVARIANT)?;
            Some(Translation { cfa: analyzed, can_name: &can_name }.implied_by(condition, true))
        };
        let condition = Expr::any(copies.iter().map(case).collect::<Option<IndexSet<_>>>()?);
        let text = || c_text.expression(&condition, usize::MAX);
        (condition != Expr::bool(true)).then(|| LoopInvariant { position, function, text: text() })
    };
    copies_of_loops(analyzed).into_iter().filter_map(invariant).collect()
}

fn copies_of_loops(cfa: &Cfa) -> BTreeMap<Position, Vec<LocationId>> {
    let mut copies = BTreeMap::<_, Vec<_>>::new();
    for (id, location) in cfa.locations.iter_enumerated() {
        if let Some(position) = location.loop_position {
            copies.entry(position).or_default().push(id);
        }
    }
    copies
}

/// `s` for `s.items[2]`.
fn root_name(variable: &Variable) -> &str {
    variable.name.split(['.', '[']).next().unwrap_or_default()
}

/// The names that are visible at a loop.
struct Scope<'a> {
    sources: &'a Sources,
    cfa: &'a Cfa,
    by_name: &'a FxHashMap<&'a str, Vec<&'a Variable>>,
    function: FunctionId,
    position: Position,
}

impl Scope<'_> {
    fn includes(&self, variable: &Variable) -> bool {
        let namesakes = self.by_name.get(root_name(variable)).into_iter().flatten();
        let innermost = namesakes.filter(|v| self.precedes(v)).map(|v| v.declared).max();
        variable.in_source
            && self.precedes(variable)
            && innermost == Some(variable.declared)
            && !self.may_be_static_in_another_function(variable)
    }

    /// The same line counts, for a declaration in the head of a `for` loop.
    fn precedes(&self, variable: &Variable) -> bool {
        variable.function.is_none_or(|function| function == self.function)
            && variable.declared.file == self.position.file
            && (1..=self.position.line).contains(&variable.declared.line)
    }

    fn may_be_static_in_another_function(&self, variable: &Variable) -> bool {
        let declared = variable.declared;
        let starts = self.cfa.functions.iter().map(|function| function.position);
        variable.function.is_none()
            && declared < self.cfa.functions[self.function].position
            && starts.filter(|at| at.is_known()).any(|at| at.file == declared.file && at < declared)
            && self.sources.line(declared).is_none_or(|line| line.contains("static"))
    }
}

/// Rewrites expressions so that their text means in C what they mean here.
pub(super) struct Translation<'a> {
    pub cfa: &'a Cfa,
    pub can_name: &'a dyn Fn(VarId) -> bool,
}

impl Translation<'_> {
    /// A condition that holds whenever `condition` has this truth.
    pub fn implied_by(&self, condition: &Expr, truth: bool) -> Expr {
        match condition.kind() {
            ExprKind::Unary(UnaryOp::Not, inner) => self.implied_by(inner, !truth),
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                let join = if (*op == BinaryOp::And) == truth { Expr::and } else { Expr::or };
                join(self.implied_by(left, truth), self.implied_by(right, truth))
            }
            ExprKind::Ite(test, then, otherwise) => {
                let case =
                    |side, part| self.implied_by(test, side).and(self.implied_by(part, truth));
                case(true, then).or(case(false, otherwise))
            }
            _ => match self.exact(condition) {
                Some(atom) if truth => atom,
                Some(atom) => !atom,
                None => Expr::bool(true),
            },
        }
    }

    /// The same value without undefined behaviour or reliance on narrow arithmetic.
    fn exact(&self, expr: &Expr) -> Option<Expr> {
        use BinaryOp::*;
        let ty = expr.ty();
        let is_pointer =
            |expr: &Expr| expr.as_var().is_some_and(|v| self.cfa.variables[v].is_pointer);
        let at = |wide: Type, operand: &Expr| Some(self.exact(operand)?.cast(wide));
        let back = |wide: Expr| type_name(ty).map(|_| wide.cast(ty));
        let unsigned = Type::Unsigned(ty.bits().max(32));
        let promoted = if ty.bits() < 32 { Type::INT } else { ty };
        match expr.kind() {
            ExprKind::Const(bits) => is_finite(ty, *bits).then(|| expr.clone()),
            // Addresses are our own, except that null is zero.
            ExprKind::Var(var) => {
                ((self.can_name)(*var) && !is_pointer(expr)).then(|| expr.clone())
            }
            ExprKind::Binary(Eq, left, right)
                if is_pointer(left) && right.as_const() == Some(0) =>
            {
                (self.can_name)(left.as_var()?).then(|| expr.clone())
            }
            ExprKind::Binary(op, left, right) if !ty.is_integer() => {
                Some(Expr::binary(*op, self.exact(left)?, self.exact(right)?))
            }
            ExprKind::Binary(op, left, right) => {
                let constant = right.as_const().map(|bits| ty.to_i128(bits));
                let wide = match op {
                    Div | Rem if constant? <= 0 => return None,
                    Shl | Shr if !(0..ty.bits().into()).contains(&constant?) => return None,
                    Add | Sub | Mul | Shl => unsigned,
                    _ => promoted,
                };
                back(Expr::binary(*op, at(wide, left)?, at(wide, right)?))
            }
            ExprKind::Unary(op @ (UnaryOp::Neg | UnaryOp::Not), operand) => {
                back(Expr::unary(*op, at(if ty.is_integer() { unsigned } else { ty }, operand)?))
            }
            ExprKind::Cast(operand) if ty.is_float() || !operand.ty().is_float() => {
                back(self.exact(operand)?)
            }
            ExprKind::Ite(test, then, otherwise) => {
                Some(Expr::ite(self.exact(test)?, self.exact(then)?, self.exact(otherwise)?))
            }
            _ => None,
        }
    }
}
