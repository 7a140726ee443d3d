//! Sums in a linear normal form, products and quotients.

use super::{Op, Operands, Sort, Term, Terms, mask, signed};
use smallvec::SmallVec;

/// Longer sums are nested, so that accumulating `n` values costs `n` additions and not `n²`.
pub(super) const SUM_LIMIT: usize = 10;

/// `constant + Σ coefficient * term`, modulo `2^width`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Linear {
    width: u32,
    constant: u128,
    summands: SmallVec<[(Term, u128); 4]>,
}

impl Linear {
    /// A sum that has only its constant.
    pub fn new(width: u32, constant: u128) -> Linear {
        Linear { width, constant: constant & mask(width), summands: SmallVec::new() }
    }

    /// The summand without a term.
    pub fn constant(&self) -> u128 {
        self.constant
    }

    /// The terms in order, with their coefficients, none of which is zero.
    pub fn summands(&self) -> &[(Term, u128)] {
        &self.summands
    }

    /// Adds `factor * other`.
    pub fn add(&mut self, other: &Linear, factor: u128) {
        self.add_constant(other.constant.wrapping_mul(factor));
        for &(term, coefficient) in &other.summands {
            self.add_summand(term, coefficient.wrapping_mul(factor));
        }
    }

    /// The value of `term` that makes the sum zero, if its coefficient is odd.
    pub fn solve_for(&self, term: Term) -> Option<Linear> {
        let &(_, coefficient) = self.summands.iter().find(|summand| summand.0 == term)?;
        let mut solution = Linear::new(self.width, 0);
        solution.add(self, inverse(coefficient)?.wrapping_neg());
        solution.add_summand(term, 1);
        Some(solution)
    }

    pub(super) fn add_constant(&mut self, constant: u128) {
        self.constant = self.constant.wrapping_add(constant) & mask(self.width);
    }

    pub(super) fn add_summand(&mut self, term: Term, coefficient: u128) {
        let position = self.summands.partition_point(|summand| summand.0 < term);
        if self.summands.get(position).is_none_or(|summand| summand.0 != term) {
            self.summands.insert(position, (term, 0));
        }
        match self.summands[position].1.wrapping_add(coefficient) & mask(self.width) {
            0 => drop(self.summands.remove(position)),
            sum => self.summands[position].1 = sum,
        }
    }
}

/// The inverse of an odd number modulo `2^128`, by Newton's iteration.
pub(crate) fn inverse(odd: u128) -> Option<u128> {
    let refine = |x: u128, _| x.wrapping_mul(2u128.wrapping_sub(odd.wrapping_mul(x)));
    (odd % 2 == 1).then(|| (0..6).fold(odd, refine))
}

impl Terms {
    /// A bit-vector as a sum.
    pub fn linear(&self, term: Term) -> Linear {
        let mut linear = Linear::new(self.width(term), 0);
        let whole = [term];
        for &part in if self.op(term) == Op::Add { self.operands(term) } else { &whole } {
            match (self.as_const(part), self.split_coefficient(part)) {
                (Some(constant), _) => linear.add_constant(constant),
                (None, (term, coefficient)) => linear.add_summand(term, coefficient),
            }
        }
        linear
    }

    /// The term of a sum.
    pub fn sum(&mut self, linear: &Linear) -> Term {
        let sort = Sort::BitVec(linear.width);
        let mut operands = Operands::new();
        for &(term, coefficient) in &linear.summands {
            operands.push(if coefficient == 1 {
                term
            } else {
                let coefficient = self.constant(linear.width, coefficient);
                self.intern(Op::Mul, sort, &[term, coefficient])
            });
        }
        if linear.constant != 0 || operands.is_empty() {
            operands.push(self.constant(linear.width, linear.constant));
        }
        if let [only] = operands[..] { only } else { self.intern(Op::Add, sort, &operands) }
    }

    /// A bit-vector as a term without a constant summand (zero for a constant), and that summand.
    pub fn split_offset(&mut self, term: Term) -> (Term, u128) {
        let mut linear = self.linear(term);
        match std::mem::take(&mut linear.constant) {
            0 => (term, 0),
            offset => (self.sum(&linear), offset),
        }
    }

    pub(super) fn split_coefficient(&self, term: Term) -> (Term, u128) {
        match (self.op(term), self.operands(term)) {
            (Op::Mul, &[a, b]) => self.as_const(b).map_or((term, 1), |factor| (a, factor)),
            _ => (term, 1),
        }
    }

    /// The sum, which wraps.
    pub fn add(&mut self, a: Term, b: Term) -> Term {
        self.fold(Op::Add, a, b).unwrap_or_else(|| self.add_scaled(a, b, 1))
    }

    /// The difference, which wraps.
    pub fn sub(&mut self, a: Term, b: Term) -> Term {
        if self.as_const(b).is_some() {
            let negated = self.neg(b);
            return self.add(a, negated);
        }
        self.add_scaled(a, b, u128::MAX)
    }

