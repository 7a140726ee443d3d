//! The result of `cpa run`, as text and as JSON.

use crate::console::printable;
use crate::standing::Standing;
use crate::supervisor::Usage;
use crate::task::Program;
use crate::verify::{Answer, Attempt, Evidence, Journal};
use cpa_evidence::{StateChange, Woven};
use cpa_framework::{Certificate, Stop};
use cpa_frontend::property::{MemoryProperty, Property, Specification};
use cpa_frontend::source::Position;
use cpa_frontend::target::Target;
use cpa_smt::{Replacement, SolverName};
use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};
use std::process::ExitCode;
use std::sync::Arc;

const JSON_VERSION: u32 = 1;
pub(crate) const UNKNOWN_EXIT_CODE: u8 = 5;
const FALSE_EXIT_CODE: u8 = 10;

/// The counts that every result has.
const COUNTS: [&str; 6] = [
    "art_size",
    "refinements",
    "predicates_total",
    "predicates_avg",
    "predicates_max",
    "smt_queries",
];
/// Of those without a body.
const SHOWN_FUNCTIONS: usize = 10;

pub(crate) struct RunResult {
    pub answer: Result<Answer, Stop>,
    /// Absent if a limit ended the front end.
    pub program: Option<Arc<Program>>,
    pub config: String,
    pub assumptions: Vec<String>,
    pub warnings: Vec<String>,
    pub figures: IndexMap<&'static str, f64>,
    /// The attempt that the counts are of: the one that answered, or else the longest.
    pub main_attempt: Option<Arc<Attempt>>,
    pub attempts: Vec<Arc<Attempt>>,
    replacements: Vec<Replacement>,
    standing: Option<Standing>,
}

impl RunResult {
    pub fn new(
        answer: Result<Answer, Stop>,
        mut warnings: Vec<String>,
        config: &str,
        journal: &Journal,
        usage: Usage,
    ) -> Self {
        let (program, attempts) = (journal.program.get().cloned(), journal.attempts());
        let longest = attempts.iter().max_by_key(|attempt| attempt.elapsed());
        let main_attempt = answer.as_ref().ok().map(|answer| &answer.attempt).or(longest).cloned();
        let assumptions = match (answer.as_ref().map(|answer| &answer.evidence), &program) {
            (_, None) => Vec::new(),
            (Ok(Evidence::Violation(violation)), Some(program)) => {
                let notes = violation.assumptions.iter().map(|(note, _)| note.0.to_string());
                notes.chain(violation.describe_wrap(&program.sources)).collect()
            }
            (Ok(Evidence::Proof { .. }), Some(program)) => program.assumptions_of_proof(),
            (Err(_), Some(program)) => cpa_evidence::assumptions(&program.cfa),
        };
        let figures = figures(main_attempt.as_deref(), &attempts, journal, usage);
        // Ctrl-C reaches the solvers too, which is no failure of theirs.
        let is_interrupted = matches!(answer, Err(Stop::Interrupted));
        let replacements = if is_interrupted { Vec::new() } else { journal.replacements() };
        warnings.extend(replacements.iter().map(Replacement::to_string));
        let standing = answer.as_ref().err().and_then(|stop| Standing::of(stop, journal));
        let config = config.to_owned();
        RunResult {
            answer,
            program,
            config,
            assumptions,
            warnings,
            figures,
            main_attempt,
            attempts,
            replacements,
            standing,
        }
    }

    pub fn evidence(&self) -> Option<&Evidence> {
        self.answer.as_ref().ok().map(|answer| &answer.evidence)
    }

    pub fn exit_code(&self) -> ExitCode {
        match self.evidence() {
            Some(Evidence::Proof { .. }) => ExitCode::SUCCESS,
            Some(Evidence::Violation(_)) => FALSE_EXIT_CODE.into(),
            None => UNKNOWN_EXIT_CODE.into(),
        }
    }

