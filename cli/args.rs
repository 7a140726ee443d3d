//! The commands and their arguments.

use crate::compiler_args::CompilerArguments;
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use cpa_frontend::property::{Check, DataModel};
use std::path::PathBuf;
use std::time::Duration;
use tracing::level_filters::LevelFilter;

const EXAMPLES: &str = "\
Examples:
  cpa run program.c
  cpa run --config lbe-boolean --timeout 60 task.yml
  cpa compare --config sbe-cartesian --config lbe-boolean examples/locks
  cpa cfa --summarize --format dot program.c";

const RUN_EXAMPLES: &str = "\
Examples:
  cpa run program.c
  cpa run --entry parse --check bounds -I include -D NDEBUG src/parse.c src/table.c
  cpa run --config lbe-boolean --set solver.name=z3 --timeout 60 task.yml
  cpa run build/compile_commands.json harness.c
  cpa run --target arm-none-eabi -std=c99 firmware.c
  cpa run --spec files --spec locks program.c
  cpa run --json --output results program.c

Exit status: 0 TRUE, 10 FALSE, 5 UNKNOWN, 2 wrong usage, configuration or input, or no solver.";

const FACTS_EXAMPLES: &str = "\
Examples:
  cpa facts program.c
  cpa facts --config constant-propagation --json program.c

Exit status: 0 the facts cover every execution, 5 they do not, 2 wrong usage or input.";

const CHECK_EXAMPLES: &str = "\
Examples:
  cpa run --output results program.c
  cpa check --certificate results/certificate.json program.c

Exit status: 0 it holds, 1 it does not, 5 the check did not finish, 2 wrong usage or input.";

const CFA_EXAMPLES: &str = "\
Examples:
  cpa cfa --format text program.c
  cpa cfa --summarize --format dot program.c | dot -Tsvg > blocks.svg
  cpa cfa --format chc program.c | z3 -in";

/// A verifier for C programs and a framework for configurable program analysis
#[derive(Parser)]
#[command(name = "cpa", version, after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Verify a program
    #[command(after_help = RUN_EXAMPLES)]
    Run(RunArguments),
    Compare(cpa_compare::Args),
    /// Print the states of an analysis by source line
    #[command(after_help = FACTS_EXAMPLES)]
    Facts(FactsArguments),
    /// Check a stored certificate against a program
    #[command(after_help = CHECK_EXAMPLES)]
    Check(CheckArguments),
    /// Print a program's control-flow automaton
    #[command(after_help = CFA_EXAMPLES)]
    Cfa(CfaArguments),
    /// List the built-in configurations, or show one
    Configs(ConfigsArguments),
    /// List the SMT solvers that are found, or install them
    Solvers {
        #[command(subcommand)]
        action: Option<SolversAction>,
    },
    /// Print the completion script for a shell
    Completions {
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    Man,
}

#[derive(Args)]
pub(crate) struct RunArguments {
    #[command(flatten)]
    pub config: ConfigArguments,
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,
    /// Write the result, its evidence and a report into this folder
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub output: Option<PathBuf>,
    /// Start from the precision.json of an earlier run, on this or an edited program
    #[arg(long, value_name = "FILE")]
    pub reuse: Option<PathBuf>,
    #[command(flatten)]
    pub program: ProgramArguments,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub debugging: DebugArguments,
}

#[derive(Args)]
#[command(mut_arg("name", |it| it.help("A TOML file, or a name that `cpa configs` lists [default: interval]")))]
pub(crate) struct FactsArguments {
    #[command(flatten)]
    pub config: ConfigArguments,
    /// Print the facts as one JSON object
    #[arg(long)]
    pub json: bool,
    /// Write facts.json and a report into this folder
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub output: Option<PathBuf>,
    /// Track what this precision.json lists [default: all variables, and no predicate]
    #[arg(long, value_name = "FILE")]
    pub reuse: Option<PathBuf>,
    #[command(flatten)]
    pub program: ProgramArguments,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub debugging: DebugArguments,
}

