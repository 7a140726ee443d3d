//! `cpa facts`.

use crate::sandbox::Sandbox;
use serde_json::json;

const PROGRAM: &str = "\
int any(void); int limit = 3;
static int twice(int v) {
    return 2 * v;
}
int main(void) {
    int unused = twice(limit), sign = any() ? 1 : -1;
    for (int i = 0; i < 10; i++) {
        if (unused > 6)
            sign = 0;
    }
    return 0;
}
";

#[test]
fn states_are_listed_by_line_without_any_property() {
    let sandbox = Sandbox::new();
    let ran = sandbox.write("a.c", PROGRAM).cpa("facts a.c");
    ran.exits(0).prints("a.c:3: limit == 3 && v == 3\n").prints("a.c:9: not reached\n");
    ran.prints("sign >= -1 && sign <= 1").prints("i >= 0 && i <= 10\n").prints("Facts: COMPLETE");
    assert!(!ran.stdout.contains("a.c:1:") && !ran.stdout.contains("tmp"), "{}", ran.stdout);

    let facts =
        sandbox.cpa("facts --json --output out --config constant-propagation a.c").exits(0).json();
    let last = facts["lines"].as_array().unwrap().last().unwrap();
    assert_eq!((&last["line"], &last["function"]), (&json!(11), &json!("main")));
    let state = last["states"][0]["value"].as_str().unwrap();
    assert!(state.contains("unused == 6") && state.contains("sign != 0"), "{state}");
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&sandbox.read("out/facts.json")).unwrap(),
        facts
    );
    assert!(sandbox.read("out/report.html").contains("unused == 6"));
}

#[test]
fn a_recursive_call_does_not_lend_its_values_to_its_caller() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.c",
        "int done; void down(int n) {\n int copy = n;\n if (n > 0) {\n down(n - 1);\n done = 1;\n }\n}
        int main(void) { down(1); }",
    );
    let ran = sandbox.cpa("facts a.c");
    let line = ran.exits(0).stdout.lines().find(|line| line.starts_with("a.c:5:")).unwrap();
    assert!(!line.contains("copy == 0") && !line.contains("n == 0"), "{line}");
}

#[test]
fn facts_that_miss_executions_say_so() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "asm.c",
        "int main(void) {\n int x = 1;\n __asm__(\"rdtsc\" : \"=a\"(x));\n return x;\n}",
    );
    sandbox.cpa("facts asm.c").exits(5).prints("INCOMPLETE").prints("asm.c:3");
    sandbox.write(
        "count.c",
        "int any(void); int main(void) { unsigned long n = 0; while (any()) n++; }",
    );
    let facts = sandbox.cpa("facts --json --config value --timeout 0.3 count.c").exits(5).json();
    assert_eq!((&facts["complete"], &facts["lines"]), (&json!(false), &json!([])));
    sandbox.cpa("facts --config default safe.c").refuses("one analysis");
}

#[test]
fn predicates_come_from_a_stored_precision() {
    let sandbox = Sandbox::new();
    sandbox.cpa("run --config lbe-boolean --output out safe.c").exits(0);
    sandbox
        .cpa("facts --config lbe-boolean --reuse out/precision.json safe.c")
        .exits(0)
        .prints("safe.c:4: used");
}
