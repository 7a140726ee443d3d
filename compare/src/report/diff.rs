//! What was won and lost between two comparisons.

use std::collections::HashMap;
use std::path::Path;

use super::table::{Entry, Table, Tone};
use super::tables::verdict;
use crate::Error;
use crate::cell::Measurement;
use crate::results::Results;
use crate::tasks::Task;

/// A change of CPU time is listed if it passes both of these; less is often noise.
const NOTABLE_FACTOR: f64 = 2.0;
const NOTABLE_SECONDS: f64 = 0.5;
const SHORTEST_SECONDS: f64 = 0.001;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    Wrong,
    Flipped,
    Lost,
    Slower,
    Mended,
    Won,
    Faster,
}

impl Change {
    fn between(old: &Measurement, new: &Measurement, task: &Task) -> Option<Change> {
        let exceeds = |a: &Measurement, b: &Measurement| {
            a.cpu_seconds > (b.cpu_seconds * NOTABLE_FACTOR).max(b.cpu_seconds + NOTABLE_SECONDS)
        };
        Some(match (old.solves(task), new.solves(task)) {
            _ if new.is_wrong(task) => Change::Wrong,
            (false, true) => Change::Won,
            (true, false) => Change::Lost,
            (true, true) if old.status != new.status => Change::Flipped,
            (true, true) if exceeds(new, old) => Change::Slower,
            (true, true) if exceeds(old, new) => Change::Faster,
            (false, false) if old.is_wrong(task) => Change::Mended,
            _ => return None,
        })
    }

    fn entry(self) -> Entry {
        let (text, tone) = match self {
            Change::Wrong => ("WRONG", Tone::Alert),
            Change::Flipped => ("FLIPPED", Tone::Alert),
            Change::Lost => ("lost", Tone::Alert),
            Change::Slower => ("slower", Tone::Plain),
            Change::Mended => ("no longer wrong", Tone::Good),
            Change::Won => ("won", Tone::Good),
            Change::Faster => ("faster", Tone::Good),
        };
        Entry::text(text).toned(tone)
    }
}

/// The changed runs, then the totals over the runs that both comparisons have.
pub(super) fn tables(old: &Results, new: &Results) -> Result<Vec<Table>, Error> {
    let (configs, tasks) = (matching_configs(old, new), matching_tasks(old, new));
    if configs.is_empty() || tasks.is_empty() {
        let what = if configs.is_empty() { "configuration" } else { "task" };
        return Err(Error::Usage(format!("the two comparisons have no {what} in common")));
    }
    if old.plan.settings != new.plan.settings {
        let [old, new] = [old, new].map(|results| results.plan.settings.arguments().join(" "));
        crate::note(&format!("warning: the settings differ: {old} before, {new} now"));
    }
    let (mut changes, mut totals) = (Vec::new(), Vec::new());
    for (old_config, new_config) in configs {
        let label = Entry::text(&new.plan.configs[new_config].label);
        let (mut common, mut log_ratios, mut kinds) = (Vec::new(), Vec::new(), Vec::new());
        for &(old_task, new_task) in &tasks {
            let runs = old.get(old_config, old_task).zip(new.get(new_config, new_task));
            let Some((before, after)) = runs else { continue };
            let task = &new.plan.tasks[new_task];
            common.push((old_task, new_task));
            if before.solves(task) && after.solves(task) {
                let [a, b] = [after, before].map(|run| run.cpu_seconds.max(SHORTEST_SECONDS));
                log_ratios.push((a / b).ln());
            }
            let Some(change) = Change::between(before, after, task) else { continue };
            let mut row = vec![change.entry(), Entry::text(&task.name), label.clone()];
            row.extend([verdict(old, old_config, old_task), Entry::seconds(before.cpu_seconds)]);
            row.extend([verdict(new, new_config, new_task), Entry::seconds(after.cpu_seconds)]);
            changes.push((change, row));
            kinds.push(change);
        }
        let before = old.totals(old_config, common.iter().map(|pair| pair.0));
        let after = new.totals(new_config, common.iter().map(|pair| pair.1));
        let count = |kind| Entry::count(kinds.iter().filter(|&&change| change == kind).count());
        let ratio = (!log_ratios.is_empty())
            .then(|| (log_ratios.iter().sum::<f64>() / log_ratios.len() as f64).exp());
        let mut row = vec![label];
        row.extend([common.len(), before.solved, after.solved].map(Entry::count));
        row.extend([count(Change::Won), count(Change::Lost)]);
        row.extend([before.wrong, after.wrong].map(Entry::alarm));
        row.extend([before.score, after.score].map(|score| Entry::number(score as f64, 0)));
        row.push(Entry::number(ratio, 2));
        totals.push(row);
    }
    changes.sort_by_key(|(change, _)| *change);
    let changes = changes.into_iter().map(|(_, row)| row).collect();
    Ok(vec![Table::new("Changes", &CHANGES, changes), Table::new("Totals", &TOTALS, totals)])
}

