//! Floating-point operations as operations on bit-vectors, for solvers that know only those.

use super::{FloatOp, Op, Rounding, Substitution, Term, Terms, default_nan, mask};
use std::cell::RefCell;

/// Wide enough for the exponent of any product or quotient.
const EXPONENT_BITS: u32 = 14;

impl Terms {
    /// An equal term without floating-point operations.
    pub fn without_floats(&mut self, root: Term) -> Term {
        let mut lowered = Substitution::default();
        for term in self.subterms(&[root], |term| self.has_floats(term)) {
            if !self.has_floats(term) {
                lowered.insert(term, term);
            } else if let Op::Float(op) = self.op(term) {
                let mut operands = self.operands(term).to_vec();
                operands.iter_mut().for_each(|a| *a = self.substitute(*a, &mut lowered));
                let width = self.width(term);
                let circuit = Circuit(RefCell::new(self)).operation(op, width, &operands);
                lowered.insert(term, circuit);
            }
        }
        self.substitute(root, &mut lowered)
    }
}

/// The number of bits of a format's fraction, and its exponent's bias.
fn format(width: u32) -> (u32, i32) {
    if width == 32 { (23, 127) } else { (52, 1023) }
}

/// A finite number. The top bit of the significand has the weight `2^exponent`.
#[derive(Clone, Copy)]
struct Number {
    negative: Term,
    exponent: Term,
    significand: Term,
}

/// Lets calls nest.
struct Circuit<'a>(RefCell<&'a mut Terms>);

macro_rules! forward {
    ($($name:ident($($argument:ident: $ty:ty),*);)*) => {$(
        fn $name(&self, $($argument: $ty),*) -> Term {
            self.0.borrow_mut().$name($($argument),*)
        }
    )*};
}

