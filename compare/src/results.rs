//! The grid of configurations by tasks, and its sums.

use std::collections::HashMap;

use crate::cell::{Cell, Measurement, Status};
use crate::plan::Plan;
use crate::tasks::{Task, TaskId};

/// Indices into a plan's configurations and tasks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot {
    pub config: usize,
    pub task: usize,
}

pub(crate) struct Results {
    pub plan: Plan,
    /// One row for each task.
    grid: Vec<Vec<Option<Measurement>>>,
    columns: HashMap<String, usize>,
    rows: HashMap<TaskId, usize>,
}

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Totals {
    pub tasks: usize,
    pub solved: usize,
    pub proofs: usize,
    pub alarms: usize,
    pub unconfirmed: usize,
    pub wrong: usize,
    pub out_of_limits: usize,
    pub unknown: usize,
    pub failed: usize,
    pub cpu_seconds: f64,
    pub solved_cpu_seconds: f64,
    pub peak_megabytes: f64,
    pub score: i64,
}

impl Results {
    pub fn new(plan: Plan, cells: Vec<Cell>) -> Results {
        let mut results = Results {
            grid: vec![vec![None; plan.configs.len()]; plan.tasks.len()],
            columns: plan.configs.iter().map(|config| config.label.clone()).zip(0..).collect(),
            rows: plan.tasks.iter().map(|task| task.id.clone()).zip(0..).collect(),
            plan,
        };
        cells.into_iter().for_each(|cell| results.insert(cell));
        results
    }

    /// Ignores a cell that the plan does not ask for.
    pub fn insert(&mut self, cell: Cell) {
        if let Some(slot) = self.slot(&cell) {
            self.grid[slot.task][slot.config] = Some(cell.measurement);
        }
    }

    pub fn slot(&self, cell: &Cell) -> Option<Slot> {
        Some(Slot { config: *self.columns.get(&cell.config)?, task: *self.rows.get(&cell.task)? })
    }

    pub fn get(&self, config: usize, task: usize) -> Option<&Measurement> {
        self.grid[task][config].as_ref()
    }

    /// The measurement, if the configuration solved the task.
    pub fn solved(&self, config: usize, task: usize) -> Option<&Measurement> {
        self.get(config, task).filter(|run| run.solves(&self.plan.tasks[task]))
    }

    pub fn configs(&self) -> std::ops::Range<usize> {
        0..self.plan.configs.len()
    }

    pub fn tasks(&self) -> std::ops::Range<usize> {
        0..self.plan.tasks.len()
    }

    /// Task by task, so that an interrupted comparison has whole rows.
    pub fn missing(&self) -> Vec<Slot> {
        self.tasks()
            .flat_map(|task| self.configs().map(move |config| Slot { config, task }))
            .filter(|slot| self.get(slot.config, slot.task).is_none())
            .collect()
    }

    /// Whether one configuration says TRUE and another says FALSE.
    pub fn is_disputed(&self, task: usize) -> bool {
        let said = |status| self.grid[task].iter().flatten().any(|run| run.status == status);
        said(Status::True) && said(Status::False)
    }

    pub fn has_conflict_on(&self, task: usize) -> bool {
        self.is_disputed(task)
            || self.grid[task].iter().flatten().any(|run| run.is_wrong(&self.plan.tasks[task]))
    }

    pub fn has_conflict(&self) -> bool {
        self.tasks().any(|task| self.has_conflict_on(task))
    }

    pub fn totals(&self, config: usize, tasks: impl Iterator<Item = usize>) -> Totals {
        let mut totals = Totals::default();
        for task in tasks {
            totals.tasks += 1;
            if let Some(run) = self.get(config, task) {
                totals.add(run, &self.plan.tasks[task]);
            }
        }
        totals
    }
}

