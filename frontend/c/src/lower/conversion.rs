//! Conversions between types, and constants that the program must give.

use super::platform::fits;
use super::types::{CType, Kind};
use super::value::{Form, Value};
use super::{Lowerer, Result};
use cpa_ir::expr::{BinaryOp, Expr, Type};
use cpa_ir::program::Base;
use lang_c::ast::Expression;
use lang_c::span::Node;
use rustc_apfloat::ieee::{Double, Single};
use rustc_apfloat::{Float, FloatConvert};

impl<'a> Lowerer<'a> {
    /// Converts a value that has been read, as a cast or an assignment does.
    pub(super) fn convert(&mut self, value: Value, to: &CType) -> Result<Value> {
        let to = to.unqualified();
        match (&value.ty.kind, &to.kind) {
            (_, Kind::Void) => return Ok(Value::VOID),
            (Kind::Void, _) => return Err(self.error("a void expression has no value")),
            (Kind::Pointer(_), Kind::Pointer(_)) => return Ok(Value { ty: to, form: value.form }),
            (Kind::Integer(_), _) if value.ty.is_compatible(&to) => {
                return Ok(Value { ty: to, form: value.form });
            }
            _ if value.ty.is_compatible(&to) => return Ok(value),
            (_, Kind::Record(record)) if self.records[*record].is_union => {
                return self.make_union(value, to);
            }
            (Kind::Record(_), _) | (_, Kind::Record(_) | Kind::Array(..) | Kind::Function(_)) => {
                return Err(self.error("this value cannot be converted to the type that is needed"));
            }
            (Kind::Vector(..), _) | (_, Kind::Vector(..)) => return self.reinterpret(value, &to),
            (Kind::Complex(_), _) | (_, Kind::Complex(_)) => {
                return self.convert_complex(value, &to);
            }
            (Kind::Opaque(_), _) | (_, Kind::Opaque(_)) => {
                let construct = value.ty.common(&to).unmodelled_name().unwrap_or_default();
                return self.unsupported_value(construct, &to);
            }
            (Kind::LongDouble, _) => return self.narrow_long_double(value, &to),
            (_, Kind::LongDouble) => return self.make_long_double(value),
            (Kind::Pointer(_), Kind::Float(_)) | (Kind::Float(_), Kind::Pointer(_)) => {
                return Err(
                    self.error("pointers and floating types cannot be converted to each other")
                );
            }
            _ => {}
        }
        if let (Form::Address(place), Kind::Bool) = (&value.form, &to.kind)
            && matches!(place.base, Base::Object(_))
            && place.offset.as_const() == Some(0)
        {
            return Ok(Value::scalar(to, Expr::bool(true)));
        }
        let scalar = self.scalar_type(&to).unwrap_or(Type::INT);
        let widens_pointer = value.ty.is_pointer() && scalar.bits() > self.word.bits();
        let mut value = self.expr(value)?;
        if widens_pointer && !self.dialect().is_clang {
            // gcc extends the sign of a pointer.
            value = value.cast(Type::Signed(self.word.bits()));
        }
        if let Some(bits) = value.as_const().and_then(|bits| resize(bits, value.ty(), scalar)) {
            return Ok(self.constant_value(to, bits));
        }
        if let Some(bits) = saturated(&value, scalar).filter(|_| !self.dialect().is_clang) {
            return Ok(self.constant_value(to, bits));
        }
        if to.is_pointer() {
            // The variable marks the place where a number may get an object.
            return Ok(Value::scalar(to, self.snapshot(value.cast(scalar), true)));
        }
        let value = match value.ty().is_float() {
            true if scalar.is_integer() => {
                let what = "a conversion of a float that is out of range";
                self.unknown_if(!fits(&value, scalar), truncate(value, scalar), what)?
            }
            true => self.with_native_nan(value.cast(scalar)),
            false => value.cast(scalar),
        };
        Ok(Value::scalar(to, self.bounded(value)))
    }

    pub(super) fn converted_expr(&mut self, value: Value, to: &CType) -> Result<Expr> {
        let value = self.convert(value, to)?;
        self.expr(value)
    }

    /// Whether a value is not zero.
    pub(super) fn truth(&mut self, value: Value) -> Result<Expr> {
        self.converted_expr(value, &CType::BOOL)
    }

