//! The values that fix one execution.

use crate::cfa::InputId;
use std::collections::BTreeMap;

/// What one `Havoc` edge produced, once.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum InputValue {
    Scalar(u128),
    /// Elements by index. Those that are not listed are zero.
    Array(BTreeMap<u128, u128>),
}

/// For each input, its values in the order of their use. A value that is missing is zero, so
/// inputs found on a sliced CFA also run on the whole one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Inputs {
    pub values: BTreeMap<InputId, Vec<InputValue>>,
}

impl Inputs {
    pub fn push(&mut self, input: InputId, value: InputValue) {
        self.values.entry(input).or_default().push(value);
    }
}
