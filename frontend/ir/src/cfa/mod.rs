//! The control-flow automaton that analyses see: scalars, arrays, and a handful of operations.
//!
//! Two rules hold for every CFA, and every pass keeps them.
//!
//! - **Branching is deterministic.** A location has one leaving edge, or only [`Op::Assume`]
//!   edges that exclude each other, or only [`Op::Return`] edges. All choice is [`Op::Havoc`].
//!   An execution ends without error where no edge can be taken.
//! - **Variables have one instance.** Calls pass values by assignment, and a recursive call saves
//!   the caller's variables in arrays. No execution reads a variable before it writes it.

#[doc(hidden)]
pub mod c_text;
mod labels;
mod pointers;
mod remarks;
mod watchers;

pub use c_text::CText;
pub use labels::{Assumption, Failure, Input, InputKind, Step};
pub use pointers::Pointers;
#[doc(hidden)]
pub use remarks::Remark;
pub use watchers::Watchers;

use crate::expr::{Expr, Type, VarId};
use crate::source::Position;
use index_vec::IndexVec;

index_vec::define_index_type! {
    /// A location of a [`Cfa`].
    pub struct LocationId = u32;
}

index_vec::define_index_type! {
    /// An edge of a [`Cfa`].
    pub struct EdgeId = u32;
}

index_vec::define_index_type! {
    /// A function of the source.
    pub struct FunctionId = u32;
}

index_vec::define_index_type! {
    /// One source of unknown values. No two edges have the same.
    pub struct InputId = u32;
}

/// A scalar or an array.
#[derive(Clone, Debug)]
pub struct Variable {
    /// A C expression where `in_source`, such as `x` or `s.next`. Not unique.
    pub name: String,
    /// Of the scalar, or of the array's elements.
    pub ty: Type,
    /// The index type, if this is an array. An array has an element for every index.
    pub index: Option<Type>,
    /// The function that it is local to.
    pub function: Option<FunctionId>,
    /// False for what the front end made up.
    pub in_source: bool,
    /// Whether the source has it as a pointer.
    pub is_pointer: bool,
    /// Its declaration.
    pub declared: Position,
}

/// `count` consecutive indices of an array; they wrap.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    /// The first index.
    pub start: Expr,
    /// Of the index type.
    pub count: Expr,
}

/// What an edge does.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "each variant explains its fields")]
pub enum Op {
    /// Does nothing.
    Skip,
    /// Sets a scalar.
    Assign { target: VarId, value: Expr },
    /// Gives a scalar, or every element of an array, any value.
    Havoc { target: VarId, input: InputId },
    /// Can be taken only where the condition holds.
    Assume(Expr),
    /// Sets one element of an array.
    Store { array: VarId, index: Expr, value: Expr },
    /// Sets a range of elements, or all of them, to one value.
    Fill { array: VarId, range: Option<Range>, value: Expr },
    /// Sets a range of elements to those that `source` held before, from `source_start` on.
    Copy { array: VarId, range: Range, source: VarId, source_start: Expr },
    /// Enters a function that is not inlined, and pushes `return_to` on the call stack.
    Call { return_to: LocationId },
    /// Can be taken only if its destination is on top of the call stack, and pops it.
    Return,
    /// Does nothing, but an execution that takes it rests on the assumption.
    Note(Assumption),
    /// The operation of exactly those edges that lead to [`Cfa::error`].
    Fail(Failure),
}

impl Op {
    /// The variable or array that the operation changes.
    #[inline]
    pub fn written(&self) -> Option<VarId> {
        match self {
            Op::Assign { target, .. } | Op::Havoc { target, .. } => Some(*target),
            Op::Store { array, .. } | Op::Fill { array, .. } | Op::Copy { array, .. } => {
                Some(*array)
            }
            _ => None,
        }
    }

    /// The variable or array of whose old value nothing is left.
    #[inline]
    pub fn overwritten(&self) -> Option<VarId> {
        match self {
            Op::Store { .. } | Op::Copy { .. } | Op::Fill { range: Some(_), .. } => None,
            _ => self.written(),
        }
    }

    /// The expressions that the operation evaluates.
    #[inline]
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let expressions = match self {
            Op::Assign { value, .. } | Op::Assume(value) => [Some(value), None, None],
            Op::Store { index, value, .. } => [Some(index), Some(value), None],
            Op::Fill { range, value, .. } => {
                [range.as_ref().map(|r| &r.start), range.as_ref().map(|r| &r.count), Some(value)]
            }
            Op::Copy { range, source_start, .. } => {
                [Some(&range.start), Some(&range.count), Some(source_start)]
            }
            _ => [None, None, None],
        };
        expressions.into_iter().flatten()
    }

    /// The same operation on mapped expressions.
    pub fn map_expressions(&self, mut map: impl FnMut(&Expr) -> Expr) -> Op {
        let mut op = self.clone();
        let expressions = match &mut op {
            Op::Assign { value, .. } | Op::Assume(value) | Op::Fill { range: None, value, .. } => {
                [Some(value), None, None]
            }
            Op::Store { index, value, .. } => [Some(index), Some(value), None],
            Op::Fill { range: Some(range), value, .. }
            | Op::Copy { range, source_start: value, .. } => {
                [Some(&mut range.start), Some(&mut range.count), Some(value)]
            }
            _ => [None, None, None],
        };
        expressions.into_iter().flatten().for_each(|expression| *expression = map(expression));
        op
    }

    /// Calls `visit` for each variable and array that the operation reads.
    pub fn for_each_read(&self, visit: &mut impl FnMut(VarId)) {
        self.expressions().for_each(|expression| expression.for_each_var(visit));
        if let Op::Copy { source, .. } = self {
            visit(*source);
        }
    }
}

