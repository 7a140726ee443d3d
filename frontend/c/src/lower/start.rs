//! The start of the program: static variables get their values, and the entry is called.

use super::function::plain_declaration;
use super::graph::Gap;
use super::scope::{Binding, Name};
use super::symbols::{Definition, SymbolId};
use super::types::{CType, Kind, Length};
use super::value::{Form, Value};
use super::{Lowerer, Result, Task};
use cpa_ir::cfa::{InputKind, Step};
use cpa_ir::expr::{BinaryOp, Expr, Type};
use cpa_ir::program::{Base, Instruction};
use cpa_ir::source::{Diagnostic, Position};
use lang_c::ast::Initializer;
use lang_c::span::Node;

/// The room for an `extern` variable whose size no file gives.
const UNKNOWN_SIZE: u64 = 1 << 24;

/// The code that initializes one static variable.
pub(super) struct Initialization {
    /// The file and offset. gcc lets an initializer read the constants that come before it.
    order: (usize, usize),
    code: Gap,
}

impl<'a> Lowerer<'a> {
    /// Emits code that runs before the entry.
    pub(super) fn at_start<T>(
        &mut self,
        order: (usize, usize),
        lower: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.start.take().map(|start| std::mem::replace(&mut self.body, start));
        let code = Gap { from: self.body.graph.reached_node(), to: self.body.graph.node() };
        let at = self.body.graph.at.replace(code.from);
        let own = (self.body.name, self.body.model_of);
        (self.body.name, self.body.model_of) =
            outer.as_ref().map_or(own, |outer| (outer.name, outer.model_of));
        let result = lower(self);
        self.body.graph.jump(code.to);
        (self.body.graph.at, (self.body.name, self.body.model_of)) = (at, own);
        self.initializations.push(Initialization { order, code });
        if let Some(outer) = outer {
            self.start = Some(std::mem::replace(&mut self.body, outer));
        }
        result
    }

    pub(super) fn initialize_static(
        &mut self,
        target: Value,
        initializer: Option<&'a Node<Initializer>>,
    ) -> Result<()> {
        if self.body.unevaluated {
            return Ok(());
        }
        self.at_start((self.scopes.file, self.site), |this| {
            let outer = std::mem::replace(&mut this.in_static_initializer, true);
            match initializer {
                Some(initializer) => this.initialize(target, initializer)?,
                None => this.zero(&target),
            }
            this.in_static_initializer = outer;
            Ok(())
        })
    }

    /// A variable with linkage as an lvalue of the type that this file gives it.
    pub(super) fn global(&mut self, id: SymbolId, ty: CType) -> Result<Value> {
        let form = match self.symbols[id].storage.clone() {
            Some(form) => form,
            None if !self.is_live() => return Ok(self.placeholder(ty)),
            None => self.allocate_global(id)?,
        };
        if let Form::Variable(variable) = form
            && self.scalar_type(&ty) != Some(self.variables[variable].ty)
        {
            self.unsupported("a variable that is declared with two types");
            return Ok(self.placeholder(ty));
        }
        Ok(Value { ty, form })
    }

    fn allocate_global(&mut self, id: SymbolId) -> Result<Form> {
        let symbol = &self.symbols[id];
        let (definition, in_memory) = (symbol.definition, symbol.in_memory);
        let mut declared = plain_declaration(Some(symbol.name), symbol.ty.clone(), symbol.span);
        declared.attributes.alignment = symbol.alignment;
        let file = std::mem::replace(&mut self.scopes.file, symbol.file);
        let model_of = self.body.model_of.take();
        match (definition, &declared.ty.kind) {
            (Definition::None, _)
                if self.size_of(&declared.ty).is_none() || declared.ty.is_void() =>
            {
                declared.ty = CType::CHAR.array(Length::Fixed(UNKNOWN_SIZE));
            }
            (_, Kind::Array(element, Length::Unknown)) => {
                declared.ty = (**element).clone().array(Length::Fixed(1))
            }
            _ => {}
        }
        let storage = self.new_storage(&declared, in_memory, true)?;
        (self.scopes.file, self.body.model_of) = (file, model_of);
        self.symbols[id].storage = Some(storage.form.clone());
        self.pending.push_back(Task::Global(id, storage.clone()));
        Ok(storage.form)
    }

