//! The files in `0.1.0/` were written for, or by, that release. Never write them again.

use serde_json::Value;
use std::path::Path;
use std::process::Command;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/0.1.0");

/// The standard output of `cpa` in the release's folder.
#[track_caller]
fn cpa(arguments: &[&str], code: i32) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cpa"));
    let output = command.args(arguments).current_dir(FOLDER).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    assert_eq!(output.status.code(), Some(code), "{arguments:?}: {stdout}{stderr}");
    stdout
}

/// Each field of `old` is in `new`, with the same type.
fn assert_has_fields(old: &Value, new: Option<&Value>, path: &str) {
    let new = new.unwrap_or_else(|| panic!("{path} is gone"));
    assert_eq!(std::mem::discriminant(old), std::mem::discriminant(new), "{path}");
    for (key, field) in old.as_object().into_iter().flatten() {
        assert_has_fields(field, new.get(key), &format!("{path}.{key}"));
    }
    if let Some(first) = old.get(0) {
        assert_has_fields(first, new.get(0), &format!("{path}[0]"));
    }
}

#[test]
fn a_configuration_gives_results_with_the_released_fields() {
    for (program, code) in [("ring", 0), ("overrun", 10)] {
        let stored = std::fs::read(format!("{FOLDER}/{program}.result.json")).unwrap();
        let old: Value = serde_json::from_slice(&stored).unwrap();
        let new = cpa(&["run", "--json", "--config", "config.toml", &format!("{program}.c")], code);
        let new: Value = serde_json::from_str(&new).unwrap();
        assert_has_fields(&old, Some(&new), program);
        for key in ["version", "verdict", "violation", "config", "analysis"] {
            assert_eq!(old[key], new[key], "{key}");
        }
    }
}

#[test]
fn certificates_of_format_1_are_valid() {
    for config in ["pdr", "k-induction"] {
        let said = cpa(&["check", "--certificate", &format!("ring.{config}.json"), "ring.c"], 0);
        assert!(said.lines().last().unwrap().starts_with("Certificate: VALID. Proved: "), "{said}");
    }
}

#[test]
fn a_stored_comparison_opens() {
    // A report is written beside the results.
    let copy = tempfile::tempdir().unwrap();
    let results = Path::new(FOLDER).join("comparison/results.jsonl");
    std::fs::copy(results, copy.path().join("results.jsonl")).unwrap();
    let table = cpa(&["compare", "--report", copy.path().to_str().unwrap()], 0);
    for (program, verdict) in [("ring", "TRUE"), ("overrun", "FALSE")] {
        assert!(table.lines().any(|row| row.contains(program) && row.contains(verdict)), "{table}");
    }
}
