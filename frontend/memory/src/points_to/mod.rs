//! An inclusion-based points-to analysis with offsets. Addresses flow through all integer
//! arithmetic, and the numbers among the values tell the strides of indices.

mod exposure;
mod expressions;

use super::contents::{Contents, Slot};
use super::definitions::{Definition, DefinitionId, Definitions};
use super::inline::Flat;
use super::offsets::Offsets;
use super::pointees::{Pointees, Target};
use cpa_ir::cfa::{EdgeId, InputKind, Op};
use cpa_ir::expr::{Expr, Type};
use cpa_ir::program::{Instruction, Place, Program};
use cpa_ir::property::ExternalFunctions;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::collections::{BTreeSet, VecDeque};

pub(super) struct PointsTo<'a> {
    program: &'a Program,
    flat: &'a Flat<'a>,
    definitions: Definitions<'a>,
    values: IndexVec<DefinitionId, Pointees>,
    contents: FxHashMap<Target, Contents>,
    /// Whether every pointer from outside is the start of an object, as in the paper's tool.
    /// Otherwise that holds only for null and for pointers that were never initialized.
    outside_is_aligned: bool,
    /// Objects whose addresses can be read from outside memory as integers, or be rebuilt (see
    /// [`exposure`]). Any unknown number that is used as a pointer may lead to them.
    leaked: Pointees,
    /// Whether an unknown number was used as a pointer.
    has_met_number: Cell<bool>,
}

/// The targets whose contents the evaluation of one definition read and changed.
#[derive(Default)]
struct Effects {
    read: Vec<Target>,
    changed: Vec<Target>,
    leaked: Pointees,
}

