//! BMC, k-induction, the certificate checker and the Horn clauses, on small C programs.

use cpa_evidence::{Rejection, StoredCertificate, check_certificate, program_hash};
use cpa_formula::{Arithmetic, horn_clauses};
use cpa_framework::{Certificate, Context, Move, Outcome};
use cpa_frontend::execution::{Ending, Interpreter, Limits};
use cpa_frontend::expr::Expr;
use cpa_frontend::passes::{PassOptions, optimize};
use cpa_frontend::pipeline::compile_text;
use cpa_frontend::property::Specification;
use cpa_smt::{SolverName, locate};
use std::sync::Arc;
use std::time::Duration;

const PRELUDE: &str = "int __VERIFIER_nondet_int(void); void reach_error(void);
    int any(void) { return __VERIFIER_nondet_int(); }
    void check(int holds) { if (!holds) reach_error(); }";

/// Each is safe with `WRONG` as 0, and unsafe with 1.
const BOUNDED: [&str; 5] = [
    "int main(void) { int n = any(), x = 0; if (n < 0 || n > 9) return 0;
        for (int i = 0; i < n; i++) x += 2;
        for (int i = 0; i < n; i++) x -= 1;
        check(x < 10 - WRONG); }",
    "int main(void) { int a[4], n = 0;
        for (int i = 0; i < 4; i++) a[i] = any();
        for (int i = 0; i < 4; i++) for (int j = 0; j < i; j++) if (a[j] > a[i]) n++;
        check(n <= 6 - WRONG); }",
    "int fib(int n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }
     int main(void) { int n = any(); if (n <= 6) check(fib(n) < 9 - WRONG); }",
    "int depth(int n) { return n == 0 ? 0 : depth(n - 1) + 1; }
     int main(void) { int n = any(); if (n >= 0 && n <= 30) check(depth(n) != 31 - WRONG); }",
    "int main(void) { int x = any(), y = any(); check((x & 6) + (y >> 30) < 8 - WRONG); }",
];

const UNBOUNDED: [&str; 8] = [
    "int main(void) { int x = 0; while (any()) x = x < 5 ? x + 1 : 0; check(x <= 5 - WRONG); }",
    "int main(void) { unsigned x = 5; while (any()) x += 8 + WRONG; check((x & 5) == 5); }",
    "int main(void) { int n = any(), a = 0, b = 0, i = 0; if (n < 0) return 0;
        for (; i < n; i++) if (any()) a++, b += 2; else a += 2, b += 1 + WRONG;
        check(a + b == 3 * n); }",
    "int main(void) { long n = 0, square = 0, odd = 1;
        while (any()) square += odd, odd += 2 + WRONG, n++;
        check(square == n * n); }",
    "int main(void) { int a = 1, b = 2, c = 3;
        while (any()) { int t = a; a = b; b = c; c = WRONG ? b : t; check(a != b); } }",
    "int clamp(int n) { if (n == 0) return 0; int r = clamp(n - 1) + 1; return r > 2 ? 2 : r; }
     int main(void) { check(clamp(any()) != 3 - WRONG); }",
    "int main(void) { int n = any(), k = any(); if (n < 1 || k < n) return 0;
        for (int j = 0; j < n; j++) k--;
        check(k >= WRONG); }",
    // `a == 2 * c` and `a == 2 * d` hold at first, but `c == d` does not follow from them.
    "int main(void) { unsigned a, c = any(), d = c, k = any(), m = k; a = 2 * c;
        if (any() * 3 == 77777) d += 1u << 31;
        while (any()) { k += 2; m += 2 + WRONG; if (any() * 5 == 88888) a++; }
        check(k == m || a + c + d == 12345); }",
];

fn context(program: &str, wrong: bool) -> Context {
    let text = format!("{PRELUDE}\n{}", program.replace("WRONG", &u8::from(wrong).to_string()));
    let (_, cfa) = compile_text(&text, &Specification::default()).unwrap();
    let mut context = Context::new(Arc::new(optimize(&cfa, &PassOptions::default())));
    context.budget = context.budget.child(Some(Duration::from_secs(120)));
    context
}

fn run(algorithm: &str, context: &Context) -> Outcome {
    let registry = cpa_analyses::registry();
    let algorithm = registry.algorithm(algorithm).unwrap().configure(Default::default()).unwrap();
    algorithm.run(context).unwrap()
}

fn prove(algorithm: &str, context: &Context) -> Certificate {
    match run(algorithm, context) {
        Outcome::Safe(certificate) => certificate,
        unsafe_outcome => panic!("{unsafe_outcome:?}"),
    }
}

fn stored(context: &Context, certificate: &Certificate) -> String {
    let (specification, passes) = Default::default();
    StoredCertificate::new(program_hash(["text"]), specification, passes, &context.cfa, certificate)
        .to_json()
}

fn check_stored(context: &Context, json: &str) -> Result<(), Rejection> {
    let stored =
        StoredCertificate::from_json(json).map_err(|e| Rejection::Refuted(e.to_string()))?;
    check_certificate(context, &stored.certificate(&context.cfa)?)
}

fn is_refuted(context: &Context, certificate: &Certificate) -> bool {
    matches!(check_certificate(context, certificate), Err(Rejection::Refuted(_)))
}

fn decides_with_evidence(algorithm: &str, programs: &[&str]) {
    for program in programs {
        let (safe, changed) = (context(program, false), context(program, true));
        let certificate = prove(algorithm, &safe);
        let json = stored(&safe, &certificate);
        assert_eq!(check_stored(&safe, &json), Ok(()), "{program}");
        assert!(matches!(check_stored(&changed, &json), Err(Rejection::Refuted(_))), "{program}");
        let Outcome::Unsafe(inputs) = run(algorithm, &changed) else { panic!("{program}") };
        let ending = Interpreter::new(&changed.cfa).run(&mut &inputs, &mut (), Limits::steps(9999));
        assert!(matches!(ending, Ending::Error(_)), "{program}");
        assert_eq!(safe.statistics.get("solver_faults"), 0.0);
    }
}

