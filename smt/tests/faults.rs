//! Real processes that misbehave in a solver's place. None of them ever decides a formula.

use cpa_smt::{Solver, SolverError, SolverName, SolverOptions, Sort, Term, Terms, locate};
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

/// A script that notes its process id in a file beside it, and then runs `body`.
fn script(folder: &Path, name: &str, body: &str) -> PathBuf {
    // Written by a child: a file that this process has open can leak into a fork on another
    // thread, and could not be executed then.
    let path = folder.join(name);
    let text = format!("#!/bin/sh\necho $$ > \"$0.pid\"\n{body}\n");
    let mut write = Command::new("sh");
    write.args(["-c", "printf %s \"$1\" > \"$0\""]).arg(&path).arg(text);
    assert!(write.status().unwrap().success());
    fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).unwrap();
    path
}

fn process_of(script: &Path) -> Option<u32> {
    fs::read_to_string(script.with_extension("pid")).ok()?.strip_suffix('\n')?.parse().ok()
}

fn is_running(id: u32) -> bool {
    let status = fs::read_to_string(format!("/proc/{id}/stat"));
    status.is_ok_and(|status| !status.contains(") Z "))
}

fn solver_at(path: &Path) -> Solver {
    let options =
        SolverOptions { path: Some(path.to_owned()), ..SolverOptions::named(SolverName::Cvc5) };
    Solver::new(&options, Arc::new(|| false)).unwrap()
}

/// `x * x == 9` and `x < 4`.
fn root_of_nine(solver: &mut Solver) -> (Terms, Term) {
    let mut terms = Terms::new();
    let x = terms.fresh(Sort::BitVec(8));
    let (square, nine, four) = (terms.mul(x, x), terms.constant(8, 9), terms.constant(8, 4));
    solver.assert(terms.eq(square, nine));
    solver.push();
    solver.assert(terms.lt(false, x, four));
    (terms, x)
}

const FAULTS: [&str; 7] = [
    "exit 3",
    "read line; kill -SEGV $$",
    "read line; echo '(:name \"x\")'; read line; echo unknown; exec cat > /dev/null",
    "echo '(error \"out of memory\")'; exec cat > /dev/null",
    "printf '\\377\\376 sat\\n'; exec cat > /dev/null",
    "exec yes '(('",
    "read line; echo unsat",
];

#[test]
fn another_solver_takes_over() {
    let folder = tempfile::tempdir().unwrap();
    let bad_model = "read line; echo '(:name)'; read line; echo sat; grep -q get-value; echo '((t2 #b1111111111))'";
    for (number, fault) in FAULTS.into_iter().chain([bad_model]).enumerate() {
        let path = script(folder.path(), &format!("fault{number}"), fault);
        let mut solver = solver_at(&path);
        let (terms, x) = root_of_nine(&mut solver);
        assert_eq!(solver.check(&terms), Ok(true), "{fault}");
        assert_eq!(solver.values(&terms, &[x]), Ok(vec![3]), "{fault}");
        assert_eq!(solver.counters().faults, 1, "{fault}");
        assert!(!is_running(process_of(&path).unwrap()), "{fault}");
    }
}

/// Runs one of the ignored tests in a process of its own, with the solvers of `folder`.
fn child_test(name: &str, folder: &Path) -> Command {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args(["--ignored", "--exact", name]).env("CPA_SOLVERS", folder);
    command.stdout(std::process::Stdio::null());
    command
}

#[test]
fn the_failure_of_all_solvers_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    for (name, fault) in ["yices-smt2", "z3", "cvc5"].into_iter().zip(FAULTS) {
        script(folder.path(), name, fault);
    }
    assert!(child_test("child_gets_no_answer", folder.path()).status().unwrap().success());
}

#[test]
#[ignore = "run by other tests, with solvers that fail"]
fn child_gets_no_answer() {
    let mut solver = Solver::new(&SolverOptions::default(), Arc::new(|| false)).unwrap();
    let (terms, _) = root_of_nine(&mut solver);
    let message = solver.check(&terms).unwrap_err().to_string();
    for part in ["yices ended with exit status: 3", "z3 ended", "cvc5 answered \"unknown\""] {
        assert!(message.contains(part), "{message}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn no_solver_outlives_a_killed_parent() {
    let folder = tempfile::tempdir().unwrap();
    let path = script(folder.path(), "yices-smt2", "exec sleep 600");
    let mut parent = child_test("child_gets_no_answer", folder.path()).spawn().unwrap();
    let soon = |done: &dyn Fn() -> bool| {
        (0..3000).any(|_| {
            std::thread::sleep(Duration::from_millis(10));
            done()
        })
    };
    let started = soon(&|| process_of(&path).is_some_and(is_running));
    parent.kill().unwrap();
    parent.wait().unwrap();
    assert!(started && soon(&|| !is_running(process_of(&path).unwrap())));
}

#[test]
fn a_solver_that_hangs_is_ended() {
    let folder = tempfile::tempdir().unwrap();
    let path = script(folder.path(), "hangs", "exec sleep 600");
    let options =
        SolverOptions { path: Some(path.clone()), ..SolverOptions::named(SolverName::Yices) };
    let watched = path.clone();
    let mut solver =
        Solver::new(&options, Arc::new(move || process_of(&watched).is_some())).unwrap();
    let (terms, _) = root_of_nine(&mut solver);
    assert_eq!(solver.check(&terms), Err(SolverError::Interrupted));
    assert!(!is_running(process_of(&path).unwrap()));

    let mut solver = solver_at(&path);
    let (terms, _) = root_of_nine(&mut solver);
    solver.set_query_limit(Some(Duration::from_millis(2)));
    assert_eq!(solver.check(&terms), Err(SolverError::QueryLimit));
}

/// Far more than a pipe holds goes each way, also to a process that writes before it reads.
#[test]
fn large_exchanges_do_not_deadlock() {
    let folder = tempfile::tempdir().unwrap();
    let talkative = script(folder.path(), "talkative", "exec yes '(('");
    let mut terms = Terms::new();
    let variables: Vec<Term> = (0..8000).map(|_| terms.fresh(Sort::BitVec(16))).collect();
    let real = SolverName::ALL.into_iter().find(|&name| locate(name).is_some()).unwrap();
    let real = Solver::new(&SolverOptions::named(real), Arc::new(|| false)).unwrap();
    for mut solver in [real, solver_at(&talkative)] {
        for (number, &variable) in (0..).zip(&variables) {
            let value = terms.constant(16, number);
            solver.assert(terms.eq(variable, value));
        }
        assert_eq!(solver.check(&terms), Ok(true));
        assert_eq!(solver.values(&terms, &variables), Ok((0..8000).collect()));
    }
}
