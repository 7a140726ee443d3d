//! The files that present a verdict to people and to other tools.

pub(crate) mod buffers;
mod dot;
mod folder;
mod graph;
mod harness;
mod loop_invariants;
mod report;
mod rules;
mod sanitizers;
mod sarif;
mod witness;

pub use dot::{cfa_dot, cfa_text};
pub use folder::{OutputError, OutputFolder};

use crate::{Counterexample, LineFacts};
use cpa_framework::{Certificate, Insight};
use cpa_frontend::cfa::{Cfa, Watchers};
use cpa_frontend::pipeline::with_large_stack;
use cpa_frontend::property::{MemoryProperty, Property, Specification};
use cpa_frontend::source::Sources;
use cpa_frontend::syntax::{self, Outline, ParseOptions, SourceInput};
use cpa_frontend::target::Target;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

const TOOL_VERSION: &str = env!("CARGO_PKG_VERSION");

/// A verdict with what backs it.
#[derive(Clone, Copy)]
pub enum Verdict<'a> {
    True(&'a Certificate),
    False(&'a Counterexample),
    /// With its reason.
    Unknown(&'a str),
}

/// All that a run found out.
#[derive(Clone, Copy)]
pub struct Findings<'a> {
    pub sources: &'a Sources,
    /// The C files of the program.
    pub files: &'a [PathBuf],
    pub specification: &'a Specification,
    /// The CFA before any optimization, on which the counterexample was replayed.
    pub cfa: &'a Cfa,
    /// The CFA that the certificate and the insight speak of.
    pub analyzed: &'a Cfa,
    pub verdict: Verdict<'a>,
    pub confirmed: bool,
    /// How the verdict was checked, or why it was not.
    pub evidence: &'a str,
    pub assumptions: &'a [String],
    /// The name of the configuration.
    pub configuration: &'a str,
    /// Statistics. A name that ends in `_seconds` is a duration.
    pub figures: &'a [(String, f64)],
    pub insight: &'a Insight,
}

/// What the files say besides the [`Findings`].
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Details<'a> {
    /// About the verdict.
    pub warnings: &'a [String],
    /// The name of the analysis that answered.
    pub analysis: Option<&'a str>,
    /// That of the program. Without it, a witness has no invariants and its target no column.
    pub outline: Option<&'a Outline>,
    /// Without one, it is x86 under the specification's data model.
    pub target: Option<Target>,
}

impl<'a> Details<'a> {
    fn outline(&self) -> &'a Outline {
        static EMPTY: LazyLock<Outline> = LazyLock::new(Outline::default);
        self.outline.unwrap_or(&EMPTY)
    }
}

/// Gives the text of a file, if the verdict has that file.
type Render = fn(&Findings, &Details) -> io::Result<Option<String>>;

const HARNESS: &str = "harness.c";
/// Many users have a harness of their own by the usual name.
const SPARE_HARNESS: &str = "cpa-harness.c";

/// All but the harness, whose name can differ.
const OUTPUTS: [(&str, Render); 6] = [
    ("witness.yml", witness::render),
    ("result.sarif", |findings, details| Ok(Some(sarif::render(findings, details)))),
    ("report.html", |findings, details| Ok(Some(report::render(findings, details, None)))),
    ("cfa.dot", |findings, _| Ok(Some(cfa_dot(findings.analyzed, false)))),
    ("cfa-summarized.dot", |findings, _| Ok(Some(cfa_dot(findings.analyzed, true)))),
    ("art.dot", |findings, _| Ok(dot::art_dot(findings.analyzed, findings.insight))),
];

/// Writes the files that the verdict has, and returns their paths. Removes those that only another
/// verdict has, so that the folder never holds the evidence of two runs. Fails where it would have
/// to replace a file of the user.
pub fn write_outputs(folder: &Path, findings: &Findings) -> Result<Vec<PathBuf>, OutputError> {
    let folder = OutputFolder::new(folder);
    folder.adopt_earlier_run()?;
    let outline = with_large_stack(|| outline_of(findings)).ok().flatten();
    folder.write_findings(findings, &Details { outline: outline.as_ref(), ..Details::default() })
}

