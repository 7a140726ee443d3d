//! Numeric addresses, which an object gets only where the program asks for one.

use super::ledger::Record;
use super::objects::Attribute;
use super::values::{PAGE, Scalar};
use super::{Emitter, Role, add, is_zero};
use crate::pointees::{Pointees, Target};
use crate::regions::{RegionId, RegionKind};
use cpa_ir::cfa::{InputKind, Op};
use cpa_ir::expr::{Expr, Type, UnaryOp};
use std::collections::BTreeSet;

pub(super) const FIRST_ADDRESS: i64 = 1 << 28;

impl Emitter<'_> {
    /// A larger object has no room kept for it.
    pub(super) fn largest_placed(&self) -> Expr {
        self.constant(1i64 << (self.pointer.bits().min(44) - 4))
    }

    /// Gives an object its address. An error path has it behind all earlier objects, at any offset
    /// in a page. A proof covers every other address too.
    pub(super) fn place(&mut self, target: Target, object: &Expr, size: &Expr, alignment: &Expr) {
        let name = format!("the address of {}", self.name_of(target));
        let skew = self.out.any(Type::Unsigned(PAGE.ilog2()), InputKind::Choice, &name);
        let anywhere = self.out.any(self.pointer, InputKind::Leeway, &name);
        let mask = Expr::unary(UnaryOp::Neg, alignment.clone());
        let next = self.read_role(Role::NextAddress);
        let orderly = add(&add(&next, &skew.cast(self.pointer)), alignment).and(mask.clone());
        let anywhere = anywhere.and(mask);
        let user_space = self.constant((1i64 << self.pointer.bits().min(47)) - 2 * PAGE);
        let is_possible = Expr::less(&self.constant(PAGE - 1), &anywhere);
        let is_possible = is_possible.and(Expr::fits(&anywhere, size, &user_space));
        self.set_attribute(
            Attribute::Address,
            target,
            object,
            Expr::ite(is_possible, anywhere, orderly),
        );
        let largest = self.largest_placed();
        let room = Expr::ite(Expr::less(size, &largest), size.clone(), largest);
        let after = add(&add(&add(&next, alignment), &room), &self.constant(3 * PAGE));
        let next = self.variable(Role::NextAddress);
        self.out.assign(next, after.and(self.constant(-PAGE)));
    }

    /// Whether a number lies where an error path has the objects.
    pub(super) fn is_among_objects(&mut self, number: &Expr) -> Expr {
        let end = self.read_role(Role::NextAddress);
        Expr::at_most(&self.constant(FIRST_ADDRESS), number).and(Expr::less(number, &end))
    }

    /// The address of a value's object, or zero where it has none.
    pub(super) fn base(&mut self, value: &Scalar) -> Expr {
        let (is_own, ty) = (self.is_own(value), value.bits.ty());
        if is_own.as_const() == Some(0) {
            return Expr::constant(ty, 0);
        }
        Expr::ite(is_own, self.attribute(Attribute::Address, value), self.constant(0)).cast(ty)
    }

    /// The value as a number, from which no pointer will be made.
    pub(super) fn address(&mut self, value: &Scalar) -> Expr {
        match self.is_own(value).as_const() {
            Some(0) => value.bits.clone(),
            _ => add(&self.base(value), &value.bits),
        }
    }

    /// The value as a number, which leads back to its object if it is used as a pointer.
    pub(super) fn exposed_number(&mut self, value: &Scalar) -> Expr {
        self.disguise(value);
        self.number_in_pieces(value)
    }

    /// The same for a value that is stored in pieces, which keep its object.
    pub(super) fn number_in_pieces(&mut self, value: &Scalar) -> Expr {
        self.expose(value);
        self.address(value)
    }

    pub(super) fn expose(&mut self, value: &Scalar) {
        let is_own = self.is_own(value);
        if is_own.as_const() == Some(0) {
            return;
        }
        let regions = self.regions_of(&value.pointees);
        if regions.into_iter().filter(|&it| self.ledger.writes(Record::Exposure(it))).count() == 0 {
            return;
        }
        self.when(is_own, |this| {
            let (value, array) = (value.as_own(), this.variable(Role::Exposed));
            this.out.push(Op::Store {
                array,
                index: value.object(),
                value: Expr::constant(Type::BYTE, 1),
            });
            // No branch depends on the number, so that a run need not know it.
            let index = this.address(&value).cast(this.pointer);
            let earlier = this.element_of(Role::Owners, &index);
            this.raise(Role::Collided, (!is_zero(&earlier)).and(!earlier.equals(value.object())));
            let array = this.variable(Role::Owners);
            this.out.push(Op::Store { array, index, value: value.object() });
        });
    }

    /// Sets a flag where the condition holds.
    pub(super) fn raise(&mut self, flag: Role, condition: Expr) {
        if condition.as_const() != Some(0) {
            let var = self.variable(flag);
            self.out.assign(var, self.out.cfa.read(var).or(condition));
        }
    }

    pub(super) fn regions_of(&self, pointees: &Pointees) -> BTreeSet<RegionId> {
        pointees.own().map(|(target, _)| self.regions.of[&target]).collect()
    }

    /// For a pool, this also holds for the objects of other pools.
    pub(super) fn is_in_region(&mut self, value: &Scalar, region: RegionId) -> Expr {
        if let RegionKind::Single(target) = self.regions.all[region].kind {
            return self.points_into(value, target);
        }
        let singles = value.pointees.own().filter(|(it, _)| self.regions.is_single(*it));
        let singles: Vec<_> = singles.map(|(target, _)| target).collect();
        let is_single = Expr::any(singles.into_iter().map(|it| self.points_into(value, it)));
        self.is_own(value).and(!is_single)
    }
}
