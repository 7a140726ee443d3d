//! Syntax trees to a [`Program`]: the files are linked and typed, and every conversion, side
//! effect and [event](cpa_ir::event) becomes an instruction. No property is known here.
//!
//! One pass both types and emits. Where only a type or a constant is wanted, the same code runs
//! with control at no node, so that nothing is emitted and constants fold. Functions and globals
//! are lowered when live code first refers to them.

mod alignment;
mod arithmetic;
mod assembly;
mod assignment;
mod attributes;
mod call;
mod complex;
mod condition;
mod conversion;
mod declaration;
mod declarator;
mod emit;
mod entry;
mod events;
mod expression;
mod folded_calls;
mod function;
mod graph;
mod initializer;
mod jumps;
mod label_addresses;
mod layout;
mod library;
mod lifetimes;
mod literal;
mod long_double;
mod long_jumps;
mod mentions;
mod nested;
mod object_size;
mod omitted;
mod parts;
mod platform;
mod scope;
mod specifiers;
mod start;
mod statement;
mod survey;
mod symbols;
mod temporaries;
mod types;
mod value;
mod vectors;
mod volatile;
mod watched;

pub use library::is_of_library;

use crate::syntax::Unit;
use cpa_ir::cfa::Variable;
use cpa_ir::event::{Event, Interest};
use cpa_ir::expr::{Expr, Type, VarId};
use cpa_ir::program::{Function, FunctionId, Instruction, Object, ObjectId, Program};
use cpa_ir::property::Settings;
use cpa_ir::source::{Diagnostic, Position};
use cpa_ir::target::Target;
use function::Body;
use index_vec::IndexVec;
use lang_c::span::Span;
use lang_c::visit::Visit;
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;
use symbols::SymbolId;

type Result<T> = std::result::Result<T, Diagnostic>;

/// Links the files, and lowers what the entry function can reach.
///
/// Fails on invalid C. Valid C that is not modelled becomes an edge that fails as unsupported.
/// The stack must be as deep as the syntax trees are.
pub fn lower(units: &[Unit], settings: &Settings, interest: &Interest) -> Result<Program> {
    let models = library::Models::default();
    let mut omitted = omitted::Omitted::default();
    loop {
        let mut lowerer = Lowerer { omitted, ..Lowerer::new(units, settings, interest, &models) };
        match lowerer.lower_program() {
            Ok(()) => return Ok(lowerer.into_program()),
            Err(error) => omitted = lowerer.omit(error)?,
        }
    }
}

/// Something that live code has referred to.
enum Task {
    Function(SymbolId, FunctionId),
    /// What stands for a watched function in calls through a pointer.
    Relay(SymbolId, FunctionId),
    Global(SymbolId, value::Value),
}

struct Lowerer<'a> {
    units: &'a [Unit],
    settings: &'a Settings,
    interest: &'a Interest,
    models: &'a library::Models,
    /// The type of pointers and sizes.
    word: Type,
    target: Target,
    va_list: types::CType,
    survey: survey::Survey<'a>,

    scopes: scope::Scopes<'a>,
    records: IndexVec<types::RecordId, layout::Record<'a>>,
    symbols: IndexVec<SymbolId, symbols::Symbol<'a>>,
    externals: FxHashMap<Cow<'a, str>, SymbolId>,
    link_names: Vec<(String, SymbolId)>,
    /// With their priorities.
    constructors: BTreeMap<SymbolId, u64>,
    has_destructors: bool,
    /// A construct that leaves no execution modelled.
    unsupported_everywhere: Option<(Rc<str>, Position)>,
    omitted: omitted::Omitted,

    variables: IndexVec<VarId, Variable>,
    objects: IndexVec<ObjectId, Object>,
    functions: IndexVec<FunctionId, Option<Function>>,
    events: FxHashMap<Event, FunctionId>,
    /// The parameters that hold the address of a struct or of room for one, with its type.
    by_address: FxHashMap<VarId, types::CType>,
    /// Whether a static variable that is not `const` is in use.
    has_state: bool,
    strings: literal::Strings,
    label_addresses: label_addresses::LabelAddresses<'a>,
    long_jumps: long_jumps::LongJumps,
    /// The variable that tells whether a pointer to a nested function may be in use.
    nested_is_addressed: Option<VarId>,
    library: library::Globals,
    initializations: Vec<start::Initialization>,
    pending: VecDeque<Task>,

    body: Body<'a>,
    /// The start function, while `body` is another one.
    start: Option<Body<'a>>,
    /// The offset in the current file of what is being lowered.
    site: usize,
    in_static_initializer: bool,
    /// Counts the instructions that may change a global variable.
    global_writes: u64,
    dead_values: u32,
}

