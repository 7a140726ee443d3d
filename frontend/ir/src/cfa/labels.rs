//! What the edges of a CFA say about the source, for reports and witnesses.

use super::FunctionId;
use crate::source::Position;
use std::sync::Arc;

/// Where an unknown value comes from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Input {
    /// What decides the value.
    pub kind: InputKind,
    /// The function that returned the value, or the variable that holds it.
    pub name: Arc<str>,
    /// For a call, its closing parenthesis.
    pub position: Position,
}

/// What decides an unknown value, and so whether an error path can rest on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InputKind {
    /// The result of `__VERIFIER_nondet_*`.
    Nondet,
    /// The result of another function without a body.
    ExternalResult,
    /// Memory that a function without a body wrote.
    ExternalWrite,
    /// A variable or allocation that was not initialized.
    Uninitialized,
    /// A parameter of the entry function, an `extern` variable or outside memory.
    Environment,
    /// A choice that the semantics leaves open, such as whether an allocation fails.
    Choice,
    /// Stands for a value that is not modelled exactly, so it cannot support FALSE.
    Approximation,
    /// Zero stands for what can really happen, and supports FALSE. Any other value is an
    /// [`Approximation`](InputKind::Approximation) that only a proof has to cover.
    Leeway,
    /// A choice of the property and not of the program, such as which object it follows.
    Property,
}

impl InputKind {
    /// Whether a function returned the value, so that a test harness can supply it.
    pub fn is_call_result(self) -> bool {
        matches!(self, InputKind::Nondet | InputKind::ExternalResult)
    }

    /// Whether a path that such an input has decided may be one that the program does not have.
    pub fn is_inexact(self) -> bool {
        matches!(self, InputKind::Approximation | InputKind::Leeway)
    }
}

/// Why an edge leads to the error location.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Failure {
    /// The property is violated, as in "call of reach_error".
    Violation(Arc<str>),
    /// The execution goes on in a way that is not modelled, as in "inline assembly".
    Unsupported(Arc<str>),
}

/// A sentence that says what a verdict takes for granted. On an edge without a position it only
/// limits what a proof covers, and an error path does not rest on it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Assumption(pub Arc<str>);

/// The event in the source that an edge stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Step {
    /// Part of a statement.
    #[default]
    Plain,
    /// The outcome of (part of) a condition in the source.
    Branch(bool),
    /// The call of a function, inlined or not. The position is the closing parenthesis.
    Enter(FunctionId),
    /// The return from a function, at the position of its call.
    Leave(FunctionId),
}
