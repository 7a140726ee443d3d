//! The effect of one operation on a store.

use super::domain::Value;
use super::precision::Tracked;
use super::store::Store;
use cpa_frontend::cfa::{Op, Range};
use cpa_frontend::execution::{Domain, Environment, evaluate};
use cpa_frontend::expr::{BinaryOp, Expr, ExprKind, Type, UnaryOp, VarId, apply_cast};
use std::collections::BTreeSet;

/// Nothing is learnt from a larger condition.
const MAX_CONDITION: u32 = 400;
/// The stores into which a condition can split one.
const MAX_CASES: usize = 32;
/// The elements whose values survive a copy.
const MAX_COPIED: u64 = 1024;

/// The elements that were ever read. An invariant has no quantifier to speak of a whole stretch,
/// and needs to mention only these.
pub(super) type Consulted = BTreeSet<(VarId, u64)>;

pub(super) struct Transfer<'a> {
    pub tracked: &'a Tracked,
    pub consulted: &'a mut Consulted,
}

struct Reader<'a> {
    store: &'a Store,
    consulted: &'a mut Consulted,
}

impl Environment<Value> for Reader<'_> {
    fn variable(&mut self, var: VarId, _: Type) -> Value {
        self.store.scalar(var)
    }

    fn element(&mut self, array: VarId, index: Value, _: Type) -> Value {
        let Value::Known(index) = index else { return Value::Any };
        let value = self.store.element(array, index);
        if value != Value::Any {
            self.consulted.insert((array, index));
        }
        value
    }
}

