//! Counterexample-guided abstraction refinement (CEGAR) around the CPA algorithm.

use crate::art::NodeId;
use crate::composite::Composite;
use crate::reachability::Search;
use crate::{ArtNode, Certificate, Context, Invariant, Order, Outcome, PathStep, Point};
use crate::{Refinement, Result, Stop, Transition};
use cpa_frontend::cfa::LocationId;
use cpa_frontend::execution::Inputs;
use cpa_frontend::expr::Expr;
use cpa_frontend::summary::{Summary, cut_points};
use rustc_hash::{FxHashMap, FxHashSet};
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::BTreeMap;

/// After a spurious path that cannot be ruled out there is no proof, but there may be a bug on
/// another path. This many are tried.
const SPURIOUS_PATHS_TRIED: usize = 20;

/// Reports show no more of the ART than this.
const REPORTED_STATES: usize = 2000;

/// Options of the CPA algorithm.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SearchOptions {
    /// The order of the waitlist.
    pub order: Order,
    /// After a refinement, start again from the entry instead of pruning the ART.
    pub restart: bool,
}

/// Decides the paths to the error that no component decides.
pub trait PathChecker {
    /// Inputs that drive an execution along the path, if there are any.
    fn check(&mut self, path: &[Transition<'_>]) -> Result<Option<Inputs>>;
}

/// Runs the composition of the context's CPAs, and refines it until it gives an answer.
pub fn run_cegar(
    context: &Context,
    options: &SearchOptions,
    checker: &mut dyn PathChecker,
) -> Result<Outcome> {
    let cpa = Composite::new(context)?;
    let summarize =
        if cpa.wants_large_blocks() { Summary::large_blocks } else { Summary::single_edges };
    let summary = summarize(&context.cfa);
    let mut search = Search::new(context, &summary, cpa, options.order);
    let outcome = search.refine_until_decided(options, checker);
    search.report();
    if context.wants_insight {
        search.report_art();
    }
    outcome
}

impl Search<'_> {
    fn refine_until_decided(
        &mut self,
        options: &SearchOptions,
        checker: &mut dyn PathChecker,
    ) -> Result<Outcome> {
        let mut obstacles = Vec::new();
        self.start(options.order)?;
        while let Some(error) = self.find_error()? {
            let path = self.art.path_to(error);
            match self.examine(&path, checker)? {
                Refinement::Feasible(inputs) => return Ok(Outcome::Unsafe(inputs)),
                Refinement::Refined { pivot } => {
                    self.context.statistics.add("refinements", 1.0);
                    self.report();
                    match path.get(pivot) {
                        Some(&node) if !options.restart => self.art.prune(node),
                        _ => self.start(options.order)?,
                    }
                }
                Refinement::Stuck(reason) => obstacles.push(reason),
                Refinement::Undecided => obstacles.push("a path to the error is spurious".into()),
            }
            if obstacles.len() >= SPURIOUS_PATHS_TRIED {
                break;
            }
        }
        match obstacles.first() {
            Some(reason) => Err(Stop::GaveUp(format!("the abstraction is too weak: {reason}"))),
            None => Ok(Outcome::Safe(self.certificate()?)),
        }
    }

    fn examine(&mut self, path: &[NodeId], checker: &mut dyn PathChecker) -> Result<Refinement> {
        let steps: Vec<_> = (path.iter().map(|&id| self.art.node(id)))
            .filter_map(|node| {
                let transition = Transition::new(self.context, self.summary, node.origin?.1);
                Some(PathStep { transition, state: &node.state })
            })
            .collect();
        let refinement = self.cpa.refine(&steps)?;
        if !matches!(refinement, Refinement::Undecided) {
            return Ok(refinement);
        }
        let transitions: Vec<_> = steps.iter().map(|step| step.transition).collect();
        Ok(checker.check(&transitions)?.map_or(Refinement::Undecided, Refinement::Feasible))
    }

    /// The reached set at the cut points.
    fn certificate(&mut self) -> Result<Certificate> {
        let cfa = &self.context.cfa;
        let cut_points: Vec<LocationId> = if self.cpa.wants_large_blocks() {
            self.summary.locations().filter(|&at| at != cfa.entry && at != cfa.error).collect()
        } else {
            cut_points(cfa)
        };
        let is_cut: FxHashSet<_> = cut_points.iter().copied().collect();
        let mut states = BTreeMap::<Point, Vec<Expr>>::new();
        for (_, node) in self.art.nodes().filter(|(_, node)| is_cut.contains(&node.location)) {
            self.context.budget.check()?;
            let condition = self.cpa.invariant(&node.state);
            states.entry(self.cpa.point(&node.state)).or_default().push(condition);
        }
        let invariants = states
            .into_iter()
            .map(|(point, conditions)| Invariant { point, condition: Expr::any(conditions) });
        Ok(Certificate::Invariants { cut_points, invariants: invariants.collect() })
    }

    fn report(&mut self) {
        self.context.statistics.set("art_size", self.art.size() as f64);
        self.cpa.report();
    }

    fn report_art(&mut self) {
        let mut art = Vec::new();
        let mut shown_as = FxHashMap::<NodeId, usize>::default();
        for (id, node) in self.art.nodes() {
            let parent = node.origin.and_then(|(parent, _)| shown_as.get(&parent).copied());
            if art.len() == REPORTED_STATES {
                break;
            } else if node.is_abstraction {
                shown_as.insert(id, art.len());
                let condition = self.cpa.invariant(&node.state);
                art.push(ArtNode { parent, location: node.location, condition });
            } else {
                shown_as.extend(parent.map(|parent| (id, parent)));
            }
        }
        self.context.statistics.update_insight(|insight| insight.art = art);
    }
}
