//! What violates the property, and what happens instead where a run-time error is not checked.

use super::Lowerer;
use super::types::Length;
use cpa_ir::expr::{BinaryOp, Expr, Type};
use cpa_ir::program::{Base, Instruction, Place};
use cpa_ir::property::{Check, Property};

/// No process has memory below this address, so a member of a null struct counts as null.
const NULL_PAGE: u64 = 4096;

pub(super) fn less(left: &Expr, right: &Expr) -> Expr {
    Expr::binary(BinaryOp::Lt, left.clone(), right.clone())
}

pub(super) fn is_between(value: &Expr, least: i128, greatest: i128) -> Expr {
    let bound = |bound: i128| Expr::constant(value.ty(), bound as u128);
    Expr::binary(BinaryOp::Le, bound(least), value.clone()).and(Expr::binary(
        BinaryOp::Le,
        value.clone(),
        bound(greatest),
    ))
}

/// Whether an integer is negative or at least `limit`.
fn is_not_below(value: &Expr, limit: &Expr) -> Expr {
    let wide = Type::Unsigned(value.ty().bits().max(limit.ty().bits()));
    !less(&value.clone().cast(wide), &limit.clone().cast(wide))
}

/// Whether the sum, difference or product of two signed integers does not fit their type.
fn overflows(op: BinaryOp, left: &Expr, right: &Expr) -> Expr {
    let ty = left.ty();
    let constant = |value: i128| Expr::constant(ty, value as u128);
    let (least, greatest) = (ty.to_i128(ty.min_value()), ty.to_i128(ty.max_value()));
    let wrapped = Expr::binary(op, left.clone(), right.clone());
    let is_negative = less(right, &constant(0));
    match (op, right.as_const().map(|bits| ty.to_i128(bits))) {
        (BinaryOp::Add | BinaryOp::Mul, None) if left.as_const().is_some() => {
            overflows(op, right, left)
        }
        (BinaryOp::Add, Some(step @ 0..)) => less(&constant(greatest - step), left),
        (BinaryOp::Add, Some(step)) => less(left, &constant(least - step)),
        (BinaryOp::Sub, Some(step @ 0..)) => less(left, &constant(least + step)),
        (BinaryOp::Sub, Some(step)) => less(&constant(greatest + step), left),
        (BinaryOp::Mul, Some(0 | 1)) => Expr::bool(false),
        (BinaryOp::Mul, Some(-1)) => left.clone().equals(constant(least)),
        (BinaryOp::Mul, Some(factor @ 2..)) => !is_between(left, least / factor, greatest / factor),
        (BinaryOp::Mul, Some(factor)) => !is_between(left, greatest / factor, least / factor),
        _ if ty.bits() <= 64 => {
            let wide =
                Type::Signed(if op == BinaryOp::Mul { 2 * ty.bits() } else { ty.bits() + 1 });
            !is_between(
                &Expr::binary(op, left.clone().cast(wide), right.clone().cast(wide)),
                least,
                greatest,
            )
        }
        (BinaryOp::Add, _) => !less(&wrapped, left).equals(is_negative),
        (BinaryOp::Sub, _) => !less(left, &wrapped).equals(is_negative),
        _ => {
            let is_undone =
                Expr::binary(BinaryOp::Div, wrapped, right.clone()).equals(left.clone());
            (!right.clone().equals(constant(0))).and(!is_undone).or(quotient_overflows(left, right))
        }
    }
}

fn quotient_overflows(left: &Expr, right: &Expr) -> Expr {
    let ty = left.ty();
    left.clone()
        .equals(Expr::constant(ty, ty.min_value()))
        .and(right.clone().equals(Expr::constant(ty, ty.mask())))
}

