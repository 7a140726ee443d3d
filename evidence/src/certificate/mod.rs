//! Checks why an analysis says that the error location cannot be reached.
//!
//! Trusted here: the CFA, its encoding as terms, their simplifier, and the solver.

mod anchors;
mod check;
mod refutation;
mod stored;

pub use check::{Rejection, check_certificate};
pub use stored::{FormatError, StoredCertificate, Woven, program_hash};
