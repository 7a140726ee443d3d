//! Functions and variables with linkage: the files are linked here.

use super::Lowerer;
use super::attributes::Promises;
use super::declarator::Declared;
use super::scope::{Binding, Name};
use super::specifiers::{Specifiers, StorageClass};
use super::types::{CType, Signature};
use super::value::Form;
use cpa_ir::program::{FunctionId, ObjectId};
use lang_c::ast::{FunctionDefinition, Initializer};
use lang_c::span::{Node, Span};
use std::rc::Rc;

index_vec::define_index_type! {
    pub(super) struct SymbolId = u32;
}

#[derive(Clone, Copy)]
pub(super) enum Definition<'a> {
    None,
    /// A variable without an initializer.
    Tentative,
    Initializer(&'a Node<Initializer>),
    Body(&'a Node<FunctionDefinition>),
    /// A function that is lowered along with the one around it.
    Nested,
}

pub(super) struct Symbol<'a> {
    pub name: &'a str,
    /// The type, file and place of the definition, or else of a declaration.
    pub ty: CType,
    pub file: usize,
    pub span: Span,
    pub definition: Definition<'a>,
    /// Whether the definition yields to another one.
    weak: bool,
    /// Whether its declarations disagree, so that calls cannot be held to a prototype.
    pub loosely_typed: bool,
    pub noreturn: bool,
    pub promises: Promises,
    /// Whether it is declared `weak`, so that its address is null without a definition.
    pub optional: bool,
    pub in_memory: bool,
    pub alignment: u64,
    pub unsupported: Option<Rc<str>>,
    /// The name of the symbol that stands in for a missing definition.
    pub alias: Option<String>,
    pub storage: Option<Form>,
    pub function: Option<FunctionId>,
    pub code: Option<ObjectId>,
}

impl Symbol<'_> {
    pub fn is_defined(&self) -> bool {
        !matches!(self.definition, Definition::None)
    }
}

impl<'a> Lowerer<'a> {
    fn new_symbol(&mut self, name: &'a str, ty: CType, span: Span) -> SymbolId {
        self.symbols.push(Symbol {
            name,
            ty,
            file: self.scopes.file,
            span,
            definition: Definition::None,
            weak: false,
            loosely_typed: false,
            noreturn: false,
            promises: Promises::default(),
            optional: false,
            in_memory: self.survey.address_taken.contains(name),
            alignment: 0,
            unsupported: None,
            alias: None,
            storage: None,
            function: None,
            code: None,
        })
    }

    fn external_symbol(&mut self, name: &'a str, ty: &CType, span: Span) -> SymbolId {
        if let Some(&id) = self.externals.get(name) {
            return id;
        }
        let id = self.new_symbol(name, ty.clone(), span);
        self.externals.insert(name.into(), id);
        id
    }

    /// The nested function of this name in the current block, which may be new. Binds the name.
    pub(super) fn nested_symbol(&mut self, name: &'a str, declared: &Declared<'a>) -> SymbolId {
        let id = match self.scopes.in_innermost(Name::Ordinary(name)) {
            Some(&Binding::Symbol(id, _))
                if matches!(self.symbols[id].definition, Definition::Nested) =>
            {
                id
            }
            _ => self.new_symbol(name, declared.ty.clone(), declared.span),
        };
        let symbol = &mut self.symbols[id];
        (symbol.ty, symbol.definition) = (declared.ty.clone(), Definition::Nested);
        symbol.unsupported = symbol.unsupported.take().or(declared.attributes.unsupported.clone());
        self.scopes.bind(Name::Ordinary(name), Binding::Symbol(id, declared.ty.clone()));
        id
    }

    /// The function that a call of an undeclared name means.
    pub(super) fn implicit_function(&mut self, name: &'a str) -> (SymbolId, CType) {
        let ty = CType::function(Signature::implicit());
        (self.external_symbol(name, &ty, Span::span(self.site, self.site)), ty)
    }

