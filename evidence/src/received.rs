//! The text that calls such as `fgets` and `read` bring in. The execution runs a second time, and
//! what such a call has written to an array of bytes is read when it is over.

use crate::output::buffers::is_reader;
use cpa_frontend::cfa::{Cfa, Edge, EdgeId, Input, InputId, InputKind, Op};
use cpa_frontend::execution::{InputValue, Inputs, Interpreter, Limits, Observer, State};
use cpa_frontend::expr::{Expr, VarId};
use cpa_frontend::source::Position;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use std::ops::{ControlFlow, Range};

/// Of one text, and of texts. A harness makes up the rest.
const MOST_BYTES: usize = 4096;
const MOST_TEXTS: usize = 1024;

#[derive(Clone, Debug)]
pub(crate) struct Received {
    pub input: InputId,
    /// Which call of its function it is from, counted from zero.
    pub call: usize,
    pub bytes: Vec<u8>,
}

/// `is_taken` tells the edges of the execution that `inputs` give.
pub(crate) fn find(
    cfa: &Cfa,
    is_taken: &IndexVec<EdgeId, bool>,
    inputs: &Inputs,
    limits: Limits,
) -> Vec<Received> {
    let mut reader = Reader {
        cfa,
        inputs,
        call: Call::at(Position::NONE),
        texts: Vec::new(),
        results: FxHashMap::default(),
    };
    if cfa
        .edges
        .iter()
        .zip(is_taken)
        .any(|(edge, &is_taken)| is_taken && reader.input_of(edge).is_some())
    {
        Interpreter::new(cfa).run(&mut &*inputs, &mut reader, limits);
    }
    reader.texts
}

/// Whether a harness writes the bytes that an input stands for.
pub(crate) fn is_supplied(cfa: &Cfa, texts: &[Received], input: &Input) -> bool {
    input.kind == InputKind::ExternalWrite
        && is_reader(&input.name)
        && texts.iter().any(|text| cfa.inputs[text.input].position == input.position)
}

/// Consecutive edges of one place, as those of a library function are.
struct Call {
    position: Position,
    input: Option<InputId>,
    /// The array that was written last is the buffer. Others only prepare its text.
    written: Vec<(VarId, Range<u128>)>,
}

impl Call {
    fn at(position: Position) -> Call {
        Call { position, input: None, written: Vec::new() }
    }
}

struct Reader<'a> {
    cfa: &'a Cfa,
    inputs: &'a Inputs,
    call: Call,
    texts: Vec<Received>,
    /// How often each function has returned.
    results: FxHashMap<&'a str, usize>,
}

impl Reader<'_> {
    fn input_of(&self, edge: &Edge) -> Option<InputId> {
        let Op::Havoc { input, target } = edge.op else { return None };
        (self.cfa.inputs[input].kind == InputKind::ExternalWrite
            && self.cfa.variables[target].ty.bits() == 8)
            .then_some(input)
    }

    /// The bookkeeping of the memory model has arrays of bytes too.
    fn is_buffer(&self, array: VarId) -> bool {
        let variable = &self.cfa.variables[array];
        let is_named = ["unset(", "alive(", "exposed", "memory#"]
            .iter()
            .all(|it| !variable.name.starts_with(it));
        is_named && variable.index.is_some() && variable.ty.bits() == 8
    }

    fn indices_of(&self, op: &Op, state: &State) -> Option<Range<u128>> {
        let from =
            |start: &Expr, count: u128| state.peek(start).map(|at| at..at.saturating_add(count));
        match op {
            Op::Store { index, .. } => from(index, 1),
            Op::Copy { range, .. } | Op::Fill { range: Some(range), .. } => {
                from(&range.start, state.peek(&range.count)?)
            }
            // All of the array is unknown, so the inputs tell how much of it matters.
            Op::Havoc { input, .. } => match self.inputs.values.get(input)?.first()? {
                InputValue::Array(elements) => {
                    Some(0..elements.last_key_value()?.0.saturating_add(1))
                }
                InputValue::Scalar(_) => None,
            },
            _ => None,
        }
    }

    fn finish_call(&mut self, next: Position, state: &State) {
        let Call { input, mut written, .. } = std::mem::replace(&mut self.call, Call::at(next));
        if let Some((input, (array, indices))) = input.zip(written.pop()) {
            let bytes = indices
                .take(MOST_BYTES)
                .map(|index| state.element_with(array, index, self.inputs) as u8);
            let call = self.results.get(&*self.cfa.inputs[input].name).map_or(0, |count| count - 1);
            self.texts.push(Received { input, call, bytes: bytes.collect() });
        }
    }
}

impl Observer for Reader<'_> {
    fn allows_skipping(&self) -> bool {
        true
    }

    fn observe(&mut self, edge: EdgeId, state: &State) -> ControlFlow<()> {
        let edge = &self.cfa.edges[edge];
        let is_elsewhere = edge.position.is_known() && edge.position != self.call.position;
        if is_elsewhere {
            self.finish_call(edge.position, state);
        } else if edge.to == self.cfa.error {
            // The call itself fails, so its text is not complete.
            return ControlFlow::Break(());
        }
        if let Op::Havoc { input, .. } = edge.op
            && self.cfa.inputs[input].kind.is_call_result()
        {
            *self.results.entry(&self.cfa.inputs[input].name).or_default() += 1;
        }
        self.call.input = self.call.input.or(self.input_of(edge));
        if let Some(array) = edge.op.written().filter(|&it| self.is_buffer(it))
            && let Some(mut indices) = self.indices_of(&edge.op, state).filter(|it| !it.is_empty())
        {
            for (_, known) in self.call.written.extract_if(.., |it| it.0 == array) {
                indices = known.start.min(indices.start)..known.end.max(indices.end);
            }
            self.call.written.push((array, indices));
        }
        if self.texts.len() < MOST_TEXTS {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    }
}