const DEBUGGING: &str = "Debugging";

#[derive(Args)]
pub(crate) struct DebugArguments {
    /// Log to standard error: info has refinements, debug each step, trace each query [env: CPA_LOG]
    #[arg(long, value_name = "LEVEL", value_parser = crate::debugging::level, help_heading = DEBUGGING)]
    pub log: Option<LevelFilter>,
    /// Write each solver query into this folder, as a script of its own
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = DEBUGGING)]
    pub dump_queries: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct CheckArguments {
    /// The certificate.json that `cpa run --output` wrote
    #[arg(long, value_name = "FILE")]
    pub certificate: PathBuf,
    /// The solver to check with [default: the first of z3, cvc5 and yices that is found]
    #[arg(long, value_name = "NAME", value_parser = ["yices", "z3", "cvc5"])]
    pub solver: Option<String>,
    #[command(flatten)]
    pub program: ProgramArguments,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub debugging: DebugArguments,
}

#[derive(Args)]
pub(crate) struct CfaArguments {
    /// The form of the output
    #[arg(long, value_enum, default_value_t = CfaFormat::Text)]
    pub format: CfaFormat,
    /// Join edges into large blocks; Horn clauses always are
    #[arg(long)]
    pub summarize: bool,
    /// Apply the configuration's passes first; Horn clauses always have them
    #[arg(long)]
    pub optimize: bool,
    /// In Horn clauses, use mathematical integers instead of bit-vectors
    #[arg(long)]
    pub integers: bool,
    #[command(flatten)]
    pub config: ConfigArguments,
    #[command(flatten)]
    pub program: ProgramArguments,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum CfaFormat {
    /// A graph for Graphviz
    Dot,
    /// One edge a line
    Text,
    /// Constrained Horn clauses, as in CHC-COMP
    Chc,
}

#[derive(Args)]
pub(crate) struct ConfigsArguments {
    /// Print this configuration, with its includes applied
    #[arg(value_name = "NAME|FILE")]
    pub name: Option<String>,
    /// Print the reference of all keys, as Markdown
    #[arg(long, conflicts_with = "name")]
    pub reference: bool,
}

#[derive(Clone, Copy, Subcommand)]
pub(crate) enum SolversAction {
    /// Install Yices and Z3 into the user's data folder, with pip
    Install {
        /// Add this solver instead
        #[arg(value_name = "SOLVER")]
        optional: Option<OptionalSolver>,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum OptionalSolver {
    /// For `interpolation = "solver"`
    Bitwuzla,
}

#[derive(Args)]
pub(crate) struct ConfigArguments {
    /// A TOML file, or a name that `cpa configs` lists [default: the built-in `default`]
    #[arg(long = "config", value_name = "NAME|FILE", value_hint = ValueHint::FilePath)]
    pub name: Option<String>,
    /// Override a key of the configuration, such as solver.name=z3
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub overrides: Vec<String>,
}

pub(crate) const PROGRAM: &str = "Program and property";

#[derive(Args)]
pub(crate) struct ProgramArguments {
    /// C files that make one program, with or without a compile_commands.json; or one task definition (.yml)
    #[arg(value_name = "INPUT", required = true)]
    pub inputs: Vec<PathBuf>,
    /// The property: a .prp file, an automaton (.toml), `files` or `locks`; can be repeated
    /// [default: no failed assert, call of reach_error or label ERROR]
    #[arg(long = "spec", value_name = "FILE|NAME", help_heading = PROGRAM)]
    pub specs: Vec<PathBuf>,
    /// Also count this run-time error as a violation; `memory` and `all` are groups
    #[arg(long = "check", value_name = "NAME", value_delimiter = ',', help_heading = PROGRAM)]
    pub checks: Vec<CheckName>,
    /// The widths of long and of pointers [default: the target's]
    #[arg(long, value_name = "MODEL", ignore_case = true, help_heading = PROGRAM)]
    pub data_model: Option<DataModelName>,
    /// The function where execution starts, with any arguments [default: main]
    #[arg(long, value_name = "FUNCTION", help_heading = PROGRAM)]
    pub entry: Option<String>,
    #[command(flatten)]
    pub compiler: CompilerArguments,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum CheckName {
    Overflow,
    DivisionByZero,
    Shift,
    NullDereference,
    Bounds,
    UseAfterFree,
    InvalidFree,
    ConstantWrite,
    Overlap,
    Leak,
    Uninitialized,
    Memory,
    All,
}

impl CheckName {
    pub fn checks(self) -> &'static [Check] {
        match self {
            CheckName::Overflow => &[Check::Overflow],
            CheckName::DivisionByZero => &[Check::DivisionByZero],
            CheckName::Shift => &[Check::Shift],
            CheckName::NullDereference => &[Check::NullDereference],
            CheckName::Bounds => &[Check::Bounds],
            CheckName::UseAfterFree => &[Check::UseAfterFree],
            CheckName::InvalidFree => &[Check::InvalidFree],
            CheckName::ConstantWrite => &[Check::ConstantWrite],
            CheckName::Overlap => &[Check::Overlap],
            CheckName::Leak => &[Check::Leak],
            CheckName::Uninitialized => &[Check::Uninitialized],
            CheckName::Memory => Check::MEMORY,
            CheckName::All => Check::ALL,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
#[value(rename_all = "UPPER")]
pub(crate) enum DataModelName {
    Ilp32,
    Lp64,
}

impl From<DataModelName> for DataModel {
    fn from(name: DataModelName) -> DataModel {
        match name {
            DataModelName::Ilp32 => DataModel::Ilp32,
            DataModelName::Lp64 => DataModel::Lp64,
        }
    }
}

const LIMITS: &str = "Limits";

#[derive(Args, Clone, Copy)]
pub(crate) struct Limits {
    /// Wall time [default: no limit]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = LIMITS)]
    pub timeout: Option<Duration>,
    /// Memory with the solvers', such as 500MB or 2GiB [default: 3/4 of the machine's]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = LIMITS)]
    pub memory: Option<u64>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|time| !time.is_zero()).ok_or("expected a number of seconds above 0")
}

fn size(text: &str) -> Result<u64, &'static str> {
    let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let unit = text[number.len()..].to_ascii_lowercase();
    let factor: u64 = match unit.strip_suffix('b').unwrap_or(&unit) {
        "" => 1,
        "k" => 1_000,
        "m" => 1_000_000,
        "g" => 1_000_000_000,
        "t" => 1_000_000_000_000,
        "ki" => 1 << 10,
        "mi" => 1 << 20,
        "gi" => 1 << 30,
        "ti" => 1 << 40,
        _ => return Err("unknown unit; expected a size such as 500MB or 2GiB"),
    };
    match number.trim_end().parse::<f64>().map(|number| number * factor as f64) {
        Ok(bytes) if bytes >= 1e6 => Ok(bytes as u64),
        Ok(_) => Err("expected at least 1MB; a number without a unit counts bytes"),
        Err(_) => Err("expected a size such as 500MB or 2GiB"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_decimal_and_binary_units() {
        assert_eq!(size("500MB"), Ok(500_000_000));
        assert_eq!(size("1.5 GiB"), Ok(3 << 29));
        assert_eq!(size("2g"), Ok(2_000_000_000));
        assert_eq!(size("4000000"), Ok(4_000_000));
        for wrong in ["", "500", "-1GB", "GB", "2XB", "nan", "1,5GB"] {
            assert!(size(wrong).is_err(), "{wrong}");
        }
    }

    #[test]
    fn a_timeout_is_positive_and_finite() {
        assert_eq!(seconds("0.5"), Ok(Duration::from_millis(500)));
        assert_eq!(seconds("90s"), Ok(Duration::from_secs(90)));
        for wrong in ["0", "-1", "inf", "NaN", "1e300", "1m"] {
            assert!(seconds(wrong).is_err(), "{wrong}");
        }
    }
}
