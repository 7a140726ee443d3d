//! The CPA that matches returns with their calls.

use cpa_framework::{Context, Cpa, NoOptions, Result, Transition};
use cpa_frontend::cfa::{Edge, LocationId, Op};
use cpa_frontend::expr::Expr;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

index_vec::define_index_type! {
    /// A call stack in [`Stacks`]. Equal stacks have equal ids.
    pub(crate) struct StackId = u32;
}

/// All call stacks met so far, as a tree.
pub(crate) struct Stacks {
    tops: IndexVec<StackId, Option<(StackId, LocationId)>>,
    ids: FxHashMap<(StackId, LocationId), StackId>,
}

impl Stacks {
    pub const EMPTY: StackId = StackId::from_raw_unchecked(0);

    pub fn new() -> Stacks {
        Stacks { tops: index_vec::index_vec![None], ids: FxHashMap::default() }
    }

    /// The stack after `edge`, unless that returns to another caller.
    pub fn after(&mut self, stack: StackId, edge: &Edge) -> Option<StackId> {
        match edge.op {
            Op::Call { return_to } => {
                let top = (stack, return_to);
                Some(*self.ids.entry(top).or_insert_with(|| self.tops.push(Some(top))))
            }
            Op::Return => self.tops[stack].filter(|top| top.1 == edge.to).map(|top| top.0),
            _ => Some(stack),
        }
    }

    /// The locations to return to, outermost first.
    pub fn locations(&self, stack: StackId) -> Vec<LocationId> {
        let tops = std::iter::successors(self.tops[stack], |(below, _)| self.tops[*below]);
        let mut locations: Vec<_> = tops.map(|(_, location)| location).collect();
        locations.reverse();
        locations
    }
}

pub(crate) struct CallstackCpa {
    stacks: Stacks,
}

impl CallstackCpa {
    pub fn new(_: &NoOptions, _: &Context) -> Result<CallstackCpa> {
        Ok(CallstackCpa { stacks: Stacks::new() })
    }
}

impl Cpa for CallstackCpa {
    type State = StackId;
    type Precision = ();

    fn initial(&mut self) -> StackId {
        Stacks::EMPTY
    }

    fn transfer(&mut self, stack: &StackId, _: &(), edge: &Edge) -> Result<Vec<StackId>> {
        Ok(self.stacks.after(*stack, edge).into_iter().collect())
    }

    /// A call or a return is always a block of its own.
    fn transfer_block(
        &mut self,
        stack: &StackId,
        _: &(),
        block: Transition<'_>,
    ) -> Result<Vec<StackId>> {
        block.as_edge().map_or(Ok(vec![*stack]), |edge| self.transfer(stack, &(), edge))
    }

    fn covers(&mut self, wider: &StackId, stack: &StackId) -> bool {
        wider == stack
    }

    fn invariant(&mut self, _: &StackId) -> Expr {
        Expr::bool(true)
    }

    fn call_stack(&self, stack: &StackId) -> Option<Vec<LocationId>> {
        Some(self.stacks.locations(*stack))
    }

    fn partition_key(&self, stack: &StackId) -> u64 {
        stack.raw().into()
    }
}
