//! The lemmas of one cut point, by level.

use cpa_interpolation::{Cube, Prover, subsumes};
use cpa_smt::{Model, Term};

/// No state in the cube is reached with fewer than `level` jumps back.
pub(super) struct Lemma {
    pub cube: Cube,
    pub formula: Term,
    pub level: usize,
    /// A node and a state there that kept the lemma from the next level.
    pub obstacle: Option<(usize, Model)>,
}

#[derive(Default)]
pub(super) struct Frames {
    pub lemmas: Vec<Lemma>,
    /// For each level, a conjunction of the lemmas that have it, and perhaps of some that had it.
    /// It grows by one term a lemma, so the solver keeps what it knows about it.
    deltas: Vec<Term>,
}

impl Frames {
    /// Formulas that hold at `level`, which is at least 1.
    pub fn at(&self, level: usize) -> Vec<Term> {
        let deltas = self.deltas.iter().skip(level);
        deltas.copied().filter(|&delta| delta != Term::TRUE).collect()
    }

    pub fn from(&self, level: usize) -> impl Iterator<Item = &Lemma> {
        self.lemmas.iter().filter(move |lemma| lemma.level >= level)
    }

    /// The highest level at which a single lemma excludes the cube; 0 if there is none.
    pub fn excludes_until(&self, cube: &Cube) -> usize {
        let excluding = self.lemmas.iter().filter(|lemma| subsumes(&lemma.cube, cube));
        excluding.map(|lemma| lemma.level).max().unwrap_or(0)
    }

    pub fn add(&mut self, prover: &mut Prover, cube: Cube, level: usize) {
        self.lemmas.retain(|lemma| lemma.level > level || !subsumes(&cube, &lemma.cube));
        let formula = prover.lemma(&cube);
        self.deltas.resize(self.deltas.len().max(level + 1), Term::TRUE);
        self.deltas[level] = prover.terms().and(self.deltas[level], formula);
        self.lemmas.push(Lemma { cube, formula, level, obstacle: None });
    }
}
