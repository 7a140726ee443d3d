//! The specifiers at the start of a declaration, among them the definitions of records and enums.

use super::attributes::Attributes;
use super::layout::{FieldDeclaration, Record};
use super::scope::{Binding, Name};
use super::types::{CType, Kind, Length, Opaque, Qualifiers, Rank, RecordId};
use super::value::Value;
use super::{Lowerer, Result};
use crate::syntax::markers;
use cpa_ir::expr::{Expr, Type};
use lang_c::ast::{
    AlignmentSpecifier, DeclarationSpecifier, EnumType, Expression, Extension, FunctionSpecifier,
    SpecifierQualifier, StorageClassSpecifier, StructDeclaration, StructField, StructKind,
    StructType, TS18661FloatFormat, TS18661FloatType, TypeOf, TypeQualifier, TypeSpecifier,
};
use lang_c::span::Node;
use std::rc::Rc;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum StorageClass {
    #[default]
    None,
    Typedef,
    Extern,
    Static,
    Register,
    Auto,
}

pub(super) struct Specifiers<'a> {
    pub ty: CType,
    pub storage: StorageClass,
    pub inline: bool,
    /// Whether the type is to be taken from the initializer.
    pub inferred: bool,
    pub attributes: Attributes<'a>,
}

/// The specifiers of one declaration, sorted by their kinds.
#[derive(Default)]
struct Sorted<'a> {
    types: Vec<&'a Node<TypeSpecifier>>,
    qualifiers: Qualifiers,
    /// Those right after a closing brace, which belong to the type that it defines.
    of_definition: Attributes<'a>,
    of_declaration: Attributes<'a>,
    after_brace: bool,
}

impl<'a> Sorted<'a> {
    fn add_type(&mut self, specifier: &'a Node<TypeSpecifier>) {
        self.after_brace = match &specifier.node {
            TypeSpecifier::Struct(record) => record.node.declarations.is_some(),
            TypeSpecifier::Enum(enumeration) => !enumeration.node.enumerators.is_empty(),
            _ => false,
        };
        self.types.push(specifier);
    }

    fn add_qualifier(&mut self, qualifier: &TypeQualifier) {
        self.after_brace = false;
        self.qualifiers = self.qualifiers.union(qualifiers_of(qualifier));
    }
}

