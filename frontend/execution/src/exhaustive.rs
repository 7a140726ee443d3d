//! Runs all executions of a program that has few of them.
//!
//! A *case* gives each input a range. One run stands for all executions of a case, as long as they
//! agree on every branch. Where they may not, the range of an input is halved and both halves run.
//! So a range that an assumption rules out costs few runs, however wide it is.

use super::spread::{Spread, UNRANGED, is_ranged};
use super::{Inputs, Interpreter, Limits, Recorder, Request};
use cpa_ir::cfa::{Cfa, Op};
use cpa_ir::expr::{BinaryOp, Expr, ExprKind, Type, VarId};
use index_vec::{IndexVec, index_vec};

/// The executions are too many once a case looks like one of 2^22.
const MOST_DOUBLINGS: f32 = 22.0;

/// A range is *wide* above 2^16. Ruling most of it out must be cheap.
const WIDE: u64 = 1 << 16;
const MOST_STEPS_ON_WIDE_RANGES: u64 = 1 << 21;

/// What all executions together do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Exhaustion {
    /// Each ends without error, and the runs took this many steps.
    Safe {
        /// The edges that were taken.
        steps: u64,
    },
    /// These inputs lead to the error location.
    Error(Inputs),
    /// They are too many or too long, or the run was interrupted.
    Unfinished {
        /// The edges that were taken.
        steps: u64,
    },
}

/// Follows every execution, with `limits.steps` for all runs together.
pub fn run_exhaustively(cfa: &Cfa, limits: Limits) -> Exhaustion {
    let mut runner = Runner {
        cfa,
        is_flag: flags(cfa),
        interpreter: Interpreter::at_entry(cfa),
        limits,
        steps: 0,
    };
    match runner.run_all() {
        Ok(()) => Exhaustion::Safe { steps: runner.steps },
        Err(Halt::Error(case)) => runner.repeat(&case),
        Err(Halt::Unfinished) => Exhaustion::Unfinished { steps: runner.steps },
    }
}

/// The integers that are only ever compared with zero. The values 0 and 1 stand for all of theirs.
fn flags(cfa: &Cfa) -> IndexVec<VarId, bool> {
    fn rule_out(expression: &Expr, is_flag: &mut IndexVec<VarId, bool>) {
        match expression.kind() {
            ExprKind::Binary(BinaryOp::Eq, left, right)
                if left.as_var().is_some() && right.as_const() == Some(0) => {}
            ExprKind::Var(var) => is_flag[*var] = false,
            kind => kind.operands().for_each(|operand| rule_out(operand, is_flag)),
        }
    }
    let mut is_flag = index_vec![true; cfa.variables.len()];
    let expressions = cfa.edges.iter().flat_map(|edge| edge.op.expressions());
    expressions.for_each(|expression| rule_out(expression, &mut is_flag));
    is_flag
}

/// The values from `low` to `low + above` for the `origin`th scalar input of an execution.
#[derive(Clone, Copy)]
struct Range {
    origin: u32,
    ty: Type,
    low: u128,
    above: u64,
}

/// An input that is not listed ranges over its whole type.
#[derive(Clone, Default)]
struct Case {
    ranges: Vec<Range>,
    /// The estimated logarithm of the number of cases, if all are like this one.
    doublings: f32,
}

impl Case {
    fn range(&self, origin: u32, ty: Type, is_flag: bool) -> Range {
        let (low, above) = if is_flag { (0, 1) } else { (ty.min_value(), ty.mask() as u64) };
        let whole = Range { origin, ty, low, above };
        self.ranges.iter().copied().find(|range| range.origin == origin).unwrap_or(whole)
    }

    fn halves(&self, range: Range) -> [Case; 2] {
        let above = range.above / 2;
        let middle = (range.low + u128::from(above) + 1) & range.ty.mask();
        let upper = Range { low: middle, above: range.above - above - 1, ..range };
        [Range { above, ..range }, upper].map(|half| {
            let others = self.ranges.iter().filter(|other| other.origin != range.origin);
            Case { ranges: others.copied().chain([half]).collect(), doublings: self.doublings }
        })
    }
}

enum Halt {
    Error(Case),
    Unfinished,
}

enum Run {
    Finished,
    Error,
    /// A branch may depend on where in this range its input is.
    Forks(Range),
    Unfinished,
}

struct Runner<'a> {
    cfa: &'a Cfa,
    is_flag: IndexVec<VarId, bool>,
    interpreter: Interpreter<'a, Spread>,
    limits: Limits<'a>,
    steps: u64,
}

