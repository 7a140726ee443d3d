//! Summarization of a CFA into large blocks, by the rules of Beyer, Cimatti, Griggio, Keremoglu
//! and Sebastiani, "Software Model Checking via Large-Block Encoding" (2009).
//!
//! - Rule 0: no edge leaves the error location. Every [`Cfa`] already meets it.
//! - Rule 1: a location with one entering edge goes; that edge is put before each leaving one.
//! - Rule 2: two edges between the same locations become a choice.
//!
//! Calls and returns that are left after inlining stay blocks of their own.

#[cfg(test)]
mod tests;

use cpa_ir::cfa::{Cfa, EdgeId, LocationId, Op};
use index_vec::IndexVec;
use std::collections::{BTreeMap, BTreeSet};

index_vec::define_index_type! {
    /// A node of the operation DAG of a [`Summary`].
    pub struct OperationId = u32;
}

index_vec::define_index_type! {
    /// A block of a [`Summary`].
    pub struct BlockId = u32;
}

/// What a block does. Rule 1 shares its prefix between blocks, so operations form a DAG.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// One edge of the CFA.
    Edge(EdgeId),
    /// The first, and then the second.
    Sequence(OperationId, OperationId),
    /// Either of the two.
    Choice(OperationId, OperationId),
}

/// An edge of the summarized CFA: a set of loop-free paths.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    /// Where its paths start.
    pub from: LocationId,
    /// Where they end.
    pub to: LocationId,
    /// Its paths.
    pub operation: OperationId,
}

/// A CFA as blocks between some of its locations.
#[derive(Clone, Debug)]
pub struct Summary {
    /// What the blocks are made of.
    pub operations: IndexVec<OperationId, Operation>,
    /// The edges of the summarized CFA.
    pub blocks: IndexVec<BlockId, Block>,
    leaving: IndexVec<LocationId, Vec<BlockId>>,
    kept: IndexVec<LocationId, bool>,
}

impl Summary {
    /// Single-block encoding: each edge is a block.
    pub fn single_edges(cfa: &Cfa) -> Summary {
        let operations = cfa.edges.indices().map(Operation::Edge).collect();
        let blocks = cfa.edges.iter_enumerated().map(|(id, edge)| Block {
            from: edge.from,
            to: edge.to,
            operation: OperationId::new(id.index()),
        });
        Summary::from_blocks(cfa, operations, blocks.collect())
    }

    /// Large-block encoding: the rules, applied until none fits.
    pub fn large_blocks(cfa: &Cfa) -> Summary {
        let mut graph = Graph::new(cfa);
        // From the exits backwards, a location has few leaving edges by the time that it goes.
        let mut pending = postorder(cfa);
        pending.reverse();
        while let Some(location) = pending.pop() {
            graph.apply_sequence_rule(location, &mut pending);
        }
        let mut blocks = graph.calls;
        for (from, leaving) in graph.leaving.iter_enumerated() {
            blocks.extend(leaving.iter().map(|(&to, &operation)| Block { from, to, operation }));
        }
        Summary::from_blocks(cfa, graph.operations, blocks)
    }

    fn from_blocks(
        cfa: &Cfa,
        operations: IndexVec<OperationId, Operation>,
        blocks: IndexVec<BlockId, Block>,
    ) -> Summary {
        let mut leaving = index_vec::index_vec![Vec::new(); cfa.locations.len()];
        let mut kept = index_vec::index_vec![false; cfa.locations.len()];
        kept[cfa.entry] = true;
        for (id, block) in blocks.iter_enumerated() {
            leaving[block.from].push(id);
            kept[block.to] = true;
        }
        Summary { operations, blocks, leaving, kept }
    }

    /// The blocks that start at a location.
    pub fn leaving(&self, location: LocationId) -> &[BlockId] {
        &self.leaving[location]
    }

    /// Whether blocks start or end at the location.
    pub fn keeps(&self, location: LocationId) -> bool {
        self.kept[location]
    }

    /// Those at which blocks start or end.
    pub fn locations(&self) -> impl Iterator<Item = LocationId> {
        self.kept.iter_enumerated().filter(|(_, kept)| **kept).map(|(location, _)| location)
    }

    /// The edge that a block consists of, if it is only one.
    pub fn as_edge(&self, block: BlockId) -> Option<EdgeId> {
        match self.operations[self.blocks[block].operation] {
            Operation::Edge(edge) => Some(edge),
            _ => None,
        }
    }

