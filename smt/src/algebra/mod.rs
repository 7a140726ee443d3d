//! Reasoning about sums and products by algebra, where a solver that works on bits would not finish.
//!
//! The solver sees each product as a free variable. Where its model denies an equation that follows
//! from others by polynomial arithmetic, it gets that implication as a lemma, and tries again.

mod lemmas;
mod polynomial;

use crate::{Op, Solver, SolverError, SolverName, Sort, Substitution, Term, Terms};
use rustc_hash::FxHashSet;

/// More lemmas than this are unlikely to close the case.
const MAX_LEMMAS: usize = 60;
const MAX_SWITCHES: usize = 16;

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

/// What the solver sees of a formula: no products, and long equations that may fail at will.
/// It then never has to prove such an equation, which is what takes long.
#[derive(Default)]
struct Abstraction {
    linearization: Linearization,
    /// An equation, and a variable that must hold as well where the equation is to hold.
    switches: Vec<(Term, Term)>,
    switched: Substitution,
}

impl Abstraction {
    fn of(terms: &mut Terms, formula: Term) -> Abstraction {
        let mut abstraction = Abstraction::default();
        let linear = abstraction.linearization.apply(terms, formula);
        let mut long = terms.atoms(&[linear]);
        long.retain(|&atom| is_long_equation(terms, atom));
        for &equation in long.iter().filter(|_| long.len() <= MAX_SWITCHES) {
            let switch = terms.fresh(Sort::Bool);
            abstraction.switches.push((equation, switch));
            abstraction.switched.insert(equation, terms.and(equation, switch));
        }
        abstraction
    }

    fn apply(&mut self, terms: &mut Terms, term: Term) -> Term {
        let linear = self.linearization.apply(terms, term);
        if self.switches.is_empty() { linear } else { terms.substitute(linear, &mut self.switched) }
    }
}

/// Whether an atom equates sums of three or more unknowns, or multiples of two.
fn is_long_equation(terms: &Terms, atom: Term) -> bool {
    let (Op::Eq, &[a, b]) = (terms.op(atom), terms.operands(atom)) else { return false };
    let summands = [terms.linear(a).summands(), terms.linear(b).summands()].concat();
    let has_multiple = summands.iter().any(|summand| summand.1 != 1);
    terms.width(a) >= 16 && summands.len() + usize::from(has_multiple) >= 3
}

impl Solver {
    /// Whether one formula is satisfiable. It takes the place of all assertions.
    pub fn decide(&mut self, terms: &mut Terms, formula: Term) -> Result<bool, SolverError> {
        if terms.has_floats(formula) && self.name() != SolverName::Z3 {
            let circuit = terms.without_floats(formula);
            self.replace_assertions(circuit);
            return self.check_hard(terms, &[]);
        }
        if let Some(answer) = self.decide_by_algebra(terms, formula)? {
            return Ok(answer);
        }
        self.replace_assertions(formula);
        self.check_hard(terms, &[])
    }

    /// Like [`Solver::decide`], for one of a series of formulas that have much in common: the
    /// solver keeps what it has learnt, where that is the better way.
    pub fn decide_next(&mut self, terms: &mut Terms, formula: Term) -> Result<bool, SolverError> {
        if terms.is_nonlinear(formula) {
            return self.decide(terms, formula);
        }
        if self.has_assertions() {
            self.reset();
        }
        let lowers = terms.has_floats(formula) && self.name() != SolverName::Z3;
        let formula = if lowers { terms.without_floats(formula) } else { formula };
        self.check_hard(terms, &[formula])
    }

    fn replace_assertions(&mut self, formula: Term) {
        self.reset();
        self.assert(formula);
    }

    /// Like [`Solver::decide`], but gives no answer where that takes the bits of products.
    pub fn decide_by_algebra(
        &mut self,
        terms: &mut Terms,
        formula: Term,
    ) -> Result<Option<bool>, SolverError> {
        if formula == Term::FALSE {
            return Ok(Some(false));
        }
        let mut abstraction = Abstraction::of(terms, formula);
        let mut asserted = vec![abstraction.apply(terms, formula)];
        self.replace_assertions(asserted[0]);
        if asserted[0] == formula {
            return self.check_hard(terms, &[]).map(Some);
        }
        while self.check(terms)? {
            let mut model = self.model(terms, &[&asserted[..], &[formula]].concat())?;
            if model.holds(terms, formula) {
                return Ok(Some(true));
            }
            let lemma = (asserted.len() <= MAX_LEMMAS)
                .then(|| lemmas::against(&mut model, formula, terms, &mut abstraction));
            let lemma = lemma.flatten().map(|lemma| abstraction.apply(terms, lemma));
            let refinement =
                lemma.filter(|&lemma| !model.holds(terms, lemma)).unwrap_or_else(|| {
                    let switches = abstraction.switches.iter();
                    let abused = switches.filter(|(equation, switch)| {
                        model.holds(terms, *equation) && !model.holds(terms, *switch)
                    });
                    let switches: Vec<Term> = abused.map(|(_, switch)| *switch).collect();
                    terms.all(switches)
                });
            if refinement == Term::TRUE {
                return Ok(None);
            }
            asserted.push(refinement);
            self.assert(refinement);
        }
        Ok(Some(false))
    }
}
