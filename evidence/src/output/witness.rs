//! Witnesses in version 2.0 of SV-COMP's YAML format.

use super::rules::Rule;
use super::{Details, Findings, MARK, TOOL_VERSION, Verdict, loop_invariants};
use crate::replay::CallResult;
use crate::{Counterexample, sha256};
use cpa_framework::Certificate;
use cpa_frontend::cfa::Watchers;
use cpa_frontend::cfa::c_text::is_finite;
use cpa_frontend::expr::{Type, apply_cast};
use cpa_frontend::property::{MemoryProperty, Property};
use cpa_frontend::source::Position;
use cpa_frontend::syntax::{Outline, Text};
use serde_json::{Map, Value, json};
use std::io;
use std::path::Path;
use std::time::SystemTime;

/// A validator finds the rest of a longer path by itself, or not at all.
const MOST_WAYPOINTS: usize = 20_000;

pub(super) fn render(findings: &Findings, details: &Details) -> io::Result<Option<String>> {
    // SV-COMP's format has no way to state an automaton.
    if Watchers::new(findings.cfa).automata().next().is_some() {
        return Ok(None);
    }
    let outline = details.outline();
    let (entry_type, content) = match findings.verdict {
        Verdict::True(certificate) => ("invariant_set", invariants(findings, outline, certificate)),
        // Nor a rewrite.
        Verdict::False(violation) if Rule::broken_by(findings, violation) == Rule::Rewrite => {
            return Ok(None);
        }
        Verdict::False(violation) => ("violation_sequence", segments(findings, outline, violation)),
        Verdict::Unknown(_) => return Ok(None),
    };
    let entries =
        json!([{"entry_type": entry_type, "metadata": metadata(findings)?, "content": content}]);
    let text = serde_yaml_ng::to_string(&entries).map_err(io::Error::other)?;
    Ok(Some(format!("# {MARK}.\n{text}")))
}

/// That of the file's bytes, unless it was a pipe or has changed since it was read.
fn hash_as_verified(findings: &Findings, file: &Path) -> io::Result<String> {
    let source = findings.sources.files.iter().find(|it| it.name == file.to_string_lossy());
    let is_current = |text| file.is_file() && Text::read(file).is_ok_and(|now| now.content == text);
    Ok(match source.and_then(|it| it.text.as_deref()) {
        Some(text) if !is_current(text) => sha256(text.as_bytes()),
        _ => sha256(&std::fs::read(file)?),
    })
}

fn metadata(findings: &Findings) -> io::Result<Value> {
    let mut hashes = Map::new();
    for file in findings.files {
        hashes.insert(file.display().to_string(), hash_as_verified(findings, file)?.into());
    }
    let uuid = uuid::Builder::from_random_bytes(fastrand::u128(..).to_le_bytes()).into_uuid();
    Ok(json!({
        "format_version": "2.0",
        "uuid": uuid.to_string(),
        "creation_time": humantime::format_rfc3339_seconds(SystemTime::now()).to_string(),
        "producer": {"name": "cpa", "version": TOOL_VERSION, "configuration": findings.configuration},
        "task": {
            "input_files": hashes.keys().collect::<Vec<_>>(),
            "input_file_hashes": hashes,
            "specification": specification(findings),
            "data_model": findings.specification.data_model,
            "language": "C",
        },
    }))
}

