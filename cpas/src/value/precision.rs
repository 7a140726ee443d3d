//! The variables that are tracked, and the choice of more of them from a spurious path.

use super::store::Store;
use super::transfer::{Consulted, Transfer};
use cpa_framework::{Context, Result};
use cpa_frontend::cfa::{Cfa, EdgeId, Op};
use cpa_frontend::expr::{BinaryOp, Expr, ExprKind, Type, VarId};
use cpa_frontend::passes::on_cycle;
use index_vec::{IndexVec, index_vec};
use std::collections::BTreeSet;

/// The stores that are kept apart along one path. More are joined.
const MAX_STORES: usize = 32;

#[derive(Clone, Default)]
pub struct Tracked(IndexVec<VarId, bool>);

impl Tracked {
    pub(super) fn contains(&self, var: VarId) -> bool {
        self.0.get(var) == Some(&true)
    }

    pub(super) fn with(mut self, variables: &[VarId]) -> Tracked {
        for &var in variables {
            self.0.resize(self.0.len().max(var.index() + 1), false);
            self.0[var] = true;
        }
        self
    }
}

/// The variables that get the result of arithmetic in a loop, and so can have very many values.
pub(super) fn find_counters(cfa: &Cfa) -> IndexVec<VarId, bool> {
    let is_on_cycle = on_cycle(cfa);
    let mut flows_to = index_vec![Vec::new(); cfa.variables.len()];
    let mut waiting = Vec::new();
    for edge in &cfa.edges {
        let (Op::Assign { target, value } | Op::Store { array: target, value, .. }) = &edge.op
        else {
            continue;
        };
        let mut is_computed = false;
        for_each_source(value, &mut is_computed, &mut |var| flows_to[var].push(*target));
        waiting.extend((is_computed && is_on_cycle[edge.from]).then_some(*target));
    }
    let mut is_counter = index_vec![false; cfa.variables.len()];
    while let Some(var) = waiting.pop() {
        is_counter[var] = true;
        waiting.append(&mut flows_to[var]);
    }
    is_counter
}

/// Visits the variables that a value is made of, which those in a condition are not.
fn for_each_source(value: &Expr, is_computed: &mut bool, visit: &mut impl FnMut(VarId)) {
    match value.kind() {
        _ if value.ty() == Type::Bool => {}
        ExprKind::Var(var) | ExprKind::Load(var, _) => visit(*var),
        kind => {
            *is_computed |=
                matches!(kind, ExprKind::Binary(BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul, ..));
            kind.operands().for_each(|operand| for_each_source(operand, is_computed, visit));
        }
    }
}

/// A path from the entry to the error location.
pub(super) struct ErrorPath<'a> {
    pub context: &'a Context,
    pub edges: &'a [EdgeId],
}

impl ErrorPath<'_> {
    /// The variables that the path reads and that are not tracked yet.
    pub fn untracked(&self, tracked: &Tracked) -> Vec<VarId> {
        let mut read = BTreeSet::new();
        for edge in self.edges.iter().collect::<BTreeSet<_>>() {
            self.context.cfa.edges[*edge].op.for_each_read(&mut |var| {
                read.insert(var);
            });
        }
        read.into_iter().filter(|&var| !tracked.contains(var)).collect()
    }

    /// Few of the candidates, and the earliest possible, whose values rule out the path together
    /// with the tracked ones. None if all of them do not.
    pub fn explain(&self, tracked: &Tracked, candidates: &[VarId]) -> Result<Vec<VarId>> {
        if !self.is_ruled_out(&tracked.clone().with(candidates))? {
            return Ok(Vec::new());
        }
        self.minimize(tracked, false, candidates)
    }

    /// Junker's QuickXplain. `has_grown` is false where `base` is known not to suffice.
    fn minimize(&self, base: &Tracked, has_grown: bool, rest: &[VarId]) -> Result<Vec<VarId>> {
        if has_grown && self.is_ruled_out(base)? {
            return Ok(Vec::new());
        }
        if rest.len() <= 1 {
            return Ok(rest.to_vec());
        }
        let (early, late) = rest.split_at(rest.len() / 2);
        let mut needed = self.minimize(&base.clone().with(early), true, late)?;
        needed.extend(self.minimize(&base.clone().with(&needed), !needed.is_empty(), early)?);
        Ok(needed)
    }

    fn is_ruled_out(&self, tracked: &Tracked) -> Result<bool> {
        let mut transfer = Transfer { tracked, consulted: &mut Consulted::new() };
        let (mut stores, mut next) = (vec![Store::default()], Vec::new());
        for stretch in self.edges.chunks(256) {
            self.context.budget.check()?;
            for &edge in stretch {
                for store in stores.drain(..) {
                    transfer.apply(store, &self.context.cfa.edges[edge].op, &mut next);
                }
                std::mem::swap(&mut stores, &mut next);
                if stores.len() > MAX_STORES {
                    let others = stores.split_off(1);
                    others.iter().for_each(|other| stores[0].join(other));
                }
            }
        }
        Ok(stores.is_empty())
    }
}
