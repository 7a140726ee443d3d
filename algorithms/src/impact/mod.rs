//! IMPACT, after McMillan's "Lazy Abstraction with Interpolants" (2006): interpolants label an
//! unwinding of the program directly, and no abstraction is ever computed.

mod tree;

use cpa_framework::{Algorithm, Certificate, Context, Invariant, Outcome, Point, Stacks};
use cpa_framework::{Result, Transition};
use cpa_frontend::summary::{Summary, cut_points};
use cpa_interpolation::{Blocks, Cube, Interpolation, Prover, Segment, subsumes};
use cpa_smt::Term;
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::BTreeMap;
use tree::Tree;

/// Forced covering tries the labels of this many vertices.
const FORCED_CANDIDATES: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum BlockSize {
    /// One edge.
    Single,
    /// A block of the summarized CFA.
    Large,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Impact {
    /// What lies between two vertices of the unwinding.
    blocks: BlockSize,
    /// Before a vertex is expanded, try to prove the label of an earlier one for it.
    forced_covering: bool,
}

impl Default for Impact {
    fn default() -> Impact {
        Impact { blocks: BlockSize::Large, forced_covering: true }
    }
}

impl Algorithm for Impact {
    fn run(&self, context: &Context) -> Result<Outcome> {
        let cfa = &context.cfa;
        let is_large = self.blocks == BlockSize::Large;
        let summary =
            if is_large { Summary::large_blocks(cfa) } else { Summary::single_edges(cfa) };
        let mut search = Search {
            context,
            summary: &summary,
            prover: Prover::new(context)?,
            blocks: Blocks::new(context),
            stacks: Stacks::new(),
            tree: Tree::default(),
        };
        search.tree.add((cfa.entry, Stacks::EMPTY), None);
        while let Some(id) = search.tree.waiting.pop_first() {
            context.budget.check()?;
            if !search.tree.vertices[id].is_active || search.close(id)? {
                continue;
            }
            if search.tree.vertices[id].place.0 == cfa.error {
                if let Some(violation) = search.refine(id)? {
                    return Ok(violation);
                }
            } else if search.tree.vertices[id].children.is_none()
                && !(self.forced_covering && search.force_cover(id)?)
            {
                search.expand(id)?;
            }
        }
        Ok(search.proof(is_large))
    }
}

struct Search<'a> {
    context: &'a Context,
    summary: &'a Summary,
    prover: Prover,
    blocks: Blocks,
    stacks: Stacks,
    tree: Tree,
}

