//! What the library keeps between calls: `errno`, its variables and its own memory.

use super::written_in_c::PRIVATE;
use crate::lower::function::plain_declaration;
use crate::lower::symbols::SymbolId;
use crate::lower::types::CType;
use crate::lower::value::Value;
use crate::lower::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::event::Storage;
use cpa_ir::expr::{Expr, Type};
use cpa_ir::program::{FunctionId, Instruction, ObjectId, Place};
use lang_c::span::Span;
use rustc_hash::FxHashMap;

/// The part of the library's state that the program uses.
#[derive(Default)]
pub(in crate::lower) struct Globals {
    errno: Option<Value>,
    /// The values of `stdin`, `stdout` and `stderr` at the start.
    pub streams: Vec<Expr>,
    variables: FxHashMap<String, Value>,
    /// The buffers that always hold a string, such as that of `strerror`.
    pub(super) messages: Vec<ObjectId>,
    pub(super) exit_handlers: Option<FunctionId>,
    /// The program's name for the function that it is calling.
    pub(super) called: String,
    pub(super) first_argument: Option<Value>,
    /// Whether that call is given a pointer that suits `%n`.
    pub(super) is_given_counter: bool,
}

impl Globals {
    pub(super) fn kept(&self, name: &str) -> Option<Value> {
        self.variables.get(name).cloned()
    }
}

impl Lowerer<'_> {
    /// A static variable that starts at zero, and is the same for each use of its name.
    pub(super) fn kept_variable(&mut self, name: &str, ty: CType) -> Result<Value> {
        if let Some(known) = self.library.kept(name) {
            return Ok(known);
        }
        let mut declared = plain_declaration(None, ty, Span::span(0, 0));
        let storage = self.among_models(|this| {
            declared.name = Some("the library's memory");
            this.new_storage(&declared, false, true)
        })?;
        self.at_start((0, 0), |this| this.zero(&storage));
        self.library.variables.insert(name.to_owned(), storage.clone());
        Ok(storage)
    }

    /// A variable that the models define. If the program declares it too, it is the program's.
    pub(super) fn library_variable(&mut self, name: &str) -> Result<Option<Value>> {
        let Some(declaration) = self.models.variable(name) else { return Ok(None) };
        let declarator = declaration.declarators.first().map(|it| &it.node.declarator);
        let ty = self.among_models(|this| {
            let specifiers = this.specifiers(&declaration.specifiers)?;
            this.declarator(&specifiers, declarator).map(|it| it.ty)
        })?;
        if let Some(&id) = self.externals.get(name)
            && !name.starts_with(PRIVATE)
            && self.scalar_type(&self.symbols[id].ty) == self.scalar_type(&ty)
        {
            return self.global(id, ty).map(Some);
        }
        let is_new = !self.library.variables.contains_key(name);
        let storage = self.kept_variable(name, ty)?;
        if is_new {
            self.at_start((0, 1), |this| this.start_as_in_models(name, &storage))?;
        }
        Ok(Some(storage))
    }

    /// Gives a variable the value that the models start it with, and says whether they have it.
    pub(super) fn start_as_in_models(&mut self, name: &str, storage: &Value) -> Result<bool> {
        let is_word = storage.ty.is_integer() || storage.ty.is_pointer();
        let Some(declaration) = is_word.then(|| self.models.variable(name)).flatten() else {
            return Ok(false);
        };
        match declaration.declarators.first().and_then(|it| it.node.initializer.as_ref()) {
            Some(value) => self.among_models(|this| this.initialize(storage.clone(), value))?,
            None => self.zero(storage),
        }
        Ok(true)
    }

    /// Makes a variable unknown that the program declares and the library defines.
    pub(super) fn may_write_variable(&mut self, variable: &str, function: &str) -> Result<()> {
        if let Some(&id) = self.externals.get(variable)
            && !self.symbols[id].is_defined()
            && self.symbols[id].ty.signature().is_none()
        {
            let storage = self.global(id, self.symbols[id].ty.clone())?;
            self.make_unknown(&storage, InputKind::Approximation, function);
        }
        Ok(())
    }

    /// A new object that the program may not free, and need not.
    pub(super) fn own_memory(&mut self, bytes: Expr, alignment: u64) -> Place {
        self.allocate(Storage::Library, bytes, self.word(alignment), false)
    }

    /// Any value of a scalar type.
    pub(super) fn any(&mut self, ty: Type, kind: InputKind, name: &str) -> Expr {
        let input = self.input(kind, name);
        self.define(ty, false, |target| Instruction::Havoc { target, input })
    }

    /// From here on, an execution may be one that the program does not have.
    pub(super) fn become_inexact(&mut self, name: &str) {
        let either_way = self.any(Type::Bool, InputKind::Approximation, name);
        self.when(either_way, |this| this.emit(Instruction::Skip));
    }

    /// `errno`, as an lvalue.
    pub(super) fn errno(&mut self) -> Result<Value> {
        if let Some(errno) = &self.library.errno {
            return Ok(errno.clone());
        }
        if let Some(id) = self.errno_variable() {
            return self.global(id, CType::INT);
        }
        let declared =
            plain_declaration(Some("errno"), CType::INT, Span::span(self.site, self.site));
        let errno = self.new_storage(&declared, true, true)?;
        self.at_start((0, 0), |this| this.zero(&errno));
        Ok(self.library.errno.insert(errno).clone())
    }

    /// picolibc has `errno` as a plain variable.
    fn errno_variable(&self) -> Option<SymbolId> {
        self.externals.get("errno").copied().filter(|_| self.target.is_bare_metal())
    }

    /// Gives `errno` a value that is made of its old one, if the program can see that.
    pub(super) fn update_errno(&mut self, new: impl FnOnce(&mut Self, Expr) -> Expr) -> Result<()> {
        if self.survey.uses_errno || self.errno_variable().is_some() {
            let errno = self.errno()?;
            let old = self.read(errno.clone())?;
            let old = self.expr(old)?;
            let new = new(self, old);
            self.write(&errno, Value::scalar(CType::INT, new))?;
        }
        Ok(())
    }

    /// Lets a function give `errno` any value.
    pub(super) fn may_set_errno(&mut self, name: &str) -> Result<()> {
        self.update_errno(|this, _| this.any(Type::INT, InputKind::Approximation, name))
    }

    /// A call that fails gives `errno` a positive value. One that succeeds is allowed to, which
    /// only a proof has to cover.
    pub(super) fn report_failure(&mut self, has_failed: Expr, name: &str) -> Result<()> {
        self.update_errno(|this, old| {
            let (zero, one) = (Expr::constant(Type::INT, 0), Expr::constant(Type::INT, 1));
            let stray = this.any(Type::INT, InputKind::Leeway, name);
            let code = this.any(Type::INT, InputKind::ExternalWrite, name);
            let code = Expr::ite(Expr::less(&zero, &code), code, one);
            Expr::ite(has_failed, code, Expr::ite(Expr::less(&zero, &stray), stray, old))
        })
    }
}
