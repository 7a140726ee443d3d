//! Declarations, in files and in blocks.

use super::declarator::Declared;
use super::jumps::Local;
use super::nested::nested_body;
use super::scope::{Binding, Name};
use super::specifiers::{Specifiers, StorageClass};
use super::symbols::Definition;
use super::types::{CType, Kind, Length};
use super::value::{Form, Value};
use super::{Lowerer, Result};
use cpa_ir::cfa::Variable;
use cpa_ir::program::{Object, ObjectKind};
use cpa_ir::source::Diagnostic;
use lang_c::ast::{
    Declaration, DeclarationSpecifier, ExternalDeclaration, InitDeclarator, Initializer,
    StaticAssert, TranslationUnit, TypeSpecifier,
};
use lang_c::span::Node;

impl<'a> Lowerer<'a> {
    /// Declares all that a file declares. Bodies and initializers wait until they are needed.
    pub(super) fn declare_file(&mut self, file: &'a TranslationUnit) -> Result<()> {
        for declaration in &file.0 {
            self.site = declaration.span.start;
            match &declaration.node {
                ExternalDeclaration::Declaration(declaration) => self.declaration(declaration)?,
                ExternalDeclaration::StaticAssert(assertion) => self.static_assertion(assertion)?,
                ExternalDeclaration::FunctionDefinition(function) => {
                    let specifiers = self.specifiers(&function.node.specifiers)?;
                    let declared = self.declarator(&specifiers, Some(&function.node.declarator))?;
                    let (Some(name), Some(_)) = (declared.name, declared.ty.signature()) else {
                        return Err(self.error("only a function can have a body"));
                    };
                    self.declare_symbol(name, &declared, &specifiers, Definition::Body(function))?;
                }
            }
        }
        Ok(())
    }

    pub(super) fn static_assertion(&mut self, assertion: &'a Node<StaticAssert>) -> Result<()> {
        if self.constant(&assertion.node.expression)? != 0 {
            return Ok(());
        }
        let message = self.text(&assertion.node.message.node)?;
        Err(self.error_at(assertion.span, format!("this static assertion fails: {message}")))
    }

    pub(super) fn declaration(&mut self, declaration: &'a Node<Declaration>) -> Result<()> {
        let Declaration { specifiers, declarators } = &declaration.node;
        self.site = declaration.span.start;
        if let ([only], []) = (&specifiers[..], &declarators[..])
            && let DeclarationSpecifier::TypeSpecifier(ty) = &only.node
            && let TypeSpecifier::Struct(record) = &ty.node
            && record.node.declarations.is_none()
        {
            return self.declare_record(&record.node).map(drop);
        }
        let specifiers = self.specifiers(specifiers)?;
        for declarator in declarators {
            self.declare(&specifiers, &declarator.node)?;
            self.end_full_expression();
        }
        Ok(())
    }

    pub(super) fn redeclared(&self, name: &str) -> Diagnostic {
        self.error(format!("`{name}` is already declared in this scope"))
    }

    pub(super) fn check_unbound(&self, name: &'a str) -> Result<()> {
        match self.scopes.in_innermost(Name::Ordinary(name)) {
            Some(_) => Err(self.redeclared(name)),
            None => Ok(()),
        }
    }

    fn declare(
        &mut self,
        specifiers: &Specifiers<'a>,
        declarator: &'a InitDeclarator,
    ) -> Result<()> {
        let mut declared = self.declarator(specifiers, Some(&declarator.declarator))?;
        let initializer = declarator.initializer.as_ref();
        let Some(name) = declared.name else { return Ok(()) };
        if specifiers.storage == StorageClass::Register && declared.attributes.link_name.is_some() {
            declared.attributes.unsupported = Some("a variable in a named register".into());
        }
        if specifiers.storage == StorageClass::Typedef {
            if let Some(construct) = &declared.attributes.unsupported {
                self.unsupported_type(construct);
            }
            if declared.attributes.alignment != 0 {
                declared.ty.alignment = Some(declared.attributes.alignment as u32);
            }
            self.scopes.bind(Name::Ordinary(name), Binding::Type(declared.ty));
            return Ok(());
        }
        if specifiers.inferred {
            let Some(Initializer::Expression(value)) = initializer.map(|node| &node.node) else {
                return Err(self.error("`__auto_type` needs an initializer without braces"));
            };
            let qualifiers = declared.ty.qualifiers;
            declared.ty = self.type_of_expression(value)?.decayed().qualified(qualifiers);
            if declared.ty.is_variably_modified() && self.scopes.in_block() {
                // Only the evaluation tells the lengths in the type.
                let value = self.rvalue(value)?;
                declared.ty = value.ty.clone().qualified(qualifiers);
                self.define_local(name, declared, specifiers.storage, None)?;
                if let Some(Binding::Value(local)) =
                    self.scopes.lookup(Name::Ordinary(name)).cloned()
                {
                    self.write(&local, value)?;
                }
                return Ok(());
            }
        }
        let is_function = declared.ty.signature().is_some();
        let is_extern = specifiers.storage == StorageClass::Extern;
        if is_function && self.scopes.in_block() {
            if nested_body(declarator).is_some() {
                return self.define_nested(name, &declared, declarator);
            } else if specifiers.storage == StorageClass::Auto {
                return self.declare_nested(name, &declared).map(drop);
            }
        }
        if initializer.is_some() && (is_function || is_extern && self.scopes.in_block()) {
            return Err(self.error(format!("`{name}` cannot have an initializer")));
        }
        if is_function || is_extern && initializer.is_none() {
            return self.declare_symbol(name, &declared, specifiers, Definition::None).map(drop);
        }
        if declared.ty.is_void() {
            return Err(self.error(format!("the variable `{name}` cannot be void")));
        }
        if self.scopes.in_block() {
            self.check_unbound(name)?;
            self.bind_alignment(name, &declared);
            return self.define_local(name, declared, specifiers.storage, initializer);
        }
        if let Some(initializer) = initializer
            && matches!(declared.ty.kind, Kind::Array(_, Length::Unknown))
        {
            self.declare_symbol(name, &declared, specifiers, Definition::None)?;
            if let Some(Binding::Symbol(_, ty)) = self.scopes.lookup(Name::Ordinary(name)) {
                declared.ty = self.completed_by(name, ty.clone(), initializer)?;
            }
        }
        let definition = initializer.map_or(Definition::Tentative, Definition::Initializer);
        self.declare_symbol(name, &declared, specifiers, definition).map(drop)
    }

