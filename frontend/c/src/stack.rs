//! Room for the recursion of the parser and of the steps after it.

use std::io;

/// Enough for the deepest nesting that the parser accepts. Only the part that is used takes memory.
pub const STACK_BYTES: usize = 1 << 30;

/// Runs `work` on a thread with a stack of [`STACK_BYTES`]. Fails if no such thread can start.
pub fn with_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> io::Result<T> {
    std::thread::scope(|scope| {
        let thread =
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work)?;
        Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}
