//! The automata and rewrites that are woven into a program, and where each comes from.

use crate::error::{Error, suggestion};
use cpa_evidence::Woven;
use cpa_framework::{Registry, RegistryError};
use cpa_frontend::spec::{Automaton, Rewrite};
use cpa_frontend::syntax::Text;
use std::path::Path;
use std::sync::Arc;

/// A rewrite, with what a certificate says of it.
#[derive(Clone)]
pub(crate) struct Weaving {
    pub record: Woven,
    pub rewrite: Arc<dyn Rewrite>,
}

impl Weaving {
    /// The automaton that a value of `--spec` names. `None` if that is meant to be a property file.
    pub fn of_spec(path: &Path) -> Result<Option<Weaving>, Error> {
        let given = path.to_string_lossy();
        if !cpa_frontend::task::names_automaton(path) {
            if !path.exists() && !given.contains(['.', '/']) {
                let advice = suggestion(&given, Automaton::built_in_names());
                return Err(Error::new(format!(
                    "`{given}` is neither a file nor a built-in automaton{advice}"
                )));
            }
            return Ok(None);
        }
        if let Some(built_in) = Automaton::built_in(&given) {
            return Ok(Some(built_in.into()));
        }
        let (name, text) = (path.file_stem().unwrap_or_default(), Text::read(path)?.content);
        let automaton = Automaton::parse(&name.to_string_lossy(), &text);
        let automaton =
            automaton.map_err(|error| Error::at(error.message, &given, &text, error.span))?;
        Ok(Some(automaton.into()))
    }

    /// A rewrite of the registry, with the options of its table.
    pub fn registered(
        name: &str,
        options: toml::Table,
        registry: &Registry,
    ) -> Result<Weaving, RegistryError> {
        let record = Woven::Rewrite { name: name.to_owned(), options: serde_json::json!(options) };
        Ok(Weaving { record, rewrite: registry.rewrite(name)?.configure(options)? })
    }

    /// What a certificate has recorded.
    pub fn restored(record: &Woven, registry: &Registry) -> Result<Weaving, Error> {
        let failure = |why: &dyn std::fmt::Display| {
            Error::new(format!("the certificate needs {}: {why}", describe(record)))
        };
        match record {
            Woven::Automaton { name, text } => {
                Automaton::parse(name, text).map(Weaving::from).map_err(|error| failure(&error))
            }
            Woven::Rewrite { name, options } => {
                let options = serde_json::from_value(options.clone()).map_err(|it| failure(&it))?;
                Weaving::registered(name, options, registry).map_err(|error| failure(&error))
            }
            _ => Err(failure(&"this cpa does not know its kind")),
        }
    }
}

impl From<Automaton> for Weaving {
    fn from(automaton: Automaton) -> Weaving {
        let (name, text) = (automaton.name().to_owned(), automaton.text().to_owned());
        Weaving { record: Woven::Automaton { name, text }, rewrite: Arc::new(automaton) }
    }
}

/// Such as "the automaton `files`".
pub(crate) fn describe(record: &Woven) -> String {
    match record {
        Woven::Automaton { name, text } => match Automaton::built_in(name) {
            Some(built_in) if built_in.text() != text => {
                format!("the automaton `{name}` (not the built-in one)")
            }
            _ => format!("the automaton `{name}`"),
        },
        Woven::Rewrite { name, .. } => format!("the rewrite `{name}`"),
        _ => "a rewrite".to_owned(),
    }
}
