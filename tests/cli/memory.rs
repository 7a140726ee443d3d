//! The checks of memory: what their violations say, and the evidence for both verdicts.

use crate::sandbox::Sandbox;
use serde_json::{Value, json};

const HEADERS: &str = "#include <stdlib.h>\n#include <string.h>\n\
    int __VERIFIER_nondet_int(void); char __VERIFIER_nondet_char(void);\n";
const MEMSAFETY: &str = include_str!("../programs/properties/memsafety.prp");

fn sandbox_with(body: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("p.c", format!("{HEADERS}{body}")).write("memsafety.prp", MEMSAFETY);
    sandbox
}

#[test]
fn the_result_the_witness_and_sarif_name_the_subproperty() {
    let sandbox = sandbox_with("int main(void) {\nchar *p = malloc(4);\nfree(p);\nfree(p);\n}\n");
    let result = sandbox.cpa("run --spec memsafety.prp --json --output out p.c").exits(10).json();
    let violation = &result["violation"];
    assert_eq!(violation["what"], "valid-free: double free");
    assert_eq!([&violation["subproperty"], &violation["check"]], ["valid-free", "invalid-free"]);
    let detail = "the pointer is the start of an allocation of 4 bytes; \
                  allocated at p.c:5; freed at p.c:6";
    assert_eq!((&violation["detail"], &violation["line"]), (&json!(detail), &json!(7)));

    let witness: Value = serde_yaml_ng::from_str(&sandbox.read("out/witness.yml")).unwrap();
    let formula = "CHECK( init(main()), LTL(G valid-free) )";
    assert_eq!(witness[0]["metadata"]["task"]["specification"], formula);
    let log: Value = serde_json::from_str(&sandbox.read("out/result.sarif")).unwrap();
    let alert = &log["runs"][0]["results"][0];
    assert_eq!(alert["ruleId"], "invalid-free");
    let freed = &alert["relatedLocations"][1];
    assert_eq!(freed["message"]["text"], "freed");
    assert_eq!(freed["physicalLocation"]["region"]["startLine"], 6);
    assert!(sandbox.read("out/report.html").contains("allocated at p.c:5"));
}

#[test]
fn a_comparison_holds_a_violation_to_its_subproperty() {
    let sandbox = sandbox_with("int main(void) { malloc(1); }\n");
    for (expected, code, shown) in
        [("valid-memtrack", 0, " FALSE("), ("valid-free", 1, "WRONG FALSE(")]
    {
        let definition = format!(
            "format_version: '2.0'\ninput_files: p.c\nproperties:\n  - property_file: memsafety.prp\n    \
             expected_verdict: false\n    subproperty: {expected}\n"
        );
        let ran = sandbox.write("p.yml", definition).cpa("compare --config default p.yml");
        ran.exits(code).prints(&format!("{shown}valid-memtrack)"));
    }
}

#[test]
fn an_endless_loop_is_proved_to_lose_nothing_and_the_proof_is_stored() {
    let body =
        "int main(void) { char *p = malloc(4); for (;;) if (__VERIFIER_nondet_int()) *p = 1; }\n";
    let sandbox = sandbox_with(body);
    for config in ["default", "pdr", "lbe-boolean"] {
        let run =
            format!("run --spec memsafety.prp --config {config} --timeout 60 --output out p.c");
        sandbox.cpa(&run).exits(0).prints("Proved: valid-memsafety");
        sandbox.cpa("check --certificate out/certificate.json p.c").exits(0);
    }
    let witness = sandbox.read("out/witness.yml");
    assert!(MEMSAFETY.lines().all(|line| witness.contains(line)), "{witness}");
}

#[test]
fn every_configuration_finds_a_use_after_free() {
    let sandbox = sandbox_with(
        "int main(void) { char *p = malloc(4); if (__VERIFIER_nondet_int()) free(p); *p = 0; }\n",
    );
    let listed = sandbox.cpa("configs");
    let names: Vec<_> =
        listed.stdout.lines().filter_map(|line| line.split_whitespace().next()).collect();
    assert!(names.len() >= 20, "{names:?}");
    for name in names {
        let run = format!("run --check memory --config {name} --timeout 60 p.c");
        sandbox.cpa(&run).exits(10).prints("use after free");
    }
}

#[test]
fn characters_are_shown_as_a_string() {
    let sandbox = sandbox_with(
        "int main(void) { char text[5]; for (int i = 0; i < 5; i++) text[i] = __VERIFIER_nondet_char();\n\
         if (!memcmp(text, \"a\\n\\0\\377\\\"\", 5)) free(text); }\n",
    );
    let inputs = r#"p.c:4: __VERIFIER_nondet_char() = "a\n\0\377\"", in 5 calls"#;
    sandbox.cpa("run --check memory p.c").exits(10).prints(inputs);
}

