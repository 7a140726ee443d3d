//! Terms as expressions.

use crate::Encoder;
use cpa_frontend::expr::{BinaryOp, Expr, Type, UnaryOp};
use cpa_smt::{FloatOp, Op, Rounding, Sort, Term};
use rustc_hash::FxHashMap;

impl Encoder {
    /// The expression for a Boolean or a bit-vector, if all its variables are state variables.
    /// A bit-vector may come out at any type of its width.
    pub fn decode(&self, root: Term) -> Option<Expr> {
        let mut done = FxHashMap::default();
        for term in self.terms.subterms(&[root], |_| true) {
            if !matches!(self.terms.sort(term), Sort::Array { .. }) {
                let expr = self.decode_node(term, &done)?;
                done.insert(term, expr);
            }
        }
        done.remove(&root)
    }

    fn decode_node(&self, term: Term, done: &FxHashMap<Term, Expr>) -> Option<Expr> {
        let (op, width) = (self.terms.op(term), self.terms.width(term));
        let operands = self.terms.operands(term).iter();
        let operands: Vec<Expr> =
            operands.filter_map(|operand| done.get(operand)).cloned().collect();
        let binary = |op: BinaryOp, signed: Option<bool>| {
            let ty = common_type(&operands, signed);
            Expr::binary(op, operands[0].clone().bitcast(ty), operands[1].clone().bitcast(ty))
        };
        let integer = |position: usize, signed: bool| {
            let operand = operands[position].clone();
            let ty = Type::integer(operand.ty().bits(), signed);
            operand.bitcast(ty)
        };
        Some(match op {
            Op::Const(bit) if self.terms.sort(term) == Sort::Bool => Expr::bool(bit != 0),
            Op::Const(bits) => Expr::constant(Type::Unsigned(width), bits),
            Op::Var(_) => self.variable_of(term).map(|var| Expr::var(var, self.types[var].0))?,
            Op::Select => {
                let array = self.variable_of(self.terms.operands(term)[0])?;
                let (element, index) = self.types[array];
                let load = Expr::load(array, operands[0].clone().bitcast(index?), element);
                if element == Type::Bool { load.cast(Type::Unsigned(1)) } else { load }
            }
            Op::Not => !operands[0].clone(),
            Op::BitNot => !operands[0].clone().bitcast(common_type(&operands, None)),
            Op::And => Expr::all(operands),
            Op::Or => Expr::any(operands),
            Op::Ite => {
                let ty = common_type(&operands[1..], None);
                let [then, otherwise] = [1, 2].map(|branch| operands[branch].clone().bitcast(ty));
                Expr::ite(operands[0].clone(), then, otherwise)
            }
            Op::Eq => binary(BinaryOp::Eq, None),
            Op::Ult | Op::Slt => binary(BinaryOp::Lt, Some(op == Op::Slt)),
            Op::Add => self.decode_sum(term, common_type(&operands, None), done),
            Op::Mul => binary(BinaryOp::Mul, None),
            Op::Udiv | Op::Sdiv => binary(BinaryOp::Div, Some(op == Op::Sdiv)),
            Op::Urem | Op::Srem => binary(BinaryOp::Rem, Some(op == Op::Srem)),
            Op::Shl => binary(BinaryOp::Shl, None),
            Op::Lshr | Op::Ashr => binary(BinaryOp::Shr, Some(op == Op::Ashr)),
            Op::BitAnd => binary(BinaryOp::And, None),
            Op::BitOr => binary(BinaryOp::Or, None),
            Op::BitXor => binary(BinaryOp::Xor, None),
            Op::Concat => {
                let ty = Type::Unsigned(width);
                let distance = Expr::constant(ty, operands[1].ty().bits().into());
                let high = Expr::binary(BinaryOp::Shl, integer(0, false).cast(ty), distance);
                high.or(integer(1, false).cast(ty))
            }
            Op::Extract { low } => {
                let whole = integer(0, false);
                let distance = Expr::constant(whole.ty(), low.into());
                Expr::binary(BinaryOp::Shr, whole, distance).cast(Type::Unsigned(width))
            }
            Op::ZeroExtend => integer(0, false).cast(Type::Unsigned(width)),
            Op::SignExtend => integer(0, true).cast(Type::Signed(width)),
            Op::Float(FloatOp::FromInteger { signed }) => {
                integer(0, signed).cast(float_type(width))
            }
            Op::Float(op) => decode_float(op, width, &operands),
            Op::Store | Op::Fill | Op::FillRange | Op::CopyRange => return None,
        })
    }

    /// Writes negative summands as subtractions.
    fn decode_sum(&self, term: Term, ty: Type, done: &FxHashMap<Term, Expr>) -> Expr {
        let linear = self.terms.linear(term);
        let summands = linear.summands().iter().map(|(a, factor)| (done[a].clone(), *factor));
        let mut summands: Vec<_> = summands.collect();
        summands.push((Expr::constant(ty, 1), linear.constant()));
        summands.sort_by_key(|(_, factor)| factor & ty.top_bit());
        summands.into_iter().fold(Expr::constant(ty, 0), |sum, (summand, factor)| {
            let (op, factor) = match factor & ty.top_bit() {
                0 => (BinaryOp::Add, factor),
                _ => (BinaryOp::Sub, factor.wrapping_neg()),
            };
            let scaled =
                Expr::binary(BinaryOp::Mul, summand.bitcast(ty), Expr::constant(ty, factor));
            Expr::binary(op, sum, scaled)
        })
    }
}

/// The type at which operands meet. Where signedness is free, it is that of the program.
fn common_type(operands: &[Expr], signed: Option<bool>) -> Type {
    let natural = operands.iter().find(|a| a.as_const().is_none()).unwrap_or(&operands[0]).ty();
    match natural {
        Type::Bool => natural,
        _ => Type::integer(natural.bits(), signed.unwrap_or(natural.is_signed())),
    }
}

fn float_type(width: u32) -> Type {
    if width == 32 { Type::F32 } else { Type::F64 }
}

fn decode_float(op: FloatOp, width: u32, operands: &[Expr]) -> Expr {
    let at = |position: usize| {
        operands[position].clone().bitcast(float_type(operands[position].ty().bits()))
    };
    let binary = |op: BinaryOp| Expr::binary(op, at(0), at(1));
    match op {
        FloatOp::Add => binary(BinaryOp::Add),
        FloatOp::Sub => binary(BinaryOp::Sub),
        FloatOp::Mul => binary(BinaryOp::Mul),
        FloatOp::Div => binary(BinaryOp::Div),
        FloatOp::Eq => binary(BinaryOp::Eq),
        FloatOp::Lt => binary(BinaryOp::Lt),
        FloatOp::Le => binary(BinaryOp::Le),
        FloatOp::Sqrt => Expr::unary(UnaryOp::Sqrt, at(0)),
        FloatOp::Round(Rounding::Down) => Expr::unary(UnaryOp::Floor, at(0)),
        FloatOp::Round(Rounding::Up) => Expr::unary(UnaryOp::Ceil, at(0)),
        FloatOp::Round(Rounding::TowardZero) => Expr::unary(UnaryOp::Trunc, at(0)),
        FloatOp::Round(Rounding::NearestAway) => Expr::unary(UnaryOp::Round, at(0)),
        FloatOp::Round(Rounding::NearestEven) => Expr::unary(UnaryOp::RoundEven, at(0)),
        FloatOp::Convert | FloatOp::FromInteger { .. } => at(0).cast(float_type(width)),
        FloatOp::ToInteger { signed } => at(0).cast(Type::integer(width, signed)),
    }
}
