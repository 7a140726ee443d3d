//! Boolean connectives and `ite`.

use super::{Op, Operands, Sort, Term, Terms};

/// A longer conjunction or disjunction stays one operand, so that growing it step by step is
/// linear.
const FLATTEN_LIMIT: usize = 8;

impl Terms {
    /// The negation of a Boolean.
    pub fn not(&mut self, a: Term) -> Term {
        debug_assert_eq!(self.sort(a), Sort::Bool);
        match self.op(a) {
            Op::Const(bit) => Term::bool(bit == 0),
            Op::Not => self.operand(a, 0),
            _ => self.intern(Op::Not, Sort::Bool, &[a]),
        }
    }

    /// The conjunction of two Booleans.
    pub fn and(&mut self, a: Term, b: Term) -> Term {
        self.all([a, b])
    }

    /// The disjunction of two Booleans.
    pub fn or(&mut self, a: Term, b: Term) -> Term {
        self.any([a, b])
    }

    /// That `b` holds where `a` does.
    pub fn implies(&mut self, a: Term, b: Term) -> Term {
        let not_a = self.not(a);
        self.or(not_a, b)
    }

    /// The conjunction, which is true for none.
    pub fn all(&mut self, conjuncts: impl IntoIterator<Item = Term>) -> Term {
        self.connect(Op::And, conjuncts.into_iter().collect())
    }

    /// The disjunction, which is false for none.
    pub fn any(&mut self, disjuncts: impl IntoIterator<Item = Term>) -> Term {
        self.connect(Op::Or, disjuncts.into_iter().collect())
    }

    /// `atom` if `positive`, else its negation.
    pub fn literal(&mut self, atom: Term, positive: bool) -> Term {
        if positive { atom } else { self.not(atom) }
    }

    /// A Boolean term without its negation, and whether it had none.
    pub fn split_literal(&self, literal: Term) -> (Term, bool) {
        if self.op(literal) == Op::Not {
            (self.operand(literal, 0), false)
        } else {
            (literal, true)
        }
    }

    fn connect(&mut self, op: Op, given: Operands) -> Term {
        let (neutral, absorbing) = (Term::bool(op == Op::And), Term::bool(op != Op::And));
        let mut given = given;
        given.retain(|operand| *operand != neutral);
        match given[..] {
            [] => return neutral,
            [only] => return only,
            _ if given.contains(&absorbing) => return absorbing,
            _ => {}
        }
        let mut operands = Operands::new();
        for operand in given {
            debug_assert_eq!(self.sort(operand), Sort::Bool);
            match self.operands(operand) {
                inner if self.op(operand) == op && inner.len() <= FLATTEN_LIMIT => {
                    operands.extend_from_slice(inner);
                }
                _ => operands.push(operand),
            }
        }
        operands.sort_unstable();
        operands.dedup();
        if self.has_complement(op, &operands) || !self.propagate_values(op, &mut operands) {
            return absorbing;
        }
        if let Some(simpler) = self.absorb(op, &operands) {
            return self.connect(op, simpler);
        }
        if let [only] = operands[..] { only } else { self.intern(op, Sort::Bool, &operands) }
    }

    fn has_complement(&self, op: Op, sorted: &[Term]) -> bool {
        let present = |term: &Term| sorted.binary_search(term).is_ok();
        sorted.iter().any(|&operand| match self.split_literal(operand) {
            (_, true) => false,
            (inner, false) => {
                present(&inner) || self.op(inner) == op && self.operands(inner).iter().all(present)
            }
        })
    }

    /// Uses `x == 1` in a conjunction to decide `x == 2`, and dually. False on a conflict.
    fn propagate_values(&self, op: Op, operands: &mut Operands) -> bool {
        let equation = |literal: Term| {
            let (atom, positive) = self.split_literal(literal);
            let with_constant =
                self.op(atom) == Op::Eq && self.as_const(self.operand(atom, 1)).is_some();
            with_constant.then(|| (self.operand(atom, 0), positive == (op == Op::And)))
        };
        let equations = operands.iter().filter_map(|&literal| equation(literal));
        let mut fixed: Operands = equations.filter(|found| found.1).map(|found| found.0).collect();
        if fixed.is_empty() {
            return true;
        }
        fixed.sort_unstable();
        operands.retain(|literal| {
            !matches!(equation(*literal), Some((x, false)) if fixed.binary_search(&x).is_ok())
        });
        fixed.windows(2).all(|pair| pair[0] != pair[1])
    }

