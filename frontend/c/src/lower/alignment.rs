//! `_Alignof` and `__alignof__`, of types and of expressions.

use super::declarator::Declared;
use super::scope::{Binding, Name};
use super::types::CType;
use super::value::Value;
use super::{Lowerer, Result};
use lang_c::ast::{Expression, TypeName};
use lang_c::span::Node;

impl<'a> Lowerer<'a> {
    pub(super) fn alignment_operator(&mut self, name: &'a Node<TypeName>) -> Result<Value> {
        // `_Alignof` and `__alignof__` differ for 64-bit scalars under ILP32, and only the length
        // of the keyword tells them apart.
        let is_standard = name.span.start - self.site < "__alignof__(".len();
        let ty = self.unevaluated(|this| this.type_name(name))?;
        let alignment =
            if is_standard { self.standard_alignment(&ty) } else { self.preferred_alignment(&ty) };
        Ok(self.size_value(self.word(alignment)))
    }

    /// Of a wide vector, gcc tells no more than the registers of the target need.
    pub(super) fn standard_alignment(&self, ty: &CType) -> u64 {
        let (alignment, dialect) = (self.alignment_of(ty), self.dialect());
        let is_cause = |part: &CType| {
            part.is_vector() && part.alignment.is_none() && self.size_of(part) == Some(alignment)
        };
        let is_limited = !dialect.is_clang && ty.alignment.is_none() && self.has_part(ty, is_cause);
        if is_limited { alignment.min(dialect.greatest_alignment) } else { alignment }
    }

    /// Keeps what the declaration of a local asks for, for as long as its name is in scope.
    pub(super) fn bind_alignment(&mut self, name: &'a str, declared: &Declared<'a>) {
        let (name, asked) = (Name::Alignment(name), declared.attributes.alignment);
        if asked != 0 || self.scopes.lookup(name).is_some() {
            self.scopes.bind(name, Binding::Value(self.size_value(self.word(asked))));
        }
    }

    /// A variable, function or member has the alignment of its declaration.
    pub(super) fn alignment_of_expression(
        &mut self,
        operand: &'a Node<Expression>,
    ) -> Result<Value> {
        let ty = self.type_of_expression(operand)?;
        let declared = match &operand.node {
            Expression::Identifier(name) => {
                let names = [Name::Ordinary, Name::Alignment].map(|kind| kind(&name.node.name));
                match names.map(|name| self.scopes.lookup(name)) {
                    [Some(Binding::Symbol(id, _)), _] => self.symbols[*id].alignment,
                    [_, Some(Binding::Value(asked))] => asked.as_const().unwrap_or(0) as u64,
                    _ => 0,
                }
            }
            Expression::Member(member) => {
                let whole = self.type_of_expression(&member.node.expression)?.decayed();
                let name = &member.node.identifier.node.name;
                self.field(whole.pointee().unwrap_or(&whole), name)?.alignment
            }
            _ => 0,
        };
        let alignment = if declared == 0 { self.preferred_alignment(&ty) } else { declared };
        Ok(self.size_value(self.word(alignment)))
    }
}
