//! `cpa configs`.

use crate::args::ConfigsArguments;
use crate::config::{BUILT_IN, Config, reference};
use crate::console;
use crate::error::Error;
use cpa_framework::Registry;
use std::process::ExitCode;

pub(crate) fn run(arguments: &ConfigsArguments, registry: &Registry) -> Result<ExitCode, Error> {
    let text = match &arguments.name {
        Some(name) => toml::to_string(&Config::load(Some(name), &[], registry)?.resolved)?,
        None if arguments.reference => reference(registry),
        None => list(registry),
    };
    console::print(&text).map(|()| ExitCode::SUCCESS)
}

/// Leaves out those that name something which the registry lacks.
fn list(registry: &Registry) -> String {
    let width = BUILT_IN.iter().map(|(name, _)| name.len()).max().unwrap_or_default();
    let configs =
        BUILT_IN.iter().filter_map(|(name, _)| Config::built_in(name, &[], registry).ok());
    configs.map(|config| format!("{:width$}  {}\n", config.name, config.description)).collect()
}
