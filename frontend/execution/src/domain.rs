//! The evaluation of expressions over any kind of value.

use cpa_ir::cfa::{InputId, InputKind};
use cpa_ir::expr::{BinaryOp, Expr, ExprKind, Type, UnaryOp, VarId};
use cpa_ir::expr::{apply_binary, apply_cast, apply_unary};
use rustc_hash::FxHashMap;

/// Values that stand for sets of concrete values. The result of each operation must include
/// every result that the concrete operation has on members of its operands; the defaults do so by
/// knowing nothing.
pub trait Domain: Clone {
    /// Every value of the type.
    fn any(ty: Type) -> Self;

    /// A set that includes the value with these bits.
    fn constant(ty: Type, bits: u128) -> Self;

    /// `ty` is the type of the operands; a comparison gives a [`Type::Bool`].
    fn binary(op: BinaryOp, ty: Type, left: Self, right: Self) -> Self;

    /// The truth of a value of [`Type::Bool`], where it is certain.
    fn truth(&self) -> Option<bool>;

    /// A set that includes each result of the operation on an operand of type `ty`.
    fn unary(op: UnaryOp, ty: Type, operand: Self) -> Self {
        match (op, ty, operand.truth()) {
            (UnaryOp::Not, Type::Bool, Some(truth)) => Self::constant(ty, (!truth).into()),
            _ => Self::any(ty),
        }
    }

    /// Conversion by value.
    fn cast(from: Type, to: Type, operand: Self) -> Self {
        match (from, operand.truth()) {
            (Type::Bool, Some(truth)) => Self::constant(to, apply_cast(from, to, truth.into())),
            _ => Self::any(to),
        }
    }

    /// The same bits, between a float and an integer.
    fn bitcast(_from: Type, to: Type, _operand: Self) -> Self {
        Self::any(to)
    }

    /// `test ? then : otherwise`, where [`truth`](Self::truth) does not decide the test.
    fn select(ty: Type, _test: Self, _then: Self, _otherwise: Self) -> Self {
        Self::any(ty)
    }
}

/// Where an evaluation finds the values of variables. A closure over scalars is one.
pub trait Environment<V: Domain> {
    /// The values of a scalar.
    fn variable(&mut self, var: VarId, ty: Type) -> V;

    /// The values of an array's elements at these indices.
    fn element(&mut self, _array: VarId, _index: V, ty: Type) -> V {
        V::any(ty)
    }
}

impl<V: Domain, F: FnMut(VarId, Type) -> V> Environment<V> for F {
    fn variable(&mut self, var: VarId, ty: Type) -> V {
        self(var, ty)
    }
}

/// Only an expression this large can hide enough sharing to pay for a table.
const WORTH_REMEMBERING: u32 = 512;

/// The value of an expression.
#[inline]
pub fn evaluate<V: Domain, E: Environment<V>>(expr: &Expr, environment: &mut E) -> V {
    if expr.size() < WORTH_REMEMBERING {
        evaluate_tree(expr, environment)
    } else {
        evaluate_shared(expr, environment, &mut FxHashMap::default())
    }
}

/// Most operands are leaves, and inlining spares them a call.
#[inline(always)]
fn evaluate_tree<V: Domain, E: Environment<V>>(expr: &Expr, environment: &mut E) -> V {
    match expr.kind() {
        ExprKind::Const(bits) => V::constant(expr.ty(), *bits),
        ExprKind::Var(var) => environment.variable(*var, expr.ty()),
        _ => evaluate_operation(expr, environment),
    }
}

fn evaluate_operation<V: Domain, E: Environment<V>>(expr: &Expr, environment: &mut E) -> V {
    apply(expr, environment, evaluate_tree)
}

fn evaluate_shared<'a, V: Domain, E: Environment<V>>(
    expr: &'a Expr,
    environment: &mut E,
    done: &mut FxHashMap<&'a Expr, V>,
) -> V {
    if expr.size() < WORTH_REMEMBERING {
        return evaluate_tree(expr, environment);
    }
    if let Some(value) = done.get(expr) {
        return value.clone();
    }
    let value = apply(expr, environment, |operand, inner| evaluate_shared(operand, inner, done));
    done.insert(expr, value.clone());
    value
}