fn specification(findings: &Findings) -> String {
    let specification = findings.specification;
    let check = |formula| format!("CHECK( init({}()), LTL(G {formula}) )", specification.entry);
    // A witness of a violation names only the sub-property that is violated.
    if let Verdict::False(violation) = findings.verdict
        && let Some(part) = violation.subproperty(specification)
    {
        return check(part.to_owned());
    }
    let memory = MemoryProperty::of(&specification.property);
    let mut forbidden = match &specification.property {
        none if none.is_none() || memory.is_some() => Vec::new(),
        Property::Call(function) => vec![format!("call({function}())")],
        Property::Label(label) => vec![format!("label({label})")],
        Property::Overflow => vec!["overflow".to_owned()],
        Property::Assertions => ["reach_error", "__VERIFIER_error", "__assert_fail"]
            .map(|function| format!("call({function}())"))
            .into_iter()
            .chain(["label(ERROR)".to_owned()])
            .collect(),
    };
    // SV-COMP has a formula for `overflow` alone. None of its others is exactly one of our checks.
    for name in specification.checks.iter().map(|&check| Rule::name_of(check)) {
        if !forbidden.contains(&name) {
            forbidden.push(name);
        }
    }
    let parts = memory.into_iter().flat_map(MemoryProperty::parts).map(|&part| part.to_owned());
    let formulas = parts.chain(forbidden.iter().map(|event| format!("! {event}")));
    formulas.map(check).collect::<Vec<_>>().join("\n")
}

fn location(findings: &Findings, position: Position) -> Value {
    let file = findings.sources.files.get(position.file).map(|file| &file.name);
    json!({"file_name": file, "line": position.line, "column": position.column})
}

fn invariants(findings: &Findings, outline: &Outline, certificate: &Certificate) -> Vec<Value> {
    let invariants = loop_invariants::of_source(findings, outline, certificate).into_iter();
    let entries = invariants.map(|invariant| {
        let mut location = location(findings, invariant.position);
        location["function"] = findings.cfa.functions[invariant.function].name.as_str().into();
        json!({"invariant": {
            "type": "loop_invariant",
            "location": location,
            "value": invariant.text,
            "format": "c_expression",
        }})
    });
    entries.collect()
}

/// The results of calls fix the path, so it needs no other waypoints.
fn segments(findings: &Findings, outline: &Outline, violation: &Counterexample) -> Vec<Value> {
    let mut is_call = rustc_hash::FxHashMap::default();
    let returns = violation.results.iter().filter_map(|result| {
        let position = findings.cfa.inputs[result.input].position;
        // A call that a macro makes has no parenthesis to point at.
        let at_parenthesis = *is_call.entry(position).or_insert_with(|| {
            let line = findings.sources.line(position).unwrap_or_default();
            line.chars().nth((position.column as usize).saturating_sub(1)) == Some(')')
        });
        at_parenthesis.then(|| {
            let waypoint = json!({
                "type": "function_return",
                "action": "follow",
                "constraint": {"value": constraint(result), "format": "acsl_expression"},
                "location": location(findings, position),
            });
            std::iter::repeat_n(waypoint, result.repeats.min(MOST_WAYPOINTS as u64) as usize)
        })
    });
    let start = outline.evaluation_around(violation.position);
    let mut place = location(findings, start.unwrap_or(violation.position));
    // Without a column, the target is the first statement or full expression on its line.
    if let (None, Some(fields)) = (start, place.as_object_mut()) {
        fields.shift_remove("column");
    }
    let target = json!({"type": "target", "action": "follow", "location": place});
    let waypoints = returns.flatten().take(MOST_WAYPOINTS).chain([target]);
    waypoints.map(|waypoint| json!({"segment": [{"waypoint": waypoint}]})).collect()
}

fn constraint(result: &CallResult) -> String {
    let CallResult { ty, bits, .. } = *result;
    if result.is_pointer && bits != 0 {
        return "\\result != 0".to_owned();
    } else if !ty.is_float() {
        return format!("\\result == {}", ty.format(bits));
    }
    // Constants are doubles, and the digits of a float would round to another one.
    let value = f64::from_bits(apply_cast(ty, Type::F64, bits) as u64);
    match value {
        _ if is_finite(ty, bits) => format!("\\result == {value:?}"),
        f64::INFINITY => format!("\\result > {:?}", f64::MAX),
        f64::NEG_INFINITY => format!("\\result < {:?}", f64::MIN),
        _ => "\\result != \\result".to_owned(),
    }
}
