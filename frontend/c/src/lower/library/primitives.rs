//! What the models in C call for the things that C cannot say. docs/library.md lists them.

use super::memory::pointer_to;
use super::string_ends::buffer_name;
use super::written_in_c::PRIVATE;
use crate::lower::literal::readable;
use crate::lower::types::{CType, Length, Rank};
use crate::lower::value::{Form, Value};
use crate::lower::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::expr::{BinaryOp, Expr, Type, UnaryOp};

fn constant_truth(holds: bool) -> Value {
    Value::truth(Expr::bool(holds))
}

/// The value of the decimal number that a text starts with, if it is neither too large nor small.
fn decimal_value(text: &str, is_single: bool) -> Option<f64> {
    const LONGEST: usize = 1000;
    let text = text.trim_start_matches([' ', '\t', '\n', '\x0b', '\x0c', '\r']);
    let length = text.find(|c: char| !c.is_ascii_digit() && !"+-.eE".contains(c));
    let length = Some(length.unwrap_or(text.len())).filter(|&length| length <= LONGEST)?;
    let number = (1..=length).rev().map(|end| &text[..end]).find(|it| it.parse::<f64>().is_ok())?;
    match is_single {
        true => number.parse::<f32>().ok().filter(|it| it.is_normal()).map(f64::from),
        false => number.parse::<f64>().ok().filter(|it| it.is_normal()),
    }
}

