//! What a function returns by its description.

use super::description::{Description, Effect, Outcome, Range, Source, Term};
use super::external::Call;
use super::memory::pointer_to;
use crate::lower::types::{CType, Length};
use crate::lower::value::{Form, Value};
use crate::lower::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::expr::{Expr, Type};
use cpa_ir::program::{Base, Place};

/// More than the longest message of `strerror` and its like in the C locale, with its zero.
const MESSAGE_BYTES: u64 = 64;
/// More than a `FILE` has, whose members some macros read.
pub(super) const HANDLE_BYTES: u64 = 256;

impl Lowerer<'_> {
    /// Gives the result, and whether it tells of a failure.
    pub(super) fn described_result(
        &mut self,
        call: &Call<'_>,
        description: &Description,
    ) -> Result<(Value, Expr)> {
        let ty = &call.signature.result;
        let result = match description.outcome {
            Outcome::Value(source, range) => {
                let (result, has_failed) = self.result_within(call, source, range)?;
                if description.effects.iter().any(|it| matches!(it, Effect::Stable)) {
                    self.keep_stable(call, &result)?;
                }
                return Ok((result, has_failed));
            }
            Outcome::Handle => return self.handle(call),
            Outcome::Message => self.message(call)?,
            Outcome::Real => self.real_result(call)?,
            Outcome::Unsupported => {
                self.refuse(call);
                self.unknown(ty, InputKind::Approximation, call.spelled)?
            }
            Outcome::Printed | Outcome::Scanned => {
                self.any_result(ty, InputKind::Approximation, call.spelled)?
            }
        };
        Ok((result, Expr::bool(false)))
    }

    fn result_within(
        &mut self,
        call: &Call<'_>,
        source: Source,
        range: Range,
    ) -> Result<(Value, Expr)> {
        let (ty, name) = (&call.signature.result, call.spelled);
        let kind = match source {
            Source::Input => InputKind::ExternalResult,
            Source::Choice => InputKind::Choice,
            Source::Usually(_) | Source::Vague => InputKind::Approximation,
        };
        let Some(scalar) = self.scalar_type(ty).filter(|it| it.is_integer() && it.bits() >= 32)
        else {
            let kind = if source == Source::Input { kind } else { InputKind::Approximation };
            return Ok((self.any_result(ty, kind, name)?, Expr::bool(false)));
        };
        let mut evaluate = |term: Option<Term>| term.map(|it| self.term(call, it, ty)).transpose();
        let (least, greatest) = (evaluate(range.least)?, evaluate(range.greatest)?);
        let failure = evaluate(range.failure)?;
        let mut result = match (&least, &failure) {
            // It may be a pointer, which has to keep its object.
            (Some(only), Some(failure))
                if range.least == range.greatest && source != Source::Input =>
            {
                Expr::ite(self.any(Type::Bool, kind, name), failure.clone(), only.clone())
            }
            _ => {
                let any = self.unknown(ty, kind, name)?;
                let any = self.expr(any)?;
                let is_within = is_between(&any, least.as_ref(), greatest.as_ref(), range);
                if source == Source::Input {
                    let fails = failure.iter().map(|it| any.clone().equals(it.clone()));
                    self.assume(Expr::any(fails.chain([is_within])));
                    any
                } else {
                    let other = failure.clone().or(least).unwrap_or(Expr::constant(scalar, 0));
                    Expr::ite(is_within, any, other)
                }
            }
        };
        if let Source::Usually(usual) = source {
            let is_unusual = self.any(Type::Bool, InputKind::Leeway, name);
            result = Expr::ite(is_unusual, result, self.term(call, usual, ty)?);
        }
        if result.size() > 1 {
            result = self.snapshot(result, ty.is_pointer());
        }
        let has_failed = failure.map_or(Expr::bool(false), |it| result.clone().equals(it));
        Ok((Value::scalar(ty.unqualified(), result), has_failed))
    }

    /// Zero stands for no result yet.
    fn keep_stable(&mut self, call: &Call<'_>, result: &Value) -> Result<()> {
        if result.ty.is_integer() {
            let kept = self.kept_variable(call.name, CType::INT)?;
            let (earlier, now) = (self.read(kept.clone())?, result.clone());
            let (earlier, now) = (self.expr(earlier)?, self.converted_expr(now, &CType::INT)?);
            self.assume((!earlier.clone().cast(Type::Bool)).or(earlier.equals(now)));
            self.write(&kept, result.clone())?;
        }
        Ok(())
    }

    fn handle(&mut self, call: &Call<'_>) -> Result<(Value, Expr)> {
        let ty = CType::VOID.pointer();
        let outside = self.unknown(&ty, InputKind::ExternalResult, call.spelled)?;
        let succeeds = self.truth(outside.clone())?;
        if self.externals_are_pure() {
            return Ok((outside, !succeeds));
        }
        let result = self.temporary_storage(&ty, false)?;
        self.zero(&result);
        self.when(succeeds.clone(), |this| {
            let handle = pointer_to(this.own_memory(this.word(HANDLE_BYTES), 8));
            this.blur(call.name, &handle, this.word(HANDLE_BYTES))?;
            this.write(&result, handle)
        })?;
        Ok((self.read(result)?, !succeeds))
    }

    fn message(&mut self, call: &Call<'_>) -> Result<Value> {
        let buffer =
            self.kept_variable(call.name, CType::CHAR.array(Length::Fixed(MESSAGE_BYTES)))?;
        if let Form::Memory(Place { base: Base::Object(object), .. }) = buffer.form
            && !self.library.messages.contains(&object)
        {
            self.library.messages.push(object);
        }
        let text = self.read(buffer)?;
        self.blur(call.name, &text, self.word(MESSAGE_BYTES - 1))?;
        Ok(text)
    }
}

/// A bound that is an argument is a count, and so has no sign.
fn is_between(value: &Expr, least: Option<&Expr>, greatest: Option<&Expr>, range: Range) -> Expr {
    let is_signed = !matches!(range.greatest, Some(Term::Argument(_)))
        && (value.ty().is_signed() || matches!(range.least, Some(Term::Constant(..0))));
    let compared = |it: &Expr| it.clone().cast(Type::integer(value.ty().bits(), is_signed));
    let above = least.map(|least| Expr::at_most(&compared(least), &compared(value)));
    let below = greatest.map(|greatest| Expr::at_most(&compared(value), &compared(greatest)));
    Expr::all(above.into_iter().chain(below))
}
