//! An automaton as ghost variables, and as branches on them at each of its events.

use super::guard::Operand;
use super::{Automaton, Effect, Returned, State, Transition, function_of};
use crate::weaver::{Weaver, add_ghost, at_start, before_each_instruction};
use cpa_ir::cfa::{Assumption, InputKind, Pointers, Watchers};
use cpa_ir::event::{Event, Occurrence, Storage};
use cpa_ir::expr::{Expr, Type, VarId};
use cpa_ir::program::{Instruction, ObjectId, Program};

const INITIAL: State = 0;
/// Wide enough for an integer handle under any data model.
const OFFSET: Type = Type::Unsigned(64);
/// No value has an object of this number.
const NO_LONGER_FOLLOWED: u128 = 1;
/// More than any handle's struct, since its type is not known here.
const NEW_OBJECT_BYTES: u128 = 1 << 16;
const NEW_OBJECT_ALIGNMENT: u128 = 8;

/// Returns the watched functions that the program calls.
pub(super) fn weave(automaton: &Automaton, program: &mut Program) -> Vec<String> {
    let watcher = Watcher::new(automaton, program);
    forget_replaced_results(automaton, program);
    let mut called = Vec::new();
    before_each_instruction(program, |weaver, _, occurrence| {
        let Some(occurrence) = occurrence else { return };
        called.extend(function_of(occurrence.event).map(str::to_owned));
        watcher.observe(weaver, occurrence);
    });
    called
}

/// A harness has to return the number that the automaton chooses, and not the one that it replaces.
fn forget_replaced_results(automaton: &Automaton, program: &mut Program) {
    for statement in program.functions.iter_mut().flat_map(|function| &mut function.edges) {
        if let Instruction::Havoc { input, .. } = &mut statement.instruction
            && let Some(Returned::OneOf(numbers)) = automaton.returns.get(&*input.name)
            && input.kind == InputKind::ExternalResult
            && numbers[..] != [0]
        {
            input.kind = InputKind::Choice;
        }
    }
}

struct Watcher<'a> {
    automaton: &'a Automaton,
    state: VarId,
    /// The object and the offset of the value that is followed.
    followed: Option<(VarId, VarId)>,
    word: Type,
}