    pub(super) fn lower_global(&mut self, id: SymbolId, storage: Value) -> Result<()> {
        let symbol = &self.symbols[id];
        let name = symbol.name;
        (self.scopes.file, self.site) = (symbol.file, symbol.span.start);
        match symbol.definition {
            Definition::Initializer(initializer) => {
                self.initialize_static(storage, Some(initializer))
            }
            Definition::None => self.at_start((0, 0), |this| {
                this.make_unknown(&storage, InputKind::Environment, name);
                Ok(())
            }),
            _ => self.initialize_static(storage, None),
        }
    }

    /// Makes room for the elements that an initializer gives a flexible array member.
    pub(super) fn grow_static(&mut self, target: &Value, bytes: u64) {
        if let Form::Memory(place) = &target.form
            && let Base::Object(object) = place.base
        {
            self.objects[object].bytes = self.objects[object].bytes.max(bytes);
        }
    }

    fn entry_symbol(&self) -> Result<SymbolId> {
        let name = self.specification.entry.as_str();
        let in_file = |file| match self.scopes.in_file_at(file, Name::Ordinary(name)) {
            Some(Binding::Symbol(id, _)) => Some(*id),
            _ => None,
        };
        let candidates = self
            .externals
            .get(name)
            .copied()
            .into_iter()
            .chain((0..self.units.len()).filter_map(in_file));
        candidates
            .map(|id| self.resolve_alias(id))
            .find(|&id| matches!(self.symbols[id].definition, Definition::Body(_)))
            .ok_or_else(|| Diagnostic {
                message: format!("the program does not define the entry function `{name}`"),
                position: Position::NONE,
            })
    }

    /// Emits the calls of the constructors and the entry.
    pub(super) fn call_entry(&mut self) -> Result<()> {
        let entry = self.entry_symbol()?;
        let mut constructors: Vec<_> =
            self.constructors.iter().map(|(&id, &priority)| (priority, id)).collect();
        constructors.sort();
        for (_, symbol) in constructors.into_iter().chain([(0, entry)]) {
            self.call_from_outside(symbol)?;
        }
        self.run_destructors();
        Ok(())
    }

    pub(super) fn run_destructors(&mut self) {
        if self.has_destructors {
            self.unsupported("a destructor function");
        }
    }

    fn call_from_outside(&mut self, id: SymbolId) -> Result<()> {
        let callee = self.function_of(id);
        // Lowering it first tells its parameters, also those of a definition in the old style.
        self.lower_pending()?;
        let symbol = &self.symbols[id];
        let is_main = symbol.name == "main";
        (self.scopes.file, self.site) = (symbol.file, symbol.span.start);
        let parameters =
            self.functions[callee].as_ref().map(|function| function.parameters.clone());
        let mut arguments = Vec::new();
        for parameter in parameters.unwrap_or_default() {
            let variable = self.variables[parameter].clone();
            let input = self.input(InputKind::Environment, &variable.name);
            let argument = self.define(variable.ty, variable.is_pointer, |target| {
                Instruction::Havoc { target, input }
            });
            if is_main && arguments.is_empty() && variable.ty == Type::INT {
                self.assume(Expr::binary(
                    BinaryOp::Le,
                    Expr::constant(Type::INT, 0),
                    argument.clone(),
                ));
            }
            arguments.push(argument);
        }
        self.emit_step(Instruction::Call { callee, arguments, result: None }, Step::Enter(callee));
        Ok(())
    }

    /// Puts all initializations, in order, into the gap at the start.
    pub(super) fn connect_initializations(&mut self, gap: Gap) {
        let mut initializations = std::mem::take(&mut self.initializations);
        initializations.sort_by_key(|initialization| initialization.order);
        self.fill_gap(gap, |this| {
            if let Some((construct, file, site)) = this.unsupported_everywhere {
                (this.scopes.file, this.site) = (file, site);
                this.unsupported(construct);
            }
            for Initialization { code, .. } in initializations {
                this.body.graph.jump(code.from);
                this.body.graph.resume(code.to);
            }
        });
    }
}
