//! The check of leaks: which allocations are not freed yet, and when lost ones are looked for.
//!
//! The search is code in the CFA, in [`super::marking`]. It exists once and never returns, so an
//! execution that goes there ends, with or without a violation. A loop goes there by choice.

use super::cells::is_field;
use super::dispatch::Spot;
use super::objects::Attribute;
use super::ranges::Filling;
use super::values::{Scalar, object_number};
use super::{Emitter, Initial, Role, add, is_zero, shifted, subtract};
use crate::layout::Span;
use crate::pointees::{Pointees, Target};
use crate::regions::{RegionId, RegionKind};
use cpa_ir::cfa::{Failure, InputKind, LocationId, Pointers, Remark, Variable};
use cpa_ir::expr::{BinaryOp, Expr, Type, VarId};
use cpa_ir::fault::Fault;
use cpa_ir::generated;
use cpa_ir::property::{Check, MemoryProperty};
use rustc_hash::{FxHashMap, FxHashSet};

/// The loop iterations before the first search. Fewer would find a leak in an endless loop sooner,
/// and burden the proofs of short programs with the search.
const FIRST_SEARCH: u128 = 256;
/// Each later one comes after 2^4 times as many, so that a long run has few choices.
const GROWTH: u32 = 4;

const HANDED_OVER: &str =
    "An allocation whose address was stored in outside memory stays reachable.";
const DISGUISED: &str = "an allocation that is held as a mere number";
const COPIED_OUT: &str = "an array of pointers in outside memory";

/// The variables of the check.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Ghost {
    /// Whether an allocation that happens once has happened and is not freed.
    Unfreed(Target),
    /// How many of the others are not freed.
    UnfreedCount,
    /// The loop iterations so far, and those at which the next search is due.
    Ticks,
    Due,
    /// An approximation, once an allocation may be held in a way that the search does not see.
    Doubt,
    /// Whether the search has come to an object that exists once, and has followed its pointers.
    Reached(Target),
    Followed(Target),
    /// The other objects that it has come to form a list: the last, and each one's predecessor.
    Last,
    Links,
    /// How many of those are not freed.
    ReachedCount,
}

pub(super) struct Leaks {
    pub search: LocationId,
    /// The variables that can keep an allocation reachable, with all that they can hold.
    pub holders: FxHashMap<VarId, Pointees>,
    /// The allocations of whose addresses a variable or an object can keep a mere number.
    disguisable: FxHashSet<Target>,
}

impl Leaks {
    /// Nothing unless leaks are checked, and can happen.
    pub fn new(emitter: &mut Emitter) -> Option<Leaks> {
        let (points_to, specification) = (emitter.points_to, &emitter.program.specification);
        if !specification.is_checked(Check::Leak) || emitter.heap_sites().is_empty() {
            return None;
        }
        let values =
            points_to.declarations.holders.iter().map(|&var| (var, points_to.ever_in(var)));
        let mut holders: FxHashMap<_, _> = values.collect();
        let stored = points_to.targets_with_contents().flat_map(|it| points_to.pointers_in(it));
        let numbers = holders.values().chain(stored.map(|it| it.1)).filter(|it| it.is_converted);
        let disguisable = numbers
            .flat_map(Pointees::own)
            .map(|it| it.0)
            .filter(|&it| emitter.is_on_heap(it))
            .collect();
        holders.retain(|_, value| emitter.can_keep(value));
        Some(Leaks { search: emitter.out.location(), holders, disguisable })
    }
}

