//! The search for lost memory, as code in the CFA: it marks all that the variables lead to, and
//! fails if an allocation that is not freed has no mark.

use super::cells::is_field;
use super::dispatch::Spot;
use super::leaks::Ghost;
use super::objects::Attribute;
use super::values::{Scalar, object_number};
use super::{Emitter, Role, is_zero};
use crate::offsets::Offsets;
use crate::pointees::{Pointees, Target};
use crate::regions::RegionId;
use cpa_ir::cfa::{Failure, Op, Pointers, Remark, Step};
use cpa_ir::expr::{Expr, Type, VarId};
use cpa_ir::fault::Fault;
use cpa_ir::source::Position;

/// No object has this number, and it is not the zero of one that was not reached.
pub(super) const END_OF_LIST: u32 = 1;
/// The elements of an array that are read without a loop.
const MAX_ELEMENTS: usize = 32;

const PIECES: &str = "Any byte of a pointer keeps its allocation reachable.";

impl Emitter<'_> {
    pub(super) fn search_for_leaks(&mut self) {
        let Some(leaks) = &self.leaks else { return };
        let mut holders: Vec<_> = leaks.holders.clone().into_iter().collect();
        holders.sort_by_key(|(var, _)| *var);
        self.out.start(leaks.search, Position::NONE, Step::Plain);
        for (var, held) in &holders {
            let value = self.held_in(*var, held.clone());
            self.mark(&value);
        }
        self.mark_from_frames(&holders);
        self.mark_from_declared();
        self.follow_marks();
        self.fail_if_lost();
        self.out.here();
    }

    /// A holder as it is, whatever was last assigned to it.
    pub(super) fn held_in(&mut self, var: VarId, held: Pointees) -> Scalar {
        let origin = self.origin_of(var);
        Self::or_nothing(self.out.cfa.read(var), self.out.cfa.read(origin), held)
    }

    fn or_nothing(bits: Expr, origin: Expr, mut pointees: Pointees) -> Scalar {
        pointees.add(Target::Number, Offsets::ZERO);
        Scalar { bits, origin: Some(origin), pointees }
    }

    /// A value with the object of the pointer that this one is, or is a piece of.
    pub(super) fn whole(&self, value: &Scalar) -> Scalar {
        match &value.origin {
            Some(origin) if !self.points_to.is_word(value.bits.ty()) => {
                let (object, offset) = self.pointer_of_byte(origin);
                Self::or_nothing(offset, object, value.pointees.clone())
            }
            _ => value.clone(),
        }
    }

    pub(super) fn mark(&mut self, value: &Scalar) {
        if !self.can_keep(&value.pointees) {
            return;
        } else if !self.points_to.is_word(value.bits.ty()) {
            self.out.note_for_proofs(PIECES);
        }
        let mut value = self.whole(value);
        value.origin = Some(self.out.snapshot(value.object()));
        let targets = value.pointees.own().map(|it| it.0).filter(|&it| self.is_followed(it));
        let (repeated, once): (Vec<_>, Vec<_>) =
            targets.partition(|it| self.regions.repeated.contains(it));
        for target in once {
            let is_meant = self.points_into(&value, target);
            self.raise(Role::Leak(Ghost::Reached(target)), is_meant);
        }
        if repeated.is_empty() {
            return;
        }
        let (object, links) = (value.object(), Role::Leak(Ghost::Links));
        let is_meant = self.is_one_of(&value, |_, target| repeated.contains(&target));
        let is_new = is_zero(&self.element_of(links, &object));
        self.when(is_meant.and(is_new), |this| {
            let (array, value) = (this.variable(links), this.ghost(Ghost::Last));
            this.out.push(Op::Store { array, index: object.clone(), value });
            this.set_ghost(Ghost::Last, object);
        });
    }

    /// From the variables that recursive calls have saved.
    fn mark_from_frames(&mut self, holders: &[(VarId, Pointees)]) {
        let saved =
            holders.iter().filter_map(|(var, held)| Some((*self.flat.stacks.get(var)?, held)));
        let saved: Vec<_> = saved.collect();
        let Some(depth) = self.flat.depth.filter(|_| !saved.is_empty()) else { return };
        self.count((self.constant(0), self.out.cfa.read(depth)), 1, |this, frame| {
            for (stack, held) in saved {
                let origins = this.origin_of(stack);
                let [bits, origin] = [stack, origins]
                    .map(|it| Expr::load(it, frame.clone(), this.out.cfa.variables[it].ty));
                this.mark(&Self::or_nothing(bits, origin, held.clone()));
            }
        });
    }

    /// The targets that can hold a pointer to an allocation.
    fn keepers(&self, is_followed: bool) -> Vec<Target> {
        let keeps = |&it: &Target| {
            self.is_followed(it) == is_followed && self.can_keep(&self.points_to.held_by(it))
        };
        self.regions
            .sizes
            .keys()
            .copied()
            .filter(|&it| it != Target::Arguments)
            .filter(keeps)
            .collect()
    }

    /// From the statics, and from the locals that are alive.
    fn mark_from_declared(&mut self) {
        let (repeated, once): (Vec<_>, Vec<_>) =
            self.keepers(false).into_iter().partition(|it| self.regions.repeated.contains(it));
        for target in once {
            let start = self.start_of(target);
            self.mark_from_object(&start, self.regions.of[&target]);
        }
        if !repeated.is_empty() {
            let made = (object_number(Pointers::FIRST_ALLOCATED), self.read_role(Role::NextObject));
            self.count(made, 1, |this, object| {
                this.mark_from_any(&this.repeated_object(object, |_, _| true), &repeated)
            });
        }
    }

    /// From an object, if it is of one of these targets.
    fn mark_from_any(&mut self, start: &Scalar, targets: &[Target]) {
        let chosen: Pointees = targets.iter().map(|&target| (target, Offsets::ZERO)).collect();
        for region in self.regions_of(&chosen) {
            let pointees: Pointees =
                chosen.iter().filter(|it| self.regions.of[&it.0] == region).collect();
            let is_meant = self.is_one_of(start, |_, target| pointees.has(target));
            self.when(is_meant, |this| {
                this.mark_from_object(&Scalar { pointees, ..start.clone() }, region)
            });
        }
    }

    fn mark_from_object(&mut self, start: &Scalar, region: RegionId) {
        let is_alive = self.attribute(Attribute::Alive, start);
        self.when(is_alive, |this| {
            let (spot, size) =
                (this.spot_at_start(start, region), this.attribute(Attribute::Size, start));
            for cell in this.keeping_cells(region) {
                let mark_at = |this: &mut Self, offset: &Expr| {
                    let spot =
                        Spot { pointer: Scalar { bits: offset.clone(), ..start.clone() }, ..spot };
                    let value = this.read_cell(&spot, 0, &cell);
                    this.mark(&value);
                };
                let known = size.as_const().and_then(|size| i64::try_from(size).ok());
                let places = known.map(|size| {
                    cell.at.between(0, size).take(MAX_ELEMENTS + 1).collect::<Vec<_>>()
                });
                let first = this.constant(cell.at.first);
                match places {
                    Some(places) if places.len() <= MAX_ELEMENTS => {
                        places.into_iter().for_each(|at| mark_at(this, &this.constant(at)))
                    }
                    _ if is_field(spot.kind, &cell) => mark_at(this, &first),
                    _ => this.count((first, size.clone()), cell.at.stride as u128, mark_at),
                }
            }
        });
    }

    /// Goes on from each marked object. Only where they can form a cycle does that take rounds.
    fn follow_marks(&mut self) {
        let (repeated, once): (Vec<_>, Vec<_>) =
            self.keepers(true).into_iter().partition(|it| self.regions.repeated.contains(it));
        let (once, has_cycle) = self.in_order(once, &repeated);
        let has_list = self.regions.repeated.iter().any(|&it| self.is_followed(it));
        let is_waiting = |this: &mut Self, target| {
            this.ghost(Ghost::Reached(target)).and(!this.ghost(Ghost::Followed(target)))
        };
        let round = |this: &mut Self| {
            for &target in &once {
                let (is_waiting, start) = (is_waiting(this, target), this.start_of(target));
                this.when(is_waiting, |this| {
                    this.set_ghost(Ghost::Followed(target), Expr::bool(true));
                    this.mark_from_object(&start, this.regions.of[&target]);
                });
            }
            if has_list {
                this.follow_list(&repeated);
            }
        };
        if !has_cycle {
            return round(self);
        }
        let again = self.out.temporary(Type::Bool);
        self.out.assign(again, Expr::bool(true));
        self.repeat(self.out.cfa.read(again), |this| {
            round(this);
            let waiting: Vec<_> = once.iter().map(|&target| is_waiting(this, target)).collect();
            this.out.assign(again, Expr::any(waiting));
        });
    }

    /// Each target before those that it points to, and all before `last`; and whether that fails.
    fn in_order(&self, mut targets: Vec<Target>, last: &[Target]) -> (Vec<Target>, bool) {
        let held: rustc_hash::FxHashMap<_, _> =
            targets.iter().chain(last).map(|&it| (it, self.points_to.held_by(it))).collect();
        let mut ordered = Vec::new();
        while !targets.is_empty() {
            let is_pointed_to = |target: &Target| {
                targets.iter().chain(last).any(|other| other != target && held[other].has(*target))
            };
            let (later, next): (Vec<_>, Vec<_>) = targets.iter().copied().partition(is_pointed_to);
            if next.is_empty() {
                return ([ordered, later].concat(), true);
            }
            ordered.extend(next);
            targets = later;
        }
        (ordered, false)
    }

    fn follow_list(&mut self, keepers: &[Target]) {
        let last = self.ghost(Ghost::Last);
        self.repeat(!last.clone().equals(object_number(END_OF_LIST)), |this| {
            let object = this.out.snapshot(last);
            let before = this.element_of(Role::Leak(Ghost::Links), &object);
            this.set_ghost(Ghost::Last, before);
            this.remark(Remark::Reached, object.clone());
            let start = this.repeated_object(&object, Self::is_followed);
            let is_unfreed = this
                .is_one_of(&start, Self::is_on_heap)
                .and(this.attribute(Attribute::Alive, &start));
            this.increase(Ghost::ReachedCount, is_unfreed);
            this.mark_from_any(&start, keepers);
        });
    }

    fn fail_if_lost(&mut self) {
        let (repeated, once): (Vec<_>, Vec<_>) =
            self.heap_sites().into_iter().partition(|it| self.regions.repeated.contains(it));
        let mut cases = Vec::new();
        for site in once {
            let (is_reached, number) = (self.ghost(Ghost::Reached(site)), self.number_of(site));
            self.remark(Remark::Reached, Expr::ite(is_reached.clone(), number, object_number(0)));
            cases.push(self.ghost(Ghost::Unfreed(site)).and(!is_reached));
        }
        if !repeated.is_empty() {
            cases.push(!self.ghost(Ghost::ReachedCount).equals(self.ghost(Ghost::UnfreedCount)));
        }
        self.when(Expr::any(cases), |this| {
            // A branch on an approximation keeps the path from supporting FALSE.
            let doubt = this.ghost(Ghost::Doubt);
            this.when(doubt, |_| {});
            this.out.fail(Failure::Violation(Fault::Leak.words().into()));
        });
    }
}
