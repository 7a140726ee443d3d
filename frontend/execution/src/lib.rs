//! Running a CFA: on concrete values, or on those of any other domain. Knows nothing of C, of
//! passes or of solvers.
//!
//! [`evaluate`] gives an expression its value in any [`Domain`]. The [`Interpreter`] follows one
//! execution on the same operations, with unknown values taken from an [`InputSource`].

#![warn(missing_docs)]

mod array;
mod domain;
mod exhaustive;
mod flat;
mod inputs;
mod interpreter;
mod laps;
mod spread;
mod state;
mod taint;
#[cfg(test)]
mod tests;

pub use domain::{Concrete, Domain, Environment, evaluate};
pub use exhaustive::{Exhaustion, run_exhaustively};
pub use inputs::{InputSource, InputValue, Inputs, Recorder, Request};
pub use interpreter::{Ending, Interpreter, Limits, Observer};
pub use laps::OBSERVED_LAPS;
pub use state::State;
pub use taint::Tainted;
