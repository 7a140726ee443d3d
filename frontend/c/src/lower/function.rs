//! Functions: their parameters, bodies and results.

use super::attributes::Attributes;
use super::declarator::Declared;
use super::graph::{Gap, Graph};
use super::jumps::{Jumps, Target};
use super::lifetimes::Lifetimes;
use super::long_jumps::Landings;
use super::mentions::Mentions;
use super::scope::{Binding, Name};
use super::statement::Switch;
use super::survey::Survey;
use super::symbols::{Definition, SymbolId};
use super::types::{CType, Signature};
use super::value::{Form, Value};
use super::{Lowerer, Result, Task};
use cpa_ir::cfa::InputKind;
use cpa_ir::expr::{Expr, VarId};
use cpa_ir::program::{Function, FunctionId, Instruction, NodeId, Object, ObjectId, ObjectKind};
use cpa_ir::source::Position;
use lang_c::ast::{
    Declaration, Declarator, DerivedDeclarator, Expression, FunctionDefinition, Statement,
};
use lang_c::span::{Node, Span};
use lang_c::visit::Visit;
use rustc_hash::FxHashMap;
use std::mem::take;

/// The state of the function that is being lowered.
pub(super) struct Body<'a> {
    pub function: FunctionId,
    pub name: &'a str,
    pub graph: Graph,
    pub entry: NodeId,
    pub exit: NodeId,
    pub jumps: Jumps<'a>,
    pub lifetimes: Lifetimes,
    pub survey: Survey<'a>,
    pub break_to: Option<Target>,
    pub continue_to: Option<Target>,
    pub switch: Option<Switch>,
    /// The locals whose initializers are being lowered, and whether these use them.
    pub initializing: Vec<(&'a str, bool)>,
    /// Whether this is an operand such as that of `sizeof`, where labels too are dead.
    pub unevaluated: bool,
    /// For the model of a library function, the call that all its code is attributed to.
    pub model_of: Option<Position>,
    /// The address of the arguments for `...`.
    pub further_arguments: Option<Expr>,
    pub is_nested: bool,
    pub landings: Landings,
    /// Assignments for the very start and the very end, which can be added at any time.
    pub on_entry: Vec<(VarId, Expr)>,
    pub on_exit: Vec<(VarId, Expr)>,
    parameters: Vec<VarId>,
    /// Where `return` puts its value.
    result: Value,
}

/// What a function is defined by.
pub(super) struct Source<'a> {
    pub declarator: &'a Node<Declarator>,
    /// Of parameters in the old style.
    pub declarations: Vec<&'a Node<Declaration>>,
    pub body: &'a Node<Statement>,
}

impl<'a> Source<'a> {
    fn show_to(&self, visitor: &mut impl Visit<'a>) {
        visitor.visit_declarator(&self.declarator.node, &self.declarator.span);
        self.declarations.iter().for_each(|it| visitor.visit_declaration(&it.node, &it.span));
        visitor.visit_statement(&self.body.node, &self.body.span);
    }
}

impl<'a> Body<'a> {
    pub fn new(function: FunctionId, name: &'a str) -> Body<'a> {
        let mut graph = Graph::default();
        let (entry, exit) = (graph.reached_node(), graph.node());
        Body {
            function,
            name,
            graph,
            entry,
            exit,
            jumps: Jumps::default(),
            lifetimes: Lifetimes::default(),
            survey: Survey::default(),
            break_to: None,
            continue_to: None,
            switch: None,
            initializing: Vec::new(),
            unevaluated: false,
            model_of: None,
            further_arguments: None,
            is_nested: false,
            landings: Landings::default(),
            on_entry: Vec::new(),
            on_exit: Vec::new(),
            parameters: Vec::new(),
            result: Value::VOID,
        }
    }

    /// Whether it is of the function that initializes the globals and calls the entry.
    pub fn is_start(&self) -> bool {
        self.function.index() == 0
    }

    pub fn finish(self, position: Position) -> Function {
        let graph = self.graph.finish(self.entry, self.exit);
        Function {
            name: self.name.to_owned(),
            parameters: self.parameters,
            result: if let Form::Variable(result) = self.result.form { Some(result) } else { None },
            node_count: graph.node_count,
            entry: graph.entry,
            exit: graph.exit,
            edges: graph.edges,
            loops: graph.loops,
            position,
        }
    }
}

impl<'a> Lowerer<'a> {
    /// The function of a symbol, which is lowered later if this is its first use.
    pub(super) fn function_of(&mut self, symbol: SymbolId) -> FunctionId {
        *self.symbols[symbol].function.get_or_insert_with(|| {
            let function = self.functions.push(None);
            self.pending.push_back(Task::Function(symbol, function));
            function
        })
    }

