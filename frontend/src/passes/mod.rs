//! Facts about a [`Cfa`], and transformations that keep the reachability of its error location.

mod liveness;
mod order;
mod var_set;

pub use liveness::Liveness;
pub use order::{loop_heads, reverse_postorder};

pub(crate) use order::on_cycle;
pub(crate) use var_set::VarSet;

use crate::cfa::{Cfa, Edge, Failure, Op};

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
