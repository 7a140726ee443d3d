//! The other paths to the error. A joined or covering state stands for many, and the path through
//! its first parent is only one of them.

use crate::art::Art;
use crate::cegar::SPURIOUS_PATHS_TRIED;
use crate::reachability::Search;
use crate::{Hints, Order, PathChecker, Refinement, Result, SearchOptions, Transition};

/// A search without joins need not end. It gets this many transitions, and this many more for each
/// state of the joined one. More finds longer paths to refine on, and delays each UNKNOWN.
const LEAST_STEPS: usize = 2000;
const STEPS_FOR_A_STATE: usize = 8;

const ALL_SPURIOUS: &str = "the paths to the error are spurious, as far as `cpa.unwinding` goes";
const ONLY_JOINED: &str = "no single path leads to the error, but their join does";

impl Search<'_> {
    /// Goes on where the paths through first parents have taught nothing, such as `spurious`.
    pub fn examine_all_paths(
        &mut self,
        spurious: &Refinement,
        options: &SearchOptions,
        checker: &mut dyn PathChecker,
    ) -> Result<Refinement> {
        if self.art.has_joins {
            match self.examine_apart(options.order, checker)? {
                // No path tells which variables the join would keep.
                Refinement::Stuck(_) | Refinement::Undecided if self.track_everything()? => {
                    return Ok(Refinement::Refined { pivot: 0 });
                }
                Refinement::Undecided => {}
                answer => return Ok(answer),
            }
        }
        // A CPA that is stuck has judged the paths itself.
        let is_judged = matches!(spurious, Refinement::Stuck(_)) && !self.art.has_joins;
        if is_judged || options.unwinding == 0 {
            return Ok(spurious.clone());
        }
        self.within_steps(self.allowance(), Search::finish)?;
        let blocks = self.art.transitions().into_iter();
        let taken: Vec<_> =
            blocks.map(|it| Transition::new(self.context, self.summary, it)).collect();
        tracing::info!("the solver unwinds all paths over the {} transitions taken", taken.len());
        let found = checker.cpa_check_all(&taken, options.unwinding)?;
        Ok(found.map_or(Refinement::Stuck(ALL_SPURIOUS.to_owned()), Refinement::Feasible))
    }

    /// Searches again without joins, so that each path has states of its own to be refined on.
    /// `Stuck` if none of them reaches the error.
    fn examine_apart(&mut self, order: Order, checker: &mut dyn PathChecker) -> Result<Refinement> {
        tracing::info!("the paths into joined states are followed one by one");
        let steps = self.allowance();
        let joined = std::mem::replace(&mut self.art, Art::new(&self.context.cfa, order));
        self.may_join = false;
        let answer = self.within_steps(steps, |search| {
            search.start(order)?;
            for tried in 0..SPURIOUS_PATHS_TRIED {
                match search.find_error()? {
                    Some(error) => match search.examine(&search.art.path_to(error), checker)? {
                        Refinement::Stuck(_) | Refinement::Undecided => {}
                        answer => return Ok(answer),
                    },
                    None if tried == 0 && search.steps_left > 0 => {
                        return Ok(Refinement::Stuck(ONLY_JOINED.to_owned()));
                    }
                    None => break,
                }
            }
            Ok(Refinement::Undecided)
        });
        (self.art, self.may_join) = (joined, true);
        answer
    }

    fn track_everything(&mut self) -> Result<bool> {
        self.cpa.extend_precision(&Hints::all_variables(&self.context.cfa))
    }

    fn allowance(&self) -> usize {
        LEAST_STEPS + STEPS_FOR_A_STATE * self.art.size()
    }

    fn within_steps<T>(&mut self, steps: usize, work: impl FnOnce(&mut Self) -> T) -> T {
        self.steps_left = steps;
        let result = work(self);
        self.steps_left = usize::MAX;
        result
    }
}
