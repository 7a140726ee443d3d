//! Symbolic execution from one location to the next cut points.

use crate::{Encoder, Path};
use cpa_frontend::cfa::{Cfa, Edge, LocationId, Op};
use cpa_frontend::expr::VarId;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// What the last edge of a step does to the call stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Transfer {
    Plain,
    Call {
        return_to: LocationId,
    },
    /// Possible only if the destination is on top of the stack.
    Return,
}

impl Transfer {
    pub fn of(edge: &Edge) -> Transfer {
        match edge.op {
            Op::Call { return_to } => Transfer::Call { return_to },
            Op::Return => Transfer::Return,
            _ => Transfer::Plain,
        }
    }
}

/// All ways through a region that end alike.
#[derive(Clone, Debug)]
pub struct Exit {
    pub to: LocationId,
    pub transfer: Transfer,
    pub path: Path,
}

impl Encoder {
    /// Continues `path` from `start` until a cut point, the error location, a call or a return.
    /// `None` if the cut points leave a cycle on the way. For `live`, see [`Encoder::join`].
    pub fn execute(
        &mut self,
        cfa: &Cfa,
        start: LocationId,
        path: Path,
        is_cut_point: &dyn Fn(LocationId) -> bool,
        live: &dyn Fn(LocationId, VarId) -> bool,
    ) -> Option<Vec<Exit>> {
        let leaves = |edge: &Edge| {
            edge.to == cfa.error || is_cut_point(edge.to) || Transfer::of(edge) != Transfer::Plain
        };
        let mut awaited = count_entering(cfa, start, &leaves);
        if awaited.contains_key(&start) {
            return None;
        }
        let mut arrived = FxHashMap::from_iter([(start, vec![path])]);
        let mut exits: BTreeMap<_, Vec<Path>> = BTreeMap::new();
        let mut ready = vec![start];
        while let Some(location) = ready.pop() {
            let paths = arrived.remove(&location).unwrap_or_default();
            let mut path = self.join(paths, &|var| live(location, var));
            let mut edges = cfa.leaving(location).peekable();
            while let Some((_, edge)) = edges.next() {
                // The last edge gets the path itself, which can then be changed in place.
                let before = if edges.peek().is_some() { path.clone() } else { path.take() };
                let after = before.and_then(|before| self.apply(before, &edge.op));
                if leaves(edge) {
                    exits.entry((edge.to, Transfer::of(edge))).or_default().extend(after);
                    continue;
                }
                arrived.entry(edge.to).or_default().extend(after);
                let count = awaited.get_mut(&edge.to)?;
                *count -= 1;
                if *count == 0 {
                    awaited.remove(&edge.to);
                    ready.push(edge.to);
                }
            }
        }
        let exits = exits.into_iter().filter_map(|((to, transfer), paths)| {
            Some(Exit { to, transfer, path: self.join(paths, &|var| live(to, var))? })
        });
        awaited.is_empty().then(|| exits.collect())
    }
}

/// For each location inside the region, the number of the region's edges that enter it.
fn count_entering(
    cfa: &Cfa,
    start: LocationId,
    leaves: &dyn Fn(&Edge) -> bool,
) -> FxHashMap<LocationId, u32> {
    let (mut counts, mut pending) = (FxHashMap::default(), vec![start]);
    while let Some(location) = pending.pop() {
        for (_, edge) in cfa.leaving(location).filter(|(_, edge)| !leaves(edge)) {
            let count = counts.entry(edge.to).or_insert(0);
            *count += 1;
            if *count == 1 && edge.to != start {
                pending.push(edge.to);
            }
        }
    }
    counts
}
