//! The values of terms.

use super::{Op, Sort, Term, Terms, float, mask, signed};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// Values of variables and array elements; all others are zero. Booleans are 0 or 1.
#[derive(Clone, Debug, Default)]
pub struct Model {
    scalars: FxHashMap<Term, u128>,
    arrays: FxHashMap<Term, BTreeMap<u128, u128>>,
    evaluated: FxHashMap<Term, u128>,
}

impl Model {
    /// Gives a variable its value; or a read of an array, whatever its index is then.
    pub fn set(&mut self, variable: Term, value: u128) {
        self.evaluated.clear();
        self.scalars.insert(variable, value);
    }

    /// Gives one element of an array variable a value.
    pub fn set_element(&mut self, array: Term, index: u128, value: u128) {
        self.evaluated.clear();
        self.arrays.entry(array).or_default().insert(index, value);
    }

    /// The elements of an array variable that were set, by index.
    pub fn elements(&self, array: Term) -> BTreeMap<u128, u128> {
        self.arrays.get(&array).cloned().unwrap_or_default()
    }

    /// The truth of a Boolean.
    pub fn holds(&mut self, terms: &Terms, condition: Term) -> bool {
        self.evaluate(terms, condition) != 0
    }

    /// The value of a Boolean or a bit-vector. Those of subterms are remembered.
    pub fn evaluate(&mut self, terms: &Terms, root: Term) -> u128 {
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            if self.evaluated.contains_key(&term) {
                pending.pop();
                continue;
            }
            let (op, operands) = (terms.op(term), terms.operands(term));
            let needed = match op {
                Op::Ite => match self.evaluated.get(&operands[0]) {
                    None => &operands[..1],
                    Some(0) => &operands[2..],
                    Some(_) => &operands[1..2],
                },
                Op::Select if self.scalars.contains_key(&term) => &[],
                Op::Select => &operands[1..],
                _ => operands,
            };
            let mut values = SmallVec::<[u128; 4]>::new();
            for operand in needed {
                match self.evaluated.get(operand) {
                    Some(&value) => values.push(value),
                    None => pending.push(*operand),
                }
            }
            if values.len() < needed.len() {
                continue;
            }
            let value = match op {
                Op::Var(_) | Op::Select if needed.is_empty() => self.scalars.get(&term).copied(),
                Op::Select => {
                    self.arrays.get(&operands[0]).and_then(|a| a.get(&values[0])).copied()
                }
                _ if matches!(terms.sort(term), Sort::Array { .. }) => None,
                Op::Ite => Some(values[0]),
                _ => Some(terms.compute(op, terms.width(term), operands, &values)),
            };
            self.evaluated.insert(term, value.unwrap_or(0));
        }
        self.evaluated[&root]
    }
}

impl Terms {
    /// Applies `op`, whose result has `width` bits, to `values` in the place of `operands`.
    pub(crate) fn compute(&self, op: Op, width: u32, operands: &[Term], values: &[u128]) -> u128 {
        let from = operands.last().map_or(width, |&operand| self.width(operand));
        let (a, b) = (values.first().copied().unwrap_or(0), values.get(1).copied().unwrap_or(0));
        let result = match op {
            Op::Const(bits) => bits,
            Op::Not | Op::BitNot => !a,
            Op::And | Op::BitAnd => values.iter().fold(u128::MAX, |all, value| all & value),
            Op::Or | Op::BitOr => values.iter().fold(0, |any, value| any | value),
            Op::BitXor => a ^ b,
            Op::Eq => (a == b).into(),
            Op::Ult => (a < b).into(),
            Op::Slt => (signed(from, a) < signed(from, b)).into(),
            Op::Add => values.iter().fold(0u128, |sum, &value| sum.wrapping_add(value)),
            Op::Mul => a.wrapping_mul(b),
            Op::Udiv => a.checked_div(b).unwrap_or(u128::MAX),
            Op::Urem => a.checked_rem(b).unwrap_or(a),
            Op::Sdiv if b == 0 => [u128::MAX, 1][usize::from(signed(from, a) < 0)],
            Op::Sdiv => signed(from, a).wrapping_div(signed(from, b)) as u128,
            Op::Srem if b == 0 => a,
            Op::Srem => signed(from, a).wrapping_rem(signed(from, b)) as u128,
            Op::Shl | Op::Lshr if b >= from.into() => 0,
            Op::Shl => a << b,
            Op::Lshr => a >> b,
            Op::Ashr => (signed(from, a) >> b.min(127)) as u128,
            Op::Concat => a << from | b,
            Op::Extract { low } => a >> low,
            Op::ZeroExtend => a,
            Op::SignExtend => signed(from, a) as u128,
            Op::Float(op) => float::compute(op, from, width, values),
            _ => unreachable!("the value of {op:?} depends on a model"),
        };
        result & mask(width)
    }
}
