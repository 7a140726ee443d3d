//! Turns a certificate into formulas that must be unsatisfiable. Nothing here searches.

use super::refutation::{self, Escape, Refutation};
use cpa_formula::{Encoder, Frontier, Instance, Path, Steps};
use cpa_framework::{Certificate, Context, Invariant, Move, Point, Stop};
use cpa_frontend::cfa::LocationId;
use cpa_frontend::execution::{Exhaustion, Limits, run_exhaustively};
use cpa_smt::{Solver, SolverError, Term};
use std::collections::BTreeMap;

/// Why a certificate is not accepted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Rejection {
    /// It does not prove this program safe.
    #[error("{0}")]
    Refuted(String),
    /// The check did not finish.
    #[error(transparent)]
    Undecided(#[from] Stop),
}

type Checked<T = ()> = Result<T, Rejection>;

pub(super) fn refuted<T>(why: &str) -> Checked<T> {
    Err(Rejection::Refuted(why.to_owned()))
}

/// Accepts a certificate only if it proves that the CFA of `context` cannot reach its error.
pub fn check_certificate(context: &Context, certificate: &Certificate) -> Checked {
    match certificate {
        Certificate::Invariants { cut_points, invariants } => {
            let (steps, mut checker) = Checker::new(context, cut_points, invariants)?;
            checker.invariants(&steps)
        }
        Certificate::KInductive { cut_points, invariants, k } => {
            let (steps, mut checker) = Checker::new(context, cut_points, invariants)?;
            checker.auxiliary_invariants(&steps)?;
            checker.induction(&steps, *k)
        }
        Certificate::Bound { cut_points, schedule } => {
            let (steps, mut checker) = Checker::new(context, cut_points, &[])?;
            checker.unwinding(&steps, schedule)
        }
        Certificate::Execution { edges } => execution(context, *edges),
        _ => Err(Stop::GaveUp("this kind of certificate has no checker".to_owned()).into()),
    }
}

fn execution(context: &Context, edges: u64) -> Checked {
    let interrupted = || context.budget.check().is_err();
    let limits = Limits { interrupted: &interrupted, ..Limits::steps(edges.saturating_add(1)) };
    match run_exhaustively(&context.cfa, limits) {
        Exhaustion::Safe { .. } => Ok(()),
        Exhaustion::Error(inputs) => {
            let place = refutation::error_on(&context.cfa, &inputs);
            refuted(&format!("an execution reaches the error{place}"))
        }
        Exhaustion::Unfinished { .. } => {
            context.budget.check()?;
            refuted("the executions are more, or longer, than claimed")
        }
    }
}

struct Checker<'a> {
    context: &'a Context,
    encoder: Encoder,
    solver: Solver,
    /// Over the state variables.
    invariants: BTreeMap<Point, Term>,
}

fn without_stack(location: LocationId) -> Point {
    Point { location, stack: Vec::new() }
}

impl<'a> Checker<'a> {
    fn new(
        context: &'a Context,
        cut_points: &[LocationId],
        given: &[Invariant],
    ) -> Checked<(Steps<'a>, Self)> {
        let Some(mut steps) = Steps::new(&context.cfa, cut_points.iter().copied()) else {
            return refuted("the cut points do not break every cycle of this program");
        };
        let (mut encoder, mut invariants) = (Encoder::new(&context.cfa), BTreeMap::new());
        for Invariant { point, condition } in given {
            if let Some(error) = condition.condition_error(&context.cfa.variables) {
                return Err(Stop::Setup(format!(
                    "an invariant of the proof is ill typed: {error}"
                ))
                .into());
            }
            // Elsewhere a claim is not needed, and so not believed.
            if steps.cut_points().binary_search(&point.location).is_ok() {
                let condition = encoder.encode(condition);
                let all = invariants.entry(point.clone()).or_insert(Term::TRUE);
                *all = encoder.terms.and(*all, condition);
            }
        }
        let mentioned = encoder.terms.variables(&invariants.values().copied().collect::<Vec<_>>());
        mentioned.iter().flat_map(|&term| encoder.variable_of(term)).for_each(|v| steps.observe(v));
        Ok((steps, Checker { context, encoder, solver: context.solver()?, invariants }))
    }

