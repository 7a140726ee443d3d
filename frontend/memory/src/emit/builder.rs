//! Appends operations and branches to a CFA at a moving location.

use cpa_ir::cfa::{
    Assumption, Cfa, Edge, Failure, Input, InputKind, Location, LocationId, Op, Step,
};
use cpa_ir::expr::{Expr, Type, VarId};
use cpa_ir::generated;
use cpa_ir::source::Position;
use index_vec::IndexVec;

pub(super) struct Builder {
    pub cfa: Cfa,
    pub position: Position,
    /// Of inputs, where it is not that of their edges.
    pub input_position: Option<Position>,
    at: LocationId,
    /// The operation from `at`, which waits to learn where it leads.
    last: Option<Op>,
    /// For the next edge only.
    step: Step,
}

impl Builder {
    pub fn without_edges(original: &Cfa) -> Builder {
        let bare = |location: &Location| Location {
            leaving: Vec::new(),
            entering: Vec::new(),
            ..*location
        };
        let cfa = Cfa {
            variables: original.variables.clone(),
            inputs: original.inputs.clone(),
            functions: original.functions.clone(),
            locations: original.locations.iter().map(bare).collect(),
            edges: IndexVec::with_capacity(original.edges.len()),
            ..*original
        };
        Builder {
            at: cfa.entry,
            cfa,
            position: Position::NONE,
            input_position: None,
            last: None,
            step: Step::Plain,
        }
    }

    pub fn start(&mut self, at: LocationId, position: Position, step: Step) {
        (self.at, self.position, self.step) = (at, position, step);
    }

    pub fn location(&mut self) -> LocationId {
        self.cfa.add_location(self.cfa.locations[self.at].function)
    }

    pub fn push(&mut self, op: Op) {
        self.flush();
        self.last = Some(op);
    }

    pub fn assign(&mut self, target: VarId, value: Expr) {
        self.push(Op::Assign { target, value });
    }

    pub fn note(&mut self, assumption: &str) {
        self.push(Op::Note(Assumption(assumption.into())));
    }

    /// An assumption that only limits what a proof covers, which is one without a position.
    pub fn note_for_proofs(&mut self, assumption: &str) {
        self.flush();
        let position = std::mem::replace(&mut self.position, Position::NONE);
        self.note(assumption);
        self.flush();
        self.position = position;
    }

    pub fn assume(&mut self, condition: Expr) {
        if condition.as_const() != Some(1) {
            self.push(Op::Assume(condition));
        }
    }

    pub fn input(&self, kind: InputKind, name: &str) -> Input {
        Input { kind, name: name.into(), position: self.input_position.unwrap_or(self.position) }
    }

    /// A new unknown value.
    pub fn any(&mut self, ty: Type, kind: InputKind, name: &str) -> Expr {
        let (target, input) = (self.temporary(ty), self.input(kind, name));
        let input = self.cfa.inputs.push(input);
        self.push(Op::Havoc { target, input });
        self.cfa.read(target)
    }

    /// The location after all that was appended.
    pub fn here(&mut self) -> LocationId {
        self.flush();
        self.at
    }

    /// Ends the path. What follows is unreachable.
    pub fn fail(&mut self, failure: Failure) {
        self.push(Op::Fail(failure));
        let unreachable = self.location();
        self.go_to(self.cfa.error);
        self.at = unreachable;
    }

    /// Goes on where the condition holds, and returns the location where it does not.
    pub fn branch(&mut self, condition: Expr) -> LocationId {
        self.flush();
        let (from, otherwise) = (self.at, self.location());
        self.last = Some(Op::Assume(!condition.clone()));
        self.go_to(otherwise);
        (self.at, self.last) = (from, Some(Op::Assume(condition)));
        otherwise
    }

    pub fn go_to(&mut self, to: LocationId) {
        let (op, step) = (self.last.take().unwrap_or(Op::Skip), std::mem::take(&mut self.step));
        self.cfa.add_edge(Edge { from: self.at, to, op, position: self.position, step });
        self.at = to;
    }

    /// Ends the current path at `end`, and takes up another at `next`.
    pub fn switch(&mut self, end: LocationId, next: LocationId) {
        self.go_to(end);
        self.at = next;
    }

    pub fn temporary(&mut self, ty: Type) -> VarId {
        let name = format!("memory#{}", self.cfa.variables.len());
        self.cfa.variables.push(generated(name, ty))
    }

    /// The current value of an expression, kept from later writes.
    pub fn snapshot(&mut self, value: Expr) -> Expr {
        if value.as_const().is_some() {
            return value;
        }
        let temporary = self.temporary(value.ty());
        self.assign(temporary, value);
        self.cfa.read(temporary)
    }

    fn flush(&mut self) {
        if self.last.is_some() {
            let next = self.location();
            self.go_to(next);
        }
    }
}
