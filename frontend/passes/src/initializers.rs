//! Moves what a counting loop stores in an array to where the array is read.
//!
//! After `for (i = first; i < n; i++) a[i] = f(i);` a read of `a[j]` becomes
//! `first <= j && j < n ? f(j) : a[j]`. Later loops then need no invariant about all elements.

use super::reverse_postorder;
use cpa_ir::cfa::{Cfa, Edge, EdgeId, LocationId, Op, Step};
use cpa_ir::expr::{BinaryOp, Expr, ExprKind, VarId};
use cpa_ir::generated;
use rustc_hash::{FxHashMap, FxHashSet};

/// Each loop can cost a search of the whole CFA.
const MAX_LOOPS: usize = 32;
const MAX_SIZE: u32 = 100;

/// A loop without inner branches that adds one to its counter. Expressions are over the values
/// at its head, and mention nothing that it changes but the counter.
struct CountingLoop {
    enter: EdgeId,
    exit: EdgeId,
    counter: VarId,
    /// The loop goes on while `position < limit` or `position <= limit`.
    comparison: BinaryOp,
    /// The counter, or a conversion of it that loses no bit.
    position: Expr,
    limit: Expr,
    stores: Vec<Store>,
}

/// The only write to its array in a loop.
struct Store {
    array: VarId,
    index: Expr,
    value: Expr,
}

/// Returns whether any read has changed.
pub(super) fn forward(cfa: &mut Cfa) -> bool {
    let mut heads: Vec<_> =
        cfa.locations.indices().filter(|&at| CountingLoop::at(cfa, at).is_some()).collect();
    if heads.is_empty() {
        return false;
    }
    let rank = reverse_postorder(cfa);
    heads.sort_by_key(|&head| rank[head]);
    let mut has_changed = false;
    for head in heads.into_iter().take(MAX_LOOPS) {
        // Earlier loops can have rewritten the values that this one stores.
        let Some(counting) = CountingLoop::at(cfa, head) else { continue };
        let first = counting.remember_first(cfa);
        for store in &counting.stores {
            for location in counting.unchanged_after(cfa, store, first) {
                for edge in cfa.locations[location].leaving.clone() {
                    let (first, op) = (cfa.read(first), &mut cfa.edges[edge].op);
                    let rewritten = op.map_expressions(|e| counting.rewrite(e, store, &first));
                    has_changed |= std::mem::replace(op, rewritten) != *op;
                }
            }
        }
    }
    has_changed
}

impl CountingLoop {
    fn at(cfa: &Cfa, head: LocationId) -> Option<CountingLoop> {
        let location = &cfa.locations[head];
        let (&[one, other], &[_, _]) = (&location.leaving[..], &location.entering[..]) else {
            return None;
        };
        [(one, other), (other, one)].into_iter().find_map(|(stay, exit)| {
            let Op::Assume(guard) = &cfa.edges[stay].op else { return None };
            let ExprKind::Binary(comparison @ (BinaryOp::Lt | BinaryOp::Le), position, limit) =
                guard.kind()
            else {
                return None;
            };
            let counter = as_counter(position)?;
            let body = straight_cycle(cfa, stay)?;
            let enter = *location.entering.iter().find(|edge| body.last() != Some(edge))?;
            let stores = find_stores(cfa, &body, counter, limit)?;
            let (comparison, position, limit) = (*comparison, position.clone(), limit.clone());
            Some(CountingLoop { enter, exit, counter, comparison, position, limit, stores })
        })
    }

    /// Adds a variable that keeps the position at which the loop was entered.
    fn remember_first(&self, cfa: &mut Cfa) -> VarId {
        let name = format!("first({})", cfa.variables[self.counter].name);
        let target = cfa.variables.push(generated(name, self.position.ty()));
        let Edge { to: head, position, .. } = cfa.edges[self.enter];
        let from = cfa.add_location(cfa.locations[head].function);
        cfa.edges[self.enter].to = from;
        cfa.locations[from].entering.push(self.enter);
        cfa.locations[head].entering.retain(|&edge| edge != self.enter);
        let op = Op::Assign { target, value: self.position.clone() };
        cfa.add_edge(Edge { from, to: head, op, position, step: Step::Plain });
        target
    }

    /// The locations that every path reaches from the loop's exit, without a write to the array
    /// or to anything that describes its contents.
    fn unchanged_after(&self, cfa: &Cfa, store: &Store, first: VarId) -> FxHashSet<LocationId> {
        let mut fixed = FxHashSet::from_iter([store.array, first]);
        for expression in [&store.index, &store.value, &self.limit] {
            expression.for_each_var(&mut |var| fixed.extend((var != self.counter).then_some(var)));
        }
        let keeps = |edge: &Edge| edge.op.written().is_none_or(|var| !fixed.contains(&var));
        let mut region = FxHashSet::default();
        let mut waiting = vec![cfa.edges[self.exit].to];
        while let Some(location) = waiting.pop() {
            if region.insert(location) {
                waiting.extend(cfa.leaving(location).filter(|e| keeps(e.1)).map(|e| e.1.to));
            }
        }
        let mut doubtful: Vec<_> = region.iter().copied().collect();
        while let Some(location) = doubtful.pop() {
            let is_inside = |(id, edge): (EdgeId, &Edge)| {
                id == self.exit || (keeps(edge) && region.contains(&edge.from))
            };
            if region.contains(&location) && !cfa.entering(location).all(is_inside) {
                region.remove(&location);
                doubtful.extend(cfa.leaving(location).map(|(_, edge)| edge.to));
            }
        }
        region
    }

