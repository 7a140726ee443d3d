//! `long double`: the x87's 80 bits, IEEE's 128 bits, or the same as `double`. Constants are
//! computed with exactly. Other values are modelled as long as they, and the results of operations
//! on them, are exactly a `double`.

use super::arithmetic::Operator;
use super::types::CType;
use super::value::{Form, Value, displaced};
use super::{Lowerer, Result};
use crate::toolchain::LongDouble;
use cpa_ir::expr::{BinaryOp, Expr, Type, UnaryOp};
use cpa_ir::program::Place;
use rustc_apfloat::ieee::{Double, Quad, Single, X87DoubleExtended};
use rustc_apfloat::{Float, FloatConvert};

const ARITHMETIC: &str = "long double arithmetic";
const U64: Type = Type::Unsigned(64);
/// How much greater the bias of the exponent is than that of a `double`, in both wider formats.
const EXTRA_BIAS: u128 = 16383 - 1023;

/// Evaluates an expression in which `$F` is the type of the target's format.
macro_rules! in_format {
    ($lowerer:expr, $F:ident => $value:expr) => {
        match $lowerer.long_double_format() {
            LongDouble::Double => {
                type $F = Double;
                $value
            }
            LongDouble::X87 => {
                type $F = X87DoubleExtended;
                $value
            }
            LongDouble::Quad => {
                type $F = Quad;
                $value
            }
        }
    };
}

fn constant(value: impl FloatConvert<Quad>) -> Value {
    Value { ty: CType::LONG_DOUBLE, form: Form::Extended(value.convert(&mut false).value) }
}

fn widened(double: Expr) -> Value {
    Value { ty: CType::LONG_DOUBLE, form: Form::Widened(double) }
}

fn rounded<F: Float>(value: Quad) -> F
where
    Quad: FloatConvert<F>,
{
    value.convert(&mut false).value
}

fn with(op: BinaryOp, left: &Expr, right: u128) -> Expr {
    Expr::binary(op, left.clone(), Expr::constant(left.ty(), right))
}

/// Nothing for an operator that takes only integers.
fn fold<F: FloatConvert<Quad>>(operator: Operator, a: F, b: F) -> Option<Value> {
    let truth = |holds| Value::truth(Expr::bool(holds));
    Some(match operator {
        Operator::Plain(BinaryOp::Add) => constant((a + b).value),
        Operator::Plain(BinaryOp::Sub) => constant((a - b).value),
        Operator::Plain(BinaryOp::Mul) => constant((a * b).value),
        Operator::Plain(BinaryOp::Div) => constant((a / b).value),
        Operator::Plain(BinaryOp::Eq) => truth(a == b),
        Operator::Plain(BinaryOp::Lt) => truth(a < b),
        Operator::Plain(BinaryOp::Le) => truth(a <= b),
        Operator::NotEqual => truth(a != b),
        Operator::Greater => truth(a > b),
        Operator::GreaterOrEqual => truth(a >= b),
        Operator::Plain(_) => return None,
    })
}

