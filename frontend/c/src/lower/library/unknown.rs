//! Functions that neither the program nor the C library has.

use crate::lower::symbols::SymbolId;
use crate::lower::types::{CType, Signature};
use crate::lower::value::{Form, Value};
use crate::lower::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::event::Event;
use cpa_ir::expr::Expr;
use cpa_ir::property::ExternalFunctions;

const FROM_OUTSIDE: &str = "a function from outside";

/// What is called.
pub(in crate::lower) enum Callee {
    Named(SymbolId),
    /// A pointer that is none of the program's functions.
    Pointer(Expr),
}

impl Lowerer<'_> {
    pub(in crate::lower) fn externals_are_pure(&self) -> bool {
        self.settings.specification.external_functions == ExternalFunctions::Pure
    }

    pub(in crate::lower) fn call_unknown(
        &mut self,
        callee: Callee,
        signature: &Signature,
        arguments: &[Value],
    ) -> Result<Value> {
        let (name, promises, called) = match &callee {
            Callee::Named(id) => (self.symbols[*id].name, self.symbols[*id].promises, self.word(1)),
            Callee::Pointer(pointer) => (FROM_OUTSIDE, Default::default(), pointer.clone()),
        };
        let ty = &signature.result;
        let writes_nothing = promises.is_pure && !self.has_part(ty, CType::is_pointer);
        let is_inert = self.externals_are_pure() || writes_nothing;
        match callee {
            Callee::Named(_) => {
                let effect = match is_inert {
                    true => "writes nothing",
                    false => "changes only what it can reach by pointers",
                };
                self.note(&format!("`{name}` has no body: it returns any value and {effect}."));
            }
            Callee::Pointer(_) if is_inert => self.note(
                "A call through a pointer from outside returns any value and writes nothing.",
            ),
            // Only the memory model knows whether this can be a function at all.
            Callee::Pointer(_) => {}
        }
        if promises.returns_twice {
            self.unsupported("a function that returns twice");
        }
        // Two calls of a pure function can be bound to agree.
        let kind =
            if promises.is_pure { InputKind::Approximation } else { InputKind::ExternalResult };
        let mut result = self.any_result(ty, kind, name)?;
        if promises.returns_non_null && ty.is_pointer() {
            let is_not_null = self.truth(result.clone())?;
            self.assume(is_not_null);
        }
        if is_inert || !self.is_live() {
            return Ok(result);
        }
        self.may_set_errno(name)?;
        let may_alias = ty.is_pointer() && !promises.allocates;
        let outside = if may_alias { self.expr(result.clone())? } else { self.word(0) };
        let mut operands = vec![called, outside];
        for argument in arguments {
            // A literal cannot be written, so it matters only if it can come back.
            if may_alias || self.literal_text(argument).is_none() {
                operands.extend(self.escaping(argument)?);
            }
        }
        let pointer = may_alias.then(|| self.temporary(self.word, true));
        self.record_with_result(Event::UnknownCode(name.to_owned()), operands, pointer);
        if let Some(pointer) = pointer {
            result.form = Form::Scalar(Expr::var(pointer, self.word));
        }
        Ok(result)
    }

    pub(super) fn any_result(&mut self, ty: &CType, kind: InputKind, name: &str) -> Result<Value> {
        if ty.is_void() {
            // A test harness learns from this input that it must define the function.
            self.unknown(&CType::INT, kind, name)?;
        }
        self.unknown(ty, kind, name)
    }

    /// What can tell the callee an address. Of a struct, that is the address of its copy.
    fn escaping(&mut self, argument: &Value) -> Result<Option<Expr>> {
        if argument.ty.is_arithmetic() && !argument.ty.is_integer() {
            return Ok(None);
        }
        if !argument.ty.is_bulk() {
            return Ok(
                Some(self.expr(argument.clone())?).filter(|value| value.as_const().is_none())
            );
        }
        let copy = self.temporary_storage(&argument.ty, true)?;
        self.write(&copy, argument.clone())?;
        Ok(self.address_in_memory(copy))
    }
}
