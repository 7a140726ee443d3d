//! Finds the variables that an address can flow into. Only the edges that use them are analyzed
//! and translated, so a program pays for no pointers that it does not have.

use super::PointsTo;
use crate::inline::Flat;
use crate::pointees::Target;
use cpa_ir::cfa::{EdgeId, Op};
use cpa_ir::expr::{Expr, ExprKind, Type, VarId};
use index_vec::{IndexVec, index_vec};

pub(super) struct Readers {
    /// The edges without an instruction that read each variable, until it becomes a carrier.
    waiting: IndexVec<VarId, Vec<EdgeId>>,
    /// Those that read a carrier.
    pub followed: Vec<EdgeId>,
    is_followed: IndexVec<EdgeId, bool>,
}

impl Readers {
    pub fn new(flat: &Flat) -> Readers {
        let mut waiting = index_vec![Vec::new(); flat.cfa.variables.len()];
        for (id, edge) in flat.cfa.edges.iter_enumerated() {
            edge.op.for_each_read(&mut |var| waiting[var].push(id));
        }
        Readers {
            waiting,
            followed: Vec::new(),
            is_followed: index_vec![false; flat.cfa.edges.len()],
        }
    }
}

impl PointsTo<'_> {
    /// Gives the readers of new carriers definitions, and tells whether there were any.
    pub(super) fn follow_carriers(&mut self, readers: &mut Readers) -> bool {
        let cfa = &self.flat.cfa;
        let pointers = cfa.variables.iter_enumerated().filter(|(_, variable)| variable.is_pointer);
        let loaded = self.flat.instructions.keys().filter_map(|&edge| {
            let value = self.values.get(self.definitions.of_edge(edge)?)?;
            self.definitions.written(edge).filter(|_| value.has_object || value.has_own())
        });
        let mut found: Vec<_> = pointers.map(|(var, _)| var).chain(loaded).collect();
        let known = readers.followed.len();
        while let Some(var) = found.pop() {
            if std::mem::replace(&mut self.carriers[var], true) {
                continue;
            }
            for edge in std::mem::take(&mut readers.waiting[var]) {
                if let Op::Assign { target, value } = &cfa.edges[edge].op
                    && flows_into(var, value)
                {
                    found.push(*target);
                }
                if !std::mem::replace(&mut readers.is_followed[edge], true) {
                    readers.followed.push(edge);
                }
            }
        }
        self.definitions.add(readers.followed[known..].iter().copied());
        readers.followed.len() > known
    }

    pub fn reads_carrier(&self, expression: &Expr) -> bool {
        let mut found = false;
        expression.for_each_var(&mut |var| found |= self.carriers[var]);
        found
    }

    /// The variables that need another for their object, since a read can find several, or
    /// since a report shows them. `is_one` tells the targets that stand for a single object.
    pub fn variables_with_objects(&self, is_one: impl Fn(Target) -> bool) -> IndexVec<VarId, bool> {
        let variables = &self.flat.cfa.variables;
        let mut needs = index_vec![false; variables.len()];
        for (_, var, definition) in self.definitions.reads() {
            let value = &self.values[definition];
            let is_known = value.iter().count() == 1 && value.own().any(|(it, _)| is_one(it));
            let is_fixed = is_known && self.is_word(variables[var].ty) && !variables[var].in_source;
            needs[var] |= value.has_object && !is_fixed;
        }
        for edge in self.flat.cfa.edges.indices() {
            if let Some(var) = self.definitions.written(edge).filter(|&var| self.carriers[var])
                && let Some(definition) = self.definitions.of_edge(edge)
            {
                needs[var] |= variables[var].in_source && self.values[definition].has_object;
            }
        }
        for &var in &self.declarations.holders {
            needs[var] |= self.ever_in(var).may_be_own();
        }
        needs
    }
}

/// Whether the variable goes into the value other than through a comparison.
fn flows_into(var: VarId, value: &Expr) -> bool {
    match value.kind() {
        _ if value.ty() == Type::Bool => false,
        ExprKind::Var(read) => *read == var,
        kind => kind.operands().any(|operand| flows_into(var, operand)),
    }
}
