//! Keeps bookkeeping out of the programs that do not need it.
//!
//! A record is kept only if the program both writes and reads it. That shows while the program is
//! translated, so the translation is repeated when it finds that it has left one out.

use super::objects::Attribute;
use crate::pointees::Target;
use crate::regions::RegionId;
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Record {
    Attribute(Attribute, Target),
    Exposure(RegionId),
    /// Of the places that have made the repeated objects.
    Sites,
}

#[derive(Default)]
pub(super) struct Ledger {
    kept: FxHashSet<Record>,
    read: FxHashSet<Record>,
    written: FxHashSet<Record>,
}

impl Ledger {
    /// Whether there is such a record to read.
    pub fn reads(&mut self, record: Record) -> bool {
        self.read.insert(record);
        self.kept.contains(&record)
    }

    /// Whether the record has to be written.
    pub fn writes(&mut self, record: Record) -> bool {
        self.written.insert(record);
        self.kept.contains(&record)
    }

    /// Whether the record is kept, for a write that is no reason to keep it.
    pub fn keeps(&self, record: Record) -> bool {
        self.kept.contains(&record)
    }

    pub fn was_read(&self, record: Record) -> bool {
        self.read.contains(&record)
    }

    /// The ledger to translate with again, if this one lacked a record.
    pub fn next_round(&self) -> Option<Ledger> {
        let needed = self.read.intersection(&self.written).copied();
        let kept: FxHashSet<_> = needed.chain(self.kept.iter().copied()).collect();
        (kept.len() > self.kept.len()).then(|| Ledger { kept, ..Ledger::default() })
    }
}
