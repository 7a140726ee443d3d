//! Which bits of an expression's value were never set, given those of its variables.

use cpa_ir::cfa::Variable;
use cpa_ir::expr::{BinaryOp, Expr, ExprKind, Type, UnaryOp, VarId};
use std::collections::BTreeMap;

/// The type that has a bit for each of a value's.
pub(super) fn mask_type(ty: Type) -> Type {
    if ty.is_float() { Type::Unsigned(ty.bits()) } else { ty }
}

pub(super) fn none_of(ty: Type) -> Expr {
    Expr::constant(mask_type(ty), 0)
}

pub(super) fn all_of(ty: Type) -> Expr {
    Expr::constant(mask_type(ty), u128::MAX)
}

fn all_if(condition: Expr, ty: Type) -> Expr {
    match ty {
        Type::Bool => condition,
        _ => Expr::ite(condition, all_of(ty), none_of(ty)),
    }
}

/// The variables that can have unset bits, each with the one that tells which.
#[derive(Default)]
pub(super) struct Masks {
    of: BTreeMap<VarId, VarId>,
    pointers: Vec<VarId>,
}

impl Masks {
    pub fn add(&mut self, var: VarId, variable: &Variable, mask: VarId) {
        self.of.insert(var, mask);
        self.pointers.extend(variable.is_pointer.then_some(var));
    }

    pub fn variable(&self, var: VarId) -> Option<VarId> {
        self.of.get(&var).copied()
    }

    /// `share` is given the mask of each operand. Most are used twice, so that without a variable
    /// for the large ones a result doubles with each operator.
    pub fn unset(&self, value: &Expr, share: &mut impl FnMut(Expr) -> Expr) -> Expr {
        let ty = value.ty();
        let of_operand = |operand| {
            let unset = self.unset(operand, share);
            share(unset)
        };
        let operands: Vec<_> = value.kind().operands().map(of_operand).collect();
        let any = || Expr::any(operands.iter().map(|it| it.clone().cast(Type::Bool)));
        match (value.kind(), &operands[..]) {
            (ExprKind::Var(var), _) => {
                self.variable(*var).map_or(none_of(ty), |mask| Expr::var(mask, mask_type(ty)))
            }
            _ if operands.iter().all(|it| it.as_const() == Some(0)) => none_of(ty),
            (ExprKind::Bitcast(_), [unset]) => unset.clone().cast(mask_type(ty)),
            (ExprKind::Ite(test, ..), [of_test, then, otherwise]) => {
                let chosen = Expr::ite(test.clone(), then.clone(), otherwise.clone());
                chosen.or(all_if(of_test.clone(), ty))
            }
            (kind, _) if ty.is_float() || kind.operands().any(|it| it.ty().is_float()) => {
                all_if(any(), ty)
            }
            (ExprKind::Cast(_), [unset]) => unset.clone().cast(ty),
            (ExprKind::Unary(UnaryOp::Not, _), [unset]) => unset.clone(),
            (ExprKind::Unary(UnaryOp::Neg, _), [unset]) => carried(unset.clone()),
            (ExprKind::Binary(op, left, right), [one, other]) => self
                .of_operation(*op, [left, right], [one, other])
                .unwrap_or_else(|| all_if(any(), ty)),
            _ => all_if(any(), ty),
        }
    }

