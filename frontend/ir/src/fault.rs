//! The run-time errors that the checks report, and what a violation calls each.

use crate::property::Check;

/// One way to fail a [`Check`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "`Fault::words` says what each is")]
pub enum Fault {
    Overflow,
    DivisionByZero,
    Shift,
    NullDereference,
    WildPointer,
    OutOfBounds,
    Subscript,
    UseAfterFree,
    UseAfterScope,
    DoubleFree,
    InvalidFree,
    ConstantWrite,
    Overlap,
    Leak,
    NotFreed,
    Uninitialized,
}

const FAULTS: [(Fault, Check, &str); 16] = [
    (Fault::Overflow, Check::Overflow, "signed overflow"),
    (Fault::DivisionByZero, Check::DivisionByZero, "division by zero"),
    (Fault::Shift, Check::Shift, "shift by a negative or too large amount"),
    (Fault::NullDereference, Check::NullDereference, "null dereference"),
    (Fault::WildPointer, Check::Bounds, "access through a wild pointer"),
    (Fault::OutOfBounds, Check::Bounds, "access out of bounds"),
    (Fault::Subscript, Check::Bounds, "index out of bounds"),
    (Fault::UseAfterFree, Check::UseAfterFree, "use after free"),
    (Fault::UseAfterScope, Check::UseAfterFree, "use after scope"),
    (Fault::DoubleFree, Check::InvalidFree, "double free"),
    (Fault::InvalidFree, Check::InvalidFree, "invalid free"),
    (Fault::ConstantWrite, Check::ConstantWrite, "write to a constant"),
    (Fault::Overlap, Check::Overlap, "overlapping arguments"),
    (Fault::Leak, Check::Leak, "memory leak"),
    (Fault::NotFreed, Check::Leak, "memory not freed at the end"),
    (Fault::Uninitialized, Check::Uninitialized, "use of an uninitialized value"),
];

impl Fault {
    /// The one that the text of a violation stands for.
    pub fn named(words: &str) -> Option<Fault> {
        FAULTS.iter().find(|row| row.2 == words).map(|row| row.0)
    }

    /// The text of its violation.
    pub fn words(self) -> &'static str {
        FAULTS[self as usize].2
    }

    /// The check that it fails.
    pub fn check(self) -> Check {
        FAULTS[self as usize].1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_fault_has_its_own_row() {
        for (fault, ..) in FAULTS {
            assert_eq!(Fault::named(fault.words()), Some(fault));
        }
        assert_eq!(Fault::named("failed assertion"), None);
    }
}
