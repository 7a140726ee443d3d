//! Complex numbers, as gcc and its run-time library compute with them.

use super::arithmetic::Operator;
use super::types::{CType, Kind};
use super::value::{Form, Value};
use super::{Lowerer, Result};
use cpa_ir::expr::BinaryOp::{self, Add, Div, Eq, Mul, Sub};
use cpa_ir::expr::{Expr, Type, UnaryOp};
use lang_c::ast::{Expression, UnaryOperator};
use lang_c::span::Node;
use rustc_apfloat::ieee::{Double, Quad};
use rustc_apfloat::{Float, FloatConvert};

/// The library rescales the operands of a division outside of `2^-this` to `2^this`.
const MODERATE_EXPONENT: i32 = 200;

/// The real and the imaginary part.
type Pair = [Value; 2];

/// The value of a `float` or `double` that is constant and finite.
fn finite_constant(value: &Value) -> Option<Quad> {
    let Form::Scalar(number) = &value.form else { return None };
    let bits = number.ty().is_float().then(|| number.clone().cast(Type::F64))?.as_const()?;
    Some(Double::from_bits(bits).convert(&mut false).value).filter(|it: &Quad| it.is_finite())
}

/// gcc rounds a product or quotient of constants only once, so this computes in a wider format.
fn folded(op: BinaryOp, [a, b]: &Pair, [c, d]: &Pair) -> Option<Pair> {
    let [a, b, c, d] = [a, b, c, d].map(finite_constant);
    let (a, b, c, d) = (a?, b?, c?, if op == Div { -d? } else { d? });
    let sum = |w: Quad, x: Quad, y: Quad, z: Quad| ((w * x).value + (y * z).value).value;
    let mut parts = [sum(a, c, -b, d), sum(a, d, b, c)];
    if op == Div {
        let norm = Some(sum(c, c, d, d)).filter(|norm| !norm.is_zero())?;
        parts = parts.map(|part| (part / norm).value);
    }
    Some(parts.map(|part| Value { ty: CType::LONG_DOUBLE, form: Form::Extended(part) }))
}

fn magnitude(value: &Expr) -> Expr {
    let is_negative = Expr::less(value, &Expr::constant(value.ty(), 0));
    Expr::ite(is_negative, Expr::unary(UnaryOp::Neg, value.clone()), value.clone())
}

fn is_moderate(value: &Expr) -> Expr {
    let power = |exponent| Expr::constant(Type::F64, 2f64.powi(exponent).to_bits().into());
    let size = magnitude(value);
    let is_within = Expr::less(&power(-MODERATE_EXPONENT), &size)
        .and(Expr::less(&size, &power(MODERATE_EXPONENT)));
    is_within.or(value.clone().equals(Expr::constant(Type::F64, 0)))
}

impl<'a> Lowerer<'a> {
    /// `__real__` with the index 0, and `__imag__` with 1. Both also take a real number.
    pub(super) fn complex_part(
        &mut self,
        index: usize,
        operand: &'a Node<Expression>,
    ) -> Result<Value> {
        let whole = self.operand(operand)?;
        match index {
            _ if whole.ty.is_complex() => self.part(whole, index),
            _ if !whole.ty.is_arithmetic() => Err(self.error("this operator needs a number")),
            0 => Ok(whole),
            _ => self.convert(Value::int(0), &whole.ty),
        }
    }

    /// `creal`, `cimag` and `conj`, with their suffixes.
    pub(super) fn complex_model(
        &mut self,
        name: &str,
        arguments: &[Value],
    ) -> Result<Option<Value>> {
        let (stem, part) = match name.split_at_checked(name.len().saturating_sub(1)) {
            Some((stem @ ("creal" | "cimag" | "conj"), "f")) => (stem, CType::FLOAT),
            Some((stem @ ("creal" | "cimag" | "conj"), "l")) => (stem, CType::LONG_DOUBLE),
            _ => (name, CType::DOUBLE),
        };
        let ("creal" | "cimag" | "conj", [argument]) = (stem, arguments) else { return Ok(None) };
        let number = self.convert(argument.clone(), &part.complex())?;
        if stem == "conj" {
            return self.sign_operation(&UnaryOperator::Complement, number).map(Some);
        }
        let part = self.part(number, usize::from(stem == "cimag"))?;
        self.read(part).map(Some)
    }

