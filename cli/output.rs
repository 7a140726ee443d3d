//! The files of `--output`. `result.json` is written last, so it marks the end of a run.

use crate::args::Limits;
use crate::console;
use crate::error::Error;
use crate::result::RunResult;
use crate::supervisor::Supervisor;
use crate::task::{Program, Task};
use crate::verify::Evidence;
use cpa_evidence::{
    Findings, StoredCertificate, StoredPrecision, Verdict, write_outputs_with_warnings,
};
use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::time::Duration;

const RESULT: &str = "result.json";
const CERTIFICATE: &str = "certificate.json";
const PRECISION: &str = "precision.json";
const FACTS: &str = "facts.json";
const REPORT: &str = "report.html";
/// What would state the verdict of an earlier run, if this one ended in the front end.
const STATEMENTS: [&str; 4] = [RESULT, CERTIFICATE, REPORT, "result.sarif"];
const HARNESS: &str = "harness.c";
/// A run that met its time limit still gets this long for its report.
const LEAST_TIME: Duration = Duration::from_secs(5);

fn cannot_write(path: &Path) -> impl Fn(io::Error) -> Error {
    move |error| Error::new(format!("cannot write {}: {error}", path.display()))
}

/// Fails before the analysis where writing would fail after it, and removes an earlier result.
pub(crate) fn prepare(folder: &Path, task: &Task) -> Result<(), Error> {
    fs::create_dir_all(folder).map_err(cannot_write(folder))?;
    tempfile::tempfile_in(folder).map_err(cannot_write(folder))?;
    if let Ok(harness) = folder.join(HARNESS).canonicalize()
        && task.paths().any(|input| input.canonicalize().is_ok_and(|input| input == harness))
    {
        return Err(Error::new(format!("--output could overwrite the input {HARNESS}")));
    }
    for path in STATEMENTS.map(|name| folder.join(name)) {
        if path.is_file() {
            fs::remove_file(&path).map_err(cannot_write(&path))?;
        }
    }
    Ok(())
}

/// `limits` are those of the run, which has taken `spent`.
pub(crate) fn write(
    folder: &Path,
    result: &'static RunResult,
    limits: Limits,
    spent: Duration,
) -> Result<(), Error> {
    fs::create_dir_all(folder).map_err(cannot_write(folder))?;
    if let Some(program) = &result.program {
        let timeout = limits.timeout.map(|all| all.saturating_sub(spent).max(LEAST_TIME));
        let mut supervisor = Supervisor::start(Limits { timeout, ..limits });
        let owned = folder.to_owned();
        match supervisor.run(&"writing files", move || write_evidence(&owned, result, program)) {
            Ok(written) => written?,
            Err(stop) => console::warn(&format!("{} lacks some files: {stop}", folder.display())),
        }
    }
    replace(folder, RESULT, &result.to_json())
}

fn write_evidence(folder: &Path, result: &RunResult, program: &Program) -> Result<(), Error> {
    let attempt = result.main_attempt.as_deref();
    let reason = result.answer.as_ref().err().map(ToString::to_string).unwrap_or_default();
    let verdict = match result.evidence() {
        Some(Evidence::Proof { certificate, .. }) => Verdict::True(certificate),
        Some(Evidence::Violation(violation)) => Verdict::False(violation),
        None => Verdict::Unknown(&reason),
    };
    let analyzed = attempt.and_then(|attempt| attempt.cfa());
    let analyzed = analyzed.as_deref().unwrap_or(&program.cfa);
    let figures = result.figures.iter().filter(|(name, _)| result.applies(name));
    let figures = figures.map(|(name, &value)| (name.to_string(), value));
    let findings = Findings {
        sources: &program.sources,
        files: &program.files,
        specification: &program.specification,
        cfa: &program.cfa,
        analyzed,
        verdict,
        confirmed: result.is_confirmed(),
        evidence: &result.detail(),
        assumptions: &result.assumptions,
        configuration: &result.config,
        figures: &figures.collect::<Vec<_>>(),
        insight: &attempt.map(|attempt| attempt.statistics.insight()).unwrap_or_default(),
    };
    if let Some(Evidence::Proof { certificate, passes, .. }) = result.evidence() {
        let (task, passes) = (program.specification.clone(), passes.clone());
        let stored = StoredCertificate::new(program.hash(), task, passes, analyzed, certificate);
        replace(
            folder,
            CERTIFICATE,
            &stored.with_volatile(program.volatile).with_woven(program.woven.clone()).to_json(),
        )?;
    }
    replace(folder, PRECISION, &precision(result, program).to_json())?;
    write_outputs_with_warnings(folder, &findings, &result.warnings)?;
    Ok(())
}

/// That of the analysis which answered, or else of the last that has one.
fn precision(result: &RunResult, program: &Program) -> StoredPrecision {
    let attempts = result.main_attempt.iter().chain(result.attempts.iter().rev());
    let mut found = attempts.filter_map(|attempt| {
        let insight = attempt.statistics.insight();
        let cfa =
            attempt.cfa().filter(|_| insight.predicates.len() + insight.variables.len() > 0)?;
        Some(StoredPrecision::new(&program.sources, &cfa, &insight))
    });
    found.next().unwrap_or_default()
}

/// The files of `cpa facts`. Without a report, that of an earlier run goes.
pub(crate) fn write_facts(folder: &Path, report: Option<&str>, json: &str) -> Result<(), Error> {
    fs::create_dir_all(folder).map_err(cannot_write(folder))?;
    match (report, folder.join(REPORT)) {
        (Some(report), _) => replace(folder, REPORT, report)?,
        (None, earlier) if earlier.is_file() => {
            fs::remove_file(&earlier).map_err(cannot_write(&earlier))?
        }
        (None, _) => {}
    }
    replace(folder, FACTS, json)
}

/// Leaves either no file or the whole one.
fn replace(folder: &Path, name: &str, text: &str) -> Result<(), Error> {
    let path = folder.join(name);
    let as_umask_allows = Permissions::from_mode(0o666);
    let file = tempfile::Builder::new().permissions(as_umask_allows).tempfile_in(folder);
    file.and_then(|mut file| {
        file.as_file_mut().write_all(text.as_bytes())?;
        file.persist(&path).map(drop).map_err(|error| error.error)
    })
    .map_err(cannot_write(&path))
}
