//! Structs that are no lvalues. An array member gives a pointer into one, as in `f().text`, which
//! is valid until the end of the full expression.

use super::value::{Form, Value};
use super::{Lowerer, Result};
use cpa_ir::program::NodeId;
use lang_c::ast::{BinaryOperator, Expression};
use lang_c::span::Node;

fn is_lvalue(expression: &Expression) -> bool {
    match expression {
        Expression::Call(call) => matches!(
            &call.node.callee.node,
            Expression::Identifier(name) if name.node.name == "__builtin_choose_expr"
        ),
        Expression::BinaryOperator(binary) => binary.node.operator.node == BinaryOperator::Index,
        Expression::Conditional(_)
        | Expression::Comma(_)
        | Expression::Cast(_)
        | Expression::VaArg(_)
        | Expression::Statement(_) => false,
        _ => true,
    }
}

impl<'a> Lowerer<'a> {
    /// The value of `expression` in an object of its own, if it is no lvalue.
    pub(super) fn with_lifetime(&mut self, expression: &Expression, whole: Value) -> Result<Value> {
        if !self.interest.lifetimes || !self.is_live() || is_lvalue(expression) {
            return Ok(whole);
        }
        let place =
            self.allocate_temporary(self.size_expr(&whole.ty)?, self.alignment_of(&whole.ty));
        self.write(&Value { ty: whole.ty.clone(), form: Form::Memory(place) }, whole)
    }

    /// Evaluates a full expression whose value is not used.
    pub(super) fn full_effects(&mut self, expression: &'a Node<Expression>) -> Result<()> {
        self.effects(expression)?;
        self.end_full_expression();
        Ok(())
    }

    /// Branches on a full expression.
    pub(super) fn full_branch(
        &mut self,
        condition: &'a Node<Expression>,
        yes: NodeId,
        no: NodeId,
    ) -> Result<()> {
        if !self.interest.lifetimes {
            return self.branch(condition, yes, no);
        }
        let outcomes = [(); 2].map(|()| self.body.graph.node());
        self.branch(condition, outcomes[0], outcomes[1])?;
        let temporaries = self.take_temporaries();
        for (outcome, to) in outcomes.into_iter().zip([yes, no]) {
            self.body.graph.resume(outcome);
            self.end_early(&temporaries);
            self.body.graph.jump(to);
        }
        Ok(())
    }

    pub(super) fn end_full_expression(&mut self) {
        let temporaries = self.take_temporaries();
        self.end_early(&temporaries);
    }
}
