//! Functions that are defined inside others. They reach the locals around them through global
//! pointers, which are set where control passes the definition and restored where the outer
//! function returns. So they always mean its latest call, which a pointer to them need not.

use super::declarator::Declared;
use super::function::{Body, Source};
use super::mentions::Mentions;
use super::scope::{Binding, Name};
use super::symbols::{Definition, SymbolId};
use super::types::{CType, Kind, Length, Signature};
use super::value::{Form, Value};
use super::{Lowerer, Result};
use cpa_ir::expr::{Expr, Type, VarId};
use cpa_ir::program::{Base, ObjectKind, Place};
use lang_c::ast::{
    BlockItem, Declarator, DeclaratorKind, DerivedDeclarator, Expression, InitDeclarator,
    Initializer, Statement,
};
use lang_c::span::Node;
use lang_c::visit::Visit;
use std::rc::Rc;

/// Nothing if the declarator leaves the type to the specifiers.
fn declares_function(declarator: &Declarator) -> Option<bool> {
    if let DeclaratorKind::Declarator(inner) = &declarator.kind.node
        && let Some(answer) = declares_function(&inner.node)
    {
        return Some(answer);
    }
    let mut steps = declarator.derived.iter().map(|step| &step.node);
    let nearest = steps.clone().find(|step| !matches!(step, DerivedDeclarator::Pointer(_)));
    let nearest = nearest.or(steps.next())?;
    Some(matches!(nearest, DerivedDeclarator::Function(_) | DerivedDeclarator::KRFunction(_)))
}

/// For the definition of a nested function: the declarations of its parameters in the old style,
/// and its body.
pub(super) fn nested_body(
    declarator: &InitDeclarator,
) -> Option<(&[Node<BlockItem>], &Node<Statement>)> {
    let Initializer::Expression(value) = &declarator.initializer.as_ref()?.node else {
        return None;
    };
    let Expression::Statement(block) = &value.node else { return None };
    let Statement::Compound(items) = &block.node else { return None };
    let (Node { node: BlockItem::Statement(body), .. }, declarations) = items.split_last()? else {
        return None;
    };
    declares_function(&declarator.declarator.node)?.then_some((declarations, body))
}

/// The global variables of a nested function, each with the value that its definition gives it.
type Captures = Vec<(VarId, Expr)>;

impl<'a> Lowerer<'a> {
    /// A declaration with `auto`, or the start of a definition.
    pub(super) fn declare_nested(
        &mut self,
        name: &'a str,
        declared: &Declared<'a>,
    ) -> Result<SymbolId> {
        let symbol = self.nested_symbol(name, declared);
        if self.symbols[symbol].function.is_none() && !self.body.unevaluated {
            self.symbols[symbol].function = Some(self.functions.push(None));
            self.in_nested(symbol, |this| {
                this.unsupported("a nested function without a definition");
                Ok(())
            })?;
        }
        Ok(symbol)
    }

    fn in_nested(
        &mut self,
        symbol: SymbolId,
        lower: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let (mut body, site) =
            (Body::new(self.function_of(symbol), self.symbols[symbol].name), self.site);
        body.is_nested = true;
        self.in_function(body, lower)?;
        self.site = site;
        Ok(())
    }

    pub(super) fn define_nested(
        &mut self,
        name: &'a str,
        declared: &Declared<'a>,
        definition: &'a InitDeclarator,
    ) -> Result<()> {
        let symbol = self.declare_nested(name, declared)?;
        let Some((items, body)) = nested_body(definition).filter(|_| !self.body.unevaluated) else {
            return Ok(());
        };
        let declarations = items.iter().filter_map(|item| match &item.node {
            BlockItem::Declaration(declaration) => Some(declaration),
            _ => None,
        });
        let source = Source {
            declarator: &definition.declarator,
            declarations: declarations.collect(),
            body,
        };
        let mut mentions = Mentions::default();
        mentions.visit_init_declarator(definition, &definition.declarator.span);
        let mut captures = Captures::new();
        let mut surroundings = self.scopes.in_all_blocks();
        surroundings.retain(|entry| match entry {
            (Name::Ordinary(name), Binding::Value(_)) => mentions.all.contains(name),
            _ => true,
        });
        for (name, binding) in &mut surroundings {
            match (name, binding) {
                (Name::Ordinary(name), Binding::Value(value)) => {
                    *value = self.captured(name, value, &mut captures);
                }
                (_, Binding::Type(ty)) => *ty = self.captured_type(ty, &mut captures),
                _ => {}
            }
        }
        let is_ready = (!captures.is_empty()).then(|| self.publish(name, captures));
        let signature = declared.ty.signature().cloned();
        let signature = signature.unwrap_or_else(|| Signature::implicit().into());
        self.in_nested(symbol, |this| {
            surroundings.into_iter().for_each(|(name, binding)| this.scopes.bind(name, binding));
            if let Some(is_ready) = is_ready {
                let construct = "a nested function that is called apart from its locals";
                this.when(!this.value_of(is_ready), |this| this.unsupported(construct));
            }
            this.scopes.enter();
            this.define_from(source, &signature)?;
            this.scopes.leave();
            Ok(())
        })
    }

