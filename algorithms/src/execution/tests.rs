use super::*;
use cpa_frontend::execution::{Ending, Interpreter};
use cpa_frontend::passes::{PassOptions, optimize};
use cpa_frontend::pipeline::compile_text;
use cpa_frontend::property::Specification;
use std::sync::Arc;

const PRELUDE: &str = "extern int __VERIFIER_nondet_int(void); extern void reach_error(void);
    extern void abort(void);
    int any(void) { return __VERIFIER_nondet_int(); }
    void require(int condition) { if (!condition) abort(); }";

fn run(body: &str) -> Result<Outcome> {
    let text = format!("{PRELUDE} int main(void) {{ {body} return 0; }}");
    let (_, cfa) = compile_text(&text, &Specification::default()).unwrap();
    let context = Context::new(Arc::new(optimize(&cfa, &PassOptions::default())));
    let outcome = Execution { seed: 0, patience: 1_000_000 }.run(&context)?;
    if let Outcome::Unsafe(inputs) = &outcome {
        let limits = Limits::steps(u64::MAX);
        let ending = Interpreter::new(&context.cfa).run(&mut &*inputs, &mut (), limits);
        assert!(matches!(ending, Ending::Error(_)), "the inputs do not replay");
    }
    Ok(outcome)
}

fn finds_bug(body: &str) -> bool {
    matches!(run(body), Ok(Outcome::Unsafe(_)))
}

#[test]
fn one_execution_is_a_proof_only_if_no_input_decides_a_branch() {
    let sum = "int unused = any(), s = 0; for (int i = 0; i < 100; i++) s += i;";
    let proof = run(&format!("{sum} if (s != 4950) reach_error();"));
    assert!(matches!(proof, Ok(Outcome::Safe(Certificate::Execution { .. }))));
    let no_proof = run(&format!("{sum} if (unused * 2 == 1) reach_error();"));
    assert!(matches!(no_proof, Err(Stop::GaveUp(_))));
}

#[test]
fn bounded_inputs_are_all_tried() {
    let product = "int a = any(), b = any(), sum = 0; require(-5 <= a && a <= 40); require(b >= 0);
        require(b < 30); for (int i = 0; i < b; i++) sum += a;";
    let proof = run(&format!("{product} if (sum != a * b) reach_error();"));
    assert!(matches!(proof, Ok(Outcome::Safe(Certificate::Execution { .. }))));
    assert!(finds_bug(&format!("{product} if (sum == 40 * 29) reach_error();")));
}

#[test]
fn a_loop_up_to_any_number_leaves_the_time_to_generated_inputs() {
    let text = format!(
        "{PRELUDE} int main(void) {{ unsigned n = any(), sum = 0;
         for (unsigned i = 0; i <= n; i++) sum += i; if (sum == 1 && n > 1) reach_error(); }}"
    );
    let (_, cfa) = compile_text(&text, &Specification::default()).unwrap();
    let result = run_exhaustively(&cfa, Limits::steps(1 << 26));
    assert!(matches!(result, Exhaustion::Unfinished { steps } if steps < 1 << 23), "{result:?}");
}

#[test]
fn assumptions_on_many_inputs_are_met() {
    assert!(finds_bug(
        "int last = 5000;
         for (int i = 0; i < 200; i++) { int x = any(); require(x > last && x < last + 9); last = x; }
         reach_error();"
    ));
}

#[test]
fn a_long_password_is_found_piece_by_piece() {
    let checks: String =
        (0..12).map(|i| format!("if (any() == {}) {{ n++;", 1000 + 37 * i)).collect();
    assert!(finds_bug(&format!(
        "int n = 0; {checks} {} if (n == 12) reach_error();",
        "}".repeat(12)
    )));
}

#[test]
fn a_deep_bug_is_found_among_endless_executions() {
    assert!(finds_bug(
        "int x = any(); for (int i = 0; ; i++) if (x == 3 && i == 3000) reach_error();"
    ));
}

#[test]
fn generated_inputs_leave_leeway_at_zero() {
    use cpa_frontend::cfa::InputKind;
    let text = format!(
        "{PRELUDE} int leeway(void); int main(void) {{ if (leeway() + any() == 9) reach_error(); }}"
    );
    let (_, mut cfa) = compile_text(&text, &Specification::default()).unwrap();
    let leeway = cfa.inputs.position(|input| &*input.name == "leeway").unwrap();
    cfa.inputs[leeway].kind = InputKind::Leeway;
    let context = Context::new(Arc::new(cfa));
    for seed in 0..20 {
        let inputs = search::find_error(&context, seed, 1_000_000).unwrap();
        assert!(!inputs.values.contains_key(&leeway), "{inputs:?}");
    }
}
