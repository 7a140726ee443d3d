//! C files to syntax trees: decoding, preprocessing, mending and parsing.
//!
//! Positions are physical: they name the file that was read and its real lines, whatever `#line`
//! directives say. A token from a macro is at the macro's use.

mod attributes;
mod declarations;
mod directive;
mod explain;
mod limits;
mod linkage;
pub mod markers;
mod mend;
mod omissions;
mod origin;
mod outline;
mod overlay;
mod preprocess;
mod recovery;
#[cfg(test)]
mod tests;
mod text;
mod token;
mod unit;

pub(crate) use attributes::is_harmless;
pub(crate) use limits::MAX_FILE_BYTES;
#[doc(hidden)]
pub use linkage::{Defined, Linkage, Strength};
pub(crate) use mend::source_name;
pub(crate) use omissions::{changes_meaning, runs_by_itself};
pub use outline::{Condition, LoopTest, Outline};
pub(crate) use recovery::UNKNOWN_SYNTAX;
pub use text::{ReadError, Text};
pub use unit::Unit;

use crate::toolchain::Compiler;
use cpa_ir::property::DataModel;
use cpa_ir::source::{Diagnostic, FileId, Position, Sources};
use cpa_ir::target::Target;
use lang_c::driver::{Config, parse_preprocessed};
use preprocess::Job;
use recovery::Original;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use token::{Lexer, Token};

/// A C file to parse.
#[derive(Clone, Debug)]
pub struct SourceInput {
    pub path: PathBuf,
    pub text: Text,
    /// For this file alone. They come before those of the [`ParseOptions`].
    pub flags: Vec<PreprocessorFlag>,
}

impl SourceInput {
    pub fn read(path: &Path) -> Result<SourceInput, ReadError> {
        Ok(SourceInput { path: path.to_owned(), text: Text::read(path)?, flags: Vec::new() })
    }

    /// A file that need not exist.
    pub fn from_text(name: &str, text: &str) -> SourceInput {
        SourceInput { path: name.into(), text: text.to_owned().into(), flags: Vec::new() }
    }

    fn name(&self) -> String {
        self.path.to_string_lossy().into_owned()
    }

