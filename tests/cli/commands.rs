//! Each command, as scripts rely on it.

use crate::sandbox::{Ran, SAFE, Sandbox, UNREACH_CALL};
use cpa_smt::{SolverName, SolverOptions};
use std::fs;
use std::os::unix::fs::PermissionsExt;

#[test]
fn the_last_line_and_the_exit_status_give_the_verdict() {
    let sandbox = Sandbox::new();
    for (input, code, verdict) in
        [("safe.c", 0, "TRUE"), ("unsafe.c", 10, "FALSE"), ("--timeout 0.2 hard.c", 5, "UNKNOWN")]
    {
        let ran = sandbox.cpa(&format!("run {input}"));
        let last = ran.exits(code).stdout.lines().last().unwrap();
        assert!(last.starts_with(&format!("Verification result: {verdict}")), "{last}");
        assert_eq!(ran.stderr, "");
    }
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 3, "nothing is written");
}

#[test]
fn json_has_the_promised_fields() {
    let result = Sandbox::new().cpa("run --json --config lbe-boolean.toml safe.c").exits(0).json();
    assert_eq!((&result["version"], &result["verdict"]), (&1.into(), &"true".into()));
    assert!(result["reason"].is_null() && result["assumptions"].is_array());
    assert_eq!(result["evidence"]["status"], "confirmed");
    assert_eq!(result["analysis"], "lbe-boolean");
    let figures = "art_size refinements predicates_total predicates_avg predicates_max smt_queries \
                   cpu_seconds wall_seconds peak_memory_bytes";
    for name in figures.split(' ') {
        assert!(result["stats"][name].as_f64().unwrap() > 0.0, "{name}");
    }
    let seconds = |name: &str| result["stats"][name].as_f64().unwrap();
    assert!(seconds("cpu_seconds") > seconds("own_cpu_seconds"), "the solver's time counts");
}

#[test]
fn every_built_in_configuration_is_listed_and_never_wrong() {
    let sandbox = Sandbox::new();
    let listing = sandbox.cpa("configs").exits(0).stdout.clone();
    let names: Vec<_> = listing.lines().filter_map(|line| line.split(' ').next()).collect();
    let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/configs")).unwrap();
    assert_eq!(names.len(), files.count());
    let promised = "sbe-cartesian sbe-boolean lbe-cartesian lbe-boolean abe impact-sbe impact-lbe \
                    bmc k-induction imc pdr value interval default";
    assert!(promised.split(' ').all(|name| names.contains(&name)), "{names:?}");
    for name in names {
        for (program, right) in [("safe.c", 0), ("unsafe.c", 10)] {
            let ran = sandbox.cpa(&format!("run --timeout 0.5 --config {name} {program}"));
            assert!([Some(right), Some(5)].contains(&ran.code), "{name}: {ran:?}");
        }
    }
}

#[test]
fn a_project_is_read_with_its_flags() {
    let sandbox = Sandbox::new();
    sandbox.write("include/limit.h", "int scale(int);\n#ifndef LIMIT\n#define LIMIT 10\n#endif\n");
    sandbox.write("scale.c", "int scale(int x) { return 2 * x; }");
    let check = "void start(int x) { if (x >= 0 && x < 6) assert(scale(x) <= LIMIT); }";
    sandbox.write("start.c", format!("#include <assert.h>\n#include <limit.h>\n{check}"));
    sandbox.cpa("run --entry start -I include start.c scale.c").exits(0);
    sandbox.cpa("run --entry start -Iinclude -D LIMIT=9 start.c scale.c").exits(10);
    sandbox.cpa("run --entry start start.c scale.c").refuses("limit.h").notes("start.c:2");
    sandbox.cpa("run -I include start.c scale.c").refuses("main");

    let database = r#"[
        {"directory": "..", "file": "start.c", "command": "cc -Iinclude -D'LIMIT=4 + 5' -c start.c"},
        {"directory": "..", "file": "scale.c", "arguments": ["cc", "-c", "scale.c"]}]"#;
    sandbox.write("build/compile_commands.json", database);
    sandbox.cpa("run --entry start build/compile_commands.json").exits(10).prints("start.c:3");
}

