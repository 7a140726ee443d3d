//! `__builtin_object_size`. Without optimization, gcc knows an object only if the operand names it.

use super::types::{CType, Kind, Length};
use super::value::Value;
use super::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use lang_c::ast::{BinaryOperator, Expression, MemberOperator, UnaryOperator};
use lang_c::span::Node;

impl<'a> Lowerer<'a> {
    /// Nothing where gcc does not know the object. That of a whole one is exact.
    pub(super) fn object_size(&mut self, pointer: &'a Node<Expression>) -> Result<Option<Value>> {
        let (whole, is_addressed) = match &pointer.node {
            Expression::Cast(cast) => return self.object_size(&cast.node.expression),
            Expression::UnaryOperator(it) if it.node.operator.node == UnaryOperator::Address => {
                (&*it.node.operand, true)
            }
            _ => (pointer, false),
        };
        if !self.names_object(pointer, false)? {
            return Ok(None);
        }
        let ty = self.type_of_expression(whole)?;
        let is_open = |part: &CType| match part.kind {
            Kind::Record(record) => self.records[record].layout.iter().any(|layout| {
                layout.fields.iter().any(|it| matches!(it.ty.kind, Kind::Array(_, Length::Unknown)))
            }),
            _ => false,
        };
        let is_whole =
            matches!(whole.node, Expression::Identifier(_) | Expression::StringLiteral(_))
                && (is_addressed || ty.is_array())
                && !self.has_part(&ty, is_open);
        Ok(Some(match self.size_of(&ty).filter(|_| is_whole) {
            Some(bytes) => self.size_value(self.word(bytes)),
            None => {
                self.unknown(&self.size_type(), InputKind::Approximation, "__builtin_object_size")?
            }
        }))
    }

    /// Whether a pointer, or with `is_addressed` an lvalue, may be in an object that it names.
    fn names_object(
        &mut self,
        expression: &'a Node<Expression>,
        is_addressed: bool,
    ) -> Result<bool> {
        let is_lvalue = is_addressed || self.type_of_expression(expression)?.is_array();
        Ok(match &expression.node {
            Expression::Member(member) if is_lvalue => {
                let is_direct = member.node.operator.node == MemberOperator::Direct;
                self.names_object(&member.node.expression, is_direct)?
            }
            Expression::UnaryOperator(unary) => match unary.node.operator.node {
                UnaryOperator::Address => self.names_object(&unary.node.operand, true)?,
                _ => is_lvalue && self.names_object(&unary.node.operand, false)?,
            },
            Expression::BinaryOperator(binary) => {
                (is_lvalue || binary.node.operator.node != BinaryOperator::Index)
                    && (self.names_object(&binary.node.lhs, false)?
                        || self.names_object(&binary.node.rhs, false)?)
            }
            Expression::Cast(cast) => self.names_object(&cast.node.expression, false)?,
            Expression::Conditional(_) | Expression::GenericSelection(_) | Expression::Comma(_) => {
                true
            }
            _ => is_lvalue,
        })
    }
}