impl Emitter<'_> {
    pub(super) fn register_ghost(&mut self, ghost: Ghost) -> VarId {
        let (count, flag) = (Pointers::OBJECT, Type::Bool);
        let (name, ty, first) = match ghost {
            Ghost::Unfreed(site) => (format!("unfreed({})", self.name_of(site)), flag, 0),
            Ghost::UnfreedCount => ("unfreed(all)".to_owned(), count, 0),
            Ghost::Ticks => ("iterations".to_owned(), count, 0),
            Ghost::Due => ("next search".to_owned(), count, FIRST_SEARCH),
            Ghost::Doubt => ("doubt".to_owned(), flag, 0),
            Ghost::Reached(target) => (format!("reached({})", self.name_of(target)), flag, 0),
            Ghost::Followed(target) => (format!("followed({})", self.name_of(target)), flag, 0),
            Ghost::Last => ("last reached".to_owned(), count, super::marking::END_OF_LIST.into()),
            Ghost::Links => ("reached before(all)".to_owned(), count, 0),
            Ghost::ReachedCount => ("reached(all)".to_owned(), count, 0),
        };
        let variable =
            Variable { index: (ghost == Ghost::Links).then_some(count), ..generated(name, ty) };
        self.register(Role::Leak(ghost), variable, Some(Initial::Value(Expr::constant(ty, first))))
    }

    pub(super) fn ghost(&mut self, ghost: Ghost) -> Expr {
        self.read_role(Role::Leak(ghost))
    }

    pub(super) fn set_ghost(&mut self, ghost: Ghost, value: Expr) {
        let var = self.variable(Role::Leak(ghost));
        self.out.assign(var, value);
    }

    pub(super) fn increase(&mut self, ghost: Ghost, amount: Expr) {
        let count = self.ghost(ghost);
        self.set_ghost(ghost, add(&count, &amount.cast(count.ty())));
    }

    pub(super) fn heap_sites(&self) -> Vec<Target> {
        self.regions.sizes.keys().copied().filter(|&it| self.is_on_heap(it)).collect()
    }

    /// Whether a target's pointers count only where a pointer leads to it.
    pub(super) fn is_followed(&self, target: Target) -> bool {
        let temporary = &self.points_to.declarations.temporary;
        self.is_on_heap(target)
            || self.points_to.declared(target).is_some_and(|it| temporary.contains(&it))
    }

    /// Whether such a value can keep an allocation reachable.
    pub(super) fn can_keep(&self, value: &Pointees) -> bool {
        value.has_object && value.own().any(|(target, _)| self.is_followed(target))
    }

    /// The cells of a region that can.
    pub(super) fn keeping_cells(&mut self, region: RegionId) -> Vec<Span> {
        let cells = self.regions.all[region].layout.cells().copied();
        cells.filter(|cell| self.is_keeping(region, cell)).collect()
    }

    fn is_keeping(&mut self, region: RegionId, cell: &Span) -> bool {
        self.leaks.is_some() && {
            let held = self.held_by(region, cell);
            self.can_keep(&held)
        }
    }

    pub(super) fn count_allocation(&mut self, site: Target) {
        if self.leaks.is_some() && self.is_on_heap(site) {
            match self.regions.repeated.contains(&site) {
                true => self.increase(Ghost::UnfreedCount, object_number(1)),
                false => self.set_ghost(Ghost::Unfreed(site), Expr::bool(true)),
            }
        }
    }

    /// Before the object of the pointer is marked as dead.
    pub(super) fn count_release(&mut self, pointer: &Scalar) {
        let sites = pointer.pointees.own().map(|it| it.0).filter(|&it| self.is_on_heap(it));
        let sites = sites.filter(|_| self.leaks.is_some() && pointer.pointees.has_object);
        let (repeated, once): (Vec<_>, Vec<_>) =
            sites.partition(|it| self.regions.repeated.contains(it));
        for site in once {
            let stays = self.ghost(Ghost::Unfreed(site)).and(!self.points_into(pointer, site));
            self.set_ghost(Ghost::Unfreed(site), stays);
        }
        if !repeated.is_empty() {
            let mut counts = self.is_one_of(pointer, |_, target| repeated.contains(&target));
            if !self.program.specification.is_checked(Check::InvalidFree) {
                counts = counts.and(self.attribute(Attribute::Alive, pointer));
            }
            let count = self.ghost(Ghost::UnfreedCount);
            self.set_ghost(Ghost::UnfreedCount, subtract(&count, &counts.cast(count.ty())));
        }
    }

    fn is_any_unfreed(&mut self) -> Expr {
        let (repeated, once): (Vec<_>, Vec<_>) =
            self.heap_sites().into_iter().partition(|it| self.regions.repeated.contains(it));
        let mut cases: Vec<_> =
            once.into_iter().map(|site| self.ghost(Ghost::Unfreed(site))).collect();
        cases.extend(repeated.first().map(|_| !is_zero(&self.ghost(Ghost::UnfreedCount))));
        Expr::any(cases)
    }

    pub(super) fn checkpoint(&mut self, in_use: &[Expr]) {
        let Some(search) = self.leaks.as_ref().map(|leaks| leaks.search) else { return };
        let is_any_unfreed = self.is_any_unfreed();
        self.increase(Ghost::Ticks, object_number(1));
        let (ticks, due) = (self.ghost(Ghost::Ticks), self.ghost(Ghost::Due));
        // In the end zero is due, and so every iteration is.
        self.when(Expr::at_most(&due, &ticks), |this| {
            this.set_ghost(Ghost::Due, shifted(BinaryOp::Shl, due, GROWTH));
            this.when(is_any_unfreed, |this| {
                let searches =
                    this.out.any(Type::Bool, InputKind::Property, "the search for leaks");
                let otherwise = this.out.branch(searches);
                for value in in_use {
                    let value = this.scalar(value);
                    this.mark(&value);
                }
                this.out.switch(search, otherwise);
            });
        });
    }

    pub(super) fn ending(&mut self) {
        let Some(search) = self.leaks.as_ref().map(|leaks| leaks.search) else { return };
        let is_any_unfreed = self.is_any_unfreed();
        if self.forbids_unfreed() {
            let violation = Failure::Violation(Fault::NotFreed.words().into());
            return self.when(is_any_unfreed, |this| this.out.fail(violation));
        }
        let otherwise = self.out.branch(is_any_unfreed);
        self.out.switch(search, otherwise);
    }

    fn forbids_unfreed(&self) -> bool {
        MemoryProperty::of(&self.program.specification.property) == Some(MemoryProperty::Cleanup)
    }

    /// Outside memory cannot be gone through, so what is stored there is marked at once.
    pub(super) fn hand_over(&mut self, value: &Scalar) {
        if self.leaks.is_some() && self.can_keep(&value.pointees) {
            self.out.note_for_proofs(HANDED_OVER);
            self.mark(value);
        }
    }

    pub(super) fn may_hand_over(&mut self, copied: &Pointees) {
        if self.leaks.is_some() && self.can_keep(copied) {
            self.doubt_losses(Expr::bool(true), COPIED_OUT);
        }
    }

    /// Notes that a plain number is made of a pointer, or of a piece of one.
    pub(super) fn disguise(&mut self, value: &Scalar) {
        let Some(leaks) = &self.leaks else { return };
        if value.origin.is_some()
            && value.pointees.own().any(|it| leaks.disguisable.contains(&it.0))
        {
            let value = self.whole(value);
            let is_allocation = self.is_one_of(&value, Self::is_on_heap);
            self.doubt_losses(is_allocation, DISGUISED);
        }
    }

    /// From here on, what the search does not find may still be reachable.
    fn doubt_losses(&mut self, condition: Expr, cause: &str) {
        self.when(condition, |this| {
            let doubt = this.out.any(Type::Bool, InputKind::Approximation, cause);
            this.set_ghost(Ghost::Doubt, doubt);
        });
    }

    /// What a local held in its last lifetime keeps nothing reachable in the next.
    pub(super) fn begin_or_end_holder(&mut self, local: Target, begins: bool) {
        let region = self.regions.of[&local];
        if self.is_followed(local) || self.keeping_cells(region).is_empty() {
            return;
        }
        let start = self.start_of(local);
        if !begins {
            return self.remark_pointers_in(&start);
        }
        let (size, zero) = (self.attribute(Attribute::Size, &start), Expr::constant(Type::BYTE, 0));
        // Those pointers were dropped when it ended.
        let leaks = self.leaks.take();
        self.fill_object(&self.spot_at_start(&start, region), &size, Filling::Byte(&zero));
        self.leaks = leaks;
    }

    pub(super) fn remark_reassigned(&mut self, var: VarId) {
        if let Some(held) = self.leaks.as_ref().and_then(|leaks| leaks.holders.get(&var)) {
            let value = self.held_in(var, held.clone());
            self.remark(Remark::Dropped, self.whole(&value).object());
        }
    }

    pub(super) fn remark_overwritten(&mut self, spot: &Spot, distance: i64, cell: &Span) {
        if self.is_keeping(spot.region, cell) {
            let value = self.read_cell(spot, distance, cell);
            self.remark(Remark::Dropped, self.whole(&value).object());
        }
    }

    /// For all elements of a cell, or for a cell of all objects.
    pub(super) fn remark_overwritten_range(&mut self, region: RegionId, cell: &Span) {
        match self.regions.all[region].kind {
            kind @ RegionKind::Single(target) if is_field(kind, cell) && self.leaks.is_some() => {
                let start = self.start_of(target);
                self.remark_overwritten(&self.spot_at_start(&start, region), 0, cell);
            }
            _ if self.is_keeping(region, cell) => {
                self.remark(Remark::DroppedSome, object_number(0))
            }
            _ => {}
        }
    }

    /// For the object of a pointer, which ends.
    pub(super) fn remark_pointers_in(&mut self, pointer: &Scalar) {
        for region in self.regions_of(&pointer.pointees) {
            let cells = self.keeping_cells(region);
            if cells.is_empty() {
                continue;
            }
            let is_meant = self.is_in_region(pointer, region);
            self.when(is_meant, |this| {
                let spot = this.spot_at_start(pointer, region);
                for cell in &cells {
                    match is_field(spot.kind, cell) {
                        true => this.remark_overwritten(&spot, 0, cell),
                        false => this.remark_overwritten_range(region, cell),
                    }
                }
            });
        }
    }
}
