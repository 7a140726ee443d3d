//! What to verify, and the choices that fix the meaning of a program.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What must never happen.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Property {
    /// A failed `assert`, a call of `reach_error` or `__VERIFIER_error`, or the label `ERROR`.
    #[default]
    Assertions,
    /// A call of the named function.
    Call(String),
    /// Reaching the named label.
    Label(String),
    /// A signed integer operation whose result does not fit its type.
    Overflow,
}

impl Property {
    /// No label of C has this name.
    const NOTHING: &str = "cpa.none";

    /// The property that no program violates, for runs in which automata alone say what is wrong.
    pub fn none() -> Property {
        Property::Label(Property::NOTHING.to_owned())
    }

    /// Whether this is [`Property::none`].
    pub fn is_none(&self) -> bool {
        matches!(self, Property::Label(label) if label == Property::NOTHING)
    }
}

/// A property of SV-COMP's about memory. [`Property`] has it as a label that C cannot have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MemoryProperty {
    /// `valid-free`, `valid-deref` and `valid-memtrack` together.
    Safety,
    /// `valid-memcleanup`: no allocation is lost, and none is left when the program ends.
    Cleanup,
}

impl MemoryProperty {
    /// Each of them.
    pub const ALL: [MemoryProperty; 2] = [MemoryProperty::Safety, MemoryProperty::Cleanup];

    /// The one that a property stands for, if any.
    pub fn of(property: &Property) -> Option<MemoryProperty> {
        let Property::Label(label) = property else { return None };
        let name = label.strip_prefix("cpa.")?;
        MemoryProperty::ALL.into_iter().find(|it| it.name() == name)
    }

    /// That of its property file.
    pub fn name(self) -> &'static str {
        match self {
            MemoryProperty::Safety => "valid-memsafety",
            MemoryProperty::Cleanup => "valid-memcleanup",
        }
    }

    /// The sub-properties, which its file lists.
    pub fn parts(self) -> &'static [&'static str] {
        match self {
            MemoryProperty::Safety => &["valid-free", "valid-deref", "valid-memtrack"],
            MemoryProperty::Cleanup => &["valid-memcleanup"],
        }
    }

    /// The sub-property that a failure of a check violates, if any.
    pub fn part_for(self, check: Check) -> Option<&'static str> {
        use Check::*;
        match (self, check) {
            (MemoryProperty::Cleanup, Leak) => Some("valid-memcleanup"),
            (MemoryProperty::Safety, Leak) => Some("valid-memtrack"),
            (MemoryProperty::Safety, InvalidFree) => Some("valid-free"),
            (MemoryProperty::Safety, NullDereference | Bounds | UseAfterFree | ConstantWrite) => {
                Some("valid-deref")
            }
            _ => None,
        }
    }
}

impl From<MemoryProperty> for Property {
    fn from(property: MemoryProperty) -> Property {
        Property::Label(format!("cpa.{}", property.name()))
    }
}

/// A run-time error that counts as a violation besides the [`Property`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Check {
    /// A signed result that does not fit its type.
    Overflow,
    /// A quotient or remainder of integers by zero.
    DivisionByZero,
    /// A shift by a negative or too large amount.
    Shift,
    /// An access or call through null.
    NullDereference,
    /// An access outside its object or array.
    Bounds,
    /// An access to a freed allocation, or to a local whose lifetime has ended.
    UseAfterFree,
    /// `free` or `realloc` of anything but null or a live allocation.
    InvalidFree,
    /// A write to a string literal or a `const` object.
    ConstantWrite,
    /// Overlapping arguments of `memcpy`, `strcpy` and their like.
    Overlap,
    /// An allocation that is neither freed nor reachable.
    Leak,
    /// A value that was never set decides a branch or an address, or is passed to the library.
    Uninitialized,
}

impl Check {
    /// What `--check memory` stands for.
    pub const MEMORY: &[Check] = &[
        Check::NullDereference,
        Check::Bounds,
        Check::UseAfterFree,
        Check::InvalidFree,
        Check::ConstantWrite,
        Check::Overlap,
    ];

    /// What `--check all` stands for.
    pub const ALL: &[Check] = &[
        Check::Overflow,
        Check::DivisionByZero,
        Check::Shift,
        Check::NullDereference,
        Check::Bounds,
        Check::UseAfterFree,
        Check::InvalidFree,
        Check::ConstantWrite,
        Check::Overlap,
        Check::Leak,
        Check::Uninitialized,
    ];
}

/// The widths of `long` and of pointers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum DataModel {
    /// 32 bits.
    Ilp32,
    /// 64 bits.
    #[default]
    Lp64,
}

impl DataModel {
    /// The width of `long` and of pointers.
    pub fn pointer_bits(self) -> u32 {
        match self {
            DataModel::Ilp32 => 32,
            DataModel::Lp64 => 64,
        }
    }
}

/// What a function without a body does to the memory that has escaped to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ExternalFunctions {
    /// What it could write becomes unknown.
    #[default]
    Havoc,
    /// It writes nothing.
    Pure,
}

/// What a read of a `volatile` object gives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Volatile {
    /// What the program wrote last.
    #[default]
    Stable,
    /// Any value, if the object is static, has escaped or is at a fixed address.
    Any,
}

/// Everything besides the source text that decides a verdict.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// The property, and the released settings.
    pub specification: Specification,
    /// What a read of a `volatile` object gives.
    pub volatile: Volatile,
}

impl From<Specification> for Settings {
    fn from(specification: Specification) -> Settings {
        Settings { specification, volatile: Volatile::default() }
    }
}

/// The property, and the first of the [`Settings`] under which it is to hold.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Specification {
    /// What must never happen.
    pub property: Property,
    /// What must not happen either.
    pub checks: Vec<Check>,
    /// The function where execution starts.
    pub entry: String,
    /// The widths of `long` and of pointers.
    pub data_model: DataModel,
    /// What a function without a body may write.
    pub external_functions: ExternalFunctions,
    /// Whether `malloc` and its kin can return null.
    pub allocation_may_fail: bool,
}

impl Specification {
    /// Whether an error is a violation, by the list of checks or by the property.
    pub fn is_checked(&self, check: Check) -> bool {
        self.checks.contains(&check)
            || check == Check::Overflow && self.property == Property::Overflow
            || MemoryProperty::of(&self.property).is_some_and(|it| it.part_for(check).is_some())
    }
}

impl Default for Specification {
    fn default() -> Self {
        Specification {
            property: Property::default(),
            checks: Vec::new(),
            entry: "main".to_owned(),
            data_model: DataModel::default(),
            external_functions: ExternalFunctions::default(),
            allocation_may_fail: false,
        }
    }
}
