//! Turns calls and returns into jumps, with the call stack in an array. Recursion then is a loop,
//! and one invariant at a location speaks of all depths.

use super::compact::replace_edges;
use cpa_ir::cfa::{Cfa, Edge, LocationId, Op, Step, Variable};
use cpa_ir::expr::{BinaryOp, Expr, Type};
use cpa_ir::generated;
use cpa_ir::source::Position;

const DEPTH: Type = Type::Unsigned(64);
const SITE: Type = Type::Unsigned(32);

/// Every call must still have its return, so this comes before the other passes.
pub(super) fn replace_calls(cfa: &mut Cfa) {
    if !cfa.has_calls() {
        return;
    }
    let depth = cfa.variables.push(generated("open calls".into(), DEPTH));
    let sites = Variable { index: Some(DEPTH), ..generated("return sites".into(), SITE) };
    let (array, index) = (cfa.variables.push(sites), cfa.read(depth));
    let set_depth = |value| Op::Assign { target: depth, value };
    let step = |op| set_depth(Expr::binary(op, index.clone(), Expr::constant(DEPTH, 1)));
    let site = |location: LocationId| Expr::constant(SITE, location.raw().into());
    let is_on_top = |location| Expr::load(array, index.clone(), SITE).equals(site(location));

    let mut edges = Vec::new();
    for location in cfa.locations.indices() {
        let leaving: Vec<_> = cfa.leaving(location).map(|(_, edge)| edge.clone()).collect();
        match &leaving[..] {
            [call @ Edge { op: Op::Call { return_to }, .. }] => {
                let push = Op::Store { array, index: index.clone(), value: site(*return_to) };
                let from = precede(cfa, &mut edges, location, push);
                edges.push(Edge { from, op: step(BinaryOp::Add), ..*call });
            }
            [others @ .., last @ Edge { op: Op::Return, .. }] => {
                let from = precede(cfa, &mut edges, location, step(BinaryOp::Sub));
                let tests = others.iter().map(|edge| is_on_top(edge.to));
                let otherwise = Expr::all(tests.clone().map(|test| !test));
                for (edge, test) in others.iter().zip(tests).chain([(last, otherwise)]) {
                    edges.push(Edge { from, op: Op::Assume(test), ..*edge });
                }
            }
            _ => edges.extend(leaving),
        }
    }
    let (start, to) = (cfa.add_location(cfa.locations[cfa.entry].function), cfa.entry);
    let from = precede(cfa, &mut edges, start, set_depth(Expr::constant(DEPTH, 0)));
    let op = Op::Fill { array, range: None, value: Expr::constant(SITE, 0) };
    edges.push(Edge { from, to, op, position: Position::NONE, step: Step::Plain });
    cfa.entry = start;
    replace_edges(cfa, edges);
}

/// Adds an edge from `from` to a new location, and returns that.
fn precede(cfa: &mut Cfa, edges: &mut Vec<Edge>, from: LocationId, op: Op) -> LocationId {
    let to = cfa.add_location(cfa.locations[from].function);
    edges.push(Edge { from, to, op, position: Position::NONE, step: Step::Plain });
    to
}
