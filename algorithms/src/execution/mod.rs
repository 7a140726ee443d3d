//! Concrete executions on generated inputs. They find shallow and very deep bugs cheaply, and
//! prove a program that has few executions by running them all.

mod constants;
mod coverage;
mod generator;
mod lookahead;
mod search;
#[cfg(test)]
mod tests;
mod values;

use cpa_framework::{Algorithm, Certificate, Context, Outcome, Result, Stop};
use cpa_frontend::cfa::Op;
use cpa_frontend::execution::{Exhaustion, Limits, run_exhaustively};
use schemars::JsonSchema;
use serde::Deserialize;

/// Options of the `execution` algorithm.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Execution {
    /// The seed of the random inputs.
    seed: u64,
    /// Give up after following this many edges without seeing anything new.
    patience: u64,
}

impl Default for Execution {
    fn default() -> Self {
        Execution { seed: 0, patience: 1_000_000_000 }
    }
}

impl Algorithm for Execution {
    fn run(&self, context: &Context) -> Result<Outcome> {
        let interrupted = || context.budget.check().is_err();
        let steps = self.patience.saturating_add(context.cfa.edges.len() as u64);
        let limits = Limits { interrupted: &interrupted, ..Limits::steps(steps) };
        match run_exhaustively(&context.cfa, limits) {
            Exhaustion::Safe { steps } => {
                context.statistics.add("executed_edges", steps as f64);
                return Ok(Outcome::Safe(Certificate::Execution { edges: steps }));
            }
            Exhaustion::Error(inputs)
                if search::avoids_approximations(&context.cfa, &inputs, limits) =>
            {
                return Ok(Outcome::Unsafe(inputs));
            }
            Exhaustion::Error(_) => {}
            Exhaustion::Unfinished { steps } => {
                context.statistics.add("executed_edges", steps as f64)
            }
        }
        if context.cfa.edges.iter().all(|edge| !matches!(edge.op, Op::Havoc { .. })) {
            context.budget.check()?;
            return Err(Stop::GaveUp("the program's one execution is too long to follow".into()));
        }
        search::find_error(context, self.seed, self.patience).map(Outcome::Unsafe)
    }
}
