//! Declarators: the pointers, arrays and parameter lists around a name.

use super::attributes::Attributes;
use super::scope::{Binding, Name};
use super::specifiers::{Specifiers, qualifiers_of};
use super::types::{CType, Length, Signature};
use super::{Lowerer, Result};
use lang_c::ast::{
    ArraySize, Declarator, DeclaratorKind, DerivedDeclarator, Ellipsis, FunctionDeclarator,
    ParameterDeclaration, PointerQualifier, TypeName,
};
use lang_c::span::{Node, Span};

pub(super) struct Declared<'a> {
    pub name: Option<&'a str>,
    /// Of the name.
    pub span: Span,
    pub ty: CType,
    pub attributes: Attributes<'a>,
    /// What was applied last, which for a function is its parameter list.
    pub outermost: Option<&'a DerivedDeclarator>,
}

/// How many pointers, arrays and functions one declarator may stack.
const DEEPEST_DECLARATOR: usize = 1000;

impl<'a> Lowerer<'a> {
    pub(super) fn type_name(&mut self, name: &'a Node<TypeName>) -> Result<CType> {
        let specifiers = self.specifier_qualifiers(&name.node.specifiers)?;
        let declared = self.declarator(&specifiers, name.node.declarator.as_ref())?;
        if let Some(construct) = &declared.attributes.unsupported {
            self.unsupported_type(construct);
        }
        Ok(declared.ty)
    }

    pub(super) fn declarator(
        &mut self,
        specifiers: &Specifiers<'a>,
        declarator: Option<&'a Node<Declarator>>,
    ) -> Result<Declared<'a>> {
        let mut attributes = specifiers.attributes.clone();
        let (mut name, mut span) = (None, Span::span(self.site, self.site));
        let mut steps = Vec::new();
        let mut next = declarator;
        while let Some(Node { node: declarator, .. }) = next.take() {
            self.read_attributes(&declarator.extensions, &mut attributes)?;
            let is_pointer = |step: &&Node<DerivedDeclarator>| {
                matches!(step.node, DerivedDeclarator::Pointer(_))
            };
            steps.extend(declarator.derived.iter().filter(is_pointer));
            steps.extend(declarator.derived.iter().rev().filter(|step| !is_pointer(step)));
            match &declarator.kind.node {
                DeclaratorKind::Abstract => {}
                DeclaratorKind::Identifier(identifier) => {
                    (name, span) = (Some(identifier.node.name.as_str()), identifier.span);
                }
                DeclaratorKind::Declarator(inner) => next = Some(inner),
            }
        }
        if steps.len() > DEEPEST_DECLARATOR {
            return Err(
                self.error(format!("a declarator may have at most {DEEPEST_DECLARATOR} levels"))
            );
        }
        let mut ty = self.resized(&specifiers.ty, &attributes)?;
        for step in &steps {
            ty = self.at(step.span, |this| this.derive(ty, &step.node, &mut attributes))?;
        }
        Ok(Declared { name, span, ty, attributes, outermost: steps.last().map(|step| &step.node) })
    }

    fn derive(
        &mut self,
        ty: CType,
        step: &'a DerivedDeclarator,
        attributes: &mut Attributes<'a>,
    ) -> Result<CType> {
        let is_function =
            matches!(step, DerivedDeclarator::Function(_) | DerivedDeclarator::KRFunction(_));
        if is_function && (ty.is_array() || ty.signature().is_some()) {
            return Err(self.error("a function cannot return an array or a function"));
        }
        match step {
            DerivedDeclarator::Pointer(qualifiers) | DerivedDeclarator::Block(qualifiers) => {
                let mut pointer = ty.pointer();
                for qualifier in qualifiers {
                    match &qualifier.node {
                        PointerQualifier::TypeQualifier(qualifier) => {
                            pointer = pointer.qualified(qualifiers_of(&qualifier.node));
                        }
                        PointerQualifier::Extension(list) => {
                            self.read_attributes(list, attributes)?
                        }
                    }
                }
                Ok(pointer)
            }
            DerivedDeclarator::Array(array) => {
                if ty.is_void() || ty.signature().is_some() {
                    return Err(self.error("there are no arrays of void or of functions"));
                }
                let length = self.array_length(&array.node.size)?;
                if let (Length::Fixed(length), Some(stride)) = (&length, self.size_of(&ty)) {
                    self.check_size(u128::from(*length) * u128::from(stride))?;
                }
                Ok(ty.array(length))
            }
            DerivedDeclarator::Function(function) => {
                let parameters = self.unevaluated(|this| this.parameter_types(&function.node))?;
                let variadic = function.node.ellipsis == Ellipsis::Some;
                let prototyped = !function.node.parameters.is_empty();
                Ok(CType::function(Signature {
                    result: ty.unqualified(),
                    parameters,
                    variadic,
                    prototyped,
                }))
            }
            DerivedDeclarator::KRFunction(_) => {
                Ok(CType::function(Signature { result: ty.unqualified(), ..Signature::implicit() }))
            }
        }
    }

    fn array_length(&mut self, size: &'a ArraySize) -> Result<Length> {
        let expression = match size {
            ArraySize::Unknown => return Ok(Length::Unknown),
            ArraySize::VariableUnknown => return Ok(Length::Variable(self.word(1))),
            ArraySize::VariableExpression(size) | ArraySize::StaticExpression(size) => size,
        };
        let value = self.rvalue(expression)?;
        if !value.ty.is_integer() {
            return Err(self.error("the length of an array must be an integer"));
        }
        let length = self.expr(value)?;
        match length.as_const().map(|bits| u64::try_from(length.ty().to_i128(bits))) {
            Some(Ok(length)) => Ok(Length::Fixed(length)),
            Some(Err(_)) => Err(self.error("the length of this array is negative or too large")),
            None if !self.scopes.in_block() => {
                Err(self.error("the length of an array outside a function must be constant"))
            }
            None => Ok(Length::Variable(self.snapshot(length.cast(self.word), false))),
        }
    }

    fn parameter_types(&mut self, function: &'a FunctionDeclarator) -> Result<Vec<CType>> {
        self.scopes.enter();
        let mut types = Vec::new();
        for parameter in &function.parameters {
            let Some(declared) = self.parameter(parameter)? else { continue };
            // Only a later parameter can refer to it, in the length of an array.
            if let Some(name) = declared.name {
                let value = self.placeholder(declared.ty.clone());
                self.scopes.bind(Name::Ordinary(name), Binding::Value(value));
            }
            types.push(declared.ty.unqualified());
        }
        self.scopes.leave();
        Ok(types)
    }

    /// A parameter with its adjusted type, or nothing for the `void` of `f(void)`.
    pub(super) fn parameter(
        &mut self,
        parameter: &'a Node<ParameterDeclaration>,
    ) -> Result<Option<Declared<'a>>> {
        let mut specifiers = self.specifiers(&parameter.node.specifiers)?;
        self.read_attributes(&parameter.node.extensions, &mut specifiers.attributes)?;
        let declared = self.declarator(&specifiers, parameter.node.declarator.as_ref())?;
        if let (true, Some(name)) = (declared.attributes.is_forward, declared.name) {
            self.unsupported("a parameter that is declared ahead of its place");
            let value = self.placeholder(declared.ty);
            self.scopes.bind(Name::Ordinary(name), Binding::Value(value));
            return Ok(None);
        }
        Ok((!declared.ty.is_void()).then(|| Declared { ty: declared.ty.adjusted(), ..declared }))
    }
}
