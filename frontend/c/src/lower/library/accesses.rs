//! The accesses of the library that compute nothing. Reads are recorded only for the checks of
//! accesses; writes are instructions, which are checked like any other.

use crate::lower::types::CType;
use crate::lower::value::{Form, Value};
use crate::lower::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::event::Event;
use cpa_ir::expr::Expr;
use cpa_ir::program::{Base, Instruction, Place};

impl Lowerer<'_> {
    pub(super) fn record_read(&mut self, pointer: &Value, bytes: Expr) -> Result<()> {
        if self.interest.accesses {
            let place = self.target_of(pointer.clone())?;
            let [pointer, offset] = self.event_place(&place);
            self.record(Event::Read, vec![pointer, offset, bytes]);
        }
        Ok(())
    }

    /// A string is read to its end, or up to `most` characters.
    pub(super) fn record_string(
        &mut self,
        string: &Value,
        is_wide: bool,
        most: Option<Expr>,
    ) -> Result<()> {
        let is_message = matches!(&string.form,
            Form::Address(Place { base: Base::Object(object), offset })
                if offset.as_const() == Some(0) && self.library.messages.contains(object));
        if !self.interest.accesses || is_message && !is_wide {
            return Ok(());
        }
        let end = if is_wide || most.is_some() { None } else { self.known_end(string)? };
        let is_open = end.map_or(Expr::bool(true), |end| end.equals(self.word(u64::MAX)));
        self.when(is_open, |this| this.count_characters(string, is_wide, most)).map(drop)
    }

    pub(super) fn string_length(
        &mut self,
        string: &Value,
        is_wide: bool,
        most: Option<Expr>,
    ) -> Result<Expr> {
        let most = if is_wide || most.is_some() { most } else { self.known_end(string)? };
        self.count_characters(string, is_wide, most)
    }

    fn count_characters(
        &mut self,
        string: &Value,
        is_wide: bool,
        most: Option<Expr>,
    ) -> Result<Expr> {
        if let Some(text) = self.literal_text(string).filter(|_| !is_wide) {
            let length = self.word(text.len() as u64);
            let most = most.unwrap_or(length.clone());
            return Ok(Expr::ite(Expr::less(&most, &length), most, length));
        }
        let name = match (is_wide, &most) {
            (false, None) => "strlen",
            (false, Some(_)) => "strnlen",
            (true, None) => "wcslen",
            (true, Some(_)) => "wcsnlen",
        };
        let mut arguments = vec![string.clone()];
        arguments.extend(most.map(|most| self.size_value(most)));
        let length = self.helper(name, &arguments)?;
        self.expr(length)
    }

    /// The type of a pointer to characters.
    pub(super) fn text_type(&self, is_wide: bool) -> CType {
        if is_wide { self.wide_character() } else { CType::CHAR }.pointer()
    }

    pub(super) fn record_unknown_accesses(&mut self, name: &str) {
        if self.interest.accesses {
            self.record(Event::UnknownAccess(name.to_owned()), Vec::new());
        }
    }

    /// Writes bytes that the outside world decides.
    pub(super) fn receive(&mut self, name: &str, to: &Value, bytes: Expr) -> Result<()> {
        self.write_unknown(to, bytes, InputKind::ExternalWrite, name)
    }

    /// Writes bytes that are not modelled.
    pub(super) fn blur(&mut self, name: &str, to: &Value, bytes: Expr) -> Result<()> {
        self.write_unknown(to, bytes, InputKind::Approximation, name)
    }

    fn write_unknown(
        &mut self,
        to: &Value,
        bytes: Expr,
        kind: InputKind,
        name: &str,
    ) -> Result<()> {
        let (place, input) = (self.target_of(to.clone())?, self.input(kind, name));
        self.emit(Instruction::Scramble { place, bytes: Some(bytes), deep: false, input });
        Ok(())
    }
}