    /// Links a declaration to the earlier ones of its name, and binds the name.
    pub(super) fn declare_symbol(
        &mut self,
        name: &'a str,
        declared: &Declared<'a>,
        specifiers: &Specifiers<'a>,
        definition: Definition<'a>,
    ) -> super::Result<SymbolId> {
        let (id, ty) = match self.scopes.in_file(Name::Ordinary(name)) {
            Some(Binding::Symbol(id, earlier)) => (*id, earlier.composite(declared.ty.clone())),
            Some(_) if !self.scopes.in_block() => return Err(self.redeclared(name)),
            _ if specifiers.storage == StorageClass::Static => {
                (self.new_symbol(name, declared.ty.clone(), declared.span), declared.ty.clone())
            }
            _ => (self.external_symbol(name, &declared.ty, declared.span), declared.ty.clone()),
        };
        let definition = if self.is_left_out(name, declared, specifiers) {
            Definition::None
        } else {
            definition
        };
        let known = &self.symbols[id];
        self.omitted.is_linking = known.file != self.scopes.file;
        if known.ty.signature().is_some() != ty.signature().is_some() {
            return Err(
                self.error(format!("`{name}` is declared both as a function and as a variable"))
            );
        }
        let shapes_differ = self.scalar_type(&known.ty) != self.scalar_type(&ty);
        let attributes = &declared.attributes;
        let is_weak_here = self.units.get(self.scopes.file).is_some_and(|it| it.makes_weak(name));
        let weak = attributes.weak || specifiers.inline || is_weak_here;
        let replaces = match (known.definition, definition) {
            (Definition::None, _) => true,
            (_, Definition::None) => false,
            (Definition::Tentative, _) => true,
            (_, Definition::Tentative) => false,
            _ if weak => false,
            _ if known.weak || known.optional => true,
            _ => return Err(self.error_at(declared.span, format!("`{name}` is defined twice"))),
        };
        self.omitted.is_linking = false;
        let symbol = &mut self.symbols[id];
        symbol.loosely_typed |= !symbol.ty.is_compatible(&declared.ty)
            || declared.ty.signature().is_some_and(|signature| !signature.prototyped);
        symbol.in_memory |= shapes_differ;
        symbol.noreturn |= attributes.noreturn;
        symbol.promises.add(attributes.promises);
        symbol.optional |= attributes.weak;
        symbol.alignment = symbol.alignment.max(attributes.alignment);
        symbol.unsupported = symbol.unsupported.take().or(attributes.unsupported.clone());
        if replaces {
            (symbol.ty, symbol.definition, symbol.weak) = (ty.clone(), definition, weak);
            (symbol.file, symbol.span) = (self.scopes.file, declared.span);
        }
        if let Some(other) = attributes.alias.as_ref().or(attributes.link_name.as_ref()) {
            symbol.alias = Some(other.clone());
        }
        if let Some(link_name) = &attributes.link_name {
            self.link_names.push((link_name.clone(), id));
        }
        if let Some(priority) = attributes.constructor {
            self.constructors.entry(id).or_insert(priority);
        }
        self.has_destructors |= attributes.destructor;
        self.scopes.bind(Name::Ordinary(name), Binding::Symbol(id, ty));
        Ok(id)
    }

    /// Whether a definition does not count: another file's replaces it, or it is one of the
    /// shortcuts that the library's headers give to an optimizing compiler.
    fn is_left_out(
        &self,
        name: &str,
        declared: &Declared<'a>,
        specifiers: &Specifiers<'a>,
    ) -> bool {
        let is_shortcut = specifiers.storage == StorageClass::Extern
            && declared.attributes.gnu_inline
            && self.dialect().optimizes
            && super::library::is_of_library(name);
        is_shortcut || self.units.get(self.scopes.file).is_some_and(|it| it.is_overridden(name))
    }

    /// Lets definitions be found under the names that `asm` labels give them.
    pub(super) fn link_renamed(&mut self) {
        for (link_name, id) in std::mem::take(&mut self.link_names) {
            if self.symbols[id].is_defined() {
                if let Some(&other) = self.externals.get(link_name.as_str()) {
                    self.symbols[other].alias = Some(self.symbols[id].name.to_owned());
                }
                self.externals.entry(link_name.into()).or_insert(id);
            }
        }
    }

    /// The defined symbol that `id` is another name for, or else `id`.
    pub(super) fn resolve_alias(&self, id: SymbolId) -> SymbolId {
        const LONGEST_CHAIN: usize = 16;
        let is_function = |id: SymbolId| self.symbols[id].ty.signature().is_some();
        let target = |&id: &SymbolId| {
            let alias = self.symbols[id].alias.as_deref()?;
            match self.scopes.in_file_at(self.symbols[id].file, Name::Ordinary(alias)) {
                Some(Binding::Symbol(target, _)) => Some(*target),
                _ => self.externals.get(alias).copied(),
            }
        };
        std::iter::successors(Some(id), target)
            .take(LONGEST_CHAIN)
            .find(|&other| {
                self.symbols[other].is_defined() && is_function(other) == is_function(id)
            })
            .unwrap_or(id)
    }
}
