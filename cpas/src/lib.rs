//! The analyses and algorithms that ship with `cpa`. They use the framework as any other crate
//! would, and know nothing of the command line or of how their evidence is checked.

mod callstack;
mod execution;
mod interval;
mod location;
mod value;

use cpa_framework::Registry;

/// A registry of everything in this crate.
pub fn registry() -> Registry {
    let mut registry = Registry::default();
    registry.add_cpa("location", "The program location", location::LocationCpa::new);
    registry.add_cpa("callstack", "The calls that are not inlined", callstack::CallstackCpa::new);
    registry.add_cpa("value", "Explicit values of chosen variables", value::ValueCpa::new);
    registry.add_cpa("interval", "The bounds of integer variables", interval::IntervalCpa::new);
    registry.add_algorithm::<execution::Execution>("execution", "Runs on generated inputs");
    registry
}
