use std::process::Command;

/// The exit code and the standard output.
fn run(arguments: &[&str]) -> (Option<i32>, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cpa-sign"));
    let output = command.args(arguments).current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    eprintln!("{}", String::from_utf8_lossy(&output.stderr));
    (output.status.code(), String::from_utf8(output.stdout).unwrap())
}

#[test]
fn the_proof_is_confirmed() {
    let (code, result) = run(&["run", "--json", "--config", "sign.toml", "gcd.c"]);
    assert_eq!(code, Some(0), "{result}");
    assert!(result.contains("\"confirmed\""), "{result}");
}

#[test]
fn signs_are_what_proves_it() {
    let blind = r#"cpas=["location", "callstack"]"#;
    assert_eq!(run(&["run", "--config", "sign.toml", "--set", blind, "gcd.c"]).0, Some(5));
}

#[test]
fn a_bug_is_found() {
    assert_eq!(run(&["run", "--config", "sign.toml", "../unsafe.c"]).0, Some(10));
}

#[test]
fn it_can_be_compared_with_a_built_in_analysis() {
    let (code, table) = run(&["compare", "--config", "sign.toml", "--config", "interval", "gcd.c"]);
    assert_eq!(code, Some(0), "{table}");
    assert!(table.contains("sign") && table.contains("interval"), "{table}");
}
