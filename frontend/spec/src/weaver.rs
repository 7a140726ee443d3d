//! Inserts code before the instructions of a program.

use cpa_ir::cfa::{Assumption, Failure, Input, InputKind, Step, Variable};
use cpa_ir::event::{Event, Events, Occurrence};
use cpa_ir::expr::{Expr, Type, VarId};
use cpa_ir::program::{FunctionId, Instruction, NodeId, Program, Statement};
use cpa_ir::source::Position;

/// The place before one instruction, where a [`Rewrite`](crate::Rewrite) adds code.
pub struct Weaver<'a> {
    pub(crate) program: &'a mut Program,
    events: &'a mut Events,
    function: FunctionId,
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
    let known = Events::new(program);
    let mut events = known.clone();
    for function in program.functions.indices() {
        for statement in std::mem::take(&mut program.functions[function].edges) {
            let Statement { from, position, ref instruction, .. } = statement;
            let mut weaver =
                Weaver { program, events: &mut events, function, position, at: Some(from) };
            if !matches!(instruction, Instruction::Assume(_)) {
                insert(&mut weaver, instruction, known.of(instruction));
            }
            if let Some(from) = weaver.at {
                program.functions[function].edges.push(Statement { from, ..statement });
            }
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
    let start = &mut program.functions[program.start];
    let (from, to) = (start.add_node(), start.entry);
    let (position, step) = (Position::NONE, Step::Plain);
    start.edges.push(Statement { from, to, instruction, position, step });
    start.entry = from;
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
        self.either(condition, then, |_| {});
    }

    /// Ends the executions in which the condition holds, which the program does not have.
    pub(crate) fn exclude(&mut self, condition: Expr) {
        self.branch(condition);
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
