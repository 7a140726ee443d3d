//! What must be known of code before it is lowered.

use lang_c::ast::{Expression, UnaryOperator};
use lang_c::span::Span;
use lang_c::visit::{self, Visit};
use rustc_hash::FxHashSet;

#[derive(Default)]
pub(super) struct Survey<'a> {
    /// The names that `&` is applied to. Variables of these names live in memory.
    pub address_taken: FxHashSet<&'a str>,
    pub uses_errno: bool,
}

impl<'a> Survey<'a> {
    fn take_address(&mut self, operand: &'a Expression) {
        if let Expression::Identifier(identifier) = operand {
            self.address_taken.insert(&identifier.node.name);
        }
    }
}

impl<'a> Visit<'a> for Survey<'a> {
    fn visit_expression(&mut self, expression: &'a Expression, span: &'a Span) {
        match expression {
            Expression::UnaryOperator(unary)
                if unary.node.operator.node == UnaryOperator::Address =>
            {
                self.take_address(&unary.node.operand.node);
            }
            Expression::Identifier(identifier) => {
                self.uses_errno |= identifier.node.name == super::library::ERRNO_FUNCTION;
            }
            _ => {}
        }
        visit::visit_expression(self, expression, span);
    }
}
