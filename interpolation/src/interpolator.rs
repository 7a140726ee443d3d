//! The interface between refinement and the source of its interpolants.

use super::{Cube, Prover, Segment};
use cpa_formula::Encoder;
use cpa_framework::Result;
use cpa_frontend::execution::Inputs;
use cpa_smt::{Substitution, Term};
use rustc_hash::FxHashMap;

/// Explains why a path to the error cannot be taken.
pub trait Interpolator {
    /// A wrong explanation can cost the verdict, but cannot make it wrong.
    fn interpolate(&mut self, path: &mut ErrorPath<'_>) -> Result<Interpolants>;
}

/// What an [`Interpolator`] makes of a path.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Interpolants {
    /// For the end of each block, states to exclude. Each entry is a conjunction of formulas over
    /// the [state variables](Encoder::state_variable), whose atoms become predicates there.
    Excluded(Vec<Vec<Cube>>),
    /// These inputs drive an execution along the path.
    Feasible(Inputs),
}

/// The blocks of a path from the entry to the error, with the abstract states between them.
pub struct ErrorPath<'a> {
    prover: &'a mut Prover,
    segments: &'a [Segment],
}

/// A path as one formula for each block, in which a variable has a copy for each of its values.
pub struct Unrolled {
    /// Each includes the abstract state before its block. They hold together if the path is real.
    pub parts: Vec<Term>,
    originals: FxHashMap<Term, Term>,
}

impl<'a> ErrorPath<'a> {
    #[doc(hidden)]
    pub fn new(prover: &'a mut Prover, segments: &'a [Segment]) -> ErrorPath<'a> {
        ErrorPath { prover, segments }
    }

    /// The terms, and the way between them and the expressions of the CFA.
    pub fn encoder(&mut self) -> &mut Encoder {
        &mut self.prover.encoder
    }

    /// Inputs that drive an execution along the path, if there are any.
    pub fn inputs(&mut self) -> Result<Option<Inputs>> {
        let blocks: Vec<_> = self.segments.iter().map(|it| (&*it.block, &[][..])).collect();
        self.prover.inputs(&blocks)
    }

    /// `None` for a path with arrays, since no term says that two of them are equal.
    pub fn unroll(&mut self) -> Option<Unrolled> {
        let encoder = &mut self.prover.encoder;
        let mut unrolled = Unrolled { parts: Vec::new(), originals: FxHashMap::default() };
        let mut latest = FxHashMap::<Term, Term>::default();
        for Segment { frame, block } in self.segments {
            let (variables, values): (Vec<_>, Vec<_>) =
                block.path.assignments().into_iter().unzip();
            let mut conditions = [frame, &[block.guard()][..]].concat();
            let mut renaming = Substitution::default();
            for variable in encoder.terms.variables(&[&conditions[..], &values].concat()) {
                let copy = match encoder.variable_of(variable) {
                    Some(_) => latest.get(&variable).copied().unwrap_or(variable),
                    None => encoder.terms.fresh_like(variable),
                };
                renaming.insert(variable, copy);
            }
            conditions.iter_mut().for_each(|it| *it = encoder.terms.substitute(*it, &mut renaming));
            for (var, value) in variables.into_iter().zip(values) {
                if matches!(encoder.terms.sort(value), cpa_smt::Sort::Array { .. }) {
                    return None;
                }
                let original = encoder.state_variable(var);
                let copy = encoder.terms.fresh_like(original);
                let value = encoder.terms.substitute(value, &mut renaming);
                conditions.push(encoder.terms.eq(copy, value));
                latest.insert(original, copy);
                unrolled.originals.insert(copy, original);
            }
            unrolled.parts.push(encoder.terms.all(conditions));
        }
        unrolled.parts.iter().all(|&part| !encoder.terms.has_selects(part)).then_some(unrolled)
    }
}

impl Unrolled {
    /// A formula over the copies that are current between two blocks, over the state variables.
    pub fn over_state(&self, encoder: &mut Encoder, formula: Term) -> Term {
        let original = |_: &mut _, copy| self.originals.get(&copy).copied().unwrap_or(copy);
        encoder.terms.substitute_with(formula, &mut Substitution::default(), original)
    }
}

/// Interpolants from models and unsatisfiable cores, which any solver gives.
#[derive(Clone, Copy, Debug, Default)]
pub struct FromCores;

impl Interpolator for FromCores {
    fn interpolate(&mut self, path: &mut ErrorPath<'_>) -> Result<Interpolants> {
        Ok(path
            .prover
            .refute(path.segments)?
            .map_or_else(Interpolants::Feasible, Interpolants::Excluded))
    }
}
