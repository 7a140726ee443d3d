//! The kinds of things that a run checks, and which of them a violation is of.

use super::Findings;
use crate::Counterexample;
use cpa_frontend::cfa::Watchers;
use cpa_frontend::property::{Check, MemoryProperty, Property};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rule<'a> {
    Assertions,
    Call,
    Label,
    Check(Check),
    Automaton(&'a str),
    /// Whatever a rewrite from another crate has added.
    Rewrite,
}

impl<'a> Rule<'a> {
    /// Those that a run has checked. Rewrites are not among them, since they leave no trace.
    pub fn all(findings: &Findings<'a>) -> Vec<Rule<'a>> {
        let specification = findings.specification;
        let property = match &specification.property {
            none if none.is_none() || MemoryProperty::of(none).is_some() => None,
            Property::Assertions => Some(Rule::Assertions),
            Property::Call(_) => Some(Rule::Call),
            Property::Label(_) => Some(Rule::Label),
            Property::Overflow => Some(Rule::Check(Check::Overflow)),
        };
        let checks = Check::ALL
            .iter()
            .filter(|&&it| specification.is_checked(it))
            .map(|&it| Rule::Check(it));
        let checks = checks.filter(|&check| Some(check) != property);
        let automata = Watchers::new(findings.cfa).automata().map(Rule::Automaton);
        property.into_iter().chain(checks).chain(automata).collect()
    }

    pub fn broken_by(findings: &Findings<'a>, violation: &Counterexample) -> Rule<'a> {
        let (what, watchers) = (&*violation.violation, Watchers::new(findings.cfa));
        if let Some(name) = watchers.violated(what).and_then(|var| watchers.automaton(var)) {
            return Rule::Automaton(name);
        }
        let is_broken = |rule: &Rule| match rule {
            Rule::Assertions => {
                what == "failed assertion" || what == "label ERROR" || what.starts_with("call of ")
            }
            Rule::Call => what.starts_with("call of "),
            Rule::Label => what.starts_with("label "),
            Rule::Check(check) => violation.check() == Some(*check),
            _ => false,
        };
        Rule::all(findings).into_iter().find(is_broken).unwrap_or(Rule::Rewrite)
    }

    /// In SARIF. Alerts are tracked by it, so it never changes.
    pub fn id(self) -> String {
        match self {
            Rule::Assertions => "assertions".to_owned(),
            Rule::Call => "unreach-call".to_owned(),
            Rule::Label => "unreach-label".to_owned(),
            Rule::Check(Check::Overflow) => "no-overflow".to_owned(),
            Rule::Check(check) => Rule::name_of(check),
            Rule::Automaton(name) => format!("automaton/{name}"),
            Rule::Rewrite => "rewrite".to_owned(),
        }
    }

    /// A title, what a violation means, and what to do about it.
    pub fn texts(self) -> [&'static str; 3] {
        match self {
            Rule::Assertions => [
                "Failed assertion",
                "An execution fails an assert, calls reach_error or comes to the label ERROR.",
                "Correct the code or the assertion. If the inputs cannot occur, exclude them with \
                 __VERIFIER_assume.",
            ],
            Rule::Call => [
                "Call of the error function",
                "An execution calls the function that the property forbids.",
                "Correct the code that leads to the call, or exclude inputs that cannot occur.",
            ],
            Rule::Label => [
                "Error label reached",
                "An execution comes to the label that the property forbids.",
                "Correct the code that leads to the label, or exclude inputs that cannot occur.",
            ],
            Rule::Check(Check::Overflow) => [
                "Signed integer overflow",
                "The result of an operation on signed integers does not fit its type, which is \
                 undefined behaviour.",
                "Test the operands first, or compute in a wider or an unsigned type.",
            ],
            Rule::Check(Check::DivisionByZero) => [
                "Division by zero",
                "The right operand of an integer / or % is zero, which is undefined behaviour.",
                "Test the divisor before dividing.",
            ],
            Rule::Check(Check::Shift) => [
                "Invalid shift",
                "The amount of a shift is negative or not below the width of the shifted type, \
                 which is undefined behaviour.",
                "Limit the amount, or convert the value to a wider type first.",
            ],
            Rule::Check(Check::NullDereference) => [
                "Null dereference",
                "An execution reads, writes or calls through a null pointer.",
                "Test the pointer before using it, or make sure that it is set on every path.",
            ],
            Rule::Check(Check::Bounds) => [
                "Access out of bounds",
                "An execution reads or writes outside an object or an array.",
                "Compare the index or the length with the size of the object before the access.",
            ],
            Rule::Check(Check::UseAfterFree) => [
                "Use after free",
                "An execution accesses a freed allocation, or a local whose block has been left.",
                "Free the object after its last use, or keep no pointer to it past its end.",
            ],
            Rule::Check(Check::InvalidFree) => [
                "Invalid free",
                "An execution frees something that is not the start of a live allocation.",
                "Give each allocation one owner, which frees the pointer that it was given once.",
            ],
            Rule::Check(Check::ConstantWrite) => [
                "Write to a constant",
                "An execution writes to a string literal or to an object that is defined as const.",
                "Write to a copy, or define the object without const.",
            ],
            Rule::Check(Check::Overlap) => [
                "Overlapping arguments",
                "An execution gives memcpy, strcpy or their like ranges that overlap.",
                "Use memmove, or copy through a separate buffer.",
            ],
            Rule::Check(Check::Leak) => [
                "Memory leak",
                "An execution loses the last pointer to an allocation without freeing it.",
                "Free the allocation on every path, before its last pointer goes away.",
            ],
            Rule::Check(Check::Uninitialized) => [
                "Use of an uninitialized value",
                "A value that was never set decides a branch or an address, or is passed to \
                 the C library.",
                "Set the variable or the memory on every path that leads to its use.",
            ],
            Rule::Check(_) => [
                "Run-time error",
                "An execution fails the check that this rule is named after.",
                "Correct the operation that the message names.",
            ],
            Rule::Automaton(_) => [
                "Calls in a forbidden order",
                "An execution drives the specification automaton that this rule is named after \
                 into an error.",
                "Follow the automaton's state along the path, and add or remove the call that it \
                 misses or forbids.",
            ],
            Rule::Rewrite => [
                "Error found by a rewrite",
                "An execution violates a property that a rewrite of the configuration has added.",
                "The message says what is wrong; the rewrite's documentation says why.",
            ],
        }
    }

    /// As `--check` takes it.
    pub fn name_of(check: Check) -> String {
        serde_json::json!(check).as_str().unwrap_or_default().to_owned()
    }
}
