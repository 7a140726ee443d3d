//! The CPA algorithm with CEGAR, and the solver as the judge of paths that no CPA decides.

use cpa_framework::{Algorithm, Context, Outcome, PathChecker, Result, SearchOptions};
use cpa_framework::{Transition, run_cegar};
use cpa_frontend::execution::Inputs;
use cpa_interpolation::{Blocks, Prover};
use schemars::JsonSchema;
use serde::Deserialize;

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
}
