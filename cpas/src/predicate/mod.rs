//! Predicate abstraction with single, large or adjustable blocks.
//!
//! The transfer relation only records a block. Precision adjustment abstracts at its end.

mod abstraction;
mod boolean;
mod cartesian;
mod join;
mod options;
mod precision;
mod refinement;
mod region;
mod state;
#[cfg(test)]
mod tests;

pub use options::{AdjustableOptions, PredicateOptions};

use abstraction::{Abstractor, Post};
use cpa_framework::{
    Adjusted, Context, Cpa, Facts, Hints, PathStep, Refinement, Result, Transition,
};
use cpa_frontend::cfa::{Cfa, Edge, LocationId};
use cpa_frontend::expr::{Expr, VarId};
use cpa_interpolation::{Block, Blocks, FromCores, FromSolver, Interpolator, Prover};
use cpa_smt::{Sort, Term};
use options::{Abstraction, BlockEnds, Interpolation};
use precision::Precision;
use region::Region;
use rustc_hash::FxHashMap;
use state::{AbstractState, Progress, State};
use std::rc::Rc;
use std::sync::Arc;

/// Predicate abstraction, refined by interpolation. It is the last of the composed CPAs.
pub struct PredicateCpa {
    abstraction: Abstraction,
    share_flags: bool,
    ends: BlockEnds,
    abstractor: Abstractor,
    interpolator: Box<dyn Interpolator>,
    cfa: Arc<Cfa>,
    blocks: Blocks,
    abstractions: u64,
    /// For each location, the regions that were last united there, and their union.
    unions: FxHashMap<LocationId, (Vec<Region>, Region)>,
}

impl PredicateCpa {
    /// The CPA `predicate-sbe`.
    pub fn single_blocks(options: &PredicateOptions, context: &Context) -> Result<PredicateCpa> {
        PredicateCpa::new(options, BlockEnds::EveryEdge, context)
    }

    /// The CPA `predicate-lbe`.
    pub fn large_blocks(options: &PredicateOptions, context: &Context) -> Result<PredicateCpa> {
        PredicateCpa::new(options, BlockEnds::Summary, context)
    }

    /// The CPA `predicate-abe`.
    pub fn adjustable_blocks(options: &AdjustableOptions, context: &Context) -> Result<Self> {
        let ends = BlockEnds::adjustable(options, &context.cfa);
        let AdjustableOptions { abstraction, interpolation, .. } = *options;
        let options = PredicateOptions { abstraction, interpolation, share_flags: false };
        PredicateCpa::new(&options, ends, context)
    }

    /// The same CPA with another source of interpolants.
    pub fn with_interpolator(self, interpolator: impl Interpolator + 'static) -> PredicateCpa {
        PredicateCpa { interpolator: Box::new(interpolator), ..self }
    }

    fn new(options: &PredicateOptions, ends: BlockEnds, context: &Context) -> Result<PredicateCpa> {
        Ok(PredicateCpa {
            abstraction: options.abstraction,
            share_flags: options.share_flags,
            ends,
            abstractor: Abstractor::new(Prover::new(context)?),
            interpolator: match options.interpolation {
                Interpolation::Cores => Box::new(FromCores),
                Interpolation::Solver => Box::new(FromSolver::new(context)?),
            },
            cfa: context.cfa.clone(),
            blocks: Blocks::new(context),
            abstractions: 0,
            unions: FxHashMap::default(),
        })
    }

    fn union(&mut self, reached: &[&State], at: LocationId) -> Result<Region> {
        let empty = || (Vec::new(), Region::Constant(false));
        let cached = self.unions.entry(at).or_insert_with(empty);
        let regions: Vec<&Region> = reached.iter().filter_map(|state| state.region()).collect();
        if !cached.0.iter().eq(regions.iter().copied().take(cached.0.len())) {
            *cached = empty();
        }
        for &region in &regions[cached.0.len()..] {
            cached.1 = cached.1.or(region)?;
            cached.0.push(region.clone());
        }
        Ok(cached.1.clone())
    }

