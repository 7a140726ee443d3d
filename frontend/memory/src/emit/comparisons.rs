//! Comparisons and differences of values that may have objects. Only where the objects differ,
//! and the answer depends on where they lie, are their addresses used.

use super::dispatch::OUTSIDE;
use super::objects::Attribute;
use super::values::{PAGE, Scalar};
use super::{Emitter, add, is_zero};
use crate::offsets::Offsets;
use crate::points_to::is_pointer_typed;
use cpa_ir::expr::{BinaryOp, Expr, Type};

const NO_WRAP: &str = "Pointer arithmetic does not wrap around the address space.";

impl Emitter<'_> {
    pub(super) fn compare(&mut self, op: BinaryOp, left: &Expr, right: &Expr) -> Expr {
        let is_pointer =
            |side: &Expr| side.as_const().is_some() || is_pointer_typed(&self.flat.cfa, side);
        let are_pointers = is_pointer(left) && is_pointer(right);
        let (mut left, mut right) = (self.scalar(left), self.scalar(right));
        if !left.pointees.may_be_own() && !right.pointees.may_be_own() {
            return Expr::binary(op, left.bits, right.bits);
        }
        if op != BinaryOp::Eq {
            self.note_reuse(&left, &right, are_pointers);
            return self.order(op, &left, &right, are_pointers);
        }
        // What came from outside can equal an object only if that is known there.
        let meets_own = |side: &Scalar, other: &Scalar| {
            side.pointees.outside().is_some() && other.pointees.may_be_own()
        };
        if meets_own(&left, &right) || meets_own(&right, &left) {
            self.out.note_for_proofs(OUTSIDE);
        }
        if meets_own(&left, &right) {
            left = self.locate(left, true);
        }
        if meets_own(&right, &left) {
            right = self.locate(right, true);
        }
        self.note_reuse(&left, &right, are_pointers);
        self.equality(&left, &right, are_pointers)
    }

    /// With `keeps_object`, the result is an offset in the left object where the right has none.
    pub(super) fn difference(&mut self, left: &Scalar, right: &Scalar, keeps_object: bool) -> Expr {
        self.note_reuse(left, right, true);
        let mut cancels = self.have_same_object(left, right);
        // gcc puts these side by side, and an error path has them far apart.
        let [one, other] = [left, right].map(|side| self.is_one_of(side, Self::is_from_alloca));
        self.approximate_if(
            one.and(other).and(!cancels.clone()),
            "the distance of two pieces of the stack",
        );
        if keeps_object {
            cancels = cancels.or(!self.is_own(right));
        }
        let of_offsets = Expr::binary(BinaryOp::Sub, left.bits.clone(), right.bits.clone());
        self.unless_addresses_matter(cancels, of_offsets, BinaryOp::Sub, [left, right])
    }

    /// Having none counts as the same.
    pub(super) fn have_same_object(&self, left: &Scalar, right: &Scalar) -> Expr {
        let is_same = left.object().equals(right.object());
        if !self.points_to.tracks_null {
            return is_same;
        }
        let neither = (!self.is_own(left)).and(!self.is_own(right));
        if left.pointees.may_be_own() && right.pointees.may_be_own() {
            is_same.or(neither)
        } else {
            neither
        }
    }

    fn equality(&mut self, left: &Scalar, right: &Scalar, are_pointers: bool) -> Expr {
        let is_same = self.have_same_object(left, right);
        let are_equal = is_same.clone().and(left.bits.clone().equals(right.bits.clone()));
        let is_nowhere = |this: &Self, side: &Scalar| {
            !side.pointees.may_be_own() && this.is_no_address(side).as_const() == Some(1)
        };
        if is_same.as_const() == Some(1)
            || are_pointers && (is_nowhere(self, left) || is_nowhere(self, right))
        {
            return are_equal;
        }
        let may_succeed = self.may_succeed(left, right);
        let [one, other] = [left, right].map(|side| {
            // Unknown code that gives the end of an object does not mean the next one.
            let is_given = side.pointees.may_be_external();
            let mut is_inside = if is_given { self.is_near(side) } else { self.is_inside(side) };
            if may_succeed {
                is_inside = is_inside.and(self.attribute(Attribute::Alive, side));
            }
            Expr::ite(self.is_own(side), is_inside, self.is_no_address(side))
        });
        self.unless_addresses_matter(
            is_same.or(one.and(other)),
            are_equal,
            BinaryOp::Eq,
            [left, right],
        )
    }

    fn order(&mut self, op: BinaryOp, left: &Scalar, right: &Scalar, are_pointers: bool) -> Expr {
        let ty = left.bits.ty();
        let [near_left, near_right] = [left, right].map(|side| self.is_near(side));
        // Such a constant is on the same side of every object.
        for (own, near, other, is_left) in
            [(left, &near_left, right, true), (right, &near_right, left, false)]
        {
            if other.origin.is_none()
                && !ty.is_signed()
                && self.is_in_border(&other.bits).as_const() == Some(1)
            {
                let is_own = self.is_own(own);
                let any = Expr::ite(is_own.clone(), self.constant(2 * PAGE), own.bits.clone());
                let (first, second) =
                    if is_left { (any, other.bits.clone()) } else { (other.bits.clone(), any) };
                let result = Expr::binary(op, first, second);
                return self.unless_addresses_matter(
                    (!is_own).or(near.clone()),
                    result,
                    op,
                    [left, right],
                );
            }
        }
        let (is_same, is_own) = (self.have_same_object(left, right), self.is_own(left));
        let are_near = near_left.and(near_right);
        let offsets_decide = if are_pointers {
            if are_near.as_const() != Some(1) && is_same.as_const() != Some(0) {
                self.out.note_for_proofs(NO_WRAP);
            }
            Expr::bool(true)
        } else {
            // Only with 32 bits can an object lie on both sides of the greatest signed number.
            (!is_own.clone()).or(are_near.and(Expr::bool(!ty.is_signed() || ty.bits() > 32)))
        };
        let as_type =
            |ty| Expr::binary(op, left.bits.clone().cast(ty), right.bits.clone().cast(ty));
        let result = Expr::ite(is_own, as_type(Type::Signed(ty.bits())), as_type(ty));
        self.unless_addresses_matter(is_same.and(offsets_decide), result, op, [left, right])
    }

    /// `result` where that `is_right`, and else the operation on the numbers.
    fn unless_addresses_matter(
        &mut self,
        is_right: Expr,
        result: Expr,
        op: BinaryOp,
        sides: [&Scalar; 2],
    ) -> Expr {
        if is_right.as_const() == Some(1) {
            return result;
        }
        let answer = self.out.temporary(result.ty());
        self.either(
            is_right,
            |this| this.out.assign(answer, result),
            |this| {
                this.keep_apart(sides);
                // From another pointer the program learns no address; from a number it can.
                let learns = sides.iter().any(|side| side.pointees.has_unknown_number());
                let [left, right] = sides.map(|side| match learns {
                    true => this.exposed_number(side),
                    false => this.address(side),
                });
                let is_address =
                    |side: &Scalar| side.pointees.has_own() && side.pointees.outside().is_none();
                if op == BinaryOp::Eq && learns && sides.iter().all(|side| is_address(side)) {
                    sides.iter().for_each(|side| _ = this.can_be_known(&side.pointees));
                    this.assume_one_owner();
                }
                this.out.assign(answer, Expr::binary(op, left, right));
            },
        );
        self.out.cfa.read(answer)
    }

    /// Two objects that live at the same time do not overlap. Giants are left alone, since two may not fit at all.
    fn keep_apart(&mut self, [left, right]: [&Scalar; 2]) {
        let both = self.is_own(left).and(self.is_own(right));
        let mut applies = both.and(!left.object().equals(right.object()));
        if applies.as_const() == Some(0) {
            return;
        }
        let may_succeed = self.may_succeed(left, right);
        let [(start, end), (other_start, other_end)] = [left, right].map(|side| {
            let side = side.as_own();
            let size = self.attribute(Attribute::Size, &side);
            applies = applies.clone().and(Expr::at_most(&size, &self.largest_placed()));
            if may_succeed {
                applies = applies.clone().and(self.attribute(Attribute::Alive, &side));
            }
            let start = self.attribute(Attribute::Address, &side);
            (start.clone(), add(&start, &size))
        });
        self.out.assume(
            (!applies).or(Expr::at_most(&end, &other_start)).or(Expr::at_most(&other_end, &start)),
        );
    }

    /// Whether an offset is at the start of its object or before its end.
    fn is_inside(&mut self, value: &Scalar) -> Expr {
        if self.has_room(value, 1) {
            return Expr::bool(true);
        }
        let offset = value.bits.clone().cast(self.pointer);
        is_zero(&offset).or(Expr::less(&offset, &self.attribute(Attribute::Size, value)))
    }

    /// Whether an offset is within its object or at its end.
    fn is_near(&mut self, value: &Scalar) -> Expr {
        if self.has_room(value, 0) {
            return Expr::bool(true);
        }
        Expr::at_most(
            &value.bits.clone().cast(self.pointer),
            &self.attribute(Attribute::Size, value),
        )
    }

    /// Whether the value is known to be at the start of its object, or `bytes` before its end.
    fn has_room(&self, value: &Scalar, bytes: i64) -> bool {
        !value.pointees.may_be_own()
            || value.pointees.own().all(|(target, at)| {
                at == Offsets::ZERO
                    || self.regions.sizes[&target].is_some_and(|size| at.fit(bytes, size))
            })
    }

    /// Whether a value without an object is known not to be an address within one.
    fn is_no_address(&self, value: &Scalar) -> Expr {
        match value.pointees.number() {
            _ if value.pointees.outside().is_some() => Expr::bool(true),
            Some(number) => self
                .is_in_border(&number.exact().map_or(value.bits.clone(), |it| self.constant(it))),
            None => Expr::bool(true),
        }
    }

    /// Whether a number is in the first or the last page.
    fn is_in_border(&self, number: &Expr) -> Expr {
        let from_last = add(&number.clone().cast(self.pointer), &self.constant(PAGE - 1));
        Expr::less(&from_last, &self.constant(2 * PAGE - 1))
    }
}