/// A step from one location to another.
#[derive(Clone, Debug)]
pub struct Edge {
    /// Where it starts.
    pub from: LocationId,
    /// Where it ends.
    pub to: LocationId,
    /// What it does.
    pub op: Op,
    /// The source text that it stands for.
    pub position: Position,
    /// Whether it is a branch, a call or a return in the source.
    pub step: Step,
}

/// A point of control.
#[derive(Clone, Debug)]
pub struct Location {
    /// The function whose text this location is in, also after inlining.
    pub function: FunctionId,
    /// The keyword of the source loop that starts an iteration here.
    pub loop_position: Option<Position>,
    /// The edges that start here.
    pub leaving: Vec<EdgeId>,
    /// The edges that end here.
    pub entering: Vec<EdgeId>,
}

/// A function of the source.
#[derive(Clone, Debug)]
pub struct FunctionInfo {
    /// As the source has it.
    pub name: String,
    /// Its definition.
    pub position: Position,
}

/// A whole program. Passes renumber locations and edges, but keep [`VarId`]s and [`InputId`]s.
#[derive(Clone, Debug)]
pub struct Cfa {
    /// The scalars and arrays.
    pub variables: IndexVec<VarId, Variable>,
    /// What the [`Op::Havoc`] edges read.
    pub inputs: IndexVec<InputId, Input>,
    /// Also those that are inlined.
    pub functions: IndexVec<FunctionId, FunctionInfo>,
    /// The nodes of the graph.
    pub locations: IndexVec<LocationId, Location>,
    /// The edges of the graph.
    pub edges: IndexVec<EdgeId, Edge>,
    /// No edge enters it.
    pub entry: LocationId,
    /// The one location that must not be reached. No edge leaves it.
    pub error: LocationId,
}

impl Cfa {
    /// A CFA of one function, with its entry and error locations and no edges.
    pub fn new(function: FunctionInfo) -> Cfa {
        let mut cfa = Cfa {
            variables: IndexVec::new(),
            inputs: IndexVec::new(),
            functions: index_vec::index_vec![function],
            locations: IndexVec::new(),
            edges: IndexVec::new(),
            entry: LocationId::new(0),
            error: LocationId::new(1),
        };
        cfa.entry = cfa.add_location(FunctionId::new(0));
        cfa.error = cfa.add_location(FunctionId::new(0));
        cfa
    }

    /// A new location without edges.
    pub fn add_location(&mut self, function: FunctionId) -> LocationId {
        let (leaving, entering) = (Vec::new(), Vec::new());
        self.locations.push(Location { function, loop_position: None, leaving, entering })
    }

    /// Adds an edge between locations that exist.
    pub fn add_edge(&mut self, edge: Edge) -> EdgeId {
        let id = self.edges.next_idx();
        self.locations[edge.from].leaving.push(id);
        self.locations[edge.to].entering.push(id);
        self.edges.push(edge)
    }

    /// The edges that start at a location.
    #[inline]
    pub fn leaving(&self, location: LocationId) -> impl Iterator<Item = (EdgeId, &Edge)> {
        self.locations[location].leaving.iter().map(|&id| (id, &self.edges[id]))
    }

    /// The edges that end at a location.
    #[inline]
    pub fn entering(&self, location: LocationId) -> impl Iterator<Item = (EdgeId, &Edge)> {
        self.locations[location].entering.iter().map(|&id| (id, &self.edges[id]))
    }

    /// The keyword of the loop at a location, or else the statement that comes next.
    pub fn position_of(&self, location: LocationId) -> Position {
        let edges = self.leaving(location).chain(self.entering(location));
        let next = edges.map(|(_, edge)| edge.position).find(|position| position.is_known());
        self.locations[location].loop_position.or(next).unwrap_or(Position::NONE)
    }

    /// The expression that reads a scalar variable.
    pub fn read(&self, var: VarId) -> Expr {
        Expr::var(var, self.variables[var].ty)
    }

    /// Whether calls are left after inlining, so that a state needs a call stack.
    pub fn has_calls(&self) -> bool {
        self.edges.iter().any(|edge| matches!(edge.op, Op::Call { .. }))
    }
}
