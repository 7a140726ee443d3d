//! The interface of a configurable program analysis.

use crate::{Context, Facts, Question, Result};
use cpa_frontend::cfa::{Cfa, Edge, LocationId};
use cpa_frontend::execution::Inputs;
use cpa_frontend::expr::{Expr, VarId};
use cpa_frontend::summary::{BlockId, Summary};
use std::collections::BTreeMap;

/// An abstract domain with its operators. Four methods are required; the defaults of the others
/// are merge-sep, stop-sep and a precision that never changes.
///
/// The keys `merge` and `stop` of a configuration overrule the methods of these names. They rest on
/// [`Cpa::covers`] and [`Cpa::join`] alone.
///
/// Some functions take `cpa: &mut Self` instead of `&mut self`. As methods they would hide a CPA's
/// own method of the same name, such as a `join` that its `merge` calls.
pub trait Cpa: 'static {
    /// An element of the abstract domain. It stands for a set of values of the variables.
    type State: Clone + 'static;
    /// What the analysis tracks; `()` if that never changes.
    type Precision: Default + 'static;

    /// The state at the entry, where every variable holds any value.
    fn initial(&mut self) -> Self::State;

    /// States that include every result of taking `edge`; none if it cannot be taken.
    fn transfer(
        &mut self,
        state: &Self::State,
        precision: &Self::Precision,
        edge: &Edge,
    ) -> Result<Vec<Self::State>>;

    /// The partial order: whether `wider` includes all that `state` stands for.
    fn covers(&mut self, wider: &Self::State, state: &Self::State) -> bool;

    /// The condition that the state stands for. Certificates are made of these.
    fn invariant(&mut self, state: &Self::State) -> Expr;

    /// A state that includes both, for `merge = "join"` and `stop = "join"`. In a domain with
    /// infinite chains it has to widen `reached` at loop heads. The default is [`Cpa::merge`].
    fn join(
        cpa: &mut Self,
        state: &Self::State,
        reached: &Self::State,
        location: LocationId,
    ) -> Option<Self::State>
    where
        Self: Sized,
    {
        cpa.merge(state, reached, location)
    }

    /// A state to replace `reached` that includes both states, or `None` to keep them apart.
    fn merge(
        &mut self,
        _state: &Self::State,
        _reached: &Self::State,
        _location: LocationId,
    ) -> Option<Self::State> {
        None
    }

    /// Whether the states in `reached` together include `state`.
    fn stop(&mut self, state: &Self::State, reached: &[&Self::State]) -> Result<bool> {
        Ok(reached.iter().any(|wider| self.covers(wider, state)))
    }

    /// Abstracts a new state. The result may leave out what the states in `reached` include.
    fn adjust_precision(
        &mut self,
        _state: &Self::State,
        _precision: &Self::Precision,
        _location: LocationId,
        _reached: &[&Self::State],
    ) -> Result<Adjusted<Self::State>> {
        Ok(Adjusted::Unchanged)
    }

    /// Narrows a new state by what the other components know at the same place. The last
    /// component is asked again whenever the others widen, so it alone may keep what they know.
    fn strengthen(
        &mut self,
        _state: &Self::State,
        _others: &mut dyn Facts,
    ) -> Adjusted<Self::State> {
        Adjusted::Unchanged
    }

    /// Examines a path to the error, and sharpens the precision if the path is spurious.
    fn refine(
        &mut self,
        _path: &[PathStep<'_, Self::State>],
        _precision: &mut Self::Precision,
    ) -> Result<Refinement> {
        Ok(Refinement::Undecided)
    }

    /// Lets the precision track what `hints` name, and returns whether it has grown. They come from
    /// `--reuse` or a [`Refiner`](crate::Refiner), and need not suit the program.
    fn extend_precision(
        _cpa: &mut Self,
        _precision: &mut Self::Precision,
        _hints: &Hints,
    ) -> Result<bool>
    where
        Self: Sized,
    {
        Ok(false)
    }

    /// Answers [`Facts::bounds`] for the other components.
    fn bounds(&mut self, _state: &Self::State, _var: VarId) -> Option<(u128, u128)> {
        None
    }

    /// Answers [`Facts::formula`] for the other components.
    fn formula(&mut self, state: &Self::State) -> Expr {
        self.invariant(state)
    }

    /// Replies to the kinds of [`Query`](crate::Query) that it knows.
    fn answer(_cpa: &mut Self, _state: &Self::State, _question: &mut Question<'_>)
    where
        Self: Sized,
    {
    }

    /// The state in words, for the log, `cpa facts` and broken laws. Without them, its invariant
    /// is shown.
    fn describe(_cpa: &mut Self, _state: &Self::State) -> Option<String>
    where
        Self: Sized,
    {
        None
    }

    /// The program location, if this analysis tracks it. One component has to.
    fn location(&self, _state: &Self::State) -> Option<LocationId> {
        None
    }

    /// The locations to return to, outermost first, if this analysis tracks them.
    fn call_stack(&self, _state: &Self::State) -> Option<Vec<LocationId>> {
        None
    }

    /// States with different keys never meet in `merge` or `stop`, unless the configuration joins.
    fn partition_key(&self, _state: &Self::State) -> u64 {
        0
    }

    /// False for a state inside a block. Those are explored first, and not counted in the ART.
    fn is_abstraction(&self, _state: &Self::State) -> bool {
        true
    }

    /// Whether the search runs on the summarized CFA. One component that says so decides.
    fn wants_large_blocks(&self) -> bool {
        false
    }

    /// Whether it needs the CFA before all passes. They remove whatever the property does not
    /// depend on, which may be just what the analysis is to observe.
    fn wants_whole_program() -> bool
    where
        Self: Sized,
    {
        false
    }

    /// The transfer relation for a whole block. The default follows its edges one by one.
    fn transfer_block(
        &mut self,
        state: &Self::State,
        precision: &Self::Precision,
        transition: Transition<'_>,
    ) -> Result<Vec<Self::State>> {
        if let Some(edge) = transition.as_edge() {
            return self.transfer(state, precision, edge);
        }
        let mut inside = BTreeMap::<LocationId, Vec<Self::State>>::new();
        let start = [state.clone()];
        for edge in transition.edges() {
            let sources = match inside.get(&edge.from) {
                _ if edge.from == transition.from() => start.to_vec(),
                Some(states) => states.clone(),
                None => continue,
            };
            for source in &sources {
                transition.context.budget.check()?;
                for next in self.transfer(source, precision, edge)? {
                    absorb(self, inside.entry(edge.to).or_default(), next, edge.to);
                }
            }
        }
        Ok(inside.remove(&transition.to()).unwrap_or_default())
    }

    /// Adds figures to the context's statistics, after each refinement and at the end.
    fn report(&mut self, _precision: &Self::Precision, _context: &Context) {}
}

fn absorb<C: Cpa + ?Sized>(cpa: &mut C, states: &mut Vec<C::State>, new: C::State, at: LocationId) {
    for state in states.iter_mut() {
        if cpa.covers(state, &new) {
            return;
        }
        if let Some(merged) = cpa.merge(&new, state, at) {
            *state = merged;
            return;
        }
    }
    states.push(new);
}

/// What became of a state.
#[derive(Clone, Debug)]
pub enum Adjusted<S> {
    /// It stays as it is.
    Unchanged,
    /// This one takes its place.
    Changed(S),
    /// Nothing is left of it to explore.
    Empty,
}

/// What a precision can be made to track. Each CPA takes the part that it has a use for.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Hints {
    /// Conditions whose truth matters at a location.
    pub predicates: Vec<(LocationId, Vec<Expr>)>,
    /// Variables and arrays whose values matter.
    pub variables: Vec<VarId>,
}

