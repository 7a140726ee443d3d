//! Numeric addresses, which an object gets only where the program asks for one, and the way back
//! from a number to its object.

use super::ledger::Record;
use super::objects::Attribute;
use super::values::{PAGE, Scalar, object_number};
use super::{Emitter, Role, add, is_zero, subtract};
use crate::offsets::Offsets;
use crate::pointees::{Pointees, Target};
use crate::regions::{RegionId, RegionKind};
use cpa_ir::cfa::{Failure, InputKind, Op, Pointers};
use cpa_ir::expr::{BinaryOp, Expr, Type, UnaryOp};
use std::collections::BTreeSet;

const ONE_OWNER: &str = "A number that was made of an address belongs to one object only.";
const REBUILT: &str = "a pointer that is computed from the bits of an address";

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
        self.expose(value);
        self.address(value)
    }

    pub(super) fn expose(&mut self, value: &Scalar) {
        let is_own = self.is_own(value);
        if is_own.as_const() == Some(0) {
            return;
        }
        let mut regions = self.regions_of(&value.pointees);
        regions.retain(|&region| self.ledger.writes(Record::Exposure(region)));
        if regions.is_empty() {
            return;
        }
        self.when(is_own, |this| {
            let value = value.as_own();
            for region in regions {
                let is_meant = this.is_in_region(&value, region);
                this.raise(Role::Exposed(region), is_meant);
            }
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

    /// The regions among the targets whose addresses can be known as numbers, each with whether
    /// one is known by now.
    pub(super) fn exposed_regions(&mut self, pointees: &Pointees) -> Vec<(RegionId, Expr)> {
        let mut exposed = Vec::new();
        for region in self.regions_of(pointees) {
            let own = self.ledger.reads(Record::Exposure(region)).then_some(Role::Exposed(region));
            let foreign = self.escapes.includes(region).then_some(Role::Escaped(region));
            let flags: Vec<_> =
                own.into_iter().chain(foreign).map(|it| self.read_role(it)).collect();
            exposed.extend((!flags.is_empty()).then(|| (region, Expr::any(flags))));
        }
        exposed
    }

    pub(super) fn assume_one_owner(&mut self) {
        self.out.note_for_proofs(ONE_OWNER);
        let collided = self.read_role(Role::Collided);
        self.out.assume(!collided);
    }

    /// A value that is used as a pointer. Where it is the address of an object as a plain number,
    /// it gets that object.
    pub(super) fn locate(&mut self, value: Scalar) -> Scalar {
        if !value.pointees.may_hide_address() {
            return value;
        }
        let possible = self.points_to.as_pointer(&value.pointees);
        let mut exposed = self.exposed_regions(&possible);
        if exposed.is_empty() {
            return value;
        }
        if value.pointees.may_be_external() && !self.points_to.unknown_calls.is_empty() {
            // If unknown code wrote the number, it cannot lead to what has not escaped.
            let leeway = self.out.any(Type::Bool, InputKind::Leeway, REBUILT);
            for (region, is_known) in &mut exposed {
                let has_escaped = self.escapes.includes(*region).then(|| self.read_role(Role::Escaped(*region)));
                *is_known = Expr::any(has_escaped).or(is_known.clone().and(leeway.clone()));
            }
        }
        let is_exposed = |target| exposed.iter().any(|it| it.0 == self.regions.of[&target]);
        let candidates: Pointees = possible.own().filter(|it| is_exposed(it.0)).collect();
        let (object, offset) =
            (self.out.temporary(Pointers::OBJECT), self.out.temporary(value.bits.ty()));
        self.out.assign(object, value.object());
        self.out.assign(offset, value.bits.clone());
        let number = value.bits.clone().cast(self.pointer);
        self.when(!self.is_own(&value), |this| {
            this.when(Expr::at_most(&this.constant(PAGE), &number), |this| {
                let found = this.owner(&number, &candidates, &exposed);
                let is_address = value.pointees.has_own() && value.pointees.outside().is_none();
                let unsupported =
                    |this: &mut Self| this.out.fail(Failure::Unsupported(REBUILT.into()));
                this.either(
                    is_zero(&found.object()),
                    |this| this.when(Expr::bool(is_address), unsupported),
                    |this| {
                        let is_expected = this.has_expected_offset(&found);
                        this.when(!is_expected, unsupported);
                        this.out.assign(object, found.object());
                        this.out.assign(offset, found.bits.clone().cast(value.bits.ty()));
                    },
                );
            });
        });
        let mut pointees = value.pointees;
        pointees.join(&candidates);
        Scalar {
            bits: self.out.cfa.read(offset),
            origin: Some(self.out.cfa.read(object)),
            pointees,
        }
    }

    /// The object of a number among the candidates, or zero, and the offset in it.
    fn owner(
        &mut self,
        number: &Expr,
        candidates: &Pointees,
        exposed: &[(RegionId, Expr)],
    ) -> Scalar {
        self.assume_one_owner();
        let owner = self.out.temporary(Pointers::OBJECT);
        let as_candidate = |object: Expr| Scalar {
            bits: number.clone(),
            origin: Some(object),
            pointees: candidates.clone(),
        };
        let recorded = self.element_of(Role::Owners, number);
        let recorded = as_candidate(self.out.snapshot(recorded));
        let is_known = |(region, is_exposed): &(RegionId, Expr)| {
            self.is_in_region(&recorded, *region).and(is_exposed.clone())
        };
        let is_known = Expr::any(exposed.iter().map(is_known).collect::<Vec<_>>());
        let is_candidate = self.is_among_targets(&recorded).and(is_known);
        self.out.assign(owner, Expr::ite(is_candidate, recorded.object(), object_number(0)));
        let mut found = as_candidate(self.out.cfa.read(owner));
        self.when(is_zero(&found.object()), |this| {
            let mut in_pool = Vec::new();
            for (region, is_exposed) in exposed {
                let RegionKind::Single(target) = this.regions.all[*region].kind else {
                    in_pool.push(is_exposed.clone());
                    continue;
                };
                let start = this.start_of(target);
                let is_within = this.contains(&start, number);
                this.when(is_exposed.clone().and(is_within), |this| {
                    this.out.assume(is_zero(&found.object()));
                    this.out.assign(owner, start.object());
                });
            }
            // The objects of a pool cannot be gone through, so a proof covers each that would do.
            this.when(Expr::any(in_pool).and(is_zero(&found.object())), |this| {
                let guess =
                    as_candidate(this.out.any(Pointers::OBJECT, InputKind::Leeway, REBUILT));
                let is_pooled = Expr::any(this.pooled_targets(&guess));
                this.when(is_pooled, |this| {
                    let is_within = this.contains(&guess, number);
                    this.when(is_within, |this| this.out.assign(owner, guess.object()));
                });
            });
        });
        found.bits = subtract(number, &self.attribute(Attribute::Address, &found));
        found
    }

    fn contains(&mut self, object: &Scalar, number: &Expr) -> Expr {
        let offset = subtract(number, &self.attribute(Attribute::Address, object));
        Expr::at_most(&offset, &self.attribute(Attribute::Size, object))
    }

    fn is_among_targets(&mut self, value: &Scalar) -> Expr {
        let singles = value.pointees.own().map(|it| it.0).filter(|&it| self.regions.is_single(it));
        let singles: Vec<_> = singles.collect();
        let mut cases = self.pooled_targets(value);
        cases.extend(singles.into_iter().map(|target| self.points_into(value, target)));
        Expr::any(cases)
    }

    /// The conditions under which an arbitrary number is that of a pooled object of the value.
    pub(super) fn pooled_targets(&mut self, value: &Scalar) -> Vec<Expr> {
        let pooled = value.pointees.own().map(|it| it.0).filter(|&it| !self.regions.is_single(it));
        let (repeated, once): (Vec<_>, Vec<_>) =
            pooled.partition(|it| self.regions.repeated.contains(it));
        let mut cases: Vec<_> = once.into_iter().map(|it| self.points_into(value, it)).collect();
        if !repeated.is_empty() {
            cases.push(Expr::at_most(&object_number(Pointers::FIRST_ALLOCATED), &value.object()));
        }
        cases
    }

    /// Whether the offset is one for which the cells of its region were laid out.
    fn has_expected_offset(&mut self, value: &Scalar) -> Expr {
        let mut conditions = Vec::new();
        for (region, at) in self.regions.split(&value.pointees) {
            let from_first = subtract(&value.bits, &self.constant(at.first));
            let signed = Type::Signed(self.pointer.bits());
            let is_expected = match at {
                Offsets::ANY => continue,
                Offsets { stride: 0, .. } => is_zero(&from_first),
                Offsets { stride, .. } => is_zero(&Expr::binary(
                    BinaryOp::Rem,
                    from_first.cast(signed),
                    self.constant(stride).cast(signed),
                )),
            };
            conditions.push((!self.is_in_region(value, region)).or(is_expected));
        }
        Expr::all(conditions)
    }
}
