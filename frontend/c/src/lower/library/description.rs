//! The rows of `descriptions.txt`: what a function without a model reads, writes and returns.

use rustc_hash::FxHashMap;
use std::sync::LazyLock;

/// The suffixes of the functions of `<math.h>` for other types than `double`.
const FLOAT_SUFFIXES: [&str; 7] = ["f", "l", "f32", "f64", "f128", "f32x", "f64x"];

static ROWS: LazyLock<FxHashMap<&str, &str>> = LazyLock::new(|| rows().collect());

fn rows() -> impl Iterator<Item = (&'static str, &'static str)> {
    let lines = include_str!("descriptions.txt").lines().filter(|line| !line.starts_with('#'));
    let rows = lines.filter_map(|line| line.split_once(':'));
    rows.flat_map(|(names, row)| names.split(' ').map(move |name| (name, row)))
}

/// A number that is known when the function is called.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Term {
    Constant(i64),
    Argument(usize),
    /// An argument as an `unsigned char`.
    ByteOf(usize),
    /// The size of what the parameter points to.
    Pointee,
}

/// What the function does with an argument.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// It accesses nothing through it.
    Number,
    /// All that its type allows.
    Any,
    String,
    WideString,
    Stream,
    /// The call fails unless it is open.
    Descriptor,
    /// A stream that ends.
    Closed,
    /// It is used after the call, which is not modelled.
    Kept,
    Reads(Term),
    /// Only if the call succeeds.
    Writes(Term),
    Format,
    WideFormat,
    /// The `va_list` for the format.
    List,
    /// What is printed into, and its size.
    Buffer,
    Room,
    /// It is set to a new allocation with the printed text.
    Allocated,
    ScanFormat,
    /// The string that is scanned.
    Source,
}

#[derive(Clone, Copy)]
pub(super) struct Parameter {
    pub role: Role,
    pub may_be_null: bool,
}

/// What decides a result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    /// The outside world, and so a test harness.
    Input,
    /// The outside world, but a harness leaves the function alone.
    Choice,
    /// An error path has this value, and a proof covers the others.
    Usually(Term),
    Vague,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Range {
    pub least: Option<Term>,
    pub greatest: Option<Term>,
    /// One more result, which comes with `errno`.
    pub failure: Option<Term>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    Value(Source, Range),
    /// Null, or a new object of the library.
    Handle,
    /// A short string of the library.
    Message,
    /// That of a function of `<math.h>`.
    Real,
    Printed,
    Scanned,
    Unsupported,
}

