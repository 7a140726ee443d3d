//! Options of the predicate CPA, and where its blocks end.

use cpa_frontend::cfa::{Cfa, Edge, LocationId, Step};
use cpa_frontend::summary::cut_points;
use schemars::JsonSchema;
use serde::Deserialize;
use std::num::NonZeroU32;

/// Which combinations of predicates an abstract state can express.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Abstraction {
    /// Conjunctions of predicates and their negations.
    Cartesian,
    /// All Boolean combinations.
    #[default]
    Boolean,
    /// Boolean within each cluster of predicates that met in an interpolant, Cartesian across.
    Clustered,
}

/// Where interpolants come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Interpolation {
    /// Models and unsatisfiable cores of the configured solver.
    #[default]
    Cores,
    /// Bitwuzla's own interpolation, on paths without arrays and floats.
    Solver,
}

/// The options of the CPAs `predicate-sbe` and `predicate-lbe`.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct PredicateOptions {
    /// Which combinations of predicates an abstract state can express.
    pub(super) abstraction: Abstraction,
    /// Where interpolants come from.
    pub(super) interpolation: Interpolation,
    /// Track a predicate over flags wherever its variables are live, and not only where an
    /// interpolant has it. This saves refinements in programs with many loops.
    pub(super) share_flags: bool,
}

/// The options of the CPA `predicate-abe`.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct AdjustableOptions {
    /// Which combinations of predicates an abstract state can express.
    pub(super) abstraction: Abstraction,
    /// Where interpolants come from.
    pub(super) interpolation: Interpolation,
    /// End a block at each call and return, also of inlined functions. Loop heads always end one.
    pub(super) functions: bool,
    /// End a block after this many edges. 1 gives single-block encoding.
    pub(super) max_edges: Option<NonZeroU32>,
}

pub(super) enum BlockEnds {
    EveryEdge,
    /// Where the blocks of the summarized CFA end.
    Summary,
    Adjustable {
        options: AdjustableOptions,
        always: Vec<LocationId>,
    },
}

impl BlockEnds {
    pub fn adjustable(options: &AdjustableOptions, cfa: &Cfa) -> BlockEnds {
        let mut always = cut_points(cfa);
        always.push(cfa.error);
        always.sort_unstable();
        BlockEnds::Adjustable { options: options.clone(), always }
    }

    /// Whether a block ends after `edge`, which is the last of `edges` in it.
    pub fn ends_after(&self, edge: &Edge, edges: u32) -> bool {
        let BlockEnds::Adjustable { options, always } = self else { return true };
        always.binary_search(&edge.to).is_ok()
            || options.functions && matches!(edge.step, Step::Enter(_) | Step::Leave(_))
            || options.max_edges.is_some_and(|most| edges >= most.get())
    }
}
