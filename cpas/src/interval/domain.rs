//! Arithmetic on ranges of integers, with wrapping.

use cpa_frontend::execution::Domain;
use cpa_frontend::expr::{BinaryOp, Type, UnaryOp, apply_binary};

/// The numbers from `least` to `greatest`, never none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Interval {
    pub least: i128,
    pub greatest: i128,
}

/// Whether intervals say anything about values of the type.
pub(super) fn is_modelled(ty: Type) -> bool {
    !ty.is_float() && ty.bits() <= 64
}

impl Interval {
    /// Stands for the values of a type that is not modelled.
    const UNBOUNDED: Interval = Interval { least: i128::MIN, greatest: i128::MAX };

    pub fn exactly(number: i128) -> Interval {
        Interval { least: number, greatest: number }
    }

    pub fn exact(self) -> Option<i128> {
        (self.least == self.greatest).then_some(self.least)
    }

    pub fn covers(self, other: Interval) -> bool {
        self.least <= other.least && other.greatest <= self.greatest
    }

    pub fn join(self, other: Interval) -> Interval {
        Interval { least: self.least.min(other.least), greatest: self.greatest.max(other.greatest) }
    }

    pub fn meet(self, other: Interval) -> Option<Interval> {
        let (least, greatest) = (self.least.max(other.least), self.greatest.min(other.greatest));
        (least <= greatest).then_some(Interval { least, greatest })
    }

    /// The hull of `op` on the bounds, which includes all results where `op` is monotone.
    fn corners(self, other: Interval, op: impl Fn(i128, i128) -> Option<i128>) -> Option<Interval> {
        let row = |a| {
            let [low, high] = [op(a, other.least)?, op(a, other.greatest)?].map(Interval::exactly);
            Some(low.join(high))
        };
        Some(row(self.least)?.join(row(self.greatest)?))
    }

    pub fn plus(self, other: Interval) -> Interval {
        Interval { least: self.least + other.least, greatest: self.greatest + other.greatest }
    }

    pub fn minus(self, other: Interval) -> Interval {
        Interval { least: self.least - other.greatest, greatest: self.greatest - other.least }
    }

    /// The values of the type that the members are congruent to.
    fn wrapped(self, ty: Type) -> Interval {
        let [least, greatest] =
            [self.least, self.greatest].map(|bound| ty.to_i128(bound as u128 & ty.mask()));
        let stays_whole = self.greatest.checked_sub(self.least) == Some(greatest - least);
        if stays_whole { Interval { least, greatest } } else { Interval::any(ty) }
    }

    /// Before wrapping.
    fn arithmetic(op: BinaryOp, ty: Type, left: Interval, right: Interval) -> Option<Interval> {
        let up_to = |greatest| Some(Interval { least: 0, greatest });
        let is_shift = Interval { least: 0, greatest: i128::from(ty.bits()) - 1 }.covers(right);
        let is_divisor = !right.covers(Interval::exactly(0));
        match op {
            BinaryOp::Add => Some(left.plus(right)),
            BinaryOp::Sub => Some(left.minus(right)),
            BinaryOp::Mul => left.corners(right, i128::checked_mul),
            BinaryOp::Div if is_divisor => left.corners(right, i128::checked_div),
            BinaryOp::Rem if 0 <= left.least && left.greatest < right.least => Some(left),
            BinaryOp::Rem => {
                let limit = right.least.abs().max(right.greatest.abs()) - 1;
                let hull = left.join(Interval::exactly(0));
                if is_divisor {
                    hull.meet(Interval { least: -limit, greatest: limit })
                } else {
                    Some(hull)
                }
            }
            BinaryOp::Shl if is_shift => left.corners(right, |a, b| a.checked_mul(1 << b)),
            BinaryOp::Shr if is_shift => left.corners(right, |a, b| Some(a >> b)),
            BinaryOp::And => {
                let natural = [left, right].into_iter().filter(|operand| operand.least >= 0);
                up_to(natural.map(|operand| operand.greatest).min()?)
            }
            BinaryOp::Or | BinaryOp::Xor if left.least >= 0 && right.least >= 0 => {
                let width = 128 - (left.greatest | right.greatest).leading_zeros();
                let least = if op == BinaryOp::Or { left.least.max(right.least) } else { 0 };
                Some(Interval { least, greatest: (1 << width) - 1 })
            }
            BinaryOp::Eq if left.meet(right).is_none() => up_to(0),
            BinaryOp::Lt => left.corners(right, |a, b| Some((a < b).into())),
            BinaryOp::Le => left.corners(right, |a, b| Some((a <= b).into())),
            _ => None,
        }
    }
}

