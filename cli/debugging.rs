//! The log, and the dump of queries.

use crate::args::DebugArguments;
use crate::console;
use crate::error::Error;
use cpa_smt::QueryDump;
use std::io::{self, Write};
use tracing::level_filters::LevelFilter;

const VARIABLE: &str = "CPA_LOG";

/// Starts the log if it is asked for, and gives the folder for queries if one is.
pub(crate) fn start(arguments: &DebugArguments) -> Result<Option<QueryDump>, Error> {
    let from_environment = || {
        let text = std::env::var(VARIABLE).ok().filter(|text| !text.is_empty())?;
        Some(level(&text).map_err(|advice| Error::new(format!("{VARIABLE}={text}: {advice}"))))
    };
    if let Some(level) = arguments.log.map(Ok).or_else(from_environment).transpose()? {
        let log = tracing_subscriber::fmt().with_max_level(level).with_target(false).without_time();
        // A crate that has set up a log of its own keeps it.
        let _ = tracing::subscriber::set_global_default(log.with_writer(|| Lines).finish());
    }
    let dump = arguments.dump_queries.as_ref().map(|folder| {
        QueryDump::new(folder)
            .map_err(|error| Error::new(format!("cannot write {}: {error}", folder.display())))
    });
    dump.transpose()
}

pub(crate) fn level(text: &str) -> Result<LevelFilter, &'static str> {
    text.parse().map_err(|_| "expected off, error, warn, info, debug or trace")
}

/// Standard error, with one line for each event, whatever the states' texts hold.
struct Lines;

impl Write for Lines {
    fn write(&mut self, event: &[u8]) -> io::Result<usize> {
        console::note(&console::printable(String::from_utf8_lossy(event).trim_end()));
        Ok(event.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
