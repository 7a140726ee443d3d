//! CFAs and ARTs as Graphviz DOT and as plain text.

use super::MARK;
use super::graph::{Graph, Kind};
use cpa_framework::Insight;
use cpa_frontend::cfa::CText;
use cpa_frontend::cfa::Cfa;
use cpa_frontend::summary::Summary;

const STATE_LENGTH: usize = 120;

/// A CFA in DOT; with `summarize`, as its large blocks.
pub fn cfa_dot(cfa: &Cfa, summarize: bool) -> String {
    let graph = graph(cfa, summarize);
    let mut text = "digraph cfa {\n  node [shape=circle];\n".to_owned();
    for (node, kind) in &graph.nodes {
        let style = match kind {
            Kind::Entry => "shape=box, label=\"entry\"",
            Kind::Error => "shape=box, label=\"error\", color=red, fontcolor=red",
            Kind::Loop => "shape=doublecircle",
            Kind::Plain => continue,
        };
        text += &format!("  N{node} [{style}];\n");
    }
    for arc in &graph.arcs {
        let (from, to, label) = (arc.from.index(), arc.to.index(), quoted(&arc.label));
        text += &format!("  N{from} -> N{to} [label={label}];\n");
    }
    text + "}\n"
}

/// A CFA as one line for each edge; with `summarize`, for each large block.
pub fn cfa_text(cfa: &Cfa, summarize: bool) -> String {
    let mut text = format!("entry N{}, error N{}\n", cfa.entry.index(), cfa.error.index());
    for arc in graph(cfa, summarize).arcs {
        let label = arc.label.first().map_or("skip".into(), |op| op.replace(char::is_control, "?"));
        text += &format!("N{} -> N{}: {label}", arc.from.index(), arc.to.index());
        if arc.position.is_known() && !summarize {
            text += &format!("  (line {})", arc.position.line);
        }
        text.push('\n');
    }
    text
}

pub(super) fn art_dot(cfa: &Cfa, Insight { art, joins, .. }: &Insight) -> Option<String> {
    let mut text = format!("// {MARK}.\ndigraph art {{\n  node [shape=box];\n");
    let c_text = CText::new(cfa);
    for (index, node) in art.iter().enumerate() {
        let state = c_text.expression(&node.condition, STATE_LENGTH);
        let label = quoted(&[format!("N{}", node.location.index()), state]);
        let color = if node.location == cfa.error { ", color=red" } else { "" };
        text += &format!("  S{index} [label={label}{color}];\n");
        text.extend(node.parent.map(|parent| format!("  S{parent} -> S{index};\n")));
    }
    text.extend(joins.iter().map(|(from, to)| format!("  S{from} -> S{to} [style=dashed];\n")));
    (!art.is_empty()).then(|| text + "}\n")
}

fn graph(cfa: &Cfa, summarize: bool) -> Graph {
    if !summarize {
        return Graph::of_edges(cfa);
    }
    let summary = Summary::large_blocks(cfa);
    Graph::of_blocks(cfa, &summary, summary.blocks.indices())
}

/// Graphviz reads backslash escapes and HTML entities in a label.
fn quoted(lines: &[String]) -> String {
    let escape = |line: &String| {
        let line = line.replace(char::is_control, "?").replace('&', "&amp;");
        line.replace('\\', "\\\\").replace('"', "\\\"")
    };
    format!("\"{}\"", lines.iter().map(escape).collect::<Vec<_>>().join("\\n"))
}
