//! A solver as a child process behind two pipes.

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::time::Duration;

/// How long a wait goes on before the caller is asked whether to stop.
const PATIENCE: Timespec = Timespec { tv_sec: 0, tv_nsec: 4_000_000 };

pub(super) enum Fault {
    /// The caller asked to stop.
    Stopped,
    /// What the solver did, as the rest of a sentence.
    Failed(String),
}

impl Fault {
    pub(super) fn unexpected(reply: &str) -> Fault {
        let start: String = reply.trim().chars().take(200).collect();
        Fault::Failed(format!("answered {start:?}"))
    }
}

pub(super) struct Process {
    child: Child,
    input: ChildStdin,
    output: ChildStdout,
}

impl Process {
    pub(super) fn spawn(path: &Path, arguments: &[&str]) -> io::Result<Process> {
        let mut command = Command::new(path);
        command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        die_with_parent(&mut command);
        let mut child = command.spawn()?;
        let (input, output) =
            child.stdin.take().zip(child.stdout.take()).ok_or(ErrorKind::BrokenPipe)?;
        let process = Process { child, input, output };
        rustix::io::ioctl_fionbio(&process.input, true)?;
        Ok(process)
    }

    /// Sends `commands` and returns the one s-expression that they print, of at most `limit` bytes.
    /// Reads while it writes, so that neither pipe can fill up and block both sides.
    ///
    /// No `echo` marks the end: in Yices 2.6.5 it overwrites the names of the last assumptions.
    pub(super) fn exchange(
        &mut self,
        commands: String,
        limit: usize,
        stop: &dyn Fn() -> bool,
    ) -> Result<String, Fault> {
        let mut unsent = commands.as_bytes();
        let (mut reply, mut open) = (Vec::new(), 0);
        let mut buffer = [0; 16 * 1024];
        loop {
            if !unsent.is_empty() {
                match self.input.write(unsent) {
                    Ok(count) => unsent = &unsent[count..],
                    Err(error) if is_transient(&error) => {}
                    // The solver is gone, and its last words may say why.
                    Err(_) => unsent = &[],
                }
            }
            if self.wait(!unsent.is_empty()) {
                match self.output.read(&mut buffer) {
                    Err(error) if is_transient(&error) => {}
                    Ok(0) | Err(_) => return Err(self.cause_of_death(&reply)),
                    Ok(count) => {
                        open += unclosed_parentheses(&buffer[..count]);
                        reply.extend_from_slice(&buffer[..count]);
                    }
                }
                let is_complete = open <= 0 && reply.ends_with(b"\n");
                // A solver cannot have answered what it has not been sent.
                if reply.len() > limit || starts_badly(&reply) || is_complete && !unsent.is_empty()
                {
                    return Err(Fault::unexpected(&String::from_utf8_lossy(&reply)));
                }
                if is_complete {
                    return Ok(String::from_utf8_lossy(&reply).trim_end().to_owned());
                }
            }
            if stop() {
                return Err(Fault::Stopped);
            }
        }
    }

    /// Waits briefly for either pipe, and says whether there is something to read.
    fn wait(&self, writing: bool) -> bool {
        let mut pipes =
            [PollFd::new(&self.output, PollFlags::IN), PollFd::new(&self.input, PollFlags::OUT)];
        let watched = 1 + usize::from(writing);
        poll(&mut pipes[..watched], Some(&PATIENCE)).is_ok() && !pipes[0].revents().is_empty()
    }

    fn cause_of_death(&mut self, reply: &[u8]) -> Fault {
        if !reply.is_empty() {
            return Fault::unexpected(&String::from_utf8_lossy(reply));
        }
        let _ = self.child.kill();
        match self.child.wait() {
            Ok(status) => Fault::Failed(format!("ended with {status}")),
            Err(_) => Fault::Failed("ended".to_owned()),
        }
    }

    /// The processor time so far, where the system tells.
    pub(super) fn cpu_time(&self) -> Duration {
        self.clock()()
    }

    /// Reads [`Process::cpu_time`] without a borrow of the process.
    pub(super) fn clock(&self) -> impl Fn() -> Duration + use<> {
        let id = self.child.id();
        let read = move || {
            let status = std::fs::read_to_string(format!("/proc/{id}/stat")).ok()?;
            let user_and_system = status.rsplit(')').next()?.split_whitespace().skip(11).take(2);
            let ticks: u64 = user_and_system.filter_map(|field| field.parse::<u64>().ok()).sum();
            Some(Duration::from_millis(ticks * 1000 / rustix::param::clock_ticks_per_second()))
        };
        move || read().unwrap_or_default()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

fn unclosed_parentheses(bytes: &[u8]) -> i64 {
    bytes.iter().map(|&byte| i64::from(byte == b'(') - i64::from(byte == b')')).sum()
}

/// Whether the first line is complete and starts no useful reply.
fn starts_badly(reply: &[u8]) -> bool {
    let useful = [&b"sat\n"[..], b"unsat\n", b"("].iter().any(|start| reply.starts_with(start));
    (!useful || reply.starts_with(b"(error")) && reply.contains(&b'\n')
}

/// Has the kernel kill the child when the thread that started it ends, however that happens.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn die_with_parent(command: &mut Command) {
    use rustix::process::{Signal, getpid, getppid, set_parent_process_death_signal};
    use std::os::unix::process::CommandExt;
    let parent = getpid();
    let request = move || {
        set_parent_process_death_signal(Some(Signal::KILL))?;
        if getppid() == Some(parent) { Ok(()) } else { Err(ErrorKind::BrokenPipe.into()) }
    };
    // SAFETY: between fork and exec the closure makes two system calls, and neither allocates
    // nor takes a lock.
    unsafe { command.pre_exec(request) };
}

#[cfg(not(target_os = "linux"))]
fn die_with_parent(_: &mut Command) {}
