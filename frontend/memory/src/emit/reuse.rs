//! Says where a comparison could notice that the model never uses an address twice.

use super::Emitter;
use super::values::Scalar;
use crate::pointees::Target;
use cpa_ir::cfa::LocationId;
use cpa_ir::event::{Event, Release};
use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

const REALLOC: &str = "`realloc` always moves: its result is not the old address.";
const FREE: &str = "An allocation does not get the address of one that was freed.";
const LOCAL: &str = "A local has the same address each time that its block is entered.";

/// The objects that end in one way, and the locations that can come after that.
struct Endings {
    targets: FxHashSet<Target>,
    is_later: IndexVec<LocationId, bool>,
}

#[derive(Default)]
pub(super) struct Reuse(FxHashMap<Event, Endings>);

impl Emitter<'_> {
    /// `trusts_objects` if the two are taken to differ because their objects do.
    pub(super) fn note_reuse(
        &mut self,
        left: &Scalar,
        right: &Scalar,
        trusts_objects: bool,
        are_pointers: bool,
    ) {
        if !left.pointees.may_be_own() || !right.pointees.may_be_own() {
            return;
        }
        let [ones, others] =
            [left, right].map(|side| side.pointees.own().map(|it| it.0).collect::<Vec<_>>());
        let is_allocated = |target: &Target| matches!(target, Target::Site(_));
        let can_differ = left.object().equals(right.object()).as_const() != Some(1);
        if can_differ && ones.iter().any(is_allocated) && others.iter().any(is_allocated) {
            let all = [&ones[..], &others].concat();
            if self.may_have_ended(Event::Released(Release::Realloc), &all) {
                self.out.note_for_proofs(REALLOC);
            }
            if trusts_objects && self.may_have_ended(Event::Released(Release::Free), &all) {
                self.out.note_for_proofs(FREE);
            }
        }
        let shared: Vec<_> =
            ones.into_iter().filter(|it| others.binary_search(it).is_ok()).collect();
        if !are_pointers && self.may_have_ended(Event::End, &shared) {
            self.out.note_for_proofs(LOCAL);
        }
    }

    fn may_have_ended(&mut self, event: Event, targets: &[Target]) -> bool {
        let (flat, points_to) = (self.flat, self.points_to);
        let endings = self.reuse.0.entry(event).or_insert_with_key(|event| {
            let (mut targets, mut waiting) = (FxHashSet::default(), Vec::new());
            for (edge, ending) in flat.occurrences().filter(|(_, it)| it.event == event) {
                let Some(what) = ending.arguments.first() else { continue };
                match event {
                    Event::End => targets.extend(Event::object(what).map(Target::Object)),
                    _ => targets.extend(points_to.value(edge, what).own().map(|it| it.0)),
                }
                waiting.push(flat.cfa.edges[edge].to);
            }
            let mut is_later = index_vec![false; flat.cfa.locations.len()];
            while let Some(location) = waiting.pop() {
                if !std::mem::replace(&mut is_later[location], true) {
                    waiting.extend(flat.cfa.leaving(location).map(|(_, edge)| edge.to));
                }
            }
            Endings { targets, is_later }
        });
        endings.is_later[flat.cfa.edges[self.edge].from]
            && targets.iter().any(|target| endings.targets.contains(target))
    }
}
