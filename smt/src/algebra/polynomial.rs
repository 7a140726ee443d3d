//! Polynomials modulo a power of two, and what equations between them imply.

use crate::term::{Term, inverse, mask};
use std::collections::{BTreeMap, BTreeSet};

/// Larger polynomials, and longer reductions, are given up.
const MAX_MONOMIALS: usize = 400;
const MAX_DEGREE: usize = 12;
const MAX_REDUCTIONS: usize = 2000;

/// A degree and the factors in descending order, so that multiplication keeps the derived order.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Monomial(usize, Vec<Term>);

impl Monomial {
    fn times(&self, other: &Monomial) -> Monomial {
        let mut factors = [&self.1[..], &other.1].concat();
        factors.sort_unstable_by(|a, b| b.cmp(a));
        Monomial(factors.len(), factors)
    }

    fn divided_by(&self, other: &Monomial) -> Option<Monomial> {
        let mut factors = self.1.clone();
        for factor in &other.1 {
            factors.remove(factors.iter().position(|own| own == factor)?);
        }
        Some(Monomial(factors.len(), factors))
    }
}

/// The value of a term, wherever the `premises` hold.
#[derive(Clone, Debug)]
pub(super) struct Polynomial {
    width: u32,
    /// No coefficient is zero.
    coefficients: BTreeMap<Monomial, u128>,
    pub(super) premises: BTreeSet<Term>,
}

impl Polynomial {
    pub(super) fn constant(width: u32, value: u128) -> Polynomial {
        let mut result =
            Polynomial { width, coefficients: BTreeMap::new(), premises: BTreeSet::new() };
        result.add_monomial(Monomial::default(), value);
        result
    }

    pub(super) fn unknown(width: u32, term: Term) -> Polynomial {
        let mut result = Polynomial::constant(width, 0);
        result.add_monomial(Monomial(1, vec![term]), 1);
        result
    }

    pub(super) fn is_zero(&self) -> bool {
        self.coefficients.is_empty()
    }

    pub(super) fn degree(&self) -> usize {
        self.coefficients.last_key_value().map_or(0, |(monomial, _)| monomial.0)
    }

    pub(super) fn unknowns(&self) -> impl Iterator<Item = Term> {
        self.coefficients.keys().flat_map(|monomial| monomial.1.iter().copied())
    }

    fn add_monomial(&mut self, monomial: Monomial, coefficient: u128) {
        let old = self.coefficients.remove(&monomial).unwrap_or(0);
        let new = old.wrapping_add(coefficient) & mask(self.width);
        if new != 0 {
            self.coefficients.insert(monomial, new);
        }
    }

    fn add_multiple(&mut self, other: &Polynomial, by: &Monomial, factor: u128) -> Option<()> {
        for (monomial, coefficient) in &other.coefficients {
            self.add_monomial(monomial.times(by), coefficient.wrapping_mul(factor));
        }
        self.premises.extend(&other.premises);
        (self.coefficients.len() <= MAX_MONOMIALS && self.degree() <= MAX_DEGREE).then_some(())
    }

    /// `self + factor * other`.
    pub(super) fn plus(mut self, other: &Polynomial, factor: u128) -> Option<Polynomial> {
        self.add_multiple(other, &Monomial::default(), factor)?;
        Some(self)
    }

    pub(super) fn times(&self, other: &Polynomial) -> Option<Polynomial> {
        let mut product = Polynomial::constant(self.width, 0);
        product.premises.clone_from(&self.premises);
        for (monomial, &coefficient) in &self.coefficients {
            product.add_multiple(other, monomial, coefficient)?;
        }
        Some(product)
    }

    /// Subtracts multiples of polynomials that are zero, to cancel the greatest monomials.
    pub(super) fn reduced(mut self, zeros: &[Polynomial]) -> Polynomial {
        for _ in 0..MAX_REDUCTIONS {
            let cancellation = self.coefficients.iter().rev().find_map(|(monomial, &own)| {
                zeros.iter().filter(|zero| zero.width == self.width).find_map(|zero| {
                    let (leading, &coefficient) = zero.coefficients.last_key_value()?;
                    let shift = Some(coefficient.trailing_zeros())
                        .filter(|&shift| shift <= own.trailing_zeros())?;
                    let by = monomial.divided_by(leading)?;
                    Some((zero, by, quotient(self.width, own, coefficient, shift)?))
                })
            });
            let Some((zero, by, factor)) = cancellation else { break };
            if self.add_multiple(zero, &by, factor.wrapping_neg()).is_none() {
                break;
            }
        }
        self
    }
}

/// A number whose product with `divisor` is `dividend`, both being multiples of `2^shift`.
fn quotient(width: u32, dividend: u128, divisor: u128, shift: u32) -> Option<u128> {
    let shifted = |bits| (crate::term::signed(width, bits) >> shift) as u128;
    Some(shifted(dividend).wrapping_mul(inverse(shifted(divisor))?))
}
