//! The languages that the steps of the front end hand to each other: expressions, the lowered
//! [`program::Program`], the [`cfa::Cfa`], source positions and what to verify. Knows nothing of
//! C's syntax, of the steps themselves, or of solvers.

#![warn(missing_docs)]

pub mod cfa;
pub mod event;
pub mod expr;
#[doc(hidden)]
pub mod fault;
pub mod program;
pub mod property;
pub mod source;
pub mod target;

use cfa::Variable;
use expr::Type;
use source::Position;

/// A scalar that the source does not have.
#[doc(hidden)]
pub fn generated(name: String, ty: Type) -> Variable {
    let declared = Position::NONE;
    Variable {
        name,
        ty,
        index: None,
        function: None,
        in_source: false,
        is_pointer: false,
        declared,
    }
}