    /// `a & (a | b)` is `a`, and `a & (!a | b)` is `a & b`; and dually.
    fn absorb(&mut self, op: Op, sorted: &[Term]) -> Option<Operands> {
        let dual = if op == Op::And { Op::Or } else { Op::And };
        if sorted.len() > FLATTEN_LIMIT {
            return None;
        }
        for (position, &operand) in sorted.iter().enumerate() {
            let inner = self.operands(operand);
            if self.op(operand) != dual || inner.len() > FLATTEN_LIMIT {
                continue;
            }
            let absorbed = inner.iter().any(|part| sorted.contains(part));
            let open = |part: &Term| !sorted.iter().any(|&other| self.are_opposite(*part, other));
            let rest: Operands = inner.iter().copied().filter(open).collect();
            if absorbed || rest.len() < inner.len() {
                let mut simpler = Operands::from_slice(sorted);
                simpler[position] =
                    if absorbed { Term::bool(op == Op::And) } else { self.connect(dual, rest) };
                return Some(simpler);
            }
        }
        None
    }

    /// Whether one term is the negation of the other.
    pub fn are_opposite(&self, a: Term, b: Term) -> bool {
        self.split_literal(a.max(b)) == (a.min(b), false)
    }

    pub(super) fn iff(&mut self, a: Term, b: Term) -> Term {
        let ((a, a_positive), (b, b_positive)) = (self.split_literal(a), self.split_literal(b));
        let (first, second) = (a.min(b), a.max(b));
        let same = match self.as_const(first) {
            _ if a == b => Term::TRUE,
            Some(bit) => self.literal(second, bit != 0),
            None => self.intern(Op::Eq, Sort::Bool, &[first, second]),
        };
        self.literal(same, a_positive == b_positive)
    }

    /// `then` where `test` holds, else `otherwise`; of any sort.
    pub fn ite(&mut self, test: Term, then: Term, otherwise: Term) -> Term {
        let sort = self.sort(then);
        debug_assert_eq!((self.sort(test), sort), (Sort::Bool, self.sort(otherwise)));
        let (test, positive) = self.split_literal(test);
        let (then, otherwise) = if positive { (then, otherwise) } else { (otherwise, then) };
        if let Some(bit) = self.as_const(test) {
            return if bit != 0 { then } else { otherwise };
        }
        let (then, otherwise) =
            (self.branch(then, test, true), self.branch(otherwise, test, false));
        if then == otherwise {
            return then;
        }
        let simpler = match sort {
            Sort::Bool => self.boolean_ite(test, then, otherwise),
            _ => self.merge_ites(test, then, otherwise),
        };
        simpler
            .or_else(|| self.narrow_ite(test, then, otherwise))
            .unwrap_or_else(|| self.intern(Op::Ite, sort, &[test, then, otherwise]))
    }

    /// `term` where `test` is known to be `outcome`.
    fn branch(&self, term: Term, test: Term, outcome: bool) -> Term {
        match (self.op(term), self.operands(term)) {
            _ if term == test => Term::bool(outcome),
            (Op::Not, &[inner]) if inner == test => Term::bool(!outcome),
            (Op::Ite, &[inner, a, b]) if inner == test => [b, a][usize::from(outcome)],
            _ => term,
        }
    }

    fn boolean_ite(&mut self, test: Term, then: Term, otherwise: Term) -> Option<Term> {
        Some(match (then, otherwise) {
            (Term::TRUE, _) => self.or(test, otherwise),
            (_, Term::FALSE) => self.and(test, then),
            (_, Term::TRUE) => self.implies(test, then),
            (Term::FALSE, _) => {
                let fails = self.not(test);
                self.and(fails, otherwise)
            }
            _ if self.are_opposite(then, otherwise) => self.iff(test, then),
            _ => return None,
        })
    }

    /// Two nested choices between the same two values are one.
    fn merge_ites(&mut self, test: Term, then: Term, otherwise: Term) -> Option<Term> {
        let (a, b) =
            [(then, otherwise), (otherwise, then)].into_iter().find_map(|(outer, other)| {
                let (Op::Ite, &[_, a, b]) = (self.op(outer), self.operands(outer)) else {
                    return None;
                };
                let nested = self.op(a) == Op::Ite || self.op(b) == Op::Ite;
                (!nested && (other == a || other == b)).then_some((a, b))
            })?;
        let picks_a = |branch: Term| match branch {
            _ if branch == a || branch == b => Term::bool(branch == a),
            _ => self.operand(branch, 0),
        };
        let (if_so, if_not) = (picks_a(then), picks_a(otherwise));
        let test = self.ite(test, if_so, if_not);
        Some(self.ite(test, a, b))
    }

    fn narrow_ite(&mut self, test: Term, then: Term, otherwise: Term) -> Option<Term> {
        let width = self.width(then);
        let (signed, then, otherwise) = self.narrow_pair(then, otherwise)?;
        let narrow = self.ite(test, then, otherwise);
        Some(self.resize(signed, narrow, width))
    }
}
