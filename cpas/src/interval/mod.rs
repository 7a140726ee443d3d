//! The CPA of intervals: one state a location, joined where paths meet and widened at loop heads.

mod bounds;
mod domain;
mod widening;

use bounds::Bounds;
use cpa_framework::{Adjusted, Context, Cpa, Facts, NoOptions, Result};
use cpa_frontend::cfa::{Cfa, Edge, LocationId, Op};
use cpa_frontend::execution::Domain;
use cpa_frontend::expr::{BinaryOp, Expr, VarId};
use cpa_frontend::passes::{Liveness, loop_heads};
use domain::Interval;
use std::collections::BTreeSet;
use std::sync::Arc;
use widening::Thresholds;

/// The CPA `interval`: the bounds of integer variables.
pub struct IntervalCpa {
    cfa: Arc<Cfa>,
    liveness: Liveness,
    loop_heads: BTreeSet<LocationId>,
    thresholds: Thresholds,
}

impl IntervalCpa {
    /// For the program of `context`.
    pub fn new(_: &NoOptions, context: &Context) -> Result<IntervalCpa> {
        let cfa = context.cfa.clone();
        let (liveness, thresholds) = (context.liveness(), Thresholds::new(&cfa));
        Ok(IntervalCpa { liveness, thresholds, loop_heads: loop_heads(&cfa), cfa })
    }

    /// Dead variables would only cost rounds of widening, and clutter the invariants.
    fn forget_dead(&self, bounds: &mut Bounds, edge: &Edge) {
        let mut candidates = Vec::from_iter(edge.op.written());
        edge.op.for_each_read(&mut |var| candidates.push(var));
        if self.loop_heads.contains(&edge.to) {
            candidates.extend(bounds.iter().map(|(var, _)| var));
        }
        for var in candidates.into_iter().filter(|&var| !self.liveness.is_live(edge.to, var)) {
            bounds.forget(var);
        }
    }
}

impl Cpa for IntervalCpa {
    type State = Bounds;
    type Precision = ();

    fn initial(&mut self) -> Bounds {
        Bounds::default()
    }

    fn transfer(&mut self, bounds: &Bounds, _: &(), edge: &Edge) -> Result<Vec<Bounds>> {
        let mut next = bounds.clone();
        match &edge.op {
            Op::Assume(condition) => match next.assume(condition, true) {
                Some(narrowed) => next = narrowed,
                None => return Ok(Vec::new()),
            },
            Op::Assign { target, value } => next.set(*target, value.ty(), bounds.value(value)),
            Op::Havoc { target, .. } => next.forget(*target),
            _ => {}
        }
        self.forget_dead(&mut next, edge);
        Ok(vec![next])
    }

    fn covers(&mut self, wider: &Bounds, bounds: &Bounds) -> bool {
        wider.covers(bounds)
    }

    fn merge(&mut self, bounds: &Bounds, reached: &Bounds, at: LocationId) -> Option<Bounds> {
        let widens = self.loop_heads.contains(&at);
        Some(reached.join(bounds, |var, old, joined| {
            let ty = self.cfa.variables[var].ty;
            let grown = if widens { self.thresholds.widen(var, ty, old, joined) } else { joined };
            (grown != Interval::any(ty)).then_some(grown)
        }))
    }

    fn invariant(&mut self, bounds: &Bounds) -> Expr {
        Expr::all(bounds.iter().map(|(var, interval)| describe(self.cfa.read(var), interval)))
    }

    fn strengthen(&mut self, bounds: &Bounds, others: &mut dyn Facts) -> Adjusted<Bounds> {
        let known = others.formula();
        if known.as_const() == Some(1) {
            return Adjusted::Unchanged;
        }
        bounds.clone().assume(&known, true).map_or(Adjusted::Empty, Adjusted::Changed)
    }

    fn bounds(&mut self, bounds: &Bounds, var: VarId) -> Option<(u128, u128)> {
        let (interval, mask) = (bounds.get(var)?, self.cfa.variables[var].ty.mask());
        Some((interval.least as u128 & mask, interval.greatest as u128 & mask))
    }
}

fn describe(value: Expr, interval: Interval) -> Expr {
    let all = Interval::any(value.ty());
    let [least, greatest] =
        [interval.least, interval.greatest].map(|bound| Expr::constant(value.ty(), bound as u128));
    if least == greatest {
        return value.equals(least);
    }
    let lower = (interval.least > all.least).then(|| (least, value.clone()));
    let upper = (interval.greatest < all.greatest).then_some((value, greatest));
    Expr::all(lower.into_iter().chain(upper).map(|(a, b)| Expr::binary(BinaryOp::Le, a, b)))
}