#[derive(Clone, Copy)]
pub(super) enum Effect {
    /// It may write these variables, which are separated by commas.
    Sets(&'static str),
    /// It raises this flag of the models.
    Marks(&'static str),
    /// Once this flag is raised, the outside world no longer decides the result.
    Follows(&'static str),
    /// Each call has the same result.
    Stable,
    /// The result is a new descriptor.
    Opens,
    /// The descriptor ends.
    Closes,
}

pub(super) struct Description {
    pub parameters: Vec<Parameter>,
    /// For all further arguments.
    pub rest: Role,
    pub outcome: Outcome,
    pub effects: Vec<Effect>,
}

impl Range {
    pub const ALL: Range = Range { least: None, greatest: None, failure: None };
}

/// What stands in the parentheses of `name(...)`.
fn operand<'t>(word: &'t str, name: &str) -> Option<&'t str> {
    word.strip_prefix(name)?.strip_prefix('(')?.strip_suffix(')')
}

fn term(word: &str) -> Option<Term> {
    let index = |number: &str| number.parse::<usize>().ok()?.checked_sub(1);
    Some(match word.split_once('$') {
        Some(("", number)) => Term::Argument(index(number)?),
        Some(("byte", number)) => Term::ByteOf(index(number)?),
        _ if word == "*" => Term::Pointee,
        _ => Term::Constant(word.parse().ok()?),
    })
}

fn role(word: &str) -> Option<Role> {
    Some(match word {
        "_" | "" => Role::Number,
        "any" => Role::Any,
        "string" => Role::String,
        "wide" => Role::WideString,
        "stream" => Role::Stream,
        "closed" => Role::Closed,
        "descriptor" => Role::Descriptor,
        "kept" => Role::Kept,
        "format" => Role::Format,
        "wide-format" => Role::WideFormat,
        "list" => Role::List,
        "buffer" => Role::Buffer,
        "room" => Role::Room,
        "allocated" => Role::Allocated,
        "scan-format" => Role::ScanFormat,
        "source" => Role::Source,
        _ if let Some(bytes) = operand(word, "reads") => Role::Reads(term(bytes)?),
        _ => Role::Writes(term(operand(word, "writes")?)?),
    })
}

fn range(words: &[&str]) -> Option<Range> {
    let (values, failure) = match words {
        [] => return Some(Range::ALL),
        [values] => (values, None),
        [values, "or", failure] => (values, Some(term(failure)?)),
        _ => return None,
    };
    let (least, greatest) = values.split_once("..").unwrap_or((values, values));
    let greatest = if greatest.is_empty() { None } else { Some(term(greatest)?) };
    Some(Range { least: Some(term(least)?), greatest, failure })
}

fn outcome(text: &str) -> Option<Outcome> {
    let words: Vec<_> = text.split_whitespace().collect();
    let source = match *words.first()? {
        "handle" => return Some(Outcome::Handle),
        "message" => return Some(Outcome::Message),
        "real" => return Some(Outcome::Real),
        "printed" => return Some(Outcome::Printed),
        "scanned" => return Some(Outcome::Scanned),
        "unsupported" => return Some(Outcome::Unsupported),
        "input" => Source::Input,
        "choice" => Source::Choice,
        "vague" => Source::Vague,
        word => Source::Usually(term(operand(word, "usually")?)?),
    };
    Some(Outcome::Value(source, range(&words[1..])?))
}

fn effect(word: &'static str) -> Option<Effect> {
    (operand(word, "sets").map(Effect::Sets))
        .or(operand(word, "marks").map(Effect::Marks))
        .or(operand(word, "follows").map(Effect::Follows))
        .or((word == "stable").then_some(Effect::Stable))
        .or((word == "opens").then_some(Effect::Opens))
        .or((word == "closes").then_some(Effect::Closes))
}

impl Description {
    /// That of a function of which only the name is known.
    pub fn by_types(source: Source) -> Description {
        let outcome = Outcome::Value(source, Range::ALL);
        Description { parameters: Vec::new(), rest: Role::Any, outcome, effects: Vec::new() }
    }

    pub fn of(name: &str) -> Option<Description> {
        if let Some(row) = ROWS.get(name) {
            return Description::parse(row);
        }
        let stems = FLOAT_SUFFIXES.iter().filter_map(|suffix| name.strip_suffix(suffix));
        let mut rows = stems.filter_map(|stem| Description::parse(ROWS.get(stem)?));
        rows.find(|it| it.outcome == Outcome::Real)
    }

    fn parse(row: &'static str) -> Option<Description> {
        let (parameters, result) = row.split_once("->")?;
        let (result, effects) = result.split_once(';').unwrap_or((result, ""));
        let mut description = Description::by_types(Source::Vague);
        for word in parameters.split_whitespace() {
            if let Some(repeated) = word.strip_suffix("...") {
                description.rest = role(repeated)?;
            } else {
                let (role, may_be_null) = (role(word.trim_end_matches('?'))?, word.ends_with('?'));
                description.parameters.push(Parameter { role, may_be_null });
            }
        }
        description.outcome = outcome(result)?;
        description.effects = effects.split_whitespace().map(effect).collect::<Option<_>>()?;
        Some(description)
    }

    pub fn parameter(&self, index: usize) -> Parameter {
        let further = Parameter { role: self.rest, may_be_null: false };
        self.parameters.get(index).copied().unwrap_or(further)
    }

    /// Whether the result tells when `errno` is set.
    pub fn knows_failure(&self) -> bool {
        match self.outcome {
            Outcome::Value(source, range) => source != Source::Vague || range.failure.is_some(),
            outcome => matches!(outcome, Outcome::Handle | Outcome::Message),
        }
    }

    pub fn position(&self, role: Role) -> Option<usize> {
        self.parameters.iter().position(|it| it.role == role)
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Models, is_of_library};
    use super::*;

    #[test]
    fn each_row_describes_a_function_of_the_library_once() {
        assert_eq!(rows().count(), ROWS.len());
        let models = Models::default();
        for (name, _) in rows() {
            assert!(is_of_library(name), "{name}");
            for effect in Description::of(name).expect(name).effects {
                if let Effect::Marks(flag) | Effect::Follows(flag) = effect {
                    assert!(models.variable(&format!("__cpa_{flag}")).is_some(), "{name}");
                }
            }
        }
    }
}
