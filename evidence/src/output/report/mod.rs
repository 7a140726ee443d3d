//! The report: one HTML file, whose script draws it from embedded data.
//!
//! Users' text enters the page only as JSON, and the script only ever makes text nodes of it.

mod path;

use super::graph::Graph;
use super::{Details, Findings, TOOL_VERSION, Verdict, describe_property, loop_invariants};
use crate::narrative::describe_input;
use crate::simplify::Simplifier;
use crate::{LineFacts, is_about_missing_body};
use cpa_framework::Certificate;
use cpa_frontend::cfa::{CText, Cfa, LocationId};
use cpa_frontend::expr::Expr;
use cpa_frontend::source::Position;
use cpa_frontend::summary::{BlockId, Summary};
use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};

/// Of one graph. More is neither readable nor quick to lay out.
const MOST_ARCS: usize = 2000;
/// A summarized CFA with more blocks is split by function.
const BLOCKS_IN_ONE_VIEW: usize = 150;
const INVARIANT_LENGTH: usize = 4000;
const STATE_LENGTH: usize = 400;

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

/// With `facts`, the page shows those in the place of a verdict.
pub(super) fn render(
    findings: &Findings,
    details: &Details,
    facts: Option<&[LineFacts]>,
) -> String {
    let mut data = data(findings, details);
    if let Some(facts) = facts {
        data["facts"] = facts.iter().map(|line| json!([line.position, line.texts()])).collect();
        data["verdict"] = "facts".into();
    }
    // Without `<`, no text can end the script element or open a comment in it.
    let data = data.to_string().replace('<', "\\u003c");
    let (style, body) = (include_str!("style.css"), include_str!("body.html"));
    let scripts = [
        include_str!("dom.js"),
        include_str!("graph.js"),
        include_str!("path.js"),
        include_str!("source.js"),
    ];
    let (scripts, page) = (scripts.concat(), include_str!("page.js"));
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>cpa report</title>\n<style>\n{style}</style>\n</head>\n<body>\n{body}\
         <script type=\"application/json\" id=\"data\">{data}</script>\n\
         <script>\n\"use strict\";\n{scripts}{page}</script>\n</body>\n</html>\n"
    )
}

fn data(findings: &Findings, details: &Details) -> Value {
    let Findings { sources, cfa, analyzed, insight, .. } = *findings;
    let place = |location| place(analyzed, location);
    let text = CText::new(analyzed);
    let conditions = |all: &[Expr]| -> Vec<String> {
        all.iter().map(|condition| text.expression(condition, STATE_LENGTH)).collect()
    };
    let (missing_bodies, mut notes): (Vec<_>, Vec<_>) =
        findings.assumptions.iter().cloned().partition(|text| is_about_missing_body(text));
    let (headline, path, invariants) = match findings.verdict {
        Verdict::True(certificate) => {
            let headline = match findings.confirmed {
                true => "The property holds",
                false => "An analysis claims that the property holds",
            };
            (headline.to_owned(), Value::Null, invariants(analyzed, certificate))
        }
        Verdict::False(violation) => {
            notes.extend(violation.unsupplied.iter().map(|input| {
                let what = describe_input(sources, input);
                format!("The path depends on {what}, which a test harness cannot supply.")
            }));
            let at = sources.describe(violation.position);
            let path = path::render(cfa, details.outline(), violation);
            let explanation = violation.explanation(findings.sources, findings.cfa);
            let explanation = explanation.map(|it| format!(": {it}")).unwrap_or_default();
            let what = violation.headline(findings.specification);
            (format!("{what} at {at}{explanation}"), path, Vec::new())
        }
        Verdict::Unknown(reason) => (reason.to_owned(), Value::Null, Vec::new()),
    };
    // Of the many headers that a program includes, only those with code are of interest.
    let positions = cfa.edges.iter().map(|edge| edge.position).filter(|at| at.is_known());
    let used: IndexSet<_> = positions.map(|position| position.file).collect();
    let files =
        sources.files.iter_enumerated().filter(|(id, _)| id.index() == 0 || used.contains(id));
    json!({
        "version": TOOL_VERSION,
        "verdict": findings.verdict.name(),
        "headline": headline,
        "property": describe_property(findings),
        "dataModel": findings.specification.data_model,
        "configuration": findings.configuration,
        "analysis": details.analysis,
        "confirmed": findings.confirmed,
        "evidence": findings.evidence,
        "notes": notes,
        "missingBodies": missing_bodies,
        "warnings": details.warnings,
        "files": Vec::from_iter(files.map(|(id, file)| {
            json!({"id": id, "name": file.name, "text": file.text})
        })),
        "path": path,
        "invariants": invariants,
        "functions": Vec::from_iter(Graph::of_functions(cfa, MOST_ARCS).into_iter().map(
            |(function, graph, whole)| view(&cfa.functions[function].name, &graph, whole)
        )),
        "summaries": summaries(analyzed),
        "art": Vec::from_iter(insight.art.iter().map(|node| json!({
            "parent": node.parent,
            "place": place(node.location),
            "state": text.expression(&node.condition, STATE_LENGTH),
        }))),
        "predicates": Vec::from_iter(insight.predicates.iter().map(|(location, predicates)| {
            json!({"place": place(*location), "predicates": conditions(predicates)})
        })),
        "figures": findings.figures,
    })
}

fn place(cfa: &Cfa, location: LocationId) -> Value {
    json!({
        "node": location,
        "function": cfa.functions[cfa.locations[location].function].name,
        "position": cfa.position_of(location),
        "isError": location == cfa.error,
    })
}

fn view(name: &str, graph: &Graph, whole: bool) -> Value {
    let nodes: Vec<_> = graph.nodes.iter().collect();
    json!({"name": name, "nodes": nodes, "arcs": graph.arcs, "whole": whole})
}

fn summaries(cfa: &Cfa) -> Vec<Value> {
    let summary = Summary::large_blocks(cfa);
    let mut groups = IndexMap::<&str, Vec<BlockId>>::new();
    for (id, block) in summary.blocks.iter_enumerated() {
        let name = match summary.blocks.len() <= BLOCKS_IN_ONE_VIEW {
            true => "the whole program",
            false => &cfa.functions[cfa.locations[block.from].function].name,
        };
        groups.entry(name).or_default().push(id);
    }
    let views = groups.into_iter().map(|(name, blocks)| {
        let graph = Graph::of_blocks(cfa, &summary, blocks.iter().copied().take(MOST_ARCS));
        view(name, &graph, blocks.len() <= MOST_ARCS)
    });
    views.collect()
}

/// One for each place in the source, which covers all its inlined copies.
fn invariants(cfa: &Cfa, certificate: &Certificate) -> Vec<(Position, String)> {
    let mut cases = IndexMap::<_, IndexSet<_>>::new();
    for (location, condition) in loop_invariants::at_cut_points(certificate) {
        cases.entry(cfa.position_of(location)).or_default().insert(condition);
    }
    let (simplifier, text) = (Simplifier::new(cfa), CText::new(cfa));
    let all = cases.into_iter().map(|(at, cases)| (at, simplifier.simplify(&Expr::any(cases))));
    let telling = all.filter(|(_, condition)| *condition != Expr::bool(true));
    telling.map(|(at, condition)| (at, text.expression(&condition, INVARIANT_LENGTH))).collect()
}
