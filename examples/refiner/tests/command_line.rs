use std::process::Command;

/// The exit code and the standard output.
fn run(arguments: &[&str]) -> (Option<i32>, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cpa-refiner"));
    let output = command.args(arguments).current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    eprintln!("{}", String::from_utf8_lossy(&output.stderr));
    (output.status.code(), String::from_utf8(output.stdout).unwrap())
}

#[test]
fn preconditions_give_a_confirmed_proof() {
    let (code, result) =
        run(&["run", "--json", "--config", "preconditions.toml", "../operators/modes.c"]);
    assert_eq!(code, Some(0), "{result}");
    assert!(result.contains("\"confirmed\"") && !result.contains("\"refinements\": 0"), "{result}");
}

#[test]
fn a_bug_is_found() {
    assert_eq!(
        run(&["run", "--config", "preconditions.toml", "../locks/locks-2-unsafe.yml"]).0,
        Some(10)
    );
}
