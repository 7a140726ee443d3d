//! The two joins of predicate states: of paths inside a block, and of abstractions.

use super::state::{AbstractState, Progress};
use super::{Abstraction, PredicateCpa, State};
use cpa_frontend::cfa::LocationId;
use cpa_smt::Term;

impl PredicateCpa {
    /// It loses nothing.
    pub(super) fn join_paths(
        &mut self,
        state: &State,
        reached: &State,
        at: LocationId,
    ) -> Option<State> {
        let (Progress::Inside { path: new, edges: a }, Progress::Inside { path: old, edges: b }) =
            (&state.progress, &reached.progress)
        else {
            return None;
        };
        if !state.has_same_start(reached) {
            return None;
        }
        let live = |var| self.blocks.liveness.is_live(at, var);
        let path = self.abstractor.prover.encoder.join([old.clone(), new.clone()], &live)?;
        Some(state.with(Progress::Inside { path, edges: *a.max(b) }, at))
    }

    /// For refinement, the result has come the way that `reached` has.
    pub(super) fn join_regions(&mut self, state: &State, reached: &State) -> Option<State> {
        let (new, old) = state.region().zip(reached.region())?;
        if state.last.tracked != reached.last.tracked {
            return None;
        }
        let mut literals = reached.last.literals.clone();
        literals.retain(|literal| state.last.literals.contains(literal));
        let region = match self.abstraction {
            Abstraction::Cartesian => self.abstractor.regions.cube(&literals).ok()?,
            _ => old.or(new).ok()?,
        };
        self.abstractions += 1;
        let last = AbstractState {
            serial: self.abstractions,
            formula: self.abstractor.formula(&region),
            region,
            literals,
            tracked: reached.last.tracked.clone(),
            arrival: reached.last.arrival.clone(),
        };
        let facts = if state.facts == reached.facts { reached.facts } else { Term::TRUE };
        Some(State::abstracted(last, facts))
    }
}
