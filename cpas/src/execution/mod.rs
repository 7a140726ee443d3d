//! Concrete executions on generated inputs. They find shallow and very deep bugs cheaply, and
//! prove a program whose one execution depends on no input.

mod constants;
mod coverage;
mod generator;
mod lookahead;
mod search;
mod values;

use cpa_framework::{Algorithm, Certificate, Context, Outcome, Result, Stop};
use cpa_frontend::execution::{Ending, Inputs, Interpreter, Limits};
use schemars::JsonSchema;
use serde::Deserialize;

/// Options of the `execution` algorithm.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Execution {
    /// The seed of the random inputs.
    seed: u64,
    /// Give up after following this many edges without seeing anything new. A million take about
    /// 10 ms.
    patience: u64,
}

impl Default for Execution {
    fn default() -> Self {
        Execution { seed: 0, patience: 1_000_000_000 }
    }
}

impl Algorithm for Execution {
    fn run(&self, context: &Context) -> Result<Outcome> {
        match self.run_without_inputs(context)? {
            Some(outcome) => Ok(outcome),
            None => search::find_error(context, self.seed, self.patience).map(Outcome::Unsafe),
        }
    }
}

impl Execution {
    /// Follows the program for as long as it has only one execution.
    fn run_without_inputs(&self, context: &Context) -> Result<Option<Outcome>> {
        let mut interpreter = Interpreter::tainted(&context.cfa);
        let zeros = Inputs::default();
        while interpreter.steps() < self.patience.saturating_add(context.cfa.edges.len() as u64) {
            context.budget.check()?;
            let pause = interpreter.steps() + interpreter.steps().clamp(1 << 8, 1 << 17);
            let ending = interpreter.run(&mut &zeros, &mut (), Limits::steps(pause));
            context.statistics.set("executed_edges", interpreter.steps() as f64);
            match ending {
                _ if interpreter.decisive_input().is_some() => return Ok(None),
                Ending::Error(_) => return Ok(Some(Outcome::Unsafe(zeros))),
                Ending::Finished => {
                    let edges = interpreter.steps() + 1;
                    return Ok(Some(Outcome::Safe(Certificate::Execution { edges })));
                }
                _ if interpreter.is_larger_than(Limits::steps(pause)) => break,
                _ => {}
            }
        }
        Err(Stop::GaveUp("the program's one execution is too long to follow".into()))
    }
}
