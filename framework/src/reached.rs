//! A run of the CPA algorithm to its fixpoint, and the states that it has reached.

use crate::composite::{Composite, State};
use crate::reachability::Search;
use crate::{Certificate, Context, Point, Result, SearchOptions};
use cpa_frontend::cfa::{CText, EdgeId};
use cpa_frontend::expr::Expr;

/// Of a state's text. More helps no reader.
const LONGEST_TEXT: usize = 2000;

/// The reached set of a finished search. Its states include every execution of the CFA.
#[non_exhaustive]
pub struct Reached {
    /// The abstraction states, each after the one that first led to it.
    pub states: Vec<ReachedState>,
    /// Whether every location that is reached has states, and not only the ends of blocks.
    pub is_by_edge: bool,
    /// The edges into the error location that the analysis could not rule out.
    pub errors: Vec<EdgeId>,
    /// The proof, if there are none.
    pub certificate: Option<Certificate>,
}

/// One state of each configured CPA.
#[non_exhaustive]
pub struct ReachedState {
    /// Where it is.
    pub point: Point,
    /// What the CPAs say, other than those of the location and the call stack.
    pub parts: Vec<Part>,
    state: State,
}

/// What one CPA says of its state.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Part {
    /// The name under which the CPA is registered.
    pub cpa: &'static str,
    /// From [`Cpa::invariant`](crate::Cpa::invariant).
    pub invariant: Expr,
    /// From [`Cpa::describe`](crate::Cpa::describe).
    pub description: Option<String>,
}

impl Part {
    /// The description, or else the invariant in C.
    pub fn text(&self, text: &CText) -> String {
        self.description.clone().unwrap_or_else(|| match self.invariant.as_const() {
            Some(bit) => (bit != 0).to_string(),
            None => text.expression(&self.invariant, LONGEST_TEXT),
        })
    }
}

impl ReachedState {
    /// The condition that the state stands for.
    pub fn invariant(&self) -> Expr {
        Expr::all(self.parts.iter().map(|part| part.invariant.clone()))
    }

    /// The state of the first CPA whose states have the type `S`.
    pub fn get<S: 'static>(&self) -> Option<&S> {
        self.state.iter().find_map(|part| part.downcast_ref())
    }
}

/// Runs the composition of the context's CPAs until no state is left to explore. It goes on past
/// the error location and refines nothing, so the precision is that of [`Context::hints`].
pub fn run_to_fixpoint(context: &Context, options: &SearchOptions) -> Result<Reached> {
    let cpa = Composite::new(context)?;
    let summary = cpa.summarize();
    let mut search = Search::new(context, &summary, cpa, options.order);
    search.start(options.order)?;
    let ended = search.finish();
    search.report()?;
    ended?;
    let errors = search.error_edges();
    let certificate = errors.is_empty().then(|| search.certificate()).transpose()?;
    let mut states = Vec::new();
    for (_, node) in search.art.nodes().filter(|(_, node)| node.is_abstraction) {
        context.budget.check()?;
        let (point, parts) = (search.cpa.point(&node.state), search.cpa.parts(&node.state)?);
        states.push(ReachedState { point, parts, state: node.state.clone() });
    }
    let is_by_edge = !search.cpa.wants_large_blocks() && search.art.nodes().count() == states.len();
    Ok(Reached { states, is_by_edge, errors, certificate })
}

impl Search<'_> {
    /// Explores on, past every error.
    pub fn finish(&mut self) -> Result<()> {
        while self.find_error()?.is_some() {}
        Ok(())
    }

    fn error_edges(&self) -> Vec<EdgeId> {
        let cfa = &self.context.cfa;
        let at_error = self.art.nodes().filter(|(_, node)| node.location == cfa.error);
        let mut blocks: Vec<_> = at_error.filter_map(|(_, node)| Some(node.origin?.1)).collect();
        blocks.sort_unstable();
        blocks.dedup();
        let edges = blocks.into_iter().flat_map(|block| self.summary.edges(cfa, block));
        let mut edges: Vec<_> = edges.filter(|&edge| cfa.edges[edge].to == cfa.error).collect();
        edges.sort_unstable();
        edges.dedup();
        edges
    }
}
