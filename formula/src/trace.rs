//! The order in which a path uses inputs, and their values in a model.

use crate::{Encoder, Path};
use cpa_frontend::cfa::InputId;
use cpa_frontend::execution::{InputValue, Inputs};
use cpa_smt::{Model, Solver, SolverError, Sort, Term};
use index_vec::IndexVec;
use rustc_hash::FxHashSet;

index_vec::define_index_type! {
    /// The last event of a trace; the empty trace is `None`.
    pub(crate) struct TraceId = u32;
}

#[derive(Clone, Copy)]
pub(crate) enum Event {
    Input { before: Option<TraceId>, input: InputId, variable: Term },
    Join { test: Term, then: Option<TraceId>, otherwise: Option<TraceId> },
}

pub(crate) type Traces = IndexVec<TraceId, Event>;

pub(crate) fn choose(
    traces: &mut Traces,
    test: Term,
    then: Option<TraceId>,
    otherwise: Option<TraceId>,
) -> Option<TraceId> {
    match test {
        Term::FALSE => otherwise,
        _ if test == Term::TRUE || then == otherwise => then,
        _ => Some(traces.push(Event::Join { test, then, otherwise })),
    }
}

/// All events of a trace, earlier ones first.
pub(crate) fn events(traces: &Traces, last: Option<TraceId>) -> Vec<TraceId> {
    let (mut seen, mut pending) = (FxHashSet::default(), vec![last]);
    while let Some(trace) = pending.pop() {
        match trace.filter(|&id| seen.insert(id)).map(|id| traces[id]) {
            Some(Event::Input { before, .. }) => pending.push(before),
            Some(Event::Join { then, otherwise, .. }) => pending.extend([then, otherwise]),
            None => {}
        }
    }
    let mut events: Vec<_> = seen.into_iter().collect();
    events.sort_unstable();
    events
}

impl Encoder {
    /// The inputs of the execution of `path` that the solver's last check found.
    pub fn inputs(&self, path: &Path, solver: &mut Solver) -> Result<Inputs, SolverError> {
        let events = events(&self.traces, path.trace).into_iter();
        let roots = events.map(|id| match self.traces[id] {
            Event::Input { variable: term, .. } | Event::Join { test: term, .. } => term,
        });
        let mut model = solver.model(&self.terms, &roots.collect::<Vec<_>>())?;
        Ok(self.inputs_in(path, &mut model))
    }

    /// The inputs of the execution of `path` in a model of its guard.
    pub fn inputs_in(&self, path: &Path, model: &mut Model) -> Inputs {
        let (mut backwards, mut trace) = (Vec::new(), path.trace);
        while let Some(id) = trace {
            trace = match self.traces[id] {
                Event::Join { test, then, .. } if model.holds(&self.terms, test) => then,
                Event::Join { otherwise, .. } => otherwise,
                Event::Input { before, input, variable } => {
                    let value = match self.terms.sort(variable) {
                        Sort::Array { .. } => InputValue::Array(model.elements(variable)),
                        _ => InputValue::Scalar(model.evaluate(&self.terms, variable)),
                    };
                    backwards.push((input, value));
                    before
                }
            };
        }
        let mut inputs = Inputs::default();
        backwards.into_iter().rev().for_each(|(input, value)| inputs.push(input, value));
        inputs
    }
}