    /// Sets the global variables. Gives one that tells whether they belong to the latest call of
    /// the current function that is still running.
    fn publish(&mut self, name: &str, captures: Captures) -> VarId {
        let is_ready = self.hidden_global(&format!("{name}.ready"), Type::Bool, false);
        let is_set = self.hidden_global(&format!("{name}.set"), Type::Bool, false);
        let is_addressed = self.nested_is_addressed();
        self.restore_on_exit(is_ready);
        self.body.on_entry.push((is_ready, Expr::bool(false)));
        let is_ambiguous = self.restore_on_exit(is_set).and(self.value_of(is_addressed));
        if !self.body.is_nested {
            self.restore_on_exit(is_addressed);
        }
        let construct = "a pointer to a nested function across a recursive call";
        self.when(is_ambiguous, |this| this.unsupported(construct));
        for (global, value) in captures {
            self.restore_on_exit(global);
            self.assign(global, value);
        }
        self.assign(is_ready, Expr::bool(true));
        self.assign(is_set, Expr::bool(true));
        is_ready
    }

    /// Gives the value that the variable had when the current function was called.
    fn restore_on_exit(&mut self, global: VarId) -> Expr {
        let saved = self.temporary(self.variables[global].ty, self.variables[global].is_pointer);
        self.body.on_entry.push((saved, self.value_of(global)));
        self.body.on_exit.push((global, self.value_of(saved)));
        self.value_of(saved)
    }

    fn nested_is_addressed(&mut self) -> VarId {
        let known = self.nested_is_addressed;
        let flag =
            known.unwrap_or_else(|| self.hidden_global("nested.addressed", Type::Bool, false));
        *self.nested_is_addressed.insert(flag)
    }

    /// Where the address of a function is taken.
    pub(super) fn note_if_nested(&mut self, function: SymbolId) {
        if matches!(self.symbols[function].definition, Definition::Nested) {
            let is_addressed = self.nested_is_addressed();
            self.assign(is_addressed, Expr::bool(true));
        }
    }

    fn capture(&mut self, name: &str, value: Expr, is_pointer: bool, into: &mut Captures) -> Expr {
        let global = self.hidden_global(name, self.word, is_pointer);
        into.push((global, value));
        self.value_of(global)
    }

    /// What a name of the function around stands for in the nested one.
    fn captured(&mut self, name: &str, value: &Value, into: &mut Captures) -> Value {
        let form = match &value.form {
            Form::Memory(Place { base: Base::Object(object), .. })
                if self.objects[*object].kind == ObjectKind::Static =>
            {
                value.form.clone()
            }
            Form::Memory(place) => {
                let address = self.address(place.clone());
                let pointer = self.capture(&format!("&{name}"), address, true, into);
                Form::Memory(self.pointer_place(pointer))
            }
            // A constant or a static variable, since the locals that it uses lie in memory.
            other => other.clone(),
        };
        Value { ty: self.captured_type(&value.ty, into), form }
    }

    fn captured_type(&mut self, ty: &CType, into: &mut Captures) -> CType {
        let mut ty = ty.clone();
        if let Kind::Array(_, Length::Variable(length)) = &mut ty.kind {
            *length = self.capture("length", length.clone(), false, into);
        }
        if let Kind::Array(inner, _) | Kind::Pointer(inner) = &mut ty.kind
            && inner.is_variably_modified()
        {
            *inner = Rc::new(self.captured_type(inner, into));
        }
        ty
    }
}