    fn invariants(&mut self, steps: &Steps) -> Checked {
        let mut starts = self.invariants.clone();
        starts.insert(without_stack(self.context.cfa.entry), Term::TRUE);
        for (point, invariant) in starts {
            let from = point.location;
            let (error, escapes) = self.step_from(steps, point, invariant, Term::FALSE)?;
            let cases = [error].into_iter().chain(escapes.iter().map(|escape| escape.guard));
            if let Some(mut refutation) = self.refutation(cases)? {
                return match refutation.first_escape(from, &escapes) {
                    Some(why) => refuted(&why),
                    None => self.name_the_error(steps, from, invariant),
                };
            }
        }
        Ok(())
    }

    /// For a step that is known to reach the error: by which edge, and from which state.
    fn name_the_error(&mut self, steps: &Steps, from: LocationId, invariant: Term) -> Checked {
        let (cfa, encoder) = (&*self.context.cfa, &mut self.encoder);
        let is_last = |at| cfa.leaving(at).any(|(_, edge)| edge.to == cfa.error);
        let is_end = |at| is_last(at) || steps.cut_points().binary_search(&at).is_ok();
        let start = encoder.assume(encoder.start(), invariant);
        let exits = |path| encoder.execute(cfa, from, path, &is_end, &|_, _| true);
        let ways: Vec<_> = match is_last(from) {
            true => start.into_iter().map(|path| (from, path)).collect(),
            false => {
                start.and_then(exits).into_iter().flatten().map(|it| (it.to, it.path)).collect()
            }
        };
        for (last, path) in ways.into_iter().filter(|(last, _)| is_last(*last)) {
            if let Ok(Some(mut refutation)) = self.refutation([path.guard()]) {
                return refuted(&refutation.error(from, last));
            }
        }
        refuted("a step leads from an invariant to the error")
    }

    fn auxiliary_invariants(&mut self, steps: &Steps) -> Checked {
        if self.invariants.keys().any(|point| !point.stack.is_empty()) {
            return refuted("an auxiliary invariant depends on the call stack");
        }
        self.invariants.remove(&without_stack(self.context.cfa.entry));
        for &location in steps.cut_points().iter().chain([&self.context.cfa.entry]) {
            let point = without_stack(location);
            let invariant = self.invariants.get(&point).copied().unwrap_or(Term::TRUE);
            let (_, escapes) = self.step_from(steps, point, invariant, Term::TRUE)?;
            if let Some(mut refutation) = self.refutation(escapes.iter().map(|it| it.guard))? {
                let why = refutation.first_escape(location, &escapes);
                return refuted(&why.unwrap_or("a step does not keep the invariants".to_owned()));
            }
        }
        Ok(())
    }

    /// When a step from the states of `invariant` reaches the error, and when it ends outside the
    /// invariants. Those that are `missing` are false for each stack, or true for all stacks.
    fn step_from(
        &mut self,
        steps: &Steps,
        point: Point,
        invariant: Term,
        missing: Term,
    ) -> Checked<(Term, Vec<Escape>)> {
        self.context.budget.check()?;
        let encoder = &mut self.encoder;
        let Some(path) = encoder.restrict(encoder.start(), invariant) else {
            return Ok((Term::FALSE, Vec::new()));
        };
        let mut frontier = Frontier::at(steps, point.clone(), path);
        let advance = frontier.advance(encoder, &point);
        let mut escapes = Vec::new();
        for mut arrival in advance.arrivals {
            let Some(path) = frontier.remove(encoder, &arrival) else { continue };
            if missing == Term::TRUE {
                arrival.stack.clear();
            }
            let wanted = self.invariants.get(&arrival).copied().unwrap_or(missing);
            let holds = Instance::after(path.clone()).term(encoder, wanted);
            let fails = encoder.terms.not(holds);
            let guard = encoder.terms.and(path.guard(), fails);
            escapes.push(Escape { to: arrival.location, path, invariant: wanted, guard });
        }
        Ok((advance.error.map_or(Term::FALSE, |path| path.guard()), escapes))
    }

