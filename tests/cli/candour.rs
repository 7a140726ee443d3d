//! What a verdict says about its own limits, in each place that shows it.

use crate::sandbox::{Ran, Sandbox};

/// One line, so that a body starts in line 2.
const PRELUDE: &str = "int __VERIFIER_nondet_int(void); void __VERIFIER_assume(int), \
    reach_error(void); void require(int c) { __VERIFIER_assume(c); } \
    int main(void) { int x = __VERIFIER_nondet_int(), y = __VERIFIER_nondet_int();";

fn program(body: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("p.c", format!("{PRELUDE}\n{body}\n}}\n"));
    sandbox
}

fn with_assert(body: &str) -> Sandbox {
    let sandbox = program(body);
    sandbox.write("p.c", format!("#include <assert.h>\n{}", sandbox.read("p.c")));
    sandbox
}

/// The run, its files and the check of its certificate all say this.
#[track_caller]
fn says_everywhere(sandbox: &Sandbox, field: &str, text: &str) {
    let shows = |ran: &Ran| {
        if field == "warnings" { ran.notes(text) } else { ran.prints(text) }.exits(0);
    };
    shows(&sandbox.cpa("run --output out p.c"));
    shows(&sandbox.cpa("check --certificate out/certificate.json p.c"));
    for (file, path) in [("result.json", ""), ("result.sarif", "/runs/0/properties")] {
        let json: serde_json::Value =
            serde_json::from_str(&sandbox.read(&format!("out/{file}"))).unwrap();
        let list = json.pointer(path).unwrap()[field].to_string();
        assert!(list.contains(text), "{file}: {list}");
    }
    assert!(sandbox.read("out/report.html").contains(text));
}

#[test]
fn a_proof_names_the_errors_that_it_does_not_cover() {
    let sandbox = program("if (x > 5 && x < 3) reach_error();");
    says_everywhere(&sandbox, "assumptions", "overflow, null dereferences, bounds, use after free");
    sandbox.cpa("run --check overflow,bounds p.c").prints("cover null dereferences, use after");
    let most = sandbox.cpa("run --check overflow,memory,uninitialized p.c");
    most.prints("cover leaks (`--check all` does; `cpa audit`");
    assert!(!sandbox.cpa("run unsafe.c").stdout.contains("cpa audit"));
}

#[test]
fn only_functions_without_a_body_are_cut_from_the_assumptions() {
    let calls: String = (0..14).map(|n| format!("void f{n}(void); f{n}();")).collect();
    let sandbox = program(&format!("{calls} y = 7 / x; if (x == 0) reach_error();"));
    says_everywhere(&sandbox, "assumptions", "A division by zero ends the execution.");
    sandbox.cpa("run p.c").prints("and 4 more without a body").prints("cpa audit");
}

#[test]
fn an_assumption_that_nothing_meets_makes_a_proof_vacuous() {
    let contradiction = program("__VERIFIER_assume(x > 5 && x < 3);\nreach_error();");
    says_everywhere(&contradiction, "warnings", "vacuous after p.c:2");
    for (body, line) in [
        ("\n__VERIFIER_assume(0); if (x) reach_error();", 3),
        ("if (y == 123456)\n__VERIFIER_assume(y < 9); if (y == 123456) reach_error();", 3),
        ("if (y) require(x != x); else require(0); reach_error();", 1),
        ("__VERIFIER_assume(x > 9);\n__VERIFIER_assume(x < 9); ERROR: ;", 3),
    ] {
        let ran = program(body).cpa("run p.c");
        ran.exits(0).notes(&format!("vacuous after p.c:{line}"));
        assert_eq!(ran.stderr.matches("vacuous after").count(), 1, "{body}");
    }
}

#[test]
fn assertions_that_nothing_comes_to_make_a_proof_vacuous() {
    let sandbox = with_assert("if (x > 5 && x < 3)\nassert(y || x == 4);");
    says_everywhere(&sandbox, "warnings", "vacuous for assertions and checks");
    sandbox.cpa("run p.c").notes("p.c:4");
    with_assert("if (x * 2 == 1) assert(y);").cpa("run p.c").exits(0).notes("vacuous");
    let division = program("if ((x & 3) == 4) y = 1 / y;");
    division.cpa("run --check division-by-zero p.c").exits(0).notes("vacuous");
    program("").cpa("run p.c").exits(0).notes("vacuous");
}

