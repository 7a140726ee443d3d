//! Properties as rewrites of a [`Program`]: each puts `Fail` edges before the instructions and
//! [events](cpa_ir::event) that violate it. Every later step then serves the property unchanged.
//! Knows nothing of C's syntax, or of how memory is modelled.

#![warn(missing_docs)]

mod accesses;
mod arithmetic;
mod automaton;
mod constants;
mod reachability;
mod releases;
mod rewrite;
mod unset;
mod weaver;

pub use automaton::{Automaton, AutomatonError};
pub use rewrite::Rewrite;
#[doc(hidden)]
pub use rewrite::apply;
pub use weaver::{Weaver, add_ghost, before_each_instruction};

use cpa_ir::event::Interest;
use cpa_ir::program::Program;
use cpa_ir::property::{Check, Specification};
use cpa_ir::target::Target;

/// The events that [`weave`] needs of the lowering.
pub fn interest(specification: &Specification) -> Interest {
    let mut interest = Interest::default();
    interest.calls = reachability::error_functions(&specification.property);
    interest.labels = reachability::error_labels(&specification.property);
    interest.overflow = specification.is_checked(Check::Overflow);
    interest.uses = specification.is_checked(Check::Uninitialized);
    // A function of the library whose accesses are not known may also free what it is given.
    let frees = specification.is_checked(Check::InvalidFree);
    interest.accesses = accesses::are_checked(specification) || interest.uses || frees;
    interest.overlap = specification.is_checked(Check::Overlap);
    interest.constants = specification.is_checked(Check::ConstantWrite);
    interest.holders = specification.is_checked(Check::Leak);
    interest.lifetimes = specification.is_checked(Check::UseAfterFree) || interest.holders;
    interest
}

/// Makes the program fail where it violates its specification, and says what happens instead at
/// a run-time error that is not checked.
pub fn weave(mut program: Program, target: Target) -> Program {
    let specification = program.specification.clone();
    let errors = reachability::Errors::new(&specification.property);
    // First, so that only the program's own branches count as uses.
    if specification.is_checked(Check::Uninitialized) {
        unset::weave(&mut program);
    }
    let constants = constants::Constants::new(&program);
    weaver::before_each_instruction(&mut program, |weaver, instruction, occurrence| {
        accesses::guard(weaver, (&specification, &constants), instruction, occurrence);
        if let Some(occurrence) = occurrence {
            releases::guard(weaver, &specification, occurrence);
            errors.guard(weaver, occurrence.event);
            arithmetic::guard(weaver, &specification, target, occurrence);
        }
    });
    program
}
