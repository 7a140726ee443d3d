//! Runs one execution after another, and varies those that got somewhere new.

use super::constants::{Constant, Constants};
use super::coverage::{Coverage, Progress};
use super::generator::{Generator, Plan, TAPE_LENGTH};
use super::lookahead::{Lookahead, leads_to_error};
use cpa_framework::{Context, Result, Stop};
use cpa_frontend::cfa::{Cfa, Input, InputKind};
use cpa_frontend::execution::{Ending, Inputs, Interpreter, Limits, Recorder};
use fastrand::Rng;
use std::cell::Cell;

/// The first executions keep to small values, for counterexamples that are easy to read.
const MODEST_EXECUTIONS: u64 = 48;

/// An error that rests on an approximated value proves nothing, but after this many it is the
/// best explanation that there is.
const APPROXIMATE_ERRORS: u32 = 200;

/// Inputs that lead to the error.
pub(super) fn find_error(context: &Context, seed: u64, patience: u64) -> Result<Inputs> {
    let cfa: &Cfa = &context.cfa;
    let (constants, leads_to_error) = (Constants::of(cfa), leads_to_error(cfa));
    let position = Cell::new(0);
    let lookahead = Lookahead::new(cfa, &leads_to_error);
    let mut generator = Generator::new(cfa, &constants, lookahead, &position);
    let mut coverage = Coverage::new(cfa, &leads_to_error, &position);
    let mut interpreter = Interpreter::new(cfa);
    let (mut corpus, mut schedule) = (Corpus::default(), Schedule::new(cfa));
    let mut random = Rng::with_seed(seed);
    let interrupted = || context.budget.check().is_err();
    let (mut executions, mut approximate_errors) = (0, 0);
    let mut last_news = 0;
    let mut search = || {
        // The longer progress has gone on, the longer the next piece of it may take.
        while schedule.total < patience.saturating_add(2 * last_news) && leads_to_error[cfa.entry] {
            context.budget.check()?;
            executions += 1;
            let (prefix, prefix_steps) = corpus.vary(&mut random).unwrap_or_default();
            let modest = executions <= MODEST_EXECUTIONS;
            generator.start(Plan { prefix, seed: random.u64(..), modest });
            coverage.start();
            interpreter.reset();
            let ending = schedule.run(prefix_steps, |steps| {
                let limits = Limits { interrupted: &interrupted, ..Limits::steps(steps) };
                (interpreter.run(&mut generator, &mut coverage, limits), interpreter.steps())
            });
            schedule.total += generator.take_steps();
            if coverage.new_branch.or(coverage.new_mode).is_some() {
                last_news = schedule.total;
            }
            corpus.keep(&coverage, generator.tape(), &mut random);
            if let Ending::Error(_) = ending
                && let Some(inputs) = record(cfa, &mut generator, &interrupted)
            {
                approximate_errors += 1;
                let limits = Limits { interrupted: &interrupted, ..Limits::steps(u64::MAX) };
                if avoids_approximations(cfa, &inputs, limits)
                    || approximate_errors == APPROXIMATE_ERRORS
                {
                    return Ok(inputs);
                }
            }
        }
        Err(Stop::GaveUp(format!("none of {executions} executions reached the error")))
    };
    let result = search();
    context.statistics.set("executions", executions as f64);
    context.statistics.add("executed_edges", schedule.total as f64);
    result
}

/// Whether no approximation decides the path that `inputs` take. Leeway may: such a path rules a
/// proof out, which the caller of the algorithm has to learn.
pub(super) fn avoids_approximations(cfa: &Cfa, mut inputs: &Inputs, limits: Limits) -> bool {
    let is_approximation = |input: &Input| input.kind == InputKind::Approximation;
    if !cfa.inputs.iter().any(is_approximation) {
        return true;
    }
    let mut interpreter = Interpreter::tainted(cfa);
    interpreter.run(&mut inputs, &mut (), limits);
    interpreter.decisive_input().is_none_or(|input| !is_approximation(&cfa.inputs[input]))
}