    fn pair(&mut self, value: &Value) -> Result<Pair> {
        if !value.ty.is_complex() {
            return Ok([value.clone(), self.convert(Value::int(0), &value.ty)?]);
        }
        let parts = self.parts(value)?.try_into();
        parts.map_err(|_| self.error("a complex number is needed here"))
    }

    /// A conversion from or to a complex type.
    pub(super) fn convert_complex(&mut self, value: Value, to: &CType) -> Result<Value> {
        if !value.ty.is_arithmetic() || !to.is_arithmetic() {
            return Err(self.error("a complex number can be converted only from and to numbers"));
        }
        let [real, imaginary] = self.pair(&value)?;
        match to.kind {
            Kind::Complex(_) => self.of_parts(to, vec![real, imaginary]),
            Kind::Bool => {
                Ok(Value::scalar(CType::BOOL, self.truth(real)?.or(self.truth(imaginary)?)))
            }
            _ => self.convert(real, to),
        }
    }

    fn on(&mut self, op: BinaryOp, left: &Value, right: &Value) -> Result<Value> {
        self.arithmetic(Operator::Plain(op), left.clone(), right.clone())
    }

    fn are_equal(&mut self, left: &Value, right: &Value) -> Result<Expr> {
        let are_equal = self.on(Eq, left, right)?;
        self.truth(are_equal)
    }

    /// An operation with a complex operand. A real one has no imaginary part, not even a zero.
    pub(super) fn complex_operation(
        &mut self,
        operator: Operator,
        left: Value,
        right: Value,
    ) -> Result<Value> {
        let ty = left.ty.common(&right.ty);
        let (left_is_real, right_is_real) = (!left.ty.is_complex(), !right.ty.is_complex());
        let (left, right) = (self.convert(left, &ty)?, self.convert(right, &ty)?);
        let (left, right) = (self.pair(&left)?, self.pair(&right)?);
        let ([a, b], [c, d]) = (&left, &right);
        let parts = match operator {
            Operator::Plain(Eq) | Operator::NotEqual => {
                let are_equal = self.are_equal(a, c)?.and(self.are_equal(b, d)?);
                let is_negated = operator == Operator::NotEqual;
                return Ok(Value::truth(if is_negated { !are_equal } else { are_equal }));
            }
            Operator::Plain(op @ (Add | Sub)) if right_is_real => [self.on(op, a, c)?, b.clone()],
            Operator::Plain(Add) if left_is_real => [self.on(Add, a, c)?, d.clone()],
            Operator::Plain(Sub) if left_is_real => {
                [self.on(Sub, a, c)?, self.sign_operation(&UnaryOperator::Minus, d.clone())?]
            }
            Operator::Plain(op @ (Add | Sub)) => [self.on(op, a, c)?, self.on(op, b, d)?],
            Operator::Plain(op @ (Mul | Div)) if right_is_real => {
                [self.on(op, a, c)?, self.on(op, b, c)?]
            }
            Operator::Plain(Mul) if left_is_real => [self.on(Mul, a, c)?, self.on(Mul, a, d)?],
            Operator::Plain(op @ (Mul | Div)) if let Some(parts) = folded(op, &left, &right) => {
                parts
            }
            Operator::Plain(Mul) => self.complex_product(left, right)?,
            Operator::Plain(Div) => return self.complex_quotient(&ty, left, right),
            _ => return Err(self.error("this operator cannot take a complex number")),
        };
        self.of_parts(&ty, parts.into())
    }

    /// `a * b`, then `op`, then `c * d`.
    fn of_products(&mut self, op: BinaryOp, [a, b, c, d]: [&Value; 4]) -> Result<Value> {
        let (first, second) = (self.on(Mul, a, b)?, self.on(Mul, c, d)?);
        self.on(op, &first, &second)
    }

