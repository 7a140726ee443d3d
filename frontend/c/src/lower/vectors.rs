//! gcc's vectors: their operators, elements and built-in functions.

use super::arithmetic::Operator;
use super::types::{CType, Length};
use super::value::{Form, Value};
use super::{Lowerer, Result};
use cpa_ir::expr::{BinaryOp, Expr, Type, UnaryOp};
use lang_c::ast::Expression;
use lang_c::span::Node;

impl<'a> Lowerer<'a> {
    fn shape(&self, vector: &CType) -> Result<(CType, u32)> {
        let shape = vector.parts().filter(|_| vector.is_vector());
        let shape = shape.map(|(element, length)| (element.clone(), length));
        shape.ok_or_else(|| self.error("a vector is needed here"))
    }

    /// The elements of a vector as an array, which is an lvalue if the vector is.
    pub(super) fn as_array(&mut self, vector: Value) -> Result<Value> {
        let (element, length) = self.shape(&vector.ty)?;
        let ty = element.qualified(vector.ty.qualifiers).array(Length::Fixed(length.into()));
        let is_stored = matches!(vector.form, Form::Memory(_));
        Ok(Value { ty, form: if is_stored { vector } else { self.copied_to_memory(vector)? }.form })
    }

    /// An operand as elements of `ty`. A scalar stands for each of them.
    fn elements(&mut self, operand: Value, ty: &CType) -> Result<Vec<Value>> {
        let (element, length) = self.shape(ty)?;
        if !operand.ty.is_vector() {
            return Ok(vec![self.convert(operand, &element)?; length as usize]);
        }
        let vector = self.convert(operand, ty)?;
        self.parts(&vector)
    }

    pub(super) fn vector_operation(
        &mut self,
        operator: Operator,
        left: Value,
        right: Value,
    ) -> Result<Value> {
        let is_shift = matches!(operator, Operator::Plain(BinaryOp::Shl | BinaryOp::Shr));
        let ty = match is_shift && left.ty.is_vector() {
            true => left.ty.clone(),
            false => left.ty.common(&right.ty),
        };
        let (element, length) = self.shape(&ty)?;
        let bits = 8 * self.fixed_size(&element)? as u32;
        let mask = self.integer_of_width(bits, true);
        let mut results = Vec::new();
        for (left, right) in self.elements(left, &ty)?.into_iter().zip(self.elements(right, &ty)?) {
            if is_shift && right.ty.is_integer() {
                // The instructions for vectors and those for scalars disagree there.
                let is_narrow = Expr::is_between(&self.expr(right.clone())?, 0, (bits - 1).into());
                self.when(!is_narrow, |this| this.unsupported("an undefined shift of a vector"));
            }
            let mut result = self.arithmetic(operator, left, right)?;
            if operator.is_comparison() {
                let holds = self.converted_expr(result, &mask)?;
                result = Value::scalar(mask.clone(), Expr::unary(UnaryOp::Neg, holds));
            }
            results.push(result);
        }
        self.of_parts(&if operator.is_comparison() { mask.vector(length) } else { ty }, results)
    }

    /// The elements of several vectors in a row, and the type of the first vector.
    fn joined(&mut self, vectors: &'a [Node<Expression>]) -> Result<(Vec<Value>, CType)> {
        let (mut elements, mut ty) = (Vec::new(), None);
        for vector in vectors {
            let vector = self.rvalue(vector)?;
            elements.extend(self.parts(&vector)?);
            ty.get_or_insert(vector.ty);
        }
        Ok((elements, ty.unwrap_or(CType::VOID)))
    }

    /// `__builtin_shuffle`, whose indices count modulo the number of elements.
    pub(super) fn shuffle(
        &mut self,
        vectors: &'a [Node<Expression>],
        indices: &'a Node<Expression>,
    ) -> Result<Value> {
        let (elements, ty) = self.joined(vectors)?;
        let count = elements.len() as u32;
        let all = self.of_parts(&self.shape(&ty)?.0.vector(count), elements)?;
        let all = self.as_array(all)?;
        let (all, indices) = (self.read(all)?, self.rvalue(indices)?);
        if self.shape(&indices.ty)?.1 != self.shape(&ty)?.1 {
            return Err(self.error("these vectors differ in length"));
        }
        let mut chosen = Vec::new();
        for index in self.parts(&indices)? {
            let index = self.converted_expr(index, &CType::INT)?;
            let index = index.and(Expr::constant(Type::INT, (count - 1).into()));
            let pointer =
                self.advance(BinaryOp::Add, all.clone(), Value::scalar(CType::INT, index))?;
            let element = self.dereference(pointer)?;
            chosen.push(self.read(element)?);
        }
        self.of_parts(&ty, chosen)
    }

    /// `__builtin_shufflevector`, whose indices are constants.
    pub(super) fn select_elements(
        &mut self,
        vectors: &'a [Node<Expression>],
        indices: &'a [Node<Expression>],
    ) -> Result<Value> {
        let (elements, ty) = self.joined(vectors)?;
        let (element, mut chosen) = (self.shape(&ty)?.0, Vec::new());
        for index in indices {
            let index = usize::try_from(self.constant(index)?).ok();
            chosen.push(match index.and_then(|index| elements.get(index)) {
                Some(value) => value.clone(),
                None => self.unsupported_value("an element that is left open", &element)?,
            });
        }
        self.of_parts(&element.vector(indices.len() as u32), chosen)
    }

    /// `__builtin_convertvector`.
    pub(super) fn convert_elements(&mut self, vector: Value, to: &CType) -> Result<Value> {
        if self.shape(&vector.ty)?.1 != self.shape(to)?.1 {
            return Err(self.error("these vectors differ in length"));
        }
        let elements = self.parts(&vector)?;
        self.of_parts(to, elements)
    }
}
