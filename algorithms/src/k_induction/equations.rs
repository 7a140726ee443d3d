//! Linear and polynomial equations that all samples satisfy.
//!
//! Each monomial is a vector of its values in the samples, and an equation is a linear dependency
//! among these. They are found modulo a large prime, and kept if their coefficients are small.

use cpa_frontend::expr::{BinaryOp, Expr, Type};

const PRIME: u64 = (1 << 61) - 1;
const MAX_COEFFICIENT: i128 = 1 << 12;
const MAX_CONSTANT: i128 = 1 << 30;
const MAX_DENOMINATOR: i128 = 360;
const MAX_MONOMIALS: usize = 130;

/// The positions of its factors among the values, in ascending order.
type Monomial = Vec<usize>;

/// A sum that is zero, modulo the width of its widest value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Equation {
    ty: Type,
    summands: Vec<(i128, Monomial)>,
}

impl Equation {
    pub(super) fn is_linear(&self) -> bool {
        self.summands.iter().all(|(_, monomial)| monomial.len() <= 1)
    }

    pub(super) fn is_long(&self) -> bool {
        let variable = self.summands.iter().filter(|(_, monomial)| !monomial.is_empty());
        variable.map(|(coefficient, _)| coefficient.abs().min(2)).sum::<i128>() >= 3
    }

    pub(super) fn holds(&self, sample: &[i128]) -> bool {
        let products = self.summands.iter().map(|(coefficient, monomial)| {
            monomial.iter().fold(*coefficient, |product, &at| product.wrapping_mul(sample[at]))
        });
        products.fold(0, i128::wrapping_add) as u128 & self.ty.mask() == 0
    }

    /// The two sides, without negative coefficients.
    pub(super) fn sides(&self, values: &[Expr]) -> [Expr; 2] {
        [1, -1].map(|sign| {
            let own = self.summands.iter().rev().filter(|summand| summand.0.signum() == sign);
            let products = own.map(|(coefficient, monomial)| {
                let factors = monomial.iter().map(|&at| values[at].clone().cast(self.ty));
                let coefficient = Expr::constant(self.ty, coefficient.unsigned_abs());
                factors.rfold(coefficient, |product, a| Expr::binary(BinaryOp::Mul, a, product))
            });
            products.fold(Expr::constant(self.ty, 0), |sum, a| Expr::binary(BinaryOp::Add, sum, a))
        })
    }
}

fn multiply(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    ((product as u64 & PRIME) + (product >> 61) as u64) % PRIME
}

fn invert(a: u64) -> u64 {
    (0..61).rev().fold(1, |power, bit| {
        let square = multiply(power, power);
        if (PRIME - 2) >> bit & 1 == 1 { multiply(square, a) } else { square }
    })
}

/// A vector of values, followed by how it is combined from the independent monomials.
struct Row {
    pivot: usize,
    entries: Vec<u64>,
}

/// Equations of at most `degree` between integers of these types. None follows from the ones
/// before it by multiplication.
pub(super) fn guess(types: &[Type], samples: &[Vec<i128>], degree: usize) -> Vec<Equation> {
    let residue = |value: i128| value.rem_euclid(PRIME.into()) as u64;
    let (mut rows, mut independent) = (Vec::<Row>::new(), Vec::<Monomial>::new());
    let (mut equations, mut leading) = (Vec::new(), Vec::<Monomial>::new());
    let mut layer: Vec<Monomial> = vec![Vec::new()];
    for level in 0..=degree {
        let first = independent.len();
        for monomial in layer {
            // With too few samples, any monomial depends on the others.
            if level > 1 && independent.len() + 8 > samples.len().min(MAX_MONOMIALS) {
                return equations;
            }
            if leading.iter().any(|known| divides(known, &monomial)) {
                continue;
            }
            let value = |sample: &Vec<i128>| {
                monomial.iter().fold(1, |product, &at| multiply(product, residue(sample[at])))
            };
            let mut entries: Vec<u64> = samples.iter().map(value).collect();
            entries.resize(samples.len() + independent.len(), 0);
            entries.push(1);
            for row in &rows {
                let factor = PRIME - entries[row.pivot];
                for (entry, &other) in entries.iter_mut().zip(&row.entries) {
                    *entry = (*entry + multiply(factor, other)) % PRIME;
                }
            }
            if let Some(pivot) = entries[..samples.len()].iter().position(|&entry| entry != 0) {
                let inverse = invert(entries[pivot]);
                entries.iter_mut().for_each(|entry| *entry = multiply(*entry, inverse));
                rows.push(Row { pivot, entries });
                independent.push(monomial);
            } else {
                let monomials = independent.iter().chain([&monomial]);
                equations.extend(with_small_coefficients(
                    types,
                    &entries[samples.len()..],
                    monomials,
                ));
                leading.push(monomial);
            }
        }
        let multiples = independent[first..].iter().flat_map(|monomial| {
            let from = monomial.last().copied().unwrap_or(0);
            (from..types.len()).map(move |at| [&monomial[..], &[at]].concat())
        });
        layer = multiples.collect();
    }
    equations
}

fn divides(divisor: &Monomial, monomial: &Monomial) -> bool {
    let mut factors = monomial.iter();
    divisor.iter().all(|factor| factors.any(|other| other == factor))
}

fn with_small_coefficients<'a>(
    types: &[Type],
    residues: &[u64],
    monomials: impl Iterator<Item = &'a Monomial>,
) -> Option<Equation> {
    let present: Vec<_> = residues.iter().zip(monomials).filter(|(r, _)| **r != 0).collect();
    let summands = (1..=MAX_DENOMINATOR).find_map(|denominator| {
        let scaled = present.iter().map(|&(&residue, monomial)| {
            let number = i128::from(multiply(residue, denominator as u64));
            let number =
                if number > (PRIME / 2).into() { number - i128::from(PRIME) } else { number };
            let limit = if monomial.is_empty() { MAX_CONSTANT } else { MAX_COEFFICIENT };
            (number.abs() <= limit).then(|| (number, monomial.clone()))
        });
        scaled.collect::<Option<Vec<_>>>()
    })?;
    let used = summands.iter().flat_map(|(_, monomial)| monomial).map(|&at| types[at]);
    let ty = used.max_by_key(|ty| (ty.bits(), !ty.is_signed()))?;
    Some(Equation { ty, summands })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_sum_of_gauss_and_nothing_else() {
        let samples: Vec<_> = (0..40).map(|i| vec![i, i * (i + 1) / 2, 3 * i + 7]).collect();
        let found = guess(&[Type::INT; 3], &samples, 3);
        let summands: Vec<_> = found.into_iter().map(|equation| equation.summands).collect();
        let linear = vec![(-7, vec![]), (-3, vec![0]), (1, vec![2])];
        let gauss = vec![(1, vec![0]), (-2, vec![1]), (1, vec![0, 0])];
        assert_eq!(summands, [linear, gauss]);
    }
}
