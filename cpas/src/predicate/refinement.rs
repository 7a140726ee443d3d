//! New predicates from the interpolants of a spurious path.

use super::precision::Precision;
use super::region::PredicateId;
use super::{PredicateCpa, State};
use cpa_framework::{PathStep, Refinement, Result};
use cpa_frontend::summary::Summary;
use cpa_interpolation::Segment;
use cpa_smt::Term;

impl PredicateCpa {
    /// The abstract states serve as frames, so only what they lack becomes a lemma.
    pub(super) fn refine_along(
        &mut self,
        path: &[PathStep<'_, State>],
        precision: &mut Precision,
    ) -> Result<Refinement> {
        let (mut segments, mut ends, mut before) = (Vec::new(), Vec::new(), Term::TRUE);
        for (index, step) in path.iter().enumerate().filter(|(_, s)| s.state.region().is_some()) {
            let Some((block, facts)) = &step.state.last.arrival else { continue };
            segments.push(Segment { frame: vec![before, *facts], block: block.clone() });
            ends.push(index);
            before = step.state.last.formula;
        }
        let lemmas = match self.abstractor.prover.refute(&segments)? {
            Ok(lemmas) => lemmas,
            Err(inputs) => return Ok(Refinement::Feasible(inputs)),
        };
        let (mut pivot, known) = (None, self.abstractor.predicates.count());
        for (index, cubes) in ends.into_iter().zip(lemmas) {
            for cube in cubes {
                let terms = self.abstractor.prover.terms();
                let atoms = terms.atoms(&cube).into_iter();
                let ids: Vec<_> =
                    atoms.map(|a| self.abstractor.predicates.intern(terms, a)).collect();
                precision.add(path[index].transition.to(), &ids, self.abstraction);
                if !path[index].state.last.tracked.suffices(&ids, self.abstraction) {
                    pivot = pivot.or(Some(index));
                }
            }
        }
        if let Some(step) = path.first().filter(|_| self.share_flags) {
            for id in known..self.abstractor.predicates.count() {
                self.share(id as PredicateId, step.transition.summary(), precision);
            }
        }
        Ok(match pivot {
            Some(pivot) => Refinement::Refined { pivot },
            None => Refinement::Stuck(
                "a spurious path remains although all its predicates are tracked; \
                 try Boolean abstraction"
                    .into(),
            ),
        })
    }

    fn share(&mut self, id: PredicateId, summary: &Summary, precision: &mut Precision) {
        let atom = self.abstractor.predicates.atom(id);
        if self.abstractor.prover.is_about_flags(atom) {
            for at in summary.locations() {
                if self.about_live(atom, at) == atom {
                    precision.add(at, &[id], self.abstraction);
                }
            }
        }
    }
}