const CHANGES: [&str; 7] = ["change", "task", "config", "old", "old CPU s", "new", "new CPU s"];
const TOTALS: [&str; 11] = [
    "config",
    "tasks",
    "old solved",
    "new solved",
    "won",
    "lost",
    "old wrong",
    "new wrong",
    "old score",
    "new score",
    "CPU new/old",
];

/// By label. If each side has only one configuration, those two, whatever their labels.
fn matching_configs(old: &Results, new: &Results) -> Vec<(usize, usize)> {
    let (old, new) = (&old.plan.configs, &new.plan.configs);
    if old.len() == 1 && new.len() == 1 {
        return vec![(0, 0)];
    }
    let place = |label: &str| old.iter().position(|config| config.label == label);
    new.iter().zip(0..).filter_map(|(config, index)| Some((place(&config.label)?, index))).collect()
}

/// By path; or else by name and property, for tasks that are kept elsewhere on another machine.
fn matching_tasks(old: &Results, new: &Results) -> Vec<(usize, usize)> {
    fn portable(task: &Task) -> (&str, Option<&std::ffi::OsStr>) {
        (&task.name, task.id.spec.as_ref().and_then(|spec| Path::new(spec).file_name()))
    }
    let by_path: HashMap<_, usize> = old.plan.tasks.iter().map(|task| &task.id).zip(0..).collect();
    let by_name: HashMap<_, usize> = old.plan.tasks.iter().map(portable).zip(0..).collect();
    let place = |task: &Task| by_path.get(&task.id).or(by_name.get(&portable(task))).copied();
    new.plan.tasks.iter().zip(0..).filter_map(|(task, index)| Some((place(task)?, index))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cell::Status::{False, Timeout, True};
    use crate::results::tests::results;

    #[test]
    fn changes_are_listed_worst_first() {
        let safe = Some(true);
        let old = results(
            &["a"],
            &[
                ("w", safe, &[Timeout]),
                ("l", safe, &[True]),
                ("x", safe, &[True]),
                ("f", None, &[True]),
            ],
        );
        let new = results(
            &["b"],
            &[
                ("w", safe, &[True]),
                ("l", safe, &[Timeout]),
                ("x", safe, &[False]),
                ("f", None, &[False]),
                ("only new", safe, &[True]),
            ],
        );
        let tables = tables(&old, &new).unwrap();
        let texts =
            |row: &[Entry]| row.iter().map(|e| e.text.as_str()).collect::<Vec<_>>().join(" ");
        let changes: Vec<_> = tables[0].rows.iter().map(|row| texts(&row[..2])).collect();
        assert_eq!(changes, ["WRONG x", "FLIPPED f", "lost l", "won w"]);
        assert_eq!(texts(&tables[1].rows[0]), "b 4 3 2 1 1 0 1 4 -14 1.00");
    }

    #[test]
    fn unrelated_comparisons_are_refused() {
        let (old, new) =
            (results(&["a"], &[("t", None, &[])]), results(&["a"], &[("u", None, &[])]));
        assert!(tables(&old, &new).unwrap_err().to_string().contains("no task in common"));
    }
}
