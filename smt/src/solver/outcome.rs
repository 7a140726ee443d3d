//! What a check leaves behind: a model, or an unsatisfiable core.

use super::process::Fault;
use super::{Session, Solver, SolverError, reply};
use crate::term::{Model, Sort, Term, Terms, mask};
use rustc_hash::FxHashSet;
use std::fmt::Write;

impl Solver {
    /// After an unsatisfiable check: those of its assumptions that suffice, in their order.
    pub fn unsat_core(&mut self, terms: &Terms) -> Result<Vec<Term>, SolverError> {
        self.require_outcome(false)?;
        if self.assumptions.contains(&Term::FALSE) {
            return Ok(vec![Term::FALSE]);
        }
        if self.assumptions.is_empty() {
            return Ok(Vec::new());
        }
        self.retrying(terms, |solver, session| {
            let request = "(get-unsat-assumptions)\n".to_owned();
            let text = solver.exchange(session, request, solver.assumptions.len())?;
            let named: Option<FxHashSet<_>> = reply::literals(&text).map(FromIterator::from_iter);
            let named = named.ok_or_else(|| Fault::unexpected(&text))?;
            let mut core = solver.assumptions.clone();
            core.retain(|&assumption| named.contains(&session.script.literal(terms, assumption)));
            if core.len() == named.len() { Ok(core) } else { Err(Fault::unexpected(&text)) }
        })
    }

    /// After a satisfiable check: the values of any Booleans (0 or 1) and bit-vectors.
    pub fn values(&mut self, terms: &Terms, wanted: &[Term]) -> Result<Vec<u128>, SolverError> {
        self.require_outcome(true)?;
        self.retrying(terms, |solver, session| {
            if wanted.iter().all(|&term| session.script.knows(term)) {
                return solver.ask_values(session, terms, wanted);
            }
            let mut model = solver.read_model(session, terms, wanted)?;
            Ok(wanted.iter().map(|&term| model.evaluate(terms, term)).collect())
        })
    }

    /// After a satisfiable check: the values of the variables and arrays in `roots`.
    pub fn model(&mut self, terms: &Terms, roots: &[Term]) -> Result<Model, SolverError> {
        self.require_outcome(true)?;
        self.retrying(terms, |solver, session| solver.read_model(session, terms, roots))
    }

    fn require_outcome(&self, satisfiable: bool) -> Result<(), SolverError> {
        if self.satisfiable == Some(satisfiable) {
            return Ok(());
        }
        let wanted = if satisfiable { "model" } else { "unsatisfiable core" };
        Err(SolverError::Failed(format!("the last check left no {wanted}")))
    }

    fn read_model(
        &mut self,
        session: &mut Session,
        terms: &Terms,
        roots: &[Term],
    ) -> Result<Model, Fault> {
        let mut variables = terms.variables(roots);
        variables.retain(|&variable| session.script.knows(variable));
        let (arrays, scalars): (Vec<Term>, Vec<Term>) =
            variables.iter().partition(|&&term| matches!(terms.sort(term), Sort::Array { .. }));
        let selects: Vec<Term> =
            arrays.iter().flat_map(|&array| session.script.selects(array)).copied().collect();
        let indices = selects.iter().map(|&select| terms.operands(select)[1]);
        let mut wanted = [&scalars[..], &selects].concat();
        wanted.extend(indices.clone().filter(|&index| terms.as_const(index).is_none()));
        let values = self.ask_values(session, terms, &wanted)?;
        let (scalar_values, rest) = values.split_at(scalars.len());
        let (elements, index_values) = rest.split_at(selects.len());
        let mut index_values = index_values.iter().copied();
        let mut model = Model::default();
        scalars.iter().zip(scalar_values).for_each(|(&scalar, &value)| model.set(scalar, value));
        for ((&select, index), &value) in selects.iter().zip(indices).zip(elements) {
            let index = terms.as_const(index).or_else(|| index_values.next()).unwrap_or(0);
            model.set_element(terms.operands(select)[0], index, value);
        }
        Ok(model)
    }

    fn ask_values(
        &mut self,
        session: &mut Session,
        terms: &Terms,
        wanted: &[Term],
    ) -> Result<Vec<u128>, Fault> {
        if wanted.is_empty() {
            return Ok(Vec::new());
        }
        let mut request = "(get-value (".to_owned();
        for term in wanted {
            let _ = write!(request, " t{}", term.index());
        }
        let text = self.exchange(session, request + "))\n", wanted.len())?;
        let fit = |values: &Vec<u128>| {
            values.len() == wanted.len()
                && values.iter().zip(wanted).all(|(&value, &term)| value <= mask(terms.width(term)))
        };
        reply::values(&text).filter(fit).ok_or_else(|| Fault::unexpected(&text))
    }
}
