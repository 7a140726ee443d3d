//! What an algorithm is, and what it is given.

use crate::{Budget, ConfiguredCpa, Outcome, Result, Statistics};
use cpa_frontend::cfa::Cfa;
use cpa_smt::{Solver, SolverOptions};
use std::sync::Arc;

/// Decides whether the error location of a CFA can be reached.
pub trait Algorithm: Send + Sync {
    fn run(&self, context: &Context) -> Result<Outcome>;
}

/// One run of one algorithm on one program. Cheap to clone.
#[derive(Clone)]
#[non_exhaustive]
pub struct Context {
    pub cfa: Arc<Cfa>,
    /// The analyses that the configuration composes, in its order.
    pub cpas: Vec<ConfiguredCpa>,
    pub solver: SolverOptions,
    pub budget: Budget,
    pub statistics: Statistics,
    /// Whether a report will show the [`crate::Insight`].
    pub wants_insight: bool,
}

impl Context {
    /// A context without limits or analyses.
    pub fn new(cfa: Arc<Cfa>) -> Context {
        Context {
            cfa,
            cpas: Vec::new(),
            solver: SolverOptions::default(),
            budget: Budget::unlimited(),
            statistics: Statistics::default(),
            wants_insight: false,
        }
    }

    /// A new solver that ends with the budget, and adds to the figures `smt_queries`,
    /// `solver_seconds` (its processor time) and `pipe_seconds` (the wait for its replies).
    pub fn solver(&self) -> Result<Solver> {
        let mut solver = Solver::new(&self.solver, self.budget.interrupt())?;
        let statistics = self.statistics.clone();
        solver.set_observer(Box::new(move |grown| {
            statistics.add("smt_queries", grown.queries as f64);
            if grown.faults > 0 {
                statistics.add("solver_faults", grown.faults as f64);
            }
            statistics.add("solver_seconds", grown.cpu.as_secs_f64());
            statistics.add("pipe_seconds", grown.waiting.as_secs_f64());
        }));
        Ok(solver)
    }
}
