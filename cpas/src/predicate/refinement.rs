//! New predicates: from the interpolants of a spurious path, or from hints.

use super::abstraction::Abstractor;
use super::precision::Precision;
use super::region::PredicateId;
use super::{PredicateCpa, State};
use cpa_framework::{PathStep, Refinement, Result, Stop};
use cpa_frontend::cfa::{CText, LocationId};
use cpa_frontend::expr::Expr;
use cpa_frontend::summary::Summary;
use cpa_interpolation::{ErrorPath, Interpolants, Segment};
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
        let mut blocks = ErrorPath::new(&mut self.abstractor.prover, &segments);
        let lemmas = match self.interpolator.interpolate(&mut blocks)? {
            Interpolants::Excluded(lemmas) => lemmas,
            Interpolants::Feasible(inputs) => return Ok(Refinement::Feasible(inputs)),
            _ => return Ok(Refinement::Undecided),
        };
        let (mut pivot, known) = (None, self.abstractor.predicates.count());
        for (index, cubes) in ends.into_iter().zip(lemmas) {
            for cube in cubes {
                let atoms = self.abstractor.prover.terms().atoms(&cube);
                let ids = self.intern(atoms);
                precision.add(path[index].transition.to(), &ids, self.abstraction);
                if !path[index].state.last.tracked.suffices(&ids, self.abstraction) {
                    pivot = pivot.or(Some(index));
                }
            }
        }
        self.log_new_predicates(known);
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

    /// Tracks the atoms of each condition at its location, as far as their variables are live.
    pub(super) fn track_conditions(
        &mut self,
        precision: &mut Precision,
        conditions: &[(LocationId, Vec<Expr>)],
    ) -> Result<bool> {
        let (mut has_grown, known) = (false, self.abstractor.predicates.count());
        let locations = self.cfa.locations.len();
        for (at, conditions) in conditions.iter().filter(|(at, _)| *at < locations) {
            if let Some(error) =
                conditions.iter().find_map(|it| it.condition_error(&self.cfa.variables))
            {
                return Err(Stop::Setup(format!("a predicate is ill typed: {error}")));
            }
            let encoder = &mut self.abstractor.prover.encoder;
            let formulas: Vec<_> = conditions.iter().map(|it| encoder.encode(it)).collect();
            let mut atoms = encoder.terms.atoms(&formulas);
            atoms.retain(|&atom| self.about_live(atom, *at) == atom);
            let ids = self.intern(atoms);
            has_grown |= !precision.at(*at).suffices(&ids, self.abstraction);
            precision.add(*at, &ids, self.abstraction);
        }
        self.log_new_predicates(known);
        Ok(has_grown)
    }

    fn intern(&mut self, atoms: Vec<Term>) -> Vec<PredicateId> {
        let terms = self.abstractor.prover.terms();
        atoms.into_iter().map(|atom| self.abstractor.predicates.intern(terms, atom)).collect()
    }

    /// Those after the first `known`.
    fn log_new_predicates(&self, known: usize) {
        const LONGEST_TEXT: usize = 400;
        let Abstractor { prover, predicates, .. } = &self.abstractor;
        if known < predicates.count() && tracing::enabled!(tracing::Level::INFO) {
            let text = CText::new(&self.cfa);
            let new = (known..predicates.count()).map(|id| predicates.atom(id as PredicateId));
            let new: Vec<_> =
                new.map(|it| text.expression(&prover.condition(it), LONGEST_TEXT)).collect();
            tracing::info!("new predicates: {}", new.join(", "));
        }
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
