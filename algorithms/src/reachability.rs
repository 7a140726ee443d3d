//! The CPA algorithm with CEGAR, and the solver as the judge of paths that no CPA decides.

use crate::bmc;
use cpa_framework::{Algorithm, Context, Outcome, PathChecker, Result, SearchOptions};
use cpa_framework::{Transition, run_cegar};
use cpa_frontend::cfa::{Cfa, Op};
use cpa_frontend::execution::Inputs;
use cpa_frontend::expr::Expr;
use cpa_interpolation::{Blocks, Prover};
use rustc_hash::FxHashSet;
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;

#[derive(Deserialize, JsonSchema)]
#[serde(transparent)]
pub(crate) struct Reachability(pub SearchOptions);

impl Algorithm for Reachability {
    fn run(&self, context: &Context) -> Result<Outcome> {
        run_cegar(context, &self.0, &mut SolverChecker { context, tools: None })
    }
}

struct SolverChecker<'a> {
    context: &'a Context,
    /// Made for the first path, since most searches have none to check.
    tools: Option<(Prover, Blocks)>,
}

impl PathChecker for SolverChecker<'_> {
    fn check(&mut self, path: &[Transition<'_>]) -> Result<Option<Inputs>> {
        let (prover, blocks) = match &mut self.tools {
            Some(tools) => tools,
            none => none.insert((Prover::new(self.context)?, Blocks::new(self.context))),
        };
        let mut taken = prover.encoder.start();
        for &transition in path {
            self.context.budget.check()?;
            let after = match transition.as_edge() {
                Some(edge) => prover.encoder.apply(taken, &edge.op),
                None => blocks.of(&mut prover.encoder, transition)?.and_then(|block| {
                    cpa_formula::Instance::after(taken).path(&mut prover.encoder, &block.path)
                }),
            };
            let Some(after) = after else { return Ok(None) };
            taken = after;
        }
        prover.inputs_along(&taken)
    }

    /// Unwinds the CFA in which the branches of no transition are closed.
    fn cpa_check_all(
        &mut self,
        transitions: &[Transition<'_>],
        work: usize,
    ) -> Result<Option<Inputs>> {
        let edges = transitions.iter().flat_map(|transition| transition.edges());
        let taken: FxHashSet<_> = edges.map(|edge| (edge.from, edge.to)).collect();
        let mut cfa = Cfa::clone(&self.context.cfa);
        for edge in cfa.edges.iter_mut().filter(|edge| !taken.contains(&(edge.from, edge.to))) {
            if let Op::Assume(condition) = &mut edge.op {
                *condition = Expr::bool(false);
            }
        }
        let mut context = self.context.clone();
        context.cfa = Arc::new(cfa);
        bmc::error_within(&context, work)
    }
}