    /// A cast to a union, or an argument for a transparent one.
    fn make_union(&mut self, value: Value, ty: CType) -> Result<Value> {
        let Kind::Record(record) = ty.kind else { return Ok(value) };
        let layout = self.layout(record)?;
        let mut members = layout.fields.iter().map(|field| &field.ty);
        let member = members.clone().find(|member| member.is_compatible(&value.ty));
        let member =
            member.or_else(|| members.find(|member| member.is_pointer() && !value.ty.is_bulk()));
        let member =
            member.ok_or_else(|| self.error("the union has no member of this value's type"))?;
        let union = self.temporary_storage(&ty, true)?;
        self.zero(&union);
        self.write(&Value { ty: member.clone(), form: union.form.clone() }, value)?;
        Ok(union)
    }

    /// The bytes of a value as one of another type of the same size.
    pub(super) fn reinterpret(&mut self, value: Value, to: &CType) -> Result<Value> {
        if self.size_of(&value.ty) != self.size_of(to) {
            return Err(self.error("this value cannot be converted to a type of another size"));
        }
        let Value { form, .. } = self.copied_to_memory(value)?;
        self.read(Value { ty: to.unqualified(), form })
    }

    /// A new object that holds the value, as an lvalue.
    pub(super) fn copied_to_memory(&mut self, value: Value) -> Result<Value> {
        let storage = self.temporary_storage(&value.ty, true)?;
        self.write(&storage, value)?;
        Ok(storage)
    }

    /// The default argument promotions.
    pub(super) fn promote_argument(&mut self, value: Value) -> Result<Value> {
        let ty = match value.ty.kind {
            Kind::Float(_) => CType::DOUBLE,
            Kind::Integer(integer) if integer.bits > 32 => {
                self.integer_type(integer.rank, integer.signed)
            }
            _ => value.ty.promoted(),
        };
        self.convert(value, &ty)
    }

    pub(super) fn typed_constant(
        &mut self,
        expression: &'a Node<Expression>,
    ) -> Result<(i128, CType)> {
        match self.unevaluated(|this| this.rvalue(expression))? {
            Value { ty, form: Form::Scalar(value) }
                if ty.is_integer()
                    && let Some(bits) = value.as_const() =>
            {
                Ok((value.ty().to_i128(bits), ty))
            }
            _ => Err(self.error_at(expression.span, "an integer constant is needed here")),
        }
    }

    pub(super) fn constant(&mut self, expression: &'a Node<Expression>) -> Result<i128> {
        Ok(self.typed_constant(expression)?.0)
    }

    pub(super) fn constant_count(&mut self, expression: &'a Node<Expression>) -> Result<u64> {
        let count = u64::try_from(self.constant(expression)?);
        count.map_err(|_| self.error_at(expression.span, "this constant is negative or too large"))
    }
}

/// A constant of one floating type at the other. Unlike a cast, it keeps the sign of `NAN`.
fn resize(bits: u128, from: Type, to: Type) -> Option<u128> {
    match (from, to) {
        (Type::F32, Type::F64) => Some(
            FloatConvert::<Double>::convert(Single::from_bits(bits), &mut false).value.to_bits(),
        ),
        (Type::F64, Type::F32) => Some(
            FloatConvert::<Single>::convert(Double::from_bits(bits), &mut false).value.to_bits(),
        ),
        _ => None,
    }
}

/// A floating constant as an integer. Unlike the processor, gcc gives the nearest that fits.
fn saturated(value: &Expr, to: Type) -> Option<u128> {
    let is_conversion = value.ty().is_float() && to.is_integer();
    let bits = is_conversion.then(|| value.clone().cast(Type::F64))?.as_const()?;
    let (number, width) = (Double::from_bits(bits), to.bits() as usize);
    Some(if to.is_signed() {
        number.to_i128(width).value as u128
    } else {
        number.to_u128(width).value
    })
}

/// A float to an integer. x86 converts to signed types of 32 and 64 bits only.
fn truncate(value: Expr, to: Type) -> Expr {
    match to {
        Type::Signed(..32) | Type::Unsigned(..32) => value.cast(Type::INT).cast(to),
        Type::Unsigned(32..64) => value.cast(Type::Signed(64)).cast(to),
        Type::Unsigned(bits) => {
            let negative = Expr::binary(BinaryOp::Lt, value.clone(), Expr::constant(value.ty(), 0));
            Expr::ite(negative, value.clone().cast(Type::Signed(bits)).cast(to), value.cast(to))
        }
        _ => value.cast(to),
    }
}
