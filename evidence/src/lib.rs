//! Checks and writes the evidence behind the verdicts of the cpa verifier.
//! Knows the CFA and terms, but not the analyses whose answers it checks.

mod assumptions;
mod certificate;
mod narrative;
mod output;
mod replay;
mod terminal;
mod wraps;

pub use assumptions::{assumptions, is_about_missing_body, unchecked_errors};
pub use certificate::{FormatError, Rejection, StoredCertificate, check_certificate, program_hash};
pub use output::{Findings, OutputError, Verdict, cfa_dot, cfa_text};
pub use output::{write_outputs, write_outputs_with_warnings};
pub use replay::{Counterexample, Replay, replay};
pub use terminal::diagnostic;
