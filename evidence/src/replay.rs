//! Checks a claimed violation by running the program's CFA on its inputs.

use crate::memory_error::MemoryError;
use crate::received::{self, Received};
use crate::state_changes::{StateChange, StateChanges};
use crate::wraps::{self, Wrap};
use cpa_frontend::cfa::{Assumption, Cfa, EdgeId, Failure, Input, InputId, InputKind};
use cpa_frontend::cfa::{Op, Pointers, Step, Variable, Watchers};
use cpa_frontend::execution::OBSERVED_LAPS;
use cpa_frontend::execution::{Concrete, Ending, Inputs, Interpreter, Limits, Observer, State};
use cpa_frontend::expr::{Type, VarId};
use cpa_frontend::fault::Fault;
use cpa_frontend::property::{Check, MemoryProperty, Specification};
use cpa_frontend::source::{Position, Sources};
use index_vec::IndexVec;
use std::ops::ControlFlow;
use std::sync::Arc;

/// Inputs that send the program into an endless loop are given up after this many steps.
const MAX_STEPS: u64 = 1 << 34;
const MAX_ARRAY_ELEMENTS: usize = 1 << 25;
/// Below the laps that follow a skip, so the trace has no gap.
const MAX_TRACE_STEPS: usize = OBSERVED_LAPS as usize - 1;
const MAX_CALL_RESULTS: usize = 1 << 21;

/// What became of an execution.
#[derive(Clone, Debug)]
pub enum Replay {
    /// It violates the property. This alone supports FALSE.
    Confirmed(Box<Counterexample>),
    /// It runs into a construct that is not modelled.
    Unsupported { construct: Arc<str>, position: Position },
    /// It reaches a violation, but by a branch on a value that is not modelled exactly.
    Approximate(Input),
    /// It ends without reaching the error.
    Refuted,
    /// It was interrupted, or too long to follow.
    Unfinished,
}

/// An execution that was seen to violate the property.
#[derive(Clone, Debug)]
pub struct Counterexample {
    /// What happened, as in "call of reach_error".
    pub violation: Arc<str>,
    pub position: Position,
    /// The number of edges taken.
    pub length: u64,
    /// What the execution takes for granted, each with the first place where it does.
    pub assumptions: Vec<(Assumption, Position)>,
    /// An input that decides a branch and that no harness can supply.
    pub unsupplied: Option<Input>,
    /// The last transitions of the specification automata, in order.
    pub state_changes: Vec<StateChange>,
    /// The first place where a signed integer wraps around, unless that is the violation.
    wrap: Wrap,
    pub(crate) memory_error: Option<MemoryError>,
    /// The last edges that have a place in the source.
    pub(crate) trace: Vec<TraceStep>,
    /// How many such edges were seen before, and the scalars that they left.
    pub(crate) omitted: u64,
    pub(crate) values_before: Vec<(VarId, Value)>,
    /// The edges that entered the functions which have not returned, the outermost first.
    pub(crate) calls: Vec<EdgeId>,
    /// What functions without a body returned, in order.
    pub(crate) results: Vec<CallResult>,
    pub(crate) results_complete: bool,
    /// The first texts that such functions wrote.
    pub(crate) received: Vec<Received>,
}

impl Counterexample {
    /// The check that it fails, unless it violates another kind of property.
    pub fn check(&self) -> Option<Check> {
        self.fault().map(Fault::check)
    }

    pub(crate) fn fault(&self) -> Option<Fault> {
        Fault::named(&self.violation)
    }

    /// The part of SV-COMP's property of memory that it violates, such as `valid-deref`.
    pub fn subproperty(&self, specification: &Specification) -> Option<&'static str> {
        MemoryProperty::of(&specification.property)?.part_for(self.check()?)
    }

    /// What happened, after the sub-property if there is one.
    pub fn headline(&self, specification: &Specification) -> String {
        match self.subproperty(specification) {
            Some(part) => format!("{part}: {}", self.violation),
            None => self.violation.to_string(),
        }
    }

    /// For an error of memory: which bytes of which object, and where that was made and has ended.
    pub fn explanation(&self, sources: &Sources, cfa: &Cfa) -> Option<String> {
        let error = self.memory_error.as_ref()?;
        Some([vec![error.summary(sources)], error.lines(sources, cfa)].concat().join("; "))
    }

    /// Moves the violation back to where its cause lies. The inputs stay those of the whole run.
    fn date_back(&mut self) {
        let Some(moment) = self.memory_error.as_ref().and_then(|it| it.moment.as_ref()) else {
            return;
        };
        (self.position, self.calls) = (moment.position, moment.calls());
        if let Some(length) = moment.placed.checked_sub(self.omitted).filter(|&it| it > 0) {
            self.trace.truncate(length as usize);
        }
    }

    /// A sentence that says where the path wraps a signed integer, if it does.
    pub fn describe_wrap(&self, sources: &Sources) -> Option<String> {
        match self.wrap {
            Wrap::Nowhere => None,
            Wrap::At(position) => Some(format!(
                "A signed integer overflows at {} and wraps around, as with -fwrapv.",
                sources.describe(position)
            )),
            Wrap::Unknown => {
                Some("The path is too long to tell whether a signed integer wraps.".to_owned())
            }
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct TraceStep {
    pub edge: EdgeId,
    /// The new value of the scalar that the edge wrote.
    pub value: Option<Value>,
}

/// What a scalar holds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Value {
    pub bits: u128,
    /// If the scalar is the offset of a pointer, the number of the pointer's object.
    pub object: u32,
}

/// One call that returned the same value several times in a row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CallResult {
    pub input: InputId,
    pub ty: Type,
    pub is_pointer: bool,
    pub bits: u128,
    pub repeats: u64,
}

