//! What an expression denotes, and how that is read and written.

use super::function::plain_declaration;
use super::layout::{BitField, stored_type};
use super::symbols::SymbolId;
use super::types::{CType, Kind, Rank};
use super::{Lowerer, Result};
use cpa_ir::expr::{BinaryOp, Expr, Type, VarId};
use cpa_ir::program::{Base, Instruction, ObjectId, Place};
use lang_c::span::Span;
use rustc_apfloat::ieee::Quad;
use std::rc::Rc;

#[derive(Clone)]
pub(super) struct Value {
    pub ty: CType,
    pub form: Form,
}

#[derive(Clone)]
pub(super) enum Form {
    Void,
    Scalar(Expr),
    /// A pointer whose base is still known apart from its offset.
    Address(Place),
    /// A constant of type `long double`, in a format that holds those of all targets.
    Extended(Quad),
    /// A `long double` that is exactly this `double`.
    Widened(Expr),
    /// A complex number or a vector, as values that no later instruction changes.
    Parts(Rc<[Value]>),
    Function(SymbolId),
    Variable(VarId),
    /// An lvalue in memory, or a value of a type that is passed in memory.
    Memory(Place),
    Bits(Place, BitField),
}

impl Value {
    pub const VOID: Value = Value { ty: CType::VOID, form: Form::Void };

    pub fn scalar(ty: CType, value: Expr) -> Value {
        Value { ty, form: Form::Scalar(value) }
    }

    pub fn memory(ty: CType, place: Place) -> Value {
        Value { ty, form: Form::Memory(place) }
    }

    pub fn int(value: i32) -> Value {
        Value::scalar(CType::INT, Expr::constant(Type::INT, value as u128))
    }

    /// The `int` that is 1 where the condition holds, and else 0.
    pub fn truth(condition: Expr) -> Value {
        Value::scalar(CType::INT, condition.cast(Type::INT))
    }

    pub fn as_const(&self) -> Option<u128> {
        if let Form::Scalar(value) = &self.form { value.as_const() } else { None }
    }
}

/// The place that lies `bytes` after another.
pub(super) fn displaced(place: &Place, bytes: u64) -> Place {
    let bytes = Expr::constant(place.offset.ty(), bytes.into());
    Place {
        base: place.base.clone(),
        offset: Expr::binary(BinaryOp::Add, place.offset.clone(), bytes),
    }
}

/// The type that the compiler computes with where a bit-field is read.
fn bit_field_type(declared: &CType, width: u32, is_clang: bool) -> CType {
    match declared.kind {
        Kind::Integer(_) if width < 32 => CType::INT,
        Kind::Integer(integer) if width == 32 && integer.bits > 32 => {
            CType::integer(32, Rank::Int, integer.signed)
        }
        Kind::Integer(integer) if !is_clang => CType::integer(width, integer.rank, integer.signed),
        _ => declared.unqualified(),
    }
}

