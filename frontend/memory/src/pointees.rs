//! What a value can point to.

use super::offsets::Offsets;
use cpa_ir::cfa::EdgeId;
use cpa_ir::program::ObjectId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Target {
    /// No object: the offset is the value itself. Null is the number 0.
    Number,
    /// Outside memory, with offsets from the pointer as it came in.
    Outside,
    Object(ObjectId),
    /// Whatever the allocation on this edge returns.
    Site(EdgeId),
    /// The strings of `argv`.
    Arguments,
}

impl Target {
    pub fn is_own(self) -> bool {
        !matches!(self, Target::Number | Target::Outside)
    }
}

/// The possible values of an integer or a pointer.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Pointees {
    /// Sorted by target.
    entries: Vec<(Target, Offsets)>,
    /// Whether the value can have an object beside its offset. Otherwise it is a plain number,
    /// and the objects among the targets are those whose addresses went into it.
    pub has_object: bool,
    /// Whether a plain number among the values was made of an address, or converted to a pointer.
    pub is_converted: bool,
    /// Whether unknown code or the library can have written such a number.
    pub is_foreign: bool,
}

impl Pointees {
    pub fn one(target: Target, offsets: Offsets) -> Pointees {
        Pointees {
            entries: vec![(target, offsets)],
            has_object: target.is_own(),
            ..Pointees::default()
        }
    }

    pub fn any_number() -> Pointees {
        Pointees::one(Target::Number, Offsets::ANY)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Target, Offsets)> + '_ {
        self.entries.iter().copied()
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn number(&self) -> Option<Offsets> {
        self.entries
            .first()
            .filter(|(target, _)| *target == Target::Number)
            .map(|(_, offsets)| *offsets)
    }

    pub fn has_unknown_number(&self) -> bool {
        self.number().is_some_and(|number| number.exact().is_none())
    }

    /// The value as an integer, of which nothing is known if it can be an address.
    pub fn as_integer(&self) -> Offsets {
        self.number().filter(|_| self.entries.len() == 1).unwrap_or(Offsets::ANY)
    }

    /// Adds one possibility, and tells whether it was new.
    pub fn add(&mut self, target: Target, offsets: Offsets) -> bool {
        match self.entries.binary_search_by_key(&target, |(target, _)| *target) {
            Ok(index) => self.widen(index, offsets),
            Err(index) => {
                self.entries.insert(index, (target, normal(target, offsets)));
                true
            }
        }
    }

    fn widen(&mut self, index: usize, offsets: Offsets) -> bool {
        let (target, known) = &mut self.entries[index];
        *known != offsets && {
            let joined = normal(*target, known.join(offsets));
            std::mem::replace(known, joined) != joined
        }
    }

    /// Tells whether anything was new. The analysis spends most of its time here.
    pub fn join(&mut self, other: &Pointees) -> bool {
        let mut grew = other.has_object && !std::mem::replace(&mut self.has_object, true);
        grew |= other.is_converted && !std::mem::replace(&mut self.is_converted, true);
        grew |= other.is_foreign && !std::mem::replace(&mut self.is_foreign, true);
        if self.is_empty() {
            self.entries.clone_from(&other.entries);
            return grew || !other.is_empty();
        }
        let (length, mut index) = (self.entries.len(), 0);
        for (target, offsets) in other.iter() {
            while index < length && self.entries[index].0 < target {
                index += 1;
            }
            if index < length && self.entries[index].0 == target {
                grew |= self.widen(index, offsets);
            } else {
                self.entries.push((target, normal(target, offsets)));
            }
        }
        if self.entries.len() > length {
            // A stable sort finds the two sorted runs and merges them.
            self.entries.sort_by_key(|(target, _)| *target);
        }
        grew || self.entries.len() > length
    }

    /// The addresses among the values, moved by `distance`.
    pub fn addresses_plus(&self, distance: Offsets) -> Pointees {
        let addresses = self.iter().filter(|(target, _)| *target != Target::Number);
        let entries = addresses.map(|(target, offsets)| (target, offsets.plus(distance))).collect();
        Pointees { entries, ..*self }
    }

    pub fn without_null(mut self) -> Pointees {
        self.entries.retain(|entry| *entry != (Target::Number, Offsets::ZERO));
        self
    }

    /// The same values as plain numbers.
    pub fn into_numbers(mut self) -> Pointees {
        self.has_object = false;
        if self.has_own() {
            self.is_converted = true;
            self.add(Target::Number, Offsets::ANY);
        }
        self
    }

    /// The program's objects among the targets.
    pub fn own(&self) -> impl Iterator<Item = (Target, Offsets)> + '_ {
        self.iter().filter(|(target, _)| target.is_own())
    }

    pub fn has(&self, target: Target) -> bool {
        self.entries.binary_search_by_key(&target, |(target, _)| *target).is_ok()
    }

    pub fn has_own(&self) -> bool {
        self.entries.last().is_some_and(|(target, _)| target.is_own())
    }

    /// Whether the value can be one of the program's objects and an offset.
    pub fn may_be_own(&self) -> bool {
        self.has_object && self.has_own()
    }

    /// Whether the value can be a number, or a pointer to outside memory.
    pub fn may_be_plain(&self) -> bool {
        !self.has_object || self.entries.first().is_none_or(|(target, _)| !target.is_own())
    }

    pub fn outside(&self) -> Option<Offsets> {
        self.iter().take(2).find(|(target, _)| *target == Target::Outside).map(|(_, at)| at)
    }

    /// Whether other code can have given the pointer. One that is only null or uninitialized has a
    /// known offset.
    pub fn may_be_external(&self) -> bool {
        self.outside().is_some_and(|at| at.exact().is_none())
    }
}

fn normal(target: Target, offsets: Offsets) -> Offsets {
    if target == Target::Number { offsets.wrapping() } else { offsets }
}

impl FromIterator<(Target, Offsets)> for Pointees {
    fn from_iter<I: IntoIterator<Item = (Target, Offsets)>>(entries: I) -> Pointees {
        let mut pointees = Pointees::default();
        for (target, offsets) in entries {
            pointees.add(target, offsets);
            pointees.has_object |= target.is_own();
        }
        pointees
    }
}
