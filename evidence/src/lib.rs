//! Checks and writes the evidence behind the verdicts of the cpa verifier.
//! Knows the CFA and terms, but not the analyses whose answers it checks.

mod certificate;
mod narrative;
mod output;
mod replay;
mod terminal;

pub use certificate::{FormatError, Rejection, StoredCertificate, check_certificate, program_hash};
pub use output::{Findings, OutputError, Verdict, cfa_dot, cfa_text, write_outputs};
pub use replay::{Counterexample, Replay, replay};
pub use terminal::diagnostic;
