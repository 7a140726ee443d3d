//! Values that grow by the same amount in each lap of a loop.

use crate::Domain;
use cpa_ir::expr::{BinaryOp, Type, UnaryOp, apply_binary, apply_cast, apply_unary};

pub(super) const FOREVER: u64 = u64::MAX;

/// In each lap `k` below `laps`, the value is `bits + k * step`, wrapped to its type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Progression {
    pub bits: u128,
    /// Zero unless the type [`can_step`].
    pub step: u128,
    pub laps: u64,
}

pub(super) fn can_step(ty: Type) -> bool {
    ty.is_integer() && ty.bits() <= 64
}

impl Progression {
    pub fn at(self, lap: u64, ty: Type) -> u128 {
        self.bits.wrapping_add(self.step.wrapping_mul(lap.into())) & ty.mask()
    }

    /// A result that is known for the first lap, and for more only if no operand moves.
    fn opaque(bits: u128, operands: &[Progression]) -> Progression {
        let steady =
            |value: &Progression| if value.step == 0 { value.laps } else { value.laps.min(1) };
        Progression { bits, step: 0, laps: operands.iter().map(steady).min().unwrap_or(FOREVER) }
    }

    /// The first value and the step as numbers, and the laps before the type wraps them.
    fn unwrapped(self, ty: Type) -> (i128, i128, u64) {
        let (first, step) = (ty.to_i128(self.bits), Type::Signed(ty.bits()).to_i128(self.step));
        let end = ty.to_i128(if step < 0 { ty.min_value() } else { ty.max_value() });
        (first, step, self.laps.min(laps_within(end - first, step)))
    }

    /// For how many laps the two stay in the same order.
    fn ordered_laps(ty: Type, left: Progression, right: Progression) -> u64 {
        let ((a, a_step, a_laps), (b, b_step, b_laps)) = (left.unwrapped(ty), right.unwrapped(ty));
        let (gap, closing) = (b - a, a_step - b_step);
        let laps = match gap {
            _ if closing == 0 => FOREVER,
            0 => 1,
            _ if gap.signum() == closing.signum() => laps_within(gap - gap.signum(), closing),
            _ => FOREVER,
        };
        laps.min(a_laps).min(b_laps)
    }
}

/// How many of 0, `step`, 2 `step`, ... do not go beyond `room`.
fn laps_within(room: i128, step: i128) -> u64 {
    room.checked_div(step).and_then(|last| u64::try_from(last + 1).ok()).unwrap_or(FOREVER)
}

impl Domain for Progression {
    fn any(_: Type) -> Self {
        Progression { bits: 0, step: 0, laps: 0 }
    }

    fn constant(_: Type, bits: u128) -> Self {
        Progression { bits, step: 0, laps: FOREVER }
    }

    fn binary(op: BinaryOp, ty: Type, left: Self, right: Self) -> Self {
        let bits = apply_binary(op, ty, left.bits, right.bits);
        let step = match op {
            _ if !can_step(ty) => return Self::opaque(bits, &[left, right]),
            BinaryOp::Add | BinaryOp::Sub => apply_binary(op, ty, left.step, right.step),
            BinaryOp::Mul if right.step == 0 => apply_binary(op, ty, left.step, right.bits),
            BinaryOp::Mul if left.step == 0 => apply_binary(op, ty, left.bits, right.step),
            BinaryOp::Eq | BinaryOp::Lt | BinaryOp::Le => {
                return Progression { bits, step: 0, laps: Self::ordered_laps(ty, left, right) };
            }
            _ => return Self::opaque(bits, &[left, right]),
        };
        Progression { bits, step, laps: left.laps.min(right.laps) }
    }

    fn truth(&self) -> Option<bool> {
        (self.laps == FOREVER).then_some(self.bits != 0)
    }

    fn unary(op: UnaryOp, ty: Type, operand: Self) -> Self {
        Self::opaque(apply_unary(op, ty, operand.bits), &[operand])
    }

    fn cast(from: Type, to: Type, operand: Self) -> Self {
        let bits = apply_cast(from, to, operand.bits);
        if !can_step(from) || !can_step(to) {
            return Self::opaque(bits, &[operand]);
        }
        let (_, step, unwrapped_laps) = operand.unwrapped(from);
        let laps = if to.bits() > from.bits() { unwrapped_laps } else { operand.laps };
        Progression { bits, step: step as u128 & to.mask(), laps }
    }

    fn bitcast(_: Type, _: Type, operand: Self) -> Self {
        Self::opaque(operand.bits, &[operand])
    }

    fn select(_: Type, test: Self, then: Self, otherwise: Self) -> Self {
        let chosen = if test.bits != 0 { then } else { otherwise };
        Progression { laps: chosen.laps.min(test.laps), ..chosen }
    }
}
