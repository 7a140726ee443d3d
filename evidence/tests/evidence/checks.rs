//! Wrong claims do not get through.

use crate::{Run, SAFE, UNSAFE};
use cpa_evidence::{Rejection, Replay, check_certificate, replay};
use cpa_framework::{Certificate, ConfiguredCpa, Cpa, Outcome, Result};
use cpa_frontend::cfa::{Edge, Op};
use cpa_frontend::execution::{InputValue, Inputs};
use cpa_frontend::expr::Expr;

#[test]
fn a_corrupt_counterexample_is_rejected() {
    let run = Run::new(UNSAFE);
    let Outcome::Unsafe(inputs) = run.decide("execution", &[]) else { panic!("no bug found") };
    let replayed = |inputs: &Inputs| replay(&run.cfa, inputs, &|| false);
    assert!(matches!(replayed(&inputs), Replay::Confirmed(_)));
    assert!(matches!(replayed(&Inputs::default()), Replay::Refuted));
    for (input, values) in &inputs.values {
        for (index, value) in values.iter().enumerate() {
            let InputValue::Scalar(bits) = value else { panic!("the program has no array") };
            let mut corrupt = inputs.clone();
            corrupt.values.get_mut(input).unwrap()[index] = InputValue::Scalar(bits ^ 1);
            assert!(matches!(replayed(&corrupt), Replay::Refuted));
        }
    }
    let other = Run::new(&UNSAFE.replace("14", "16"));
    assert!(matches!(replay(&other.cfa, &inputs, &|| false), Replay::Refuted));
}

/// Never takes an edge to the error, and claims a fixed invariant.
struct Optimist(bool);

impl Cpa for Optimist {
    type State = ();
    type Precision = ();

    fn initial(&mut self) {}

    fn transfer(&mut self, _: &(), _: &(), edge: &Edge) -> Result<Vec<()>> {
        Ok(if matches!(edge.op, Op::Fail(_)) { Vec::new() } else { vec![()] })
    }

    fn covers(&mut self, _: &(), _: &()) -> bool {
        true
    }

    fn invariant(&mut self, _: &()) -> Expr {
        Expr::bool(self.0)
    }
}

fn check(run: &Run, cpas: &[&str]) -> Result<(), Rejection> {
    let Outcome::Safe(certificate) = run.decide("cpa", cpas) else { panic!("no claim of safety") };
    check_certificate(&run.context, &certificate)
}

#[test]
fn an_unsound_cpa_gets_no_confirmation_on_an_unsafe_program() {
    let loop_free = "int main(void) { if (__VERIFIER_nondet_int() == 5) reach_error(); }";
    for program in [UNSAFE, loop_free] {
        // One invariant is not safe, one does not hold at first, and one is true but too weak.
        for (claim, others) in [(true, &[][..]), (false, &[]), (true, &["interval"])] {
            let mut run = Run::new(program);
            run.context.cpas.push(ConfiguredCpa::new(move |_| Ok(Optimist(claim))));
            assert!(matches!(check(&run, others), Err(Rejection::Refuted(_))));
        }
    }
    assert_eq!(check(&Run::new(SAFE), &["interval"]), Ok(()));
}

#[test]
fn one_harmless_execution_is_no_proof() {
    let claim = Certificate::Execution { edges: 1000 };
    let answer = check_certificate(&Run::new(UNSAFE).context, &claim);
    assert!(matches!(answer, Err(Rejection::Refuted(_))));
}

#[test]
fn a_note_without_a_position_is_no_part_of_a_violation() {
    use cpa_frontend::{cfa::Op, source::Position};
    let mut run = Run::new("void f(void), g(void); int main(void) { f(); g(); reach_error(); }");
    let is_about_f = |op: &Op| matches!(op, Op::Note(note) if note.0.contains("`f`"));
    run.cfa.edges.iter_mut().find(|edge| is_about_f(&edge.op)).unwrap().position = Position::NONE;
    assert!(cpa_evidence::assumptions(&run.cfa).concat().contains("`f`"));
    let harness = run.decide_and_write("execution", &[]).read("harness.c");
    assert!(harness.contains("`g`") && !harness.contains("`f`"), "{harness}");
}