/// Holds only if an operation on `double` has not rounded, so that a wider format gives the same.
fn is_exact(op: BinaryOp, left: &Expr, right: &Expr, result: &Expr) -> Expr {
    use BinaryOp::*;
    let field = |value: &Expr, mask: u128| with(And, &value.clone().bitcast(U64), mask);
    let is_special = |value| with(Eq, &field(value, 0x7ff << 52), 0x7ff << 52);
    let is_zero = |value| with(Eq, value, 0);
    let gives =
        |op, a: &Expr, b: &Expr, c: &Expr| Expr::binary(op, a.clone(), b.clone()).equals(c.clone());
    // Two significands of 26 bits have a product that fits, and so has a power of two with any.
    let multiply_exactly = |a: &Expr, b: &Expr, product: &Expr| {
        let ends_in_zeros = |value, bits: u32| with(Eq, &field(value, (1 << bits) - 1), 0);
        let fits = ends_in_zeros(a, 27).and(ends_in_zeros(b, 27));
        let is_normal = Expr::is_between(&field(product, 0x7ff << 52), 2 << 52, 0x7fe << 52);
        fits.or(ends_in_zeros(a, 52)).or(ends_in_zeros(b, 52)).and(is_normal)
    };
    let is_exact = match op {
        // Of the two differences, the one that takes the larger operand away is never rounded.
        Add => gives(Sub, result, left, right).and(gives(Sub, result, right, left)),
        Sub => gives(Sub, left, result, right).and(gives(Add, result, right, left)),
        Mul => is_zero(left).or(is_zero(right)).or(multiply_exactly(left, right, result)),
        _ => {
            let is_inverse =
                multiply_exactly(result, right, left).and(gives(Mul, result, right, left));
            is_zero(left).or(is_zero(right)).or(is_inverse)
        }
    };
    is_exact.or(is_special(left)).or(is_special(right))
}

