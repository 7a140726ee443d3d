//! Reasoning about products by algebra, where a solver that works on bits would not finish.
//!
//! The solver sees each product as a free variable. Where its model denies an equation that follows
//! from others by polynomial arithmetic, it gets that implication as a lemma, and tries again.

mod lemmas;
mod polynomial;

use crate::{Op, Solver, SolverError, Substitution, Term, Terms};
use rustc_hash::FxHashSet;

/// After this many models the lemmas are unlikely to close the case.
const MAX_ROUNDS: usize = 100;

/// Replaces each product and quotient of two unknowns by a variable, always the same one.
#[derive(Default)]
pub struct Linearization {
    seen: FxHashSet<Term>,
    substitution: Substitution,
}

impl Linearization {
    /// A term that can take every value that `term` can.
    pub fn apply(&mut self, terms: &mut Terms, term: Term) -> Term {
        let mut pending = vec![term];
        while let Some(next) = pending.pop() {
            if !terms.is_nonlinear(next) {
                self.substitution.insert(next, next);
            } else if !self.seen.insert(next) {
                continue;
            } else if terms.is_nonlinear_operation(next) {
                let variable = terms.fresh(terms.sort(next));
                self.substitution.insert(next, variable);
            } else {
                pending.extend(terms.operands(next));
            }
        }
        terms.substitute(term, &mut self.substitution)
    }
}

impl Terms {
    pub(crate) fn is_nonlinear_operation(&self, term: Term) -> bool {
        matches!(self.op(term), Op::Mul | Op::Udiv | Op::Urem | Op::Sdiv | Op::Srem)
            && self.as_const(self.operands(term)[1]).is_none()
    }
}

impl Solver {
    /// Whether one formula is satisfiable. It takes the place of all assertions.
    pub fn decide(&mut self, terms: &mut Terms, formula: Term) -> Result<bool, SolverError> {
        if formula == Term::FALSE || terms.is_nonlinear(formula) && self.refute(terms, formula)? {
            return Ok(false);
        }
        self.reset();
        self.assert(formula);
        self.check(terms)
    }

    /// Tries to show that a formula is unsatisfiable without looking into the bits of products.
    /// It takes the place of all assertions.
    pub fn refute(&mut self, terms: &mut Terms, formula: Term) -> Result<bool, SolverError> {
        let mut linearization = Linearization::default();
        let mut asserted = vec![linearization.apply(terms, formula)];
        self.reset();
        self.assert(asserted[0]);
        for _ in 0..MAX_ROUNDS {
            if !self.check(terms)? {
                return Ok(true);
            }
            let model = self.model(terms, &asserted)?;
            let Some(lemma) = lemmas::against(model, formula, terms, &mut linearization) else {
                break;
            };
            let lemma = linearization.apply(terms, lemma);
            if asserted.contains(&lemma) {
                break;
            }
            asserted.push(lemma);
            self.assert(lemma);
        }
        Ok(false)
    }
}
