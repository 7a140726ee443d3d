//! The CPA of explicit values. It starts by tracking nothing, and each spurious path adds the
//! variables that rule it out.

mod block;
mod domain;
mod precision;
mod store;
mod transfer;

use block::{Block, Trail, Trails};
use cpa_framework::{
    Adjusted, Context, Cpa, Facts, Hints, PathStep, Refinement, Result, Transition,
};
use cpa_frontend::cfa::{Edge, EdgeId, LocationId};
use cpa_frontend::execution::Inputs;
use cpa_frontend::expr::{BinaryOp, Expr, VarId, apply_binary};
use cpa_frontend::passes::Liveness;
use cpa_frontend::summary::BlockId;
use cpa_interpolation::Prover;
use domain::Value;
use index_vec::IndexVec;
use precision::{ErrorPath, Tracked, find_counters};
use rustc_hash::{FxBuildHasher, FxHashMap};
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::BTreeSet;
use std::hash::BuildHasher;
use store::Store;
use transfer::{Consulted, Transfer};

/// The options of the CPA `value`.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ValueOptions {
    /// Search on the summarized CFA, so that states are kept only where large blocks end.
    large_blocks: bool,
    /// Track variables that are computed in a loop, where no others rule out a path. Turn it off
    /// to leave those to a predicate CPA.
    counters: bool,
}

impl Default for ValueOptions {
    fn default() -> Self {
        ValueOptions { large_blocks: false, counters: true }
    }
}

/// The CPA `value`: the known values of the variables and array elements that it tracks.
pub struct ValueCpa {
    context: Context,
    options: ValueOptions,
    liveness: Liveness,
    is_counter: IndexVec<VarId, bool>,
    /// The members of the precision.
    chosen: Vec<VarId>,
    blocks: FxHashMap<BlockId, Block>,
    trails: Trails,
    consulted: Consulted,
    /// Started for the first path that values do not rule out.
    prover: Option<Prover>,
}

impl ValueCpa {
    /// For the program of `context`.
    pub fn new(options: &ValueOptions, context: &Context) -> Result<ValueCpa> {
        Ok(ValueCpa {
            context: context.clone(),
            options: options.clone(),
            liveness: context.liveness(),
            is_counter: find_counters(&context.cfa),
            chosen: Vec::new(),
            blocks: FxHashMap::default(),
            trails: Trails::default(),
            consulted: Consulted::new(),
            prover: None,
        })
    }

    fn explore(
        &mut self,
        store: &Store,
        tracked: &Tracked,
        transition: Transition<'_>,
    ) -> Result<Vec<(Store, Trail)>> {
        let context = &self.context;
        let block = self
            .blocks
            .entry(transition.block())
            .or_insert_with(|| Block::new(transition, context));
        let mut transfer = Transfer { tracked, consulted: &mut self.consulted };
        block.explore(store.clone(), &mut transfer, (context, &self.liveness), &mut self.trails)
    }

    fn track(&mut self, tracked: &mut Tracked, new: Vec<VarId>) {
        if !new.is_empty() {
            let names = new.iter().map(|&var| &*self.context.cfa.variables[var].name);
            tracing::info!("value tracks {}", names.collect::<Vec<_>>().join(", "));
        }
        *tracked = std::mem::take(tracked).with(&new);
        self.chosen.extend(new);
    }

    /// The untracked variables, once a third of all are tracked. An abstraction that is nearly
    /// exact has as many states as the program, and takes both sides of branches besides.
    fn few_remaining(&self, tracked: &Tracked) -> Vec<VarId> {
        const ENOUGH_TO_JUDGE: usize = 4;
        let has_counter = self.chosen.iter().any(|&var| self.is_counter[var]);
        let mut rest = BTreeSet::new();
        for edge in &self.context.cfa.edges {
            edge.op.for_each_read(&mut |var| {
                if !tracked.contains(var) && (has_counter || !self.is_counter[var]) {
                    rest.insert(var);
                }
            });
        }
        let is_few = self.chosen.len() >= ENOUGH_TO_JUDGE && rest.len() <= 2 * self.chosen.len();
        if is_few && self.options.large_blocks { Vec::from_iter(rest) } else { Vec::new() }
    }

    /// One path through large blocks is a far smaller formula than all paths through them, which
    /// are left to the framework.
    fn inputs_along(&mut self, edges: &[EdgeId]) -> Result<Option<Inputs>> {
        if !self.options.large_blocks {
            return Ok(None);
        }
        let prover = match &mut self.prover {
            Some(prover) => prover,
            none => none.insert(Prover::new(&self.context)?),
        };
        let start = prover.encoder.start();
        let mut ops = edges.iter().map(|&edge| &self.context.cfa.edges[edge].op);
        let path = ops.try_fold(start, |path, op| prover.encoder.apply(path, op));
        path.map_or(Ok(None), |path| prover.inputs_along(&path))
    }
}

impl Cpa for ValueCpa {
    type State = Store;
    type Precision = Tracked;

    fn initial(&mut self) -> Store {
        Store::default()
    }

