//! Concrete values that stand for a whole range of inputs.

use super::{Concrete, Domain};
use cpa_ir::cfa::{InputId, InputKind};
use cpa_ir::expr::{BinaryOp, Type, UnaryOp, apply_binary, apply_cast, apply_unary};

/// The value when every input is at the low end of its range, and how far others can be above it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Spread {
    bits: u128,
    /// `ANYWHERE` if others can also be below.
    above: u64,
    /// The number of an input whose range makes the value vary, counted from 1. Zero if none does.
    pub origin: u32,
}

const ANYWHERE: u64 = u64::MAX;

/// The origin of a value whose input has no range that could be narrowed.
pub(super) const UNRANGED: u32 = u32::MAX;

impl Spread {
    pub fn of_input(origin: u32, low: u128, above: u64) -> Spread {
        Spread { bits: low, above, origin: if above == 0 { 0 } else { origin } }
    }

    #[inline]
    fn anywhere(bits: u128, origin: u32) -> Spread {
        Spread { bits, above: if origin == 0 { 0 } else { ANYWHERE }, origin }
    }

    fn bounds(self, ty: Type) -> Option<(i128, i128)> {
        let low = (self.above != ANYWHERE && is_ranged(ty)).then(|| ty.to_i128(self.bits))?;
        Some((low, low + i128::from(self.above)))
    }

    /// Exactly these numbers, unless the type wraps some of them.
    fn between(ty: Type, (low, high): (i128, i128), origin: u32) -> Option<Spread> {
        let fits = is_ranged(ty)
            && ty.to_i128(ty.min_value()) <= low
            && high <= ty.to_i128(ty.max_value());
        fits.then(|| Spread::of_input(origin, low as u128 & ty.mask(), (high - low) as u64))
    }

    #[cold]
    fn varying(op: BinaryOp, ty: Type, [left, right]: [Spread; 2], bits: u128) -> Spread {
        let origin = if left.origin == 0 { right.origin } else { left.origin };
        let absorbing = match op {
            BinaryOp::And | BinaryOp::Mul if !ty.is_float() => Some(Spread::constant(ty, 0)),
            BinaryOp::Or => Some(Spread::constant(ty, ty.mask())),
            _ => None,
        };
        let absorbed = absorbing.filter(|&value| value == left || value == right);
        let bounded = left.bounds(ty).zip(right.bounds(ty)).and_then(|((a, b), (c, d))| {
            let is_decided = match op {
                BinaryOp::Add => return Spread::between(ty, (a + c, b + d), origin),
                BinaryOp::Sub if c == d => return Spread::between(ty, (a - c, b - c), origin),
                BinaryOp::Eq => b < c || d < a,
                BinaryOp::Lt => b < c || d <= a,
                BinaryOp::Le => b <= c || d < a,
                _ => false,
            };
            is_decided.then(|| Spread::constant(Type::Bool, bits))
        });
        absorbed.or(bounded).unwrap_or(Spread::anywhere(bits, origin))
    }
}

pub(super) fn is_ranged(ty: Type) -> bool {
    !ty.is_float() && ty.bits() <= 64
}

impl Domain for Spread {
    fn any(_: Type) -> Self {
        Spread::anywhere(0, UNRANGED)
    }

    #[inline]
    fn constant(_: Type, bits: u128) -> Self {
        Spread::anywhere(bits, 0)
    }

    #[inline]
    fn binary(op: BinaryOp, ty: Type, left: Self, right: Self) -> Self {
        let bits = apply_binary(op, ty, left.bits, right.bits);
        match left.origin | right.origin {
            0 => Spread::constant(ty, bits),
            _ => Spread::varying(op, ty, [left, right], bits),
        }
    }

    fn truth(&self) -> Option<bool> {
        (self.origin == 0).then_some(self.bits != 0)
    }

    fn unary(op: UnaryOp, ty: Type, operand: Self) -> Self {
        Spread::anywhere(apply_unary(op, ty, operand.bits), operand.origin)
    }

    #[inline]
    fn cast(from: Type, to: Type, operand: Self) -> Self {
        let Spread { bits, origin, .. } = operand;
        let kept = (origin != 0).then(|| Spread::between(to, operand.bounds(from)?, origin));
        kept.flatten().unwrap_or_else(|| Spread::anywhere(apply_cast(from, to, bits), origin))
    }

    fn bitcast(_: Type, _: Type, operand: Self) -> Self {
        Spread::anywhere(operand.bits, operand.origin)
    }

    fn select(_: Type, test: Self, then: Self, otherwise: Self) -> Self {
        Spread::anywhere(if test.bits != 0 { then } else { otherwise }.bits, test.origin)
    }
}

impl Concrete for Spread {
    #[inline]
    fn is_plain(self) -> bool {
        self.origin == 0
    }

    #[inline]
    fn bits(self) -> u128 {
        self.bits
    }

    fn input(_: InputId, _: InputKind, bits: u128) -> Self {
        Spread::anywhere(bits, UNRANGED)
    }

    #[inline]
    fn influenced_by(self, cause: Self) -> Self {
        if cause.origin == 0 { self } else { Spread::anywhere(self.bits, cause.origin) }
    }
}
