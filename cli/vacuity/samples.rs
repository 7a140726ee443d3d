//! A few short executions, which meet most goals without a solver.

use super::goals::Goal;
use cpa_framework::Budget;
use cpa_frontend::cfa::{Cfa, EdgeId};
use cpa_frontend::execution::{Interpreter, Limits, Request, State};
use std::ops::ControlFlow;

/// The inputs of each execution, as a cycle.
const INPUTS: [&[i128]; 6] =
    [&[1], &[0], &[2, 3, 5, 0, 1], &[7, 1, 0], &[-1], &[100, 10, 1, 1, 0, 4, 2]];
/// Besides one for each edge. More reach deeper goals, and cost time where a loop never ends.
const STEPS: u64 = 5000;

pub(super) struct Samples<'a> {
    cfa: &'a Cfa,
    is_taken: Vec<bool>,
}

impl<'a> Samples<'a> {
    /// Stops once all goals are met.
    pub fn take(cfa: &'a Cfa, goals: &[&Goal], budget: &Budget) -> Samples<'a> {
        let mut samples = Samples { cfa, is_taken: vec![false; cfa.edges.len()] };
        let (mut interpreter, interrupted) = (Interpreter::new(cfa), budget.interrupt());
        let limits =
            Limits { interrupted: &*interrupted, ..Limits::steps(STEPS + cfa.edges.len() as u64) };
        for values in INPUTS {
            let mut values = values.iter().cycle();
            let mut draw = |request: Request| match cfa.inputs[request.input].kind.is_inexact() {
                true => 0,
                false => values.next().map_or(0, |&value| value as u128),
            };
            let mut mark = |edge: EdgeId, _: &State| {
                samples.is_taken[edge.index()] = true;
                ControlFlow::Continue(())
            };
            interpreter.run(&mut draw, &mut mark, limits);
            if goals.iter().all(|goal| samples.meet(goal)) {
                break;
            }
            interpreter.reset();
        }
        samples
    }

    pub fn meet(&self, goal: &Goal) -> bool {
        let any_taken = |edges: &[EdgeId]| edges.iter().any(|edge| self.is_taken[edge.index()]);
        goal.locations.iter().any(|&at| match goal.must_pass {
            true => any_taken(&self.cfa.locations[at].leaving),
            false => at == self.cfa.entry || any_taken(&self.cfa.locations[at].entering),
        })
    }
}
