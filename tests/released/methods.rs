//! A user's type may have methods of its own beside those of a trait. A new trait method with
//! `&mut self` would hide one with `&self`. So a function that a released trait gains takes no
//! `self`, or, where the trait is used as `dyn`, starts with `cpa_`. Compiling this file is the test.

use cpa::framework::{Cpa, Facts, PathChecker, Result, Transition};
use cpa::frontend::cfa::Edge;
use cpa::frontend::execution::Inputs;
use cpa::frontend::expr::{Expr, VarId};

struct Mine;

macro_rules! own_methods {
    ($($name:ident)*) => {
        impl Mine {
            $(fn $name(&self) -> Mine { Mine })*
        }
        const _: fn(&mut Mine) = |mine| { $(let Mine = mine.$name();)* };
    };
}

own_methods! { join widen describe answer ask extend_precision wants_whole_program check_all pass_on }

impl Cpa for Mine {
    type State = ();
    type Precision = ();

    fn initial(&mut self) {}

    fn transfer(&mut self, _: &(), _: &(), _: &Edge) -> Result<Vec<()>> {
        Ok(vec![()])
    }

    fn covers(&mut self, _: &(), _: &()) -> bool {
        true
    }

    fn invariant(&mut self, _: &()) -> Expr {
        Expr::bool(true)
    }
}

impl Facts for Mine {
    fn bounds(&mut self, _: VarId) -> Option<(u128, u128)> {
        None
    }

    fn formula(&mut self) -> Expr {
        Expr::bool(true)
    }
}

impl PathChecker for Mine {
    fn check(&mut self, _: &[Transition<'_>]) -> Result<Option<Inputs>> {
        Ok(None)
    }
}

const _: fn(&mut Mine) -> &mut dyn Cpa<State = (), Precision = ()> = |mine| mine;
