//! Whether an expression is well typed. The constructors build what they are given, so whatever
//! comes from another crate or from a file is checked here.

use super::{BinaryOp, Expr, ExprKind, Type, UnaryOp, VarId};
use crate::cfa::Variable;
use index_vec::IndexVec;
use rustc_hash::FxHashSet;

/// Only a large expression can hide enough sharing to pay for a table.
const WORTH_REMEMBERING: u32 = 32;

impl Expr {
    /// What is wrong with the types of this expression or of a part of it, if anything is.
    pub fn type_error(&self, variables: &IndexVec<VarId, Variable>) -> Option<String> {
        self.first_error(variables, &mut FxHashSet::default())
    }

    /// Like [`Expr::type_error`], for an expression that has to be a condition.
    pub fn condition_error(&self, variables: &IndexVec<VarId, Variable>) -> Option<String> {
        let is_number = self.ty() != Type::Bool;
        let own = || is_number.then(|| format!("it has type {}, and is no condition", self.ty()));
        self.type_error(variables).or_else(own)
    }

    fn first_error<'e>(
        &'e self,
        variables: &IndexVec<VarId, Variable>,
        seen: &mut FxHashSet<&'e Expr>,
    ) -> Option<String> {
        if self.size() >= WORTH_REMEMBERING && !seen.insert(self) {
            return None;
        }
        let below = self.kind().operands().find_map(|part| part.first_error(variables, seen));
        below.or_else(|| self.error_at_root(variables))
    }

    /// Like [`Expr::type_error`], where the operands are known to be well typed.
    #[doc(hidden)]
    pub fn error_at_root(&self, variables: &IndexVec<VarId, Variable>) -> Option<String> {
        let ty = self.ty();
        match self.kind() {
            _ if !(1..=128).contains(&ty.bits()) => Some(format!("there is no type {ty}")),
            ExprKind::Var(var) => read_error(variables, *var, ty, None),
            ExprKind::Load(array, index) => read_error(variables, *array, ty, Some(index.ty())),
            ExprKind::Unary(op, _) if !op.applies_to(ty) => {
                Some(format!("`{op:?}` does not apply to {ty}"))
            }
            ExprKind::Binary(op, left, right) if left.ty() != right.ty() => {
                let [left, right] = [left, right].map(|side| describe(side, variables));
                Some(format!("the operands of `{op:?}` differ in type: {left} and {right}"))
            }
            ExprKind::Binary(op, left, _) if !op.applies_to(left.ty()) => {
                Some(format!("`{op:?}` does not apply to {}", describe(left, variables)))
            }
            ExprKind::Bitcast(operand) if operand.ty().bits() != ty.bits() => {
                Some(format!("a bitcast to {ty} changes the width of {}", operand.ty()))
            }
            ExprKind::Ite(test, ..) if test.ty() != Type::Bool => {
                Some(format!("the test of `Ite` is {}", describe(test, variables)))
            }
            ExprKind::Ite(_, then, otherwise) if then.ty() != otherwise.ty() => {
                let [then, otherwise] = [then, otherwise].map(|arm| describe(arm, variables));
                Some(format!("the arms of `Ite` differ in type: {then} and {otherwise}"))
            }
            _ => None,
        }
    }
}

fn read_error(
    variables: &IndexVec<VarId, Variable>,
    var: VarId,
    ty: Type,
    index: Option<Type>,
) -> Option<String> {
    let Some(variable) = variables.get(var) else {
        return Some(format!("the program has no variable number {}", var.index()));
    };
    let shape = |ty: Type, index: Option<Type>| match index {
        Some(index) => format!("an array from {index} to {ty}"),
        None => ty.to_string(),
    };
    ((variable.ty, variable.index) != (ty, index)).then(|| {
        let (own, used) = (shape(variable.ty, variable.index), shape(ty, index));
        format!("`{}` is {own}, but is used as {used}", variable.name)
    })
}

fn describe(operand: &Expr, variables: &IndexVec<VarId, Variable>) -> String {
    let ty = operand.ty();
    match (operand.as_const(), operand.as_var().and_then(|var| variables.get(var))) {
        (Some(bits), _) => format!("`{}` of type {ty}", ty.format(bits)),
        (_, Some(variable)) => format!("`{}` of type {ty}", variable.name),
        _ => format!("a value of type {ty}"),
    }
}

impl UnaryOp {
    pub(super) fn applies_to(self, ty: Type) -> bool {
        self == UnaryOp::Neg || (self == UnaryOp::Not) != ty.is_float()
    }
}

impl BinaryOp {
    pub(super) fn applies_to(self, ty: Type) -> bool {
        use BinaryOp::{Add, Div, Mul, Sub};
        !ty.is_float() || self.is_comparison() || matches!(self, Add | Sub | Mul | Div)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn folding_does_not_hide_a_type_error() {
        let variables = index_vec::index_vec![crate::generated("x".to_owned(), Type::INT)];
        let (x, wide) = (Expr::var(0.into(), Type::INT), Expr::constant(Type::Unsigned(64), 0));
        let one = Expr::constant(Type::INT, 1);
        for (expr, words) in [
            (Expr::binary(BinaryOp::Add, x.clone(), wide.clone()), "`x` of type"),
            (one.clone().equals(wide.clone()), "operands of `Eq`"),
            (Expr::ite(one.clone(), x.clone(), x.clone()), "test of `Ite`"),
            (Expr::ite(Expr::bool(true), x.clone(), wide.clone()), "arms of `Ite`"),
            (one.clone().bitcast(Type::F64), "changes the width"),
            (Expr::var(0.into(), Type::BYTE), "is used as"),
            (Expr::load(0.into(), wide, Type::INT), "an array"),
            (Expr::var(7.into(), Type::INT), "no variable number 7"),
            (x.clone(), "no condition"),
        ] {
            let error = expr.condition_error(&variables).unwrap_or_default();
            assert!(error.contains(words), "{expr:?}: {error}");
        }
        assert_eq!(x.equals(one).condition_error(&variables), None);
    }
}