#[test]
fn a_definition_gives_the_model_and_the_property_but_not_the_verdict() {
    let sandbox = Sandbox::new();
    let program = "void reach_error(void);\nint main(int n, char **v) {\n\
                   if (sizeof(long) == 8) reach_error();\nreturn n + 1; }";
    sandbox.write("tasks/p.c", program).write("call.prp", UNREACH_CALL);
    sandbox.write("overflow.prp", "CHECK( init(main()), LTL(G ! overflow) )");
    sandbox.write("free.prp", "CHECK( init(main()), LTL(G valid-free) )");
    let definition = "format_version: '2.0'\ninput_files: p.c\nproperties:\n\
        - {property_file: ../overflow.prp, expected_verdict: true}\n\
        - {property_file: ../call.prp, expected_verdict: false}\n\
        options: {language: C, data_model: ILP32}";
    sandbox.write("tasks/p.yml", definition);
    sandbox.cpa("run tasks/p.yml").exits(0).prints("no call of reach_error");
    sandbox.cpa("run --data-model LP64 tasks/p.yml").exits(10);
    sandbox.cpa("run --spec overflow.prp tasks/p.yml").exits(10).prints("p.c:4");
    sandbox.cpa("run --check overflow tasks/p.yml").exits(10).prints("p.c:4");
    sandbox.cpa("run --spec free.prp tasks/p.yml").refuses("valid-free");
    sandbox.cpa("run tasks/p.yml safe.c").refuses("only input");
}

#[test]
fn external_functions_are_listed_and_can_be_pure() {
    let sandbox = Sandbox::new();
    sandbox
        .write("p.c", "void fill(int *); int main(void) { int x = 0; fill(&x); if (x) ERROR: ; }");
    sandbox.cpa("run p.c").exits(10);
    let result = sandbox.cpa("run --json --set external_functions=pure p.c").exits(0).json();
    assert!(result["assumptions"].to_string().contains("fill"), "{result}");
}

#[test]
fn a_program_without_an_error_location_gets_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("p.c", "int main(void) { return 0; }");
    sandbox.cpa("run p.c").exits(0).notes("no error location");
}

#[test]
fn unsupported_code_rules_out_true_but_not_false() {
    let sandbox = Sandbox::new();
    let program = |condition: &str, rest: &str| {
        let assembly = "asm volatile(\"incl %0\" : \"+m\"(n) :: \"memory\");";
        format!("void reach_error(void);\nvoid f(int n) {{\nif ({condition}) {assembly}\n{rest} }}")
    };
    for config in ["default", "lbe-boolean"] {
        let run = format!("run --entry f --config {config} p.c");
        sandbox.write("p.c", program("n", "")).cpa(&run).exits(5).prints("at p.c:3");
        sandbox.write("p.c", program("n != 77", "reach_error();")).cpa(&run).exits(10);
        sandbox.write("p.c", program("n > 5 && n < 3", "")).cpa(&run).exits(0);
    }
}

#[test]
fn a_stored_certificate_holds_for_its_task_alone() {
    let sandbox = Sandbox::new();
    sandbox.cpa("run --config lbe-boolean --output out safe.c").exits(0);
    let check =
        |rest: &str| sandbox.cpa(&format!("check --certificate out/certificate.json {rest}"));
    check("safe.c").exits(0).prints("VALID").prints("with z3");
    check("--solver yices safe.c").exits(0).prints("with yices");
    check("--check overflow safe.c").exits(1).prints("another task");
    sandbox.write("changed.c", SAFE.replace("used > 8", "used > 7"));
    check("changed.c").exits(1).prints("hash");
    let stored = sandbox.read("out/certificate.json");
    let mut emptied: serde_json::Value = serde_json::from_str(&stored).unwrap();
    emptied["proof"]["invariants"] = serde_json::json!([]);
    sandbox.write("out/certificate.json", emptied.to_string());
    check("safe.c").exits(1).prints("INVALID");
    sandbox.write("out/certificate.json", &stored[..stored.len() / 2]);
    check("safe.c").refuses("not a certificate");
}

