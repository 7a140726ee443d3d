//! Functions on integers: magnitudes, byte order, bit counts and arithmetic that tells of overflow.

use crate::lower::types::{CType, Rank};
use crate::lower::value::Value;
use crate::lower::{Lowerer, Result};
use cpa_ir::expr::{BinaryOp, Expr, Type, UnaryOp};

fn shifted(op: BinaryOp, value: &Expr, count: u32) -> Expr {
    Expr::binary(op, value.clone(), Expr::constant(value.ty(), count.into()))
}

fn swap_bytes(value: &Expr) -> Expr {
    let bits = value.ty().bits();
    let byte = |at| shifted(BinaryOp::Shr, value, at).and(Expr::constant(value.ty(), 0xff));
    let moved = (0..bits).step_by(8).map(|at| shifted(BinaryOp::Shl, &byte(at), bits - 8 - at));
    moved.fold(Expr::constant(value.ty(), 0), Expr::or)
}

impl Lowerer<'_> {
    pub(super) fn bit_model(&mut self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let [argument] = arguments else { return Ok(None) };
        let ty = match name {
            "abs" => CType::INT,
            "labs" => self.integer_type(Rank::Long, true),
            "llabs" | "imaxabs" => self.integer_type(Rank::LongLong, true),
            "bswap16" | "htons" | "ntohs" => self.integer_of_width(16, false),
            "bswap32" | "htonl" | "ntohl" => self.integer_of_width(32, false),
            "bswap64" => self.integer_of_width(64, false),
            "bswap128" => self.integer_of_width(128, false),
            _ if name.starts_with("ffs") => return self.count_bits(name, argument),
            _ => return Ok(None),
        };
        let value = self.converted_expr(argument.clone(), &ty)?;
        let result = if name.ends_with("abs") {
            self.guard_operation(BinaryOp::Mul, &value, Expr::constant(value.ty(), u128::MAX));
            Expr::ite(
                Expr::less(&value, &Expr::constant(value.ty(), 0)),
                Expr::unary(UnaryOp::Neg, value.clone()),
                value,
            )
        } else {
            swap_bytes(&value)
        };
        Ok(Some(Value::scalar(ty, self.bounded(result))))
    }

    pub(super) fn count_bits(&mut self, name: &str, argument: &Value) -> Result<Option<Value>> {
        let stem = name.trim_end_matches('l');
        let rank = match &name[stem.len()..] {
            _ if !matches!(stem, "popcount" | "parity" | "clz" | "ctz" | "ffs" | "clrsb") => {
                return Ok(None);
            }
            "" => Rank::Int,
            "l" => Rank::Long,
            _ => Rank::LongLong,
        };
        let value = self.converted_expr(argument.clone(), &self.integer_type(rank, false))?;
        let width = value.ty().bits();
        let value = match stem {
            // The copies of the sign are the leading zeros of what differs from its neighbour.
            "clrsb" => {
                let changes =
                    Expr::binary(BinaryOp::Xor, value.clone(), shifted(BinaryOp::Shl, &value, 1));
                changes.or(Expr::constant(value.ty(), 1))
            }
            _ => value,
        };
        let value = self.snapshot(value, false);
        let int = |number: u32| Expr::constant(Type::INT, number.into());
        let bit = |at: u32| value.clone().and(Expr::constant(value.ty(), 1 << at)).cast(Type::Bool);
        if matches!(stem, "clz" | "ctz") {
            self.when(!value.clone().cast(Type::Bool), |this| {
                this.unsupported("counting the zeros of 0")
            });
        }
        let ones = || {
            (0..width)
                .fold(int(0), |sum, at| Expr::binary(BinaryOp::Add, sum, bit(at).cast(Type::INT)))
        };
        let count = match stem {
            "popcount" => ones(),
            "parity" => ones().and(int(1)),
            "clz" | "clrsb" => {
                (0..width).fold(int(0), |lower, at| Expr::ite(bit(at), int(width - 1 - at), lower))
            }
            _ => (0..width).rev().fold(int(0), |higher, at| {
                Expr::ite(bit(at), int(at + u32::from(stem == "ffs")), higher)
            }),
        };
        Ok(Some(Value::scalar(CType::INT, self.snapshot(count, false))))
    }

    /// `__builtin_add_overflow` and its kin, also those with a type in their names.
    pub(super) fn overflow_model(
        &mut self,
        name: &str,
        arguments: &[Value],
    ) -> Result<Option<Value>> {
        let only_tests = name.ends_with("_p");
        let (Some(stem), [left, right, out]) =
            (name.trim_end_matches("_p").strip_suffix("_overflow"), arguments)
        else {
            return Ok(None);
        };
        let ops = [("add", BinaryOp::Add), ("sub", BinaryOp::Sub), ("mul", BinaryOp::Mul)];
        let Some((op, (sign, _))) =
            ops.iter().find_map(|(word, op)| Some((*op, stem.split_once(word)?)))
        else {
            return Ok(None);
        };
        let target = if only_tests { out.clone() } else { self.dereference(out.clone())? };
        let mut operand = |value: &Value| {
            self.converted_expr(value.clone(), if sign.is_empty() { &value.ty } else { &target.ty })
        };
        let (left, right) = (operand(left)?, operand(right)?);
        let Some(ty) = self
            .scalar_type(&target.ty)
            .filter(|ty| ty.is_integer() && !left.ty().is_float() && !right.ty().is_float())
        else {
            return Err(self.error("this built-in function needs integers"));
        };
        let signed = left.ty().is_signed() || right.ty().is_signed() || op == BinaryOp::Sub;
        let (a, b) = (left.ty().bits(), right.ty().bits());
        let wide = if op == BinaryOp::Mul { a + b } else { a.max(b) + 2 };
        if wide > 128 {
            return self.unsupported_value("an overflow test on 128 bits", &CType::BOOL).map(Some);
        }
        let wide = Type::integer(wide.max(ty.bits() + 1).min(128), signed);
        let exact = self.snapshot(Expr::binary(op, left.cast(wide), right.cast(wide)), false);
        let result = exact.clone().cast(ty);
        if !only_tests {
            self.write(&target, Value::scalar(target.ty.clone(), result.clone()))?;
        }
        let is_negative = |value: &Expr| Expr::less(value, &Expr::constant(value.ty(), 0));
        let has_wrong_sign = !is_negative(&result).equals(is_negative(&exact));
        Ok(Some(Value::scalar(CType::BOOL, (!result.cast(wide).equals(exact)).or(has_wrong_sign))))
    }
}
