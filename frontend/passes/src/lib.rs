//! Facts about a [`Cfa`], and transformations that keep the reachability of its error location.
//! Knows nothing of C, of pointers or of solvers.

#![warn(missing_docs)]

mod compact;
mod constants;
mod explicit_stack;
mod forget_arrays;
mod forward;
mod initializers;
mod liveness;
mod order;
mod slice;
pub mod summary;
mod sweeps;
#[cfg(test)]
mod tests;
mod var_set;

pub use liveness::Liveness;
pub use order::{loop_heads, on_cycle, reverse_postorder};
#[doc(hidden)]
pub use var_set::VarSet;

use cpa_ir::cfa::{Cfa, Edge, Failure, Op};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The passes that shrink the CFA before any analysis sees it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct PassOptions {
    /// Replace variables by their values where those are constant, and drop the branches that
    /// this decides.
    pub propagate_constants: bool,
    /// Replace a copy by its original, a variable that is read once by its definition, and an
    /// array element by what a counting loop has stored there.
    pub forward_definitions: bool,
    /// Drop the assignments and branches that the property does not depend on.
    pub slice: bool,
    /// Let slicing also drop the loops that the property does not depend on, as if they always
    /// ended. Where an error path then hangs in one, the analysis runs again with all loops.
    pub skip_loops: bool,
    /// Where the other passes leave more edges than this, let reads of arrays give any value.
    /// Where an error path then does not replay, the analysis runs again with the arrays.
    pub forget_arrays_above: Option<usize>,
    /// Turn recursion into a loop over a stack in arrays. An invariant then holds at every depth,
    /// which can prove recursion that has no bound.
    pub explicit_stack: bool,
}

impl Default for PassOptions {
    fn default() -> Self {
        PassOptions {
            propagate_constants: true,
            forward_definitions: true,
            slice: true,
            skip_loops: false,
            forget_arrays_above: None,
            explicit_stack: false,
        }
    }
}

impl PassOptions {
    /// The options that leave every reachable edge of a CFA as it is.
    pub fn none() -> PassOptions {
        PassOptions {
            propagate_constants: false,
            forward_definitions: false,
            slice: false,
            ..PassOptions::default()
        }
    }
}

/// A smaller CFA that reaches its error location on exactly the same
/// [`Inputs`](cpa_execution::Inputs), by a copy of the same `Fail` edge. With
/// `skip_loops` or `forget_arrays_above`, it may also reach it where the original does not.
pub fn optimize(cfa: &Cfa, options: &PassOptions) -> Cfa {
    let mut cfa = cfa.clone();
    compact::drop_unreachable(&mut cfa);
    if options.explicit_stack {
        explicit_stack::replace_calls(&mut cfa);
    }
    shrink(&mut cfa, options);
    if options.forward_definitions && initializers::forward(&mut cfa) {
        shrink(&mut cfa, options);
    }
    let is_large = options.forget_arrays_above.is_some_and(|limit| cfa.edges.len() > limit);
    if is_large && !forget_arrays::replace_reads(&mut cfa).is_empty() {
        shrink(&mut cfa, options);
    }
    cfa
}

fn shrink(cfa: &mut Cfa, options: &PassOptions) {
    const MAX_ROUNDS: usize = 4;
    for _ in 0..MAX_ROUNDS {
        let before = cfa.edges.len();
        if options.propagate_constants {
            constants::propagate(cfa);
        }
        if options.forward_definitions {
            forward::definitions(cfa);
        }
        if options.slice {
            slice::to_error(cfa, options.skip_loops);
        }
        // Another round pays only if this one changed much.
        if cfa.edges.len() >= before - before / 8 {
            break;
        }
    }
}

/// The same CFA, with the same ids, in which an execution ends without error where it would
/// reach something that is not modelled.
pub fn without_unsupported(cfa: &Cfa) -> Cfa {
    let mut result = cfa.clone();
    let dead_end = result.add_location(cfa.locations[cfa.error].function);
    let is_unsupported = |edge: &Edge| matches!(edge.op, Op::Fail(Failure::Unsupported(_)));
    for (id, edge) in result.edges.iter_mut_enumerated().filter(|(_, edge)| is_unsupported(edge)) {
        (edge.op, edge.to) = (Op::Skip, dead_end);
        result.locations[dead_end].entering.push(id);
    }
    result.locations[cfa.error].entering.retain(|&id| !is_unsupported(&cfa.edges[id]));
    result
}