/// These files stand for those that users keep. Never write them again.
#[test]
fn certificates_of_earlier_releases_hold() {
    let (sandbox, folder) =
        (Sandbox::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/certificates"));
    let files = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let certificates: Vec<_> = files.filter(|path| path.extension().unwrap() == "json").collect();
    assert!(certificates.len() >= 4);
    for certificate in certificates {
        let mut check = sandbox.command("check --certificate");
        Ran::of(check.arg(&certificate).arg(certificate.with_extension("c"))).exits(0);
    }
}

#[test]
fn the_output_folder_holds_the_evidence_of_one_run() {
    let sandbox = Sandbox::new();
    let has = |name: &str| sandbox.path("out").join(name).exists();
    sandbox.cpa("run --output out safe.c").exits(0);
    assert!(has("certificate.json") && has("report.html") && !has("harness.c"));
    let printed = sandbox.cpa("run --json --output out unsafe.c").exits(10).stdout.clone();
    assert!(!has("certificate.json") && has("harness.c") && has("witness.yml"));
    assert_eq!(sandbox.read("out/result.json"), printed);
    sandbox.cpa("run --output out unsafe.c out/harness.c").refuses("overwrite");
    sandbox.cpa("run --output safe.c/out hard.c").refuses("cannot write");
}

#[test]
fn cfa_prints_each_format() {
    let sandbox = Sandbox::new();
    let edges = |flags: &str| {
        let ran = sandbox.cpa(&format!("cfa {flags} --format dot safe.c"));
        ran.exits(0).prints("digraph").stdout.matches("->").count()
    };
    assert!(edges("--summarize") < edges(""));
    sandbox.cpa("cfa --format text safe.c").exits(0).prints("used");
    for flags in ["", "--integers"] {
        sandbox
            .cpa(&format!("cfa --format chc {flags} safe.c"))
            .exits(0)
            .prints("(set-logic HORN)");
    }
}

#[test]
fn compare_runs_this_executable() {
    let sandbox = Sandbox::new();
    let ran = sandbox.cpa("compare --config lbe-boolean --config pdr safe.c unsafe.c");
    ran.exits(0).prints("TRUE").prints("FALSE").prints("pdr");
    sandbox.cpa("compare --config lbe-bolean safe.c").refuses("did you mean `lbe-boolean`");
}

#[test]
fn without_a_solver_the_message_says_how_to_get_one() {
    let sandbox = Sandbox::new();
    sandbox.cpa("solvers").exits(0).prints("yices");
    Ran::of(&mut sandbox.isolated("solvers")).exits(2).notes("cpa solvers install");
    Ran::of(&mut sandbox.isolated("run safe.c")).refuses("cpa solvers install");
    Ran::of(&mut sandbox.isolated("solvers install")).refuses("pip");
    assert!(!sandbox.path("data/cpa/solvers").exists());
}

#[test]
fn the_second_solver_is_the_first_where_there_is_only_one() {
    let sandbox = Sandbox::new();
    let used_of = |names: &[SolverName]| {
        let folder = sandbox.path(&format!("solvers-{}", names.len()));
        fs::create_dir(&folder).unwrap();
        for &name in names {
            let (_, real) = SolverOptions::named(name).resolve().unwrap();
            let wrapper = folder.join(real.file_name().unwrap());
            let script = format!("#!/bin/sh\n: > \"$0.used\"\nexec '{}' \"$@\"\n", real.display());
            fs::write(&wrapper, script).unwrap();
            fs::set_permissions(&wrapper, fs::Permissions::from_mode(0o755)).unwrap();
        }
        let run = "run --config pdr --set solver.prefer_second=true safe.c";
        Ran::of(sandbox.isolated(run).env("CPA_SOLVERS", &folder)).exits(0);
        ["yices-smt2.used", "z3.used"].map(|mark| folder.join(mark).exists())
    };
    assert_eq!(used_of(&[SolverName::Yices]), [true, false]);
    assert_eq!(used_of(&[SolverName::Yices, SolverName::Z3]), [false, true]);
}

#[test]
fn the_command_line_documents_itself() {
    let sandbox = Sandbox::new();
    sandbox.cpa("run --help").exits(0).prints("Examples:");
    sandbox.cpa("man").exits(0).prints(".SH \"CPA RUN\"").prints("timeout");
    let complete = "source <($CPA completions bash); COMP_WORDS=(cpa run --time); COMP_CWORD=2; \
                    _cpa cpa --time run; echo $COMPREPLY";
    sandbox.shell(complete).exits(0).prints("--timeout");
    sandbox.cpa("run --timeot 3 safe.c").refuses("--timeout");
}

#[test]
fn a_terminal_gets_progress_and_color_unless_told_otherwise() {
    let sandbox = Sandbox::new();
    let on_terminal = |variables: &str, arguments: &str| {
        let command = format!("stty cols 100 rows 30; {variables} $CPA {arguments}");
        sandbox.shell(&format!("TERM=xterm NO_COLOR= script -qec '{command}' /dev/null")).stdout
    };
    assert!(on_terminal("", "run unsafe.c").contains("\x1b[1;31mFALSE"));
    assert!(!on_terminal("NO_COLOR=1", "run unsafe.c").contains('\x1b'));
    assert!(on_terminal("", "run --config bmc --timeout 2 hard.c").contains(" MB: bmc"));
}
