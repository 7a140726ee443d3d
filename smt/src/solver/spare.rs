//! A solver process that starts before anything is asked, and so is ready when something is.

use super::SolverOptions;
use super::discover::SolverName;
use super::process::Process;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

type Executable = (SolverName, PathBuf);

/// Clones share the process. The first solver that would start the same executable takes it.
#[derive(Clone, Default)]
pub struct Spare(Arc<Mutex<Option<(Executable, Process)>>>);

impl Spare {
    /// The process dies with the calling thread. A failure shows when a solver is needed.
    pub fn start(options: &SolverOptions) -> Spare {
        let started = options.resolve().ok().and_then(|(name, path)| {
            let process = Process::spawn(&path, name.arguments()).ok()?;
            Some(((name, path), process))
        });
        Spare(Arc::new(Mutex::new(started)))
    }

    pub(super) fn take(&self, wanted: &Executable) -> Option<Process> {
        let taken = self.0.lock().ok()?.take_if(|(executable, _)| executable == wanted);
        taken.map(|(_, process)| process)
    }
}

impl std::fmt::Debug for Spare {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("Spare")
    }
}
