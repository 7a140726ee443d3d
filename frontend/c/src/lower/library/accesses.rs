//! What the library functions without an exact model read, for the checks of accesses. Their
//! writes are instructions, which are checked like any other.

use super::external::Call;
use super::names::{INPUT, OUTPUT, READS_STRINGS, format_position, is_in, is_math};
use crate::lower::types::Kind;
use crate::lower::value::Value;
use crate::lower::{Lowerer, Result};
use cpa_ir::event::Event;
use cpa_ir::expr::{BinaryOp, Expr};
use cpa_ir::program::{Base, Place};

impl Lowerer<'_> {
    pub(super) fn record_accesses(&mut self, call: &Call<'_>) -> Result<()> {
        if !self.interest.accesses {
            return Ok(());
        }
        let mut arguments = call.arguments;
        if let Some(format) = self.format_of(call) {
            for conversion in format.conversions.iter().filter(|it| it.letter == 's') {
                self.string_length(conversion.argument, conversion.precision)?;
            }
            arguments = &arguments[..format_position(call.name).unwrap_or(0)];
        }
        for (index, argument) in arguments.iter().enumerate() {
            if !self.record_access(call, index, argument)? {
                self.record(Event::UnknownAccess(call.name.to_owned()), Vec::new());
            }
        }
        Ok(())
    }

    /// Tells whether all that the function does through this argument is known.
    fn record_access(&mut self, call: &Call<'_>, index: usize, argument: &Value) -> Result<bool> {
        let Some(target) = argument.ty.pointee() else { return Ok(true) };
        let name = call.name;
        let is_null = argument.as_const() == Some(0);
        match (name, index, call.arguments) {
            ("fwrite", 0, [_, size, count, _]) => {
                let (size, count) = (self.size_argument(size)?, self.size_argument(count)?);
                self.record_read(argument, Expr::binary(BinaryOp::Mul, size, count))?;
            }
            ("write" | "send", 1, [_, _, bytes, ..]) => {
                let bytes = self.size_argument(bytes)?;
                self.record_read(argument, bytes)?;
            }
            (
                "fread" | "fgets" | "time" | "sprintf" | "snprintf" | "vsprintf" | "vsnprintf",
                0,
                _,
            )
            | ("read" | "recv", 1, _) => return Ok(!self.externals_are_pure()),
            ("fflush" | "perror" | "setlocale" | "setvbuf" | "setbuf", ..) if is_null => {}
            // Only a function that is also told a length can read past the end of a literal.
            _ if self.literal_text(argument).is_some() && !takes_length(call) => {}
            _ if self.size_of(target) == Some(1)
                && (is_in(READS_STRINGS, name)
                    || matches!((name, index), ("perror" | "sscanf", 0))) =>
            {
                self.string_length(argument, None)?;
            }
            // A stream, which must not be null.
            _ if matches!(target.kind, Kind::Record(_))
                && (is_in(INPUT, name) || is_in(OUTPUT, name) || is_in("setvbuf setbuf", name))
                && !(name.contains("printf") && index > 0) =>
            {
                self.record_read(argument, self.word(1))?;
            }
            _ if name.ends_with("scanf") || is_math(name) => {
                return Ok(self.written_bytes(call, index)?.is_some() && !self.externals_are_pure());
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn record_read(&mut self, pointer: &Value, bytes: Expr) -> Result<()> {
        let Place { base, offset } = self.target_of(pointer.clone())?;
        let pointer = match base {
            Base::Pointer(pointer) => pointer,
            Base::Object(object) => self.address(self.object_place(object)),
        };
        self.record(Event::Read, vec![pointer, offset, bytes]);
        Ok(())
    }
}

fn takes_length(call: &Call<'_>) -> bool {
    let reads_strings = is_in(READS_STRINGS, call.name) || is_in("setlocale perror", call.name);
    !reads_strings && !call.signature.variadic && call.arguments.iter().any(|it| it.ty.is_integer())
}
