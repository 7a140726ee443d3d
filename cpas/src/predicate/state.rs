//! States of the predicate CPA.

use super::precision::Tracked;
use super::region::{Literal, Region};
use cpa_formula::Path;
use cpa_frontend::cfa::LocationId;
use cpa_interpolation::Block;
use cpa_smt::Term;
use std::rc::Rc;

/// The result of an abstraction.
pub(super) struct AbstractState {
    /// Differs between any two.
    pub serial: u64,
    pub region: Region,
    /// The region as a term.
    pub formula: Term,
    /// Under Cartesian abstraction, the region's literals in ascending order. Else none.
    pub literals: Vec<Literal>,
    pub tracked: Rc<Tracked>,
    /// The block that led here, with the facts that were assumed in it.
    pub arrival: Option<(Rc<Block>, Term)>,
}

impl AbstractState {
    /// A state that no block led to.
    pub fn new(region: Region, formula: Term, tracked: Rc<Tracked>) -> AbstractState {
        AbstractState { serial: 0, region, formula, literals: Vec::new(), tracked, arrival: None }
    }
}

/// How far a state is from its last abstraction.
#[derive(Clone)]
pub(super) enum Progress {
    None,
    /// Inside an adjustable block, after paths of at most `edges` edges.
    Inside {
        path: Path,
        edges: u32,
    },
    /// At the end of a block, and not yet abstracted.
    End(Rc<Block>),
}

#[derive(Clone)]
pub struct State {
    pub(super) last: Rc<AbstractState>,
    pub(super) progress: Progress,
    /// Where the paths since then end.
    pub(super) end: Option<LocationId>,
    /// What the other CPAs know at the last abstraction.
    pub(super) facts: Term,
    /// What they know at the end of the block.
    pub(super) facts_at_end: Term,
}

impl State {
    pub(super) fn abstracted(last: AbstractState, facts: Term) -> State {
        State {
            last: Rc::new(last),
            progress: Progress::None,
            end: None,
            facts,
            facts_at_end: Term::TRUE,
        }
    }

    pub(super) fn with(&self, progress: Progress, end: LocationId) -> State {
        State {
            last: self.last.clone(),
            progress,
            end: Some(end),
            facts: self.facts,
            facts_at_end: Term::TRUE,
        }
    }

    pub(super) fn region(&self) -> Option<&Region> {
        matches!(self.progress, Progress::None).then_some(&self.last.region)
    }

    /// The paths since the last abstraction, if there are any.
    pub(super) fn path(&self) -> Option<&Path> {
        match &self.progress {
            Progress::None => None,
            Progress::Inside { path, .. } => Some(path),
            Progress::End(block) => Some(&block.path),
        }
    }

    pub(super) fn has_same_start(&self, other: &State) -> bool {
        Rc::ptr_eq(&self.last, &other.last) && self.facts == other.facts
    }
}
