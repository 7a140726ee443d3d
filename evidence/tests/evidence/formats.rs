//! Each file is read by the tool that it is meant for.

use crate::{HOSTILE, Run, SAFE, UNSAFE};
use cpa_evidence::Verdict;
use serde_json::{Value, json};
use std::process::Command;

fn assert_reaches_error_natively(run: Run) {
    let run = run.decide_and_write("execution", &[]);
    let harness = run.read("harness.c");
    let advice = harness.lines().find(|line| line.contains("PROGRAM.c")).unwrap();
    let words = advice.split_whitespace().skip(2).take_while(|word| *word != "&&");
    let program = run.file.to_str().unwrap();
    let arguments: Vec<_> =
        words.map(|word| if word == "PROGRAM.c" { program } else { word }).collect();
    if run.tool("gcc", &arguments).is_some() {
        let native = Command::new(run.folder.path().join("a.out")).output().unwrap();
        assert!(String::from_utf8_lossy(&native.stderr).contains("reach_error"), "{harness}");
    }
}

#[test]
fn the_harness_reaches_the_error() {
    assert_reaches_error_natively(Run::hostile(UNSAFE));
}

#[test]
fn the_harness_supplies_every_type_and_every_missing_function() {
    assert_reaches_error_natively(Run::new(
        "long __VERIFIER_nondet_long(void); float __VERIFIER_nondet_float(void);
         double __VERIFIER_nondet_double(void); _Bool __VERIFIER_nondet_bool(void);
         char __VERIFIER_nondet_char(void); void *__VERIFIER_nondet_pointer(void);
         void __VERIFIER_assume(int); void announce(void), elsewhere(void); int sensor(int);
         int less(int a, int b) { return a < b; }
         void never_called(void) { elsewhere(); }
         int main(void) {
             announce();
             __VERIFIER_nondet_int();
             __VERIFIER_assume(less(__VERIFIER_nondet_int(), __VERIFIER_nondet_int()));
             if (__VERIFIER_nondet_long() != -9223372036854775807L - 1) return 0;
             if (__VERIFIER_nondet_float() != 0.1f) return __VERIFIER_nondet_char();
             double nan = __VERIFIER_nondet_double(), low = __VERIFIER_nondet_double();
             if (nan == nan || !(low < -1.7976931348623157e308)) return 0;
             for (int i = 0; i < 5; i++) __VERIFIER_assume(__VERIFIER_nondet_bool());
             if (__VERIFIER_nondet_pointer() && sensor(1) == -3) reach_error();
         }",
    ));
}

#[test]
fn the_harness_names_what_it_cannot_supply() {
    let run = Run::hostile("int main(void) { int x; if (x == 3) reach_error(); }");
    let run = run.decide_and_write("execution", &[]);
    assert!(run.read("harness.c").contains("uninitialized contents of x"));
    run.tool("gcc", &["-fsyntax-only", "harness.c"]);
    assert!(
        !Run::new(UNSAFE).decide_and_write("execution", &[]).read("harness.c").contains("cannot")
    );
}

#[test]
fn a_violation_witness_has_each_call_and_the_target() {
    let run = Run::hostile(UNSAFE).decide_and_write("execution", &[]);
    let (witness, name) = (run.witness(), run.file.to_str().unwrap());
    assert_eq!(witness["entry_type"], "violation_sequence");
    assert_eq!(witness["metadata"]["format_version"], "2.0");
    assert_eq!(witness["metadata"]["producer"]["configuration"], HOSTILE);
    let task = &witness["metadata"]["task"];
    assert_eq!(task["input_files"], json!([name]));
    if let Some(sum) = run.tool("sha256sum", &["--zero", name]) {
        assert_eq!(task["input_file_hashes"][name].as_str().unwrap().as_bytes(), &sum.stdout[..64]);
    }
    let segments = witness["content"].as_array().unwrap();
    let waypoints: Vec<_> = segments.iter().map(|s| &s["segment"][0]["waypoint"]).collect();
    let (target, calls) = waypoints.split_last().unwrap();
    let location = json!({"file_name": name, "line": 6, "column": 27});
    assert_eq!(**target, json!({"type": "target", "action": "follow", "location": location}));
    let results = calls.iter().map(|call| {
        assert_eq!(call["type"], "function_return");
        assert_eq!(call["location"], json!({"file_name": name, "line": 5, "column": 62}));
        let constraint = call["constraint"]["value"].as_str().unwrap();
        constraint.strip_prefix("\\result == ").unwrap().parse::<i32>().unwrap()
    });
    assert_eq!((calls.len(), results.sum::<i32>()), (3, 7));
}

