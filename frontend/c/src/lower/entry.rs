//! The call of the entry function: its arguments, and what a proof from there takes for granted.

use super::scope::{Binding, Name};
use super::symbols::{Definition, SymbolId};
use super::types::CType;
use super::value::Value;
use super::{Lowerer, Result};
use cpa_ir::cfa::{InputKind, Step, Variable};
use cpa_ir::event::Event;
use cpa_ir::expr::{Expr, Type, VarId};
use cpa_ir::program::{FunctionId, Instruction};
use cpa_ir::source::{Diagnostic, Position};

impl Lowerer<'_> {
    fn entry_symbol(&self) -> Result<SymbolId> {
        let name = self.settings.specification.entry.as_str();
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
        self.prepare_exit_handlers()?;
        for (_, symbol) in constructors {
            self.call_from_outside(symbol)?;
        }
        self.call_from_outside(entry)?;
        self.finish();
        Ok(())
    }

    /// What happens after the entry has returned, or in `exit`.
    pub(super) fn finish(&mut self) {
        self.run_exit_handlers();
        if self.has_destructors {
            self.unsupported("a destructor function");
        }
        self.record_finish();
    }

    fn call_from_outside(&mut self, id: SymbolId) -> Result<()> {
        let callee = self.function_of(id);
        // Lowering it first tells its parameters, also those of a definition in the old style.
        self.lower_pending()?;
        let symbol = &self.symbols[id];
        let name = symbol.name;
        (self.scopes.file, self.site) = (symbol.file, symbol.span.start);
        let parameters = self.functions[callee].as_ref().map(|it| it.parameters.clone());
        let parameters = parameters.unwrap_or_default();
        if name == self.settings.specification.entry {
            self.note_start(name, &parameters);
        }
        let mut arguments: Vec<Expr> = Vec::new();
        for parameter in parameters {
            let argument = match &arguments[..] {
                [argc]
                    if name == "main"
                        && argc.ty() == Type::INT
                        && self.variables[parameter].is_pointer =>
                {
                    let argv = self.temporary(self.word, true);
                    self.record_with_result(Event::Arguments, vec![argc.clone()], Some(argv));
                    Expr::var(argv, self.word)
                }
                _ => self.any_argument(parameter)?,
            };
            if name == "main" && arguments.is_empty() && argument.ty() == Type::INT {
                self.assume(Expr::at_most(&Expr::constant(Type::INT, 0), &argument));
            }
            arguments.push(argument);
        }
        self.call_watched(id, callee, arguments);
        Ok(())
    }

    /// Only the events tell the types of the values, so any integer type will do for them.
    fn call_watched(&mut self, id: SymbolId, callee: FunctionId, arguments: Vec<Expr>) {
        let function = self.functions[callee].as_ref();
        let (parameters, returned) = function.map(|it| (it.parameters.clone(), it.result)).unzip();
        let value = |this: &Self, var: VarId, value: Expr| match this.by_address.get(&var) {
            Some(_) => Value::VOID,
            None if this.variables[var].is_pointer => Value::scalar(CType::VOID.pointer(), value),
            None => Value::scalar(CType::INT, value),
        };
        let ty = self.symbols[id].ty.signature().map(|it| it.result.clone());
        let hidden = usize::from(ty.is_some_and(|ty| ty.is_bulk()));
        let given = parameters.into_iter().flatten().zip(arguments.clone()).skip(hidden);
        let given: Vec<_> = given.map(|(var, argument)| value(self, var, argument)).collect();
        let pending = self.record_call(id, &given);
        let result = returned.flatten().filter(|_| pending.is_some()).map(|var| {
            let Variable { ty, is_pointer, .. } = self.variables[var];
            self.temporary(ty, is_pointer)
        });
        self.emit_step(Instruction::Call { callee, arguments, result }, Step::Enter(callee));
        if let Some(pending) = pending {
            let read = |var| value(self, var, Expr::var(var, self.variables[var].ty));
            self.record_return(pending, result.map_or(Value::VOID, read));
        }
    }

    fn any_argument(&mut self, parameter: VarId) -> Result<Expr> {
        let variable = self.variables[parameter].clone();
        if let Some(ty) = self.by_address.get(&parameter).cloned() {
            let value = self.unknown(&ty, InputKind::Environment, "a parameter")?;
            return Ok(self.address_in_memory(value).unwrap_or(self.word(0)));
        }
        let input = self.input(InputKind::Environment, &variable.name);
        let havoc = |target| Instruction::Havoc { target, input };
        Ok(self.define(variable.ty, variable.is_pointer, havoc))
    }

    fn note_start(&mut self, entry: &str, parameters: &[VarId]) {
        self.note_build();
        if self.units.iter().any(|unit| unit.lacks_assertions()) {
            self.note_for_proofs("NDEBUG has compiled assertions out, so they are not checked.");
        }
        if entry == "main" {
            return;
        }
        if self.has_state {
            self.note_for_proofs(&format!(
                "`{entry}` is called once, and the globals have their initial values."
            ));
        }
        let is_pointer = |parameter: &VarId| match self.by_address.get(parameter) {
            Some(ty) => self.has_part(ty, CType::is_pointer),
            None => self.variables[*parameter].is_pointer,
        };
        if parameters.iter().any(is_pointer) {
            self.note_for_proofs(&format!(
                "The pointers that `{entry}` is given lead to outside memory, where bounds are \
                 not checked."
            ));
        }
    }
}
