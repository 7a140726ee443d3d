//! The way back from a plain number to the object whose address it is.

use super::ledger::Record;
use super::objects::Attribute;
use super::values::{PAGE, Scalar, object_number};
use super::{Emitter, Role, is_zero, subtract};
use crate::offsets::Offsets;
use crate::pointees::{Pointees, Target};
use cpa_ir::cfa::{Failure, InputKind, Pointers};
use cpa_ir::expr::{BinaryOp, Expr, Type};

const ONE_OWNER: &str = "A number that was made of an address belongs to one object only.";
const REBUILT: &str = "a pointer that is computed from the bits of an address";

/// The search for the object of one number.
struct Search {
    number: Expr,
    candidates: Pointees,
    /// Whether it cannot be a pointer to outside memory instead. Only then is it worth ruling out
    /// that objects overlap, since that keeps the search from being sliced away.
    is_address: bool,
}

impl Search {
    fn guess(&self, object: Expr) -> Scalar {
        Scalar {
            bits: self.number.clone(),
            origin: Some(object),
            pointees: self.candidates.clone(),
        }
    }
}

impl Emitter<'_> {
    /// The targets whose addresses can be known as numbers.
    pub(super) fn can_be_known(&mut self, pointees: &Pointees) -> Pointees {
        let can_be_known = |&(target, _): &(Target, Offsets)| {
            let region = self.regions.of[&target];
            self.ledger.reads(Record::Exposure(region)) || self.escapes.includes(region)
        };
        pointees.own().filter(can_be_known).collect()
    }

    pub(super) fn assume_one_owner(&mut self) {
        self.out.note_for_proofs(ONE_OWNER);
        let collided = self.read_role(Role::Collided);
        self.out.assume(!collided);
    }

    /// A value that is used as a pointer. Where it is the address of an object as a plain number,
    /// it gets that object. Functions count only `with_code`.
    pub(super) fn locate(&mut self, value: Scalar, with_code: bool) -> Scalar {
        if !self.points_to.may_hide_address(&value.pointees) {
            return value;
        }
        let possible = self.points_to.as_pointer(&value.pointees);
        let possible =
            possible.own().filter(|it| with_code || !self.points_to.is_code(it.0)).collect();
        let candidates = self.can_be_known(&possible);
        if candidates.is_empty() {
            return value;
        }
        let (ty, number) = (value.bits.ty(), value.bits.clone().cast(self.pointer));
        let (object, offset) = (self.out.temporary(Pointers::OBJECT), self.out.temporary(ty));
        self.out.assign(object, value.object());
        self.out.assign(offset, value.bits.clone());
        let mut pointees = value.pointees.clone();
        pointees.join(&candidates);
        let is_plain = (!self.is_own(&value)).and(Expr::at_most(&self.constant(PAGE), &number));
        self.when(is_plain, |this| {
            let is_address = value.pointees.outside().is_none();
            let found = this.owner(&Search { number: number.clone(), candidates, is_address });
            let unsupported = |this: &mut Self| this.out.fail(Failure::Unsupported(REBUILT.into()));
            this.either(
                is_zero(&found.object()),
                |this| match is_address && value.pointees.has_own() {
                    true => unsupported(this),
                    false => {
                        let is_suspect = this.is_among_objects(&number);
                        this.approximate_if(is_suspect, REBUILT)
                    }
                },
                |this| {
                    let is_expected = this.has_expected_offset(&found);
                    this.when(!is_expected, unsupported);
                    if value.pointees.is_foreign {
                        // Unless the program made the number, nobody could have known it.
                        let has_escaped = this.has_escaped(&found);
                        this.approximate_if(!has_escaped, REBUILT);
                    }
                    this.out.assign(object, found.object());
                    this.out.assign(offset, found.bits.clone().cast(ty));
                },
            );
        });
        Scalar {
            bits: self.out.cfa.read(offset),
            origin: Some(self.out.cfa.read(object)),
            pointees,
        }
    }

    /// The object of the number, or zero, and the offset in it.
    fn owner(&mut self, search: &Search) -> Scalar {
        match search.is_address {
            true => self.assume_one_owner(),
            false => self.out.note_for_proofs(ONE_OWNER),
        }
        let recorded = self.element_of(Role::Owners, &search.number);
        let recorded = search.guess(self.out.snapshot(recorded));
        let is_candidate = self.is_among_targets(&recorded).and(self.is_known(&recorded));
        let owner = self.out.temporary(Pointers::OBJECT);
        self.out.assign(owner, Expr::ite(is_candidate, recorded.object(), object_number(0)));
        let mut found = search.guess(self.out.cfa.read(owner));
        self.when(is_zero(&found.object()), |this| {
            let around = this.object_around(search);
            this.out.assign(owner, around);
        });
        found.bits = subtract(&search.number, &self.attribute(Attribute::Address, &found));
        found
    }

    /// For a number that is not exactly one that was made of a pointer.
    fn object_around(&mut self, search: &Search) -> Expr {
        let mut around = object_number(0);
        // The objects of a pool cannot be gone through, so a proof covers each that would do.
        if search.candidates.iter().any(|(target, _)| !self.regions.is_single(target)) {
            let guess = search.guess(self.out.any(Pointers::OBJECT, InputKind::Leeway, REBUILT));
            let is_pooled = Expr::any(self.pooled_targets(&guess));
            let is_meant =
                is_pooled.and(self.is_known(&guess)).and(self.contains(&guess, &search.number));
            around = Expr::ite(is_meant, guess.object(), around);
        }
        let mut count = object_number(0);
        for (target, _) in search.candidates.iter().filter(|it| self.regions.is_single(it.0)) {
            let start = self.start_of(target);
            let is_meant = self.is_known(&start).and(self.contains(&start, &search.number));
            count = Expr::binary(BinaryOp::Add, count, is_meant.clone().cast(Pointers::OBJECT));
            around = Expr::ite(is_meant, start.object(), around);
        }
        if search.is_address && search.candidates.iter().count() > 1 {
            self.out.assume(Expr::at_most(&count, &object_number(1)));
        }
        around
    }

    /// Whether the address of a value's object is known by now.
    fn is_known(&mut self, value: &Scalar) -> Expr {
        let is_exposed = !is_zero(&self.element_of(Role::Exposed, &value.object()));
        is_exposed.or(self.has_escaped(value))
    }

    /// Keeps the executions in which the condition holds from supporting FALSE.
    pub(super) fn approximate_if(&mut self, condition: Expr, cause: &str) {
        self.when(condition, |this| {
            let doubt = this.out.any(Type::Bool, InputKind::Approximation, cause);
            this.when(doubt, |_| {});
        });
    }

    fn has_escaped(&mut self, value: &Scalar) -> Expr {
        let mut cases = Vec::new();
        for region in self.regions_of(&value.pointees) {
            if self.escapes.includes(region) {
                cases.push(
                    self.is_in_region(value, region).and(self.read_role(Role::Escaped(region))),
                );
            }
        }
        Expr::any(cases)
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
