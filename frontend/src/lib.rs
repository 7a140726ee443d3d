//! C text to a typed control-flow automaton (CFA). Knows nothing of SMT or of analyses.
//!
//! All of C's difficulty ends here: [`syntax`] reads and parses, [`lower`] makes every conversion
//! and side effect explicit, [`memory`] replaces pointers by variables and arrays, and [`passes`]
//! shrink the resulting [`cfa::Cfa`].

pub mod cfa;
pub mod execution;
pub mod expr;
pub mod lower;
pub mod memory;
pub mod passes;
pub mod pipeline;
pub mod program;
pub mod property;
pub mod source;
pub mod summary;
pub mod syntax;
pub mod task;
