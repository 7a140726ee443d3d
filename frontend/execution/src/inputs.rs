//! The values that fix one execution.

use super::{Concrete, State};
use cpa_ir::cfa::InputId;
use cpa_ir::expr::Type;
use std::collections::BTreeMap;

/// What one `Havoc` edge produced, once.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum InputValue {
    /// The bits of a scalar.
    Scalar(u128),
    /// Elements by index. Those that are not listed are zero.
    Array(BTreeMap<u128, u128>),
}

/// For each input, its values in the order of their use. A value that is missing is zero, so
/// inputs found on a sliced CFA also run on the whole one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Inputs {
    /// The values of each input, in the order of its uses.
    pub values: BTreeMap<InputId, Vec<InputValue>>,
}

impl Inputs {
    /// Adds the value for the next use of an input.
    pub fn push(&mut self, input: InputId, value: InputValue) {
        self.values.entry(input).or_default().push(value);
    }

    /// The value that answers a request.
    pub fn get(&self, request: Request) -> u128 {
        let value = self.values.get(&request.input).and_then(|all| all.get(request.occurrence));
        match (value, request.index) {
            (Some(InputValue::Scalar(bits)), None) => *bits,
            (Some(InputValue::Array(elements)), Some(index)) => {
                elements.get(&index).copied().unwrap_or(0)
            }
            _ => 0,
        }
    }
}

/// An unknown value that an execution needs. No request comes twice in one execution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Request {
    /// The input that is read.
    pub input: InputId,
    /// How often the input's edge had been taken before.
    pub occurrence: usize,
    /// For an array, the element. Each is requested when it is first read.
    pub index: Option<u128>,
    /// The type of the scalar, or of the array's elements.
    pub ty: Type,
}

/// Decides the unknown values of an execution.
pub trait InputSource {
    /// Bits beyond the type's width are dropped. `state` is the one before the current edge.
    fn draw<V: Concrete>(&mut self, request: Request, state: &State<V>) -> u128;
}

impl InputSource for &Inputs {
    fn draw<V: Concrete>(&mut self, request: Request, _: &State<V>) -> u128 {
        self.get(request)
    }
}

impl<F: FnMut(Request) -> u128> InputSource for F {
    fn draw<V: Concrete>(&mut self, request: Request, _: &State<V>) -> u128 {
        self(request)
    }
}

/// Keeps what another source draws, as [`Inputs`] that repeat the execution.
pub struct Recorder<S> {
    source: S,
    inputs: Inputs,
    stored: usize,
}

impl<S> Recorder<S> {
    /// The most values that are kept, which bounds the memory to some hundred megabytes.
    const CAPACITY: usize = 1 << 23;

    /// Nothing is recorded yet.
    pub fn new(source: S) -> Self {
        Recorder { source, inputs: Inputs::default(), stored: 0 }
    }

    /// `None` if there were too many values to keep.
    pub fn finish(self) -> Option<Inputs> {
        (self.stored <= Self::CAPACITY).then_some(self.inputs)
    }

    fn record(&mut self, request: Request, bits: u128) {
        let values = self.inputs.values.entry(request.input).or_default();
        let length = values.len().max(request.occurrence + 1);
        self.stored += length - values.len() + usize::from(request.index.is_some());
        if self.stored > Self::CAPACITY {
            return;
        }
        values.resize_with(length, || match request.index {
            Some(_) => InputValue::Array(BTreeMap::new()),
            None => InputValue::Scalar(0),
        });
        match (&mut values[request.occurrence], request.index) {
            (InputValue::Array(elements), Some(index)) => drop(elements.insert(index, bits)),
            (value, _) => *value = InputValue::Scalar(bits),
        }
    }
}

impl<S: InputSource> InputSource for Recorder<S> {
    fn draw<V: Concrete>(&mut self, request: Request, state: &State<V>) -> u128 {
        let bits = self.source.draw(request, state) & request.ty.mask();
        if bits != 0 {
            self.record(request, bits);
        }
        bits
    }
}
