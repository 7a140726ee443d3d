//! The one place where the types of analyses are erased, so that they compose at run time.

use crate::{Adjusted, Context, Cpa, Facts, PathStep, Refinement, Result, Transition};
use cpa_frontend::cfa::LocationId;
use cpa_frontend::expr::{Expr, VarId};
use std::any::Any;
use std::rc::Rc;

pub(crate) type AnyState = Rc<dyn Any>;

/// A [`Cpa`] with its precision. The methods are those of that trait.
pub(crate) trait Component {
    fn initial(&mut self) -> AnyState;
    fn transfer(&mut self, state: &AnyState, transition: Transition<'_>) -> Result<Vec<AnyState>>;
    fn covers(&mut self, wider: &AnyState, state: &AnyState) -> bool;
    fn invariant(&mut self, state: &AnyState) -> Expr;
    fn merge(&mut self, state: &AnyState, reached: &AnyState, at: LocationId) -> Option<AnyState>;
    fn stop(&mut self, state: &AnyState, reached: &[&AnyState]) -> Result<bool>;
    fn adjust_precision(
        &mut self,
        state: &AnyState,
        at: LocationId,
        reached: &[&AnyState],
    ) -> Result<Adjusted<AnyState>>;
    fn strengthen(&mut self, state: &AnyState, others: &mut dyn Facts) -> Adjusted<AnyState>;
    fn refine(&mut self, path: &[PathStep<'_, AnyState>]) -> Result<Refinement>;
    fn bounds(&mut self, state: &AnyState, var: VarId) -> Option<(u128, u128)>;
    fn formula(&mut self, state: &AnyState) -> Expr;
    fn location(&self, state: &AnyState) -> Option<LocationId>;
    fn call_stack(&self, state: &AnyState) -> Option<Vec<LocationId>>;
    fn partition_key(&self, state: &AnyState) -> u64;
    fn is_abstraction(&self, state: &AnyState) -> bool;
    fn wants_large_blocks(&self) -> bool;
    fn report(&mut self, context: &Context);
}

pub(crate) fn erase<C: Cpa>(cpa: C) -> Box<dyn Component> {
    Box::new(Erased { cpa, precision: C::Precision::default() })
}

struct Erased<C: Cpa> {
    cpa: C,
    precision: C::Precision,
}

fn typed<S: 'static>(state: &AnyState) -> &S {
    state.downcast_ref().expect("a component only gets the states that it made")
}

fn untyped<S: 'static>(state: S) -> AnyState {
    Rc::new(state)
}

fn untyped_adjusted<S: 'static>(adjusted: Adjusted<S>) -> Adjusted<AnyState> {
    match adjusted {
        Adjusted::Unchanged => Adjusted::Unchanged,
        Adjusted::Changed(state) => Adjusted::Changed(untyped(state)),
        Adjusted::Empty => Adjusted::Empty,
    }
}

impl<C: Cpa> Component for Erased<C> {
    fn initial(&mut self) -> AnyState {
        untyped(self.cpa.initial())
    }

    fn transfer(&mut self, state: &AnyState, transition: Transition<'_>) -> Result<Vec<AnyState>> {
        let successors = self.cpa.transfer_block(typed(state), &self.precision, transition)?;
        Ok(successors.into_iter().map(untyped).collect())
    }

    fn covers(&mut self, wider: &AnyState, state: &AnyState) -> bool {
        self.cpa.covers(typed(wider), typed(state))
    }

    fn invariant(&mut self, state: &AnyState) -> Expr {
        self.cpa.invariant(typed(state))
    }

    fn merge(&mut self, state: &AnyState, reached: &AnyState, at: LocationId) -> Option<AnyState> {
        self.cpa.merge(typed(state), typed(reached), at).map(untyped)
    }

    fn stop(&mut self, state: &AnyState, reached: &[&AnyState]) -> Result<bool> {
        let reached: Vec<_> = reached.iter().copied().map(typed).collect();
        self.cpa.stop(typed(state), &reached)
    }

    fn adjust_precision(
        &mut self,
        state: &AnyState,
        at: LocationId,
        reached: &[&AnyState],
    ) -> Result<Adjusted<AnyState>> {
        let reached: Vec<_> = reached.iter().copied().map(typed).collect();
        self.cpa.adjust_precision(typed(state), &self.precision, at, &reached).map(untyped_adjusted)
    }

    fn strengthen(&mut self, state: &AnyState, others: &mut dyn Facts) -> Adjusted<AnyState> {
        untyped_adjusted(self.cpa.strengthen(typed(state), others))
    }

    fn refine(&mut self, path: &[PathStep<'_, AnyState>]) -> Result<Refinement> {
        let path: Vec<_> = path
            .iter()
            .map(|step| PathStep { transition: step.transition, state: typed(step.state) })
            .collect();
        self.cpa.refine(&path, &mut self.precision)
    }

    fn bounds(&mut self, state: &AnyState, var: VarId) -> Option<(u128, u128)> {
        self.cpa.bounds(typed(state), var)
    }

    fn formula(&mut self, state: &AnyState) -> Expr {
        self.cpa.formula(typed(state))
    }

    fn location(&self, state: &AnyState) -> Option<LocationId> {
        self.cpa.location(typed(state))
    }

    fn call_stack(&self, state: &AnyState) -> Option<Vec<LocationId>> {
        self.cpa.call_stack(typed(state))
    }

    fn partition_key(&self, state: &AnyState) -> u64 {
        self.cpa.partition_key(typed(state))
    }

    fn is_abstraction(&self, state: &AnyState) -> bool {
        self.cpa.is_abstraction(typed(state))
    }

    fn wants_large_blocks(&self) -> bool {
        self.cpa.wants_large_blocks()
    }

    fn report(&mut self, context: &Context) {
        self.cpa.report(&self.precision, context);
    }
}
