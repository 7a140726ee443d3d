//! Specification automata: their evidence, their messages and their mistakes.

use crate::sandbox::Sandbox;
use serde_json::json;

const EXAMPLES: [&str; 3] = [
    "--spec files examples/automata/copy.c",
    "--spec locks examples/automata/accounts.c",
    "--spec examples/automata/transactions.toml examples/automata/transfer.c",
];

#[test]
fn each_example_is_proved_and_its_twin_refuted() {
    let sandbox = Sandbox::new().with_examples();
    for example in EXAMPLES {
        for config in ["lbe-boolean", "default", "pdr", "impact-lbe"] {
            for (flag, code) in [("", 0), ("-DFAULTY", 10)] {
                let ran = sandbox
                    .cpa(&format!("run --json --timeout 120 --config {config} {flag} {example}"));
                let result = ran.exits(code).json();
                assert_eq!(result["evidence"]["status"], "confirmed", "{config} {example}");
                assert_eq!(result["warnings"], json!([]), "{config} {example}");
            }
        }
    }
}

#[test]
fn a_violation_lists_the_states_on_its_path() {
    let sandbox = Sandbox::new().with_examples();
    let ran = sandbox.cpa(&format!("run --json --output out -DFAULTY {}", EXAMPLES[0]));
    let states = ran.exits(10).json()["violation"]["states"].clone();
    let file = "examples/automata/copy.c";
    let change = |from, to, line| json!({"automaton": "files", "from": from, "to": to, "file": file, "line": line});
    assert_eq!(
        states,
        json!([
            change("unopened", "open", 7),
            change("open", "closed", 14),
            change("closed", "error", 16)
        ])
    );
    assert!(sandbox.read("out/report.html").contains("state(files) = closed"));
    assert!(!sandbox.path("out/witness.yml").exists());
}

#[test]
fn a_certificate_holds_its_automaton() {
    let sandbox = Sandbox::new().with_examples();
    sandbox.cpa(&format!("run --output out {}", EXAMPLES[0])).exits(0);
    let check = |flags| {
        sandbox.cpa(&format!(
            "check --certificate out/certificate.json {flags} examples/automata/copy.c"
        ))
    };
    check("").exits(0).prints("no violation of the automaton `files`;");
    check("--spec files").exits(0);
    check("--spec locks").exits(1).prints("another task");
    check("-DFAULTY").exits(1).prints("INVALID");

    let changed = sandbox.read("out/certificate.json").replace("closed twice", "shut twice");
    sandbox.write("out/certificate.json", changed);
    check("").exits(0).prints("(not the built-in one)");
    check("--spec files").exits(1);
}

#[test]
fn automata_combine_with_each_other_and_with_a_property() {
    let sandbox = Sandbox::new().with_examples();
    let both = "run --spec files --spec locks -DFAULTY examples/automata/accounts.c";
    sandbox.cpa(both).exits(10).prints("locks: a held mutex").notes("no function that `files`");
    sandbox.write("call.prp", crate::sandbox::UNREACH_CALL);
    sandbox.cpa("run --spec locks unsafe.c").exits(0);
    sandbox.cpa("run --spec locks --spec call.prp unsafe.c").exits(10);
    sandbox.cpa("run --spec call.prp --spec call.prp unsafe.c").refuses("only one");
}

#[test]
fn a_harness_returns_what_the_automaton_allows() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "mine.toml",
        "states = ['a']\nreturns.ask = 'result == arg1 + 1'\ntransitions = [{ call = 'abort', error = 'it aborts' }]",
    );
    sandbox.write(
        "a.c",
        "int ask(int); void abort(void); int main(void) { ask(1); if (ask(6) + ask(2) == 10) abort(); }",
    );
    sandbox.cpa("run --spec mine.toml --output out a.c").exits(10);
    sandbox.shell("gcc -w a.c out/harness.c && { ./a.out; test $? = 134; }").exits(0);
}

#[test]
fn compare_takes_an_automaton() {
    let sandbox = Sandbox::new().with_examples();
    let ran =
        sandbox.cpa("compare --format csv --spec locks -DFAULTY examples/automata/accounts.c");
    ran.exits(0).prints("FALSE");
}

#[test]
fn mistakes_are_pointed_at_and_idle_functions_named() {
    let sandbox = Sandbox::new();
    let automaton =
        |keys| format!("states = ['a']\n[[transitions]]\ncall = 'reach_eror'\n{keys}\n");
    sandbox.write("mine.toml", automaton("error = 'no'"));
    sandbox
        .cpa("run --spec mine.toml unsafe.c")
        .exits(0)
        .notes("`reach_eror`, which the program never calls");
    sandbox.write("mine.toml", automaton("error = 'no'\nwhen = 'arg1 > x'"));
    sandbox.cpa("run --spec mine.toml unsafe.c").refuses("mine.toml:5:16");
    sandbox.cpa("run --spec lock unsafe.c").refuses("did you mean `locks`");
    sandbox.cpa("run --spec absent.toml unsafe.c").refuses("absent.toml");
}

#[test]
fn a_function_that_is_not_counted_is_an_assumption() {
    let sandbox = Sandbox::new();
    sandbox.write("p.c", include_str!("../programs/automata/lock-by-trying.c"));
    let result = sandbox.cpa("run --json --spec locks p.c").exits(0).json();
    let sentence =
        "`locks` does not count `mtx_lock`, only the `pthread_mutex_trylock` that it calls.";
    assert!(result["assumptions"].as_array().unwrap().contains(&json!(sentence)), "{result}");
}
