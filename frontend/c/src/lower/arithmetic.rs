//! The operators that compute a value from numbers and pointers.

use super::platform::is_undefined;
use super::types::{CType, Kind};
use super::value::{Form, Value};
use super::{Lowerer, Result};
use cpa_ir::expr::{BinaryOp, Expr, Type, UnaryOp};
use cpa_ir::program::{Base, Place};
use lang_c::ast::{BinaryOperator, UnaryOperator};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    Plain(BinaryOp),
    NotEqual,
    Greater,
    GreaterOrEqual,
}

impl Operator {
    /// The operation of an operator, and whether it also assigns.
    pub fn of(operator: &BinaryOperator) -> Option<(Operator, bool)> {
        use BinaryOperator::*;
        let (op, assigns) = match operator {
            Multiply | AssignMultiply => (BinaryOp::Mul, *operator != Multiply),
            Divide | AssignDivide => (BinaryOp::Div, *operator != Divide),
            Modulo | AssignModulo => (BinaryOp::Rem, *operator != Modulo),
            Plus | AssignPlus => (BinaryOp::Add, *operator != Plus),
            Minus | AssignMinus => (BinaryOp::Sub, *operator != Minus),
            ShiftLeft | AssignShiftLeft => (BinaryOp::Shl, *operator != ShiftLeft),
            ShiftRight | AssignShiftRight => (BinaryOp::Shr, *operator != ShiftRight),
            BitwiseAnd | AssignBitwiseAnd => (BinaryOp::And, *operator != BitwiseAnd),
            BitwiseXor | AssignBitwiseXor => (BinaryOp::Xor, *operator != BitwiseXor),
            BitwiseOr | AssignBitwiseOr => (BinaryOp::Or, *operator != BitwiseOr),
            Less => (BinaryOp::Lt, false),
            LessOrEqual => (BinaryOp::Le, false),
            Equals => (BinaryOp::Eq, false),
            NotEquals => return Some((Operator::NotEqual, false)),
            Greater => return Some((Operator::Greater, false)),
            GreaterOrEqual => return Some((Operator::GreaterOrEqual, false)),
            Index | LogicalAnd | LogicalOr | Assign => return None,
        };
        Some((Operator::Plain(op), assigns))
    }

    pub fn is_comparison(self) -> bool {
        !matches!(self, Operator::Plain(op) if !op.is_comparison())
    }

    pub fn can_swap(self) -> bool {
        use BinaryOp::*;
        self.is_comparison() || matches!(self, Operator::Plain(Add | Mul | And | Or | Xor))
    }

    pub fn apply(self, left: Expr, right: Expr) -> Expr {
        match self {
            Operator::Plain(op) => Expr::binary(op, left, right),
            Operator::NotEqual => !left.equals(right),
            Operator::Greater => Expr::binary(BinaryOp::Lt, right, left),
            Operator::GreaterOrEqual => Expr::binary(BinaryOp::Le, right, left),
        }
    }
}

