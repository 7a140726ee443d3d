//! The meaning of each operation on concrete bits.

use super::{BinaryOp, Type, UnaryOp};

/// Every `f32` is an `f64`, and `f64` is wide enough that rounding its sum, product, quotient or
/// root again gives the correctly rounded `f32`.
#[inline]
fn to_float(ty: Type, bits: u128) -> f64 {
    if ty == Type::F32 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits as u64) }
}

#[inline]
fn from_float(ty: Type, value: f64) -> u128 {
    match ty {
        _ if value.is_nan() => ty.default_nan(),
        Type::F32 => (value as f32).to_bits().into(),
        _ => value.to_bits().into(),
    }
}

/// Applies `op` to a value of type `ty`.
#[inline]
pub fn apply_unary(op: UnaryOp, ty: Type, bits: u128) -> u128 {
    let on_float = |function: fn(f64) -> f64| from_float(ty, function(to_float(ty, bits)));
    match op {
        UnaryOp::Neg if ty.is_float() => bits ^ ty.top_bit(),
        UnaryOp::Neg => bits.wrapping_neg() & ty.mask(),
        UnaryOp::Not => !bits & ty.mask(),
        UnaryOp::Sqrt => on_float(f64::sqrt),
        UnaryOp::Floor => on_float(f64::floor),
        UnaryOp::Ceil => on_float(f64::ceil),
        UnaryOp::Trunc => on_float(f64::trunc),
        UnaryOp::Round => on_float(f64::round),
        UnaryOp::RoundEven => on_float(f64::round_ties_even),
    }
}

/// Applies `op` to two values of type `ty`.
#[inline]
pub fn apply_binary(op: BinaryOp, ty: Type, left: u128, right: u128) -> u128 {
    if ty.is_float() {
        return apply_to_floats(op, ty, to_float(ty, left), to_float(ty, right));
    }
    let signed = ty.is_signed();
    let (a, b) = (ty.to_i128(left), ty.to_i128(right));
    let shifts_all_out = right >= ty.bits().into();
    let result = match op {
        BinaryOp::Add => left.wrapping_add(right),
        BinaryOp::Sub => left.wrapping_sub(right),
        BinaryOp::Mul => left.wrapping_mul(right),
        BinaryOp::Div if right == 0 && signed && a < 0 => 1,
        BinaryOp::Div if right == 0 => u128::MAX,
        BinaryOp::Div if signed => a.wrapping_div(b) as u128,
        BinaryOp::Div => left / right,
        BinaryOp::Rem if right == 0 => left,
        BinaryOp::Rem if signed => a.wrapping_rem(b) as u128,
        BinaryOp::Rem => left % right,
        BinaryOp::Shr if signed => (a >> right.min(127)) as u128,
        BinaryOp::Shl | BinaryOp::Shr if shifts_all_out => 0,
        BinaryOp::Shl => left << right,
        BinaryOp::Shr => left >> right,
        BinaryOp::And => left & right,
        BinaryOp::Or => left | right,
        BinaryOp::Xor => left ^ right,
        BinaryOp::Eq => (left == right).into(),
        BinaryOp::Lt => if signed { a < b } else { left < right }.into(),
        BinaryOp::Le => if signed { a <= b } else { left <= right }.into(),
    };
    result & ty.mask()
}

fn apply_to_floats(op: BinaryOp, ty: Type, left: f64, right: f64) -> u128 {
    match op {
        BinaryOp::Add => from_float(ty, left + right),
        BinaryOp::Sub => from_float(ty, left - right),
        BinaryOp::Mul => from_float(ty, left * right),
        BinaryOp::Div => from_float(ty, left / right),
        BinaryOp::Eq => (left == right).into(),
        BinaryOp::Lt => (left < right).into(),
        BinaryOp::Le => (left <= right).into(),
        _ => ty.default_nan(),
    }
}

/// Converts by value. To `Bool` is a comparison with zero, and integers wrap. A float is
/// truncated; where the result does not fit, it is the top bit of `to` alone, as on x86.
#[inline]
pub fn apply_cast(from: Type, to: Type, bits: u128) -> u128 {
    match (from.is_float(), to) {
        _ if from == to => bits,
        (false, Type::Bool) => (bits != 0).into(),
        (true, Type::Bool) => (to_float(from, bits) != 0.0).into(),
        (false, Type::F32) if from.is_signed() => (from.to_i128(bits) as f32).to_bits().into(),
        (false, Type::F32) => (bits as f32).to_bits().into(),
        (false, Type::F64) if from.is_signed() => (from.to_i128(bits) as f64).to_bits().into(),
        (false, Type::F64) => (bits as f64).to_bits().into(),
        (false, _) => from.to_i128(bits) as u128 & to.mask(),
        (true, Type::F32 | Type::F64) => from_float(to, to_float(from, bits)),
        (true, _) => truncate(to_float(from, bits).trunc(), to),
    }
}

fn truncate(value: f64, to: Type) -> u128 {
    let half = to.top_bit() as f64;
    if to.is_signed() && (-half..half).contains(&value) {
        value as i128 as u128 & to.mask()
    } else if !to.is_signed() && (0.0..2.0 * half).contains(&value) {
        value as u128
    } else {
        to.top_bit()
    }
}
