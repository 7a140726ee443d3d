//! Configurations: TOML files that name one analysis, or a portfolio of them.

mod features;
mod keys;
mod load;
mod reference;
mod schema;

pub(crate) use features::Features;
pub(crate) use keys::{CertificateOptions, Semantics, Slot};
pub(crate) use load::BUILT_IN;
pub(crate) use reference::reference;

use crate::console;
use crate::error::Error;
use crate::woven::Weaving;
use cpa_framework::{Algorithm, ConfiguredCpa, Entry, Registry};
use cpa_frontend::passes::PassOptions;
use cpa_smt::SolverOptions;
use keys::{FileKeys, MemberKeys};
use load::{Document, Loader, merge};
use schema::Shape;
use std::sync::Arc;
use toml::{Table, Value};

/// A configuration that is ready to run. One analysis is a portfolio of one.
pub(crate) struct Config {
    pub name: String,
    pub description: String,
    pub semantics: Semantics,
    pub rewrites: Vec<Weaving>,
    pub certificate: CertificateOptions,
    pub solver: SolverOptions,
    pub passes: PassOptions,
    pub stages: Vec<Stage>,
    /// The keys as given, with includes and overrides applied.
    pub resolved: Table,
    /// Overrides that set options of something that does not run.
    idle_overrides: Vec<String>,
}

#[derive(Clone)]
pub(crate) struct Stage {
    pub slot: Slot,
    pub analyses: Vec<Arc<Analysis>>,
}

/// An algorithm with all that it needs besides the program.
pub(crate) struct Analysis {
    pub name: String,
    pub slot: Slot,
    pub algorithm: Arc<dyn Algorithm>,
    pub cpas: Vec<ConfiguredCpa>,
    pub solver: SolverOptions,
    pub passes: PassOptions,
}

impl Config {
    /// The configuration of `--config`, or without a name the built-in default.
    pub fn load(
        name: Option<&str>,
        overrides: &[String],
        registry: &Registry,
    ) -> Result<Config, Error> {
        match name {
            Some(name) => Config::resolve(name, &Document::named(name)?, overrides, registry),
            None => Config::built_in("default", overrides, registry),
        }
    }

    pub fn built_in(
        name: &str,
        overrides: &[String],
        registry: &Registry,
    ) -> Result<Config, Error> {
        Config::resolve(name, &Document::built_in(name).map_err(Error::new)?, overrides, registry)
    }

    /// Its analysis, unless it is a portfolio of several.
    pub fn only_analysis(&self) -> Option<&Analysis> {
        let mut analyses = self.stages.iter().flat_map(|stage| &stage.analyses);
        analyses.next().filter(|_| analyses.next().is_none()).map(Arc::as_ref)
    }

    pub fn warn_of_idle_overrides(&self) {
        for setting in &self.idle_overrides {
            console::warn(&format!("--set {setting} has no effect on {}", self.name));
        }
    }

    fn resolve(
        name: &str,
        document: &Document,
        overrides: &[String],
        registry: &Registry,
    ) -> Result<Config, Error> {
        let schema = schema::all_keys(registry);
        let mut loader = Loader::new(Shape::new(&schema));
        let mut resolved = loader.load(document)?;
        let mut overridden = Vec::new();
        for setting in overrides {
            let layer = loader.load_override(setting)?;
            overridden.extend(layer.keys().map(|key| (key.clone(), setting)));
            merge(&mut resolved, layer);
        }

        let invalid = |message: String| Error::new(format!("{name}: {message}"));
        let keys: FileKeys = read(&resolved).map_err(invalid)?;
        let name = name.strip_suffix(".toml").unwrap_or(name).to_owned();
        let mut builder = Builder { registry, shared: &resolved, used: Vec::new() };
        let stages = builder.stages(&name, &keys).map_err(invalid)?;
        let rewrite = |name: &String| {
            let rewrite = Weaving::registered(name, options_of(name, &resolved), registry);
            rewrite.map_err(|error| invalid(format!("[{name}]: {error}")))
        };
        let rewrites = keys.rewrites.iter().map(rewrite).collect::<Result<_, _>>()?;
        overridden.retain(|(key, _)| {
            let is_registered = registry.cpa(key).is_ok()
                || registry.algorithm(key).is_ok()
                || registry.rewrite(key).is_ok();
            is_registered && !builder.used.contains(key) && !keys.rewrites.contains(key)
        });
        Ok(Config {
            name,
            description: keys.description,
            semantics: keys.semantics,
            rewrites,
            certificate: keys.certificate,
            solver: keys.analysis.solver,
            passes: keys.analysis.passes,
            stages,
            resolved,
            idle_overrides: overridden.into_iter().map(|(_, setting)| setting.clone()).collect(),
        })
    }
}

