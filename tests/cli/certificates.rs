//! The formats of `certificate.json`, and what `cpa check` does with an outdated one.

use crate::sandbox::{HARD, Ran, Sandbox, UNSAFE};
use serde_json::{Value, json};

fn stored(sandbox: &Sandbox, arguments: &str) -> Value {
    sandbox.cpa(&format!("run --output out {arguments}")).exits(0);
    serde_json::from_str(&sandbox.read("out/certificate.json")).unwrap()
}

fn check(sandbox: &Sandbox, certificate: &Value, arguments: &str) -> Ran {
    sandbox.write("c.json", certificate.to_string());
    sandbox.cpa(&format!("check --certificate c.json {arguments}"))
}

fn as_format_1(mut certificate: Value) -> Value {
    certificate["version"] = json!(1);
    certificate.as_object_mut().unwrap().remove("volatile");
    certificate
}

#[test]
fn only_a_proof_of_format_1_is_replaced_when_it_fails() {
    let sandbox = Sandbox::new();
    let mut certificate = stored(&sandbox, "--config lbe-boolean safe.c");
    assert_eq!(certificate["version"], 2);
    assert!(!check(&sandbox, &certificate, "safe.c").exits(0).stdout.contains("format 1"));
    check(&sandbox, &as_format_1(certificate.clone()), "safe.c").exits(0).prints("as it stands");

    for key in ["/proof/invariants", "/variables"] {
        let mut broken = certificate.clone();
        *broken.pointer_mut(key).unwrap() = json!([]);
        check(&sandbox, &broken, "safe.c").exits(1).prints("INVALID");
        let old = as_format_1(broken);
        check(&sandbox, &old, "safe.c").exits(0).prints(": VALID").prints("Proved again");
        check(&sandbox, &old, "--solver z3 safe.c").exits(0).prints("Proved again");
        check(&sandbox, &old, "--check bounds safe.c").exits(1).prints("another task");
        check(&sandbox, &old, "hard.c").exits(1).prints("hash");
    }
    certificate["version"] = json!(3);
    check(&sandbox, &certificate, "safe.c").refuses("format version 3");
}

#[test]
fn a_new_search_that_proves_nothing_is_not_valid() {
    let sandbox = Sandbox::new();
    let mut old = as_format_1(stored(&sandbox, "--config lbe-boolean safe.c"));
    old["program_sha256"] = json!(cpa_evidence::program_hash([UNSAFE]));
    check(&sandbox, &old, "unsafe.c").exits(1).prints("INVALID").prints("at unsafe.c:4");
    old["program_sha256"] = json!(cpa_evidence::program_hash([HARD]));
    check(&sandbox, &old, "--timeout 0.5 hard.c").exits(5).prints("UNKNOWN").prints("a new search");
}

#[test]
fn a_proof_about_the_addresses_of_format_1_is_accepted() {
    let sandbox = Sandbox::new();
    sandbox.write("p.c", include_str!("../certificates/addresses.c"));
    let mut old: Value =
        serde_json::from_str(include_str!("../certificates/addresses.json")).unwrap();
    check(&sandbox, &old, "p.c").exits(0).prints("format 1");
    // As if the objects had been laid out elsewhere.
    for row in old["expressions"].as_array_mut().unwrap() {
        let constant = row["const"][1].as_str().and_then(|digits| digits.parse::<u64>().ok());
        if let Some(address @ 4096..) = constant {
            row["const"][1] = json!((address ^ 1 << 20).to_string());
        }
    }
    check(&sandbox, &old, "p.c").exits(0).prints("Proved again");
}

#[test]
fn the_meaning_of_volatile_is_stored_and_repeated() {
    let sandbox = Sandbox::new();
    let stable = stored(&sandbox, "safe.c");
    assert_eq!(stable["volatile"], "stable");
    assert!(!check(&sandbox, &stable, "safe.c").exits(0).stdout.contains("volatile"));
    let any = stored(&sandbox, "--set volatile=any safe.c");
    assert_eq!(any["volatile"], "any");
    check(&sandbox, &any, "safe.c").exits(0).prints("where volatile objects may change");

    sandbox.cpa("cfa --set volatile=any safe.c").exits(0);
    sandbox.cpa("run --set volatile=all safe.c").refuses("unknown value `all`");
    sandbox.write("one.toml", "algorithm = 'pdr'\nvolatile = 'any'");
    sandbox.write("all.toml", "[[stages]]\nanalyses = [{include = 'one'}]");
    sandbox.cpa("run --config all.toml safe.c").refuses("only the portfolio");
}
