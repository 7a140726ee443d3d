//! Hard queries. Yices has a stronger SAT solver, but only for a process that checks once.

use super::{Solver, SolverError, SolverName};
use crate::term::{Term, Terms};
use std::time::Duration;

/// A query is hard if it takes this long, plus a part of the time of those before it.
const HARD: Duration = Duration::from_millis(300);
/// After a hard query, this many more are expected to be hard.
const STREAK: u32 = 3;

impl Solver {
    /// Like [`Solver::check_assuming`], but the assumptions may be left behind as assertions.
    pub(crate) fn check_hard(
        &mut self,
        terms: &Terms,
        assumptions: &[Term],
    ) -> Result<bool, SolverError> {
        let mut formulas = self.assertions.iter().chain(assumptions);
        let is_plain = formulas.all(|&term| !terms.has_selects(term) && !terms.has_floats(term));
        let (allowed, patience) = (self.query_limit, HARD + self.observed.cpu / 4);
        if self.name() != SolverName::Yices
            || !is_plain
            || !self.scopes.is_empty()
            || assumptions.contains(&Term::FALSE)
            || allowed.is_some_and(|limit| limit <= 2 * patience)
        {
            return self.check_assuming(terms, assumptions);
        }
        if self.hard_queries == 0 {
            self.query_limit = Some(patience);
            let answer = self.check_assuming(terms, assumptions);
            self.query_limit = allowed;
            if answer != Err(SolverError::QueryLimit) {
                return answer;
            }
            self.hard_queries = STREAK + 1;
        }
        self.end_session();
        assumptions.iter().for_each(|&assumption| self.assert(assumption));
        let before = self.counters.cpu;
        self.checks_once = true;
        let answer = self.check(terms);
        self.checks_once = false;
        let was_hard = self.counters().cpu - before > HARD;
        self.hard_queries = if was_hard { STREAK } else { self.hard_queries - 1 };
        answer
    }
}

#[cfg(test)]
mod tests {
    use crate::{Solver, SolverName, SolverOptions, Sort, Terms};
    use std::sync::Arc;

    #[test]
    fn a_process_for_one_check_gives_models_and_is_replaced() {
        let options = SolverOptions::named(SolverName::Yices);
        let Ok(mut solver) = Solver::new(&options, Arc::new(|| false)) else {
            return eprintln!("skipped: Yices is missing");
        };
        let mut terms = Terms::new();
        let x = terms.fresh(Sort::BitVec(8));
        let (square, four) = (terms.mul(x, x), terms.constant(8, 4));
        let is_small = terms.lt(false, x, four);
        solver.hard_queries = 2;
        for (value, root) in [(9, Some(3)), (5, None), (4, Some(2))] {
            let value = terms.constant(8, value);
            let is_root = terms.eq(square, value);
            solver.reset();
            assert_eq!(solver.check_hard(&terms, &[is_root, is_small]), Ok(root.is_some()));
            assert_eq!(solver.values(&terms, &[x]).ok(), root.map(|root| vec![root]));
        }
        assert_eq!(solver.counters().faults, 0);
    }
}
