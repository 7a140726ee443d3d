//! A test kit that checks a CPA against the laws on which the soundness of the search rests.
//!
//! It follows random executions of a program with the interpreter and with the CPA side by side.
//! An abstract state *includes* a concrete one if its invariant, formula, bounds, location and
//! call stack are true of it. No operator may lose a concrete state that went into it.

use crate::erased::{AnyState, Component};
use crate::log::describe_transition;
use crate::{Adjusted, ConfiguredCpa, Context, Facts, PathStep, Refinement, Stop, Transition};
use cpa_frontend::cfa::{CText, EdgeId, LocationId};
use cpa_frontend::execution::{Ending, Interpreter, Limits, Request, State, evaluate};
use cpa_frontend::expr::{BinaryOp, Expr, Type, VarId, apply_binary, apply_cast};
use cpa_frontend::summary::{BlockId, Summary};
use fastrand::Rng;
use index_vec::IndexVec;
use std::ops::ControlFlow;

/// Between two rounds the CPA may refine its precision.
const ROUNDS: usize = 8;
const EXECUTIONS_IN_A_ROUND: usize = 12;
const LONGEST_PATH: usize = 150;
const PAIRS_FOR_A_STATE: usize = 4;

/// A promise of the [`Cpa`](crate::Cpa) trait.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message states its law")]
pub enum Law {
    #[error("the initial state includes any values")]
    Initial,
    #[error("transfer includes what the interpreter does")]
    Transfer,
    #[error("precision adjustment only abstracts")]
    AdjustPrecision,
    #[error("strengthening by true facts keeps what they are true of")]
    Strengthen,
    #[error("a state covers itself, and includes all that it covers")]
    Covers,
    #[error("merge and join give an upper bound")]
    Merge,
    #[error("stop implies that a reached state includes the new one")]
    Stop,
}

/// Why [`check_laws`] has not passed.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LawError {
    /// An operator has lost a concrete state.
    #[error("at {place}, it is not true that {law}; the values are {values}")]
    Broken {
        /// The first that was found broken.
        law: Law,
        /// The location and its line.
        place: String,
        /// The concrete state, and then a line for the operation and for each abstract state.
        values: String,
    },
    /// The test could not go on.
    #[error(transparent)]
    Stopped(#[from] Stop),
}

/// How often each operator did something. A count of zero means that its law was not tested.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Exercised {
    /// Steps of executions that were followed.
    pub transfers: u64,
    /// Results of `merge` or `join`.
    pub merges: u64,
    /// States that were found covered.
    pub stops: u64,
    /// Paths that made the precision grow.
    pub refinements: u64,
}

/// Tests one CPA on the program of `context`. The same seed gives the same test.
pub fn check_laws(
    cpa: &ConfiguredCpa,
    context: &Context,
    seed: u64,
) -> Result<Exercised, LawError> {
    let cpa = cpa.create(context)?;
    let summarize =
        if cpa.wants_large_blocks() { Summary::large_blocks } else { Summary::single_edges };
    let (summary, random) = (&summarize(&context.cfa), Rng::with_seed(seed));
    let mut kit = Kit { cpa, context, summary, random, exercised: Exercised::default() };
    for _ in 0..ROUNDS {
        let mut reached = Vec::new();
        for _ in 0..EXECUTIONS_IN_A_ROUND {
            kit.follow_execution(&mut reached)?;
        }
        kit.refine_on_a_random_path()?;
    }
    Ok(kit.exercised)
}

/// A concrete state without its arrays.
#[derive(Clone)]
struct Snapshot {
    location: LocationId,
    stack: Vec<LocationId>,
    values: IndexVec<VarId, u128>,
}

/// An abstract state, and a concrete one that it includes.
struct Witnessed {
    state: AnyState,
    witness: Snapshot,
}

struct Kit<'a> {
    cpa: Box<dyn Component>,
    context: &'a Context,
    summary: &'a Summary,
    random: Rng,
    exercised: Exercised,
}