    /// The negation, which wraps.
    pub fn neg(&mut self, a: Term) -> Term {
        self.scale(a, u128::MAX)
    }

    pub(super) fn add_all(&mut self, width: u32, summands: &[Term]) -> Term {
        if let &[a, b] = summands {
            return self.add(a, b);
        }
        let mut linear = Linear::new(width, 0);
        summands.iter().for_each(|&summand| linear.add(&self.linear(summand), 1));
        if linear.summands.len() <= SUM_LIMIT {
            return self.sum(&linear);
        }
        let zero = self.constant(width, 0);
        summands.iter().fold(zero, |sum, &summand| self.add(sum, summand))
    }

    fn add_scaled(&mut self, a: Term, b: Term, factor: u128) -> Term {
        debug_assert_eq!(self.sort(a), self.sort(b));
        let (mut linear, added) = (self.linear(a), self.linear(b));
        let longest = linear.summands.len().max(added.summands.len());
        linear.add(&added, factor);
        if linear.summands.len() > SUM_LIMIT.max(longest) {
            linear.summands.clear();
            for (term, factor) in [(a, 1), (b, factor)] {
                let stem = self.split_offset(term).0;
                let (stem, coefficient) = self.split_coefficient(stem);
                linear.add_summand(stem, coefficient.wrapping_mul(factor));
            }
        }
        self.sum(&linear)
    }

    /// `factor * a`.
    pub fn scale(&mut self, a: Term, factor: u128) -> Term {
        let width = self.width(a);
        let constant = self.constant(width, factor);
        self.fold(Op::Mul, a, constant).unwrap_or_else(|| {
            let mut scaled = Linear::new(width, 0);
            scaled.add(&self.linear(a), factor);
            self.sum(&scaled)
        })
    }

    /// The product, which wraps.
    pub fn mul(&mut self, a: Term, b: Term) -> Term {
        debug_assert_eq!(self.sort(a), self.sort(b));
        if let Some(folded) = self.fold(Op::Mul, a, b) {
            return folded;
        }
        for (factor, other) in [(a, b), (b, a)] {
            if let Some(factor) = self.as_const(factor) {
                return self.scale(other, factor);
            }
            if let Some((test, then, otherwise)) = self.as_choice(factor) {
                let (then, otherwise) = (self.scale(other, then), self.scale(other, otherwise));
                return self.ite(test, then, otherwise);
            }
        }
        let ((a, a_factor), (b, b_factor)) = (self.split_coefficient(a), self.split_coefficient(b));
        let product = self.intern(Op::Mul, self.sort(a), &[a.min(b), a.max(b)]);
        self.scale(product, a_factor.wrapping_mul(b_factor))
    }

    /// The quotient, as `bvsdiv` or `bvudiv`.
    pub fn div(&mut self, signed: bool, a: Term, b: Term) -> Term {
        self.divide(if self.needs_sign(signed, a, b) { Op::Sdiv } else { Op::Udiv }, a, b)
    }

    /// The remainder, as `bvsrem` or `bvurem`.
    pub fn rem(&mut self, signed: bool, a: Term, b: Term) -> Term {
        self.divide(if self.needs_sign(signed, a, b) { Op::Srem } else { Op::Urem }, a, b)
    }

    fn needs_sign(&self, signed: bool, a: Term, b: Term) -> bool {
        signed && self.significant(a).max(self.significant(b)) == self.width(a)
    }

    fn divide(&mut self, op: Op, a: Term, b: Term) -> Term {
        debug_assert_eq!(self.sort(a), self.sort(b));
        let width = self.width(a);
        if let Some(folded) = self.fold(op, a, b) {
            return folded;
        }
        match (op, self.as_const(b)) {
            (Op::Sdiv, Some(divisor)) if signed(width, divisor) == 1 => a,
            (Op::Srem, Some(1)) => self.constant(width, 0),
            (Op::Udiv, Some(divisor)) if divisor.is_power_of_two() => {
                let distance = self.constant(width, divisor.ilog2().into());
                self.shr(false, a, distance)
            }
            (Op::Urem, Some(divisor)) if divisor.is_power_of_two() => {
                let low_bits = self.constant(width, divisor - 1);
                self.bit_and(a, low_bits)
            }
            (Op::Urem, _) | (Op::Udiv, Some(1..))
                if let Some((false, a, b)) = self.narrow_pair(a, b) =>
            {
                let narrow = self.divide(op, a, b);
                self.resize(false, narrow, width)
            }
            // One more bit holds the quotient of the least value and -1.
            (Op::Sdiv | Op::Srem, _)
                if let Some((true, a, b)) = self.narrow_pair(a, b)
                    && self.width(a) + 1 < width =>
            {
                let [a, b] = [a, b].map(|term| self.resize(true, term, self.width(term) + 1));
                let narrow =
                    self.fold(op, a, b).unwrap_or_else(|| self.intern(op, self.sort(a), &[a, b]));
                self.resize(true, narrow, width)
            }
            _ => self.intern(op, Sort::BitVec(width), &[a, b]),
        }
    }
}
