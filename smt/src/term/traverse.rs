//! Walks over terms. None recurses, since terms can be as deep as programs are long.

use super::{Op, Operands, Sort, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

/// A simultaneous replacement of terms, which remembers what it has rewritten.
#[derive(Clone, Debug, Default)]
pub struct Substitution {
    done: FxHashMap<Term, Term>,
}

impl Substitution {
    /// Replaces `from` by `to`. Terms that were rewritten before keep their result.
    pub fn insert(&mut self, from: Term, to: Term) {
        self.done.insert(from, to);
    }
}

impl FromIterator<(Term, Term)> for Substitution {
    fn from_iter<I: IntoIterator<Item = (Term, Term)>>(pairs: I) -> Self {
        Substitution { done: pairs.into_iter().collect() }
    }
}

impl Terms {
    /// A term with the replacements of `substitution` made, which remembers them for the next.
    pub fn substitute(&mut self, root: Term, substitution: &mut Substitution) -> Term {
        self.substitute_with(root, substitution, |_, variable| variable)
    }

    /// Substitutes, and asks `replace` once for each variable that `substitution` has not met.
    pub fn substitute_with(
        &mut self,
        root: Term,
        substitution: &mut Substitution,
        mut replace: impl FnMut(&mut Terms, Term) -> Term,
    ) -> Term {
        let done = &mut substitution.done;
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            if done.contains_key(&term) {
                pending.pop();
                continue;
            }
            let (op, operands) = (self.op(term), self.operands(term));
            // The branch that a decided test rules out is never rewritten.
            let needed = match (op, operands.first().and_then(|test| done.get(test))) {
                (Op::Ite, None) => &operands[..1],
                (Op::Ite, Some(&Term::TRUE)) => &operands[1..2],
                (Op::Ite, Some(&Term::FALSE)) => &operands[2..],
                _ => operands,
            };
            let mut mapped = Operands::new();
            for operand in needed {
                match done.get(operand) {
                    Some(&result) => mapped.push(result),
                    None => pending.push(*operand),
                }
            }
            if mapped.len() == needed.len() {
                let result = match (op, &mapped[..]) {
                    (Op::Var(_), _) => replace(self, term),
                    (Op::Ite, &[branch]) => branch,
                    _ => self.rebuild(term, &mapped),
                };
                done.insert(term, result);
            }
        }
        done[&root]
    }

    /// The roots and all terms below those for which `descend` holds, operands first.
    pub fn subterms(&self, roots: &[Term], mut descend: impl FnMut(Term) -> bool) -> Vec<Term> {
        let mut seen = FxHashSet::default();
        let mut found: Vec<Term> =
            roots.iter().copied().filter(|&root| seen.insert(root)).collect();
        let mut next = 0;
        while let Some(&term) = found.get(next) {
            next += 1;
            if descend(term) {
                found.extend(self.operands(term).iter().filter(|&&operand| seen.insert(operand)));
            }
        }
        found.sort_unstable();
        found
    }

    /// The variables in `roots`, arrays included, in the order of their creation.
    pub fn variables(&self, roots: &[Term]) -> Vec<Term> {
        let mut found = self.subterms(roots, |_| true);
        found.retain(|&term| self.is_var(term));
        found
    }

    /// Whether `term` is a Boolean combination of Booleans.
    pub fn is_connective(&self, term: Term) -> bool {
        matches!(self.op(term), Op::Not | Op::And | Op::Or | Op::Ite | Op::Eq)
            && self.operands(term).iter().all(|&operand| self.sort(operand) == Sort::Bool)
    }

    /// The comparisons and Boolean variables that the connectives of `roots` combine.
    pub fn atoms(&self, roots: &[Term]) -> Vec<Term> {
        let mut found = self.subterms(roots, |term| self.is_connective(term));
        found.retain(|&term| !self.is_connective(term) && self.as_const(term).is_none());
        found
    }

    /// The operands of nested conjunctions; none for `true`.
    pub fn conjuncts(&self, formula: Term) -> Vec<Term> {
        let mut found = self.subterms(&[formula], |term| self.op(term) == Op::And);
        found.retain(|&term| self.op(term) != Op::And && term != Term::TRUE);
        found
    }

    /// A term as text for debugging, cut off at a fixed depth.
    pub fn show(&self, term: Term) -> String {
        self.show_to_depth(term, 7)
    }

    fn show_to_depth(&self, term: Term, depth: u32) -> String {
        match self.op(term) {
            Op::Const(bit) if self.sort(term) == Sort::Bool => (bit != 0).to_string(),
            Op::Const(bits) => super::signed(self.width(term), bits).to_string(),
            Op::Var(_) => format!("v{}", term.index()),
            _ if depth == 0 => format!("t{}", term.index()),
            op => {
                let operands =
                    self.operands(term).iter().map(|&a| self.show_to_depth(a, depth - 1));
                format!("({op:?} {})", operands.collect::<Vec<_>>().join(" "))
            }
        }
    }
}
