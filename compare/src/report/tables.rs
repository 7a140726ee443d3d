//! The tables of one comparison.

use indexmap::IndexMap;

use super::table::{Entry, Group, Table, Tone};
use crate::cell::{Measurement, Status};
use crate::results::{Results, Totals};
use crate::tasks::Task;

const RUN_COLUMNS: [&str; 8] = ["verdict", "CPU s", "MB", "ART", "refs", "preds", "avg", "max"];
const STATISTICS: [&str; 5] =
    ["art_size", "refinements", "predicates_total", "predicates_avg", "predicates_max"];
const TOTAL_COLUMNS: [&str; 13] = [
    "tasks",
    "solved",
    "true",
    "false",
    "unconfirmed",
    "wrong",
    "limit",
    "unknown",
    "failed",
    "CPU s",
    "solved CPU s",
    "max MB",
    "score",
];

/// A row for each task, and a group of columns for each configuration.
pub(super) fn runs(results: &Results) -> Table {
    let row = |task: usize| {
        let Task { expected, subproperty, .. } = &results.plan.tasks[task];
        let expected = expected.map_or("", |holds| if holds { "TRUE" } else { "FALSE" });
        let expected = with_subproperty(expected, subproperty.as_deref());
        let tone = if results.has_conflict_on(task) { Tone::Alert } else { Tone::Plain };
        let mut row = vec![Entry::text(&results.plan.tasks[task].name).toned(tone)];
        row.push(Entry::text(expected));
        for config in results.configs() {
            let run = results.get(config, task);
            row.push(verdict(results, config, task));
            row.push(Entry::seconds(run.map(|run| run.cpu_seconds)));
            row.push(Entry::number(run.and_then(Measurement::megabytes), 0));
            row.extend(
                STATISTICS.map(|name| Entry::number(run.and_then(|r| r.statistic(name)), 0)),
            );
        }
        row
    };
    let mut table = Table::new("Tasks", &["task", "expected"], results.tasks().map(row).collect());
    let labels = results.plan.configs.iter().map(|config| super::table::one_line(&config.label));
    table.groups.extend(labels.map(|heading| Group { heading, columns: RUN_COLUMNS.to_vec() }));
    table
}

pub(super) fn verdict(results: &Results, config: usize, task: usize) -> Entry {
    let Some(run) = results.get(config, task) else {
        return Entry::text("not run").toned(Tone::Muted);
    };
    let expected = results.plan.tasks[task].expected;
    let (prefix, tone) = match run.status.verdict() {
        None => ("", Tone::Muted),
        Some(_) if run.is_wrong(&results.plan.tasks[task]) => ("WRONG ", Tone::Alert),
        Some(_) if expected.is_none() && results.is_disputed(task) => ("DISPUTED ", Tone::Alert),
        Some(_) => ("", Tone::Good),
    };
    let status = with_subproperty(run.status.name(), run.subproperty());
    Entry { detail: run.reason.clone(), ..Entry::text(format!("{prefix}{status}")).toned(tone) }
}

fn with_subproperty(verdict: &str, subproperty: Option<&str>) -> String {
    subproperty.map_or(verdict.to_owned(), |part| format!("{verdict}({part})"))
}

/// Those that have something to say of: failed runs, totals by set, totals, conflicts.
pub(super) fn overview(results: &Results) -> Vec<Table> {
    let mut tables =
        vec![failures(results), set_totals(results), totals(results), conflicts(results)];
    tables.retain(|table| !table.rows.is_empty());
    tables
}

/// The totals of the sets and of everything in one table, since a CSV file holds only one.
pub(super) fn all_totals(results: &Results) -> Table {
    let mut table = set_totals(results);
    let overall = totals(results).rows.into_iter();
    table.rows.extend(overall.map(|row| [vec![Entry::text("(all)")], row].concat()));
    table
}

fn totals(results: &Results) -> Table {
    let row = |config| totals_row(results, config, results.totals(config, results.tasks()));
    let columns = [&["config"][..], &TOTAL_COLUMNS].concat();
    Table::new("Totals", &columns, results.configs().map(row).collect())
}

fn set_totals(results: &Results) -> Table {
    let mut sets: IndexMap<&str, Vec<usize>> = IndexMap::new();
    for (index, task) in results.plan.tasks.iter().enumerate() {
        task.sets.iter().for_each(|set| sets.entry(set).or_default().push(index));
    }
    if sets.values().all(|tasks| tasks.len() == results.tasks().len()) {
        sets.clear();
    }
    let mut rows = Vec::new();
    for (set, tasks) in &sets {
        for config in results.configs() {
            let row = totals_row(results, config, results.totals(config, tasks.iter().copied()));
            rows.push([vec![Entry::text(set)], row].concat());
        }
    }
    Table::new("Totals by set", &[&["set", "config"][..], &TOTAL_COLUMNS].concat(), rows)
}

fn totals_row(results: &Results, config: usize, totals: Totals) -> Vec<Entry> {
    vec![
        Entry::text(&results.plan.configs[config].label),
        Entry::count(totals.tasks),
        Entry::count(totals.solved),
        Entry::count(totals.proofs),
        Entry::count(totals.alarms),
        Entry::count(totals.unconfirmed),
        Entry::alarm(totals.wrong),
        Entry::count(totals.out_of_limits),
        Entry::count(totals.unknown),
        Entry::alarm(totals.failed),
        Entry::seconds(totals.cpu_seconds),
        Entry::seconds(totals.solved_cpu_seconds),
        Entry::number(totals.peak_megabytes, 0),
        Entry::number(totals.score as f64, 0),
    ]
}

fn conflicts(results: &Results) -> Table {
    list_runs(results, "Wrong verdicts and disagreements", "evidence", |verdict, run| {
        let evidence = if run.is_confirmed() { "confirmed" } else { "unconfirmed" };
        (verdict.tone == Tone::Alert).then(|| evidence.to_owned())
    })
}

fn failures(results: &Results) -> Table {
    const MAX_CHARS: usize = 160;
    list_runs(results, "Errors and crashes", "cause", |_, run| {
        let words = run.reason.iter().flat_map(|reason| reason.split_whitespace());
        matches!(run.status, Status::Error | Status::Crash)
            .then(|| words.collect::<Vec<_>>().join(" ").chars().take(MAX_CHARS).collect())
    })
}

/// A row for each run that `remark` has something to say about.
fn list_runs(
    results: &Results,
    title: &str,
    column: &'static str,
    remark: impl Fn(&Entry, &Measurement) -> Option<String>,
) -> Table {
    let mut rows = Vec::new();
    for (task, about) in results.plan.tasks.iter().enumerate() {
        for config in results.configs() {
            let verdict = verdict(results, config, task);
            if let Some(remark) = results.get(config, task).and_then(|run| remark(&verdict, run)) {
                let label = Entry::text(&results.plan.configs[config].label);
                rows.push(vec![Entry::text(&about.name), label, verdict, Entry::text(remark)]);
            }
        }
    }
    Table::new(title, &["task", "config", "verdict", column], rows)
}
