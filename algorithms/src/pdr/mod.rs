//! Property-directed reachability (PDR, IC3) with frames for each loop head.
//!
//! A level counts only the jumps back, so a long sequence of loops needs no more levels than one.

mod frames;

use cpa_framework::{Algorithm, Context, Outcome, Result, Stop};
use cpa_interpolation::{Block, Cube, CutGraph, Prover};
use cpa_smt::Term;
use frames::Frames;
use schemars::JsonSchema;
use serde::Deserialize;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Pdr {}

impl Algorithm for Pdr {
    fn run(&self, context: &Context) -> Result<Outcome> {
        let mut prover = Prover::new(context)?;
        let graph = CutGraph::new(context, &mut prover)?;
        let frames = graph.entering.iter().map(|_| Frames::default()).collect();
        let mut search = Search { graph: &graph, prover, frames, depth: 0 };
        loop {
            search.depth += 1;
            context.statistics.set("levels", search.depth as f64);
            if let Some(violation) = search.block_error()? {
                return Ok(violation);
            }
            let lemmas = search.frames.iter().map(|frames| frames.lemmas.len());
            context.statistics.set("lemmas", lemmas.sum::<usize>() as f64);
            if let Some(proof) = search.propagate()? {
                return Ok(proof);
            }
        }
    }
}

/// States at a node from which the error is reached.
struct Obligation {
    cube: Cube,
    /// The block to take, and the obligation that it leads to.
    next: Option<(Rc<Block>, usize)>,
}

/// Whether the blocks into a node can end in a cube.
enum Entry {
    /// The solver has a model for this one of them.
    Through(usize),
    /// They cannot even end in this part of its literals.
    Blocked(Cube),
}

struct Search<'a> {
    graph: &'a CutGraph,
    prover: Prover,
    frames: Vec<Frames>,
    depth: usize,
}

