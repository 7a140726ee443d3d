//! What a proof takes for granted.

use cpa_frontend::cfa::{Cfa, Op};
use cpa_frontend::property::{Check, Property, Specification};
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

/// A sentence that names the memory errors and overflows which a proof says nothing about.
pub fn unchecked_errors(specification: &Specification) -> String {
    let is_checked = |check| {
        specification.checks.contains(&check)
            || check == Check::Overflow && specification.property == Property::Overflow
    };
    let offered = [
        (Check::Overflow, "overflow"),
        (Check::NullDereference, "null dereferences"),
        (Check::Bounds, "bounds"),
    ];
    let missing = offered.into_iter().filter(|&(check, _)| !is_checked(check));
    let missing: String = missing.map(|(_, name)| format!("{name}, ")).collect();
    let advice = if missing.is_empty() { "" } else { "`--check` adds some; " };
    format!(
        "The proof does not cover {missing}use after free or leaks \
         ({advice}`cpa audit` is planned for all)."
    )
}
