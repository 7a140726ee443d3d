//! Conditional constant propagation, for scalars and array elements.

use super::compact::replace_edges;
use super::sweeps::Sweeps;
use cpa_execution::{Environment, evaluate};
use cpa_ir::cfa::{Cfa, Edge, LocationId, Op};
use cpa_ir::expr::{BinaryOp, Expr, ExprKind, Type, UnaryOp, VarId};
use imbl::OrdMap;
use imbl::ordmap::DiffItem;
use rustc_hash::FxHashMap;

pub(super) fn propagate(cfa: &mut Cfa) {
    let mut at_joins = FxHashMap::from_iter([(cfa.entry, Constants::default())]);
    let mut waiting = Sweeps::forward(cfa);
    while let Some(join) = waiting.pop() {
        walk(
            cfa,
            join,
            at_joins[&join].clone(),
            |_, _| {},
            |next, constants| match at_joins.get_mut(&next) {
                Some(known) => {
                    if known.meet(&constants) {
                        waiting.push(next);
                    }
                }
                None => {
                    at_joins.insert(next, constants);
                    waiting.push(next);
                }
            },
        );
    }
    let mut edges = Vec::new();
    for (join, constants) in cfa.locations.indices().filter_map(|l| Some((l, at_joins.remove(&l)?)))
    {
        let fold = |edge: &Edge, constants: &Constants| {
            let op = match &edge.op {
                Op::Assume(condition) if constants.value(condition) == Some(1) => Op::Skip,
                op => op.map_expressions(|expression| constants.fold(expression)),
            };
            edges.push(Edge { op, ..*edge });
        };
        walk(cfa, join, constants, fold, |_, _| {});
    }
    replace_edges(cfa, edges);
}

/// Follows the edges that can be taken from `start` up to the next locations where paths meet.
fn walk(
    cfa: &Cfa,
    start: LocationId,
    constants: Constants,
    mut before_edge: impl FnMut(&Edge, &Constants),
    mut at_join: impl FnMut(LocationId, Constants),
) {
    let mut stack = vec![(start, constants)];
    while let Some((location, constants)) = stack.pop() {
        let mut open = Vec::new();
        for (_, edge) in cfa.leaving(location) {
            match if let Op::Assume(condition) = &edge.op {
                constants.value(condition)
            } else {
                None
            } {
                Some(0) => {}
                Some(_) => {
                    open = vec![edge];
                    break;
                }
                None => open.push(edge),
            }
        }
        let copies = std::iter::repeat_n(constants, open.len());
        for (edge, mut constants) in open.into_iter().zip(copies) {
            before_edge(edge, &constants);
            constants.apply(&edge.op);
            match cfa.locations[edge.to].entering.len() {
                1 => stack.push((edge.to, constants)),
                _ => at_join(edge.to, constants),
            }
        }
    }
}

/// The values of scalars and of elements by index. Without an index: of all of an array.
#[derive(Clone, Default)]
struct Constants(OrdMap<(VarId, Option<u64>), u128>);

impl Environment<Option<u128>> for &Constants {
    fn variable(&mut self, var: VarId, _: Type) -> Option<u128> {
        self.0.get(&(var, None)).copied()
    }

    fn element(&mut self, array: VarId, index: Option<u128>, ty: Type) -> Option<u128> {
        let index = index.and_then(|index| index.try_into().ok());
        self.0.get(&(array, index)).copied().or_else(|| self.variable(array, ty))
    }
}

impl Constants {
    fn value(&self, expression: &Expr) -> Option<u128> {
        evaluate(expression, &mut &*self)
    }

    fn fold(&self, expression: &Expr) -> Expr {
        let mut environment = self;
        let ty = expression.ty();
        let folded = expression.map_operands(|operand| self.fold(operand));
        let value = match folded.kind() {
            ExprKind::Var(var) => environment.variable(*var, ty),
            ExprKind::Load(array, index) => environment.element(*array, index.as_const(), ty),
            _ => None,
        };
        value.map_or(folded, |bits| Expr::constant(ty, bits))
    }

    fn apply(&mut self, op: &Op) {
        match op {
            Op::Assume(condition) => self.assume(condition, true),
            Op::Assign { target: var, value } | Op::Fill { array: var, range: None, value } => {
                let value = self.value(value);
                self.forget(*var);
                self.0.extend(value.map(|bits| ((*var, None), bits)));
            }
            Op::Store { array, index, value } => {
                let value = self.value(value);
                if value.is_some() && value == self.0.get(&(*array, None)).copied() {
                    return;
                }
                let Some(index) = self.value(index).and_then(|index| index.try_into().ok()) else {
                    return self.forget(*array);
                };
                self.0.remove(&(*array, None));
                match value {
                    Some(bits) => self.0.insert((*array, Some(index)), bits),
                    None => self.0.remove(&(*array, Some(index))),
                };
            }
            _ => op.written().into_iter().for_each(|var| self.forget(var)),
        }
    }

    fn assume(&mut self, condition: &Expr, truth: bool) {
        match condition.kind() {
            ExprKind::Unary(UnaryOp::Not, inner) => self.assume(inner, !truth),
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right)
                if truth == (*op == BinaryOp::And) =>
            {
                self.assume(left, truth);
                self.assume(right, truth);
            }
            ExprKind::Binary(BinaryOp::Eq, left, right) if truth && !left.ty().is_float() => {
                if let (Some(var), Some(bits)) = (left.as_var(), self.value(right)) {
                    self.0.insert((var, None), bits);
                }
            }
            _ => {}
        }
    }

    fn forget(&mut self, var: VarId) {
        let keys: Vec<_> =
            self.0.range((var, None)..=(var, Some(u64::MAX))).map(|(key, _)| *key).collect();
        for key in keys {
            self.0.remove(&key);
        }
    }

    /// Keeps what both know, and tells whether anything was lost.
    fn meet(&mut self, other: &Constants) -> bool {
        let differences = self.0.diff(&other.0).filter_map(|item| match item {
            DiffItem::Remove(key, _) | DiffItem::Update { old: (key, _), .. } => Some(*key),
            DiffItem::Add(..) => None,
        });
        let lost: Vec<_> = differences.collect();
        for key in &lost {
            self.0.remove(key);
        }
        !lost.is_empty()
    }
}
