//! Keeps only what decides whether the error location is reached.
//!
//! A location *matters* if its operation does, if execution can end or go round a loop there, or
//! if its branches lead to different locations that matter. All others are jumped over. What
//! matters and what is live depend on each other, and are found together from "nothing".
//!
//! When loops are skipped, going round one matters only if something within it does.

use super::compact::replace_edges;
use super::liveness::live_before;
use super::order::enclosing_heads;
use super::sweeps::Sweeps;
use super::{VarSet, loop_heads};
use cpa_ir::cfa::{Cfa, Edge, EdgeId, LocationId, Op};
use cpa_ir::expr::{BinaryOp, Expr, ExprKind};
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;

pub(super) fn to_error(cfa: &mut Cfa, skip_loops: bool) {
    drop_harmless(cfa);
    let heads = loop_heads(cfa);
    for (id, location) in cfa.locations.iter_mut_enumerated() {
        location.loop_position.take_if(|_| !heads.contains(&id));
    }
    let (next, live) = find_what_matters(cfa, skip_loops);
    let mut edges = Vec::new();
    for location in cfa.locations.indices().filter(|&at| next[at] == Some(at)) {
        let is_straight = is_straight(cfa, location, |edge| next[cfa.edges[edge].to]);
        for (_, edge) in cfa.leaving(location).take(if is_straight { 1 } else { usize::MAX }) {
            let is_needed = !is_straight || has_effect(&edge.op, &live[edge.to]);
            let op = if is_needed { edge.op.clone() } else { Op::Skip };
            edges.push(Edge { to: next[edge.to].unwrap_or(edge.to), op, ..*edge });
        }
    }
    replace_edges(cfa, edges);
    drop_skips(cfa);
}

/// Drops the edges after which no path leads to the error location.
fn drop_harmless(cfa: &mut Cfa) {
    let mut leads_to_error = index_vec![false; cfa.locations.len()];
    let mut waiting = vec![cfa.error];
    while let Some(location) = waiting.pop() {
        if !std::mem::replace(&mut leads_to_error[location], true) {
            waiting.extend(cfa.entering(location).map(|(_, edge)| edge.from));
        }
    }
    let mut edges = std::mem::take(&mut cfa.edges).raw;
    edges.retain(|edge| leads_to_error[edge.to]);
    replace_edges(cfa, edges);
}

/// For each location the first from there on that matters, if it leads anywhere but round a loop
/// that does not.
type Next = IndexVec<LocationId, Option<LocationId>>;

/// Also returns the variables that are live.
fn find_what_matters(cfa: &Cfa, skip_loops: bool) -> (Next, IndexVec<LocationId, VarSet>) {
    let mut waiting = Sweeps::backward(cfa);
    let closes_cycle: IndexVec<EdgeId, bool> =
        cfa.edges.iter().map(|edge| !waiting.precedes(edge.to, edge.from)).collect();
    let enclosing =
        if skip_loops { enclosing_heads(cfa) } else { index_vec![None; cfa.locations.len()] };
    let mut matters: IndexVec<LocationId, bool> =
        cfa.locations.iter().map(|at| !skip_loops && at.loop_position.is_some()).collect();
    matters[cfa.entry] = true;
    for (id, edge) in cfa.edges.iter_enumerated() {
        // Only a loop that is entered at its head alone can be skipped.
        let head = if closes_cycle[id] { Some(edge.to) } else { enclosing[edge.to] };
        let mut around = std::iter::successors(Some(edge.from), |&at| enclosing[at]);
        matters[edge.to] |= head.is_some_and(|head| !skip_loops || !around.any(|at| at == head));
        if let Op::Call { return_to } = edge.op {
            matters[return_to] = true;
        }
    }
    let mut next: Next = index_vec![None; cfa.locations.len()];
    let mut live = index_vec![VarSet::new(cfa.variables.len()); cfa.locations.len()];
    while let Some(location) = waiting.pop() {
        let leads_to = |id: EdgeId| match cfa.edges[id].to {
            to if closes_cycle[id] => matters[to].then_some(to),
            to => next[to],
        };
        let is_straight = is_straight(cfa, location, leads_to);
        let successor = cfa.locations[location].leaving.iter().copied().find_map(leads_to);
        let mut changed = false;
        matters[location] |= !is_straight;
        for (_, edge) in cfa.leaving(location) {
            let is_needed = !is_straight || has_effect(&edge.op, &live[edge.to]);
            let before = if is_needed {
                live_before(&edge.op, &live[edge.to])
            } else {
                live[edge.to].clone()
            };
            changed |= live[location].unite(&before);
            matters[location] |= is_needed;
        }
        if let Some(head) = enclosing[location].filter(|&head| matters[location] && !matters[head])
        {
            matters[head] = true;
            waiting.push(head);
        }
        let first = if matters[location] { Some(location) } else { successor };
        if std::mem::replace(&mut next[location], first) != first || changed {
            cfa.entering(location).for_each(|(_, edge)| waiting.push(edge.from));
        }
    }
    (next, live)
}

