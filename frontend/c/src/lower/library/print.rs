//! Calls of the `printf` family. The text comes from `models/printing.c`, one call for each piece
//! of a literal format, and only where the program can see the text or its length.

use super::description::{Description, Outcome, Role};
use super::external::Call;
use super::float_text::float_text;
use super::format::{self, Conversion, Count, Piece};
use super::string_ends::buffer_name;
use crate::lower::literal::Text;
use crate::lower::types::{CType, Rank};
use crate::lower::value::{Form, Value};
use crate::lower::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::expr::{BinaryOp, Expr, Type, UnaryOp};

/// More than a `long double` takes under `%Lf` before its fraction.
const LONGEST_NUMBER: u64 = 5000;
/// The same for `%p` and `%m`.
const LONGEST_POINTER: u64 = 19;
const LONGEST_MESSAGE: u64 = 63;

/// What is printed.
struct Job<'c> {
    format: Value,
    is_wide: bool,
    arguments: Arguments<'c>,
}

enum Arguments<'c> {
    /// Of a literal format.
    Parsed(Vec<Piece<'c>>),
    Given(&'c [Value]),
    /// They lie in memory from this address on.
    Packed(Value),
}

/// Where the text goes.
struct Sink {
    to: Value,
    /// In characters, with the final zero.
    room: Value,
    /// The strings that were copied into it, with their bytes.
    sources: Vec<(Value, Expr)>,
}

impl Job<'_> {
    fn conversions(&self) -> impl Iterator<Item = &Conversion<'_>> {
        let pieces =
            if let Arguments::Parsed(pieces) = &self.arguments { &pieces[..] } else { &[] };
        pieces.iter().filter_map(|it| if let Piece::Conversion(it) = it { Some(it) } else { None })
    }
}

fn int(value: i32) -> Expr {
    Expr::constant(Type::INT, value as u128)
}

