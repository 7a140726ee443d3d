//! Expressions: names, members, elements and the operators on types.

use super::arithmetic::Operator;
use super::scope::{Binding, Name};
use super::types::{CType, Kind};
use super::value::{Form, Value, displaced};
use super::{Lowerer, Result};
use crate::syntax::markers;
use cpa_ir::expr::BinaryOp;
use lang_c::ast::{
    BinaryOperator, BinaryOperatorExpression, Expression, GenericAssociation, GenericSelection,
    MemberExpression, MemberOperator, OffsetMember, OffsetOfExpression, UnaryOperator,
    UnaryOperatorExpression,
};
use lang_c::span::Node;

impl<'a> Lowerer<'a> {
    /// What an expression denotes. An lvalue is not read yet.
    pub(super) fn operand(&mut self, expression: &'a Node<Expression>) -> Result<Value> {
        self.at(expression.span, |this| this.operand_here(&expression.node))
    }

    pub(super) fn rvalue(&mut self, expression: &'a Node<Expression>) -> Result<Value> {
        self.at(expression.span, |this| {
            let operand = this.operand_here(&expression.node)?;
            this.read(operand)
        })
    }

    /// Evaluates an expression whose value is not used.
    pub(super) fn effects(&mut self, expression: &'a Node<Expression>) -> Result<()> {
        use UnaryOperator::{PostDecrement, PostIncrement};
        match &expression.node {
            Expression::UnaryOperator(unary)
                if matches!(unary.node.operator.node, PostIncrement | PostDecrement) =>
            {
                let op = if unary.node.operator.node == PostIncrement {
                    BinaryOp::Add
                } else {
                    BinaryOp::Sub
                };
                self.at(expression.span, |this| this.step(op, &unary.node.operand, false)).map(drop)
            }
            Expression::Comma(parts) => parts.iter().try_for_each(|part| self.effects(part)),
            _ => self.rvalue(expression).map(drop),
        }
    }

    pub(super) fn type_of_expression(&mut self, expression: &'a Node<Expression>) -> Result<CType> {
        // The expression may be lowered again, and must not define its tags twice then.
        self.scopes.enter();
        let operand = self.unevaluated(|this| this.operand(expression))?;
        self.scopes.leave();
        Ok(operand.ty)
    }

    fn operand_here(&mut self, expression: &'a Expression) -> Result<Value> {
        match expression {
            Expression::Identifier(name) => self.identifier(&name.node.name),
            Expression::Constant(constant) => self.literal(&constant.node),
            Expression::StringLiteral(parts) => {
                let (text, element) = self.string(&parts.node)?;
                Ok(self.string_value(text, element))
            }
            Expression::GenericSelection(selection) => self.generic_selection(&selection.node),
            Expression::Member(member) => self.member(&member.node),
            Expression::Call(call) => self.call(call),
            Expression::CompoundLiteral(literal) => self.compound_literal(&literal.node),
            Expression::SizeOfTy(name) => {
                let ty = self.type_name(&name.node.0)?;
                Ok(self.size_value(self.size_expr(&ty)?))
            }
            Expression::SizeOfVal(operand) => {
                let mut ty = self.type_of_expression(&operand.node.0)?;
                if ty.is_array() && ty.is_variably_modified() {
                    ty = self.operand(&operand.node.0)?.ty;
                }
                Ok(self.size_value(self.size_expr(&ty)?))
            }
            Expression::AlignOf(name) => self.alignment_operator(&name.node.0),
            Expression::UnaryOperator(unary) => self.unary(&unary.node),
            Expression::Cast(cast) => {
                let ty = self.type_name(&cast.node.type_name)?;
                let value = self.rvalue(&cast.node.expression)?;
                self.convert(value, &ty)
            }
            Expression::BinaryOperator(binary) => self.binary(&binary.node),
            Expression::Conditional(parts) => self.conditional(&parts.node),
            Expression::Comma(parts) => {
                let Some((last, before)) = parts.split_last() else { return Ok(Value::VOID) };
                before.iter().try_for_each(|part| self.effects(part))?;
                self.rvalue(last)
            }
            Expression::OffsetOf(offset) => self.offset_of(&offset.node),
            Expression::VaArg(argument) => self.next_argument(&argument.node),
            Expression::Statement(statement) => self.statement_expression(statement),
        }
    }

