//! How the state of a specification automaton appears among the variables of a CFA, and the way
//! back.

use super::{Cfa, Variable};
use crate::expr::{Type, VarId};
use crate::generated;

/// Reads the states of the automata that are woven into a CFA.
///
/// The variable `state(files)` has the number of the state of the automaton `files`. It is followed
/// by an unused variable for each state, such as `state(files) is open`, that keeps its name.
#[derive(Clone, Copy, Debug)]
pub struct Watchers<'a>(&'a Cfa);

/// For the weaver, which makes what [`Watchers`] reads.
#[doc(hidden)]
impl Watchers<'_> {
    pub const STATE: Type = Type::Unsigned(8);

    pub fn variable(automaton: &str) -> String {
        format!("state({automaton})")
    }

    /// What a violation of an automaton is called.
    pub fn violation(automaton: &str, what: &str) -> String {
        format!("{automaton}: {what}")
    }

    /// The variable that names the next state.
    pub fn label(automaton: &str, state: &str) -> Variable {
        generated(format!("{} is {state}", Watchers::variable(automaton)), Watchers::STATE)
    }
}

impl<'a> Watchers<'a> {
    /// Those of one CFA.
    pub fn new(cfa: &'a Cfa) -> Watchers<'a> {
        Watchers(cfa)
    }

    /// The names of all automata.
    pub fn automata(self) -> impl Iterator<Item = &'a str> {
        self.0.variables.indices().filter_map(move |var| self.automaton(var))
    }

    /// The automaton whose state a variable holds.
    pub fn automaton(self, var: VarId) -> Option<&'a str> {
        self.0.variables[var].name.strip_prefix("state(")?.strip_suffix(')')
    }

    /// The variable of the automaton that a violation is of, if it is of one.
    pub fn violated(self, violation: &str) -> Option<VarId> {
        let is_meant = |name| violation.starts_with(&Watchers::violation(name, ""));
        self.0.variables.indices().find(|&var| self.automaton(var).is_some_and(is_meant))
    }

    /// The name of the state that a value of such a variable stands for.
    pub fn state(self, var: VarId, value: u128) -> Option<&'a str> {
        self.automaton(var)?;
        let label = self.0.variables.get(var + 1 + usize::from(u8::try_from(value).ok()?))?;
        label.name.strip_prefix(&self.0.variables[var].name)?.strip_prefix(" is ")
    }
}
