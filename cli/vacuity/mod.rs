//! Finds out whether a proof is vacuous: whether it holds only because executions end at an
//! assumption, or never come to anything that could fail.
//!
//! Short concrete runs show that most proofs are not. What they leave open goes to the analyses,
//! and only a checked proof gives a warning.

mod goals;
mod samples;

use crate::args::Limits;
use crate::result::describe_property;
use crate::supervisor::Supervisor;
use crate::task::Program;
use crate::verify::{self, Answer, Evidence};
use cpa_framework::Budget;
use cpa_frontend::cfa::{Failure, Op};
use goals::Goal;
use samples::Samples;
use std::sync::{Arc, mpsc};
use std::time::Duration;

/// Longer finds more vacuous proofs, and delays each verdict whose assertions are hard to reach.
const MOST_TIME: Duration = Duration::from_secs(1);

/// The warnings about a program that was proved safe, in a run that has taken `spent` of `limits`.
pub(crate) fn warnings(program: &Arc<Program>, limits: Limits, spent: Duration) -> Vec<String> {
    let mut warnings = Vec::from_iter(no_error_location(program));
    // Half, so that there is time to stop.
    let time = limits.timeout.map_or(MOST_TIME, |all| MOST_TIME.min(all.saturating_sub(spent) / 2));
    if time.is_zero() || !goals::exist(&program.cfa) {
        return warnings;
    }
    let mut supervisor = Supervisor::start(Limits { timeout: Some(time), ..limits });
    let (sender, found) = mpsc::channel();
    let (program, budget) = (program.clone(), supervisor.budget.clone());
    let work = move || search(&program, &budget, |warning| drop(sender.send(warning)));
    // Whatever ends the search, the verdict stands, and so does what was found before.
    let _ = supervisor.run(&"testing whether the proof is vacuous", work);
    supervisor.stop();
    warnings.extend(found.try_iter());
    warnings
}

fn no_error_location(program: &Program) -> Option<String> {
    let is_violation = |op: &Op| matches!(op, Op::Fail(Failure::Violation(_)));
    let Program { specification, woven, .. } = program;
    let (entry, property) = (&specification.entry, describe_property(specification, woven));
    (!program.cfa.edges.iter().any(|edge| is_violation(&edge.op))).then(|| {
        format!(
            "the proof is vacuous: the program has no error location that `{entry}` leads to \
             (property: {property})"
        )
    })
}

/// The proof is vacuous if no execution meets `goal`, although one meets `premise`.
struct Suspicion {
    goal: Goal,
    premise: Option<Goal>,
    warning: String,
}

fn search(program: &Program, budget: &Budget, mut warn: impl FnMut(String)) {
    let suspicions = suspicions(program, budget);
    for (index, Suspicion { goal, premise, warning }) in suspicions.iter().enumerate() {
        // One hard question must leave time for the next.
        let is_last = index + 1 == suspicions.len();
        let budget = budget.child(budget.remaining().filter(|_| !is_last).map(|left| left / 2));
        if is_met(program, goal, &budget) == Some(false)
            && premise.iter().all(|premise| is_met(program, premise, &budget) == Some(true))
        {
            warn(warning.clone());
        }
    }
}

/// What concrete runs do not refute, the likeliest first.
fn suspicions(program: &Program, budget: &Budget) -> Vec<Suspicion> {
    let Program { cfa, sources, .. } = program;
    let (assumptions, checks) = (goals::assumptions(cfa), goals::checks(cfa, None));
    let all: Vec<&Goal> = assumptions.iter().chain(&checks).collect();
    let samples = Samples::take(cfa, &all, budget);

    let mut suspicions = Vec::new();
    for goal in assumptions.into_iter().filter(|goal| !samples.meet(goal)) {
        let place = sources.describe(goal.position);
        let warning =
            format!("the proof is vacuous after {place}: no execution meets the assumption there");
        let premise = Some(goal.arrival()).filter(|arrival| !samples.meet(arrival));
        suspicions.push(Suspicion { goal, premise, warning });
    }
    // Reading the source takes long, so it waits until it can matter.
    if checks.is_some_and(|goal| !samples.meet(&goal))
        && let Some(goal) = goals::checks(cfa, Some(sources)).filter(|goal| !samples.meet(goal))
    {
        let warning = format!(
            "the proof is vacuous for assertions and checks: no execution comes to the one at {}, \
             or to any other",
            sources.describe(goal.position)
        );
        suspicions.push(Suspicion { goal, premise: None, warning });
    }
    suspicions.sort_by_key(|suspicion| suspicion.premise.is_some());
    suspicions
}

/// Whether an execution meets the goal, if the analyses can tell in time.
fn is_met(program: &Program, goal: &Goal, budget: &Budget) -> Option<bool> {
    budget.check().ok()?;
    tracing::info!("the analyses that follow test whether the proof is vacuous");
    let question = Program::of_cfa(goal.as_error(&program.cfa));
    match verify::by_default(Arc::new(question), &[], budget).ok()? {
        Answer { evidence: Evidence::Violation(_), .. } => Some(true),
        Answer { evidence: Evidence::Proof { doubt, .. }, .. } => doubt.is_none().then_some(false),
    }
}
