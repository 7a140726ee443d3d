//! Running a CFA: on concrete values, or on those of any other domain.

mod inputs;

pub use inputs::{InputValue, Inputs};
