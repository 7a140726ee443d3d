//! The built-in functions of gcc that no library has.

use crate::lower::types::{CType, Kind, Rank};
use crate::lower::value::{Form, Value};
use crate::lower::{Lowerer, Result};
use crate::syntax::{UNKNOWN_SYNTAX, markers};
use cpa_ir::cfa::InputKind;
use cpa_ir::expr::Expr;
use lang_c::ast::Expression;
use lang_c::span::Node;

impl<'a> Lowerer<'a> {
    /// The built-ins that do not simply evaluate their arguments.
    pub(in crate::lower) fn special_form(
        &mut self,
        name: &str,
        arguments: &'a [Node<Expression>],
    ) -> Result<Option<Value>> {
        Ok(Some(match (name, arguments) {
            ("__builtin_constant_p", [operand]) => {
                let value = self.unevaluated(|this| this.rvalue(operand))?;
                let is_constant =
                    value.as_const().is_some() || matches!(value.form, Form::Extended(_));
                let is_constant =
                    is_constant || matches!(operand.node, Expression::StringLiteral(_));
                if !is_constant {
                    self.note_optimizer_knows_no_more(name);
                }
                Value::truth(Expr::bool(is_constant))
            }
            ("__builtin_choose_expr", [condition, then, otherwise]) => {
                let holds = self.constant(condition)? != 0;
                self.operand(if holds { then } else { otherwise })?
            }
            ("__builtin_object_size" | "__builtin_dynamic_object_size", [pointer, kind]) => {
                let asks_for_least = self.constant(kind)? & 2 != 0;
                match self.object_size(pointer)? {
                    Some(size) => size,
                    None => {
                        self.note_optimizer_knows_no_more(name);
                        self.size_value(self.word(if asks_for_least { 0 } else { u64::MAX }))
                    }
                }
            }
            (markers::TYPES_COMPATIBLE, [left, right]) => {
                let (left, right) = (self.measured_type(left)?, self.measured_type(right)?);
                Value::truth(Expr::bool(left.is_compatible(&right)))
            }
            (markers::ALIGNMENT_OF, [operand]) => self.alignment_of_expression(operand)?,
            (markers::LABEL_ADDRESS, [label]) => self.label_address(label)?,
            (markers::COMPUTED_GOTO, [address]) => {
                self.computed_goto(address).map(|()| Value::VOID)?
            }
            (markers::UNPARSED, []) => self.unsupported_value(UNKNOWN_SYNTAX, &CType::VOID)?,
            ("__builtin_complex", [real, imaginary]) => {
                let parts = vec![self.rvalue(real)?, self.rvalue(imaginary)?];
                self.of_parts(&parts[0].ty.clone().complex(), parts)?
            }
            ("__builtin_shuffle", [vectors @ .., indices]) if matches!(vectors.len(), 1 | 2) => {
                self.shuffle(vectors, indices)?
            }
            ("__builtin_shufflevector", [_, _, indices @ ..]) if !indices.is_empty() => {
                self.select_elements(&arguments[..2], indices)?
            }
            ("__builtin_convertvector", [vector, ty]) => {
                let (vector, ty) = (self.rvalue(vector)?, self.measured_type(ty)?);
                self.convert_elements(vector, &ty)?
            }
            ("__builtin_classify_type", [operand]) => {
                let ty = self.type_of_expression(operand)?.decayed();
                match self.type_class(&ty) {
                    Some(class) => Value::int(class),
                    None => self.unsupported_value("the class of this type", &CType::INT)?,
                }
            }
            ("__builtin_va_start", [list, ..]) => {
                let further = self.body.further_arguments.clone();
                let further = further
                    .ok_or_else(|| self.error("`va_start` is in a function without `...`"))?;
                let cursor = self.argument_cursor(list)?;
                self.write(&cursor, Value::scalar(cursor.ty.clone(), further))?;
                Value::VOID
            }
            ("__builtin_va_copy", [to, from]) => {
                let (to, from) = (self.argument_cursor(to)?, self.argument_cursor(from)?);
                let from = self.read(from)?;
                self.write(&to, from)?;
                Value::VOID
            }
            ("__builtin_va_end", [list]) => self.operand(list).map(|_| Value::VOID)?,
            _ => return Ok(None),
        }))
    }

    /// The number that `__builtin_classify_type` gives, where all compilers agree on it.
    fn type_class(&self, ty: &CType) -> Option<i32> {
        Some(match ty.kind {
            Kind::Integer(_) => 1,
            Kind::Bool if !self.dialect().is_clang => 1,
            Kind::Pointer(_) => 5,
            Kind::Float(_) | Kind::LongDouble => 8,
            Kind::Complex(_) => 9,
            Kind::Record(record) => 12 + i32::from(self.records[record].is_union),
            _ => return None,
        })
    }

    fn note_optimizer_knows_no_more(&mut self, name: &str) {
        if self.dialect().optimizes {
            self.note(&format!("`{name}` knows no more than without optimization."));
        }
    }

    fn measured_type(&mut self, size: &'a Node<Expression>) -> Result<CType> {
        match &size.node {
            Expression::SizeOfTy(name) => self.unevaluated(|this| this.type_name(&name.node.0)),
            _ => Err(self.error_at(size.span, "a type is needed here")),
        }
    }

    /// `name` is without `__builtin_`.
    pub(super) fn builtin_model(
        &mut self,
        name: &str,
        arguments: &[Value],
    ) -> Result<Option<Value>> {
        Ok(Some(match (name, arguments) {
            ("expect" | "expect_with_probability", [value, ..]) => {
                self.convert(value.clone(), &self.integer_type(Rank::Long, true))?
            }
            ("assume_aligned", [pointer, ..]) => {
                self.convert(pointer.clone(), &CType::VOID.pointer())?
            }
            ("prefetch" | "__clear_cache", _) => Value::VOID,
            ("speculation_safe_value", [value, ..]) => value.clone(),
            ("trap" | "unreachable", []) => {
                if name == "unreachable" {
                    self.note("`__builtin_unreachable` ends the execution.");
                }
                self.stop();
                Value::VOID
            }
            ("return_address" | "frame_address", [_]) => {
                self.unknown(&CType::VOID.pointer(), InputKind::Approximation, name)?
            }
            (_, [argument]) => return self.count_bits(name, argument),
            _ => return self.overflow_model(name, arguments),
        }))
    }
}
