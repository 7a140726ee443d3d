//! The order in which points are unwound.

use cpa_formula::without_calls;
use cpa_framework::Point;
use cpa_frontend::cfa::{Cfa, LocationId};
use cpa_frontend::passes::reverse_postorder;
use index_vec::IndexVec;

/// An outermost loop or call with all that happens inside it, or a location outside of any.
/// Executions only go on to greater nests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Nest(u32);

/// Rises along an execution, except where a loop starts over.
pub(super) type Position = Vec<u32>;

pub(super) struct Nests {
    rank: IndexVec<LocationId, u32>,
    /// By rank.
    nest: Vec<Nest>,
}

impl Nests {
    pub(super) fn new(cfa: &Cfa) -> Nests {
        let shape = without_calls(cfa);
        let rank = reverse_postorder(&shape);
        let mut nest: Vec<Nest> = (0..rank.len() as u32).map(Nest).collect();
        for edge in &shape.edges {
            let from = rank[edge.from] as usize;
            nest[from] = nest[from].min(Nest(rank[edge.to]));
        }
        // Each rank joins the nest of the earliest one that it or a later rank leads back to.
        for at in (1..nest.len()).rev() {
            nest[at - 1] = nest[at - 1].min(nest[at]);
        }
        for at in 0..nest.len() {
            nest[at] = nest[nest[at].0 as usize];
        }
        Nests { rank, nest }
    }

    pub(super) fn of(&self, point: &Point) -> Nest {
        let outermost = point.stack.first().unwrap_or(&point.location);
        self.nest[self.rank[*outermost] as usize]
    }

    /// All of a call comes just before its return site.
    pub(super) fn position(&self, point: &Point) -> Position {
        let calls = point.stack.iter().map(|&site| 2 * self.rank[site]);
        calls.chain([2 * self.rank[point.location] + 1]).collect()
    }
}
