//! Runs the `cpa` commands of the README and of `docs/`, each page in a folder of its own.
//!
//! A block of C or TOML whose first line is a comment with a file name becomes that file. A command
//! whose files do not exist is only checked for its flags. Where a comment or the output after a
//! command gives a verdict, the command must give it too.

use crate::sandbox::Sandbox;
use std::fs;
use std::path::{Path, PathBuf};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const VERDICTS: [(&str, i32); 3] = [("TRUE", 0), ("FALSE", 10), ("UNKNOWN", 5)];
/// What follows these is no input, or need not be a file.
const NOT_INPUTS: [&str; 8] =
    ["--output", ">", "--set", "--sweep", "--timeout", "--config", "-D", "-o"];
/// These need the network or a cluster.
const ELSEWHERE: [&str; 2] = ["install", "--slurm"];

#[test]
fn the_commands_of_the_manual_work() {
    let docs = fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|file| file.unwrap().path());
    let pages = docs.chain([Path::new(ROOT).join("README.md")]);
    let pages: Vec<PathBuf> =
        pages.filter(|page| page.extension().is_some_and(|e| e == "md")).collect();
    let commands_run: usize =
        pages.iter().filter(|page| page.exists()).map(|page| run_page(page)).sum();
    assert!(commands_run >= 15, "only {commands_run} commands ran");
}

fn run_page(page: &Path) -> usize {
    let sandbox = Sandbox::new();
    sandbox.shell(&format!("rm *.c; ln -s '{ROOT}/examples' '{ROOT}/configs' .")).exits(0);
    let text = fs::read_to_string(page).unwrap().replace("\\\n", "");
    let mut commands_run = 0;
    for block in text.split("```").skip(1).step_by(2) {
        let (language, body) = block.split_once('\n').unwrap_or_default();
        let first_line = body.lines().next().unwrap_or_default();
        if let ("c", Some(("//", name))) | ("toml", Some(("#", name))) =
            (language, first_line.split_once(' '))
            && name.ends_with(&format!(".{language}"))
        {
            sandbox.write(name, body);
        }
        let commands: Vec<&str> = match language {
            "console" => body.strip_prefix("$ ").unwrap_or(body).split("\n$ ").collect(),
            "sh" | "bash" | "" => body.lines().collect(),
            _ => Vec::new(),
        };
        commands_run +=
            commands.into_iter().filter(|shown| run_command(&sandbox, page, shown)).count();
    }
    commands_run
}

/// `shown` is a command with the output that the page shows for it. Says whether it ran.
fn run_command(sandbox: &Sandbox, page: &Path, shown: &str) -> bool {
    let line = shown.lines().next().unwrap_or_default();
    let (command, comment) = line.split_once(" # ").unwrap_or((line, ""));
    let Some(arguments) = command.trim().trim_start_matches("scripts/").strip_prefix("cpa ") else {
        return false;
    };
    let arguments = arguments.split(" | ").next().unwrap_or_default();
    let words: Vec<&str> = arguments.split_whitespace().collect();
    let is_foreign = |pair: &[&str]| {
        let is_path =
            pair[1].contains(['/', '.', '~']) || ["--diff", "--report"].contains(&pair[0]);
        let writes_outside =
            [">", "--output"].contains(&pair[0]) && pair[1].starts_with(['/', '~']);
        let is_input = is_path && !NOT_INPUTS.contains(&pair[0]);
        writes_outside || is_input && !sandbox.path(pair[1]).exists()
    };
    let is_runnable =
        !words.windows(2).any(is_foreign) && !words.iter().any(|w| ELSEWHERE.contains(w));

    let mut allowed = vec![0, 10];
    let ran = if is_runnable {
        let is_claimed = |(name, _): &&(&str, i32)| {
            comment.starts_with(name) || shown.contains(&format!("Verification result: {name}"))
        };
        allowed = VERDICTS.iter().find(is_claimed).map_or(allowed, |&(_, code)| vec![code]);
        sandbox.shell(&format!("$CPA {arguments}"))
    } else {
        let flags = arguments.split(" > ").next().unwrap_or_default();
        sandbox.shell(&format!("$CPA {} --help", flags.split(" -- ").next().unwrap_or_default()))
    };
    let is_right = ran.code.is_some_and(|code| allowed.contains(&code));
    assert!(is_right, "{}: {line}\n{}{}", page.display(), ran.stdout, ran.stderr);
    is_runnable
}