impl Lowerer<'_> {
    pub(super) fn object_place(&self, object: ObjectId) -> Place {
        Place { base: Base::Object(object), offset: self.word(0) }
    }

    pub(super) fn pointer_place(&self, pointer: Expr) -> Place {
        Place { base: Base::Pointer(pointer), offset: self.word(0) }
    }

    /// An lvalue for dead code.
    pub(super) fn placeholder(&mut self, ty: CType) -> Value {
        let pointer = self.dead_value(self.word);
        Value::memory(ty, self.pointer_place(pointer))
    }

    /// Fails as unsupported, and gives the dead code that follows a value to go on with.
    pub(super) fn unsupported_value(&mut self, construct: &str, ty: &CType) -> Result<Value> {
        self.unsupported(construct);
        let placeholder = self.placeholder(ty.clone());
        self.read(placeholder)
    }

    /// A new local without a name, as an lvalue.
    pub(super) fn temporary_storage(&mut self, ty: &CType, in_memory: bool) -> Result<Value> {
        if !self.is_live() {
            return Ok(self.placeholder(ty.clone()));
        }
        let span = Span::span(self.site, self.site);
        self.new_storage(&plain_declaration(None, ty.clone(), span), in_memory, false)
    }

    /// The value that an lvalue holds now. Arrays and functions become pointers.
    pub(super) fn read(&mut self, lvalue: Value) -> Result<Value> {
        let Value { ty, form } = self.as_others_left_it(lvalue)?;
        let form = match form {
            Form::Variable(variable) => {
                self.check_determinate(variable);
                Form::Scalar(Expr::var(variable, self.variables[variable].ty))
            }
            Form::Function(_) if !self.is_live() => Form::Scalar(self.dead_value(self.word)),
            Form::Function(symbol) => {
                self.note_if_nested(symbol);
                let code = self.code_of(symbol);
                Form::Address(self.object_place(code))
            }
            Form::Memory(place) if ty.is_array() || ty.signature().is_some() => {
                Form::Address(place)
            }
            Form::Memory(_) if ty.is_void() => Form::Void,
            Form::Memory(place) if let Some(scalar) = self.scalar_type(&ty) => {
                Form::Scalar(self.load(place, stored_type(scalar), ty.is_pointer()).cast(scalar))
            }
            Form::Bits(place, bits) => {
                let unit = Type::Unsigned(8 * bits.unit_bytes);
                let unit = self.load(place, unit, false);
                let shift = Expr::constant(unit.ty(), bits.shift.into());
                return Ok(self.bit_field_value(
                    &ty,
                    bits,
                    Expr::binary(BinaryOp::Shr, unit, shift),
                ));
            }
            other => other,
        };
        Ok(Value { ty: ty.decayed(), form })
    }

    /// The value of a bit-field whose bits are the lowest of `contents`.
    fn bit_field_value(&self, declared: &CType, bits: BitField, contents: Expr) -> Value {
        let signed = self.scalar_type(declared).is_some_and(Type::is_signed);
        let ty = bit_field_type(declared, bits.width, self.dialect().is_clang);
        let value = contents.cast(Type::integer(bits.width, signed));
        Value::scalar(ty.clone(), value.cast(self.scalar_type(&ty).unwrap_or(Type::INT)))
    }

    pub(super) fn load(&mut self, place: Place, ty: Type, is_pointer: bool) -> Expr {
        self.define(ty, is_pointer, |target| Instruction::Load { target, place })
    }

    pub(super) fn store(&mut self, place: Place, value: Expr) {
        let value =
            value.clone().cast(if value.ty() == Type::Bool { Type::BYTE } else { value.ty() });
        self.emit(Instruction::Store { place, value });
    }

    pub(super) fn copy(&mut self, to: Place, from: Place, bytes: Expr) {
        if bytes.as_const() != Some(0) {
            self.emit(Instruction::Copy { to, from, bytes });
        }
    }

    pub(super) fn fill(&mut self, to: Place, byte: Expr, bytes: Expr) {
        if bytes.as_const() != Some(0) {
            self.emit(Instruction::Fill { to, byte, bytes });
        }
    }

    pub(super) fn fill_with_zeros(&mut self, to: Place, bytes: u64) {
        self.fill(to, Expr::constant(Type::BYTE, 0), self.word(bytes));
    }

    /// Assigns a value, and gives what the target holds then.
    pub(super) fn write(&mut self, target: &Value, value: Value) -> Result<Value> {
        let value = self.convert(value, &target.ty)?;
        match (&target.form, &value.form) {
            (Form::Variable(variable), _) => {
                let value = self.expr(value)?;
                self.emit(Instruction::Assign { target: *variable, value });
                self.mark_changed(*variable);
                self.read(target.clone())
            }
            (Form::Memory(to), Form::Memory(from)) => {
                let bytes = self.size_expr(&target.ty)?;
                self.copy(to.clone(), from.clone(), bytes);
                Ok(Value::memory(value.ty, to.clone()))
            }
            (Form::Memory(to), Form::Extended(_) | Form::Widened(_)) => {
                self.store_long_double(to, &value);
                Ok(value)
            }
            (Form::Memory(_), Form::Parts(parts)) => {
                for (index, part) in parts.iter().enumerate() {
                    let own = self.part(target.clone(), index)?;
                    self.write(&own, part.clone())?;
                }
                Ok(value)
            }
            (Form::Memory(to), _) => {
                let stored = self.expr(value.clone())?;
                self.store(to.clone(), stored.clone());
                Ok(Value::scalar(value.ty, stored))
            }
            (Form::Bits(place, bits), _) => {
                let value = self.expr(value)?.cast(Type::Unsigned(bits.width));
                let unit = Type::Unsigned(8 * bits.unit_bytes);
                let others = Expr::constant(unit, !(value.ty().mask() << bits.shift));
                let kept = if others.as_const() == Some(0) {
                    others
                } else {
                    self.load(place.clone(), unit, false).and(others)
                };
                let shift = Expr::constant(unit, bits.shift.into());
                self.store(
                    place.clone(),
                    kept.or(Expr::binary(BinaryOp::Shl, value.clone().cast(unit), shift)),
                );
                Ok(self.bit_field_value(&target.ty, *bits, value))
            }
            _ => Err(self.error("this cannot be assigned to")),
        }
    }

    /// Like [`write`](Self::write), for a value that is used nowhere else.
    pub(super) fn write_last_use(&mut self, target: &Value, value: Value) -> Result<Value> {
        let Form::Variable(variable) = target.form else { return self.write(target, value) };
        let value = self.converted_expr(value, &target.ty)?;
        self.assign_last_use(variable, value);
        self.mark_changed(variable);
        self.read(target.clone())
    }

    pub(super) fn zero(&mut self, target: &Value) {
        match &target.form {
            Form::Variable(target) => {
                let value = Expr::constant(self.variables[*target].ty, 0);
                self.emit(Instruction::Assign { target: *target, value });
            }
            Form::Memory(place) => {
                self.fill_with_zeros(place.clone(), self.size_of(&target.ty).unwrap_or(0))
            }
            _ => {}
        }
    }

    /// The expression of a scalar value.
    pub(super) fn expr(&mut self, value: Value) -> Result<Expr> {
        match value.form {
            Form::Scalar(value) => Ok(value),
            Form::Address(place) => Ok(self.address(place)),
            Form::Void => Err(self.error("a void expression has no value")),
            _ => Err(self.error("a number or a pointer is needed here")),
        }
    }

    pub(super) fn address(&mut self, Place { base, offset }: Place) -> Expr {
        let base = match base {
            Base::Pointer(pointer) => pointer,
            Base::Object(object) => {
                if self.is_live() {
                    self.body.lifetimes.addressed.insert(object);
                }
                self.define(self.word, true, |target| Instruction::AddressOf { target, object })
            }
        };
        Expr::binary(BinaryOp::Add, base, offset)
    }

    /// Where a pointer points.
    pub(super) fn target_of(&mut self, pointer: Value) -> Result<Place> {
        if let Form::Address(place) = pointer.form {
            return Ok(place);
        }
        let pointer = self.converted_expr(pointer, &CType::VOID.pointer())?;
        Ok(self.pointer_place(pointer))
    }

    pub(super) fn dereference(&mut self, pointer: Value) -> Result<Value> {
        let ty = pointer.ty.pointee().cloned();
        let ty = ty.ok_or_else(|| self.error("only a pointer can be dereferenced"))?;
        Ok(Value::memory(ty, self.target_of(pointer)?))
    }

    pub(super) fn size_value(&self, bytes: Expr) -> Value {
        Value::scalar(self.size_type(), bytes)
    }
}
