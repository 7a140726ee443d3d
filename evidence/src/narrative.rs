//! An error path in words, and the few of its steps that explain it.

use crate::replay::{Counterexample, TraceStep, is_call_result};
use cpa_frontend::cfa::{Cfa, Failure, Input, InputKind, Op, Step};
use cpa_frontend::source::{Position, Sources};
use rustc_hash::FxHashSet;

/// What a step did, unless it is only a detail of the translation.
pub(crate) fn describe(cfa: &Cfa, step: TraceStep) -> Option<String> {
    let edge = &cfa.edges[step.edge];
    let written = edge.op.written().map(|var| &cfa.variables[var]).zip(step.value);
    match (&edge.op, edge.step, written) {
        (Op::Fail(Failure::Violation(what) | Failure::Unsupported(what)), ..) => {
            Some(what.to_string())
        }
        (Op::Note(assumption), ..) => Some(format!("assumed: {}", assumption.0)),
        (_, Step::Branch(truth), _) => Some(format!("the condition is {truth}")),
        (_, Step::Enter(function), _) => Some(format!("call of {}", cfa.functions[function].name)),
        (_, Step::Leave(function), _) => {
            Some(format!("return from {}", cfa.functions[function].name))
        }
        (Op::Havoc { input, .. }, _, Some((variable, bits))) => {
            let (input, value) = (&cfa.inputs[*input], variable.ty.format(bits));
            if is_call_result(input) {
                Some(format!("{}() returns {value}", input.name))
            } else {
                variable.in_source.then(|| format!("{} happens to be {value}", variable.name))
            }
        }
        (_, _, Some((variable, bits))) if variable.in_source && !variable.is_pointer => {
            Some(format!("{} = {}", variable.name, variable.ty.format(bits)))
        }
        _ => None,
    }
}

/// A noun phrase for an unknown value.
pub(crate) fn describe_input(sources: &Sources, input: &Input) -> String {
    let name = &input.name;
    let what = match input.kind {
        InputKind::Nondet | InputKind::ExternalResult => format!("the result of {name}"),
        InputKind::ExternalWrite => format!("memory that {name} writes"),
        InputKind::Uninitialized => format!("the uninitialized contents of {name}"),
        InputKind::Environment => format!("the value that {name} has from outside"),
        _ => format!("the outcome of {name}"),
    };
    if input.position.is_known() {
        format!("{what} ({})", sources.describe(input.position))
    } else {
        what
    }
}

/// The last branches before the violation and the latest assignments that went into them, one for
/// each place, in the order of execution.
pub(crate) fn decisive_steps(
    cfa: &Cfa,
    counterexample: &Counterexample,
) -> Vec<(Position, String)> {
    const BRANCHES: usize = 3;
    const STEPS: usize = 9;
    let mut steps: Vec<(Position, String)> = Vec::new();
    let mut needed = FxHashSet::default();
    let mut branches = 0;
    for &step in counterexample.trace.iter().rev() {
        let edge = &cfa.edges[step.edge];
        let matters = match &edge.op {
            Op::Assume(_) if branches < BRANCHES => {
                branches += usize::from(matches!(edge.step, Step::Branch(_)) || branches == 0);
                true
            }
            op => op.written().is_some_and(|var| needed.contains(&var)),
        };
        if !matters {
            continue;
        }
        if let Some(var) = edge.op.overwritten() {
            needed.remove(&var);
        }
        edge.op.for_each_read(&mut |var| _ = needed.insert(var));
        if steps.iter().all(|(position, _)| *position != edge.position) {
            steps.extend(describe(cfa, step).map(|text| (edge.position, text)));
        }
        if steps.len() == STEPS {
            break;
        }
    }
    steps.reverse();
    steps
}
