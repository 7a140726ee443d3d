//! The call of the entry function: its arguments, and what a proof from there takes for granted.

use super::scope::{Binding, Name};
use super::symbols::{Definition, SymbolId};
use super::types::CType;
use super::{Lowerer, Result};
use cpa_ir::cfa::{InputKind, Step};
use cpa_ir::event::Event;
use cpa_ir::expr::{Expr, Type, VarId};
use cpa_ir::program::Instruction;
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
        for (_, symbol) in constructors {
            self.call_from_outside(symbol)?;
        }
        self.call_from_outside(entry)?;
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
        self.emit_step(Instruction::Call { callee, arguments, result: None }, Step::Enter(callee));
        Ok(())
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