impl<'a> Lowerer<'a> {
    fn new(
        units: &'a [Unit],
        settings: &'a Settings,
        interest: &'a Interest,
        models: &'a library::Models,
    ) -> Self {
        let mut functions = IndexVec::new();
        let start = functions.push(None);
        Lowerer {
            units,
            settings,
            interest,
            models,
            word: Type::Unsigned(settings.specification.data_model.pointer_bits()),
            target: crate::syntax::target_of(units, settings.specification.data_model),
            va_list: types::CType::VOID,
            survey: survey::Survey::default(),
            // The models of library functions have the last, empty file scope.
            scopes: scope::Scopes::new(units.len() + 1),
            records: IndexVec::new(),
            symbols: IndexVec::new(),
            externals: FxHashMap::default(),
            link_names: Vec::new(),
            constructors: BTreeMap::new(),
            has_destructors: false,
            unsupported_everywhere: None,
            omitted: omitted::Omitted::default(),
            variables: IndexVec::new(),
            objects: IndexVec::new(),
            functions,
            events: FxHashMap::default(),
            by_address: FxHashMap::default(),
            has_state: false,
            strings: literal::Strings::default(),
            label_addresses: Default::default(),
            long_jumps: Default::default(),
            nested_is_addressed: None,
            library: library::Globals::default(),
            initializations: Vec::new(),
            pending: VecDeque::new(),
            body: Body::new(start, "_start"),
            start: None,
            site: 0,
            in_static_initializer: false,
            global_writes: 0,
            dead_values: 0,
        }
    }

    fn declare_units(&mut self) -> Result<()> {
        if let Some(other) = self.units.iter().find(|unit| unit.dialect.target != self.target) {
            let (one, other) = (self.target, other.dialect.target);
            let message = format!("the files are built for two targets, {one} and {other}");
            return Err(Diagnostic { message, position: Position::NONE });
        }
        self.va_list = self.new_va_list_type()?;
        for unit in self.units {
            self.survey.visit_translation_unit(&unit.ast);
            let hidden = self.survey.hidden_start.take();
            let hidden = hidden.map(|(construct, site)| (construct, unit.position(site)));
            if let Some((construct, position)) = unit.unmodelled().or(hidden) {
                self.unsupported_everywhere.get_or_insert((construct.into(), position));
            }
        }
        for (file, unit) in self.units.iter().enumerate() {
            self.scopes.file = file;
            self.declare_file(&unit.ast)?;
        }
        self.link_renamed();
        Ok(())
    }

    fn lower_program(&mut self) -> Result<()> {
        let gap = graph::Gap { from: self.body.entry, to: self.body.graph.reached_node() };
        self.unsupported_everywhere = self.omitted.everything.clone();
        if self.unsupported_everywhere.is_none() {
            self.declare_units()?;
            self.body.graph.at = Some(gap.to);
            self.prepare_long_jumps();
            self.keep_watched_variables()?;
            self.call_entry()?;
        }
        self.emit(Instruction::Skip);
        self.body.graph.jump(self.body.exit);
        self.connect_initializations(gap);
        Ok(())
    }

    fn into_program(mut self) -> Program {
        let start = self.body.function;
        self.functions[start] = Some(self.body.finish(Position::NONE));
        Program {
            specification: self.settings.specification.clone(),
            variables: self.variables,
            objects: self.objects,
            functions: self.functions.into_iter().flatten().collect(),
            start,
        }
    }

    fn lower_pending(&mut self) -> Result<()> {
        let idle = Body::new(self.body.function, "");
        self.start = Some(std::mem::replace(&mut self.body, idle));
        while let Some(task) = self.pending.pop_front() {
            match task {
                Task::Function(symbol, function) => self.lower_function(symbol, function)?,
                Task::Relay(symbol, function) => self.lower_relay(symbol, function)?,
                Task::Global(symbol, storage) => self.lower_global(symbol, storage)?,
            }
        }
        if let Some(start) = self.start.take() {
            self.body = start;
        }
        Ok(())
    }

    /// A constant of pointer type.
    fn word(&self, value: u64) -> Expr {
        Expr::constant(self.word, value.into())
    }

    /// Runs `lower` with instructions and errors attributed to the start of `span`.
    fn at<T>(&mut self, span: Span, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.site, span.start);
        let result = lower(self);
        self.site = outer;
        result
    }

    fn position(&self) -> Position {
        self.position_of(self.site)
    }

    fn position_of(&self, offset: usize) -> Position {
        let in_file = || self.units.get(self.scopes.file).map(|unit| unit.position(offset));
        self.body.model_of.or_else(in_file).unwrap_or(Position::NONE)
    }

    fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic { message: message.into(), position: self.position() }
    }

    fn error_at(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { message: message.into(), position: self.position_of(span.start) }
    }
}
