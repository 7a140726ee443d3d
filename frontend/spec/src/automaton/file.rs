//! The TOML form of an automaton, and the mistakes that it can have.

use super::guard::{Guard, Operand, Refusal};
use super::results::Returned;
use super::{Automaton, Effect, Object, State, Transition, streams};
use cpa_ir::event::Event;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::ops::Range;
use toml::{Spanned, Value};

const VERSION: i64 = 1;
/// The weaver recurses once for each.
const MOST_TRANSITIONS: usize = 1000;

/// A mistake in the text of an automaton.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct AutomatonError {
    /// What is wrong.
    pub message: String,
    /// The bytes of the text that it is about.
    pub span: Range<usize>,
}

type Result<T> = std::result::Result<T, AutomatonError>;

fn mistake<T, S>(at: &Spanned<S>, message: impl Into<String>) -> Result<T> {
    Err(AutomatonError { message: message.into(), span: at.span() })
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: Option<i64>,
    #[serde(rename = "description")]
    _description: Option<String>,
    #[serde(default)]
    library: bool,
    states: Spanned<Vec<Spanned<String>>>,
    transitions: Spanned<Vec<Spanned<TransitionKeys>>>,
    #[serde(default)]
    returns: BTreeMap<String, Spanned<Value>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TransitionKeys {
    from: Option<Spanned<Names>>,
    call: Option<Spanned<Names>>,
    #[serde(rename = "return")]
    returned: Option<Spanned<Names>>,
    #[serde(default)]
    end: bool,
    object: Option<Spanned<String>>,
    when: Option<Spanned<String>>,
    to: Option<Spanned<String>>,
    error: Option<String>,
    #[serde(default)]
    impossible: bool,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a name, or a list of names")]
enum Names {
    One(String),
    Several(Vec<String>),
}

pub(super) fn parse(name: &str, text: &str) -> Result<Automaton> {
    #[derive(Deserialize)]
    struct Versioned {
        version: Option<Spanned<i64>>,
    }
    let invalid = |error: toml::de::Error| AutomatonError {
        message: error.message().to_owned(),
        span: error.span().unwrap_or(0..0),
    };
    let Versioned { version } = toml::from_str(text).map_err(invalid)?;
    if let Some(other) = version.filter(|version| *version.get_ref() != VERSION) {
        return mistake(&other, format!("this cpa reads automata of version {VERSION}"));
    }
    let file: File = toml::from_str(text).map_err(invalid)?;
    let reader = Reader { text, states: states(&file.states)? };
    if !(1..=MOST_TRANSITIONS).contains(&file.transitions.get_ref().len()) {
        let message = format!("an automaton has 1 to {MOST_TRANSITIONS} transitions");
        return mistake(&file.transitions, message);
    }
    let transitions = file.transitions.get_ref().iter().map(|keys| reader.transition(keys));
    let returns =
        file.returns.iter().map(|(name, value)| Ok((name.clone(), reader.returned(value)?)));
    Ok(Automaton {
        name: name.to_owned(),
        text: text.to_owned(),
        is_library: file.library,
        transitions: transitions.collect::<Result<_>>()?,
        returns: returns.collect::<Result<_>>()?,
        states: reader.states,
    })
}

fn states(list: &Spanned<Vec<Spanned<String>>>) -> Result<Vec<String>> {
    if !(1..=State::MAX.into()).contains(&list.get_ref().len()) {
        return mistake(list, format!("an automaton has 1 to {} states", State::MAX));
    }
    let mut states: Vec<String> = Vec::new();
    for state in list.get_ref() {
        let name = state.get_ref();
        if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || "_- ".contains(c)) {
            return mistake(state, "the name of a state has letters, digits, spaces, `_` and `-`");
        } else if states.contains(name) {
            return mistake(state, format!("the state `{name}` is listed twice"));
        }
        states.push(name.clone());
    }
    Ok(states)
}

struct Reader<'a> {
    text: &'a str,
    states: Vec<String>,
}