/// Runs `cfa`, which should be the program's before any optimization, on `inputs`.
pub fn replay(cfa: &Cfa, mut inputs: &Inputs, interrupted: &dyn Fn() -> bool) -> Replay {
    let mut interpreter = Interpreter::tainted(cfa);
    let mut tracer = Tracer::new(cfa);
    let limits = Limits { steps: MAX_STEPS, elements: MAX_ARRAY_ELEMENTS, interrupted };
    let last = match interpreter.run(&mut inputs, &mut tracer, limits) {
        Ending::Error(edge) => &cfa.edges[edge],
        Ending::Finished => return Replay::Refuted,
        Ending::Exhausted | Ending::Interrupted | Ending::Stopped => return Replay::Unfinished,
    };
    let position = last.position;
    let violation = match &last.op {
        Op::Fail(Failure::Violation(violation)) => violation.clone(),
        Op::Fail(Failure::Unsupported(construct)) => {
            return Replay::Unsupported { construct: construct.clone(), position };
        }
        _ => return Replay::Refuted,
    };
    let decisive = interpreter.decisive_input().map(|input| &cfa.inputs[input]);
    if let Some(input) = decisive.filter(|input| input.kind.is_inexact()) {
        return Replay::Approximate(input.clone());
    }
    let before = tracer.values_before.iter_enumerated();
    let fault = Fault::named(&violation);
    let received = received::find(cfa, &tracer.is_taken, inputs, limits);
    let is_supplied =
        |input: &Input| is_reproducible(input) || received::is_supplied(cfa, &received, input);
    let mut counterexample = Box::new(Counterexample {
        memory_error: fault.and_then(|fault| MemoryError::find(cfa, fault, inputs, limits)),
        wrap: match fault {
            Some(Fault::Overflow) => Wrap::Nowhere,
            _ => wraps::find(cfa, &tracer.is_taken, inputs, limits),
        },
        state_changes: tracer.state_changes.until(cfa, &violation, position),
        violation,
        position,
        length: interpreter.length(),
        unsupplied: decisive.filter(|input| !is_supplied(input)).cloned(),
        received,
        trace: tracer.trace(),
        omitted: tracer.omitted(),
        assumptions: tracer.assumptions,
        values_before: before.filter_map(|(var, value)| Some((var, (*value)?))).collect(),
        calls: tracer.calls,
        results_complete: tracer.results.len() < MAX_CALL_RESULTS,
        results: tracer.results,
    });
    counterexample.date_back();
    Replay::Confirmed(counterexample)
}

/// Whether a run with the harness comes to the violation, although such an input has decided it.
fn is_reproducible(input: &Input) -> bool {
    match input.kind {
        // The checks test that these are not null, which they never are.
        InputKind::Environment => matches!(&*input.name, "stdin" | "stdout" | "stderr"),
        kind => kind.is_call_result() || kind == InputKind::Property,
    }
}

/// What the tracer has to do at an edge. Executions can have billions, so it is worked out once.
#[derive(Clone, Copy)]
struct Interest {
    /// The scalar that the edge writes.
    scalar: Option<VarId>,
    /// The other half of the pointer that the scalar is the offset of.
    object: Option<VarId>,
    is_placed: bool,
    /// An input, a call, a return, a transition of an automaton, or an assumption that has not been noted.
    is_event: bool,
}

