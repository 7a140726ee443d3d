//! The shipped CPAs keep the laws, and the kit notices a CPA that does not.

use cpa_framework::laws::{Exercised, Law, LawError, check_laws};
use cpa_framework::{Adjusted, ConfiguredCpa, Context, Cpa, Facts, Result};
use cpa_frontend::cfa::{Edge, LocationId, Op};
use cpa_frontend::expr::{Expr, VarId};
use cpa_frontend::pipeline::compile_text;
use std::sync::Arc;

const PRELUDE: &str = "int __VERIFIER_nondet_int(void); void reach_error(void);
    #define any __VERIFIER_nondet_int\n";

const LOCK: &str = "int main(void) {
         int locked = 0, count = 0;
         while (any()) {
             int wanted = any();
             if (wanted > 0) locked = 1;
             if (count < 5) count++; else count = 0;
             if (wanted > 0 && !locked || count > 5) reach_error();
             locked = 0;
         }
     }";

const TABLE: &str = "int table[4];
     int main(void) {
         int *cursor = table;
         while (any()) {
             if (any()) table[any() & 3] = 1; else cursor = &table[2];
             if (*cursor > 1) reach_error();
         }
     }";

const RECURSION: &str = "int depth;
     int walk(int n) {
         if (n <= 0 || n > 4) return 0;
         depth = 1;
         int left = walk(n - 1);
         return any() ? left : left + walk(n - 2);
     }
     int main(void) { if (walk(any()) != 0 || depth > 1) reach_error(); }";

const ARITHMETIC: &str = "int main(void) {
         int x = any(); unsigned u = any(); signed char c = x;
         for (int i = 0; i < 4; i++) {
             if (x + 1 < x || u - 1 > u) c = c * 3 + 100; else c = (c >> 1) % 5;
             if (c > 3 && u < 4) x = -x / 3; else u = u << 30 | c & 7;
             if (i > 3) reach_error();
         }
     }";

const ALL: [&str; 4] = [LOCK, TABLE, RECURSION, ARITHMETIC];

/// Small enough for thousands of solver queries in a quick test.
const TOGGLE: &str = "int main(void) {
         int on = any() > 0, copy = on;
         while (any() > 2) { if (on) on = 0; else on = 1; copy = 1 - copy; }
         if (on != copy) reach_error();
     }";

fn context(program: &str) -> Context {
    let (_, cfa) = compile_text(&format!("{PRELUDE}{program}"), &Default::default()).unwrap();
    Context::new(Arc::new(cfa))
}

/// Checks a CPA on each program, and returns the sum of a count.
fn exercise(name: &str, options: &str, programs: &[&str], count: fn(Exercised) -> u64) -> u64 {
    let registry = cpa_analyses::registry();
    let cpa = registry.cpa(name).unwrap().configure(options.parse().unwrap()).unwrap();
    let check = |(seed, program)| match check_laws(&cpa, &context(program), seed) {
        Ok(exercised) => count(exercised),
        Err(error) => panic!("{name} ({options}) on program {seed}: {error}"),
    };
    (0..).zip(programs.iter().copied()).map(check).sum()
}

#[test]
fn location_and_callstack() {
    assert!(context(RECURSION).cfa.has_calls());
    assert!(exercise("location", "", &ALL, |done| done.stops) > 0);
    assert!(exercise("callstack", "", &ALL, |done| done.stops) > 0);
}

#[test]
fn value() {
    assert!(exercise("value", "", &ALL, |done| done.refinements) > 0);
    assert!(exercise("value", "merge = 'join'", &ALL, |done| done.merges) > 0);
    assert!(exercise("value", "large_blocks = true", &ALL, |done| done.refinements) > 0);
}

#[test]
fn interval() {
    assert!(exercise("interval", "", &ALL, |done| done.merges) > 0);
}

#[test]
fn predicate_with_single_blocks() {
    let options = "abstraction = 'cartesian'";
    assert!(exercise("predicate-sbe", options, &[TOGGLE], |done| done.refinements) > 0);
}