impl Lowerer<'_> {
    /// `at` is the position of the format.
    pub(super) fn print(
        &mut self,
        call: &Call<'_>,
        description: &Description,
        at: usize,
    ) -> Result<Value> {
        let job = self.print_job(call, description, at)?;
        let argument = |role| description.position(role).map(|index| &call.arguments[index]);
        let (buffer, allocated) = (argument(Role::Buffer), argument(Role::Allocated));
        let is_pure = self.externals_are_pure();
        if is_pure && buffer.or(allocated).is_some() {
            self.record_unknown_accesses(call.name);
        }
        let result = match (buffer, allocated) {
            (Some(to), _) if !is_pure => self.print_into(&job, to, argument(Role::Room))?,
            (_, Some(target)) if !is_pure => self.print_allocated(&job, target)?,
            _ => {
                let is_wanted = description.outcome == Outcome::Printed
                    && !self.body.survey.discarded_prints.contains(&self.site)
                    && !is_pure;
                let has_format = self.is_used(&call.arguments[at], description.parameter(at))?;
                self.when(has_format, |this| this.print_out(&job, is_wanted))?
                    .filter(|_| is_wanted)
                    .unwrap_or_else(|| self.any(Type::INT, InputKind::Approximation, call.spelled))
            }
        };
        if !is_pure {
            self.report_failure(Expr::bool(false), call.name)?;
        }
        Ok(Value::scalar(CType::INT, result))
    }

    fn print_job<'c>(
        &mut self,
        call: &Call<'c>,
        description: &Description,
        at: usize,
    ) -> Result<Job<'c>> {
        let is_wide = description.parameter(at).role == Role::WideFormat;
        let format = self.convert(call.arguments[at].clone(), &self.text_type(is_wide))?;
        let rest = &call.arguments[at + 1..];
        let is_counter = |argument: &Value| {
            argument.ty.pointee().is_some_and(|it| {
                it.is_integer() && !it.qualifiers.constant && self.size_of(it) > Some(1)
            })
        };
        self.library.is_given_counter = rest.iter().any(is_counter);
        let arguments = match self.packed_arguments(description, rest)? {
            Some(next) => Arguments::Packed(next),
            None => match self
                .format_text(&format, is_wide, at)?
                .and_then(|it| format::parse(&it, rest))
            {
                Some(pieces) => Arguments::Parsed(pieces),
                None => Arguments::Given(rest),
            },
        };
        Ok(Job { format, is_wide, arguments })
    }

    fn format_text(&self, format: &Value, is_wide: bool, at: usize) -> Result<Option<Vec<u32>>> {
        if !is_wide {
            return Ok(self.literal_text(format).map(<[u32]>::to_vec));
        }
        let Some(parts) = self.body.survey.wide_literals.get(&(self.site, at)) else {
            return Ok(None);
        };
        let (Text { unit_bits, units }, _) = self.string(parts)?;
        Ok((unit_bits == 32).then(|| units.iter().copied().take_while(|&it| it != 0).collect()))
    }

    /// The address of the arguments for a format, if `rest` stands for such in memory.
    pub(super) fn packed_arguments(
        &mut self,
        description: &Description,
        rest: &[Value],
    ) -> Result<Option<Value>> {
        let has_list = description.position(Role::List).is_some();
        Ok(match rest {
            [list, ..] if has_list && self.va_list.is_array() => {
                let place = self.target_of(list.clone())?;
                Some(self.read(Value::memory(CType::CHAR.pointer(), place))?)
            }
            [list, ..] if has_list => Some(list.clone()),
            // This is the function's body, for a call through a pointer.
            [further @ Value { form: Form::Scalar(address), .. }]
                if self.body.further_arguments.as_ref() == Some(address) =>
            {
                Some(further.clone())
            }
            _ => None,
        })
    }

    /// Whether a format that is no literal is taken to be able to have `%n`.
    pub(super) fn may_count(&self) -> bool {
        !self.externals_are_pure()
            && (self.survey.has_count_format || self.library.is_given_counter)
    }

    /// Prints to a stream. Gives the result if that `is_wanted` and known.
    fn print_out(&mut self, job: &Job, is_wanted: bool) -> Result<Option<Expr>> {
        let is_computed = match &job.arguments {
            Arguments::Parsed(_) => is_wanted || job.conversions().any(|it| it.letter == 'n'),
            _ => self.interest.accesses || self.may_count(),
        };
        if !is_computed {
            self.note_count(job);
            for conversion in job.conversions().filter(|it| it.letter == 's') {
                let most = self.most_characters(conversion)?;
                if let Some(string) = conversion.argument {
                    self.record_string(string, conversion.is_wide(), most)?;
                }
            }
            return Ok(None);
        }
        let length = self.measure(job)?;
        let fails = self.any(Type::Bool, InputKind::Leeway, &self.library.called.clone());
        Ok(Some(Expr::ite(fails, int(-1), self.printed_result(length))))
    }

    fn note_count(&mut self, job: &Job) {
        let has_pointers = match &job.arguments {
            Arguments::Parsed(_) => false,
            Arguments::Given(arguments) => arguments.iter().any(|it| it.ty.is_pointer()),
            Arguments::Packed(_) => true,
        };
        if has_pointers && !self.may_count() && !self.interest.accesses {
            self.note_for_proofs("A format that is no literal has no `%n`.");
        }
    }

    fn printed_result(&self, length: Expr) -> Expr {
        let fits = Expr::at_most(&length, &self.word(i32::MAX as u64));
        Expr::ite(fits, length.cast(Type::INT), int(-1))
    }

    fn measure(&mut self, job: &Job) -> Result<Expr> {
        let to = Value::scalar(self.text_type(job.is_wide), self.word(0));
        self.run(job, &mut Sink { to, room: self.size_value(self.word(0)), sources: Vec::new() })
    }

    fn print_into(&mut self, job: &Job, to: &Value, room: Option<&Value>) -> Result<Expr> {
        let to = self.convert(to.clone(), &self.text_type(job.is_wide))?;
        let room = room.map_or(Ok(self.word(u64::MAX)), |room| self.size_argument(room))?;
        let mut sink = Sink { to, room: self.size_value(room.clone()), sources: Vec::new() };
        let length = self.run(job, &mut sink)?;
        let Sink { to, sources, .. } = sink;
        let arguments =
            [to.clone(), self.size_value(room.clone()), self.size_value(length.clone())];
        self.helper("__cpa_end_text", &arguments)?;
        let fits = Expr::less(&length, &room);
        if !job.is_wide {
            let last = Expr::binary(BinaryOp::Sub, room.clone(), self.word(1));
            self.remember_end(buffer_name(&to), Expr::ite(fits.clone(), length.clone(), last))?;
        }
        if self.interest.overlap {
            let whole = Expr::binary(BinaryOp::Add, length.clone(), self.word(1));
            let written = self.text_bytes(Expr::ite(fits.clone(), whole, room), job.is_wide);
            let to = self.target_of(to)?;
            for (source, bytes) in sources {
                let source = self.target_of(source)?;
                self.record_apart(&to, written.clone(), &source, bytes);
            }
        }
        let result = self.printed_result(length);
        Ok(if job.is_wide { Expr::ite(fits, result, int(-1)) } else { result })
    }

    fn text_bytes(&self, characters: Expr, is_wide: bool) -> Expr {
        Expr::binary(BinaryOp::Mul, characters, self.word(if is_wide { 4 } else { 1 }))
    }

    fn print_allocated(&mut self, job: &Job, target: &Value) -> Result<Expr> {
        let length = self.measure(job)?;
        let room = self.size_value(Expr::binary(BinaryOp::Add, length.clone(), self.word(1)));
        let text = self.allocation_model("malloc", std::slice::from_ref(&room))?;
        let text = text.unwrap_or(Value::int(0));
        let succeeds = self.truth(text.clone())?;
        let target = Value::memory(self.text_type(false), self.target_of(target.clone())?);
        self.when(succeeds.clone(), |this| {
            this.print_into(job, &text, Some(&room))?;
            this.write(&target, text.clone())
        })?;
        Ok(Expr::ite(succeeds, self.printed_result(length), int(-1)))
    }

    /// Gives the length of the whole text.
    fn run(&mut self, job: &Job, sink: &mut Sink) -> Result<Expr> {
        self.note_count(job);
        let head = [sink.to.clone(), sink.room.clone(), job.format.clone()];
        let length = match &job.arguments {
            Arguments::Given(rest) => {
                self.helper("__cpa_print_arguments", &[&head, *rest].concat())?
            }
            Arguments::Packed(next) => {
                self.helper("__cpa_print_list", &[&head[..], std::slice::from_ref(next)].concat())?
            }
            Arguments::Parsed(pieces) => {
                let mut at = self.size_value(self.word(0));
                for piece in pieces {
                    at = self.print_piece(job, sink, at, piece)?;
                }
                at
            }
        };
        self.expr(length)
    }

    fn emit_text(&mut self, helper: &str, sink: &Sink, at: Value, rest: &[Value]) -> Result<Value> {
        self.helper(helper, &[&[sink.to.clone(), sink.room.clone(), at], rest].concat())
    }

    /// Text of a known length, after which the index may still be a constant.
    fn put_known(&mut self, sink: &Sink, at: Value, text: Value, length: usize) -> Result<Value> {
        let length = self.word(length as u64);
        if sink.room.as_const() != Some(0) {
            self.emit_text(
                "__cpa_put",
                sink,
                at.clone(),
                &[text, self.size_value(length.clone())],
            )?;
        }
        let at = self.expr(at)?;
        Ok(self.size_value(Expr::binary(BinaryOp::Add, at, length)))
    }

    fn print_piece(
        &mut self,
        job: &Job,
        sink: &mut Sink,
        at: Value,
        piece: &Piece,
    ) -> Result<Value> {
        match piece {
            Piece::Conversion(conversion) => self.print_conversion(sink, at, conversion),
            Piece::Plain(range) => {
                let start = self.size_value(self.word(range.start as u64));
                let text = self.advance(BinaryOp::Add, job.format.clone(), start)?;
                self.put_known(sink, at, text, range.len())
            }
        }
    }

    fn count(&mut self, count: Count) -> Result<Expr> {
        match count {
            Count::Fixed(number) => Ok(int(number)),
            Count::Argument(value) => self.converted_expr(value.clone(), &CType::INT),
        }
    }

    fn most_characters(&mut self, conversion: &Conversion) -> Result<Option<Expr>> {
        let precision = self.count(conversion.precision)?;
        let is_absent = Expr::less(&precision, &int(0));
        let most = Expr::ite(is_absent.clone(), self.word(u64::MAX), precision.cast(self.word));
        Ok((is_absent.as_const() != Some(1)).then_some(most))
    }

    fn print_conversion(
        &mut self,
        sink: &mut Sink,
        at: Value,
        conversion: &Conversion,
    ) -> Result<Value> {
        let (width, precision) = (self.count(conversion.width)?, self.count(conversion.precision)?);
        let is_left = Expr::less(&width, &int(0));
        let flags =
            Value::scalar(CType::INT, int(conversion.flags).or(is_left.clone().cast(Type::INT)));
        let width = Expr::ite(is_left, Expr::unary(UnaryOp::Neg, width.clone()), width);
        let width = self.size_value(width.cast(Type::Unsigned(32)).cast(self.word));
        let argument = conversion.argument.cloned().unwrap_or(Value::int(0));
        let (letter, is_wide) = (Value::int(conversion.letter as i32), conversion.is_wide());
        let vaguely = |this: &mut Self, at, most| {
            let digits = Expr::ite(Expr::less(&precision, &int(0)), int(0), precision.clone());
            let most = Expr::binary(BinaryOp::Add, this.word(most), digits.cast(this.word));
            this.emit_text("__cpa_print_vaguely", sink, at, &[width.clone(), this.size_value(most)])
        };
        match conversion.letter {
            'p' => vaguely(self, at, LONGEST_POINTER),
            'm' => vaguely(self, at, LONGEST_MESSAGE),
            's' => {
                let text = self.convert(argument, &self.text_type(is_wide))?;
                let most = self.most_characters(conversion)?;
                let length = self.string_length(&text, is_wide, most)?;
                sink.sources.push((text.clone(), self.text_bytes(length.clone(), is_wide)));
                let rest = [flags, width, text, self.size_value(length)];
                self.emit_text("__cpa_print_text", sink, at, &rest)
            }
            'c' => {
                let ty = if is_wide { self.wide_character() } else { CType::CHAR };
                let character = self.convert(argument, &ty)?;
                self.emit_text("__cpa_print_character", sink, at, &[flags, width, character])
            }
            'n' => {
                let bytes = self.size_of(&self.sized_integer(&conversion.size, true)).unwrap_or(4);
                if !self.externals_are_pure() {
                    let bytes = self.size_value(self.word(bytes));
                    self.helper("__cpa_store_integer", &[argument, bytes, at.clone()])?;
                }
                Ok(at)
            }
            'd' | 'i' | 'u' | 'o' | 'x' | 'X' => {
                let value = self.printed_integer(conversion, argument)?;
                let rest = [flags, width, Value::scalar(CType::INT, precision), letter, value];
                self.emit_text("__cpa_print_integer", sink, at, &rest)
            }
            _ if conversion.size == "L" => vaguely(self, at, LONGEST_NUMBER),
            _ if let Some(bits) =
                argument.as_const().filter(|_| argument.ty.is_compatible(&CType::DOUBLE))
                && let Some(text) = float_text(f64::from_bits(bits as u64), conversion) =>
            {
                let units = text.bytes().chain([0]).map(u32::from).collect();
                let literal = self.string_value(Text { unit_bits: 8, units }, CType::CHAR);
                let literal = self.read(literal)?;
                self.put_known(sink, at, literal, text.len())
            }
            _ => {
                let rest = [flags, width, Value::scalar(CType::INT, precision), letter, argument];
                self.emit_text("__cpa_print_float", sink, at, &rest)
            }
        }
    }

    /// The type that a size such as `hh` names.
    pub(super) fn sized_integer(&self, size: &str, is_signed: bool) -> CType {
        let rank = match size {
            "" => Rank::Int,
            "hh" => Rank::Char,
            "h" => Rank::Short,
            "l" | "z" | "t" => Rank::Long,
            _ => Rank::LongLong,
        };
        self.integer_type(rank, is_signed)
    }

    /// An argument that is too narrow is read with whatever lies beside it.
    fn printed_integer(&mut self, conversion: &Conversion, argument: Value) -> Result<Value> {
        let ty = self.sized_integer(&conversion.size, matches!(conversion.letter, 'd' | 'i'));
        if self.size_of(&argument.ty.promoted()) < self.size_of(&ty) {
            return self.unknown(&ty, InputKind::Approximation, &self.library.called.clone());
        }
        self.convert(argument, &ty)
    }
}
