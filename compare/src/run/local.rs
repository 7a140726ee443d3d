//! Runs on this machine, a few at a time.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;

use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

use super::{Interrupt, Session};
use crate::Error;

pub(crate) fn run(
    session: &mut Session,
    workers: Option<NonZeroUsize>,
    interrupt: &Interrupt,
) -> Result<(), Error> {
    let jobs = session.jobs();
    let workers = workers.map_or(1, usize::from);
    let next = AtomicUsize::new(0);
    let (sender, finished) = mpsc::channel();
    std::thread::scope(|scope| {
        for worker in 0..workers.min(jobs.len()) {
            let (jobs, next, sender) = (&jobs, &next, sender.clone());
            scope.spawn(move || {
                take_share_of_cores(worker, workers);
                while !interrupt.is_raised()
                    && let Some(job) = jobs.get(next.fetch_add(1, Ordering::Relaxed))
                    && let Some(outcome) = job.execute(interrupt).transpose()
                    && sender.send(outcome).is_ok()
                {}
            });
        }
        drop(sender);
        let outcome = finished.iter().try_for_each(|cell| session.record(cell?));
        outcome.inspect_err(|_| interrupt.raise())
    })
}

/// Confines this thread's children to cores of their own, so that a parallel portfolio cannot
/// take time from the run beside it. Where that is not possible, the runs share all cores.
fn take_share_of_cores(worker: usize, workers: usize) {
    let Ok(allowed) = sched_getaffinity(None) else { return };
    let cores: Vec<usize> = (0..CpuSet::MAX_CPU).filter(|&core| allowed.is_set(core)).collect();
    let each = cores.len() / workers;
    if each > 0 {
        let mut share = CpuSet::new();
        cores.iter().skip(worker * each).take(each).for_each(|&core| share.set(core));
        let _ = sched_setaffinity(None, &share);
    }
}