/// Parses the program again, which works unless it needs flags for the preprocessor.
fn outline_of(Findings { sources, files, specification, .. }: &Findings) -> Option<Outline> {
    let inputs = sources.files.iter().take(files.len());
    let inputs = inputs.map(|file| Some(SourceInput::from_text(&file.name, file.text.as_ref()?)));
    let options = ParseOptions { data_model: specification.data_model, ..ParseOptions::default() };
    let mut again = Sources::default();
    let units = syntax::parse(&inputs.collect::<Option<Vec<_>>>()?, &options, &mut again).ok()?;
    let is_same = again.files.iter().map(|it| &it.name).eq(sources.files.iter().map(|it| &it.name));
    is_same.then(|| Outline::new(&units, sources))
}

impl OutputFolder {
    /// The names of the files that [`write_findings`](Self::write_findings) may write.
    pub fn names_of_findings() -> impl Iterator<Item = &'static str> {
        OUTPUTS.into_iter().map(|(name, _)| name).chain([HARNESS, SPARE_HARNESS])
    }

    /// The name that the harness gets, if the user's own file has the usual one.
    pub fn spare_harness_name(&self) -> Option<&'static str> {
        self.check(HARNESS).is_err().then_some(SPARE_HARNESS)
    }

    /// Like [`check`](Self::check), but passes a file that the findings can do without.
    pub fn check_needed(&self, name: &str) -> Result<(), OutputError> {
        match name {
            HARNESS => Ok(()),
            SPARE_HARNESS if self.spare_harness_name().is_none() => Ok(()),
            _ => self.check(name),
        }
    }

    /// Like [`write_outputs`], with details.
    pub fn write_findings(
        &self,
        findings: &Findings,
        details: &Details,
    ) -> Result<Vec<PathBuf>, OutputError> {
        self.create()?;
        Self::names_of_findings().try_for_each(|name| self.remove(name))?;
        let mut written = Vec::new();
        let name = self.spare_harness_name().unwrap_or(HARNESS);
        if let Some(text) = harness::render(findings, details.target, name) {
            self.write(name, &text)?;
            written.push(self.path().join(name));
        }
        for (name, render) in OUTPUTS {
            let path = self.path().join(name);
            if let Some(text) = render(findings, details).map_err(folder::at(&path))? {
                self.write(name, &text)?;
                written.push(path);
            }
        }
        Ok(written)
    }
}

/// The text of `report.html` for a run that has facts, and the verdict [`Verdict::Unknown`].
pub fn facts_report(findings: &Findings, warnings: &[String], facts: &[LineFacts]) -> String {
    report::render(findings, &Details { warnings, ..Details::default() }, Some(facts))
}

/// Stands in the first line of the files that not every verdict has.
const MARK: &str = "Written by cpa";

impl Verdict<'_> {
    fn name(self) -> &'static str {
        match self {
            Verdict::True(_) => "true",
            Verdict::False(_) => "false",
            Verdict::Unknown(_) => "unknown",
        }
    }
}

/// What must never happen, as a sentence.
fn describe_property(Findings { specification, cfa, .. }: &Findings) -> String {
    let automata =
        Watchers::new(cfa).automata().map(|name| format!("The automaton {name} finds no error"));
    let property = match &specification.property {
        none if none.is_none() => String::new(),
        memory if let Some(memory) = MemoryProperty::of(memory) => {
            format!("The program satisfies {}", memory.name())
        }
        Property::Assertions => "No assertion fails and no error location is reached".to_owned(),
        Property::Call(function) => format!("{function} is never called"),
        Property::Label(label) => format!("The label {label} is never reached"),
        Property::Overflow => "No signed integer operation overflows".to_owned(),
    };
    let sentences = [property].into_iter().chain(automata).filter(|it| !it.is_empty());
    let property = sentences.collect::<Vec<_>>().join(". ");
    let checks = Vec::from_iter(specification.checks.iter().map(|&it| rules::Rule::name_of(it)));
    match checks.is_empty() {
        true => format!("{property}."),
        false => format!("{property}, and these checks pass: {}.", checks.join(", ")),
    }
}