impl Transfer<'_> {
    pub fn value(&mut self, store: &Store, expression: &Expr) -> Value {
        evaluate(expression, &mut Reader { store, consulted: self.consulted })
    }

    /// Appends the stores that `op` can lead to.
    pub fn apply(&mut self, mut store: Store, op: &Op, results: &mut Vec<Store>) {
        match op {
            Op::Assume(condition) => return self.assume(store, condition, true, results),
            _ if op.written().is_none_or(|var| !self.tracked.contains(var)) => {}
            Op::Assign { target, value } => match self.value(&store, value) {
                Value::Any => return self.assign_by_cases(store, *target, value, results),
                known => store.set_scalar(*target, known),
            },
            Op::Store { array, index, value } => {
                match (self.value(&store, index), self.value(&store, value)) {
                    (Value::Known(index), value) => store.set_elements(*array, index, index, value),
                    _ => store.forget_array(*array),
                }
            }
            Op::Fill { array, range, value } => {
                let value = self.value(&store, value);
                match range.as_ref().map_or(Some((0, u64::MAX)), |r| self.extent(&store, r)) {
                    Some((first, last)) => store.set_elements(*array, first, last, value),
                    None => store.forget_array(*array),
                }
            }
            Op::Copy { array, range, source, source_start } => {
                let origin = Range { start: source_start.clone(), count: range.count.clone() };
                self.copy(&mut store, (*array, range), (*source, &origin));
            }
            Op::Havoc { target, .. } => {
                store.set_scalar(*target, Value::Any);
                store.forget_array(*target);
            }
            _ => {}
        }
        results.push(store);
    }

    /// The first and the last index of a range that is known, not empty, and does not wrap.
    fn extent(&mut self, store: &Store, range: &Range) -> Option<(u64, u64)> {
        let first = self.value(store, &range.start).bits()?;
        let last = first + self.value(store, &range.count).bits()?.checked_sub(1)?;
        let last = u64::try_from(last).ok().filter(|_| last <= range.start.ty().mask())?;
        Some((first as u64, last))
    }

    fn copy(&mut self, store: &mut Store, to: (VarId, &Range), from: (VarId, &Range)) {
        let Some((first, last)) = self.extent(store, to.1) else { return store.forget_array(to.0) };
        let origin = self.extent(store, from.1).filter(|_| last - first < MAX_COPIED);
        let mut reader = Reader { store, consulted: self.consulted };
        let values: Vec<_> = (origin.into_iter().flat_map(|(start, end)| start..=end))
            .map(|index| reader.element(from.0, Value::Known(index), Type::BYTE))
            .collect();
        store.set_elements(to.0, first, last, Value::Any);
        for (index, value) in (first..=last).zip(values) {
            store.set_elements(to.0, index, index, value);
        }
    }

    /// A flag that is set from a condition stays related to it if the two cases are kept apart.
    fn assign_by_cases(&mut self, store: Store, var: VarId, value: &Expr, out: &mut Vec<Store>) {
        let mut cases = self.cases(store.clone(), value);
        if cases.iter().any(|(case, value)| *value == Value::Any && *case == store) {
            cases = vec![(store, Value::Any)];
        }
        for (mut store, value) in cases {
            store.set_scalar(var, value);
            out.push(store);
        }
    }

    fn cases(&mut self, store: Store, expression: &Expr) -> Vec<(Store, Value)> {
        let (value, ty) = (self.value(&store, expression), expression.ty());
        let (test, branches) = match expression.kind() {
            _ if value != Value::Any || expression.size() > MAX_CONDITION => {
                return vec![(store, value)];
            }
            _ if ty == Type::Bool => (expression, [true, false].map(Expr::bool)),
            ExprKind::Ite(test, then, otherwise) => (test, [then.clone(), otherwise.clone()]),
            ExprKind::Cast(inner) => {
                let cases = self.cases(store, inner).into_iter();
                return cases.map(|(s, value)| (s, Value::cast(inner.ty(), ty, value))).collect();
            }
            _ => return vec![(store, value)],
        };
        let mut cases = Vec::new();
        for (truth, branch) in [true, false].into_iter().zip(&branches) {
            for case in self.assumed(store.clone(), test, truth) {
                cases.extend(self.cases(case, branch));
                if cases.len() > MAX_CASES {
                    return vec![(store, Value::Any)];
                }
            }
        }
        cases
    }

    fn assumed(&mut self, store: Store, condition: &Expr, truth: bool) -> Vec<Store> {
        let mut cases = Vec::new();
        self.assume(store, condition, truth, &mut cases);
        cases
    }

    fn assume(&mut self, mut store: Store, condition: &Expr, truth: bool, out: &mut Vec<Store>) {
        if let Some(actual) = self.value(&store, condition).truth() {
            return out.extend((actual == truth).then_some(store));
        }
        match condition.kind() {
            _ if condition.size() > MAX_CONDITION => {}
            ExprKind::Unary(UnaryOp::Not, inner) => return self.assume(store, inner, !truth, out),
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                let needs_both = truth == (*op == BinaryOp::And);
                let mut cases = Vec::new();
                if !needs_both {
                    self.assume(store.clone(), left, truth, &mut cases);
                }
                for case in self.assumed(store.clone(), left, truth == needs_both) {
                    if cases.len() <= MAX_CASES {
                        self.assume(case, right, truth, &mut cases);
                    }
                }
                if cases.len() <= MAX_CASES && !cases.contains(&store) {
                    return out.append(&mut cases);
                }
            }
            ExprKind::Binary(BinaryOp::Eq, left, right) if !left.ty().is_float() => {
                for (one, other) in [(left, right), (right, left)] {
                    match (self.value(&store, other), truth) {
                        (Value::Known(0), false) => self.learn(&mut store, one, Value::NonZero),
                        (value, true) => self.learn(&mut store, one, value),
                        _ => {}
                    }
                }
            }
            _ => self.learn(&mut store, condition, Value::Known(truth.into())),
        }
        out.push(store);
    }

    fn learn(&mut self, store: &mut Store, expression: &Expr, value: Value) {
        let ty = expression.ty();
        let value = if value == Value::NonZero && ty.bits() == 1 { Value::Known(1) } else { value };
        if value.covers(self.value(store, expression)) {
            return;
        }
        match expression.kind() {
            ExprKind::Var(var) if self.tracked.contains(*var) => store.set_scalar(*var, value),
            ExprKind::Load(array, index) if self.tracked.contains(*array) => {
                if let Value::Known(index) = self.value(store, index) {
                    store.set_elements(*array, index, index, value);
                }
            }
            ExprKind::Cast(inner) if !inner.ty().is_float() && inner.ty().bits() <= ty.bits() => {
                let narrow = |bits| Value::constant(ty, apply_cast(ty, inner.ty(), bits));
                self.learn(store, inner, value.bits().map_or(value, narrow));
            }
            _ => {}
        }
    }
}
