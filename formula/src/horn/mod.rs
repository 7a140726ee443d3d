//! A CFA as constrained Horn clauses, in the format of CHC-COMP.

mod printer;

use crate::{Encoder, Steps, Transfer};
use cpa_frontend::cfa::{Cfa, LocationId};
use cpa_smt::{Sort, Term};
use printer::Printer;

/// What the values in Horn clauses are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    /// Exactly the program's.
    BitVectors,
    /// Unbounded integers: sums and products do not wrap, and a bitwise operation on two unknowns
    /// gives any value. An answer can therefore be wrong for the program.
    Integers,
}

/// What the program uses and the format lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum HornError {
    /// The program computes with floats.
    #[error("Horn clauses cannot express floating-point arithmetic")]
    Floats,
    /// It copies or fills a range that is long or of unknown length.
    #[error("Horn clauses cannot express filling or copying a long or unknown range of memory")]
    Ranges,
}

/// Linear clauses with one predicate for each cut point, over the variables that are live there.
/// They are satisfiable if and only if the error location cannot be reached.
pub fn horn_clauses(cfa: &Cfa, arithmetic: Arithmetic) -> Result<String, HornError> {
    let (steps, mut encoder) = (Steps::at_loop_heads(cfa), Encoder::new(cfa));
    // The call stack is two more arguments: its depth, and an array of return sites.
    let sorts = [Sort::BitVec(64), Sort::Array { index: 64, element: 32 }];
    let stack = sorts.map(|sort| encoder.terms.fresh(sort));
    let stack_arguments = if cfa.has_calls() { stack.len() } else { 0 };
    let live = |location: LocationId| steps.liveness().live_at(location);
    let state = |encoder: &Encoder, location: LocationId| -> Vec<Term> {
        let variables = live(location).map(|var| encoder.state_variable(var));
        variables.chain(stack.into_iter().take(stack_arguments)).collect()
    };
    let name = |location: LocationId| format!("at{}", location.index());
    let mut text = "(set-logic HORN)\n(declare-fun error () Bool)\n".to_owned();
    for &location in steps.cut_points() {
        let printer = Printer { terms: &encoder.terms, arithmetic };
        text += &printer.declaration(&name(location), &state(&encoder, location));
    }
    for &from in [cfa.entry].iter().chain(steps.cut_points()) {
        let start = encoder.start();
        for exit in steps.take(&mut encoder, from, start) {
            let zero = encoder.terms.constant(64, 0);
            let before = if from == cfa.entry { [zero, stack[1]] } else { stack };
            let (possible, after) = transfer(&mut encoder, before, exit.transfer, exit.to);
            let guard = encoder.terms.and(exit.path.guard(), possible);
            let values = live(exit.to).map(|var| encoder.value(&exit.path, var));
            let head = match exit.to == cfa.error {
                true => ("error".to_owned(), Vec::new()),
                false => {
                    (name(exit.to), values.chain(after.into_iter().take(stack_arguments)).collect())
                }
            };
            let body = (from != cfa.entry).then(|| (name(from), state(&encoder, from)));
            text += &Printer { terms: &encoder.terms, arithmetic }.clause(body, guard, head)?;
        }
    }
    Ok(text + "(assert (forall ((unused Bool)) (=> error false)))\n(check-sat)\n(exit)\n")
}

/// When the last edge of a step can be taken, and the call stack after it.
fn transfer(
    encoder: &mut Encoder,
    [depth, sites]: [Term; 2],
    transfer: Transfer,
    to: LocationId,
) -> (Term, [Term; 2]) {
    let terms = &mut encoder.terms;
    let one = terms.constant(64, 1);
    match transfer {
        Transfer::Plain => (Term::TRUE, [depth, sites]),
        Transfer::Call { return_to } => {
            let site = terms.constant(32, return_to.raw().into());
            (Term::TRUE, [terms.add(depth, one), terms.store(sites, depth, site)])
        }
        Transfer::Return => {
            let (below, site) = (terms.sub(depth, one), terms.constant(32, to.raw().into()));
            let top = terms.select(sites, below);
            (terms.eq(top, site), [below, sites])
        }
    }
}
