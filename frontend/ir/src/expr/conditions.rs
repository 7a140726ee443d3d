//! Expressions that several steps of the front end build alike.

use super::{BinaryOp, Expr, Type};

#[doc(hidden)]
impl Expr {
    pub fn less(left: &Expr, right: &Expr) -> Expr {
        Expr::binary(BinaryOp::Lt, left.clone(), right.clone())
    }

    pub fn at_most(left: &Expr, right: &Expr) -> Expr {
        if left.as_const() == Some(0) && matches!(left.ty(), Type::Unsigned(_)) {
            return Expr::bool(true);
        }
        Expr::binary(BinaryOp::Le, left.clone(), right.clone())
    }

    pub fn is_between(value: &Expr, least: i128, greatest: i128) -> Expr {
        let bound = |bound: i128| Expr::constant(value.ty(), bound as u128);
        Expr::at_most(&bound(least), value).and(Expr::at_most(value, &bound(greatest)))
    }

    /// Whether `bytes` from `offset` on lie within `size`. All are unsigned, and nothing wraps.
    pub fn fits(offset: &Expr, bytes: &Expr, size: &Expr) -> Expr {
        if bytes.as_const() == Some(1) {
            return Expr::less(offset, size);
        }
        if let Some(end) = offset.as_const().zip(bytes.as_const()).map(|(at, bytes)| at + bytes) {
            let is_possible = Expr::bool(end <= size.ty().mask());
            return is_possible.and(Expr::at_most(&Expr::constant(size.ty(), end), size));
        }
        let last = Expr::binary(BinaryOp::Sub, size.clone(), bytes.clone());
        Expr::at_most(bytes, size).and(Expr::at_most(offset, &last))
    }

    /// The amount by which x86 shifts a value of type `ty` when it is given this one.
    pub fn shift_amount(self, ty: Type) -> Expr {
        self.cast(ty).and(Expr::constant(ty, (ty.bits().next_power_of_two() - 1).into()))
    }
}