/// Repeats an execution that reached the error.
fn record(cfa: &Cfa, generator: &mut Generator, interrupted: &dyn Fn() -> bool) -> Option<Inputs> {
    generator.rewind();
    let (mut interpreter, mut recorder) = (Interpreter::new(cfa), Recorder::new(generator));
    let limits = Limits { steps: u64::MAX, elements: usize::MAX, interrupted };
    let Ending::Error(_) = interpreter.run(&mut recorder, &mut (), limits) else { return None };
    recorder.finish()
}

/// Decides how long an execution may run. Each level is four times as long as the one before, and
/// gets no more steps in all than that, so deep bugs are found without starving shallow ones.
struct Schedule {
    shortest: u64,
    /// What it costs to start an execution.
    overhead: u64,
    spent: [u64; 20],
    total: u64,
}

impl Schedule {
    fn new(cfa: &Cfa) -> Schedule {
        let shortest = 100 + (4 * cfa.edges.len() as u64).min(20_000);
        Schedule {
            shortest,
            overhead: 20 + cfa.variables.len() as u64 / 32,
            spent: [0; 20],
            total: 0,
        }
    }

    /// `run_until` continues the execution up to a number of steps, and tells how many it has.
    fn run(&mut self, head_start: u64, mut run_until: impl FnMut(u64) -> (Ending, u64)) -> Ending {
        let (mut level, mut before, mut allowance) = (0, 0, head_start + self.shortest);
        self.total += self.overhead;
        loop {
            let (ending, steps) = run_until(before + allowance);
            self.spent[level] += steps - before;
            self.total += steps - before;
            let wants_more = ending == Ending::Exhausted && steps >= before + allowance;
            allowance = self.shortest << (2 * level + 2);
            match self.spent.get(level + 1) {
                Some(next) if wants_more && next + allowance <= self.spent[level] => {}
                _ => return ending,
            }
            (level, before) = (level + 1, steps);
        }
    }
}

/// The inputs of an execution that did something new.
struct Sample {
    values: Vec<u128>,
    progress: Progress,
}

#[derive(Default)]
struct Corpus {
    /// Samples with a new branch, and samples with a new mode.
    pools: [Vec<Sample>; 2],
    values: [usize; 2],
}

impl Corpus {
    /// Bounds the memory of a pool.
    const MOST_VALUES: usize = 1 << 21;

    fn keep(&mut self, coverage: &Coverage, tape: &[Constant], random: &mut Rng) {
        for (index, progress) in [coverage.new_branch, coverage.new_mode].into_iter().enumerate() {
            let Some(progress) = progress.filter(|p| p.inputs < TAPE_LENGTH) else { continue };
            let (pool, stored) = (&mut self.pools[index], &mut self.values[index]);
            while *stored > Self::MOST_VALUES {
                *stored -= pool.swap_remove(random.usize(..pool.len())).values.len() + 4;
            }
            let values = tape[..progress.inputs].iter().map(|(_, bits)| *bits).collect();
            *stored += progress.inputs + 4;
            pool.push(Sample { values, progress });
        }
    }

    /// A variation of a sample with the steps that it took, or `None` for a fresh start.
    fn vary(&self, random: &mut Rng) -> Option<(Vec<Option<u128>>, u64)> {
        let pool = self.pools.get([0, 0, 0, 1, 1, 2, 2, 2][random.usize(..8)])?;
        // Later samples are nearer to what has not been explored.
        let recent = (pool.len() >> random.u32(..4)).max(1);
        let sample = random.choice(pool.get(pool.len().checked_sub(recent)?..)?)?;
        let mut prefix: Vec<_> = sample.values.iter().copied().map(Some).collect();
        let length = prefix.len();
        let place = |random: &mut Rng| {
            let window = if random.bool() { length } else { length.min(1 << random.u32(..5)) };
            length - 1 - random.usize(..window)
        };
        match random.u8(..8) {
            _ if length == 0 => return None,
            0 => {}
            1..3 => prefix.truncate(place(random)),
            3 => {
                let at = place(random);
                let change = [1, u128::MAX, 1 << random.u32(..32)][random.usize(..3)];
                prefix[at] = prefix[at].map(|bits| bits.wrapping_add(change));
            }
            _ => (0..1 << random.u32(..3)).for_each(|_| prefix[place(random)] = None),
        }
        Some((prefix, sample.progress.steps.min(1 << 20)))
    }
}
