//! The result of one configuration on one task.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::tasks::{Task, TaskId};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cell {
    /// The label of the configuration.
    pub config: String,
    pub task: TaskId,
    pub host: String,
    #[serde(flatten)]
    pub measurement: Measurement,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Measurement {
    pub status: Status,
    pub reason: Option<String>,
    pub cpu_seconds: f64,
    pub wall_seconds: f64,
    /// All that `cpa run --json` printed; null if it printed no result.
    pub report: Value,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    True,
    False,
    Timeout,
    Memout,
    Unknown,
    /// The run refused its input, or one of its solvers was replaced by another.
    Error,
    Crash,
}

impl Status {
    pub fn verdict(self) -> Option<bool> {
        match self {
            Status::True => Some(true),
            Status::False => Some(false),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Status::True => "TRUE",
            Status::False => "FALSE",
            Status::Timeout => "timeout",
            Status::Memout => "memout",
            Status::Unknown => "unknown",
            Status::Error => "error",
            Status::Crash => "crash",
        }
    }
}

impl Measurement {
    /// A violation of another sub-property than the expected one is wrong too.
    pub fn is_wrong(&self, task: &Task) -> bool {
        let verdicts = self.status.verdict().zip(task.expected);
        verdicts.is_some_and(|(verdict, expected)| verdict != expected)
            || self
                .subproperty()
                .zip(task.subproperty.as_ref())
                .is_some_and(|(it, expected)| it != expected)
    }

    /// Gives a verdict that is not known to be wrong.
    pub fn solves(&self, task: &Task) -> bool {
        self.status.verdict().is_some() && !self.is_wrong(task)
    }

    /// The points that SV-COMP gives.
    pub fn score(&self, task: &Task) -> i64 {
        match (self.status.verdict().filter(|_| task.expected.is_some()), self.is_wrong(task)) {
            (Some(true), false) => 2,
            (Some(false), false) => 1,
            (Some(true), true) => -32,
            (Some(false), true) => -16,
            (None, _) => 0,
        }
    }

    pub fn subproperty(&self) -> Option<&str> {
        self.report["violation"]["subproperty"].as_str()
    }

    pub fn statistic(&self, name: &str) -> Option<f64> {
        self.report["stats"][name].as_f64()
    }

    pub fn megabytes(&self) -> Option<f64> {
        self.statistic("peak_memory_bytes").map(|bytes| bytes / 1e6)
    }

    pub fn is_confirmed(&self) -> bool {
        self.report["evidence"]["status"] == "confirmed"
    }
}
