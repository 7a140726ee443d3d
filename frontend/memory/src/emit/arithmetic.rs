//! Translates expressions. An operation on a pointer works on its offset wherever the address
//! of its object cancels out.

use super::values::{FROM_NULL, FROM_OUTSIDE, Scalar, object_number};
use super::{Emitter, add, is_zero, subtract};
use crate::pointees::Pointees;
use crate::points_to::{is_pointer_typed, moves_pointer};
use cpa_ir::cfa::Pointers;
use cpa_ir::expr::{BinaryOp, Expr, ExprKind};

impl Emitter<'_> {
    /// The number that an expression of the current edge is.
    pub(super) fn number(&mut self, expression: &Expr) -> Expr {
        if !self.points_to.reads_carrier(expression) {
            return expression.clone();
        }
        if let Some(known) = self.translated.get(expression) {
            return known.clone();
        }
        let value = self.scalar(expression);
        let number = self.exposed_number(&value);
        self.translated.insert(expression.clone(), number.clone());
        number
    }

    /// The value of an expression of the current edge.
    pub(super) fn scalar(&mut self, expression: &Expr) -> Scalar {
        let pointees = self.points_to.value(self.edge, expression);
        if !self.points_to.reads_carrier(expression) {
            return Scalar { bits: expression.clone(), origin: None, pointees };
        }
        if !pointees.has_object {
            return Scalar { bits: self.without_object(expression), origin: None, pointees };
        }
        let (bits, origin) = match expression.kind() {
            ExprKind::Var(var) => return self.read_variable(*var, pointees),
            ExprKind::Cast(operand) => {
                let operand = self.scalar(operand);
                (operand.bits.cast(expression.ty()), operand.origin)
            }
            ExprKind::Ite(test, then, otherwise) => {
                let test = self.number(test);
                let (then, otherwise) = (self.scalar(then), self.scalar(otherwise));
                let none = Expr::constant(self.origin_type(expression.ty()), 0);
                let [one, other] =
                    [then.origin, otherwise.origin].map(|it| it.unwrap_or(none.clone()));
                (
                    Expr::ite(test.clone(), then.bits, otherwise.bits),
                    Some(Expr::ite(test, one, other)),
                )
            }
            ExprKind::Binary(op, left, right) => {
                let (bits, object) = self.operate(expression, *op, left, right);
                (bits, Some(object))
            }
            _ => (self.without_object(expression), None),
        };
        Scalar { bits, origin, pointees }
    }

    /// An expression whose result is a plain number.
    fn without_object(&mut self, expression: &Expr) -> Expr {
        match expression.kind() {
            ExprKind::Binary(op, left, right) if self.points_to.is_word(left.ty()) => match op {
                _ if op.is_comparison() => return self.compare(*op, left, right),
                BinaryOp::Sub => {
                    let (left, right) = (self.scalar(left), self.scalar(right));
                    return self.difference(&left, &right, false);
                }
                BinaryOp::And | BinaryOp::Rem if let Some(constant) = right.as_const() => {
                    let value = self.scalar(left);
                    let is_low = match op {
                        BinaryOp::And => constant < self.alignment(&value.pointees),
                        _ => {
                            constant.is_power_of_two()
                                && !left.ty().is_signed()
                                && constant <= self.alignment(&value.pointees)
                        }
                    };
                    let bits = if is_low { value.bits } else { self.exposed_number(&value) };
                    return Expr::binary(*op, bits, right.clone());
                }
                _ => {}
            },
            _ => {}
        }
        expression.map_operands(|operand| self.number(operand))
    }

    /// The offset and the object of the result of an operation that can keep an object.
    fn operate(&mut self, whole: &Expr, op: BinaryOp, left: &Expr, right: &Expr) -> (Expr, Expr) {
        let is_typed = is_pointer_typed(&self.flat.cfa, whole);
        let mut first = self.scalar(left);
        if moves_pointer(&self.flat.cfa, whole) {
            first = self.locate(first, true);
            let bits = Expr::binary(op, first.bits.clone(), self.number(right));
            return (bits, self.moved_object(&first, true));
        }
        match op {
            BinaryOp::Add => {
                let second = self.scalar(right);
                // The sum of two addresses belongs to neither, unless one is only a distance.
                let both = self.is_own(&first).and(self.is_own(&second));
                let second = self.as_number_if(&both, second);
                let first = if is_typed { first } else { self.as_number_if(&both, first) };
                let object = self.moved_object(&first, is_typed);
                (
                    add(&first.bits, &second.bits),
                    Expr::ite(self.is_own(&second), second.object(), object),
                )
            }
            BinaryOp::Sub => {
                let second = self.scalar(right);
                let object = self.moved_object(&first, is_typed);
                let object = Expr::ite(self.is_own(&second), object_number(0), object);
                (self.difference(&first, &second, true), object)
            }
            _ => {
                let operand = self.number(right);
                let changed = operand.as_const().and_then(|bits| match op {
                    BinaryOp::Or | BinaryOp::Xor => Some(bits),
                    BinaryOp::And => Some(!bits & operand.ty().mask()),
                    _ => None,
                });
                if changed.is_some_and(|bits| bits < self.alignment(&first.pointees)) {
                    return (Expr::binary(op, first.bits.clone(), operand), first.object());
                }
                let result = Expr::binary(op, self.exposed_number(&first), operand);
                (subtract(&result, &self.base(&first)), first.object())
            }
        }
    }

    /// The object of a value after arithmetic.
    fn moved_object(&self, value: &Scalar, is_pointer: bool) -> Expr {
        let object = value.object();
        if !self.points_to.tracks_null || !is_pointer || !value.pointees.may_be_plain() {
            return object;
        }
        let [null, outside] = [FROM_NULL, FROM_OUTSIDE].map(object_number);
        Expr::ite(is_zero(&object), Expr::ite(self.is_null(value), null, outside), object)
    }

    fn as_number_if(&mut self, condition: &Expr, value: Scalar) -> Scalar {
        if condition.as_const() == Some(0) {
            return value;
        }
        let (bits, object) =
            (self.out.temporary(value.bits.ty()), self.out.temporary(Pointers::OBJECT));
        self.out.assign(bits, value.bits.clone());
        self.out.assign(object, value.object());
        self.when(condition.clone(), |this| {
            let number = this.exposed_number(&value);
            this.out.assign(bits, number);
            this.out.assign(object, object_number(0));
        });
        let mut pointees = value.pointees;
        pointees.join(&Pointees::any_number());
        Scalar { bits: self.out.cfa.read(bits), origin: Some(self.out.cfa.read(object)), pointees }
    }
}
