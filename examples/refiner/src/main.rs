//! The cpa verifier with another refinement for predicate abstraction: the predicates are the
//! weakest preconditions along the path, so no interpolant is needed.

use cpa::cpas::{PredicateCpa, PredicateOptions};
use cpa::framework::{Context, Cpa, Hints, PathStep, Refinement, Refiner, Result, Wrapped};
use cpa::frontend::cfa::Op;
use cpa::frontend::expr::Expr;
use std::process::ExitCode;

struct Preconditions;

/// Makes the conditions that matter after `op` into those that matter before it.
fn step_back(conditions: &mut Vec<Expr>, op: &Op) {
    match op {
        Op::Assume(condition) if !conditions.contains(condition) => {
            conditions.push(condition.clone());
        }
        Op::Assign { target, value } => {
            for condition in conditions.iter_mut() {
                *condition =
                    condition.substitute(&mut |var| (var == *target).then(|| value.clone()));
            }
        }
        // What was there before an input or a write to an array tells too little.
        _ => conditions.retain(|condition| {
            let mut is_changed = false;
            condition.for_each_var(&mut |var| is_changed |= op.written() == Some(var));
            !is_changed
        }),
    }
}

/// It works for any CPA that takes predicates as hints, and that moves by single edges.
impl<C: Cpa> Refiner<C> for Preconditions {
    fn refine(
        &mut self,
        cpa: &mut C,
        path: &[PathStep<'_, C::State>],
        precision: &mut C::Precision,
    ) -> Result<Refinement> {
        let (mut conditions, mut hints) = (Vec::new(), Hints::default());
        for edge in path.iter().rev().filter_map(|step| step.transition.as_edge()) {
            hints.predicates.push((edge.to, conditions.clone()));
            step_back(&mut conditions, &edge.op);
        }
        cpa::tracing::info!("the path starts with {} preconditions", conditions.len());
        // A path that is left with all its predicates is likely real. The solver decides that.
        Ok(match Cpa::extend_precision(cpa, precision, &hints)? {
            true => Refinement::Refined { pivot: 0 },
            false => Refinement::Undecided,
        })
    }
}

fn create(options: &PredicateOptions, context: &Context) -> Result<Wrapped<PredicateCpa>> {
    Ok(Wrapped::refined_by(PredicateCpa::single_blocks(options, context)?, Preconditions))
}

fn main() -> ExitCode {
    let mut registry = cpa::analyses::registry();
    registry.add_cpa("predicate-wp", "Predicates from weakest preconditions", create);
    cpa::main(registry)
}
