//! Objects begin and end: allocations and locals.

use super::ledger::Record;
use super::objects::Attribute;
use super::ranges::Filling;
use super::values::{Scalar, object_number};
use super::{Emitter, Role, add};
use crate::offsets::Offsets;
use crate::pointees::{Pointees, Target};
use cpa_ir::cfa::{InputKind, Pointers};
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
        self.fill_object(&self.spot_at_start(&start, self.regions.of[&site]), &size, filling);
        self.assign(target, &start);
    }

    pub(super) fn create(&mut self, site: Target, size: &Expr) -> Scalar {
        let object = match self.regions.repeated.contains(&site) {
            true => self.next_object(),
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

    fn next_object(&mut self) -> Expr {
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

    pub(super) fn release(&mut self, pointer: &Expr) {
        let pointees = self.points_to.value(self.edge, pointer);
        let sites = pointees.own().map(|it| it.0).filter(|it| matches!(it, Target::Site(_)));
        let mut sites: Vec<_> = sites.collect();
        sites.retain(|&site| self.ledger.writes(Record::Attribute(Attribute::Alive, site)));
        if sites.is_empty() {
            return;
        }
        sites.dedup_by_key(|site| self.regions.of[site]);
        let pointer = self.scalar(pointer);
        for site in sites {
            let is_meant = self.is_in_region(&pointer, self.regions.of[&site]);
            let dead = Expr::constant(Type::BYTE, 0);
            self.when(is_meant, |this| {
                this.set_attribute(Attribute::Alive, site, &pointer.object(), dead)
            });
        }
    }

    pub(super) fn begin_or_end(&mut self, local: Target, begins: bool) {
        if self.ledger.writes(Record::Attribute(Attribute::Alive, local)) {
            let object = self.number_of(local);
            self.set_attribute(
                Attribute::Alive,
                local,
                &object,
                Expr::constant(Type::BYTE, begins.into()),
            );
        }
        let region = self.regions.of[&local];
        if !begins && self.escapes.includes(region) && self.regions.is_single(local) {
            let escaped = self.variable(Role::Escaped(region));
            self.out.assign(escaped, Expr::bool(false));
        }
    }
}
