//! The steps of the CPA algorithm as events of `tracing`, at the level `debug`.

use crate::composite::{Composite, State};
use crate::{Refinement, Transition};
use cpa_frontend::cfa::{CText, Cfa};
use std::rc::Rc;

/// Of one expression. More would bury the steps.
const LONGEST_TEXT: usize = 2000;

pub(crate) struct Log<'a> {
    /// Absent while nobody listens.
    text: Option<CText<'a>>,
}

impl<'a> Log<'a> {
    pub fn new(cfa: &'a Cfa) -> Log<'a> {
        Log { text: tracing::enabled!(tracing::Level::DEBUG).then(|| CText::new(cfa)) }
    }

    pub fn transfer(
        &self,
        cpa: &mut Composite,
        state: &State,
        transition: Transition<'_>,
        successors: &[State],
    ) {
        let Some(text) = &self.text else { return };
        let (step, state) = (describe_transition(text, transition), describe(cpa, text, state));
        let successors: Vec<_> = successors.iter().map(|it| describe(cpa, text, it)).collect();
        let result = if successors.is_empty() { "nothing".into() } else { successors.join(", ") };
        tracing::debug!("transfer of {state} by {step} gives {result}");
    }

    /// A copy for [`Log::adjustment`].
    pub fn keep(&self, state: &State) -> Option<State> {
        self.text.as_ref().map(|_| state.clone())
    }

    pub fn adjustment(&self, cpa: &mut Composite, before: Option<State>, after: Option<&State>) {
        let Some((text, before)) = self.text.as_ref().zip(before) else { return };
        if after.is_none_or(|after| before.iter().zip(after).any(|(a, b)| !Rc::ptr_eq(a, b))) {
            let after = after.map_or("nothing new".to_owned(), |it| describe(cpa, text, it));
            tracing::debug!("adjustment of {} gives {after}", describe(cpa, text, &before));
        }
    }

    pub fn merge(&self, cpa: &mut Composite, state: &State, reached: &State, merged: &State) {
        let Some(text) = &self.text else { return };
        let [state, reached, merged] = [state, reached, merged].map(|it| describe(cpa, text, it));
        tracing::debug!("merge of {state} into {reached} gives {merged}");
    }

    pub fn stop(&self, cpa: &mut Composite, state: &State, is_covered: bool, join: Option<&State>) {
        let Some(text) = &self.text else { return };
        let outcome = match join {
            Some(join) => format!("only the join {} covers it", describe(cpa, text, join)),
            None if is_covered => "covered".to_owned(),
            None => "not covered".to_owned(),
        };
        tracing::debug!("stop at {}: {outcome}", describe(cpa, text, state));
    }
}

/// Such as `N4 {interval: i <= 3}`.
fn describe(cpa: &mut Composite, text: &CText, state: &State) -> String {
    let point = cpa.point(state);
    let calls: String = point.stack.iter().map(|at| format!("N{}/", at.index())).collect();
    let parts = match cpa.parts(state) {
        Ok(parts) => {
            let parts = parts.iter().map(|part| format!("{}: {}", part.cpa, part.text(text)));
            parts.collect::<Vec<_>>().join("; ")
        }
        Err(fault) => fault.to_string(),
    };
    format!("{calls}N{} {{{parts}}}", point.location.index())
}

/// Such as `` `i = i + 1` at line 5 ``.
pub(crate) fn describe_transition(text: &CText, transition: Transition<'_>) -> String {
    let what = match transition.as_edge() {
        Some(edge) => format!("`{}`", text.operation(&edge.op, LONGEST_TEXT)),
        None => format!("a block of {} edges", transition.edges().count()),
    };
    let lines = transition.edges().map(|edge| edge.position.line).filter(|&line| line != 0);
    let lines: Vec<u32> = lines.collect();
    match lines.iter().min().zip(lines.iter().max()) {
        None => what,
        Some((first, last)) if first == last => format!("{what} at line {first}"),
        Some((first, last)) => format!("{what} in lines {first} to {last}"),
    }
}

/// At the level `info`, since there are few.
pub(crate) fn refinement(path: &[Transition<'_>], answer: &Refinement) {
    let line = || path.last().and_then(|last| last.edges().last()).map_or(0, |it| it.position.line);
    let outcome = || match answer {
        Refinement::Feasible(_) => "it is feasible".to_owned(),
        Refinement::Refined { pivot } if *pivot < path.len() => {
            format!("the precision grows from its step {}", pivot + 1)
        }
        Refinement::Refined { .. } => "the precision grows everywhere".to_owned(),
        Refinement::Stuck(reason) => reason.clone(),
        Refinement::Undecided => "it is spurious, and no CPA learns from it".to_owned(),
    };
    let steps = path.len();
    tracing::info!(
        "refinement on a path of {steps} steps to the error at line {}: {}",
        line(),
        outcome()
    );
}
