//! The functions that copy and fill memory.

use crate::lower::types::CType;
use crate::lower::value::{Form, Value};
use crate::lower::{Lowerer, Result};
use cpa_ir::expr::{BinaryOp, Expr, Type};
use cpa_ir::program::Place;

pub(super) fn pointer_to(place: Place) -> Value {
    Value { ty: CType::VOID.pointer(), form: Form::Address(place) }
}

impl Lowerer<'_> {
    pub(super) fn memory_model(
        &mut self,
        name: &str,
        arguments: &[Value],
    ) -> Result<Option<Value>> {
        Ok(Some(match (name, arguments) {
            ("memcpy" | "memmove" | "mempcpy", [to, from, bytes])
            | ("bcopy", [from, to, bytes])
            | ("__memcpy_chk" | "__memmove_chk", [to, from, bytes, _]) => {
                let (mut to, from) = (self.target_of(to.clone())?, self.target_of(from.clone())?);
                let bytes = self.size_argument(bytes)?;
                if name.contains("cpy") {
                    self.record_apart(&to, bytes.clone(), &from, bytes.clone());
                }
                self.copy(to.clone(), from, bytes.clone());
                if name == "mempcpy" {
                    to.offset = Expr::binary(BinaryOp::Add, to.offset, bytes);
                }
                pointer_to(to)
            }
            ("memset", [to, byte, bytes]) | ("__memset_chk", [to, byte, bytes, _]) => {
                self.set_bytes(to, byte, bytes)?
            }
            ("bzero" | "explicit_bzero", [to, bytes]) => {
                self.set_bytes(to, &Value::int(0), bytes)?
            }
            ("strlen", [text]) if text.ty.is_pointer() => {
                let length = self.string_length(text, false, None)?;
                self.size_value(length)
            }
            ("strcpy", [to, from]) if let Some(text) = self.literal_text(from) => {
                let text = [text, &[0]].concat();
                let to = self.target_of(to.clone())?;
                self.store_text(&to, 8, &text);
                Value { ty: self.char_type().pointer(), form: Form::Address(to) }
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn size_argument(&mut self, size: &Value) -> Result<Expr> {
        self.converted_expr(size.clone(), &self.size_type())
    }

    fn set_bytes(&mut self, to: &Value, byte: &Value, bytes: &Value) -> Result<Value> {
        let to = self.target_of(to.clone())?;
        let (byte, bytes) =
            (self.converted_expr(byte.clone(), &CType::INT)?, self.size_argument(bytes)?);
        self.fill(to.clone(), byte.cast(Type::BYTE), bytes);
        Ok(pointer_to(to))
    }
}
