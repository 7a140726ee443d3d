//! The nesting of loops, and the order of locations that follows from it.

use cpa_ir::cfa::{Cfa, LocationId};
use index_vec::{IndexVec, index_vec};
use std::collections::BTreeSet;

/// Locations that cut every cycle, those through calls and returns included. Where there is a
/// choice, they are the ones at which a loop of the source starts an iteration.
pub fn loop_heads(cfa: &Cfa) -> BTreeSet<LocationId> {
    let heads = DepthFirst::new(cfa).heads;
    heads.iter().map(|&head| source_head_after(cfa, head, &heads).unwrap_or(head)).collect()
}

/// Every cycle through `head` also passes the straight line that follows it.
fn source_head_after(
    cfa: &Cfa,
    head: LocationId,
    heads: &BTreeSet<LocationId>,
) -> Option<LocationId> {
    let mut location = head;
    while cfa.locations[location].loop_position.is_none() {
        let [only] = cfa.locations[location].leaving[..] else { return None };
        location = cfa.edges[only].to;
        if heads.contains(&location) {
            return None;
        }
    }
    Some(location)
}

/// A distinct rank for each location, from 0 at the entry. Ranks rise along every edge that does
/// not close a cycle, a loop's body comes before its exits, and a callee before its return sites.
pub fn reverse_postorder(cfa: &Cfa) -> IndexVec<LocationId, u32> {
    let search = DepthFirst::new(cfa);
    let enclosing = search.enclosing_heads(cfa);
    let mut members = index_vec![Vec::new(); cfa.locations.len()];
    let mut stack = Vec::new();
    let (reachable, unreachable) = search.postorder.split_at(search.last[cfa.entry] as usize + 1);
    for &location in unreachable.iter().chain(reachable) {
        enclosing[location].map_or(&mut stack, |head| &mut members[head]).push(location);
    }
    let mut rank = index_vec![0; cfa.locations.len()];
    let mut next = 0;
    while let Some(location) = stack.pop() {
        rank[location] = next;
        next += 1;
        stack.append(&mut members[location]);
    }
    rank
}

/// Whether each location lies on a cycle, so that an execution may pass it more than once.
pub fn on_cycle(cfa: &Cfa) -> IndexVec<LocationId, bool> {
    let search = DepthFirst::new(cfa);
    let enclosing = search.enclosing_heads(cfa);
    enclosing
        .iter_enumerated()
        .map(|(l, head)| head.is_some() || search.heads.contains(&l))
        .collect()
}

/// The head of the innermost loop around each location. A head is not within its own loop.
pub(super) fn enclosing_heads(cfa: &Cfa) -> IndexVec<LocationId, Option<LocationId>> {
    DepthFirst::new(cfa).enclosing_heads(cfa)
}

/// A depth-first search from the entry, and then from what it does not reach.
struct DepthFirst {
    postorder: Vec<LocationId>,
    /// The preorder numbers of a location and of its last descendant.
    first: IndexVec<LocationId, u32>,
    last: IndexVec<LocationId, u32>,
    /// The targets of back edges.
    heads: BTreeSet<LocationId>,
}

impl DepthFirst {
    fn new(cfa: &Cfa) -> DepthFirst {
        const UNSET: u32 = u32::MAX;
        let mut first = index_vec![UNSET; cfa.locations.len()];
        let mut last = first.clone();
        let (mut postorder, mut heads, mut stack) = (Vec::new(), BTreeSet::new(), Vec::new());
        let mut count = 0;
        for root in [cfa.entry].into_iter().chain(cfa.locations.indices()) {
            let mut discovered = (first[root] == UNSET).then_some(root);
            loop {
                if let Some(location) = discovered.take() {
                    first[location] = count;
                    count += 1;
                    stack.push((location, cfa.locations[location].leaving.iter().rev()));
                }
                let Some((location, edges)) = stack.last_mut() else { break };
                match edges.next().map(|&edge| cfa.edges[edge].to) {
                    Some(to) if first[to] == UNSET => discovered = Some(to),
                    Some(to) => heads.extend((last[to] == UNSET).then_some(to)),
                    None => {
                        last[*location] = count - 1;
                        postorder.push(*location);
                        stack.pop();
                    }
                }
            }
        }
        DepthFirst { postorder, first, last, heads }
    }

    /// The head of the innermost loop around each location, by Havlak's algorithm.
    fn enclosing_heads(&self, cfa: &Cfa) -> IndexVec<LocationId, Option<LocationId>> {
        let mut enclosing = index_vec![None; cfa.locations.len()];
        let mut outermost: IndexVec<LocationId, _> = cfa.locations.indices().collect();
        let mut side_entries = index_vec![Vec::new(); cfa.locations.len()];
        let sources = |location| cfa.entering(location).map(|(_, edge)| edge.from);
        for &head in self.postorder.iter().filter(|location| self.heads.contains(location)) {
            let below =
                |l: &LocationId| (self.first[head]..=self.last[head]).contains(&self.first[*l]);
            let mut waiting: Vec<_> = sources(head).filter(below).collect();
            while let Some(mut member) = waiting.pop() {
                while outermost[member] != member {
                    outermost[member] = outermost[outermost[member]];
                    member = outermost[member];
                }
                if !below(&member) {
                    side_entries[head].push(member);
                } else if member != head {
                    (enclosing[member], outermost[member]) = (Some(head), head);
                    waiting.extend(sources(member));
                    waiting.append(&mut side_entries[member]);
                }
            }
        }
        enclosing
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use cpa_ir::cfa::{Edge, FunctionId, FunctionInfo, Op, Step};
    use cpa_ir::source::Position;

    fn reaches(cfa: &Cfa, from: LocationId, cut: &BTreeSet<LocationId>) -> BTreeSet<LocationId> {
        let (mut seen, mut waiting) = (BTreeSet::new(), vec![from]);
        while let Some(location) = waiting.pop() {
            let targets = cfa.leaving(location).map(|(_, edge)| edge.to);
            waiting.extend(targets.filter(|to| !cut.contains(to) && seen.insert(*to)));
        }
        seen
    }

    #[test]
    fn heads_cut_cycles_and_loops_come_before_their_exits() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..300 {
            let position = Position::NONE;
            let mut cfa = Cfa::new(FunctionInfo { name: "main".into(), position });
            for _ in 0..10 {
                let location = cfa.add_location(FunctionId::new(0));
                cfa.locations[location].loop_position = random.bool().then_some(position);
            }
            for _ in 0..18 {
                let (from, to) = (random.usize(..12).into(), random.usize(1..12).into());
                cfa.add_edge(Edge { from, to, op: Op::Skip, position, step: Step::Plain });
            }
            let (heads, rank, uncut) = (loop_heads(&cfa), reverse_postorder(&cfa), BTreeSet::new());
            for from in reaches(&cfa, cfa.entry, &uncut) {
                assert!(!reaches(&cfa, from, &heads).contains(&from));
                for to in reaches(&cfa, from, &uncut) {
                    assert!(rank[from] < rank[to] || reaches(&cfa, to, &uncut).contains(&from));
                }
            }
        }
    }
}
