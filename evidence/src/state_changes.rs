//! The states that the specification automata go through in an execution.

use cpa_frontend::cfa::{Cfa, Watchers};
use cpa_frontend::expr::VarId;
use cpa_frontend::source::Position;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

const MOST_CHANGES: usize = 1000;

/// A step of an execution that takes a specification automaton to another state.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StateChange {
    pub automaton: String,
    pub from: String,
    /// A state, or `error` for the violation.
    pub to: String,
    pub position: Position,
}

#[derive(Default)]
pub(crate) struct StateChanges {
    states: FxHashMap<VarId, u128>,
    /// The latest, each with the variable of its automaton and its states before and after.
    changes: VecDeque<(VarId, u128, Option<u128>, Position)>,
}

impl StateChanges {
    /// Notes an assignment to the variable of an automaton.
    pub fn note(&mut self, var: VarId, state: u128, position: Position) {
        if let Some(before) = self.states.insert(var, state).filter(|&before| before != state) {
            self.changes.drain(..self.changes.len().saturating_sub(MOST_CHANGES - 1));
            self.changes.push_back((var, before, Some(state), position));
        }
    }

    /// The changes in order, and last the violation if it is of an automaton.
    pub fn until(&self, cfa: &Cfa, violation: &str, position: Position) -> Vec<StateChange> {
        let watchers = Watchers::new(cfa);
        let violated = watchers.violated(violation);
        let last = violated.and_then(|var| Some((var, *self.states.get(&var)?, None, position)));
        let change = |(var, from, to, position): (VarId, u128, Option<u128>, Position)| {
            let to = to.map_or(Some("error"), |state| watchers.state(var, state))?.to_owned();
            let (automaton, from) = (watchers.automaton(var)?, watchers.state(var, from)?);
            Some(StateChange {
                automaton: automaton.to_owned(),
                from: from.to_owned(),
                to,
                position,
            })
        };
        self.changes.iter().copied().chain(last).filter_map(change).collect()
    }
}
