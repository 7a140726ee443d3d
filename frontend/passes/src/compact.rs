//! Rebuilds a CFA from a list of edges, without what its entry does not reach.

use cpa_ir::cfa::{Cfa, Edge, Location, LocationId, Op};
use index_vec::{IndexVec, index_vec};

pub(super) fn drop_unreachable(cfa: &mut Cfa) {
    let edges = std::mem::take(&mut cfa.edges).raw;
    replace_edges(cfa, edges);
}

/// `edges` connect the present locations, which are then numbered anew.
pub(super) fn replace_edges(cfa: &mut Cfa, edges: Vec<Edge>) {
    cfa.edges.clear();
    for location in &mut cfa.locations {
        location.leaving.clear();
        location.entering.clear();
    }
    for (index, edge) in edges.iter().enumerate() {
        cfa.locations[edge.from].leaving.push(index.into());
    }
    let (reached, mut is_called) = explore(cfa, &edges);
    is_called[cfa.error] = true;
    let mut new_id = index_vec![cfa.entry; cfa.locations.len()];
    for (old, location) in std::mem::take(&mut cfa.locations).into_iter_enumerated() {
        if reached[old] || is_called[old] {
            let Location { mut leaving, .. } = location;
            leaving.clear();
            new_id[old] = cfa.locations.push(Location { leaving, ..location });
        }
    }
    (cfa.entry, cfa.error) = (new_id[cfa.entry], new_id[cfa.error]);
    for mut edge in edges {
        if reached[edge.from] && (edge.op != Op::Return || is_called[edge.to]) {
            if let Op::Call { return_to } = &mut edge.op {
                *return_to = new_id[*return_to];
            }
            cfa.add_edge(Edge { from: new_id[edge.from], to: new_id[edge.to], ..edge });
        }
    }
}

/// The locations that are reached, and those that a reached call returns to.
fn explore(cfa: &Cfa, edges: &[Edge]) -> (IndexVec<LocationId, bool>, IndexVec<LocationId, bool>) {
    let mut reached = index_vec![false; cfa.locations.len()];
    let (mut is_called, mut has_return) = (reached.clone(), reached.clone());
    let mut waiting = vec![cfa.entry];
    while let Some(location) = waiting.pop() {
        if std::mem::replace(&mut reached[location], true) {
            continue;
        }
        for edge in cfa.locations[location].leaving.iter().map(|id| &edges[id.index()]) {
            if let Op::Call { return_to } = edge.op {
                is_called[return_to] = true;
                waiting.extend(has_return[return_to].then_some(return_to));
            }
            has_return[edge.to] |= edge.op == Op::Return;
            if edge.op != Op::Return || is_called[edge.to] {
                waiting.push(edge.to);
            }
        }
    }
    (reached, is_called)
}