/// Whether some edge can always be taken, and all lead to the same location that matters.
fn is_straight(
    cfa: &Cfa,
    location: LocationId,
    leads_to: impl Fn(EdgeId) -> Option<LocationId>,
) -> bool {
    let Some((_, first)) = cfa.leaving(location).next() else { return false };
    match first.op {
        Op::Return => false,
        Op::Assume(_) => {
            let mut ends = cfa.locations[location].leaving.iter().copied().filter_map(leads_to);
            let end = ends.next();
            ends.all(|other| Some(other) == end) && is_exhaustive(cfa, location)
        }
        _ => true,
    }
}

/// Recognizes a condition next to its negation, and cases next to their default.
fn is_exhaustive(cfa: &Cfa, location: LocationId) -> bool {
    let conditions = || cfa.leaving(location).flat_map(|(_, edge)| edge.op.expressions());
    let excluded: FxHashSet<_> = conditions().map(|condition| !condition.clone()).collect();
    conditions().any(|condition| holds_otherwise(condition, &excluded))
}

/// Whether the condition follows from facts that hold when no edge can be taken.
fn holds_otherwise(condition: &Expr, facts: &FxHashSet<Expr>) -> bool {
    match condition.kind() {
        _ if facts.contains(condition) => true,
        ExprKind::Binary(BinaryOp::And, left, right) => {
            holds_otherwise(left, facts) && holds_otherwise(right, facts)
        }
        ExprKind::Unary(_, negated) => match negated.kind() {
            ExprKind::Binary(BinaryOp::Or, left, right) => {
                [left, right].into_iter().all(|case| holds_otherwise(&!case.clone(), facts))
            }
            _ => false,
        },
        _ => condition.as_const() == Some(1),
    }
}

fn has_effect(op: &Op, live_after: &VarSet) -> bool {
    match op {
        Op::Assign { target, value } if value.as_var() == Some(*target) => false,
        Op::Call { .. } | Op::Return | Op::Fail(_) => true,
        _ => op.written().is_some_and(|var| live_after.contains(var)),
    }
}

/// Merges the entry or a loop head that has nothing to do with the location after it.
fn drop_skips(cfa: &mut Cfa) {
    let mut merged: IndexVec<LocationId, LocationId> = cfa.locations.indices().collect();
    let mut is_target = index_vec![false; cfa.locations.len()];
    for edge in &cfa.edges {
        if let Op::Call { return_to } = edge.op {
            is_target[return_to] = true;
        }
    }
    for edge in cfa.edges.iter().filter(|edge| edge.op == Op::Skip && edge.from != edge.to) {
        let (from, to) = (&cfa.locations[edge.from], &cfa.locations[edge.to]);
        let are_two_loops = from.loop_position.is_some() && to.loop_position.is_some();
        let enters_entry = edge.from == cfa.entry && to.entering.len() > 1;
        if !(are_two_loops || enters_entry || is_target[edge.from] || merged[edge.to] != edge.to) {
            (merged[edge.from], is_target[edge.to]) = (edge.to, true);
            cfa.locations[edge.to].loop_position = from.loop_position.or(to.loop_position);
        }
    }
    cfa.entry = merged[cfa.entry];
    let edges =
        std::mem::take(&mut cfa.edges).into_iter().filter(|edge| merged[edge.from] == edge.from);
    replace_edges(cfa, edges.map(|edge| Edge { to: merged[edge.to], ..edge }).collect());
}
