//! A CPA with some of its operators replaced.

use crate::{Adjusted, Context, Cpa, Facts, Hints, PathStep, Question, Refinement};
use crate::{Result, Transition};
use cpa_frontend::cfa::{Edge, LocationId};
use cpa_frontend::expr::{Expr, VarId};

/// Stands between the search and a CPA `C`. Each method gets that CPA, and by default calls its
/// method of the same name. [`Wrapped`] makes a CPA of the two.
pub trait Wrapper<C: Cpa>: 'static {
    /// In the place of [`Cpa::transfer_block`], by which the search takes single edges too.
    fn transfer(
        &mut self,
        inner: &mut C,
        state: &C::State,
        precision: &C::Precision,
        transition: Transition<'_>,
    ) -> Result<Vec<C::State>> {
        inner.transfer_block(state, precision, transition)
    }

    /// In the place of [`Cpa::merge`].
    fn merge(
        &mut self,
        inner: &mut C,
        state: &C::State,
        reached: &C::State,
        location: LocationId,
    ) -> Option<C::State> {
        inner.merge(state, reached, location)
    }

    /// In the place of [`Cpa::stop`].
    fn stop(&mut self, inner: &mut C, state: &C::State, reached: &[&C::State]) -> Result<bool> {
        inner.stop(state, reached)
    }

    /// In the place of [`Cpa::adjust_precision`].
    fn adjust_precision(
        &mut self,
        inner: &mut C,
        state: &C::State,
        precision: &C::Precision,
        location: LocationId,
        reached: &[&C::State],
    ) -> Result<Adjusted<C::State>> {
        inner.adjust_precision(state, precision, location, reached)
    }

    /// In the place of [`Cpa::strengthen`].
    fn strengthen(
        &mut self,
        inner: &mut C,
        state: &C::State,
        others: &mut dyn Facts,
    ) -> Adjusted<C::State> {
        inner.strengthen(state, others)
    }

    /// In the place of [`Cpa::answer`].
    fn answer(&mut self, inner: &mut C, state: &C::State, question: &mut Question<'_>) {
        C::answer(inner, state, question);
    }

    /// In the place of [`Cpa::refine`]. To replace only this, implement [`Refiner`].
    fn refine(
        &mut self,
        inner: &mut C,
        path: &[PathStep<'_, C::State>],
        precision: &mut C::Precision,
    ) -> Result<Refinement> {
        inner.refine(path, precision)
    }

    /// In the place of [`Cpa::report`].
    fn report(&mut self, inner: &mut C, precision: &C::Precision, context: &Context) {
        inner.report(precision, context);
    }
}

/// Decides what a CPA `C` learns from a path to the error. [`Wrapped::refined_by`] puts it in the
/// place of [`Cpa::refine`].
pub trait Refiner<C: Cpa>: 'static {
    /// [`Cpa::extend_precision`] adds what it has found, and [`Cpa::refine`] is still the CPA's
    /// own method. After [`Refinement::Undecided`], the solver decides whether the path is real.
    fn refine(
        &mut self,
        cpa: &mut C,
        path: &[PathStep<'_, C::State>],
        precision: &mut C::Precision,
    ) -> Result<Refinement>;
}

impl<C: Cpa> Wrapper<C> for Box<dyn Refiner<C>> {
    fn refine(
        &mut self,
        inner: &mut C,
        path: &[PathStep<'_, C::State>],
        precision: &mut C::Precision,
    ) -> Result<Refinement> {
        self.as_mut().refine(inner, path, precision)
    }
}

/// The CPA `C` behind a [`Wrapper`]. It has the states and the precision of `C`.
pub struct Wrapped<C> {
    inner: C,
    wrapper: Box<dyn Wrapper<C>>,
}

impl<C: Cpa> Wrapped<C> {
    /// The operators of `wrapper`, and all the rest of `inner`.
    pub fn new(inner: C, wrapper: impl Wrapper<C>) -> Wrapped<C> {
        Wrapped { inner, wrapper: Box::new(wrapper) }
    }

