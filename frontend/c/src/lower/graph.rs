//! The control-flow graph of a function while it is built.
//!
//! A jump costs no edge: it makes two nodes one. Code is emitted only where control can be.

use cpa_ir::cfa::Step;
use cpa_ir::program::{Instruction, NodeId, Statement};
use cpa_ir::source::Position;
use index_vec::{IndexVec, index_vec};

#[derive(Default)]
pub(super) struct Graph {
    /// For each node, one that it was merged into, or itself.
    merged: IndexVec<NodeId, NodeId>,
    reached: IndexVec<NodeId, bool>,
    pub edges: Vec<Statement>,
    pub loops: Vec<(NodeId, Position)>,
    /// Where the next instruction starts, which no edge leaves yet. Absent in dead code.
    pub at: Option<NodeId>,
}

/// A graph without merged and unreachable nodes.
pub(super) struct Finished {
    pub node_count: usize,
    pub entry: NodeId,
    pub exit: NodeId,
    pub edges: Vec<Statement>,
    pub loops: Vec<(NodeId, Position)>,
}

/// A place between two nodes where instructions can be inserted later.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    pub from: NodeId,
    pub to: NodeId,
}

impl Graph {
    pub fn node(&mut self) -> NodeId {
        self.reached.push(false);
        self.merged.push(self.merged.next_idx())
    }

    /// A node that jumps which are yet to be seen may reach.
    pub fn reached_node(&mut self) -> NodeId {
        let node = self.node();
        self.mark_reached(node);
        node
    }

    pub fn mark_reached(&mut self, node: NodeId) {
        self.reached[node] = true;
    }

    /// Goes on at a node, which is dead unless something has led to it.
    pub fn resume(&mut self, node: NodeId) {
        self.at = self.reached[node].then_some(node);
    }

    pub fn find(&mut self, mut node: NodeId) -> NodeId {
        while self.merged[node] != node {
            self.merged[node] = self.merged[self.merged[node]];
            node = self.merged[node];
        }
        node
    }

    pub fn add(&mut self, edge: Statement) {
        self.reached[edge.to] = true;
        self.edges.push(edge);
    }

    /// Leaves the current node for `to`. What follows is dead.
    pub fn jump(&mut self, to: NodeId) {
        let Some(from) = self.at.take() else { return };
        self.reached[to] = true;
        if self.find(to) == from {
            let (position, step) = (Position::NONE, Step::Plain);
            self.add(Statement { from, to, instruction: Instruction::Skip, position, step });
        } else {
            self.merged[from] = to;
        }
    }

    /// Falls through to `node` and goes on there.
    pub fn enter(&mut self, node: NodeId) {
        self.jump(node);
        self.resume(node);
    }

    pub fn open_gap(&mut self) -> Option<Gap> {
        let from = self.at?;
        let to = self.reached_node();
        self.at = Some(to);
        Some(Gap { from, to })
    }

    pub fn finish(mut self, entry: NodeId, exit: NodeId) -> Finished {
        let mut edges = std::mem::take(&mut self.edges);
        let mut successors: IndexVec<NodeId, Vec<NodeId>> =
            index_vec![Vec::new(); self.merged.len()];
        for edge in &mut edges {
            for_each_node(edge, |node| *node = self.find(*node));
            successors[edge.from].push(edge.to);
            if let Instruction::CallPointer { otherwise, .. } = edge.instruction {
                successors[edge.from].push(otherwise);
            }
        }
        let (entry, exit) = (self.find(entry), self.find(exit));
        let mut numbers: IndexVec<NodeId, Option<NodeId>> = index_vec![None; self.merged.len()];
        let (mut pending, mut node_count) = (vec![exit, entry], 0);
        while let Some(node) = pending.pop() {
            if numbers[node].is_none() {
                numbers[node] = Some(NodeId::new(node_count));
                node_count += 1;
                pending.extend(successors[node].iter().rev());
            }
        }
        edges.retain(|edge| numbers[edge.from].is_some());
        let number = |node: NodeId| numbers[node].unwrap_or(node);
        edges.iter_mut().for_each(|edge| for_each_node(edge, |node| *node = number(*node)));
        let loops = std::mem::take(&mut self.loops).into_iter();
        let loops =
            loops.filter_map(|(head, position)| Some((numbers[self.find(head)]?, position)));
        Finished {
            node_count,
            entry: number(entry),
            exit: number(exit),
            loops: loops.collect(),
            edges,
        }
    }
}

fn for_each_node(edge: &mut Statement, mut visit: impl FnMut(&mut NodeId)) {
    visit(&mut edge.from);
    visit(&mut edge.to);
    if let Instruction::CallPointer { otherwise, .. } = &mut edge.instruction {
        visit(otherwise);
    }
}
