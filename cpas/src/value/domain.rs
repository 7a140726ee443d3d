//! What is known of one value.

use cpa_frontend::execution::Domain;
use cpa_frontend::expr::{BinaryOp, Expr, Type, UnaryOp};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    Any,
    /// Of an integer. C's conditions tell no more about a flag that is set.
    NonZero,
    Known(u64),
}

impl Value {
    pub fn bits(self) -> Option<u128> {
        match self {
            Value::Known(bits) => Some(bits.into()),
            _ => None,
        }
    }

    pub fn from_bits(bits: Option<u128>) -> Value {
        bits.and_then(|bits| bits.try_into().ok()).map_or(Value::Any, Value::Known)
    }

    pub fn covers(self, other: Value) -> bool {
        match self {
            Value::Any => true,
            Value::NonZero => !matches!(other, Value::Any | Value::Known(0)),
            Value::Known(_) => self == other,
        }
    }

    /// The condition that `expression` has this value. Floats are compared by their bits.
    pub fn describe(self, expression: Expr) -> Expr {
        let ty = expression.ty();
        let ty = if ty.is_float() { Type::Unsigned(ty.bits()) } else { ty };
        let is = |bits: u64| expression.bitcast(ty).equals(Expr::constant(ty, bits.into()));
        match self {
            Value::Any => Expr::bool(true),
            Value::NonZero => !is(0),
            Value::Known(bits) => is(bits),
        }
    }
}

impl Domain for Value {
    fn any(_: Type) -> Value {
        Value::Any
    }

    fn constant(_: Type, bits: u128) -> Value {
        Value::from_bits(Some(bits))
    }

    fn binary(op: BinaryOp, ty: Type, left: Value, right: Value) -> Value {
        match (op, left, right) {
            (BinaryOp::Eq, Value::NonZero, Value::Known(0))
            | (BinaryOp::Eq, Value::Known(0), Value::NonZero) => Value::Known(0),
            _ => Value::from_bits(Domain::binary(op, ty, left.bits(), right.bits())),
        }
    }

    fn truth(&self) -> Option<bool> {
        self.bits().truth()
    }

    fn unary(op: UnaryOp, ty: Type, operand: Value) -> Value {
        Value::from_bits(Domain::unary(op, ty, operand.bits()))
    }

    fn cast(from: Type, to: Type, operand: Value) -> Value {
        match operand {
            Value::NonZero if to.is_integer() && to.bits() >= from.bits() => Value::NonZero,
            _ => Value::from_bits(Domain::cast(from, to, operand.bits())),
        }
    }

    fn bitcast(_: Type, _: Type, operand: Value) -> Value {
        Value::from_bits(operand.bits())
    }

    fn select(_: Type, _: Value, then: Value, otherwise: Value) -> Value {
        if then == otherwise { then } else { Value::Any }
    }
}
