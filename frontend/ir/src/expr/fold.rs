//! The constructors of expressions, which fold constants and drop identities. An ill-typed
//! operation is left as it is, so that `typing` finds it.

use super::{BinaryOp, Expr, ExprKind, Type, UnaryOp, VarId};
use super::{apply_binary, apply_cast, apply_unary};

impl Expr {
    /// A constant from its bits; those beyond the type's width are dropped.
    pub fn constant(ty: Type, bits: u128) -> Expr {
        Expr::new(ty, ExprKind::Const(bits & ty.mask()))
    }

    /// A constant condition.
    pub fn bool(value: bool) -> Expr {
        Expr::constant(Type::Bool, value.into())
    }

    /// Reads a scalar of type `ty`; see also [`Cfa::read`](crate::cfa::Cfa::read).
    pub fn var(var: VarId, ty: Type) -> Expr {
        Expr::new(ty, ExprKind::Var(var))
    }

    /// Reads an element of an array. The index has the array's index type.
    pub fn load(array: VarId, index: Expr, element: Type) -> Expr {
        Expr::new(element, ExprKind::Load(array, index))
    }

    /// The result has the type of the operand.
    pub fn unary(op: UnaryOp, operand: Expr) -> Expr {
        let ty = operand.ty();
        match operand.kind() {
            _ if !op.applies_to(ty) => Expr::new(ty, ExprKind::Unary(op, operand)),
            ExprKind::Const(bits) => Expr::constant(ty, apply_unary(op, ty, *bits)),
            ExprKind::Unary(inner, original)
                if *inner == op && matches!(op, UnaryOp::Neg | UnaryOp::Not) =>
            {
                original.clone()
            }
            _ => Expr::new(ty, ExprKind::Unary(op, operand)),
        }
    }

    /// The operands have one type. So has the result, unless `op` compares.
    pub fn binary(op: BinaryOp, left: Expr, right: Expr) -> Expr {
        let ty = left.ty();
        let result = if op.is_comparison() { Type::Bool } else { ty };
        if ty != right.ty() || !op.applies_to(ty) {
            return Expr::new(result, ExprKind::Binary(op, left, right));
        }
        if let (Some(a), Some(b)) = (left.as_const(), right.as_const()) {
            return Expr::constant(result, apply_binary(op, ty, a, b));
        }
        let commutes = matches!(
            op,
            BinaryOp::Add
                | BinaryOp::Mul
                | BinaryOp::And
                | BinaryOp::Or
                | BinaryOp::Xor
                | BinaryOp::Eq
        );
        let (left, right) =
            if commutes && left.as_const().is_some() { (right, left) } else { (left, right) };
        let simpler = if ty.is_float() { None } else { simplify_binary(op, &left, &right) };
        simpler.unwrap_or_else(|| Expr::new(result, ExprKind::Binary(op, left, right)))
    }

    /// `test ? then : otherwise`, for a test of type `Bool` and arms of one type.
    pub fn ite(test: Expr, then: Expr, otherwise: Expr) -> Expr {
        if (test.ty(), then.ty()) != (Type::Bool, otherwise.ty()) {
            return Expr::new(then.ty(), ExprKind::Ite(test, then, otherwise));
        }
        match (test.as_const(), then.as_const(), otherwise.as_const()) {
            (Some(0), ..) => otherwise,
            (Some(_), ..) => then,
            _ if then == otherwise => then,
            (_, Some(1), Some(0)) if !then.ty().is_float() => test.cast(then.ty()),
            _ => Expr::new(then.ty(), ExprKind::Ite(test, then, otherwise)),
        }
    }

    /// Converts by value; see [`apply_cast`].
    pub fn cast(self, to: Type) -> Expr {
        let from = self.ty();
        match self.kind() {
            _ if from == to => self,
            ExprKind::Const(bits) => Expr::constant(to, apply_cast(from, to, *bits)),
            _ if to == Type::Bool => !self.equals(Expr::constant(from, 0)),
            ExprKind::Cast(inner)
                if !inner.ty().is_float()
                    && from.is_integer()
                    && to.is_integer()
                    && (to.bits() <= from.bits() || holds_all_of(from, inner.ty())) =>
            {
                inner.clone().cast(to)
            }
            _ => Expr::new(to, ExprKind::Cast(self)),
        }
    }

