//! Bitwise operations, shifts, and changes of width.

use super::{Op, Operands, Sort, Term, Terms, mask, signed};

/// How far below a truncation to look for extensions that it cancels.
const TRUNCATION_DEPTH: u32 = 3;

impl Terms {
    /// Each bit flipped.
    pub fn bit_not(&mut self, a: Term) -> Term {
        match self.op(a) {
            Op::BitNot => self.operand(a, 0),
            _ => self.unary(Op::BitNot, self.width(a), a),
        }
    }

    /// The bitwise conjunction.
    pub fn bit_and(&mut self, a: Term, b: Term) -> Term {
        self.bitwise(Op::BitAnd, a, b)
    }

    /// The bitwise disjunction.
    pub fn bit_or(&mut self, a: Term, b: Term) -> Term {
        self.bitwise(Op::BitOr, a, b)
    }

    /// The bitwise exclusive or.
    pub fn bit_xor(&mut self, a: Term, b: Term) -> Term {
        self.bitwise(Op::BitXor, a, b)
    }

    pub(super) fn bitwise(&mut self, op: Op, a: Term, b: Term) -> Term {
        debug_assert_eq!(self.sort(a), self.sort(b));
        let width = self.width(a);
        if let Some(folded) = self.fold(op, a, b) {
            return folded;
        }
        let in_order = (self.as_const(a).is_some(), a) < (self.as_const(b).is_some(), b);
        let (a, b) = if in_order { (a, b) } else { (b, a) };
        let possible = mask(self.significant(a));
        match (op, self.as_const(b)) {
            (Op::BitXor, _) if a == b => self.constant(width, 0),
            _ if a == b => a,
            (Op::BitOr | Op::BitXor, Some(0)) => a,
            (Op::BitAnd, Some(bits)) if bits & possible == possible => a,
            (Op::BitAnd, Some(bits)) if bits & possible == 0 => self.constant(width, 0),
            (Op::BitOr, Some(bits)) if bits & possible == possible => b,
            (Op::BitXor, Some(bits)) if bits == mask(width) => self.bit_not(a),
            (Op::BitAnd, Some(bits)) if bits == mask(bits.count_ones()) => {
                let low = self.extract(a, 0, bits.count_ones());
                self.resize(false, low, width)
            }
            (_, Some(_)) if self.op(a) == op && self.as_const(self.operand(a, 1)).is_some() => {
                let both = self.bitwise(op, self.operand(a, 1), b);
                self.bitwise(op, self.operand(a, 0), both)
            }
            _ if let Some((signed, a, b)) = self.narrow_pair(a, b) => {
                let narrow = self.bitwise(op, a, b);
                self.resize(signed, narrow, width)
            }
            (Op::BitOr, None)
                if let Some(joined) = self.adjoin(a, b).or_else(|| self.adjoin(b, a)) =>
            {
                joined
            }
            _ => self.intern(op, Sort::BitVec(width), &[a, b]),
        }
    }

    /// `high << n | low` as a concatenation, which is how bytes are put together again.
    fn adjoin(&mut self, shifted: Term, low: Term) -> Option<Term> {
        let (high, factor) = self.split_coefficient(shifted);
        let (width, distance) = (self.width(low), factor.trailing_zeros());
        if !factor.is_power_of_two() || distance == 0 || self.significant(low) > distance {
            return None;
        }
        let high = self.extract(high, 0, self.significant(high).clamp(1, width - distance));
        let low = self.extract(low, 0, distance);
        let joined = self.concat(high, low);
        Some(self.resize(false, joined, width))
    }

    /// The shift to the left, as `bvshl`.
    pub fn shl(&mut self, a: Term, distance: Term) -> Term {
        match self.as_const(distance) {
            Some(distance) => self.scale(a, if distance < 128 { 1 << distance } else { 0 }),
            None => self.shift(Op::Shl, a, distance),
        }
    }

    /// The shift to the right, as `bvashr` or `bvlshr`.
    pub fn shr(&mut self, signed: bool, a: Term, distance: Term) -> Term {
        let width = self.width(a);
        let signed = signed && self.significant(a) == width;
        match self.as_const(distance) {
            Some(distance) if distance >= width.into() && !signed => self.constant(width, 0),
            Some(distance) => {
                let low = distance.min((width - 1).into()) as u32;
                let kept = self.extract(a, low, width - low);
                self.resize(signed, kept, width)
            }
            None => self.shift(if signed { Op::Ashr } else { Op::Lshr }, a, distance),
        }
    }

    fn shift(&mut self, op: Op, a: Term, distance: Term) -> Term {
        debug_assert_eq!(self.sort(a), self.sort(distance));
        if self.as_const(a) == Some(0) {
            return a;
        }
        self.fold(op, a, distance).unwrap_or_else(|| self.intern(op, self.sort(a), &[a, distance]))
    }