    /// The type of a variable, with the length that its initializer gives an array.
    fn completed_by(
        &mut self,
        name: &'a str,
        ty: CType,
        initializer: &'a Node<Initializer>,
    ) -> Result<CType> {
        if !matches!(ty.kind, Kind::Array(_, Length::Unknown)) {
            return Ok(ty);
        }
        self.scopes.enter();
        let itself = self.placeholder(ty.clone());
        self.scopes.bind(Name::Ordinary(name), Binding::Value(itself));
        let plan = self.plan_initializer(&ty, initializer)?;
        self.scopes.leave();
        Ok(plan.ty)
    }

    fn define_local(
        &mut self,
        name: &'a str,
        mut declared: Declared<'a>,
        storage: StorageClass,
        initializer: Option<&'a Node<Initializer>>,
    ) -> Result<()> {
        if let Some(construct) = &declared.attributes.unsupported {
            self.unsupported(construct);
        }
        if let Some(initializer) = initializer {
            declared.ty = self.completed_by(name, declared.ty, initializer)?;
        }
        if declared.ty.is_array() && self.size_of(&declared.ty).is_none() {
            if initializer.is_some() || storage == StorageClass::Static {
                return Err(
                    self.error("an array of variable length cannot be static or initialized")
                );
            }
            let bytes = self.size_expr(&declared.ty)?;
            let alignment = self.alignment_of(&declared.ty).max(declared.attributes.alignment);
            let place = self.allocate_array(bytes, alignment);
            let array = Value { ty: declared.ty, form: Form::Memory(place) };
            self.scopes.bind(Name::Ordinary(name), Binding::Value(array));
            return Ok(());
        }
        let in_memory = self.body.survey.address_taken.contains(name);
        let is_static = storage == StorageClass::Static;
        let target = self.new_storage(&declared, in_memory, is_static)?;
        self.scopes.bind(Name::Ordinary(name), Binding::Value(target.clone()));
        if is_static {
            return self.initialize_static(target, initializer);
        }
        self.record_if_constant(&target);
        let local = Local { name, span: declared.span, storage: target.clone() };
        self.body.jumps.declare(local.clone());
        match initializer {
            None => self.forget(&local),
            Some(initializer) => {
                let before = self.body.graph.open_gap();
                self.body.initializing.push((name, false));
                self.initialize(target, initializer)?;
                let is_used = self.body.initializing.pop().is_some_and(|(_, is_used)| is_used);
                if let Some(before) = before {
                    self.fill_gap(before, |this| {
                        if is_used {
                            this.forget(&local)
                        }
                    });
                }
            }
        }
        self.record_initialized(&local.storage);
        Ok(())
    }

    /// A new variable or object for a declaration, as an lvalue.
    pub(super) fn new_storage(
        &mut self,
        declared: &Declared<'a>,
        in_memory: bool,
        is_static: bool,
    ) -> Result<Value> {
        let name = declared.name.unwrap_or("tmp").to_owned();
        let (ty, position) = (declared.ty.clone(), self.position_of(declared.span.start));
        let qualifiers = ty.innermost().qualifiers;
        self.has_state |= is_static && !qualifiers.constant && self.body.model_of.is_none();
        // Others than the program can reach it only in memory.
        let in_memory = in_memory || is_static && qualifiers.volatile;
        let form = match self.scalar_type(&ty) {
            Some(scalar) if !in_memory => Form::Variable(self.variables.push(Variable {
                name,
                ty: scalar,
                index: None,
                function: (!is_static).then_some(self.body.function),
                in_source: self.body.model_of.is_none() && declared.name.is_some(),
                is_pointer: ty.is_pointer(),
                declared: position,
            })),
            _ => {
                let bytes = self.size_of(&ty).ok_or_else(|| {
                    self.error_at(declared.span, format!("the size of `{name}` is not known"))
                })?;
                let object = self.objects.push(Object {
                    name,
                    kind: if is_static {
                        ObjectKind::Static
                    } else {
                        ObjectKind::Local(self.body.function)
                    },
                    bytes,
                    alignment: self.preferred_alignment(&ty).max(declared.attributes.alignment),
                    members: self.members(&ty),
                    position,
                });
                Form::Memory(match is_static {
                    true => self.object_place(object),
                    false => self.place_local(object, declared.name.is_some()),
                })
            }
        };
        if let (Form::Variable(variable), false) = (&form, is_static) {
            self.own_variable(*variable);
        }
        let storage = Value { ty, form };
        if !is_static && declared.name.is_some() {
            self.follow_changes(&storage);
        }
        Ok(storage)
    }
}
