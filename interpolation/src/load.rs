//! When to clear the solver.
//!
//! A solver keeps every term that it was asked about, and each answer takes time for all of them.
//! It is cleared once the terms that queries did not need have cost as much as loading anew.

use cpa_smt::{Term, Terms};

/// Loading a term costs about as much as carrying it through this many queries. More keeps what
/// the solver has learned for longer, and makes each satisfiable query slower.
const LOADING_COST: usize = 8;

/// Fewer terms than this cost less than the round trip of a query.
const NEGLIGIBLE: usize = 300;

#[derive(Default)]
pub(super) struct Load {
    is_loaded: Vec<bool>,
    loaded: Vec<Term>,
    waste: usize,
}

impl Load {
    /// Accounts for a query that needs about `needed` terms. Returns whether to clear first.
    pub fn admit(&mut self, terms: &Terms, query: &[Term], needed: usize) -> bool {
        self.waste += self.loaded.len().saturating_sub(2 * needed + NEGLIGIBLE);
        let clears = self.waste > LOADING_COST * self.loaded.len();
        if clears {
            self.loaded.drain(..).for_each(|term| self.is_loaded[term.index()] = false);
            self.waste = 0;
        }
        self.is_loaded.resize(terms.count(), false);
        let mut pending = query.to_vec();
        while let Some(term) = pending.pop() {
            if !std::mem::replace(&mut self.is_loaded[term.index()], true) {
                self.loaded.push(term);
                pending.extend(terms.operands(term));
            }
        }
        clears
    }
}