    /// The object whose address is that of a function.
    pub(super) fn code_of(&mut self, symbol: SymbolId) -> ObjectId {
        if let Some(code) = self.symbols[symbol].code {
            return code;
        }
        let kind = ObjectKind::Code(self.function_for_pointers(symbol));
        let name = self.symbols[symbol].name.to_owned();
        let position = self.position();
        let code = self.objects.push(Object {
            name,
            kind,
            bytes: 1,
            alignment: self.symbols[symbol].alignment.max(1),
            members: Vec::new(),
            position,
        });
        self.symbols[symbol].code = Some(code);
        code
    }

    /// Lowers a function in a body of its own, and comes back to the current one.
    pub(super) fn in_function(
        &mut self,
        mut body: Body<'a>,
        lower: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        body.graph.at = Some(body.entry);
        let outer = std::mem::replace(&mut self.body, body);
        let blocks = std::mem::take(&mut self.scopes.blocks);
        let position = self.position();
        // No edge may lead back to the entry.
        self.emit(Instruction::Skip);
        let (start, labels) =
            (self.body.graph.open_gap(), std::mem::take(&mut self.label_addresses));
        self.in_block(lower)?;
        self.connect_jumps()?;
        self.assign_at_both_ends(start);
        (self.scopes.blocks, self.label_addresses) = (blocks, labels);
        let body = std::mem::replace(&mut self.body, outer);
        let function = body.function;
        self.functions[function] = Some(body.finish(position));
        Ok(())
    }

    fn assign_at_both_ends(&mut self, start: Option<Gap>) {
        let (first, last) = (take(&mut self.body.on_entry), take(&mut self.body.on_exit));
        let end = (!last.is_empty()).then(|| {
            let to = self.body.graph.node();
            Gap { from: std::mem::replace(&mut self.body.exit, to), to }
        });
        for (gap, assignments) in [(start, first), (end, last)] {
            let Some(gap) = gap else { continue };
            self.fill_gap(gap, |this| {
                assignments.into_iter().for_each(|(target, value)| this.assign(target, value));
            });
        }
    }

    /// Goes to the place of a function, and gives its signature.
    pub(super) fn enter_symbol(&mut self, symbol: SymbolId) -> Signature {
        let known = &self.symbols[symbol];
        (self.scopes.file, self.site) = (known.file, known.span.start);
        known.ty.signature().map_or_else(Signature::implicit, |known| (**known).clone())
    }

    pub(super) fn lower_function(&mut self, symbol: SymbolId, function: FunctionId) -> Result<()> {
        let signature = self.enter_symbol(symbol);
        self.omitted.current = Some(symbol);
        self.in_function(Body::new(function, self.symbols[symbol].name), |this| {
            if this.is_omitted(symbol) {
                return Ok(());
            }
            match this.symbols[symbol].definition {
                Definition::Body(definition) => {
                    if let Some(construct) = this.symbols[symbol].unsupported.clone() {
                        this.unsupported(&construct);
                    }
                    this.define_function(&definition.node, &signature)
                }
                _ => this.define_by_model(symbol, &signature),
            }
        })?;
        self.omitted.current = None;
        Ok(())
    }

    pub(super) fn define_function(
        &mut self,
        definition: &'a FunctionDefinition,
        signature: &Signature,
    ) -> Result<()> {
        let FunctionDefinition { declarator, declarations, statement: body, .. } = definition;
        self.define_from(
            Source { declarator, declarations: declarations.iter().collect(), body },
            signature,
        )
    }

