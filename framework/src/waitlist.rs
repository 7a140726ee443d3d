//! The order in which states are explored.

use crate::art::NodeId;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Which waiting state is explored next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Order {
    /// The newest.
    Dfs,
    /// The oldest.
    #[default]
    Bfs,
    /// The one whose location comes first in the program, so that branches meet before going on.
    Topological,
}

pub(crate) struct Waitlist {
    order: Order,
    arrivals: i64,
    heap: BinaryHeap<Reverse<(bool, u32, i64, NodeId)>>,
}

impl Waitlist {
    pub fn new(order: Order) -> Waitlist {
        Waitlist { order, arrivals: 0, heap: BinaryHeap::new() }
    }

    /// States inside a block come first and in topological order, or they could not merge.
    pub fn push(&mut self, node: NodeId, rank: u32, is_abstraction: bool) {
        self.arrivals += 1;
        let (rank, arrival) = match if is_abstraction { self.order } else { Order::Topological } {
            Order::Dfs => (0, -self.arrivals),
            Order::Bfs => (0, self.arrivals),
            Order::Topological => (rank, self.arrivals),
        };
        self.heap.push(Reverse((is_abstraction, rank, arrival, node)));
    }

    pub fn pop(&mut self) -> Option<NodeId> {
        self.heap.pop().map(|Reverse((.., node))| node)
    }
}