    fn rewrite(&self, expression: &Expr, store: &Store, first: &Expr) -> Expr {
        let rewritten = expression.map_operands(|operand| self.rewrite(operand, store, first));
        match rewritten.kind() {
            ExprKind::Load(array, index) if *array == store.array && index.size() <= MAX_SIZE => {
                self.stored_at(index, store, first)
                    .map_or(rewritten.clone(), |(test, value)| Expr::ite(test, value, rewritten))
            }
            _ => rewritten,
        }
    }

    /// A condition under which the loop has left a value at the index, and that value.
    fn stored_at(&self, index: &Expr, store: &Store, first: &Expr) -> Option<(Expr, Expr)> {
        let (round, distinct_bits) = self.solve(&store.index, index)?;
        let in_round =
            |e: &Expr| e.substitute(&mut |var| (var == self.counter).then(|| round.clone()));
        let position = in_round(&self.position);
        let mut test = Expr::binary(BinaryOp::Le, first.clone(), position.clone())
            .and(Expr::binary(self.comparison, position, self.limit.clone()));
        if self.mentions_counter(&store.value) {
            // Indices wrap, so a long loop can come back to an element and give it another value.
            let bits = distinct_bits.min(round.ty().bits() - 1);
            let [zero, last] = [0, (1 << bits) - 1].map(|bound| Expr::constant(first.ty(), bound));
            let is_short = Expr::binary(BinaryOp::Le, zero, first.clone()).and(Expr::binary(
                BinaryOp::Le,
                self.limit.clone(),
                last,
            ));
            test = test.and(is_short);
        }
        Some((test, in_round(&store.value)))
    }

    /// The counter that makes `pattern` equal to `index`, and how many of its low bits the
    /// pattern tells apart.
    fn solve(&self, pattern: &Expr, index: &Expr) -> Option<(Expr, u32)> {
        use ExprKind::{Binary, Cast, Var};
        match (pattern.kind(), index.kind()) {
            _ if pattern.ty() != index.ty() || !pattern.ty().is_integer() => None,
            (Var(var), _) if *var == self.counter => Some((index.clone(), index.ty().bits())),
            (Cast(inner), _)
                if inner.ty().is_integer() && inner.ty().bits() >= index.ty().bits() =>
            {
                let (round, bits) = self.solve(inner, &index.clone().cast(inner.ty()))?;
                Some((round, bits.min(index.ty().bits())))
            }
            (Cast(inner), Cast(other)) => self.solve(inner, other),
            (Binary(BinaryOp::Mul, inner, factor), Binary(BinaryOp::Mul, other, same))
                if factor == same =>
            {
                let (round, bits) = self.solve(inner, other)?;
                let kept = index.ty().bits().checked_sub(factor.as_const()?.trailing_zeros())?;
                Some((round, bits.min(kept)))
            }
            (Binary(BinaryOp::Add, a, b), Binary(BinaryOp::Add, c, d)) => {
                let mut pairs = [(a, c, b, d), (b, d, a, c)].into_iter();
                let pair = pairs.find(|(.., x, y)| x == y && !self.mentions_counter(x))?;
                self.solve(pair.0, pair.1)
            }
            _ => None,
        }
    }

    fn mentions_counter(&self, expression: &Expr) -> bool {
        let mut found = false;
        expression.for_each_var(&mut |var| found |= var == self.counter);
        found
    }
}

fn as_counter(position: &Expr) -> Option<VarId> {
    let counter = match position.kind() {
        ExprKind::Cast(inner) if inner.ty().bits() <= position.ty().bits() => inner,
        _ => position,
    };
    counter.as_var().filter(|_| counter.ty().is_integer() && position.ty().is_integer())
}

/// The edges from `first` back to its start, if no other path joins or leaves them.
fn straight_cycle(cfa: &Cfa, first: EdgeId) -> Option<Vec<EdgeId>> {
    let (mut cycle, mut at) = (vec![first], cfa.edges[first].to);
    while at != cfa.edges[first].from {
        let (&[_], &[next]) = (&cfa.locations[at].entering[..], &cfa.locations[at].leaving[..])
        else {
            return None;
        };
        cycle.push(next);
        at = cfa.edges[next].to;
    }
    Some(cycle)
}

/// None unless the body counts up to a fixed limit, and has stores that can be described.
fn find_stores(cfa: &Cfa, body: &[EdgeId], counter: VarId, limit: &Expr) -> Option<Vec<Store>> {
    let (mut values, mut writes) = (FxHashMap::<VarId, Expr>::default(), FxHashMap::default());
    let mut stores = Vec::new();
    for op in body.iter().map(|&edge| &cfa.edges[edge].op) {
        op.written().into_iter().for_each(|var| *writes.entry(var).or_insert(0) += 1);
        match op.map_expressions(|e| e.substitute(&mut |var| values.get(&var).cloned())) {
            Op::Assign { value, .. } if value.size() > MAX_SIZE => return None,
            Op::Assign { target, value } => drop(values.insert(target, value)),
            Op::Store { array, index, value } => stores.push(Store { array, index, value }),
            Op::Havoc { target, .. } if target == counter => return None,
            Op::Havoc { target, .. } => drop(values.remove(&target)),
            _ => {}
        }
    }
    let is_fixed = |expression: &Expr, but: Option<VarId>| {
        let mut is_fixed = expression.size() <= MAX_SIZE;
        expression
            .for_each_var(&mut |var| is_fixed &= Some(var) == but || !writes.contains_key(&var));
        is_fixed
    };
    stores.retain(|Store { array, index, value }| {
        writes[array] == 1 && is_fixed(index, Some(counter)) && is_fixed(value, Some(counter))
    });
    let one = Expr::constant(cfa.variables[counter].ty, 1);
    let counts = values.get(&counter) == Some(&Expr::binary(BinaryOp::Add, cfa.read(counter), one));
    (counts && is_fixed(limit, None) && !stores.is_empty()).then_some(stores)
}