    /// The CFA edges on the paths of a block, each once, and each after all that can precede it.
    pub fn edges(&self, cfa: &Cfa, block: BlockId) -> Vec<EdgeId> {
        let Block { from, to, operation } = self.blocks[block];
        let mut seen = rustc_hash::FxHashSet::default();
        let mut leaving = BTreeMap::<LocationId, Vec<EdgeId>>::new();
        let mut waiting_for = BTreeMap::<LocationId, usize>::new();
        let mut stack = vec![operation];
        while let Some(operation) = stack.pop() {
            match self.operations[operation] {
                _ if !seen.insert(operation) => {}
                Operation::Edge(edge) => {
                    leaving.entry(cfa.edges[edge].from).or_default().push(edge);
                    *waiting_for.entry(cfa.edges[edge].to).or_default() += 1;
                }
                Operation::Sequence(a, b) | Operation::Choice(a, b) => stack.extend([b, a]),
            }
        }
        let (mut ordered, mut ready) = (Vec::new(), vec![from]);
        while let Some(location) = ready.pop() {
            for edge in leaving.remove(&location).unwrap_or_default() {
                ordered.push(edge);
                let next = cfa.edges[edge].to;
                let count = waiting_for.entry(next).or_insert(1);
                *count -= 1;
                if *count == 0 && next != to {
                    ready.push(next);
                }
            }
        }
        ordered
    }
}

/// The fewest places at which a proof needs invariants: the loop heads, and the destinations of
/// calls and returns. In ascending order.
pub fn cut_points(cfa: &Cfa) -> Vec<LocationId> {
    let mut points = crate::loop_heads(cfa);
    let calls = cfa.edges.iter().filter(|edge| matches!(edge.op, Op::Call { .. } | Op::Return));
    points.extend(calls.map(|edge| edge.to));
    points.into_iter().collect()
}

/// The locations that the entry reaches, each after those that it leads to.
fn postorder(cfa: &Cfa) -> Vec<LocationId> {
    let mut seen = index_vec::index_vec![false; cfa.locations.len()];
    let (mut order, mut stack) = (Vec::new(), vec![(cfa.entry, 0)]);
    seen[cfa.entry] = true;
    while let Some((location, visited)) = stack.pop() {
        let Some(&edge) = cfa.locations[location].leaving.get(visited) else {
            order.push(location);
            continue;
        };
        stack.push((location, visited + 1));
        let next = cfa.edges[edge].to;
        if !std::mem::replace(&mut seen[next], true) {
            stack.push((next, 0));
        }
    }
    order
}

/// The CFA while the rules rewrite it. Rule 2 is applied as edges are added.
struct Graph {
    operations: IndexVec<OperationId, Operation>,
    leaving: IndexVec<LocationId, BTreeMap<LocationId, OperationId>>,
    entering: IndexVec<LocationId, BTreeSet<LocationId>>,
    pinned: IndexVec<LocationId, bool>,
    calls: IndexVec<BlockId, Block>,
}

impl Graph {
    fn new(cfa: &Cfa) -> Graph {
        let count = cfa.locations.len();
        let mut graph = Graph {
            operations: IndexVec::new(),
            leaving: index_vec::index_vec![BTreeMap::new(); count],
            entering: index_vec::index_vec![BTreeSet::new(); count],
            pinned: index_vec::index_vec![false; count],
            calls: IndexVec::new(),
        };
        graph.pinned[cfa.error] = true;
        for (id, edge) in postorder(cfa).into_iter().flat_map(|location| cfa.leaving(location)) {
            let operation = graph.operations.push(Operation::Edge(id));
            if matches!(edge.op, Op::Call { .. } | Op::Return) {
                graph.pinned[edge.from] = true;
                graph.pinned[edge.to] = true;
                graph.calls.push(Block { from: edge.from, to: edge.to, operation });
            } else {
                graph.add(edge.from, edge.to, operation);
            }
        }
        graph
    }

    /// Returns whether Rule 2 joined the edge with another.
    fn add(&mut self, from: LocationId, to: LocationId, operation: OperationId) -> bool {
        let parallel = self.leaving[from].get(&to).copied();
        let joined =
            parallel.map(|other| self.operations.push(Operation::Choice(other, operation)));
        self.leaving[from].insert(to, joined.unwrap_or(operation));
        self.entering[to].insert(from);
        joined.is_some()
    }

    fn apply_sequence_rule(&mut self, location: LocationId, pending: &mut Vec<LocationId>) {
        if self.pinned[location] || self.entering[location].len() != 1 {
            return;
        }
        let Some(source) = self.entering[location].pop_first() else { return };
        let Some(prefix) = self.leaving[source].remove(&location) else { return };
        for (target, suffix) in std::mem::take(&mut self.leaving[location]) {
            self.entering[target].remove(&location);
            let sequence = self.operations.push(Operation::Sequence(prefix, suffix));
            if self.add(source, target, sequence) {
                pending.push(target);
            }
        }
    }
}