impl Lowerer<'_> {
    pub(super) fn primitive(&mut self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let Some(name) = name.strip_prefix(PRIVATE) else { return Ok(None) };
        if self.primitive_action(name, arguments)? {
            return Ok(Some(Value::VOID));
        }
        let called = &self.library.called.clone();
        Ok(Some(match (name, arguments) {
            ("result", [like]) => self.unknown(&like.ty, InputKind::ExternalResult, called)?,
            ("input", [like]) => self.unknown(&like.ty, InputKind::ExternalWrite, called)?,
            ("choice", [like]) => self.unknown(&like.ty, InputKind::Choice, called)?,
            ("leeway", [like]) => self.unknown(&like.ty, InputKind::Leeway, called)?,
            ("vague", [like]) => self.unknown(&like.ty, InputKind::Approximation, called)?,
            ("own", [bytes]) => {
                let bytes = self.size_argument(bytes)?;
                pointer_to(self.own_memory(bytes, 1))
            }
            ("kept_for", [key]) => {
                let key = format!("getenv {:?}", self.literal_text(key));
                let pair = CType::CHAR.pointer().array(Length::Fixed(2));
                let kept = self.kept_variable(&key, pair)?;
                self.read(kept)?
            }
            ("further", []) => {
                let further = self.body.further_arguments.clone();
                Value::scalar(CType::CHAR.pointer(), further.unwrap_or(self.word(0)))
            }
            ("bits", [value]) => self.reinterpreted(value)?,
            ("digits", [end, value, base, letter]) => self.put_digits(end, value, base, letter)?,
            ("is_decimal" | "decimal", [text, is_single]) => {
                let is_single = is_single.as_const() == Some(1);
                let known = self.literal_text(text).map(readable);
                match (name, known.and_then(|text| decimal_value(&text, is_single))) {
                    ("is_decimal", value) => constant_truth(value.is_some()),
                    (_, Some(value)) => self.constant_value(CType::DOUBLE, value.to_bits().into()),
                    _ => self.unknown(&CType::DOUBLE, InputKind::Approximation, called)?,
                }
            }
            ("is_literal", [text]) => constant_truth(self.literal_text(text).is_some()),
            ("is_glibc", []) => constant_truth(!self.target.is_bare_metal()),
            ("checks_accesses", []) => constant_truth(self.interest.accesses),
            ("runs_handlers_at_exit", []) => constant_truth(self.library.exit_handlers.is_some()),
            ("may_be_open", [descriptor]) => Value::truth(self.may_be_open(descriptor)?),
            ("checks_overlap", []) => constant_truth(self.interest.overlap),
            ("may_count", []) => constant_truth(self.may_count()),
            ("is_watched", [start]) => {
                let start = self.words(start);
                constant_truth(self.interest.returns.iter().any(|it| it.starts_with(&start)))
            }
            _ => return Ok(None),
        }))
    }

    /// Those without a result. Tells whether this is one.
    fn primitive_action(&mut self, name: &str, arguments: &[Value]) -> Result<bool> {
        let called = &self.library.called.clone();
        match (name, arguments) {
            ("assume", [condition]) => {
                let holds = self.truth(condition.clone())?;
                self.assume(holds);
            }
            ("receive" | "blur" | "read", [pointer, bytes]) => {
                let bytes = self.size_argument(bytes)?;
                match name {
                    "receive" => self.receive(called, pointer, bytes)?,
                    "blur" => self.blur(called, pointer, bytes)?,
                    _ => self.record_read(pointer, bytes)?,
                }
            }
            ("receive_without", [to, length, most, excluded]) => {
                let (length, most) = (self.size_argument(length)?, self.size_argument(most)?);
                let excluded = self.expr(excluded.clone())?.cast(Type::BYTE);
                let other = Expr::unary(UnaryOp::Not, excluded.clone());
                let allowed = |_, byte: Expr| {
                    Expr::ite(byte.clone().equals(excluded.clone()), other.clone(), byte)
                };
                self.receive_text(called, to, (length, most.as_const()), allowed)?;
            }
            ("read_string", [string]) => self.record_string(string, false, None)?,
            ("ends_string", [length]) => {
                let length = self.size_argument(length)?;
                self.remember_end(
                    self.library.first_argument.as_ref().and_then(buffer_name),
                    length,
                )?;
            }
            ("use_stream", [stream]) => self.record_read(stream, self.word(1))?,
            ("unknown_accesses", []) => self.record_unknown_accesses(called),
            ("apart", [first, first_bytes, second, second_bytes]) if self.interest.overlap => {
                let first = (self.target_of(first.clone())?, self.size_argument(first_bytes)?);
                let second = (self.target_of(second.clone())?, self.size_argument(second_bytes)?);
                self.record_apart(&first.0, first.1, &second.0, second.1);
            }
            ("apart", _) => {}
            // The numbers are those of Linux, which newlib shares only up to `ERANGE`.
            ("error", [code]) if self.target.is_bare_metal() && code.as_const() > Some(34) => {
                self.may_set_errno(called)?
            }
            ("error", [code]) => {
                let code = self.converted_expr(code.clone(), &CType::INT)?;
                self.update_errno(|_, _| code)?;
            }
            ("failure", []) => self.report_failure(Expr::bool(true), called)?,
            ("may_set_errno", []) => self.report_failure(Expr::bool(false), called)?,
            ("blur_errno", []) => self.may_set_errno(called)?,
            ("open", [descriptor]) => self.open(descriptor)?,
            ("inexact", []) => self.become_inexact(called),
            ("unsupported", [construct]) => self.unsupported(&self.words(construct)),
            ("note", [assumption]) => self.note(&self.words(assumption)),
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn words(&self, literal: &Value) -> String {
        self.literal_text(literal).map(readable).unwrap_or_default()
    }

    /// The bits of a float, or the float that has the bits of an integer.
    fn reinterpreted(&mut self, value: &Value) -> Result<Value> {
        let bits = self.expr(value.clone())?;
        let ty = match bits.ty() {
            Type::F32 => self.integer_type(Rank::Int, false),
            Type::F64 => self.integer_type(Rank::LongLong, false),
            other if other.bits() == 32 => CType::FLOAT,
            _ => CType::DOUBLE,
        };
        let scalar = self.scalar_type(&ty).unwrap_or(Type::F64);
        Ok(Value::scalar(ty, bits.bitcast(scalar)))
    }

    /// Writes as many digits before `end` as the type of the value can need, without a loop, and
    /// gives how many its magnitude needs. `letter` is the digit for ten.
    fn put_digits(
        &mut self,
        end: &Value,
        value: &Value,
        base: &Value,
        letter: &Value,
    ) -> Result<Value> {
        let (value, base) = (self.expr(value.clone())?, base.as_const().unwrap_or(10));
        let unsigned = Type::Unsigned(value.ty().bits());
        let is_negative = Expr::less(&value, &Expr::constant(value.ty(), 0));
        let magnitude = Expr::ite(is_negative, Expr::unary(UnaryOp::Neg, value.clone()), value);
        let magnitude = self.snapshot(magnitude.cast(unsigned), false);
        let byte = |value| Expr::constant(Type::BYTE, value);
        let letter = self.expr(letter.clone())?.cast(Type::BYTE);
        let before_letter = Expr::binary(BinaryOp::Sub, letter, byte(10));
        let powers = std::iter::successors(Some(1), |power| Some(power * base));
        let (mut rest, mut count) = (magnitude.clone(), self.word(1));
        for (place, power) in (1..).zip(powers.take_while(|&power| power <= unsigned.mask())) {
            let by_base = |op| Expr::binary(op, rest.clone(), Expr::constant(unsigned, base));
            let digit = by_base(BinaryOp::Rem).cast(Type::BYTE);
            let is_letter = Expr::bool(base > 10).and(Expr::at_most(&byte(10), &digit));
            let zero = Expr::ite(is_letter, before_letter.clone(), byte(b'0'.into()));
            let character = Form::Scalar(Expr::binary(BinaryOp::Add, zero, digit));
            let pointer = self.advance(BinaryOp::Sub, end.clone(), Value::int(place))?;
            let target = self.dereference(pointer)?;
            self.write(
                &target,
                Value { ty: self.integer_type(Rank::Char, false), form: character },
            )?;
            rest = self.snapshot(by_base(BinaryOp::Div), false);
            let is_less = Expr::less(&magnitude, &Expr::constant(unsigned, power));
            count = Expr::ite(is_less, count, self.word(place as u64));
        }
        let count = self.snapshot(count, false);
        Ok(self.size_value(count))
    }
}