impl Domain for Interval {
    fn any(ty: Type) -> Interval {
        if !is_modelled(ty) {
            return Interval::UNBOUNDED;
        }
        Interval { least: ty.to_i128(ty.min_value()), greatest: ty.to_i128(ty.max_value()) }
    }

    fn constant(ty: Type, bits: u128) -> Interval {
        if is_modelled(ty) { Interval::exactly(ty.to_i128(bits)) } else { Interval::UNBOUNDED }
    }

    fn binary(op: BinaryOp, ty: Type, left: Interval, right: Interval) -> Interval {
        let result = if op.is_comparison() { Type::Bool } else { ty };
        if !is_modelled(ty) {
            return Interval::any(result);
        }
        if let Some((a, b)) = left.exact().zip(right.exact()) {
            let [a, b] = [a, b].map(|number| number as u128 & ty.mask());
            return Interval::constant(result, apply_binary(op, ty, a, b));
        }
        Interval::arithmetic(op, ty, left, right)
            .map_or(Interval::any(result), |exact| exact.wrapped(result))
    }

    fn truth(&self) -> Option<bool> {
        self.exact().map(|number| number != 0)
    }

    fn unary(op: UnaryOp, ty: Type, operand: Interval) -> Interval {
        match op {
            _ if !is_modelled(ty) => Interval::UNBOUNDED,
            UnaryOp::Neg => Interval::exactly(0).minus(operand).wrapped(ty),
            UnaryOp::Not => Interval::exactly(-1).minus(operand).wrapped(ty),
            _ => Interval::any(ty),
        }
    }

    fn cast(from: Type, to: Type, operand: Interval) -> Interval {
        let wraps = is_modelled(from) && is_modelled(to) && to != Type::Bool;
        if wraps { operand.wrapped(to) } else { Interval::any(to) }
    }

    fn select(_: Type, _: Interval, then: Interval, otherwise: Interval) -> Interval {
        then.join(otherwise)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use cpa_frontend::expr::{apply_cast, apply_unary};

    fn members(interval: Interval, ty: Type) -> impl Iterator<Item = u128> {
        (interval.least..=interval.greatest).map(move |number| number as u128 & ty.mask())
    }

    fn intervals(ty: Type) -> Vec<Interval> {
        let Interval { least, greatest } = Interval::any(ty);
        let from = |least| (least..=greatest).map(move |greatest| Interval { least, greatest });
        (least..=greatest).flat_map(from).collect()
    }

    #[test]
    fn every_operation_includes_the_concrete_results() {
        use BinaryOp::*;
        let types = [Type::Signed(3), Type::Unsigned(3), Type::Signed(2), Type::Bool];
        for (ty, left) in
            types.iter().flat_map(|&ty| intervals(ty).into_iter().map(move |i| (ty, i)))
        {
            for a in members(left, ty) {
                for op in [UnaryOp::Neg, UnaryOp::Not] {
                    let exact = Interval::constant(ty, apply_unary(op, ty, a));
                    assert!(Interval::unary(op, ty, left).covers(exact), "{op:?} {ty} {left:?}");
                }
                for to in types {
                    let exact = Interval::constant(to, apply_cast(ty, to, a));
                    assert!(Interval::cast(ty, to, left).covers(exact), "{ty} {to} {left:?}");
                }
                for right in intervals(ty) {
                    for op in [Add, Sub, Mul, Div, Rem, Shl, Shr, And, Or, Xor, Eq, Lt, Le] {
                        let result = Interval::binary(op, ty, left, right);
                        let result_type = if op.is_comparison() { Type::Bool } else { ty };
                        for b in members(right, ty) {
                            let exact = Interval::constant(result_type, apply_binary(op, ty, a, b));
                            assert!(result.covers(exact), "{op:?} {ty} {left:?} {right:?}");
                        }
                    }
                }
            }
        }
    }
}
