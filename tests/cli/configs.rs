//! Finding, including and overriding configurations, and their errors.

use crate::sandbox::Sandbox;

#[test]
fn a_file_wins_over_the_built_in_and_can_include_it() {
    let sandbox = Sandbox::new();
    sandbox.write("pdr.toml", "include = 'pdr'\nsolver.name = 'z3'");
    sandbox.cpa("configs pdr.toml").exits(0).prints("algorithm = \"pdr\"").prints("z3");
    assert!(!sandbox.cpa("configs pdr").exits(0).stdout.contains("z3"));
    sandbox.write("default", "not TOML").cpa("run safe.c").exits(0);
}

#[test]
fn later_keys_win_and_tables_merge() {
    let sandbox = Sandbox::new();
    sandbox.write("sub/a.toml", "include = 'lbe-boolean'\ncpa = { order = 'bfs', restart = true }");
    sandbox.write("sub/b.toml", "cpa.order = 'dfs'\npasses.slice = false");
    sandbox.write("sub/c.toml", "version = 1\ninclude = ['a', 'b.toml']\npasses.slice = true");
    let ran = sandbox.cpa("configs sub/c.toml");
    ran.exits(0).prints("order = \"dfs\"").prints("restart = true").prints("slice = true");
    sandbox.write("resolved.toml", &ran.stdout).cpa("run --config resolved.toml safe.c").exits(0);
}

#[test]
fn set_reaches_every_analysis_of_a_portfolio() {
    let sandbox = Sandbox::new();
    sandbox.cpa("run --set solver.path=absent safe.c").refuses("absent");
    let ran = sandbox.cpa("run --config pdr --set predicate-lbe.abstraction=boolean safe.c");
    ran.exits(0).notes("has no effect");
    let result = sandbox.cpa("run --json --set certificate.check=false safe.c").exits(0).json();
    assert_eq!(result["evidence"]["status"], "unconfirmed");
}

#[test]
fn errors_point_at_the_key_and_suggest_a_name() {
    let sandbox = Sandbox::new();
    for (text, place, advice) in [
        ("algoritm = 'cpa'", "2:1", "did you mean `algorithm`"),
        ("algorithm = 'pdrr'", "2:13", "did you mean `pdr`"),
        ("cpas = ['location', 'predicat-lbe']", "2:21", "did you mean `predicate-lbe`"),
        ("[predicate-lbe]\nabstration = 'boolean'", "3:1", "did you mean `abstraction`"),
        ("[predicate-lbe]\nabstraction = 'bolean'", "3:15", "did you mean `boolean`"),
        ("[solver]\nname = 'Z3x'", "3:8", "`z3`"),
        ("restart = true", "2:1", "did you mean `cpa.restart`"),
        ("passes.slice = 'yes'", "2:16", "must be of type boolean"),
        ("execution.seed = -1", "2:18", "at least 0"),
        ("algorithm = 'PDR'", "2:13", "did you mean `pdr`"),
        ("version = '1'", "2:11", "must be of type integer"),
        ("version = 2", "2:11", "version 1"),
        ("include = 'lbe-bolean'", "2:11", "did you mean `lbe-boolean`"),
        ("algorithm = ", "2:13", "invalid TOML"),
        ("[[stages]]\nanalyses = [{ include = 'bmc', when.flots = true }]", "3:37", "`floats`"),
        ("[[stages]]\nshare = 0\nanalyses = []", "3:9", "at least"),
        ("[[stages]]\nseconds = nan\nanalyses = []", "3:11", "a number"),
        ("[[stages]]\nanalyses = [{ share = 2 }]", "3:13", "needs an `algorithm`"),
        ("[[stages]]\nanalyses = [{ include = 'default' }]", "3:13", "`stages`"),
    ] {
        sandbox.write("inner.toml", format!("# A comment.\n{text}\n"));
        sandbox.write("outer.toml", "include = 'inner.toml'");
        let ran = sandbox.cpa("run --config outer.toml safe.c");
        ran.refuses(advice).notes(&format!("inner.toml:{place}"));
    }
    sandbox.cpa("run --set solver.nam=z3 safe.c").refuses("did you mean `name`");
    sandbox.cpa("run --set solver safe.c").refuses("KEY=VALUE");
    sandbox.cpa("run --set algorithm=bmc safe.c").refuses("portfolio");
    sandbox.write("empty.toml", "").cpa("run --config empty.toml safe.c").refuses("`algorithm`");
}

#[test]
fn the_reference_in_the_manual_is_current() {
    let reference = Sandbox::new().cpa("configs --reference").exits(0).stdout.clone();
    let page = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/configuration-reference.md");
    assert!(
        std::fs::read_to_string(page).unwrap() == reference,
        "run `cpa configs --reference > docs/configuration-reference.md`"
    );
}
