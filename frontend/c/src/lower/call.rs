//! Calls, and the arguments of variadic functions.

use super::library::{Callee, standard_name};
use super::scope::Name;
use super::symbols::SymbolId;
use super::types::{CType, Kind, Length, Signature};
use super::value::{Form, Value, displaced};
use super::{Lowerer, Result};
use cpa_ir::cfa::{InputKind, Step};
use cpa_ir::expr::{Expr, VarId};
use cpa_ir::program::{FunctionId, Instruction};
use lang_c::ast::{CallExpression, Expression, UnaryOperator, VaArgExpression};
use lang_c::span::Node;

/// A call in the terms of [`Instruction::Call`].
struct Passing {
    arguments: Vec<Expr>,
    result: Option<VarId>,
    /// Holds the result after the call.
    storage: Value,
}

impl<'a> Lowerer<'a> {
    pub(super) fn call(&mut self, call: &'a Node<CallExpression>) -> Result<Value> {
        let CallExpression { callee, arguments } = &call.node;
        let mut is_declared = true;
        let callee = match &callee.node {
            Expression::Identifier(name)
                if self.scopes.lookup(Name::Ordinary(&name.node.name)).is_none() =>
            {
                let name = name.node.name.as_str();
                if let Some(value) = self.special_form(name, arguments)? {
                    return Ok(value);
                }
                is_declared = false;
                let (symbol, ty) = self.implicit_function(name);
                Value { ty, form: Form::Function(self.resolve_alias(symbol)) }
            }
            _ => self.operand(callee)?,
        };
        let signature = callee.ty.signature().or_else(|| callee.ty.pointee()?.signature()).cloned();
        let signature = signature.ok_or_else(|| self.error("this is not a function"))?;
        let end = call.span.end.saturating_sub(1);
        let Form::Function(symbol) = callee.form else {
            let pointer = self.read(callee)?;
            let pointer = self.hold(pointer);
            let arguments = self.arguments(&signature, arguments, false)?;
            let pointer = self.release(pointer);
            self.site = end;
            return self.call_pointer(pointer, &signature, arguments);
        };
        let known = &self.symbols[symbol];
        let (name, is_defined, is_loose) = (known.name, known.is_defined(), known.loosely_typed);
        let members = if is_defined { Vec::new() } else { self.member_sizes(arguments)? };
        let keeps_types = !is_declared && name.starts_with("__");
        let arguments = if keeps_types {
            self.evaluate_all(arguments, |_, _, value| Ok(value))?
        } else {
            self.arguments(&signature, arguments, is_loose)?
        };
        let result = self.watch(symbol, arguments, |this, arguments| {
            if !is_defined {
                let arguments = this.with_cursors(arguments)?;
                return this.call_undefined(symbol, &signature, (&arguments, &members), end);
            }
            this.site = end;
            match this.bypassed_call(symbol, &signature, &arguments)? {
                Some(result) => Ok(result),
                None => this.call_defined(symbol, arguments),
            }
        })?;
        // gcc knows the types of the library's functions also without a declaration.
        if !is_declared && !is_defined && !name.starts_with("__VERIFIER_") {
            return Ok(result);
        }
        self.declared_result(result, &signature.result, name)
    }

    /// A call of a function without a body. Some belong to the language more than to the library.
    pub(super) fn call_undefined(
        &mut self,
        symbol: SymbolId,
        signature: &Signature,
        (arguments, members): (&[Value], &[Option<u64>]),
        end: usize,
    ) -> Result<Value> {
        let name = self.symbols[symbol].name;
        if let Some(result) = self.long_jump_model(name, arguments)? {
            return Ok(result);
        }
        if let Some(result) = self.complex_model(standard_name(name), arguments)? {
            return Ok(result);
        }
        let result = self.call_without_body(symbol, signature, (arguments, members), end)?;
        let is_zero = self.compares_with_itself(standard_name(name), arguments);
        Ok(if is_zero { Value::int(0) } else { result })
    }