    /// The conjuncts of `facts` about live variables. A block leaves the others with any value.
    fn about_live(&mut self, facts: Term, at: LocationId) -> Term {
        let encoder = &mut self.abstractor.prover.encoder;
        let mut conjuncts = encoder.terms.conjuncts(facts);
        conjuncts.retain(|&conjunct| {
            let is_live =
                |v| encoder.variable_of(v).is_some_and(|v| self.blocks.liveness.is_live(at, v));
            encoder.terms.variables(&[conjunct]).into_iter().all(is_live)
        });
        encoder.terms.all(conjuncts)
    }
}

impl Cpa for PredicateCpa {
    type State = State;
    type Precision = Precision;

    fn initial(&mut self) -> State {
        let all = AbstractState::new(Region::Constant(true), Term::TRUE, Rc::default());
        State::abstracted(all, Term::TRUE)
    }

    fn transfer(&mut self, state: &State, _: &Precision, edge: &Edge) -> Result<Vec<State>> {
        let encoder = &mut self.abstractor.prover.encoder;
        let before = state.path().cloned().unwrap_or_else(|| encoder.start());
        let edges = if let Progress::Inside { edges, .. } = state.progress { edges + 1 } else { 1 };
        let progress = encoder.apply(before, &edge.op).map(|path| {
            if self.ends.ends_after(edge, edges) {
                Progress::End(Block::new(encoder, path))
            } else {
                Progress::Inside { path, edges }
            }
        });
        Ok(progress.map(|progress| state.with(progress, edge.to)).into_iter().collect())
    }

    fn transfer_block(
        &mut self,
        state: &State,
        precision: &Precision,
        transition: Transition<'_>,
    ) -> Result<Vec<State>> {
        if let (BlockEnds::Adjustable { .. }, Some(edge)) = (&self.ends, transition.as_edge()) {
            return self.transfer(state, precision, edge);
        }
        let encoder = &mut self.abstractor.prover.encoder;
        let block = self.blocks.of(encoder, transition)?.and_then(|block| match state.path() {
            None => Some(block),
            Some(before) => {
                let path =
                    cpa_formula::Instance::after(before.clone()).path(encoder, &block.path)?;
                Some(Block::new(encoder, path))
            }
        });
        Ok(block
            .map(|block| state.with(Progress::End(block), transition.to()))
            .into_iter()
            .collect())
    }

    fn wants_large_blocks(&self) -> bool {
        matches!(self.ends, BlockEnds::Summary)
    }

    fn covers(&mut self, wider: &State, state: &State) -> bool {
        match (wider.path(), state.path()) {
            (None, None) if self.abstraction == Abstraction::Cartesian => {
                let mut own = state.last.literals.iter();
                wider.last.literals.iter().all(|literal| own.any(|other| other == literal))
            }
            (None, None) => state.last.region.is_within(&wider.last.region),
            (Some(a), Some(b)) if wider.has_same_start(state) => {
                a.guard() == b.guard() && a.assignments() == b.assignments()
            }
            _ => false,
        }
    }

    fn merge(&mut self, state: &State, reached: &State, at: LocationId) -> Option<State> {
        self.join_paths(state, reached, at)
    }

    fn join(cpa: &mut Self, state: &State, reached: &State, at: LocationId) -> Option<State> {
        cpa.join_regions(state, reached).or_else(|| cpa.join_paths(state, reached, at))
    }

    fn stop(&mut self, state: &State, reached: &[&State]) -> Result<bool> {
        // Boolean abstraction has left out all that is reached.
        let is_new = self.abstraction == Abstraction::Boolean && state.region().is_some();
        let is_same = |wider: &&State| wider.region() == state.region();
        Ok(reached.iter().any(|wider| (!is_new || is_same(wider)) && self.covers(wider, state)))
    }

