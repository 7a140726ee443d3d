//! An automaton as ghost variables, and as branches on them at each of its events.

use super::guard::operand_of;
use super::results::Returned;
use super::{Automaton, Effect, Object, State, Transition, function_of, streams};
use crate::weaver::{Weaver, add_ghost, at_start, before_each_instruction};
use cpa_ir::cfa::{Assumption, InputKind, Pointers, Watchers};
use cpa_ir::event::{Event, Occurrence};
use cpa_ir::expr::{Expr, Type, VarId};
use cpa_ir::program::{Instruction, ObjectId, Program};
use std::collections::HashSet;

const INITIAL: State = 0;
/// Wide enough for an integer handle under any data model.
const OFFSET: Type = Type::Unsigned(64);
/// No value has an object of these numbers.
const NO_LONGER_FOLLOWED: u128 = 1;
const UNDECLARED_STREAM: u128 = 2;

/// `counted` are the events that the program has, and that the automaton is to see.
pub(super) fn weave(automaton: &Automaton, program: &mut Program, counted: &HashSet<Event>) {
    let moves_unseen_objects = automaton.transitions.iter().any(|transition| {
        transition.object.is_none()
            && matches!(transition.effect, Effect::Go(_))
            && (transition.from.is_empty() || transition.from.contains(&INITIAL))
            && transition.events.iter().any(|event| counted.contains(event))
    });
    let watcher = Watcher::new(automaton, program, moves_unseen_objects);
    before_each_instruction(program, |weaver, _, occurrence| {
        if let Some(occurrence) = occurrence.filter(|it| counted.contains(it.event)) {
            watcher.observe(weaver, occurrence, counted);
        }
    });
}

struct Watcher<'a> {
    automaton: &'a Automaton,
    state: VarId,
    /// The object and the offset of the value that is followed.
    followed: Option<(VarId, VarId)>,
    /// Whether an object can leave the initial state before the program has it.
    moves_unseen_objects: bool,
    word: Type,
}

impl<'a> Watcher<'a> {
    fn new(
        automaton: &'a Automaton,
        program: &mut Program,
        moves_unseen_objects: bool,
    ) -> Watcher<'a> {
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
        Watcher { automaton, state, followed, moves_unseen_objects, word }
    }

    fn observe(&self, weaver: &mut Weaver, occurrence: Occurrence, counted: &HashSet<Event>) {
        let returned = function_of(occurrence.event).and_then(|it| self.automaton.returns.get(it));
        // This holds anyway, but would take an invariant over the numbers of all allocations.
        if let (Event::Result(_), Some(Returned::New), Some(result)) =
            (occurrence.event, returned, occurrence.arguments.last())
            && self.followed.is_some()
            && !self.moves_unseen_objects
        {
            let is_followed = self.is_followed(weaver, result.clone());
            let is_object = result.clone().cast(Type::Bool);
            weaver.exclude(is_followed.and(is_object).and(!self.is_in(INITIAL)));
        }
        if let (Event::End, [object]) = (occurrence.event, occurrence.arguments) {
            Event::object(object).into_iter().for_each(|local| self.renew(weaver, local));
        }
        let all = self.automaton.transitions.iter();
        let mut listening: Vec<_> = all.filter(|it| it.events.contains(occurrence.event)).collect();
        // Only a function without a body has a `Result`. What a body returns is not impossible.
        if let (Event::Return(name), Some(_)) = (occurrence.event, returned)
            && !counted.contains(&Event::Result(name.clone()))
        {
            listening.retain(|transition| transition.effect != Effect::Impossible);
        }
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
        let (is_followed, guard) = match self.conditions(weaver, transition, occurrence) {
            Ok(operands) => operands,
            Err(lack) => {
                let (name, function) = (&self.automaton.name, function_of(occurrence.event));
                let function = function.unwrap_or_default();
                return weaver.unsupported(&format!("{lack}, where `{name}` watches {function}"));
            }
        };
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
            Effect::Violation(what) => {
                weaver.violation_if(always, &Watchers::violation(name, what))
            }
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

    /// Once a local ends, the next one in its place is another object. Either may be the one to
    /// follow: the old one keeps its state, and the new one starts afresh.
    fn renew(&self, weaver: &mut Weaver, local: ObjectId) {
        let Some((object, _)) = self.followed else { return };
        let address = weaver.temporary(self.word, true);
        weaver.emit(Instruction::AddressOf { target: address, object: local });
        let operands = vec![Expr::var(address, self.word), Expr::var(object, Pointers::OBJECT)];
        let is_inside = weaver.ask(Event::IsIn, operands);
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

    fn follows_stream(&self, weaver: &mut Weaver, index: usize) -> Expr {
        match (streams::value(weaver, index, self.word), self.followed) {
            (Some(value), _) => self.is_followed(weaver, value),
            (None, Some((object, offset))) => {
                let is = |var, ty, number| Expr::var(var, ty).equals(Expr::constant(ty, number));
                is(object, Pointers::OBJECT, UNDECLARED_STREAM).and(is(
                    offset,
                    OFFSET,
                    index as u128,
                ))
            }
            (None, None) => Expr::bool(true),
        }
    }

    /// That the object of a transition is the followed one, and its guard; or what the call lacks.
    fn conditions(
        &self,
        weaver: &mut Weaver,
        transition: &Transition,
        occurrence: Occurrence,
    ) -> Result<(Expr, Expr), String> {
        let value = |operand| operand_of(operand, occurrence);
        let is_followed = match transition.object {
            None => Expr::bool(true),
            Some(Object::Stream(index)) => self.follows_stream(weaver, index),
            Some(Object::Operand(operand)) => {
                let object = value(operand)?;
                if object.ty().is_float() || object.ty().bits() > OFFSET.bits() {
                    return Err(
                        "an object that is no pointer or integer of up to 64 bits".to_owned()
                    );
                }
                self.is_followed(weaver, object)
            }
        };
        let guard = transition.guard.as_ref().map(|guard| guard.value(&value)).transpose()?;
        Ok((is_followed, guard.map_or(Expr::bool(true), |guard| guard.cast(Type::Bool))))
    }
}
