//! The CPA that tracks the program location.

use cpa_framework::{Context, Cpa, NoOptions, Result, Transition};
use cpa_frontend::cfa::{Edge, LocationId};
use cpa_frontend::expr::Expr;

/// The CPA `location`.
pub struct LocationCpa {
    entry: LocationId,
}

impl LocationCpa {
    /// For the program of `context`.
    pub fn new(_: &NoOptions, context: &Context) -> Result<LocationCpa> {
        Ok(LocationCpa { entry: context.cfa.entry })
    }
}

impl Cpa for LocationCpa {
    type State = LocationId;
    type Precision = ();

    fn initial(&mut self) -> LocationId {
        self.entry
    }

    fn transfer(&mut self, state: &LocationId, _: &(), edge: &Edge) -> Result<Vec<LocationId>> {
        Ok(if edge.from == *state { vec![edge.to] } else { Vec::new() })
    }

    fn transfer_block(
        &mut self,
        _: &LocationId,
        _: &(),
        block: Transition<'_>,
    ) -> Result<Vec<LocationId>> {
        Ok(vec![block.to()])
    }

    fn covers(&mut self, wider: &LocationId, state: &LocationId) -> bool {
        wider == state
    }

    fn invariant(&mut self, _: &LocationId) -> Expr {
        Expr::bool(true)
    }

    fn location(&self, state: &LocationId) -> Option<LocationId> {
        Some(*state)
    }

    fn partition_key(&self, state: &LocationId) -> u64 {
        state.raw().into()
    }
}
