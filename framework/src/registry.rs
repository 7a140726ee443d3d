//! The CPAs and algorithms that a configuration can name.

use crate::erased::{Component, erase};
use crate::{Algorithm, Context, Cpa, Result};
use indexmap::IndexMap;
use schemars::{JsonSchema, Schema};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use std::sync::Arc;

type Create = dyn Fn(&Context) -> Result<Box<dyn Component>> + Send + Sync;
type Configure<T> = dyn Fn(toml::Table) -> Result<T, toml::de::Error> + Send + Sync;

/// A CPA with its options, ready to be created for a program.
#[derive(Clone)]
pub struct ConfiguredCpa(Arc<Create>);

impl ConfiguredCpa {
    pub fn new<C: Cpa>(create: impl Fn(&Context) -> Result<C> + Send + Sync + 'static) -> Self {
        ConfiguredCpa(Arc::new(move |context| create(context).map(erase)))
    }

    pub(crate) fn create(&self, context: &Context) -> Result<Box<dyn Component>> {
        (self.0)(context)
    }
}

/// The options of something that has none.
#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NoOptions {}

/// Something that is registered under a name.
pub struct Entry<T> {
    pub description: &'static str,
    /// The JSON schema of its options, with their documentation.
    pub schema: fn() -> Schema,
    configure: Box<Configure<T>>,
}

impl<T> Entry<T> {
    pub fn configure(&self, options: toml::Table) -> Result<T, RegistryError> {
        (self.configure)(options)
            .map_err(|error| RegistryError::Options(error.message().to_owned()))
    }
}

#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RegistryError {
    #[error("unknown {kind} `{name}`{}", nearest.as_ref().map(|n| format!("; did you mean `{n}`?")).unwrap_or_default())]
    UnknownName { kind: &'static str, name: String, nearest: Option<String> },
    #[error("{0}")]
    Options(String),
}

#[derive(Default)]
pub struct Registry {
    cpas: IndexMap<&'static str, Entry<ConfiguredCpa>>,
    algorithms: IndexMap<&'static str, Entry<Arc<dyn Algorithm>>>,
}

impl Registry {
    /// Registers a CPA whose options are read into `O`.
    pub fn add_cpa<O, C>(
        &mut self,
        name: &'static str,
        description: &'static str,
        create: fn(&O, &Context) -> Result<C>,
    ) where
        O: DeserializeOwned + JsonSchema + Send + Sync + 'static,
        C: Cpa,
    {
        let configure = Box::new(move |table: toml::Table| {
            let options: O = table.try_into()?;
            Ok(ConfiguredCpa::new(move |context| create(&options, context)))
        });
        self.cpas.insert(name, Entry { description, schema: schema_of::<O>, configure });
    }

    /// Registers an algorithm. Its fields are its options.
    pub fn add_algorithm<A>(&mut self, name: &'static str, description: &'static str)
    where
        A: Algorithm + DeserializeOwned + JsonSchema + 'static,
    {
        let configure = Box::new(|table: toml::Table| {
            Ok(Arc::new(table.try_into::<A>()?) as Arc<dyn Algorithm>)
        });
        self.algorithms.insert(name, Entry { description, schema: schema_of::<A>, configure });
    }

    pub fn cpa(&self, name: &str) -> Result<&Entry<ConfiguredCpa>, RegistryError> {
        look_up(&self.cpas, "CPA", name)
    }

    pub fn algorithm(&self, name: &str) -> Result<&Entry<Arc<dyn Algorithm>>, RegistryError> {
        look_up(&self.algorithms, "algorithm", name)
    }

    pub fn cpas(&self) -> impl Iterator<Item = (&'static str, &Entry<ConfiguredCpa>)> {
        self.cpas.iter().map(|(name, entry)| (*name, entry))
    }

    pub fn algorithms(&self) -> impl Iterator<Item = (&'static str, &Entry<Arc<dyn Algorithm>>)> {
        self.algorithms.iter().map(|(name, entry)| (*name, entry))
    }
}

fn schema_of<T: JsonSchema>() -> Schema {
    schemars::schema_for!(T)
}

fn look_up<'a, T>(
    entries: &'a IndexMap<&'static str, T>,
    kind: &'static str,
    name: &str,
) -> Result<&'a T, RegistryError> {
    entries.get(name).ok_or_else(|| RegistryError::UnknownName {
        kind,
        name: name.to_owned(),
        nearest: nearest_name(name, entries.keys().copied()).map(str::to_owned),
    })
}

/// The known name that `name` is most likely a misspelling of.
pub fn nearest_name<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let scored =
        known.into_iter().map(|candidate| (strsim::jaro_winkler(name, candidate), candidate));
    scored
        .filter(|(score, _)| *score > 0.6)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, best)| best)
}
