//! Inserts code before the instructions of a program.

use cpa_ir::cfa::{Assumption, Failure, Input, InputKind, Step, Variable};
use cpa_ir::event::{Event, Events, Occurrence};
use cpa_ir::expr::{Expr, Type, VarId};
use cpa_ir::fault::Fault;
use cpa_ir::program::{Base, FunctionId, Instruction, NodeId, Place, Program, Statement};
use cpa_ir::source::Position;

/// The place before one instruction, where a [`Rewrite`](crate::Rewrite) adds code.
pub struct Weaver<'a> {
    pub(crate) program: &'a mut Program,
    events: &'a mut Events,
    pub(crate) function: FunctionId,
    /// Where the instruction started before anything was added.
    pub(crate) origin: NodeId,
    position: Position,
    /// Absent once every execution has ended.
    at: Option<NodeId>,
}

/// Calls `insert` for each instruction, with its event if it is one. Assumptions are left out,
/// since they share their node with their alternatives.
pub fn before_each_instruction(
    program: &mut Program,
    mut insert: impl FnMut(&mut Weaver, &Instruction, Option<Occurrence>),
) {
    let before = |weaver: &mut Weaver, instruction: &Instruction, event: Option<Occurrence>| {
        if !matches!(instruction, Instruction::Assume(_)) {
            insert(weaver, instruction, event)
        }
    };
    around_each_instruction(program, before, |_, _, _| {});
}

/// Of the assumptions that share a node, `before` sees only the first.
pub(crate) fn around_each_instruction(
    program: &mut Program,
    mut before: impl FnMut(&mut Weaver, &Instruction, Option<Occurrence>),
    mut after: impl FnMut(&mut Weaver, &Instruction, Option<Occurrence>),
) {
    let known = Events::new(program);
    let mut events = known.clone();
    for function in program.functions.indices() {
        let mut moved = vec![None; program.functions[function].node_count];
        for statement in std::mem::take(&mut program.functions[function].edges) {
            let Statement { from: origin, to, position, .. } = statement;
            let (instruction, events) = (&statement.instruction, &mut events);
            let mut weaver =
                Weaver { program, events, function, origin, position, at: Some(origin) };
            let start = *moved[origin.index()].get_or_insert_with(|| {
                before(&mut weaver, instruction, known.of(instruction));
                weaver.at
            });
            let Some(from) = start else { continue };
            let end = weaver.detour(to, |weaver| after(weaver, instruction, known.of(instruction)));
            program.functions[function].edges.push(Statement { from, to: end, ..statement });
        }
    }
}

/// Adds a *ghost*: a global variable that only the property uses. It starts as a constant, or else
/// with any value.
pub fn add_ghost(program: &mut Program, name: &str, ty: Type, initial: Option<u128>) -> VarId {
    let target = program.variables.push(cpa_ir::generated(name.to_owned(), ty));
    let input = Input { kind: InputKind::Property, name: name.into(), position: Position::NONE };
    let instruction = match initial {
        Some(bits) => Instruction::Assign { target, value: Expr::constant(ty, bits) },
        None => Instruction::Havoc { target, input },
    };
    at_start(program, instruction);
    target
}

pub(crate) fn at_start(program: &mut Program, instruction: Instruction) {
    at_entry(program, program.start, instruction);
}

pub(crate) fn at_entry(program: &mut Program, function: FunctionId, instruction: Instruction) {
    let function = &mut program.functions[function];
    let (from, to) = (function.add_node(), function.entry);
    let (position, step) = (Position::NONE, Step::Plain);
    function.edges.push(Statement { from, to, instruction, position, step });
    function.entry = from;
}

pub(crate) fn at_exit(program: &mut Program, function: FunctionId, instruction: Instruction) {
    let function = &mut program.functions[function];
    let (from, to) = (function.exit, function.add_node());
    let (position, step) = (Position::NONE, Step::Plain);
    function.edges.push(Statement { from, to, instruction, position, step });
    function.exit = to;
}

