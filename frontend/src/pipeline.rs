//! The front end's steps in one call, from C files to a CFA.

use crate::cfa::Cfa;
use crate::property::Specification;
use crate::source::{Diagnostic, Position, Sources};
use crate::syntax::{self, ParseOptions, SourceInput};
use crate::{lower, memory};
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

/// The CFA of a program, before any pass. Adds the files that it reads to `sources`, where `files`
/// come first. Call it [`with_large_stack`].
pub fn compile(
    files: &[SourceInput],
    options: &ParseOptions,
    specification: &Specification,
    sources: &mut Sources,
) -> Result<Cfa, Diagnostic> {
    let program = lower::lower(&syntax::parse(files, options, sources)?, specification)?;
    Ok(memory::resolve(program))
}

/// The CFA of a program that is one text, `program.c`. Works on any stack.
pub fn compile_text(
    text: &str,
    specification: &Specification,
) -> Result<(Sources, Cfa), Diagnostic> {
    let files = [SourceInput::from_text("program.c", text)];
    let options = ParseOptions { data_model: specification.data_model, ..ParseOptions::default() };
    let mut sources = Sources::default();
    let cfa = with_large_stack(|| compile(&files, &options, specification, &mut sources))
        .map_err(|error| Diagnostic { message: error.to_string(), position: Position::NONE })??;
    Ok((sources, cfa))
}
