//! The CPAs, algorithms and rewrites that a configuration can name.

use crate::erased::{Component, erase};
use crate::operators::Operators;
use crate::{Algorithm, Context, Cpa, Result};
use cpa_frontend::spec::Rewrite;
use indexmap::IndexMap;
use schemars::{JsonSchema, Schema};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

type Create = dyn Fn(&Context, &'static str, Operators) -> Result<Box<dyn Component>> + Send + Sync;
type Configure<T> = dyn Fn(toml::Table) -> Result<T, toml::de::Error> + Send + Sync;

/// A CPA with its options, ready to be created for a program.
#[derive(Clone)]
pub struct ConfiguredCpa {
    create: Arc<Create>,
    name: &'static str,
    operators: Operators,
    wants_whole_program: bool,
    was_created: Arc<AtomicBool>,
}

impl ConfiguredCpa {
    /// A CPA that is in no registry, with its own `merge` and `stop`.
    pub fn new<C: Cpa>(create: impl Fn(&Context) -> Result<C> + Send + Sync + 'static) -> Self {
        let path = std::any::type_name::<C>().split('<').next().unwrap_or_default();
        ConfiguredCpa {
            create: Arc::new(move |context, name, operators| {
                erase(create(context)?, name, operators, context)
            }),
            name: path.rsplit("::").next().unwrap_or(path),
            operators: Operators::default(),
            wants_whole_program: C::wants_whole_program(),
            was_created: Arc::default(),
        }
    }

    /// See [`Cpa::wants_whole_program`].
    pub fn wants_whole_program(&self) -> bool {
        self.wants_whole_program
    }

    /// Whether any algorithm has run it, or a clone of it.
    #[doc(hidden)]
    pub fn was_used(&self) -> bool {
        self.was_created.load(Ordering::Relaxed)
    }

    pub(crate) fn create(&self, context: &Context) -> Result<Box<dyn Component>> {
        self.was_created.store(true, Ordering::Relaxed);
        (self.create)(context, self.name, self.operators)
    }
}

/// The options of something that has none.
#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NoOptions {}

/// Something that is registered under a name.
pub struct Entry<T> {
    /// One line for the reference of all keys.
    pub description: &'static str,
    /// The JSON schema of its options, with their documentation.
    pub schema: fn() -> Schema,
    configure: Box<Configure<T>>,
}

impl<T> Entry<T> {
    /// It with the options of its table in a configuration.
    pub fn configure(&self, options: toml::Table) -> Result<T, RegistryError> {
        (self.configure)(options)
            .map_err(|error| RegistryError::Options(error.message().to_owned()))
    }
}

/// Why a name and its options give nothing to run.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RegistryError {
    /// Nothing of this kind has the name.
    #[allow(missing_docs, reason = "the message explains the fields")]
    #[error("unknown {kind} `{name}`{}", nearest.as_ref().map(|n| format!("; did you mean `{n}`?")).unwrap_or_default())]
    UnknownName { kind: &'static str, name: String, nearest: Option<String> },
    /// The options are not valid.
    #[error("{0}")]
    Options(String),
}

/// What a configuration can name. A name that is added again replaces the earlier entry.
#[derive(Default)]
pub struct Registry {
    cpas: IndexMap<&'static str, Entry<ConfiguredCpa>>,
    algorithms: IndexMap<&'static str, Entry<Arc<dyn Algorithm>>>,
    rewrites: IndexMap<&'static str, Entry<Arc<dyn Rewrite>>>,
}

impl Registry {
    /// Registers a CPA whose options are read into `O`. Its table also gets `merge` and `stop`.
    pub fn add_cpa<O, C>(
        &mut self,
        name: &'static str,
        description: &'static str,
        create: fn(&O, &Context) -> Result<C>,
    ) where
        O: DeserializeOwned + JsonSchema + Send + Sync + 'static,
        C: Cpa,
    {
        let configure = Box::new(move |mut table: toml::Table| {
            let operators = Operators::take::<O>(&mut table)?;
            let options: O = table.try_into()?;
            let plain = ConfiguredCpa::new(move |context| create(&options, context));
            Ok(ConfiguredCpa { name, operators, ..plain })
        });
        let schema = Operators::schema_with::<O>;
        self.cpas.insert(name, Entry { description, schema, configure });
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

    /// Registers a rewrite of the program, for the key `rewrites`. Its fields are its options.
    pub fn add_rewrite<R>(&mut self, name: &'static str, description: &'static str)
    where
        R: Rewrite + DeserializeOwned + JsonSchema + 'static,
    {
        let configure =
            Box::new(|table: toml::Table| Ok(Arc::new(table.try_into::<R>()?) as Arc<dyn Rewrite>));
        self.rewrites.insert(name, Entry { description, schema: schema_of::<R>, configure });
    }

    /// The rewrite of this name.
    pub fn rewrite(&self, name: &str) -> Result<&Entry<Arc<dyn Rewrite>>, RegistryError> {
        look_up(&self.rewrites, "rewrite", name)
    }

    /// All rewrites, in the order in which they were added.
    pub fn rewrites(&self) -> impl Iterator<Item = (&'static str, &Entry<Arc<dyn Rewrite>>)> {
        self.rewrites.iter().map(|(name, entry)| (*name, entry))
    }

    /// The CPA of this name.
    pub fn cpa(&self, name: &str) -> Result<&Entry<ConfiguredCpa>, RegistryError> {
        look_up(&self.cpas, "CPA", name)
    }

    /// The algorithm of this name.
    pub fn algorithm(&self, name: &str) -> Result<&Entry<Arc<dyn Algorithm>>, RegistryError> {
        look_up(&self.algorithms, "algorithm", name)
    }

    /// All CPAs, in the order in which they were added.
    pub fn cpas(&self) -> impl Iterator<Item = (&'static str, &Entry<ConfiguredCpa>)> {
        self.cpas.iter().map(|(name, entry)| (*name, entry))
    }

    /// All algorithms, in the order in which they were added.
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