    /// For each argument that is written as the address of a member, the member's size.
    fn member_sizes(&mut self, arguments: &'a [Node<Expression>]) -> Result<Vec<Option<u64>>> {
        let size = |argument: &'a Node<Expression>| {
            let (member, has_ampersand) = match &argument.node {
                Expression::UnaryOperator(it)
                    if it.node.operator.node == UnaryOperator::Address =>
                {
                    (&*it.node.operand, true)
                }
                _ => (argument, false),
            };
            if !matches!(member.node, Expression::Member(_)) {
                return Ok(None);
            }
            let ty = self.type_of_expression(member)?;
            Ok(self.size_of(&ty).filter(|&bytes| bytes > 1 && (has_ampersand || ty.is_array())))
        };
        arguments.iter().map(size).collect()
    }

    pub(super) fn declared_result(
        &mut self,
        result: Value,
        declared: &CType,
        name: &str,
    ) -> Result<Value> {
        if result.ty.is_void() && !declared.is_void() {
            return self.unknown(declared, InputKind::Uninitialized, name);
        }
        // Each file has struct types of its own.
        let is_record = |ty: &CType| matches!(ty.kind, Kind::Record(_));
        match (is_record(&result.ty), is_record(declared)) {
            (true, true) if self.size_of(&result.ty) == self.size_of(declared) => {
                Ok(Value { ty: declared.unqualified(), form: result.form })
            }
            (true, _) | (_, true) if !declared.is_void() => {
                self.unsupported_value("a result of another type than is declared", declared)
            }
            _ => self.convert(result, declared),
        }
    }

    /// Any value of a type.
    pub(super) fn unknown(&mut self, ty: &CType, kind: InputKind, name: &str) -> Result<Value> {
        if ty.is_void() {
            return Ok(Value::VOID);
        }
        if let Some(scalar) = self.scalar_type(ty) {
            let input = self.input(kind, name);
            let value =
                self.define(scalar, ty.is_pointer(), |target| Instruction::Havoc { target, input });
            return Ok(Value::scalar(ty.unqualified(), value));
        }
        let storage = self.temporary_storage(ty, true)?;
        self.make_unknown(&storage, kind, name);
        self.read(storage)
    }

    fn arguments(
        &mut self,
        signature: &Signature,
        arguments: &'a [Node<Expression>],
        is_loose: bool,
    ) -> Result<Vec<Value>> {
        let (given, wanted) = (arguments.len(), signature.parameters.len());
        if signature.prototyped
            && !is_loose
            && (given < wanted || given > wanted && !signature.variadic)
        {
            return Err(self.error(format!(
                "this call has {given} arguments, but the function takes {wanted}"
            )));
        }
        self.evaluate_all(arguments, |this, index, value| match signature.parameters.get(index) {
            Some(ty) => this.convert(value, ty),
            None => this.promote_argument(value),
        })
    }

    /// gcc evaluates from right to left on x86, and from left to right elsewhere, as clang does.
    fn evaluate_all(
        &mut self,
        arguments: &'a [Node<Expression>],
        convert: impl Fn(&mut Self, usize, Value) -> Result<Value>,
    ) -> Result<Vec<Value>> {
        let mut order: Vec<_> = arguments.iter().enumerate().collect();
        if self.target.is_x86() && !self.dialect().is_clang {
            order.reverse();
        }
        let mut held = Vec::new();
        for (index, argument) in order {
            let value = self.rvalue(argument)?;
            let value = self.at(argument.span, |this| convert(this, index, value))?;
            held.push((index, self.hold(value)));
        }
        held.sort_by_key(|&(index, _)| index);
        Ok(held.into_iter().map(|(_, value)| self.release(value)).collect())
    }

    /// The models of the library know a `va_list` as a pointer, also where it is a struct.
    fn with_cursors(&mut self, arguments: Vec<Value>) -> Result<Vec<Value>> {
        let cursor =
            |value: Value| match value.ty.is_bulk() && value.ty.is_compatible(&self.va_list) {
                true => self.read(Value { ty: CType::CHAR.pointer(), form: value.form }),
                false => Ok(value),
            };
        arguments.into_iter().map(cursor).collect()
    }

    fn call_defined(&mut self, symbol: SymbolId, arguments: Vec<Value>) -> Result<Value> {
        let signature = self.symbols[symbol]
            .ty
            .signature()
            .cloned()
            .unwrap_or_else(|| Signature::implicit().into());
        let callee = self.is_live().then(|| self.function_of(symbol));
        self.call_function(callee, &signature, arguments)
    }

    /// The callee is absent in dead code.
    pub(super) fn call_function(
        &mut self,
        callee: Option<FunctionId>,
        signature: &Signature,
        arguments: Vec<Value>,
    ) -> Result<Value> {
        let Passing { arguments, result, storage } = self.pass(signature, arguments)?;
        if let Some(callee) = callee {
            self.emit_step(Instruction::Call { callee, arguments, result }, Step::Enter(callee));
        }
        self.read(storage)
    }

    fn call_pointer(
        &mut self,
        pointer: Value,
        signature: &Signature,
        values: Vec<Value>,
    ) -> Result<Value> {
        let pointer = self.expr(pointer)?;
        let Passing { arguments, result, storage } = self.pass(signature, values.clone())?;
        let (otherwise, join) = (self.body.graph.node(), self.body.graph.node());
        if self.is_live() {
            self.body.graph.mark_reached(otherwise);
        }
        let callee = Callee::Pointer(pointer.clone());
        self.emit(Instruction::CallPointer { pointer, arguments, result, otherwise });
        self.body.graph.jump(join);
        self.body.graph.resume(otherwise);
        let value = self.call_unknown(callee, signature, &values)?;
        if !storage.ty.is_void() {
            self.write_last_use(&storage, value)?;
        }
        self.body.graph.enter(join);
        self.read(storage)
    }

    fn pass(&mut self, signature: &Signature, mut values: Vec<Value>) -> Result<Passing> {
        let named = signature.parameters.len();
        let further = signature.variadic.then(|| values.split_off(named.min(values.len())));
        let mut arguments = Vec::new();
        for (index, value) in values.into_iter().enumerate() {
            let ty = signature.parameters.get(index).unwrap_or(&value.ty).clone();
            if ty.is_bulk() != value.ty.is_bulk()
                && !(ty.is_arithmetic() && value.ty.is_arithmetic())
            {
                self.unsupported("a call whose arguments do not suit the function");
            } else if ty.is_bulk() {
                let copy =
                    self.temporary_storage(if ty.is_arithmetic() { &ty } else { &value.ty }, true)?;
                self.write(&copy, value)?;
                arguments.extend(self.address_in_memory(copy));
            } else {
                arguments.push(if value.ty.is_bulk() {
                    self.converted_expr(value, &ty)?
                } else {
                    self.expr(value)?
                });
            }
        }
        if let Some(further) = further.filter(|_| arguments.len() == named) {
            arguments.push(self.pack(further)?);
        }
        let ty = &signature.result;
        let (result, storage) = match self.scalar_type(ty) {
            _ if ty.is_void() => (None, Value::VOID),
            Some(scalar) if self.is_live() => {
                let result = self.temporary(scalar, ty.is_pointer());
                (Some(result), Value { ty: ty.clone(), form: Form::Variable(result) })
            }
            _ => {
                let storage = self.temporary_storage(ty, true)?;
                arguments.splice(..0, self.address_in_memory(storage.clone()));
                (None, storage)
            }
        };
        Ok(Passing { arguments, result, storage })
    }

    pub(super) fn address_in_memory(&mut self, storage: Value) -> Option<Expr> {
        if let Form::Memory(place) = storage.form { Some(self.address(place)) } else { None }
    }

    fn slot_bytes(&self, ty: &CType) -> Result<u64> {
        Ok(self.fixed_size(ty)?.next_multiple_of(self.pointer_bytes()))
    }

    /// Puts the arguments for `...` into an object, and gives its address.
    fn pack(&mut self, values: Vec<Value>) -> Result<Expr> {
        let sizes =
            values.iter().map(|value| self.slot_bytes(&value.ty)).collect::<Result<Vec<_>>>()?;
        let bytes = self.check_size(sizes.iter().map(|&size| u128::from(size)).sum())?;
        let word = self.pointer_bytes();
        let area = self.temporary_storage(
            &self.size_type().array(Length::Fixed((bytes / word).max(1))),
            true,
        )?;
        self.zero(&area);
        let area = self.read(area)?;
        let (start, mut offset) = (self.target_of(area)?, 0);
        for (value, size) in values.into_iter().zip(sizes) {
            self.write(&Value::memory(value.ty.clone(), displaced(&start, offset)), value)?;
            offset += size;
        }
        Ok(self.address(start))
    }

    /// The pointer in a `va_list` that tells where the next argument is, as an lvalue.
    pub(super) fn argument_cursor(&mut self, list: &'a Node<Expression>) -> Result<Value> {
        let list = self.operand(list)?;
        let form = if self.va_list.is_array() {
            let pointer = self.read(list)?;
            Form::Memory(self.target_of(pointer)?)
        } else if list.ty.is_pointer() || list.ty.is_compatible(&self.va_list) {
            list.form
        } else {
            return Err(self.error("a `va_list` is needed here"));
        };
        Ok(Value { ty: CType::CHAR.pointer(), form })
    }

    pub(super) fn next_argument(&mut self, argument: &'a VaArgExpression) -> Result<Value> {
        let ty = self.type_name(&argument.type_name)?;
        let cursor = self.argument_cursor(&argument.va_list)?;
        let pointer = self.read(cursor.clone())?;
        let pointer = self.expr(pointer)?;
        let pointer = self.snapshot(pointer, true);
        let place = self.pointer_place(pointer);
        let next = Form::Address(displaced(&place, self.slot_bytes(&ty)?));
        self.write(&cursor, Value { ty: cursor.ty.clone(), form: next })?;
        self.read(Value::memory(ty, place))
    }
}