impl Runner<'_> {
    fn run_all(&mut self) -> Result<(), Halt> {
        let mut pending = Vec::from_iter(self.run(Case::default(), u64::MAX)?);
        let mut steps_on_wide_ranges = 0;
        while let Some((case, range)) = pending.pop() {
            if case.doublings > MOST_DOUBLINGS || steps_on_wide_ranges > MOST_STEPS_ON_WIDE_RANGES {
                return Err(Halt::Unfinished);
            }
            let (before, [lower, upper]) = (self.steps, case.halves(range));
            let is_wide = range.above >= WIDE;
            let longest = if is_wide { MOST_STEPS_ON_WIDE_RANGES } else { u64::MAX };
            let runs = [self.run(upper, longest)?, self.run(lower, longest)?];
            let mut forks: Vec<_> = runs.into_iter().flatten().collect();
            steps_on_wide_ranges += if is_wide { self.steps - before } else { 0 };
            // The half that has to be split again comes next, so the estimate grows early.
            let is_again = |(_, next): &(Case, Range)| next.origin == range.origin;
            forks.sort_by_key(is_again);
            let doublings = match &forks[..] {
                [one, other] if is_again(one) == is_again(other) => 1.0,
                // A chain of such splits, which homes in on a bound, only adds a case each.
                [_, _] => 0.125,
                // Not zero, so that a loop which reads input without end is given up.
                _ => 1.0 / 64.0,
            };
            forks.iter_mut().for_each(|(half, _)| half.doublings += doublings);
            pending.extend(forks);
        }
        Ok(())
    }

    /// The case with the range that has to be split, unless all its executions end safely.
    fn run(&mut self, case: Case, longest: u64) -> Result<Option<(Case, Range)>, Halt> {
        self.interpreter.reset();
        let run = self.follow(&case, longest);
        // The reset is work too.
        self.steps += self.interpreter.steps() + 1 + self.cfa.variables.len() as u64 / 32;
        match run {
            Run::Finished => Ok(None),
            Run::Forks(range) => Ok(Some((case, range))),
            Run::Error => Err(Halt::Error(case)),
            Run::Unfinished => Err(Halt::Unfinished),
        }
    }

    fn follow(&mut self, case: &Case, longest: u64) -> Run {
        /// Only the first inputs of an execution are split.
        const RANGED_INPUTS: usize = 1 << 10;
        const STEPS_BETWEEN_CHECKS: u64 = 1 << 15;
        let (interpreter, limits) = (&mut self.interpreter, self.limits);
        let (allowance, mut next_check) = (limits.steps.saturating_sub(self.steps).min(longest), 0);
        let mut ranges: Vec<Range> = Vec::new();
        loop {
            if interpreter.steps() >= next_check {
                let is_spent = interpreter.steps() >= allowance;
                if is_spent || interpreter.is_larger_than(limits) || (limits.interrupted)() {
                    return Run::Unfinished;
                }
                interpreter.skip_laps();
                next_check = allowance.min(interpreter.steps() + STEPS_BETWEEN_CHECKS);
            }
            let mut asks = false;
            let edge = interpreter.advance(&mut |_: Request| {
                asks = true;
                0
            });
            match (interpreter.path().origin, edge) {
                (0, None) => return Run::Finished,
                (0, Some(_)) if interpreter.state().location() == self.cfa.error => {
                    return Run::Error;
                }
                (0, Some(edge)) if asks && ranges.len() < RANGED_INPUTS => {
                    if let Op::Havoc { target, .. } = self.cfa.edges[edge].op
                        && is_ranged(self.cfa.variables[target].ty)
                    {
                        let range = case.range(
                            ranges.len() as u32 + 1,
                            self.cfa.variables[target].ty,
                            self.is_flag[target],
                        );
                        interpreter
                            .set(target, Spread::of_input(range.origin, range.low, range.above));
                        ranges.push(range);
                    }
                }
                (0, Some(_)) => {}
                (UNRANGED, _) => return Run::Unfinished,
                (origin, _) => return Run::Forks(ranges[origin as usize - 1]),
            }
        }
    }

    /// The inputs of one execution of a case that reaches the error.
    fn repeat(&self, case: &Case) -> Exhaustion {
        let mut origin = 0;
        let mut recorder = Recorder::new(|request: Request| {
            if request.index.is_some() || !is_ranged(request.ty) {
                return 0;
            }
            origin += 1;
            // Every value of the range takes the same path, so take the one that reads best.
            let Range { ty, low, above, .. } = case.range(origin, request.ty, false);
            let low = ty.to_i128(low);
            0.clamp(low, low + i128::from(above)) as u128
        });
        Interpreter::new(self.cfa).run(&mut recorder, &mut (), self.limits);
        recorder.finish().map_or(Exhaustion::Unfinished { steps: self.steps }, Exhaustion::Error)
    }
}