impl Lowerer<'_> {
    fn long_double_format(&self) -> LongDouble {
        self.dialect().long_double().0
    }

    pub(super) fn long_double_literal(&self, float: &lang_c::ast::Float) -> Result<Value> {
        in_format!(self, F => self.parse_float::<F>(float).map(constant))
    }

    pub(super) fn make_long_double(&mut self, value: Value) -> Result<Value> {
        let value = self.expr(value)?;
        let ty = value.ty();
        let is_double = self.long_double_format() == LongDouble::Double;
        Ok(match value.as_const() {
            Some(bits) if ty == Type::F32 => constant(Single::from_bits(bits)),
            Some(bits) if ty == Type::F64 => constant(Double::from_bits(bits)),
            Some(bits) if ty.is_signed() => {
                in_format!(self, F => constant(F::from_i128(ty.to_i128(bits)).value))
            }
            Some(bits) => in_format!(self, F => constant(F::from_u128(bits).value)),
            None if is_double || ty.is_float() || ty.bits() <= f64::MANTISSA_DIGITS => {
                widened(value.cast(Type::F64))
            }
            None => {
                let end = 1 << f64::MANTISSA_DIGITS;
                let fits = Expr::is_between(&value, if ty.is_signed() { -end } else { 0 }, end - 1);
                self.when(!fits, |this| this.unsupported(ARITHMETIC));
                widened(value.cast(Type::F64))
            }
        })
    }

    pub(super) fn narrow_long_double(&mut self, value: Value, to: &CType) -> Result<Value> {
        let (&Form::Extended(number), Some(scalar)) = (&value.form, self.scalar_type(to)) else {
            let double = self.as_double(&value);
            return self.convert(Value::scalar(CType::DOUBLE, double), to);
        };
        let bits = match scalar {
            Type::Bool => (!number.is_zero()).into(),
            Type::F32 => rounded::<Single>(number).to_bits(),
            Type::F64 => rounded::<Double>(number).to_bits(),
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

    /// The sign with the exponent, and the mantissa with its leading bit, as the x87 has them. A
    /// fraction that is longer than the x87's sets the mantissa's last bit.
    fn load_parts(&mut self, place: &Place) -> (Expr, Expr) {
        use BinaryOp::*;
        let low = self.load(place.clone(), U64, false);
        if self.long_double_format() == LongDouble::X87 {
            return (self.load(displaced(place, 8), Type::Unsigned(16), false).cast(U64), low);
        }
        let high = self.load(displaced(place, 8), U64, false);
        let leading = with(Shl, &with(And, &high, 0x7fff << 48).cast(Type::Bool).cast(U64), 63);
        let fraction = with(Shr, &with(Shl, &high, 16), 1).or(with(Shr, &low, 49));
        let rest = with(Shl, &low, 15).cast(Type::Bool).cast(U64);
        (with(Shr, &high, 48), self.snapshot(leading.or(fraction).or(rest), false))
    }

    fn store_parts(&mut self, place: &Place, top: Expr, mantissa: Expr) {
        use BinaryOp::*;
        if self.long_double_format() == LongDouble::X87 {
            self.store(place.clone(), mantissa);
            self.store(displaced(place, 8), top.cast(Type::Unsigned(16)));
        } else {
            let fraction = with(Shr, &with(Shl, &mantissa, 1), 16);
            self.store(place.clone(), with(Shl, &mantissa, 49));
            self.store(displaced(place, 8), with(Shl, &top, 48).or(fraction));
        }
    }

    fn load_double(&mut self, place: &Place) -> Expr {
        use BinaryOp::*;
        if self.long_double_format() == LongDouble::Double {
            return self.load(place.clone(), Type::F64, false);
        }
        let (top, mantissa) = self.load_parts(place);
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
        let word = |bits: u128| Expr::constant(U64, bits);
        match (self.long_double_format(), &value.form) {
            (LongDouble::Double, _) => {
                let double = self.as_double(value);
                self.store(place.clone(), double);
            }
            (LongDouble::X87, &Form::Extended(number)) => {
                let bits = rounded::<X87DoubleExtended>(number).to_bits();
                self.store_parts(place, word(bits >> 64), word(bits));
            }
            (LongDouble::Quad, Form::Extended(number)) => {
                self.store(place.clone(), word(number.to_bits()));
                self.store(displaced(place, 8), word(number.to_bits() >> 64));
            }
            _ => {
                let bits = self.as_double(value).bitcast(U64);
                let bits = self.snapshot(bits, false);
                let exponent = with(And, &with(Shr, &bits, 52), 0x7ff);
                let is_zero = with(Eq, &with(Shl, &bits, 1), 0);
                let is_subnormal = with(Eq, &exponent, 0).and(!is_zero.clone());
                self.when(is_subnormal, |this| this.unsupported(ARITHMETIC));
                let is_special = with(Eq, &exponent, 0x7ff);
                let exponent =
                    Expr::ite(is_special, word(0x7fff), with(Add, &exponent, EXTRA_BIAS));
                let unless_zero = |value| Expr::ite(is_zero.clone(), word(0), value);
                let sign = with(Shl, &with(Shr, &bits, 63), 15);
                let mantissa = unless_zero(with(Or, &with(Shl, &bits, 11), 1 << 63));
                self.store_parts(place, sign.or(unless_zero(exponent)), mantissa);
            }
        }
    }

    pub(super) fn negate_long_double(&mut self, value: Value) -> Value {
        if let Form::Extended(number) = value.form {
            return constant(-number);
        }
        widened(Expr::unary(UnaryOp::Neg, self.as_double(&value)))
    }

    pub(super) fn long_double_operation(
        &mut self,
        operator: Operator,
        left: Value,
        right: Value,
    ) -> Result<Value> {
        if let (&Form::Extended(a), &Form::Extended(b)) = (&left.form, &right.form) {
            let folded = in_format!(self, F => fold::<F>(operator, rounded(a), rounded(b)));
            return folded.ok_or_else(|| self.error("this operator needs integers"));
        }
        let (left, right) = (self.as_double(&left), self.as_double(&right));
        match operator {
            Operator::Plain(op) if !op.is_comparison() => {
                if self.long_double_format() == LongDouble::Double {
                    return self.compute(op, left, right).map(widened);
                }
                let (left, right) = (self.snapshot(left, false), self.snapshot(right, false));
                let result = self.with_native_nan(Expr::binary(op, left.clone(), right.clone()));
                let result = self.snapshot(result, false);
                self.when(!is_exact(op, &left, &right, &result), |this| {
                    this.unsupported(ARITHMETIC)
                });
                Ok(widened(result))
            }
            _ => Ok(Value::truth(operator.apply(left, right))),
        }
    }
}
