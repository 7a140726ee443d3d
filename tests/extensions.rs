//! What a crate that depends on `cpa` alone can build from its parts.

use cpa::cpas::{IntervalCpa, PredicateCpa};
use cpa::framework::{Adjusted, ConfiguredCpa, Context, Cpa, Facts, NoOptions, Outcome, Query};
use cpa::framework::{Question, Result, Stop, Transition, Wrapped, Wrapper, run_to_fixpoint};
use cpa::frontend::cfa::{Cfa, Edge, Op};
use cpa::frontend::expr::{BinaryOp, Expr, Type, VarId};
use cpa::frontend::pipeline::compile_text;
use cpa::interpolation::{ErrorPath, Interpolants, Interpolator};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

const COUNTER: &str = "int any(void); int main(void) {
    int used = 0;
    while (any()) { if (used < 8) used++; if (used > 8) ERROR: ; }
}";

/// With `location` before the given CPAs.
fn context(cpas: impl IntoIterator<Item = ConfiguredCpa>) -> Context {
    let mut context = Context::new(Arc::new(compile_text(COUNTER, &Default::default()).unwrap().1));
    context.cpas = [built_in("location")].into_iter().chain(cpas).collect();
    context
}

fn built_in(name: &str) -> ConfiguredCpa {
    cpa::analyses::registry().cpa(name).unwrap().configure(Default::default()).unwrap()
}

fn verify(context: &Context) -> Result<Outcome> {
    cpa::analyses::registry()
        .algorithm("cpa")
        .unwrap()
        .configure(Default::default())
        .unwrap()
        .run(context)
}

fn used(cfa: &Cfa) -> VarId {
    cfa.variables.position(|variable| variable.name == "used").unwrap()
}

/// The greatest value of a variable.
struct Greatest(VarId);

impl Query for Greatest {
    type Answer = u128;
}

/// Counts the transfers of the interval CPA, and answers a new query for it.
struct Obliging(Arc<AtomicUsize>);

type Bounds = <IntervalCpa as Cpa>::State;

impl Wrapper<IntervalCpa> for Obliging {
    fn transfer(
        &mut self,
        inner: &mut IntervalCpa,
        state: &Bounds,
        _: &(),
        step: Transition<'_>,
    ) -> Result<Vec<Bounds>> {
        self.0.fetch_add(1, Ordering::Relaxed);
        inner.transfer_block(state, &(), step)
    }

    fn answer(&mut self, inner: &mut IntervalCpa, state: &Bounds, question: &mut Question<'_>) {
        question.answer(|Greatest(var)| Some(inner.bounds(state, *var)?.1));
    }
}

/// Remembers the last answer to [`Greatest`]. Its invariant is whatever it is given.
struct Curious(VarId, Expr);

impl Cpa for Curious {
    type State = Option<u128>;
    type Precision = ();

    fn initial(&mut self) -> Option<u128> {
        None
    }

    fn transfer(&mut self, _: &Option<u128>, _: &(), _: &Edge) -> Result<Vec<Option<u128>>> {
        Ok(vec![None])
    }

    fn strengthen(&mut self, _: &Option<u128>, others: &mut dyn Facts) -> Adjusted<Option<u128>> {
        Adjusted::Changed(others.ask(Greatest(self.0)))
    }

    fn covers(&mut self, wider: &Option<u128>, state: &Option<u128>) -> bool {
        wider >= state
    }

    fn invariant(&mut self, _: &Option<u128>) -> Expr {
        self.1.clone()
    }
}

fn curious(invariant: fn(Expr) -> Expr) -> ConfiguredCpa {
    ConfiguredCpa::new(move |context| {
        let var = used(&context.cfa);
        Ok(Curious(var, invariant(context.cfa.read(var))))
    })
}

#[test]
fn a_wrapped_cpa_answers_a_new_query_and_its_reached_set_can_be_read() {
    let transfers = Arc::new(AtomicUsize::new(0));
    let count = transfers.clone();
    let wrapped = ConfiguredCpa::new(move |context| {
        Ok(Wrapped::new(IntervalCpa::new(&NoOptions {}, context)?, Obliging(count.clone())))
    });
    let greatest = |interval| {
        let reached = run_to_fixpoint(
            &context([interval, curious(|_| Expr::bool(true))]),
            &Default::default(),
        )
        .unwrap();
        assert!(reached.errors.is_empty() && reached.certificate.is_some());
        reached.states.iter().filter_map(|state| *state.get::<Option<u128>>().unwrap()).max()
    };
    assert_eq!(greatest(wrapped), Some(8));
    assert!(transfers.load(Ordering::Relaxed) > 0);
    assert_eq!(greatest(built_in("interval")), None);

    let blind = context([]);
    let reached = run_to_fixpoint(&blind, &Default::default()).unwrap();
    assert!(reached.certificate.is_none());
    assert!(matches!(blind.cfa.edges[reached.errors[0]].op, Op::Fail(_)));
}

#[test]
fn an_ill_typed_invariant_is_an_error_that_names_its_cpa() {
    let flawed =
        curious(|used| Expr::binary(BinaryOp::Le, used, Expr::constant(Type::Signed(64), 8)));
    let Err(Stop::Setup(message)) = verify(&context([built_in("interval"), flawed])) else {
        panic!()
    };
    assert!(
        message.contains("`Curious` is ill typed") && message.contains("`used` of type"),
        "{message}"
    );
}

/// Knows the invariant in advance.
struct Oracle(Expr);

impl Interpolator for Oracle {
    fn interpolate(&mut self, path: &mut ErrorPath<'_>) -> Result<Interpolants> {
        let blocks = path.unroll().unwrap().parts.len();
        assert!(path.inputs()?.is_none());
        Ok(Interpolants::Excluded(vec![vec![vec![path.encoder().encode(&self.0)]]; blocks - 1]))
    }
}

#[test]
fn interpolants_can_come_from_outside() {
    let with_limit = |limit| {
        let context = context([ConfiguredCpa::new(move |context| {
            let (limit, used) =
                (Expr::constant(Type::INT, limit), context.cfa.read(used(&context.cfa)));
            let oracle = Oracle(Expr::binary(BinaryOp::Lt, limit, used));
            Ok(PredicateCpa::large_blocks(&Default::default(), context)?.with_interpolator(oracle))
        })]);
        (verify(&context), context.statistics.get("predicates_total"))
    };
    assert!(matches!(with_limit(8), (Ok(Outcome::Safe(_)), 1.0)));
    assert!(matches!(with_limit(30), (Err(Stop::GaveUp(_)), 1.0)));
}

#[derive(cpa::serde::Deserialize, cpa::schemars::JsonSchema)]
#[serde(crate = "cpa::serde")]
#[schemars(crate = "cpa::schemars")]
struct OwnMerge {
    merge: bool,
}

#[test]
fn a_cpa_that_has_a_key_merge_keeps_it() {
    let mut registry = cpa::analyses::registry();
    registry.add_cpa("own", "", |options: &OwnMerge, context| match options.merge {
        true => IntervalCpa::new(&NoOptions {}, context),
        false => Err(Stop::Interrupted),
    });
    let own = registry.cpa("own").unwrap().configure("merge = true\nstop = 'sep'".parse().unwrap());
    assert!(matches!(verify(&context([own.unwrap()])), Ok(Outcome::Safe(_))));
}
