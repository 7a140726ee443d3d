//! The CPA algorithm.

use crate::art::{Art, Node, NodeId, Origin};
use crate::composite::{Composite, State};
use crate::log::Log;
use crate::{Context, Order, Result, Transition};
use cpa_frontend::summary::Summary;

/// A search in progress.
pub(crate) struct Search<'a> {
    pub context: &'a Context,
    pub summary: &'a Summary,
    pub cpa: Composite,
    pub art: Art,
    /// False while the paths into joined states are followed one by one.
    pub may_join: bool,
    /// The search pauses after this many more transitions.
    pub steps_left: usize,
    log: Log<'a>,
}

impl<'a> Search<'a> {
    pub fn new(context: &'a Context, summary: &'a Summary, cpa: Composite, order: Order) -> Self {
        let (art, log) = (Art::new(&context.cfa, order), Log::new(&context.cfa));
        Search { context, summary, cpa, art, may_join: true, steps_left: usize::MAX, log }
    }

    /// Starts from the initial state, with the precision as it is.
    pub fn start(&mut self, order: Order) -> Result<()> {
        if self.art.size() > 0 {
            self.art = Art::new(&self.context.cfa, order);
        }
        let initial = self.cpa.initial()?;
        self.add(initial, None);
        Ok(())
    }

    /// Explores until a state is at the error location, or the waitlist is empty.
    pub fn find_error(&mut self) -> Result<Option<NodeId>> {
        while self.steps_left > 0
            && let Some((node, mut transitions)) = self.art.pop()
        {
            self.context.budget.check()?;
            if self.art.node(node).location == self.context.cfa.error {
                return Ok(Some(node));
            }
            while let Some(block) = transitions.pop() {
                let transition = Transition::new(self.context, self.summary, block);
                let state = &self.art.node(node).state;
                let successors = self.cpa.transfer(state, transition)?;
                self.log.transfer(&mut self.cpa, state, transition, &successors);
                self.steps_left = self.steps_left.saturating_sub(1);
                let mut error = None;
                for successor in successors {
                    let added = self.reach(successor, (node, block))?;
                    error = error.or(added.filter(|_| transition.to() == self.context.cfa.error));
                }
                if error.is_some() {
                    self.art.put_back(node, transitions);
                    return Ok(error);
                }
            }
        }
        Ok(None)
    }

    /// Precision adjustment, merge and stop for one successor. Returns its node if it gets one.
    fn reach(&mut self, mut state: State, origin: Origin) -> Result<Option<NodeId>> {
        let location = self.cpa.location(&state);
        // Each path to the error is examined on its own.
        let is_error = location == self.context.cfa.error;

        let key = self.cpa.partition_key(&state);
        let reached = if is_error { Vec::new() } else { self.art.states(key) };
        let before = self.log.keep(&state);
        let is_left = self.cpa.adjust_precision(&mut state, location, &reached)?;
        self.log.adjustment(&mut self.cpa, before, is_left.then_some(&state));
        self.art.rely_on(key, origin);
        if !is_left || is_error {
            return Ok(is_left.then(|| self.add(state, Some(origin))));
        }

        let (key_before, key) = (key, self.cpa.partition_key(&state));
        if key != key_before {
            self.art.rely_on(key, origin);
        }
        if self.merge(&state, key, origin)? || self.stop(&mut state, key)? {
            return Ok(None);
        }
        Ok(Some(self.add(state, Some(origin))))
    }

    /// Whether a reached state has taken `state` in.
    fn merge(&mut self, state: &State, key: u64, origin: Origin) -> Result<bool> {
        // Inside a block, a merge only collects paths and loses nothing.
        if !self.may_join && self.cpa.is_abstraction(state) {
            return Ok(false);
        }
        let location = self.cpa.location(state);
        for other in self.art.partition(key).to_vec() {
            let reached = &self.art.node(other).state;
            if let Some(merged) = self.cpa.merge(state, reached, location)? {
                self.log.merge(&mut self.cpa, state, reached, &merged);
                self.art.replace(other, merged, origin, self.summary.leaving(location));
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether `state` is covered. The join of the reached states stands for more than they do, so
    /// where only that covers it, the join takes its place.
    fn stop(&mut self, state: &mut State, key: u64) -> Result<bool> {
        let reached = self.art.states(key);
        let is_covered = self.cpa.stop(state, &reached)?;
        let may_join = self.may_join && !is_covered;
        let join = if may_join { self.cpa.covering_join(state, &reached)? } else { None };
        self.log.stop(&mut self.cpa, state, is_covered, join.as_ref());
        if let Some(join) = join {
            (*state, self.art.has_joins) = (join, true);
        }
        Ok(is_covered)
    }

    fn add(&mut self, state: State, origin: Option<Origin>) -> NodeId {
        let location = self.cpa.location(&state);
        let (key, is_abstraction) =
            (self.cpa.partition_key(&state), self.cpa.is_abstraction(&state));
        let node = Node::new(state, location, key, is_abstraction, origin);
        self.art.add(node, self.summary.leaving(location))
    }
}