    fn directory(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PreprocessorFlag {
    /// `-D`, with `NAME` or `NAME=VALUE`.
    Define(String),
    /// `-U`
    Undefine(String),
    /// `-I`
    Directory(PathBuf),
    /// `-iquote`
    QuoteDirectory(PathBuf),
    /// `-isystem`
    SystemDirectory(PathBuf),
    /// `-include`
    Include(PathBuf),
    /// Another flag with a value, such as `-imacros`. A path in it must be absolute.
    #[doc(hidden)]
    Other(&'static str, OsString),
    /// The compiler, with its target and options. Without one it is gcc for x86, in GNU C11.
    Compiler(Arc<Compiler>),
    /// The file's definition of this name gives way to that of another file.
    #[doc(hidden)]
    Overridden(String),
}

#[derive(Clone, Debug, Default)]
pub struct ParseOptions {
    pub data_model: DataModel,
    pub flags: Vec<PreprocessorFlag>,
}

/// Parses each file, and adds it and its headers to `sources`, where `files` come first.
///
/// The parser recurses: see [`crate::with_large_stack`].
pub fn parse(
    files: &[SourceInput],
    options: &ParseOptions,
    sources: &mut Sources,
) -> Result<Vec<Unit>, Diagnostic> {
    files.iter().try_for_each(explain::refuse_cpp_extension)?;
    let add = |input: &SourceInput| sources.add(input.name(), Some(input.text.content.clone()));
    let ids: Vec<FileId> = files.iter().map(add).collect();
    let parse_one = |(input, file): (&SourceInput, FileId)| {
        parse_file(input, file, options, sources)
            .map_err(|error| explain::cpp_construct(&input.text.content, file).unwrap_or(error))
    };
    files.iter().zip(ids).map(parse_one).collect()
}

/// The target that files were parsed for.
#[doc(hidden)]
pub fn target_of(units: &[Unit], data_model: DataModel) -> Target {
    units.first().map_or(Target::x86(data_model), |unit| unit.dialect.target)
}

fn parse_file(
    input: &SourceInput,
    file: FileId,
    options: &ParseOptions,
    sources: &mut Sources,
) -> Result<Unit, Diagnostic> {
    let flags: Vec<_> = input.flags.iter().chain(&options.flags).collect();
    let given = flags.iter().find_map(|flag| match flag {
        PreprocessorFlag::Compiler(compiler) => Some(compiler.under(options.data_model)),
        _ => None,
    });
    let compiler = given.unwrap_or_else(|| Compiler::usual(options.data_model)).map_err(|why| {
        Diagnostic { message: format!("{}: {why}", input.name()), position: Position::NONE }
    })?;
    let job = Job { input, flags, compiler: &compiler };
    let mut unit = parse_job(&job, file, sources)?;
    unit.overridden.extend(job.flags.iter().filter_map(|flag| match flag {
        PreprocessorFlag::Overridden(name) => Some(name.clone()),
        _ => None,
    }));
    Ok(unit)
}

fn parse_job(job: &Job, file: FileId, sources: &mut Sources) -> Result<Unit, Diagnostic> {
    let input = job.input;
    let tokens: Vec<Token> = Lexer::new(&input.text.content, file).collect();
    if !preprocess::is_needed(job, &tokens) {
        return parse_tokens(tokens, input.text.is_bytes, job);
    }
    drop(tokens);
    let output = match preprocess::run(job) {
        Ok(output) => output,
        Err(messages) => {
            return match job.compiler.examined() {
                Some(Ok(compiler)) => parse_job(
                    &Job { input, flags: job.flags.clone(), compiler: &compiler },
                    file,
                    sources,
                ),
                Some(Err(why)) => Err(explain::preprocessor_error(&why, input, sources)),
                None => Err(explain::preprocessor_error(&messages, input, sources)),
            };
        }
    };
    let tokens = origin::trace(&output, file, input.directory(), sources);
    let lacks_assertions = omissions::lacks_assertions(&tokens, sources, &job.flags);
    let mut unit = parse_tokens(tokens, false, job)?;
    unit.omissions.lacks_assertions = lacks_assertions;
    Ok(unit)
}

fn parse_tokens(mut tokens: Vec<Token>, is_bytes: bool, job: &Job) -> Result<Unit, Diagnostic> {
    let (dialect, original) = (job.compiler.dialect, Arc::new(Original::of(job)));
    mend::adopt_dialect(&mut tokens, &dialect);
    let mut omissions = omissions::Omissions::find(&tokens);
    if let Some(position) = attributes::without_double_brackets(&mut tokens) {
        omissions.unmodelled.get_or_insert(("an attribute in brackets after a type", position));
    }
    let mut packing = directive::take_pragmas(&mut tokens);
    let mut tokens = mend::mend(tokens, is_bytes, packing.iter_mut().map(|(index, _)| index))?;
    limits::check_nesting(&tokens)?;

    let mut cuts = 0;
    let (parsed, starts) = loop {
        let (text, starts) = spell(&tokens);
        let length = text.len();
        let error = match parse_preprocessed(&Config::with_gcc(), text) {
            Ok(parsed) => break (parsed, starts),
            Err(error) => error,
        };
        let started = starts.partition_point(|&(start, _)| start as usize <= error.offset);
        let index = if error.offset < length { started.saturating_sub(1) } else { started };
        if cuts > 2 * recovery::MOST_CUTS || !original.is_valid() {
            return Err(explain::syntax_error(&tokens, index, &error.expected));
        }
        recovery::cut(&mut tokens, index, cuts < recovery::MOST_CUTS, &mut omissions);
        cuts += 1;
    };
    let offset = |(index, value): (usize, _)| Some((starts.get(index)?.0, value));
    let packing = packing.into_iter().filter_map(offset).collect();
    let (ast, text, overridden) = (parsed.unit, parsed.source, Vec::new());
    Ok(Unit { ast, text, tokens: starts, packing, omissions, dialect, overridden, original })
}

/// The text for the parser, and the offset and the position of each token.
fn spell(tokens: &[Token]) -> (String, Vec<(u32, Position)>) {
    let mut text = String::new();
    let mut starts = Vec::with_capacity(tokens.len());
    let mut follows_separator = true;
    for token in tokens {
        // `lang-c` wants the double parentheses of an attribute without a space.
        let is_separator = matches!(&*token.text, "(" | ")" | "[" | "]" | "{" | "}" | ";" | ",");
        if !is_separator && !follows_separator {
            text.push(' ');
        }
        follows_separator = is_separator;
        starts.push((text.len() as u32, token.position));
        text.push_str(&token.text);
    }
    (text, starts)
}
