//! The time and memory that this process and its descendants use, as Linux reports them.

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use rustix::process::{Pid, Signal, WaitOptions, getpid, kill_process, waitpid};
use std::fs::{read_dir, read_to_string};
use std::path::Path;
use std::time::Duration;

/// In the flags of a process that still shares the memory of its parent.
const FORKED_WITHOUT_EXEC: u64 = 0x40;

/// The fields of `/proc/PID/stat` after the name, whose first is the third of proc(5).
fn status(process: Pid) -> Option<Vec<u64>> {
    let text = read_to_string(format!("/proc/{}/stat", process.as_raw_pid())).ok()?;
    let fields = text.rsplit(')').next()?.split_whitespace();
    Some(fields.map(|field| field.parse().unwrap_or(0)).collect())
}

fn children(parent: Pid) -> Vec<Pid> {
    let threads = read_dir(format!("/proc/{}/task", parent.as_raw_pid())).into_iter().flatten();
    let lists =
        threads.filter_map(|thread| read_to_string(thread.ok()?.path().join("children")).ok());
    let lists: String = lists.collect();
    lists.split_whitespace().filter_map(|id| Pid::from_raw(id.parse().ok()?)).collect()
}

/// What the process had before it became `cpa`, such as the children of a shell that ran `exec`.
pub(crate) struct Inheritance {
    children: Vec<Pid>,
    pub children_cpu: Duration,
}

impl Inheritance {
    pub fn now() -> Inheritance {
        Inheritance { children: children(getpid()), children_cpu: children_cpu_time() }
    }
}

/// Parents come before their children.
fn descendants(inherited: &Inheritance) -> Vec<Pid> {
    let mut found = children(getpid());
    found.retain(|child| !inherited.children.contains(child));
    let mut visited = 0;
    while let Some(&parent) = found.get(visited) {
        found.extend(children(parent));
        visited += 1;
    }
    found
}

/// The resident memory of this process and all its descendants.
pub(crate) fn resident_bytes(inherited: &Inheritance) -> u64 {
    let pages = |fields: Vec<u64>| fields.get(21).copied();
    let has_own_memory =
        |fields: &Vec<u64>| fields.get(6).is_some_and(|flags| flags & FORKED_WITHOUT_EXEC == 0);
    let others = descendants(inherited).into_iter().filter_map(status).filter(has_own_memory);
    let total: u64 = others.chain(status(getpid())).filter_map(pages).sum();
    total * rustix::param::page_size() as u64
}

pub(crate) fn own_peak_bytes() -> u64 {
    kibibytes("/proc/self/status", "VmHWM:").unwrap_or(0)
}

/// The memory of the machine, or of the control group if that is less.
pub(crate) fn available_bytes() -> u64 {
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    // Each version of control groups has its own line, tree and file.
    let places = groups.lines().filter_map(|line| match line.split_once(":/")? {
        ("0:", group) => Some(("/sys/fs/cgroup", group, "memory.max")),
        (name, group) if name.ends_with(":memory") => {
            Some(("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes"))
        }
        _ => None,
    });
    let files = places.flat_map(|(tree, group, file)| {
        Path::new(group).ancestors().map(move |group| Path::new(tree).join(group).join(file))
    });
    let limits = files.filter_map(|file| read_to_string(file).ok()?.trim().parse().ok());
    limits.chain(kibibytes("/proc/meminfo", "MemTotal:")).min().unwrap_or(u64::MAX)
}

fn kibibytes(file: &str, label: &str) -> Option<u64> {
    let text = read_to_string(file).ok()?;
    let value = text.lines().find_map(|line| line.strip_prefix(label))?;
    Some(value.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

/// Kills all descendants and waits for the children, so that their time counts as ours.
pub(crate) fn end_descendants(inherited: &Inheritance) {
    let processes = descendants(inherited);
    for &process in &processes {
        let _ = kill_process(process, Signal::KILL);
    }
    for &process in &processes {
        let _ = waitpid(Some(process), WaitOptions::empty());
    }
}

pub(crate) fn own_cpu_time() -> Duration {
    cpu_time(UsageWho::RUSAGE_SELF)
}

/// Of those that have ended.
pub(crate) fn children_cpu_time() -> Duration {
    cpu_time(UsageWho::RUSAGE_CHILDREN)
}

fn cpu_time(who: UsageWho) -> Duration {
    let total = getrusage(who).map(|usage| usage.user_time() + usage.system_time());
    Duration::from_micros(total.map_or(0, |time| time.num_microseconds()) as u64)
}
