//! States that concrete runs on small random inputs pass through.

use super::guesses::Guesses;
use super::vocabulary::Vocabulary;
use cpa_framework::{Context, Result};
use cpa_frontend::cfa::{EdgeId, LocationId};
use cpa_frontend::execution::{Interpreter, Limits, Request, State};
use cpa_frontend::expr::{Expr, Type, apply_cast};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::ops::ControlFlow;

const RUNS: usize = 400;
/// Per edge of the CFA, and at least.
const EDGES_PER_RUN: (u64, u64) = (20, 2000);
/// Operations of expressions, in all runs together.
const MAX_WORK: u64 = 1_500_000;
const MAX_PROBES: usize = 400_000;
/// A run's first visits to a point are all samples, later ones ever more rarely.
const EARLY_VISITS: u32 = 6;

pub(super) fn observe_runs(
    context: &Context,
    vocabulary: &Vocabulary,
    guesses: &mut BTreeMap<LocationId, Guesses>,
) -> Result<()> {
    let (cfa, mut random) = (&*context.cfa, fastrand::Rng::with_seed(1));
    let sizes = cfa.edges.iter().flat_map(|edge| edge.op.expressions()).map(Expr::size);
    let per_edge = sizes.map(u64::from).sum::<u64>() / cfa.edges.len().max(1) as u64;
    let max_edges = MAX_WORK / per_edge.max(1);
    let limit = (cfa.edges.len() as u64 * EDGES_PER_RUN.0).max(EDGES_PER_RUN.1).min(max_edges / 4);
    let mut interpreter = Interpreter::new(cfa);
    let (mut edges, mut probes) = (0, 0);
    for run in 0..RUNS {
        context.budget.check()?;
        if edges > max_edges || probes > MAX_PROBES {
            break;
        }
        let (mut visits, mut drawn) = (FxHashMap::default(), false);
        let mut source = |request: Request| {
            drawn = true;
            draw(&mut random, run, request.ty, vocabulary)
        };
        let mut observer = |_: EdgeId, state: &State| {
            if let Some(guesses) = guesses.get_mut(&state.location()) {
                let visit: &mut u32 = visits.entry(state.location()).or_default();
                *visit += 1;
                if visit.is_multiple_of(1 + *visit / EARLY_VISITS) || run == 0 {
                    let sample = guesses.probes.iter().map(|probe| state.peek(probe).unwrap_or(0));
                    guesses.observe(&sample.collect::<Vec<_>>());
                    probes += guesses.probes.len();
                }
            }
            ControlFlow::Continue(())
        };
        interpreter.reset();
        interpreter.run(&mut source, &mut observer, Limits::steps(limit));
        edges += interpreter.steps();
        if !drawn {
            break;
        }
    }
    guesses.values_mut().for_each(Guesses::equate);
    Ok(())
}

/// Runs take turns in the kind of their inputs, so that some pass whatever the program assumes.
fn draw(random: &mut fastrand::Rng, run: usize, ty: Type, vocabulary: &Vocabulary) -> u128 {
    let constants = &vocabulary.constants;
    let number = match run % 7 {
        _ if ty == Type::Bool => return random.bool().into(),
        6 if ty.is_integer() && random.bool() => return random.u128(..) >> random.u32(..4),
        5 | 6 if !constants.is_empty() && random.bool() => {
            let constant: Expr = constants[random.usize(..constants.len())].clone();
            return constant.cast(ty).as_const().unwrap_or(0);
        }
        0 => random.i32(1..40),
        1 => random.i32(0..7),
        2 => random.i32(0..12) * random.i32(0..12),
        3 if ty.is_signed() || ty.is_float() => random.i32(-9..10),
        4 => random.i32(0..2) * random.i32(0..20),
        _ => random.i32(0..3),
    };
    apply_cast(Type::INT, ty, (number as u32).into())
}
