//! Which variables may still be read.

use super::reverse_postorder;
use super::var_set::VarSet;
use crate::cfa::{Cfa, LocationId, Op};
use crate::expr::VarId;
use index_vec::{IndexVec, index_vec};
use std::collections::BTreeSet;

/// The variables and arrays at each location that some path reads before it overwrites them.
/// A return may lead to any of its call sites, so the sets hold for every call stack.
#[derive(Clone, Debug)]
pub struct Liveness {
    live: IndexVec<LocationId, VarSet>,
}

impl Liveness {
    pub fn new(cfa: &Cfa) -> Liveness {
        Liveness::counting_reads(cfa, |_, _| true)
    }

    /// Counts the reads of an operation only if `counts` holds for it and what is live after it.
    pub(super) fn counting_reads(cfa: &Cfa, counts: impl Fn(&Op, &VarSet) -> bool) -> Liveness {
        let rank = reverse_postorder(cfa);
        let mut live = index_vec![VarSet::new(cfa.variables.len()); cfa.locations.len()];
        let mut waiting: BTreeSet<_> = rank.iter_enumerated().map(|(l, &r)| (r, l)).collect();
        // Whole sweeps, so that the many back edges of one loop are followed in one round.
        let mut next_sweep = BTreeSet::new();
        while let Some((current, location)) = waiting.pop_last() {
            for (_, edge) in cfa.entering(location) {
                let mut before = live[location].clone();
                if counts(&edge.op, &before) {
                    edge.op.overwritten().into_iter().for_each(|var| before.remove(var));
                    edge.op.for_each_read(&mut |var| before.insert(var));
                }
                if live[edge.from].unite(&before) {
                    let sweep =
                        if rank[edge.from] < current { &mut waiting } else { &mut next_sweep };
                    sweep.insert((rank[edge.from], edge.from));
                }
            }
            if waiting.is_empty() {
                std::mem::swap(&mut waiting, &mut next_sweep);
            }
        }
        Liveness { live }
    }

    pub fn is_live(&self, location: LocationId, var: VarId) -> bool {
        self.live[location].contains(var)
    }

    /// The live variables in ascending order.
    pub fn live_at(&self, location: LocationId) -> impl Iterator<Item = VarId> + use<> {
        self.live[location].to_vec().into_iter()
    }
}
