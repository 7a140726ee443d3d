//! Tells the evidence what happens to objects, so that a violation can explain itself.

use super::objects::Attribute;
use super::values::{Scalar, object_number};
use super::{Emitter, Role};
use crate::pointees::Target;
use cpa_ir::cfa::{Edge, Op, Remark};
use cpa_ir::event::{Access, Event, Storage};
use cpa_ir::expr::{Expr, Type, VarId};
use cpa_ir::program::Instruction;
use cpa_ir::property::Check;

impl Emitter<'_> {
    /// Whether a violation can be about an object.
    pub(super) fn explains(&self) -> bool {
        Check::MEMORY
            .iter()
            .chain(&[Check::Leak])
            .any(|&it| self.program.specification.is_checked(it))
    }

    pub(super) fn remark(&mut self, remark: Remark, value: Expr) {
        let var = self.variable(Role::Remark(remark));
        self.shown.insert(var);
        self.out.assign(var, value.cast(Remark::TYPE));
    }

    pub(super) fn settle(&mut self, answer: VarId, value: &Expr) {
        match value.as_const() {
            Some(_) => self.settled.insert(answer, value.clone()),
            None => self.settled.remove(&answer),
        };
    }

    /// Whether the edge lies on a branch that an answer rules out. Most checks are settled so, and
    /// their remarks would be much of the CFA. The edges of a check are translated in order.
    pub(super) fn is_ruled_out(&mut self, edge: &Edge) -> bool {
        let is_false = match &edge.op {
            Op::Assume(condition) if !self.settled.is_empty() => {
                condition.substitute(&mut |var| self.settled.get(&var).cloned()).as_const()
                    == Some(0)
            }
            _ => false,
        };
        let is_ruled_out = is_false || self.ruled_out.contains(&edge.from);
        if is_ruled_out && self.flat.cfa.locations[edge.to].entering.len() == 1 {
            self.ruled_out.insert(edge.to);
        }
        is_ruled_out
    }

    pub(super) fn is_blame(&self, instruction: &Instruction) -> bool {
        self.flat.events.of(instruction).is_some_and(|it| matches!(it.event, Event::Blame(_)))
    }

    /// The number of a value's object, or zero.
    pub(super) fn own_object(&self, value: &Scalar) -> Expr {
        Expr::ite(self.is_own(value), value.object(), object_number(0))
    }

    pub(super) fn remark_made(&mut self, site: Target, object: &Expr, size: &Expr) {
        if self.explains() {
            let number = self.number_of(site);
            let storage = self.storage_of(site).unwrap_or(Storage::Stack);
            self.remark(Remark::Site, number);
            self.remark(Remark::Size, size.clone());
            self.remark(Remark::Made(storage), object.clone());
        }
    }

    pub(super) fn blame(&mut self, access: Access, pointer: &Expr, offset: &Expr, bytes: &Expr) {
        let (pointer, bytes) = (self.moved(pointer, offset), self.number(bytes));
        let size = self.attribute(Attribute::Size, &pointer);
        self.remark(Remark::Size, size);
        self.remark(Remark::Offset, pointer.bits.clone().cast(Type::Signed(self.pointer.bits())));
        self.remark(Remark::Bytes, bytes);
        self.remark(Remark::Blamed(access), self.own_object(&pointer));
    }

    /// Only the inputs that go into a value matter, so no address is asked for.
    pub(super) fn blame_value(&mut self, value: &Expr) {
        let mut variables = Vec::new();
        value.for_each_var(&mut |var| variables.push(var));
        for value in variables.into_iter().map(|var| self.out.cfa.read(var)).collect::<Vec<_>>() {
            let raw = Type::Unsigned(value.ty().bits());
            self.remark(
                Remark::Value,
                if value.ty().is_float() { value.bitcast(raw) } else { value },
            );
        }
    }
}
