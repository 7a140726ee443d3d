//! The abstract reachability tree (ART), which is also the reached set and owns the waitlist.

use crate::composite::State;
use crate::waitlist::{Order, Waitlist};
use cpa_frontend::cfa::{Cfa, LocationId};
use cpa_frontend::passes::reverse_postorder;
use cpa_frontend::summary::BlockId;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

index_vec::define_index_type! {
    pub(crate) struct NodeId = u32;
}

/// A node and a transition that leaves it.
pub(crate) type Origin = (NodeId, BlockId);

pub(crate) struct Node {
    pub state: State,
    pub location: LocationId,
    pub key: u64,
    pub is_abstraction: bool,
    /// Where it was first reached from.
    pub origin: Option<Origin>,
    /// Where the states come from that were joined into it since.
    pub joined: Vec<Origin>,
    children: Vec<NodeId>,
    /// The transitions that are still to be taken from here, the next one last.
    pending: Vec<BlockId>,
    is_waiting: bool,
}

impl Node {
    pub fn new(
        state: State,
        location: LocationId,
        key: u64,
        is_abstraction: bool,
        origin: Option<Origin>,
    ) -> Node {
        let (joined, children, pending) = Default::default();
        Node {
            state,
            location,
            key,
            is_abstraction,
            origin,
            joined,
            children,
            pending,
            is_waiting: false,
        }
    }
}

/// The states that can merge with or cover each other.
#[derive(Default)]
struct Partition {
    nodes: Vec<NodeId>,
    /// Origins whose successors these nodes cover, wholly or in part.
    covered: Vec<Origin>,
}

pub(crate) struct Art {
    /// A pruned node leaves a hole, so that ids stay valid.
    nodes: IndexVec<NodeId, Option<Node>>,
    partitions: FxHashMap<u64, Partition>,
    waitlist: Waitlist,
    ranks: IndexVec<LocationId, u32>,
    abstraction_states: usize,
    /// Whether an abstraction state stands for more than the path through its first parents.
    pub has_joins: bool,
}

impl Art {
    pub fn new(cfa: &Cfa, order: Order) -> Art {
        Art {
            nodes: IndexVec::new(),
            partitions: FxHashMap::default(),
            waitlist: Waitlist::new(order),
            ranks: reverse_postorder(cfa),
            abstraction_states: 0,
            has_joins: false,
        }
    }

    /// The number of abstraction states.
    pub fn size(&self) -> usize {
        self.abstraction_states
    }

    pub fn node(&self, id: NodeId) -> &Node {
        self.nodes[id].as_ref().expect("ids of pruned nodes are dropped before they are used")
    }

    /// Parents come before their children.
    pub fn nodes(&self) -> impl Iterator<Item = (NodeId, &Node)> {
        self.nodes.iter_enumerated().filter_map(|(id, node)| Some((id, node.as_ref()?)))
    }

    pub fn partition(&self, key: u64) -> &[NodeId] {
        self.partitions.get(&key).map_or(&[], |partition| &partition.nodes)
    }

    pub fn states(&self, key: u64) -> Vec<&State> {
        self.partition(key).iter().map(|&id| &self.node(id).state).collect()
    }

    pub fn add(&mut self, node: Node, leaving: &[BlockId]) -> NodeId {
        let id = self.nodes.next_idx();
        if let Some(parent) = node.origin.and_then(|(parent, _)| self.nodes[parent].as_mut()) {
            parent.children.push(id);
        }
        self.abstraction_states += usize::from(node.is_abstraction);
        self.partitions.entry(node.key).or_default().nodes.push(id);
        self.nodes.push(Some(node));
        self.schedule(id, leaving);
        id
    }

    /// Widens the state of a node by what came from `origin`. It then has to be explored again.
    pub fn replace(&mut self, id: NodeId, state: State, origin: Origin, leaving: &[BlockId]) {
        if let Some(node) = &mut self.nodes[id] {
            node.state = state;
            self.has_joins |= node.is_abstraction;
            if node.is_abstraction && node.origin != Some(origin) && !node.joined.contains(&origin)
            {
                node.joined.push(origin);
            }
        }
        self.schedule(id, leaving);
    }

    /// Notes that what `origin` leads to was left to the states of a partition.
    pub fn rely_on(&mut self, key: u64, origin: Origin) {
        if let Some(partition) = self.partitions.get_mut(&key).filter(|p| !p.nodes.is_empty()) {
            partition.covered.push(origin);
        }
    }

    fn schedule(&mut self, id: NodeId, transitions: &[BlockId]) {
        let Some(node) = &mut self.nodes[id] else { return };
        let was_done = node.pending.is_empty();
        for transition in transitions.iter().rev() {
            if was_done || !node.pending.contains(transition) {
                node.pending.push(*transition);
            }
        }
        if !std::mem::replace(&mut node.is_waiting, true) {
            self.waitlist.push(id, self.ranks[node.location], node.is_abstraction);
        }
    }

    /// Takes the next node off the waitlist, with the transitions to take from it, last first.
    pub fn pop(&mut self) -> Option<(NodeId, Vec<BlockId>)> {
        loop {
            let id = self.waitlist.pop()?;
            if let Some(node) = &mut self.nodes[id] {
                node.is_waiting = false;
                return Some((id, std::mem::take(&mut node.pending)));
            }
        }
    }

    /// Puts back transitions that [`Art::pop`] gave out and that were not taken.
    pub fn put_back(&mut self, id: NodeId, mut transitions: Vec<BlockId>) {
        transitions.reverse();
        self.schedule(id, &transitions);
    }

    /// The transitions that have led to a state, be it new, joined or covered.
    pub fn transitions(&self) -> Vec<BlockId> {
        let covered = self.partitions.values().flat_map(|partition| &partition.covered);
        let origins = self.nodes().flat_map(|(_, node)| &node.origin).chain(covered);
        let mut blocks: Vec<_> = origins.map(|&(_, block)| block).collect();
        blocks.sort_unstable();
        blocks.dedup();
        blocks
    }

    /// The nodes from below the root down to `id`.
    pub fn path_to(&self, id: NodeId) -> Vec<NodeId> {
        let parent = |&id: &NodeId| self.node(id).origin.map(|(parent, _)| parent);
        let mut path: Vec<_> = std::iter::successors(Some(id), parent).collect();
        path.pop();
        path.reverse();
        path
    }

    /// Removes a subtree, and schedules again whatever led into it or was covered by it.
    pub fn prune(&mut self, root: NodeId) {
        let mut again: Vec<Origin> = self.node(root).origin.into_iter().collect();
        let mut touched = Vec::new();
        let mut doomed = vec![root];
        while let Some(id) = doomed.pop() {
            if let Some(node) = self.nodes[id].take() {
                self.abstraction_states -= usize::from(node.is_abstraction);
                touched.push(node.key);
                doomed.extend(node.children);
            }
        }
        touched.sort_unstable();
        touched.dedup();
        for key in touched {
            if let Some(partition) = self.partitions.get_mut(&key) {
                partition.nodes.retain(|&id| self.nodes[id].is_some());
                again.append(&mut partition.covered);
            }
        }
        again.sort_unstable();
        again.into_iter().for_each(|(id, transition)| self.schedule(id, &[transition]));
    }
}