impl Search<'_> {
    /// Excludes the error at the present depth, or finds an execution that reaches it.
    fn block_error(&mut self) -> Result<Option<Outcome>> {
        let error = self.graph.error();
        let mut obligations = vec![Obligation { cube: Vec::new(), next: None }];
        let mut queue = BinaryHeap::from([(Reverse((self.depth, error)), 0)]);
        while let Some(&(Reverse((level, node)), id)) = queue.peek() {
            let cube = obligations[id].cube.clone();
            let mut until = self.frames[node].excludes_until(&cube);
            if until < level {
                match self.enter(node, &cube, level, level)? {
                    Entry::Blocked(core) => until = self.learn(node, &cube, core, level)?,
                    Entry::Through(link) => {
                        let (from, block) = self.graph.entering[node][link].clone();
                        let images = self.prover.images(&block, &cube);
                        let cube = self
                            .prover
                            .generalize_model(&[vec![block.guard()], images].concat())?;
                        let level = level - usize::from(from >= node);
                        queue.push((Reverse((level, from)), obligations.len()));
                        obligations.push(Obligation { cube, next: Some((block, id)) });
                        if from == CutGraph::ENTRY {
                            return self.violation(&obligations).map(Some);
                        }
                        continue;
                    }
                }
            }
            queue.pop();
            // Trying again higher up finds executions that are longer than the depth.
            if until < self.depth {
                queue.push((Reverse((until + 1, node)), id));
            }
        }
        Ok(None)
    }

    fn violation(&mut self, obligations: &[Obligation]) -> Result<Outcome> {
        let chain = std::iter::successors(obligations.last(), |obligation| {
            obligation.next.as_ref().map(|(_, next)| &obligations[*next])
        });
        let blocks: Vec<_> = chain
            .filter_map(|step| Some((&*step.next.as_ref()?.0, step.cube.as_slice())))
            .collect();
        let inputs = self.prover.inputs(&blocks)?;
        let failure = || Stop::GaveUp("a path to the error has no inputs".into());
        inputs.map(Outcome::Unsafe).ok_or_else(failure)
    }

    /// Asks whether the cube is reached at `level`. A jump from the node to itself starts outside
    /// the cube, and within the frame below `own_level`.
    fn enter(&mut self, node: usize, cube: &Cube, level: usize, own_level: usize) -> Result<Entry> {
        let mut needed = Vec::new();
        for (link, (from, block)) in self.graph.entering[node].iter().enumerate() {
            let level = if *from == node { own_level } else { level } - usize::from(*from >= node);
            if level == 0 {
                continue;
            }
            let mut frame = self.frames[*from].at(level);
            if *from == node {
                frame.push(self.prover.lemma(cube));
            }
            match self.prover.blocked(&frame, block, cube)? {
                Some(core) => needed.extend(core),
                None => return Ok(Entry::Through(link)),
            }
        }
        needed.sort_unstable();
        needed.dedup();
        Ok(Entry::Blocked(needed))
    }

    /// Adds a lemma against a cube that is blocked at `level`, and returns the lemma's level.
    fn learn(
        &mut self,
        node: usize,
        cube: &Cube,
        mut core: Cube,
        mut level: usize,
    ) -> Result<usize> {
        // A lemma that is inductive by itself beats a stronger one that holds for a few iterations.
        let mut own_level = level;
        if self.graph.entering[node].iter().any(|(from, _)| *from == node)
            && let Entry::Blocked(inductive) = self.enter(node, cube, level, usize::MAX)?
        {
            (core, own_level) = (inductive, usize::MAX);
        }
        for literal in self.prover.ranked(&core).into_iter().rev() {
            if core.len() > 1 && core.contains(&literal) {
                let rest = core.iter().copied().filter(|&other| other != literal).collect();
                if let Entry::Blocked(smaller) = self.enter(node, &rest, level, own_level)? {
                    core = smaller;
                }
            }
        }
        while level < self.depth
            && let Entry::Blocked(_) = self.enter(node, &core, level + 1, level + 1)?
        {
            level += 1;
        }
        self.frames[node].add(&mut self.prover, core, level);
        Ok(level)
    }

    /// Moves lemmas up. Once a level is left empty, those above it are inductive.
    fn propagate(&mut self) -> Result<Option<Outcome>> {
        for level in 1..=self.depth {
            for node in 0..self.frames.len() {
                let lemmas = self.frames[node].lemmas.iter().filter(|lemma| lemma.level == level);
                for formula in lemmas.map(|lemma| lemma.formula).collect::<Vec<_>>() {
                    self.push(node, formula, level)?;
                }
            }
            if self.frames.iter().flat_map(|frames| &frames.lemmas).all(|l| l.level != level) {
                let conjoin = |frames: &Frames| {
                    self.prover.terms().all(frames.from(level).map(|lemma| lemma.formula))
                };
                let invariants: Vec<Term> = self.frames.iter().map(conjoin).collect();
                return Ok(Some(self.graph.proof(&self.prover, &invariants)));
            }
        }
        Ok(None)
    }

    fn push(&mut self, node: usize, formula: Term, level: usize) -> Result<()> {
        let is_it = |lemma: &frames::Lemma| (lemma.formula, lemma.level) == (formula, level);
        let Some(index) = self.frames[node].lemmas.iter().position(is_it) else { return Ok(()) };
        let cube = self.frames[node].lemmas[index].cube.clone();
        let mut obstacle = self.frames[node].lemmas[index].obstacle.take();
        obstacle.take_if(|(from, state)| {
            let mut frame = self.frames[*from].from(level + usize::from(*from < node));
            !frame.all(|lemma| state.holds(&self.prover.encoder.terms, lemma.formula))
        });
        if obstacle.is_none() {
            match self.enter(node, &cube, level + 1, level + 1)? {
                Entry::Blocked(core) => {
                    self.frames[node].add(&mut self.prover, core, level + 1);
                    return Ok(());
                }
                Entry::Through(link) => {
                    let (from, block) = &self.graph.entering[node][link];
                    let mut roots = self.prover.images(block, &cube);
                    roots.push(block.guard());
                    roots.extend(self.frames[*from].from(level).map(|lemma| lemma.formula));
                    obstacle = Some((*from, self.prover.model(&roots)?));
                }
            }
        }
        self.frames[node].lemmas[index].obstacle = obstacle;
        Ok(())
    }
}
