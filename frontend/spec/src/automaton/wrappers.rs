//! The functions of a library that a program defines by others of it, such as an `mtx_lock` that
//! calls `pthread_mutex_lock`. To count both would count one operation twice.

use super::{Automaton, Effect, State, function_of};
use cpa_ir::event::{Event, Events};
use cpa_ir::program::{FunctionId, Instruction, Program};
use std::collections::{BTreeMap, BTreeSet};

/// Each function other than `main` that leads to a call of another one with a transition to the
/// same state, and that other one. A mock of `fclose` that only calls `printf` is none of them.
pub(super) fn find(automaton: &Automaton, program: &Program) -> BTreeMap<String, String> {
    let events = Events::new(program);
    let mut targets = BTreeMap::<&str, BTreeSet<State>>::new();
    for transition in &automaton.transitions {
        if let Effect::Go(state) = transition.effect {
            for function in transition.events.iter().filter_map(function_of) {
                targets.entry(function).or_default().insert(state);
            }
        }
    }
    let functions = program.functions.iter_enumerated().filter(|(_, it)| it.name != "main");
    let wrappers = functions.filter_map(|(id, function)| {
        let own = targets.get(&*function.name)?;
        let does_the_same = |name: &str| {
            name != function.name && targets.get(name).is_some_and(|its| !its.is_disjoint(own))
        };
        Some((function.name.clone(), first_call(program, &events, id, does_the_same)?))
    });
    wrappers.collect()
}

fn first_call(
    program: &Program,
    events: &Events,
    start: FunctionId,
    is_wanted: impl Fn(&str) -> bool,
) -> Option<String> {
    let (mut pending, mut seen) = (vec![start], BTreeSet::from([start]));
    while let Some(function) = pending.pop() {
        for statement in &program.functions[function].edges {
            match (events.of(&statement.instruction).map(|it| it.event), &statement.instruction) {
                (Some(Event::Call(name)), _) if is_wanted(name) => return Some(name.clone()),
                (None, Instruction::Call { callee, .. }) if seen.insert(*callee) => {
                    pending.push(*callee)
                }
                _ => {}
            }
        }
    }
    None
}
