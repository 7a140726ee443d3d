//! The files that present a verdict to people and to other tools.

mod dot;
mod graph;
mod harness;
mod loop_invariants;
mod report;
mod sarif;
mod witness;

pub use dot::{cfa_dot, cfa_text};

use crate::{Counterexample, LineFacts};
use cpa_framework::{Certificate, Insight};
use cpa_frontend::cfa::{Cfa, Watchers};
use cpa_frontend::property::{Property, Specification};
use cpa_frontend::source::Sources;
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

const TOOL_VERSION: &str = env!("CARGO_PKG_VERSION");

/// A verdict with what backs it.
#[derive(Clone, Copy)]
pub enum Verdict<'a> {
    True(&'a Certificate),
    False(&'a Counterexample),
    /// With its reason.
    Unknown(&'a str),
}

/// All that a run found out.
#[derive(Clone, Copy)]
pub struct Findings<'a> {
    pub sources: &'a Sources,
    /// The C files of the program.
    pub files: &'a [PathBuf],
    pub specification: &'a Specification,
    /// The CFA before any optimization, on which the counterexample was replayed.
    pub cfa: &'a Cfa,
    /// The CFA that the certificate and the insight speak of.
    pub analyzed: &'a Cfa,
    pub verdict: Verdict<'a>,
    pub confirmed: bool,
    /// How the verdict was checked, or why it was not.
    pub evidence: &'a str,
    pub assumptions: &'a [String],
    /// The name of the configuration.
    pub configuration: &'a str,
    /// Statistics. A name that ends in `_seconds` is a duration.
    pub figures: &'a [(String, f64)],
    pub insight: &'a Insight,
}

#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {source}", path.display())]
pub struct OutputError {
    path: PathBuf,
    source: io::Error,
}

/// Writes the files that the verdict has, and returns their paths. Removes those that only another
/// verdict has, so that the folder never holds the evidence of two runs.
pub fn write_outputs(folder: &Path, findings: &Findings) -> Result<Vec<PathBuf>, OutputError> {
    write_outputs_with_warnings(folder, findings, &[])
}

/// Like [`write_outputs`], with warnings about the verdict for the report and the SARIF log.
pub fn write_outputs_with_warnings(
    folder: &Path,
    findings: &Findings,
    warnings: &[String],
) -> Result<Vec<PathBuf>, OutputError> {
    type Render<'a> = &'a dyn Fn(&Findings) -> io::Result<Option<String>>;
    let outputs: [(&str, Render); 7] = [
        ("harness.c", &|findings| Ok(harness::render(findings))),
        ("witness.yml", &witness::render),
        ("result.sarif", &|findings| Ok(Some(sarif::render(findings, warnings)))),
        ("report.html", &|findings| Ok(Some(report::render(findings, warnings, None)))),
        ("cfa.dot", &|findings| Ok(Some(cfa_dot(findings.analyzed, false)))),
        ("cfa-summarized.dot", &|findings| Ok(Some(cfa_dot(findings.analyzed, true)))),
        ("art.dot", &|findings| Ok(dot::art_dot(findings.analyzed, findings.insight))),
    ];
    std::fs::create_dir_all(folder)
        .map_err(|source| OutputError { path: folder.into(), source })?;
    let mut written = Vec::new();
    for (name, render) in outputs {
        let path = folder.join(name);
        let result = render(findings).and_then(|text| match text {
            Some(text) => replace(folder, &path, &text).map(|()| written.push(path.clone())),
            None if path.is_file() => remove_own(&path),
            None => Ok(()),
        });
        result.map_err(|source| OutputError { path, source })?;
    }
    Ok(written)
}

/// The text of `report.html` for a run that has facts, and the verdict [`Verdict::Unknown`].
pub fn facts_report(findings: &Findings, warnings: &[String], facts: &[LineFacts]) -> String {
    report::render(findings, warnings, Some(facts))
}

/// Leaves either the old file or the whole new one.
fn replace(folder: &Path, path: &Path, text: &str) -> io::Result<()> {
    let as_umask_allows = std::fs::Permissions::from_mode(0o666);
    let mut file = tempfile::Builder::new().permissions(as_umask_allows).tempfile_in(folder)?;
    file.write_all(text.as_bytes())?;
    file.persist(path).map(drop).map_err(|error| error.error)
}

/// Users have files named `harness.c` too, so only one with our mark is removed.
fn remove_own(path: &Path) -> io::Result<()> {
    let bytes = std::fs::read(path)?;
    let first_line = bytes.split(|&byte| byte == b'\n').next().unwrap_or_default();
    match String::from_utf8_lossy(first_line).contains(MARK) {
        true => std::fs::remove_file(path),
        false => Ok(()),
    }
}

/// Stands in the first line of the files that not every verdict has.
const MARK: &str = "Written by cpa";

impl Verdict<'_> {
    fn name(self) -> &'static str {
        match self {
            Verdict::True(_) => "true",
            Verdict::False(_) => "false",
            Verdict::Unknown(_) => "unknown",
        }
    }
}

/// What must never happen, as a sentence.
fn describe_property(Findings { specification, cfa, .. }: &Findings) -> String {
    let automata =
        Watchers::new(cfa).automata().map(|name| format!("The automaton {name} finds no error"));
    let property = match &specification.property {
        none if none.is_none() => String::new(),
        Property::Assertions => "No assertion fails and no error location is reached".to_owned(),
        Property::Call(function) => format!("{function} is never called"),
        Property::Label(label) => format!("The label {label} is never reached"),
        Property::Overflow => "No signed integer operation overflows".to_owned(),
    };
    let sentences = [property].into_iter().chain(automata).filter(|it| !it.is_empty());
    let property = sentences.collect::<Vec<_>>().join(". ");
    let checks = specification.checks.iter().filter_map(|check| serde_json::to_value(check).ok());
    let checks: Vec<_> = checks.filter_map(|name| name.as_str().map(str::to_owned)).collect();
    match checks.is_empty() {
        true => format!("{property}."),
        false => format!("{property}, and these checks pass: {}.", checks.join(", ")),
    }
}
