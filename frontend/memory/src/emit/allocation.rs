//! Objects begin and end: allocations and locals.

use super::ledger::Record;
use super::objects::Attribute;
use super::ranges::Filling;
use super::values::{Scalar, object_number};
use super::{Emitter, Role, add};
use crate::offsets::Offsets;
use crate::pointees::{Pointees, Target};
use cpa_ir::cfa::{InputKind, Op, Pointers, Remark};
use cpa_ir::event::{Release, Storage};
use cpa_ir::expr::{Expr, Type, VarId};

const FEW_ENOUGH: &str = "An execution makes fewer than two billion allocations.";

impl Emitter<'_> {
    pub(super) fn allocate(&mut self, target: VarId, bytes: &Expr, zeroed: bool) {
        let site = Target::Site(self.edge);
        let size = match self.regions.sizes[&site] {
            Some(size) => self.constant(size),
            None => self.number(bytes).cast(self.pointer),
        };
        let start = self.create(site, &size);
        let input = self.out.input(InputKind::Uninitialized, "allocated memory");
        let zero = Expr::constant(Type::BYTE, 0);
        let filling = if zeroed { Filling::Byte(&zero) } else { Filling::Fresh(&input) };
        let spot = self.spot_at_start(&start, self.regions.of[&site]);
        self.fill_object(&spot, &size, filling);
        self.fill_masks_of_object(&spot, &size, !zeroed);
        self.remark_made(site, &start.object(), &size);
        self.count_allocation(site);
        self.assign(target, &start);
    }

    pub(super) fn create(&mut self, site: Target, size: &Expr) -> Scalar {
        let object = match self.regions.repeated.contains(&site) {
            true => self.next_object(site),
            false => self.number_of(site),
        };
        if !self.regions.is_single(site) || self.regions.sizes[&site].is_none() {
            self.set_attribute(Attribute::Size, site, &object, size.clone());
        }
        if self.ledger.writes(Record::Attribute(Attribute::Address, site)) {
            let alignment = Expr::constant(self.pointer, self.alignment_of(site));
            self.place(site, &object, size, &alignment);
        }
        Scalar {
            bits: self.constant(0),
            origin: Some(object),
            pointees: Pointees::one(site, Offsets::ZERO),
        }
    }

    fn next_object(&mut self, site: Target) -> Expr {
        let (counter, next) = (self.variable(Role::NextObject), self.read_role(Role::NextObject));
        self.out.note_for_proofs(FEW_ENOUGH);
        // The lower bound always holds, and saves a proof from finding that out.
        self.out.assume(Expr::is_between(
            &next,
            Pointers::FIRST_ALLOCATED.into(),
            (Pointers::FIRST_ARGUMENT - 2).into(),
        ));
        let object = self.out.snapshot(next.clone());
        self.out.assign(counter, add(&next, &object_number(1)));
        if self.ledger.writes(Record::Sites) {
            let (array, value) = (self.variable(Role::Sites), self.number_of(site));
            self.out.push(Op::Store { array, index: object.clone(), value });
        }
        // It is alive already, but a proof of that would have to speak of all later objects.
        if self.ledger.keeps(Record::Attribute(Attribute::Alive, site)) {
            self.set_alive(site, &object, true);
        }
        object
    }

    /// Places a new allocation again, if its alignment shows only at run time.
    pub(super) fn align(&mut self, pointer: &Expr, alignment: &Expr) {
        if alignment.as_const().is_some() {
            return;
        }
        let (start, alignment) = (self.scalar(pointer), self.number(alignment));
        for (site, _) in start.pointees.own() {
            if self.ledger.writes(Record::Attribute(Attribute::Address, site)) {
                let size = self.attribute(Attribute::Size, &start);
                self.place(site, &start.object(), &size, &alignment);
            }
        }
    }

    pub(super) fn release(&mut self, pointer: &Expr, how: Release) {
        let pointees = self.points_to.value(self.edge, pointer);
        let storage = match how {
            Release::Scope => Storage::Stack,
            Release::Close => Storage::Library,
            _ => Storage::Heap,
        };
        let is_meant =
            |&it: &Target| matches!(it, Target::Site(_)) && self.storage_of(it) == Some(storage);
        let mut sites: Vec<_> =
            self.points_to.as_pointer(&pointees).own().map(|it| it.0).filter(is_meant).collect();
        sites.retain(|&site| self.ledger.writes(Record::Attribute(Attribute::Alive, site)));
        if sites.is_empty() && !self.explains() {
            return;
        }
        let pointer = if self.explains() { self.located(pointer) } else { self.scalar(pointer) };
        if self.explains() {
            self.remark(Remark::Ended, self.own_object(&pointer));
            self.remark_pointers_in(&pointer);
            self.count_release(&pointer);
        }
        sites.retain(|&site| pointer.pointees.has(site));
        sites.sort_by_key(|site| self.regions.of[site]);
        sites.dedup_by_key(|site| self.regions.of[site]);
        for site in sites {
            let is_meant = self.is_in_region(&pointer, self.regions.of[&site]);
            self.when(is_meant, |this| this.set_alive(site, &pointer.object(), false));
        }
    }

    /// Ends what the place of `last` has made since `first`. Any inner activation is over by now.
    pub(super) fn release_earlier(&mut self, first: &Expr, last: &Expr) {
        let (first, last) = (self.scalar(first), self.scalar(last));
        for (site, _) in last.pointees.own().filter(|it| self.regions.repeated.contains(&it.0)) {
            if !self.ledger.writes(Record::Attribute(Attribute::Alive, site)) {
                continue;
            }
            self.count((first.object(), last.object()), 1, |this, object| {
                let earlier = this.repeated_object(object, |_, _| true);
                let is_meant = this.is_one_of(&earlier, |_, target| target == site);
                this.when(is_meant, |this| {
                    this.remark(Remark::Ended, object.clone());
                    this.set_alive(site, object, false)
                });
            });
        }
    }

    /// The start of an object that one of the chosen places in loops and recursions has made.
    pub(super) fn repeated_object(
        &self,
        object: &Expr,
        is_chosen: impl Fn(&Self, Target) -> bool,
    ) -> Scalar {
        let sites = self
            .regions
            .repeated
            .iter()
            .filter(|&&it| it != Target::Arguments && is_chosen(self, it));
        let pointees = sites.map(|&site| (site, Offsets::ZERO)).collect();
        Scalar { bits: self.constant(0), origin: Some(object.clone()), pointees }
    }

    fn set_alive(&mut self, target: Target, object: &Expr, is_alive: bool) {
        self.set_attribute(
            Attribute::Alive,
            target,
            object,
            Expr::constant(Type::BYTE, is_alive.into()),
        );
    }

    pub(super) fn begin_or_end(&mut self, local: Target, begins: bool) {
        if self.ledger.writes(Record::Attribute(Attribute::Alive, local)) {
            let object = self.number_of(local);
            self.set_alive(local, &object, begins);
            if self.explains() {
                self.remark(if begins { Remark::Begun } else { Remark::Ended }, object);
            }
        }
        self.begin_or_end_holder(local, begins);
        let region = self.regions.of[&local];
        if !begins && self.escapes.includes(region) && self.regions.is_single(local) {
            let escaped = self.variable(Role::Escaped(region));
            self.out.assign(escaped, Expr::bool(false));
        }
    }
}
