//! Comparisons, and operations on choices between constants.

use super::arithmetic::SUM_LIMIT;
use super::{Linear, Op, Sort, Term, Terms, mask, signed};

/// How far into a term to look for the bounds of its value.
const RANGE_DEPTH: u32 = 3;

impl Terms {
    /// Equality of two Booleans or bit-vectors.
    pub fn eq(&mut self, a: Term, b: Term) -> Term {
        debug_assert_eq!(self.sort(a), self.sort(b));
        let width = match self.sort(a) {
            _ if a == b => return Term::TRUE,
            Sort::Bool => return self.iff(a, b),
            Sort::BitVec(width) => width,
            Sort::Array { .. } => panic!("arrays cannot be compared"),
        };
        if let Some(folded) = self.fold(Op::Eq, a, b) {
            return folded;
        }
        let (a, b) = self.balance(width, a, b);
        match (self.as_const(a), self.as_const(b)) {
            (Some(a), Some(b)) => Term::bool(a == b),
            (_, Some(bits)) => self.eq_constant(a, b, bits),
            _ if let Some((_, a, b)) = self.narrow_pair(a, b) => self.eq(a, b),
            _ => self.intern(Op::Eq, Sort::Bool, &[a.min(b), a.max(b)]),
        }
    }

    /// That two terms of one sort differ.
    pub fn ne(&mut self, a: Term, b: Term) -> Term {
        let equal = self.eq(a, b);
        self.not(equal)
    }

    /// The same equation with no summand on both sides, no negative coefficient, and its constant
    /// on the right.
    fn balance(&mut self, width: u32, a: Term, b: Term) -> (Term, Term) {
        let mut difference = self.linear(a);
        difference.add(&self.linear(b), u128::MAX);
        let flips = match *difference.summands() {
            [(term, _)] if let Some(solution) = difference.solve_for(term) => {
                return (term, self.sum(&solution));
            }
            ref summands if summands.len() > SUM_LIMIT => {
                return if self.as_const(a).is_some() { (b, a) } else { (a, b) };
            }
            [(_, first), ..] => signed(width, first) < 0,
            [] => false,
        };
        let sign = if flips { u128::MAX } else { 1 };
        let mut left = Linear::new(width, 0);
        let mut right = Linear::new(width, difference.constant().wrapping_mul(sign).wrapping_neg());
        for (position, &(term, coefficient)) in difference.summands().iter().enumerate() {
            let coefficient = coefficient.wrapping_mul(sign);
            if position == 0 || signed(width, coefficient) > 0 {
                left.add_summand(term, coefficient);
            } else {
                right.add_summand(term, coefficient.wrapping_neg());
            }
        }
        (self.sum(&left), self.sum(&right))
    }

    fn eq_constant(&mut self, a: Term, constant: Term, bits: u128) -> Term {
        let width = self.width(a);
        let linear = self.linear(a);
        let low_zeros = linear.summands().iter().map(|summand| summand.1.trailing_zeros()).min();
        let varying = bits.wrapping_sub(linear.constant());
        if bits > mask(self.significant(a)) || low_zeros > Some(varying.trailing_zeros()) {
            return Term::FALSE;
        }
        match (self.op(a), self.operands(a)) {
            (op @ (Op::ZeroExtend | Op::SignExtend), &[inner]) => {
                let narrow = self.extract(constant, 0, self.width(inner));
                let fits = self.resize(op == Op::SignExtend, narrow, width) == constant;
                if fits { self.eq(inner, narrow) } else { Term::FALSE }
            }
            (Op::BitNot, &[inner]) => {
                let inverted = self.bit_not(constant);
                self.eq(inner, inverted)
            }
            (Op::BitXor, &[x, y]) if bits == 0 => self.eq(x, y),
            _ if width == 1 && bits == 0 => {
                let one = self.constant(1, 1);
                self.ne(a, one)
            }
            _ => self.compare_leaves(Op::Eq, a, constant),
        }
    }

    /// That one bit-vector is at most another.
    pub fn le(&mut self, signed: bool, a: Term, b: Term) -> Term {
        let greater = self.lt(signed, b, a);
        self.not(greater)
    }

    /// That one bit-vector is less than another.
    pub fn lt(&mut self, is_signed: bool, a: Term, b: Term) -> Term {
        debug_assert_eq!(self.sort(a), self.sort(b));
        let (op, width) = (if is_signed { Op::Slt } else { Op::Ult }, self.width(a));
        if a == b {
            return Term::FALSE;
        }
        if let Some(folded) = self.fold(op, a, b) {
            return folded;
        }
        let ((a_least, a_most), (b_least, b_most)) =
            (self.ranks(is_signed, a), self.ranks(is_signed, b));
        if a_most < b_least || b_most <= a_least {
            return Term::bool(a_most < b_least);
        }
        if let Some((extension_signed, a, b)) = self.narrow_pair(a, b) {
            return self.lt(is_signed && extension_signed, a, b);
        }
        match (self.as_const(a), self.as_const(b)) {
            (Some(bits), _) => {
                let next = self.constant(width, bits.wrapping_add(1));
                self.le(is_signed, next, b)
            }
            (_, Some(bits)) if b_least == 1 => {
                let least = self.constant(width, bits.wrapping_sub(1));
                self.eq(a, least)
            }
            (_, Some(_)) if b_least == mask(width) => self.ne(a, b),
            (_, Some(_)) => self.compare_leaves(op, a, b),
            _ => self.intern(op, Sort::Bool, &[a, b]),
        }
    }

