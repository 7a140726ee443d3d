//! Assignments, increments and decrements.

use super::arithmetic::Operator;
use super::value::{Form, Value};
use super::{Lowerer, Result};
use cpa_ir::expr::BinaryOp;
use lang_c::ast::Expression;
use lang_c::span::Node;

impl<'a> Lowerer<'a> {
    fn assignable(&mut self, expression: &'a Node<Expression>) -> Result<Value> {
        let target = self.operand(expression)?;
        let is_lvalue = matches!(target.form, Form::Variable(_) | Form::Memory(_) | Form::Bits(..));
        if !is_lvalue
            || target.ty.is_array()
            || target.ty.is_void()
            || target.ty.signature().is_some()
        {
            return Err(self.error_at(expression.span, "this cannot be assigned to"));
        }
        Ok(target)
    }

    /// `=`, or an assignment that applies an operator. The order of the operands is gcc's.
    pub(super) fn assignment(
        &mut self,
        operator: Option<Operator>,
        left: &'a Node<Expression>,
        right: &'a Node<Expression>,
    ) -> Result<Value> {
        if operator.is_none() && matches!(right.node, Expression::Call(_)) {
            let target = self.assignable(left)?;
            let target = self.hold(target);
            let value = self.rvalue(right)?;
            let target = self.release(target);
            return self.write_last_use(&target, value);
        }
        let value = self.rvalue(right)?;
        let value = self.hold(value);
        let target = self.assignable(left)?;
        let mut value = self.release(value);
        if let Some(operator) = operator {
            let old = self.read(target.clone())?;
            value = self.arithmetic(operator, old, value)?;
        }
        self.write_last_use(&target, value)
    }

    /// `++` and `--`. Gives the new value, or with `yields_old` the one before.
    pub(super) fn step(
        &mut self,
        op: BinaryOp,
        operand: &'a Node<Expression>,
        yields_old: bool,
    ) -> Result<Value> {
        let target = self.assignable(operand)?;
        let mut old = self.read(target.clone())?;
        let new = self.arithmetic(Operator::Plain(op), old.clone(), Value::int(1))?;
        if let (true, Form::Variable(_), Form::Scalar(value)) =
            (yields_old, &target.form, &mut old.form)
        {
            *value = self.snapshot(value.clone(), old.ty.is_pointer());
        }
        if yields_old && old.ty.is_bulk() {
            old = self.copied_to_memory(old)?;
        }
        let new = self.write(&target, new)?;
        Ok(if yields_old { old } else { new })
    }
}
