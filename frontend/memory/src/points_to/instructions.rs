//! What each instruction on memory reads and writes, in terms of what values can point to.

use super::{Argv, Effects, PointsTo, bytes_of};
use crate::contents::{Contents, Slot};
use crate::offsets::Offsets;
use crate::pointees::{Pointees, Target};
use cpa_ir::cfa::{EdgeId, InputKind};
use cpa_ir::event::{Event, Occurrence};
use cpa_ir::expr::Expr;
use cpa_ir::program::{Instruction, ObjectKind, Place};

impl PointsTo<'_> {
    pub(super) fn execute(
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
                return if self.can_carry(variable.ty) { result } else { result.into_numbers() };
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
                let value = self.unknown_contents(input.kind);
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
            _ if let Some(occurrence) = self.flat.events.of(instruction) => {
                return self.happen(edge, occurrence, effects);
            }
            _ => {}
        }
        Pointees::default()
    }

    fn happen(&mut self, edge: EdgeId, occurrence: Occurrence, effects: &mut Effects) -> Pointees {
        match (occurrence.event, occurrence.arguments) {
            (Event::UnknownCode(_), [_, outside, ..]) => {
                let mut result = self.value(edge, outside);
                if self.unknown_calls.contains(&edge) {
                    result.join(&self.anywhere_in(&self.escaped));
                }
                result
            }
            (Event::Arguments, _) => {
                let (vector, word) = (Target::Site(edge), bytes_of(self.word));
                let mut element = Pointees::one(Target::Number, Offsets::ZERO);
                element.join(&match self.argv {
                    Argv::Strings => Pointees::one(Target::Arguments, Offsets::ZERO),
                    Argv::Approximated => Pointees::one(Target::Outside, Offsets::ANY),
                });
                let slot = Slot { at: Offsets::new(0, word), bytes: word };
                self.write(vector, effects, |contents| contents.store(slot, &element));
                let text = self.unknown_pointer(InputKind::Uninitialized);
                self.write(Target::Arguments, effects, |it| it.fill(Slot::EVERYWHERE, &text));
                Pointees::one(vector, Offsets::ZERO)
            }
            _ => Pointees::any_number(),
        }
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
            if self.may_be_out_of_bounds(source, slot.at, Offsets::exactly(slot.bytes)) {
                let garbage = if is_pointer { Target::Outside } else { Target::Number };
                stored.add(garbage, if is_pointer { Offsets::ZERO } else { Offsets::ANY });
            }
            return stored;
        }
        // Every pointer that may be null leads here. Were the integers to carry addresses, the
        // fields of unrelated structs would blur each other's offsets.
        let is_flat = slot.at == Offsets::ANY && !self.outside_is_aligned;
        let mut result = if is_pointer || is_flat {
            let mut addresses = stored.addresses_plus(Offsets::ZERO);
            if stored.has_unknown_number() && is_flat {
                addresses.add(Target::Number, Offsets::ANY);
            }
            addresses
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

    /// Such a read gives any value.
    fn may_be_out_of_bounds(&self, target: Target, at: Offsets, bytes: Offsets) -> bool {
        let size = match target {
            Target::Object(id) => match self.program.objects[id].kind {
                ObjectKind::Code(_) => return true,
                _ => Some(self.program.objects[id].bytes),
            },
            Target::Site(edge) => match self.flat.instructions[&edge] {
                Instruction::Allocate { bytes, .. } => bytes.as_const().map(|bytes| bytes as u64),
                _ => None,
            },
            _ => None,
        };
        let fits = size.zip(bytes.exact()).is_some_and(|(size, bytes)| at.fit(bytes, size));
        !fits && !self.stays_in_bounds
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
                if source == Target::Outside || self.may_be_out_of_bounds(source, at, length) {
                    let origin = if at == Offsets::ANY && source == Target::Outside {
                        at
                    } else {
                        Offsets::ZERO
                    };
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

    /// What other code writes can also be the address of an object that it knows, as a number.
    pub(super) fn unknown_contents(&self, kind: InputKind) -> Pointees {
        let mut value = self.unknown_pointer(kind);
        if !matches!(kind, InputKind::Uninitialized | InputKind::Environment) {
            value.add(Target::Number, Offsets::ANY);
            (value.is_converted, value.is_foreign) = (true, true);
        }
        value
    }

    pub(super) fn unknown_pointer(&self, kind: InputKind) -> Pointees {
        let is_aligned = self.outside_is_aligned || kind == InputKind::Uninitialized;
        Pointees::one(Target::Outside, if is_aligned { Offsets::ZERO } else { Offsets::ANY })
    }
}
