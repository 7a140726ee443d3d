//! Solvers that misbehave, signals, and output that cannot be written.

use crate::sandbox::{Ran, Sandbox};
use rustix::process::{Pid, Signal, kill_process, kill_process_group};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;

fn yices() -> PathBuf {
    cpa_smt::locate(cpa_smt::SolverName::Yices).unwrap()
}

const BROKEN_SOLVERS: [(&str, &str); 5] = [
    ("kill -KILL $$", "SIGKILL"),
    ("echo unknown; exec cat >/dev/null", "unknown"),
    ("echo '(error \"no licence\")'; exec cat >/dev/null", "no licence"),
    ("exec yes garbage", "garbage"),
    // What is printed unasked is no answer.
    ("echo unsat", "unsat"),
];

#[test]
fn a_broken_solver_gives_unknown_with_the_cause() {
    let sandbox = Sandbox::new();
    for (behaviour, cause) in BROKEN_SOLVERS {
        sandbox.script("solvers/yices-smt2", behaviour);
        for program in ["safe.c", "unsafe.c"] {
            let run = format!("run --config lbe-boolean {program}");
            Ran::of(&mut sandbox.isolated(&run)).exits(5).prints(cause);
        }
    }
}

#[test]
fn another_solver_takes_over_from_a_broken_one() {
    let sandbox = Sandbox::new();
    for (behaviour, _) in BROKEN_SOLVERS {
        sandbox.script("broken", behaviour);
        let run = "run --config lbe-boolean --set solver.path=broken";
        sandbox.cpa(&format!("{run} safe.c")).exits(0).prints(" confirmed");
        sandbox.cpa(&format!("{run} unsafe.c")).exits(10);
    }
}

#[test]
fn a_solver_that_dies_during_the_run_is_replaced() {
    let sandbox = Sandbox::new();
    sandbox.script("yices", &format!("sed -u 12q | {} \"$@\"", yices().display()));
    let run = "run --config lbe-boolean --set solver.path=yices safe.c";
    sandbox.cpa(run).exits(0).prints(" confirmed");
    Ran::of(&mut sandbox.isolated(run)).exits(5).prints("yices ended");
}

#[test]
fn a_solver_that_writes_without_reading_cannot_block_a_large_query() {
    let sandbox = Sandbox::new();
    let steps = "x = x * 3 + (x >> 5);".repeat(5000);
    sandbox.write("p.c", format!("void f(unsigned x) {{ {steps} if (x == 1) ERROR: ; }}"));
    sandbox.script("solvers/yices-smt2", "read -r x; echo '(:name \"y\")'; exec yes '('");
    Ran::of(&mut sandbox.isolated("run --config bmc --entry f p.c")).exits(5).prints("yices");
}

#[test]
fn ctrl_c_prints_the_statistics_so_far() {
    let sandbox = Sandbox::new();
    // A terminal signals the whole group, so the solver dies too.
    for send in [kill_process_group, kill_process] {
        let child = sandbox.command("run --config bmc hard.c").process_group(0).spawn().unwrap();
        sandbox.wait_for_busy_process("yices");
        send(Pid::from_child(&child), Signal::INT).unwrap();
        let ran = Ran::from(child.wait_with_output().unwrap());
        ran.exits(5).prints("SMT queries").prints("UNKNOWN. Reason: interrupted");
        sandbox.wait_until_empty();
    }
}

#[test]
fn no_child_outlives_kill_9() {
    let sandbox = Sandbox::new();
    sandbox.shell("mkfifo silent.h").exits(0);
    sandbox.write("includes.c", "#include \"silent.h\"\n");
    for (arguments, process) in [
        ("hard.c", "yices"),
        ("--config bmc --set solver.name=z3 hard.c", "z3"),
        ("includes.c", "cc1"),
    ] {
        let mut child = sandbox.command(&format!("run {arguments}")).spawn().unwrap();
        sandbox.wait_for_process(process);
        child.kill().unwrap();
        child.wait().unwrap();
        sandbox.wait_until_empty();
    }
}

#[test]
fn a_full_disk_leaves_no_half_written_result() {
    let sandbox = Sandbox::new();
    sandbox.shell("$CPA run safe.c > /dev/full").exits(2).notes("No space left");
    sandbox.shell("$CPA run absent.c 2> /dev/full").exits(2);

    sandbox.write("log", "x".repeat(1000));
    sandbox.shell("ulimit -f 1; $CPA run --json safe.c >> log").exits(2).notes("too large");
    assert_eq!(sandbox.read("log").len(), 1000);

    sandbox.cpa("run --output whole unsafe.c").exits(10);
    sandbox
        .shell("cp -r whole out; ulimit -f 4; $CPA run --output out unsafe.c")
        .refuses("cannot write");
    assert!(!sandbox.path("out/result.json").exists());
    for file in std::fs::read_dir(sandbox.path("out")).unwrap() {
        let name = file.unwrap().file_name().into_string().unwrap();
        let last_line =
            |folder| sandbox.read(&format!("{folder}/{name}")).lines().last().map(str::to_owned);
        assert_eq!(last_line("out"), last_line("whole"), "{name}");
    }
}

#[test]
fn a_closed_standard_output_keeps_the_exit_status() {
    let sandbox = Sandbox::new();
    for (arguments, code) in [("run unsafe.c", 10), ("cfa safe.c", 0), ("configs", 0), ("man", 0)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(Ran::of(sandbox.command(arguments).stdout(writer)).exits(code).stderr, "");
        sandbox.shell(&format!("$CPA {arguments} >&- 2>&- <&-")).exits(code);
    }
}

#[test]
fn one_analysis_gives_the_same_counts_every_time() {
    let sandbox = Sandbox::new();
    let locks = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/locks/locks-3-safe.c");
    sandbox.write("locks.c", std::fs::read(locks).unwrap());
    for config in "sbe-cartesian lbe-boolean abe impact-lbe imc pdr k-induction value".split(' ') {
        for program in ["safe.c", "locks.c"] {
            let counts = || {
                let mut result =
                    sandbox.cpa(&format!("run --json --config {config} {program}")).json();
                let figures = result["stats"].as_object_mut().unwrap();
                figures.retain(|name, _| !name.ends_with("_seconds") && !name.ends_with("_bytes"));
                (result["verdict"].clone(), result["stats"].clone())
            };
            let first = counts();
            assert!((0..2).all(|_| counts() == first), "{config} on {program}");
        }
    }
}

#[test]
fn a_child_of_the_shell_that_became_cpa_is_left_alone() {
    let sandbox = Sandbox::new();
    sandbox.shell("bash -c 'exec $CPA run safe.c > >(cat)'").exits(0).prints("result: TRUE");
}
