//! `cpa cfa`.

use crate::args::{CfaArguments, CfaFormat};
use crate::config::Config;
use crate::console;
use crate::error::Error;
use crate::result::UNKNOWN_EXIT_CODE;
use crate::supervisor::Supervisor;
use crate::task::{Program, Task};
use cpa_formula::{Arithmetic, horn_clauses};
use cpa_framework::{Registry, Stop};
use cpa_frontend::passes;
use cpa_frontend::property::Specification;
use std::process::ExitCode;

pub(crate) fn run(arguments: CfaArguments, registry: &Registry) -> Result<ExitCode, Error> {
    if arguments.integers && arguments.format != CfaFormat::Chc {
        return Err(Error::new("--integers needs --format chc"));
    }
    let config = &arguments.config;
    let config = Config::load(config.name.as_deref(), &config.overrides, registry)?;
    let mut supervisor = Supervisor::start(arguments.limits);
    let ended = supervisor.run(&"reading the program", move || render(&arguments, &config));
    supervisor.stop();
    match ended.unwrap_or_else(|stop| Ok(Err(stop)))? {
        Ok(text) => console::print(&text).map(|()| ExitCode::SUCCESS),
        Err(stop) => {
            console::note(&Error::from(stop).render(console::colors_errors()));
            Ok(UNKNOWN_EXIT_CODE.into())
        }
    }
}

fn render(arguments: &CfaArguments, config: &Config) -> Result<Result<String, Stop>, Error> {
    let task = Task::configured(&arguments.program, config, Specification::default())?;
    let Program { mut cfa, warnings, .. } = task.compile()?;
    warnings.iter().for_each(|warning| console::warn(warning));
    if arguments.optimize || arguments.format == CfaFormat::Chc {
        let mut options = config.only_analysis().map_or(&config.passes, |it| &it.passes).clone();
        if arguments.format == CfaFormat::Chc {
            // Nothing replays what a Horn solver finds, so the clauses have to be exact.
            (options.skip_loops, options.forget_arrays_above) = (false, None);
        }
        cfa = passes::optimize(&cfa, &options);
    }
    Ok(match arguments.format {
        CfaFormat::Dot => Ok(cpa_evidence::cfa_dot(&cfa, arguments.summarize)),
        CfaFormat::Text => Ok(cpa_evidence::cfa_text(&cfa, arguments.summarize)),
        CfaFormat::Chc => {
            let theory =
                if arguments.integers { Arithmetic::Integers } else { Arithmetic::BitVectors };
            horn_clauses(&cfa, theory).map_err(|error| Stop::GaveUp(error.to_string()))
        }
    })
}
