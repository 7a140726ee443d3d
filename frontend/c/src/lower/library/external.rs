//! Functions of the C library without an exact model: they return any value, and may write
//! through their arguments.

use super::format::Format;
use super::names::{self, INPUT, KEEPS_POINTER, MATH, OUTPUT, OWN_RESULT, is_in, is_math};
use crate::lower::literal::readable;
use crate::lower::types::{CType, Kind, Length, Signature};
use crate::lower::value::{Form, Value};
use crate::lower::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::expr::{BinaryOp, Expr, Type};
use cpa_ir::program::{Base, Instruction, Place};

pub(super) struct Call<'c> {
    pub name: &'c str,
    pub signature: &'c Signature,
    pub arguments: &'c [Value],
}

impl Lowerer<'_> {
    /// Takes the standard's name of the function, and the program's.
    pub(super) fn call_library(
        &mut self,
        (name, spelled): (&str, &str),
        signature: &Signature,
        arguments: &[Value],
    ) -> Result<Value> {
        let call = Call { name, signature, arguments };
        self.check_library_call(&call)?;
        self.record_accesses(&call)?;
        let is_pure = self.externals_are_pure();
        let writes = !is_pure && !self.only_prints(&call);
        if !is_pure {
            self.may_set_errno(name)?;
            self.write_library_variables(name)?;
        }
        if writes && let Some(length) = self.print_into_buffer(&call)? {
            return Ok(length);
        }
        let effect = if writes { "writes only through its arguments" } else { "writes nothing" };
        self.note(&format!("`{name}` has no body: it returns any value and {effect}."));
        if writes && let Some(result) = self.read_input(name, &signature.result, arguments)? {
            return Ok(result);
        } else if writes {
            self.write_through_arguments(&call)?;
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
        self.restrict_result(&call, result)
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

    /// The format of a function like `printf`, if it is a literal and understood.
    pub(super) fn format_of<'c>(&self, call: &Call<'c>) -> Option<Format<'c>> {
        let (format, rest) =
            call.arguments.get(names::format_position(call.name)?..)?.split_first()?;
        Format::parse(self.literal_text(format)?, rest)
    }

    /// `sprintf` and its kin write a string of the right length, whose text is not modelled.
    fn print_into_buffer(&mut self, call: &Call<'_>) -> Result<Option<Value>> {
        let (to, room) = match (call.name, call.arguments) {
            ("snprintf" | "vsnprintf", [to, room, _, ..]) => (to, self.size_argument(room)?),
            ("sprintf" | "vsprintf", [to, _, ..]) => (to, self.word(u64::MAX)),
            _ => return Ok(None),
        };
        if self.counts_into_argument(call) {
            return Ok(None);
        }
        let (length, result) = match self.format_of(call) {
            Some(format) => {
                let length = self.printed_length(call.name, &format)?;
                (length.clone(), length.cast(Type::INT))
            }
            None => {
                let length = self.unknown(&CType::INT, InputKind::Approximation, call.name)?;
                let length = self.expr(length)?;
                (length.clone().cast(self.word), length)
            }
        };
        let mut place = self.target_of(to.clone())?;
        self.when(room.clone().cast(Type::Bool), |this| {
            let most = Expr::binary(BinaryOp::Sub, room, this.word(1));
            let written = this.snapshot(Expr::ite(Expr::less(&length, &most), length, most), false);
            let (bytes, input) =
                (Some(written.clone()), this.input(InputKind::Approximation, call.name));
            this.emit(Instruction::Scramble { place: place.clone(), bytes, deep: false, input });
            place.offset = Expr::binary(BinaryOp::Add, place.offset, written);
            this.store_text(&place, 8, &[0]);
        });
        Ok(Some(Value::scalar(CType::INT, result)))
    }

    /// A library function that calls the program, or hands a pointer back to it, does more than
    /// unknown values can stand for.
    fn check_library_call(&mut self, call: &Call<'_>) -> Result<()> {
        let construct = format!("the library function {}", call.name);
        let returns_pointer = call.signature.result.is_pointer()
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

    fn only_prints(&self, call: &Call<'_>) -> bool {
        is_in(OUTPUT, call.name) && !self.counts_into_argument(call)
    }

    /// Whether a literal format has `%n`.
    fn counts_into_argument(&self, call: &Call<'_>) -> bool {
        let has_count = |value: &Value| {
            let format = self.literal_text(value).map(readable).unwrap_or_default();
            format
                .split('%')
                .skip(1)
                .any(|rest| rest.trim_start_matches(['h', 'l', 'z', 'j', 't']).starts_with('n'))
        };
        call.arguments.iter().any(has_count)
    }

    fn write_through_arguments(&mut self, call: &Call<'_>) -> Result<()> {
        let skipped = match call.name {
            "fscanf" | "sscanf" => 2,
            "scanf" | "getc" | "fgetc" | "_IO_getc" | "getc_unlocked" => 1,
            _ => 0,
        };
        call.arguments
            .iter()
            .skip(skipped)
            .try_for_each(|argument| self.write_through(call, argument))
    }

    fn write_through(&mut self, call: &Call<'_>, argument: &Value) -> Result<()> {
        let Some(target) = argument.ty.pointee() else {
            return self.write_behind(call, argument.clone());
        };
        if target.signature().is_some()
            || argument.as_const() == Some(0)
            || self.literal_text(argument).is_some()
        {
            return Ok(());
        }
        let place = self.target_of(argument.clone())?;
        // `getopt` sorts the arguments, although it declares them `const`.
        if target.innermost().qualifiers.constant && !call.name.starts_with("getopt") {
            let ty = match place.base {
                Base::Object(object)
                    if let Some(size @ 1..) = self.size_of(target)
                        && place.offset.as_const() == Some(0) =>
                {
                    target.clone().array(Length::Fixed(self.objects[object].bytes / size))
                }
                _ => target.clone(),
            };
            return self.write_behind(call, Value::memory(ty, place));
        }
        let bytes = self.written_number(call, target).map(|bytes| self.word(bytes));
        let deep =
            target.is_void() || self.size_of(target).is_none() || self.leads_to_writable(target);
        // A number is written also through a null pointer, which a check then reports.
        let is_given = self.truth(argument.clone())?.or(Expr::bool(bytes.is_some()));
        self.when(is_given, |this| this.scramble(call, place, bytes, deep));
        Ok(())
    }

    /// The size of the one number that the function writes through a pointer to `target`.
    pub(super) fn written_number(&self, call: &Call<'_>, target: &CType) -> Option<u64> {
        let writes_one = matches!(call.name, "scanf" | "fscanf" | "sscanf") || is_math(call.name);
        let may_be_text = |bytes| bytes == 1 && self.may_scan_text(call);
        self.size_of(target)
            .filter(|&bytes| writes_one && target.is_arithmetic() && !may_be_text(bytes))
    }

    /// Whether a `scanf` may have a conversion that writes more than one character.
    fn may_scan_text(&self, call: &Call<'_>) -> bool {
        let format = call.arguments.get(usize::from(call.name != "scanf"));
        format.and_then(|format| self.literal_text(format)).map(readable).is_none_or(|format| {
            format
                .split('%')
                .skip(1)
                .any(|rest| !rest.starts_with(['c', 'd', 'i', 'u', 'x', 'f', 'h', '*']))
        })
    }

    /// Makes unknown what the pointers in a value lead to, but not the value itself.
    fn write_behind(&mut self, call: &Call<'_>, value: Value) -> Result<()> {
        if let (Form::Memory(from), Some(bytes)) = (value.form, self.size_of(&value.ty))
            && self.leads_to_writable(&value.ty)
            && let Form::Memory(to) = self.temporary_storage(&value.ty, true)?.form
        {
            self.emit(Instruction::Copy { to: to.clone(), from, bytes: self.word(bytes) });
            self.scramble(call, to, None, true);
        }
        Ok(())
    }

    /// Whether a value of the type can hold a pointer through which something can be written.
    fn leads_to_writable(&self, ty: &CType) -> bool {
        let (mut pending, mut seen) = (vec![ty.clone()], rustc_hash::FxHashSet::default());
        while let Some(ty) = pending.pop() {
            match &ty.innermost().kind {
                Kind::Pointer(target) if target.innermost().qualifiers.constant => {
                    pending.push((**target).clone())
                }
                Kind::Pointer(target) if target.signature().is_none() => return true,
                Kind::Record(record) if seen.insert(*record) => {
                    let layout = self.records[*record].layout.iter();
                    pending.extend(
                        layout.flat_map(|layout| &layout.fields).map(|field| field.ty.clone()),
                    );
                }
                _ => {}
            }
        }
        false
    }

    fn scramble(&mut self, call: &Call<'_>, place: Place, bytes: Option<Expr>, deep: bool) {
        // The library does not really write all of an object.
        let is_exact = bytes.is_some() && is_in(INPUT, call.name);
        let kind = if is_exact { InputKind::ExternalWrite } else { InputKind::Approximation };
        let input = self.input(kind, call.name);
        self.emit(Instruction::Scramble { place, bytes, deep, input });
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
