//! An inclusion-based points-to analysis with offsets. Addresses flow through all integer
//! arithmetic, and the numbers among the values tell the strides of indices.

mod carriers;
mod escapes;
mod exposure;
mod expressions;
mod instructions;

pub(super) use expressions::{is_pointer_typed, moves_pointer};

use super::contents::{Contents, Slot};
use super::definitions::{Definition, DefinitionId, Definitions};
use super::events::Declarations;
use super::frames::pointer_type;
use super::inline::Flat;
use super::pointees::{Pointees, Target};
use cpa_ir::cfa::{EdgeId, LocationId, Op};
use cpa_ir::expr::{Type, VarId};
use cpa_ir::program::{Instruction, ObjectId, Program};
use cpa_ir::property::{Check, ExternalFunctions, MemoryProperty};
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::collections::{BTreeSet, VecDeque};

/// What `argv` holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Argv {
    Strings,
    /// Any pointers, where the program takes the vector apart or copies it.
    Approximated,
}

pub(super) struct PointsTo<'a> {
    program: &'a Program,
    flat: &'a Flat<'a>,
    pub declarations: &'a Declarations,
    pub argv: Argv,
    word: Type,
    definitions: Definitions<'a>,
    values: IndexVec<DefinitionId, Pointees>,
    /// The definitions before this one are at their fixpoint.
    solved: usize,
    contents: FxHashMap<Target, Contents>,
    /// The variables that an address can flow into.
    pub carriers: IndexVec<VarId, bool>,
    /// Whether every pointer from outside is the start of an object, as in the paper's tool.
    /// Otherwise that holds only for null and for pointers that were never initialized.
    outside_is_aligned: bool,
    /// Whether arithmetic has to remember if it started from null, since that is checked.
    pub tracks_null: bool,
    /// Whether a check ends every execution before an access out of bounds.
    pub stays_in_bounds: bool,
    /// Whether one does before an access to outside memory.
    pub stays_inside: bool,
    pub searches_leaks: bool,
    /// Objects whose addresses can be read from outside memory as integers, or be rebuilt (see
    /// [`exposure`]). An unknown number that is used as a pointer may lead to them.
    leaked: Pointees,
    /// Those whose addresses unknown code or the library may know, and write as numbers.
    known_outside: Pointees,
    /// Whether an unknown number was used as a pointer.
    has_met_number: Cell<bool>,
    /// What unknown code may come to reach, and the edges on which it runs.
    pub escaped: BTreeSet<Target>,
    pub unknown_calls: BTreeSet<EdgeId>,
}

/// The targets whose contents the evaluation of one definition read and changed.
#[derive(Default)]
struct Effects {
    read: Vec<Target>,
    changed: Vec<Target>,
    leaked: Pointees,
}

