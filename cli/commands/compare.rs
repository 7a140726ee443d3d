//! `cpa compare`, which another crate carries out.

use super::solvers;
use crate::config::Config;
use crate::error::Error;
use cpa_framework::Registry;
use cpa_smt::{SolverName, locate};
use std::process::ExitCode;

pub(crate) fn run(arguments: &cpa_compare::Args, registry: &Registry) -> Result<ExitCode, Error> {
    Ok(cpa_compare::run(arguments, &ThisExecutable(registry))?)
}

struct ThisExecutable<'a>(&'a Registry);

impl cpa_compare::Verifier for ThisExecutable<'_> {
    fn version(&self) -> String {
        env!("CARGO_PKG_VERSION").to_owned()
    }

    fn solver_versions(&self) -> Vec<(String, String)> {
        let found = |name: SolverName| Some((name.to_string(), solvers::version(&locate(name)?)?));
        SolverName::ALL.into_iter().filter_map(found).collect()
    }

    fn resolve_config(
        &self,
        name: &str,
        overrides: &[String],
    ) -> Result<serde_json::Value, String> {
        let config =
            Config::load(Some(name), overrides, self.0).map_err(|error| error.one_line())?;
        serde_json::to_value(config.resolved).map_err(|error| error.to_string())
    }
}
