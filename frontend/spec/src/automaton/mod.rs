//! Specification automata: states, and transitions on the calls and returns of a program.
//!
//! An automaton over objects follows one of them, which is chosen freely before the program starts.
//! A proof then covers every choice, and needs no quantifier.

mod file;
mod guard;
mod results;
mod streams;
mod weave;
mod wrappers;

pub use file::AutomatonError;

use crate::Rewrite;
use crate::weaver::at_start;
use cpa_ir::cfa::Assumption;
use cpa_ir::event::{Event, Events, Interest};
use cpa_ir::program::{Instruction, Program};
use guard::{Guard, Operand};
use results::Returned;
use std::collections::{BTreeMap, HashSet};

const BUILT_IN: [(&str, &str); 2] = [
    ("files", include_str!("../../automata/files.toml")),
    ("locks", include_str!("../../automata/locks.toml")),
];

/// A property of the order of calls, read from TOML.
///
/// ```
/// let text = r#"
///     states = ["off", "on"]
///     transitions = [
///         { call = "start", to = "on" },
///         { call = "send", from = "off", error = "send before start" },
///     ]"#;
/// assert!(cpa_spec::Automaton::parse("radio", text).is_ok());
/// ```
#[derive(Clone, Debug)]
pub struct Automaton {
    name: String,
    text: String,
    /// Whether it names a whole library, of which a program uses little and may define some.
    is_library: bool,
    /// The first is the initial one.
    states: Vec<String>,
    transitions: Vec<Transition>,
    returns: BTreeMap<String, Returned>,
}

/// The number of a state.
type State = u8;

#[derive(Clone, Debug)]
struct Transition {
    events: Vec<Event>,
    /// Empty for any state.
    from: Vec<State>,
    /// Without one, it applies to every object.
    object: Option<Object>,
    guard: Option<Guard>,
    effect: Effect,
}

#[derive(Clone, Copy, Debug)]
enum Object {
    Operand(Operand),
    /// By its index in [`streams::NAMES`].
    Stream(usize),
}

#[derive(Clone, Debug, PartialEq)]
enum Effect {
    Go(State),
    Violation(String),
    /// The functions never do this.
    Impossible,
}

impl Automaton {
    /// Reads the text of a TOML file. Violations and assumptions call the automaton `name`.
    pub fn parse(name: &str, text: &str) -> Result<Automaton, AutomatonError> {
        file::parse(name, text)
    }

    /// The names of the automata that ship with `cpa`.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> + Clone {
        BUILT_IN.iter().map(|(name, _)| *name)
    }

    /// The automaton of one of these names.
    pub fn built_in(name: &str) -> Option<Automaton> {
        let (_, text) = BUILT_IN.iter().find(|(known, _)| *known == name)?;
        Automaton::parse(name, text).ok()
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it was read from.
    pub fn text(&self) -> &str {
        &self.text
    }

    fn follows_objects(&self) -> bool {
        self.transitions.iter().any(|transition| transition.object.is_some())
    }

    /// Each function that it names, once.
    fn functions(&self) -> Vec<&str> {
        let events = self.transitions.iter().flat_map(|transition| &transition.events);
        let mut names: Vec<&str> = events.filter_map(function_of).collect();
        names.extend(self.returns.keys().map(String::as_str));
        names.sort_unstable();
        names.dedup();
        names
    }

    fn warnings(&self, occurring: &HashSet<Event>) -> Vec<String> {
        let (name, mut idle) = (&self.name, self.functions());
        idle.retain(|function| *function != "main");
        let named = idle.len();
        idle.retain(|function| !occurring.contains(&Event::Call((*function).to_owned())));
        if self.is_library {
            let warning = format!("the program calls no function that `{name}` watches");
            return Vec::from_iter((idle.len() == named).then_some(warning));
        }
        let warn =
            |function| format!("`{name}` watches `{function}`, which the program never calls");
        idle.into_iter().map(warn).collect()
    }
}

fn function_of(event: &Event) -> Option<&str> {
    match event {
        Event::Call(name) | Event::Result(name) | Event::Return(name) => Some(name),
        _ => None,
    }
}

impl Rewrite for Automaton {
    fn interest(&self, interest: &mut Interest) {
        // A function that never returns has still been called.
        interest.calls.extend(self.functions().into_iter().map(str::to_owned));
        interest.returns.extend(self.returns.keys().cloned());
        for transition in &self.transitions {
            if let Some(Object::Stream(index)) = transition.object {
                interest.variables.push(streams::NAMES[index].to_owned());
            }
        }
        for event in self.transitions.iter().flat_map(|transition| &transition.events) {
            match event {
                Event::Return(name) => interest.returns.push(name.clone()),
                Event::Finish => interest.finish = true,
                _ => {}
            }
        }
    }

    fn rewrite(&self, program: &mut Program) -> Vec<String> {
        results::weave(self, program);
        let events = Events::new(program);
        let statements = program.functions.iter().flat_map(|function| &function.edges);
        let occurring: HashSet<Event> =
            statements.filter_map(|it| Some(events.of(&it.instruction)?.event.clone())).collect();
        let mut counted = occurring.clone();
        let wrappers =
            if self.is_library { wrappers::find(self, program) } else { BTreeMap::new() };
        counted.retain(|event| function_of(event).is_none_or(|name| !wrappers.contains_key(name)));
        weave::weave(self, program, &counted);
        for (outer, inner) in wrappers {
            let sentence = format!(
                "`{}` does not count `{outer}`, only the `{inner}` that it calls.",
                self.name
            );
            at_start(program, Instruction::Note(Assumption(sentence.into())));
        }
        self.warnings(&occurring)
    }
}

#[test]
fn the_built_in_automata_are_valid() {
    for (name, text) in BUILT_IN {
        assert!(Automaton::parse(name, text).unwrap().follows_objects());
    }
}
