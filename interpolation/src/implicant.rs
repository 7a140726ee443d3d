//! The literals that make formulas true under a model: one path through a large block.

use cpa_smt::{Model, Op, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

/// Collects literals without `ite`s that hold in the model and fix the value of given terms.
pub struct Implicant<'a> {
    terms: &'a mut Terms,
    model: &'a mut Model,
    literals: Vec<Term>,
    justified: FxHashSet<Term>,
    pending: Vec<Term>,
    resolved: FxHashMap<Term, Term>,
}

impl<'a> Implicant<'a> {
    pub fn new(terms: &'a mut Terms, model: &'a mut Model) -> Implicant<'a> {
        Implicant {
            terms,
            model,
            literals: Vec::new(),
            justified: FxHashSet::default(),
            pending: Vec::new(),
            resolved: FxHashMap::default(),
        }
    }

    /// Literals whose conjunction gives each formula the value that it has in the model.
    pub fn of(mut self, formulas: &[Term]) -> Vec<Term> {
        self.pending.extend(formulas.iter().rev());
        while let Some(formula) = self.pending.pop() {
            if self.justified.insert(formula) {
                self.justify(formula);
            }
        }
        self.literals.sort_unstable();
        self.literals.dedup();
        self.literals
    }

    fn justify(&mut self, formula: Term) {
        let holds = self.model.holds(self.terms, formula);
        let operands = self.terms.operands(formula);
        match (self.terms.op(formula), holds) {
            (Op::Const(_), _) => {}
            (Op::And, false) | (Op::Or, true) => {
                let decisive = |&operand: &Term| self.model.holds(self.terms, operand) == holds;
                let reasons: Vec<Term> = operands.iter().copied().filter(decisive).collect();
                let is_free =
                    |&reason: &Term| self.justified.contains(&self.terms.split_literal(reason).0);
                if !reasons.iter().any(is_free) {
                    self.pending.extend(reasons.first());
                }
            }
            (Op::Ite, _) => {
                let taken = if self.model.holds(self.terms, operands[0]) { 1 } else { 2 };
                self.pending.extend([operands[taken], operands[0]]);
            }
            _ if self.terms.is_connective(formula) => {
                // Atoms go first, so that a disjunction can find its reason among them.
                let is_atom = |operand: &&Term| {
                    !self.terms.is_connective(self.terms.split_literal(**operand).0)
                };
                self.pending.extend(operands.iter().filter(|operand| !is_atom(operand)));
                self.pending.extend(operands.iter().filter(is_atom));
            }
            _ => match self.resolve(formula) {
                atom if atom == formula => self.literals.push(self.terms.literal(atom, holds)),
                simpler => self.pending.push(simpler),
            },
        }
    }

    /// `root` with each `ite` replaced by the branch that the model takes. The literals will
    /// decide for those branches.
    pub fn resolve(&mut self, root: Term) -> Term {
        let mut stack = vec![root];
        while let Some(&term) = stack.last() {
            if self.resolved.contains_key(&term) {
                stack.pop();
                continue;
            }
            let operands = self.terms.operands(term);
            let is_choice = self.terms.op(term) == Op::Ite;
            let needed = match is_choice {
                true if self.model.holds(self.terms, operands[0]) => &operands[1..2],
                true => &operands[2..],
                false => operands,
            };
            let before = stack.len();
            stack.extend(needed.iter().filter(|operand| !self.resolved.contains_key(operand)));
            if stack.len() > before {
                continue;
            }
            let mapped: Vec<Term> = needed.iter().map(|operand| self.resolved[operand]).collect();
            let result = if is_choice {
                self.pending.push(operands[0]);
                mapped[0]
            } else {
                self.terms.rebuild(term, &mapped)
            };
            self.resolved.insert(term, result);
        }
        self.resolved[&root]
    }
}