#[inline(always)]
fn apply<'a, V: Domain, E: Environment<V>>(
    expr: &'a Expr,
    environment: &mut E,
    mut value_of: impl FnMut(&'a Expr, &mut E) -> V,
) -> V {
    let ty = expr.ty();
    match expr.kind() {
        ExprKind::Const(bits) => V::constant(ty, *bits),
        ExprKind::Var(var) => environment.variable(*var, ty),
        ExprKind::Load(array, index) => {
            let index = value_of(index, environment);
            environment.element(*array, index, ty)
        }
        ExprKind::Unary(op, operand) => V::unary(*op, ty, value_of(operand, environment)),
        ExprKind::Binary(op, left, right) => {
            V::binary(*op, left.ty(), value_of(left, environment), value_of(right, environment))
        }
        ExprKind::Cast(operand) => V::cast(operand.ty(), ty, value_of(operand, environment)),
        ExprKind::Bitcast(operand) => V::bitcast(operand.ty(), ty, value_of(operand, environment)),
        ExprKind::Ite(test, then, otherwise) => {
            let test = value_of(test, environment);
            match test.truth() {
                Some(truth) => value_of(if truth { then } else { otherwise }, environment),
                None => V::select(
                    ty,
                    test,
                    value_of(then, environment),
                    value_of(otherwise, environment),
                ),
            }
        }
    }
}

/// A domain whose values each have exact bits, so that the interpreter can run on it.
pub trait Concrete: Domain + Copy {
    /// The value, zero-extended.
    fn bits(self) -> u128;

    /// Whether the value is nothing more than its bits, as a constant is.
    fn is_plain(self) -> bool;

    /// A value that no input went into.
    #[inline]
    fn plain(bits: u128) -> Self {
        Self::constant(Type::Unsigned(128), bits)
    }

    /// The value that an input produced.
    fn input(input: InputId, kind: InputKind, bits: u128) -> Self;

    /// The same bits, which would have been others had `cause` been different.
    fn influenced_by(self, cause: Self) -> Self;
}

/// The bits of a value, zero-extended.
impl Domain for u128 {
    /// Bits cannot stand for a set. Evaluation asks for one only where an array is missing.
    fn any(_: Type) -> u128 {
        0
    }

    #[inline]
    fn constant(_: Type, bits: u128) -> u128 {
        bits
    }

    #[inline]
    fn binary(op: BinaryOp, ty: Type, left: u128, right: u128) -> u128 {
        apply_binary(op, ty, left, right)
    }

    #[inline]
    fn truth(&self) -> Option<bool> {
        Some(*self != 0)
    }

    #[inline]
    fn unary(op: UnaryOp, ty: Type, operand: u128) -> u128 {
        apply_unary(op, ty, operand)
    }

    #[inline]
    fn cast(from: Type, to: Type, operand: u128) -> u128 {
        apply_cast(from, to, operand)
    }

    #[inline]
    fn bitcast(_: Type, _: Type, operand: u128) -> u128 {
        operand
    }
}

impl Concrete for u128 {
    #[inline]
    fn is_plain(self) -> bool {
        true
    }

    #[inline]
    fn bits(self) -> u128 {
        self
    }

    #[inline]
    fn input(_: InputId, _: InputKind, bits: u128) -> u128 {
        bits
    }

    #[inline]
    fn influenced_by(self, _: u128) -> u128 {
        self
    }
}

/// Known bits, or `None` for any value.
impl Domain for Option<u128> {
    fn any(_: Type) -> Self {
        None
    }

    fn constant(_: Type, bits: u128) -> Self {
        Some(bits)
    }

    fn binary(op: BinaryOp, ty: Type, left: Self, right: Self) -> Self {
        match (op, left, right) {
            (_, Some(left), Some(right)) => Some(apply_binary(op, ty, left, right)),
            _ if ty.is_float() => None,
            (BinaryOp::And | BinaryOp::Mul, ..) => left.or(right).filter(|&bits| bits == 0),
            (BinaryOp::Or, ..) => left.or(right).filter(|&bits| bits == ty.mask()),
            _ => None,
        }
    }

    fn truth(&self) -> Option<bool> {
        self.map(|bits| bits != 0)
    }

    fn unary(op: UnaryOp, ty: Type, operand: Self) -> Self {
        operand.map(|bits| apply_unary(op, ty, bits))
    }

    fn cast(from: Type, to: Type, operand: Self) -> Self {
        operand.map(|bits| apply_cast(from, to, bits))
    }

    fn bitcast(_: Type, _: Type, operand: Self) -> Self {
        operand
    }

    fn select(_: Type, _: Self, then: Self, otherwise: Self) -> Self {
        then.filter(|_| then == otherwise)
    }
}
