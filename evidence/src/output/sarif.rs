//! The verdict in SARIF 2.1.0, which editors and code-scanning services read.

use super::rules::Rule;
use super::{Details, Findings, TOOL_VERSION, Verdict, describe_property};
use crate::Counterexample;
use crate::narrative::Narrator;
use cpa_frontend::cfa::Step;
use cpa_frontend::source::{FileId, Position, Sources};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// Of the code flow, counted from its end.
const MOST_STEPS: usize = 1000;

const ESCAPED_IN_PATHS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

pub(super) fn render(findings: &Findings, details: &Details) -> String {
    let mut rules = Rule::all(findings);
    let (mut results, mut notifications) = (Vec::new(), Vec::new());
    match findings.verdict {
        Verdict::True(_) => {}
        Verdict::False(violation) => {
            let rule = Rule::broken_by(findings, violation);
            let mut result = result(findings, details, violation);
            result["ruleId"] = rule.id().into();
            rules.extend((!rules.contains(&rule)).then_some(rule));
            result["ruleIndex"] = rules.iter().position(|&known| known == rule).into();
            results.push(result);
        }
        Verdict::Unknown(reason) => {
            notifications.push(json!({"level": "error", "message": message(reason)}));
        }
    }
    let log = json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {
                "name": "cpa",
                "version": TOOL_VERSION,
                "rules": Vec::from_iter(rules.into_iter().map(descriptor)),
            }},
            // Otherwise an UNKNOWN would read as a run that found the program clean.
            "invocations": [{
                "executionSuccessful": notifications.is_empty(),
                "toolExecutionNotifications": notifications,
            }],
            "artifacts": Vec::from_iter(findings.files.iter().map(|file| json!({
                "location": artifact_location(file),
                "roles": ["analysisTarget"],
            }))),
            "columnKind": "unicodeCodePoints",
            "results": results,
            "properties": {
                "verdict": findings.verdict.name(),
                "property": describe_property(findings),
                "confirmed": findings.confirmed,
                "assumptions": findings.assumptions,
                "warnings": details.warnings,
            },
        }],
    });
    format!("{log:#}\n")
}

/// GitHub's code scanning requires the three texts, and that they are the same in every run.
fn descriptor(rule: Rule) -> Value {
    let [title, meaning, advice] = rule.texts();
    let help = format!(
        "{advice} The code flow is an execution that cpa has replayed. \
         `cpa run --output DIR` writes its inputs to harness.c and shows it in report.html."
    );
    json!({
        "id": rule.id(),
        "shortDescription": message(title),
        "fullDescription": message(meaning),
        "help": message(&help),
        "defaultConfiguration": {"level": "error"},
        "properties": {"precision": "very-high"},
    })
}

fn result(findings: &Findings, details: &Details, violation: &Counterexample) -> Value {
    let (mut steps, mut depth) = (Vec::new(), violation.calls.len());
    let narrator = Narrator::quoting(findings.cfa, details.outline());
    let mut places = Places { sources: findings.sources, files: FxHashMap::default() };
    for &step in violation.trace.iter().rev() {
        let edge = &findings.cfa.edges[step.edge];
        let outer = depth;
        match edge.step {
            Step::Enter(_) => depth = depth.saturating_sub(1),
            Step::Leave(_) => depth += 1,
            Step::Plain | Step::Branch(_) => {}
        }
        if let Some(text) = narrator.describe(step) {
            let mut location = places.location(edge.position);
            location["message"] = message(&text);
            steps.push(json!({"location": location, "nestingLevel": depth.min(outer)}));
        }
        if steps.len() == MOST_STEPS {
            break;
        }
    }
    steps.reverse();
    let flows = (!steps.is_empty()).then(|| json!({"threadFlows": [{"locations": steps}]}));
    let explanation = violation.explanation(findings.sources, findings.cfa);
    let text = [violation.headline(findings.specification)].into_iter().chain(explanation);
    let events = violation.memory_error.iter().flat_map(|error| &error.events);
    let related = Vec::from_iter(events.map(|(what, moment)| {
        let mut location = places.location(moment.position);
        location["message"] = message(what);
        location
    }));
    json!({
        "level": "error",
        "message": message(&Vec::from_iter(text).join(": ")),
        "relatedLocations": related,
        "locations": [places.location(violation.position)],
        "codeFlows": Vec::from_iter(flows),
    })
}

struct Places<'a> {
    sources: &'a Sources,
    /// The location and the lines of each file that was asked for.
    files: FxHashMap<FileId, (Value, Vec<&'a str>)>,
}

impl Places<'_> {
    /// The word at a position, or else the character.
    fn location(&mut self, position: Position) -> Value {
        let file = self.sources.files.get(position.file).filter(|_| position.is_known());
        let Some(file) = file else { return json!({}) };
        let (artifact, lines) = self.files.entry(position.file).or_insert_with(|| {
            let lines = file.text.as_deref().unwrap_or_default().lines();
            (artifact_location(Path::new(&file.name)), lines.collect())
        });
        let (line, column) = (position.line as usize, position.column.max(1) as usize);
        let rest = lines.get(line - 1).into_iter().flat_map(|text| text.chars().skip(column - 1));
        let end = column + rest.take_while(|&c| c.is_alphanumeric() || c == '_').count().max(1);
        json!({"physicalLocation": {
            "artifactLocation": artifact,
            "region": {"startLine": line, "startColumn": column, "endLine": line, "endColumn": end},
        }})
    }
}

/// Relative to the working directory for a file below that, and else absolute. Code scanning finds
/// no file behind `..` or a link.
fn artifact_location(path: &Path) -> Value {
    let path = path.canonicalize().unwrap_or_else(|_| without_dots(path));
    let below = std::env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok());
    let path = below.unwrap_or(&path);
    let scheme = if path.is_absolute() { "file://" } else { "" };
    let encoded = percent_encode(path.as_os_str().as_bytes(), ESCAPED_IN_PATHS);
    json!({"uri": format!("{scheme}{encoded}")})
}

fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in std::path::absolute(path).as_deref().unwrap_or(path).components() {
        match part {
            Component::ParentDir => _ = plain.pop(),
            Component::CurDir => {}
            name => plain.push(name),
        }
    }
    plain
}

/// In a message, braces are placeholders and `[text](target)` is a link.
fn message(text: &str) -> Value {
    json!({"text": text.replace('{', "{{").replace('}', "}}").replace("](", "] (")})
}