struct Tracer<'a> {
    cfa: &'a Cfa,
    interests: IndexVec<EdgeId, Interest>,
    assumptions: Vec<(Assumption, Position)>,
    /// The latest of the `placed` edges that have a place in the source, with what they wrote.
    ring: Vec<(EdgeId, Value)>,
    placed: u64,
    values_before: IndexVec<VarId, Option<Value>>,
    calls: Vec<EdgeId>,
    results: Vec<CallResult>,
    is_taken: IndexVec<EdgeId, bool>,
    state_changes: StateChanges,
}

impl<'a> Tracer<'a> {
    fn new(cfa: &'a Cfa) -> Self {
        let pointers = Pointers::new(cfa);
        let interests = cfa.edges.iter().map(|edge| Interest {
            scalar: edge.op.written().filter(|&var| cfa.variables[var].index.is_none()),
            object: edge.op.written().and_then(|var| pointers.whole(var)).map(|(_, object)| object),
            is_placed: edge.position.is_known(),
            is_event: matches!(edge.op, Op::Havoc { .. } | Op::Note(_))
                || matches!(edge.step, Step::Enter(_) | Step::Leave(_))
                || edge.op.written().is_some_and(|var| Watchers::new(cfa).automaton(var).is_some()),
        });
        Tracer {
            cfa,
            interests: interests.collect(),
            assumptions: Vec::new(),
            ring: vec![(EdgeId::new(0), Value::default()); MAX_TRACE_STEPS],
            placed: 0,
            values_before: index_vec::index_vec![None; cfa.variables.len()],
            calls: Vec::new(),
            results: Vec::new(),
            is_taken: index_vec::index_vec![false; cfa.edges.len()],
            state_changes: StateChanges::default(),
        }
    }

    fn omitted(&self) -> u64 {
        self.placed.saturating_sub(MAX_TRACE_STEPS as u64)
    }

    fn trace(&self) -> Vec<TraceStep> {
        let latest =
            (self.omitted()..self.placed).map(|at| self.ring[at as usize % MAX_TRACE_STEPS]);
        let step =
            |(edge, value)| TraceStep { edge, value: self.interests[edge].scalar.map(|_| value) };
        latest.map(step).collect()
    }

    fn note_event(&mut self, id: EdgeId, bits: u128) {
        let edge = &self.cfa.edges[id];
        match (&edge.op, self.interests[id].scalar) {
            (Op::Havoc { input, .. }, Some(target))
                if self.cfa.inputs[*input].kind.is_call_result() =>
            {
                self.push_result(*input, target, bits);
            }
            (Op::Assign { .. }, Some(var)) if Watchers::new(self.cfa).automaton(var).is_some() => {
                self.state_changes.note(var, bits, edge.position);
            }
            (Op::Note(assumption), _) => {
                self.interests[id].is_event = edge.step != Step::Plain;
                let is_new = self.assumptions.iter().all(|(known, _)| known != assumption);
                // Without a position, it only limits what a proof covers.
                if is_new && edge.position.is_known() {
                    self.assumptions.push((assumption.clone(), edge.position));
                }
            }
            _ => {}
        }
        match edge.step {
            Step::Enter(_) => self.calls.push(id),
            Step::Leave(_) => drop(self.calls.pop()),
            Step::Plain | Step::Branch(_) => {}
        }
    }

    fn push_result(&mut self, input: InputId, target: VarId, bits: u128) {
        let Variable { ty, is_pointer, .. } = self.cfa.variables[target];
        if self.results.len() == MAX_CALL_RESULTS {
            return;
        }
        match self.results.last_mut() {
            Some(last) if last.input == input && last.bits == bits => last.repeats += 1,
            _ => self.results.push(CallResult { input, ty, is_pointer, bits, repeats: 1 }),
        }
    }
}

impl<V: Concrete> Observer<V> for Tracer<'_> {
    fn allows_skipping(&self) -> bool {
        true
    }

    #[inline(always)]
    fn observe(&mut self, edge: EdgeId, state: &State<V>) -> ControlFlow<()> {
        let Interest { scalar, object, is_placed, is_event } = self.interests[edge];
        let bits = scalar.map_or(0, |var| state.value(var).bits());
        if is_event {
            self.note_event(edge, bits);
        }
        if is_placed {
            let slot = &mut self.ring[self.placed as usize % MAX_TRACE_STEPS];
            let object = object.map_or(0, |var| state.value(var).bits() as u32);
            let (oldest, its_value) = std::mem::replace(slot, (edge, Value { bits, object }));
            if self.placed >= MAX_TRACE_STEPS as u64
                && let Some(var) = self.interests[oldest].scalar
            {
                self.values_before[var] = Some(its_value);
            }
            self.placed += 1;
        }
        self.is_taken[edge] = true;
        ControlFlow::Continue(())
    }
}
