//! The places that some execution has to get to, if a proof is to say anything.

use cpa_frontend::cfa::{Cfa, Edge, Failure, LocationId, Op, Step};
use cpa_frontend::source::{Position, Sources};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// An execution meets it at any one of the locations.
#[derive(Clone)]
pub(super) struct Goal {
    pub locations: Vec<LocationId>,
    /// Whether it also has to take the edge that leaves there.
    pub must_pass: bool,
    /// What a warning points at.
    pub position: Position,
}

impl Goal {
    /// The same without the need to pass.
    pub fn arrival(&self) -> Goal {
        Goal { must_pass: false, ..self.clone() }
    }

    /// A CFA that reaches its error exactly where `cfa` meets the goal.
    pub fn as_error(&self, cfa: &Cfa) -> Cfa {
        let mut result = cfa.clone();
        let edges = std::mem::take(&mut result.edges);
        for location in &mut result.locations {
            (location.leaving, location.entering) = Default::default();
        }
        let met = result.add_location(cfa.locations[cfa.error].function);
        let is_goal: FxHashSet<_> = self.locations.iter().copied().collect();
        let plain =
            |from, to, op| Edge { from, to, op, position: self.position, step: Step::Plain };
        for edge in edges.into_iter().filter(|edge| edge.to != cfa.error) {
            if !is_goal.contains(&edge.from) {
                result.add_edge(edge);
            } else if self.must_pass {
                result.add_edge(Edge { to: met, ..edge });
            }
        }
        for &location in self.locations.iter().filter(|_| !self.must_pass) {
            result.add_edge(plain(location, met, Op::Skip));
        }
        result.add_edge(plain(met, cfa.error, Op::Fail(Failure::Violation("goal".into()))));
        result
    }
}

/// Whether the program has any assumption, assertion or check.
pub(super) fn exist(cfa: &Cfa) -> bool {
    cfa.edges.iter().any(|edge| is_assumption(cfa, edge) || is_failed_check(edge))
}

/// A `__VERIFIER_assume` is a branch of the source that has one side.
fn is_assumption(cfa: &Cfa, edge: &Edge) -> bool {
    edge.step == Step::Branch(true)
        && matches!(edge.op, Op::Assume(_))
        && cfa.locations[edge.from].leaving.len() == 1
}

/// A label asserts nothing: that no execution comes near it is the very claim.
fn is_failed_check(edge: &Edge) -> bool {
    matches!(&edge.op, Op::Fail(Failure::Violation(what)) if !what.starts_with("label "))
}

/// For each assumption of the source, passing one of its inlined copies.
pub(super) fn assumptions(cfa: &Cfa) -> Vec<Goal> {
    let mut copies = BTreeMap::<Position, Vec<LocationId>>::new();
    for edge in cfa.edges.iter().filter(|edge| is_assumption(cfa, edge)) {
        copies.entry(edge.position).or_default().push(edge.from);
    }
    let goal = |(position, locations)| Goal { locations, must_pass: true, position };
    copies.into_iter().map(goal).collect()
}

/// Coming to the nearest branch before any failure of an assertion or check, if there is one.
///
/// `assert(a || b)` has done its work even if `b` is never tested. So a branch counts too if the
/// same macro made it, or, with `sources`, if it is an earlier part of the same condition.
pub(super) fn checks(cfa: &Cfa, sources: Option<&Sources>) -> Option<Goal> {
    let failures = || cfa.entering(cfa.error).map(|(_, e)| e).filter(|edge| is_failed_check(edge));
    let places: FxHashSet<_> = failures().map(|edge| edge.position).collect();
    let position = places.iter().copied().min_by_key(|&place| (!place.is_known(), place))?;
    let branch_at = |location| {
        let (_, second) = cfa.leaving(location).nth(1)?;
        matches!(second.op, Op::Assume(_)).then_some(second.position)
    };
    let is_own = |place: Position| place.is_known() && places.contains(&place);
    let mut locations: Vec<_> =
        cfa.locations.indices().filter(|&at| branch_at(at).is_some_and(is_own)).collect();

    let mut pending: Vec<_> = failures().map(|edge| edge.from).collect();
    let mut seen = FxHashSet::default();
    while let Some(location) = pending.pop() {
        if !seen.insert(location) {
            continue;
        }
        let branch = branch_at(location);
        if branch.is_some() || location == cfa.entry {
            locations.push(location);
        }
        if branch.is_none_or(|place| sources.is_some_and(|it| is_later_operand(it, place))) {
            pending.extend(cfa.entering(location).map(|(_, edge)| edge.from));
        }
    }
    locations.sort();
    locations.dedup();
    Some(Goal { locations, must_pass: false, position })
}

/// Whether `&&` or `||` stands before a place.
fn is_later_operand(sources: &Sources, place: Position) -> bool {
    let line_before = sources.line(Position { line: place.line.saturating_sub(1), ..place });
    let line = sources.line(place).unwrap_or_default().chars();
    let mut before = line_before.unwrap_or_default().to_owned();
    before.extend(line.take(place.column.saturating_sub(1) as usize));
    let before = before.trim_end_matches(|c: char| c.is_whitespace() || c == '(' || c == '!');
    before.ends_with("&&") || before.ends_with("||")
}
