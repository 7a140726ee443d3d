//! The side-effect-free expression language of the CFA. Every operation is total.

mod concrete;
mod conditions;
mod fold;
mod types;
mod typing;

pub use concrete::{apply_binary, apply_cast, apply_unary};
pub use types::Type;

use rustc_hash::{FxHashMap, FxHasher};
use serde::{Deserialize, Serialize};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

index_vec::define_index_type! {
    /// A scalar variable or an array.
    pub struct VarId = u32;
}

/// An operation whose result has the type of its operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum UnaryOp {
    /// Wrapping negation of an integer; flips the sign bit of a float.
    Neg,
    /// Logical for `Bool`, bitwise for integers.
    Not,
    /// The square root of a float.
    Sqrt,
    /// To the next integral float below.
    Floor,
    /// To the next integral float above.
    Ceil,
    /// To the next integral float toward zero.
    Trunc,
    /// To the nearest integral float, ties away from zero.
    Round,
    /// To the nearest integral float, ties to even.
    RoundEven,
}

/// An operation on two operands of one type, which also gives the signedness.
///
/// Integers wrap. Division by zero and over-wide shifts follow SMT-LIB; the lowering guards
/// them, so no C program sees these values. Floats round to nearest even, and every NaN that
/// an operation produces is [`Type::default_nan`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum BinaryOp {
    /// The sum.
    Add,
    /// The difference.
    Sub,
    /// The product.
    Mul,
    /// The quotient; of integers, rounded toward zero.
    Div,
    /// Integers only, with the sign of the dividend.
    Rem,
    /// To the left. The distance has the type of the value too.
    Shl,
    /// To the right; with copies of the sign for a signed type.
    Shr,
    /// `And`, `Or` and `Xor` are logical for `Bool` and bitwise for integers.
    And,
    /// See `And`.
    Or,
    /// See `And`.
    Xor,
    /// `Eq`, `Lt` and `Le` give `Bool`. On floats they are the IEEE 754 comparisons.
    Eq,
    /// Less than.
    Lt,
    /// Less than or equal.
    Le,
}

impl BinaryOp {
    /// Whether its result is a `Bool` whatever the operands are.
    #[inline]
    pub fn is_comparison(self) -> bool {
        matches!(self, BinaryOp::Eq | BinaryOp::Lt | BinaryOp::Le)
    }
}

/// The root of an [`Expr`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ExprKind {
    /// The bits of a value, zero-extended.
    Const(u128),
    /// A scalar.
    Var(VarId),
    /// One element of an array.
    Load(VarId, Expr),
    /// An operation on one operand.
    Unary(UnaryOp, Expr),
    /// An operation on two operands of one type.
    Binary(BinaryOp, Expr, Expr),
    /// Conversion by value; see [`apply_cast`].
    Cast(Expr),
    /// The same bits, between a float and an integer of its width.
    Bitcast(Expr),
    /// A test, the value if it holds, and the value if not.
    Ite(Expr, Expr, Expr),
}

#[derive(Debug)]
struct Node {
    hash: u64,
    size: u32,
    ty: Type,
    kind: ExprKind,
}

/// A typed, immutable expression that is cheap to clone. Its constructors fold constants.
///
/// Nothing is converted implicitly: operands must have the same [`Type`]. The framework reports an
/// expression that breaks this rule, with [`Expr::type_error`].
#[derive(Clone)]
pub struct Expr(Arc<Node>);

impl Expr {
    fn new(ty: Type, kind: ExprKind) -> Expr {
        let mut hasher = FxHasher::default();
        (ty, &kind).hash(&mut hasher);
        let size = kind.operands().fold(1u32, |sum, operand| sum.saturating_add(operand.size()));
        Expr(Arc::new(Node { hash: hasher.finish(), size, ty, kind }))
    }

    /// The type of its value.
    #[inline]
    pub fn ty(&self) -> Type {
        self.0.ty
    }

