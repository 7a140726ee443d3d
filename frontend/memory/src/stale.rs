//! Finds the locals to which a pointer can be left when their block is entered again. Such a
//! pointer has to stay dead, so each lifetime of these needs an object of its own.

use super::inline::Flat;
use super::pointees::{Pointees, Target};
use super::points_to::PointsTo;
use cpa_ir::cfa::{EdgeId, LocationId};
use cpa_ir::event::Event;
use cpa_ir::expr::VarId;
use cpa_ir::program::ObjectId;
use cpa_passes::on_cycle;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

pub(super) fn outlived_locals(flat: &Flat, points_to: &PointsTo) -> Vec<ObjectId> {
    let mut lifetimes = Lifetimes::new(flat);
    // The search for leaks already counts on the pointers to these.
    lifetimes.repeated.retain(|local| !points_to.declarations.temporary.contains(local));
    let mut outlived = BTreeSet::new();
    for (var, (reads, value)) in points_to.reads_by_variable() {
        let locals = lifetimes.repeated_among(&value);
        if !locals.is_empty() {
            outlived
                .extend(lifetimes.begun_while_live(points_to, var, reads).intersection(&locals));
        }
    }
    for holder in points_to.targets_with_contents() {
        let mut locals = lifetimes.repeated_among(&points_to.held_by(holder));
        if let Target::Object(holder) = holder
            && !locals.is_empty()
            && let Some(renewed) = lifetimes.renewed_within(holder)
        {
            locals.retain(|local| renewed.contains(local));
        }
        outlived.extend(locals);
    }
    outlived.into_iter().collect()
}

struct Lifetimes<'a> {
    flat: &'a Flat<'a>,
    begins: FxHashMap<EdgeId, ObjectId>,
    ends: FxHashMap<EdgeId, ObjectId>,
    /// The locals that can begin more than once.
    repeated: FxHashSet<ObjectId>,
}

impl<'a> Lifetimes<'a> {
    fn new(flat: &'a Flat<'a>) -> Lifetimes<'a> {
        let edges_of = |event: Event| -> FxHashMap<_, _> {
            let occurrences = flat.occurrences().filter(|(_, it)| *it.event == event);
            occurrences
                .filter_map(|(edge, it)| Some((edge, Event::object(it.arguments.first()?)?)))
                .collect()
        };
        let (begins, ends) = (edges_of(Event::Begin), edges_of(Event::End));
        let (is_on_cycle, mut seen) = (on_cycle(&flat.cfa), FxHashSet::default());
        let again = begins.iter().filter(|&(&edge, &local)| {
            !seen.insert(local) || is_on_cycle[flat.cfa.edges[edge].from]
        });
        let repeated = again.map(|(_, &local)| local).collect();
        Lifetimes { flat, begins, ends, repeated }
    }

    fn repeated_among(&self, value: &Pointees) -> FxHashSet<ObjectId> {
        let repeated = |(target, _)| match target {
            Target::Object(local) => self.repeated.get(&local).copied(),
            _ => None,
        };
        value.own().filter_map(repeated).collect()
    }

    /// The locals that can begin between a write of the variable and one of the reads.
    fn begun_while_live(
        &self,
        points_to: &PointsTo,
        var: VarId,
        mut waiting: Vec<LocationId>,
    ) -> FxHashSet<ObjectId> {
        let (mut seen, mut begun) = (FxHashSet::default(), FxHashSet::default());
        while let Some(location) = waiting.pop() {
            for (id, edge) in self.flat.cfa.entering(location) {
                begun.extend(self.begins.get(&id));
                if points_to.written(id) != Some(var) && seen.insert(edge.from) {
                    waiting.push(edge.from);
                }
            }
        }
        begun
    }

    /// The locals that can both end and begin during one lifetime of the holder, if that is a local.
    fn renewed_within(&self, holder: ObjectId) -> Option<FxHashSet<ObjectId>> {
        let starts = self.begins.iter().filter(|(_, local)| **local == holder);
        let mut waiting: Vec<_> = starts.map(|(&edge, _)| self.flat.cfa.edges[edge].to).collect();
        waiting.first()?;
        let (mut seen, mut begun, mut ended) =
            <(FxHashSet<_>, FxHashSet<_>, FxHashSet<_>)>::default();
        while let Some(location) = waiting.pop() {
            for (id, edge) in self.flat.cfa.leaving(location) {
                begun.extend(self.begins.get(&id).copied());
                ended.extend(self.ends.get(&id).copied());
                if self.ends.get(&id) != Some(&holder) && seen.insert(edge.to) {
                    waiting.push(edge.to);
                }
            }
        }
        Some(&begun & &ended)
    }
}
