//! Allocation, and the functions that copy and fill memory.

use crate::lower::checks::less;
use crate::lower::types::CType;
use crate::lower::value::{Form, Value};
use crate::lower::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::expr::{BinaryOp, Expr, Type};
use cpa_ir::program::Place;

/// Of every allocation.
const ALIGNMENT: u64 = 16;

fn pointer_to(place: Place) -> Value {
    Value { ty: CType::VOID.pointer(), form: Form::Address(place) }
}

impl Lowerer<'_> {
    pub(super) fn memory_model(
        &mut self,
        name: &str,
        arguments: &[Value],
    ) -> Result<Option<Value>> {
        Ok(Some(match (name, arguments) {
            ("malloc", [bytes]) => {
                let bytes = self.size_argument(bytes)?;
                self.fallible(name, |this| this.allocate(bytes, false))?
            }
            ("aligned_alloc" | "memalign", [alignment, bytes]) => {
                let (alignment, bytes) =
                    (self.size_argument(alignment)?, self.size_argument(bytes)?);
                self.when(less(&self.word(ALIGNMENT), &alignment), |this| {
                    this.unsupported("an allocation with a large alignment")
                });
                self.fallible(name, |this| this.allocate(bytes, false))?
            }
            ("alloca", [bytes]) => {
                let bytes = self.size_argument(bytes)?;
                self.fallible(name, |this| this.allocate(bytes, false))?
            }
            ("calloc", [count, size]) => {
                let (count, size) = (self.size_argument(count)?, self.size_argument(size)?);
                self.fallible(name, |this| {
                    let bytes = this.total_size(count, size);
                    this.allocate(bytes, true)
                })?
            }
            ("realloc", [old, bytes]) => {
                let (old, bytes) = (self.target_of(old.clone())?, self.size_argument(bytes)?);
                self.fallible(name, |this| this.reallocate(old, bytes))?
            }
            ("free", [_]) => Value::VOID,
            ("memcpy" | "memmove" | "mempcpy", [to, from, bytes])
            | ("bcopy", [from, to, bytes])
            | ("__memcpy_chk" | "__memmove_chk", [to, from, bytes, _]) => {
                let (mut to, from) = (self.target_of(to.clone())?, self.target_of(from.clone())?);
                let bytes = self.size_argument(bytes)?;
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
            ("strlen", [text]) if let Some(text) = self.literal_text(text) => {
                self.size_value(self.word(text.len() as u64))
            }
            ("strcpy", [to, from]) if let Some(text) = self.literal_text(from) => {
                let text = [text, &[0]].concat();
                let to = self.target_of(to.clone())?;
                self.store_text(&to, 8, &text);
                Value { ty: CType::CHAR.pointer(), form: Form::Address(to) }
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

    /// An allocation that gives null instead, where the specification allows that.
    fn fallible(&mut self, name: &str, allocate: impl FnOnce(&mut Self) -> Place) -> Result<Value> {
        if !self.specification.allocation_may_fail {
            return Ok(pointer_to(allocate(self)));
        }
        let result = self.temporary_storage(&CType::VOID.pointer(), false)?;
        self.zero(&result);
        let fails = self.unknown(&CType::BOOL, InputKind::Choice, name)?;
        let fails = self.expr(fails)?;
        self.when(fails.clone(), |this| this.may_set_errno(name))?;
        self.when(!fails, |this| {
            let place = allocate(this);
            this.write(&result, pointer_to(place))
        })?;
        self.read(result)
    }

    fn total_size(&mut self, count: Expr, size: Expr) -> Expr {
        let (count, size) = if count.as_const().is_some() { (size, count) } else { (count, size) };
        let most = Expr::binary(BinaryOp::Div, self.word(u64::MAX), size.clone());
        self.when(less(&most, &count), |this| {
            this.note("The size of an allocation fits `size_t`.");
            this.stop();
        });
        Expr::binary(BinaryOp::Mul, count, size)
    }

    fn reallocate(&mut self, old: Place, bytes: Expr) -> Place {
        let new = self.allocate(bytes.clone(), false);
        let is_not_null = self.address(old.clone()).cast(Type::Bool);
        self.when(is_not_null, |this| {
            let left = this.bytes_left(old.clone());
            this.copy(new.clone(), old, Expr::ite(less(&left, &bytes), left, bytes));
        });
        new
    }
}
