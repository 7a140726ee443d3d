//! The order in which a data-flow analysis visits locations.

use super::reverse_postorder;
use cpa_ir::cfa::{Cfa, LocationId};
use index_vec::{IndexVec, index_vec};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A worklist that finishes a sweep over the CFA before it follows a back edge, so that the many
/// back edges of one loop cost one further sweep and not one each.
pub(super) struct Sweeps {
    order: IndexVec<LocationId, u32>,
    waiting: BinaryHeap<Reverse<(u32, u32, LocationId)>>,
    is_waiting: IndexVec<LocationId, bool>,
    sweep: u32,
    position: u32,
}

impl Sweeps {
    /// With the entry waiting.
    pub fn forward(cfa: &Cfa) -> Sweeps {
        Sweeps::new(reverse_postorder(cfa), [cfa.entry])
    }

    /// With every location waiting.
    pub fn backward(cfa: &Cfa) -> Sweeps {
        let order = reverse_postorder(cfa).iter().map(|rank| u32::MAX - rank).collect();
        Sweeps::new(order, cfa.locations.indices())
    }

    fn new(
        order: IndexVec<LocationId, u32>,
        first: impl IntoIterator<Item = LocationId>,
    ) -> Sweeps {
        let is_waiting = index_vec![false; order.len()];
        let mut this =
            Sweeps { order, waiting: BinaryHeap::new(), is_waiting, sweep: 0, position: 0 };
        first.into_iter().for_each(|location| this.push(location));
        this
    }

    /// Whether `first` has its turn before `second` in each sweep.
    pub fn precedes(&self, first: LocationId, second: LocationId) -> bool {
        self.order[first] < self.order[second]
    }

    pub fn push(&mut self, location: LocationId) {
        if !std::mem::replace(&mut self.is_waiting[location], true) {
            let position = self.order[location];
            let sweep = self.sweep + u32::from(position < self.position);
            self.waiting.push(Reverse((sweep, position, location)));
        }
    }

    pub fn pop(&mut self) -> Option<LocationId> {
        let location;
        (self.sweep, self.position, location) = self.waiting.pop()?.0;
        self.is_waiting[location] = false;
        Some(location)
    }
}