impl<'a> PointsTo<'a> {
    pub fn new(program: &'a Program, flat: &'a Flat<'a>) -> PointsTo<'a> {
        let definitions = Definitions::new(flat);
        let mut this = PointsTo {
            program,
            flat,
            values: index_vec![Pointees::default(); definitions.all.len()],
            definitions,
            contents: FxHashMap::default(),
            outside_is_aligned: program.specification.external_functions == ExternalFunctions::Pure,
            leaked: Pointees::default(),
            has_met_number: Cell::new(false),
        };
        this.saturate();
        if this.uses_number_as_pointer() {
            let deciding = exposure::deciding_edges(flat);
            this.definitions.add(deciding.iter().copied());
            this.values.resize(this.definitions.all.len(), Pointees::default());
            loop {
                this.saturate();
                let exposed = this.exposed(&deciding);
                if !this.leaked.join(&exposed) {
                    break;
                }
            }
        }
        this
    }

    fn saturate(&mut self) {
        loop {
            let leaked = self.solve();
            if !self.leaked.join(&leaked) {
                return;
            }
        }
    }

    /// Returns the addresses that were read from outside memory as integers.
    fn solve(&mut self) -> Pointees {
        let mut leaked = Pointees::default();
        let mut users = index_vec![Vec::new(); self.values.len()];
        for (user, operands) in self.definitions.operands.iter_enumerated() {
            operands.iter().for_each(|&operand| users[operand].push(user));
        }
        let mut readers: FxHashMap<Target, BTreeSet<DefinitionId>> = FxHashMap::default();
        let mut waiting: VecDeque<_> = self.values.indices().rev().collect();
        let mut is_waiting = index_vec![true; self.values.len()];
        while let Some(id) = waiting.pop_front() {
            is_waiting[id] = false;
            let mut effects = Effects::default();
            let value = self.evaluate(id, &mut effects);
            let mut wake = |user: DefinitionId| {
                if !std::mem::replace(&mut is_waiting[user], true) {
                    waiting.push_back(user);
                }
            };
            if self.values[id].join(&value) {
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

    fn evaluate(&mut self, id: DefinitionId, effects: &mut Effects) -> Pointees {
        let operands =
            || self.definitions.operands[id].iter().map(|&operand| &self.values[operand]);
        match self.definitions.all[id] {
            Definition::Edge(edge) => {
                match (&self.flat.cfa.edges[edge].op, self.flat.instructions.get(&edge)) {
                    (_, Some(instruction)) => self.execute(edge, instruction, effects),
                    (Op::Assign { value, .. }, _) => self.value(edge, value),
                    (Op::Havoc { target, input }, _)
                        if self.flat.cfa.variables[*target].is_pointer =>
                    {
                        self.unknown_pointer(self.flat.cfa.inputs[*input].kind)
                    }
                    _ => Pointees::any_number(),
                }
            }
            Definition::NonZero(..) => {
                let values = operands().flat_map(Pointees::iter);
                values.filter(|value| *value != (Target::Number, Offsets::ZERO)).collect()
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

    fn execute(
        &mut self,
        edge: EdgeId,
        instruction: &Instruction,
        effects: &mut Effects,
    ) -> Pointees {
        match instruction {
            Instruction::AddressOf { object, .. } => {
                return Pointees::one(Target::Object(*object), Offsets::ZERO);
            }
            Instruction::BytesLeft { .. } => return Pointees::any_number(),
            Instruction::Load { target, place } => {
                let variable = &self.flat.cfa.variables[*target];
                let mut result = Pointees::default();
                for (source, at) in self.place(edge, place).iter() {
                    effects.read.push(source);
                    result.join(&self.load(
                        source,
                        Slot { at, bytes: bytes_of(variable.ty) },
                        variable.is_pointer,
                        effects,
                    ));
                }
                return result;
            }
            Instruction::Allocate { zeroed, .. } => {
                let zero = Pointees::one(Target::Number, Offsets::ZERO);
                let value =
                    if *zeroed { zero } else { self.unknown_pointer(InputKind::Uninitialized) };
                self.write(Target::Site(edge), effects, |contents| {
                    contents.fill(Slot::EVERYWHERE, &value)
                });
                return Pointees::one(Target::Site(edge), Offsets::ZERO);
            }
            Instruction::Store { place, value } => {
                let (bytes, value) = (bytes_of(value.ty()), self.value(edge, value));
                for (target, at) in self.place(edge, place).iter() {
                    self.write(target, effects, |contents| {
                        contents.store(Slot { at, bytes }, &value)
                    });
                }
            }
            Instruction::Fill { to, byte, bytes } => {
                let number = if byte.as_const() == Some(0) { Offsets::ZERO } else { Offsets::ANY };
                self.fill(edge, to, Some(bytes), &Pointees::one(Target::Number, number), effects);
            }
            Instruction::Scramble { place, bytes, deep, input } => {
                let value = self.unknown_pointer(input.kind);
                self.fill(edge, place, bytes.as_ref(), &value, effects);
                if *deep {
                    for target in self.reachable(&self.place(edge, place)) {
                        effects.read.push(target);
                        self.write(target, effects, |contents| {
                            contents.fill(Slot::EVERYWHERE, &value)
                        });
                    }
                }
            }
            Instruction::Copy { to, from, bytes } => self.copy(edge, to, from, bytes, effects),
            _ => {}
        }
        Pointees::default()
    }

    fn load(
        &mut self,
        source: Target,
        slot: Slot,
        is_pointer: bool,
        effects: &mut Effects,
    ) -> Pointees {
        let stored = self.contents.get_mut(&source).map(|contents| contents.load(slot, is_pointer));
        let mut stored = stored.unwrap_or_default();
        if source != Target::Outside {
            if self.is_out_of_bounds(source, slot) {
                let garbage = if is_pointer { Target::Outside } else { Target::Number };
                stored.add(garbage, if is_pointer { Offsets::ZERO } else { Offsets::ANY });
            }
            return stored;
        }
        // Every pointer that may be null leads here. Were the integers to carry addresses, the
        // fields of unrelated structs would blur each other's offsets.
        let is_flat = slot.at == Offsets::ANY && !self.outside_is_aligned;
        let mut result = if is_pointer || is_flat {
            stored.addresses_plus(Offsets::ZERO)
        } else {
            let own = stored.iter().filter(|(target, _)| target.is_own());
            effects.leaked.join(&own.map(|(target, _)| (target, Offsets::ANY)).collect());
            Pointees::default()
        };
        match is_pointer {
            true => result.add(Target::Outside, if is_flat { Offsets::ANY } else { Offsets::ZERO }),
            false => result.add(Target::Number, Offsets::ANY),
        };
        result
    }

    /// Bytes beyond a declared object hold something although nothing has initialized them.
    fn is_out_of_bounds(&self, target: Target, slot: Slot) -> bool {
        let (Target::Object(object), Some(start)) = (target, slot.at.exact()) else { return false };
        start < 0 || (start + slot.bytes) as u64 > self.program.objects[object].bytes
    }

    fn fill(
        &mut self,
        edge: EdgeId,
        place: &Place,
        bytes: Option<&Expr>,
        value: &Pointees,
        effects: &mut Effects,
    ) {
        let Some(length) = bytes.map_or(Some(Offsets::ANY), |bytes| self.distance(edge, bytes))
        else {
            return;
        };
        for (target, at) in self.place(edge, place).iter() {
            let slot = Slot::range(at, length);
            self.write(target, effects, |contents| contents.fill(slot, value));
        }
    }

    fn copy(
        &mut self,
        edge: EdgeId,
        to: &Place,
        from: &Place,
        bytes: &Expr,
        effects: &mut Effects,
    ) {
        let Some(length) = self.distance(edge, bytes) else { return };
        let destinations = self.place(edge, to);
        let mut landings: Vec<_> = destinations.iter().map(|(_, at)| at).collect();
        landings.sort_unstable();
        landings.dedup();
        for landing in landings {
            let mut moved = Contents::default();
            for (source, at) in self.place(edge, from).iter() {
                effects.read.push(source);
                if let Some(contents) = self.contents.get(&source) {
                    moved.join(&contents.moved(at, length, landing));
                }
                if source == Target::Outside {
                    let origin = if at == Offsets::ANY { at } else { Offsets::ZERO };
                    moved.fill(
                        Slot::range(landing, length),
                        &Pointees::one(Target::Outside, origin),
                    );
                }
            }
            for (target, _) in destinations.iter().filter(|(_, at)| *at == landing) {
                self.write(target, effects, |contents| contents.join(&moved));
            }
        }
    }

    fn write(
        &mut self,
        target: Target,
        effects: &mut Effects,
        change: impl FnOnce(&mut Contents) -> bool,
    ) {
        if change(self.contents.entry(target).or_default()) {
            effects.changed.push(target);
        }
    }

    fn unknown_pointer(&self, kind: InputKind) -> Pointees {
        let is_aligned = self.outside_is_aligned || kind == InputKind::Uninitialized;
        Pointees::one(Target::Outside, if is_aligned { Offsets::ZERO } else { Offsets::ANY })
    }

    /// The values in an object that can be addresses.
    pub fn pointers_in(&self, target: Target) -> impl Iterator<Item = (Slot, &Pointees)> {
        self.contents.get(&target).into_iter().flat_map(Contents::pointers)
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
