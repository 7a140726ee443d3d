//! The types of scalar values.

use serde::{Deserialize, Serialize};

/// A scalar type. A pointer is an unsigned integer of the data model's width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Type {
    /// The type of conditions.
    Bool,
    /// Two's complement, of 1 to 128 bits.
    Signed(u32),
    /// Of 1 to 128 bits.
    Unsigned(u32),
    /// IEEE 754's binary32.
    F32,
    /// IEEE 754's binary64.
    F64,
}

impl Type {
    /// C's `int`.
    pub const INT: Type = Type::Signed(32);
    /// C's `unsigned char`.
    pub const BYTE: Type = Type::Unsigned(8);

    /// The integer type of this width and signedness.
    #[inline]
    pub fn integer(bits: u32, signed: bool) -> Type {
        if signed { Type::Signed(bits) } else { Type::Unsigned(bits) }
    }

    /// The width, which is 1 for `Bool`.
    #[inline]
    pub fn bits(self) -> u32 {
        match self {
            Type::Bool => 1,
            Type::Signed(bits) | Type::Unsigned(bits) => bits,
            Type::F32 => 32,
            Type::F64 => 64,
        }
    }

    /// Whether it is a signed integer type.
    #[inline]
    pub fn is_signed(self) -> bool {
        matches!(self, Type::Signed(_))
    }

    /// Whether it is neither `Bool` nor a float.
    #[inline]
    pub fn is_integer(self) -> bool {
        matches!(self, Type::Signed(_) | Type::Unsigned(_))
    }

    /// Whether it is `F32` or `F64`.
    #[inline]
    pub fn is_float(self) -> bool {
        matches!(self, Type::F32 | Type::F64)
    }

    /// All bits of the type set.
    #[inline]
    pub fn mask(self) -> u128 {
        u128::MAX >> (128 - self.bits())
    }

    /// The value that has only the highest bit set.
    #[inline]
    pub fn top_bit(self) -> u128 {
        1 << (self.bits() - 1)
    }

    /// The bits of the least value of an integer type.
    #[inline]
    pub fn min_value(self) -> u128 {
        if self.is_signed() { self.top_bit() } else { 0 }
    }

    /// The bits of the greatest value of an integer type.
    #[inline]
    pub fn max_value(self) -> u128 {
        if self.is_signed() { self.mask() >> 1 } else { self.mask() }
    }

    /// The number that `bits` stands for. `Unsigned(128)` values from 2^127 on come out negative.
    #[inline]
    pub fn to_i128(self, bits: u128) -> i128 {
        let unused = if self.is_signed() { 128 - self.bits() } else { 0 };
        ((bits << unused) as i128) >> unused
    }

    /// The quiet NaN that x86 produces for an invalid operation.
    #[inline]
    pub fn default_nan(self) -> u128 {
        if self == Type::F32 { 0xffc0_0000 } else { 0xfff8_0000_0000_0000 }
    }

    /// A value as people read it.
    pub fn format(self, bits: u128) -> String {
        match self {
            Type::Bool | Type::Unsigned(_) => bits.to_string(),
            Type::Signed(_) => self.to_i128(bits).to_string(),
            Type::F32 => format!("{:?}", f32::from_bits(bits as u32)),
            Type::F64 => format!("{:?}", f64::from_bits(bits as u64)),
        }
    }
}

impl std::fmt::Display for Type {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Type::Bool => write!(formatter, "bool"),
            Type::Signed(bits) => write!(formatter, "i{bits}"),
            Type::Unsigned(bits) => write!(formatter, "u{bits}"),
            Type::F32 | Type::F64 => write!(formatter, "f{}", self.bits()),
        }
    }
}
