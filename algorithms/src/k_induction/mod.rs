//! k-induction: no error in the first steps, and none after any `k` safe steps.
//!
//! The second part starts from arbitrary states, so it needs auxiliary invariants to keep
//! unreachable ones out. They are guessed from concrete runs and weakened until they are inductive.

mod clauses;
mod equations;
mod guesses;
mod houdini;
mod range;
mod sampling;
mod vocabulary;

use crate::bmc::find_error;
use cpa_formula::{Encoder, Frontier, Path, Steps};
use cpa_framework::{Algorithm, Certificate, Context, Invariant, Outcome, Point, Result, Stop};
use cpa_frontend::cfa::LocationId;
use cpa_frontend::expr::Expr;
use cpa_smt::{Solver, SolverError, Term};
use guesses::Richness;
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::time::Duration;

type Invariants = BTreeMap<LocationId, Expr>;

/// The unit of the solver time that goes into an attempt while there are others to make.
const PATIENCE: Duration = Duration::from_secs(1);
/// Beyond this, richer invariants are tried first.
const MAX_TENTATIVE_K: u32 = 5;

/// k-induction.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct KInduction {
    /// Which auxiliary invariants to look for.
    invariants: Richness,
}

impl Default for KInduction {
    fn default() -> Self {
        KInduction { invariants: Richness::Relations }
    }
}

impl Algorithm for KInduction {
    fn run(&self, context: &Context) -> Result<Outcome> {
        let steps = Steps::at_loop_heads(&context.cfa);
        let mut invariants = Invariants::new();
        let mut richness = Richness::None;
        loop {
            let is_last = richness == self.invariants || steps.cut_points().is_empty();
            let patience = if richness == Richness::None { PATIENCE / 4 } else { PATIENCE / 2 };
            let mut induction = Induction::new(context, &steps, &invariants);
            match induction.run((!is_last).then_some(patience)) {
                Ok(Some(outcome)) => return Ok(outcome),
                Err(stop) if is_last || stop != Stop::Timeout => return Err(stop),
                _ => context.budget.check()?,
            }
            richness = richness.next();
            let search = || houdini::invariants(context, &steps, richness, &invariants);
            invariants = context.statistics.time("invariant_seconds", search)?;
        }
    }
}

struct Induction<'a> {
    context: &'a Context,
    steps: &'a Steps<'a>,
    invariants: &'a Invariants,
    encoder: Encoder,
    /// The invariants over state variables.
    terms: BTreeMap<LocationId, Term>,
}

impl<'a> Induction<'a> {
    fn new(context: &'a Context, steps: &'a Steps<'a>, invariants: &'a Invariants) -> Self {
        let mut encoder = Encoder::new(&context.cfa);
        let terms = invariants.iter().map(|(&at, expr)| (at, encoder.encode(expr))).collect();
        Induction { context, steps, invariants, encoder, terms }
    }

    /// Raises `k` until there is an answer, or the step has had its share of solver time.
    fn run(&mut self, patience: Option<Duration>) -> Result<Option<Outcome>> {
        let mut base = Frontier::at_entry(self.steps, &self.encoder);
        let mut step = Frontier::anywhere(self.steps, &mut self.encoder);
        let (mut base_solver, mut solver) = (self.context.solver()?, self.context.solver()?);
        let (mut early_errors, mut next_try, mut next_base) = (Vec::new(), 0, 0);
        for k in 0..patience.map_or(u32::MAX, |_| MAX_TENTATIVE_K) {
            self.context.budget.check()?;
            early_errors.extend(base.advance_all(&mut self.encoder));
            step.assume_invariants(&mut self.encoder, |at| self.terms.get(&at).copied());
            let late_errors = step.advance_all(&mut self.encoder);
            if k < next_try {
                continue;
            }
            // What holds for one k holds for all greater ones, so some can be left out.
            next_try = k + 1 + k / 3;
            self.context.statistics.set("induction_depth", k.into());
            let any = self.encoder.terms.any(late_errors.iter().map(Path::guard));
            // A model of products can be very hard to find, and would only say to go on.
            let for_products = self.encoder.terms.is_nonlinear(any).then(|| PATIENCE * (k + 1));
            solver.set_query_limit(patience.map(|time| 2 * time).or(for_products));
            let is_inductive = match solver.decide(&mut self.encoder.terms, any) {
                Err(SolverError::QueryLimit) => false,
                answer => !answer?,
            };
            if is_inductive || k >= next_base {
                next_base = 2 * k + 1;
                base_solver.set_query_limit(patience.filter(|_| !is_inductive));
                let (encoder, errors) = (&mut self.encoder, std::mem::take(&mut early_errors));
                if let Some(inputs) =
                    find_error(encoder, &mut base_solver, &errors, Solver::decide)?
                {
                    return Ok(Some(Outcome::Unsafe(inputs)));
                }
            }
            if is_inductive {
                return Ok(Some(Outcome::Safe(self.certificate(k))));
            } else if patience.is_some_and(|time| solver.counters().cpu > time) {
                break;
            }
        }
        Ok(None)
    }

    fn certificate(&self, k: u32) -> Certificate {
        let invariants = self.invariants.iter().map(|(&location, condition)| Invariant {
            point: Point { location, stack: Vec::new() },
            condition: condition.clone(),
        });
        let cut_points = self.steps.cut_points().to_vec();
        Certificate::KInductive { cut_points, invariants: invariants.collect(), k }
    }
}