    /// Its root.
    #[inline]
    pub fn kind(&self) -> &ExprKind {
        &self.0.kind
    }

    /// The number of nodes of the expression written out as a tree, saturating.
    #[inline]
    pub fn size(&self) -> u32 {
        self.0.size
    }

    /// Its bits, if it is a constant.
    #[inline]
    pub fn as_const(&self) -> Option<u128> {
        match self.kind() {
            ExprKind::Const(bits) => Some(*bits),
            _ => None,
        }
    }

    /// The scalar, if it only reads one.
    #[inline]
    pub fn as_var(&self) -> Option<VarId> {
        match self.kind() {
            ExprKind::Var(var) => Some(*var),
            _ => None,
        }
    }

    /// Calls `visit` for each occurrence of a variable or an array.
    pub fn for_each_var(&self, visit: &mut impl FnMut(VarId)) {
        if let ExprKind::Var(var) | ExprKind::Load(var, _) = self.kind() {
            visit(*var);
        }
        self.kind().operands().for_each(|operand| operand.for_each_var(visit));
    }

    /// The same operation on mapped operands, folded again.
    pub fn map_operands(&self, mut map: impl FnMut(&Expr) -> Expr) -> Expr {
        match self.kind() {
            ExprKind::Const(_) | ExprKind::Var(_) => self.clone(),
            ExprKind::Load(array, index) => Expr::load(*array, map(index), self.ty()),
            ExprKind::Unary(op, operand) => Expr::unary(*op, map(operand)),
            ExprKind::Binary(op, left, right) => Expr::binary(*op, map(left), map(right)),
            ExprKind::Cast(operand) => map(operand).cast(self.ty()),
            ExprKind::Bitcast(operand) => map(operand).bitcast(self.ty()),
            ExprKind::Ite(test, then, otherwise) => Expr::ite(map(test), map(then), map(otherwise)),
        }
    }

    /// Replaces the scalar variables for which `lookup` has an expression of the same type.
    pub fn substitute(&self, lookup: &mut impl FnMut(VarId) -> Option<Expr>) -> Expr {
        self.substitute_shared(lookup, &mut FxHashMap::default())
    }

    fn substitute_shared(
        &self,
        lookup: &mut impl FnMut(VarId) -> Option<Expr>,
        done: &mut FxHashMap<Expr, Expr>,
    ) -> Expr {
        // Only a large expression can hide enough sharing to pay for the table.
        const WORTH_REMEMBERING: u32 = 32;
        if let Some(var) = self.as_var() {
            return lookup(var).unwrap_or_else(|| self.clone());
        }
        if self.size() < WORTH_REMEMBERING {
            return self.map_operands(|operand| operand.substitute_shared(lookup, done));
        }
        if let Some(result) = done.get(self) {
            return result.clone();
        }
        let result = self.map_operands(|operand| operand.substitute_shared(lookup, done));
        done.insert(self.clone(), result.clone());
        result
    }
}

impl ExprKind {
    /// The expressions directly below it.
    #[inline]
    pub fn operands(&self) -> impl Iterator<Item = &Expr> {
        let operands = match self {
            ExprKind::Const(_) | ExprKind::Var(_) => [None, None, None],
            ExprKind::Load(_, a) | ExprKind::Unary(_, a) => [Some(a), None, None],
            ExprKind::Cast(a) | ExprKind::Bitcast(a) => [Some(a), None, None],
            ExprKind::Binary(_, a, b) => [Some(a), Some(b), None],
            ExprKind::Ite(a, b, c) => [Some(a), Some(b), Some(c)],
        };
        operands.into_iter().flatten()
    }
}

impl PartialEq for Expr {
    #[inline]
    fn eq(&self, other: &Expr) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.0.hash == other.0.hash
                && self.ty() == other.ty()
                && self.kind() == other.kind())
    }
}

impl Eq for Expr {}

impl Hash for Expr {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl std::fmt::Debug for Expr {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{:?}:{}", self.kind(), self.ty())
    }
}
