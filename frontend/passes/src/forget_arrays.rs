//! Lets every read of an array give any value. That only adds executions, and leaves the arrays,
//! and the code that does nothing but write them, to be sliced away.

use super::compact::replace_edges;
use cpa_ir::cfa::{Cfa, Edge, Input, InputKind, Op, Step};
use cpa_ir::expr::{Expr, ExprKind, VarId};
use cpa_ir::generated;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

/// Returns each new variable with the read that it stands for.
pub(super) fn replace_reads(cfa: &mut Cfa) -> FxHashMap<VarId, Expr> {
    let (mut edges, mut replaced) = (Vec::new(), FxHashMap::default());
    for location in cfa.locations.indices() {
        let mut leaving: Vec<_> = cfa.leaving(location).map(|(_, edge)| edge.clone()).collect();
        // The edges of a branch share their values, so that they remain each other's negation.
        let mut reads = IndexMap::new();
        for edge in &mut leaving {
            edge.op = edge.op.map_expressions(|expression| replace(expression, cfa, &mut reads));
        }
        let mut from = location;
        for (read, target) in reads {
            replaced.insert(target, read);
            let (name, position) =
                (cfa.variables[target].name.as_str().into(), leaving[0].position);
            let input = cfa.inputs.push(Input { kind: InputKind::Approximation, name, position });
            let to = cfa.add_location(cfa.locations[location].function);
            edges.push(Edge {
                from,
                to,
                op: Op::Havoc { target, input },
                position,
                step: Step::Plain,
            });
            from = to;
        }
        edges.extend(leaving.into_iter().map(|edge| Edge { from, ..edge }));
    }
    replace_edges(cfa, edges);
    replaced
}

fn replace(expression: &Expr, cfa: &mut Cfa, reads: &mut IndexMap<Expr, VarId>) -> Expr {
    let ExprKind::Load(array, _) = expression.kind() else {
        return expression.map_operands(|operand| replace(operand, cfa, reads));
    };
    let var = *reads.entry(expression.clone()).or_insert_with(|| {
        let name = format!("element({})", cfa.variables[*array].name);
        cfa.variables.push(generated(name, expression.ty()))
    });
    cfa.read(var)
}