pub(super) fn qualifiers_of(qualifier: &TypeQualifier) -> Qualifiers {
    Qualifiers {
        constant: *qualifier == TypeQualifier::Const,
        volatile: *qualifier == TypeQualifier::Volatile,
        atomic: *qualifier == TypeQualifier::Atomic,
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn specifiers(
        &mut self,
        list: &'a [Node<DeclarationSpecifier>],
    ) -> Result<Specifiers<'a>> {
        let mut sorted = Sorted::default();
        let (mut storage, mut inline) = (StorageClass::None, false);
        for specifier in list {
            match &specifier.node {
                DeclarationSpecifier::StorageClass(class) => match class.node {
                    StorageClassSpecifier::Typedef => storage = StorageClass::Typedef,
                    StorageClassSpecifier::Extern => storage = StorageClass::Extern,
                    StorageClassSpecifier::Static => storage = StorageClass::Static,
                    StorageClassSpecifier::Register => storage = StorageClass::Register,
                    StorageClassSpecifier::Auto => storage = StorageClass::Auto,
                    _ => {}
                },
                DeclarationSpecifier::TypeSpecifier(ty) => sorted.add_type(ty),
                DeclarationSpecifier::TypeQualifier(qualifier) => {
                    sorted.add_qualifier(&qualifier.node)
                }
                DeclarationSpecifier::Function(function) => match function.node {
                    FunctionSpecifier::Inline => inline = true,
                    FunctionSpecifier::Noreturn => sorted.of_declaration.noreturn = true,
                },
                DeclarationSpecifier::Alignment(alignment) => {
                    let alignment = match &alignment.node {
                        AlignmentSpecifier::Type(name) => {
                            let ty = self.type_name(name)?;
                            self.standard_alignment(&ty)
                        }
                        AlignmentSpecifier::Constant(count) => self.constant_count(count)?,
                    };
                    self.ask_alignment(alignment, &mut sorted.of_declaration)?;
                }
                DeclarationSpecifier::Extension(list) => self.sort_attributes(list, &mut sorted)?,
            }
        }
        Ok(Specifiers { storage, inline, ..self.combine(sorted)? })
    }

    pub(super) fn specifier_qualifiers(
        &mut self,
        list: &'a [Node<SpecifierQualifier>],
    ) -> Result<Specifiers<'a>> {
        let mut sorted = Sorted::default();
        for specifier in list {
            match &specifier.node {
                SpecifierQualifier::TypeSpecifier(ty) => sorted.add_type(ty),
                SpecifierQualifier::TypeQualifier(qualifier) => {
                    sorted.add_qualifier(&qualifier.node)
                }
                SpecifierQualifier::Extension(list) => self.sort_attributes(list, &mut sorted)?,
            }
        }
        self.combine(sorted)
    }

    fn sort_attributes(
        &mut self,
        list: &'a [Node<Extension>],
        sorted: &mut Sorted<'a>,
    ) -> Result<()> {
        let into =
            if sorted.after_brace { &mut sorted.of_definition } else { &mut sorted.of_declaration };
        self.read_attributes(list, into)
    }

    fn combine(&mut self, sorted: Sorted<'a>) -> Result<Specifiers<'a>> {
        let inferred = sorted.types.iter().any(|ty| markers::is_auto_type(&ty.node));
        if let Some(construct) = &sorted.of_definition.unsupported {
            self.unsupported_type(construct);
        }
        let ty = match sorted.types[..] {
            [Node { node: TypeSpecifier::Struct(record), .. }] => {
                self.record_type(record, &sorted.of_definition)?
            }
            [Node { node: TypeSpecifier::Enum(enumeration), .. }] => {
                let packed = sorted.of_definition.packed || self.dialect().short_enums;
                let ty = self.enumeration(&enumeration.node, packed)?;
                self.resized(&ty, &sorted.of_definition)?
            }
            [Node { node: TypeSpecifier::TypedefName(name), .. }] => {
                self.typedef(&name.node.name).ok_or_else(|| {
                    self.error_at(name.span, format!("`{}` does not name a type", name.node.name))
                })?
            }
            [Node { node: TypeSpecifier::TypeOf(operand), .. }] => self.type_of(&operand.node)?,
            [Node { node: TypeSpecifier::Atomic(name), .. }] => {
                self.type_name(name)?.qualified(qualifiers_of(&TypeQualifier::Atomic))
            }
            _ => self.basic_type(&sorted.types)?,
        };
        Ok(Specifiers {
            ty: ty.qualified(sorted.qualifiers),
            storage: StorageClass::None,
            inline: false,
            inferred,
            attributes: sorted.of_declaration,
        })
    }

    fn typedef(&self, name: &'a str) -> Option<CType> {
        match self.scopes.lookup(Name::Ordinary(name)) {
            Some(Binding::Type(ty)) => Some(ty.clone()),
            _ => (name == "__builtin_va_list").then(|| self.va_list.clone()),
        }
    }

    fn type_of(&mut self, operand: &'a TypeOf) -> Result<CType> {
        match operand {
            TypeOf::Type(name) => self.type_name(name),
            TypeOf::Expression(Node { node: Expression::Identifier(name), .. })
                if let Some(ty) = self.typedef(&name.node.name) =>
            {
                Ok(ty)
            }
            TypeOf::Expression(expression) => {
                let ty = self.type_of_expression(expression)?;
                if ty.is_variably_modified() { Ok(self.operand(expression)?.ty) } else { Ok(ty) }
            }
        }
    }

    fn basic_type(&self, specifiers: &[&'a Node<TypeSpecifier>]) -> Result<CType> {
        use TypeSpecifier::*;
        let (mut longs, mut short, mut signed, mut complex) = (0, false, None, false);
        let mut base = None;
        let invalid = || self.error("these type specifiers do not go together");
        for specifier in specifiers {
            match &specifier.node {
                Long => longs += 1,
                Short => short = true,
                Signed | Unsigned => signed = Some(specifier.node == Signed),
                Complex => complex = true,
                other if base.replace(other).is_some() => return Err(invalid()),
                _ => {}
            }
        }
        let integer = |rank| self.integer_type(rank, signed != Some(false));
        let ty = match (base, longs, short, signed) {
            (Some(Void), 0, false, None) => CType::VOID,
            (Some(Bool), 0, false, None) => CType::BOOL,
            (Some(Char), 0, false, None) => self.char_type(),
            (Some(Char), 0, false, _) => integer(Rank::Char),
            (Some(Float), 0, false, None) => CType::FLOAT,
            (Some(Double), 0, false, None) => CType::DOUBLE,
            (None, 0, false, None) if complex => CType::DOUBLE,
            (Some(Double), 1, false, None) => CType::LONG_DOUBLE,
            (None | Some(Int), 0, true, _) => integer(Rank::Short),
            (None | Some(Int), 0, false, _) => integer(Rank::Int),
            (None | Some(Int), 1, false, _) => integer(Rank::Long),
            (None | Some(Int), 2, false, _) => integer(Rank::LongLong),
            (Some(base), 0, false, _) if markers::is_int128(base) => integer(Rank::Int128),
            (Some(TS18661Float(float)), 0, false, None) => extended_float(float),
            _ => return Err(invalid()),
        };
        Ok(if complex { ty.complex() } else { ty })
    }

    /// Declares a tag anew in the innermost scope, as `struct s;` does.
    pub(super) fn declare_record(&mut self, record: &'a StructType) -> Result<RecordId> {
        let tag = record.identifier.as_ref().map(|tag| Name::Tag(&tag.node.name));
        if let Some(binding) = tag.and_then(|tag| self.scopes.in_innermost(tag)) {
            return self.tagged_record(binding, record);
        }
        let is_union = record.kind.node == StructKind::Union;
        let id = self.records.push(Record { is_union, layout: None });
        if let Some(tag) = tag {
            self.scopes.bind(tag, Binding::Type(CType::new(Kind::Record(id))));
        }
        Ok(id)
    }

    fn tagged_record(&self, binding: &Binding, record: &StructType) -> Result<RecordId> {
        match binding {
            Binding::Type(CType { kind: Kind::Record(id), .. })
                if self.records[*id].is_union == (record.kind.node == StructKind::Union) =>
            {
                Ok(*id)
            }
            _ => Err(self.error_at(record.kind.span, "this tag names another kind of type")),
        }
    }

    fn record_type(
        &mut self,
        record: &'a Node<StructType>,
        attributes: &Attributes<'a>,
    ) -> Result<CType> {
        let Some(declarations) = &record.node.declarations else {
            let tag = record.node.identifier.as_ref();
            let id = match tag.and_then(|tag| self.scopes.lookup(Name::Tag(&tag.node.name))) {
                Some(binding) => self.tagged_record(binding, &record.node)?,
                None => self.declare_record(&record.node)?,
            };
            return Ok(CType::new(Kind::Record(id)));
        };
        let id = self.declare_record(&record.node)?;
        let mut fields = Vec::new();
        for declaration in declarations {
            self.at(declaration.span, |this| match &declaration.node {
                StructDeclaration::Field(field) => this.read_fields(&field.node, &mut fields),
                StructDeclaration::StaticAssert(assertion) => this.static_assertion(assertion),
            })?;
        }
        if self.records[id].layout.is_some() {
            return Err(self.error_at(record.span, "this struct or union is defined twice"));
        }
        fields.iter_mut().for_each(|field| field.packed |= attributes.packed);
        let pack =
            self.units.get(self.scopes.file).and_then(|unit| unit.pack_at(record.span.end - 1));
        let layout =
            self.lay_out(self.records[id].is_union, fields, attributes.alignment.max(1), pack)?;
        self.records[id].layout = Some(Rc::new(layout));
        Ok(CType::new(Kind::Record(id)))
    }

    fn read_fields(
        &mut self,
        field: &'a StructField,
        into: &mut Vec<FieldDeclaration<'a>>,
    ) -> Result<()> {
        let specifiers = self.specifier_qualifiers(&field.specifiers)?;
        let is_anonymous_record = field.declarators.is_empty()
            && field.specifiers.iter().any(|specifier| {
                matches!(&specifier.node, SpecifierQualifier::TypeSpecifier(Node {
                    node: TypeSpecifier::Struct(record), ..
                }) if record.node.identifier.is_none())
            });
        let declarators = field
            .declarators
            .iter()
            .map(|d| (d.node.declarator.as_ref(), d.node.bit_width.as_deref()));
        for (declarator, width) in declarators.chain(is_anonymous_record.then_some((None, None))) {
            let mut declared = self.declarator(&specifiers, declarator)?;
            if let Some(construct) = &declared.attributes.unsupported {
                self.unsupported_type(construct);
            }
            if declared.ty.is_variably_modified() {
                self.unsupported_type("a member of variable length");
                declared.ty = emptied(&declared.ty);
            }
            let width = width.map(|width| self.constant_count(width)).transpose()?;
            let widest = self.scalar_type(&declared.ty).filter(|_| declared.ty.is_integer());
            if width.is_some_and(|width| {
                widest.is_none_or(|ty| width > ty.bits().into())
                    || width == 0 && declared.name.is_some()
            }) {
                return Err(self.error("this bit-field's width does not suit its type"));
            }
            into.push(FieldDeclaration {
                name: declared.name,
                ty: declared.ty,
                width: width.map(|width| width as u32),
                packed: declared.attributes.packed,
                alignment: declared.attributes.alignment,
            });
        }
        Ok(())
    }

    fn enumeration(&mut self, enumeration: &'a EnumType, packed: bool) -> Result<CType> {
        let tag = enumeration.identifier.as_ref().map(|tag| Name::Tag(&tag.node.name));
        if enumeration.enumerators.is_empty() {
            return match tag.and_then(|tag| self.scopes.lookup(tag)) {
                Some(Binding::Type(ty)) if ty.is_integer() => Ok(ty.clone()),
                Some(_) => Err(self.error("this tag names another kind of type")),
                None => Ok(self.integer_type(Rank::Int, false)),
            };
        }
        let (mut next, mut least, mut greatest) = (0i128, 0, 0);
        let mut beyond_int = Vec::new();
        for enumerator in &enumeration.enumerators {
            let name = &enumerator.node.identifier.node.name;
            let mut ty = self.integer_of_width(64, next < 0);
            if let Some(expression) = &enumerator.node.expression {
                (next, ty) = self.typed_constant(expression)?;
            }
            if i32::try_from(next).is_ok() {
                ty = CType::INT;
            } else {
                beyond_int.push((name, next));
            }
            self.check_unbound(name)?;
            self.bind_enumerator(name, next, ty);
            (least, greatest) = (least.min(next), greatest.max(next));
            next = next.wrapping_add(1);
        }
        let signed = least < 0;
        let fits = |bits: &u32| {
            let ty = Type::integer(*bits, signed);
            ty.to_i128(ty.min_value()) <= least && greatest <= ty.to_i128(ty.max_value())
        };
        let bits = [8, 16, 32].into_iter().filter(|&bits| packed || bits == 32).find(fits);
        let mut ty = self.integer_of_width(bits.unwrap_or(64), signed);
        if let (Kind::Integer(integer), [first, ..]) = (&mut ty.kind, &enumeration.enumerators[..])
        {
            integer.enumeration = Some((self.scopes.file as u32, first.span.start as u32));
        }
        for (name, value) in beyond_int {
            self.bind_enumerator(name, value, ty.clone());
        }
        if let Some(tag) = tag {
            self.scopes.bind(tag, Binding::Type(ty.clone()));
        }
        Ok(ty)
    }

    fn bind_enumerator(&mut self, name: &'a str, value: i128, ty: CType) {
        let value = Expr::constant(self.scalar_type(&ty).unwrap_or(Type::INT), value as u128);
        self.scopes.bind(Name::Ordinary(name), Binding::Value(Value::scalar(ty, value)));
    }
}

/// An array of as many dimensions and no elements, or else the type itself.
fn emptied(ty: &CType) -> CType {
    match &ty.kind {
        Kind::Array(element, _) => emptied(element).array(Length::Fixed(0)),
        _ => ty.clone(),
    }
}

/// The type of `_Float32` and its kin.
pub(super) fn extended_float(float: &TS18661FloatType) -> CType {
    use TS18661FloatFormat::{BinaryExtended, BinaryInterchange};
    match (&float.format, float.width) {
        (BinaryInterchange, 32) => CType::FLOAT,
        (BinaryInterchange, 64) | (BinaryExtended, 32) => CType::DOUBLE,
        (BinaryExtended, 64) => CType::LONG_DOUBLE,
        (_, width) => {
            let bytes = width as u32 / 8;
            CType::new(Kind::Opaque(Opaque { bytes, alignment: bytes }))
        }
    }
}