#[test]
fn predicate_with_large_blocks() {
    let options = "abstraction = 'boolean'";
    assert!(exercise("predicate-lbe", options, &[TOGGLE], |done| done.refinements) > 0);
}

#[test]
fn predicate_with_adjustable_blocks() {
    let options = "abstraction = 'clustered'";
    assert!(exercise("predicate-abe", options, &[TOGGLE], |done| done.refinements) > 0);
}

/// Remembers the last assignment of a constant, and breaks one law or none.
struct Flawed(Option<Law>);

type Known = Option<(VarId, Expr)>;

impl Flawed {
    fn breaks(&self, law: Law) -> bool {
        self.0 == Some(law)
    }

    fn wrong_if_broken(&self, law: Law, state: &Known) -> Adjusted<Known> {
        match state.clone().filter(|_| self.breaks(law)) {
            Some((var, value)) => Adjusted::Changed(Some((var, !value))),
            None => Adjusted::Unchanged,
        }
    }
}

impl Cpa for Flawed {
    type State = Known;
    type Precision = ();

    fn initial(&mut self) -> Known {
        None
    }

    fn transfer(&mut self, state: &Known, _: &(), edge: &Edge) -> Result<Vec<Known>> {
        Ok(vec![match &edge.op {
            Op::Assign { target, value } if value.as_const().is_some() => {
                Some((*target, value.clone()))
            }
            _ if self.breaks(Law::Transfer) => state.clone(),
            op => state.clone().filter(|(var, _)| op.written() != Some(*var)),
        }])
    }

    fn covers(&mut self, wider: &Known, state: &Known) -> bool {
        wider.is_none() || wider == state || self.breaks(Law::Covers)
    }

    fn invariant(&mut self, state: &Known) -> Expr {
        let equation = |(var, value): (VarId, Expr)| Expr::var(var, value.ty()).equals(value);
        state.clone().map_or(Expr::bool(!self.breaks(Law::Initial)), equation)
    }

    fn merge(&mut self, state: &Known, reached: &Known, _: LocationId) -> Option<Known> {
        Some(reached.clone().filter(|_| state == reached || self.breaks(Law::Merge)))
    }

    fn stop(&mut self, state: &Known, reached: &[&Known]) -> Result<bool> {
        Ok(reached.contains(&state) || self.breaks(Law::Stop))
    }

    fn adjust_precision(
        &mut self,
        state: &Known,
        _: &(),
        _: LocationId,
        _: &[&Known],
    ) -> Result<Adjusted<Known>> {
        Ok(self.wrong_if_broken(Law::AdjustPrecision, state))
    }

    fn strengthen(&mut self, state: &Known, _: &mut dyn Facts) -> Adjusted<Known> {
        self.wrong_if_broken(Law::Strengthen, state)
    }
}

#[test]
fn the_kit_names_each_broken_law() {
    use Law::*;
    let context =
        context("int main(void) { int x; if (any()) x = 1; else x = 2; x += any(); return x; }");
    let laws = [Initial, Transfer, AdjustPrecision, Strengthen, Covers, Merge, Stop];
    for flaw in laws.map(Some).into_iter().chain([None]) {
        let found = match check_laws(&ConfiguredCpa::new(move |_| Ok(Flawed(flaw))), &context, 0) {
            Ok(_) => None,
            Err(LawError::Broken { law, .. }) => Some(law),
            Err(other) => panic!("{other}"),
        };
        assert_eq!(found, flaw);
    }
}

#[test]
fn a_broken_law_shows_the_operation_and_the_states() {
    let context = context("int main(void) { int x = 1; x += any(); return x; }");
    let flawed = ConfiguredCpa::new(|_| Ok(Flawed(Some(Law::Transfer))));
    let text = check_laws(&flawed, &context, 0).unwrap_err().to_string();
    for part in ["\n  operation: `x = x + ", "at line 3", "\n  before: x == 1", "\n  after: x == 1"]
    {
        assert!(text.contains(part), "{text}");
    }
}
