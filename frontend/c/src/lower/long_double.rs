//! `long double`, the 80-bit format of the x87. Constants are computed with exactly. Other values
//! can be stored, compared and converted as long as they are exactly a `double`.

use super::arithmetic::Operator;
use super::types::CType;
use super::value::{Form, Value, displaced};
use super::{Lowerer, Result};
use cpa_ir::expr::{BinaryOp, Expr, Type, UnaryOp};
use cpa_ir::program::Place;
use rustc_apfloat::ieee::{Double, Single, X87DoubleExtended as Extended};
use rustc_apfloat::{Float, FloatConvert};

const ARITHMETIC: &str = "long double arithmetic";
const U64: Type = Type::Unsigned(64);
/// How much greater the bias of the exponent is than that of a `double`.
const EXTRA_BIAS: u128 = 16383 - 1023;

pub(super) fn constant(value: Extended) -> Value {
    Value { ty: CType::LONG_DOUBLE, form: Form::Extended(value) }
}

fn with(op: BinaryOp, left: &Expr, right: u128) -> Expr {
    Expr::binary(op, left.clone(), Expr::constant(left.ty(), right))
}

impl Lowerer<'_> {
    pub(super) fn make_long_double(&mut self, value: Value) -> Result<Value> {
        let value = self.expr(value)?;
        let ty = value.ty();
        Ok(constant(match value.as_const() {
            Some(bits) if ty == Type::F32 => Single::from_bits(bits).convert(&mut false).value,
            Some(bits) if ty == Type::F64 => Double::from_bits(bits).convert(&mut false).value,
            Some(bits) if ty.is_signed() => Extended::from_i128(ty.to_i128(bits)).value,
            Some(bits) => Extended::from_u128(bits).value,
            None if ty.is_float() || ty.bits() <= f64::MANTISSA_DIGITS => {
                return Ok(Value {
                    ty: CType::LONG_DOUBLE,
                    form: Form::Widened(value.cast(Type::F64)),
                });
            }
            None => return self.unsupported_value(ARITHMETIC, &CType::LONG_DOUBLE),
        }))
    }

    pub(super) fn narrow_long_double(&mut self, value: Value, to: &CType) -> Result<Value> {
        let (Form::Extended(number), Some(scalar)) = (&value.form, self.scalar_type(to)) else {
            let double = self.as_double(&value);
            return self.convert(Value::scalar(CType::DOUBLE, double), to);
        };
        let bits = match scalar {
            Type::Bool => (!number.is_zero()).into(),
            Type::F32 => FloatConvert::<Single>::convert(*number, &mut false).value.to_bits(),
            Type::F64 => FloatConvert::<Double>::convert(*number, &mut false).value.to_bits(),
            Type::Signed(bits) => number.to_i128(bits as usize).value as u128,
            Type::Unsigned(bits) => number.to_u128(bits as usize).value,
        };
        Ok(Value::scalar(to.clone(), Expr::constant(scalar, bits)))
    }

    /// The `double` that a value is exactly. Executions in which there is none are unsupported.
    pub(super) fn as_double(&mut self, value: &Value) -> Expr {
        match &value.form {
            Form::Widened(double) => return double.clone(),
            Form::Memory(place) => return self.load_double(place),
            Form::Extended(number) => {
                let mut inexact = false;
                let double: Double = number.convert(&mut inexact).value;
                if !inexact {
                    return Expr::constant(Type::F64, double.to_bits());
                }
            }
            _ => {}
        }
        self.unsupported(ARITHMETIC);
        self.dead_value(Type::F64)
    }

    fn load_double(&mut self, place: &Place) -> Expr {
        use BinaryOp::*;
        let mantissa = self.load(place.clone(), U64, false);
        let top = self.load(displaced(place, 8), Type::Unsigned(16), false).cast(U64);
        let exponent = with(And, &top, 0x7fff);
        let rebased = with(Sub, &exponent, EXTRA_BIAS);
        let is_zero = with(Eq, &exponent.clone().or(mantissa.clone()), 0);
        let is_special = with(Eq, &exponent, 0x7fff);
        let is_normal = with(Lt, &with(Sub, &rebased, 1), 0x7fe);
        let is_short = with(Eq, &with(And, &mantissa, 1 << 63 | 0x7ff), 1 << 63);
        let fits = is_zero.clone().or(is_short.and(is_normal.or(is_special.clone())));
        self.when(!fits, |this| this.unsupported(ARITHMETIC));
        let exponent = Expr::ite(is_zero.or(is_special), with(And, &exponent, 0x7ff), rebased);
        let sign = with(Shl, &with(Shr, &top, 15), 63);
        let fraction = with(Shr, &with(Shl, &mantissa, 1), 12);
        self.snapshot(sign.or(with(Shl, &exponent, 52)).or(fraction).bitcast(Type::F64), false)
    }

    pub(super) fn store_long_double(&mut self, place: &Place, value: &Value) {
        use BinaryOp::*;
        let (mantissa, top) = if let Form::Extended(number) = value.form {
            (Expr::constant(U64, number.to_bits()), Expr::constant(U64, number.to_bits() >> 64))
        } else {
            let bits = self.as_double(value).bitcast(U64);
            let bits = self.snapshot(bits, false);
            let exponent = with(And, &with(Shr, &bits, 52), 0x7ff);
            let is_zero = with(Eq, &with(Shl, &bits, 1), 0);
            let is_subnormal = with(Eq, &exponent, 0).and(!is_zero.clone());
            self.when(is_subnormal, |this| this.unsupported(ARITHMETIC));
            let is_special = with(Eq, &exponent, 0x7ff);
            let exponent = Expr::ite(
                is_special,
                Expr::constant(U64, 0x7fff),
                with(Add, &exponent, EXTRA_BIAS),
            );
            let unless_zero = |value| Expr::ite(is_zero.clone(), Expr::constant(U64, 0), value);
            let sign = with(Shl, &with(Shr, &bits, 63), 15);
            (unless_zero(with(Or, &with(Shl, &bits, 11), 1 << 63)), sign.or(unless_zero(exponent)))
        };
        self.store(place.clone(), mantissa);
        self.store(displaced(place, 8), top.cast(Type::Unsigned(16)));
    }

    pub(super) fn negate_long_double(&mut self, value: Value) -> Value {
        if let Form::Extended(number) = value.form {
            return constant(-number);
        }
        Value {
            form: Form::Widened(Expr::unary(UnaryOp::Neg, self.as_double(&value))),
            ty: value.ty,
        }
    }

    pub(super) fn long_double_operation(
        &mut self,
        operator: Operator,
        left: Value,
        right: Value,
    ) -> Result<Value> {
        if let (Form::Extended(a), Form::Extended(b)) = (&left.form, &right.form) {
            let (a, b) = (*a, *b);
            let truth = |holds| Ok(Value::truth(Expr::bool(holds)));
            return match operator {
                Operator::Plain(BinaryOp::Add) => Ok(constant((a + b).value)),
                Operator::Plain(BinaryOp::Sub) => Ok(constant((a - b).value)),
                Operator::Plain(BinaryOp::Mul) => Ok(constant((a * b).value)),
                Operator::Plain(BinaryOp::Div) => Ok(constant((a / b).value)),
                Operator::Plain(BinaryOp::Eq) => truth(a == b),
                Operator::Plain(BinaryOp::Lt) => truth(a < b),
                Operator::Plain(BinaryOp::Le) => truth(a <= b),
                Operator::NotEqual => truth(a != b),
                Operator::Greater => truth(a > b),
                Operator::GreaterOrEqual => truth(a >= b),
                Operator::Plain(_) => Err(self.error("this operator needs integers")),
            };
        }
        if !operator.is_comparison() {
            return self.unsupported_value(ARITHMETIC, &CType::LONG_DOUBLE);
        }
        let (left, right) = (self.as_double(&left), self.as_double(&right));
        Ok(Value::truth(operator.apply(left, right)))
    }
}
