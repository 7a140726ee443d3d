//! The queries about one block that all interpolating analyses ask.

use super::load::Load;
use super::projection::{Cube, project};
use super::ranking::Ranking;
use super::{Block, subsumes};
use cpa_formula::{Encoder, Instance, Path};
use cpa_framework::{Budget, Context, Result, Stop};
use cpa_frontend::execution::Inputs;
use cpa_frontend::expr::Expr;
use cpa_smt::{Model, Solver, Term, Terms};

/// A warm solver without assertions: each query names all that it needs as assumptions.
pub struct Prover {
    pub encoder: Encoder,
    solver: Solver,
    load: Load,
    ranking: Ranking,
    budget: Budget,
}

/// Whether a block leads from a frame into a cube.
pub enum Preimage {
    /// It does, from these states among others. Some of them are in the frame.
    From(Cube),
    /// It does not, and not even into this part of the cube's literals.
    Blocked(Cube),
}

impl Prover {
    pub fn new(context: &Context) -> Result<Prover> {
        Ok(Prover {
            encoder: Encoder::new(&context.cfa),
            solver: context.solver()?,
            load: Load::default(),
            ranking: Ranking::new(&context.cfa),
            budget: context.budget.clone(),
        })
    }

    pub fn terms(&mut self) -> &mut Terms {
        &mut self.encoder.terms
    }

    /// Whether the formulas can hold together. They have about `size` terms.
    pub fn check(&mut self, formulas: &[Term], size: usize) -> Result<bool> {
        self.budget.check()?;
        let terms = &self.encoder.terms;
        if !formulas.contains(&Term::FALSE) && self.load.admit(terms, formulas, size) {
            self.solver.reset();
        }
        Ok(self.solver.check_assuming(terms, formulas)?)
    }

    /// Whether `block` can be taken where the formulas hold.
    pub fn check_block(&mut self, block: &Block, formulas: &[Term]) -> Result<bool> {
        self.check(&[&[block.guard()], formulas].concat(), block.size(&self.encoder.terms))
    }

    /// After a satisfiable check: values for the variables in `roots`.
    pub fn model(&mut self, roots: &[Term]) -> Result<Model> {
        Ok(self.solver.model(&self.encoder.terms, roots)?)
    }

    /// After an unsatisfiable check: those of its formulas that suffice.
    pub fn core(&mut self) -> Result<Vec<Term>> {
        Ok(self.solver.unsat_core(&self.encoder.terms)?)
    }

    /// The truth values that the atoms take together where the formulas hold.
    pub fn all_sat(&mut self, formulas: &[Term], atoms: &[Term]) -> Result<Vec<Vec<bool>>> {
        Ok(self.solver.all_sat(&mut self.encoder.terms, formulas, atoms)?)
    }

    /// After a satisfiable check: states from which some inputs make `formulas` true.
    pub fn generalize_model(&mut self, formulas: &[Term]) -> Result<Cube> {
        let mut model = self.model(formulas)?;
        if !formulas.iter().all(|&formula| model.holds(&self.encoder.terms, formula)) {
            return Err(Stop::Solver("the solver's model does not satisfy the query".into()));
        }
        let mut kept = self.encoder.terms.variables(formulas);
        kept.retain(|&variable| self.encoder.variable_of(variable).is_some());
        let is_kept = |variable| kept.binary_search(&variable).is_ok();
        Ok(project(&mut self.encoder.terms, &mut model, formulas, &is_kept))
    }

    /// The literals with those first that make the best lemmas.
    pub fn ranked(&mut self, literals: &[Term]) -> Vec<Term> {
        self.ranking.order(&self.encoder, literals)
    }

    /// Whether the program only ever gives the literal's variables constants, copies and inputs.
    pub fn is_about_flags(&mut self, literal: Term) -> bool {
        !self.ranking.cost(&self.encoder, literal).0
    }