impl Kit<'_> {
    fn follow_execution(&mut self, reached: &mut Vec<Witnessed>) -> Result<(), LawError> {
        let cfa = &self.context.cfa;
        let mut state = self.cpa.initial();
        let values = cfa.variables.iter().map(|v| draw(v.ty, &mut self.random)).collect();
        let anything = Snapshot { location: cfa.entry, stack: Vec::new(), values };
        self.require_included(Law::Initial, &anything, &[("initial state", &state)])?;

        let mut interpreter = Interpreter::new(cfa);
        for _ in 0..LONGEST_PATH {
            self.context.budget.check()?;
            let Some(block) = self.run_block(&mut interpreter) else { break };
            let concrete = interpreter.state();
            let witness = Snapshot {
                location: concrete.location(),
                stack: concrete.stack().to_vec(),
                values: cfa.variables.indices().map(|var| concrete.value(var)).collect(),
            };
            state = self.successor(&state, block, concrete, &witness)?;
            let new = Witnessed { state: state.clone(), witness };
            self.compare(&new, reached)?;
            reached.push(new);
        }
        Ok(())
    }

    /// Runs to the next location that the summary keeps.
    fn run_block(&mut self, interpreter: &mut Interpreter) -> Option<BlockId> {
        let (summary, from, mut last) = (self.summary, interpreter.state().location(), None);
        let mut inputs = |request: Request| draw(request.ty, &mut self.random);
        let mut at_block_end = |edge: EdgeId, state: &State| {
            last = Some(edge);
            match summary.keeps(state.location()) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        };
        let ending = interpreter.run(&mut inputs, &mut at_block_end, Limits::steps(u64::MAX));
        let to = matches!(ending, Ending::Stopped | Ending::Error(_))
            .then(|| interpreter.state().location())?;
        summary.leaving(from).iter().copied().find(|&block| {
            summary.blocks[block].to == to && summary.as_edge(block).is_none_or(|e| Some(e) == last)
        })
    }

    /// The abstract successor that goes with a concrete step.
    fn successor(
        &mut self,
        state: &AnyState,
        block: BlockId,
        concrete: &State,
        witness: &Snapshot,
    ) -> Result<AnyState, LawError> {
        self.exercised.transfers += 1;
        let transition = Transition::new(self.context, self.summary, block);
        let successors = self.cpa.transfer(state, transition)?;
        let mut lost_by_adjustment = None;
        for next in &successors {
            if !self.includes(next, witness)? {
                continue;
            }
            let strengthened = self.cpa.strengthen(next, &mut ValuesOf(self.context, witness));
            match after(next, strengthened) {
                Some(stronger) => {
                    let states = [("before", next), ("after", &stronger)];
                    self.require_included(Law::Strengthen, witness, &states)?;
                }
                None => {
                    return Err(self.broken(Law::Strengthen, witness, None, &[("dropped", next)]));
                }
            }
            let adjusted = self.cpa.adjust_precision(next, witness.location, &[])?;
            let is_abstracted = !matches!(adjusted, Adjusted::Unchanged);
            match after(next, adjusted) {
                // The interpreter knows the arrays as well.
                Some(next)
                    if self.includes(&next, witness)?
                        && concrete.peek(&self.cpa.invariant(&next)?) != Some(0) =>
                {
                    return Ok(next);
                }
                result if is_abstracted => lost_by_adjustment = Some((next, result)),
                _ => {}
            }
        }
        let (law, before, results) = match &lost_by_adjustment {
            Some((next, result)) => (Law::AdjustPrecision, *next, result.as_slice()),
            None => (Law::Transfer, state, &successors[..]),
        };
        let mut states = vec![("before", before)];
        states.extend(results.iter().map(|result| ("after", result)));
        Err(self.broken(law, witness, Some(transition), &states))
    }

    fn compare(&mut self, new: &Witnessed, reached: &[Witnessed]) -> Result<(), LawError> {
        let Witnessed { state, witness } = new;
        if !self.cpa.covers(state, state) {
            return Err(self.broken(
                Law::Covers,
                witness,
                None,
                &[("does not cover itself", state)],
            ));
        }
        let key = self.cpa.partition_key(state);
        let meets = |old: &&Witnessed| {
            old.witness.location == witness.location && self.cpa.partition_key(&old.state) == key
        };
        let near = self.random.choose_multiple(reached.iter().filter(meets), PAIRS_FOR_A_STATE);
        for old in near.iter().copied().chain(self.random.choice(reached)) {
            if self.cpa.covers(&old.state, state) {
                let states = [("covered", state), ("covering", &old.state)];
                self.require_included(Law::Covers, witness, &states)?;
            }
        }
        for old in &near {
            let merged = self.cpa.merge(state, &old.state, witness.location);
            for result in
                merged.into_iter().chain(self.cpa.join(state, &old.state, witness.location))
            {
                self.exercised.merges += 1;
                let states = [("new", state), ("reached", &old.state), ("result", &result)];
                self.require_included(Law::Merge, witness, &states)?;
                self.require_included(Law::Merge, &old.witness, &states)?;
            }
        }
        let others: Vec<_> = near.iter().map(|old| &old.state).collect();
        if self.cpa.stop(state, &others)? {
            self.exercised.stops += 1;
            let mut states = vec![("stopped", state)];
            for &other in &others {
                if self.includes(other, witness)? {
                    return Ok(());
                }
                states.push(("reached", other));
            }
            return Err(self.broken(Law::Stop, witness, None, &states));
        }
        Ok(())
    }

    /// Looks for an abstract path to the error that makes the CPA sharpen its precision.
    fn refine_on_a_random_path(&mut self) -> Result<(), Stop> {
        for _ in 0..EXECUTIONS_IN_A_ROUND {
            let Some(path) = self.random_path_to_error()? else { continue };
            let steps = path.iter().map(|(block, state)| PathStep {
                transition: Transition::new(self.context, self.summary, *block),
                state,
            });
            if let Refinement::Refined { .. } = self.cpa.refine(&steps.collect::<Vec<_>>())? {
                self.exercised.refinements += 1;
                break;
            }
        }
        Ok(())
    }

    fn random_path_to_error(&mut self) -> Result<Option<Vec<(BlockId, AnyState)>>, Stop> {
        let cfa = &self.context.cfa;
        let (mut location, mut state, mut path) = (cfa.entry, self.cpa.initial(), Vec::new());
        while location != cfa.error && path.len() < LONGEST_PATH {
            let mut moves = Vec::new();
            for &block in self.summary.leaving(location) {
                let transition = Transition::new(self.context, self.summary, block);
                for next in self.cpa.transfer(&state, transition)? {
                    let adjusted = self.cpa.adjust_precision(&next, transition.to(), &[])?;
                    moves.extend(after(&next, adjusted).map(|next| (block, next)));
                }
            }
            let Some((block, next)) = self.random.choice(moves) else { break };
            (location, state) = (self.summary.blocks[block].to, next.clone());
            path.push((block, next));
        }
        Ok((location == cfa.error).then_some(path))
    }

    fn includes(&mut self, state: &AnyState, concrete: &Snapshot) -> Result<bool, Stop> {
        let holds = |condition: Expr| {
            evaluate(&condition, &mut |var: VarId, _| Some(concrete.values[var])) != Some(0)
        };
        let cpa = &mut self.cpa;
        Ok(cpa.location(state).is_none_or(|location| location == concrete.location)
            && cpa.call_stack(state).is_none_or(|stack| stack == concrete.stack)
            && holds(cpa.invariant(state)?)
            && holds(cpa.formula(state)?)
            && self.context.cfa.variables.iter_enumerated().all(|(var, variable)| {
                let is_ordered = |a, b| apply_binary(BinaryOp::Le, variable.ty, a, b) == 1;
                let value = concrete.values[var];
                variable.index.is_some()
                    || cpa.bounds(state, var).is_none_or(|(least, greatest)| {
                        is_ordered(least, value) && is_ordered(value, greatest)
                    })
            }))
    }

    /// Of the last of `states`. The others are what it was made of.
    fn require_included(
        &mut self,
        law: Law,
        concrete: &Snapshot,
        states: &[(&str, &AnyState)],
    ) -> Result<(), LawError> {
        match states.last() {
            Some((_, state)) if !self.includes(state, concrete)? => {
                Err(self.broken(law, concrete, None, states))
            }
            _ => Ok(()),
        }
    }

    /// `states` are the abstract ones that take part, each with its role.
    fn broken(
        &mut self,
        law: Law,
        concrete: &Snapshot,
        transition: Option<Transition<'_>>,
        states: &[(&str, &AnyState)],
    ) -> LawError {
        let cfa = &self.context.cfa;
        let lines = cfa.entering(concrete.location).map(|(_, edge)| edge.position.line);
        let place = match lines.max().filter(|&line| line != 0) {
            Some(line) => format!("N{} (after line {line})", concrete.location.index()),
            None => format!("N{}", concrete.location.index()),
        };
        let shown = cfa.variables.iter().zip(&concrete.values).filter(|(v, _)| v.in_source);
        let values = shown.map(|(v, &bits)| format!("{} = {}", v.name, v.ty.format(bits)));
        let (mut values, text) = (values.collect::<Vec<_>>().join(", "), CText::new(cfa));
        values.extend(
            transition.map(|it| format!("\n  operation: {}", describe_transition(&text, it))),
        );
        for (role, state) in states {
            match self.cpa.part(state) {
                Ok(part) => values += &format!("\n  {role}: {}", part.text(&text)),
                Err(fault) => return fault.into(),
            }
        }
        LawError::Broken { law, place, values }
    }
}

