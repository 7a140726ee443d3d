//! Calls of the models that are written in C. Each call gets its own copy of the function, in which
//! the arguments that are constants take the place of their parameters.

use super::catalogue::Topic;
use super::names::is_of_library;
use crate::lower::function::Body;
use crate::lower::scope::{Binding, Name};
use crate::lower::types::{CType, Rank, Signature};
use crate::lower::value::{Form, Value};
use crate::lower::{Lowerer, Result};
use cpa_ir::cfa::Step;
use cpa_ir::program::{FunctionId, Instruction};
use lang_c::ast::{
    BinaryOperator, DeclarationSpecifier, DerivedDeclarator, Expression, FunctionDefinition,
    ParameterDeclaration, Statement, TypeSpecifier, UnaryOperator,
};
use lang_c::span::Span;
use lang_c::visit::{self, Visit};
use std::collections::BTreeSet;

/// It starts the names that only the models know.
pub(super) const PRIVATE: &str = "__cpa_";

/// The names in a model.
#[derive(Default)]
struct Names<'a> {
    used: BTreeSet<&'a str>,
    assigned: BTreeSet<&'a str>,
}

impl<'a> Visit<'a> for Names<'a> {
    fn visit_expression(&mut self, expression: &'a Expression, span: &'a Span) {
        use {BinaryOperator::*, UnaryOperator::*};
        let target = match expression {
            Expression::Identifier(it) => {
                self.used.insert(&it.node.name);
                None
            }
            Expression::UnaryOperator(it) => matches!(
                it.node.operator.node,
                PreIncrement | PreDecrement | PostIncrement | PostDecrement
            )
            .then_some(&it.node.operand),
            Expression::BinaryOperator(it) => matches!(
                it.node.operator.node,
                Assign
                    | AssignPlus
                    | AssignMinus
                    | AssignMultiply
                    | AssignDivide
                    | AssignModulo
                    | AssignShiftLeft
                    | AssignShiftRight
                    | AssignBitwiseAnd
                    | AssignBitwiseOr
                    | AssignBitwiseXor
            )
            .then_some(&it.node.lhs),
            _ => None,
        };
        if let Some(Expression::Identifier(name)) = target.map(|it| &it.node) {
            self.assigned.insert(&name.node.name);
        }
        visit::visit_expression(self, expression, span);
    }
}

/// A copy of a model for one call.
struct Instance {
    /// Absent in dead code.
    function: Option<FunctionId>,
    signature: Signature,
    /// Those that are still passed.
    arguments: Vec<Value>,
}

/// A parameter of the type `any_t` has that of its argument.
fn is_generic(parameter: &ParameterDeclaration) -> bool {
    parameter.specifiers.iter().any(|it| {
        matches!(&it.node, DeclarationSpecifier::TypeSpecifier(ty)
            if matches!(&ty.node, TypeSpecifier::TypedefName(name) if name.node.name == "any_t"))
    })
}

fn converts_to(from: &CType, to: &CType) -> bool {
    let is_word = |ty: &CType| ty.is_integer() || ty.is_pointer();
    !from.is_bulk() && (is_word(from) && is_word(to) || from.is_arithmetic() && to.is_arithmetic())
}

impl<'a> Lowerer<'a> {
    pub(super) fn model_in_c(&mut self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        if !is_of_library(name) && self.body.model_of.is_none()
            || self.externals_are_pure() && self.models.topic(name) != Some(Topic::Computing)
        {
            return Ok(None);
        }
        self.call_model(name, arguments)
    }

    /// Calls a model that exists, with arguments that suit it.
    pub(super) fn helper(&mut self, name: &str, arguments: &[Value]) -> Result<Value> {
        let result = self.call_model(name, arguments)?;
        result.ok_or_else(|| self.error(format!("the arguments do not suit `{name}`")))
    }

    fn call_model(&mut self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let Some(Instance { function, signature, arguments }) = self.instance(name, arguments)?
        else {
            return Ok(None);
        };
        if self.target.is_bare_metal() {
            self.note("The C library gives the values that glibc gives, where C leaves them open.");
        }
        self.call_function(function, &signature, arguments).map(Some)
    }

    fn instance(&mut self, name: &str, arguments: &[Value]) -> Result<Option<Instance>> {
        let Some((name, definition)) = self.models.function(name) else { return Ok(None) };
        self.among_models(|this| this.specialize(name, definition, arguments))
    }

