//! The registry of the CPAs and algorithms that ship with `cpa`. Knows nothing of the command line
//! or of how their evidence is checked.

use cpa_framework::Registry;

/// A registry of every CPA and algorithm that ships with `cpa`.
pub fn registry() -> Registry {
    let mut registry = Registry::default();
    cpa_cpas::register(&mut registry);
    cpa_algorithms::register(&mut registry);
    registry
}
