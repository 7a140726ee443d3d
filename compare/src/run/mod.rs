//! Fills in the cells that a comparison lacks, here or on a cluster.

mod cluster;
pub(crate) mod local;
mod process;
pub(crate) mod slurm;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{ProgressBar, ProgressStyle};
use serde::{Deserialize, Serialize};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::Error;
use crate::cell::Cell;
use crate::plan::{Plan, host_name};
use crate::results::Results;
use crate::store::Store;
use crate::tasks::TaskId;

/// The running executable, even if a new build has replaced it on disk.
pub(crate) fn executable() -> Result<PathBuf, Error> {
    let path = std::env::current_exe().map_err(Error::io("find", "the running executable"))?;
    Ok(if path.exists() { path } else { PathBuf::from("/proc/self/exe") })
}

/// Raised by SIGINT and SIGTERM. A run that it cuts short leaves no cell.
#[derive(Default)]
pub(crate) struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    pub fn install() -> Result<Interrupt, Error> {
        let interrupt = Interrupt::default();
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register(signal, Arc::clone(&interrupt.0))
                .map_err(Error::io("install", "a signal handler"))?;
        }
        Ok(interrupt)
    }

    fn raise(&self) {
        self.0.store(true, Ordering::SeqCst);
    }

    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::SeqCst)
    }
}

/// One run that is still to be made.
#[derive(Serialize, Deserialize)]
struct Job {
    config: String,
    task: TaskId,
    arguments: Vec<String>,
    timeout_seconds: f64,
}

impl Job {
    /// `None` if it was interrupted.
    fn execute(&self, interrupt: &Interrupt) -> Result<Option<Cell>, Error> {
        let mut command = std::process::Command::new(executable()?);
        command.args(&self.arguments);
        let measurement = process::measure(command, self.timeout_seconds, interrupt)
            .map_err(Error::io("start a run on", &self.task.path))?;
        Ok(measurement.map(|measurement| Cell {
            config: self.config.clone(),
            task: self.task.clone(),
            host: host_name(),
            measurement,
        }))
    }
}

/// A comparison under way: takes in cells, stores them and shows the progress.
pub(crate) struct Session {
    results: Results,
    store: Option<Store>,
    progress: ProgressBar,
    wrong: usize,
}

impl Session {
    pub fn start(plan: Plan, mut store: Option<Store>) -> Result<Session, Error> {
        let cells = store.as_mut().map(|store| store.begin(&plan)).transpose()?;
        let all = plan.configs.len() * plan.tasks.len();
        let results = Results::new(plan, cells.unwrap_or_default());
        let done = all - results.missing().len();
        if done > 0 {
            crate::note(&format!("Continuing: {done} of {all} runs are stored."));
        }
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} runs, {elapsed} {msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let progress = ProgressBar::new(all as u64).with_style(style).with_position(done as u64);
        if !progress.is_hidden() {
            progress.enable_steady_tick(std::time::Duration::from_millis(500));
        }
        Ok(Session { results, store, progress, wrong: 0 })
    }

    fn jobs(&self) -> Vec<Job> {
        let plan = &self.results.plan;
        let job = |slot: crate::results::Slot| {
            let (config, task) = (&plan.configs[slot.config], &plan.tasks[slot.task]);
            Job {
                config: config.label.clone(),
                task: task.id.clone(),
                arguments: plan.arguments(config, task),
                timeout_seconds: plan.settings.timeout_seconds,
            }
        };
        self.results.missing().into_iter().map(job).collect()
    }

    /// Keeps the cell, unless its place is taken or not in the plan.
    fn record(&mut self, cell: Cell) -> Result<(), Error> {
        let slot = self.results.slot(&cell);
        let Some(slot) = slot.filter(|slot| self.results.get(slot.config, slot.task).is_none())
        else {
            return Ok(());
        };
        if let Some(store) = &mut self.store {
            store.append(&cell)?;
        }
        if cell.measurement.is_wrong(&self.results.plan.tasks[slot.task]) {
            self.wrong += 1;
            self.progress.set_message(format!("({} WRONG)", self.wrong));
        }
        self.results.insert(cell);
        self.progress.inc(1);
        Ok(())
    }

    fn note(&self, message: &str) {
        self.progress.suspend(|| crate::note(message));
    }

    pub fn finish(self) -> Results {
        self.progress.finish_and_clear();
        self.results
    }
}
