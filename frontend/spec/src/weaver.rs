//! Inserts code before the instructions of a program.

use cpa_ir::cfa::{Assumption, Failure, Step, Variable};
use cpa_ir::event::{Event, Events, Occurrence};
use cpa_ir::expr::{Expr, Type};
use cpa_ir::program::{FunctionId, Instruction, NodeId, Program, Statement};
use cpa_ir::source::Position;

/// The place before one instruction.
pub(crate) struct Weaver<'a> {
    pub program: &'a mut Program,
    events: &'a mut Events,
    function: FunctionId,
    position: Position,
    /// Absent once every execution has ended.
    at: Option<NodeId>,
}

/// `insert` must leave assumptions alone, since they share their node with their alternatives.
pub(crate) fn before_each_instruction(
    program: &mut Program,
    mut insert: impl FnMut(&mut Weaver, &Instruction, Option<Occurrence>),
) {
    let known = Events::new(program);
    let mut events = known.clone();
    for function in program.functions.indices() {
        for statement in std::mem::take(&mut program.functions[function].edges) {
            let Statement { from, position, .. } = statement;
            let mut weaver =
                Weaver { program, events: &mut events, function, position, at: Some(from) };
            insert(&mut weaver, &statement.instruction, known.of(&statement.instruction));
            if let Some(from) = weaver.at {
                program.functions[function].edges.push(Statement { from, ..statement });
            }
        }
    }
}

impl Weaver<'_> {
    pub fn violation_if(&mut self, condition: Expr, what: &str) {
        self.end_if(condition, Instruction::Fail(Failure::Violation(what.into())));
    }

    pub fn unsupported(&mut self, construct: &str) {
        self.end_if(Expr::bool(true), Instruction::Fail(Failure::Unsupported(construct.into())));
    }

    /// Ends the executions in which the condition holds, and says so.
    pub fn stop_if(&mut self, condition: Expr, assumption: &str) {
        self.end_if(condition, Instruction::Note(Assumption(assumption.into())));
    }

    pub fn note_if(&mut self, condition: Expr, assumption: &str) {
        let noted = self.end_if(condition, Instruction::Note(Assumption(assumption.into())));
        if let Some((noted, rest)) = noted.zip(self.at) {
            self.connect(noted, rest, Instruction::Skip);
        }
        self.at = self.at.or(noted);
    }

    /// The answer of the memory model to a question.
    pub fn ask(&mut self, question: Event, arguments: Vec<Expr>) -> Expr {
        let answer = cpa_ir::generated("tmp".to_owned(), Type::Bool);
        let answer = Variable { function: Some(self.function), declared: self.position, ..answer };
        let result = self.program.variables.push(answer);
        let callee = self.events.function(self.program, question);
        let call = Instruction::Call { callee, arguments, result: Some(result) };
        self.at = self.at.map(|from| self.extend(from, call));
        Expr::var(result, Type::Bool)
    }

    /// Branches off to `last`, and returns the node after it if there is such a branch.
    fn end_if(&mut self, condition: Expr, last: Instruction) -> Option<NodeId> {
        let from = self.at.filter(|_| condition.as_const() != Some(0))?;
        if condition.as_const().is_some() {
            self.at = None;
            return Some(self.extend(from, last));
        }
        let holds = self.extend(from, Instruction::Assume(condition.clone()));
        self.at = Some(self.extend(from, Instruction::Assume(!condition)));
        Some(self.extend(holds, last))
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
