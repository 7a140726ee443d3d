//! GNU attributes. Each is modelled, known to be harmless, or unsupported.

use super::types::{CType, Kind, Opaque};
use super::{Lowerer, Result};
use crate::syntax::{changes_meaning, is_harmless, markers};
use lang_c::ast::{Attribute, Expression, Extension};
use lang_c::span::Node;
use std::rc::Rc;

/// What the declaration of a function says of a body that the program lacks.
#[derive(Clone, Copy, Default)]
pub(super) struct Promises {
    pub is_pure: bool,
    pub allocates: bool,
    pub returns_non_null: bool,
    pub returns_twice: bool,
}

impl Promises {
    pub fn add(&mut self, other: Promises) {
        self.is_pure |= other.is_pure;
        self.allocates |= other.allocates;
        self.returns_non_null |= other.returns_non_null;
        self.returns_twice |= other.returns_twice;
    }
}

#[derive(Clone, Default)]
pub(super) struct Attributes<'a> {
    pub packed: bool,
    /// 0 where none is asked for.
    pub alignment: u64,
    pub noreturn: bool,
    pub weak: bool,
    pub gnu_inline: bool,
    /// Whether a parameter is only declared ahead of its place.
    pub is_forward: bool,
    pub promises: Promises,
    /// The priority.
    pub constructor: Option<u64>,
    pub destructor: bool,
    /// Another symbol that this one stands for.
    pub alias: Option<String>,
    /// The name that the linker knows the symbol by.
    pub link_name: Option<String>,
    pub unsupported: Option<Rc<str>>,
    mode: Option<&'a str>,
    vector_bytes: Option<u64>,
}

const GREATEST_ALIGNMENT: u64 = 1 << 28;
/// Each element of a vector costs instructions of its own in every operation.
const LONGEST_VECTOR: u64 = 4096;

impl<'a> Lowerer<'a> {
    pub(super) fn read_attributes(
        &mut self,
        extensions: &'a [Node<Extension>],
        attributes: &mut Attributes<'a>,
    ) -> Result<()> {
        for extension in extensions {
            match &extension.node {
                Extension::Attribute(attribute) => self.read_attribute(attribute, attributes)?,
                Extension::AsmLabel(label) => attributes.link_name = Some(self.text(&label.node)?),
                Extension::AvailabilityAttribute(_) => {}
            }
        }
        Ok(())
    }

    fn read_attribute(
        &mut self,
        attribute: &'a Attribute,
        into: &mut Attributes<'a>,
    ) -> Result<()> {
        let argument = attribute.arguments.first();
        match (attribute.name.node.trim_matches('_'), argument.map(|argument| &argument.node)) {
            ("packed", _) => into.packed = true,
            ("noreturn", _) => into.noreturn = true,
            ("gnu_inline", _) => into.gnu_inline = true,
            ("weak", _) => into.weak = true,
            ("pure" | "const", _) => into.promises.is_pure = true,
            ("malloc", _) => into.promises.allocates |= argument.is_none(),
            ("returns_nonnull", _) => into.promises.returns_non_null = true,
            ("returns_twice", _) => into.promises.returns_twice = true,
            (markers::FORWARD, _) => into.is_forward = true,
            ("destructor", _) => into.destructor = true,
            ("constructor", _) => into.constructor = Some(self.count_or(argument, u64::MAX)?),
            ("aligned", _) => {
                let alignment = self.count_or(argument, self.dialect().fundamental_alignment())?;
                self.ask_alignment(alignment, into)?;
            }
            ("vector_size", _) => into.vector_bytes = Some(self.count_or(argument, 0)?),
            ("mode", Some(Expression::Identifier(mode))) => {
                into.mode = Some(mode.node.name.trim_matches('_'))
            }
            (kind @ ("alias" | "weakref"), Some(Expression::StringLiteral(name))) => {
                into.alias = Some(self.text(&name.node)?);
                into.weak |= kind == "weakref";
            }
            ("optimize", _) if !attribute.arguments.iter().any(is_unsafe_option) => {}
            (name, _) if name.is_empty() || is_harmless(name) => {}
            (name, _) => into.unsupported = Some(format!("the attribute {name}").into()),
        }
        Ok(())
    }