impl<'a> PointsTo<'a> {
    pub fn new(
        program: &'a Program,
        flat: &'a Flat<'a>,
        declarations: &'a Declarations,
        argv: Argv,
    ) -> PointsTo<'a> {
        let specification = &program.specification;
        let mut this = PointsTo {
            program,
            flat,
            declarations,
            argv,
            word: pointer_type(program),
            definitions: Definitions::new(flat),
            values: IndexVec::new(),
            solved: 0,
            contents: FxHashMap::default(),
            carriers: index_vec![false; flat.cfa.variables.len()],
            outside_is_aligned: specification.external_functions == ExternalFunctions::Pure,
            tracks_null: specification.is_checked(Check::NullDereference),
            stays_in_bounds: specification.is_checked(Check::Bounds),
            stays_inside: MemoryProperty::of(&specification.property)
                == Some(MemoryProperty::Safety),
            searches_leaks: specification.is_checked(Check::Leak),
            leaked: Pointees::default(),
            known_outside: Pointees::default(),
            has_met_number: Cell::new(false),
            escaped: BTreeSet::new(),
            unknown_calls: BTreeSet::new(),
        };
        let mut readers = carriers::Readers::new(flat);
        loop {
            let has_new_readers = this.follow_carriers(&mut readers);
            if !has_new_readers && this.solved == this.definitions.all.len() {
                return this;
            }
            let mut leaked = this.solve();
            if this.uses_number_as_pointer() && !this.outside_is_aligned {
                leaked.join(&this.exposed(&readers.followed));
            }
            let has_leaked = this.leaked.join(&leaked) && !this.outside_is_aligned;
            if this.find_escapes() || has_leaked {
                this.solved = 0;
            }
        }
    }

    /// Returns the addresses that were read from outside memory as integers.
    fn solve(&mut self) -> Pointees {
        self.values.resize(self.definitions.all.len(), Pointees::default());
        // Definitions that were added later only read the earlier ones.
        let first = std::mem::replace(&mut self.solved, self.values.len());
        let mut leaked = Pointees::default();
        let mut users = index_vec![Vec::new(); self.values.len()];
        for (user, operands) in self.definitions.operands.iter_enumerated().skip(first) {
            operands.iter().for_each(|&operand| users[operand].push(user));
        }
        let mut readers: FxHashMap<Target, BTreeSet<DefinitionId>> = FxHashMap::default();
        let mut waiting: VecDeque<_> = self.values.indices().skip(first).rev().collect();
        let mut is_waiting = index_vec![true; self.values.len()];
        // A copy is slow to evaluate, so it waits until what it copies has settled.
        let mut copies = VecDeque::new();
        while let Some(id) = waiting.pop_front().or_else(|| copies.pop_front()) {
            is_waiting[id] = false;
            let mut effects = Effects::default();
            let value = self.evaluate(id, &mut effects);
            let has_grown = self.values[id].join(&value);
            let mut wake = |user: DefinitionId| {
                if !std::mem::replace(&mut is_waiting[user], true) {
                    if self.is_copy(user) {
                        copies.push_back(user)
                    } else {
                        waiting.push_back(user)
                    }
                }
            };
            if has_grown {
                users[id].iter().copied().for_each(&mut wake);
            }
            leaked.join(&effects.leaked);
            for target in effects.read {
                readers.entry(target).or_default().insert(id);
            }
            // Readers sign up again when they run, so a burst of writes wakes them only once.
            effects
                .changed
                .iter()
                .filter_map(|target| readers.remove(target))
                .flatten()
                .for_each(wake);
        }
        leaked
    }

    fn is_copy(&self, id: DefinitionId) -> bool {
        let Definition::Edge(edge) = self.definitions.all[id] else { return false };
        matches!(self.flat.instructions.get(&edge), Some(Instruction::Copy { .. }))
    }

    fn evaluate(&mut self, id: DefinitionId, effects: &mut Effects) -> Pointees {
        let operands =
            || self.definitions.operands[id].iter().map(|&operand| &self.values[operand]);
        match self.definitions.all[id] {
            Definition::Edge(edge) => {
                match (&self.flat.cfa.edges[edge].op, self.flat.instructions.get(&edge)) {
                    (_, Some(instruction)) => self.execute(edge, instruction, effects),
                    (Op::Assign { target, value }, _) => {
                        let mut result = self.value(edge, value);
                        let cfa = &self.flat.cfa;
                        result.is_converted |= cfa.variables[*target].is_pointer
                            && value.as_var().is_none_or(|var| !cfa.variables[var].is_pointer)
                            && result.has_unknown_number()
                            && result.outside().is_none();
                        result
                    }
                    (Op::Havoc { target, input }, _)
                        if self.flat.cfa.variables[*target].is_pointer =>
                    {
                        self.unknown_pointer(self.flat.cfa.inputs[*input].kind)
                    }
                    _ => Pointees::any_number(),
                }
            }
            Definition::NonZero(..) => {
                operands().next().cloned().unwrap_or_default().without_null()
            }
            Definition::Join(..) | Definition::Anywhere(_) => {
                let mut result = Pointees::default();
                for value in operands() {
                    result.join(value);
                }
                result
            }
        }
    }

    /// With pure external functions, as in the paper's tool, few numbers lead to objects. Tells
    /// whether that can matter.
    pub fn neglects_numbers(&self) -> bool {
        self.outside_is_aligned && self.has_met_number.get()
    }

    /// The values in an object that can be addresses.
    pub fn pointers_in(&self, target: Target) -> impl Iterator<Item = (Slot, &Pointees)> {
        self.contents.get(&target).into_iter().flat_map(Contents::pointers)
    }

    /// All of those together.
    pub fn held_by(&self, target: Target) -> Pointees {
        let mut held = Pointees::default();
        self.pointers_in(target).for_each(|(_, value)| _ = held.join(value));
        held
    }

    pub fn targets_with_contents(&self) -> impl Iterator<Item = Target> {
        self.contents.keys().copied()
    }

    /// For each variable, where it is read with an address in it, and all those addresses.
    pub fn reads_by_variable(&self) -> FxHashMap<VarId, (Vec<LocationId>, Pointees)> {
        let mut reads = FxHashMap::<_, (Vec<_>, Pointees)>::default();
        for (location, var, id) in self.definitions.reads().filter(|it| self.values[it.2].has_own())
        {
            let (locations, value) = reads.entry(var).or_default();
            locations.push(location);
            value.join(&self.values[id]);
        }
        reads
    }

    pub fn written(&self, edge: EdgeId) -> Option<VarId> {
        self.definitions.written(edge)
    }

    /// All that a variable is ever given, as far as addresses go into it.
    pub fn ever_in(&self, var: VarId) -> Pointees {
        let mut value = Pointees::default();
        self.definitions.writers(var).for_each(|edge| _ = value.join(&self.result(edge)));
        value
    }

    /// The variable or literal that a target is, also where each of its lifetimes is allocated.
    pub fn declared(&self, target: Target) -> Option<ObjectId> {
        match target {
            Target::Object(object) => Some(object),
            Target::Site(edge)
                if let Instruction::Allocate { target, .. } = self.flat.instructions[&edge] =>
            {
                self.declarations.allocated.get(target).copied()
            }
            _ => None,
        }
    }

    /// Whether other code can have supplied a value that has no object.
    pub fn may_be_external(&self, value: &Pointees) -> bool {
        value.may_be_external()
            || value.is_foreign
            || self.outside_is_aligned && value.outside().is_some()
    }

    /// The values with an object that can lie in a part of a target.
    pub fn objects_in(&self, target: Target, slot: Slot) -> impl Iterator<Item = &Pointees> {
        self.contents.get(&target).into_iter().flat_map(move |it| it.objects_in(slot))
    }

    /// What an edge with an instruction, or one that writes a carrier, gives its variable.
    pub fn result(&self, edge: EdgeId) -> Pointees {
        self.definitions.of_edge(edge).map(|id| self.values[id].clone()).unwrap_or_default()
    }

    /// Whether a value of the type can have an object: a whole pointer, or some of its bytes.
    pub fn can_carry(&self, ty: Type) -> bool {
        ty.is_integer() && ty.bits() <= self.word.bits() && ty.bits().is_multiple_of(8)
    }

    pub fn is_word(&self, ty: Type) -> bool {
        ty.is_integer() && ty.bits() == self.word.bits()
    }

    /// The given targets, and all that stored pointers lead to from them.
    pub fn reachable(&self, roots: &Pointees) -> BTreeSet<Target> {
        let mut waiting: Vec<_> = roots.iter().map(|(target, _)| target).collect();
        let mut reached = BTreeSet::new();
        while let Some(target) = waiting.pop() {
            if target != Target::Number && reached.insert(target) {
                let stored = self.pointers_in(target).flat_map(|(_, value)| value.iter());
                waiting.extend(stored.map(|(target, _)| target));
            }
        }
        reached
    }
}

pub(super) fn bytes_of(ty: Type) -> i64 {
    ty.bits().div_ceil(8).into()
}
