//! Calls of the functions of the C library that have no model, by their descriptions.

use super::catalogue::Topic;
use super::description::{Description, Effect, Outcome, Parameter, Role, Source, Term};
use super::results::HANDLE_BYTES;
use super::written_in_c::PRIVATE;
use crate::lower::types::{CType, Kind, Signature};
use crate::lower::value::Value;
use crate::lower::{Lowerer, Result};
use cpa_ir::event::{Event, Release};
use cpa_ir::expr::{Expr, Type};

pub(super) struct Call<'c> {
    pub name: &'c str,
    /// The program's name for the function.
    pub spelled: &'c str,
    pub signature: &'c Signature,
    pub arguments: &'c [Value],
    /// For an argument that is written as the address of a member, the size of that.
    pub members: &'c [Option<u64>],
}

impl Lowerer<'_> {
    pub(super) fn call_library(&mut self, call: &Call<'_>) -> Result<Value> {
        let described = Description::of(call.name).filter(|it| self.suits(call, it));
        let description = described.unwrap_or_else(|| self.describe_by_types(call));
        let is_format = |it: &Parameter| matches!(it.role, Role::Format | Role::WideFormat);
        let format = description.parameters.iter().position(is_format);
        for index in 0..description.parameters.len() {
            self.use_argument(call, index, description.parameter(index))?;
        }
        for &effect in &description.effects {
            self.take_effect(call, effect)?;
        }
        if let Some(format) = format {
            return self.print(call, &description, format);
        }
        if let Some(result) = self.scan(call, &description)? {
            return Ok(result);
        }
        for index in description.parameters.len()..call.arguments.len() {
            self.use_argument(call, index, description.parameter(index))?;
        }
        let (result, has_failed) = self.described_result(call, &description)?;
        if !self.externals_are_pure() {
            match description.knows_failure() {
                true => self.report_failure(has_failed.clone(), call.name)?,
                false => self.may_set_errno(call.name)?,
            }
            self.follow_descriptors(call, &description, &result, &has_failed)?;
            self.write_on_success(call, &description, has_failed)?;
        }
        Ok(result)
    }

    /// Whether the call has the arguments that the description is about.
    fn suits(&self, call: &Call<'_>, description: &Description) -> bool {
        let suits = |(index, argument): (usize, &Value)| match description.parameter(index).role {
            _ if description.outcome == Outcome::Unsupported => true,
            Role::Any => true,
            Role::Number => !matches!(argument.ty.kind, Kind::Record(_)),
            Role::Reads(Term::Pointee) | Role::Writes(Term::Pointee) => {
                call.signature.prototyped && self.pointee_bytes(argument).is_some()
            }
            // Code from Windows means another `swprintf`: without a room, or with narrower characters.
            Role::Room => argument.ty.is_integer(),
            Role::WideFormat if self.pointee_bytes(argument).is_some_and(|it| it != 4) => false,
            _ => argument.ty.is_pointer() || argument.ty.is_integer(),
        };
        call.arguments.len() >= description.parameters.len()
            && call.arguments.iter().enumerate().all(suits)
    }

    fn pointee_bytes(&self, pointer: &Value) -> Option<u64> {
        pointer.ty.pointee().filter(|it| !it.is_void()).and_then(|it| self.size_of(it))
    }

    fn describe_by_types(&mut self, call: &Call<'_>) -> Description {
        let is_pure = self.externals_are_pure();
        let effect = if is_pure { "writes nothing" } else { "writes only through its arguments" };
        self.note(&format!("`{}` has no body: it returns any value and {effect}.", call.name));
        if self.interest.holders && call.signature.result.is_pointer() {
            self.refuse_allocations(call);
        }
        let is_input = is_pure && self.models.topic(call.name) == Some(Topic::Input);
        Description::by_types(if is_input { Source::Input } else { Source::Vague })
    }

    /// A term as a value of type `ty`.
    pub(super) fn term(&mut self, call: &Call<'_>, term: Term, ty: &CType) -> Result<Expr> {
        let scalar = self.scalar_type(ty).unwrap_or(self.word);
        Ok(match term {
            Term::Constant(number) => Expr::constant(scalar, number as u128),
            Term::Argument(index) => self.converted_expr(call.arguments[index].clone(), ty)?,
            Term::ByteOf(index) => {
                let number = self.converted_expr(call.arguments[index].clone(), &CType::INT)?;
                number.cast(Type::BYTE).cast(scalar)
            }
            Term::Pointee => Expr::constant(scalar, 0),
        })
    }

    fn bytes_at(&mut self, call: &Call<'_>, argument: &Value, bytes: Term) -> Result<Expr> {
        match bytes {
            Term::Pointee => Ok(self.word(self.pointee_bytes(argument).unwrap_or(0))),
            _ => self.term(call, bytes, &self.size_type()),
        }
    }

    /// Whether the function uses an argument, which it does not with a null that it allows.
    pub(super) fn is_used(&mut self, argument: &Value, parameter: Parameter) -> Result<Expr> {
        let is_tested = parameter.may_be_null && self.literal_text(argument).is_none();
        if is_tested { self.truth(argument.clone()) } else { Ok(Expr::bool(true)) }
    }

    fn use_argument(&mut self, call: &Call<'_>, index: usize, parameter: Parameter) -> Result<()> {
        let argument = &call.arguments[index];
        match parameter.role {
            Role::Kept if argument.ty.is_pointer() => self.refuse_unless_null(call, argument),
            Role::Any => self.use_by_type(call, index),
            _ if !self.interest.accesses => Ok(()),
            Role::Writes(_) if self.externals_are_pure() => {
                self.record_unknown_accesses(call.name);
                Ok(())
            }
            role => {
                let is_used = self.is_used(argument, parameter)?;
                self.when(is_used, |this| this.read_argument(call, argument, role))
            }
        }
    }

    fn read_argument(&mut self, call: &Call<'_>, argument: &Value, role: Role) -> Result<()> {
        match role {
            Role::String | Role::Source | Role::ScanFormat | Role::WideString => {
                self.record_string(argument, role == Role::WideString, None)
            }
            Role::Stream => self.use_stream(argument),
            Role::Closed => {
                self.use_stream(argument)?;
                let stream = self.converted_expr(argument.clone(), &CType::VOID.pointer())?;
                self.record(Event::Released(Release::Close), vec![stream]);
                Ok(())
            }
            Role::Reads(bytes) => {
                let bytes = self.bytes_at(call, argument, bytes)?;
                self.record_read(argument, bytes)
            }
            _ => Ok(()),
        }
    }

    /// Reads all of a `FILE`, or the first byte where the type does not tell its size.
    fn use_stream(&mut self, stream: &Value) -> Result<()> {
        let bytes = self.pointee_bytes(stream).map_or(1, |bytes| bytes.min(HANDLE_BYTES));
        self.record_read(stream, self.word(bytes))
    }

    fn use_by_type(&mut self, call: &Call<'_>, index: usize) -> Result<()> {
        let argument = &call.arguments[index];
        // A model that is turned off would write, but not call.
        let is_turned_off = self.externals_are_pure() && self.models.topic(call.name).is_some();
        if !is_turned_off && self.may_hand_back(call, argument) {
            self.refuse_unless_null(call, argument)?;
        }
        if argument.ty.is_pointer() && !self.only_reads_literal(call, index) {
            self.record_unknown_accesses(call.name);
        }
        if self.interest.holders && self.may_store_pointer(argument) {
            self.refuse_allocations(call);
        }
        if self.externals_are_pure() { Ok(()) } else { self.write_through(call, index) }
    }

    fn only_reads_literal(&mut self, call: &Call<'_>, index: usize) -> bool {
        let (signature, argument) = (call.signature, &call.arguments[index]);
        // Only a function that is also told a length can read past the end.
        let takes_length =
            !signature.variadic && call.arguments.iter().any(|it| it.ty.is_integer());
        let is_read_only = match signature.parameters.get(index) {
            Some(ty) => ty.pointee().is_some_and(|it| it.qualifiers.constant),
            None => signature.variadic,
        };
        is_read_only && !takes_length && self.literal_text(argument).is_some()
    }

    /// The search for leaks cannot know whether the program has to free what it is given.
    fn refuse_allocations(&mut self, call: &Call<'_>) {
        self.unsupported(&format!("what the library function {} allocates", call.name));
    }

    fn refuse_unless_null(&mut self, call: &Call<'_>, argument: &Value) -> Result<()> {
        if argument.as_const().is_none() {
            let is_given = self.truth(argument.clone())?;
            self.when(is_given, |this| this.refuse(call));
        }
        Ok(())
    }

    pub(super) fn refuse(&mut self, call: &Call<'_>) {
        self.unsupported(&format!("the library function {}", call.name));
    }

    fn write_on_success(
        &mut self,
        call: &Call<'_>,
        description: &Description,
        has_failed: Expr,
    ) -> Result<()> {
        for (argument, &parameter) in call.arguments.iter().zip(&description.parameters) {
            if let Role::Writes(bytes) = parameter.role {
                let is_written = self.is_used(argument, parameter)?.and(!has_failed.clone());
                let bytes = self.bytes_at(call, argument, bytes)?;
                self.when(is_written, |this| this.blur(call.name, argument, bytes))?;
            }
        }
        Ok(())
    }

    fn take_effect(&mut self, call: &Call<'_>, effect: Effect) -> Result<()> {
        match effect {
            _ if self.externals_are_pure() => {}
            Effect::Sets(variables) => {
                variables.split(',').try_for_each(|it| self.may_write_variable(it, call.name))?
            }
            Effect::Marks(flag) => {
                let flag = self.kept_variable(&format!("{PRIVATE}{flag}"), CType::INT)?;
                self.write(&flag, Value::int(1))?;
            }
            Effect::Follows(flag) => {
                let flag = self.kept_variable(&format!("{PRIVATE}{flag}"), CType::INT)?;
                let flag = self.read(flag)?;
                let is_raised = self.truth(flag)?;
                self.when(is_raised, |this| this.become_inexact(call.name));
            }
            // They are about the result.
            Effect::Stable | Effect::Opens | Effect::Closes => {}
        }
        Ok(())
    }
}
