//! Runs stages one after another, and the analyses of a stage side by side, until one answers.

use super::attempt::{self, Failure};
use super::shares::time_for_first;
use super::{Answer, Attempt, Shared};
use crate::config::{Analysis, Config, Features, Stage};
use crate::supervisor;
use cpa_framework::Stop;
use std::cell::LazyCell;
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

/// What a run without a time limit divides at first. Each further round has four times as much.
const FIRST_ROUND: Duration = Duration::from_secs(60);
const LONGEST_ROUND: Duration = Duration::from_secs(1 << 30);

pub(super) fn run(shared: &Arc<Shared>, config: &Config, cores: usize) -> Result<Answer, Stop> {
    let features = LazyCell::new(|| Features::of(&shared.cfa(&config.passes, false)));
    let mut stages = config.stages.clone();
    keep(&mut stages, |stage, analysis| {
        [stage.slot.when, analysis.slot.when].iter().all(|when| when.admits(|| *features))
    });
    let mut round = FIRST_ROUND;
    while !stages.is_empty() {
        let end = Instant::now() + shared.budget.remaining().unwrap_or(round).min(LONGEST_ROUND);
        for (index, stage) in stages.iter().enumerate() {
            let slots = stages[index..].iter().map(|stage| &stage.slot);
            let time = time_for_first(slots, until(end), 1, Duration::ZERO);
            // Where nothing else wants the cores, only a stated limit ends an analysis.
            let is_alone = stages.len() == 1 && stage.analyses.len() <= cores;
            let limit = if is_alone { stage.slot.limit() } else { Some(time) };
            if let Break(result) = run_stage(shared, stage, time, limit, cores) {
                return result;
            }
        }
        let attempts = shared.journal.attempts();
        keep(&mut stages, |stage, analysis| {
            let last = attempts.iter().rfind(|attempt| Arc::ptr_eq(&attempt.analysis, analysis));
            stage.slot.seconds.is_none()
                && last.is_none_or(|attempt| deserves_more(attempt, shared.budget.remaining()))
        });
        round = round.saturating_mul(4);
    }
    Err(explain(&shared.journal.attempts()))
}

fn until(moment: Instant) -> Duration {
    moment.saturating_duration_since(Instant::now())
}

fn keep(stages: &mut Vec<Stage>, is_wanted: impl Fn(&Stage, &Arc<Analysis>) -> bool) {
    for stage in stages.iter_mut() {
        stage.analyses = stage.analyses.iter().filter(|a| is_wanted(stage, a)).cloned().collect();
    }
    stages.retain(|stage| !stage.analyses.is_empty());
}

/// Whether only its share ended the attempt, and a new start could get further.
fn deserves_more(attempt: &Attempt, left: Option<Duration>) -> bool {
    attempt.ending() == Some(&Err(Stop::Timeout))
        && attempt.budget.check() == Err(Stop::Timeout)
        && attempt.analysis.slot.seconds.is_none()
        && left.is_none_or(|left| left > attempt.elapsed())
}

/// `time` is divided among the analyses, and `limit` ends them all.
fn run_stage(
    shared: &Arc<Shared>,
    stage: &Stage,
    time: Duration,
    limit: Option<Duration>,
    cores: usize,
) -> ControlFlow<Result<Answer, Stop>> {
    let (end, budget) = (Instant::now() + time, shared.budget.child(limit));
    let (sender, receiver) = mpsc::channel();
    let mut waiting = &stage.analyses[..];
    // Each with the end of its share, from when on it gives way to one that waits.
    let mut running: Vec<(Arc<Attempt>, Instant)> = Vec::new();
    loop {
        while let [analysis, later @ ..] = waiting
            && running.len() < cores
            && budget.check().is_ok()
        {
            let promised = running.iter().map(|&(_, due)| until(due)).sum();
            let share =
                time_for_first(waiting.iter().map(|a| &a.slot), until(end), cores, promised);
            let attempt =
                shared.journal.begin(analysis.clone(), budget.child(analysis.slot.limit()));
            if let Err(stop) = start(shared.clone(), attempt.clone(), sender.clone()) {
                return Break(Err(stop));
            }
            running.push((attempt, Instant::now() + share));
            waiting = later;
        }
        if running.is_empty() {
            return shared.budget.check().map_or_else(|stop| Break(Err(stop)), Continue);
        }

        let is_leaving = |attempt: &Attempt| attempt.budget.check().is_err();
        let cores_wanted = waiting.len() > running.iter().filter(|(a, _)| is_leaving(a)).count();
        let staying = running.iter().filter(|(attempt, _)| cores_wanted && !is_leaving(attempt));
        let next_due = staying.min_by_key(|(_, due)| *due);
        match receiver.recv_timeout(next_due.map_or(Duration::MAX, |&(_, due)| until(due))) {
            Ok((_, Ok(answer))) => return Break(Ok(answer)),
            Ok((_, Err(Failure::Final(stop) | Failure::Stopped(stop @ Stop::Setup(_))))) => {
                return Break(Err(stop));
            }
            Ok((ended, Err(_))) => running.retain(|(other, _)| !Arc::ptr_eq(other, &ended)),
            Err(_) => next_due.iter().for_each(|(late, _)| late.budget.cancel(Stop::Timeout)),
        }
    }
}

fn start(
    shared: Arc<Shared>,
    attempt: Arc<Attempt>,
    sender: mpsc::Sender<(Arc<Attempt>, Result<Answer, Failure>)>,
) -> Result<(), Stop> {
    let record = attempt.clone();
    let deliver = move |result: Result<Result<Answer, Failure>, Stop>| {
        let result = result.unwrap_or_else(|panic| Err(Failure::Stopped(panic)));
        record.end(match &result {
            Ok(_) => Ok(()),
            Err(Failure::Stopped(stop) | Failure::Final(stop)) => Err(stop.clone()),
        });
        let _ = sender.send((record, result));
    };
    supervisor::spawn(move || attempt::run(&shared, &attempt), deliver)
}

/// Why nothing answered, although the run had time left.
fn explain(attempts: &[Arc<Attempt>]) -> Stop {
    let stops = attempts.iter().filter_map(|attempt| {
        Some((attempt.analysis.name.as_str(), attempt.ending()?.as_ref().err()?))
    });
    let stops: indexmap::IndexMap<&str, &Stop> = stops.collect();
    match stops.first() {
        None => Stop::GaveUp("no analysis of the portfolio is meant for this program".to_owned()),
        Some((_, &first)) if stops.values().all(|&stop| stop == first) => first.clone(),
        Some(_) => {
            let reasons: Vec<_> =
                stops.iter().map(|(name, stop)| format!("{name}: {stop}")).collect();
            Stop::GaveUp(format!("no analysis could decide ({})", reasons.join("; ")))
        }
    }
}
