//! The sources in `models/`. Only the definitions that a program needs are parsed.
//!
//! There is no preprocessor, and a comment takes a whole line. Each definition starts a line, and
//! no other line of it starts with a letter.

use lang_c::ast::{Declaration, ExternalDeclaration, FunctionDefinition};
use lang_c::driver::{Config, parse_preprocessed};
use rustc_hash::FxHashMap;
use std::cell::OnceCell;

/// The models that compute.
const COMPUTING: [&str; 10] = [
    include_str!("models/allocation.c"),
    include_str!("models/callbacks.c"),
    include_str!("models/characters.c"),
    include_str!("models/math.c"),
    include_str!("models/numbers.c"),
    include_str!("models/options.c"),
    include_str!("models/printing.c"),
    include_str!("models/scanning.c"),
    include_str!("models/strings.c"),
    include_str!("models/wide.c"),
];

/// The models that bring in what the outside world decides.
const INPUT: [&str; 2] = [include_str!("models/input.c"), include_str!("models/environment.c")];

/// The other models of the operating system.
const SYSTEM: [&str; 2] = [include_str!("models/time.c"), include_str!("models/mutexes.c")];

/// The parser has to know which names are types. The lowering tells what they stand for.
const TYPE_NAMES: &str = "typedef int size_t, wchar_t, time_t, any_t;";

/// What a model is about, which tells whether `external_functions = "pure"` turns it off.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Topic {
    Computing,
    Input,
    System,
}

struct Entry {
    topic: Topic,
    source: &'static str,
    parsed: OnceCell<Option<ExternalDeclaration>>,
}

#[derive(Default)]
pub(in crate::lower) struct Models(OnceCell<FxHashMap<&'static str, Entry>>);

/// The definitions of a file with their names.
fn definitions(file: &'static str) -> impl Iterator<Item = (&'static str, &'static str)> {
    let is_of_name = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let line_starts = file.match_indices('\n').map(|(index, _)| index + 1);
    let mut starts = line_starts.filter(move |&at| file[at..].starts_with(is_of_name)).peekable();
    std::iter::from_fn(move || {
        let source = &file[starts.next()?..starts.peek().copied().unwrap_or(file.len())];
        let head = source.split(['(', '[', '=', ';']).next()?.trim_end();
        Some((head.rsplit(|c| !is_of_name(c)).next()?, source))
    })
}

fn parse(source: &str) -> Option<ExternalDeclaration> {
    let code = source.lines().filter(|line| !line.trim_start().starts_with("//"));
    let text = [TYPE_NAMES].into_iter().chain(code).collect::<Vec<_>>().join("\n");
    Some(parse_preprocessed(&Config::with_gcc(), text).ok()?.unit.0.pop()?.node)
}

impl Models {
    fn entries(&self) -> &FxHashMap<&'static str, Entry> {
        self.0.get_or_init(|| {
            let topics = [
                (Topic::Computing, &COMPUTING[..]),
                (Topic::Input, &INPUT),
                (Topic::System, &SYSTEM),
            ];
            let mut entries = FxHashMap::default();
            for (topic, files) in topics {
                for (name, source) in files.iter().copied().flat_map(definitions) {
                    entries.insert(name, Entry { topic, source, parsed: OnceCell::new() });
                }
            }
            entries
        })
    }

    fn find(&self, name: &str) -> Option<(&'static str, &ExternalDeclaration)> {
        let (name, entry) = self.entries().get_key_value(name)?;
        Some((name, entry.parsed.get_or_init(|| parse(entry.source)).as_ref()?))
    }

    pub(super) fn topic(&self, name: &str) -> Option<Topic> {
        self.entries().get(name).map(|entry| entry.topic)
    }

    pub(super) fn function(&self, name: &str) -> Option<(&'static str, &FunctionDefinition)> {
        match self.find(name)? {
            (name, ExternalDeclaration::FunctionDefinition(it)) => Some((name, &it.node)),
            _ => None,
        }
    }

    pub(super) fn variable(&self, name: &str) -> Option<&Declaration> {
        let first_line = self.entries().get(name)?.source.lines().next()?;
        match first_line.ends_with(';').then(|| self.find(name))?? {
            (_, ExternalDeclaration::Declaration(it)) => Some(&it.node),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::description::Description;
    use super::super::is_of_library;
    use super::*;

    #[test]
    fn each_definition_parses_and_is_the_only_description_of_its_function() {
        let models = Models::default();
        let files = COMPUTING.into_iter().chain(INPUT).chain(SYSTEM);
        assert_eq!(files.flat_map(definitions).count(), models.entries().len());
        for name in models.entries().keys() {
            let is_function = models.function(name).is_some();
            assert!(is_function || models.variable(name).is_some(), "{name}");
            assert!(!is_function || is_of_library(name) || name.starts_with("__cpa_"), "{name}");
            assert!(Description::of(name).is_none(), "{name}");
        }
    }
}