    /// A `long double` in the form with which only exact operations are modelled, since constants
    /// would be rounded step by step.
    fn unfolded(&mut self, value: Value) -> Value {
        match value.ty.kind {
            Kind::LongDouble => Value { form: Form::Widened(self.as_double(&value)), ..value },
            _ => value,
        }
    }

    fn complex_product(&mut self, left: Pair, right: Pair) -> Result<Pair> {
        let [[a, b], [c, d]] = [left, right].map(|pair| pair.map(|part| self.unfolded(part)));
        let real = self.of_products(Sub, [&a, &c, &b, &d])?;
        let imaginary = self.of_products(Add, [&a, &d, &b, &c])?;
        if !real.ty.is_integer() {
            let is_number =
                self.are_equal(&real, &real)?.or(self.are_equal(&imaginary, &imaginary)?);
            self.when(!is_number, |this| this.unsupported("a complex product that is no number"));
        }
        Ok([real, imaginary])
    }

    /// `float` is divided in `double` by the plain formula, and the wider types by Smith's method.
    fn complex_quotient(&mut self, ty: &CType, left: Pair, right: Pair) -> Result<Value> {
        if left[0].ty.is_integer() || !self.target.is_x86() || self.dialect().is_clang {
            return self.unsupported_value("this division of complex numbers", ty);
        }
        let [[a, b], [c, d]] = [left, right].map(|pair| pair.map(|part| self.unfolded(part)));
        let wide = [&a, &b, &c, &d].map(|part| self.converted_expr(part.clone(), &CType::DOUBLE));
        let wide = wide.into_iter().collect::<Result<Vec<_>>>()?;
        let is_zero = |part: &Expr| part.clone().equals(Expr::constant(Type::F64, 0));
        let is_plain =
            Expr::all(wide.iter().map(is_moderate)).and(!Expr::all(wide[2..].iter().map(is_zero)));
        self.when(!is_plain, |this| this.unsupported("a complex division of extreme values"));
        if matches!(a.ty.kind, Kind::Float(Type::F32)) {
            let [a, b, c, d] =
                [0, 1, 2, 3].map(|it| Value::scalar(CType::DOUBLE, wide[it].clone()));
            let norm = self.of_products(Add, [&c, &c, &d, &d])?;
            let real = self.of_products(Add, [&a, &c, &b, &d])?;
            let imaginary = self.of_products(Sub, [&b, &c, &a, &d])?;
            let parts = vec![self.on(Div, &real, &norm)?, self.on(Div, &imaginary, &norm)?];
            return self.of_parts(ty, parts);
        }
        let result = self.temporary_storage(ty, true)?;
        self.either(
            Expr::less(&magnitude(&wide[2]), &magnitude(&wide[3])),
            |this| this.divide_by_larger(&result, [&b, &a], [&d, &c], true),
            |this| this.divide_by_larger(&result, [&a, &b], [&c, &d], false),
        )?;
        Ok(result)
    }

    /// Smith's method where `c` is the larger part of the divisor. With `is_swapped`, both
    /// operands come with their imaginary parts first.
    fn divide_by_larger(
        &mut self,
        result: &Value,
        [a, b]: [&Value; 2],
        [c, d]: [&Value; 2],
        is_swapped: bool,
    ) -> Result<()> {
        let ratio = self.on(Div, d, c)?;
        let [a_scaled, b_scaled, d_scaled] = [a, b, d].map(|part| self.on(Mul, part, &ratio));
        let divisor = self.on(Add, c, &d_scaled?)?;
        let real = self.on(Add, a, &b_scaled?)?;
        let imaginary = match is_swapped {
            true => self.on(Sub, &a_scaled?, b)?,
            false => self.on(Sub, b, &a_scaled?)?,
        };
        let parts = vec![self.on(Div, &real, &divisor)?, self.on(Div, &imaginary, &divisor)?];
        let quotient = self.of_parts(&result.ty, parts)?;
        self.write(result, quotient).map(drop)
    }
}