impl Hints {
    /// Every variable, and no predicate.
    pub fn all_variables(cfa: &Cfa) -> Hints {
        Hints { predicates: Vec::new(), variables: cfa.variables.indices().collect() }
    }
}

/// One move of the search: a CFA edge, or a block of the summarized CFA.
#[derive(Clone, Copy)]
pub struct Transition<'a> {
    context: &'a Context,
    summary: &'a Summary,
    block: BlockId,
}

impl<'a> Transition<'a> {
    /// The block of a summary of the context's CFA.
    pub fn new(context: &'a Context, summary: &'a Summary, block: BlockId) -> Transition<'a> {
        Transition { context, summary, block }
    }

    /// Identifies the transition within one search.
    pub fn block(self) -> BlockId {
        self.block
    }

    /// All blocks of the search.
    pub fn summary(self) -> &'a Summary {
        self.summary
    }

    /// Where it starts.
    pub fn from(self) -> LocationId {
        self.summary.blocks[self.block].from
    }

    /// Where it ends.
    pub fn to(self) -> LocationId {
        self.summary.blocks[self.block].to
    }

    /// Its edge, if it is only one.
    pub fn as_edge(self) -> Option<&'a Edge> {
        self.summary.as_edge(self.block).map(|edge| &self.context.cfa.edges[edge])
    }

    /// The edges on its paths, each after all that can precede it.
    pub fn edges(self) -> impl Iterator<Item = &'a Edge> {
        let cfa: &Cfa = &self.context.cfa;
        self.summary.edges(cfa, self.block).into_iter().map(|edge| &cfa.edges[edge])
    }
}

/// A transition on a path from the entry, and the state that it led to.
pub struct PathStep<'a, S> {
    /// The move.
    pub transition: Transition<'a>,
    /// The state at its end.
    pub state: &'a S,
}

/// What an analysis makes of a path to the error.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Refinement {
    /// These inputs drive an execution along it.
    Feasible(Inputs),
    /// The precision has grown.
    Refined {
        /// The states from this index of the path on are explored again; beyond its end, all.
        pivot: usize,
    },
    /// The path is spurious, but this analysis cannot rule it out, for the reason given.
    Stuck(String),
    /// The next component is asked, and at last the solver.
    Undecided,
}
