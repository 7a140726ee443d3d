//! The cpa verifier with one more analysis, which tracks the signs of integer variables.

use cpa::framework::{Context, Cpa, NoOptions, Result};
use cpa::frontend::cfa::{Cfa, Edge, Op};
use cpa::frontend::execution::{Domain, evaluate};
use cpa::frontend::expr::{BinaryOp, Expr, Type, VarId};
use std::collections::{BTreeMap, BTreeSet};
use std::{process::ExitCode, sync::Arc};

/// A set of the signs -1, 0 and 1. False is 0 and true is 1.
#[derive(Clone)]
struct Signs(BTreeSet<i8>);

impl Domain for Signs {
    fn any(ty: Type) -> Signs {
        Signs(if ty.is_signed() { [-1, 0, 1].into() } else { [0, 1].into() })
    }

    fn constant(ty: Type, bits: u128) -> Signs {
        let is_negative = ty.is_signed() && ty.to_i128(bits) < 0;
        Signs([if is_negative { -1 } else { i8::from(bits != 0) }].into())
    }

    fn binary(op: BinaryOp, ty: Type, left: Signs, right: Signs) -> Signs {
        let any = Signs::any(if op.is_comparison() { Type::Bool } else { ty });
        let of_pair = |a: i8, b: i8| match op {
            _ if ty.is_float() => any.0.clone(),
            BinaryOp::Eq if a != b || a == 0 => [i8::from(a == b)].into(),
            BinaryOp::Lt if a != b || a == 0 => [i8::from(a < b)].into(),
            BinaryOp::Le if a != b || a == 0 => [i8::from(a <= b)].into(),
            BinaryOp::Rem => [0, a].into(),
            // Integers wrap, so a sum of two positive numbers can be negative.
            BinaryOp::Add if a == 0 || b == 0 => [a + b].into(),
            _ => any.0.clone(),
        };
        Signs(
            left.0.iter().flat_map(|&a| right.0.iter().flat_map(move |&b| of_pair(a, b))).collect(),
        )
    }

    fn truth(&self) -> Option<bool> {
        (self.0.len() == 1).then(|| self.0.contains(&1))
    }
}

/// A variable that is not listed has any sign.
type State = BTreeMap<VarId, Signs>;

fn signs_of(expr: &Expr, state: &State) -> Signs {
    evaluate(expr, &mut |var, ty| state.get(&var).cloned().unwrap_or_else(|| Signs::any(ty)))
}

struct SignCpa {
    cfa: Arc<Cfa>,
}

impl SignCpa {
    fn new(_: &NoOptions, context: &Context) -> Result<SignCpa> {
        Ok(SignCpa { cfa: context.cfa.clone() })
    }

    /// Keeps the signs of each variable with which the condition can hold.
    fn assume(&self, mut state: State, condition: &Expr) -> Option<State> {
        let mut vars = BTreeSet::new();
        condition.for_each_var(&mut |var| _ = vars.insert(var));
        vars.retain(|&v| {
            self.cfa.variables[v].index.is_none() && !self.cfa.read(v).ty().is_float()
        });
        for var in vars {
            let mut signs = signs_of(&self.cfa.read(var), &state);
            signs.0.retain(|&sign| {
                state.insert(var, Signs([sign].into()));
                signs_of(condition, &state).0.contains(&1)
            });
            state.insert(var, Some(signs).filter(|signs| !signs.0.is_empty())?);
        }
        Some(state)
    }
}

impl Cpa for SignCpa {
    type State = State;
    type Precision = ();

    fn initial(&mut self) -> State {
        State::new()
    }

    fn transfer(&mut self, state: &State, _: &(), edge: &Edge) -> Result<Vec<State>> {
        let mut next = state.clone();
        match &edge.op {
            Op::Assume(condition) => return Ok(Vec::from_iter(self.assume(next, condition))),
            Op::Assign { target, value } if !value.ty().is_float() => {
                next.insert(*target, signs_of(value, state));
            }
            op => next.retain(|&var, _| op.written() != Some(var)),
        }
        Ok(vec![next])
    }

    fn covers(&mut self, wider: &State, state: &State) -> bool {
        wider.iter().all(|(&var, signs)| signs_of(&self.cfa.read(var), state).0.is_subset(&signs.0))
    }

    fn invariant(&mut self, state: &State) -> Expr {
        Expr::all(state.iter().map(|(&var, signs)| {
            let value = self.cfa.read(var);
            let zero = Expr::constant(value.ty(), 0);
            Expr::any(signs.0.iter().map(|sign| match sign {
                -1 => Expr::binary(BinaryOp::Lt, value.clone(), zero.clone()),
                0 => value.clone().equals(zero.clone()),
                _ => !Expr::binary(BinaryOp::Le, value.clone(), zero.clone()),
            }))
        }))
    }
}

fn main() -> ExitCode {
    let mut registry = cpa::analyses::registry();
    registry.add_cpa("sign", "The signs of integer variables", SignCpa::new);
    cpa::main(registry)
}

#[test]
fn the_laws_hold() {
    use cpa::framework::{ConfiguredCpa, laws::check_laws};
    let program =
        cpa::frontend::pipeline::compile_text(include_str!("../gcd.c"), &Default::default());
    let context = Context::new(Arc::new(program.unwrap().1));
    let sign = ConfiguredCpa::new(|context| SignCpa::new(&NoOptions {}, context));
    assert!(check_laws(&sign, &context, 0).unwrap().stops > 0);
}
