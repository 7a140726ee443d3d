//! The abstract successor of a region under a block.

use super::precision::{Predicates, Tracked};
use super::region::{PredicateId, Region, Regions};
use super::{Abstraction, state::AbstractState};
use cpa_framework::Result;
use cpa_interpolation::{Block, Prover};
use cpa_smt::Term;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// What is to be abstracted.
#[derive(Clone, Copy)]
pub(super) struct Post<'a> {
    pub source: &'a AbstractState,
    pub block: &'a Block,
    /// What other CPAs know before and after the block, over the state before it.
    pub facts: Term,
}

/// Formulas that decide a [`Post`], the predicates after it, and the region to leave out.
type Question = (Vec<Term>, Rc<Tracked>, Region);

/// Conditions, and predicates with their images.
type GroupQuestion = (Vec<Term>, Vec<(PredicateId, Term)>);

pub(super) struct Abstractor {
    pub prover: Prover,
    pub predicates: Predicates,
    pub regions: Regions,
    answers: FxHashMap<Question, Region>,
    pub implied: FxHashMap<GroupQuestion, Region>,
    pub valuations: FxHashMap<GroupQuestion, Region>,
}

impl Abstractor {
    pub fn new(prover: Prover) -> Abstractor {
        Abstractor {
            prover,
            predicates: Predicates::default(),
            regions: Regions::default(),
            answers: FxHashMap::default(),
            implied: FxHashMap::default(),
            valuations: FxHashMap::default(),
        }
    }

    pub fn formula(&mut self, region: &Region) -> Term {
        self.predicates.formula(self.prover.terms(), region)
    }

    pub fn images(&mut self, block: &Block, predicates: &[PredicateId]) -> Vec<Term> {
        let atoms: Vec<_> = predicates.iter().map(|&id| self.predicates.atom(id)).collect();
        self.prover.images(block, &atoms)
    }

    /// The successors over `tracked`. Boolean abstraction leaves out those in `known`.
    pub fn successors(
        &mut self,
        post: Post<'_>,
        kind: Abstraction,
        tracked: &Rc<Tracked>,
        known: &Region,
    ) -> Result<Region> {
        let mut formulas = self.images(post.block, &tracked.all);
        let is_carried = |(&id, &image): (&PredicateId, &Term)| {
            image == self.predicates.atom(id) && post.source.tracked.contains(id)
        };
        if (post.block.guard(), post.facts) == (Term::TRUE, Term::TRUE)
            && tracked.all.iter().zip(&formulas).all(is_carried)
        {
            let kept = self.keep_only(&post.source.region, &post.source.tracked, &tracked.all)?;
            return kept.without(known);
        }
        if kind == Abstraction::Cartesian {
            return self.cartesian(post, &tracked.all);
        }
        formulas.extend([post.source.formula, post.block.guard(), post.facts]);
        let question = (formulas, tracked.clone(), known.clone());
        if let Some(answer) = self.answers.get(&question) {
            return Ok(answer.clone());
        }
        let answer = match kind {
            Abstraction::Clustered if !tracked.all.is_empty() => self.clustered(post, tracked)?,
            _ => self.boolean(post, &tracked.all, known)?,
        };
        self.answers.insert(question, answer.clone());
        Ok(answer)
    }

    /// What a region over `tracked` says about the predicates in `kept`, which are ascending.
    pub fn keep_only(
        &mut self,
        region: &Region,
        tracked: &Tracked,
        kept: &[PredicateId],
    ) -> Result<Region> {
        let dropped = tracked.all.iter().filter(|id| kept.binary_search(id).is_err());
        region.forget(&self.regions.cube(&dropped.map(|&id| (id, true)).collect::<Vec<_>>())?)
    }

    fn clustered(&mut self, post: Post<'_>, tracked: &Tracked) -> Result<Region> {
        let mut region = Region::Constant(true);
        for cluster in &tracked.clusters {
            region = region.and(&self.boolean(post, cluster, &Region::Constant(false))?)?;
            if region.is_empty() {
                break;
            }
        }
        Ok(region)
    }
}