    fn verdict(&self) -> &'static str {
        match self.evidence() {
            Some(Evidence::Proof { .. }) => "true",
            Some(Evidence::Violation(_)) => "false",
            None => "unknown",
        }
    }

    pub fn is_confirmed(&self) -> bool {
        matches!(
            self.evidence(),
            Some(Evidence::Violation(_) | Evidence::Proof { doubt: None, .. })
        )
    }

    /// What the check of the verdict did.
    pub fn detail(&self) -> String {
        match self.evidence() {
            Some(Evidence::Proof { doubt: Some(doubt), .. }) => doubt.to_string(),
            Some(Evidence::Proof { certificate, .. }) => describe_certificate(certificate),
            Some(Evidence::Violation(violation)) => {
                format!("the counterexample was replayed (length {})", violation.length)
            }
            None => "there is no verdict to check".to_owned(),
        }
    }

    fn status(&self) -> &'static str {
        if self.is_confirmed() { "confirmed" } else { "unconfirmed" }
    }

    /// Those that the verdict and its check rest on. Without a verdict, all that have answered.
    fn solvers(&self) -> Vec<SolverName> {
        let attempts = match &self.answer {
            Ok(answer) => std::slice::from_ref(&answer.attempt),
            Err(_) => &self.attempts,
        };
        let answered: Vec<_> = attempts.iter().flat_map(|it| it.roster.answered()).collect();
        SolverName::ALL.into_iter().filter(|name| answered.contains(name)).collect()
    }

    /// Whether a figure means anything for this run. The JSON has the others too, as zeros.
    pub fn applies(&self, figure: &str) -> bool {
        let is_reported = |name| {
            let main = self.main_attempt.as_ref();
            main.is_some_and(|attempt| attempt.statistics.figures().contains_key(name))
        };
        match figure {
            "smt_queries" | "solver_seconds" | "pipe_seconds" => self.figures["smt_queries"] > 0.0,
            // Without an answer, they would be those of whichever attempt was longest.
            _ if self.answer.is_err() && COUNTS.contains(&figure) => {
                self.attempts.len() == 1 && self.figures[figure] > 0.0
            }
            // A search that needed no refinement has not counted any.
            "refinements" => is_reported(figure) || is_reported("art_size"),
            _ => !COUNTS.contains(&figure) || is_reported(figure),
        }
    }

    pub fn to_json(&self) -> String {
        let number = |(name, value): (&&str, &f64)| {
            let is_count = value.fract() == 0.0 && !name.ends_with("_seconds");
            (name.to_string(), if is_count { json!(*value as i64) } else { json!(value) })
        };
        let attempts = self.attempts.iter().map(|attempt| {
            let (name, seconds) = (&attempt.analysis.name, attempt.elapsed().as_secs_f64());
            json!({
                "analysis": name, "outcome": self.outcome(attempt), "wall_seconds": seconds,
                "solvers": attempt.roster.answered(),
            })
        });
        let violation = match (self.evidence(), &self.program) {
            (Some(Evidence::Violation(violation)), Some(program)) => {
                let file = |at: Position| program.sources.files.get(at.file).map(|file| &file.name);
                let (what, at) = (violation.headline(&program.specification), violation.position);
                let mut fields =
                    json!({"what": what, "file": file(at), "line": at.line, "column": at.column});
                let further = [
                    ("check", json!(violation.check())),
                    ("subproperty", json!(violation.subproperty(&program.specification))),
                    ("detail", json!(violation.explanation(&program.sources, &program.cfa))),
                ];
                for (name, value) in further.into_iter().filter(|(_, value)| !value.is_null()) {
                    fields[name] = value;
                }
                let change = |it: &StateChange| {
                    json!({
                        "automaton": it.automaton, "from": it.from, "to": it.to,
                        "file": file(it.position), "line": it.position.line,
                    })
                };
                if program.woven.iter().any(|it| matches!(it, Woven::Automaton { .. })) {
                    fields["states"] = violation.state_changes.iter().map(change).collect();
                }
                fields
            }
            _ => Value::Null,
        };
        let program = self.program.as_ref();
        let skipped = program.into_iter().flat_map(|program| &program.origin.skipped);
        let skipped =
            skipped.map(|(file, why)| json!({"file": file.to_string_lossy(), "reason": why}));
        let result = json!({
            "version": JSON_VERSION,
            "verdict": self.verdict(),
            "reason": self.answer.as_ref().err().map(Stop::to_string),
            "assumptions": self.assumptions,
            "evidence": {"status": self.status(), "detail": self.detail()},
            "violation": violation,
            "warnings": self.warnings,
            "target": program.map(|program| program.origin.target),
            "skipped": skipped.collect::<Value>(),
            "config": self.config,
            "analysis": self.answer.as_ref().ok().map(|answer| &answer.attempt.analysis.name),
            "progress": self.standing,
            "solvers": self.solvers(),
            "replaced_solvers": self.replacements,
            "attempts": attempts.collect::<Value>(),
            "stats": Value::Object(self.figures.iter().map(number).collect()),
        });
        format!("{result:#}\n")
    }

    fn outcome(&self, attempt: &Arc<Attempt>) -> String {
        match (attempt.ending(), &self.answer) {
            (_, Ok(answer)) if Arc::ptr_eq(&answer.attempt, attempt) => "answered".to_owned(),
            (None | Some(Ok(()) | Err(Stop::Interrupted)), _) => "stopped".to_owned(),
            (Some(Err(stop)), _) => stop.to_string(),
        }
    }

    pub fn to_text(&self, color: bool) -> String {
        let mut text = String::new();
        let mut assumptions = &self.assumptions[..];
        let mut conclusion = self.answer.as_ref().err().map(|stop| format!("Reason: {stop}."));
        match (self.evidence(), &self.program) {
            (Some(Evidence::Violation(violation)), Some(program)) => {
                text += &cpa_evidence::diagnostic(&program.sources, &program.cfa, violation, color);
                text += "\n\n";
                assumptions = &[];
                let place = program.sources.describe(violation.position);
                let what = violation.headline(&program.specification);
                conclusion = Some(format!("Violation: {what} at {place}."));
            }
            (Some(Evidence::Proof { .. }), Some(program)) => {
                let status =
                    if self.is_confirmed() { "Proved" } else { "Claimed, but unconfirmed" };
                let property = describe_property(&program.specification, &program.woven);
                conclusion = Some(format!("{status}: {property}."));
            }
            _ => {}
        }

        let mut rows = Vec::new();
        let target = self.program.as_ref().map(|program| program.origin.target);
        rows.extend(
            target.filter(|&it| it != Target::default()).map(|it| ("Target", it.to_string())),
        );
        rows.extend(self.analyses());
        let solvers: Vec<_> = self.solvers().iter().map(SolverName::to_string).collect();
        rows.extend((!solvers.is_empty()).then(|| ("Solver", solvers.join(", "))));
        rows.extend(self.statistics());
        rows.extend(assumption_rows(assumptions, "which --json lists"));
        if self.answer.is_ok() {
            rows.push(("Evidence", format!("{}: {}", self.status(), self.detail())));
        }
        rows.extend(self.standing.iter().flat_map(Standing::rows));
        text += &table(&rows);

        let mut verdict = self.verdict().to_uppercase();
        if color {
            let code = match self.evidence() {
                Some(Evidence::Proof { .. }) => 32,
                Some(Evidence::Violation(_)) => 31,
                None => 33,
            };
            verdict = format!("\x1b[1;{code}m{verdict}\x1b[0m");
        }
        let conclusion = printable(&conclusion.unwrap_or_default());
        text + &format!("Verification result: {verdict}. {conclusion}\n")
    }

    /// The attempt that answered or was alone, or else the names of all.
    fn analyses(&self) -> Option<Row> {
        if self.answer.is_err() && self.attempts.len() > 1 {
            let names: IndexSet<_> = self.attempts.iter().map(|it| &*it.analysis.name).collect();
            return Some(("Analyses", Vec::from_iter(names).join(", ")));
        }
        let attempt = self.main_attempt.as_ref()?;
        let (name, seconds) = (&attempt.analysis.name, attempt.elapsed().as_secs_f64());
        Some(("Analysis", format!("{name} ({seconds:.2} s): {}", self.outcome(attempt))))
    }

    fn statistics(&self) -> Vec<Row> {
        let figure = |name: &str| self.figures.get(name).copied().unwrap_or_default();
        let predicates = format!(
            "{} in total; at a location {:.1} on average, {} at most",
            figure("predicates_total"),
            figure("predicates_avg"),
            figure("predicates_max"),
        );
        let (cpu, wall) = (figure("cpu_seconds"), figure("wall_seconds"));
        let megabytes = figure("peak_memory_bytes") / 1e6;
        let rows = [
            ("art_size", "ART size", figure("art_size").to_string()),
            ("refinements", "Refinements", figure("refinements").to_string()),
            ("predicates_total", "Predicates", predicates),
            ("smt_queries", "SMT queries", figure("smt_queries").to_string()),
            ("cpu_seconds", "Time", format!("{cpu:.3} s CPU, {wall:.3} s wall")),
            ("peak_memory_bytes", "Memory", format!("{megabytes:.0} MB")),
        ];
        let applicable = rows.into_iter().filter(|(figure, ..)| self.applies(figure));
        applicable.map(|(_, label, text)| (label, text)).collect()
    }
}

