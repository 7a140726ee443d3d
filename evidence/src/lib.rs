//! Checks and writes the evidence behind the verdicts of the cpa verifier.
//! Knows the CFA and terms, but not the analyses whose answers it checks.

mod narrative;
mod replay;
mod terminal;

pub use replay::{Counterexample, Replay, replay};
pub use terminal::diagnostic;