#[test]
fn a_proof_that_says_something_is_not_called_vacuous() {
    for body in [
        "if (x > 5 && x < 3) assert(0);",
        "if (x > 5 && x < 3) assert(y); assert(x + 1 != x);",
        "if (x == 123456) assert(x > 9);",
        "__VERIFIER_assume(x == 123456); assert(x > 9);",
        "if (y) require(0); else require(x == 123456); assert(x > 9);",
        "if (x * 2 == 1) __VERIFIER_assume(0); assert(x * 2 != 1);",
        "assert(x * 2 != 1 || y);",
        "if (!(x * 2 != 1 ||\n !(y > 3))) reach_error();",
        "if (x * 2 == 1) { if (y) ERROR: ; }",
    ] {
        assert_eq!(with_assert(body).cpa("run p.c").exits(0).stderr, "", "{body}");
    }
}

#[test]
fn a_hard_question_about_vacuity_leaves_the_verdict_alone() {
    let sandbox = program(
        "unsigned long product = (unsigned long)(unsigned)x * (unsigned)y;
         if (product == 9223372036854775783UL) { int z = 0; if (z) reach_error(); }",
    );
    for (limit, most) in [("", 10.0), ("--timeout 1", 1.0)] {
        let result = sandbox.cpa(&format!("run --json {limit} p.c")).exits(0).json();
        assert_eq!(result["warnings"], serde_json::json!([]));
        assert_eq!(result["evidence"]["status"], "confirmed");
        assert!(result["stats"]["wall_seconds"].as_f64().unwrap() < most, "{result}");
    }
}

#[test]
fn a_violation_says_where_it_wraps() {
    let sandbox = program("if (x > 0) {\nx = x + 1;\nif (x < 0) reach_error(); }");
    let text = "overflows at p.c:3 and wraps";
    sandbox.cpa("run --output out p.c").exits(10).prints(text);
    for file in ["out/result.json", "out/report.html"] {
        assert!(sandbox.read(file).contains(text), "{file}");
    }
    assert!(!sandbox.cpa("run --check overflow p.c").exits(10).stdout.contains("wraps"));
}

#[test]
fn only_signed_arithmetic_that_is_evaluated_wraps() {
    for (statement, wraps) in [
        ("y = x * 2;", true),
        ("y = x << 1;", true),
        ("y = -2 - x;", true),
        ("y = -x - 1; y = -y;", true),
        ("if (x + x > 0) y = 0;", true),
        ("y = x > 0 && x + x > 0;", true),
        ("y = 1; for (int i = 0; i < 100000; i++) y += 30000;", true),
        ("y = x * x;", true),
        ("long long l = x; l = l * l * l;", true),
        ("__int128 l = x; l = l * l * l * l * l;", true),
        ("y = -x; y += -2;", true),
        ("long long l = x; l = l * l - l * -2;", false),
        ("__int128 l = x; l = l * l * l * l;", false),
        ("for (long long l = 0; l < 1LL << 40; l++) {}", false),
        ("y = -x - 1;", false),
        ("y = x + 1U;", false),
        ("y = x + 1LL;", false),
        ("signed char c = 127; c++;", false),
        ("y = x < 9 ? x + 1 : 0;", false),
        ("y = x < 9 && x + x > 0;", false),
        ("y = x > 9 || x + x > 0;", false),
    ] {
        let sandbox = program(&format!("if (x == 2147483647) {{ {statement} reach_error(); }}"));
        assert_eq!(sandbox.cpa("run p.c").exits(10).stdout.contains("wraps"), wraps, "{statement}");
    }
}

#[test]
fn an_unconfirmed_verdict_is_not_called_proved() {
    let sandbox = Sandbox::new();
    let ran = sandbox.cpa("run --set certificate.check=false --output out safe.c");
    assert!(!ran.exits(0).prints("result: TRUE. Claimed").stdout.contains("Proved"));
    assert!(sandbox.read("out/report.html").contains("An analysis claims"));
    sandbox.cpa("run safe.c").prints("TRUE. Proved");
}

#[test]
fn statistics_are_shown_where_they_apply() {
    let sandbox = program("require(x >= 0 && x < 9); if (x * x > 64) reach_error();");
    let labels = ["ART size", "Refinements", "Predicates", "SMT queries"];
    for (config, expected) in [
        ("execution", [false; 4]),
        ("bmc", [false, false, false, true]),
        ("lbe-boolean", [true; 4]),
    ] {
        let ran = sandbox.cpa(&format!("run --config {config} --output out p.c"));
        assert_eq!(labels.map(|label| ran.exits(0).stdout.contains(label)), expected, "{config}");
        assert_eq!(sandbox.read("out/report.html").contains("[\"art_size\","), expected[0]);
        assert!(sandbox.read("out/result.json").contains("art_size"));
    }
    sandbox.cpa("run --config execution p.c").prints("all executions were run");
}
