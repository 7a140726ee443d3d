//! What complex numbers and vectors share: they are computed with part by part.

use super::types::CType;
use super::value::{Form, Value, displaced};
use super::{Lowerer, Result};
use lang_c::ast::UnaryOperator;

impl Lowerer<'_> {
    /// One part, which is an lvalue if the whole is.
    pub(super) fn part(&mut self, whole: Value, index: usize) -> Result<Value> {
        match (whole.ty.parts(), &whole.form) {
            (_, Form::Parts(parts)) if let Some(part) = parts.get(index) => Ok(part.clone()),
            (Some((ty, _)), Form::Memory(place)) => {
                let place = displaced(place, index as u64 * self.fixed_size(ty)?);
                Ok(Value::memory(ty.clone().qualified(whole.ty.qualifiers), place))
            }
            _ => Err(self.error("a complex number or a vector is needed here")),
        }
    }

    /// The values of all parts.
    pub(super) fn parts(&mut self, whole: &Value) -> Result<Vec<Value>> {
        let count = whole.ty.parts().map_or(1, |(_, count)| count as usize);
        let read = |index| {
            let part = self.part(whole.clone(), index)?;
            self.read(part)
        };
        (0..count).map(read).collect()
    }

    /// The value of type `ty` whose parts are these, converted.
    pub(super) fn of_parts(&mut self, ty: &CType, parts: Vec<Value>) -> Result<Value> {
        let part_type = ty.parts().map_or(ty, |(part, _)| part);
        let settled = |part| {
            let mut part = self.convert(part, part_type)?;
            match &mut part.form {
                Form::Scalar(value) | Form::Widened(value) => {
                    *value = self.snapshot(value.clone(), false);
                }
                Form::Memory(_) => return self.copied_to_memory(part),
                _ => {}
            }
            Ok(part)
        };
        let parts = parts.into_iter().map(settled).collect::<Result<_>>()?;
        Ok(Value { ty: ty.unqualified(), form: Form::Parts(parts) })
    }

    /// `+`, `-` and `~`, which gives the conjugate of a complex number.
    pub(super) fn sign_operation_on_parts(
        &mut self,
        operator: &UnaryOperator,
        value: Value,
    ) -> Result<Value> {
        let conjugates = value.ty.is_complex() && *operator == UnaryOperator::Complement;
        let mut results = Vec::new();
        for part in self.parts(&value)? {
            results.push(match conjugates {
                true if results.is_empty() => part,
                true => self.sign_operation(&UnaryOperator::Minus, part)?,
                false => self.sign_operation(operator, part)?,
            });
        }
        self.of_parts(&value.ty, results)
    }
}
