//! Checks and writes the evidence behind the verdicts of the cpa verifier.
//! Knows the CFA and terms, but not the analyses whose answers it checks.

mod assumptions;
mod causes;
mod certificate;
mod expressions;
mod facts;
mod input_text;
mod memory_error;
mod narrative;
mod output;
mod precision;
mod received;
mod replay;
mod simplify;
mod state_changes;
mod terminal;
mod wraps;

pub use assumptions::{assumptions, is_about_missing_body, unchecked_errors};
pub use certificate::Woven;
pub use certificate::{FormatError, Rejection, StoredCertificate, check_certificate, program_hash};
pub use facts::{LineFacts, facts_by_line};
pub use output::{Details, OutputFolder, facts_report, write_outputs};
pub use output::{Findings, OutputError, Verdict, cfa_dot, cfa_text};
pub use precision::StoredPrecision;
pub use replay::{Counterexample, Replay, replay};
pub use state_changes::StateChange;
pub use terminal::diagnostic;

/// The version of a stored file, whatever else it has.
fn version_of(json: &str) -> serde_json::Result<u64> {
    #[derive(serde::Deserialize)]
    struct Versioned {
        version: u64,
    }
    serde_json::from_str::<Versioned>(json).map(|file| file.version)
}

/// In hexadecimal digits.
fn sha256(bytes: &[u8]) -> String {
    use sha2::{Digest, Sha256};
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}