/// A row of a result: its label, and its text.
pub(crate) type Row = (&'static str, String);

pub(crate) fn table(rows: &[Row]) -> String {
    rows.iter().map(|(label, row)| format!("{label:13}{}\n", printable(row))).collect()
}

/// Only the list of functions without a body is cut short. `rest` says where the others are.
pub(crate) fn assumption_rows(assumptions: &[String], rest: &str) -> Vec<Row> {
    let (functions, general): (Vec<_>, Vec<_>) =
        assumptions.iter().cloned().partition(|text| cpa_evidence::is_about_missing_body(text));
    let more = functions.len().saturating_sub(SHOWN_FUNCTIONS);
    let more = (more > 0).then(|| format!("and {more} more without a body, {rest}"));
    let lines = functions.into_iter().take(SHOWN_FUNCTIONS).chain(more).chain(general);
    ["Assumptions"].into_iter().chain(std::iter::repeat("")).zip(lines).collect()
}

fn figures(
    main: Option<&Attempt>,
    attempts: &[Arc<Attempt>],
    journal: &Journal,
    usage: Usage,
) -> IndexMap<&'static str, f64> {
    let mut figures = IndexMap::from(COUNTS.map(|name| (name, 0.0)));
    figures.extend(main.iter().flat_map(|attempt| attempt.statistics.figures()));
    let total = |name| attempts.iter().map(|attempt| attempt.statistics.get(name)).sum::<f64>();
    let searching: f64 = attempts.iter().map(|attempt| attempt.search_time().as_secs_f64()).sum();
    // Of the wait for a solver, what the solver does not compute is the cost of the pipe.
    let waiting = total("pipe_seconds");
    let solving = total("solver_seconds").min(waiting);
    figures.extend([
        ("smt_queries", total("smt_queries")),
        ("frontend_seconds", journal.statistics.get("frontend_seconds")),
        ("search_seconds", (searching - waiting).max(0.0)),
        ("pipe_seconds", waiting - solving),
        ("solver_seconds", solving),
        ("checking_seconds", journal.statistics.get("checking_seconds")),
        ("cpu_seconds", usage.cpu.as_secs_f64()),
        ("own_cpu_seconds", usage.own_cpu.as_secs_f64()),
        ("wall_seconds", usage.wall.as_secs_f64()),
        ("peak_memory_bytes", usage.peak_memory as f64),
        ("own_peak_memory_bytes", usage.own_peak_memory as f64),
    ]);
    // An empty sum of floats is the negative zero.
    figures.values_mut().for_each(|value| *value += 0.0);
    figures
}

