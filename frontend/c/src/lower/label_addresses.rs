//! `&&label` and `goto *address`. The labels of a function lie in one object, so that their
//! distances can be computed.

use super::jumps::Destination;
use super::types::CType;
use super::value::{Form, Value, displaced};
use super::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::expr::Expr;
use cpa_ir::program::{Instruction, Object, ObjectId, ObjectKind, Place};
use indexmap::IndexMap;
use lang_c::ast::Expression;
use lang_c::span::{Node, Span};

/// Those of the function that is being lowered. Its static variables can hold them too.
#[derive(Default)]
pub(super) struct LabelAddresses<'a> {
    code: Option<ObjectId>,
    /// In the order of their offsets, each with its first use.
    labels: IndexMap<&'a str, Span>,
}

impl<'a> Lowerer<'a> {
    /// `label` is the name as a string literal.
    pub(super) fn label_address(&mut self, label: &'a Node<Expression>) -> Result<Value> {
        let ty = CType::VOID.pointer();
        let Expression::StringLiteral(parts) = &label.node else {
            return Err(self.error("a label is needed here"));
        };
        if !self.is_live() {
            return Ok(Value::scalar(ty, self.dead_value(self.word)));
        }
        self.note("Labels have different addresses, and only `goto` depends on their distances.");
        let name = parts.node.first().map_or("", |name| name.trim_matches('"'));
        let entry = self.label_addresses.labels.entry(name);
        let number = entry.index();
        entry.or_insert(label.span);
        Ok(Value { ty, form: Form::Address(self.label_place(number)) })
    }

    fn label_place(&mut self, number: usize) -> Place {
        let code = self.label_addresses.code.unwrap_or_else(|| self.new_code());
        self.label_addresses.code = Some(code);
        self.objects[code].bytes = self.label_addresses.labels.len() as u64 + 1;
        displaced(&self.object_place(code), number as u64)
    }

    fn new_code(&mut self) -> ObjectId {
        let name = format!("the code of {}", self.body.name);
        let input = self.input(InputKind::Approximation, &name);
        let (kind, members, position) = (ObjectKind::Static, Vec::new(), self.position());
        let code =
            self.objects.push(Object { name, kind, bytes: 1, alignment: 1, members, position });
        let place = self.object_place(code);
        let scramble = Instruction::Scramble { place, bytes: None, deep: false, input };
        self.at_start((0, 0), |this| this.emit(scramble));
        code
    }

    pub(super) fn computed_goto(&mut self, address: &'a Node<Expression>) -> Result<()> {
        let address = self.rvalue(address)?;
        let address = self.converted_expr(address, &CType::VOID.pointer())?;
        let address = self.snapshot(address, true);
        self.leave_for(Destination::Address(address));
        Ok(())
    }

    /// Once all labels are known whose addresses are taken.
    pub(super) fn go_to_address(&mut self, address: &Expr) {
        for (number, (name, span)) in self.label_addresses.labels.clone().into_iter().enumerate() {
            let place = self.label_place(number);
            let is_meant = address.clone().equals(self.address(place));
            self.when(is_meant, |this| this.goto(name, span));
        }
        self.unsupported("a computed goto to no label of its function");
    }
}
