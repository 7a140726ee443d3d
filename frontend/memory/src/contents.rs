//! What the points-to analysis knows of the values in one object.

use super::offsets::{Offsets, gcd};
use super::pointees::{Pointees, Target};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The bytes that one write covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Slot {
    pub at: Offsets,
    pub bytes: i64,
}

impl Slot {
    pub const EVERYWHERE: Slot = Slot { at: Offsets::ANY, bytes: 1 };

    /// A range whose length may be unknown.
    pub fn range(at: Offsets, bytes: Offsets) -> Slot {
        bytes
            .exact()
            .filter(|bytes| *bytes >= 0)
            .map_or(Slot::EVERYWHERE, |bytes| Slot { at, bytes })
    }

    /// The distances from the start of `other` to the start of `self` at which they overlap.
    fn overlaps(self, other: Slot) -> impl Iterator<Item = i64> {
        self.at.minus(other.at).between(1 - self.bytes, other.bytes)
    }

    fn meets(self, other: Slot) -> bool {
        self.overlaps(other).next().is_some()
    }
}

/// The widest scalar.
const MAX_BYTES: i64 = 16;
/// The longest copy within which offsets are kept apart although they move.
const MAX_EXACT_COPY: i64 = 4096;

#[derive(Clone, Default)]
pub(super) struct Contents {
    /// Scalars that were stored. Exact offsets sort first.
    values: BTreeMap<Slot, Pointees>,
    /// Ranges that were filled or left unknown, and look the same at every width.
    ranges: BTreeMap<Slot, Pointees>,
    /// Results of `load` that no write has outdated. Many accesses read the same field.
    loaded: FxHashMap<(Slot, bool), Pointees>,
}

impl Contents {
    pub fn store(&mut self, slot: Slot, value: &Pointees) -> bool {
        let grew = !value.is_empty() && self.values.entry(slot).or_default().join(value);
        if grew {
            self.forget_loads(slot);
        }
        grew
    }

    pub fn fill(&mut self, slot: Slot, value: &Pointees) -> bool {
        // Even a range without values cuts the scalars that it overlaps.
        let is_new = !self.ranges.contains_key(&slot);
        let grew = self.ranges.entry(slot).or_default().join(value);
        if grew || is_new {
            self.forget_loads(slot);
        }
        grew
    }

    fn forget_loads(&mut self, written: Slot) {
        self.loaded.retain(|(read, _), _| !written.meets(*read));
    }

    pub fn load(&mut self, slot: Slot, is_pointer: bool) -> Pointees {
        if let Some(known) = self.loaded.get(&(slot, is_pointer)) {
            return known.clone();
        }
        let result = self.gather(slot, is_pointer);
        self.loaded.insert((slot, is_pointer), result.clone());
        result
    }

    fn gather(&self, slot: Slot, is_pointer: bool) -> Pointees {
        let mut result = Pointees::default();
        let mut is_patched = false;
        for (stored, value) in self.values_in(slot) {
            result.join(value);
            is_patched |= stored.bytes != slot.bytes || stored.overlaps(slot).any(|d| d != 0);
        }
        for (range, value) in self.ranges_in(slot) {
            let is_unknown = value.iter().any(|(target, _)| target == Target::Outside);
            result.join(&if is_unknown && !is_pointer {
                let mut number = Pointees::any_number();
                number.is_foreign = value.is_foreign;
                number
            } else {
                value.clone()
            });
            let cuts =
                |boundary: Offsets| boundary.minus(slot.at).between(1, slot.bytes).next().is_some();
            is_patched |= range != Slot::EVERYWHERE
                && (cuts(range.at) || cuts(range.at.shifted(range.bytes)));
        }
        // Pieces of values can add up to any number, but pieces of zeros only to zero.
        if is_patched && !result.is_empty() && result.as_integer() != Offsets::ZERO {
            result.add(Target::Number, Offsets::ANY);
        }
        result
    }

