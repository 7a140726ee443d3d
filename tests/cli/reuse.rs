//! `precision.json` and `--reuse`.

use crate::sandbox::{SAFE, Sandbox};

fn refinements(sandbox: &Sandbox, arguments: &str) -> u64 {
    sandbox.cpa(&format!("run --json {arguments}")).exits(0).json()["stats"]["refinements"]
        .as_u64()
        .unwrap()
}

#[test]
fn a_precision_saves_the_refinements_of_the_same_and_of_an_edited_program() {
    let sandbox = Sandbox::new();
    let edited = SAFE.replace(
        "int used = 0;",
        "int laps = 0, used = 0;\n\n for (int i = 0; i < 2; i++) laps++;",
    );
    sandbox.write(
        "edited.c",
        format!("// Two more lines.\n\n{}", edited.replace("while (", "while  (")),
    );
    for config in ["lbe-boolean", "lbe-clustered", "sbe-boolean", "abe", "value"] {
        assert!(refinements(&sandbox, &format!("--config {config} --output out safe.c")) > 0);
        let reuse = format!("--config {config} --reuse out/precision.json");
        assert_eq!(refinements(&sandbox, &format!("{reuse} --output out safe.c")), 0, "{config}");
        if config != "sbe-boolean" {
            assert_eq!(refinements(&sandbox, &format!("{reuse} edited.c")), 0, "{config}");
        }
    }
}

#[test]
fn a_precision_outlasts_the_name_of_its_function() {
    let sandbox = Sandbox::new();
    sandbox.cpa("run --config lbe-boolean --output out safe.c").exits(0);
    sandbox.write("renamed.c", SAFE.replace("main", "serve"));
    let reuse = "--config lbe-boolean --reuse out/precision.json --entry serve renamed.c";
    assert_eq!(refinements(&sandbox, reuse), 0);
}

#[test]
fn a_stale_or_foreign_precision_changes_no_verdict() {
    let sandbox = Sandbox::new();
    sandbox.cpa("run --config lbe-boolean --output out safe.c").exits(0);
    sandbox.write("faulty.c", SAFE.replace("used < 8", "used < 9"));
    sandbox.write("retyped.c", SAFE.replace("int used", "long used"));
    let run = |program| {
        sandbox.cpa(&format!("run --config lbe-boolean --reuse out/precision.json {program}"))
    };
    run("faulty.c").exits(10);
    run("unsafe.c").exits(10);
    run("retyped.c").exits(0);

    let mut precision: serde_json::Value =
        serde_json::from_str(&sandbox.read("out/precision.json")).unwrap();
    precision["tracked"] = serde_json::json!([0, 99]);
    precision["predicates"][0]["conditions"] = serde_json::json!([0, 1, 99]);
    precision["predicates"][0]["location"]["copy"] = 99.into();
    sandbox.write("out/precision.json", precision.to_string());
    run("safe.c").exits(0);
    run("faulty.c").exits(10);
}

#[test]
fn what_is_no_precision_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.cpa("run --output out safe.c").exits(0);
    sandbox.cpa("run --reuse out/precision.json safe.c").exits(0);
    sandbox.cpa("run --reuse out/result.json safe.c").refuses("out/result.json: not a precision");
    sandbox
        .write("later.json", r#"{"version": 2}"#)
        .cpa("run --reuse later.json safe.c")
        .refuses("version 1");
    sandbox.cpa("run --reuse absent.json safe.c").refuses("absent.json");
}

#[test]
fn the_first_format_is_still_read() {
    let sandbox = Sandbox::new();
    sandbox.write("stored.json", include_str!("precision-1.json"));
    assert_eq!(refinements(&sandbox, "--config lbe-boolean --reuse stored.json safe.c"), 0);
}