    pub(super) fn define_from(&mut self, source: Source<'a>, signature: &Signature) -> Result<()> {
        let mut mentions = Mentions::default();
        source.show_to(&mut mentions);
        source.show_to(&mut self.body.survey);
        self.body.survey.address_taken.extend(&mentions.nested);
        self.prepare_landings(&mentions);
        self.declare_result(&signature.result)?;
        // The result type is known already, and reading it again would define its tags twice.
        let specifiers = self.specifiers(&[])?;
        let outermost = self
            .unevaluated(|this| this.declarator(&specifiers, Some(source.declarator)))?
            .outermost;
        match outermost {
            Some(DerivedDeclarator::Function(function)) => {
                for parameter in &function.node.parameters {
                    if let Some(declared) = self.parameter(parameter)? {
                        self.declare_parameter(&declared)?;
                    }
                }
            }
            Some(DerivedDeclarator::KRFunction(names)) => {
                let mut typed = self.old_style_parameters(&source.declarations)?;
                for name in names {
                    let declared = typed.remove(name.node.name.as_str());
                    let implicit =
                        || plain_declaration(Some(&name.node.name), CType::INT, name.span);
                    self.declare_parameter(&declared.unwrap_or_else(implicit))?;
                }
            }
            _ => {}
        }
        self.declare_further_arguments(signature);
        if let Statement::Compound(items) = &source.body.node {
            self.items(items)?;
        }
        self.site = source.body.span.end.saturating_sub(1);
        if self.body.name == "main" && signature.result.is_integer() {
            return self.return_value(Value::int(0));
        }
        self.return_statement(None)
    }