impl Circuit<'_> {
    forward! {
        not(a: Term);
        and(a: Term, b: Term);
        or(a: Term, b: Term);
        eq(a: Term, b: Term);
        ne(a: Term, b: Term);
        ite(test: Term, a: Term, b: Term);
        lt(signed: bool, a: Term, b: Term);
        add(a: Term, b: Term);
        sub(a: Term, b: Term);
        mul(a: Term, b: Term);
        neg(a: Term);
        shr(signed: bool, a: Term, b: Term);
        bit_not(a: Term);
        bit_and(a: Term, b: Term);
        bit_xor(a: Term, b: Term);
        concat(high: Term, low: Term);
        extract(a: Term, low: u32, width: u32);
        resize(signed: bool, a: Term, width: u32);
        constant(width: u32, bits: u128);
    }

    fn width(&self, a: Term) -> u32 {
        self.0.borrow().width(a)
    }

    fn exponent(&self, value: i32) -> Term {
        self.constant(EXPONENT_BITS, value as u128)
    }

    fn is_zero(&self, a: Term) -> Term {
        self.eq(a, self.constant(self.width(a), 0))
    }

    fn bit(&self, a: Term, position: u32) -> Term {
        self.not(self.is_zero(self.extract(a, position, 1)))
    }

    fn as_bits(&self, holds: Term, width: u32) -> Term {
        self.ite(holds, self.constant(width, 1), self.constant(width, 0))
    }

    fn sign(&self, x: Term) -> Term {
        self.bit(x, self.width(x) - 1)
    }

    fn magnitude(&self, x: Term) -> Term {
        self.extract(x, 0, self.width(x) - 1)
    }

    fn with_sign(&self, negative: Term, magnitude: Term) -> Term {
        self.concat(self.as_bits(negative, 1), magnitude)
    }

    /// The magnitude of infinity.
    fn infinity(&self, width: u32) -> Term {
        self.constant(width - 1, !mask(format(width).0))
    }

    fn is_nan(&self, x: Term) -> Term {
        self.lt(false, self.infinity(self.width(x)), self.magnitude(x))
    }

    fn is_infinite(&self, x: Term) -> Term {
        self.eq(self.infinity(self.width(x)), self.magnitude(x))
    }

    fn is_null(&self, x: Term) -> Term {
        self.is_zero(self.magnitude(x))
    }

    fn unless_nan(&self, is_nan: Term, x: Term) -> Term {
        self.ite(is_nan, self.constant(self.width(x), default_nan(self.width(x))), x)
    }

    fn padded(&self, a: Term, zeros: u32) -> Term {
        if zeros == 0 { a } else { self.concat(a, self.constant(zeros, 0)) }
    }

    /// The top `width` bits, of which the last also says whether any was dropped.
    fn sticky(&self, a: Term, width: u32) -> Term {
        let Some(dropped) = self.width(a).checked_sub(width) else {
            return self.padded(a, width - self.width(a));
        };
        let any = self.not(self.is_zero(self.extract(a, 0, dropped + 1)));
        self.concat(self.extract(a, dropped + 1, width - 1), self.as_bits(any, 1))
    }

    /// Shifts right by a distance that is not negative, keeping lost bits in the last one.
    fn shift_sticky(&self, mut a: Term, distance: Term) -> Term {
        let (width, stages) = (self.width(a), self.width(a).ilog2() + 1);
        let is_far = self.not(self.is_zero(self.extract(distance, stages, EXPONENT_BITS - stages)));
        for stage in 0..stages {
            let shifted = self.sticky(self.resize(false, a, width + (1 << stage)), width);
            a = self.ite(self.or(is_far, self.bit(distance, stage)), shifted, a);
        }
        a
    }

    fn unpack(&self, x: Term) -> Number {
        let (fraction, bias) = format(self.width(x));
        let field = self.extract(x, fraction, self.width(x) - 1 - fraction);
        let is_normal = self.not(self.is_zero(field));
        let biased =
            self.ite(is_normal, self.resize(false, field, EXPONENT_BITS), self.exponent(1));
        Number {
            negative: self.sign(x),
            exponent: self.sub(biased, self.exponent(bias)),
            significand: self.concat(self.as_bits(is_normal, 1), self.extract(x, 0, fraction)),
        }
    }

    /// Shifts out leading zeros, of which there are at most `most`.
    fn normalize(&self, mut number: Number, most: u32) -> Number {
        let (width, mut shifted) = (self.width(number.significand), self.constant(1, 0));
        for distance in (0..=most.ilog2()).rev().map(|stage| 1 << stage) {
            let bits = number.significand;
            let has_room = self.is_zero(self.extract(bits, width - distance, distance));
            let moved = self.padded(self.extract(bits, 0, width - distance), distance);
            number.significand = self.ite(has_room, moved, bits);
            shifted = self.concat(shifted, self.as_bits(has_room, 1));
        }
        let exponent = self.sub(number.exponent, self.resize(false, shifted, EXPONENT_BITS));
        Number { exponent, ..number }
    }

    fn normalized(&self, x: Term) -> Number {
        self.normalize(self.unpack(x), format(self.width(x)).0)
    }

    /// The magnitude of the float nearest to a normalized number, unless a test overrules it.
    fn round(&self, number: Number, width: u32, is_null: Term, is_infinite: Term) -> Term {
        let (fraction, bias) = format(width);
        let biased = self.add(number.exponent, self.exponent(bias));
        let is_tiny = self.lt(true, biased, self.exponent(1));
        let distance = self.ite(is_tiny, self.sub(self.exponent(1), biased), self.exponent(0));
        let bits = self.shift_sticky(self.sticky(number.significand, fraction + 3), distance);
        let up = self.and(self.bit(bits, 1), self.or(self.bit(bits, 0), self.bit(bits, 2)));
        let field =
            self.extract(self.ite(is_tiny, self.exponent(0), biased), 0, width - 1 - fraction);
        // A carry out of the fraction raises the exponent, as it should.
        let down = self.concat(field, self.extract(bits, 2, fraction));
        let rounded = self.add(down, self.as_bits(up, width - 1));
        let is_huge = self.lt(true, self.exponent(2 * bias), biased);
        let finite = self.ite(is_huge, self.infinity(width), rounded);
        let finite = self.ite(is_null, self.constant(width - 1, 0), finite);
        self.with_sign(number.negative, self.ite(is_infinite, self.infinity(width), finite))
    }

    fn operation(&self, op: FloatOp, width: u32, operands: &[Term]) -> Term {
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        if let FloatOp::FromInteger { signed } = op {
            return self.of_integer(signed, a, width);
        }
        let any_nan = self.or(self.is_nan(a), self.is_nan(b));
        let (result, is_invalid) = match op {
            FloatOp::Add => self.sum(a, b),
            FloatOp::Sub => self.sum(a, self.bit_xor(b, self.constant(width, 1 << (width - 1)))),
            FloatOp::Mul => self.product(a, b),
            FloatOp::Div => self.quotient(a, b),
            FloatOp::Sqrt => (self.root(a), self.and(self.sign(a), self.not(self.is_null(a)))),
            FloatOp::Round(mode) => (self.integral(mode, a), Term::FALSE),
            FloatOp::ToInteger { signed } => return self.to_integer(signed, a, width),
            FloatOp::Eq | FloatOp::Lt | FloatOp::Le => {
                return self.and(self.not(any_nan), self.compare(op, a, b));
            }
            FloatOp::Convert | FloatOp::FromInteger { .. } => {
                let converted =
                    self.round(self.normalized(a), width, self.is_null(a), self.is_infinite(a));
                (converted, Term::FALSE)
            }
        };
        self.unless_nan(self.or(any_nan, is_invalid), result)
    }

    fn compare(&self, op: FloatOp, a: Term, b: Term) -> Term {
        let equal = self.or(self.eq(a, b), self.and(self.is_null(a), self.is_null(b)));
        let smaller = self.lt(false, self.magnitude(a), self.magnitude(b));
        let same_sign = self.eq(self.sign(a), self.sign(b));
        let before = self.ite(same_sign, self.ne(smaller, self.sign(a)), self.sign(a));
        match op {
            FloatOp::Eq => equal,
            FloatOp::Lt => self.and(self.not(equal), before),
            _ => self.or(equal, before),
        }
    }

    /// The result, and whether the operation is invalid.
    fn sum(&self, a: Term, b: Term) -> (Term, Term) {
        let swaps = self.lt(false, self.magnitude(a), self.magnitude(b));
        let (large, small) = (self.ite(swaps, b, a), self.ite(swaps, a, b));
        let (x, y, subtracts) =
            (self.unpack(large), self.unpack(small), self.ne(self.sign(a), self.sign(b)));
        let wide = self.width(x.significand) + 4;
        let aligned =
            self.shift_sticky(self.padded(y.significand, 3), self.sub(x.exponent, y.exponent));
        let [first, second] =
            [self.padded(x.significand, 3), aligned].map(|s| self.resize(false, s, wide));
        let significand = self.add(first, self.ite(subtracts, self.neg(second), second));
        let is_null = self.is_zero(significand);
        let number = Number {
            negative: self.and(x.negative, self.not(self.and(is_null, subtracts))),
            exponent: self.add(x.exponent, self.exponent(1)),
            significand,
        };
        let (number, is_infinite) = (self.normalize(number, wide - 1), self.is_infinite(large));
        let result = self.round(number, self.width(a), is_null, is_infinite);
        (result, self.and(subtracts, self.is_infinite(small)))
    }

    fn product(&self, a: Term, b: Term) -> (Term, Term) {
        let (x, y) = (self.normalized(a), self.normalized(b));
        let wide =
            |number: Number| self.resize(false, number.significand, 2 * self.width(x.significand));
        let number = Number {
            negative: self.ne(x.negative, y.negative),
            exponent: self.add(self.add(x.exponent, y.exponent), self.exponent(1)),
            significand: self.sticky(self.mul(wide(x), wide(y)), self.width(x.significand) + 3),
        };
        let is_null = self.or(self.is_null(a), self.is_null(b));
        let is_infinite = self.or(self.is_infinite(a), self.is_infinite(b));
        let result = self.round(self.normalize(number, 1), self.width(a), is_null, is_infinite);
        (result, self.and(is_null, is_infinite))
    }

    /// One digit of a long division: whether `b` fits into `a`, and what is left.
    fn digit(&self, a: Term, b: Term) -> (Term, Term) {
        let width = self.width(a);
        let difference =
            self.sub(self.resize(false, a, width + 1), self.resize(false, b, width + 1));
        let fits = self.not(self.bit(difference, width));
        (self.as_bits(fits, 1), self.ite(fits, self.extract(difference, 0, width), a))
    }

    fn quotient(&self, a: Term, b: Term) -> (Term, Term) {
        let (x, y) = (self.normalized(a), self.normalized(b));
        let precision = self.width(x.significand);
        let (mut digits, mut rest) = self.digit(x.significand, y.significand);
        for _ in 0..=precision {
            let (digit, left) = self.digit(self.padded(rest, 1), y.significand);
            (digits, rest) = (self.concat(digits, digit), self.extract(left, 0, precision));
        }
        let number = Number {
            negative: self.ne(x.negative, y.negative),
            exponent: self.sub(x.exponent, y.exponent),
            significand: self.concat(digits, self.as_bits(self.not(self.is_zero(rest)), 1)),
        };
        let is_null = self.or(self.is_null(a), self.is_infinite(b));
        let is_infinite = self.or(self.is_infinite(a), self.is_null(b));
        let result = self.round(self.normalize(number, 1), self.width(a), is_null, is_infinite);
        (result, self.and(is_null, is_infinite))
    }

    fn root(&self, a: Term) -> Term {
        let x = self.normalized(a);
        let precision = self.width(x.significand);
        let as_it_is = self.resize(false, x.significand, precision + 1);
        let radicand = self.ite(self.bit(x.exponent, 0), self.padded(x.significand, 1), as_it_is);
        let radicand = self.padded(radicand, precision + 1);
        let (mut digits, mut rest) = (self.constant(1, 0), self.constant(2, 0));
        for pair in (0..=precision).rev() {
            let next = self.concat(rest, self.extract(radicand, 2 * pair, 2));
            let (digit, left) = self.digit(next, self.concat(digits, self.constant(2, 1)));
            digits = self.concat(digits, digit);
            rest = self.extract(left, 0, self.width(digits) + 1);
        }
        let inexact = self.as_bits(self.not(self.is_zero(rest)), 1);
        let number = Number {
            exponent: self.shr(true, x.exponent, self.exponent(1)),
            significand: self.concat(self.extract(digits, 0, precision + 1), inexact),
            ..x
        };
        self.round(number, self.width(a), self.is_null(a), self.is_infinite(a))
    }

    fn integral(&self, mode: Rounding, a: Term) -> Term {
        let (x, magnitude) = (self.unpack(a), self.magnitude(a));
        let (width, (fraction, bias)) = (self.width(magnitude), format(self.width(a)));
        let power = |exponent: i32| self.constant(width, ((bias + exponent) as u128) << fraction);
        let (zero, is_small) =
            (self.constant(width, 0), self.lt(true, x.exponent, self.exponent(0)));
        let distance = self.resize(false, x.exponent, width);
        let shifted = |bits: u128| self.shr(false, self.constant(width, bits), distance);
        let (below_point, unit) = (shifted(mask(fraction)), shifted(1 << fraction));
        let down = self.ite(is_small, zero, self.bit_and(magnitude, self.bit_not(below_point)));
        let rest = self.ite(is_small, magnitude, self.bit_and(magnitude, below_point));
        let half = self.ite(is_small, power(-1), shifted(1 << (fraction - 1)));
        let is_odd = self.not(self.is_zero(self.bit_and(down, unit)));
        let away = match mode {
            Rounding::TowardZero => Term::FALSE,
            Rounding::Down => x.negative,
            Rounding::Up => self.not(x.negative),
            Rounding::NearestAway => self.not(self.lt(false, rest, half)),
            Rounding::NearestEven => {
                self.ite(self.eq(rest, half), is_odd, self.lt(false, half, rest))
            }
        };
        let up = self.ite(is_small, power(0), self.add(down, unit));
        self.with_sign(x.negative, self.ite(self.and(away, self.not(self.is_zero(rest))), up, down))
    }

    fn of_integer(&self, signed: bool, a: Term, width: u32) -> Term {
        let a = self.resize(signed, a, self.width(a).max(2));
        let negative = if signed { self.sign(a) } else { Term::FALSE };
        let (top, significand) = (self.width(a) - 1, self.ite(negative, self.neg(a), a));
        let number = Number { negative, exponent: self.exponent(top as i32), significand };
        self.round(self.normalize(number, top), width, self.is_zero(a), Term::FALSE)
    }

    fn to_integer(&self, signed: bool, a: Term, width: u32) -> Term {
        let x = self.unpack(a);
        let wide = width.max(self.width(x.significand));
        let bits = self.padded(x.significand, wide - self.width(x.significand));
        let distance =
            self.resize(false, self.sub(self.exponent(wide as i32 - 1), x.exponent), wide);
        let value = self.extract(self.shr(false, bits, distance), 0, width);
        let is_short = self.lt(true, x.exponent, self.exponent(width as i32 - i32::from(signed)));
        let is_below_one = self.lt(true, x.exponent, self.exponent(0));
        let has_sign = self.or(Term::bool(signed), self.or(self.not(x.negative), is_below_one));
        let value = self.ite(x.negative, self.neg(value), value);
        self.ite(self.and(is_short, has_sign), value, self.constant(width, 1 << (width - 1)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Model, Sort};

    /// Often at the ends of the exponent's range, close to another value, or with few bits set.
    fn float(random: &mut fastrand::Rng, width: u32, other: u128) -> u128 {
        let (fraction, bias) = format(width);
        let (bias, near) = (bias as u128, random.u128(..4));
        let exponents = [
            near,
            2 * bias + 1 - near,
            bias - 3 + random.u128(..70),
            bias / 2 - random.u128(..30),
            random.u128(..),
        ];
        let few = random.u128(..) << random.u32(..=fraction);
        let fractions = [0, near, !near, few, !few, random.u128(..), near << (fraction - 2)];
        let bits = exponents[random.usize(..5)] << fraction
            | fractions[random.usize(..7)] & mask(fraction);
        let bits = if random.u8(..6) == 0 { other ^ near << random.u32(..=fraction) } else { bits };
        (bits ^ u128::from(random.bool()) << (width - 1)) & mask(width)
    }

    #[test]
    fn circuits_compute_what_the_processor_does() {
        use {FloatOp::*, Rounding::*};
        let mut random = fastrand::Rng::with_seed(1);
        for (width, other) in [(32, 64), (64, 32)] {
            let mut terms = Terms::new();
            let same = Sort::BitVec(width);
            let [a, b] = [0; 2].map(|_| terms.fresh(same));
            let mut all = vec![terms.float(Convert, Sort::BitVec(other), &[a])];
            all.extend([Add, Sub, Mul, Div].map(|op| terms.float(op, same, &[a, b])));
            all.extend([Eq, Lt, Le].map(|op| terms.float(op, Sort::Bool, &[a, b])));
            let roundings = [Down, Up, TowardZero, NearestAway, NearestEven].map(Round);
            all.extend([Sqrt].iter().chain(&roundings).map(|&op| terms.float(op, same, &[a])));
            for (bits, signed) in
                [1, 8, 32, 64, 128].into_iter().flat_map(|n| [(n, false), (n, true)])
            {
                let integer = terms.resize(true, a, bits);
                all.push(terms.float(FromInteger { signed }, same, &[integer]));
                all.push(terms.float(ToInteger { signed }, Sort::BitVec(bits), &[a]));
            }
            let circuits: Vec<Term> = all.iter().map(|&term| terms.without_floats(term)).collect();
            assert!(!circuits.iter().any(|&circuit| terms.has_floats(circuit)));
            let mut model = Model::default();
            for _ in 0..2500 {
                let x = float(&mut random, width, 0);
                let y = float(&mut random, width, x);
                model.set(a, x);
                model.set(b, y);
                for (&term, &circuit) in all.iter().zip(&circuits) {
                    let [expected, found] = [term, circuit].map(|t| model.evaluate(&terms, t));
                    assert_eq!(found, expected, "{} on {x:#x}, {y:#x}", terms.show(term));
                }
            }
        }
    }
}
