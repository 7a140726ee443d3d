//! Follows all paths through a block, without a node in the ART for each step.

use super::store::Store;
use super::transfer::Transfer;
use cpa_framework::{Context, Result, Transition};
use cpa_frontend::cfa::{EdgeId, LocationId, Op};
use cpa_frontend::execution::Domain;
use cpa_frontend::passes::Liveness;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::BTreeMap;

/// Fewer stores at one location are not searched for duplicates.
const FEW: usize = 8;

/// A block as a graph of its own. Edges lead from lower to higher nodes, and from 0 to the last.
pub(super) struct Block {
    nodes: Vec<Node>,
}

struct Node {
    location: LocationId,
    leaving: Vec<(EdgeId, usize)>,
    entering: usize,
}

/// The paths that an exploration took, as a tree of edges with the index of their predecessor.
#[derive(Default)]
pub(super) struct Trails(Vec<(EdgeId, Trail)>);

pub(super) type Trail = Option<usize>;

impl Trails {
    pub fn edges(&self, trail: Trail) -> Vec<EdgeId> {
        let steps = std::iter::successors(trail, |&step| self.0[step].1);
        let mut edges: Vec<_> = steps.map(|step| self.0[step].0).collect();
        edges.reverse();
        edges
    }

    fn extend(&mut self, trail: Trail, edge: EdgeId) -> Trail {
        self.0.push((edge, trail));
        Some(self.0.len() - 1)
    }
}

impl Block {
    pub fn new(transition: Transition<'_>, context: &Context) -> Block {
        let node = |location| Node { location, leaving: Vec::new(), entering: 0 };
        let mut nodes = vec![node(transition.from())];
        let mut numbers = FxHashMap::from_iter([(transition.from(), 0)]);
        for edge in transition.edges() {
            numbers.entry(edge.from).or_insert_with(|| {
                nodes.push(node(edge.from));
                nodes.len() - 1
            });
        }
        let end = nodes.len();
        nodes.push(node(transition.to()));
        for edge in transition.edges() {
            let to = if edge.to == transition.to() { end } else { numbers[&edge.to] };
            let id = context.cfa.edges.raw.element_offset(edge).map(EdgeId::new);
            nodes[numbers[&edge.from]].leaving.extend(id.map(|id| (id, to)));
            nodes[to].entering += 1;
        }
        Block { nodes }
    }

    /// The distinct stores at the end of the block, each with a path that leads to it.
    pub fn explore(
        &self,
        start: Store,
        transfer: &mut Transfer<'_>,
        (context, liveness): (&Context, &Liveness),
        trails: &mut Trails,
    ) -> Result<Vec<(Store, Trail)>> {
        trails.0.clear();
        let end = self.nodes.len() - 1;
        let mut joins = BTreeMap::from([(0, vec![(start, None)])]);
        let (mut running, mut open, mut successors) = (Vec::new(), Vec::new(), Vec::new());
        let mut tolerated = FEW;
        while let Some((join, mut stores)) = joins.pop_first() {
            if join == end || stores.len() > tolerated {
                context.budget.check()?;
                stores = distinct(stores, liveness, self.nodes[join].location);
                tolerated = tolerated.max(2 * stores.len());
            }
            if join == end {
                return Ok(stores);
            }
            running.extend(stores.into_iter().map(|(store, trail)| (join, store, trail)));
            while let Some((node, store, trail)) = running.pop() {
                // Most branches are decided, and then the store moves on without being copied.
                let mut is_decided = false;
                for &(edge, to) in &self.nodes[node].leaving {
                    let truth = match &context.cfa.edges[edge].op {
                        Op::Assume(test) => transfer.value(&store, test).truth(),
                        _ => None,
                    };
                    if truth == Some(true) {
                        open.clear();
                        is_decided = true;
                    }
                    open.extend((truth != Some(false)).then_some((edge, to)));
                    if is_decided {
                        break;
                    }
                }
                let copies = std::iter::repeat_n(store, open.len());
                for ((edge, to), store) in open.drain(..).zip(copies) {
                    let op = if is_decided { &Op::Skip } else { &context.cfa.edges[edge].op };
                    transfer.apply(store, op, &mut successors);
                    let trail = trails.extend(trail, edge);
                    let waits = to == end || self.nodes[to].entering > 1 || successors.len() > 1;
                    for store in successors.drain(..) {
                        match waits {
                            true => joins.entry(to).or_default().push((store, trail)),
                            false => running.push((to, store, trail)),
                        }
                    }
                }
            }
        }
        Ok(Vec::new())
    }
}

fn distinct(
    stores: Vec<(Store, Trail)>,
    liveness: &Liveness,
    location: LocationId,
) -> Vec<(Store, Trail)> {
    let mut distinct = IndexMap::with_capacity_and_hasher(stores.len(), FxBuildHasher);
    for (mut store, trail) in stores {
        store.retain(|var| liveness.is_live(location, var));
        distinct.entry(store).or_insert(trail);
    }
    distinct.into_iter().collect()
}
