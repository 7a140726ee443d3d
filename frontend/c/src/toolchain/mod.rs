//! The compiler that a file is built with: its flags, its target, and the program that
//! preprocesses for it.

mod dialect;
mod flags;
mod probe;
pub(crate) mod process;
mod search;
#[cfg(test)]
mod tests;
mod words;

pub(crate) use dialect::{Dialect, LongDouble, Standard};
pub use flags::{Flags, forced_header};

use cpa_ir::property::DataModel;
use cpa_ir::target::{Architecture, Target, UnsupportedTarget};
use search::{Found, Named};
use std::ffi::OsString;

/// A file that no command builds is GNU C11, with the plain functions of the library.
const USUAL_OPTIONS: [&str; 2] = ["-std=gnu11", "-U_FORTIFY_SOURCE"];

/// What decides on a compiler.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Request {
    /// The compiler that a build command names.
    pub named: Option<String>,
    /// Those of its [`Flags`].
    pub options: Vec<String>,
    /// It wins over the command's own.
    pub target: Option<Target>,
    /// Without a command or a target, this means x86.
    pub data_model: Option<DataModel>,
}

/// A C compiler with its options. It preprocesses and checks syntax, and never builds anything.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Compiler {
    request: Request,
    /// With its options, or else what to install.
    command: Result<(OsString, Vec<String>), String>,
    pub(crate) dialect: Dialect,
    warning: Option<String>,
    /// Whether it was taken for gcc on x86 without being asked.
    is_presumed: bool,
}

impl Compiler {
    /// Fails on a compiler or target that is not supported, and on options that the compiler
    /// rejects. One that is missing is an error only for a file that needs preprocessing.
    pub fn choose(request: &Request) -> Result<Compiler, String> {
        if request.named.is_none()
            && request.options.is_empty()
            && let Some((target, command)) =
                search::evident(expected_target(request, None)?, &USUAL_OPTIONS.map(str::to_owned))
        {
            let (request, dialect) = (request.clone(), Dialect::of(target));
            return Ok(Compiler {
                request,
                command: Ok(command),
                dialect,
                warning: None,
                is_presumed: true,
            });
        }
        Compiler::examine(request)
    }

    fn examine(request: &Request) -> Result<Compiler, String> {
        let named = request.named.as_deref().map(Named::parse).transpose()?;
        let expected = expected_target(request, named.as_ref())?;
        let usual = USUAL_OPTIONS.iter().filter(|_| named.is_none()).map(|it| it.to_string());
        let options: Vec<_> = usual.chain(request.options.iter().cloned()).collect();
        let compiler = |command, dialect, warning| {
            Ok(Compiler { request: request.clone(), command, dialect, warning, is_presumed: false })
        };
        let is_named_clang = named.as_ref().is_some_and(|named| named.is_clang);
        match search::find(named.as_ref(), expected, &options)? {
            Ok(Found { program, options, macros, target, warning }) => {
                let is_clang = is_named_clang || macros.has("__clang__");
                let mut dialect = Dialect::new(target, is_clang, &options, Some(&macros));
                // Without a command, ILP32 stands for x86 with SSE.
                dialect.excess_precision &= named.is_some();
                if let Some(model) = request.data_model.filter(|&it| it != target.data_model()) {
                    return Err(lacks_model(target, model));
                }
                compiler(Ok((program, options)), dialect, warning)
            }
            Err(advice) => {
                let target = expected.map_or_else(search::host, Ok)?;
                compiler(Err(advice), Dialect::new(target, is_named_clang, &options, None), None)
            }
        }
    }

    /// What it builds for.
    pub fn target(&self) -> Target {
        self.dialect.target
    }

    /// Says where another program stands in for the one that was asked for.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }

    /// The compiler of a file that comes without one.
    pub(crate) fn usual(data_model: DataModel) -> Result<Compiler, String> {
        Compiler::choose(&Request { data_model: Some(data_model), ..Request::default() })
    }

    /// The same compiler, told to build for a data model.
    pub(crate) fn under(&self, data_model: DataModel) -> Result<Compiler, String> {
        if data_model == self.target().data_model() {
            return Ok(self.clone());
        }
        Compiler::choose(&Request { data_model: Some(data_model), ..self.request.clone() })
    }

    /// Lines that fail before a file unless the compiler is what it is presumed to be.
    pub(crate) fn guard(&self) -> &'static str {
        const GUARD: &str =
            "#if !(__x86_64__ || __i386__) || !__linux__ || __clang__\n#error\n#endif\n";
        if self.is_presumed { GUARD } else { "" }
    }

    /// A compiler for the same target that was asked what it is, if this one was not.
    pub(crate) fn examined(&self) -> Option<Result<Compiler, String>> {
        let request = Request { target: Some(self.target()), ..self.request.clone() };
        self.is_presumed.then(|| Compiler::examine(&request))
    }

    pub(crate) fn command(&self) -> Result<&(OsString, Vec<String>), &String> {
        self.command.as_ref()
    }

    /// Whether it may predefine macros, or read the text, in ways that cannot be told from a file.
    pub(crate) fn is_unusual(&self) -> bool {
        let has_options = self.request.named.is_some() || !self.request.options.is_empty();
        self.command.is_ok() && (has_options || !self.target().is_x86())
    }
}

fn lacks_model(target: Target, model: DataModel) -> String {
    format!("the target {target} has no data model {}", format!("{model:?}").to_uppercase())
}

/// The target, as far as it can be told before a compiler is asked.
fn expected_target(request: &Request, named: Option<&Named>) -> Result<Option<Target>, String> {
    let mut options = request.options.iter().rev().map(String::as_str);
    let triple = options.clone().find_map(|option| option.strip_prefix("--target="));
    let width = options.find_map(|option| match option {
        "-m32" => Some(DataModel::Ilp32),
        "-m64" => Some(DataModel::Lp64),
        _ if option.starts_with("-march=rv32") => Some(DataModel::Ilp32),
        _ if option.starts_with("-march=rv64") => Some(DataModel::Lp64),
        _ => None,
    });
    let target = match (request.target, triple.or(named.and_then(|it| it.triple.as_deref()))) {
        (Some(target), _) => target,
        (None, Some(triple)) => {
            let target: Target = triple.parse().map_err(|it: UnsupportedTarget| it.to_string())?;
            width.and_then(|model| target.with_data_model(model)).unwrap_or(target)
        }
        (None, None) => match (request.data_model.or(width), search::host()) {
            (None, _) => return Ok(None),
            (Some(model), Ok(host)) if named.is_some() => {
                host.with_data_model(model).unwrap_or(host)
            }
            (Some(model), _) => Target::x86(model),
        },
    };
    match request.data_model {
        Some(model) if target.is_x86() && request.target.is_none() => Ok(Some(Target::x86(model))),
        Some(model) if model != target.data_model() => Err(lacks_model(target, model)),
        _ => Ok(Some(target)),
    }
}

/// The command that builds a program for a target, up to its own flags.
pub fn gcc_for(target: Target) -> String {
    match target.architecture() {
        Architecture::X86_64 => "gcc".to_owned(),
        Architecture::I686 => "gcc -m32 -msse2 -mfpmath=sse".to_owned(),
        _ => [search::debian_name(target)]
            .into_iter()
            .chain(search::width_options(target, &[]))
            .collect::<Vec<_>>()
            .join(" "),
    }
}
