//! Records the source's events, over which properties are woven in later.

use super::Lowerer;
use super::types::Length;
use super::value::{Form, Value};
use cpa_ir::cfa::Step;
use cpa_ir::event::Event;
use cpa_ir::expr::{BinaryOp, Expr, VarId};
use cpa_ir::program::{Base, Instruction, ObjectId, Place};

impl Lowerer<'_> {
    pub(super) fn record(&mut self, event: Event, arguments: Vec<Expr>) {
        self.record_with_result(event, arguments, None);
    }

    /// Unlike a call of the program, it changes no variable but its result.
    pub(super) fn record_with_result(
        &mut self,
        event: Event,
        arguments: Vec<Expr>,
        result: Option<VarId>,
    ) {
        let Some(from) = self.body.graph.at else { return };
        let new = |event: &Event| self.functions.push(Some(event.function()));
        let callee = *self.events.entry(event).or_insert_with_key(new);
        let to = self.body.graph.node();
        self.edge(from, to, Instruction::Call { callee, arguments, result }, Step::Plain);
        self.body.graph.at = Some(to);
    }

    pub(super) fn record_on(&mut self, event: Event, object: ObjectId) {
        self.record(event, vec![self.word(object.raw().into())]);
    }

    /// Records an event on a variable, if that is an object.
    pub(super) fn record_on_storage(&mut self, event: Event, storage: &Value) {
        if let Form::Memory(Place { base: Base::Object(object), .. }) = storage.form {
            self.record_on(event, object);
        }
    }

    /// The pointer and the offset that stand for a place in an event.
    pub(super) fn event_place(&mut self, Place { base, offset }: &Place) -> [Expr; 2] {
        let pointer = match base {
            Base::Pointer(pointer) => pointer.clone(),
            Base::Object(object) => self.address(self.object_place(*object)),
        };
        [pointer, offset.clone()]
    }

    /// Records that the library needs two ranges not to overlap.
    pub(super) fn record_apart(
        &mut self,
        first: &Place,
        first_bytes: Expr,
        second: &Place,
        second_bytes: Expr,
    ) {
        if self.interest.overlap {
            let ([one, at_one], [other, at_other]) =
                (self.event_place(first), self.event_place(second));
            self.record(
                Event::Apart,
                vec![one, at_one, first_bytes, other, at_other, second_bytes],
            );
        }
    }

    /// Records that the initializer of a local is complete, if that is constant.
    pub(super) fn record_initialized(&mut self, storage: &Value) {
        if self.interest.constants && storage.ty.innermost().qualifiers.constant {
            self.record_on_storage(Event::Initialized, storage);
        }
    }

    pub(super) fn record_label(&mut self, name: &str) {
        if self.interest.labels.iter().any(|watched| watched == name) {
            self.record(Event::Label(name.to_owned()), Vec::new());
        }
    }

    pub(super) fn fail_assertion(&mut self) {
        self.record(Event::FailedAssertion, Vec::new());
        self.stop();
    }

    /// Records an operation on integers that may be undefined, and gives the right operand to
    /// compute it with.
    pub(super) fn guard_operation(&mut self, op: BinaryOp, left: &Expr, right: Expr) -> Expr {
        let ty = left.ty();
        let can_overflow = ty.is_signed() && self.interest.overflow && self.body.model_of.is_none();
        let is_wide = right.as_const().is_none_or(|amount| amount >= ty.bits().into());
        let may_be_undefined = match op {
            BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul => can_overflow,
            BinaryOp::Div | BinaryOp::Rem => match right.as_const() {
                Some(divisor @ 1..) => can_overflow && divisor == ty.mask(),
                _ => true,
            },
            BinaryOp::Shl => can_overflow || is_wide,
            BinaryOp::Shr => is_wide,
            _ => false,
        };
        if may_be_undefined {
            self.record(Event::Arithmetic(op), vec![left.clone(), right.clone()]);
        }
        if matches!(op, BinaryOp::Shl | BinaryOp::Shr) { right.shift_amount(ty) } else { right }
    }

    /// Records a subscript with its declared length. An address may be that of the end.
    pub(super) fn record_subscript(&mut self, index: &Expr, length: &Length, only_address: bool) {
        let length = match length {
            _ if !self.interest.accesses => return,
            // A last member of length 0 or 1 is the old spelling of a flexible one.
            Length::Unknown | Length::Fixed(0 | 1) => return,
            Length::Fixed(length) => self.word(*length),
            Length::Variable(length) => length.clone(),
        };
        let limit = Expr::binary(BinaryOp::Add, length, self.word(only_address.into()));
        if index.as_const().zip(limit.as_const()).is_none_or(|(index, limit)| index >= limit)
            || index.as_const().is_some_and(|bits| index.ty().to_i128(bits) < 0)
        {
            self.record(Event::Subscript, vec![index.clone(), limit]);
        }
    }
}
