use std::process::Command;

/// The exit code and the standard output.
fn run(arguments: &[&str]) -> (Option<i32>, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cpa-taint"));
    let output = command.args(arguments).current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    eprintln!("{}", String::from_utf8_lossy(&output.stderr));
    (output.status.code(), String::from_utf8(output.stdout).unwrap())
}

#[test]
fn the_flow_in_the_second_lap_is_found_and_no_other() {
    let (code, result) = run(&["run", "--config", "taint.toml", "server.c"]);
    assert_eq!(code, Some(5), "{result}");
    assert!(result.contains("a sink in the lines {11}"), "{result}");
}

#[test]
fn the_facts_are_in_the_words_of_the_analysis() {
    let (code, facts) = run(&["facts", "--config", "taint.toml", "server.c"]);
    assert_eq!(code, Some(0), "{facts}");
    assert!(facts.contains("server.c:9: tainted: {length}\n"), "{facts}");
}

#[test]
fn a_certificate_records_the_rewrite() {
    let folder = concat!(env!("CARGO_TARGET_TMPDIR"), "/taint");
    let proof =
        ["run", "--config", "taint.toml", "--set", "algorithm=cpa", "--output", folder, "server.c"];
    assert_eq!(run(&proof).0, Some(0));
    let (code, result) =
        run(&["check", "--certificate", &format!("{folder}/certificate.json"), "server.c"]);
    assert!(code == Some(0) && result.contains("the rewrite `sinks`"), "{result}");
}
