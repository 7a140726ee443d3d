//! Symbolic execution from one location to the next cut points.

use crate::{Encoder, Path};
use cpa_frontend::cfa::{Cfa, Edge, LocationId, Op};
use cpa_frontend::expr::VarId;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// What the last edge of a step does to the call stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Transfer {
    /// It leaves the call stack as it is.
    Plain,
    /// It pushes a location.
    Call {
        /// Where the call returns to.
        return_to: LocationId,
    },
    /// Possible only if the destination is on top of the stack.
    Return,
}

impl Transfer {
    /// That of one edge.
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
    /// The location at which the executions end.
    pub to: LocationId,
    /// What their last edge does to the call stack.
    pub transfer: Transfer,
    /// The executions.
    pub path: Path,
}

/// The locations inside regions, numbered so that every edge between them leads upwards.
pub(crate) type Order = FxHashMap<LocationId, u32>;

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
        let order = order_inside(cfa, [start], is_cut_point)?;
        Some(self.execute_in_order(cfa, start, path, &order, live))
    }

    /// Visits only the locations that a path comes to.
    pub(crate) fn execute_in_order(
        &mut self,
        cfa: &Cfa,
        start: LocationId,
        path: Path,
        order: &Order,
        live: &dyn Fn(LocationId, VarId) -> bool,
    ) -> Vec<Exit> {
        let mut arrived = BTreeMap::from([((0, start), vec![path])]);
        let mut exits: BTreeMap<_, Vec<Path>> = BTreeMap::new();
        while let Some(((_, location), paths)) = arrived.pop_first() {
            let mut path = self.join(paths, &|var| live(location, var));
            let mut edges = cfa.leaving(location).peekable();
            while let Some((_, edge)) = edges.next() {
                // The last edge gets the path itself, which can then be changed in place.
                let before = if edges.peek().is_some() { path.clone() } else { path.take() };
                let Some(after) = before.and_then(|before| self.apply(before, &edge.op)) else {
                    continue;
                };
                match (order.get(&edge.to), Transfer::of(edge)) {
                    (Some(&rank), Transfer::Plain) => {
                        arrived.entry((rank, edge.to)).or_default().push(after);
                    }
                    (_, transfer) => exits.entry((edge.to, transfer)).or_default().push(after),
                }
            }
        }
        let exits = exits.into_iter().filter_map(|((to, transfer), paths)| {
            Some(Exit { to, transfer, path: self.join(paths, &|var| live(to, var))? })
        });
        exits.collect()
    }
}

/// Orders the regions that begin at `starts`. `None` if they have a cycle.
pub(crate) fn order_inside(
    cfa: &Cfa,
    starts: impl IntoIterator<Item = LocationId>,
    is_cut_point: &dyn Fn(LocationId) -> bool,
) -> Option<Order> {
    const OPEN: u32 = 0;
    let successors = |location| {
        let plain = cfa.leaving(location).filter(|(_, edge)| Transfer::of(edge) == Transfer::Plain);
        plain.map(|(_, edge)| edge.to).filter(|&to| to != cfa.error && !is_cut_point(to))
    };
    let (mut order, mut next) = (Order::default(), u32::MAX);
    let mut pending: Vec<_> =
        starts.into_iter().flat_map(successors).map(|to| (to, false)).collect();
    while let Some((location, finished)) = pending.pop() {
        match order.get(&location) {
            Some(&OPEN) if finished => {
                order.insert(location, next);
                next -= 1;
            }
            Some(&OPEN) => return None,
            Some(_) => {}
            None => {
                order.insert(location, OPEN);
                pending.push((location, true));
                pending.extend(successors(location).map(|to| (to, false)));
            }
        }
    }
    Some(order)
}
