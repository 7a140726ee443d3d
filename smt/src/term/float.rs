//! IEEE 754 operations on bit-vectors of 32 or 64 bits.

use super::{Op, Sort, Term, Terms, mask, signed};

/// Results round to nearest even, and the only NaN among them is the one that x86 produces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "these are the names of SMT-LIB")]
pub enum FloatOp {
    Add,
    Sub,
    Mul,
    Div,
    Sqrt,
    /// To an integral float.
    Round(Rounding),
    Eq,
    Lt,
    Le,
    /// To the other float format.
    Convert,
    FromInteger {
        signed: bool,
    },
    /// Truncates. Where the result does not fit, it is the top bit alone.
    ToInteger {
        signed: bool,
    },
}

/// How a float becomes integral.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "these are the names of SMT-LIB")]
pub enum Rounding {
    Down,
    Up,
    TowardZero,
    NearestAway,
    NearestEven,
}

impl FloatOp {
    pub(crate) fn gives_float(self) -> bool {
        !matches!(self, FloatOp::Eq | FloatOp::Lt | FloatOp::Le | FloatOp::ToInteger { .. })
    }
}

pub(crate) fn default_nan(width: u32) -> u128 {
    if width == 32 { 0xffc0_0000 } else { 0xfff8 << 48 }
}

impl Terms {
    /// Applies `op`, whose result has `sort`.
    pub fn float(&mut self, op: FloatOp, sort: Sort, operands: &[Term]) -> Term {
        let constants: Option<Vec<u128>> = operands.iter().map(|&a| self.as_const(a)).collect();
        match (constants, operands) {
            (Some(values), _) => {
                let to = if let Sort::BitVec(width) = sort { width } else { 1 };
                self.value(sort, compute(op, self.width(operands[0]), to, &values))
            }
            (None, &[a, b]) if matches!(op, FloatOp::Add | FloatOp::Mul | FloatOp::Eq) => {
                self.intern(Op::Float(op), sort, &[a.min(b), a.max(b)])
            }
            _ => self.intern(Op::Float(op), sort, operands),
        }
    }
}

/// Computes in `f64`, which is wide enough that rounding again gives the right `f32`.
pub(super) fn compute(op: FloatOp, from: u32, to: u32, values: &[u128]) -> u128 {
    let at = |position: usize| match from {
        32 => f64::from(f32::from_bits(values[position] as u32)),
        _ => f64::from_bits(values[position] as u64),
    };
    let result = match op {
        FloatOp::Add => at(0) + at(1),
        FloatOp::Sub => at(0) - at(1),
        FloatOp::Mul => at(0) * at(1),
        FloatOp::Div => at(0) / at(1),
        FloatOp::Sqrt => at(0).sqrt(),
        FloatOp::Round(Rounding::Down) => at(0).floor(),
        FloatOp::Round(Rounding::Up) => at(0).ceil(),
        FloatOp::Round(Rounding::TowardZero) => at(0).trunc(),
        FloatOp::Round(Rounding::NearestAway) => at(0).round(),
        FloatOp::Round(Rounding::NearestEven) => at(0).round_ties_even(),
        FloatOp::Eq => return (at(0) == at(1)).into(),
        FloatOp::Lt => return (at(0) < at(1)).into(),
        FloatOp::Le => return (at(0) <= at(1)).into(),
        FloatOp::Convert => at(0),
        FloatOp::FromInteger { signed: true } if to == 32 => {
            (signed(from, values[0]) as f32).into()
        }
        FloatOp::FromInteger { signed: true } => signed(from, values[0]) as f64,
        FloatOp::FromInteger { signed: false } if to == 32 => (values[0] as f32).into(),
        FloatOp::FromInteger { signed: false } => values[0] as f64,
        FloatOp::ToInteger { signed } => {
            let (value, top) = (at(0).trunc(), 1u128 << (to - 1));
            return match signed {
                true if (-(top as f64)..top as f64).contains(&value) => {
                    value as i128 as u128 & mask(to)
                }
                false if (0.0..2.0 * top as f64).contains(&value) => value as u128,
                _ => top,
            };
        }
    };
    match to {
        _ if result.is_nan() => default_nan(to),
        32 => (result as f32).to_bits().into(),
        _ => result.to_bits().into(),
    }
}
