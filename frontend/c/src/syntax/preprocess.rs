//! Runs the system's C preprocessor, for the files that need one.

use super::directive::Directive;
use super::limits::MAX_FILE_BYTES;
use super::overlay::Overlay;
use super::token::{Kind, Token};
use super::{ParseOptions, PreprocessorFlag, SourceInput};
use cpa_ir::property::DataModel;
use std::ffi::OsString;
use std::fmt::Write as _;
use std::io::{self, Read, Write};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};

const MAX_MEMORY_BYTES: u64 = 2 << 30;
const MAX_MESSAGE_BYTES: u64 = 1 << 16;
const NOT_FOUND: i32 = 127;

/// Whether preprocessing could change the tokens.
pub(super) fn is_needed(input: &SourceInput, options: &ParseOptions, tokens: &[Token]) -> bool {
    let text = &input.text.content;
    let is_preprocessed = input.path.extension().is_some_and(|extension| extension == "i");
    let mut flags = options.flags.iter().chain(&input.flags);
    flags.any(|flag| matches!(flag, PreprocessorFlag::Define(_) | PreprocessorFlag::Include(_)))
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
        "x86_64" | "amd64" | "i386" | "linux" | "unix" => true,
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
pub(super) fn run(input: &SourceInput, options: &ParseOptions) -> Result<String, String> {
    let mut overlay = Overlay::default();
    loop {
        let mut result = run_with(input, options, &overlay, &[])?;
        if options.data_model == DataModel::Ilp32
            && result.complaint.as_deref().is_some_and(lacks_32_bit_headers)
        {
            result = run_with_64_bit_headers(input, options, &overlay)?;
        }
        match overlay.decode_headers(&result.output, input.directory()) {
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
    input: &SourceInput,
    options: &ParseOptions,
    overlay: &Overlay,
) -> Result<Preprocessed, String> {
    let stubs = tempfile::tempdir().map_err(|error| error.to_string())?;
    std::fs::create_dir(stubs.path().join("gnu"))
        .and_then(|()| std::fs::write(stubs.path().join("gnu/stubs-32.h"), ""))
        .map_err(|error| error.to_string())?;
    run_with(input, options, overlay, &[Path::new("/usr/include/x86_64-linux-gnu"), stubs.path()])
}

fn run_with(
    input: &SourceInput,
    options: &ParseOptions,
    overlay: &Overlay,
    last_directories: &[&Path],
) -> Result<Preprocessed, String> {
    let compiler = std::env::var_os("CPA_CC").unwrap_or_else(|| "cc".into());
    let mut command = Command::new("/bin/sh");
    command.args(["-c", r#"ulimit -v "$0" 2>/dev/null; exec "$@""#]);
    command.arg((MAX_MEMORY_BYTES >> 10).to_string()).arg(&compiler);
    command.args(["-E", "-w", "-std=gnu11", "-U_FORTIFY_SOURCE"]);
    command.arg(if options.data_model == DataModel::Ilp32 { "-m32" } else { "-m64" });
    command
        .args(input.flags.iter().chain(&options.flags).flat_map(|flag| arguments(flag, overlay)));
    for directory in last_directories {
        command.arg("-idirafter").arg(directory);
    }
    command.args(["-x", "c", "-"]).env("LC_ALL", "C");
    // For its standard input, the compiler looks for quoted includes in its own directory.
    let directory = overlay.locate(input.directory());
    if directory.is_dir() {
        command.current_dir(directory);
    }

    let mut source = format!("#line 1 {}\n", quote(&input.name())).into_bytes();
    source.extend(input.text.to_bytes());
    source.push(b'\n');
    let compiler = compiler.display();
    let (status, output, messages) = exchange(&mut command, &source)
        .map_err(|error| format!("cannot run the preprocessor `{compiler}`: {error}"))?;
    match status {
        _ if output.len() as u64 > MAX_FILE_BYTES => Err(format!(
            "the preprocessed file is larger than the limit of {} MiB",
            MAX_FILE_BYTES >> 20
        )),
        Some(NOT_FOUND) => Err(format!(
            "this file needs a C preprocessor, but `{compiler}` was not found; \
             install gcc, or set CPA_CC to a compiler"
        )),
        _ => Ok(Preprocessed {
            output: escape_invalid(output),
            complaint: (status != Some(0)).then(|| String::from_utf8_lossy(&messages).into_owned()),
        }),
    }
}

fn arguments(flag: &PreprocessorFlag, overlay: &Overlay) -> [OsString; 2] {
    let absolute = |path: &Path| overlay.locate(path).into();
    match flag {
        PreprocessorFlag::Define(definition) => ["-D".into(), definition.into()],
        PreprocessorFlag::Undefine(name) => ["-U".into(), name.into()],
        PreprocessorFlag::Directory(path) => ["-I".into(), absolute(path)],
        PreprocessorFlag::QuoteDirectory(path) => ["-iquote".into(), absolute(path)],
        PreprocessorFlag::SystemDirectory(path) => ["-isystem".into(), absolute(path)],
        PreprocessorFlag::Include(path) => ["-include".into(), absolute(path)],
    }
}

/// A process group that is killed when this value is dropped, or when we die in any way.
/// The compiler's driver starts children of its own, which no parent-death signal would reach.
struct Group(Child);

impl Group {
    fn new() -> io::Result<Group> {
        let mut leader = Command::new("/bin/sh");
        leader.args(["-c", "read -r line; kill -s KILL 0"]).process_group(0);
        leader.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().map(Group)
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        // Waiting closes the leader's input first.
        let _ = self.0.wait();
    }
}

/// The exit code, standard output and standard error of `command`.
fn exchange(command: &mut Command, input: &[u8]) -> io::Result<(Option<i32>, Vec<u8>, Vec<u8>)> {
    let group = Group::new()?;
    command.process_group(group.0.id() as i32);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn()?;
    let (Some(mut stdin), Some(stdout), Some(mut stderr)) =
        (child.stdin.take(), child.stdout.take(), child.stderr.take())
    else {
        return Err(io::Error::other("it has no pipes"));
    };
    let (mut output, mut messages) = (Vec::new(), Vec::new());
    let status = std::thread::scope(|scope| {
        std::thread::Builder::new().spawn_scoped(scope, move || stdin.write_all(input))?;
        std::thread::Builder::new().spawn_scoped(scope, || {
            stderr.by_ref().take(MAX_MESSAGE_BYTES).read_to_end(&mut messages)?;
            io::copy(&mut stderr, &mut io::sink())
        })?;
        // The pipe closes here, which ends a compiler that has more to say.
        stdout.take(MAX_FILE_BYTES + 1).read_to_end(&mut output)?;
        child.wait()
    })?;
    Ok((status.code(), output, messages))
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