fn sarif(run: &Run) -> Value {
    serde_json::from_str::<Value>(&run.read("result.sarif")).unwrap()["runs"][0].take()
}

#[test]
fn sarif_has_the_path_as_a_code_flow() {
    let run = Run::hostile(UNSAFE).decide_and_write("execution", &[]);
    let result = &sarif(&run)["results"][0];
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(place["region"]["startLine"], 6);
    let uri = place["artifactLocation"]["uri"].as_str().unwrap().strip_prefix("file://").unwrap();
    assert!(uri.chars().all(|c| c.is_ascii_alphanumeric() || "%/._-~".contains(c)), "{uri}");
    let path = percent_encoding::percent_decode_str(uri).decode_utf8().unwrap();
    assert_eq!(path, run.file.to_str().unwrap());

    let steps = result["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap();
    let level_of = |text: &str| {
        let step = steps.iter().find(|step| step["location"]["message"]["text"] == text);
        step.unwrap_or_else(|| panic!("no step says {text}"))["nestingLevel"].as_u64().unwrap()
    };
    let escaped = HOSTILE.replace("{0}", "{{0}}");
    assert_eq!(level_of(&format!("m{escaped} = 14")), level_of("call of twice") + 1);
    assert_eq!(level_of("return from twice"), level_of("call of twice"));
}

#[test]
fn sarif_does_not_pass_an_unknown_off_as_clean() {
    let run = Run::new(SAFE).decide_and_write("cpa", &["interval"]);
    assert_eq!(sarif(&run)["results"], json!([]));
    assert_eq!(sarif(&run)["invocations"][0]["executionSuccessful"], true);
    run.write(Verdict::Unknown("time limit reached"));
    assert_eq!(sarif(&run)["invocations"][0]["executionSuccessful"], false);
}

#[test]
fn graphviz_shows_names_as_they_are() {
    let run = Run::hostile(SAFE).decide_and_write("cpa", &["interval"]);
    for name in ["cfa.dot", "art.dot"] {
        let Some(drawn) = run.tool("dot", &["-Tjson", name]) else { return };
        let drawn: Value = serde_json::from_slice(&drawn.stdout).unwrap();
        let items = ["objects", "edges"].into_iter().flat_map(|key| drawn[key].as_array().unwrap());
        let strokes = items.filter_map(|item| item["_ldraw_"].as_array()).flatten();
        let mut texts = strokes.filter_map(|stroke| stroke["text"].as_str());
        assert!(texts.any(|text| text.contains(&HOSTILE.replace('\n', "?"))), "{name}");
    }
    run.tool("dot", &["-Tjson", "cfa-summarized.dot"]);
}

#[test]
fn a_new_verdict_removes_our_stale_files_and_no_others() {
    let run = Run::new(UNSAFE).decide_and_write("execution", &[]);
    std::fs::write(run.folder.path().join("witness.yml"), "the user's own").unwrap();
    run.write(Verdict::Unknown("time limit reached"));
    assert!(!run.folder.path().join("harness.c").exists());
    assert_eq!(run.read("witness.yml"), "the user's own");
}

#[test]
fn the_report_of_a_long_path_has_its_end_and_the_values_before() {
    let run = Run::new(
        "int main(void) {
             int early = 77, sum = 0;
             for (int i = 0; i < 20000; i++) sum += 2;
             if (sum + early == 40077) reach_error();
         }",
    );
    let report = run.decide_and_write("execution", &[]).read("report.html");
    let data = report.split("id=\"data\">").nth(1).unwrap().split("</script>").next().unwrap();
    let path = serde_json::from_str::<Value>(data).unwrap()["path"].take();
    let steps = path["steps"].as_array().unwrap();
    let sums = steps.iter().filter_map(|step| step["text"].as_str()?.strip_prefix("sum = "));
    let sums: Vec<i32> = sums.map(|sum| sum.parse().unwrap()).collect();
    assert!(sums.is_sorted() && sums[0] > 2 && sums.ends_with(&[39998, 40000]));
    assert_eq!((&path["isCut"], &path["variables"][0]["name"]), (&json!(true), &json!("early")));
    assert_eq!(steps[0]["changes"][0], json!([0, "77"]));
}
