//! Blocks as formulas: a guard, and the values of the variables afterwards.

use cpa_formula::{Encoder, Exit, Path};
use cpa_framework::{Context, Result, Stop, Transition};
use cpa_frontend::cfa::{Cfa, LocationId};
use cpa_frontend::passes::Liveness;
use cpa_frontend::summary::BlockId;
use cpa_smt::{Substitution, Term, Terms};
use rustc_hash::FxHashMap;
use std::cell::{OnceCell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

/// Loop-free paths between two locations, over the state at the first and over inputs.
pub struct Block {
    pub path: Path,
    images: RefCell<Substitution>,
    size: OnceCell<usize>,
}

impl Block {
    pub fn new(encoder: &Encoder, path: Path) -> Rc<Block> {
        let values = path.assignments().into_iter();
        let images = values.map(|(var, value)| (encoder.state_variable(var), value)).collect();
        Rc::new(Block { path, images: RefCell::new(images), size: OnceCell::new() })
    }

    pub fn guard(&self) -> Term {
        self.path.guard()
    }

    /// The value that a term over live variables has after the block.
    pub fn image(&self, terms: &mut Terms, term: Term) -> Term {
        terms.substitute(term, &mut self.images.borrow_mut())
    }

    /// The number of its terms.
    pub fn size(&self, terms: &Terms) -> usize {
        *self.size.get_or_init(|| {
            let values = self.path.assignments().into_iter().map(|(_, value)| value);
            terms.subterms(&values.chain([self.guard()]).collect::<Vec<_>>(), |_| true).len()
        })
    }
}

/// Builds the blocks of one CFA, each once.
pub struct Blocks {
    cfa: Arc<Cfa>,
    pub liveness: Liveness,
    of_transition: FxHashMap<BlockId, Option<Rc<Block>>>,
}

impl Blocks {
    pub fn new(context: &Context) -> Blocks {
        let (cfa, liveness) = (context.cfa.clone(), Liveness::new(&context.cfa));
        Blocks { cfa, liveness, of_transition: FxHashMap::default() }
    }

    /// The ways from `start` to the next locations that `is_end` accepts.
    pub fn exits(
        &self,
        encoder: &mut Encoder,
        start: LocationId,
        is_end: &dyn Fn(LocationId) -> bool,
    ) -> Result<Vec<Exit>> {
        let live = |location, var| self.liveness.is_live(location, var);
        let exits = encoder.execute(&self.cfa, start, encoder.start(), is_end, &live);
        exits.ok_or_else(|| Stop::GaveUp("a block contains a loop".into()))
    }

    /// `None` if the transition plainly cannot be taken.
    pub fn of(
        &mut self,
        encoder: &mut Encoder,
        transition: Transition<'_>,
    ) -> Result<Option<Rc<Block>>> {
        if let Some(known) = self.of_transition.get(&transition.block()) {
            return Ok(known.clone());
        }
        if let Some(edge) = transition.as_edge() {
            let path = encoder.apply(encoder.start(), &edge.op);
            self.of_transition.insert(transition.block(), path.map(|p| Block::new(encoder, p)));
        } else {
            // The blocks that leave one location share their beginnings.
            let summary = transition.summary();
            let exits = self.exits(encoder, transition.from(), &|at| summary.keeps(at))?;
            let mut paths: FxHashMap<_, _> = exits.into_iter().map(|e| (e.to, e.path)).collect();
            for &id in summary.leaving(transition.from()) {
                let path = paths.remove(&summary.blocks[id].to);
                self.of_transition.entry(id).or_insert_with(|| Some(Block::new(encoder, path?)));
            }
        }
        Ok(self.of_transition.get(&transition.block()).cloned().flatten())
    }
}
