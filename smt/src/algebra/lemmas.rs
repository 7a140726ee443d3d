//! Finding a valid formula that a model of the abstraction violates.
//!
//! The model only guides. Whatever is taken from it becomes a premise of the lemma.

use super::Abstraction;
use super::polynomial::Polynomial;
use crate::term::{mask, signed};
use crate::{Linear, Model, Op, Sort, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

/// Deeper terms count as unknowns, which bounds the recursion.
const MAX_DEPTH: u32 = 200;
const MAX_EQUATIONS: usize = 200;

pub(super) fn against(
    model: &mut Model,
    formula: Term,
    terms: &mut Terms,
    abstraction: &mut Abstraction,
) -> Option<Term> {
    let mut case = Case { terms, abstraction, model, expanded: FxHashMap::default() };
    let (mut equations, mut denied, mut tight) = (Vec::new(), Vec::new(), Vec::new());
    for (atom, holds) in case.deciding_atoms(formula) {
        let (op, &[a, b]) = (case.terms.op(atom), case.terms.operands(atom)) else { continue };
        match op {
            _ if case.terms.sort(a) == Sort::Bool => {}
            Op::Eq if holds => equations.extend(case.equation(a, b)),
            Op::Eq => denied.extend(case.difference(a, b).map(|difference| (atom, difference))),
            Op::Ult | Op::Slt => tight.push((a, b)),
            _ => {}
        }
    }
    if denied.is_empty() || equations.len() > MAX_EQUATIONS {
        return None;
    }
    let polynomials = equations.iter().chain(denied.iter().map(|(_, difference)| difference));
    let mut unknowns: Vec<Term> = polynomials.flat_map(Polynomial::unknowns).collect();
    unknowns.sort_unstable();
    unknowns.dedup();
    let casts: Vec<_> = unknowns.iter().filter_map(|&term| case.explain(term)).collect();
    tight.truncate(MAX_EQUATIONS);
    let bounds: Vec<_> = tight.into_iter().filter_map(|(a, b)| case.nearly_equal(a, b)).collect();
    // The fewer premises come from the model alone, the more models the lemma rules out.
    let mut known = Vec::new();
    for more in [equations, casts, bounds] {
        known.extend(more);
        let zeros = basis(&known);
        for (atom, difference) in &denied {
            let rest = difference.clone().reduced(&zeros);
            if rest.is_zero() {
                let premises = case.terms.all(rest.premises);
                return Some(case.terms.implies(premises, *atom));
            }
        }
    }
    None
}

/// The same equations, each reduced by the simpler ones.
fn basis(equations: &[Polynomial]) -> Vec<Polynomial> {
    let mut zeros = equations.to_vec();
    for _ in 0..2 {
        zeros.sort_by_key(Polynomial::degree);
        for zero in std::mem::take(&mut zeros) {
            let rest = zero.reduced(&zeros);
            zeros.extend((!rest.is_zero()).then_some(rest));
        }
    }
    zeros
}

struct Case<'a> {
    terms: &'a mut Terms,
    abstraction: &'a mut Abstraction,
    model: &'a mut Model,
    expanded: FxHashMap<Term, Polynomial>,
}

