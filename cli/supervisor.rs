//! Holds the limits from outside the work, so that they hold in code that never asks for them.

use crate::args::Limits;
use crate::progress::Progress;
use crate::resources;
use cpa_framework::{Budget, Stop};
use cpa_frontend::pipeline::STACK_BYTES;
use signal_hook::consts::{SIGINT, SIGTERM};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

const FIRST_TICK: Duration = Duration::from_millis(2);
const LONGEST_TICK: Duration = Duration::from_millis(25);
/// How long work that was told to stop may take to report its last figures.
const GRACE: Duration = Duration::from_millis(150);
/// The status of a process that a second Ctrl-C ends.
const IMPATIENT_EXIT: i32 = 130;

/// What supervised work shows of itself while it runs.
pub(crate) trait Watched {
    /// For the progress line.
    fn activity(&self) -> String;

    /// Called while little memory is left.
    fn free_memory(&self) {}
}

impl Watched for &str {
    fn activity(&self) -> String {
        self.to_string()
    }
}

pub(crate) struct Supervisor {
    pub budget: Budget,
    memory_limit: u64,
    started: Instant,
    interrupted: Arc<AtomicBool>,
    peak_memory: u64,
    inherited: resources::Inheritance,
}

/// What a command has used, with its solvers and without.
pub(crate) struct Usage {
    pub wall: Duration,
    pub cpu: Duration,
    pub own_cpu: Duration,
    pub peak_memory: u64,
    pub own_peak_memory: u64,
}

impl Supervisor {
    /// Starts the clock, and takes over Ctrl-C.
    pub fn start(limits: Limits) -> Supervisor {
        let interrupted = Arc::<AtomicBool>::default();
        // Without a handler, a signal still ends the process and its children.
        let _ = signal_hook::flag::register_conditional_shutdown(
            SIGINT,
            IMPATIENT_EXIT,
            interrupted.clone(),
        );
        for signal in [SIGINT, SIGTERM] {
            let _ = signal_hook::flag::register(signal, interrupted.clone());
        }
        Supervisor {
            budget: Budget::unlimited().child(limits.timeout),
            memory_limit: limits.memory.unwrap_or_else(|| resources::available_bytes() / 4 * 3),
            started: Instant::now(),
            interrupted,
            peak_memory: 0,
            inherited: resources::Inheritance::now(),
        }
    }

    /// The result of `work`, or the limit that it met. Work that does not stop is left behind.
    pub fn run<T: Send + 'static>(
        &mut self,
        watched: &dyn Watched,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Stop> {
        let (sender, receiver) = mpsc::channel();
        spawn(work, move |result| drop(sender.send(result)))?;
        let mut progress = Progress::default();
        let mut tick = FIRST_TICK;
        loop {
            let received = receiver.recv_timeout(tick);
            let memory = resources::resident_bytes(&self.inherited);
            self.peak_memory = self.peak_memory.max(memory);
            if self.interrupted.load(Ordering::Relaxed) {
                self.budget.cancel(Stop::Interrupted);
            } else if memory > self.memory_limit {
                self.budget.cancel(Stop::OutOfMemory);
            } else if memory > self.memory_limit / 5 * 4 {
                watched.free_memory();
            }
            match (received, self.budget.check()) {
                (Ok(result), _) => break result,
                (_, Err(Stop::OutOfMemory)) => break Err(Stop::OutOfMemory),
                (_, Err(stop)) => break receiver.recv_timeout(GRACE).unwrap_or(Err(stop)),
                (Err(RecvTimeoutError::Disconnected), _) => break Err(fault("no result")),
                (Err(RecvTimeoutError::Timeout), Ok(())) => {}
            }
            progress.show(self.started.elapsed(), memory, || watched.activity());
            tick = LONGEST_TICK.min(tick * 2);
        }
    }

    /// Stops all work and child processes. Gives the limit that was met before, if any.
    pub fn stop(&self) -> Option<Stop> {
        let met = self.budget.check().err();
        self.budget.cancel(met.clone().unwrap_or(Stop::Interrupted));
        resources::end_descendants(&self.inherited);
        met
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn usage(&self) -> Usage {
        let (own_cpu, own_peak_memory) = (resources::own_cpu_time(), resources::own_peak_bytes());
        Usage {
            wall: self.elapsed(),
            cpu: own_cpu
                + resources::children_cpu_time().saturating_sub(self.inherited.children_cpu),
            own_cpu,
            peak_memory: self.peak_memory.max(own_peak_memory),
            own_peak_memory,
        }
    }
}

/// Runs `work` on a thread with a large stack, and gives `deliver` its result or its panic.
pub(crate) fn spawn<T>(
    work: impl FnOnce() -> T + Send + 'static,
    deliver: impl FnOnce(Result<T, Stop>) + Send + 'static,
) -> Result<(), Stop> {
    match std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| deliver(catch(work))) {
        Ok(_) => Ok(()),
        Err(error) => Err(Stop::Setup(format!(
            "cannot start a thread with {} MiB of address space: {error}; \
             limit memory with --memory instead of `ulimit -v`",
            STACK_BYTES >> 20
        ))),
    }
}

/// Turns a panic into a reason for UNKNOWN.
pub(crate) fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Stop> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        fault(text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic"))
    })
}

fn fault(message: &str) -> Stop {
    Stop::GaveUp(format!("internal error: {message}"))
}
