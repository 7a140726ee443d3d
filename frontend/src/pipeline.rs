//! The front end's steps in one call, from C files to a CFA.

use crate::cfa::Cfa;
use crate::property::{Settings, Specification};
use crate::source::{Diagnostic, Position, Sources};
use crate::syntax::{self, ParseOptions, SourceInput};
use crate::{lower, memory};

pub use cpa_c::{STACK_BYTES, with_large_stack};

/// The CFA of a program, before any pass. Adds the files that it reads to `sources`, where `files`
/// come first. Call it [`with_large_stack`].
pub fn compile(
    files: &[SourceInput],
    options: &ParseOptions,
    specification: &Specification,
    sources: &mut Sources,
) -> Result<Cfa, Diagnostic> {
    compile_with(files, options, &specification.clone().into(), sources)
}

/// Like [`compile`], under all [`Settings`].
pub fn compile_with(
    files: &[SourceInput],
    options: &ParseOptions,
    settings: &Settings,
    sources: &mut Sources,
) -> Result<Cfa, Diagnostic> {
    let interest = cpa_spec::interest(&settings.specification);
    let program = lower::lower_with(&syntax::parse(files, options, sources)?, settings, &interest)?;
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
