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
}

impl Target {
    pub fn is_own(self) -> bool {
        matches!(self, Target::Object(_) | Target::Site(_))
    }
}

/// The possible values of an integer or a pointer, sorted by target.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Pointees(Vec<(Target, Offsets)>);

impl Pointees {
    pub fn one(target: Target, offsets: Offsets) -> Pointees {
        Pointees(vec![(target, offsets)])
    }

    pub fn any_number() -> Pointees {
        Pointees::one(Target::Number, Offsets::ANY)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Target, Offsets)> + '_ {
        self.0.iter().copied()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn number(&self) -> Option<Offsets> {
        self.0.first().filter(|(target, _)| *target == Target::Number).map(|(_, offsets)| *offsets)
    }

    pub fn has_unknown_number(&self) -> bool {
        self.number().is_some_and(|number| number.exact().is_none())
    }

    /// The value as an integer, of which nothing is known if it can be an address.
    pub fn as_integer(&self) -> Offsets {
        self.number().filter(|_| self.0.len() == 1).unwrap_or(Offsets::ANY)
    }

    /// Adds one possibility, and tells whether it was new.
    pub fn add(&mut self, target: Target, offsets: Offsets) -> bool {
        match self.0.binary_search_by_key(&target, |(target, _)| *target) {
            Ok(index) => self.widen(index, offsets),
            Err(index) => {
                self.0.insert(index, (target, normal(target, offsets)));
                true
            }
        }
    }

    fn widen(&mut self, index: usize, offsets: Offsets) -> bool {
        let (target, known) = &mut self.0[index];
        *known != offsets && {
            let joined = normal(*target, known.join(offsets));
            std::mem::replace(known, joined) != joined
        }
    }

    /// Tells whether anything was new. The analysis spends most of its time here.
    pub fn join(&mut self, other: &Pointees) -> bool {
        if self.is_empty() {
            self.0.clone_from(&other.0);
            return !other.is_empty();
        }
        let (length, mut index, mut grew) = (self.0.len(), 0, false);
        for (target, offsets) in other.iter() {
            while index < length && self.0[index].0 < target {
                index += 1;
            }
            if index < length && self.0[index].0 == target {
                grew |= self.widen(index, offsets);
            } else {
                self.0.push((target, normal(target, offsets)));
            }
        }
        if self.0.len() > length {
            // A stable sort finds the two sorted runs and merges them.
            self.0.sort_by_key(|(target, _)| *target);
        }
        grew || self.0.len() > length
    }

    /// The addresses among the values, moved by `distance`.
    pub fn addresses_plus(&self, distance: Offsets) -> Pointees {
        let addresses = self.iter().filter(|(target, _)| *target != Target::Number);
        Pointees(addresses.map(|(target, offsets)| (target, offsets.plus(distance))).collect())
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
        }
        pointees
    }
}