    fn count_or(&mut self, argument: Option<&'a Node<Expression>>, default: u64) -> Result<u64> {
        argument.map_or(Ok(default), |argument| self.constant_count(argument))
    }

    pub(super) fn ask_alignment(&self, alignment: u64, into: &mut Attributes<'a>) -> Result<()> {
        if alignment != 0 && !alignment.is_power_of_two() || alignment > GREATEST_ALIGNMENT {
            return Err(self.error("an alignment must be a power of two, up to 2^28"));
        }
        into.alignment = into.alignment.max(alignment);
        Ok(())
    }

    /// Applies `mode` and `vector_size` to the type that a declarator starts from.
    pub(super) fn resized(&self, ty: &CType, attributes: &Attributes<'a>) -> Result<CType> {
        let resized = match attributes.mode {
            None if attributes.vector_bytes.is_none() => return Ok(ty.clone()),
            None => ty.clone(),
            Some(mode) => {
                let signed = self.scalar_type(ty).is_some_and(|scalar| scalar.is_signed());
                let resized = self.type_of_mode(mode, signed);
                resized
                    .ok_or_else(|| self.error(format!("the machine mode `{mode}` is not known")))?
            }
        };
        let resized = match attributes.vector_bytes {
            Some(bytes) => self.vector_type(resized, bytes)?,
            None => resized,
        };
        Ok(resized.qualified(ty.qualifiers))
    }

    fn type_of_mode(&self, mode: &str, signed: bool) -> Option<CType> {
        Some(match mode {
            "QI" | "byte" => self.integer_of_width(8, signed),
            "HI" => self.integer_of_width(16, signed),
            "SI" => self.integer_of_width(32, signed),
            "DI" => self.integer_of_width(64, signed),
            "TI" => self.integer_of_width(128, signed),
            "word" | "pointer" | "unwind_word" => self.integer_of_width(self.word.bits(), signed),
            "SF" => CType::FLOAT,
            "DF" => CType::DOUBLE,
            "XF" => CType::LONG_DOUBLE,
            "TF" => opaque(16, self.dialect().fundamental_alignment()),
            "SC" | "DC" | "XC" | "TC" => {
                self.type_of_mode(&mode.replace('C', "F"), signed)?.complex()
            }
            _ => {
                let rest = mode.strip_prefix('V')?;
                let (length, element) = rest.split_at(rest.find(char::is_alphabetic)?);
                let element = self.type_of_mode(element.get(..2)?, signed)?;
                let bytes = self.size_of(&element)? * u64::from(length.parse::<u16>().ok()?);
                self.vector_type(element, bytes).ok()?
            }
        })
    }

    fn vector_type(&self, element: CType, bytes: u64) -> Result<CType> {
        let is_number = element.is_arithmetic() && element.parts().is_none();
        let Some(stride) = self.size_of(&element).filter(|_| is_number) else {
            return Err(self.error("the elements of a vector must be numbers"));
        };
        if !bytes.is_power_of_two() || bytes > GREATEST_ALIGNMENT || !bytes.is_multiple_of(stride) {
            return Err(self.error("a vector's size must be a power of two"));
        }
        Ok(match bytes / stride {
            length @ ..=LONGEST_VECTOR => element.vector(length as u32),
            _ => opaque(bytes as u32, self.vector_alignment(bytes)),
        })
    }
}

fn opaque(bytes: u32, greatest_alignment: u64) -> CType {
    CType::new(Kind::Opaque(Opaque { bytes, alignment: bytes.min(greatest_alignment as u32) }))
}

fn is_unsafe_option(option: &Node<Expression>) -> bool {
    matches!(&option.node, Expression::StringLiteral(it) if changes_meaning(&it.node.concat()))
}
