//! C text to a typed control-flow automaton (CFA). Knows nothing of SMT or of analyses.
//!
//! All of C's difficulty ends here: [`syntax`] reads and parses, [`lower`] makes every conversion
//! and side effect explicit and weaves the property in, [`memory`] replaces pointers by variables and arrays, and [`passes`]
//! shrink the resulting [`cfa::Cfa`].
//!
//! Each step is a crate of its own. This one joins them in the [`pipeline`], reads [`task`] files,
//! and is the one that all later crates import.

pub mod lower;
pub mod pipeline;
pub mod task;

pub use cpa_c::{syntax, toolchain};
pub use cpa_execution as execution;
#[doc(hidden)]
pub use cpa_ir::fault;
pub use cpa_ir::{cfa, event, expr, program, property, source, target};
pub use cpa_memory as memory;
pub use cpa_passes::summary;

/// Properties of your own: specification automata, and rewrites of the lowered program.
pub mod spec {
    pub use cpa_spec::{
        Automaton, AutomatonError, Rewrite, Weaver, add_ghost, before_each_instruction,
    };
}

/// Facts about a [`Cfa`](cfa::Cfa), and transformations that keep the reachability of its error
/// location.
pub mod passes {
    pub use cpa_passes::{
        Liveness, PassOptions, loop_heads, on_cycle, optimize, reverse_postorder,
        without_unsupported,
    };
}