fn read<T: serde::de::DeserializeOwned>(table: &Table) -> Result<T, String> {
    table.clone().try_into().map_err(|error: toml::de::Error| error.message().to_owned())
}

struct Builder<'a> {
    registry: &'a Registry,
    /// The top level, whose tables win over those of each analysis.
    shared: &'a Table,
    /// The CPAs and algorithms that some analysis names.
    used: Vec<String>,
}

impl Builder<'_> {
    fn stages(&mut self, name: &str, keys: &FileKeys) -> Result<Vec<Stage>, String> {
        if !self.shared.contains_key("stages") {
            let mut only = self.shared.clone();
            only.insert("name".to_owned(), name.into());
            return Ok(vec![Stage { slot: Slot::default(), analyses: vec![self.analysis(only)?] }]);
        }
        if let Some(key) = ["algorithm", "cpas"].into_iter().find(|&k| self.shared.contains_key(k))
        {
            return Err(format!("a portfolio has `stages`, and `{key}` only inside of them"));
        }
        if keys.stages.iter().all(|stage| stage.analyses.is_empty()) {
            return Err("its stages hold no analysis".to_owned());
        }
        let mut stages = Vec::new();
        for stage in &keys.stages {
            let analyses = stage.analyses.iter().map(|member| self.analysis(member.clone()));
            let analyses = analyses.collect::<Result<_, _>>()?;
            stages.push(Stage { slot: stage.slot.clone(), analyses });
        }
        Ok(stages)
    }

    fn analysis(&mut self, mut table: Table) -> Result<Arc<Analysis>, String> {
        let shared = self.shared.iter().filter(|(_, value)| value.is_table());
        merge(&mut table, shared.map(|(key, value)| (key.clone(), value.clone())).collect());
        let MemberKeys { name, slot, analysis: keys } = read(&table)?;
        let algorithm =
            keys.algorithm.ok_or("it needs an `algorithm`, `stages` or an `include`")?;
        let cpa = |name: &String| configure(self.registry.cpa(name), name, &table);
        let cpas: Vec<ConfiguredCpa> = keys.cpas.iter().map(cpa).collect::<Result<_, _>>()?;
        let is_whole = cpas.iter().any(ConfiguredCpa::wants_whole_program);
        let analysis = Analysis {
            algorithm: configure(self.registry.algorithm(&algorithm), &algorithm, &table)?,
            cpas,
            name: name.unwrap_or_else(|| algorithm.clone()),
            slot,
            solver: keys.solver,
            passes: if is_whole { PassOptions::none() } else { keys.passes },
        };
        self.used.extend(keys.cpas.into_iter().chain([algorithm]));
        Ok(Arc::new(analysis))
    }
}

fn configure<T>(
    entry: Result<&Entry<T>, cpa_framework::RegistryError>,
    name: &str,
    tables: &Table,
) -> Result<T, String> {
    let options = options_of(name, tables);
    entry.and_then(|entry| entry.configure(options)).map_err(|error| format!("[{name}]: {error}"))
}

fn options_of(name: &str, tables: &Table) -> Table {
    tables.get(name).and_then(Value::as_table).cloned().unwrap_or_default()
}