    fn old_style_parameters(
        &mut self,
        declarations: &[&'a Node<Declaration>],
    ) -> Result<FxHashMap<&'a str, Declared<'a>>> {
        let mut typed = FxHashMap::default();
        for declaration in declarations {
            let specifiers = self.specifiers(&declaration.node.specifiers)?;
            for declarator in &declaration.node.declarators {
                self.scopes.enter();
                for (&name, Declared { ty, .. }) in &typed {
                    let value = self.placeholder(CType::clone(ty));
                    self.scopes.bind(Name::Ordinary(name), Binding::Value(value));
                }
                let declared = self.unevaluated(|this| {
                    this.declarator(&specifiers, Some(&declarator.node.declarator))
                })?;
                self.scopes.leave();
                let ty = declared.ty.adjusted();
                if ty.is_variably_modified() {
                    self.unsupported("an old-style parameter of variable length");
                }
                typed.insert(declared.name.unwrap_or_default(), Declared { ty, ..declared });
            }
        }
        Ok(typed)
    }

    /// The body of a function that has none, for calls through its address.
    fn define_by_model(&mut self, symbol: SymbolId, signature: &Signature) -> Result<()> {
        let arguments = self.declare_unnamed_parameters(signature)?;
        let result = self.watch(symbol, arguments, |this, arguments| {
            if !signature.prototyped && !this.body.name.starts_with("__VERIFIER_nondet_") {
                this.unsupported(
                    "a call through a pointer of a function without body or prototype",
                );
            }
            this.call_undefined(symbol, signature, (&arguments, &[]), this.site)
        })?;
        self.return_value(result)
    }

    /// Declares the result too. Gives the arguments, and last the address of those for `...`.
    pub(super) fn declare_unnamed_parameters(
        &mut self,
        signature: &Signature,
    ) -> Result<Vec<Value>> {
        self.declare_result(&signature.result)?;
        let mut arguments = Vec::new();
        for ty in &signature.parameters {
            let span = Span::span(self.site, self.site);
            let parameter = self.declare_parameter(&plain_declaration(None, ty.clone(), span))?;
            arguments.push(self.read(parameter)?);
        }
        self.declare_further_arguments(signature);
        let further = self.body.further_arguments.clone();
        arguments.extend(further.map(|further| Value::scalar(CType::VOID.pointer(), further)));
        Ok(arguments)
    }

    fn declare_result(&mut self, ty: &CType) -> Result<()> {
        let form = match self.scalar_type(ty) {
            Some(scalar) => {
                let result = self.temporary(scalar, ty.is_pointer());
                self.variables[result].name = "result".to_owned();
                Form::Variable(result)
            }
            None if ty.is_void() => Form::Void,
            None => {
                let address = self.parameter_by_address(ty);
                Form::Memory(self.pointer_place(address))
            }
        };
        self.body.result = Value { ty: ty.clone(), form };
        Ok(())
    }

    fn declare_further_arguments(&mut self, signature: &Signature) {
        if signature.variadic {
            self.body.further_arguments = Some(self.hidden_parameter());
        }
    }

    fn hidden_parameter(&mut self) -> Expr {
        let parameter = self.temporary(self.word, true);
        self.body.parameters.push(parameter);
        Expr::var(parameter, self.word)
    }

    fn parameter_by_address(&mut self, ty: &CType) -> Expr {
        let address = self.hidden_parameter();
        self.by_address.extend(address.as_var().map(|parameter| (parameter, ty.clone())));
        address
    }

    fn declare_parameter(&mut self, declared: &Declared<'a>) -> Result<Value> {
        if let Some(construct) = &declared.attributes.unsupported {
            self.unsupported(construct);
        }
        let storage = if declared.ty.is_bulk() {
            let copy = self.parameter_by_address(&declared.ty);
            let copy = Value::memory(declared.ty.clone(), self.pointer_place(copy));
            // The caller's copy lives longer than the parameter, and is never constant.
            let is_own = self.interest.lifetimes || self.interest.constants;
            match is_own && declared.name.is_some() && self.size_of(&declared.ty).is_some() {
                true => self.parameter_in_memory(declared, copy)?,
                false => copy,
            }
        } else {
            let passed = self.new_storage(declared, false, false)?;
            let Form::Variable(parameter) = passed.form else {
                return Err(self.error("a parameter cannot have this type"));
            };
            self.body.parameters.push(parameter);
            if declared.name.is_some_and(|name| self.body.survey.address_taken.contains(name)) {
                self.variables[parameter].in_source = false;
                self.parameter_in_memory(declared, passed)?
            } else {
                passed
            }
        };
        if let Some(name) = declared.name {
            // After one that is declared ahead of its place, the code is dead.
            if self.is_live() {
                self.check_unbound(name)?;
            }
            self.scopes.bind(Name::Ordinary(name), Binding::Value(storage.clone()));
        }
        Ok(storage)
    }

    fn parameter_in_memory(&mut self, declared: &Declared<'a>, passed: Value) -> Result<Value> {
        let storage = self.new_storage(declared, true, false)?;
        self.record_if_constant(&storage);
        let value = self.read(passed)?;
        self.write(&storage, value)?;
        self.record_initialized(&storage);
        Ok(storage)
    }

    pub(super) fn return_statement(&mut self, value: Option<&'a Node<Expression>>) -> Result<()> {
        let value = value.map_or(Ok(Value::VOID), |value| self.rvalue(value))?;
        self.return_value(value)
    }

    pub(super) fn return_value(&mut self, value: Value) -> Result<()> {
        let result = self.body.result.clone();
        if value.ty.is_void() {
            self.make_unknown(&result, InputKind::Uninitialized, self.body.name);
        } else if !result.ty.is_void() {
            self.write_last_use(&result, value)?;
        }
        self.leave_function();
        Ok(())
    }

    /// For a caller that does not look at the result.
    pub(super) fn return_without_result(&mut self) {
        if let Form::Variable(_) = self.body.result.form {
            self.zero(&self.body.result.clone());
        }
        self.leave_function();
    }

    fn leave_function(&mut self) {
        self.cross(Some(self.body.jumps.current), None);
        self.body.graph.jump(self.body.exit);
    }
}

pub(super) fn plain_declaration(name: Option<&str>, ty: CType, span: Span) -> Declared<'_> {
    Declared { name, span, ty, attributes: Attributes::default(), outermost: None }
}
