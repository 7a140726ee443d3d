//! Tries an input value on the next few edges, so that an assumption about it is met at once
//! instead of by one execution in millions.

use super::constants::Constant;
use cpa_frontend::cfa::{Cfa, LocationId, Op};
use cpa_frontend::execution::{Concrete, Environment, State, evaluate};
use cpa_frontend::expr::{Expr, ExprKind, Type, VarId};
use index_vec::IndexVec;

const DEPTH: usize = 48;

/// For each location, whether a path of edges leads from it to the error.
pub(super) fn leads_to_error(cfa: &Cfa) -> IndexVec<LocationId, bool> {
    let mut leads = index_vec::index_vec![false; cfa.locations.len()];
    let mut pending = vec![cfa.error];
    while let Some(location) = pending.pop() {
        if !std::mem::replace(&mut leads[location], true) {
            pending.extend(cfa.entering(location).map(|(_, edge)| edge.from));
        }
    }
    leads
}

pub(super) struct Lookahead<'a> {
    cfa: &'a Cfa,
    leads_to_error: &'a IndexVec<LocationId, bool>,
    written: Vec<(VarId, Option<u128>)>,
    tested: Vec<&'a Expr>,
    /// What was compared on the ways that came to nothing.
    pub bounds: Vec<Constant>,
    /// The edges that were looked at.
    pub steps: u64,
}

impl<'a> Lookahead<'a> {
    pub fn new(cfa: &'a Cfa, leads_to_error: &'a IndexVec<LocationId, bool>) -> Self {
        let (written, tested, bounds) = Default::default();
        Lookahead { cfa, leads_to_error, written, tested, bounds, steps: 0 }
    }

    /// Whether the execution may still reach the error if the `Havoc` at which it stands gives
    /// `bits`.
    pub fn survives<V: Concrete>(&mut self, state: &State<V>, bits: u128) -> bool {
        let (cfa, mut location) = (self.cfa, state.location());
        self.written.clear();
        self.tested.clear();
        for depth in 0..DEPTH {
            self.steps += 2;
            let mut next = None;
            for (_, edge) in cfa.leaving(location).filter(|(_, e)| self.leads_to_error[e.to]) {
                if let Op::Assume(condition) = &edge.op
                    && self.value(state, condition) == Some(0)
                {
                    self.tested.push(condition);
                } else if next.replace(edge).is_some() {
                    return true;
                }
            }
            let Some(edge) = next else {
                self.collect_bounds(state, bits);
                return false;
            };
            match &edge.op {
                Op::Fail(_) => return true,
                Op::Havoc { target, .. } if depth == 0 => self.written.push((*target, Some(bits))),
                Op::Assign { target, value } => {
                    self.written.push((*target, self.value(state, value)));
                }
                op => self.written.extend(op.written().map(|var| (var, None))),
            }
            location = edge.to;
        }
        true
    }

    fn value<V: Concrete>(&self, state: &State<V>, expr: &Expr) -> Option<u128> {
        evaluate(expr, &mut Overlay { state, written: &self.written })
    }

    fn collect_bounds<V: Concrete>(&mut self, state: &State<V>, tried: u128) {
        const EXAMINED_NODES: usize = 32;
        for _ in 0..EXAMINED_NODES {
            let Some(expr) = self.tested.pop() else { break };
            match expr.kind() {
                ExprKind::Binary(op, left, right) if op.is_comparison() => {
                    let values = [left, right].map(|side| self.value(state, side));
                    let others = values.into_iter().flatten().filter(|&bits| bits != tried);
                    self.bounds.extend(others.map(|bits| (left.ty(), bits)));
                    self.tested.extend([left, right]);
                }
                kind => self.tested.extend(kind.operands()),
            }
        }
    }
}

/// A state with later writes laid over it.
struct Overlay<'s, 'a, V> {
    state: &'s State<'a, V>,
    written: &'s [(VarId, Option<u128>)],
}

impl<V: Concrete> Environment<Option<u128>> for Overlay<'_, '_, V> {
    fn variable(&mut self, var: VarId, _: Type) -> Option<u128> {
        let latest = self.written.iter().rfind(|(written, _)| *written == var);
        latest.map_or_else(|| Some(self.state.value(var).bits()), |(_, value)| *value)
    }

    fn element(&mut self, array: VarId, index: Option<u128>, _: Type) -> Option<u128> {
        let is_untouched = self.written.iter().all(|(written, _)| *written != array);
        self.state.element(array, index.filter(|_| is_untouched)?).map(V::bits)
    }
}
