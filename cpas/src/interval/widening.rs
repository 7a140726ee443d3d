//! Widening to the constants that a program compares with.

use super::domain::{Interval, is_modelled};
use cpa_frontend::cfa::Cfa;
use cpa_frontend::execution::Domain;
use cpa_frontend::expr::{Expr, ExprKind, Type, VarId};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// Each threshold can cost one more round through a loop.
const MAX_THRESHOLDS: usize = 48;

pub(super) struct Thresholds {
    /// Around the constants that the variable itself is compared with.
    own: FxHashMap<VarId, BTreeSet<i128>>,
    shared: BTreeSet<i128>,
}

impl Thresholds {
    pub fn new(cfa: &Cfa) -> Thresholds {
        let mut this = Thresholds { own: FxHashMap::default(), shared: BTreeSet::from([-1, 0, 1]) };
        for expression in cfa.edges.iter().flat_map(|edge| edge.op.expressions()) {
            this.collect(expression);
        }
        this
    }

    fn collect(&mut self, expression: &Expr) {
        let ExprKind::Binary(op, left, right) = expression.kind() else {
            return expression.kind().operands().for_each(|operand| self.collect(operand));
        };
        for (one, other) in [(left, right), (right, left)] {
            self.collect(one);
            if let Some(bits) = other.as_const()
                && op.is_comparison()
                && is_modelled(other.ty())
            {
                let number = other.ty().to_i128(bits);
                let add = |set: &mut BTreeSet<i128>| {
                    set.extend((number - 1..=number + 1).take(MAX_THRESHOLDS - set.len()));
                };
                add(&mut self.shared);
                one.for_each_var(&mut |var| add(self.own.entry(var).or_default()));
            }
        }
    }

    /// Moves each bound of `joined` that is beyond `old` on to the next threshold.
    pub fn widen(&self, var: VarId, ty: Type, old: Interval, joined: Interval) -> Interval {
        let sets = || self.own.get(&var).into_iter().chain([&self.shared]);
        let below = sets().filter_map(|set| set.range(..=joined.least).next_back().copied());
        let above = sets().filter_map(|set| set.range(joined.greatest..).next().copied());
        let all = Interval::any(ty);
        Interval {
            least: if joined.least < old.least {
                below.fold(all.least, i128::max)
            } else {
                old.least
            },
            greatest: if joined.greatest > old.greatest {
                above.fold(all.greatest, i128::min)
            } else {
                old.greatest
            },
        }
    }
}