    pub fn images(&mut self, block: &Block, literals: &[Term]) -> Vec<Term> {
        literals.iter().map(|&literal| block.image(self.terms(), literal)).collect()
    }

    /// Literals of `cube` that `block` cannot make true from `frame`, unless it can make all true.
    pub fn blocked(
        &mut self,
        frame: &[Term],
        block: &Block,
        cube: &[Term],
    ) -> Result<Option<Cube>> {
        let ranked = self.ranked(cube);
        let images = self.images(block, &ranked);
        if let Some(position) = images.iter().position(|&image| image == Term::FALSE) {
            return Ok(Some(vec![ranked[position]]));
        }
        if self.check_block(block, &[frame, &images].concat())? {
            return Ok(None);
        }
        if cube.is_empty() {
            return Ok(Some(Vec::new()));
        }
        let mut core = self.core()?;
        core.retain(|formula| *formula != block.guard() && !frame.contains(formula));
        let literal_of = |image: &Term| Some(ranked[images.iter().position(|i| i == image)?]);
        let mut needed: Cube = core.iter().filter_map(literal_of).collect();
        needed.sort_unstable();
        Ok(Some(needed))
    }

    pub fn preimage(&mut self, frame: &[Term], block: &Block, cube: &[Term]) -> Result<Preimage> {
        if let Some(core) = self.blocked(frame, block, cube)? {
            return Ok(Preimage::Blocked(core));
        }
        let formulas = [vec![block.guard()], self.images(block, cube)].concat();
        Ok(Preimage::From(self.generalize_model(&formulas)?))
    }

    /// Drops literals from `cube`, the worst first, while `shrink` finds the rest blocked.
    pub fn minimize(
        &mut self,
        mut cube: Cube,
        mut shrink: impl FnMut(&mut Prover, &Cube) -> Result<Option<Cube>>,
    ) -> Result<Cube> {
        for literal in self.ranked(&cube).into_iter().rev() {
            if cube.len() > 1 && cube.contains(&literal) {
                let rest: Cube = cube.iter().copied().filter(|&other| other != literal).collect();
                cube = shrink(self, &rest)?.unwrap_or(cube);
            }
        }
        Ok(cube)
    }

    /// The formula that excludes a cube.
    pub fn lemma(&mut self, cube: &[Term]) -> Term {
        let inside = self.terms().all(cube.iter().copied());
        self.terms().not(inside)
    }

    /// Adds a cube to a set in which none subsumes another. Returns whether it was new.
    pub fn learn(cubes: &mut Vec<Cube>, cube: Cube) -> bool {
        if cubes.iter().any(|known| subsumes(known, &cube)) {
            return false;
        }
        cubes.retain(|known| !subsumes(&cube, known));
        cubes.push(cube);
        true
    }

    /// Inputs for an execution from the entry through the blocks, each entered within its cube.
    pub fn inputs(&mut self, blocks: &[(&Block, &[Term])]) -> Result<Option<Inputs>> {
        let mut path = self.encoder.start();
        for (block, cube) in blocks {
            self.budget.check()?;
            let mut instance = Instance::after(path);
            let within = self.terms().all(cube.iter().copied());
            let within = instance.term(&mut self.encoder, within);
            let after = instance.path(&mut self.encoder, &block.path);
            match after.and_then(|after| self.encoder.assume(after, within)) {
                Some(after) => path = after,
                None => return Ok(None),
            }
        }
        self.inputs_along(&path)
    }

    /// Inputs for an execution of a path from the entry.
    pub fn inputs_along(&mut self, path: &Path) -> Result<Option<Inputs>> {
        if !self.check(&[path.guard()], 0)? {
            return Ok(None);
        }
        Ok(Some(self.encoder.inputs(path, &mut self.solver)?))
    }

    /// A formula over state variables as a condition. The checker rejects a wrong stand-in.
    pub fn condition(&self, formula: Term) -> Expr {
        self.encoder.decode(formula).unwrap_or_else(|| Expr::bool(true))
    }
}
