//! The CPAs that ship with `cpa`. They use the framework as any other crate would, and know
//! nothing of the algorithms that run them or of how their evidence is checked.

mod callstack;
mod interval;
mod location;
mod predicate;
mod value;

use cpa_framework::Registry;
use predicate::PredicateCpa;

/// Adds every CPA of this crate to `registry`.
pub fn register(registry: &mut Registry) {
    registry.add_cpa("location", "The program location", location::LocationCpa::new);
    registry.add_cpa("callstack", "The calls that are not inlined", callstack::CallstackCpa::new);
    registry.add_cpa("value", "Explicit values of chosen variables", value::ValueCpa::new);
    registry.add_cpa("interval", "The bounds of integer variables", interval::IntervalCpa::new);
    let sbe = "Predicate abstraction after each edge";
    registry.add_cpa("predicate-sbe", sbe, PredicateCpa::single_blocks);
    let lbe = "Predicate abstraction on the summarized CFA";
    registry.add_cpa("predicate-lbe", lbe, PredicateCpa::large_blocks);
    let abe = "Predicate abstraction with blocks that are joined on the fly";
    registry.add_cpa("predicate-abe", abe, PredicateCpa::adjustable_blocks);
}
