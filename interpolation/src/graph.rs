//! A program without calls as blocks between its loop heads.

use super::{Block, Blocks, Prover};
use cpa_framework::{Certificate, Context, Invariant, Outcome, Point, Result, Stop};
use cpa_frontend::cfa::LocationId;
use cpa_frontend::expr::VarId;
use cpa_frontend::passes::reverse_postorder;
use cpa_frontend::summary::cut_points;
use cpa_smt::Term;
use std::rc::Rc;

/// A block, and the node at its other end.
pub type Link = (usize, Rc<Block>);

/// The nodes are numbered in program order, from the entry to the error location. So each cycle
/// has a link that does not ascend.
pub struct CutGraph {
    locations: Vec<LocationId>,
    pub leaving: Vec<Vec<Link>>,
    pub entering: Vec<Vec<Link>>,
    blocks: Blocks,
}

impl CutGraph {
    pub const ENTRY: usize = 0;

    pub fn new(context: &Context, prover: &mut Prover) -> Result<CutGraph> {
        let cfa = &context.cfa;
        if cfa.has_calls() {
            return Err(Stop::GaveUp("this algorithm cannot handle recursion".into()));
        }
        let (ranks, heads) = (reverse_postorder(cfa), cut_points(cfa));
        let mut locations = heads.clone();
        locations.sort_by_key(|&head| ranks[head]);
        locations.insert(CutGraph::ENTRY, cfa.entry);
        locations.push(cfa.error);
        let nodes: rustc_hash::FxHashMap<_, _> = locations.iter().copied().zip(0..).collect();
        let links = vec![Vec::new(); locations.len()];
        let blocks = Blocks::new(context);
        let mut graph = CutGraph { locations, leaving: links.clone(), entering: links, blocks };
        for from in 0..graph.error() {
            context.budget.check()?;
            let is_end = |at| heads.binary_search(&at).is_ok();
            for exit in graph.blocks.exits(&mut prover.encoder, graph.locations[from], &is_end)? {
                let (to, block) = (nodes[&exit.to], Block::new(&prover.encoder, exit.path));
                graph.leaving[from].push((to, block.clone()));
                graph.entering[to].push((from, block));
            }
        }
        Ok(graph)
    }

    pub fn error(&self) -> usize {
        self.locations.len() - 1
    }

    pub fn is_live(&self, node: usize, var: VarId) -> bool {
        self.blocks.liveness.is_live(self.locations[node], var)
    }

    /// The proof that consists of one invariant for each node.
    pub fn proof(&self, prover: &Prover, invariants: &[Term]) -> Outcome {
        let heads = &self.locations[1..self.error()];
        let invariants =
            heads.iter().zip(&invariants[1..]).map(|(&location, &formula)| Invariant {
                point: Point { location, stack: Vec::new() },
                condition: prover.condition(formula),
            });
        let mut cut_points = heads.to_vec();
        cut_points.sort_unstable();
        Outcome::Safe(Certificate::Invariants { cut_points, invariants: invariants.collect() })
    }
}
