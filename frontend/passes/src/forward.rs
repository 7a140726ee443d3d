//! Moves the definition of a variable to where it is read, along paths that no other path joins.

use super::Liveness;
use cpa_ir::cfa::{Cfa, EdgeId, LocationId, Op};
use cpa_ir::expr::{Expr, ExprKind, VarId};
use index_vec::{IndexVec, index_vec};

/// Of an expression that is moved, which keeps the depth of all expressions in bounds.
const MAX_SIZE: u32 = 48;

#[derive(Clone, Default)]
struct Definition {
    /// The number of the last write on the current path.
    time: usize,
    value: Option<Expr>,
}

struct Forwarder {
    liveness: Liveness,
    definitions: IndexVec<VarId, Definition>,
    /// What the current path has replaced in `definitions`.
    undo: Vec<(VarId, Definition)>,
}

/// Leaves the assignments in place, for slicing to find that they are dead.
pub(super) fn definitions(cfa: &mut Cfa) {
    let definitions = index_vec![Definition::default(); cfa.variables.len()];
    let mut forwarder = Forwarder { liveness: Liveness::new(cfa), definitions, undo: Vec::new() };
    for root in cfa.locations.indices() {
        if cfa.locations[root].entering.len() != 1 {
            forwarder.walk(cfa, root);
        }
    }
}

impl Forwarder {
    fn walk(&mut self, cfa: &mut Cfa, root: LocationId) {
        let mut stack: Vec<(EdgeId, usize)> = Vec::new();
        let mut next = Some(root);
        loop {
            if let Some(location) = next {
                self.rewrite(cfa, location);
                stack.extend(
                    cfa.locations[location].leaving.iter().map(|&edge| (edge, self.undo.len())),
                );
            }
            let Some((edge, depth)) = stack.pop() else { return self.back_to(0) };
            self.back_to(depth);
            let edge = &cfa.edges[edge];
            next = (cfa.locations[edge.to].entering.len() == 1).then_some(edge.to);
            if let Some(var) = edge.op.written() {
                let value = match &edge.op {
                    Op::Assign { value, .. } if value.size() <= MAX_SIZE => Some(value.clone()),
                    _ => None,
                };
                self.define(var, Definition { time: self.undo.len() + 1, value });
            }
        }
    }

    /// Treats all edges of a branch alike, so that they remain each other's negation.
    fn rewrite(&mut self, cfa: &mut Cfa, location: LocationId) {
        let mut read = Vec::new();
        cfa.leaving(location)
            .for_each(|(_, edge)| edge.op.for_each_read(&mut |var| read.push(var)));
        read.sort_unstable();
        let mut replacements = Vec::new();
        for reads in read.chunk_by(|a, b| a == b) {
            let var = reads[0];
            let Some(value) = self.current_value(var) else { continue };
            let is_last = cfa.leaving(location).all(|(_, edge)| {
                edge.op.overwritten() == Some(var) || !self.liveness.is_live(edge.to, var)
            });
            if is_copy(&value) || (is_last && reads.len() <= cfa.locations[location].leaving.len())
            {
                replacements.push((var, value));
            } else {
                self.define(var, Definition { value: None, ..self.definitions[var] });
            }
        }
        if replacements.is_empty() {
            return;
        }
        let mut lookup = |var| {
            replacements
                .iter()
                .find(|(replaced, _)| *replaced == var)
                .map(|(_, value)| value.clone())
        };
        for &edge in &cfa.locations[location].leaving {
            let op = &mut cfa.edges[edge].op;
            *op = op.map_expressions(|expression| expression.substitute(&mut lookup));
        }
    }

    /// The definition of a variable, if nothing that it reads has been written since.
    fn current_value(&self, var: VarId) -> Option<Expr> {
        let Definition { time, value } = &self.definitions[var];
        let mut is_current = true;
        value.as_ref()?.for_each_var(&mut |read| is_current &= self.definitions[read].time < *time);
        value.clone().filter(|_| is_current)
    }

    fn define(&mut self, var: VarId, definition: Definition) {
        self.undo.push((var, std::mem::replace(&mut self.definitions[var], definition)));
    }

    fn back_to(&mut self, depth: usize) {
        for (var, definition) in self.undo.drain(depth..).rev() {
            self.definitions[var] = definition;
        }
    }
}

fn is_copy(value: &Expr) -> bool {
    match value.kind() {
        ExprKind::Var(_) => true,
        ExprKind::Cast(operand) => {
            !operand.ty().is_float() && !value.ty().is_float() && operand.as_var().is_some()
        }
        _ => false,
    }
}
