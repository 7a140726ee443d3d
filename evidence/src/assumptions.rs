//! What a proof takes for granted.

use cpa_frontend::cfa::{Cfa, Op};
use cpa_frontend::property::{Check, Specification};
use indexmap::IndexSet;

/// All that any execution of `cfa` could rest on, each once.
pub fn assumptions(cfa: &Cfa) -> Vec<String> {
    let notes = cfa.edges.iter().filter_map(|edge| match &edge.op {
        Op::Note(assumption) => Some(&*assumption.0),
        _ => None,
    });
    notes.collect::<IndexSet<_>>().into_iter().map(str::to_owned).collect()
}

/// Whether an assumption only says that one function has no body. A program can have hundreds of
/// those, so they are the ones that a display may cut short.
pub fn is_about_missing_body(assumption: &str) -> bool {
    assumption.starts_with('`') && assumption.contains("` has no body")
}

/// A sentence that names the memory errors and overflows which a proof says nothing about. It is
/// empty if there are none.
pub fn unchecked_errors(specification: &Specification) -> String {
    let offered = [
        (Check::Overflow, "overflow"),
        (Check::NullDereference, "null dereferences"),
        (Check::Bounds, "bounds"),
        (Check::UseAfterFree, "use after free"),
        (Check::InvalidFree, "invalid frees"),
        (Check::ConstantWrite, "writes to constants"),
        (Check::Overlap, "overlaps"),
        (Check::Uninitialized, "uninitialized values"),
        (Check::Leak, "leaks"),
    ];
    let missing = offered.into_iter().filter(|&(check, _)| !specification.is_checked(check));
    let missing = match &missing.map(|(_, name)| name).collect::<Vec<_>>()[..] {
        [] => return String::new(),
        [only] => (*only).to_owned(),
        [others @ .., last] => format!("{} or {last}", others.join(", ")),
    };
    format!("The proof does not cover {missing} (`--check all` does; `cpa audit` is planned).")
}
