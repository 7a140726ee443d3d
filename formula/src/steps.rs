//! A CFA cut into steps, for those who take many.

use crate::region::{Order, order_inside};
use crate::{Encoder, Exit, Path, Transfer};
use cpa_frontend::cfa::{Cfa, Edge, LocationId, Op};
use cpa_frontend::expr::VarId;
use cpa_frontend::passes::{Liveness, loop_heads};
use rustc_hash::FxHashSet;
use std::borrow::Cow;
use std::collections::BTreeSet;

/// A *step* runs from the entry or a cut point to the next cut point or the error location.
pub struct Steps<'a> {
    pub(crate) cfa: &'a Cfa,
    cut_points: Vec<LocationId>,
    order: Order,
    liveness: Liveness,
    observed: FxHashSet<VarId>,
}

impl<'a> Steps<'a> {
    /// Cuts at the given locations, and where calls and returns lead. `None` if that leaves a
    /// cycle, or if one is no location of the CFA.
    pub fn new(cfa: &'a Cfa, cut_points: impl IntoIterator<Item = LocationId>) -> Option<Self> {
        let transfers = cfa.edges.iter().filter(|edge| Transfer::of(edge) != Transfer::Plain);
        let mut cut: BTreeSet<_> = transfers.map(|edge| edge.to).chain(cut_points).collect();
        cut.remove(&cfa.error);
        if cut.last().is_some_and(|last| last.index() >= cfa.locations.len()) {
            return None;
        }
        let starts = cut.iter().copied().chain([cfa.entry]);
        Some(Steps {
            cfa,
            order: order_inside(cfa, starts, &|location| cut.contains(&location))?,
            cut_points: cut.into_iter().collect(),
            liveness: Liveness::new(cfa),
            observed: FxHashSet::default(),
        })
    }

    /// The longest steps: cuts only at loops, calls and returns.
    pub fn at_loop_heads(cfa: &'a Cfa) -> Self {
        let heads = loop_heads(&without_calls(cfa));
        Steps::new(cfa, heads).expect("loop heads, calls and returns break every cycle")
    }

    /// In ascending order.
    pub fn cut_points(&self) -> &[LocationId] {
        &self.cut_points
    }

    /// Keeps the value of a variable exact also where the program does not read it again.
    pub fn observe(&mut self, var: VarId) {
        self.observed.insert(var);
    }

    /// Which variables a step has to keep.
    pub fn liveness(&self) -> &Liveness {
        &self.liveness
    }

    pub(crate) fn is_needed(&self, location: LocationId, var: VarId) -> bool {
        self.liveness.is_live(location, var) || self.observed.contains(&var)
    }

    /// Continues `path` by one step from the entry or a cut point.
    pub fn take(&self, encoder: &mut Encoder, from: LocationId, path: Path) -> Vec<Exit> {
        debug_assert!(from == self.cfa.entry || self.cut_points.binary_search(&from).is_ok());
        let live = |location, var| self.is_needed(location, var);
        encoder.execute_in_order(self.cfa, from, path, &self.order, &live)
    }
}

/// The shape of each function on its own, for finding its loops: a call leads straight to its
/// return site, and a new entry leads to every function. The locations keep their ids.
pub fn without_calls(cfa: &Cfa) -> Cow<'_, Cfa> {
    if !cfa.edges.iter().any(|edge| Transfer::of(edge) != Transfer::Plain) {
        return Cow::Borrowed(cfa);
    }
    let mut shape = cfa.clone();
    shape.edges.clear();
    for location in &mut shape.locations {
        location.leaving.clear();
        location.entering.clear();
    }
    shape.entry = shape.add_location(cfa.locations[cfa.entry].function);
    for (id, edge) in cfa.edges.iter_enumerated() {
        let skip = |from, to| Edge { from, to, op: Op::Skip, ..*edge };
        if id.index() == 0 {
            shape.add_edge(skip(shape.entry, cfa.entry));
        }
        match edge.op {
            Op::Call { return_to } => {
                shape.add_edge(skip(shape.entry, edge.to));
                shape.add_edge(skip(edge.from, return_to));
            }
            Op::Return => {}
            _ => drop(shape.add_edge(skip(edge.from, edge.to))),
        }
    }
    Cow::Owned(shape)
}
