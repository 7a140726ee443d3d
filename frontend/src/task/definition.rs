//! SV-COMP's task definitions, format 2.0. Expected verdicts are never read here.

use super::{PropertyFile, TaskError, beside, read_yaml};
use crate::property::{DataModel, ExternalFunctions};
use serde::Deserialize;
use serde_yaml_ng::Value;
use std::path::{Path, PathBuf};

/// The contents of a `.yml` file, with its paths resolved.
#[derive(Clone, Debug)]
pub struct TaskDefinition {
    path: PathBuf,
    pub input_files: Vec<PathBuf>,
    pub property_files: Vec<PathBuf>,
    pub data_model: Option<DataModel>,
    pub external_functions: Option<ExternalFunctions>,
}

#[derive(Deserialize)]
#[serde(expecting = "a task definition with `format_version` and `input_files`")]
struct Document {
    format_version: Value,
    input_files: Files,
    #[serde(default)]
    properties: Option<Vec<Entry>>,
    #[serde(default)]
    options: Option<Options>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "`input_files` must be a file name or a list of them")]
enum Files {
    One(String),
    Several(Vec<String>),
}

#[derive(Deserialize)]
struct Entry {
    property_file: String,
}

/// A misspelt option would silently change what the program means, so none is ignored.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Options {
    language: Option<String>,
    data_model: Option<DataModel>,
    external_functions: Option<ExternalFunctions>,
}

impl TaskDefinition {
    pub fn read(path: &Path) -> Result<TaskDefinition, TaskError> {
        let invalid = |message: String| TaskError::invalid(path, message);
        let document: Document = serde_yaml_ng::from_str(&read_yaml(path)?)
            .map_err(|error| invalid(error.to_string()))?;
        let version = &document.format_version;
        let version = version.as_f64().or_else(|| version.as_str()?.parse().ok());
        if !version.is_some_and(|version| (1.0..3.0).contains(&version)) {
            return Err(invalid("this `format_version` is not supported; expected '2.0'".into()));
        }
        let options = document.options.unwrap_or_default();
        if let Some(language) = options.language.filter(|name| !name.eq_ignore_ascii_case("C")) {
            return Err(invalid(format!("the language is {language}; only C can be verified")));
        }
        let patterns = match document.input_files {
            Files::One(pattern) => vec![pattern],
            Files::Several(patterns) => patterns,
        };
        let input_files: Vec<_> = patterns.iter().flat_map(|name| expand(path, name)).collect();
        if input_files.is_empty() {
            return Err(invalid("`input_files` is empty".into()));
        }
        let properties = document.properties.into_iter().flatten();
        Ok(TaskDefinition {
            path: path.to_owned(),
            input_files,
            property_files: properties.map(|entry| beside(path, entry.property_file)).collect(),
            data_model: options.data_model,
            external_functions: options.external_functions,
        })
    }

    /// The file of the reachability property, or else of `no-overflow`, or else of memory.
    /// `None` if the definition lists no property.
    pub fn default_property(&self) -> Result<Option<(&Path, PropertyFile)>, TaskError> {
        let mut supported = Vec::new();
        let mut refusals = Vec::new();
        for path in &self.property_files {
            match PropertyFile::read(path) {
                Ok(file) if file.rank() == 0 => return Ok(Some((path, file))),
                Ok(file) => supported.push((path.as_path(), file)),
                Err(error) => refusals.push(error),
            }
        }
        // A file that cannot be read may be the one that asks for reachability.
        let is_unread = |error: &&TaskError| matches!(error, TaskError::Read(_));
        let refusal =
            refusals.iter().find(is_unread).or(refusals.first().filter(|_| supported.is_empty()));
        match refusal {
            Some(error) => Err(TaskError::invalid(&self.path, error)),
            None => Ok(supported.into_iter().min_by_key(|(_, file)| file.rank())),
        }
    }
}

/// The files that a pattern matches; without any, the pattern itself, for the error on reading.
fn expand(definition: &Path, pattern: &str) -> Vec<PathBuf> {
    let literal = beside(definition, pattern);
    if literal.exists() {
        return vec![literal];
    }
    let escaped = glob::Pattern::escape(&definition.to_string_lossy());
    let pattern = beside(Path::new(&escaped), pattern);
    let matches: Vec<_> =
        glob::glob(&pattern.to_string_lossy()).into_iter().flatten().flatten().collect();
    if matches.is_empty() { vec![literal] } else { matches }
}