    fn identifier(&mut self, name: &'a str) -> Result<Value> {
        match self.scopes.lookup(Name::Ordinary(name)).cloned() {
            Some(Binding::Value(value)) => {
                let is_live = self.is_live();
                for (initializing, is_used) in &mut self.body.initializing {
                    *is_used |= is_live && *initializing == name;
                }
                Ok(value)
            }
            Some(Binding::Symbol(id, ty)) => {
                let id = self.resolve_alias(id);
                let symbol = &self.symbols[id];
                let is_missing = !symbol.is_defined();
                let is_weak = symbol.optional || self.units.iter().any(|it| it.makes_weak(name));
                // Code finds what lies in a section by the symbols that the linker puts around it.
                let may_bound_section = ty.signature().is_none()
                    && self.survey.has_sections
                    && (name.starts_with('_') || ty.is_array());
                if let Some(construct) = symbol.unsupported.clone() {
                    self.unsupported(&construct);
                } else if is_missing && is_weak {
                    self.unsupported("a weak symbol without a definition");
                } else if is_missing && may_bound_section {
                    self.unsupported("a symbol that may stand for the bounds of a section");
                }
                if ty.signature().is_some() {
                    Ok(Value { ty, form: Form::Function(id) })
                } else {
                    self.global(id, ty)
                }
            }
            Some(Binding::Type(_)) => Err(self.error(format!("`{name}` is a type, not a value"))),
            None => match name {
                "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__" => Ok(self.function_name()),
                _ => Err(self.error(format!("`{name}` is not declared"))),
            },
        }
    }

    fn generic_selection(&mut self, selection: &'a GenericSelection) -> Result<Value> {
        let ty = self.type_of_expression(&selection.expression)?.decayed();
        let mut chosen = None;
        for association in &selection.associations {
            match &association.node {
                GenericAssociation::Type(typed) => {
                    let candidate = self.type_name(&typed.node.type_name)?;
                    if candidate.qualifiers == ty.qualifiers && candidate.is_compatible(&ty) {
                        return self.operand(&typed.node.expression);
                    }
                }
                GenericAssociation::Default(expression) => chosen = Some(expression),
            }
        }
        self.operand(
            chosen.ok_or_else(|| self.error("no association of `_Generic` has this type"))?,
        )
    }

    fn member(&mut self, member: &'a MemberExpression) -> Result<Value> {
        let whole = if member.operator.node == MemberOperator::Indirect {
            let pointer = self.rvalue(&member.expression)?;
            self.dereference(pointer)?
        } else {
            self.operand(&member.expression)?
        };
        let field = self.field(&whole.ty, &member.identifier.node.name)?;
        let can_hold_array = field.ty.is_array() || matches!(field.ty.kind, Kind::Record(_));
        let whole = match member.operator.node {
            MemberOperator::Direct if can_hold_array => {
                self.with_lifetime(&member.expression.node, whole)?
            }
            _ => whole,
        };
        let Form::Memory(place) = &whole.form else {
            return Err(self.error("this has no members"));
        };
        let place = displaced(place, field.offset);
        let form = match field.bits {
            Some(bits) => Form::Bits(place, bits),
            None => Form::Memory(place),
        };
        Ok(Value { ty: field.ty, form })
    }

    fn element(
        &mut self,
        subscript: &'a BinaryOperatorExpression,
        only_address: bool,
    ) -> Result<Value> {
        let array = self.operand(&subscript.lhs)?;
        let array = if array.ty.is_vector() { self.as_array(array)? } else { array };
        let declared = array.ty.clone();
        let left = self.read(array)?;
        let (left, right) = self.with_second(left, &subscript.rhs)?;
        if let (Kind::Array(_, length), Form::Scalar(index), true) =
            (&declared.kind, &right.form, right.ty.is_integer())
        {
            self.record_subscript(index, length, only_address);
        }
        let pointer = self.arithmetic(Operator::Plain(BinaryOp::Add), left, right)?;
        self.dereference(pointer)
    }

    /// Evaluates a second operand, which must not change the value of the first.
    fn with_second(
        &mut self,
        first: Value,
        second: &'a Node<Expression>,
    ) -> Result<(Value, Value)> {
        if matches!(second.node, Expression::Constant(_) | Expression::Identifier(_)) {
            return Ok((first, self.rvalue(second)?));
        }
        let first = self.hold(first);
        let second = self.rvalue(second)?;
        Ok((self.release(first), second))
    }

