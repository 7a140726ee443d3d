//! `cpa completions` and `cpa man`.

use crate::args::Arguments;
use crate::console;
use crate::error::Error;
use clap::CommandFactory;
use clap_mangen::Man;
use std::process::ExitCode;

pub(crate) fn completions(shell: clap_complete::Shell) -> Result<ExitCode, Error> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "cpa", &mut script);
    console::print(&String::from_utf8_lossy(&script)).map(|()| ExitCode::SUCCESS)
}

/// One page, with a section for each command.
pub(crate) fn man_page() -> Result<ExitCode, Error> {
    let mut program = Arguments::command().disable_help_subcommand(true);
    program.build();
    let mut page = Vec::new();
    let front = Man::new(program.clone());
    front.render_title(&mut page)?;
    front.render_name_section(&mut page)?;
    front.render_synopsis_section(&mut page)?;
    let mut page = String::from_utf8(page)?;
    for command in program.get_subcommands() {
        let help = command.clone().next_line_help(true).render_help().to_string();
        page += &format!(".SH \"CPA {}\"\n.nf\n", command.get_name().to_uppercase());
        // The zero-width escape keeps a line that starts with a full stop from being a request.
        let escape = |line: &str| format!("\\&{}\n", line.replace('\\', "\\e").replace('-', "\\-"));
        page.extend(help.lines().map(escape));
        page += ".fi\n";
    }
    console::print(&page).map(|()| ExitCode::SUCCESS)
}