    fn induction(&mut self, steps: &Steps, k: u32) -> Checked {
        let mut base = Frontier::at_entry(steps, &self.encoder);
        let mut step = Frontier::anywhere(steps, &mut self.encoder);
        let (mut early_errors, mut last_errors) = (Vec::new(), Vec::new());
        for _ in 0..=k {
            self.context.budget.check()?;
            for frontier in [&mut base, &mut step] {
                frontier.assume_invariants(&mut self.encoder, |location| {
                    self.invariants.get(&without_stack(location)).copied()
                });
            }
            early_errors.extend(base.advance_all(&mut self.encoder));
            last_errors = step.advance_all(&mut self.encoder);
        }
        self.no_error(&early_errors, "the base case reaches the error")?;
        match self.refutation(last_errors.iter().map(Path::guard))? {
            Some(mut found) => refuted(&format!("the induction step fails{}", found.start())),
            None => Ok(()),
        }
    }

    fn unwinding(&mut self, steps: &Steps, schedule: &[Move]) -> Checked {
        let mut frontier = Frontier::at_entry(steps, &self.encoder);
        let (mut errors, mut left) = (Vec::new(), Vec::new());
        for next in schedule {
            match next {
                Move::Drop { point } => left.extend(frontier.remove(&mut self.encoder, point)),
                Move::Advance { point, times } => {
                    for _ in 0..*times {
                        self.context.budget.check()?;
                        let advance = frontier.advance(&mut self.encoder, point);
                        errors.extend(advance.error);
                        if advance.arrivals.is_empty() {
                            break;
                        }
                    }
                }
            }
        }
        for point in frontier.points().cloned().collect::<Vec<_>>() {
            left.extend(frontier.remove(&mut self.encoder, &point));
        }
        self.no_error(&errors, "the unwinding reaches the error")?;
        match self.refutation(left.iter().map(Path::guard))? {
            Some(_) => refuted("an execution outlasts the unwinding"),
            None => Ok(()),
        }
    }

    /// Of paths from the entry.
    fn no_error(&mut self, paths: &[Path], otherwise: &str) -> Checked {
        let Some(mut found) = self.refutation(paths.iter().map(Path::guard))? else {
            return Ok(());
        };
        let taken = paths.iter().find(|path| found.holds(path.guard()));
        let inputs = taken.map(|path| found.encoder.inputs_in(path, &mut found.model));
        let place = inputs.map(|inputs| refutation::error_on(found.cfa, &inputs));
        refuted(&format!("{otherwise}{}", place.unwrap_or_default()))
    }

    /// `None` if none of the cases can occur.
    fn refutation(
        &mut self,
        cases: impl IntoIterator<Item = Term>,
    ) -> Checked<Option<Refutation<'_>>> {
        let formula = self.encoder.terms.any(cases);
        match self.solver.decide(&mut self.encoder.terms, formula) {
            Ok(false) => Ok(None),
            Ok(true) => {
                // The proof is refuted, even if the solver has no time to say how.
                let model = self.solver.model(&self.encoder.terms, &[formula]).ok();
                let (cfa, encoder) = (&*self.context.cfa, &self.encoder);
                let formula = if model.is_some() { formula } else { Term::TRUE };
                Ok(Some(Refutation { cfa, encoder, formula, model: model.unwrap_or_default() }))
            }
            Err(error @ SolverError::Interrupted) => {
                Err(self.context.budget.check().err().unwrap_or(error.into()).into())
            }
            Err(error) => Err(Stop::from(error).into()),
        }
    }
}
