//! The CFA as terms. Knows the CFA and the solver layer, and no analysis.
//!
//! An [`Encoder`] gives each variable one *state variable*. A [`Path`] says, in terms of these and
//! of *input variables*, when a set of executions is taken and what the variables hold after it.
//! Paths are functional: an assignment adds no variable, and a join adds `ite`s where values differ.

#![warn(missing_docs)]

mod decode;
mod encoder;
mod frontier;
mod horn;
mod instance;
mod join;
mod path;
mod region;
mod steps;
mod store;
#[cfg(test)]
mod tests;
mod trace;

pub use encoder::Encoder;
pub use frontier::{Advance, Frontier};
pub use horn::{Arithmetic, HornError, horn_clauses};
pub use instance::Instance;
pub use path::Path;
pub use region::{Exit, Transfer};
pub use steps::{Steps, without_calls};
