//! A line on a terminal that shows what a long run is doing.

use crate::console;
use indicatif::{ProgressBar, ProgressStyle};
use std::time::Duration;
use tracing::level_filters::LevelFilter;

/// Shorter runs show nothing.
const DELAY: Duration = Duration::from_millis(500);
const INTERVAL: Duration = Duration::from_millis(100);

/// The line goes when this is dropped.
#[derive(Default)]
pub(crate) struct Progress {
    line: Option<ProgressBar>,
    shown_at: Duration,
}

impl Progress {
    pub fn show(&mut self, elapsed: Duration, memory: u64, activity: impl FnOnce() -> String) {
        if elapsed < DELAY.max(self.shown_at + INTERVAL) {
            return;
        }
        self.shown_at = elapsed;
        let has_log = LevelFilter::current() != LevelFilter::OFF;
        if console::is_interactive(&std::io::stderr()) && !has_log {
            let line = self.line.get_or_insert_with(|| {
                let style = ProgressStyle::with_template("{spinner} {wide_msg}");
                ProgressBar::new_spinner()
                    .with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()))
            });
            let (seconds, activity) = (elapsed.as_secs(), console::printable(&activity()));
            line.set_message(format!("{seconds} s, {} MB: {activity}", memory / 1_000_000));
            line.tick();
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.line.iter().for_each(ProgressBar::finish_and_clear);
    }
}
