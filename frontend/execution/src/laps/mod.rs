//! Skips the laps of a loop that only counts, and lands in the state that running them gives.
//!
//! A look ahead guesses the edges of one lap and what it adds to each variable. The lap is then
//! evaluated on [`Progression`]s, which proves the guess for a number of laps by induction.

mod progression;
#[cfg(test)]
mod tests;

use super::{Concrete, Domain, State, evaluate};
use cpa_ir::cfa::{Cfa, EdgeId, Op};
use cpa_ir::expr::{Expr, Type, VarId};
use progression::{FOREVER, Progression, can_step};
use rustc_hash::FxHashMap;

/// Two laps must fit into this many edges.
const LOOK_AHEAD: usize = 512;

/// Laps that are run after each skip, so that the end of a trace has no gap.
pub const OBSERVED_LAPS: u64 = (1 << 13) + 1;

/// Moves `state` on by whole laps, and returns the number of their edges.
pub(super) fn skip<V: Concrete>(cfa: &Cfa, state: &mut State<V>) -> Option<u64> {
    let ahead = Walk::from(state).path(cfa)?;
    let period = (1..=LOOK_AHEAD / 2).find(|&n| ahead[n..] == ahead[..LOOK_AHEAD - n])?;
    let lap = &ahead[..period];

    let mut first = Walk::from(state);
    first.follow(cfa, lap)?;
    let guess = |(&var, next): (&VarId, &Progression)| {
        let (ty, now) = (cfa.variables[var].ty, state.value(var));
        let step = if can_step(ty) { next.bits.wrapping_sub(now.bits()) & ty.mask() } else { 0 };
        now.is_plain().then_some((var, Progression { bits: now.bits(), step, laps: FOREVER }))
    };
    let guesses: FxHashMap<_, _> = first.written.iter().map(guess).collect::<Option<_>>()?;

    let mut general = Walk { state, written: guesses.clone() };
    let mut laps = general.follow(cfa, lap)?;
    for (var, guess) in &guesses {
        let after = general.written[var];
        if (after.bits, after.step) != (guess.at(1, cfa.variables[*var].ty), guess.step) {
            return None;
        }
        laps = laps.min(after.laps);
    }
    if laps <= OBSERVED_LAPS || laps == FOREVER {
        return None;
    }
    let skipped = laps - OBSERVED_LAPS;
    for (var, guess) in guesses {
        state.scalars[var] = V::plain(guess.at(skipped, cfa.variables[var].ty));
    }
    Some(skipped.saturating_mul(period as u64))
}

/// Follows edges on scalars that no input went into, and leaves the state as it is.
struct Walk<'s, 'a, V> {
    state: &'s State<'a, V>,
    written: FxHashMap<VarId, Progression>,
}

impl<'s, 'a, V: Concrete> Walk<'s, 'a, V> {
    fn from(state: &'s State<'a, V>) -> Self {
        Walk { state, written: FxHashMap::default() }
    }

    /// The next edges of the execution.
    fn path(mut self, cfa: &Cfa) -> Option<Vec<EdgeId>> {
        let (mut location, mut path) = (self.state.location(), Vec::new());
        while path.len() < LOOK_AHEAD {
            let (id, edge) = cfa.leaving(location).find(|(_, edge)| match &edge.op {
                Op::Assume(condition) => self.value(condition).truth() != Some(false),
                _ => true,
            })?;
            self.take(&edge.op)?;
            path.push(id);
            location = edge.to;
        }
        Some(path)
    }

    /// For how many laps all of `edges` are taken.
    fn follow(&mut self, cfa: &Cfa, edges: &[EdgeId]) -> Option<u64> {
        edges.iter().try_fold(FOREVER, |laps, &id| Some(laps.min(self.take(&cfa.edges[id].op)?)))
    }

    /// For how many laps the operation can be applied, if that is known for any.
    fn take(&mut self, op: &Op) -> Option<u64> {
        let laps = match op {
            Op::Skip | Op::Note(_) => FOREVER,
            Op::Assume(condition) => Some(self.value(condition)).filter(|v| v.bits != 0)?.laps,
            Op::Assign { target, value } => {
                let value = self.value(value);
                self.written.insert(*target, value);
                value.laps
            }
            _ => 0,
        };
        (laps > 0).then_some(laps)
    }

    fn value(&self, expr: &Expr) -> Progression {
        evaluate(expr, &mut |var: VarId, ty: Type| match self.written.get(&var) {
            Some(value) => *value,
            None if self.state.value(var).is_plain() => {
                Progression::constant(ty, self.state.value(var).bits())
            }
            None => Progression::any(ty),
        })
    }
}