fn after(state: &AnyState, adjusted: Adjusted<AnyState>) -> Option<AnyState> {
    match adjusted {
        Adjusted::Unchanged => Some(state.clone()),
        Adjusted::Changed(changed) => Some(changed),
        Adjusted::Empty => None,
    }
}

/// Mostly small numbers, which take both sides of branches, and those at which integers wrap.
fn draw(ty: Type, random: &mut Rng) -> u128 {
    let small = apply_cast(Type::INT, ty, u128::from(random.i32(-2..6) as u32));
    let bits = match random.u8(..12) {
        0 => ty.min_value().wrapping_add(random.u128(..2)),
        1 => ty.max_value().wrapping_sub(random.u128(..2)),
        2 => random.u128(..),
        _ => small,
    };
    bits & ty.mask()
}

/// The facts of a component that knows one concrete state exactly.
struct ValuesOf<'a>(&'a Context, &'a Snapshot);

impl Facts for ValuesOf<'_> {
    fn bounds(&mut self, var: VarId) -> Option<(u128, u128)> {
        let (variable, value) = (&self.0.cfa.variables[var], self.1.values[var]);
        (variable.index.is_none() && !variable.ty.is_float()).then_some((value, value))
    }

    fn formula(&mut self) -> Expr {
        let cfa = &self.0.cfa;
        Expr::all(cfa.variables.iter_enumerated().filter_map(|(var, variable)| {
            Some(cfa.read(var).equals(Expr::constant(variable.ty, self.known_value(var)?)))
        }))
    }
}
