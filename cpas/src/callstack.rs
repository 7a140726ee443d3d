//! The CPA that matches returns with their calls.

use cpa_framework::{Context, Cpa, NoOptions, Result, StackId, Stacks, Transition};
use cpa_frontend::cfa::{Edge, LocationId};
use cpa_frontend::expr::Expr;

/// The CPA `callstack`.
pub struct CallstackCpa {
    stacks: Stacks,
}

impl CallstackCpa {
    /// For the program of `context`.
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
