//! Counterexample-guided abstraction refinement (CEGAR) around the CPA algorithm.

use crate::art::NodeId;
use crate::composite::Composite;
use crate::reachability::Search;
use crate::{Context, Order, Outcome, PathStep, Refinement, Result, Stop, Transition};
use cpa_frontend::execution::Inputs;
use schemars::JsonSchema;
use serde::Deserialize;

/// After a spurious path that cannot be ruled out there is no proof, but there may be a bug on
/// another path. This many are tried.
pub(crate) const SPURIOUS_PATHS_TRIED: usize = 20;

/// Options of the CPA algorithm.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SearchOptions {
    /// The order of the waitlist.
    pub order: Order,
    /// After a refinement, start again from the entry instead of pruning the ART.
    pub restart: bool,
    /// Where single paths to the error are spurious and nothing is learnt, the solver unwinds all
    /// paths into joined and covered states, up to this many terms and steps. 0 turns that off.
    pub unwinding: usize,
}

impl Default for SearchOptions {
    fn default() -> Self {
        SearchOptions { order: Order::default(), restart: false, unwinding: 5000 }
    }
}

/// Decides the paths to the error that no component decides.
pub trait PathChecker {
    /// Inputs that drive an execution along the path, if there are any.
    fn check(&mut self, path: &[Transition<'_>]) -> Result<Option<Inputs>>;

    /// Inputs that lead to the error by these transitions, in any order and any number of times,
    /// if the work of [`SearchOptions::unwinding`] finds some.
    #[doc(hidden)]
    fn cpa_check_all(
        &mut self,
        _transitions: &[Transition<'_>],
        _work: usize,
    ) -> Result<Option<Inputs>> {
        Ok(None)
    }
}

/// Runs the composition of the context's CPAs, and refines it until it gives an answer.
pub fn run_cegar(
    context: &Context,
    options: &SearchOptions,
    checker: &mut dyn PathChecker,
) -> Result<Outcome> {
    let cpa = Composite::new(context)?;
    let summary = cpa.summarize();
    let mut search = Search::new(context, &summary, cpa, options.order);
    let outcome = search.refine_until_decided(options, checker);
    search.report()?;
    outcome
}

impl Search<'_> {
    fn refine_until_decided(
        &mut self,
        options: &SearchOptions,
        checker: &mut dyn PathChecker,
    ) -> Result<Outcome> {
        // The answers to the paths that have stayed in the ART.
        let mut obstacles = Vec::new();
        self.start(options.order)?;
        loop {
            let error =
                if obstacles.len() < SPURIOUS_PATHS_TRIED { self.find_error()? } else { None };
            let path = error.map(|error| self.art.path_to(error)).unwrap_or_default();
            let answer = match (error, obstacles.first()) {
                (Some(_), _) => self.examine(&path, checker)?,
                (None, None) => return Ok(Outcome::Safe(self.certificate()?)),
                (None, Some(first)) => self.examine_all_paths(first, options, checker)?,
            };
            match answer {
                Refinement::Feasible(inputs) => return Ok(Outcome::Unsafe(inputs)),
                Refinement::Refined { pivot } => {
                    self.context.statistics.add("refinements", 1.0);
                    self.report_figures();
                    // A joined state would keep what it has from the states that are pruned.
                    match path.get(pivot).filter(|_| !options.restart && !self.art.has_joins) {
                        Some(&node) => self.art.prune(node),
                        None => {
                            obstacles.clear();
                            self.start(options.order)?;
                        }
                    }
                }
                spurious if error.is_some() => obstacles.push(spurious),
                spurious => return Err(too_weak(&spurious)),
            }
        }
    }

    /// What the components, or else the checker, make of one path to the error.
    pub(crate) fn examine(
        &mut self,
        path: &[NodeId],
        checker: &mut dyn PathChecker,
    ) -> Result<Refinement> {
        let steps: Vec<_> = (path.iter().map(|&id| self.art.node(id)))
            .filter_map(|node| {
                let transition = Transition::new(self.context, self.summary, node.origin?.1);
                Some(PathStep { transition, state: &node.state })
            })
            .collect();
        let transitions: Vec<_> = steps.iter().map(|step| step.transition).collect();
        let answer = match self.cpa.refine(&steps)? {
            Refinement::Undecided => {
                checker.check(&transitions)?.map_or(Refinement::Undecided, Refinement::Feasible)
            }
            answer => answer,
        };
        crate::log::refinement(&transitions, &answer);
        Ok(answer)
    }
}

fn too_weak(spurious: &Refinement) -> Stop {
    let reason = match spurious {
        Refinement::Stuck(reason) => reason,
        _ => "a path to the error is spurious",
    };
    Stop::GaveUp(format!("the abstraction is too weak: {reason}"))
}
