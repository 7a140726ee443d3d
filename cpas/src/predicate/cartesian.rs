//! Cartesian abstraction: the predicates that have one value in all successors.

use super::abstraction::{Abstractor, Post};
use super::region::{Literal, PredicateId, Region};
use cpa_framework::{Result, Stop};
use cpa_smt::Term;
use rustc_hash::FxHashSet;

impl Abstractor {
    /// The source is a cube. The solver sees only the part of it that shares variables with what
    /// the block tests or changes, so that its answers serve many states.
    pub fn cartesian(&mut self, post: Post<'_>, predicates: &[PredicateId]) -> Result<Region> {
        let (given, tracked) = (post.source.literals.clone(), &post.source.tracked);
        let (mut literals, mut changed, mut undecided) = (Vec::new(), Vec::new(), Vec::new());
        for (&id, image) in predicates.iter().zip(self.images(post.block, predicates)) {
            match image {
                Term::TRUE | Term::FALSE => literals.push((id, image == Term::TRUE)),
                _ if image != self.predicates.atom(id) || !tracked.contains(id) => {
                    changed.push((id, image));
                }
                _ => match given.iter().find(|literal| literal.0 == id) {
                    Some(&literal) => literals.push(literal),
                    None => undecided.push((id, image)),
                },
            }
        }
        let mut premises = vec![post.block.guard(), post.facts];
        let roots = changed.iter().map(|&(_, image)| image).chain(premises.clone());
        let variables = self.prover.terms().variables(&roots.collect::<Vec<_>>());
        let (mut touched, mut others) = (FxHashSet::from_iter(variables), given);
        let is_touched = |touched: &FxHashSet<Term>, id| {
            self.predicates.variables(id).iter().any(|variable| touched.contains(variable))
        };
        while let Some(next) = others.iter().position(|&(id, _)| is_touched(&touched, id)) {
            let (id, holds) = others.remove(next);
            touched.extend(self.predicates.variables(id));
            premises.push(self.prover.terms().literal(self.predicates.atom(id), holds));
        }
        changed.extend(undecided.into_iter().filter(|&(id, _)| is_touched(&touched, id)));
        premises.retain(|&premise| premise != Term::TRUE);

        let question = (premises, changed);
        let implied = match self.implied.get(&question) {
            Some(known) => known.clone(),
            None => self.implied_literals(post, &question.0, &question.1)?,
        };
        self.implied.insert(question, implied.clone());
        implied.and(&self.regions.cube(&literals)?)
    }

    /// A model gives the candidates, and each further query asks whether any of them can differ.
    fn implied_literals(
        &mut self,
        post: Post<'_>,
        premises: &[Term],
        predicates: &[(PredicateId, Term)],
    ) -> Result<Region> {
        if premises.is_empty() && predicates.is_empty() {
            return Ok(Region::Constant(true));
        }
        if !self.prover.check_block(post.block, premises)? {
            return Ok(Region::Constant(false));
        }
        let images: Vec<Term> = predicates.iter().map(|&(_, image)| image).collect();
        let mut model = self.prover.model(&images)?;
        let mut candidates = Vec::<(Literal, Term)>::new();
        for &(id, image) in predicates {
            let holds = model.holds(self.prover.terms(), image);
            candidates.push(((id, holds), self.prover.terms().literal(image, holds)));
        }
        loop {
            let (literals, formulas): (Vec<_>, Vec<_>) = candidates.iter().copied().unzip();
            let differs = self.prover.lemma(&formulas);
            if !self.prover.check_block(post.block, &[premises, &[differs]].concat())? {
                return self.regions.cube(&literals);
            }
            let mut model = self.prover.model(&images)?;
            candidates.retain(|&(_, formula)| model.holds(self.prover.terms(), formula));
            if candidates.len() == literals.len() {
                return Err(Stop::Solver("the solver's model does not satisfy the query".into()));
            }
        }
    }
}
