//! The verdict in SARIF 2.1.0, which editors and code-scanning services read.

use super::{Findings, TOOL_VERSION, Verdict, describe_property};
use crate::Counterexample;
use crate::narrative::Narrator;
use cpa_frontend::cfa::Step;
use cpa_frontend::property::Property;
use cpa_frontend::source::Position;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// Of the code flow, counted from its end.
const MOST_STEPS: usize = 1000;

const ESCAPED_IN_PATHS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

pub(super) fn render(findings: &Findings, warnings: &[String]) -> String {
    let rule = match findings.specification.property {
        ref none if none.is_none() => "automaton",
        Property::Assertions => "assertions",
        Property::Call(_) => "unreach-call",
        Property::Label(_) => "unreach-label",
        Property::Overflow => "no-overflow",
    };
    let (mut results, mut notifications) = (Vec::new(), Vec::new());
    match findings.verdict {
        Verdict::True(_) => {}
        Verdict::False(violation) => results.push(result(findings, rule, violation)),
        Verdict::Unknown(reason) => {
            notifications.push(json!({"level": "error", "message": message(reason)}));
        }
    }
    let description = describe_property(findings);
    let log = json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {
                "name": "cpa",
                "version": TOOL_VERSION,
                "rules": [{"id": rule, "shortDescription": message(&description)}],
            }},
            // Otherwise an UNKNOWN would read as a run that found the program clean.
            "invocations": [{
                "executionSuccessful": notifications.is_empty(),
                "toolExecutionNotifications": notifications,
            }],
            "artifacts": Vec::from_iter(findings.files.iter().map(|file| json!({
                "location": artifact_location(&file.to_string_lossy()),
                "roles": ["analysisTarget"],
            }))),
            "columnKind": "unicodeCodePoints",
            "results": results,
            "properties": {
                "verdict": findings.verdict.name(),
                "confirmed": findings.confirmed,
                "assumptions": findings.assumptions,
                "warnings": warnings,
            },
        }],
    });
    format!("{log:#}\n")
}

fn result(findings: &Findings, rule: &str, violation: &Counterexample) -> Value {
    let (mut steps, mut depth) = (Vec::new(), violation.calls.len());
    let narrator = Narrator::new(findings.cfa);
    for &step in violation.trace.iter().rev() {
        let edge = &findings.cfa.edges[step.edge];
        let outer = depth;
        match edge.step {
            Step::Enter(_) => depth = depth.saturating_sub(1),
            Step::Leave(_) => depth += 1,
            Step::Plain | Step::Branch(_) => {}
        }
        if let Some(text) = narrator.describe(step) {
            let mut location = location(findings, edge.position);
            location["message"] = message(&text);
            steps.push(json!({"location": location, "nestingLevel": depth.min(outer)}));
        }
        if steps.len() == MOST_STEPS {
            break;
        }
    }
    steps.reverse();
    let flows = (!steps.is_empty()).then(|| json!({"threadFlows": [{"locations": steps}]}));
    json!({
        "ruleId": rule,
        "ruleIndex": 0,
        "level": "error",
        "message": message(&violation.violation),
        "locations": [location(findings, violation.position)],
        "codeFlows": Vec::from_iter(flows),
    })
}

fn location(findings: &Findings, position: Position) -> Value {
    let file = findings.sources.files.get(position.file).filter(|_| position.is_known());
    let Some(file) = file else { return json!({}) };
    json!({"physicalLocation": {
        "artifactLocation": artifact_location(&file.name),
        "region": {"startLine": position.line, "startColumn": position.column.max(1)},
    }})
}

fn artifact_location(path: &str) -> Value {
    let scheme = if path.starts_with('/') { "file://" } else { "" };
    json!({"uri": format!("{scheme}{}", utf8_percent_encode(path, ESCAPED_IN_PATHS))})
}

/// In a message, braces are placeholders and `[text](target)` is a link.
fn message(text: &str) -> Value {
    json!({"text": text.replace('{', "{{").replace('}', "}}").replace("](", "] (")})
}