    /// What lands at `to` when `length` bytes are copied from `from`.
    pub fn moved(&self, from: Offsets, length: Offsets, to: Offsets) -> Contents {
        let range = Slot::range(from, length);
        let shift = to.minus(from);
        let is_short = range != Slot::EVERYWHERE && range.bytes <= MAX_EXACT_COPY;
        let is_cut = |slot: Slot| {
            let end = from.plus(length);
            [from, end]
                .iter()
                .any(|edge| edge.minus(slot.at).between(1, slot.bytes).next().is_some())
        };
        let mut result = Contents::default();
        for (slot, value) in self.values_in(range) {
            let mut at = slot.at.plus(shift);
            if !is_short && shift != Offsets::ZERO {
                // Otherwise copies in a cycle could move a value on forever.
                at = Offsets::new(at.first, gcd(at.stride, slot.bytes));
            }
            result.store(Slot { at, bytes: slot.bytes }, value);
            if is_cut(slot) && value.as_integer() != Offsets::ZERO {
                result.store(Slot { at, bytes: slot.bytes }, &Pointees::any_number());
            }
        }
        let landing =
            if range == Slot::EVERYWHERE { range } else { Slot { at: to, bytes: range.bytes } };
        for (_, value) in self.ranges_in(range) {
            result.fill(landing, value);
        }
        result
    }

    pub fn join(&mut self, other: &Contents) -> bool {
        let stored = other.values.iter().fold(false, |grew, (slot, v)| self.store(*slot, v) | grew);
        other.ranges.iter().fold(stored, |grew, (slot, value)| self.fill(*slot, value) | grew)
    }

    /// The stored values that can be addresses.
    pub fn pointers(&self) -> impl Iterator<Item = (Slot, &Pointees)> {
        let stored = self.values.iter().map(|(slot, value)| (*slot, value));
        stored.filter(|(_, value)| value.iter().any(|(target, _)| target != Target::Number))
    }

    /// The stored values with an object of which a part lies in the slot.
    pub fn objects_in(&self, slot: Slot) -> impl Iterator<Item = &Pointees> {
        self.values_in(slot).map(|(_, value)| value).filter(|value| value.has_object)
    }

    fn values_in(&self, range: Slot) -> impl Iterator<Item = (Slot, &Pointees)> {
        let bound = |stride, first| Slot { at: Offsets { stride, first }, bytes: 0 };
        let (low, high) = match range.at.exact() {
            Some(start) => (start - MAX_BYTES, start + range.bytes),
            None => (i64::MIN, i64::MAX),
        };
        let exact = self.values.range(bound(0, low)..bound(0, high));
        overlapping(exact.chain(self.values.range(bound(1, 0)..)), range)
    }

    fn ranges_in(&self, range: Slot) -> impl Iterator<Item = (Slot, &Pointees)> {
        overlapping(self.ranges.iter(), range)
    }
}

fn overlapping<'a>(
    entries: impl Iterator<Item = (&'a Slot, &'a Pointees)>,
    range: Slot,
) -> impl Iterator<Item = (Slot, &'a Pointees)> {
    let entries = entries.map(|(slot, value)| (*slot, value));
    entries.filter(move |(slot, _)| slot.meets(range))
}

#[cfg(test)]
mod tests {
    use super::*;
    use cpa_ir::program::ObjectId;

    #[test]
    fn a_remembered_load_equals_a_fresh_one_after_any_writes() {
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut contents = Contents::default();
            for _ in 0..60 {
                let stride = [0, 0, 0, 8][random.usize(..4)];
                let at = Offsets::new(2 * random.i64(0..6), stride);
                let slot = Slot { at, bytes: 2 << random.u8(..2) };
                let object = Target::Object(ObjectId::new(random.usize(..8)));
                let target = [Target::Number, Target::Outside, object][random.usize(..3)];
                let value = Pointees::one(target, Offsets::ZERO);
                match random.u8(..8) {
                    0 => _ = contents.store(slot, &value),
                    1 => _ = contents.fill(slot, &value),
                    _ => {
                        let is_pointer = random.bool();
                        let fresh = contents.gather(slot, is_pointer);
                        assert_eq!(contents.load(slot, is_pointer), fresh, "seed {seed}");
                    }
                }
            }
        }
    }
}
