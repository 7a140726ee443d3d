//! Answers what the properties ask about pointers.

use super::objects::Attribute;
use super::values::Scalar;
use super::{Emitter, add, is_zero, subtract};
use crate::pointees::Target;
use cpa_ir::event::{Event, Storage};
use cpa_ir::expr::Expr;

impl Emitter<'_> {
    /// Nothing if the event is no question.
    pub(super) fn answer(&mut self, question: &Event, arguments: &[Expr]) -> Option<Expr> {
        Some(match (question, arguments) {
            (Event::IsNull, [pointer]) => {
                let pointer = self.scalar(pointer);
                self.is_null(&pointer)
            }
            (Event::IsInBounds, [pointer, offset, bytes]) => {
                self.is_in_bounds(pointer, offset, bytes)
            }
            (Event::IsAt, [value, object, offset]) => self.is_at(value, object, offset),
            (Event::IsIn, [pointer, object]) => self.is_in(pointer, object),
            (Event::Overlaps, [one, at_one, of_one, other, at_other, of_other]) => {
                let (one, other) = (self.moved(one, at_one), self.moved(other, at_other));
                let (of_one, of_other) = (self.number(of_one), self.number(of_other));
                let reaches = |from: &Scalar, bytes: &Expr, to: &Scalar| {
                    Expr::less(&subtract(&to.bits, &from.bits), bytes)
                };
                let meet = reaches(&one, &of_one, &other).or(reaches(&other, &of_other, &one));
                let is_empty = is_zero(&of_one).or(is_zero(&of_other));
                self.share_object(&one, &other).and(!is_empty).and(meet)
            }
            (_, [pointer]) => {
                let pointer = self.located(pointer);
                self.answer_about(question, &pointer)?
            }
            _ => return None,
        })
    }

    fn answer_about(&mut self, question: &Event, pointer: &Scalar) -> Option<Expr> {
        Some(match question {
            Event::IsDead => self.is_own(pointer).and(!self.attribute(Attribute::Alive, pointer)),
            Event::IsConstant => self.is_one_of(pointer, |this, it| {
                this.points_to.is_constant(it) || this.points_to.is_code(it)
            }),
            Event::IsOnHeap => self.is_one_of(pointer, Self::is_on_heap),
            Event::IsOnStack => {
                self.is_one_of(pointer, |this, it| this.storage_of(it) == Some(Storage::Stack))
            }
            Event::IsAtStart => is_zero(&pointer.bits),
            Event::HasObject => self.is_own(pointer),
            Event::IsExternal => Expr::bool(self.points_to.may_be_external(&pointer.pointees))
                .and(!self.is_own(pointer)),
            _ => return None,
        })
    }

    pub(super) fn located(&mut self, pointer: &Expr) -> Scalar {
        let pointer = self.scalar(pointer);
        self.locate(pointer, false)
    }

    pub(super) fn moved(&mut self, pointer: &Expr, offset: &Expr) -> Scalar {
        let (pointer, offset) = (self.located(pointer), self.number(offset));
        Scalar { bits: add(&pointer.bits, &offset), ..pointer }
    }

    /// Outside memory counts as one object.
    fn share_object(&self, one: &Scalar, other: &Scalar) -> Expr {
        let is_shared = |(target, _): (Target, _)| other.pointees.has(target);
        match one.pointees.own().any(is_shared) {
            true => self.have_same_object(one, other),
            false => (!self.is_own(one)).and(!self.is_own(other)),
        }
    }
}
