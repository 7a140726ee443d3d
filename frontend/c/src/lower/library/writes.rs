//! What the library functions without an exact model write through their arguments.

use super::external::Call;
use super::format::Format;
use super::names::{self, INPUT, OUTPUT, is_in, is_math};
use super::scan::{Scanned, scanned};
use crate::lower::literal::readable;
use crate::lower::types::{CType, Kind, Length};
use crate::lower::value::{Form, Value};
use crate::lower::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::expr::{BinaryOp, Expr, Type};
use cpa_ir::program::{Base, Instruction, Place};

impl Lowerer<'_> {
    /// The format of a function like `printf`, if it is a literal and understood.
    pub(super) fn format_of<'c>(&self, call: &Call<'c>) -> Option<Format<'c>> {
        let (format, rest) =
            call.arguments.get(names::format_position(call.name)?..)?.split_first()?;
        Format::parse(self.literal_text(format)?, rest)
    }

    /// `sprintf` and its kin write a string of the right length, whose text is not modelled.
    pub(super) fn print_into_buffer(&mut self, call: &Call<'_>) -> Result<Option<Value>> {
        let (to, room) = match (call.name, call.arguments) {
            ("snprintf" | "vsnprintf", [to, room, _, ..]) => (to, self.size_argument(room)?),
            ("sprintf" | "vsprintf", [to, _, ..]) => (to, self.word(u64::MAX)),
            _ => return Ok(None),
        };
        let format = self.format_of(call);
        // A length that is approximated would make all of the object depend on that.
        let is_vague =
            !format.as_ref().is_some_and(Format::has_exact_length) && !self.interest.accesses;
        if self.counts_into_argument(call) || is_vague {
            return Ok(None);
        }
        let (length, result) = match format {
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

    pub(super) fn only_prints(&self, call: &Call<'_>) -> bool {
        is_in(OUTPUT, call.name) && !self.counts_into_argument(call)
    }

    /// Whether a literal format has `%n`, or another one is given what `%n` needs.
    fn counts_into_argument(&self, call: &Call<'_>) -> bool {
        let has_count = |text: String| {
            let is_modifier = |c: char| !c.is_ascii_alphabetic() && c != '%' || "hlzjt".contains(c);
            text.replace("%%", "")
                .split('%')
                .skip(1)
                .any(|it| it.trim_start_matches(is_modifier).starts_with('n'))
        };
        let is_counter = |argument: &Value| {
            argument.ty.pointee().is_some_and(|it| {
                it.is_integer() && !it.qualifiers.constant && self.size_of(it) > Some(1)
            })
        };
        let from_format = names::format_position(call.name).and_then(|at| call.arguments.get(at..));
        match from_format {
            Some([format, rest @ ..]) => match self.literal_text(format) {
                Some(text) => has_count(readable(text)),
                None => rest.iter().any(is_counter),
            },
            _ => {
                let mut literals = call.arguments.iter().filter_map(|it| self.literal_text(it));
                call.name.contains("printf") && literals.any(|text| has_count(readable(text)))
            }
        }
    }

    pub(super) fn write_through_arguments(&mut self, call: &Call<'_>) -> Result<()> {
        let skipped = match call.name {
            "fscanf" | "sscanf" => 2,
            "scanf" | "getc" | "fgetc" | "_IO_getc" | "getc_unlocked" => 1,
            _ => 0,
        };
        let written = match call.name {
            "snprintf" | "vsnprintf" | "sprintf" | "vsprintf"
                if !self.counts_into_argument(call) =>
            {
                1
            }
            _ => call.arguments.len(),
        };
        (skipped..written.min(call.arguments.len()))
            .try_for_each(|index| self.write_through(call, index))
    }

    fn write_through(&mut self, call: &Call<'_>, index: usize) -> Result<()> {
        let argument = &call.arguments[index];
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
        if let Some((bytes, kind)) = self.written_bytes(call, index)? {
            let input = self.input(kind, call.name);
            self.emit(Instruction::Scramble { place, bytes: Some(bytes), deep: false, input });
            return Ok(());
        }
        let deep =
            target.is_void() || self.size_of(target).is_none() || self.leads_to_writable(target);
        let is_given = self.truth(argument.clone())?;
        self.when(is_given, |this| {
            let Some(&Some(bytes)) = call.members.get(index) else {
                this.scramble(call, place, None, deep);
                return Ok(());
            };
            // An error path keeps to the member that is named. A proof covers all of the object.
            let overruns = this.unknown(&CType::BOOL, InputKind::Leeway, call.name)?;
            let overruns = this.expr(overruns)?;
            this.when(overruns.clone(), |this| this.scramble(call, place.clone(), None, deep));
            this.when(!overruns, |this| this.scramble(call, place, Some(this.word(bytes)), deep));
            Ok(())
        })
    }

    /// How much the function writes through an argument, if that is known, and how well what.
    pub(super) fn written_bytes(
        &mut self,
        call: &Call<'_>,
        index: usize,
    ) -> Result<Option<(Expr, InputKind)>> {
        let vague = InputKind::Approximation;
        Ok(match (call.name, call.arguments) {
            ("snprintf" | "vsnprintf", [_, room, ..]) if index == 0 => {
                Some((self.size_argument(room)?, vague))
            }
            ("scanf" | "fscanf" | "sscanf", _) => {
                let at = usize::from(call.name != "scanf");
                let format =
                    call.arguments.get(at).and_then(|it| self.literal_text(it)).map(readable);
                let is_input = is_in(INPUT, call.name);
                let conversion = index.checked_sub(at + 1);
                match format
                    .zip(conversion)
                    .and_then(|(it, nth)| scanned(&it, nth, self.pointer_bytes()))
                {
                    Some(Scanned::Value(bytes)) if is_input => {
                        Some((self.word(bytes), InputKind::ExternalWrite))
                    }
                    Some(Scanned::Value(bytes)) => Some((self.word(bytes), vague)),
                    // A string need not have as much to give as an input can.
                    Some(Scanned::Text(bytes)) if is_input => Some((self.word(bytes), vague)),
                    _ => None,
                }
            }
            (name, _) if is_math(name) => {
                let target = call.arguments[index].ty.pointee().filter(|it| it.is_arithmetic());
                target.and_then(|it| self.size_of(it)).map(|bytes| (self.word(bytes), vague))
            }
            _ => None,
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
        let input = self.input(InputKind::Approximation, call.name);
        self.emit(Instruction::Scramble { place, bytes, deep, input });
    }
}
