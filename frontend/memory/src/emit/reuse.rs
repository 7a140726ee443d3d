//! Where a comparison or a difference can notice that two objects share an address.

use super::Emitter;
use super::values::Scalar;
use crate::inline::Flat;
use crate::pointees::Target;
use crate::points_to::PointsTo;
use cpa_ir::cfa::{EdgeId, LocationId};
use cpa_ir::event::{Event, Release, Storage};
use cpa_ir::program::Instruction;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;

const REALLOC: &str = "`realloc` always moves: its result is not the old address.";
const LOCAL: &str = "A local has the same address each time that its block is entered.";
const LITERALS: &str = "Equal string literals are one object, and different ones do not overlap.";

/// The objects that some edges act on, and the locations that can come after those.
struct Happenings {
    targets: FxHashSet<Target>,
    is_later: IndexVec<LocationId, bool>,
}

impl Happenings {
    fn new(flat: &Flat, happenings: impl Iterator<Item = (EdgeId, Target)>) -> Happenings {
        let (mut waiting, targets): (Vec<_>, _) =
            happenings.map(|(edge, it)| (flat.cfa.edges[edge].to, it)).unzip();
        let mut is_later = index_vec![false; flat.cfa.locations.len()];
        while let Some(location) = waiting.pop() {
            if !std::mem::replace(&mut is_later[location], true) {
                waiting.extend(flat.cfa.leaving(location).map(|(_, edge)| edge.to));
            }
        }
        Happenings { targets, is_later }
    }

    fn may_have_met(&self, value: &Scalar, at: LocationId) -> bool {
        self.is_later[at] && value.pointees.own().any(|(target, _)| self.targets.contains(&target))
    }
}

pub(super) struct Reuse {
    moved: Happenings,
    entered_again: Happenings,
    /// For the heap and for the stack: the ends, and the beginnings that can follow one.
    successions: [(Happenings, Happenings); 2],
}

impl Reuse {
    pub fn new(flat: &Flat, points_to: &PointsTo) -> Reuse {
        let of = |events: &[Event]| -> Vec<(EdgeId, Target)> {
            let mut found = Vec::new();
            for (edge, it) in flat.occurrences().filter(|(_, it)| events.contains(it.event)) {
                let Some(what) = it.arguments.first() else { continue };
                match it.event {
                    Event::Begin | Event::End => {
                        found.extend(Event::object(what).map(|it| (edge, Target::Object(it))))
                    }
                    _ => found.extend(points_to.value(edge, what).own().map(|it| (edge, it.0))),
                }
            }
            found
        };
        let allocations =
            flat.instructions.iter().filter(|(_, it)| matches!(it, Instruction::Allocate { .. }));
        let allocations: Vec<_> =
            allocations.map(|(&edge, _)| (edge, Target::Site(edge))).collect();
        let after = |ends: &Happenings, beginnings: &[(EdgeId, Target)]| {
            let is_later =
                |(edge, _): &&(EdgeId, Target)| ends.is_later[flat.cfa.edges[*edge].from];
            Happenings::new(flat, beginnings.iter().filter(is_later).copied())
        };
        let all = |events: &[Event]| Happenings::new(flat, of(events).into_iter());
        let (freed, left) = (
            all(&[Event::Released(Release::Free)]),
            all(&[Event::End, Event::Released(Release::Scope)]),
        );
        let (allocated, entered_again) =
            (after(&freed, &allocations), after(&left, &of(&[Event::Begin])));
        // gcc can give a local its place as late as its first use.
        let entered = all(&[Event::Begin, Event::Allocated(Storage::Stack)]);
        Reuse {
            moved: all(&[Event::Released(Release::Realloc)]),
            entered_again,
            successions: [(freed, allocated), (left, entered)],
        }
    }
}

impl Emitter<'_> {
    fn reuse(&self) -> (&Reuse, LocationId) {
        let reuse = self.reuse.get_or_init(|| Reuse::new(self.flat, self.points_to));
        (reuse, self.flat.cfa.edges[self.edge].from)
    }

    /// Whether the object of one value can have begun after that of the other has ended.
    pub(super) fn may_succeed(&self, left: &Scalar, right: &Scalar) -> bool {
        if !left.pointees.may_be_own() || !right.pointees.may_be_own() {
            return false;
        }
        let (reuse, here) = self.reuse();
        reuse.successions.iter().any(|(ends, beginnings)| {
            let follows =
                |old, new| ends.may_have_met(old, here) && beginnings.may_have_met(new, here);
            follows(left, right) || follows(right, left)
        })
    }

    /// Only a string literal has a name in quotes.
    fn may_be_literal(&self, value: &Scalar) -> bool {
        value.pointees.own().any(|(target, _)| {
            matches!(target, Target::Object(it) if self.program.objects[it].name.starts_with('"'))
        })
    }

    /// Says where the model takes addresses to differ, or to be the same, and they need not.
    pub(super) fn note_reuse(&mut self, left: &Scalar, right: &Scalar, are_pointers: bool) {
        if !left.pointees.may_be_own() || !right.pointees.may_be_own() {
            return;
        }
        let (reuse, here) = self.reuse();
        let can_differ = left.object().equals(right.object()).as_const() != Some(1);
        let is_allocated =
            |side: &Scalar| side.pointees.own().any(|it| matches!(it.0, Target::Site(_)));
        let is_moved = |old, new| reuse.moved.may_have_met(old, here) && is_allocated(new);
        let may_be_moved = can_differ && (is_moved(left, right) || is_moved(right, left));
        let is_shared_local = |(target, _)| {
            let again = &reuse.entered_again;
            right.pointees.has(target) && again.is_later[here] && again.targets.contains(&target)
        };
        // C gives a pointer to a dead local no value, but an integer keeps its own.
        let may_be_earlier = !are_pointers && left.pointees.own().any(is_shared_local);
        let may_be_merged = self.may_be_literal(left) && self.may_be_literal(right);
        for (applies, assumption) in
            [(may_be_moved, REALLOC), (may_be_earlier, LOCAL), (may_be_merged, LITERALS)]
        {
            if applies {
                self.out.note_for_proofs(assumption);
            }
        }
    }
}