impl<'a> Watcher<'a> {
    fn new(automaton: &'a Automaton, program: &mut Program) -> Watcher<'a> {
        let Automaton { name, states, .. } = automaton;
        let variable = Watchers::variable(name);
        let state = add_ghost(program, &variable, Watchers::STATE, Some(INITIAL.into()));
        program.variables.extend(states.iter().map(|state| Watchers::label(name, state)));
        let followed = automaton.follows_objects().then(|| {
            let object = format!("object(followed by {name})");
            let offset = format!("offset followed by {name}");
            let object = add_ghost(program, &object, Pointers::OBJECT, None);
            (object, add_ghost(program, &offset, OFFSET, None))
        });
        let sentence = format!(
            "`{name}` starts in the state `{}`, and sees no calls inside functions without a body.",
            states[usize::from(INITIAL)]
        );
        at_start(program, Instruction::Note(Assumption(sentence.into())));
        let word = Type::Unsigned(program.specification.data_model.pointer_bits());
        Watcher { automaton, state, followed, word }
    }

    fn observe(&self, weaver: &mut Weaver, occurrence: Occurrence) {
        let returned = function_of(occurrence.event).and_then(|it| self.automaton.returns.get(it));
        if let (Event::Return(function), Some(returned), Some(result)) =
            (occurrence.event, returned, occurrence.result)
        {
            self.set_result(weaver, function, returned, result);
        }
        if let (Event::Begin, [object]) = (occurrence.event, occurrence.arguments) {
            Event::object(object).into_iter().for_each(|local| self.renew(weaver, local));
        }
        let all = self.automaton.transitions.iter();
        let listening: Vec<_> = all.filter(|it| it.events.contains(occurrence.event)).collect();
        self.take_first(weaver, &listening, occurrence, returned.is_some());
    }

    /// With `is_exact`, the automaton has promised that each result can occur.
    fn take_first(
        &self,
        weaver: &mut Weaver,
        transitions: &[&Transition],
        occurrence: Occurrence,
        is_exact: bool,
    ) {
        let Some((transition, rest)) = transitions.split_first() else { return };
        let (object, guard) = match operands(transition, occurrence) {
            Ok(operands) => operands,
            Err(lack) => {
                let (name, function) = (&self.automaton.name, function_of(occurrence.event));
                let function = function.unwrap_or_default();
                return weaver.unsupported(&format!("{lack}, where `{name}` watches {function}"));
            }
        };
        let is_followed = object.map_or(Expr::bool(true), |it| self.is_followed(weaver, it));
        if is_exact && transition.effect == Effect::Impossible {
            // The states of the other objects are not known, so this may be impossible for them.
            weaver.when(guard.clone().and(!is_followed.clone()), |weaver| {
                let name = function_of(occurrence.event).unwrap_or_default();
                let is_allowed = weaver.choice(InputKind::Leeway, name);
                weaver.exclude(!is_allowed);
            });
        }
        let from = transition.from.iter().map(|&state| self.is_in(state));
        let is_ready = if transition.from.is_empty() { Expr::bool(true) } else { Expr::any(from) };
        weaver.either(
            is_followed.and(is_ready).and(guard),
            |weaver| self.take(weaver, &transition.effect, occurrence.event),
            |weaver| self.take_first(weaver, rest, occurrence, is_exact),
        );
    }

    fn take(&self, weaver: &mut Weaver, effect: &Effect, event: &Event) {
        let (name, always) = (&self.automaton.name, Expr::bool(true));
        match effect {
            Effect::Go(state) => self.go(weaver, *state),
            Effect::Violation(what) => weaver.violation_if(always, &format!("{name}: {what}")),
            Effect::Impossible => {
                let cause = function_of(event).unwrap_or("the end of the program");
                weaver.stop_if(
                    always,
                    &format!("What `{name}` calls impossible for {cause} does not happen."),
                );
            }
        }
    }

    fn go(&self, weaver: &mut Weaver, state: State) {
        weaver.assign(self.state, Expr::constant(Watchers::STATE, state.into()));
    }

    fn is_in(&self, state: State) -> Expr {
        Expr::var(self.state, Watchers::STATE).equals(Expr::constant(Watchers::STATE, state.into()))
    }

    fn is_followed(&self, weaver: &mut Weaver, value: Expr) -> Expr {
        let Some((object, offset)) = self.followed else { return Expr::bool(true) };
        let (object, offset) = (Expr::var(object, Pointers::OBJECT), Expr::var(offset, OFFSET));
        // Only a value as wide as a pointer can have an object.
        if value.ty().bits() == self.word.bits() {
            return weaver.ask(Event::IsAt, vec![value, object, offset]);
        }
        object.equals(Expr::constant(Pointers::OBJECT, 0)).and(value.cast(OFFSET).equals(offset))
    }

    /// A local that begins again is another object in the same place. Either may be the one to
    /// follow: the old one keeps its state, and the new one starts afresh.
    fn renew(&self, weaver: &mut Weaver, local: ObjectId) {
        let Some((object, _)) = self.followed else { return };
        let address = weaver.temporary(self.word, true);
        weaver.emit(Instruction::AddressOf { target: address, object: local });
        let operands = vec![Expr::var(address, self.word), Expr::var(object, Pointers::OBJECT)];
        let is_inside = weaver.ask(Event::IsAt, operands);
        weaver.when(is_inside.and(!self.is_in(INITIAL)), |weaver| {
            let follows_new = weaver.choice(InputKind::Property, &self.automaton.name);
            let nothing = Expr::constant(Pointers::OBJECT, NO_LONGER_FOLLOWED);
            weaver.either(
                follows_new,
                |weaver| self.go(weaver, INITIAL),
                |weaver| weaver.assign(object, nothing),
            );
        });
    }

    fn set_result(&self, weaver: &mut Weaver, function: &str, returned: &Returned, result: VarId) {
        let (name, variable) = (&self.automaton.name, &weaver.program.variables[result]);
        let (ty, is_pointer) = (variable.ty, variable.is_pointer);
        let constant = |number: &i64| Expr::constant(Type::Signed(64), *number as u128).cast(ty);
        let promise = match returned {
            Returned::New if !is_pointer => {
                return weaver.unsupported(&format!(
                    "a result of {function} that is no pointer, which `{name}` takes to be new"
                ));
            }
            Returned::New => {
                self.allocate(weaver, result);
                "null or a new object".to_owned()
            }
            Returned::OneOf(numbers) => {
                if numbers[..] == [0] {
                    weaver.assign(result, constant(&0));
                } else {
                    weaver.havoc(result, InputKind::ExternalResult, function);
                    let is = |number| Expr::var(result, ty).equals(constant(number));
                    weaver.exclude(!Expr::any(numbers.iter().map(is)));
                }
                numbers.iter().map(i64::to_string).collect::<Vec<_>>().join(" or ")
            }
        };
        weaver
            .note_if(Expr::bool(true), &format!("`{name}` takes {function} to return {promise}."));
    }

    /// Whether the function succeeds stays the choice of its own result.
    fn allocate(&self, weaver: &mut Weaver, result: VarId) {
        let (value, word) = (Expr::var(result, self.word), |bits| Expr::constant(self.word, bits));
        let succeed = |weaver: &mut Weaver| {
            let bytes = word(NEW_OBJECT_BYTES);
            weaver.emit(Instruction::Allocate {
                target: result,
                bytes: bytes.clone(),
                zeroed: false,
            });
            let operands = vec![value.clone(), bytes, word(NEW_OBJECT_ALIGNMENT)];
            weaver.record(Event::Allocated(Storage::Heap), operands, None);
            // This holds anyway, but would take an invariant over the numbers of all allocations.
            if self.followed.is_some() && !self.moves_unseen_objects() {
                let is_followed = self.is_followed(weaver, value.clone());
                weaver.exclude(is_followed.and(!self.is_in(INITIAL)));
            }
        };
        weaver.either(value.clone().cast(Type::Bool), succeed, |weaver| {
            weaver.assign(result, word(0))
        });
    }

    /// Whether an object can leave the initial state before the program has it.
    fn moves_unseen_objects(&self) -> bool {
        self.automaton.transitions.iter().any(|transition| {
            transition.object.is_none()
                && matches!(transition.effect, Effect::Go(_))
                && (transition.from.is_empty() || transition.from.contains(&INITIAL))
        })
    }
}

/// The object of a transition and its guard, or what the call lacks for them.
fn operands(
    transition: &Transition,
    occurrence: Occurrence,
) -> Result<(Option<Expr>, Expr), String> {
    let (result, arguments) = match (occurrence.event, occurrence.arguments) {
        (Event::Return(_), [arguments @ .., result]) => (Some(result), arguments),
        (_, arguments) => (None, arguments),
    };
    let value = |operand| {
        let (value, name) = match operand {
            Operand::Argument(index) => (arguments.get(index), format!("arg{}", index + 1)),
            Operand::Result => (result, "result".to_owned()),
        };
        let lack = || format!("a call without a number or pointer as `{name}`");
        value.and_then(Event::scalar).cloned().ok_or_else(lack)
    };
    let object = transition.object.map(value).transpose()?;
    if object.as_ref().is_some_and(|it| it.ty().is_float() || it.ty().bits() > OFFSET.bits()) {
        return Err("an object that is no pointer or integer of up to 64 bits".to_owned());
    }
    let guard = transition.guard.as_ref().map(|guard| guard.value(&value)).transpose()?;
    Ok((object, guard.map_or(Expr::bool(true), |guard| guard.cast(Type::Bool))))
}