impl Totals {
    fn add(&mut self, run: &Measurement, task: &Task) {
        *match run.status {
            _ if run.is_wrong(task) => &mut self.wrong,
            Status::True => &mut self.proofs,
            Status::False => &mut self.alarms,
            Status::Timeout | Status::Memout => &mut self.out_of_limits,
            Status::Unknown => &mut self.unknown,
            Status::Error | Status::Crash => &mut self.failed,
        } += 1;
        if run.solves(task) {
            self.solved += 1;
            self.unconfirmed += usize::from(!run.is_confirmed());
            self.solved_cpu_seconds += run.cpu_seconds;
        }
        self.cpu_seconds += run.cpu_seconds;
        self.peak_megabytes = self.peak_megabytes.max(run.megabytes().unwrap_or(0.0));
        self.score += run.score(task);
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use crate::configs::Config;

    /// Each row is a task's name, its expected verdict and a status for each configuration.
    pub(crate) fn grid(
        labels: &[&str],
        rows: &[(&str, Option<bool>, &[Status])],
    ) -> (Plan, Vec<Cell>) {
        let mut plan = Plan::default();
        plan.settings.timeout_seconds = 60.0;
        plan.configs.extend(labels.iter().map(|label| Config {
            label: label.to_string(),
            name: label.to_string(),
            overrides: Vec::new(),
            resolved: serde_json::Value::Null,
        }));
        let mut cells = Vec::new();
        for &(name, expected, statuses) in rows {
            let id = TaskId { path: format!("/{name}"), spec: None };
            for (label, &status) in labels.iter().zip(statuses) {
                let measurement = Measurement {
                    status,
                    reason: status.verdict().is_none().then(|| format!("because of {name}")),
                    cpu_seconds: 1.0 + cells.len() as f64,
                    wall_seconds: 1.0,
                    report: serde_json::json!({"stats": {"peak_memory_bytes": 5_000_000}}),
                };
                let (config, host) = (label.to_string(), String::new());
                cells.push(Cell { config, task: id.clone(), host, measurement });
            }
            let (name, sets, sha256) = (name.to_owned(), Vec::new(), String::new());
            plan.tasks.push(Task { id, name, expected, subproperty: None, sets, sha256 });
        }
        (plan, cells)
    }

    pub(crate) fn results(labels: &[&str], rows: &[(&str, Option<bool>, &[Status])]) -> Results {
        let (plan, cells) = grid(labels, rows);
        Results::new(plan, cells)
    }

    #[test]
    fn the_score_follows_sv_comp() {
        let score =
            |expected, status| results(&["a"], &[("t", expected, &[status])]).totals(0, 0..1).score;
        assert_eq!(score(Some(true), Status::True), 2);
        assert_eq!(score(Some(false), Status::False), 1);
        assert_eq!(score(Some(false), Status::True), -32);
        assert_eq!(score(Some(true), Status::False), -16);
        assert_eq!(score(Some(true), Status::Timeout), 0);
        assert_eq!(score(None, Status::True), 0);
    }

    #[test]
    fn a_wrong_verdict_is_not_solved() {
        let results = results(
            &["a"],
            &[("t", Some(true), &[Status::True]), ("u", Some(true), &[Status::False])],
        );
        let totals = results.totals(0, results.tasks());
        assert_eq!((totals.solved, totals.alarms, totals.wrong), (1, 0, 1));
        assert_eq!((totals.solved_cpu_seconds, totals.cpu_seconds), (1.0, 3.0));
        assert!(results.has_conflict());
    }

    #[test]
    fn a_violation_of_another_subproperty_is_wrong() {
        for (found, score) in [("valid-free", 1), ("valid-deref", -16)] {
            let (mut plan, mut cells) = grid(&["a"], &[("t", Some(false), &[Status::False])]);
            plan.tasks[0].subproperty = Some("valid-free".to_owned());
            cells[0].measurement.report["violation"]["subproperty"] = found.into();
            let results = Results::new(plan, cells);
            assert_eq!(results.totals(0, results.tasks()).score, score);
            assert_eq!(results.has_conflict(), score < 0);
        }
    }

    #[test]
    fn disagreement_needs_no_expected_verdict() {
        let conflict = |row: &[Status]| results(&["a", "b"], &[("t", None, row)]).has_conflict();
        assert!(conflict(&[Status::True, Status::False]));
        assert!(!conflict(&[Status::True, Status::Crash]));
    }
}