    fn unary(&mut self, unary: &'a UnaryOperatorExpression) -> Result<Value> {
        let operand = &*unary.operand;
        match &unary.operator.node {
            UnaryOperator::PostIncrement => self.step(BinaryOp::Add, operand, true),
            UnaryOperator::PostDecrement => self.step(BinaryOp::Sub, operand, true),
            UnaryOperator::PreIncrement => self.step(BinaryOp::Add, operand, false),
            UnaryOperator::PreDecrement => self.step(BinaryOp::Sub, operand, false),
            UnaryOperator::Address => self.address_of(operand),
            UnaryOperator::Indirection
                if let Some((index, whole)) = markers::complex_part(&operand.node) =>
            {
                self.complex_part(index, whole)
            }
            UnaryOperator::Indirection => {
                let pointer = self.rvalue(operand)?;
                self.dereference(pointer)
            }
            UnaryOperator::Negate => Ok(Value::truth(!self.condition(operand)?)),
            operator => {
                let value = self.rvalue(operand)?;
                self.sign_operation(operator, value)
            }
        }
    }

    fn address_of(&mut self, operand: &'a Node<Expression>) -> Result<Value> {
        let target = match &operand.node {
            Expression::BinaryOperator(binary)
                if binary.node.operator.node == BinaryOperator::Index =>
            {
                self.element(&binary.node, true)?
            }
            _ => self.operand(operand)?,
        };
        match target.form {
            Form::Function(_) => self.read(target),
            Form::Memory(place) => {
                Ok(Value { ty: target.ty.pointer(), form: Form::Address(place) })
            }
            Form::Variable(_) => self.unsupported_value(
                "the address of a variable that is named indirectly",
                &target.ty.pointer(),
            ),
            _ => Err(self.error("this has no address")),
        }
    }

    fn binary(&mut self, binary: &'a BinaryOperatorExpression) -> Result<Value> {
        let (left, right) = (&*binary.lhs, &*binary.rhs);
        match (Operator::of(&binary.operator.node), &binary.operator.node) {
            (Some((operator, false)), _) => {
                let first = self.rvalue(left)?;
                let writes = self.global_writes;
                let (mut first, second) = self.with_second(first, right)?;
                // gcc swaps the operands where it can, to read a plain variable last.
                if writes != self.global_writes
                    && !self.dialect().is_clang
                    && operator.can_swap()
                    && matches!(left.node, Expression::Identifier(_))
                    && (first.ty.is_pointer()
                        || first.ty.is_compatible(&first.ty.common(&second.ty)))
                    && (operator.is_comparison() || !first.ty.is_pointer())
                {
                    first = self.rvalue(left)?;
                }
                self.arithmetic(operator, first, second)
            }
            (Some((operator, true)), _) => self.assignment(Some(operator), left, right),
            (_, BinaryOperator::Index) => self.element(binary, false),
            (_, BinaryOperator::Assign) => self.assignment(None, left, right),
            (_, operator) => self.logical(*operator == BinaryOperator::LogicalAnd, left, right),
        }
    }

    fn offset_of(&mut self, offset: &'a OffsetOfExpression) -> Result<Value> {
        let ty = self.type_name(&offset.type_name)?;
        let field = self.field(&ty, &offset.designator.node.base.node.name)?;
        let (mut ty, mut place) =
            (field.ty, displaced(&self.pointer_place(self.word(0)), field.offset));
        for member in &offset.designator.node.members {
            match &member.node {
                OffsetMember::Member(name) | OffsetMember::IndirectMember(name) => {
                    let field = self.field(ty.innermost(), &name.node.name)?;
                    (ty, place) = (field.ty, displaced(&place, field.offset));
                }
                OffsetMember::Index(index) => {
                    let (array, index) = (
                        Value { ty: ty.decayed(), form: Form::Address(place) },
                        self.rvalue(index)?,
                    );
                    let element = self.arithmetic(Operator::Plain(BinaryOp::Add), array, index)?;
                    ty = self.dereference(element.clone())?.ty;
                    place = self.target_of(element)?;
                }
            }
        }
        Ok(self.size_value(place.offset))
    }
}