pub(crate) fn describe_certificate(certificate: &Certificate) -> String {
    match certificate {
        Certificate::Invariants { .. } => "the invariants are inductive and safe".to_owned(),
        Certificate::KInductive { k, .. } => format!("the property is {k}-inductive"),
        Certificate::Bound { .. } => "every execution ends safely within a bound".to_owned(),
        Certificate::Execution { .. } => "all executions were run, and each ends safely".to_owned(),
        _ => "the certificate holds".to_owned(),
    }
}

pub(crate) fn describe_property(specification: &Specification, woven: &[Woven]) -> String {
    let main = match &specification.property {
        none if none.is_none() => String::new(),
        memory if let Some(memory) = MemoryProperty::of(memory) => memory.name().to_owned(),
        Property::Assertions => "no failed assert, call of reach_error or label ERROR".to_owned(),
        Property::Call(function) => format!("no call of {function}"),
        Property::Label(label) => format!("the label {label} is not reached"),
        Property::Overflow => "no signed overflow".to_owned(),
    };
    let checks = specification.checks.iter().map(|check| json!(check));
    let checks = checks.map(|name| format!("no {} error", name.as_str().unwrap_or_default()));
    let woven = woven.iter().map(|it| format!("no violation of {}", crate::woven::describe(it)));
    let parts = [main].into_iter().chain(woven).chain(checks).filter(|part| !part.is_empty());
    parts.collect::<Vec<_>>().join("; ")
}
