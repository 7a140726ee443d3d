//! Finds the first place where an execution wraps a signed integer around.
//!
//! The execution runs a second time, with a branch before each signed operation. So the replay
//! that decides the verdict pays nothing, and skipped laps of a loop end before a counter wraps.

use cpa_frontend::cfa::{Cfa, Edge, EdgeId, Failure, Op, Step};
use cpa_frontend::execution::{Ending, Inputs, Interpreter, Limits};
use cpa_frontend::expr::{BinaryOp, Expr, ExprKind, Type, UnaryOp};
use cpa_frontend::source::Position;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

/// About a second. More would delay the verdict for the sake of a remark.
const MOST_STEPS: u64 = 1 << 26;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Wrap {
    Nowhere,
    At(Position),
    /// The execution is too long to tell.
    Unknown,
}

/// `is_taken` tells the edges of the execution that `inputs` give.
pub(crate) fn find(
    cfa: &Cfa,
    is_taken: &IndexVec<EdgeId, bool>,
    mut inputs: &Inputs,
    limits: Limits,
) -> Wrap {
    let Some(guarded) = guard(cfa, is_taken) else { return Wrap::Nowhere };
    let limits = Limits { steps: MOST_STEPS, ..limits };
    match Interpreter::new(&guarded).run(&mut inputs, &mut (), limits) {
        Ending::Error(edge) => Wrap::At(guarded.edges[edge].position),
        Ending::Finished => Wrap::Nowhere,
        Ending::Exhausted | Ending::Interrupted | Ending::Stopped => Wrap::Unknown,
    }
}

/// The taken edges as a CFA whose only errors are wraps, if any edge can wrap.
fn guard(cfa: &Cfa, is_taken: &IndexVec<EdgeId, bool>) -> Option<Cfa> {
    let mut result = cfa.clone();
    result.edges.clear();
    for location in &mut result.locations {
        (location.leaving, location.entering) = Default::default();
    }
    let mut known = FxHashMap::default();
    for (start, location) in cfa.locations.iter_enumerated() {
        let taken =
            || cfa.leaving(start).filter(|(id, edge)| is_taken[*id] && edge.to != cfa.error);
        // The edges of a branch test the same condition.
        let Some((_, Edge { op, position, .. })) = taken().next() else { continue };
        let wraps = Expr::any(op.expressions().map(|expr| condition(expr, &mut known)));
        let mut from = start;
        if position.is_known() && wraps != Expr::bool(false) {
            let wrapped = result.add_location(location.function);
            from = result.add_location(location.function);
            for (from, to, op) in [
                (start, from, Op::Assume(!wraps.clone())),
                (start, wrapped, Op::Assume(wraps)),
                (wrapped, cfa.error, Op::Fail(Failure::Violation("wrap".into()))),
            ] {
                result.add_edge(Edge { from, to, op, position: *position, step: Step::Plain });
            }
        }
        for (_, edge) in taken() {
            result.add_edge(Edge { from, ..edge.clone() });
        }
    }
    (!result.locations[cfa.error].entering.is_empty()).then_some(result)
}

/// When the evaluation of `expr` wraps. As in C, an operand that is not needed is not evaluated.
fn condition(expr: &Expr, known: &mut FxHashMap<Expr, Expr>) -> Expr {
    if let Some(condition) = known.get(expr) {
        return condition.clone();
    }
    let mut of = |operand| condition(operand, known);
    let result = match expr.kind() {
        ExprKind::Ite(test, then, otherwise) => {
            of(test).or(Expr::ite(test.clone(), of(then), of(otherwise)))
        }
        ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right)
            if expr.ty() == Type::Bool =>
        {
            let goes_on = if *op == BinaryOp::And { left.clone() } else { !left.clone() };
            of(left).or(goes_on.and(of(right)))
        }
        kind => Expr::any(kind.operands().map(of).chain(own_condition(expr))),
    };
    known.insert(expr.clone(), result.clone());
    result
}

/// When the outermost operation wraps. Laps can be skipped over comparisons, so it prefers those.
fn own_condition(expr: &Expr) -> Option<Expr> {
    // C computes nothing in a narrower type, so what wraps there is a conversion.
    let ty @ Type::Signed(bits @ 32..) = expr.ty() else { return None };
    let constant = |value: i128| Expr::constant(ty, value as u128);
    let (least, greatest) = (ty.to_i128(ty.min_value()), ty.to_i128(ty.max_value()));
    let less = |a: &Expr, b: &Expr| Expr::binary(BinaryOp::Lt, a.clone(), b.clone());
    let differ = |a: Expr, b: Expr| !a.equals(b);
    let (op, left, right) = match expr.kind() {
        ExprKind::Unary(UnaryOp::Neg, value) => return Some(value.clone().equals(constant(least))),
        ExprKind::Binary(op, left, right) => (op, left, right),
        _ => return None,
    };
    let undone_by = |op| differ(Expr::binary(op, expr.clone(), right.clone()), left.clone());
    Some(match (op, right.as_const().map(|value| ty.to_i128(value))) {
        (BinaryOp::Add, Some(step @ 0..)) => less(&constant(greatest - step), left),
        (BinaryOp::Add, _) => differ(less(expr, left), less(right, &constant(0))),
        (BinaryOp::Sub, _) => differ(less(left, expr), less(right, &constant(0))),
        (BinaryOp::Mul, Some(factor @ 1..)) => {
            less(left, &constant(least / factor)).or(less(&constant(greatest / factor), left))
        }
        (BinaryOp::Mul, _) if bits <= 64 => {
            let wide = |value: &Expr| value.clone().cast(Type::Signed(2 * bits));
            differ(Expr::binary(BinaryOp::Mul, wide(left), wide(right)), wide(expr))
        }
        (BinaryOp::Mul, _) => {
            let negates_least =
                left.clone().equals(constant(least)).and(right.clone().equals(constant(-1)));
            differ(right.clone(), constant(0)).and(undone_by(BinaryOp::Div)).or(negates_least)
        }
        (BinaryOp::Shl, _) => undone_by(BinaryOp::Shr),
        _ => return None,
    })
}