    /// Nothing where any unset bit of an operand spoils all of the result.
    fn of_operation(&self, op: BinaryOp, values: [&Expr; 2], unset: [&Expr; 2]) -> Option<Expr> {
        let ([left, right], [one, other]) = (values.map(Expr::clone), unset.map(Expr::clone));
        let either = one.clone().or(other.clone());
        // The bits of a pointer would need its address.
        if values.iter().any(|value| self.reads_pointer(value)) {
            return None;
        }
        Some(match op {
            // A set bit that decides the result hides an unset one.
            BinaryOp::And => either.and(left.or(one)).and(right.or(other)),
            BinaryOp::Or => either.and((!left).or(one)).and((!right).or(other)),
            BinaryOp::Xor => either,
            BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul => carried(either),
            BinaryOp::Shl | BinaryOp::Shr => {
                let spoiled = all_if(other.cast(Type::Bool), left.ty());
                Expr::binary(op, one, right).or(spoiled)
            }
            BinaryOp::Eq => {
                let differing = Expr::binary(BinaryOp::Xor, left, right).and(!either.clone());
                either.cast(Type::Bool).and(!differing.cast(Type::Bool))
            }
            _ => return None,
        })
    }

    fn reads_pointer(&self, value: &Expr) -> bool {
        match value.kind() {
            _ if value.ty() == Type::Bool => false,
            ExprKind::Var(var) => self.pointers.binary_search(var).is_ok(),
            kind => kind.operands().any(|operand| self.reads_pointer(operand)),
        }
    }

    /// Whether an unset value decides a `?:`, `&&` or `||` within the expression.
    pub fn steers(&self, value: &Expr, share: &mut impl FnMut(Expr) -> Expr) -> Expr {
        let (test, then, otherwise) = match value.kind() {
            ExprKind::Ite(test, then, otherwise) => (test, Some(then), Some(otherwise)),
            ExprKind::Binary(BinaryOp::And, left, right) if value.ty() == Type::Bool => {
                (left, Some(right), None)
            }
            ExprKind::Binary(BinaryOp::Or, left, right) if value.ty() == Type::Bool => {
                (left, None, Some(right))
            }
            kind => return Expr::any(kind.operands().map(|operand| self.steers(operand, share))),
        };
        let [then, otherwise] = [then, otherwise]
            .map(|arm| arm.map_or(Expr::bool(false), |arm| self.steers(arm, share)));
        self.steers(test, share).or(self.unset(test, share)).or(Expr::ite(
            test.clone(),
            then,
            otherwise,
        ))
    }
}

/// A carry takes an unset bit to all above it.
fn carried(unset: Expr) -> Expr {
    unset.clone().or(Expr::unary(UnaryOp::Neg, unset))
}

#[cfg(test)]
mod tests {
    use super::*;

    const TYPE: Type = Type::Signed(4);

    /// Whatever the unset bits of the operands are, the bits that count as set stay the same.
    #[test]
    fn a_bit_that_counts_as_set_depends_on_no_unset_one() {
        use BinaryOp::*;
        let [left, right, one, other] = [0, 1, 2, 3].map(VarId::new);
        let mut masks = Masks::default();
        let variable = cpa_ir::generated(String::new(), TYPE);
        masks.add(left, &variable, one);
        masks.add(right, &variable, other);
        let at = |expr: &Expr, values: [u128; 4]| {
            let value = expr.substitute(&mut |var| Some(Expr::constant(TYPE, values[var.index()])));
            value.as_const().unwrap()
        };
        for op in [Add, Sub, Mul, Div, Shl, Shr, And, Or, Xor, Eq, Lt] {
            let value = Expr::binary(op, Expr::var(left, TYPE), Expr::var(right, TYPE));
            let unset = masks.unset(&value, &mut |mask| mask);
            for case in (0..1 << 16).step_by(7) {
                let [a, b, of_a, of_b] = [0, 4, 8, 12].map(|shift| case >> shift & 15);
                let spoiled = at(&unset, [a, b, of_a, of_b]);
                for flipped in [[a ^ of_a, b], [a, b ^ of_b], [a & !of_a, b | of_b]] {
                    let changed =
                        at(&value, [a, b, 0, 0]) ^ at(&value, [flipped[0], flipped[1], 0, 0]);
                    assert_eq!(changed & !spoiled, 0, "{op:?} {a} {b} {of_a} {of_b}");
                }
                assert_eq!(at(&unset, [a, b, 0, 0]), 0);
            }
        }
    }
}
