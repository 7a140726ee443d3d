//! From the arguments to a program and what to verify of it.

use crate::args::ProgramArguments;
use crate::config::{Config, Semantics};
use crate::error::Error;
use crate::inputs::{self, Inputs, Origin, is_definition};
use crate::woven::Weaving;
use cpa_evidence::{StoredPrecision, Woven};
use cpa_frontend::cfa::Cfa;
use cpa_frontend::pipeline;
use cpa_frontend::property::{Property, Settings, Specification, Volatile};
use cpa_frontend::source::Sources;
use cpa_frontend::syntax::{Outline, ParseOptions, Text};
use cpa_frontend::target::Target;
use cpa_frontend::task::{PropertyFile, TaskDefinition};
use std::path::{Path, PathBuf};

pub(crate) struct Task {
    inputs: Inputs,
    pub specification: Specification,
    pub volatile: Volatile,
    pub woven: Vec<Weaving>,
    /// Filled in if it is there. Only the files of `--output` need one.
    pub outline: Option<Outline>,
}

/// A task after the front end.
pub(crate) struct Program {
    pub files: Vec<PathBuf>,
    pub origin: Origin,
    pub sources: Sources,
    pub specification: Specification,
    pub volatile: Volatile,
    pub woven: Vec<Woven>,
    /// Those of the inputs, automata and rewrites.
    pub warnings: Vec<String>,
    /// Before any pass.
    pub cfa: Cfa,
    pub outline: Option<Outline>,
}

impl Task {
    /// Like [`Task::read`], with the rewrites of the configuration.
    pub fn configured(
        arguments: &ProgramArguments,
        config: &Config,
        defaults: Specification,
    ) -> Result<Task, Error> {
        let mut task = Task::read(arguments, &config.semantics, (defaults, None))?;
        task.woven.extend(config.rewrites.iter().cloned());
        Ok(task)
    }

    /// A flag wins over the configuration, that over a task definition, and that over `defaults`.
    pub fn read(
        arguments: &ProgramArguments,
        semantics: &Semantics,
        (defaults, default_target): (Specification, Option<Target>),
    ) -> Result<Task, Error> {
        let mut specification = defaults;
        let (mut property, woven) = read_specs(&arguments.specs)?;
        let (mut request, flags) = arguments.compiler.read()?;
        let paths = match &arguments.inputs[..] {
            [path] if is_definition(path) => {
                let definition = TaskDefinition::read(path)?;
                if arguments.specs.is_empty() {
                    property = definition.default_property()?.map(|(_, file)| file);
                }
                request.data_model = definition.data_model.filter(|_| request.target.is_none());
                update(&mut specification.external_functions, definition.external_functions);
                definition.input_files
            }
            paths => paths.to_vec(),
        };
        if let Some(PropertyFile { entry, property }) = property {
            (specification.entry, specification.property) = (entry, property);
        } else if !woven.is_empty() {
            specification.property = Property::none();
        }
        update(&mut specification.external_functions, semantics.external_functions);
        update(&mut specification.allocation_may_fail, semantics.allocation_may_fail);
        update(&mut specification.entry, arguments.entry.clone());
        specification.checks.extend(arguments.checks.iter().flat_map(|name| name.checks()));
        specification.checks.sort();
        specification.checks.dedup();

        request.data_model = arguments.data_model.map(Into::into).or(request.data_model);
        default_target.into_iter().for_each(|it| inputs::default_to(it, &paths, &mut request));
        let inputs = Inputs::read(&paths, &specification.entry, &request, flags)?;
        specification.data_model = inputs.origin.target.data_model();
        let volatile = semantics.volatile.unwrap_or_default();
        Ok(Task { inputs, specification, volatile, woven, outline: None })
    }

    pub fn target(&self) -> Target {
        self.inputs.origin.target
    }

    pub fn compile(self) -> Result<Program, Error> {
        let Task { inputs, specification, volatile, woven, mut outline } = self;
        let Inputs { files, flags, origin, mut warnings } = inputs;
        let data_model = specification.data_model;
        let options = ParseOptions { data_model, flags };
        let mut sources = Sources::default();
        let mut settings = Settings::from(specification.clone());
        settings.volatile = volatile;
        let rewrites: Vec<_> = woven.iter().map(|it| &*it.rewrite).collect();
        let (cfa, of_rewrites) = pipeline::compile_rewritten(
            &files,
            &options,
            &settings,
            &rewrites,
            &mut sources,
            outline.as_mut(),
        )
        .map_err(|diagnostic| Error::in_program(diagnostic, &sources))?;
        warnings.extend(of_rewrites);
        let files = files.into_iter().map(|file| file.path).collect();
        let woven = woven.into_iter().map(|it| it.record).collect();
        Ok(Program {
            files,
            origin,
            sources,
            specification,
            volatile,
            woven,
            warnings,
            cfa,
            outline,
        })
    }
}

impl Program {
    /// A question that no source text stands behind.
    pub fn of_cfa(cfa: Cfa) -> Program {
        let (files, origin, sources, specification, volatile, woven, warnings) = Default::default();
        Program {
            files,
            origin,
            sources,
            specification,
            volatile,
            woven,
            warnings,
            cfa,
            outline: None,
        }
    }

    /// All that a proof takes for granted, or leaves out.
    pub fn assumptions_of_proof(&self) -> Vec<String> {
        let mut assumptions = cpa_evidence::assumptions(&self.cfa);
        let unchecked = cpa_evidence::unchecked_errors(&self.specification);
        assumptions.extend(Some(unchecked).filter(|it| !it.is_empty()));
        assumptions
    }

    /// Of the decoded text, so that a checkout with other line ends has the same.
    pub fn hash(&self) -> String {
        let inputs = self.sources.files.iter().take(self.files.len());
        let texts = inputs.filter_map(|file| file.text.as_ref());
        self.origin.hash.clone().unwrap_or_else(|| cpa_evidence::program_hash(texts))
    }
}

/// The values of `--spec`: at most one property file, and any automata.
fn read_specs(specs: &[PathBuf]) -> Result<(Option<PropertyFile>, Vec<Weaving>), Error> {
    let (mut property, mut automata) = (None, Vec::new());
    for spec in specs {
        match Weaving::of_spec(spec)? {
            Some(automaton) => automata.push(automaton),
            None if property.is_none() => property = Some(PropertyFile::read(spec)?),
            None => return Err(Error::new("--spec takes only one property file at a time")),
        }
    }
    Ok((property, automata))
}

/// The file of `--reuse`.
pub(crate) fn read_precision(path: Option<&Path>) -> Result<Option<StoredPrecision>, Error> {
    let Some(path) = path else { return Ok(None) };
    let precision = StoredPrecision::from_json(&Text::read(path)?.content);
    precision.map(Some).map_err(|why| Error::new(format!("{}: {why}", path.display())))
}

fn update<T>(setting: &mut T, given: Option<T>) {
    if let Some(value) = given {
        *setting = value;
    }
}
