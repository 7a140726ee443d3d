//! An interval for each variable, and what a condition teaches about them.

use super::domain::{Interval, is_modelled};
use cpa_frontend::execution::{Domain, evaluate};
use cpa_frontend::expr::{BinaryOp, Expr, ExprKind, Type, UnaryOp, VarId};
use imbl::OrdMap;
use imbl::ordmap::DiffItem;

/// Nothing is learnt from a larger condition.
const MAX_CONDITION: u32 = 400;
const MAX_CONJUNCTION: u32 = 4000;

/// A variable that is not listed can have any value of its type.
#[derive(Clone, Debug, Default)]
pub struct Bounds(OrdMap<VarId, Interval>);

impl Bounds {
    pub(super) fn get(&self, var: VarId) -> Option<Interval> {
        self.0.get(&var).copied()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (VarId, Interval)> {
        self.0.iter().map(|(var, interval)| (*var, *interval))
    }

    pub(super) fn set(&mut self, var: VarId, ty: Type, interval: Interval) {
        if interval == Interval::any(ty) {
            self.forget(var);
        } else if self.get(var) != Some(interval) {
            self.0.insert(var, interval);
        }
    }

    pub(super) fn forget(&mut self, var: VarId) {
        if self.0.contains_key(&var) {
            self.0.remove(&var);
        }
    }

    pub(super) fn value(&self, expression: &Expr) -> Interval {
        evaluate(expression, &mut |var, ty| self.get(var).unwrap_or_else(|| Interval::any(ty)))
    }

    /// The bounds that `other` does not keep within, each with its counterpart there.
    fn exceeded(&self, other: &Bounds) -> impl Iterator<Item = (VarId, Option<[Interval; 2]>)> {
        self.0.diff(&other.0).filter_map(|item| match item {
            DiffItem::Remove(var, _) => Some((*var, None)),
            DiffItem::Update { old: (var, own), new: (_, theirs) } if !own.covers(*theirs) => {
                Some((*var, Some([*own, *theirs])))
            }
            _ => None,
        })
    }

    pub(super) fn covers(&self, other: &Bounds) -> bool {
        self.exceeded(other).next().is_none()
    }

    /// Bounds that include both. `grow` gets a variable's own interval and the joined one.
    pub(super) fn join(
        &self,
        other: &Bounds,
        mut grow: impl FnMut(VarId, Interval, Interval) -> Option<Interval>,
    ) -> Bounds {
        let mut joined = self.clone();
        for (var, intervals) in self.exceeded(other) {
            match intervals.and_then(|[own, theirs]| grow(var, own, own.join(theirs))) {
                Some(interval) => joined.0.insert(var, interval),
                None => joined.0.remove(&var),
            };
        }
        joined
    }

    /// The part in which the condition can have the given truth, if there is one.
    pub(super) fn assume(mut self, condition: &Expr, truth: bool) -> Option<Bounds> {
        if let Some(actual) = self.value(condition).truth() {
            return (actual == truth).then_some(self);
        }
        match condition.kind() {
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right)
                if truth == (*op == BinaryOp::And) && condition.size() <= MAX_CONJUNCTION =>
            {
                return self.assume(left, truth)?.assume(right, truth);
            }
            _ if condition.size() > MAX_CONDITION => {}
            ExprKind::Unary(UnaryOp::Not, inner) => return self.assume(inner, !truth),
            ExprKind::Binary(BinaryOp::And | BinaryOp::Or, left, right) => {
                let cases = [self.clone().assume(left, truth), self.assume(right, truth)];
                let cases = cases.into_iter().flatten();
                return cases.reduce(|one, other| one.join(&other, |_, _, joined| Some(joined)));
            }
            ExprKind::Binary(op, left, right) if op.is_comparison() && is_modelled(left.ty()) => {
                self.compare(*op, truth, left, right)?;
            }
            _ => self.confine(condition, Interval::exactly(truth.into()))?,
        }
        Some(self)
    }

    fn compare(&mut self, op: BinaryOp, truth: bool, left: &Expr, right: &Expr) -> Option<()> {
        if op == BinaryOp::Eq {
            for (one, other) in [(left, right), (right, left)] {
                let (mut own, theirs) = (self.value(one), self.value(other));
                own.least += i128::from(theirs.exact() == Some(own.least));
                own.greatest -= i128::from(theirs.exact() == Some(own.greatest));
                self.confine(one, if truth { theirs } else { own })?;
            }
            return Some(());
        }
        let (low, high) = if truth { (left, right) } else { (right, left) };
        let gap = i128::from(truth == (op == BinaryOp::Lt));
        let all = Interval::any(low.ty());
        self.confine(low, Interval { greatest: self.value(high).greatest - gap, ..all })?;
        self.confine(high, Interval { least: self.value(low).least + gap, ..all })
    }

    /// Narrows the variables of an expression whose value is within `limits`.
    fn confine(&mut self, expression: &Expr, limits: Interval) -> Option<()> {
        let (ty, limits) = (expression.ty(), self.value(expression).meet(limits)?);
        let fits = |exact| Interval::any(ty).covers(exact);
        match expression.kind() {
            ExprKind::Var(var) => self.set(*var, ty, limits),
            ExprKind::Cast(inner) if ty != Type::Bool && fits(self.value(inner)) => {
                self.confine(inner, limits)?;
            }
            ExprKind::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), left, right) => {
                let (a, b) = (self.value(left), self.value(right));
                if *op == BinaryOp::Add && fits(a.plus(b)) {
                    self.confine(left, limits.minus(b))?;
                    self.confine(right, limits.minus(a))?;
                } else if *op == BinaryOp::Sub && fits(a.minus(b)) {
                    self.confine(left, limits.plus(b))?;
                    self.confine(right, a.minus(limits))?;
                }
            }
            _ => {}
        }
        Some(())
    }
}
