//! Runs the system's C preprocessor, for the files that need one.

use super::directive::Directive;
use super::limits::MAX_FILE_BYTES;
use super::overlay::Overlay;
use super::token::{Kind, Token};
use super::{PreprocessorFlag, SourceInput};
use crate::toolchain::Compiler;
use crate::toolchain::process::{self, NOT_FOUND};
use cpa_ir::target::Architecture;
use std::ffi::OsString;
use std::fmt::Write as _;
use std::path::Path;

/// A file with all that it is preprocessed by.
pub(super) struct Job<'a> {
    pub input: &'a SourceInput,
    pub flags: Vec<&'a PreprocessorFlag>,
    pub compiler: &'a Compiler,
}

/// Whether preprocessing could change the tokens.
pub(super) fn is_needed(Job { input, flags, compiler }: &Job, tokens: &[Token]) -> bool {
    use PreprocessorFlag::{Define, Include, Other};
    let text = &input.text.content;
    let is_preprocessed = input.path.extension().is_some_and(|extension| extension == "i");
    flags.iter().any(|flag| matches!(flag, Define(_) | Include(_) | Other(..)))
        || !is_preprocessed && compiler.is_unusual()
        || text
            .split('\\')
            .skip(1)
            .any(|rest| rest.trim_start_matches([' ', '\t']).starts_with('\n'))
        || tokens.iter().any(|token| match token.kind {
            Kind::Directive => matches!(Directive::parse(token), Directive::Other),
            Kind::Word => !is_preprocessed && may_be_predefined(&token.text),
            _ => false,
        })
}

fn may_be_predefined(word: &str) -> bool {
    let Some(name) = word.strip_prefix("__") else { return matches!(word, "_Pragma" | "_LP64") };
    match name.trim_end_matches('_') {
        "FUNCTION" | "PRETTY_FUNCTION" | "QI" | "HI" | "SI" | "DI" | "TI" => false,
        "x86_64" | "amd64" | "i386" | "linux" | "unix" | "arm" | "aarch64" | "thumb" => true,
        _ if name.starts_with("ARM_") || name.starts_with("riscv") => true,
        _ if name.starts_with("ATOMIC_") || name.starts_with("GCC_") => true,
        _ => !name.contains(char::is_lowercase) && (name.ends_with("__") || name.ends_with("_C")),
    }
}

/// What the preprocessor printed, and what it complained of if it failed.
struct Preprocessed {
    output: String,
    complaint: Option<String>,
}

/// The preprocessor's output, or what it complained of.
pub(super) fn run(job: &Job) -> Result<String, String> {
    run_stage(job, "-E")
}

/// Whether the compiler takes the file for valid C.
pub(super) fn is_valid(job: &Job) -> bool {
    run_stage(job, "-fsyntax-only").is_ok()
}

fn run_stage(job: &Job, stage: &str) -> Result<String, String> {
    let mut overlay = Overlay::default();
    loop {
        let mut result = run_with(job, stage, &overlay, &[])?;
        if job.compiler.target().architecture() == Architecture::I686
            && result.complaint.as_deref().is_some_and(lacks_32_bit_headers)
        {
            result = run_with_64_bit_headers(job, stage, &overlay)?;
        }
        match overlay.decode_headers(&result.output, job.input.directory()) {
            Ok(true) => {}
            Ok(false) if result.complaint.is_none() => return Ok(overlay.hide(result.output)),
            ended => return Err(overlay.hide(ended.err().or(result.complaint).unwrap_or_default())),
        }
    }
}

fn lacks_32_bit_headers(message: &str) -> bool {
    ["bits/", "gnu/stubs-32.h", "sys/", "asm/"].iter().any(|header| message.contains(header))
}

/// The x86-64 headers of glibc serve both data models, except for one list of stubs.
fn run_with_64_bit_headers(
    job: &Job,
    stage: &str,
    overlay: &Overlay,
) -> Result<Preprocessed, String> {
    let stubs = tempfile::tempdir().map_err(|error| error.to_string())?;
    std::fs::create_dir(stubs.path().join("gnu"))
        .and_then(|()| std::fs::write(stubs.path().join("gnu/stubs-32.h"), ""))
        .map_err(|error| error.to_string())?;
    run_with(job, stage, overlay, &[Path::new("/usr/include/x86_64-linux-gnu"), stubs.path()])
}

fn run_with(
    Job { input, flags, compiler }: &Job,
    stage: &str,
    overlay: &Overlay,
    last_directories: &[&Path],
) -> Result<Preprocessed, String> {
    let missing = |advice: &String| format!("this file needs a C preprocessor, but {advice}");
    let guard = compiler.guard();
    let (compiler, options) = compiler.command().map_err(missing)?;
    let mut command = process::limited(compiler);
    command.args([stage, "-w"]).args(options);
    command.args(flags.iter().filter_map(|flag| arguments(flag, overlay)).flatten());
    for directory in last_directories {
        command.arg("-idirafter").arg(directory);
    }
    command.args(["-x", "c", "-"]);
    // For its standard input, the compiler looks for quoted includes in its own directory.
    let directory = overlay.locate(input.directory());
    if directory.is_dir() {
        command.current_dir(directory);
    }

    let mut source = format!("{guard}#line 1 {}\n", quote(&input.name())).into_bytes();
    source.extend(input.text.to_bytes());
    source.push(b'\n');
    let compiler = compiler.display();
    let (status, output, messages) = process::exchange(&mut command, &source)
        .map_err(|error| format!("cannot run the preprocessor `{compiler}`: {error}"))?;
    match status {
        _ if output.len() as u64 > MAX_FILE_BYTES => Err(format!(
            "the preprocessed file is larger than the limit of {} MiB",
            MAX_FILE_BYTES >> 20
        )),
        Some(NOT_FOUND) => Err(missing(&format!(
            "`{compiler}` was not found; install gcc, or set CPA_CC to a compiler"
        ))),
        _ => Ok(Preprocessed {
            output: escape_invalid(output),
            complaint: (status != Some(0)).then(|| String::from_utf8_lossy(&messages).into_owned()),
        }),
    }
}

fn arguments(flag: &PreprocessorFlag, overlay: &Overlay) -> Option<[OsString; 2]> {
    let absolute = |path: &Path| overlay.locate(path).into();
    Some(match flag {
        PreprocessorFlag::Define(definition) => ["-D".into(), definition.into()],
        PreprocessorFlag::Undefine(name) => ["-U".into(), name.into()],
        PreprocessorFlag::Directory(path) => ["-I".into(), absolute(path)],
        PreprocessorFlag::QuoteDirectory(path) => ["-iquote".into(), absolute(path)],
        PreprocessorFlag::SystemDirectory(path) => ["-isystem".into(), absolute(path)],
        PreprocessorFlag::Include(path) => ["-include".into(), absolute(path)],
        PreprocessorFlag::Other(name, value) => [name.into(), value.clone()],
        PreprocessorFlag::Compiler(_) | PreprocessorFlag::Overridden(_) => return None,
    })
}

/// Bytes that are not UTF-8 can be valid only in literals, where an escape means the same.
fn escape_invalid(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| {
        let mut text = String::new();
        for chunk in error.as_bytes().utf8_chunks() {
            text.push_str(chunk.valid());
            for byte in chunk.invalid() {
                let _ = write!(text, "\\{byte:03o}");
            }
        }
        text
    })
}

fn quote(name: &str) -> String {
    format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\"").replace(['\n', '\r'], " "))
}
