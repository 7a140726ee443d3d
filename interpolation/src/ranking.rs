//! Which literals make good predicates.

use cpa_formula::Encoder;
use cpa_frontend::cfa::{Cfa, Op};
use cpa_frontend::expr::{ExprKind, VarId};
use cpa_smt::Term;
use rustc_hash::{FxHashMap, FxHashSet};

/// Prefers literals over flags and state variables. One over a counter tends to be followed by
/// another for each iteration of its loop.
pub(super) struct Ranking {
    computed: FxHashSet<VarId>,
    costs: FxHashMap<Term, (bool, usize)>,
}

impl Ranking {
    pub fn new(cfa: &Cfa) -> Ranking {
        let computed = cfa.edges.iter().filter_map(|edge| match &edge.op {
            Op::Assign { target, value } => {
                (!matches!(value.kind(), ExprKind::Const(_) | ExprKind::Var(_))).then_some(*target)
            }
            Op::Store { array, .. } => Some(*array),
            _ => None,
        });
        Ranking { computed: computed.collect(), costs: FxHashMap::default() }
    }

    /// The literals with the best first.
    pub fn order(&mut self, encoder: &Encoder, literals: &[Term]) -> Vec<Term> {
        let mut ordered = literals.to_vec();
        ordered.sort_by_cached_key(|&literal| self.cost(encoder, literal));
        ordered
    }

    /// Whether it mentions a variable that is computed, and its size.
    pub fn cost(&mut self, encoder: &Encoder, literal: Term) -> (bool, usize) {
        *self.costs.entry(literal).or_insert_with(|| {
            let parts = encoder.terms.subterms(&[literal], |_| true);
            let mut variables = parts.iter().filter_map(|&part| encoder.variable_of(part));
            (variables.any(|var| self.computed.contains(&var)), parts.len())
        })
    }
}