    /// Their bits side by side.
    pub fn concat(&mut self, high: Term, low: Term) -> Term {
        let width = self.width(high) + self.width(low);
        debug_assert!(width <= 128);
        let source = |part: Term| match self.op(part) {
            Op::Extract { low } => Some((self.operand(part, 0), low)),
            _ => None,
        };
        match (self.as_const(high), self.as_const(low), source(high), source(low)) {
            (Some(0), ..) => self.resize(false, low, width),
            (Some(a), Some(b), ..) => self.constant(width, a << self.width(low) | b),
            (_, _, Some(upper), Some((whole, start)))
                if upper == (whole, start + self.width(low)) =>
            {
                self.extract(whole, start, width)
            }
            _ => self.intern(Op::Concat, Sort::BitVec(width), &[high, low]),
        }
    }

    /// `width` bits of `a`, from bit `low` up.
    pub fn extract(&mut self, a: Term, low: u32, width: u32) -> Term {
        debug_assert!(width > 0 && low + width <= self.width(a));
        if width == self.width(a) {
            return a;
        }
        if low >= self.significant(a) {
            return self.constant(width, 0);
        }
        match (self.op(a), self.operands(a)) {
            (Op::Extract { low: offset }, &[whole]) => self.extract(whole, offset + low, width),
            (op @ (Op::ZeroExtend | Op::SignExtend), &[inner]) => {
                let low = low.min(self.width(inner) - 1);
                let kept = self.extract(inner, low, width.min(self.width(inner) - low));
                self.resize(op == Op::SignExtend, kept, width)
            }
            (Op::Concat, &[_, lower]) if low + width <= self.width(lower) => {
                self.extract(lower, low, width)
            }
            (Op::Concat, &[upper, lower]) if low >= self.width(lower) => {
                self.extract(upper, low - self.width(lower), width)
            }
            (Op::Mul, _) if self.split_coefficient(a).1.trailing_zeros() >= low + width => {
                self.constant(width, 0)
            }
            (op, operands @ [_, ..])
                if low == 0 && op != Op::Ite && self.truncates_well(a, TRUNCATION_DEPTH) =>
            {
                let mut operands = Operands::from_slice(operands);
                operands.iter_mut().for_each(|operand| *operand = self.extract(*operand, 0, width));
                self.apply(op, Sort::BitVec(width), &operands)
            }
            _ => self.unary(Op::Extract { low }, width, a),
        }
    }

    /// Whether `term` only computes low bits from low bits of values that were extended for it.
    fn truncates_well(&self, term: Term, depth: u32) -> bool {
        match self.op(term) {
            Op::Const(_) | Op::ZeroExtend | Op::SignExtend => true,
            Op::Add | Op::Mul | Op::BitNot | Op::BitAnd | Op::BitOr | Op::BitXor => {
                depth > 0 && self.operands(term).iter().all(|&a| self.truncates_well(a, depth - 1))
            }
            _ => self.as_choice(term).is_some(),
        }
    }

    /// Truncates or extends `a` to `width` bits.
    pub fn resize(&mut self, signed: bool, a: Term, width: u32) -> Term {
        if width <= self.width(a) {
            return self.extract(a, 0, width);
        }
        let signed = signed && self.significant(a) == self.width(a);
        let op = if signed { Op::SignExtend } else { Op::ZeroExtend };
        self.unary(op, width, if self.op(a) == op { self.operand(a, 0) } else { a })
    }

    fn unary(&mut self, op: Op, width: u32, a: Term) -> Term {
        let sort = Sort::BitVec(width);
        let Some((test, then, otherwise)) = self.as_choice(a) else {
            return self.intern(op, sort, &[a]);
        };
        let [then, otherwise] =
            [then, otherwise].map(|bits| self.compute(op, width, &[a], &[bits]));
        self.choice(sort, test, then, otherwise)
    }

    /// Two operands without the extension that they share, and whether that is signed.
    pub(super) fn narrow_pair(&mut self, a: Term, b: Term) -> Option<(bool, Term, Term)> {
        let is_extension = |op: &Op| matches!(op, Op::ZeroExtend | Op::SignExtend);
        let extension = [self.op(a), self.op(b)].into_iter().find(is_extension)?;
        let is_signed = self.op(a) == Op::SignExtend || self.op(b) == Op::SignExtend;
        let width = self.width(a);
        let needed = |term: Term| match self.op(term) {
            Op::ZeroExtend => Some(self.width(self.operand(term, 0)) + u32::from(is_signed)),
            Op::SignExtend => Some(self.width(self.operand(term, 0))),
            _ => {
                let (_, then, otherwise) = self.as_choice(term)?;
                let bits = |bits: u128| match signed(width, bits) {
                    value if extension == Op::SignExtend => {
                        129 - (value ^ (value >> 127)).leading_zeros()
                    }
                    _ => 128 - bits.leading_zeros(),
                };
                Some(bits(then).max(bits(otherwise)))
            }
        };
        let narrow = needed(a)?.max(needed(b)?);
        (narrow < width)
            .then(|| (is_signed, self.extract(a, 0, narrow), self.extract(b, 0, narrow)))
    }
}