impl Weaver<'_> {
    /// The place of the instruction in the source.
    pub fn position(&self) -> Position {
        self.position
    }

    /// Sets a variable to a value of its type.
    pub fn assign(&mut self, target: VarId, value: Expr) {
        self.emit(Instruction::Assign { target, value });
    }

    /// Makes it a violation if the condition holds here. `what` is shown as its cause.
    pub fn violation_if(&mut self, condition: Expr, what: &str) {
        self.end_if(condition, Instruction::Fail(Failure::Violation(what.into())));
    }

    /// Makes the verdict UNKNOWN, with this construct as the reason, if an execution comes here.
    pub fn unsupported(&mut self, construct: &str) {
        self.end_if(Expr::bool(true), Instruction::Fail(Failure::Unsupported(construct.into())));
    }

    /// Ends the executions in which the condition holds. The result lists the sentence.
    pub fn stop_if(&mut self, condition: Expr, assumption: &str) {
        self.end_if(condition, Instruction::Note(Assumption(assumption.into())));
    }

    /// Lists the sentence in the result, if the condition can hold here.
    pub fn note_if(&mut self, condition: Expr, assumption: &str) {
        let noted = self.end_if(condition, Instruction::Note(Assumption(assumption.into())));
        self.rejoin(noted);
    }

    /// Adds the code of `then` for where the condition holds, and that of `otherwise` for the rest.
    pub fn either(
        &mut self,
        condition: Expr,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let holds = self.branch(condition);
        let fails = std::mem::replace(&mut self.at, holds);
        then(self);
        let after_then = std::mem::replace(&mut self.at, fails);
        otherwise(self);
        self.rejoin(after_then);
    }

    pub(crate) fn when(&mut self, condition: Expr, then: impl FnOnce(&mut Self)) {
        if condition != Expr::bool(false) {
            self.either(condition, then, |_| {});
        }
    }

    /// Ends the executions in which the condition holds, which the program does not have.
    pub(crate) fn exclude(&mut self, condition: Expr) {
        // An edge that is never taken tells this from an end of the program.
        self.end_if(condition, Instruction::Assume(Expr::bool(false)));
    }

    /// Lists a sentence that only limits what a proof covers.
    pub(crate) fn note_for_proofs(&mut self, assumption: &str) {
        let position = std::mem::replace(&mut self.position, Position::NONE);
        self.emit(Instruction::Note(Assumption(assumption.into())));
        self.position = position;
    }

    pub(crate) fn fault_if(&mut self, condition: Expr, fault: Fault) {
        self.violation_if(condition, fault.words());
    }

    pub(crate) fn fault(&mut self, fault: Fault) {
        self.fault_if(Expr::bool(true), fault);
    }

    /// The pointer that a place starts from.
    pub(crate) fn pointer_of(&mut self, place: &Place) -> Expr {
        match place.base {
            Base::Pointer(ref pointer) => pointer.clone(),
            Base::Object(object) => {
                let target = self.temporary(place.offset.ty(), true);
                self.emit(Instruction::AddressOf { target, object });
                Expr::var(target, place.offset.ty())
            }
        }
    }

    pub(crate) fn ask_about(&mut self, question: Event, pointer: &Expr) -> Expr {
        self.ask(question, vec![pointer.clone()])
    }

    /// The answer of the memory model to a question.
    pub(crate) fn ask(&mut self, question: Event, arguments: Vec<Expr>) -> Expr {
        let answer = self.temporary(Type::Bool, false);
        self.record(question, arguments, Some(answer));
        Expr::var(answer, Type::Bool)
    }

    pub(crate) fn record(&mut self, event: Event, arguments: Vec<Expr>, result: Option<VarId>) {
        let callee = self.events.function(self.program, event);
        self.emit(Instruction::Call { callee, arguments, result });
    }

    pub(crate) fn havoc(&mut self, target: VarId, kind: InputKind, name: &str) {
        let input = Input { kind, name: name.into(), position: self.position };
        self.emit(Instruction::Havoc { target, input });
    }

    /// A condition that an input decides.
    pub(crate) fn choice(&mut self, kind: InputKind, name: &str) -> Expr {
        let choice = self.temporary(Type::Bool, false);
        self.havoc(choice, kind, name);
        Expr::var(choice, Type::Bool)
    }

    pub(crate) fn temporary(&mut self, ty: Type, is_pointer: bool) -> VarId {
        let (function, declared) = (Some(self.function), self.position);
        let plain = cpa_ir::generated("tmp".to_owned(), ty);
        self.program.variables.push(Variable { function, declared, is_pointer, ..plain })
    }

    pub(crate) fn emit(&mut self, instruction: Instruction) {
        self.at = self.at.map(|from| self.extend(from, instruction));
    }

    /// The node from which the code of `insert` leads to `to`. Without code, that is `to`.
    fn detour(&mut self, to: NodeId, insert: impl FnOnce(&mut Self)) -> NodeId {
        let start = self.program.functions[self.function].add_node();
        self.at = Some(start);
        insert(self);
        match self.at {
            Some(end) if end == start => {
                self.program.functions[self.function].node_count -= 1;
                return to;
            }
            Some(end) => self.connect(end, to, Instruction::Skip),
            None => {}
        }
        start
    }

    /// Branches off to `last`, and returns the node after it if there is such a branch.
    fn end_if(&mut self, condition: Expr, last: Instruction) -> Option<NodeId> {
        self.branch(condition).map(|holds| self.extend(holds, last))
    }

    /// Goes on where the condition fails, and returns the node where it holds, if it can.
    fn branch(&mut self, condition: Expr) -> Option<NodeId> {
        let from = self.at.filter(|_| condition != Expr::bool(false))?;
        if condition == Expr::bool(true) {
            return self.at.take();
        }
        let holds = self.extend(from, Instruction::Assume(condition.clone()));
        self.at = Some(self.extend(from, Instruction::Assume(!condition)));
        Some(holds)
    }

    fn rejoin(&mut self, branch: Option<NodeId>) {
        if let Some((branch, rest)) = branch.zip(self.at) {
            self.connect(branch, rest, Instruction::Skip);
        }
        self.at = self.at.or(branch);
    }

    fn extend(&mut self, from: NodeId, instruction: Instruction) -> NodeId {
        let to = self.program.functions[self.function].add_node();
        self.connect(from, to, instruction);
        to
    }

    fn connect(&mut self, from: NodeId, to: NodeId, instruction: Instruction) {
        let (position, step) = (self.position, Step::Plain);
        let statement = Statement { from, to, instruction, position, step };
        self.program.functions[self.function].edges.push(statement);
    }
}