impl Lowerer<'_> {
    pub(super) fn arithmetic(
        &mut self,
        operator: Operator,
        left: Value,
        right: Value,
    ) -> Result<Value> {
        use BinaryOp::*;
        if left.ty.is_pointer() || right.ty.is_pointer() {
            return self.pointer_arithmetic(operator, left, right);
        }
        if !left.ty.is_arithmetic() || !right.ty.is_arithmetic() {
            return Err(self.error("this operator needs numbers"));
        }
        if left.ty.is_vector() || right.ty.is_vector() {
            return self.vector_operation(operator, left, right);
        }
        if left.ty.is_complex() || right.ty.is_complex() {
            return self.complex_operation(operator, left, right);
        }
        let is_shift = matches!(operator, Operator::Plain(Shl | Shr));
        let common = left.ty.common(&right.ty);
        if let (Kind::Opaque(_), Some(construct)) = (&common.kind, common.unmodelled_name()) {
            return self.unsupported_value(
                construct,
                &if operator.is_comparison() { CType::INT } else { common },
            );
        }
        if !common.is_integer()
            && (is_shift || matches!(operator, Operator::Plain(Rem | And | Or | Xor)))
        {
            return Err(self.error("this operator needs integers"));
        }
        let (ty, right_ty) = if is_shift {
            (left.ty.promoted(), right.ty.promoted())
        } else {
            (common.clone(), common)
        };
        let (left, right) = (self.convert(left, &ty)?, self.convert(right, &right_ty)?);
        if matches!(ty.kind, Kind::LongDouble) {
            return self.long_double_operation(operator, left, right);
        }
        let (left, right) = (self.expr(left)?, self.expr(right)?);
        Ok(match operator {
            Operator::Plain(op) if !op.is_comparison() => {
                Value::scalar(ty, self.compute(op, left, right)?)
            }
            _ => Value::truth(self.bounded(operator.apply(left, right))),
        })
    }

    /// An operation that is no comparison, on operands that are converted.
    pub(super) fn compute(&mut self, op: BinaryOp, left: Expr, right: Expr) -> Result<Expr> {
        let result = if left.ty().is_float() {
            self.note_rounding(op, left.ty());
            self.with_native_nan(Expr::binary(op, left, right))
        } else {
            let is_undefined = is_undefined(op, &left, &right);
            let right = self.guard_operation(op, &left, right);
            let what = "a division or shift that is undefined";
            self.unknown_if(is_undefined, Expr::binary(op, left, right), what)?
        };
        Ok(self.bounded(result))
    }

    fn pointer_arithmetic(
        &mut self,
        operator: Operator,
        left: Value,
        right: Value,
    ) -> Result<Value> {
        use BinaryOp::{Add, Sub};
        match operator {
            _ if operator.is_comparison() => {
                let pointer = CType::VOID.pointer();
                let (left, right) =
                    (self.converted_expr(left, &pointer)?, self.converted_expr(right, &pointer)?);
                Ok(Value::truth(self.bounded(operator.apply(left, right))))
            }
            Operator::Plain(op @ (Add | Sub)) if right.ty.is_integer() => {
                self.advance(op, left, right)
            }
            Operator::Plain(Add) if left.ty.is_integer() => self.advance(Add, right, left),
            Operator::Plain(Sub) if left.ty.is_pointer() && right.ty.is_pointer() => {
                self.distance(left, right)
            }
            _ => Err(self.error("this operator cannot take a pointer")),
        }
    }

    fn stride(&self, pointer: &Value) -> Result<Expr> {
        self.size_expr(pointer.ty.pointee().unwrap_or(&CType::CHAR))
    }

    /// Adds a number of elements to a pointer, or subtracts it.
    pub(super) fn advance(&mut self, op: BinaryOp, pointer: Value, count: Value) -> Result<Value> {
        let (ty, stride) = (pointer.ty.clone(), self.stride(&pointer)?);
        let mut bytes = Expr::binary(BinaryOp::Mul, self.expr(count)?.cast(self.word), stride);
        if op == BinaryOp::Sub {
            bytes = Expr::unary(UnaryOp::Neg, bytes);
        }
        let Place { base, offset } = self.target_of(pointer)?;
        let offset = self.bounded(Expr::binary(BinaryOp::Add, offset, bytes));
        Ok(Value { ty, form: Form::Address(Place { base, offset }) })
    }

    fn distance(&mut self, left: Value, right: Value) -> Result<Value> {
        let signed = Type::Signed(self.word.bits());
        let stride = self.stride(&left)?.cast(signed);
        let (left, right) = (self.target_of(left)?, self.target_of(right)?);
        let share_base = match (&left.base, &right.base) {
            (Base::Object(a), Base::Object(b)) => a == b,
            (Base::Pointer(a), Base::Pointer(b)) => a == b,
            _ => false,
        };
        let (left, right) = if share_base {
            (left.offset, right.offset)
        } else {
            (self.address(left), self.address(right))
        };
        let bytes = Expr::binary(BinaryOp::Sub, left, right).cast(signed);
        let count = self.bounded(Expr::binary(BinaryOp::Div, bytes, stride));
        Ok(Value::scalar(self.integer_of_width(signed.bits(), true), count))
    }

    /// `+`, `-` and `~`.
    pub(super) fn sign_operation(
        &mut self,
        operator: &UnaryOperator,
        value: Value,
    ) -> Result<Value> {
        if value.ty.parts().is_some() {
            return self.sign_operation_on_parts(operator, value);
        }
        let ty = value.ty.promoted();
        if let (Kind::Opaque(_), Some(construct)) = (&ty.kind, ty.unmodelled_name()) {
            return self.unsupported_value(construct, &ty);
        }
        if !ty.is_arithmetic() || *operator == UnaryOperator::Complement && !ty.is_integer() {
            return Err(self.error("this operator cannot take an operand of this type"));
        }
        let value = self.convert(value, &ty)?;
        let op = match operator {
            UnaryOperator::Complement => UnaryOp::Not,
            UnaryOperator::Minus if ty.is_bulk() => return Ok(self.negate_long_double(value)),
            UnaryOperator::Minus => UnaryOp::Neg,
            _ => return Ok(value),
        };
        let value = self.expr(value)?;
        if op == UnaryOp::Neg && ty.is_integer() {
            self.guard_operation(BinaryOp::Mul, &value, Expr::constant(value.ty(), u128::MAX));
        }
        Ok(Value::scalar(ty, self.bounded(Expr::unary(op, value))))
    }
}
