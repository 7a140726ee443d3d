//! `merge` and `stop` from the configuration, and the paths into joined states.

use crate::sandbox::Sandbox;

#[test]
fn a_join_trades_precision_for_states() {
    let sandbox = Sandbox::new().with_examples();
    for cpa in ["interval", "value"] {
        let run = |merge, program| {
            let flags = format!("--json --config {cpa} --set {cpa}.merge={merge}");
            sandbox.cpa(&format!("run {flags} examples/operators/{program}.c"))
        };
        run("sep", "modes").exits(0);
        run("join", "modes").exits(5).prints("no single path leads to the error");
        let states =
            |merge| run(merge, "strides").exits(0).json()["stats"]["art_size"].as_u64().unwrap();
        assert!(states("sep") > 10 * states("join"), "{cpa}");
    }
}

#[test]
fn the_join_that_covers_a_state_is_explored() {
    let sandbox = Sandbox::new();
    // The join of 0 and 2 covers 1, whose error neither of them has.
    sandbox.write(
        "middle.c",
        "int any(void); int main(void) { int x = 0;
            while (any()) { if (x == 1) ERROR: ; x = x == 0 ? 2 : 1; } }",
    );
    sandbox.cpa("run --config interval-sep --set interval.stop=join middle.c").exits(10);
}

#[test]
fn a_join_tracks_the_variable_that_it_keeps() {
    let sandbox = Sandbox::new();
    // Each path is ruled out by `mode` already, which the join loses.
    sandbox.write(
        "kept.c",
        "int any(void); int main(void) { int mode = 0, limit = 5;
            while (any()) { if (mode == 2 && limit != 5) ERROR: ; mode = any() ? 1 : 0; } }",
    );
    sandbox
        .cpa("run --config constant-propagation --set passes.propagate_constants=false kept.c")
        .exits(0);
}

#[test]
fn the_solver_finds_a_bug_on_a_path_that_no_state_tells_apart() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "laps.c",
        "int any(void); int main(void) { int x = any(), y = x;
            while (any()) y += 3;
            if (y - x == 21) ERROR: ; }",
    );
    for config in ["interval", "interval-sep", "constant-propagation"] {
        sandbox.cpa(&format!("run --config {config} laps.c")).exits(10);
        sandbox.cpa(&format!("run --config {config} --set cpa.unwinding=0 laps.c")).exits(5);
    }
}

#[test]
fn the_art_shows_each_parent_of_a_joined_state() {
    let sandbox = Sandbox::new();
    sandbox.cpa("run --config interval --output out safe.c").exits(0);
    assert!(sandbox.read("out/art.dot").contains("style=dashed"));
}

#[test]
fn an_operator_that_is_not_there_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.cpa("run --config interval --set interval.merge=joint safe.c").refuses("`join`");
    sandbox.cpa("run --config interval --set location.stop=join safe.c").refuses("has no join");
}

#[test]
fn cpas_that_nothing_runs_get_a_warning() {
    let sandbox = Sandbox::new();
    sandbox
        .cpa("run --config interval --set algorithm=pdr safe.c")
        .exits(0)
        .notes("ignores its `cpas`");
    assert_eq!(sandbox.cpa("run --config interval safe.c").exits(0).stderr, "");
}

#[test]
fn the_solver_can_give_the_interpolants() {
    let sandbox = Sandbox::new();
    let run = |program| {
        format!(
            "run --json --config lbe-boolean --set predicate-lbe.interpolation=solver {program}"
        )
    };
    let yices = cpa::smt::locate(cpa::smt::SolverName::Yices).unwrap();
    let without = format!("{} --set solver.path={}", run("safe.c"), yices.display());
    crate::sandbox::Ran::of(&mut sandbox.isolated(&without))
        .refuses("cpa solvers install bitwuzla");
    if cpa::smt::locate_bitwuzla().is_none() {
        return eprintln!("skipped: Bitwuzla is missing");
    }
    let stats = sandbox.cpa(&run("safe.c")).exits(0).json()["stats"].clone();
    assert!(stats["refinements"].as_u64() > Some(0) && stats["paths_left_to_cores"].is_null());
    sandbox.cpa(&run("unsafe.c")).exits(10);
    sandbox.write("array.c", "int any(void); int a[9]; int main(void) { while (any()) a[any() & 7] = 1; if (a[3] > 1) ERROR: ; }");
    assert!(
        sandbox.cpa(&run("array.c")).exits(0).json()["stats"]["paths_left_to_cores"].as_u64()
            > Some(0)
    );
}
