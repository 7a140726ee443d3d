//! The constants of a program that are worth trying as inputs.

use cpa_frontend::cfa::{Cfa, InputId, Op};
use cpa_frontend::expr::{Expr, ExprKind, Type, VarId};
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) type Constant = (Type, u128);

pub(super) struct Constants {
    all: Vec<Constant>,
    /// For each input, one of the variables that its value is copied between.
    class_of: IndexVec<InputId, Option<VarId>>,
    compared: FxHashMap<VarId, Vec<Constant>>,
}

impl Constants {
    pub fn of(cfa: &Cfa) -> Constants {
        let mut classes = Classes(cfa.variables.indices().collect());
        let (mut all, mut comparisons) = (Vec::new(), Vec::new());
        let mut seen = FxHashSet::default();
        for edge in &cfa.edges {
            if let Op::Assign { target, value } | Op::Store { array: target, value, .. } = &edge.op
                && let Some(source) = copied_variable(value)
            {
                classes.unite(*target, source);
            }
            let mut pending: Vec<&Expr> = edge.op.expressions().collect();
            while let Some(expr) = pending.pop() {
                if !seen.insert(expr) {
                    continue;
                }
                pending.extend(expr.kind().operands());
                match expr.kind() {
                    ExprKind::Const(bits) => all.push((expr.ty(), *bits)),
                    ExprKind::Binary(op, left, right) if op.is_comparison() => {
                        for (one, other) in [(left, right), (right, left)] {
                            let constant = other.as_const().map(|bits| (other.ty(), bits));
                            comparisons.extend(copied_variable(one).zip(constant));
                        }
                    }
                    _ => {}
                }
            }
        }
        let mut compared = FxHashMap::<VarId, Vec<Constant>>::default();
        for (var, constant) in comparisons {
            compared.entry(classes.find(var)).or_default().push(constant);
        }
        for constants in compared.values_mut() {
            constants.sort_unstable();
            constants.dedup();
        }
        let mut class_of = index_vec::index_vec![None; cfa.inputs.len()];
        for edge in &cfa.edges {
            if let Op::Havoc { target, input } = edge.op {
                class_of[input] = Some(classes.find(target));
            }
        }
        Constants { all, class_of, compared }
    }

    pub fn all(&self) -> &[Constant] {
        &self.all
    }

    /// Those that copies of the input are compared with.
    pub fn compared_with(&self, input: InputId) -> &[Constant] {
        self.class_of[input].and_then(|class| self.compared.get(&class)).map_or(&[], Vec::as_slice)
    }
}

fn copied_variable(expr: &Expr) -> Option<VarId> {
    match expr.kind() {
        ExprKind::Var(var) | ExprKind::Load(var, _) => Some(*var),
        ExprKind::Cast(inner) => copied_variable(inner),
        _ => None,
    }
}

/// Union-find over variables.
struct Classes(IndexVec<VarId, VarId>);

impl Classes {
    fn find(&mut self, mut var: VarId) -> VarId {
        while self.0[var] != var {
            self.0[var] = self.0[self.0[var]];
            var = self.0[var];
        }
        var
    }

    fn unite(&mut self, one: VarId, other: VarId) {
        let (one, other) = (self.find(one), self.find(other));
        self.0[one] = other;
    }
}
