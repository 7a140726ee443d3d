//! Compares a value with numbers that stand for an object and an offset, so that a property can
//! follow one object. No address is needed.

use super::Emitter;
use super::values::{Scalar, object_number};
use crate::pointees::Pointees;
use crate::points_to::is_pointer_typed;
use cpa_ir::event::Event;
use cpa_ir::expr::Expr;

impl Emitter<'_> {
    pub(super) fn is_at(&mut self, value: &Expr, object: &Expr, offset: &Expr) -> Expr {
        let is_pointer = is_pointer_typed(&self.flat.cfa, value);
        let mut value = self.scalar(value);
        if is_pointer || value.pointees.has_own() {
            value = self.locate(value, true);
        }
        self.has_object(&value, object).and(value.bits.cast(offset.ty()).equals(offset.clone()))
    }

    pub(super) fn is_in(&mut self, pointer: &Expr, object: &Expr) -> Expr {
        let pointer = self.scalar(pointer);
        let asked = self.identified.get_or_init(|| self.asked_about());
        match pointer.pointees.own().any(|(target, _)| asked.has(target)) {
            true => self.has_object(&pointer, object),
            false => Expr::bool(false),
        }
    }

    fn has_object(&self, value: &Scalar, object: &Expr) -> Expr {
        Expr::ite(self.is_own(value), value.object(), object_number(0)).equals(object.clone())
    }

    /// All that the values of [`Event::IsAt`] can lead to.
    fn asked_about(&self) -> Pointees {
        let mut all = Pointees::default();
        for (&edge, instruction) in &self.flat.instructions {
            if let Some(question) = self.flat.events.of(instruction)
                && let (Event::IsAt, [value, ..]) = (question.event, question.arguments)
            {
                all.join(&self.points_to.as_pointer(&self.points_to.value(edge, value)));
            }
        }
        all
    }
}
