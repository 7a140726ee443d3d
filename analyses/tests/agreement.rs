//! The analyses against exhaustive search, on random CFAs.

use cpa_framework::{Certificate, Context, Outcome, Result, Stop};
use cpa_frontend::cfa::Cfa;
use cpa_frontend::execution::{Ending, Interpreter, Limits};
use cpa_random_cfa::{Generator, evaluate, reachable_states};
use std::sync::Arc;

const PROGRAMS: u64 = 30;

/// A name in the registry, and its options.
type Named<'a> = (&'a str, &'a str);

fn run(cfa: &Cfa, algorithm: Named<'_>, cpas: &[Named<'_>]) -> Result<Outcome> {
    let (registry, table) = (cpa_analyses::registry(), |options: &str| options.parse().unwrap());
    let mut context = Context::new(Arc::new(cfa.clone()));
    for (name, options) in [("location", "")].iter().chain(cpas) {
        context.cpas.push(registry.cpa(name).unwrap().configure(table(options)).unwrap());
    }
    registry.algorithm(algorithm.0).unwrap().configure(table(algorithm.1)).unwrap().run(&context)
}

/// Fails on a wrong answer or wrong evidence. Returns how often the analysis gave up.
fn compare(algorithm: Named<'_>, cpas: &[Named<'_>]) -> usize {
    let (mut safe, mut violated, mut undecided) = (0, 0, 0);
    for seed in 0..PROGRAMS {
        let cfa = Generator::program(seed, false);
        let states = reachable_states(&cfa);
        match run(&cfa, algorithm, cpas) {
            Ok(Outcome::Unsafe(inputs)) => {
                let ending =
                    Interpreter::new(&cfa).run(&mut &inputs, &mut (), Limits::steps(1 << 20));
                assert!(matches!(ending, Ending::Error(_)), "seed {seed}: {ending:?}");
                violated += 1;
            }
            Ok(Outcome::Safe(Certificate::Invariants { cut_points, invariants })) => {
                for (at, values) in &states {
                    let mut here = invariants.iter().filter(|known| known.point.location == *at);
                    let holds = here.any(|known| evaluate(&known.condition, values) == 1);
                    assert!(*at != cfa.error && (holds || !cut_points.contains(at)), "seed {seed}");
                }
                safe += 1;
            }
            Err(Stop::GaveUp(reason)) if reason.contains("too weak") => undecided += 1,
            other => panic!("seed {seed}: {other:?}"),
        }
    }
    assert!(safe >= 5 && violated >= 3, "{safe} safe, {violated} violated");
    undecided
}

#[test]
fn boolean_and_clustered_abstraction_decide_every_program() {
    for name in ["predicate-sbe", "predicate-lbe", "predicate-abe"] {
        for options in ["abstraction = 'boolean'", "abstraction = 'clustered'"] {
            assert_eq!(compare(("cpa", ""), &[(name, options)]), 0, "{name} {options}");
        }
    }
    assert_eq!(compare(("cpa", ""), &[("predicate-abe", "max_edges = 3")]), 0);
    assert_eq!(compare(("cpa", ""), &[("predicate-lbe", "share_flags = true")]), 0);
}

#[test]
fn every_order_and_restarting_decide_every_program() {
    for options in ["order = 'dfs'", "order = 'topological'", "restart = true"] {
        assert_eq!(compare(("cpa", options), &[("predicate-lbe", "")]), 0, "{options}");
    }
}

#[test]
fn cartesian_abstraction_notices_where_it_is_too_weak() {
    let undecided = ["predicate-sbe", "predicate-lbe"]
        .map(|name| compare(("cpa", ""), &[(name, "abstraction = 'cartesian'")]));
    assert!(undecided[1] > 0, "{undecided:?}");
}

#[test]
fn values_and_intervals_decide_most_programs() {
    for options in ["", "large_blocks = true"] {
        assert!(compare(("cpa", ""), &[("value", options)]) <= 15, "{options}");
        assert!(compare(("cpa", ""), &[("value", options), ("interval", "")]) <= 15, "{options}");
    }
    assert!(compare(("cpa", "order = 'topological'"), &[("interval", "")]) <= 30);
}

#[test]
fn predicates_compose_with_values_and_intervals() {
    for other in ["value", "interval"] {
        for name in ["predicate-sbe", "predicate-lbe", "predicate-abe"] {
            compare(("cpa", ""), &[(other, ""), (name, "")]);
        }
    }
}

#[test]
fn every_choice_of_operators_is_sound() {
    let choices = ["merge = 'join'", "merge = 'sep'\nstop = 'join'", "merge = 'sep'\nstop = 'sep'"];
    for operators in choices {
        for name in ["value", "interval", "predicate-sbe", "predicate-lbe", "predicate-abe"] {
            compare(("cpa", ""), &[(name, operators)]);
        }
        compare(("cpa", ""), &[("value", operators), ("interval", operators)]);
        compare(("cpa", ""), &[("value", operators), ("predicate-lbe", "")]);
        compare(
            ("cpa", ""),
            &[("predicate-sbe", &format!("{operators}\nabstraction = 'cartesian'"))],
        );
    }
}

#[test]
fn a_search_that_joins_misses_no_bug() {
    for seed in 0..4 * PROGRAMS {
        let cfa = Generator::program(seed, false);
        let has_bug = reachable_states(&cfa).iter().any(|(at, _)| *at == cfa.error);
        for name in ["interval", "value", "predicate-lbe"] {
            let outcome = run(&cfa, ("cpa", ""), &[(name, "merge = 'join'")]);
            assert_eq!(matches!(outcome, Ok(Outcome::Unsafe(_))), has_bug, "{name}, seed {seed}");
        }
    }
}

#[test]
fn impact_imc_and_pdr_decide_every_program() {
    for options in ["blocks = 'single'", "blocks = 'large'", "forced_covering = false"] {
        assert_eq!(compare(("impact", options), &[]), 0, "{options}");
    }
    assert_eq!(compare(("imc", ""), &[]), 0);
    assert_eq!(compare(("pdr", ""), &[]), 0);
}
