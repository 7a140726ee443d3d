//! The types of C, and which of them are compatible.

use cpa_ir::expr::{Expr, Type};
use std::rc::Rc;

index_vec::define_index_type! {
    /// A struct or union.
    pub(super) struct RecordId = u32;
}

#[derive(Clone, Debug)]
pub(super) struct CType {
    pub kind: Kind,
    pub qualifiers: Qualifiers,
    /// What an attribute of a typedef puts in place of the natural alignment.
    pub alignment: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Qualifiers {
    pub constant: bool,
    pub volatile: bool,
    pub atomic: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Kind {
    Void,
    Bool,
    Integer(Integer),
    Float(Type),
    /// Constants can be computed with, and other values while they are exactly a `double`.
    LongDouble,
    /// With the type of its two parts.
    Complex(Rc<CType>),
    /// With the type and the number of its elements.
    Vector(Rc<CType>, u32),
    /// Its values can only be stored and copied.
    Opaque(Opaque),
    Pointer(Rc<CType>),
    Array(Rc<CType>, Length),
    Record(RecordId),
    Function(Rc<Signature>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Integer {
    pub bits: u32,
    pub rank: Rank,
    pub signed: bool,
    /// For an enum, the file and the offset of its first enumerator.
    pub enumeration: Option<(u32, u32)>,
}

/// Tells integer types of one width apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    PlainChar,
    Char,
    Short,
    Int,
    Long,
    LongLong,
    Int128,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Opaque {
    pub bytes: u32,
    pub alignment: u32,
}

#[derive(Clone, Debug)]
pub(super) enum Length {
    Unknown,
    Fixed(u64),
    /// Of pointer type, and unchanged while the array type is in scope.
    Variable(Expr),
}

#[derive(Clone, Debug)]
pub(super) struct Signature {
    pub result: CType,
    pub parameters: Vec<CType>,
    pub variadic: bool,
    /// False for `f()` and for definitions in the old style.
    pub prototyped: bool,
}

impl Signature {
    /// The type of a function that is called without a declaration.
    pub fn implicit() -> Signature {
        Signature { result: CType::INT, parameters: Vec::new(), variadic: false, prototyped: false }
    }
}

impl Qualifiers {
    pub fn union(self, other: Qualifiers) -> Qualifiers {
        Qualifiers {
            constant: self.constant || other.constant,
            volatile: self.volatile || other.volatile,
            atomic: self.atomic || other.atomic,
        }
    }
}

impl CType {
    pub const VOID: CType = CType::new(Kind::Void);
    pub const BOOL: CType = CType::new(Kind::Bool);
    /// A byte of our own. The program's `char` may be unsigned.
    pub const CHAR: CType = CType::integer(8, Rank::PlainChar, true);
    pub const INT: CType = CType::integer(32, Rank::Int, true);
    pub const FLOAT: CType = CType::new(Kind::Float(Type::F32));
    pub const DOUBLE: CType = CType::new(Kind::Float(Type::F64));
    pub const LONG_DOUBLE: CType = CType::new(Kind::LongDouble);

    pub const fn new(kind: Kind) -> CType {
        let qualifiers = Qualifiers { constant: false, volatile: false, atomic: false };
        CType { kind, qualifiers, alignment: None }
    }

    pub const fn integer(bits: u32, rank: Rank, signed: bool) -> CType {
        CType::new(Kind::Integer(Integer { bits, rank, signed, enumeration: None }))
    }

    pub fn function(signature: Signature) -> CType {
        CType::new(Kind::Function(Rc::new(signature)))
    }

    pub fn pointer(self) -> CType {
        CType::new(Kind::Pointer(Rc::new(self)))
    }

    pub fn complex(self) -> CType {
        CType::new(Kind::Complex(Rc::new(self.unqualified())))
    }

    pub fn vector(self, length: u32) -> CType {
        CType::new(Kind::Vector(Rc::new(self.unqualified()), length))
    }

    pub fn array(self, length: Length) -> CType {
        CType::new(Kind::Array(Rc::new(self), length))
    }

    /// Qualifying an array qualifies its elements.
    pub fn qualified(mut self, qualifiers: Qualifiers) -> CType {
        match &mut self.kind {
            _ if qualifiers == Qualifiers::default() => {}
            Kind::Array(element, _) => {
                *element = Rc::new((**element).clone().qualified(qualifiers))
            }
            _ => self.qualifiers = self.qualifiers.union(qualifiers),
        }
        self
    }

    pub fn unqualified(&self) -> CType {
        CType::new(self.kind.clone())
    }

    /// The type of a value of this type, where arrays and functions have become pointers.
    pub fn decayed(&self) -> CType {
        match &self.kind {
            Kind::Array(element, _) => CType::new(Kind::Pointer(element.clone())),
            Kind::Function(_) => self.clone().pointer(),
            _ => self.unqualified(),
        }
    }

    /// The type of a parameter that is declared with this one. It keeps its qualifiers.
    pub fn adjusted(&self) -> CType {
        if self.is_array() || self.signature().is_some() { self.decayed() } else { self.clone() }
    }

    /// The type after the integer promotions.
    pub fn promoted(&self) -> CType {
        match self.kind {
            Kind::Bool | Kind::Integer(Integer { bits: ..32, .. }) => CType::INT,
            Kind::Integer(Integer { bits, rank, signed, .. }) => CType::integer(bits, rank, signed),
            _ => self.unqualified(),
        }
    }

    pub fn pointee(&self) -> Option<&CType> {
        match &self.kind {
            Kind::Pointer(target) => Some(target),
            _ => None,
        }
    }

    pub fn signature(&self) -> Option<&Rc<Signature>> {
        match &self.kind {
            Kind::Function(signature) => Some(signature),
            _ => None,
        }
    }

    /// The type of the elements of an array of any dimension, or else this type.
    pub fn innermost(&self) -> &CType {
        match &self.kind {
            Kind::Array(element, _) => element.innermost(),
            _ => self,
        }
    }

    /// The type and the number of the parts of a complex number or a vector.
    pub fn parts(&self) -> Option<(&CType, u32)> {
        match &self.kind {
            Kind::Complex(part) => Some((part, 2)),
            Kind::Vector(element, length) => Some((element, *length)),
            _ => None,
        }
    }

    pub fn is_complex(&self) -> bool {
        matches!(self.kind, Kind::Complex(_))
    }

    pub fn is_vector(&self) -> bool {
        matches!(self.kind, Kind::Vector(..))
    }

    pub fn is_void(&self) -> bool {
        matches!(self.kind, Kind::Void)
    }

    pub fn is_integer(&self) -> bool {
        matches!(self.kind, Kind::Bool | Kind::Integer(_))
    }

    pub fn is_pointer(&self) -> bool {
        matches!(self.kind, Kind::Pointer(_))
    }

    pub fn is_array(&self) -> bool {
        matches!(self.kind, Kind::Array(..))
    }

    pub fn is_arithmetic(&self) -> bool {
        self.is_integer()
            || self.parts().is_some()
            || matches!(self.kind, Kind::Float(_) | Kind::LongDouble | Kind::Opaque(_))
    }

    /// Whether values of the type are passed and returned in memory.
    pub fn is_bulk(&self) -> bool {
        matches!(self.kind, Kind::Record(_) | Kind::Array(..) | Kind::LongDouble | Kind::Opaque(_))
            || self.parts().is_some()
    }

    /// Whether a length that is computed at run time is part of the type.
    pub fn is_variably_modified(&self) -> bool {
        match &self.kind {
            Kind::Array(_, Length::Variable(_)) => true,
            Kind::Array(inner, _) | Kind::Pointer(inner) => inner.is_variably_modified(),
            _ => false,
        }
    }

    /// What to call the type where computing with it is not modelled.
    pub fn unmodelled_name(&self) -> Option<&'static str> {
        match self.kind {
            Kind::LongDouble => Some("long double arithmetic"),
            Kind::Opaque(_) => Some("arithmetic on an extended floating type or a huge vector"),
            _ => None,
        }
    }

    /// Compatibility as C defines it, but for the outermost qualifiers.
    pub fn is_compatible(&self, other: &CType) -> bool {
        let same = |a: &CType, b: &CType| a.qualifiers == b.qualifiers && a.is_compatible(b);
        match (&self.kind, &other.kind) {
            (Kind::Void, Kind::Void) | (Kind::Bool, Kind::Bool) => true,
            (Kind::LongDouble, Kind::LongDouble) => true,
            (Kind::Integer(a), Kind::Integer(b)) => {
                (a.bits, a.rank, a.signed) == (b.bits, b.rank, b.signed)
                    && a.enumeration.zip(b.enumeration).is_none_or(|(a, b)| a == b)
            }
            (Kind::Complex(a), Kind::Complex(b)) => a.is_compatible(b),
            (Kind::Vector(a, n), Kind::Vector(b, m)) => n == m && a.is_compatible(b),
            (Kind::Float(a), Kind::Float(b)) => a == b,
            (Kind::Opaque(a), Kind::Opaque(b)) => a == b,
            (Kind::Record(a), Kind::Record(b)) => a == b,
            (Kind::Pointer(a), Kind::Pointer(b)) => same(a, b),
            (Kind::Array(_, Length::Fixed(a)), Kind::Array(_, Length::Fixed(b))) if a != b => false,
            (Kind::Array(a, _), Kind::Array(b, _)) => same(a, b),
            (Kind::Function(a), Kind::Function(b)) => {
                let parameters_agree = a.variadic == b.variadic
                    && a.parameters.len() == b.parameters.len()
                    && a.parameters.iter().zip(&b.parameters).all(|(a, b)| a.is_compatible(b));
                a.result.is_compatible(&b.result)
                    && (parameters_agree || !a.prototyped || !b.prototyped)
            }
            _ => false,
        }
    }

    /// The type of a name that was declared as `self` and now is declared as `later`.
    pub fn composite(&self, later: CType) -> CType {
        match (&self.kind, &later.kind) {
            (Kind::Array(..), Kind::Array(_, Length::Unknown)) => self.clone(),
            (Kind::Function(a), Kind::Function(b)) if a.prototyped && !b.prototyped => self.clone(),
            _ => later,
        }
    }

    /// The common type of the usual arithmetic conversions.
    pub fn common(&self, other: &CType) -> CType {
        let (left, right) = (self.promoted(), other.promoted());
        let left_wins = match (&left.kind, &right.kind) {
            (Kind::Vector(..), Kind::Vector(b, _)) => {
                !matches!(b.kind, Kind::Integer(Integer { signed: false, .. }))
            }
            (Kind::Vector(..), _) | (_, Kind::Vector(..)) => left.is_vector(),
            // The parts of complex integers are not promoted.
            (Kind::Complex(a), Kind::Complex(b)) => match (&a.kind, &b.kind) {
                (Kind::Integer(a), Kind::Integer(b)) if a.bits.max(b.bits) < 32 => {
                    (a.bits, !a.signed) > (b.bits, !b.signed)
                }
                _ => return a.common(b).complex(),
            },
            (Kind::Complex(part), _) => return part.common(&right).complex(),
            (_, Kind::Complex(part)) => return left.common(part).complex(),
            (Kind::Integer(a), Kind::Integer(b)) if a.bits == b.bits => {
                return CType::integer(a.bits, a.rank.max(b.rank), a.signed && b.signed);
            }
            (Kind::Integer(a), Kind::Integer(b)) => a.bits > b.bits,
            (Kind::Float(a), Kind::Float(b)) => a.bits() > b.bits(),
            (Kind::Opaque(_), _) | (_, Kind::Integer(_)) | (Kind::LongDouble, Kind::Float(_)) => {
                true
            }
            _ => false,
        };
        if left_wins { left } else { right }
    }
}
