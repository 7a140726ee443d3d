//! Enumerating the truth values that terms can take together.

use super::{Solver, SolverError};
use crate::term::{Term, Terms};

impl Solver {
    /// Every assignment to the Boolean terms `atoms` that the assertions and `assumptions` allow,
    /// each once. The assertions are as before afterwards.
    pub fn all_sat(
        &mut self,
        terms: &mut Terms,
        assumptions: &[Term],
        atoms: &[Term],
    ) -> Result<Vec<Vec<bool>>, SolverError> {
        self.push();
        assumptions.iter().for_each(|&assumption| self.assert(assumption));
        self.announce(atoms);
        let assignments = self.enumerate(terms, atoms);
        self.pop();
        assignments
    }

    fn enumerate(
        &mut self,
        terms: &mut Terms,
        atoms: &[Term],
    ) -> Result<Vec<Vec<bool>>, SolverError> {
        let mut assignments = Vec::new();
        while self.check(terms)? {
            let values: Vec<bool> =
                self.values(terms, atoms)?.iter().map(|&bit| bit != 0).collect();
            let differences: Vec<Term> = atoms
                .iter()
                .zip(&values)
                .map(|(&atom, &value)| terms.literal(atom, !value))
                .collect();
            assignments.push(values);
            match terms.any(differences) {
                Term::FALSE => break,
                blocking => self.assert(blocking),
            }
        }
        Ok(assignments)
    }
}
