//! Interpolation-based model checking (IMC), after McMillan's "Interpolation and SAT-based Model
//! Checking" (2003), with one set of reached states for each loop head.

use cpa_formula::{Instance, Path};
use cpa_framework::{Algorithm, Context, Outcome, Result};
use cpa_interpolation::{Block, Cube, CutGraph, Prover};
use cpa_smt::Term;
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::{BTreeMap, VecDeque};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Imc {}

impl Algorithm for Imc {
    fn run(&self, context: &Context) -> Result<Outcome> {
        let mut prover = Prover::new(context)?;
        let graph = CutGraph::new(context, &mut prover)?;
        let start = prover.encoder.start();
        let suffixes = (0..graph.error()).map(|node| Suffix::new(node, start.clone())).collect();
        let mut search = Search { context, graph: &graph, prover, suffixes, bound: 0 };
        loop {
            search.bound += 1;
            context.statistics.set("bound", search.bound as f64);
            if let Some(path) = search.error_paths(CutGraph::ENTRY)?
                && let Some(inputs) = search.prover.inputs_along(&path)?
            {
                return Ok(Outcome::Unsafe(inputs));
            }
            if let Some(reached) = search.fixpoint()? {
                return Ok(graph.proof(&search.prover, &reached));
            }
        }
    }
}

/// The program unrolled from one node.
struct Suffix {
    /// It has the paths with fewer jumps back than this.
    bound: usize,
    /// Those that have just made their last allowed jump, by where they are.
    frontier: BTreeMap<usize, Vec<Path>>,
    to_error: Option<Path>,
    /// States from which the error is reached. They stay so at every larger bound.
    bad: Vec<Cube>,
}

impl Suffix {
    fn new(node: usize, start: Path) -> Suffix {
        let frontier = BTreeMap::from([(node, vec![start])]);
        Suffix { bound: 0, frontier, to_error: None, bad: Vec::new() }
    }
}

struct Search<'a> {
    context: &'a Context,
    graph: &'a CutGraph,
    prover: Prover,
    suffixes: Vec<Suffix>,
    bound: usize,
}

impl Search<'_> {
    /// The paths from `node` to the error within the bound.
    fn error_paths(&mut self, node: usize) -> Result<Option<Path>> {
        let (suffix, encoder) = (&mut self.suffixes[node], &mut self.prover.encoder);
        while suffix.bound < self.bound {
            suffix.bound += 1;
            let mut waiting = std::mem::take(&mut suffix.frontier);
            while let Some((from, paths)) = waiting.pop_first() {
                self.context.budget.check()?;
                if from == self.graph.error() {
                    let all = paths.into_iter().chain(suffix.to_error.take());
                    suffix.to_error = encoder.join(all, &|_| false);
                } else if let Some(path) = encoder.join(paths, &|var| self.graph.is_live(from, var))
                {
                    let mut instance = Instance::after(path);
                    for (to, block) in &self.graph.leaving[from] {
                        let next = if *to > from { &mut waiting } else { &mut suffix.frontier };
                        next.entry(*to).or_default().extend(instance.path(encoder, &block.path));
                    }
                }
            }
        }
        Ok(suffix.to_error.clone())
    }

    /// Adds interpolants to the reached states until nothing is new. `None` where they have come
    /// so near to the error that the bound has to grow.
    fn fixpoint(&mut self) -> Result<Option<Vec<Term>>> {
        let mut reached = vec![Term::FALSE; self.graph.leaving.len()];
        let mut waiting = VecDeque::from([(CutGraph::ENTRY, Term::TRUE)]);
        while let Some((from, states)) = waiting.pop_front() {
            // An interpolant already excludes the next step to the error.
            for (to, block) in self.graph.leaving[from].iter().filter(|l| l.0 != self.graph.error())
            {
                let inside = block.image(self.prover.terms(), reached[*to]);
                let outside = self.prover.terms().not(inside);
                if !self.prover.check_block(block, &[states, outside])? {
                    continue;
                }
                let Some(new) = self.interpolant(states, block, *to)? else { return Ok(None) };
                self.context.statistics.add("interpolants", 1.0);
                reached[*to] = self.prover.terms().or(reached[*to], new);
                waiting.push_back((*to, new));
            }
        }
        Ok(Some(reached))
    }

    /// A set that has the successors of `states`, and no state that is bad within the bound.
    fn interpolant(&mut self, states: Term, block: &Block, to: usize) -> Result<Option<Term>> {
        let bad = self.error_paths(to)?.map_or(Term::FALSE, |path| path.guard());
        let size = self.prover.terms().subterms(&[bad], |_| true).len();
        let (mut excluded, mut lemmas) = (Vec::<Cube>::new(), Vec::new());
        for index in 0.. {
            if index == self.suffixes[to].bad.len() {
                if !self.prover.check(&[&[bad], &lemmas[..]].concat(), size)? {
                    break;
                }
                self.suffixes[to].bad.push(self.prover.generalize_model(&[bad])?);
            }
            let cube = &self.suffixes[to].bad[index];
            if excluded.iter().any(|known| cpa_interpolation::subsumes(known, cube)) {
                continue;
            }
            let Some(core) = self.prover.blocked(&[states], block, cube)? else { return Ok(None) };
            let core = self.prover.minimize(core, |p, rest| p.blocked(&[states], block, rest))?;
            lemmas.push(self.prover.lemma(&core));
            excluded.push(core);
        }
        Ok(Some(self.prover.terms().all(lemmas)))
    }
}
