//! The algorithms that ship with `cpa`. They use the framework as any other crate would, and know
//! nothing of any concrete CPA or of how their evidence is checked.

mod bmc;
mod execution;
mod imc;
mod impact;
mod k_induction;
mod pdr;
mod reachability;

use cpa_framework::Registry;

/// Adds every algorithm of this crate to `registry`.
pub fn register(registry: &mut Registry) {
    registry.add_algorithm::<execution::Execution>("execution", "Runs on generated inputs");
    let cegar = "The CPA algorithm on the configured CPAs, with refinement (CEGAR)";
    registry.add_algorithm::<reachability::Reachability>("cpa", cegar);
    registry.add_algorithm::<impact::Impact>("impact", "Lazy abstraction with interpolants");
    registry.add_algorithm::<imc::Imc>("imc", "Interpolation-based model checking");
    registry.add_algorithm::<pdr::Pdr>("pdr", "Property-directed reachability");
    registry.add_algorithm::<bmc::Bmc>("bmc", "Bounded model checking");
    registry.add_algorithm::<k_induction::KInduction>("k-induction", "k-induction with invariants");
}
