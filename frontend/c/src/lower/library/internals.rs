//! The variables and tables that the macros of glibc, newlib and picolibc look into.

use crate::lower::literal::Text;
use crate::lower::types::CType;
use crate::lower::value::{Form, Value};
use crate::lower::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::event::Event;
use cpa_ir::expr::BinaryOp;

impl Lowerer<'_> {
    /// What glibc's macros `tolower` and `toupper` call where the compiler optimizes.
    pub(super) fn case_table(&mut self, name: &str) -> Result<Option<Value>> {
        let convert = match name {
            "__ctype_tolower_loc" => u8::to_ascii_lowercase,
            "__ctype_toupper_loc" => u8::to_ascii_uppercase,
            _ => return Ok(None),
        };
        let entry = |c: i32| if c == -1 { u32::MAX } else { convert(&(c as u8)).into() };
        let units = (-128..256).map(entry).collect();
        let table = self.string_value(Text { unit_bits: 32, units }, CType::INT);
        let table = self.read(table)?;
        let middle = self.advance(BinaryOp::Add, table, Value::int(128))?;
        let pointer = self.temporary_storage(&middle.ty, true)?;
        self.write(&pointer, middle)?;
        let ty = pointer.ty.clone().pointer();
        Ok(self.address_in_memory(pointer).map(|address| Value::scalar(ty, address)))
    }

    /// Initializes a variable that the library defines, and says whether it is one.
    pub(in crate::lower) fn take_from_library(
        &mut self,
        name: &str,
        storage: &Value,
    ) -> Result<bool> {
        match (name, &storage.form) {
            _ if self.start_as_in_models(name, storage)? => {
                self.record_on_storage(Event::Foreign, storage)
            }
            _ if !self.target.is_bare_metal() => return Ok(false),
            ("_ctype_" | "_ctype_b", Form::Memory(table)) => {
                let first = if name == "_ctype_" { -1 } else { -128 };
                self.store_text(table, 8, &(first..256).map(classes).collect::<Vec<_>>());
                self.record_if_constant(storage);
            }
            ("errno", _) => self.zero(storage),
            // It leads to the streams, which are not modelled there.
            ("_impure_ptr", _) => self.make_unknown(storage, InputKind::Approximation, name),
            _ => return Ok(false),
        }
        Ok(true)
    }
}

/// The bits that the macros of `<ctype.h>` test, in the C locale.
fn classes(character: i32) -> u32 {
    let Ok(byte) = u8::try_from(character) else { return 0 };
    let bits = [
        byte.is_ascii_uppercase(),
        byte.is_ascii_lowercase(),
        byte.is_ascii_digit(),
        matches!(byte, b' ' | b'\t'..=b'\r'),
        byte.is_ascii_punctuation(),
        byte.is_ascii_control(),
        byte.is_ascii_hexdigit() && !byte.is_ascii_digit(),
        byte == b' ',
    ];
    bits.into_iter().enumerate().map(|(bit, is_set)| u32::from(is_set) << bit).sum()
}
