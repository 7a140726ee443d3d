//! The CPAs that ship with `cpa`. They use the framework as any other crate would, and know
//! nothing of the algorithms that run them or of how their evidence is checked.
//!
//! Each can be put behind a [`Wrapper`](cpa_framework::Wrapper). Their states are opaque: read them
//! through the methods of [`Cpa`](cpa_framework::Cpa), such as `invariant` and `bounds`.

#![warn(missing_docs)]

mod callstack;
mod interval;
mod location;
mod predicate;
mod value;

pub use callstack::CallstackCpa;
pub use interval::IntervalCpa;
pub use location::LocationCpa;
pub use predicate::{AdjustableOptions, PredicateCpa, PredicateOptions};
pub use value::{ValueCpa, ValueOptions};

use cpa_framework::Registry;

/// Adds every CPA of this crate to `registry`.
pub fn register(registry: &mut Registry) {
    registry.add_cpa("location", "The program location", LocationCpa::new);
    registry.add_cpa("callstack", "The calls that are not inlined", CallstackCpa::new);
    registry.add_cpa("value", "Explicit values of chosen variables", ValueCpa::new);
    registry.add_cpa("interval", "The bounds of integer variables", IntervalCpa::new);
    let sbe = "Predicate abstraction after each edge";
    registry.add_cpa("predicate-sbe", sbe, PredicateCpa::single_blocks);
    let lbe = "Predicate abstraction on the summarized CFA";
    registry.add_cpa("predicate-lbe", lbe, PredicateCpa::large_blocks);
    let abe = "Predicate abstraction with blocks that are joined on the fly";
    registry.add_cpa("predicate-abe", abe, PredicateCpa::adjustable_blocks);
}