    /// The same bits at another type of the same width.
    pub fn bitcast(self, to: Type) -> Expr {
        match self.kind() {
            _ if self.ty().bits() != to.bits() => Expr::new(to, ExprKind::Bitcast(self)),
            _ if self.ty() == to || !(self.ty().is_float() || to.is_float()) => self.cast(to),
            ExprKind::Const(bits) => Expr::constant(to, *bits),
            ExprKind::Bitcast(inner) => inner.clone().bitcast(to),
            _ => Expr::new(to, ExprKind::Bitcast(self)),
        }
    }

    /// The condition that two values of one type are equal.
    pub fn equals(self, other: Expr) -> Expr {
        Expr::binary(BinaryOp::Eq, self, other)
    }

    /// Logical for conditions, and bitwise for integers.
    pub fn and(self, other: Expr) -> Expr {
        Expr::binary(BinaryOp::And, self, other)
    }

    /// Logical for conditions, and bitwise for integers.
    pub fn or(self, other: Expr) -> Expr {
        Expr::binary(BinaryOp::Or, self, other)
    }

    /// The conjunction of conditions, as a balanced tree so that its depth stays small.
    pub fn all(conditions: impl IntoIterator<Item = Expr>) -> Expr {
        balance(BinaryOp::And, &conditions.into_iter().collect::<Vec<_>>())
    }

    /// The disjunction of conditions, as a balanced tree.
    pub fn any(conditions: impl IntoIterator<Item = Expr>) -> Expr {
        balance(BinaryOp::Or, &conditions.into_iter().collect::<Vec<_>>())
    }
}

impl std::ops::Not for Expr {
    type Output = Expr;

    fn not(self) -> Expr {
        Expr::unary(UnaryOp::Not, self)
    }
}

fn balance(op: BinaryOp, conditions: &[Expr]) -> Expr {
    match conditions {
        [] => Expr::bool(op == BinaryOp::And),
        [only] => only.clone(),
        _ => {
            let (left, right) = conditions.split_at(conditions.len() / 2);
            Expr::binary(op, balance(op, left), balance(op, right))
        }
    }
}

/// Whether every value of the integer or Boolean type `narrow` is one of `wide`.
fn holds_all_of(wide: Type, narrow: Type) -> bool {
    (wide.is_signed() || !narrow.is_signed()) && wide.max_value() >= narrow.max_value()
}

fn simplify_binary(op: BinaryOp, left: &Expr, right: &Expr) -> Option<Expr> {
    use BinaryOp::*;
    let ty = left.ty();
    let Some(constant) = right.as_const() else {
        return match op {
            _ if left != right => None,
            Eq | Le => Some(Expr::bool(true)),
            Lt => Some(Expr::bool(false)),
            Sub | Xor => Some(Expr::constant(ty, 0)),
            And | Or => Some(left.clone()),
            _ => None,
        };
    };
    match (op, constant, left.kind()) {
        (Add | Sub | Or | Xor | Shl | Shr, 0, _) => Some(left.clone()),
        (Mul | Div, 1, _) if ty.to_i128(1) == 1 => Some(left.clone()),
        (Mul | And, 0, _) => Some(right.clone()),
        (And, ..) if constant == ty.mask() => Some(left.clone()),
        (Or, ..) if constant == ty.mask() => Some(right.clone()),
        (Eq, 0, _) if ty == Type::Bool => Some(!left.clone()),
        (Eq, ..) if ty == Type::Bool => Some(left.clone()),
        (Add, _, ExprKind::Binary(Add, base, offset)) if offset.as_const().is_some() => {
            Some(Expr::binary(Add, base.clone(), Expr::binary(Add, offset.clone(), right.clone())))
        }
        (Eq, _, ExprKind::Cast(inner))
            if !inner.ty().is_float() && inner.ty().bits() <= ty.bits() =>
        {
            let narrowed = Expr::constant(inner.ty(), constant);
            let fits = narrowed.clone().cast(ty) == *right;
            Some(if fits { inner.clone().equals(narrowed) } else { Expr::bool(false) })
        }
        _ => None,
    }
}