    /// Bounds on the position of a term's value in the signed or unsigned order.
    fn ranks(&self, is_signed: bool, term: Term) -> (u128, u128) {
        let width = self.width(term);
        if !is_signed {
            return self.as_const(term).map_or((0, mask(self.significant(term))), |c| (c, c));
        }
        let (least, most) = self.signed_range(term, RANGE_DEPTH);
        let rank = |value: i128| (value as u128 ^ 1 << (width - 1)) & mask(width);
        (rank(least), rank(most))
    }

    fn signed_range(&self, term: Term, depth: u32) -> (i128, i128) {
        let width = self.width(term);
        let greatest = mask(self.significant(term).min(width - 1)) as i128;
        let whole = (if self.significant(term) < width { 0 } else { -greatest - 1 }, greatest);
        let of = |operand: Term| self.signed_range(operand, depth - 1);
        let exact = || match (self.op(term), self.operands(term)) {
            (Op::Const(bits), _) => Some((signed(width, bits), signed(width, bits))),
            _ if depth == 0 => None,
            (Op::SignExtend, &[inner]) => Some(of(inner)),
            (Op::Ite, &[_, a, b]) => {
                let (a, b) = (of(a), of(b));
                Some((a.0.min(b.0), a.1.max(b.1)))
            }
            (Op::Add, operands) => operands.iter().try_fold((0i128, 0i128), |sum, &operand| {
                let (least, most) = of(operand);
                Some((sum.0.checked_add(least)?, sum.1.checked_add(most)?))
            }),
            (Op::Mul, &[a, b]) => {
                let (a, b) = (of(a), of(b));
                let mut corners = [(a.0, b.0), (a.0, b.1), (a.1, b.0), (a.1, b.1)].into_iter();
                corners.try_fold((i128::MAX, i128::MIN), |range, (x, y)| {
                    x.checked_mul(y).map(|product| (range.0.min(product), range.1.max(product)))
                })
            }
            (op @ (Op::Srem | Op::Urem), &[_, divisor]) => {
                let divisor = signed(width, self.as_const(divisor)?);
                (divisor > 0).then(|| (if op == Op::Srem { 1 - divisor } else { 0 }, divisor - 1))
            }
            _ => None,
        };
        exact().filter(|range| whole.0 <= range.0 && range.1 <= whole.1).unwrap_or(whole)
    }

    /// Moves a comparison with a constant to the leaves of `ite`s, where some are decided.
    fn compare_leaves(&mut self, op: Op, a: Term, constant: Term) -> Term {
        if self.facts[a.index()].choice_depth == 0 {
            return self.intern(op, Sort::Bool, &[a, constant]);
        }
        if let Some(&known) = self.comparisons.get(&(op, a, constant)) {
            return known;
        }
        let [then, otherwise] =
            [1, 2].map(|branch| self.apply(op, Sort::Bool, &[self.operand(a, branch), constant]));
        let result = self.ite(self.operand(a, 0), then, otherwise);
        self.comparisons.insert((op, a, constant), result);
        result
    }

    /// A constant, or an `ite` of two, as the test and the two values.
    pub(super) fn as_choice(&self, term: Term) -> Option<(Term, u128, u128)> {
        match (self.op(term), self.operands(term)) {
            (Op::Const(bits), _) => Some((Term::TRUE, bits, bits)),
            (Op::Ite, &[test, a, b]) => Some((test, self.as_const(a)?, self.as_const(b)?)),
            _ => None,
        }
    }

    pub(super) fn choice(&mut self, sort: Sort, test: Term, then: u128, otherwise: u128) -> Term {
        if then == otherwise {
            return self.value(sort, then);
        }
        let (then, otherwise) = (self.value(sort, then), self.value(sort, otherwise));
        self.ite(test, then, otherwise)
    }

    /// Computes `op` on two choices, if the result is a choice again.
    pub(super) fn fold(&mut self, op: Op, a: Term, b: Term) -> Option<Term> {
        let ((a_test, a_then, a_otherwise), (b_test, b_then, b_otherwise)) =
            (self.as_choice(a)?, self.as_choice(b)?);
        let sort = if matches!(op, Op::Eq | Op::Ult | Op::Slt) { Sort::Bool } else { self.sort(a) };
        let on = |x: u128, y: u128| self.compute(op, self.width(a), &[a, b], &[x, y]);
        let first = on(a_then, b_then);
        if a_test == b_test || a_test == Term::TRUE || b_test == Term::TRUE {
            let second = on(a_otherwise, b_otherwise);
            return Some(self.choice(sort, a_test.max(b_test), first, second));
        }
        let rest = [on(a_then, b_otherwise), on(a_otherwise, b_then), on(a_otherwise, b_otherwise)];
        let second = rest.into_iter().find(|&value| value != first).unwrap_or(first);
        if rest.iter().any(|&value| value != first && value != second) {
            return None;
        }
        let is_first = rest.map(|value| Term::bool(value == first));
        let if_so = self.ite(b_test, Term::TRUE, is_first[0]);
        let if_not = self.ite(b_test, is_first[1], is_first[2]);
        let test = self.ite(a_test, if_so, if_not);
        Some(self.choice(sort, test, first, second))
    }
}
