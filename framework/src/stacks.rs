//! Call stacks as small ids, for any search that matches returns with their calls.

use cpa_frontend::cfa::{Edge, LocationId, Op};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

index_vec::define_index_type! {
    /// A call stack in [`Stacks`]. Equal stacks have equal ids.
    pub struct StackId = u32;
}

/// All call stacks met so far, as a tree.
pub struct Stacks {
    tops: IndexVec<StackId, Option<(StackId, LocationId)>>,
    ids: FxHashMap<(StackId, LocationId), StackId>,
}

impl Default for Stacks {
    fn default() -> Stacks {
        Stacks::new()
    }
}

impl Stacks {
    /// The stack without calls.
    pub const EMPTY: StackId = StackId::from_raw_unchecked(0);

    /// With only the empty stack.
    pub fn new() -> Stacks {
        Stacks { tops: index_vec::index_vec![None], ids: FxHashMap::default() }
    }

    /// The stack after `edge`, unless that returns to another caller.
    pub fn after(&mut self, stack: StackId, edge: &Edge) -> Option<StackId> {
        match edge.op {
            Op::Call { return_to } => {
                let top = (stack, return_to);
                Some(*self.ids.entry(top).or_insert_with(|| self.tops.push(Some(top))))
            }
            Op::Return => self.tops[stack].filter(|top| top.1 == edge.to).map(|top| top.0),
            _ => Some(stack),
        }
    }

    /// The locations to return to, outermost first.
    pub fn locations(&self, stack: StackId) -> Vec<LocationId> {
        let tops = std::iter::successors(self.tops[stack], |(below, _)| self.tops[*below]);
        let mut locations: Vec<_> = tops.map(|(_, location)| location).collect();
        locations.reverse();
        locations
    }
}
