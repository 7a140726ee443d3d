//! The names of the functions of the C library.

use rustc_hash::FxHashSet;
use std::sync::LazyLock;

static ALL: LazyLock<FxHashSet<&str>> = LazyLock::new(|| {
    let lines = include_str!("names.txt").lines().filter(|line| !line.starts_with('#'));
    lines.flat_map(str::split_ascii_whitespace).collect()
});

/// Whether the C library has a function of this name.
pub fn is_of_library(name: &str) -> bool {
    ALL.contains(name)
}
