//! What an algorithm answers, and the evidence that it hands over.

use cpa_frontend::cfa::LocationId;
use cpa_frontend::execution::Inputs;
use cpa_frontend::expr::Expr;
use cpa_smt::SolverError;

/// A value, or why the analysis has to end.
pub type Result<T, E = Stop> = std::result::Result<T, E>;

/// Why there is no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Stop {
    /// The budget has no time left.
    #[error("time limit reached")]
    Timeout,
    /// The process has too little memory left.
    #[error("memory limit reached")]
    OutOfMemory,
    /// The user, or an analysis that has answered, has ended the run.
    #[error("interrupted")]
    Interrupted,
    /// The algorithm cannot decide this program.
    #[error("{0}")]
    GaveUp(String),
    /// A solver failed, and no other could take over.
    #[error("{0}")]
    Solver(String),
    /// The configuration cannot run at all, such as without a solver.
    #[error("{0}")]
    Setup(String),
}

impl From<SolverError> for Stop {
    /// A solver does not know why it was interrupted; the [`crate::Budget`] does.
    fn from(error: SolverError) -> Stop {
        match error {
            SolverError::Missing(_) => Stop::Setup(error.to_string()),
            SolverError::Interrupted | SolverError::QueryLimit => Stop::Timeout,
            SolverError::Failed(_) => Stop::Solver(error.to_string()),
        }
    }
}

/// Whether the error location can be reached. Neither claim is believed before it is checked.
#[derive(Clone, Debug)]
pub enum Outcome {
    /// It cannot.
    Safe(Certificate),
    /// It is reached on these inputs.
    Unsafe(Inputs),
}

/// A location under a call stack.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Point {
    /// The location.
    pub location: LocationId,
    /// The locations to return to, outermost first.
    pub stack: Vec<LocationId>,
}

/// A condition that holds whenever an execution is at the point.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Invariant {
    /// Where it holds.
    pub point: Point,
    /// Of type `Bool`.
    pub condition: Expr,
}

/// What an unwinding does with the executions that have come to a point.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each variant explains its fields")]
pub enum Move {
    /// They take a step; those that come back take another, up to `times` in all.
    Advance { point: Point, times: u32 },
    /// There are none, although that does not show without a solver.
    Drop { point: Point },
}

/// Why the error location cannot be reached.
///
/// A *step* runs from the entry or a cut point to the next cut point. The cut points break every
/// cycle, and include the destination of every call and return.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant explains its fields")]
pub enum Certificate {
    /// Every step keeps the invariants, and none leads from them to the error. A cut point
    /// without an invariant is never reached.
    Invariants { cut_points: Vec<LocationId>, invariants: Vec<Invariant> },
    /// The invariants are inductive under any call stack; one that is missing is `true`. The first
    /// `k + 1` steps from the entry are safe, and so is any step after `k` within the invariants.
    KInductive { cut_points: Vec<LocationId>, invariants: Vec<Invariant>, k: u32 },
    /// Unwinding the program from its entry by these moves meets no error and leaves no execution.
    Bound { cut_points: Vec<LocationId>, schedule: Vec<Move> },
    /// The executions are few, and running them all safely takes at most this many edges.
    Execution { edges: u64 },
}

/// An abstraction state of a finished search, for reports.
#[derive(Clone, Debug)]
pub struct ArtNode {
    /// The index of the abstraction state before it.
    pub parent: Option<usize>,
    /// Where it is.
    pub location: LocationId,
    /// Its invariant.
    pub condition: Expr,
}
