//! Overflow, division by zero and bad shifts: their checks, and what happens without them.

use crate::weaver::Weaver;
use cpa_ir::event::{Event, Occurrence};
use cpa_ir::expr::{BinaryOp, Expr, Type};
use cpa_ir::fault::Fault;
use cpa_ir::property::{Check, Specification};
use cpa_ir::target::Target;

/// On other targets than x86, the lowering has given an undefined operation an unknown result.
pub(crate) fn guard(
    weaver: &mut Weaver,
    specification: &Specification,
    target: Target,
    occurrence: Occurrence,
) {
    let (&Event::Arithmetic(op), [left, right]) = (occurrence.event, occurrence.arguments) else {
        return;
    };
    let checks_overflow = left.ty().is_signed() && specification.is_checked(Check::Overflow);
    match op {
        BinaryOp::Div | BinaryOp::Rem => {
            let is_zero = right.clone().equals(Expr::constant(right.ty(), 0));
            if specification.is_checked(Check::DivisionByZero) {
                weaver.fault_if(is_zero, Fault::DivisionByZero);
            } else if target.is_x86() {
                weaver.stop_if(is_zero, "A division by zero ends the execution.");
            }
            if checks_overflow {
                weaver.fault_if(quotient_overflows(left, right), Fault::Overflow);
            } else if target.is_x86() && left.ty().is_signed() && right.as_const().is_none() {
                // gcc makes a negation of a division by the constant -1, which does not trap.
                let assumption = "A division of the least integer by -1 ends the execution.";
                weaver.stop_if(quotient_overflows(left, right), assumption);
            }
        }
        BinaryOp::Shl | BinaryOp::Shr => {
            let is_bad = is_not_below(right, &Expr::constant(Type::INT, left.ty().bits().into()));
            if specification.is_checked(Check::Shift) {
                weaver.fault_if(is_bad, Fault::Shift);
            } else if target.is_x86() {
                weaver
                    .note_if(is_bad, "A shift uses only the low bits of its amount, as x86 does.");
            }
            if op == BinaryOp::Shl && checks_overflow {
                let amount = right.clone().shift_amount(left.ty());
                let shifted = Expr::binary(op, left.clone(), amount.clone());
                let is_undone = Expr::binary(BinaryOp::Shr, shifted, amount).equals(left.clone());
                weaver.fault_if(!is_undone, Fault::Overflow);
            }
        }
        _ if checks_overflow => weaver.fault_if(overflows(op, left, right), Fault::Overflow),
        _ => {}
    }
}

/// Whether an integer is negative or at least `limit`.
pub(crate) fn is_not_below(value: &Expr, limit: &Expr) -> Expr {
    let wide = Type::Unsigned(value.ty().bits().max(limit.ty().bits()));
    !Expr::less(&value.clone().cast(wide), &limit.clone().cast(wide))
}

/// Whether the sum, difference or product of two signed integers does not fit their type.
fn overflows(op: BinaryOp, left: &Expr, right: &Expr) -> Expr {
    let ty = left.ty();
    let constant = |value: i128| Expr::constant(ty, value as u128);
    let (least, greatest) = (ty.to_i128(ty.min_value()), ty.to_i128(ty.max_value()));
    let wrapped = Expr::binary(op, left.clone(), right.clone());
    let is_negative = Expr::less(right, &constant(0));
    match (op, right.as_const().map(|bits| ty.to_i128(bits))) {
        (BinaryOp::Add | BinaryOp::Mul, None) if left.as_const().is_some() => {
            overflows(op, right, left)
        }
        (BinaryOp::Add, Some(step @ 0..)) => Expr::less(&constant(greatest - step), left),
        (BinaryOp::Add, Some(step)) => Expr::less(left, &constant(least - step)),
        (BinaryOp::Sub, Some(step @ 0..)) => Expr::less(left, &constant(least + step)),
        (BinaryOp::Sub, Some(step)) => Expr::less(&constant(greatest + step), left),
        (BinaryOp::Mul, Some(0 | 1)) => Expr::bool(false),
        (BinaryOp::Mul, Some(-1)) => left.clone().equals(constant(least)),
        (BinaryOp::Mul, Some(factor @ 2..)) => {
            !Expr::is_between(left, least / factor, greatest / factor)
        }
        (BinaryOp::Mul, Some(factor)) => !Expr::is_between(left, greatest / factor, least / factor),
        _ if ty.bits() <= 64 => {
            let wide =
                Type::Signed(if op == BinaryOp::Mul { 2 * ty.bits() } else { ty.bits() + 1 });
            !Expr::is_between(
                &Expr::binary(op, left.clone().cast(wide), right.clone().cast(wide)),
                least,
                greatest,
            )
        }
        (BinaryOp::Add, _) => !Expr::less(&wrapped, left).equals(is_negative),
        (BinaryOp::Sub, _) => !Expr::less(left, &wrapped).equals(is_negative),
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
