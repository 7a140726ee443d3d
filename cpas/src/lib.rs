//! The analyses and algorithms that ship with `cpa`. They use the framework as any other crate
//! would, and know nothing of the command line or of how their evidence is checked.

#[cfg(test)]
mod agreement;
mod bmc;
mod callstack;
mod execution;
mod imc;
mod impact;
mod interpolation;
mod interval;
mod k_induction;
mod location;
mod pdr;
mod predicate;
#[cfg(test)]
mod random_cfa;
mod reachability;
mod value;

use cpa_framework::Registry;
use predicate::PredicateCpa;

/// A registry of everything in this crate.
pub fn registry() -> Registry {
    let mut registry = Registry::default();
    registry.add_cpa("location", "The program location", location::LocationCpa::new);
    registry.add_cpa("callstack", "The calls that are not inlined", callstack::CallstackCpa::new);
    registry.add_cpa("value", "Explicit values of chosen variables", value::ValueCpa::new);
    registry.add_cpa("interval", "The bounds of integer variables", interval::IntervalCpa::new);
    registry.add_algorithm::<execution::Execution>("execution", "Runs on generated inputs");
    let sbe = "Predicate abstraction after each edge";
    registry.add_cpa("predicate-sbe", sbe, PredicateCpa::single_blocks);
    let lbe = "Predicate abstraction on the summarized CFA";
    registry.add_cpa("predicate-lbe", lbe, PredicateCpa::large_blocks);
    let abe = "Predicate abstraction with blocks that are joined on the fly";
    registry.add_cpa("predicate-abe", abe, PredicateCpa::adjustable_blocks);
    let cegar = "The CPA algorithm on the configured CPAs, with refinement (CEGAR)";
    registry.add_algorithm::<reachability::Reachability>("cpa", cegar);
    registry.add_algorithm::<impact::Impact>("impact", "Lazy abstraction with interpolants");
    registry.add_algorithm::<imc::Imc>("imc", "Interpolation-based model checking");
    registry.add_algorithm::<pdr::Pdr>("pdr", "Property-directed reachability");
    registry.add_algorithm::<bmc::Bmc>("bmc", "Bounded model checking");
    registry.add_algorithm::<k_induction::KInduction>("k-induction", "k-induction with invariants");
    registry
}
