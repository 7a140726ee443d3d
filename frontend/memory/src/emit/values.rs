//! Values that may have an object, and the variables that hold them.

use super::{Emitter, Initial, Role, is_zero, shifted};
use crate::offsets::Offsets;
use crate::pointees::{Pointees, Target};
use cpa_ir::cfa::{Pointers, Variable};
use cpa_ir::expr::{BinaryOp, Expr, Type, VarId};
use cpa_ir::generated;

/// No process has memory below this address, nor as far below the end of the address space.
pub(super) const PAGE: i64 = 4096;

/// Where null is checked, these stand in for the object of a pointer that arithmetic has moved
/// away from null, or within outside memory. The offset is still the value itself.
pub(super) const FROM_NULL: u32 = 1;
pub(super) const FROM_OUTSIDE: u32 = 2;

#[derive(Clone)]
pub(super) struct Scalar {
    /// As wide as a pointer: the offset in its object. Any other value: the number.
    pub bits: Expr,
    /// As wide as a pointer: the number of its object. Narrower: the pointer that it is a part of,
    /// as object, offset and the number of its first byte. Zero or absent without either.
    pub origin: Option<Expr>,
    pub pointees: Pointees,
}

impl Scalar {
    pub fn plain(bits: Expr) -> Scalar {
        Scalar { bits, origin: None, pointees: Pointees::any_number() }
    }

    pub fn object(&self) -> Expr {
        self.origin.clone().unwrap_or(object_number(0))
    }

    /// The same value, where it is known to have an object of the program.
    pub fn as_own(&self) -> Scalar {
        Scalar { pointees: self.pointees.own().collect(), ..self.clone() }
    }
}

pub(super) fn object_number(number: u32) -> Expr {
    Expr::constant(Pointers::OBJECT, number.into())
}

impl Emitter<'_> {
    pub(super) fn origin_type(&self, ty: Type) -> Type {
        match self.points_to.is_word(ty) {
            true => Pointers::OBJECT,
            false => Type::Unsigned(Pointers::OBJECT.bits() + self.pointer.bits() + 8),
        }
    }

    /// The origin of the first byte of a pointer.
    pub(super) fn first_byte_of(&self, pointer: &Scalar) -> Expr {
        let ty = self.origin_type(Type::BYTE);
        let object = shifted(BinaryOp::Shl, pointer.object().cast(ty), self.pointer.bits() + 8);
        object.or(shifted(BinaryOp::Shl, pointer.bits.clone().cast(self.pointer).cast(ty), 8))
    }

    /// The object and the offset in the origin of a byte.
    pub(super) fn pointer_of_byte(&self, origin: &Expr) -> (Expr, Expr) {
        let part = |bits, ty| shifted(BinaryOp::Shr, origin.clone(), bits).cast(ty);
        (part(self.pointer.bits() + 8, Pointers::OBJECT), part(8, self.pointer))
    }

    /// The variable or array for the origins of another.
    pub(super) fn origin_of(&mut self, var: VarId) -> VarId {
        if let Some(&origin) = self.variables.get(&Role::Origin(var)) {
            return origin;
        }
        let Variable { ty, index, in_source, .. } = self.out.cfa.variables[var];
        let (is_word, origin_type) = (self.points_to.is_word(ty), self.origin_type(ty));
        let variable = &mut self.out.cfa.variables[var];
        let origin = match is_word {
            true => Pointers::split(variable),
            false => {
                Variable { index, ..generated(format!("origin({})", variable.name), origin_type) }
            }
        };
        let origin = self.register(Role::Origin(var), origin, None);
        if in_source && is_word {
            self.shown.extend([var, origin]);
        }
        origin
    }

    /// For a variable of the program.
    pub(super) fn origin_variable(&mut self, var: VarId) -> Option<VarId> {
        self.has_origin[var].then(|| self.origin_of(var))
    }

    pub(super) fn register(
        &mut self,
        role: Role,
        variable: Variable,
        initial: Option<Initial>,
    ) -> VarId {
        let var = self.out.cfa.variables.push(variable);
        self.variables.insert(role, var);
        self.initial.extend(initial.map(|initial| (var, initial)));
        var
    }

    /// A variable of the program that has these values here.
    pub(super) fn read_variable(&mut self, var: VarId, pointees: Pointees) -> Scalar {
        let mut bits = self.out.cfa.read(var);
        let is_word = self.points_to.is_word(bits.ty());
        let mut entries = pointees.iter();
        let first = entries.next().filter(|_| is_word);
        if let Some((Target::Number | Target::Object(_) | Target::Site(_) | Target::Arguments, at)) =
            first
            && let Some(offset) = at.exact()
            && entries.all(|(target, other)| target.is_own() && other == at)
        {
            bits = Expr::constant(bits.ty(), offset as u128);
        }
        drop(entries);
        let origin = match first.filter(|_| pointees.iter().count() == 1) {
            Some((only, _)) if only.is_own() && !self.regions.repeated.contains(&only) => {
                Some(self.number_of(only))
            }
            _ => self.origin_variable(var).map(|origin| self.out.cfa.read(origin)),
        };
        Scalar { bits, origin, pointees }
    }

    pub(super) fn assign(&mut self, target: VarId, value: &Scalar) {
        let mut bits = value.bits.clone();
        if let Some(origin) = self.origin_variable(target) {
            let mut reads_origin = false;
            bits.for_each_var(&mut |var| reads_origin |= var == origin);
            let none = Expr::constant(self.out.cfa.variables[origin].ty, 0);
            let new = value.origin.clone().unwrap_or(none);
            if new.as_var() != Some(origin) {
                bits = if reads_origin { self.out.snapshot(bits) } else { bits };
                self.remark_reassigned(target);
                self.out.assign(origin, new);
            }
        }
        self.out.assign(target, bits);
    }

    pub(super) fn assign_number(&mut self, target: VarId, value: Expr) {
        self.assign(target, &Scalar::plain(value));
    }

    pub(super) fn clear_origin(&mut self, target: VarId) {
        if let Some(origin) = self.origin_variable(target) {
            self.remark_reassigned(target);
            self.out.assign(origin, Expr::constant(self.out.cfa.variables[origin].ty, 0));
        }
    }

    pub(super) fn start_of(&mut self, target: Target) -> Scalar {
        let pointees = Pointees::one(target, Offsets::ZERO);
        Scalar { bits: self.constant(0), origin: Some(self.number_of(target)), pointees }
    }

    /// Whether the value is an offset in an object of the program.
    pub(super) fn is_own(&self, value: &Scalar) -> Expr {
        if !value.pointees.may_be_own() || !self.points_to.is_word(value.bits.ty()) {
            Expr::bool(false)
        } else if !value.pointees.may_be_plain() {
            Expr::bool(true)
        } else if self.points_to.tracks_null {
            Expr::less(&object_number(FROM_OUTSIDE), &value.object())
        } else {
            !is_zero(&value.object())
        }
    }

    /// Whether the value is null, or was computed from null.
    pub(super) fn is_null(&self, value: &Scalar) -> Expr {
        let pointees = &value.pointees;
        let is_small = match pointees.number() {
            _ if !pointees.may_be_plain() => return Expr::bool(false),
            Some(Offsets::ZERO) if pointees.outside().is_none() => return !self.is_own(value),
            // A member of a null struct is a small number. A pointer from outside is none.
            Some(_) if pointees.outside().is_none() => {
                Expr::less(&value.bits, &self.constant(PAGE))
            }
            _ => is_zero(&value.bits),
        };
        let object = value.object();
        is_zero(&object).and(is_small).or(object.equals(object_number(FROM_NULL)))
    }
}
