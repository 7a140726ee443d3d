//! Standard output and standard error, either of which may be closed or full.

use crate::error::Error;
use rustix::fs::{FileType, fstat, ftruncate};
use std::io::{self, IsTerminal, Write};
use std::os::fd::AsFd;
use std::sync::Arc;

/// Prints a whole result. A file that cannot take all of it gets none; a reader may leave early.
pub(crate) fn print(text: &str) -> Result<(), Error> {
    let failure = |error| Error::new(format!("cannot write to standard output: {error}"));
    // Not through `Stdout`, whose buffer would be written again when the process ends.
    let mut output =
        std::fs::File::from(io::stdout().as_fd().try_clone_to_owned().map_err(failure)?);
    let before = fstat(&output).ok().filter(|file| FileType::from_raw_mode(file.st_mode).is_file());
    match output.write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            if let Some(before) = before {
                let _ = ftruncate(&output, before.st_size as u64);
            }
            Err(failure(error))
        }
        _ => Ok(()),
    }
}

/// Prints a line to standard error, if that is possible.
pub(crate) fn note(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

pub(crate) fn warn(message: &str) {
    note(&format!("warning: {}", printable(message)));
}

/// Makes a write past `ulimit -f` fail as on a full disk, instead of killing the process.
pub(crate) fn survive_file_size_limit() {
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}

pub(crate) fn colors_results() -> bool {
    colors(&io::stdout())
}

pub(crate) fn colors_errors() -> bool {
    colors(&io::stderr())
}

fn colors(stream: &impl IsTerminal) -> bool {
    is_interactive(stream) && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

pub(crate) fn is_interactive(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Keeps text from the user's files on one line, and from steering the terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}
