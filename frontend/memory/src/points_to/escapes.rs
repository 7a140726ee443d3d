//! What unknown code can come to reach, whenever it runs. The translation tracks what has escaped
//! by each call.

use super::PointsTo;
use crate::contents::Slot;
use crate::offsets::Offsets;
use crate::pointees::{Pointees, Target};
use cpa_ir::cfa::InputKind;
use cpa_ir::event::Event;
use cpa_ir::program::Instruction;
use std::collections::BTreeSet;

impl PointsTo<'_> {
    /// Tells whether anything is new.
    pub(super) fn find_escapes(&mut self) -> bool {
        let has_escaped = self.follow_unknown_calls();
        let mut known = self.escaped.clone();
        for (&edge, instruction) in &self.flat.instructions {
            if let Instruction::Scramble { place, deep: true, .. } = instruction {
                known.extend(self.reachable(&self.place(edge, place)));
            }
        }
        let known: Pointees = self.anywhere_in(&known);
        self.known_outside.join(&known) | has_escaped
    }

    /// Any pointer into the program's objects among the targets.
    pub(super) fn anywhere_in(&self, targets: &BTreeSet<Target>) -> Pointees {
        let at = |target| if self.is_code(target) { Offsets::ZERO } else { Offsets::ANY };
        targets.iter().filter(|it| it.is_own()).map(|&target| (target, at(target))).collect()
    }

    fn follow_unknown_calls(&mut self) -> bool {
        let known = (self.escaped.len(), self.unknown_calls.len());
        let mut roots = Pointees::default();
        for (edge, occurrence) in self.flat.occurrences() {
            if let (Event::UnknownCode(_), [called, _, arguments @ ..]) =
                (occurrence.event, occurrence.arguments)
            {
                let called = self.value(edge, called);
                let is_fixed =
                    !called.has_own() && called.number().is_some_and(|it| it != Offsets::ZERO);
                if is_fixed || called.may_be_external() || self.unknown_calls.contains(&edge) {
                    self.unknown_calls.insert(edge);
                    arguments
                        .iter()
                        .for_each(|argument| _ = roots.join(&self.value(edge, argument)));
                }
            }
        }
        if self.unknown_calls.is_empty() {
            return false;
        }
        let mut waiting: Vec<_> = roots.own().map(|(target, _)| target).collect();
        waiting.extend(self.declarations.foreign.iter().map(|&object| Target::Object(object)));
        // What is stored through a null or uninitialized pointer reaches no other code.
        let external =
            self.pointers_in(Target::Outside).filter(|(slot, _)| slot.at.exact().is_none());
        waiting.extend(external.flat_map(|(_, value)| value.own()).map(|(target, _)| target));
        waiting.extend(std::mem::take(&mut self.escaped));
        while let Some(target) = waiting.pop() {
            if self.escaped.insert(target) {
                let stored = self.pointers_in(target).flat_map(|(_, value)| value.own());
                waiting.extend(stored.map(|(target, _)| target));
            }
        }
        let unknown = self.unknown_contents(InputKind::ExternalWrite);
        let written: Vec<_> =
            self.escaped.iter().copied().filter(|&it| self.is_writable(it)).collect();
        let outside = (!self.escaped.is_empty()).then_some(Target::Outside);
        for target in written.into_iter().chain(outside) {
            self.contents.entry(target).or_default().fill(Slot::EVERYWHERE, &unknown);
        }
        known != (self.escaped.len(), self.unknown_calls.len())
    }

    /// Whether anything can write the target once it exists.
    pub fn may_write(&self, target: Target) -> bool {
        let writes = |(&edge, instruction): (_, &&Instruction)| match instruction {
            Instruction::Store { place, .. }
            | Instruction::Scramble { place, .. }
            | Instruction::Copy { to: place, .. }
            | Instruction::Fill { to: place, .. } => self.base(edge, &place.base).has(target),
            _ => false,
        };
        self.known_outside.has(target) || self.flat.instructions.iter().any(writes)
    }

    pub fn is_writable(&self, target: Target) -> bool {
        !self.is_constant(target) && !self.is_code(target)
    }

    pub fn is_constant(&self, target: Target) -> bool {
        self.declared(target).is_some_and(|id| self.declarations.constant.contains(&id))
    }
}