    fn transfer(&mut self, store: &Store, tracked: &Tracked, edge: &Edge) -> Result<Vec<Store>> {
        let mut successors = Vec::new();
        let mut transfer = Transfer { tracked, consulted: &mut self.consulted };
        transfer.apply(store.clone(), &edge.op, &mut successors);
        for successor in &mut successors {
            successor.retain(|var| self.liveness.is_live(edge.to, var));
        }
        Ok(successors)
    }

    fn transfer_block(
        &mut self,
        store: &Store,
        tracked: &Tracked,
        transition: Transition<'_>,
    ) -> Result<Vec<Store>> {
        if let Some(edge) = transition.as_edge() {
            return self.transfer(store, tracked, edge);
        }
        Ok(self.explore(store, tracked, transition)?.into_iter().map(|(store, _)| store).collect())
    }

    fn covers(&mut self, wider: &Store, store: &Store) -> bool {
        wider.covers(store)
    }

    /// What both know. A value can grow only twice, so it needs no widening.
    fn join(cpa: &mut Self, store: &Store, reached: &Store, _: LocationId) -> Option<Store> {
        Some(reached.least_upper_bound(store, |var| cpa.context.cfa.variables[var].ty.is_integer()))
    }

    fn invariant(&mut self, store: &Store) -> Expr {
        let cfa = &self.context.cfa;
        let scalars = store.scalars().iter().map(|&(var, value)| value.describe(cfa.read(var)));
        let elements = store.stretches().flat_map(|(array, first, last, value)| {
            let variable = &cfa.variables[array];
            self.consulted.range((array, first)..=(array, last)).filter_map(move |&(_, index)| {
                let index = Expr::constant(variable.index?, index.into());
                Some(value.describe(Expr::load(array, index, variable.ty)))
            })
        });
        Expr::all(scalars.chain(elements))
    }

    fn strengthen(&mut self, store: &Store, others: &mut dyn Facts) -> Adjusted<Store> {
        if others.cpa_know_no_values() {
            return Adjusted::Unchanged;
        }
        let mut stronger = None;
        for &var in &self.chosen {
            let Some((least, greatest)) = others.bounds(var) else { continue };
            let ty = self.context.cfa.variables[var].ty;
            let is_less = |a, b| apply_binary(BinaryOp::Lt, ty, a, b) == 1;
            match store.scalar(var).bits() {
                Some(bits) if is_less(bits, least) || is_less(greatest, bits) => {
                    return Adjusted::Empty;
                }
                None if least == greatest => stronger
                    .get_or_insert_with(|| store.clone())
                    .set_scalar(var, Value::from_bits(Some(least))),
                _ => {}
            }
        }
        stronger.map_or(Adjusted::Unchanged, Adjusted::Changed)
    }

    fn refine(
        &mut self,
        path: &[PathStep<'_, Store>],
        tracked: &mut Tracked,
    ) -> Result<Refinement> {
        let (mut edges, mut before) = (Vec::new(), &Store::default());
        for step in path {
            let ends = self.explore(before, tracked, step.transition)?;
            let exact = ends.iter().find(|(end, _)| end == step.state);
            let end = exact.or_else(|| ends.iter().find(|(end, _)| end.covers(step.state)));
            let Some((_, trail)) = end else { return Ok(Refinement::Undecided) };
            edges.extend(self.trails.edges(*trail));
            before = step.state;
        }
        let error_path = ErrorPath { context: &self.context, edges: &edges };
        let mut candidates = error_path.untracked(tracked);
        candidates.retain(|&var| self.options.counters || !self.is_counter[var]);
        candidates.sort_by_key(|&var| self.is_counter[var]);
        let needed = error_path.explain(tracked, &candidates)?;
        if needed.is_empty() {
            let inputs = self.inputs_along(&edges)?;
            return Ok(inputs.map_or(Refinement::Undecided, Refinement::Feasible));
        }
        self.track(tracked, needed);
        self.track(tracked, self.few_remaining(tracked));
        // The precision is the same everywhere, so the search starts again.
        Ok(Refinement::Refined { pivot: path.len() })
    }

    fn extend_precision(cpa: &mut Self, tracked: &mut Tracked, hints: &Hints) -> Result<bool> {
        let is_allowed = |&is_counter: &bool| cpa.options.counters || !is_counter;
        let mut new = BTreeSet::from_iter(hints.variables.iter().copied());
        new.retain(|&var| {
            cpa.is_counter.get(var).is_some_and(is_allowed) && !tracked.contains(var)
        });
        let has_grown = !new.is_empty();
        cpa.track(tracked, Vec::from_iter(new));
        Ok(has_grown)
    }

    fn bounds(&mut self, store: &Store, var: VarId) -> Option<(u128, u128)> {
        let bits = store.scalar(var).bits()?;
        (!self.context.cfa.variables[var].ty.is_float()).then_some((bits, bits))
    }

    /// Only equal stores meet, which makes `stop` one look-up among any number of states.
    fn partition_key(&self, store: &Store) -> u64 {
        FxBuildHasher.hash_one(store)
    }

    fn wants_large_blocks(&self) -> bool {
        self.options.large_blocks
    }

    fn report(&mut self, _: &Tracked, context: &Context) {
        context.statistics.set("tracked_variables", self.chosen.len() as f64);
        if context.wants_insight {
            context.statistics.update_insight(|insight| insight.variables = self.chosen.clone());
        }
    }
}
