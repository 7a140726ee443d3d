//! Lets every read of an array give any value. That only adds executions, and leaves the arrays,
//! and the code that does nothing but write them, to be sliced away.

use super::compact::replace_edges;
use cpa_ir::cfa::{Cfa, Edge, Input, InputKind, Op, Step};
use cpa_ir::expr::{Expr, ExprKind, Type, VarId};
use cpa_ir::generated;
use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

/// Returns each new variable with the read that it stands for.
pub(super) fn replace_reads(cfa: &mut Cfa) -> FxHashMap<VarId, Expr> {
    let (mut edges, mut replaced) = (Vec::new(), FxHashMap::default());
    let is_forgotten = find_forgotten(cfa);
    for location in cfa.locations.indices() {
        let mut leaving: Vec<_> = cfa.leaving(location).map(|(_, edge)| edge.clone()).collect();
        // The edges of a branch share their values, so that they remain each other's negation.
        let mut reads = IndexMap::new();
        for edge in &mut leaving {
            edge.op = edge.op.map_expressions(|it| replace(it, cfa, &is_forgotten, &mut reads));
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

/// The arrays, and the temporaries that only carry an element through one line of the source.
/// Without those, the branches that choose among several arrays go too.
fn find_forgotten(cfa: &Cfa) -> IndexVec<VarId, bool> {
    let mut is_forgotten: IndexVec<VarId, bool> =
        cfa.variables.iter().map(|it| it.index.is_some()).collect();
    let mut is_temporary: IndexVec<VarId, bool> =
        cfa.variables.iter().map(|it| !it.in_source).collect();
    let mut lines = index_vec![None; cfa.variables.len()];
    let mut writers = index_vec![Vec::new(); cfa.variables.len()];
    for edge in &cfa.edges {
        let line = (edge.position.file, edge.position.line);
        let mut mention = |var: VarId| is_temporary[var] &= *lines[var].get_or_insert(line) == line;
        edge.op.for_each_read(&mut mention);
        edge.op.written().into_iter().for_each(mention);
        if let Op::Assign { target, value } = &edge.op
            && value.as_const().is_none()
        {
            writers[*target].push(value);
        }
    }
    loop {
        let is_new = |&var: &VarId| {
            is_temporary[var]
                && !is_forgotten[var]
                && !writers[var].is_empty()
                && writers[var].iter().all(|value| reads_any(value, &is_forgotten))
        };
        let new: Vec<_> = writers.indices().filter(is_new).collect();
        if new.is_empty() {
            return is_forgotten;
        }
        new.into_iter().for_each(|var| is_forgotten[var] = true);
    }
}

fn reads_any(expression: &Expr, variables: &IndexVec<VarId, bool>) -> bool {
    let mut found = false;
    expression.for_each_var(&mut |var| found |= variables[var]);
    found
}

/// Replaces each largest part that is computed from nothing but what is forgotten. A condition
/// keeps its shape, so that the edges of a branch share one value.
fn replace(
    expression: &Expr,
    cfa: &mut Cfa,
    is_forgotten: &IndexVec<VarId, bool>,
    reads: &mut IndexMap<Expr, VarId>,
) -> Expr {
    let Some(first) = only_forgotten(expression, is_forgotten)
        .flatten()
        .filter(|_| expression.ty() != Type::Bool || expression.as_var().is_some())
    else {
        return expression.map_operands(|operand| replace(operand, cfa, is_forgotten, reads));
    };
    let var = *reads.entry(expression.clone()).or_insert_with(|| {
        let name = format!("element({})", cfa.variables[first].name);
        cfa.variables.push(generated(name, expression.ty()))
    });
    cfa.read(var)
}

/// Nothing if a variable that is kept goes into the value. Else the first forgotten one, if any.
fn only_forgotten(
    expression: &Expr,
    is_forgotten: &IndexVec<VarId, bool>,
) -> Option<Option<VarId>> {
    match expression.kind() {
        ExprKind::Var(var) | ExprKind::Load(var, _) => is_forgotten[*var].then_some(Some(*var)),
        kind => kind.operands().try_fold(None, |first, operand| {
            Some(first.or(only_forgotten(operand, is_forgotten)?))
        }),
    }
}