impl Lowerer<'_> {
    pub(super) fn checks(&self, check: Check) -> bool {
        self.specification.checks.contains(&check)
            || check == Check::Overflow && self.specification.property == Property::Overflow
    }

    fn violation_if(&mut self, condition: Expr, what: &str) {
        self.when(condition, |this| this.violation(what));
    }

    /// Reports the call of a function, if that is what must not happen.
    pub(super) fn check_call(&mut self, name: &str) {
        let is_error = match &self.specification.property {
            Property::Assertions => matches!(name, "reach_error" | "__VERIFIER_error"),
            Property::Call(error) => name == error,
            _ => false,
        };
        if is_error {
            self.violation(&format!("call of {name}"));
        }
    }

    pub(super) fn fail_assertion(&mut self) {
        if self.specification.property == Property::Assertions {
            self.violation("failed assertion");
        }
        self.stop();
    }

    /// Guards an operation on integers, and gives the right operand to compute it with.
    pub(super) fn guard_operation(&mut self, op: BinaryOp, left: &Expr, right: Expr) -> Expr {
        let checks_overflow =
            left.ty().is_signed() && self.checks(Check::Overflow) && self.body.model_of.is_none();
        match op {
            BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul if checks_overflow => {
                self.violation_if(overflows(op, left, &right), "signed overflow");
            }
            BinaryOp::Div | BinaryOp::Rem => self.guard_division(left, &right),
            BinaryOp::Shl | BinaryOp::Shr => {
                let amount = self.guard_shift(left.ty(), right);
                if op == BinaryOp::Shl && checks_overflow {
                    let shifted = Expr::binary(op, left.clone(), amount.clone());
                    let is_undone =
                        Expr::binary(BinaryOp::Shr, shifted, amount.clone()).equals(left.clone());
                    self.violation_if(!is_undone, "signed overflow");
                }
                return amount;
            }
            _ => {}
        }
        right
    }

    fn guard_division(&mut self, left: &Expr, right: &Expr) {
        self.when(right.clone().equals(Expr::constant(right.ty(), 0)), |this| {
            if this.checks(Check::DivisionByZero) {
                this.violation("division by zero");
            }
            this.note("A division by zero ends the execution.");
            this.stop();
        });
        if !left.ty().is_signed() {
            return;
        }
        if self.checks(Check::Overflow) {
            self.violation_if(quotient_overflows(left, right), "signed overflow");
        } else if right.as_const().is_none() {
            // gcc makes a negation of a division by the constant -1, which does not trap.
            self.when(quotient_overflows(left, right), |this| {
                this.note("A division of the least integer by -1 ends the execution.");
                this.stop();
            });
        }
    }

    fn guard_shift(&mut self, ty: Type, amount: Expr) -> Expr {
        let is_bad = is_not_below(&amount, &Expr::constant(Type::INT, ty.bits().into()));
        if self.checks(Check::Shift) {
            self.violation_if(is_bad, "shift by a negative or too large amount");
            return amount.cast(ty);
        }
        self.when(is_bad, |this| {
            this.note("A shift uses only the low bits of its amount, as x86 does.")
        });
        amount.cast(ty).and(Expr::constant(ty, (ty.bits().next_power_of_two() - 1).into()))
    }

    pub(super) fn check_not_null(&mut self, pointer: &Expr, is_used: Expr) {
        if self.checks(Check::NullDereference) {
            self.violation_if(
                is_used.and(less(pointer, &self.word(NULL_PAGE))),
                "null dereference",
            );
        }
    }

    /// Comes before every read and write of memory.
    pub(super) fn access(&mut self, place: &Place, bytes: &Expr) {
        match &place.base {
            Base::Object(object) => self.initialize_string(*object),
            Base::Pointer(pointer) => self.check_not_null(pointer, bytes.clone().cast(Type::Bool)),
        }
        if !self.checks(Check::Bounds) || self.in_static_initializer {
            return;
        }
        if let (Base::Object(object), Some(offset), Some(bytes)) =
            (&place.base, place.offset.as_const(), bytes.as_const())
            && offset + bytes <= self.objects[*object].bytes.into()
        {
            return;
        }
        let left = self.bytes_left(place.clone());
        self.violation_if(less(&left, bytes), "access out of bounds");
    }

    pub(super) fn bytes_left(&mut self, place: Place) -> Expr {
        self.define(self.word, false, |target| Instruction::BytesLeft { target, place })
    }

    /// Checks a subscript against the declared length. An address may be that of the end.
    pub(super) fn check_index(&mut self, index: &Expr, length: &Length, only_address: bool) {
        let length = match length {
            _ if !self.checks(Check::Bounds) => return,
            // A last member of length 0 or 1 is the old spelling of a flexible one.
            Length::Unknown | Length::Fixed(0 | 1) => return,
            Length::Fixed(length) => self.word(*length),
            Length::Variable(length) => length.clone(),
        };
        let limit = Expr::binary(BinaryOp::Add, length, self.word(only_address.into()));
        self.violation_if(is_not_below(index, &limit), "index out of bounds");
    }
}
