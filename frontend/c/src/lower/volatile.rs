//! Reads of `volatile` objects.

use super::types::{CType, Length};
use super::value::{Form, Value};
use super::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::event::Event;
use cpa_ir::expr::{Expr, Type};
use cpa_ir::property::Volatile;

impl Lowerer<'_> {
    /// The lvalue to read in place of this one, which others than the program may have written.
    pub(super) fn as_others_left_it(&mut self, lvalue: Value) -> Result<Value> {
        let (place, bytes) = match &lvalue.form {
            _ if lvalue.ty.is_array() || !self.is_live() => return Ok(lvalue),
            Form::Memory(_) | Form::Bits(..)
                if !self.has_part(&lvalue.ty, |part| part.qualifiers.volatile) =>
            {
                return Ok(lvalue);
            }
            Form::Memory(place) if let Some(bytes @ 1..) = self.size_of(&lvalue.ty) => {
                (place, bytes)
            }
            Form::Bits(place, bits) => (place, bits.unit_bytes.into()),
            _ => return Ok(lvalue),
        };
        let pointer = self.address(place.clone());
        if self.settings.volatile == Volatile::Stable {
            self.record(Event::VolatileRead, vec![pointer]);
            return Ok(lvalue);
        }
        let copy = self.temporary_storage(&CType::CHAR.array(Length::Fixed(bytes)), true)?;
        let Form::Memory(own) = copy.form.clone() else { return Ok(lvalue) };
        self.copy(own.clone(), place.clone(), self.word(bytes));
        let is_shared = self.temporary(Type::Bool, false);
        self.record_with_result(Event::VolatileRead, vec![pointer], Some(is_shared));
        let mut changes = Expr::var(is_shared, Type::Bool);
        if self.has_part(&lvalue.ty, CType::is_pointer) {
            // An unknown pointer leads outside, so that it stays is a case of its own.
            let choice = self.unknown(&CType::BOOL, InputKind::Choice, "a volatile read")?;
            changes = changes.and(self.expr(choice)?);
        }
        // Of a struct that is not volatile itself, only some members can change.
        let is_exact = lvalue.ty.qualifiers.volatile;
        let kind = if is_exact { InputKind::Environment } else { InputKind::Approximation };
        self.when(changes, |this| this.make_unknown(&copy, kind, "a volatile object"));
        let form = match lvalue.form {
            Form::Bits(_, bits) => Form::Bits(own, bits),
            _ => Form::Memory(own),
        };
        Ok(Value { ty: lvalue.ty, form })
    }
}
