//! CFAs as labelled graphs, ready to be drawn.

use cpa_frontend::cfa::CText;
use cpa_frontend::cfa::{Cfa, Edge, EdgeId, FunctionId, LocationId, Op, Step};
use cpa_frontend::source::Position;
use cpa_frontend::summary::{BlockId, Summary};
use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use serde::Serialize;
use std::collections::VecDeque;

/// Of one operation, in bytes.
const LABEL_LENGTH: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    Entry,
    Error,
    Loop,
    Plain,
}

#[derive(Serialize)]
pub(super) struct Arc {
    pub from: LocationId,
    pub to: LocationId,
    /// One line for each operation.
    pub label: Vec<String>,
    pub position: Position,
}

#[derive(Default, Serialize)]
pub(super) struct Graph {
    pub nodes: IndexMap<usize, Kind>,
    pub arcs: Vec<Arc>,
}

impl Graph {
    /// One arc for each edge.
    pub fn of_edges(cfa: &Cfa) -> Graph {
        let text = CText::new(cfa);
        Graph::new(cfa, cfa.edges.iter().map(|edge| arc(&text, edge)).collect())
    }

    pub fn of_blocks(cfa: &Cfa, summary: &Summary, blocks: impl Iterator<Item = BlockId>) -> Graph {
        let text = CText::new(cfa);
        let arcs = blocks.map(|block| {
            let edges = summary.edges(cfa, block);
            let positions = edges.iter().map(|&edge| cfa.edges[edge].position);
            let position = positions.clone().find(|at| at.is_known()).unwrap_or(Position::NONE);
            let lines = positions.filter(|at| at.is_known() && at.file == position.file);
            let lines = lines.map(|at| at.line);
            let label = match (&edges[..], lines.clone().min().zip(lines.max())) {
                (&[edge], _) => text.operation(&cfa.edges[edge].op, LABEL_LENGTH),
                (_, Some((first, last))) => format!("{} edges, lines {first}-{last}", edges.len()),
                (_, None) => format!("{} edges", edges.len()),
            };
            let block = summary.blocks[block];
            Arc { from: block.from, to: block.to, label: vec![label], position }
        });
        Graph::new(cfa, arcs.collect())
    }

    /// One copy of each function, in which a call is one arc and so is a straight run of edges.
    /// Each has about `limit` arcs at most, and comes with whether it is whole.
    pub fn of_functions(cfa: &Cfa, limit: usize) -> Vec<(FunctionId, Graph, bool)> {
        let mut starts = IndexMap::from([(cfa.locations[cfa.entry].function, cfa.entry)]);
        for edge in &cfa.edges {
            if let Step::Enter(function) = edge.step {
                starts.entry(function).or_insert(edge.to);
            }
        }
        let text = CText::new(cfa);
        let graph = |(function, start)| {
            let (arcs, is_whole) = function_arcs(cfa, &text, start, limit);
            let mut graph = Graph::new(cfa, join_runs(cfa, arcs));
            graph.nodes.shift_insert(0, start.index(), Kind::Entry);
            (function, graph, is_whole)
        };
        starts.into_iter().map(graph).collect()
    }

    fn new(cfa: &Cfa, arcs: Vec<Arc>) -> Graph {
        let kind = |location: LocationId| match location {
            _ if location == cfa.entry => Kind::Entry,
            _ if location == cfa.error => Kind::Error,
            _ if cfa.locations[location].loop_position.is_some() => Kind::Loop,
            _ => Kind::Plain,
        };
        let ends = arcs.iter().flat_map(|arc| [arc.from, arc.to]);
        Graph { nodes: ends.map(|location| (location.index(), kind(location))).collect(), arcs }
    }
}

fn arc(text: &CText, edge: &Edge) -> Arc {
    let label = (edge.op != Op::Skip).then(|| text.operation(&edge.op, LABEL_LENGTH));
    Arc { from: edge.from, to: edge.to, label: Vec::from_iter(label), position: edge.position }
}

fn function_arcs(cfa: &Cfa, text: &CText, start: LocationId, limit: usize) -> (Vec<Arc>, bool) {
    let (mut arcs, mut pending) = (Vec::new(), VecDeque::from([start]));
    let mut seen = FxHashSet::from_iter([start]);
    while let Some(location) = pending.pop_front() {
        if arcs.len() >= limit {
            return (arcs, false);
        }
        for (id, edge) in cfa.leaving(location) {
            let mut arc = arc(text, edge);
            let goes_on = match (edge.step, &edge.op) {
                (Step::Leave(_), _) | (_, Op::Return) => continue,
                (Step::Enter(callee), _) => {
                    arc.label = vec![format!("{}()", cfa.functions[callee].name)];
                    continuation(cfa, id).map(|after| arc.to = after).is_some()
                }
                (_, Op::Call { return_to }) => {
                    arc.to = *return_to;
                    true
                }
                _ => true,
            };
            if goes_on && seen.insert(arc.to) {
                pending.push_back(arc.to);
            }
            arcs.push(arc);
        }
    }
    (arcs, true)
}

/// Where the caller goes on after the call that starts with an edge, if it ever does.
fn continuation(cfa: &Cfa, call: EdgeId) -> Option<LocationId> {
    let (mut pending, mut seen) = (vec![(call, 0u32)], FxHashSet::default());
    while let Some((id, depth)) = pending.pop() {
        let edge = &cfa.edges[id];
        let (next, depth) = match (edge.step, &edge.op) {
            (Step::Enter(_), Op::Call { return_to }) => (*return_to, depth),
            (_, Op::Call { return_to }) => (*return_to, depth),
            (Step::Enter(_), _) => (edge.to, depth + 1),
            (Step::Leave(_), _) => (edge.to, depth.saturating_sub(1)),
            _ => (edge.to, depth),
        };
        if depth == 0 {
            return Some(next);
        } else if seen.insert(next) {
            pending.extend(cfa.locations[next].leaving.iter().map(|&id| (id, depth)));
        }
    }
    None
}

/// Joins each arc with the next where nothing else meets them. Arcs come after their predecessors.
fn join_runs(cfa: &Cfa, arcs: Vec<Arc>) -> Vec<Arc> {
    let mut degrees = rustc_hash::FxHashMap::<LocationId, (u32, u32)>::default();
    for arc in &arcs {
        degrees.entry(arc.to).or_default().0 += 1;
        degrees.entry(arc.from).or_default().1 += 1;
    }
    let mut joined: Vec<Arc> = Vec::new();
    let mut ending_at = rustc_hash::FxHashMap::<LocationId, usize>::default();
    for arc in arcs {
        let is_inner =
            degrees[&arc.from] == (1, 1) && cfa.locations[arc.from].loop_position.is_none();
        let (to, run) = (arc.to, ending_at.get(&arc.from).copied().filter(|_| is_inner));
        match run {
            Some(run) => {
                let run = &mut joined[run];
                run.to = arc.to;
                run.position = if run.position.is_known() { run.position } else { arc.position };
                run.label.extend(arc.label);
            }
            None => joined.push(arc),
        }
        ending_at.insert(to, run.unwrap_or(joined.len() - 1));
    }
    joined
}