    /// Runs `lower` in the scope of the models, with its code attributed to the current place.
    pub(super) fn among_models<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let time = match self.scopes.in_file(Name::Ordinary("time_t")) {
            Some(Binding::Type(ty)) if ty.is_integer() => ty.clone(),
            _ => self.integer_type(Rank::Long, true),
        };
        let position = self.position();
        let model_of = self.body.model_of.replace(position);
        let outer = (std::mem::replace(&mut self.scopes.file, self.units.len()), self.site);
        let blocks = std::mem::take(&mut self.scopes.blocks);
        let (size, wide) = (self.size_type(), self.wide_character());
        let types = [("size_t", size), ("wchar_t", wide), ("time_t", time), ("any_t", CType::INT)];
        for (name, ty) in types {
            self.scopes.bind(Name::Ordinary(name), Binding::Type(ty));
        }
        let result = lower(self);
        ((self.scopes.file, self.site), self.scopes.blocks) = (outer, blocks);
        self.body.model_of = model_of;
        result
    }

    /// The library's `wchar_t`, which no flag of the compiler changes.
    pub(super) fn wide_character(&self) -> CType {
        self.integer_type(Rank::Int, !self.target.is_arm())
    }

    fn specialize(
        &mut self,
        name: &'a str,
        definition: &'a FunctionDefinition,
        arguments: &[Value],
    ) -> Result<Option<Instance>> {
        let specifiers = self.specifiers(&definition.specifiers)?;
        let declared = self.declarator(&specifiers, Some(&definition.declarator))?;
        let (Some(declared_signature), Some(DerivedDeclarator::Function(list))) =
            (declared.ty.signature(), declared.outermost)
        else {
            return Ok(None);
        };
        let (given, wanted) = (arguments.len(), declared_signature.parameters.len());
        if given < wanted || given > wanted && !declared_signature.variadic {
            return Ok(None);
        }
        let mut names = Names::default();
        names.visit_statement(&definition.statement.node, &definition.statement.span);
        let mut signature = Signature { parameters: Vec::new(), ..(**declared_signature).clone() };
        let (mut constants, mut parameters, mut passed) = (Vec::new(), Vec::new(), Vec::new());
        for (parameter, argument) in list.node.parameters.iter().zip(arguments) {
            let Some(declared) = self.parameter(parameter)? else { continue };
            let ty = if is_generic(&parameter.node) { argument.ty.clone() } else { declared.ty };
            if !converts_to(&argument.ty, &ty) {
                return Ok(None);
            }
            let (name, value) = (declared.name.unwrap_or(""), self.convert(argument.clone(), &ty)?);
            let is_constant = value.as_const().is_some() || self.literal_text(&value).is_some();
            if is_constant && !names.assigned.contains(name) {
                constants.push((name, value));
            } else {
                signature.parameters.push(ty);
                parameters.push(name);
                passed.push(value);
            }
        }
        passed.extend_from_slice(&arguments[wanted..]);
        let function = self.is_live().then(|| self.functions.push(None));
        if let Some(function) = function {
            let mut body = Body::new(function, name.trim_start_matches(PRIVATE));
            body.model_of = self.body.model_of;
            self.in_model(body, |this| {
                let values = this.declare_unnamed_parameters(&signature)?;
                let variables = parameters.into_iter().zip(values).filter_map(|(name, value)| {
                    let Form::Scalar(read) = &value.form else { return None };
                    Some((name, Value { form: Form::Variable(read.as_var()?), ty: value.ty }))
                });
                this.define_model(definition, &names, variables.chain(constants).collect())
            })?;
        }
        Ok(Some(Instance { function, signature, arguments: passed }))
    }

    /// Puts the start function aside if that is the caller, since the model may add to it.
    fn in_model(
        &mut self,
        body: Body<'a>,
        lower: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        if self.start.is_some() {
            return self.in_function(body, lower);
        }
        let idle = Body::new(self.body.function, "");
        self.start = Some(std::mem::replace(&mut self.body, idle));
        let result = self.in_function(body, lower);
        if let Some(start) = self.start.take() {
            self.body = start;
        }
        result
    }

    fn define_model(
        &mut self,
        definition: &'a FunctionDefinition,
        names: &Names<'a>,
        mut bindings: Vec<(&'a str, Value)>,
    ) -> Result<()> {
        for &name in &names.used {
            bindings.extend(self.library_variable(name)?.map(|variable| (name, variable)));
        }
        for (name, value) in bindings {
            self.scopes.bind(Name::Ordinary(name), Binding::Value(value));
        }
        self.body.survey.visit_statement(&definition.statement.node, &definition.statement.span);
        if let Statement::Compound(items) = &definition.statement.node {
            self.items(items)?;
        }
        self.return_statement(None)
    }

    /// Lowers the function that runs the handlers of `atexit`. Call it before any other is lowered.
    pub(in crate::lower) fn prepare_exit_handlers(&mut self) -> Result<()> {
        if self.survey.uses_atexit {
            let instance = self.instance("__cpa_run_handlers", &[])?;
            self.library.exit_handlers = instance.and_then(|it| it.function);
        }
        Ok(())
    }

    pub(in crate::lower) fn run_exit_handlers(&mut self) {
        if let Some(callee) = self.library.exit_handlers {
            let call = Instruction::Call { callee, arguments: Vec::new(), result: None };
            self.emit_step(call, Step::Enter(callee));
        }
    }
}
