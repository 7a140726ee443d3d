//! The functions of a library that a program defines by others of it, such as an `mtx_lock` that
//! calls `pthread_mutex_lock`. To count both would count one operation twice.

use cpa_ir::event::{Event, Events};
use cpa_ir::program::{FunctionId, Instruction, Program};
use std::collections::BTreeSet;

/// Those of the `watched` functions, other than `main`, whose calls lead to another of them.
pub(super) fn find(program: &Program, watched: &[&str]) -> BTreeSet<String> {
    let events = Events::new(program);
    let functions = program.functions.iter_enumerated();
    let defined = functions.filter(|(_, it)| it.name != "main" && watched.contains(&&*it.name));
    let wrappers = defined.filter(|(id, function)| {
        let is_other = |name: &String| *name != function.name && watched.contains(&&**name);
        leads_to_call(program, &events, *id, is_other)
    });
    wrappers.map(|(_, function)| function.name.clone()).collect()
}

fn leads_to_call(
    program: &Program,
    events: &Events,
    start: FunctionId,
    is_wanted: impl Fn(&String) -> bool,
) -> bool {
    let (mut pending, mut seen) = (vec![start], BTreeSet::from([start]));
    while let Some(function) = pending.pop() {
        for statement in &program.functions[function].edges {
            match (events.of(&statement.instruction).map(|it| it.event), &statement.instruction) {
                (Some(Event::Call(name)), _) if is_wanted(name) => return true,
                (None, Instruction::Call { callee, .. }) if seen.insert(*callee) => {
                    pending.push(*callee)
                }
                _ => {}
            }
        }
    }
    false
}
