//! Calls of the functions of the C library that have no exact model.

use super::names::{self, INPUT, KEEPS_POINTER, MATH, OWN_RESULT, is_in, is_math};
use crate::lower::types::{CType, Kind, Signature};
use crate::lower::value::{Form, Value};
use crate::lower::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::expr::Expr;

pub(super) struct Call<'c> {
    pub name: &'c str,
    pub signature: &'c Signature,
    pub arguments: &'c [Value],
    /// For an argument that is written as the address of a member, the size of that.
    pub members: &'c [Option<u64>],
}

impl Lowerer<'_> {
    /// `spelled` is the program's name for the function.
    pub(super) fn call_library(&mut self, call: &Call<'_>, spelled: &str) -> Result<Value> {
        let Call { name, signature, arguments, .. } = *call;
        self.check_library_call(call)?;
        self.record_accesses(call)?;
        let is_pure = self.externals_are_pure();
        let writes = !is_pure && !self.only_prints(call);
        if !is_pure {
            self.may_set_errno(name)?;
            self.write_library_variables(name)?;
        }
        if writes && let Some(length) = self.print_into_buffer(call)? {
            return Ok(length);
        }
        let effect = if writes { "writes only through its arguments" } else { "writes nothing" };
        self.note(&format!("`{name}` has no body: it returns any value and {effect}."));
        if writes && let Some(result) = self.read_input(name, &signature.result, arguments)? {
            return Ok(result);
        } else if writes {
            self.write_through_arguments(call)?;
        }
        let kind =
            if is_in(INPUT, name) { InputKind::ExternalResult } else { InputKind::Approximation };
        let ty = match name.chars().last() {
            _ if !is_math(name) || signature.prototyped || name.starts_with("ilogb") => {
                signature.result.clone()
            }
            _ if is_in(MATH, name) => CType::DOUBLE,
            Some('f') => CType::FLOAT,
            _ => CType::LONG_DOUBLE,
        };
        let result = self.any_result(&ty, kind, spelled)?;
        self.restrict_result(call, result)
    }

    fn write_library_variables(&mut self, name: &str) -> Result<()> {
        for variable in names::variables_written_by(name) {
            if let Some(&id) = self.externals.get(variable)
                && !self.symbols[id].is_defined()
                && self.symbols[id].ty.signature().is_none()
            {
                let storage = self.global(id, self.symbols[id].ty.clone())?;
                self.make_unknown(&storage, InputKind::Approximation, name);
            }
        }
        Ok(())
    }

    /// A library function that calls the program, or hands a pointer back to it, does more than
    /// unknown values can stand for.
    fn check_library_call(&mut self, call: &Call<'_>) -> Result<()> {
        let construct = format!("the library function {}", call.name);
        // Without a declaration, only its name tells.
        let is_on_text = ["str", "stp", "mem", "wcs", "wcp", "wmem", "index", "rindex"]
            .iter()
            .any(|it| call.name.starts_with(it));
        let is_undeclared = !call.signature.prototyped && call.signature.result.is_integer();
        let returns_pointer = (call.signature.result.is_pointer() || is_undeclared && is_on_text)
            && !is_in(OWN_RESULT, call.name)
            && !is_in(INPUT, call.name);
        if call.name == "pthread_getspecific" {
            self.unsupported(&construct);
        }
        for argument in call.arguments {
            let Some(target) = argument.ty.pointee() else { continue };
            let is_constant = argument.as_const().is_some();
            let stores_pointer =
                target.is_pointer() && !target.qualifiers.constant && !self.only_prints(call);
            let is_stream = call.name.starts_with("set") && matches!(target.kind, Kind::Record(_));
            let is_kept = is_in(KEEPS_POINTER, call.name) && !is_stream;
            let calls_back = target.signature().is_some();
            if !is_constant && (calls_back || returns_pointer || stores_pointer || is_kept) {
                let is_given = self.truth(argument.clone())?;
                self.when(is_given, |this| this.unsupported(&construct));
            }
        }
        Ok(())
    }

    /// Keeps a result within what the standard allows.
    fn restrict_result(&mut self, call: &Call<'_>, result: Value) -> Result<Value> {
        let Form::Scalar(value) = result.form.clone() else { return Ok(result) };
        let is_signed_int = value.ty().is_signed() && value.ty().bits() >= 32;
        match (call.name, call.arguments) {
            ("rand" | "random" | "lrand48", _) if is_signed_int => {
                self.assume(Expr::is_between(&value, 0, i32::MAX.into()))
            }
            (name, _) if is_signed_int && name.contains("getc") && is_in(INPUT, name) => {
                self.assume(Expr::is_between(&value, -1, 255))
            }
            ("scanf" | "fscanf" | "sscanf", arguments) if is_signed_int => {
                let targets = arguments.len() as i128 - if call.name == "scanf" { 1 } else { 2 };
                self.assume(Expr::is_between(&value, -1, targets.max(0)));
            }
            ("fgets" | "gets", [buffer, ..]) if result.ty.is_pointer() => {
                let buffer = self.converted_expr(buffer.clone(), &result.ty)?;
                return Ok(Value::scalar(
                    result.ty,
                    Expr::ite(value.equals(self.word(0)), self.word(0), buffer),
                ));
            }
            _ => {}
        }
        Ok(result)
    }
}
