//! Emitting instructions, branches and temporaries into the current function.

use super::graph::Gap;
use super::value::{Form, Value};
use super::{Lowerer, Result};
use cpa_ir::cfa::{Assumption, Failure, Input, InputKind, Step, Variable};
use cpa_ir::expr::{Expr, Type, VarId};
use cpa_ir::program::{Base, Instruction, NodeId, Statement};
use cpa_ir::source::Position;

/// An expression of more nodes goes into a temporary, which also bounds its depth.
const LARGEST_EXPRESSION: u32 = 200;
const NEVER_COMPUTED: &str = "the length of an array whose type was not evaluated";

/// A value that must survive the evaluation of another operand.
pub(super) struct Held {
    value: Value,
    gap: Option<Gap>,
    global_writes: u64,
}

impl Lowerer<'_> {
    pub(super) fn is_live(&self) -> bool {
        self.body.graph.at.is_some()
    }

    /// Runs `lower` for the type or constant that it gives, and emits nothing.
    pub(super) fn unevaluated<T>(
        &mut self,
        lower: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let at = self.body.graph.at.take();
        let outer = std::mem::replace(&mut self.body.unevaluated, true);
        let result = lower(self);
        (self.body.graph.at, self.body.unevaluated) = (at, outer);
        result
    }

    pub(super) fn edge(&mut self, from: NodeId, to: NodeId, instruction: Instruction, step: Step) {
        let position = self.position();
        let mut is_dead = false;
        instruction.for_each_expression(&mut |it| is_dead |= self.is_from_dead_code(it));
        let instruction = match is_dead {
            true => Instruction::Fail(Failure::Unsupported(NEVER_COMPUTED.into())),
            false => instruction,
        };
        let step = if self.body.model_of.is_some() && matches!(step, Step::Branch(_)) {
            Step::Plain
        } else {
            step
        };
        self.body.graph.add(Statement { from, to, instruction, position, step });
    }

    pub(super) fn emit(&mut self, instruction: Instruction) {
        self.emit_step(instruction, Step::Plain);
    }

    pub(super) fn emit_step(&mut self, instruction: Instruction, step: Step) {
        self.initialize_strings_of(&instruction);
        let Some(from) = self.body.graph.at else { return };
        let writes_global = match &instruction {
            Instruction::Assign { target, .. } => self.variables[*target].function.is_none(),
            other => matches!(other, Instruction::Call { .. } | Instruction::CallPointer { .. }),
        };
        self.global_writes += u64::from(writes_global);
        let calls =
            matches!(instruction, Instruction::Call { .. } | Instruction::CallPointer { .. });
        let to = self.body.graph.node();
        self.edge(from, to, instruction, step);
        self.body.graph.at = Some(to);
        if calls {
            self.follow_long_jump();
        }
    }

    /// Goes to `yes` where the condition holds, and else to `no`. `steps` label the two edges.
    pub(super) fn fork(&mut self, condition: Expr, yes: NodeId, no: NodeId, steps: [Step; 2]) {
        if self.is_live() && self.is_from_dead_code(&condition) {
            self.unsupported(NEVER_COMPUTED);
        } else if let Some(holds) = condition.as_const() {
            self.body.graph.jump(if holds != 0 { yes } else { no });
        } else if let Some(from) = self.body.graph.at.take() {
            self.edge(from, yes, Instruction::Assume(condition.clone()), steps[0]);
            self.edge(from, no, Instruction::Assume(!condition), steps[1]);
        }
    }

    /// Emits `then` for the executions in which the condition holds.
    pub(super) fn when<T>(&mut self, condition: Expr, then: impl FnOnce(&mut Self) -> T) -> T {
        let (yes, join) = (self.body.graph.node(), self.body.graph.node());
        self.fork(condition, yes, join, [Step::Plain; 2]);
        self.body.graph.resume(yes);
        let result = then(self);
        self.body.graph.enter(join);
        result
    }

    /// Emits `then` where the condition holds, and else `otherwise`.
    pub(super) fn either(
        &mut self,
        condition: Expr,
        then: impl FnOnce(&mut Self) -> Result<()>,
        otherwise: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let [yes, no, join] = [(); 3].map(|()| self.body.graph.node());
        self.fork(condition, yes, no, [Step::Plain; 2]);
        self.body.graph.resume(yes);
        then(self)?;
        self.body.graph.jump(join);
        self.body.graph.resume(no);
        otherwise(self)?;
        self.body.graph.enter(join);
        Ok(())
    }

    /// Ends the executions in which the condition does not hold.
    pub(super) fn assume(&mut self, condition: Expr) {
        match condition.as_const() {
            // The edge tells this from an end of the program.
            Some(0) => {
                self.emit(Instruction::Assume(condition));
                self.stop();
            }
            Some(_) => {}
            None => self.emit(Instruction::Assume(condition)),
        }
    }

    /// Ends the execution without an error.
    pub(super) fn stop(&mut self) {
        self.body.graph.at = None;
    }

    pub(super) fn unsupported(&mut self, construct: &str) {
        self.emit(Instruction::Fail(Failure::Unsupported(construct.into())));
        self.stop();
    }

    /// Reports a type whose layout is not modelled, which can affect code anywhere.
    pub(super) fn unsupported_type(&mut self, construct: &str) {
        if self.is_live() {
            self.unsupported(construct);
        } else if self.unsupported_everywhere.is_none() {
            self.unsupported_everywhere = Some((construct.into(), self.position()));
        }
    }

    pub(super) fn note(&mut self, assumption: &str) {
        self.emit(Instruction::Note(Assumption(assumption.into())));
    }

    /// Notes an assumption that only limits what a proof covers.
    pub(super) fn note_for_proofs(&mut self, assumption: &str) {
        if self.is_live() {
            self.note(assumption);
            self.body
                .graph
                .edges
                .last_mut()
                .into_iter()
                .for_each(|note| note.position = Position::NONE);
        }
    }

    pub(super) fn input(&self, kind: InputKind, name: &str) -> Input {
        Input { kind, name: name.into(), position: self.position() }
    }

    pub(super) fn temporary(&mut self, ty: Type, is_pointer: bool) -> VarId {
        self.variables.push(Variable {
            name: "tmp".to_owned(),
            ty,
            index: None,
            function: Some(self.body.function),
            in_source: false,
            is_pointer,
            declared: self.position(),
        })
    }

    /// A global variable that the source does not have. It starts at zero.
    pub(super) fn hidden_global(&mut self, name: &str, ty: Type, is_pointer: bool) -> VarId {
        let target = self.temporary(ty, is_pointer);
        (self.variables[target].name, self.variables[target].function) = (name.to_owned(), None);
        self.at_start((0, 0), |this| this.assign(target, Expr::constant(ty, 0)));
        target
    }

    pub(super) fn assign(&mut self, target: VarId, value: Expr) {
        self.emit(Instruction::Assign { target, value });
    }

    pub(super) fn value_of(&self, variable: VarId) -> Expr {
        Expr::var(variable, self.variables[variable].ty)
    }

    /// Fails as unsupported, at another place than the current one.
    pub(super) fn unsupported_at(&mut self, construct: &str, position: Position) {
        if self.is_live() {
            self.unsupported(construct);
            self.body.graph.edges.last_mut().into_iter().for_each(|it| it.position = position);
        }
    }

    /// Emits an instruction that writes a new temporary, and reads that.
    pub(super) fn define(
        &mut self,
        ty: Type,
        is_pointer: bool,
        instruction: impl FnOnce(VarId) -> Instruction,
    ) -> Expr {
        if !self.is_live() {
            return self.dead_value(ty);
        }
        let target = self.temporary(ty, is_pointer);
        self.emit(instruction(target));
        Expr::var(target, ty)
    }

    /// An expression for dead code: no constant, and equal to no other expression.
    pub(super) fn dead_value(&mut self, ty: Type) -> Expr {
        self.dead_values += 1;
        Expr::var(VarId::from_raw(u32::MAX - self.dead_values), ty)
    }

    /// A type can carry such a value into live code, as the length of an array.
    fn is_from_dead_code(&self, expression: &Expr) -> bool {
        let mut found = false;
        expression.for_each_var(&mut |var| found |= var.index() >= self.variables.len());
        found
    }

    /// The value that an expression has now, whatever is assigned later.
    pub(super) fn snapshot(&mut self, value: Expr, is_pointer: bool) -> Expr {
        if value.as_const().is_some() {
            return value;
        }
        self.define(value.ty(), is_pointer, |target| Instruction::Assign { target, value })
    }

    pub(super) fn bounded(&mut self, value: Expr) -> Expr {
        if value.size() > LARGEST_EXPRESSION { self.snapshot(value, false) } else { value }
    }

    /// Assigns a value that is used nowhere else. If the last instruction has just put it in a
    /// temporary, that instruction writes the target instead.
    pub(super) fn assign_last_use(&mut self, target: VarId, value: Expr) {
        let (graph, variables) = (&mut self.body.graph, &mut self.variables);
        if let Some(temporary) = value.as_var()
            && temporary.index() + 1 == variables.len()
            && temporary != target
            && !variables[temporary].in_source
            && variables[temporary].name == "tmp"
            && variables[temporary].is_pointer == variables[target].is_pointer
            && let Some(edge) = graph.edges.last_mut()
            && graph.at == Some(edge.to)
            && let Instruction::Havoc { target: written, .. }
            | Instruction::Load { target: written, .. }
            | Instruction::AddressOf { target: written, .. }
            | Instruction::Allocate { target: written, .. }
            | Instruction::Call { result: Some(written), .. } = &mut edge.instruction
            && *written == temporary
        {
            *written = target;
            variables.pop();
            self.global_writes += u64::from(variables[target].function.is_none());
        } else {
            self.emit(Instruction::Assign { target, value });
        }
    }

    /// Emits `fill` into a gap, and closes it.
    pub(super) fn fill_gap(&mut self, gap: Gap, fill: impl FnOnce(&mut Self)) {
        let at = self.body.graph.at.replace(gap.from);
        fill(self);
        self.body.graph.jump(gap.to);
        self.body.graph.at = at;
    }

    pub(super) fn hold(&mut self, mut value: Value) -> Held {
        let reads_globals =
            expressions(&mut value).any(|expression| self.reads_globals(expression));
        let gap = if reads_globals { self.body.graph.open_gap() } else { None };
        Held { value, gap, global_writes: self.global_writes }
    }

    /// The value as it was when it was held. It is copied only if a global may have changed.
    pub(super) fn release(&mut self, Held { mut value, gap, global_writes }: Held) -> Value {
        if let Some(gap) = gap {
            let changed = global_writes != self.global_writes;
            self.fill_gap(gap, |this| {
                for expression in expressions(&mut value) {
                    if changed && this.reads_globals(expression) {
                        *expression = this.snapshot(expression.clone(), false);
                    }
                }
            });
        }
        value
    }

    fn reads_globals(&self, expression: &Expr) -> bool {
        let mut found = false;
        expression.for_each_var(&mut |var| {
            found |= self.variables.get(var).is_some_and(|variable| variable.function.is_none());
        });
        found
    }
}

fn expressions(value: &mut Value) -> impl Iterator<Item = &mut Expr> {
    let expressions = match &mut value.form {
        Form::Scalar(expression) | Form::Widened(expression) => [Some(expression), None],
        Form::Address(place) | Form::Memory(place) | Form::Bits(place, _) => {
            match &mut place.base {
                Base::Pointer(pointer) => [Some(pointer), Some(&mut place.offset)],
                Base::Object(_) => [None, Some(&mut place.offset)],
            }
        }
        _ => [None, None],
    };
    expressions.into_iter().flatten()
}
