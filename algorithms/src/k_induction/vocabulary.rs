//! What invariants may speak of: the program's own variables, comparisons and constants.

use cpa_formula::{Encoder, Exit, Steps};
use cpa_frontend::cfa::{Cfa, LocationId};
use cpa_frontend::expr::{BinaryOp, Expr, ExprKind, Type, VarId};
use cpa_smt::{FloatOp, Op, Sort, Term};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};

/// Larger comparisons and array reads make no candidates.
const MAX_SIZE: u32 = 24;
const MAX_DERIVED: usize = 10;
const MAX_COUNTERS: usize = 3;

pub(super) struct Vocabulary {
    /// The comparisons, array reads, sums and remainders of each step, in terms of the state at its start.
    phrases: BTreeMap<LocationId, Vec<Expr>>,
    pub(super) constants: IndexSet<Expr>,
    /// The constants of the operations in which a variable takes part.
    near: FxHashMap<VarId, IndexSet<Expr>>,
    pub(super) is_nonlinear: bool,
}

impl Vocabulary {
    pub(super) fn new(
        cfa: &Cfa,
        encoder: &Encoder,
        exits: &BTreeMap<LocationId, Vec<Exit>>,
    ) -> Vocabulary {
        let (mut constants, mut near) = (IndexSet::new(), FxHashMap::<_, IndexSet<_>>::default());
        for edge in &cfa.edges {
            let (mut own, mut variables) = (Vec::new(), Vec::from_iter(edge.op.written()));
            let mut pending: Vec<&Expr> = edge.op.expressions().collect();
            let mut seen = FxHashSet::default();
            while let Some(expr) = pending.pop() {
                match expr.kind() {
                    ExprKind::Const(_) => own.push(expr.clone()),
                    ExprKind::Var(var) => variables.push(*var),
                    kind => pending.extend(kind.operands().filter(|&a| seen.insert(a))),
                }
            }
            if variables.len() <= MAX_SIZE as usize {
                variables.iter().for_each(|var| near.entry(*var).or_default().extend(own.clone()));
            }
            constants.extend(own);
        }
        let (mut phrases, mut is_nonlinear) = (BTreeMap::new(), false);
        for (&from, exits) in exits {
            let values = exits.iter().flat_map(|exit| exit.path.assignments()).map(|set| set.1);
            let roots: Vec<Term> =
                exits.iter().map(|exit| exit.path.guard()).chain(values).collect();
            is_nonlinear |= roots.iter().any(|&root| encoder.terms.is_nonlinear(root));
            let mut found = phrases_in(encoder, &roots);
            for exit in exits.iter().filter(|exit| exit.to == from) {
                found.extend(conserved_sums(cfa, encoder, exit));
            }
            phrases.insert(from, found);
        }
        Vocabulary { phrases, constants, near, is_nonlinear }
    }

    pub(super) fn constants_near(&self, value: &Expr) -> impl Iterator<Item = &Expr> {
        value.as_var().and_then(|var| self.near.get(&var)).into_iter().flatten()
    }

    /// The values and the comparisons that mean something at a cut point, its own step's first.
    pub(super) fn at(&self, cfa: &Cfa, steps: &Steps, at: LocationId) -> (Vec<Expr>, Vec<Expr>) {
        let live: BTreeSet<VarId> = steps.liveness().live_at(at).collect();
        let own = self.phrases.get(&at).into_iter().flatten();
        let mut phrases: IndexSet<&Expr> = own.chain(self.phrases.values().flatten()).collect();
        phrases.retain(|phrase| {
            let mut is_live = true;
            phrase.for_each_var(&mut |var| is_live &= live.contains(&var));
            is_live
        });
        let (derived, comparisons): (Vec<_>, Vec<_>) =
            phrases.into_iter().cloned().partition(|phrase| phrase.ty() != Type::Bool);
        let scalars = live.iter().filter(|&&var| cfa.variables[var].index.is_none());
        let values = scalars.map(|&var| cfa.read(var)).chain(derived.into_iter().take(MAX_DERIVED));
        (values.collect(), comparisons)
    }
}

/// For two counters of a loop, the combination that an iteration leaves as it is.
fn conserved_sums(cfa: &Cfa, encoder: &Encoder, iteration: &Exit) -> Vec<Expr> {
    let assignments = iteration.path.assignments().into_iter();
    let integers = assignments.filter(|&(var, _)| {
        cfa.variables[var].index.is_none() && cfa.variables[var].ty.is_integer()
    });
    let counters = integers.filter_map(|(var, value)| {
        let (sum, counter) = (encoder.terms.linear(value), cfa.read(var));
        let rate = Expr::constant(counter.ty(), sum.constant());
        (sum.summands() == [(encoder.state_variable(var), 1)]).then_some((counter, rate))
    });
    let counters: Vec<(Expr, Expr)> = counters.take(MAX_COUNTERS).collect();
    let times = |a: &Expr, b: &Expr| Expr::binary(BinaryOp::Mul, a.clone(), b.clone());
    let mut sums = Vec::new();
    for (position, (x, dx)) in counters.iter().enumerate() {
        for (y, dy) in counters[..position].iter().filter(|(y, _)| y.ty() == x.ty()) {
            let [a, b] = [times(x, dy), times(y, dx)];
            sums.push(Expr::binary(BinaryOp::Sub, a.clone(), b.clone()));
            sums.push(Expr::binary(BinaryOp::Sub, b, a));
        }
    }
    sums
}

fn phrases_in(encoder: &Encoder, roots: &[Term]) -> Vec<Expr> {
    let (terms, mut sizes, mut phrases) = (&encoder.terms, FxHashMap::default(), Vec::new());
    for term in terms.subterms(roots, |_| true) {
        let (op, operands) = (terms.op(term), terms.operands(term));
        let is_input = terms.is_var(term) && encoder.variable_of(term).is_none();
        let size = operands.iter().map(|operand| sizes[operand]).sum::<u32>() + 1;
        let size = if is_input { MAX_SIZE } else { size.min(MAX_SIZE) };
        sizes.insert(term, size);
        let is_phrase = match op {
            Op::Eq => terms.sort(operands[0]) != Sort::Bool,
            Op::Ult | Op::Slt | Op::Select => true,
            Op::Srem | Op::Urem => terms.is_var(operands[0]),
            op => matches!(op, Op::Float(FloatOp::Eq | FloatOp::Lt | FloatOp::Le)),
        };
        if is_phrase && size < MAX_SIZE && !terms.is_nonlinear(term) {
            phrases.extend(encoder.decode(term));
            let is_sum = |&&side: &&Term| terms.linear(side).summands().len() > 1;
            let sums = operands.iter().filter(|_| matches!(op, Op::Ult | Op::Slt)).filter(is_sum);
            phrases.extend(sums.flat_map(|&sum| encoder.decode(sum)));
        }
    }
    phrases
}
