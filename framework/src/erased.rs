//! The one place where the types of analyses are erased, so that they compose at run time.

use crate::operators::{Operator, Operators};
use crate::{Adjusted, Context, Cpa, Facts, Hints, Part, PathStep, Question, Refinement};
use crate::{Result, Stop, Transition};
use cpa_frontend::cfa::{Cfa, LocationId};
use cpa_frontend::expr::{Expr, VarId};
use std::any::Any;
use std::rc::Rc;
use std::sync::Arc;

pub(crate) type AnyState = Rc<dyn Any>;

/// A [`Cpa`] with its precision and the configured operators. Most methods are those of that trait.
pub(crate) trait Component {
    fn stops_at_join(&self) -> bool;
    fn join(&mut self, state: &AnyState, reached: &AnyState, at: LocationId) -> Option<AnyState>;
    fn extend_precision(&mut self, hints: &Hints) -> Result<bool>;
    fn answer(&mut self, state: &AnyState, question: &mut Question<'_>);
    fn part(&mut self, state: &AnyState) -> Result<Part>;
    fn initial(&mut self) -> AnyState;
    fn transfer(&mut self, state: &AnyState, transition: Transition<'_>) -> Result<Vec<AnyState>>;
    fn covers(&mut self, wider: &AnyState, state: &AnyState) -> bool;
    fn invariant(&mut self, state: &AnyState) -> Result<Expr>;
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
    fn formula(&mut self, state: &AnyState) -> Result<Expr>;
    fn location(&self, state: &AnyState) -> Option<LocationId>;
    fn call_stack(&self, state: &AnyState) -> Option<Vec<LocationId>>;
    fn partition_key(&self, state: &AnyState) -> u64;
    fn is_abstraction(&self, state: &AnyState) -> bool;
    fn wants_large_blocks(&self) -> bool;
    fn report(&mut self, context: &Context);

    fn tells_point(&self, state: &AnyState) -> bool {
        self.location(state).is_some() || self.call_stack(state).is_some()
    }
}

/// Fails if the operators need a join that the CPA lacks.
pub(crate) fn erase<C: Cpa>(
    mut cpa: C,
    name: &'static str,
    operators: Operators,
    context: &Context,
) -> Result<Box<dyn Component>> {
    if let Some(key) = operators.joining() {
        let initial = cpa.initial();
        if context
            .cfa
            .locations
            .indices()
            .all(|at| C::join(&mut cpa, &initial, &initial, at).is_none())
        {
            let reason =
                format!("the CPA `{name}` has no join, so `{name}.{key}` can only be `sep`");
            return Err(Stop::Setup(reason));
        }
    }
    let mut precision = C::Precision::default();
    C::extend_precision(&mut cpa, &mut precision, &context.hints)?;
    Ok(Box::new(Erased { cpa, precision, name, operators, cfa: context.cfa.clone() }))
}

struct Erased<C: Cpa> {
    cpa: C,
    precision: C::Precision,
    name: &'static str,
    operators: Operators,
    cfa: Arc<Cfa>,
}

impl<C: Cpa> Erased<C> {
    fn well_typed(&self, condition: Expr, method: &str) -> Result<Expr> {
        let Some(error) = condition.condition_error(&self.cfa.variables) else {
            return Ok(condition);
        };
        Err(Stop::Setup(format!("the {method} of the CPA `{}` is ill typed: {error}", self.name)))
    }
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
    fn stops_at_join(&self) -> bool {
        self.operators.stop == Some(Operator::Join)
    }

    fn join(&mut self, state: &AnyState, reached: &AnyState, at: LocationId) -> Option<AnyState> {
        C::join(&mut self.cpa, typed(state), typed(reached), at).map(untyped)
    }

    fn extend_precision(&mut self, hints: &Hints) -> Result<bool> {
        C::extend_precision(&mut self.cpa, &mut self.precision, hints)
    }

    fn answer(&mut self, state: &AnyState, question: &mut Question<'_>) {
        C::answer(&mut self.cpa, typed(state), question);
    }

    fn part(&mut self, state: &AnyState) -> Result<Part> {
        let description = C::describe(&mut self.cpa, typed(state));
        Ok(Part { cpa: self.name, invariant: self.invariant(state)?, description })
    }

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

    fn invariant(&mut self, state: &AnyState) -> Result<Expr> {
        let invariant = self.cpa.invariant(typed(state));
        self.well_typed(invariant, "invariant")
    }

    fn merge(&mut self, state: &AnyState, reached: &AnyState, at: LocationId) -> Option<AnyState> {
        match self.operators.merge {
            None => self.cpa.merge(typed(state), typed(reached), at).map(untyped),
            Some(Operator::Sep) => None,
            Some(Operator::Join) => self.join(state, reached, at),
        }
    }

    fn stop(&mut self, state: &AnyState, reached: &[&AnyState]) -> Result<bool> {
        if self.operators.stop == Some(Operator::Sep) {
            return Ok(reached.iter().any(|wider| self.covers(wider, state)));
        }
        let reached: Vec<_> = reached.iter().copied().map(typed).collect();
        self.cpa.stop(typed(state), &reached)
    }

    fn adjust_precision(
        &mut self,
        state: &AnyState,
        at: LocationId,
        reached: &[&AnyState],
    ) -> Result<Adjusted<AnyState>> {
        // To leave out what the reached states include together is to stop at their union.
        let reached = if self.operators.stop == Some(Operator::Sep) { &[] } else { reached };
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

    fn formula(&mut self, state: &AnyState) -> Result<Expr> {
        let formula = self.cpa.formula(typed(state));
        self.well_typed(formula, "formula")
    }

    fn location(&self, state: &AnyState) -> Option<LocationId> {
        self.cpa.location(typed(state))
    }

    fn call_stack(&self, state: &AnyState) -> Option<Vec<LocationId>> {
        self.cpa.call_stack(typed(state))
    }

    fn partition_key(&self, state: &AnyState) -> u64 {
        // States that are to be joined have to meet.
        if self.operators.joining().is_some() && !self.tells_point(state) {
            return 0;
        }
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