impl Search<'_> {
    fn expand(&mut self, id: usize) -> Result<()> {
        let (location, stack) = self.tree.vertices[id].place;
        let mut transitions: Vec<_> = (self.summary.leaving(location).iter())
            .map(|&block| Transition::new(self.context, self.summary, block))
            .collect();
        // Refuting the error first gives the labels that its siblings are compared with.
        transitions.sort_by_key(|transition| transition.to() != self.context.cfa.error);
        let mut children = Vec::new();
        for transition in transitions {
            let after = transition.as_edge().map_or(Some(stack), |e| self.stacks.after(stack, e));
            let block = self.blocks.of(&mut self.prover.encoder, transition)?;
            if let Some((stack, block)) = after.zip(block) {
                children.push(self.tree.add((transition.to(), stack), Some((id, block))));
            }
        }
        self.tree.vertices[id].children = Some(children);
        self.context.statistics.set("art_size", self.tree.vertices.len() as f64);
        Ok(())
    }

    /// Covers a vertex if the labels of earlier ones include its own.
    fn close(&mut self, id: usize) -> Result<bool> {
        let vertices = &self.tree.vertices;
        let (vertex, candidates) = (&vertices[id], self.tree.candidates(id).collect::<Vec<_>>());
        let is_excluded = |cube| vertex.excluded.iter().any(|own| subsumes(own, cube));
        let plainly =
            candidates.iter().find(|&&wider| vertices[wider].excluded.iter().all(is_excluded));
        let by = match plainly {
            _ if vertex.label == Term::FALSE => Vec::new(),
            Some(&wider) => vec![wider],
            None if candidates.is_empty() || vertex.label == Term::TRUE => return Ok(false),
            None => {
                let terms = self.prover.terms();
                let outside: Vec<_> =
                    candidates.iter().map(|&w| terms.not(vertices[w].label)).collect();
                if self
                    .prover
                    .check(&[&[vertex.label], &outside[..]].concat(), 10 * outside.len())?
                {
                    return Ok(false);
                }
                let core = self.prover.core()?;
                let needed = candidates.into_iter().zip(outside).filter(|(_, l)| core.contains(l));
                needed.map(|(wider, _)| wider).collect()
            }
        };
        self.tree.cover(id, by);
        Ok(true)
    }

    /// The vertices below `top` down to `id`, and the segments that lead to them.
    fn path(&self, top: usize, id: usize) -> (Vec<usize>, Vec<Segment>) {
        let mut below: Vec<_> = self.tree.ancestors(id).take_while(|&at| at != top).collect();
        below.reverse();
        let parents = below.iter().filter_map(|&at| self.tree.vertices[at].parent.clone());
        let segment = |(parent, block): (usize, _)| Segment {
            frame: vec![self.tree.vertices[parent].label],
            block,
        };
        let segments = parents.map(segment).collect();
        (below, segments)
    }

    fn refine(&mut self, error: usize) -> Result<Option<Outcome>> {
        let (path, segments) = self.path(0, error);
        match self.prover.refute(&segments)? {
            Ok(lemmas) => self.strengthen(&path, lemmas),
            Err(inputs) => return Ok(Some(Outcome::Unsafe(inputs))),
        }
        self.context.statistics.add("refinements", 1.0);
        Ok(None)
    }

    /// Shrinks labels. The vertices are looked at again, since they may now be covered.
    fn strengthen(&mut self, path: &[usize], lemmas: Vec<Vec<Cube>>) {
        for (&id, cubes) in path.iter().zip(lemmas) {
            for cube in cubes {
                let (vertex, lemma) = (&mut self.tree.vertices[id], self.prover.lemma(&cube));
                if Prover::learn(&mut vertex.excluded, cube) {
                    vertex.label = self.prover.terms().and(vertex.label, lemma);
                    self.tree.release(id);
                    self.tree.waiting.insert(id);
                }
            }
        }
    }

    /// Covers a vertex by proving an earlier label for it, from their nearest common ancestor.
    fn force_cover(&mut self, id: usize) -> Result<bool> {
        for wider in self.tree.candidates(id).take(FORCED_CANDIDATES).collect::<Vec<_>>() {
            let mut others = self.tree.ancestors(wider).peekable();
            let common = self.tree.ancestors(id).find(|&own| {
                while others.next_if(|&other| other > own).is_some() {}
                others.peek() == Some(&own)
            });
            drop(others);
            let (path, segments) = self.path(common.unwrap_or(0), id);
            let goals = self.tree.vertices[wider].excluded.clone();
            let steps = 4 * (goals.len() + 1) * path.len();
            if let Interpolation::Lemmas(lemmas) =
                self.prover.interpolate(&segments, &goals, steps)?
            {
                self.strengthen(&path, lemmas);
                self.tree.cover(id, vec![wider]);
                self.context.statistics.add("forced_coverings", 1.0);
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn proof(&mut self, is_large: bool) -> Outcome {
        let cfa = &self.context.cfa;
        let kept = self.summary.locations().filter(|&at| at != cfa.entry && at != cfa.error);
        let cut_points = if is_large { kept.collect() } else { cut_points(cfa) };
        let mut labels = BTreeMap::<Point, Vec<Term>>::new();
        for vertex in self.tree.vertices.iter().filter(|vertex| vertex.is_active) {
            let (location, stack) = vertex.place;
            if cut_points.binary_search(&location).is_ok() {
                let point = Point { location, stack: self.stacks.locations(stack) };
                labels.entry(point).or_default().push(vertex.label);
            }
        }
        let invariants = labels.into_iter().map(|(point, labels)| {
            let formula = self.prover.terms().any(labels);
            Invariant { point, condition: self.prover.condition(formula) }
        });
        Outcome::Safe(Certificate::Invariants { cut_points, invariants: invariants.collect() })
    }
}
