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
use cpa_framework::{Algorithm, Certificate, Context, Invariant, Outcome, Point, Result};
use cpa_frontend::cfa::LocationId;
use cpa_frontend::expr::Expr;
use cpa_smt::{Solver, SolverError, Term};
use guesses::Richness;
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::time::Duration;

type Invariants = BTreeMap<LocationId, Expr>;

/// How long a query may take while richer invariants are still to be tried.
const PATIENCE: Duration = Duration::from_millis(1000);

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
        let mut solver = context.solver()?;
        let mut invariants = Invariants::new();
        let mut richness = Richness::None;
        loop {
            let is_last = richness == self.invariants || steps.cut_points().is_empty();
            solver.set_query_limit((!is_last).then_some(PATIENCE));
            let mut induction = Induction::new(context, &steps, &invariants);
            let attempt = induction.run(&mut solver, if is_last { u32::MAX } else { 1 });
            match attempt {
                Ok(Some(outcome)) => return Ok(outcome),
                Err(stop) if is_last => return Err(stop),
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

    fn run(&mut self, solver: &mut Solver, max_k: u32) -> Result<Option<Outcome>> {
        let mut base = Frontier::at_entry(self.steps, &self.encoder);
        let mut step = Frontier::anywhere(self.steps, &mut self.encoder);
        let (mut early_errors, mut next_try) = (Vec::new(), 0);
        for k in 0..=max_k {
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
            let errors = std::mem::take(&mut early_errors);
            if let Some(inputs) = find_error(&mut self.encoder, solver, &errors)? {
                return Ok(Some(Outcome::Unsafe(inputs)));
            }
            if self.are_impossible(solver, &late_errors, k)? {
                return Ok(Some(Outcome::Safe(self.certificate(k))));
            }
        }
        Ok(None)
    }

    fn are_impossible(&mut self, solver: &mut Solver, errors: &[Path], k: u32) -> Result<bool> {
        let any = self.encoder.terms.any(errors.iter().map(Path::guard));
        // A model of products can be very hard to find, and would only say to go on.
        let limit = self.encoder.terms.is_nonlinear(any).then(|| PATIENCE * (k + 1) / 2);
        let before = solver.query_limit();
        solver.set_query_limit(limit.or(before));
        let answer = solver.decide(&mut self.encoder.terms, any);
        solver.set_query_limit(before);
        match answer {
            Err(SolverError::QueryLimit) => Ok(false),
            answer => Ok(!answer?),
        }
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
