//! A violation as a compiler would report it.

use crate::narrative::{decisive_steps, describe_input};
use crate::{Counterexample, StateChange, input_text};
use annotate_snippets::{AnnotationKind, Element, Level, Renderer, Snippet};
use cpa_frontend::cfa::{Cfa, Step};
use cpa_frontend::source::{FileId, Position, Sources};
use indexmap::IndexMap;
use std::ops::Range;

const SHOWN_INPUTS: usize = 16;
const SHOWN_LINES: usize = 24;
const SHOWN_CALLS: usize = 8;
const SHOWN_STATE_CHANGES: usize = 12;

/// The source excerpt with the steps that matter, then the calls, the inputs and the path.
pub fn diagnostic(sources: &Sources, cfa: &Cfa, violation: &Counterexample, color: bool) -> String {
    let mut marks: IndexMap<FileId, Vec<_>> = IndexMap::new();
    let memory = violation.memory_error.as_ref();
    let label = memory.map_or(violation.violation.to_string(), |error| error.summary(sources));
    let error = (AnnotationKind::Primary, violation.position, label);
    let events = memory.into_iter().flat_map(|error| &error.events);
    let events = events.map(|(what, moment)| (moment.position, format!("{what} here")));
    let steps = events.chain(decisive_steps(cfa, violation));
    for mark in
        [error].into_iter().chain(steps.map(|(at, text)| (AnnotationKind::Context, at, text)))
    {
        marks.entry(mark.1.file).or_default().push(mark);
    }
    let mut elements: Vec<Element> = Vec::new();
    for (file, marks) in marks {
        let Some(source) = sources.files.get(file) else { continue };
        let text = source.text.as_deref().unwrap_or_default();
        let mut annotations = Vec::new();
        for (kind, position, label) in marks {
            match token_at(text, position) {
                Some(span) => annotations.push(kind.span(span).label(printable(&label))),
                None => elements.push(note(format!("{}: {label}", sources.describe(position)))),
            }
        }
        if !annotations.is_empty() {
            let snippet = Snippet::source(text).path(printable(&source.name));
            elements.push(snippet.annotations(annotations).into());
        }
    }
    elements.extend(calls(sources, cfa, violation).map(|lines| list("in", lines)));
    for line in memory.into_iter().flat_map(|error| error.lines(sources, cfa)) {
        elements.push(note(line));
    }
    elements.extend(states(sources, violation).map(|lines| list("states, in order:", lines)));
    elements.extend(inputs(sources, cfa, violation).map(|lines| list("inputs, in order:", lines)));
    let texts = violation
        .received
        .iter()
        .take(SHOWN_INPUTS)
        .map(|it| input_text::received_line(sources, cfa, it));
    let texts = Some(Vec::from_iter(texts)).filter(|lines| !lines.is_empty());
    elements.extend(texts.map(|lines| list("input buffers, in order:", lines)));
    elements.extend(path(sources, cfa, violation).map(note));
    for (assumption, position) in &violation.assumptions {
        let place = sources.describe(*position);
        elements.push(note(format!("the path assumes at {place}: {}", assumption.0)));
    }
    elements.extend(violation.describe_wrap(sources).map(note));
    elements.extend(violation.unsupplied.iter().map(|input| {
        let what = describe_input(sources, input);
        note(format!("the path depends on {what}, which a test harness cannot supply"))
    }));
    let title = Level::ERROR.primary_title(printable(&violation.violation));
    let renderer = if color { Renderer::styled() } else { Renderer::plain() };
    renderer.render(&[title.elements(elements)])
}

fn note(text: String) -> Element<'static> {
    Level::NOTE.message(printable(&text)).into()
}

fn list(heading: &str, lines: Vec<String>) -> Element<'static> {
    let separator = if heading.ends_with(':') { '\n' } else { ' ' };
    let lines: Vec<_> = lines.iter().map(|line| printable(line)).collect();
    Level::NOTE.message(format!("{heading}{separator}{}", lines.join("\n"))).into()
}

/// Keeps names from the user's files from steering the terminal.
fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

/// The bytes of the word, or else the character, at a position.
fn token_at(text: &str, position: Position) -> Option<Range<usize>> {
    let mut lines = text.split_inclusive('\n');
    let start: usize =
        lines.by_ref().take(position.line.checked_sub(1)? as usize).map(str::len).sum();
    let line = lines.next()?.trim_end();
    let visible = line.char_indices().enumerate().filter(|(_, (_, c))| !c.is_whitespace());
    let at_column = visible.clone().find(|(at, _)| at + 1 >= position.column as usize);
    let (_, (from, first)) = at_column.or_else(|| visible.clone().next())?;
    let word = line[from..].bytes().take_while(|&b| b.is_ascii_alphanumeric() || b == b'_').count();
    Some(start + from..start + from + word.max(first.len_utf8()))
}

/// The pending calls, without that of the entry function.
fn calls(sources: &Sources, cfa: &Cfa, violation: &Counterexample) -> Option<Vec<String>> {
    let mut calls = violation.calls.iter().skip(1).rev().filter_map(|&call| {
        let edge = &cfa.edges[call];
        let Step::Enter(function) = edge.step else { return None };
        edge.position.is_known().then_some((&cfa.functions[function].name, edge.position))
    });
    let shown = calls.by_ref().take(SHOWN_CALLS);
    let mut lines: Vec<_> =
        shown.map(|(name, at)| format!("{name}, called at {}", sources.describe(at))).collect();
    lines.extend(more(calls.count() as u64));
    (!lines.is_empty()).then_some(lines)
}

/// The last transitions of the specification automata.
fn states(sources: &Sources, violation: &Counterexample) -> Option<Vec<String>> {
    let changes = &violation.state_changes;
    let earlier = changes.len().saturating_sub(SHOWN_STATE_CHANGES);
    let shown =
        changes[earlier..].iter().map(|StateChange { automaton, from, to, position, .. }| {
            format!("{}: {automaton}: {from} -> {to}", sources.describe(*position))
        });
    let lines: Vec<_> = (earlier > 0).then(|| "…".to_owned()).into_iter().chain(shown).collect();
    (!lines.is_empty()).then_some(lines)
}

fn inputs(sources: &Sources, cfa: &Cfa, violation: &Counterexample) -> Option<Vec<String>> {
    let mut all = input_text::lines(sources, cfa, &violation.results);
    let mut lines: Vec<_> = all.by_ref().take(SHOWN_INPUTS).map(|(line, _)| line).collect();
    lines.extend(more(all.map(|(_, calls)| calls).sum()));
    (!lines.is_empty()).then_some(lines)
}

fn more(count: u64) -> Option<String> {
    (count > 0).then(|| format!("and {count} more"))
}

fn path(sources: &Sources, cfa: &Cfa, violation: &Counterexample) -> Option<String> {
    let mut lines: Vec<_> = violation.trace.iter().map(|s| cfa.edges[s.edge].position).collect();
    lines.dedup_by_key(|position| (position.file, position.line));
    let first = lines.len().saturating_sub(SHOWN_LINES);
    let name = |position: &Position| match position.file == violation.position.file {
        true => position.line.to_string(),
        false => sources.describe(*position),
    };
    let shown = lines[first..].iter().map(name).collect::<Vec<_>>().join(", ");
    let verb = if first == 0 && violation.omitted == 0 { "runs through" } else { "ends with" };
    (!lines.is_empty()).then(|| format!("the path {verb} lines {shown}"))
}