#[test]
fn what_the_library_reads_in_is_shown_as_a_string() {
    for (name, call) in
        [("fgets", "fgets(line, 5, stdin)"), ("fread", "fread(line, 1, 4, stdin) == 4")]
    {
        let sandbox = sandbox_with(&format!(
            "#include <stdio.h>\nint main(void) {{ char line[8] = {{0}};\n\
             if ({call} && !strcmp(line, \"GET\\n\")) free(line); }}\n"
        ));
        sandbox
            .cpa("run --check memory p.c")
            .exits(10)
            .prints(&format!("p.c:6: {name} writes \"GET\\n"));
    }
}

#[test]
fn a_proof_of_all_checks_leaves_none_to_name() {
    let sandbox = sandbox_with("int main(void) { free(calloc(1, 1)); }\n");
    sandbox
        .cpa("run --check memory p.c")
        .exits(0)
        .prints("cover overflow, uninitialized values or leaks");
    assert!(!sandbox.cpa("run --check all p.c").exits(0).stdout.contains("does not cover"));
}

#[test]
fn the_command_in_a_harness_fails_with_the_same_kind_of_error() {
    let cases = [
        ("char *p = malloc(4); if (CHOSEN) free(p); *p = 0; free(p);", "heap-use-after-free"),
        ("char *p = malloc(4); free(p); if (CHOSEN) free(p);", "double-free"),
        ("char a[4] = {0}; char *p = a + 3; if (CHOSEN) p[1] = 0;", "stack-buffer-overflow"),
        ("if (CHOSEN) keep(), *kept = 0;", "stack-use-after-return"),
        ("char a[8] = {0}; if (CHOSEN) memcpy(a, a + 1, 4);", "memcpy-param-overlap"),
        ("kept = \"ab\"; if (CHOSEN) *kept = 0;", "WRITE memory access"),
        ("char *p = malloc(4); if (!CHOSEN) free(p);", "detected memory leaks"),
        ("char *p = malloc(4); if (CHOSEN) for (p = 0;;) {} free(p);", "detected memory leaks"),
        ("char a[8]; if (CHOSEN) fgets(a, 16, stdin);", "stack-buffer-overflow"),
        ("char a[8]; if (CHOSEN) fread(a, 1, 16, stdin);", "stack-buffer-overflow"),
        (
            "char a[8], b[2]; fgets(a, 8, stdin); \
             if (fgets(a, 8, stdin) && !strcmp(a, \"GO\\n\")) strcpy(b, a);",
            "stack-buffer-overflow",
        ),
        ("size_t room = 0; char *line = 0; getline(&line, &room, stdin);", "detected memory leaks"),
        ("int x; if (!CHOSEN) x = 1; if (x > 2) return 1;", "uninitialised value"),
    ];
    let probe = "echo 'int main(void) {}' | gcc -fsanitize=address -x c - && ./a.out";
    if !Sandbox::has(&["valgrind"]) || Sandbox::new().shell(probe).code != Some(0) {
        eprintln!("skipped: valgrind or gcc's address sanitizer does not run here");
        return;
    }
    for (body, sign) in cases {
        let sandbox = sandbox_with(&format!(
            "#include <stdio.h>\n#define CHOSEN (__VERIFIER_nondet_int() == 77)\nchar *kept;\n\
             void keep(void) {{ char own; kept = &own; }}\nint main(void) {{ {body} }}\n"
        ));
        sandbox.cpa("run --check all --timeout 60 --output . p.c").exits(10);
        let harness = sandbox.read("harness.c");
        let command = harness.lines().find(|line| line.contains("PROGRAM.c")).unwrap();
        let ran = sandbox.shell(&command.replace("PROGRAM.c", "p.c")[2..]);
        assert_ne!(ran.notes(sign).code, Some(0), "{body}");
    }
}

#[test]
fn a_loop_that_frees_what_it_allocates_is_proved() {
    let lap = "while (__VERIFIER_nondet_int())";
    for body in [
        format!("{lap} {{ char *p = malloc(4); p[3] = 0; free(p); }}"),
        format!("char *p = 0; {lap} {{ free(p); p = malloc(4); }} free(p);"),
    ] {
        let sandbox = sandbox_with(&format!("int main(void) {{ {body} }}\n"));
        sandbox.cpa("run --timeout 120 --check memory,leak p.c").exits(0).prints("confirmed");
    }
}