    /// `inner` with another refinement.
    pub fn refined_by(inner: C, refiner: impl Refiner<C>) -> Wrapped<C> {
        Wrapped::new(inner, Box::new(refiner) as Box<dyn Refiner<C>>)
    }
}

impl<C: Cpa> Cpa for Wrapped<C> {
    type State = C::State;
    type Precision = C::Precision;

    fn initial(&mut self) -> C::State {
        self.inner.initial()
    }

    fn transfer(
        &mut self,
        state: &C::State,
        precision: &C::Precision,
        edge: &Edge,
    ) -> Result<Vec<C::State>> {
        self.inner.transfer(state, precision, edge)
    }

    fn transfer_block(
        &mut self,
        state: &C::State,
        precision: &C::Precision,
        transition: Transition<'_>,
    ) -> Result<Vec<C::State>> {
        self.wrapper.transfer(&mut self.inner, state, precision, transition)
    }

    fn covers(&mut self, wider: &C::State, state: &C::State) -> bool {
        self.inner.covers(wider, state)
    }

    fn invariant(&mut self, state: &C::State) -> Expr {
        self.inner.invariant(state)
    }

    fn join(
        cpa: &mut Self,
        state: &C::State,
        reached: &C::State,
        at: LocationId,
    ) -> Option<C::State> {
        C::join(&mut cpa.inner, state, reached, at)
    }

    fn merge(&mut self, state: &C::State, reached: &C::State, at: LocationId) -> Option<C::State> {
        self.wrapper.merge(&mut self.inner, state, reached, at)
    }

    fn stop(&mut self, state: &C::State, reached: &[&C::State]) -> Result<bool> {
        self.wrapper.stop(&mut self.inner, state, reached)
    }

    fn adjust_precision(
        &mut self,
        state: &C::State,
        precision: &C::Precision,
        at: LocationId,
        reached: &[&C::State],
    ) -> Result<Adjusted<C::State>> {
        self.wrapper.adjust_precision(&mut self.inner, state, precision, at, reached)
    }

    fn strengthen(&mut self, state: &C::State, others: &mut dyn Facts) -> Adjusted<C::State> {
        self.wrapper.strengthen(&mut self.inner, state, others)
    }

    fn refine(
        &mut self,
        path: &[PathStep<'_, C::State>],
        precision: &mut C::Precision,
    ) -> Result<Refinement> {
        self.wrapper.refine(&mut self.inner, path, precision)
    }

    fn extend_precision(
        cpa: &mut Self,
        precision: &mut C::Precision,
        hints: &Hints,
    ) -> Result<bool> {
        C::extend_precision(&mut cpa.inner, precision, hints)
    }

    fn bounds(&mut self, state: &C::State, var: VarId) -> Option<(u128, u128)> {
        self.inner.bounds(state, var)
    }

    fn formula(&mut self, state: &C::State) -> Expr {
        self.inner.formula(state)
    }

    fn answer(cpa: &mut Self, state: &C::State, question: &mut Question<'_>) {
        cpa.wrapper.answer(&mut cpa.inner, state, question);
    }

    fn describe(cpa: &mut Self, state: &C::State) -> Option<String> {
        C::describe(&mut cpa.inner, state)
    }

    fn location(&self, state: &C::State) -> Option<LocationId> {
        self.inner.location(state)
    }

    fn call_stack(&self, state: &C::State) -> Option<Vec<LocationId>> {
        self.inner.call_stack(state)
    }

    fn partition_key(&self, state: &C::State) -> u64 {
        self.inner.partition_key(state)
    }

    fn is_abstraction(&self, state: &C::State) -> bool {
        self.inner.is_abstraction(state)
    }

    fn wants_large_blocks(&self) -> bool {
        self.inner.wants_large_blocks()
    }

    fn wants_whole_program() -> bool {
        C::wants_whole_program()
    }

    fn report(&mut self, precision: &C::Precision, context: &Context) {
        self.wrapper.report(&mut self.inner, precision, context);
    }
}
