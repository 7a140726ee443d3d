//! The GNU attributes that change what a program means.

use super::types::{CType, Family, Kind, Opaque};
use super::{Lowerer, Result};
use lang_c::ast::{Attribute, Expression, Extension};
use lang_c::span::Node;

#[derive(Clone, Default)]
pub(super) struct Attributes<'a> {
    pub packed: bool,
    /// 0 where none is asked for.
    pub alignment: u64,
    pub noreturn: bool,
    pub weak: bool,
    /// Whether it has the `leaf` or `nothrow` that the C library's headers give their functions.
    pub from_library: bool,
    /// The priority.
    pub constructor: Option<u64>,
    pub destructor: bool,
    /// Another symbol that this one stands for.
    pub alias: Option<String>,
    /// The name that the linker knows the symbol by.
    pub link_name: Option<String>,
    pub unsupported: Option<&'static str>,
    mode: Option<&'a str>,
    vector_bytes: Option<u64>,
}

const GREATEST_ALIGNMENT: u64 = 1 << 28;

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
            ("weak", _) => into.weak = true,
            ("leaf" | "nothrow", _) => into.from_library = true,
            ("destructor", _) => into.destructor = true,
            ("constructor", _) => into.constructor = Some(self.count_or(argument, u64::MAX)?),
            ("aligned", _) => {
                let alignment = self.count_or(argument, 16)?;
                self.ask_alignment(alignment, into)?;
            }
            ("vector_size", _) => into.vector_bytes = Some(self.count_or(argument, 0)?),
            ("mode", Some(Expression::Identifier(mode))) => {
                into.mode = Some(mode.node.name.trim_matches('_'))
            }
            ("alias" | "weakref", Some(Expression::StringLiteral(name))) => {
                into.alias = Some(self.text(&name.node)?)
            }
            ("cleanup", _) => into.unsupported = Some("the attribute cleanup"),
            ("ifunc", _) => into.unsupported = Some("the attribute ifunc"),
            ("ms_struct", _) => into.unsupported = Some("the attribute ms_struct"),
            ("scalar_storage_order", _) => {
                into.unsupported = Some("the attribute scalar_storage_order")
            }
            _ => {}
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
        let opaque = |family, bytes: u32| {
            CType::new(Kind::Opaque(Opaque { family, bytes, alignment: bytes.min(16) }))
        };
        let signed = self.scalar_type(ty).is_some_and(|scalar| scalar.is_signed());
        let resized = match (attributes.vector_bytes, attributes.mode) {
            (None, None) => return Ok(ty.clone()),
            (Some(bytes), _) if bytes.is_power_of_two() && bytes <= GREATEST_ALIGNMENT => {
                opaque(Family::Vector, bytes as u32)
            }
            (Some(_), _) => return Err(self.error("a vector's size must be a power of two")),
            (_, Some("QI" | "byte")) => self.integer_of_width(8, signed),
            (_, Some("HI")) => self.integer_of_width(16, signed),
            (_, Some("SI")) => self.integer_of_width(32, signed),
            (_, Some("DI")) => self.integer_of_width(64, signed),
            (_, Some("TI")) => self.integer_of_width(128, signed),
            (_, Some("word" | "pointer" | "unwind_word")) => {
                self.integer_of_width(self.word.bits(), signed)
            }
            (_, Some("SF")) => CType::FLOAT,
            (_, Some("DF")) => CType::DOUBLE,
            (_, Some("XF")) => CType::LONG_DOUBLE,
            (_, Some("TF")) => opaque(Family::OtherFloat, 16),
            (_, Some("TC")) => opaque(Family::Complex, 32),
            (_, Some(mode)) => {
                return Err(self.error(format!("the machine mode `{mode}` is not known")));
            }
        };
        Ok(resized.qualified(ty.qualifiers))
    }
}
