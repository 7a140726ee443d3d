//! The table `returns`: what an automaton knows of the results of functions without a body.

use super::guard::{Guard, operand_of};
use super::{Automaton, function_of};
use crate::weaver::{Weaver, before_each_instruction};
use cpa_ir::cfa::InputKind;
use cpa_ir::event::{Event, Events, Occurrence, Storage};
use cpa_ir::expr::{Expr, Type, VarId};
use cpa_ir::program::{Instruction, Program};
use std::collections::BTreeSet;

/// More than any handle's struct, since its type is not known here.
const NEW_OBJECT_BYTES: u128 = 1 << 16;
const NEW_OBJECT_ALIGNMENT: u128 = 8;

/// What a function returns.
#[derive(Clone, Debug)]
pub(super) enum Returned {
    /// Null, or a new object.
    New,
    Exactly(i64),
    /// Each value that meets the guard, which has this text.
    Any(Guard, String),
}

/// Sets each result that is used. One that another automaton has set is only narrowed.
pub(super) fn weave(automaton: &Automaton, program: &mut Program) {
    let read = read_variables(program);
    let mut replaced = BTreeSet::new();
    before_each_instruction(program, |weaver, _, occurrence| {
        let Some(at @ Occurrence { event: Event::Result(function), .. }) = occurrence else {
            return;
        };
        let (Some(returned), Some(result)) = (automaton.returns.get(function), at.arguments.last())
        else {
            return;
        };
        let event = Event::Return(function.clone());
        let is_watched = automaton.transitions.iter().any(|it| it.events.contains(&event));
        if let Some(result) = result.as_var().filter(|var| is_watched || read.contains(var)) {
            promise(weaver, &automaton.name, at, returned, result);
            replaced.insert(result);
        }
    });
    retire(automaton, program, &replaced);
}

/// Takes the results that are `replaced` out of their events, and their first values out of the
/// inputs: a harness has to return the value that is chosen here.
fn retire(automaton: &Automaton, program: &mut Program, replaced: &BTreeSet<VarId>) {
    let (events, mut first_values) = (Events::new(program), BTreeSet::new());
    for statement in program.functions.iter_mut().flat_map(|function| &mut function.edges) {
        let is_event = events.of(&statement.instruction).is_some();
        match &mut statement.instruction {
            Instruction::Call { result, .. } if is_event => {
                _ = result.take_if(|it| replaced.contains(it))
            }
            Instruction::Assign { target, value } if replaced.contains(target) => {
                first_values.extend(value.as_var());
            }
            _ => {}
        }
    }
    for statement in program.functions.iter_mut().flat_map(|function| &mut function.edges) {
        if let Instruction::Havoc { input, target } = &mut statement.instruction
            && first_values.contains(target)
            && input.kind.is_call_result()
            && automaton.returns.get(&*input.name).is_some_and(Returned::is_chosen)
        {
            input.kind = InputKind::Choice;
        }
    }
}

impl Returned {
    /// Whether an input stands for it. A harness returns zero without one.
    fn is_chosen(&self) -> bool {
        !matches!(self, Returned::New | Returned::Exactly(0))
    }
}

/// Those that the program itself reads.
fn read_variables(program: &Program) -> BTreeSet<VarId> {
    let (events, mut read) = (Events::new(program), BTreeSet::new());
    let mut note = |expression: &Expr| expression.for_each_var(&mut |var| _ = read.insert(var));
    for statement in program.functions.iter().flat_map(|function| &function.edges) {
        match (events.of(&statement.instruction), &statement.instruction) {
            (Some(Occurrence { event: Event::Result(_) | Event::Return(_), arguments, .. }), _) => {
                arguments.iter().rev().skip(1).for_each(&mut note);
            }
            (_, Instruction::CallPointer { pointer, arguments, .. }) => {
                arguments.iter().chain([pointer]).for_each(&mut note);
            }
            (_, instruction) => instruction.for_each_expression(&mut note),
        }
    }
    read
}

fn promise(weaver: &mut Weaver, name: &str, at: Occurrence, returned: &Returned, result: VarId) {
    let (function, variable) =
        (function_of(at.event).unwrap_or_default(), &weaver.program.variables[result]);
    let (value, is_open) = (Expr::var(result, variable.ty), at.result.is_some());
    let (condition, words) = match returned {
        Returned::New if variable.is_pointer => {
            (Ok(Expr::bool(true)), "null or a new object".to_owned())
        }
        Returned::New => (Err("a new object that is no pointer".to_owned()), String::new()),
        Returned::Exactly(number) => {
            let constant = Expr::constant(Type::Signed(64), *number as u128).cast(value.ty());
            (Ok(value.clone().equals(constant)), number.to_string())
        }
        Returned::Any(guard, text) => {
            (guard.value(&|operand| operand_of(operand, at)), format!("each value with `{text}`"))
        }
    };
    let condition = match condition {
        Ok(condition) => condition.cast(Type::Bool),
        Err(lack) => {
            return weaver.unsupported(&format!("{lack}, where `{name}` watches {function}"));
        }
    };
    match returned {
        _ if !is_open => {}
        Returned::New => allocate(weaver, result, value),
        _ if returned.is_chosen() => weaver.havoc(result, InputKind::ExternalResult, function),
        _ => weaver.assign(result, Expr::constant(value.ty(), 0)),
    }
    weaver.exclude(!condition);
    weaver.note_if(Expr::bool(true), &format!("`{name}` takes {function} to return {words}."));
}

/// Whether the function succeeds stays the choice of its own result.
fn allocate(weaver: &mut Weaver, target: VarId, value: Expr) {
    let word = |bits| Expr::constant(value.ty(), bits);
    let succeed = |weaver: &mut Weaver| {
        weaver.emit(Instruction::Allocate { target, bytes: word(NEW_OBJECT_BYTES), zeroed: false });
        let operands = vec![value.clone(), word(NEW_OBJECT_BYTES), word(NEW_OBJECT_ALIGNMENT)];
        weaver.record(Event::Allocated(Storage::Heap), operands, None);
    };
    weaver.either(value.clone().cast(Type::Bool), succeed, |weaver| weaver.assign(target, word(0)));
}