impl Case<'_> {
    fn value(&mut self, term: Term) -> u128 {
        let seen = self.abstraction.apply(self.terms, term);
        self.model.evaluate(self.terms, seen)
    }

    /// Atoms whose truth values in the model suffice to make the formula true.
    fn deciding_atoms(&mut self, formula: Term) -> Vec<(Term, bool)> {
        let (mut atoms, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![formula]);
        while let Some(term) = pending.pop() {
            if !seen.insert(term) {
                continue;
            }
            let (holds, operands) = (self.value(term) != 0, self.terms.operands(term).to_vec());
            match (self.terms.op(term), holds) {
                _ if !self.terms.is_connective(term) => atoms.push((term, holds)),
                (Op::And, false) | (Op::Or, true) => {
                    pending.extend(operands.into_iter().find(|&a| (self.value(a) != 0) == holds));
                }
                (Op::Ite, _) => {
                    let branch = if self.value(operands[0]) != 0 { 1 } else { 2 };
                    pending.extend([operands[0], operands[branch]]);
                }
                _ => pending.extend(operands),
            }
        }
        atoms
    }

    fn expand(&mut self, term: Term, depth: u32) -> Polynomial {
        if let Some(known) = self.expanded.get(&term) {
            return known.clone();
        }
        let (width, operands) = (self.terms.width(term), self.terms.operands(term).to_vec());
        let zero = Polynomial::constant(width, 0);
        let result = match (self.terms.op(term), &operands[..]) {
            (Op::Const(bits), _) => Some(Polynomial::constant(width, bits)),
            _ if depth == 0 => None,
            (Op::Add, _) => {
                operands.iter().try_fold(zero, |sum, &a| sum.plus(&self.expand(a, depth - 1), 1))
            }
            (Op::Mul, &[a, b]) => self.expand(a, depth - 1).times(&self.expand(b, depth - 1)),
            (Op::Ite, &[test, a, b]) => {
                let holds = self.value(test) != 0;
                let mut branch = self.expand(if holds { a } else { b }, depth - 1);
                branch.premises.insert(self.terms.literal(test, holds));
                Some(branch)
            }
            _ => None,
        };
        let result = result.unwrap_or_else(|| Polynomial::unknown(width, term));
        self.expanded.insert(term, result.clone());
        result
    }

    fn difference(&mut self, a: Term, b: Term) -> Option<Polynomial> {
        self.expand(a, MAX_DEPTH).plus(&self.expand(b, MAX_DEPTH), u128::MAX)
    }

    /// `a - b`, which is zero under its premises, if the model says so.
    fn equation(&mut self, a: Term, b: Term) -> Option<Polynomial> {
        let mut difference = self.difference(a, b)?;
        difference.premises.insert(self.terms.eq(a, b));
        (self.value(a) == self.value(b)).then_some(difference)
    }

    /// The equation between two terms whose values differ by very little.
    fn nearly_equal(&mut self, a: Term, b: Term) -> Option<Polynomial> {
        const CLOSE: u128 = 3;
        let width = self.terms.width(a);
        let distance = self.value(a).wrapping_sub(self.value(b)) & mask(width);
        if signed(width, distance).unsigned_abs() > CLOSE {
            return None;
        }
        let distance = self.terms.constant(width, distance);
        let shifted = self.terms.add(b, distance);
        self.equation(a, shifted)
    }

    /// An equation for a quotient by a constant, or for an extension that nothing wrapped in.
    fn explain(&mut self, term: Term) -> Option<Polynomial> {
        let width = self.terms.width(term);
        let (dividend, divisor) = match (self.terms.op(term), self.terms.operands(term)) {
            (Op::Sdiv | Op::Udiv, &[a, b]) => (a, self.terms.as_const(b)?),
            (op @ (Op::ZeroExtend | Op::SignExtend), &[inner]) => match self.terms.op(inner) {
                Op::Extract { low } if self.terms.width(self.terms.operands(inner)[0]) == width => {
                    (self.terms.operands(inner)[0], 1 << low)
                }
                _ => {
                    let widened = self.widen(op == Op::SignExtend, inner, width, MAX_DEPTH)?;
                    return self.equation(term, widened);
                }
            },
            _ => return None,
        };
        let multiple = self.terms.scale(term, divisor);
        self.nearly_equal(dividend, multiple)
    }

    /// A sum or choice as if it had been computed at a greater width.
    fn widen(&mut self, is_signed: bool, term: Term, width: u32, depth: u32) -> Option<Term> {
        let narrow = self.terms.width(term);
        if let (Op::Ite, &[test, a, b]) = (self.terms.op(term), self.terms.operands(term)) {
            let branch = if self.value(test) != 0 { a } else { b };
            return self.widen(is_signed, branch, width, depth.checked_sub(1)?);
        }
        let sum = self.terms.linear(term);
        let mut wide = Linear::new(width, signed(narrow, sum.constant()) as u128);
        for &(summand, coefficient) in sum.summands() {
            let summand = self.terms.resize(is_signed, summand, width);
            wide.add(&self.terms.linear(summand), signed(narrow, coefficient) as u128);
        }
        Some(self.terms.sum(&wide))
    }
}
