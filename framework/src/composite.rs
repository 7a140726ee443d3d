//! The product of the configured analyses.

use crate::erased::{AnyState, Component};
use crate::{Adjusted, Context, Facts, Hints, Part, PathStep, Point, Question, Refinement};
use crate::{Result, Stop, Transition};
use cpa_frontend::cfa::LocationId;
use cpa_frontend::expr::{BinaryOp, Expr, VarId, apply_binary};
use cpa_frontend::summary::Summary;
use rustc_hash::FxHasher;
use std::hash::Hasher;

/// One state of each component.
pub(crate) type State = Vec<AnyState>;

pub(crate) struct Composite {
    components: Vec<Box<dyn Component>>,
    context: Context,
}

impl Composite {
    pub fn new(context: &Context) -> Result<Composite> {
        let components =
            context.cpas.iter().map(|cpa| cpa.create(context)).collect::<Result<_>>()?;
        Ok(Composite { components, context: context.clone() })
    }

    fn with<'a>(
        &'a self,
        state: &'a State,
    ) -> impl Iterator<Item = (&'a dyn Component, &'a AnyState)> {
        self.components.iter().map(Box::as_ref).zip(state)
    }

    pub fn initial(&mut self) -> Result<State> {
        let state: State = self.components.iter_mut().map(|cpa| cpa.initial()).collect();
        let missing = |name| Stop::Setup(format!("the configuration needs the CPA `{name}`"));
        if self.with(&state).all(|(cpa, part)| cpa.location(part).is_none()) {
            return Err(missing("location"));
        }
        let has_stack = self.with(&state).any(|(cpa, part)| cpa.call_stack(part).is_some());
        if !has_stack && self.context.cfa.has_calls() {
            return Err(missing("callstack"));
        }
        Ok(state)
    }

    /// Every combination of the components' successors, each strengthened by the others.
    pub fn transfer(&mut self, state: &State, transition: Transition<'_>) -> Result<Vec<State>> {
        let mut products = vec![Vec::with_capacity(state.len())];
        for (cpa, part) in self.components.iter_mut().zip(state) {
            match cpa.transfer(part, transition)?.as_slice() {
                [] => return Ok(Vec::new()),
                [only] => products.iter_mut().for_each(|product| product.push(only.clone())),
                several => {
                    let extend = |product: &State, next: &AnyState| {
                        product.iter().chain([next]).cloned().collect::<State>()
                    };
                    let all = products.iter().flat_map(|p| several.iter().map(|s| extend(p, s)));
                    products = all.collect();
                }
            }
        }
        let mut successors = Vec::with_capacity(products.len());
        for mut product in products {
            if self.strengthen(&mut product)? {
                successors.push(product);
            }
        }
        Ok(successors)
    }

    fn strengthen(&mut self, state: &mut State) -> Result<bool> {
        for index in 0..state.len() {
            if !self.strengthen_part(state, index)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Returns whether anything is left of the state.
    fn strengthen_part(&mut self, state: &mut State, index: usize) -> Result<bool> {
        let (before, rest) = self.components.split_at_mut(index);
        let Some((cpa, after)) = rest.split_first_mut() else { return Ok(true) };
        let mut others = Others { before, after, state, context: &self.context, fault: None };
        let adjusted = cpa.strengthen(&state[index], &mut others);
        match others.fault.map_or(Ok(adjusted), Err)? {
            Adjusted::Unchanged => {}
            Adjusted::Changed(part) => state[index] = part,
            Adjusted::Empty => return Ok(false),
        }
        Ok(true)
    }

    /// The last component's parts of those reached states whose other parts cover `state`.
    /// Only one component can use several states together, so that is the last.
    fn candidates<'a>(&mut self, state: &State, reached: &[&'a State]) -> Vec<&'a AnyState> {
        let others = self.components.len().saturating_sub(1);
        let mut covers = |wider: &State| {
            (0..others).all(|index| self.components[index].covers(&wider[index], &state[index]))
        };
        reached.iter().filter(|wider| covers(wider)).filter_map(|wider| wider.last()).collect()
    }

    /// Abstracts `state` in place, and returns whether anything is left of it.
    pub fn adjust_precision(
        &mut self,
        state: &mut State,
        at: LocationId,
        reached: &[&State],
    ) -> Result<bool> {
        let mut widened = false;
        for index in 0..state.len() {
            let is_last = index + 1 == state.len();
            if is_last && widened && !self.strengthen_part(state, index)? {
                return Ok(false);
            }
            let reached = if is_last { self.candidates(state, reached) } else { Vec::new() };
            match self.components[index].adjust_precision(&state[index], at, &reached)? {
                Adjusted::Unchanged => {}
                Adjusted::Changed(part) => (state[index], widened) = (part, true),
                Adjusted::Empty => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Merges where some component wants to, and the others lose nothing by it.
    pub fn merge(
        &mut self,
        state: &State,
        reached: &State,
        at: LocationId,
    ) -> Result<Option<State>> {
        let mut merged = Vec::new();
        let mut grew = false;
        let mut others_grew = false;
        for ((cpa, new), old) in self.components.iter_mut().zip(state).zip(reached) {
            others_grew = grew;
            match cpa.merge(new, old, at) {
                Some(part) => {
                    grew |= !cpa.covers(old, &part);
                    merged.push(part);
                }
                None if cpa.covers(old, new) => merged.push(old.clone()),
                None => return Ok(None),
            }
        }
        let is_left = !others_grew || self.strengthen_part(&mut merged, state.len() - 1)?;
        Ok((grew && is_left).then_some(merged))
    }

    pub fn stop(&mut self, state: &State, reached: &[&State]) -> Result<bool> {
        let candidates = self.candidates(state, reached);
        match self.components.last_mut().zip(state.last()) {
            Some((cpa, part)) if !candidates.is_empty() => cpa.stop(part, &candidates),
            _ => Ok(false),
        }
    }

    /// `state`, with the join of the reached parts for each component that stops at that, if those
    /// joins cover it. Only reached states count whose other parts cover it.
    pub fn covering_join(&mut self, state: &State, reached: &[&State]) -> Result<Option<State>> {
        if !self.components.iter().any(|cpa| cpa.stops_at_join()) {
            return Ok(None);
        }
        let (at, mut reached, mut widened) =
            (self.location(state), reached.to_vec(), state.clone());
        for (index, cpa) in self.components.iter_mut().enumerate() {
            reached.retain(|other| cpa.stops_at_join() || cpa.covers(&other[index], &state[index]));
        }
        let joining = self.components.iter_mut().enumerate().filter(|(_, cpa)| cpa.stops_at_join());
        for (index, cpa) in joining {
            let mut parts = reached.iter().map(|other| &other[index]);
            let join = parts.next().and_then(|first| {
                parts.try_fold(first.clone(), |join, part| cpa.join(part, &join, at))
            });
            let covering = join.filter(|join| cpa.covers(join, &state[index]));
            // As the second operand, the new state keeps what it knows of its own path.
            match covering.and_then(|join| cpa.join(&join, &state[index], at)) {
                Some(part) => widened[index] = part,
                None => return Ok(None),
            }
        }
        Ok(self.strengthen_part(&mut widened, state.len() - 1)?.then_some(widened))
    }

    /// Whether the precision of any component has grown.
    pub fn extend_precision(&mut self, hints: &Hints) -> Result<bool> {
        self.components
            .iter_mut()
            .try_fold(false, |grew, cpa| Ok(cpa.extend_precision(hints)? || grew))
    }

    /// The answer of the first component that refines or finds the path feasible.
    pub fn refine(&mut self, path: &[PathStep<'_, State>]) -> Result<Refinement> {
        let mut answer = Refinement::Undecided;
        for (index, cpa) in self.components.iter_mut().enumerate() {
            let parts: Vec<_> = path
                .iter()
                .map(|step| PathStep { transition: step.transition, state: &step.state[index] })
                .collect();
            match cpa.refine(&parts)? {
                Refinement::Undecided => {}
                stuck @ Refinement::Stuck(_) => answer = stuck,
                decided => return Ok(decided),
            }
        }
        Ok(answer)
    }

    pub fn invariant(&mut self, state: &State) -> Result<Expr> {
        let parts = self.components.iter_mut().zip(state).map(|(cpa, part)| cpa.invariant(part));
        Ok(Expr::all(parts.collect::<Result<Vec<_>>>()?))
    }

    /// What the components say, except those that tell no more than the point.
    pub fn parts(&mut self, state: &State) -> Result<Vec<Part>> {
        let mut parts = Vec::new();
        for (cpa, state) in self.components.iter_mut().zip(state) {
            let part = cpa.part(state)?;
            let is_silent = part.description.is_none() && part.invariant == Expr::bool(true);
            parts.extend((!(cpa.tells_point(state) && is_silent)).then_some(part));
        }
        Ok(parts)
    }

    pub fn location(&self, state: &State) -> LocationId {
        let location = self.with(state).find_map(|(cpa, part)| cpa.location(part));
        location.unwrap_or(self.context.cfa.entry)
    }

    pub fn point(&self, state: &State) -> Point {
        let stack = self.with(state).find_map(|(cpa, part)| cpa.call_stack(part));
        Point { location: self.location(state), stack: stack.unwrap_or_default() }
    }

    pub fn partition_key(&self, state: &State) -> u64 {
        let mut hasher = FxHasher::default();
        self.with(state).for_each(|(cpa, part)| hasher.write_u64(cpa.partition_key(part)));
        hasher.finish()
    }

    pub fn is_abstraction(&self, state: &State) -> bool {
        self.with(state).all(|(cpa, part)| cpa.is_abstraction(part))
    }

    pub fn wants_large_blocks(&self) -> bool {
        self.components.iter().any(|cpa| cpa.wants_large_blocks())
    }

    /// The transitions of a search.
    pub fn summarize(&self) -> Summary {
        match self.wants_large_blocks() {
            true => Summary::large_blocks(&self.context.cfa),
            false => Summary::single_edges(&self.context.cfa),
        }
    }

    pub fn report(&mut self) {
        self.components.iter_mut().for_each(|cpa| cpa.report(&self.context));
    }
}

/// The components around the one that is being strengthened.
struct Others<'a> {
    before: &'a mut [Box<dyn Component>],
    after: &'a mut [Box<dyn Component>],
    state: &'a State,
    context: &'a Context,
    /// What has kept a component from answering.
    fault: Option<Stop>,
}

impl Others<'_> {
    fn parts(&mut self) -> impl Iterator<Item = (&mut Box<dyn Component>, &AnyState)> {
        let later = self.state.iter().skip(self.before.len() + 1);
        self.before.iter_mut().zip(self.state).chain(self.after.iter_mut().zip(later))
    }
}

impl Facts for Others<'_> {
    fn bounds(&mut self, var: VarId) -> Option<(u128, u128)> {
        let ty = self.context.cfa.variables[var].ty;
        let is_less = |a, b| apply_binary(BinaryOp::Lt, ty, a, b) == 1;
        self.parts().filter_map(|(cpa, part)| cpa.bounds(part, var)).reduce(|a, b| {
            (if is_less(a.0, b.0) { b.0 } else { a.0 }, if is_less(b.1, a.1) { b.1 } else { a.1 })
        })
    }

    fn formula(&mut self) -> Expr {
        let formulas: Result<Vec<_>> = self.parts().map(|(cpa, part)| cpa.formula(part)).collect();
        Expr::all(formulas.map_err(|fault| self.fault = Some(fault)).unwrap_or_default())
    }

    fn cpa_know_no_values(&mut self) -> bool {
        self.parts().all(|(cpa, part)| cpa.tells_point(part))
    }

    fn cpa_pass_on(&mut self, question: &mut Question<'_>) {
        self.parts().for_each(|(cpa, part)| cpa.answer(part, question));
    }
}