#[test]
fn bmc_decides_bounded_programs() {
    decides_with_evidence("bmc", &BOUNDED);
}

#[test]
fn k_induction_decides_unbounded_programs() {
    decides_with_evidence("k-induction", &UNBOUNDED);
}

#[test]
fn invariants_that_are_too_weak_or_too_strong_are_refuted() {
    let context = context(UNBOUNDED[2], false);
    let Certificate::KInductive { cut_points, invariants, k } = prove("k-induction", &context)
    else {
        panic!("another kind of certificate");
    };
    let both_kinds = |cut_points: &Vec<_>, change: &dyn Fn(&Expr) -> Expr| {
        let mut invariants = invariants.clone();
        invariants.iter_mut().for_each(|known| known.condition = change(&known.condition));
        let cut_points = cut_points.clone();
        let plain = Certificate::Invariants {
            cut_points: cut_points.clone(),
            invariants: invariants.clone(),
        };
        [plain, Certificate::KInductive { cut_points, invariants, k }]
            .map(|certificate| is_refuted(&context, &certificate))
    };
    assert_eq!(both_kinds(&cut_points, &Expr::clone), [false; 2]);
    assert_eq!(both_kinds(&cut_points, &|_| Expr::bool(true)), [true; 2]);
    assert_eq!(both_kinds(&cut_points, &|_| Expr::bool(false)), [true; 2]);
    assert_eq!(both_kinds(&Vec::new(), &Expr::clone), [true; 2]);
    assert!(is_refuted(&context, &Certificate::Invariants { cut_points, invariants: Vec::new() }));
}

#[test]
fn an_unwinding_that_stops_early_is_refuted() {
    let context = context(BOUNDED[0], false);
    let Certificate::Bound { cut_points, schedule } = prove("bmc", &context) else {
        panic!("another kind of certificate");
    };
    let once = schedule.iter().map(|next| match next {
        Move::Advance { point, .. } => Move::Advance { point: point.clone(), times: 1 },
        dropped => dropped.clone(),
    });
    for schedule in [Vec::new(), schedule[..1].to_vec(), once.collect()] {
        let cut_points = cut_points.clone();
        assert!(is_refuted(&context, &Certificate::Bound { cut_points, schedule }));
    }
}

#[test]
fn executions_are_run_again() {
    let program = "int main(void) { int x = 0; for (int i = 0; i < 50; i++) x += i;
        check(x == 1225 + WRONG); }";
    let (safe, changed) = (context(program, false), context(program, true));
    let certificate = prove("execution", &safe);
    assert!(!is_refuted(&safe, &certificate) && is_refuted(&changed, &certificate));
    assert!(is_refuted(&safe, &Certificate::Execution { edges: 10 }));
}

#[test]
fn no_damaged_certificate_proves_an_unsafe_program() {
    let safe = context(UNBOUNDED[2], false);
    let json = stored(&safe, &prove("k-induction", &safe));
    let (changed, mut random) = (context(UNBOUNDED[2], true), fastrand::Rng::with_seed(1));
    let digits: Vec<usize> = json.match_indices(char::is_numeric).map(|found| found.0).collect();
    for _ in 0..100 {
        let (mut damaged, at) = (json.clone(), digits[random.usize(..digits.len())]);
        damaged.replace_range(at..=at, &random.u8(..12).to_string());
        assert!(matches!(check_stored(&changed, &damaged), Err(Rejection::Refuted(_))));
    }
    let future = json.replacen("\"version\":2", "\"version\":3", 1);
    assert!(StoredCertificate::from_json(&future).unwrap_err().to_string().contains("version 3"));
}

#[test]
fn a_stored_certificate_outlives_the_numbers_of_locations_and_variables() {
    let counter = "int x = 0; while (any()) x = x < 5 ? x + 1 : 0; check(x <= 5); }";
    let starting = |first| context(&format!("int main(void) {{ {first}\n{counter}"), false);
    let (before, after) = (starting(""), starting("int y = any(); if (y < any()) return 0;"));
    let certificate = prove("pdr", &before);
    assert!(is_refuted(&after, &certificate), "the numbers are the same");
    assert_eq!(check_stored(&after, &stored(&before, &certificate)), Ok(()));
}

#[test]
fn z3_agrees_with_the_horn_clauses() {
    let Some(z3) = locate(SolverName::Z3) else { return eprintln!("skipped: Z3 is missing") };
    let recursive = "int down(int n) { return n <= 0 ? 7 : down(n - 1); }
        int main(void) { check(down(2) == 7 + WRONG); }";
    let file = tempfile::Builder::new().suffix(".smt2").tempfile().unwrap();
    for program in [UNBOUNDED[0], UNBOUNDED[4], BOUNDED[4], recursive] {
        for arithmetic in [Arithmetic::BitVectors, Arithmetic::Integers] {
            for (wrong, expected) in [(false, "sat\n"), (true, "unsat\n")] {
                let clauses = horn_clauses(&context(program, wrong).cfa, arithmetic).unwrap();
                std::fs::write(&file, &clauses).unwrap();
                let output = std::process::Command::new(&z3).arg("-T:60").arg(file.path()).output();
                let answer = String::from_utf8(output.unwrap().stdout).unwrap();
                assert_eq!(answer, expected, "{clauses}");
            }
        }
    }
}
