//! The CPA algorithm.

use crate::art::{Art, Node, NodeId, Origin};
use crate::composite::{Composite, State};
use crate::{Context, Order, Result, Transition};
use cpa_frontend::summary::Summary;

/// A search in progress.
pub(crate) struct Search<'a> {
    pub context: &'a Context,
    pub summary: &'a Summary,
    pub cpa: Composite,
    pub art: Art,
}

impl<'a> Search<'a> {
    pub fn new(context: &'a Context, summary: &'a Summary, cpa: Composite, order: Order) -> Self {
        Search { context, summary, cpa, art: Art::new(&context.cfa, order) }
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
        while let Some((node, mut transitions)) = self.art.pop() {
            self.context.budget.check()?;
            if self.art.node(node).location == self.context.cfa.error {
                return Ok(Some(node));
            }
            while let Some(block) = transitions.pop() {
                let transition = Transition::new(self.context, self.summary, block);
                let mut error = None;
                for successor in self.cpa.transfer(&self.art.node(node).state, transition)? {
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
        let is_left = self.cpa.adjust_precision(&mut state, location, &reached)?;
        self.art.rely_on(key, origin);
        if !is_left || is_error {
            return Ok(is_left.then(|| self.add(state, Some(origin))));
        }

        let (key_before, key) = (key, self.cpa.partition_key(&state));
        if key != key_before {
            self.art.rely_on(key, origin);
        }
        for other in self.art.partition(key).to_vec() {
            if let Some(merged) = self.cpa.merge(&state, &self.art.node(other).state, location) {
                self.art.replace(other, merged, self.summary.leaving(location));
                return Ok(None);
            }
        }
        let is_covered = self.cpa.stop(&state, &self.art.states(key))?;
        Ok((!is_covered).then(|| self.add(state, Some(origin))))
    }

    fn add(&mut self, state: State, origin: Option<Origin>) -> NodeId {
        let location = self.cpa.location(&state);
        let (key, is_abstraction) =
            (self.cpa.partition_key(&state), self.cpa.is_abstraction(&state));
        let node = Node::new(state, location, key, is_abstraction, origin);
        self.art.add(node, self.summary.leaving(location))
    }
}