    fn adjust_precision(
        &mut self,
        state: &State,
        precision: &Precision,
        at: LocationId,
        reached: &[&State],
    ) -> Result<Adjusted<State>> {
        let Progress::End(block) = &state.progress else { return Ok(Adjusted::Unchanged) };
        let known = match self.abstraction {
            Abstraction::Boolean => self.union(reached, at)?,
            _ => Region::Constant(false),
        };
        let facts_at_end = self.about_live(state.facts_at_end, at);
        let terms = self.abstractor.prover.terms();
        let facts = block.image(terms, facts_at_end);
        let facts = terms.and(state.facts, facts);
        let (post, tracked) = (Post { source: &state.last, block, facts }, precision.at(at));
        let region = self.abstractor.successors(post, self.abstraction, &tracked, &known)?;
        if region.is_empty() {
            return Ok(Adjusted::Empty);
        }
        self.abstractions += 1;
        let is_cube = self.abstraction == Abstraction::Cartesian;
        let last = AbstractState {
            literals: if is_cube { region.literals() } else { Vec::new() },
            serial: self.abstractions,
            formula: self.abstractor.formula(&region),
            region,
            tracked,
            arrival: Some((block.clone(), facts)),
        };
        Ok(Adjusted::Changed(State::abstracted(last, facts_at_end)))
    }

    fn strengthen(&mut self, state: &State, others: &mut dyn Facts) -> Adjusted<State> {
        let mut stronger = state.clone();
        let slot = match state.progress {
            Progress::Inside { .. } => return Adjusted::Unchanged,
            Progress::None => &mut stronger.facts,
            Progress::End(_) => &mut stronger.facts_at_end,
        };
        let facts = self.abstractor.prover.encoder.encode(&others.formula());
        if std::mem::replace(slot, facts) == facts {
            return Adjusted::Unchanged;
        }
        Adjusted::Changed(stronger)
    }

    /// The constants that the block so far assigns.
    fn bounds(&mut self, state: &State, var: VarId) -> Option<(u128, u128)> {
        let encoder = &self.abstractor.prover.encoder;
        state.end.filter(|&at| self.blocks.liveness.is_live(at, var))?;
        let value = encoder.value(state.path()?, var);
        let is_integer = matches!(encoder.terms.sort(value), Sort::BitVec(_));
        encoder.terms.as_const(value).filter(|_| is_integer).map(|bits| (bits, bits))
    }

    fn refine(
        &mut self,
        path: &[PathStep<'_, State>],
        precision: &mut Precision,
    ) -> Result<Refinement> {
        self.refine_along(path, precision)
    }

    fn extend_precision(cpa: &mut Self, precision: &mut Precision, hints: &Hints) -> Result<bool> {
        cpa.track_conditions(precision, &hints.predicates)
    }

    fn describe(_: &mut Self, state: &State) -> Option<String> {
        match state.progress {
            Progress::None => None,
            Progress::Inside { edges, .. } => Some(format!("{edges} edges into a block")),
            Progress::End(_) => Some("at the end of a block, not yet abstracted".to_owned()),
        }
    }

    fn invariant(&mut self, state: &State) -> Expr {
        let formula = if state.region().is_some() { state.last.formula } else { Term::TRUE };
        self.abstractor.prover.condition(formula)
    }

    fn partition_key(&self, state: &State) -> u64 {
        if matches!(state.progress, Progress::Inside { .. }) { state.last.serial } else { 0 }
    }

    fn is_abstraction(&self, state: &State) -> bool {
        state.region().is_some()
    }

    fn report(&mut self, precision: &Precision, context: &Context) {
        let counts = precision.by_location.values().map(|tracked| tracked.all.len() as f64);
        let statistics = &context.statistics;
        statistics.set("predicates_total", self.abstractor.predicates.count() as f64);
        statistics.set("predicates_avg", counts.clone().sum::<f64>() / counts.len().max(1) as f64);
        statistics.set("predicates_max", counts.fold(0.0, f64::max));
        if context.wants_insight {
            let condition =
                |&id| self.abstractor.prover.condition(self.abstractor.predicates.atom(id));
            let predicates = (precision.by_location.iter())
                .map(|(&at, tracked)| (at, tracked.all.iter().map(condition).collect()));
            statistics.update_insight(|insight| insight.predicates = predicates.collect());
        }
    }
}
