//! Interpolants that Bitwuzla reads off its proof.

use super::{ErrorPath, FromCores, Interpolants, Interpolator};
use cpa_framework::{Context, Result, Statistics, Stop};
use cpa_smt::InterpolatingSolver;

/// Asks Bitwuzla about the whole path. One with arrays or floats is left to [`FromCores`], and
/// counted in the figure `paths_left_to_cores`.
pub struct FromSolver {
    solver: InterpolatingSolver,
    statistics: Statistics,
}

impl FromSolver {
    /// Fails if Bitwuzla is not installed.
    pub fn new(context: &Context) -> Result<FromSolver> {
        let (interrupt, dump) = (context.budget.interrupt(), context.query_dump.clone());
        let solver = InterpolatingSolver::new(interrupt, context.solver_observer(), dump)?;
        Ok(FromSolver { solver, statistics: context.statistics.clone() })
    }
}

impl Interpolator for FromSolver {
    fn interpolate(&mut self, path: &mut ErrorPath<'_>) -> Result<Interpolants> {
        let (unrolled, encoder) = (path.unroll(), path.encoder());
        let unrolled = unrolled.filter(|it| it.parts.iter().all(|&p| !encoder.terms.has_floats(p)));
        let Some(unrolled) = unrolled else {
            self.statistics.add("paths_left_to_cores", 1.0);
            return FromCores.interpolate(path);
        };
        let Some(interpolants) = self.solver.interpolants(&mut encoder.terms, &unrolled.parts)?
        else {
            let disagreement = || Stop::Solver("two solvers disagree on a path".to_owned());
            return Ok(Interpolants::Feasible(path.inputs()?.ok_or_else(disagreement)?));
        };
        let excluded = |interpolant| {
            let interpolant = unrolled.over_state(encoder, interpolant);
            let conjuncts = encoder.terms.conjuncts(interpolant).into_iter();
            conjuncts.map(|conjunct| vec![encoder.terms.not(conjunct)]).collect()
        };
        Ok(Interpolants::Excluded(interpolants.into_iter().map(excluded).collect()))
    }
}
