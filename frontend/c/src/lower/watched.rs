//! The events of calls: one before and one after each call of a function that a property watches,
//! however the program comes to call it.

use super::function::Body;
use super::library::{is_of_library, standard_name};
use super::symbols::{Definition, SymbolId};
use super::types::{CType, Signature};
use super::value::{Form, Value};
use super::{Lowerer, Result, Task};
use cpa_ir::event::Event;
use cpa_ir::expr::Expr;
use cpa_ir::program::{FunctionId, Instruction};
use lang_c::ast::{DerivedDeclarator, FunctionDefinition};

/// A call whose return is to be recorded.
pub(super) struct Pending {
    name: String,
    has_body: bool,
    arguments: Vec<Expr>,
}

impl Lowerer<'_> {
    /// The name under which a function is among `watched`: its own, or that which it stands for.
    fn watched_name(&self, symbol: SymbolId, watched: &[String]) -> Option<String> {
        let known = &self.symbols[symbol];
        let has_body = known.is_defined();
        // What the model of a library function calls is no event of the program.
        if !has_body && self.body.model_of.is_some() {
            return None;
        }
        let others = [Some(known.name), known.alias.as_deref()].into_iter().flatten();
        let mut names = others.filter(|_| !has_body).map(standard_name);
        let is_watched = |name: &&str| watched.iter().any(|it| it == name);
        let name = Some(known.name).filter(is_watched).or_else(|| names.find(is_watched));
        name.or((!has_body && self.interest.calls_without_body).then_some(known.name))
            .map(str::to_owned)
    }

    /// Makes a call with `call`, between its events.
    pub(super) fn watch(
        &mut self,
        symbol: SymbolId,
        arguments: Vec<Value>,
        call: impl FnOnce(&mut Self, Vec<Value>) -> Result<Value>,
    ) -> Result<Value> {
        // The end of the program is the return of the outermost `main` alone.
        let is_main = self.symbols[symbol].name == "main";
        let pending = self.record_call(symbol, &arguments).filter(|_| !is_main);
        self.record_uses(symbol, &arguments);
        let result = call(self, arguments)?;
        if self.symbols[symbol].noreturn {
            self.stop();
        }
        Ok(match pending {
            Some(pending) => self.record_return(pending, result),
            None => result,
        })
    }

    /// Records the values that the program passes to the library.
    fn record_uses(&mut self, symbol: SymbolId, arguments: &[Value]) {
        let known = &self.symbols[symbol];
        if self.interest.uses
            && self.body.model_of.is_none()
            && !known.is_defined()
            && is_of_library(standard_name(known.name))
        {
            let values = arguments.iter().map(|it| self.scalar_of(it)).collect::<Vec<_>>();
            for value in values.into_iter().filter(|it| it.as_const().is_none()) {
                self.record(Event::Use, vec![value]);
            }
        }
    }

    pub(super) fn record_call(&mut self, symbol: SymbolId, arguments: &[Value]) -> Option<Pending> {
        if let Some(name) = self.watched_name(symbol, &self.interest.calls) {
            let arguments = arguments.iter().map(|it| self.scalar_of(it)).collect();
            self.record(Event::Call(name), arguments);
        }
        let name = self.watched_name(symbol, &self.interest.returns)?;
        // The callee may change what an argument was computed from.
        let copy = |argument: &Value| {
            let value = self.scalar_of(argument);
            self.snapshot(value, argument.ty.is_pointer())
        };
        let arguments = arguments.iter().map(copy).collect();
        Some(Pending { name, has_body: self.symbols[symbol].is_defined(), arguments })
    }

    /// Gives the result as the program goes on with it, since a rewrite may set it.
    pub(super) fn record_return(&mut self, pending: Pending, mut result: Value) -> Value {
        let Pending { name, has_body, mut arguments } = pending;
        let mut value = self.scalar_of(&result);
        if !has_body && Event::scalar(&value).is_some() && self.is_live() {
            let (ty, is_pointer) = (value.ty(), result.ty.is_pointer());
            value = self.define(ty, is_pointer, |target| Instruction::Assign { target, value });
            result.form = Form::Scalar(value.clone());
            let operands = [&arguments[..], std::slice::from_ref(&value)].concat();
            self.record_with_result(Event::Result(name.clone()), operands, value.as_var());
        }
        arguments.push(value);
        self.record(Event::Return(name), arguments);
        result
    }

    fn scalar_of(&mut self, value: &Value) -> Expr {
        self.expr(value.clone()).unwrap_or_else(|_| Event::no_scalar())
    }

    pub(super) fn keep_watched_variables(&mut self) -> Result<()> {
        for name in &self.interest.variables {
            if let Some(&id) = self.externals.get(name.as_str())
                && self.symbols[id].ty.signature().is_none()
            {
                self.global(id, self.symbols[id].ty.clone())?;
            }
        }
        Ok(())
    }

    pub(super) fn record_finish(&mut self) {
        if self.interest.finish {
            self.record(Event::Finish, Vec::new());
        }
    }

    /// What a pointer to a function calls. The events of a direct call stand at the call, so a
    /// watched function with a body gets a second one around it that has them.
    pub(super) fn function_for_pointers(&mut self, symbol: SymbolId) -> FunctionId {
        let mut lists = [&self.interest.calls, &self.interest.returns].into_iter();
        let is_watched = lists.any(|watched| self.watched_name(symbol, watched).is_some());
        if !is_watched || !self.symbols[symbol].is_defined() {
            return self.function_of(symbol);
        }
        let function = self.functions.push(None);
        self.pending.push_back(Task::Relay(symbol, function));
        function
    }

    pub(super) fn lower_relay(&mut self, symbol: SymbolId, function: FunctionId) -> Result<()> {
        let signature = self.enter_symbol(symbol);
        self.in_function(Body::new(function, self.symbols[symbol].name), |this| {
            let mut arguments = this.declare_unnamed_parameters(&signature)?;
            let mut passed = Signature { variadic: false, ..signature.clone() };
            let further = signature.variadic.then(|| arguments.pop()).flatten();
            passed.parameters.extend(further.iter().map(|_| CType::VOID.pointer()));
            let result = this.watch(symbol, arguments, |this, mut arguments| {
                if matches!(this.symbols[symbol].definition, Definition::Body(it) if is_old_style(&it.node)) {
                    this.unsupported("a watched function in the old style, called through a pointer");
                }
                arguments.extend(further);
                let callee = this.is_live().then(|| this.function_of(symbol));
                this.call_function(callee, &passed, arguments)
            })?;
            this.return_value(result)
        })
    }
}

/// Whether it has parameters that its type does not tell.
fn is_old_style(definition: &FunctionDefinition) -> bool {
    let mut derived = definition.declarator.node.derived.iter();
    derived.any(|it| matches!(&it.node, DerivedDeclarator::KRFunction(names) if !names.is_empty()))
}
