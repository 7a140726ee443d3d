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

/// A run-time error that counts as a violation besides the [`Property`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Check {
    Overflow,
    DivisionByZero,
    Shift,
    NullDereference,
    Bounds,
}

/// The widths of `long` and of pointers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum DataModel {
    Ilp32,
    #[default]
    Lp64,
}

impl DataModel {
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
    pub specification: Specification,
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
    pub property: Property,
    pub checks: Vec<Check>,
    pub entry: String,
    pub data_model: DataModel,
    pub external_functions: ExternalFunctions,
    pub allocation_may_fail: bool,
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
