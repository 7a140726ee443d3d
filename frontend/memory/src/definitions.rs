//! Which definitions of a variable reach a use, found on demand from the instructions on memory.
//!
//! This makes the points-to analysis sensitive to flow for variables, and so to the calling
//! context wherever a call is inlined.

use super::frames;
use super::inline::Flat;
use cpa_ir::cfa::{EdgeId, LocationId, Op};
use cpa_ir::expr::{BinaryOp, ExprKind, UnaryOp, VarId};
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

index_vec::define_index_type! {
    pub struct DefinitionId = u32;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Definition {
    /// What the edge writes.
    Edge(EdgeId),
    /// The variable after an edge that tests that it is not zero.
    NonZero(EdgeId, VarId),
    /// The variable where paths meet.
    Join(LocationId, VarId),
    /// Any value that the variable is ever given.
    Anywhere(VarId),
}

/// Steps of searching backwards that are allowed for each edge, and besides. After them, the order
/// of definitions is ignored.
const STEPS_PER_EDGE: usize = 16;
const STEPS: usize = 20_000_000;
const STEPS_PER_JOIN: usize = 20;

pub(super) struct Definitions<'a> {
    flat: &'a Flat<'a>,
    pub all: IndexVec<DefinitionId, Definition>,
    /// The definitions that each one depends on.
    pub operands: IndexVec<DefinitionId, Vec<DefinitionId>>,
    ids: FxHashMap<Definition, DefinitionId>,
    reaching: FxHashMap<(LocationId, VarId), DefinitionId>,
    writers: IndexVec<VarId, Vec<EdgeId>>,
    written: IndexVec<EdgeId, Option<VarId>>,
    steps_left: usize,
}

impl<'a> Definitions<'a> {
    pub fn new(flat: &'a Flat<'a>) -> Definitions<'a> {
        let mut this = Definitions {
            flat,
            all: IndexVec::new(),
            operands: IndexVec::new(),
            ids: FxHashMap::default(),
            reaching: FxHashMap::default(),
            writers: index_vec![Vec::new(); flat.cfa.variables.len()],
            written: flat.cfa.edges.indices().map(|edge| written_on(flat, edge)).collect(),
            steps_left: STEPS + STEPS_PER_EDGE * flat.cfa.edges.len(),
        };
        for edge in flat.cfa.edges.indices() {
            if let Some(var) = this.written(edge) {
                this.writers[var].push(edge);
            }
        }
        this.add(flat.instructions.keys().copied());
        this
    }

    /// Gives these edges definitions of their own, and finds all that those depend on.
    pub fn add(&mut self, edges: impl Iterator<Item = EdgeId>) {
        for edge in edges {
            self.intern(Definition::Edge(edge));
        }
        while let Some(&definition) = self.all.get(self.operands.next_idx()) {
            let operands = self.find_operands(definition);
            self.operands.push(operands);
        }
    }

    /// The definition of a variable that an edge with a definition of its own reads.
    pub fn read_by(&self, edge: EdgeId, var: VarId) -> Option<DefinitionId> {
        self.reaching.get(&(self.flat.cfa.edges[edge].from, var)).copied()
    }

    /// The definition that an edge is, if it has one of its own.
    pub fn of_edge(&self, edge: EdgeId) -> Option<DefinitionId> {
        self.ids.get(&Definition::Edge(edge)).copied()
    }

    /// Each variable that is read, with the location and the definition that it is read from.
    pub fn reads(&self) -> impl Iterator<Item = (LocationId, VarId, DefinitionId)> {
        self.reaching.iter().map(|(&(location, var), &id)| (location, var, id))
    }

    pub fn writers(&self, var: VarId) -> impl Iterator<Item = EdgeId> {
        self.writers[var].iter().copied()
    }

    fn find_operands(&mut self, definition: Definition) -> Vec<DefinitionId> {
        let (flat, cfa) = (self.flat, &self.flat.cfa);
        match definition {
            Definition::Edge(edge) => {
                let mut operands = Vec::new();
                let mut read = |var| operands.push(self.at(cfa.edges[edge].from, var));
                match flat.instructions.get(&edge) {
                    Some(instruction) => frames::for_each_read(instruction, &mut read),
                    None => cfa.edges[edge].op.for_each_read(&mut read),
                }
                operands
            }
            Definition::NonZero(edge, var) => vec![self.at(cfa.edges[edge].from, var)],
            Definition::Join(location, var) => (cfa.entering(location))
                .map(|(id, edge)| match self.on_edge(id, var) {
                    Some(definition) => self.intern(definition),
                    None => self.at(edge.from, var),
                })
                .collect(),
            Definition::Anywhere(var) => {
                let writers = self.writers[var].clone();
                writers.into_iter().map(|edge| self.intern(Definition::Edge(edge))).collect()
            }
        }
    }

    fn at(&mut self, start: LocationId, var: VarId) -> DefinitionId {
        let is_plain = self.writers[var].len() <= 1 && !self.flat.cfa.variables[var].is_pointer;
        let mut location = start;
        let id = loop {
            if let Some(&id) = self.reaching.get(&(location, var)) {
                break id;
            }
            if is_plain || self.steps_left == 0 {
                break self.intern(Definition::Anywhere(var));
            }
            self.steps_left -= 1;
            let call_start =
                self.flat.call_starts.get(&location).filter(|_| self.flat.is_local[var]);
            location = match (call_start, &self.flat.cfa.locations[location].entering[..]) {
                (Some(&call_start), _) => call_start,
                (None, &[edge]) => match self.on_edge(edge, var) {
                    Some(definition) => break self.intern(definition),
                    None => self.flat.cfa.edges[edge].from,
                },
                _ => {
                    self.steps_left = self.steps_left.saturating_sub(STEPS_PER_JOIN);
                    break self.intern(Definition::Join(location, var));
                }
            };
        };
        self.reaching.insert((start, var), id);
        id
    }

    fn on_edge(&self, edge: EdgeId, var: VarId) -> Option<Definition> {
        if let Op::Assume(condition) = &self.flat.cfa.edges[edge].op
            && let ExprKind::Unary(UnaryOp::Not, equation) = condition.kind()
            && let ExprKind::Binary(BinaryOp::Eq, left, right) = equation.kind()
            && (left.as_var(), right.as_const()) == (Some(var), Some(0))
        {
            return Some(Definition::NonZero(edge, var));
        }
        (self.written(edge) == Some(var)).then_some(Definition::Edge(edge))
    }

    pub fn written(&self, edge: EdgeId) -> Option<VarId> {
        self.written[edge]
    }

    fn intern(&mut self, definition: Definition) -> DefinitionId {
        *self.ids.entry(definition).or_insert_with(|| self.all.push(definition))
    }
}

/// Saving and restoring a frame brings no new value, and so is no definition.
fn written_on(flat: &Flat, edge: EdgeId) -> Option<VarId> {
    match &flat.cfa.edges[edge].op {
        Op::Assign { value, .. } if matches!(value.kind(), ExprKind::Load(..)) => None,
        Op::Assign { target, .. } | Op::Havoc { target, .. } => Some(*target),
        Op::Skip => flat.instructions.get(&edge).and_then(|it| frames::written(it)),
        _ => None,
    }
}
