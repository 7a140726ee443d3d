//! Interpolants along a path. The search goes backwards one block at a time, as PDR does, and
//! keeps its lemmas, so no query is about more than one block.

use super::{Block, Cube, Preimage, Prover, subsumes};
use cpa_framework::{Result, Stop};
use cpa_frontend::execution::Inputs;
use cpa_smt::Term;
use std::rc::Rc;

/// A block of a path, and what may be assumed before it.
pub struct Segment {
    pub frame: Vec<Term>,
    pub block: Rc<Block>,
}

pub enum Interpolation {
    /// For the end of each segment, cubes to exclude. A segment's frame, the lemmas before it and
    /// its block imply the lemmas after it. The last lemmas exclude the goals.
    Lemmas(Vec<Vec<Cube>>),
    /// For the start of each segment, states that lead to the next cube, and at last to a goal.
    Reachable(Vec<Cube>),
    /// Undecided within the allowed number of queries.
    Exhausted,
}

impl Prover {
    /// Shows that the path cannot end in any of the `goals`, in at most `steps` steps.
    pub fn interpolate(
        &mut self,
        path: &[Segment],
        goals: &[Cube],
        steps: usize,
    ) -> Result<Interpolation> {
        let mut lemmas = vec![Vec::<Cube>::new(); path.len()];
        let mut frames: Vec<_> = path.iter().map(|segment| segment.frame.clone()).collect();
        let mut steps = 0..steps;
        for goal in goals {
            // The last is to be blocked at the end of the segment that its height gives.
            let mut obligations = vec![goal.clone()];
            while let Some(cube) = obligations.last() {
                let Some(index) = path.len().checked_sub(obligations.len()) else {
                    return Ok(Interpolation::Reachable(obligations.drain(1..).rev().collect()));
                };
                if steps.next().is_none() {
                    return Ok(Interpolation::Exhausted);
                }
                let (frame, block) = (&frames[index], &*path[index].block);
                let is_untouched = block.guard() == Term::TRUE && self.images(block, cube) == *cube;
                let preimage = if is_untouched {
                    // Most single edges have nothing to do with the cube, and need no query.
                    let mut earlier = lemmas[..index].last().into_iter().flatten();
                    let lemma = earlier.find(|lemma| subsumes(lemma, cube));
                    lemma.cloned().map_or_else(|| Preimage::From(cube.clone()), Preimage::Blocked)
                } else {
                    self.preimage(frame, block, cube)?
                };
                match preimage {
                    Preimage::From(before) => obligations.push(before),
                    Preimage::Blocked(mut core) => {
                        if !is_untouched {
                            core = self.without_counters(frame, block, cube, core)?;
                            core = self.minimize(core, |p, rest| p.blocked(frame, block, rest))?;
                        }
                        if let Some(next) = frames.get_mut(index + 1) {
                            next.push(self.lemma(&core));
                        }
                        Prover::learn(&mut lemmas[index], core);
                        obligations.pop();
                    }
                }
            }
        }
        Ok(Interpolation::Lemmas(lemmas))
    }

    /// A core that blocks `cube` by its flags alone, if there is one, and else `core`. A loop's
    /// bound rules out any short path through it, but one lap at a time.
    fn without_counters(
        &mut self,
        frame: &[Term],
        block: &Block,
        cube: &Cube,
        core: Cube,
    ) -> Result<Cube> {
        let flags: Cube = cube.iter().copied().filter(|&it| self.is_about_flags(it)).collect();
        if flags.is_empty() || subsumes(&core, &flags) {
            return Ok(core);
        }
        Ok(self.blocked(frame, block, &flags)?.unwrap_or(core))
    }

    /// For a path from the entry to the error: lemmas that rule it out, or inputs that follow it.
    pub fn refute(&mut self, path: &[Segment]) -> Result<Result<Vec<Vec<Cube>>, Inputs>> {
        let follow = |prover: &mut Prover, cubes: &[Cube]| {
            let cubes = cubes.iter().map(Vec::as_slice).chain(std::iter::repeat(&[][..]));
            let blocks: Vec<_> = path.iter().map(|segment| &*segment.block).zip(cubes).collect();
            prover.inputs(&blocks)
        };
        // Blocks can have very many paths, among which one query for all finds a bug sooner.
        for steps in [300 + 40 * path.len(), usize::MAX] {
            match self.interpolate(path, &[Vec::new()], steps)? {
                Interpolation::Lemmas(lemmas) => return Ok(Ok(lemmas)),
                Interpolation::Reachable(cubes) => match follow(self, &cubes)? {
                    Some(inputs) => return Ok(Err(inputs)),
                    None => break,
                },
                Interpolation::Exhausted => match follow(self, &[])? {
                    Some(inputs) => return Ok(Err(inputs)),
                    None => continue,
                },
            }
        }
        Err(Stop::GaveUp("a path to the error has neither interpolants nor inputs".into()))
    }
}
