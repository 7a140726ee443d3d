//! Concrete values that remember whether an input went into them.

use super::{Concrete, Domain};
use cpa_ir::cfa::{InputId, InputKind};
use cpa_ir::expr::{BinaryOp, Type, UnaryOp, apply_binary, apply_cast, apply_unary};

/// Bits, with the least reproducible of the inputs that they depend on: an approximation before
/// anything that a test harness cannot supply, and that before the result of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tainted {
    bits: u128,
    /// The rank of the input's kind above its id, or zero, so that the maximum combines two.
    origin: u64,
}

impl Tainted {
    /// `None` if the value is the same whatever the inputs are, on the same path.
    pub fn origin(self) -> Option<InputId> {
        (self.origin != 0).then(|| InputId::from_raw(self.origin as u32))
    }
}

impl Domain for Tainted {
    fn any(ty: Type) -> Self {
        Tainted::constant(ty, 0)
    }

    #[inline]
    fn constant(_: Type, bits: u128) -> Self {
        Tainted { bits, origin: 0 }
    }

    #[inline]
    fn binary(op: BinaryOp, ty: Type, left: Self, right: Self) -> Self {
        let bits = apply_binary(op, ty, left.bits, right.bits);
        let absorbing = match op {
            BinaryOp::And | BinaryOp::Mul if !ty.is_float() => Some(Tainted::constant(ty, 0)),
            BinaryOp::Or => Some(Tainted::constant(ty, ty.mask())),
            _ => None,
        };
        let absorbed = absorbing.is_some_and(|value| value == left || value == right);
        Tainted { bits, origin: if absorbed { 0 } else { left.origin.max(right.origin) } }
    }

    fn truth(&self) -> Option<bool> {
        (self.origin == 0).then_some(self.bits != 0)
    }

    fn unary(op: UnaryOp, ty: Type, operand: Self) -> Self {
        Tainted { bits: apply_unary(op, ty, operand.bits), ..operand }
    }

    fn cast(from: Type, to: Type, operand: Self) -> Self {
        Tainted { bits: apply_cast(from, to, operand.bits), ..operand }
    }

    fn bitcast(_: Type, _: Type, operand: Self) -> Self {
        operand
    }

    fn select(_: Type, test: Self, then: Self, otherwise: Self) -> Self {
        if test.bits != 0 { then } else { otherwise }.influenced_by(test)
    }
}

impl Concrete for Tainted {
    #[inline]
    fn is_plain(self) -> bool {
        self.origin == 0
    }

    #[inline]
    fn bits(self) -> u128 {
        self.bits
    }

    fn input(input: InputId, kind: InputKind, bits: u128) -> Self {
        let rank: u64 = match kind {
            InputKind::Property => 1,
            InputKind::Nondet => 2,
            InputKind::ExternalResult => 3,
            InputKind::Leeway if bits == 0 => return Tainted { bits, origin: 0 },
            InputKind::Approximation => 5,
            // A search can go on without leeway, and so without what that has let in.
            InputKind::Leeway => 6,
            _ => 4,
        };
        Tainted { bits, origin: rank << 32 | u64::from(input.raw()) }
    }

    #[inline]
    fn influenced_by(self, cause: Self) -> Self {
        Tainted { bits: self.bits, origin: self.origin.max(cause.origin) }
    }
}
