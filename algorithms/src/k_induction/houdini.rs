//! Weakens guesses until every step keeps them.

use super::guesses::{Guesses, Richness};
use super::vocabulary::Vocabulary;
use super::{Invariants, PATIENCE, sampling};
use cpa_formula::{Encoder, Exit, Instance, Steps};
use cpa_framework::{Context, Result};
use cpa_frontend::cfa::LocationId;
use cpa_frontend::expr::Expr;
use cpa_smt::{Linearization, Solver, SolverError, Term};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

/// Inductive invariants that imply the `known` ones; just those, if the solver takes too long.
pub(super) fn invariants(
    context: &Context,
    steps: &Steps,
    richness: Richness,
    known: &Invariants,
) -> Result<Invariants> {
    let cfa = &*context.cfa;
    let (mut encoder, mut exits) = (Encoder::new(cfa), BTreeMap::new());
    for &from in steps.cut_points().iter().chain([&cfa.entry]) {
        context.budget.check()?;
        let start = encoder.start();
        exits.insert(from, steps.take(&mut encoder, from, start));
    }
    let vocabulary = Vocabulary::new(cfa, &encoder, &exits);
    let guesses_at = |&at| (at, Guesses::new(vocabulary.at(cfa, steps, at), &vocabulary, richness));
    let mut guesses = steps.cut_points().iter().map(guesses_at).collect();
    sampling::observe_runs(context, &vocabulary, &mut guesses)?;
    let mut solver = context.solver()?;
    solver.set_query_limit(Some(2 * PATIENCE));
    let (encoded, linearization) = Default::default();
    let mut houdini = Houdini { encoder, solver, guesses, known, encoded, linearization };
    match houdini.run(cfa.entry, &exits, vocabulary.is_nonlinear) {
        Err(SolverError::QueryLimit) => Ok(known.clone()),
        found => Ok(found?),
    }
}

type Exits = BTreeMap<LocationId, Vec<Exit>>;

struct Houdini<'a> {
    encoder: Encoder,
    solver: Solver,
    guesses: BTreeMap<LocationId, Guesses>,
    known: &'a Invariants,
    encoded: FxHashMap<Expr, Term>,
    linearization: Linearization,
}

impl Houdini<'_> {
    fn run(
        &mut self,
        entry: LocationId,
        exits: &Exits,
        is_nonlinear: bool,
    ) -> Result<Invariants, SolverError> {
        // What leaves the entry is reachable, so it makes the best samples.
        let (mut next, mut waiting) =
            (Some(entry), BTreeSet::from_iter(self.guesses.keys().copied()));
        while let Some(from) = next {
            self.solver.reset();
            for exit in &exits[&from] {
                if self.guesses.contains_key(&exit.to) && self.weaken(from, exit)? {
                    waiting.insert(exit.to);
                    let guesses = self.guesses.get_mut(&exit.to);
                    if guesses.is_some_and(|at| std::mem::take(&mut at.has_new_equations)) {
                        let leads_here = |all: &Vec<Exit>| all.iter().any(|e| e.to == exit.to);
                        let sources = exits.iter().filter(|(_, all)| leads_here(all));
                        waiting.extend(sources.map(|(&source, _)| source));
                    }
                }
            }
            next = waiting.range(from + 1..).chain(&waiting).next().copied();
            waiting.retain(|&at| Some(at) != next);
        }
        let mut polynomials = BTreeMap::new();
        if is_nonlinear {
            polynomials
                .extend(self.guesses.iter().map(|(&at, guesses)| (at, guesses.polynomials())));
            while self.drop_unproved(&mut polynomials, exits)? {}
        }
        let locations: Vec<LocationId> = self.guesses.keys().copied().collect();
        let invariants = locations.into_iter().map(|at| {
            let mut conditions = self.conditions(at);
            conditions.extend(polynomials.remove(&at).unwrap_or_default());
            let mut seen = BTreeSet::from([Term::TRUE]);
            conditions.retain(|condition| seen.insert(self.encode(condition)));
            (at, Expr::all(conditions))
        });
        Ok(invariants.collect())
    }

    fn encode(&mut self, expr: &Expr) -> Term {
        *self.encoded.entry(expr.clone()).or_insert_with(|| self.encoder.encode(expr))
    }

    fn conjunction(&mut self, conditions: &[Expr]) -> Term {
        let terms: Vec<Term> = conditions.iter().map(|condition| self.encode(condition)).collect();
        self.encoder.terms.all(terms)
    }

    fn conditions(&self, at: LocationId) -> Vec<Expr> {
        let guessed = self.guesses.get(&at).into_iter().flat_map(Guesses::conditions);
        self.known.get(&at).cloned().into_iter().chain(guessed).collect()
    }

    /// Weakens the guesses at the end of one step until it keeps them. Says whether any changed.
    fn weaken(&mut self, from: LocationId, exit: &Exit) -> Result<bool, SolverError> {
        let mut instance = Instance::after(exit.path.clone());
        let mut after = |houdini: &mut Self, term: Term| {
            let term = instance.term(&mut houdini.encoder, term);
            houdini.linearization.apply(&mut houdini.encoder.terms, term)
        };
        let guard = self.linearization.apply(&mut self.encoder.terms, exit.path.guard());
        let mut probes = Vec::new();
        for probe in self.guesses[&exit.to].probes.clone() {
            let term = self.encode(&probe);
            probes.push(after(self, term));
        }
        let mut last = None;
        loop {
            let before = self.conjunction(&self.conditions(from));
            let wanted = self.conjunction(&self.guesses[&exit.to].conditions());
            // Only the freedom of linearized products can make a model teach nothing.
            if last == Some(wanted) || self.solver.counters().cpu > 4 * PATIENCE {
                return Err(SolverError::QueryLimit);
            }
            let holds = after(self, wanted);
            let fails = self.encoder.terms.not(holds);
            let terms = &mut self.encoder.terms;
            let escape = terms.all([before, guard, fails]);
            let escapes = match self.guesses[&exit.to].has_long_equations() {
                true => self.solver.decide(terms, escape)?,
                false => self.solver.decide_next(terms, escape)?,
            };
            if !escapes {
                return Ok(last.is_some());
            }
            let sample = self.solver.values(&self.encoder.terms, &probes)?;
            self.guesses.entry(exit.to).and_modify(|guesses| guesses.admit(&sample));
            last = Some(wanted);
        }
    }

    /// Drops the polynomial equations that algebra cannot carry over a step. Says whether any was.
    fn drop_unproved(
        &mut self,
        polynomials: &mut BTreeMap<LocationId, Vec<Expr>>,
        exits: &Exits,
    ) -> Result<bool, SolverError> {
        let mut changed = false;
        for (&from, exit) in exits.iter().flat_map(|(from, all)| all.iter().map(move |e| (from, e)))
        {
            let mut assumed = self.conditions(from);
            assumed.extend(polynomials.get(&from).into_iter().flatten().cloned());
            let before = self.conjunction(&assumed);
            let Some(candidates) = polynomials.get_mut(&exit.to) else { continue };
            for candidate in std::mem::take(candidates) {
                let fails = self.encoder.encode_after(&exit.path, &!candidate.clone());
                let escape = self.encoder.terms.all([before, exit.path.guard(), fails]);
                match self.solver.decide_by_algebra(&mut self.encoder.terms, escape) {
                    Ok(Some(false)) => candidates.push(candidate),
                    Ok(_) | Err(SolverError::QueryLimit) => changed = true,
                    Err(error) => return Err(error),
                }
            }
        }
        Ok(changed)
    }
}
