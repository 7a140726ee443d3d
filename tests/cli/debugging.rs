//! The log, dumped queries, and what a refuted proof says.

use crate::sandbox::{Ran, SAFE, Sandbox};
use cpa::smt::{SolverName, locate};

#[test]
fn the_log_shows_each_operator_with_its_states() {
    let sandbox = Sandbox::new();
    let ran = sandbox.cpa("run --json --config interval --log debug safe.c");
    ran.exits(0).notes("{interval: used == 0} by `used = used + 1` at line 5 gives");
    ran.notes("merge of ").notes("stop at ").json();
    let from_environment =
        |level| Ran::of(sandbox.command("run --config lbe-boolean safe.c").env("CPA_LOG", level));
    let ran = from_environment("info");
    ran.exits(0).notes("new predicates: used").notes("refinement on a path");
    assert!(!ran.stderr.contains("transfer"));
    from_environment("loud").refuses("CPA_LOG=loud");
    assert_eq!(from_environment("").exits(0).stderr, "");
}

#[test]
fn dumped_queries_have_the_names_of_the_program_and_run_as_they_are() {
    let sandbox = Sandbox::new();
    // `select` and `t2` are names in SMT-LIB and in our scripts.
    sandbox.write(
        "names.c",
        SAFE.replace("used", "select")
            .replace("main(void) {", "main(int t2) { if (t2 > 2) return 0;"),
    );
    sandbox.write("queries/query-000001.smt2", "mine");
    sandbox.cpa("run --config lbe-boolean --dump-queries queries names.c").exits(0);
    assert_eq!(sandbox.read("queries/query-000001.smt2"), "mine");
    let count = sandbox.path("queries").read_dir().unwrap().count();
    let files: Vec<_> =
        (2..=count).map(|number| format!("queries/query-{number:06}.smt2")).collect();
    for name in ["|select@", "|t2@", "answered sat", "answered unsat"] {
        assert!(files.iter().any(|file| sandbox.read(file).contains(name)), "{name}");
    }
    for solver in SolverName::ALL.into_iter().filter_map(locate) {
        for file in &files {
            let answer =
                sandbox.shell(&format!("{} {file}", solver.display())).exits(0).stdout.clone();
            assert!(
                sandbox.read(file).ends_with(&format!(" answered {answer}")),
                "{solver:?} {file}"
            );
        }
    }
    sandbox.cpa("run --dump-queries safe.c/queries safe.c").refuses("cannot write safe.c/queries");
}

#[test]
fn a_refuted_proof_names_the_step_and_a_state() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.c", SAFE.replace("used < 8", "used < MOST").replace("used > 8", "used > LIMIT"));
    let check =
        |flags| sandbox.cpa(&format!("check --certificate out/certificate.json {flags} a.c"));
    sandbox.cpa("run --config interval --output out -DMOST=8 -DLIMIT=20 a.c").exits(0);
    let step = "the step from the loop at line 4 in main";
    check("-DMOST=15 -DLIMIT=20")
        .exits(1)
        .prints(step)
        .prints("breaks the invariant `used >= 0 && used < 9`: from used = 8 it gives used = 9");
    check("-DMOST=8 -DLIMIT=7")
        .exits(1)
        .prints(step)
        .prints("reaches the error at line 6 in main from used = ");

    sandbox.write(
        "a.c",
        "int any(void);\nint main(void) {\n int x = any() & 7;\n if (x > LIMIT)\n ERROR: ;\n}",
    );
    for config in ["bmc", "k-induction"] {
        sandbox.cpa(&format!("run --config {config} --set passes.forward_definitions=false --output out -DLIMIT=7 a.c")).exits(0);
        check("-DLIMIT=6").exits(1).prints("reaches the error at line 5 in main with x = 7");
    }
}