impl Reader<'_> {
    fn transition(&self, spanned: &Spanned<TransitionKeys>) -> Result<Transition> {
        let keys = spanned.get_ref();
        let events = match (&keys.call, &keys.returned, keys.end) {
            (Some(names), None, false) => self.events(names, Event::Call)?,
            (None, Some(names), false) => self.events(names, Event::Return)?,
            (None, None, true) => vec![Event::Finish],
            _ => return mistake(spanned, "a transition has one of `call`, `return` and `end`"),
        };
        let effect = match (&keys.to, &keys.error, keys.impossible) {
            (Some(to), None, false) => Effect::Go(self.state(to.get_ref(), to)?),
            (None, Some(what), false) => Effect::Violation(what.clone()),
            (None, None, true) => Effect::Impossible,
            _ => return mistake(spanned, "a transition has one of `to`, `error` and `impossible`"),
        };
        let from = match &keys.from {
            Some(names) => listed(names)?.iter().map(|name| self.state(name, names)).collect(),
            None => Ok(Vec::new()),
        };
        let object = keys.object.as_ref().map(|text| self.object(text, keys));
        let guard = keys.when.as_ref().map(|text| self.guard(text, keys));
        Ok(Transition {
            events,
            from: from?,
            object: object.transpose()?,
            guard: guard.transpose()?,
            effect,
        })
    }

    fn events(&self, names: &Spanned<Names>, event: fn(String) -> Event) -> Result<Vec<Event>> {
        let is_name = |name: &str| {
            name.starts_with(|c: char| !c.is_ascii_digit())
                && name.chars().all(|c| c.is_alphanumeric() || "_$".contains(c))
        };
        let of = |name: &String| match is_name(name) {
            true => Ok(event(name.clone())),
            false => self.about(name, names, format!("`{name}` is not the name of a C function")),
        };
        listed(names)?.iter().map(of).collect()
    }

    fn state<S>(&self, name: &str, at: &Spanned<S>) -> Result<State> {
        match (0..).zip(&self.states).find(|(_, known)| *known == name) {
            Some((number, _)) => Ok(number),
            None => {
                let known = self.states.join("`, `");
                self.about(name, at, format!("unknown state `{name}`; the states are `{known}`"))
            }
        }
    }

    fn object(&self, text: &Spanned<String>, keys: &TransitionKeys) -> Result<Object> {
        if let Some(index) = streams::NAMES.iter().position(|name| name == text.get_ref()) {
            return Ok(Object::Stream(index));
        }
        match self.guard(text, keys)? {
            Guard::Operand(operand) => Ok(Object::Operand(operand)),
            _ => mistake(
                text,
                "an object is `result`, one of `arg1`, `arg2` and so on, or a standard stream",
            ),
        }
    }

    fn returned(&self, value: &Spanned<Value>) -> Result<Returned> {
        match value.get_ref() {
            Value::Integer(number) => Ok(Returned::Exactly(*number)),
            Value::String(word) if word == "new" => Ok(Returned::New),
            Value::String(text) => {
                let guard =
                    self.expression(&Spanned::new(value.span(), text.clone()), &|_| None)?;
                Ok(Returned::Any(guard, text.clone()))
            }
            _ => mistake(value, "expected an integer, a condition on `result`, or \"new\""),
        }
    }

    fn guard(&self, text: &Spanned<String>, keys: &TransitionKeys) -> Result<Guard> {
        self.expression(text, &|operand| match operand {
            _ if keys.end => Some("the end of the program has no arguments and no result"),
            Operand::Result if keys.call.is_some() => Some("only a `return` has a result"),
            _ => None,
        })
    }

    fn expression(&self, text: &Spanned<String>, refusal: Refusal) -> Result<Guard> {
        Guard::parse(text.get_ref(), refusal).map_err(|(message, within)| {
            // With escapes, the text in the file is not the text that was parsed.
            let span = match self.text[text.span()].find(text.get_ref().as_str()) {
                Some(quotes) => {
                    let start = text.span().start + quotes;
                    start + within.start..start + within.end
                }
                None => text.span(),
            };
            AutomatonError { message, span }
        })
    }

    /// A mistake in one name of what may be a list.
    fn about<T, S>(&self, name: &str, at: &Spanned<S>, message: String) -> Result<T> {
        let start =
            self.text[at.span()].find(&format!("\"{name}\"")).map(|it| at.span().start + it);
        let span = start.map_or(at.span(), |start| start..start + name.len() + 2);
        Err(AutomatonError { message, span })
    }
}

fn listed(names: &Spanned<Names>) -> Result<&[String]> {
    match names.get_ref() {
        Names::One(name) => Ok(std::slice::from_ref(name)),
        Names::Several(list) if list.is_empty() => mistake(names, "this list is empty"),
        Names::Several(list) => Ok(list),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_mistake_is_pointed_at() {
        let with = |keys: &str| format!("states = [\"a\", \"b\"]\ntransitions = [{{ {keys} }}]");
        for (text, words, place) in [
            (with(r#"call = "f", to = "c""#), "unknown state `c`", r#""c""#),
            (with(r#"call = "f", from = ["a", "x"], to = "b""#), "unknown state", r#""x""#),
            (with(r#"call = "f()", to = "b""#), "name of a C function", r#""f()""#),
            (with(r#"call = [], to = "b""#), "empty", "[]"),
            (with(r#"call = 1, to = "b""#), "list of names", "1"),
            (with(r#"cal = "f""#), "unknown field `cal`", "cal"),
            (with(r#"to = "b""#), "one of `call`", r#"{ to = "b" }"#),
            (with(r#"end = true"#), "one of `to`", "{ end = true }"),
            (with(r#"call = "f", when = "1 < result", to = "b""#), "only a `return`", "result"),
            (with(r#"end = true, object = "arg1", to = "b""#), "no arguments", "arg1"),
            (with(r#"call = "f", object = "arg1 + 1", to = "b""#), "an object", r#""arg1 + 1""#),
            (with(r#"call = "f", when = "arg1 = 2", to = "b""#), "operator", "="),
            (with(r#"call = "f", to = "b""#) + "\nreturns.f = 1.5", "an integer", "1.5"),
            (with(r#"call = "f", to = "b""#) + "\nreturns.f = 'fresh'", "`result`", "fresh"),
            ("version = 2\nnew = 1".to_owned(), "of version 1", "2"),
            ("states = [\"a\", \"a\"]\ntransitions = []".to_owned(), "twice", r#""a""#),
            ("states = [\"a\"]\ntransitions = []".to_owned(), "1 to", "[]"),
        ] {
            let error = parse("test", &text).unwrap_err();
            assert!(error.message.contains(words), "{text}: {error}");
            assert_eq!(&text[error.span], place, "{text}");
        }
    }
}
