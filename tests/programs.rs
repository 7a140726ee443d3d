//! Runs the C programs in `tests/programs/*/` and compares each verdict with its first line:
//!
//! ```text
//! // TRUE|FALSE|UNKNOWN|ERROR [arguments of `cpa run`][: text that the output must have]
//! ```
//!
//! The output must name the line that ends in `// here`. A program with `return END;` must also
//! be FALSE with `-D REACH`. The lines `// says: WORD` and `// does not say: WORD` hold the rest of
//! the output to that.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const CPA: &str = env!("CARGO_BIN_EXE_cpa");
const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn c_files(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    entries(folder)
        .into_iter()
        .filter(|path| path.extension().is_some_and(|extension| extension == "c"))
}

/// What is wrong with the result of one run, if anything.
fn fault(program: &Path, arguments: &[&str], verdict: &str, texts: &[&str]) -> Option<String> {
    let source = fs::read_to_string(program).unwrap();
    let words = |prefix| source.lines().filter_map(move |line| line.strip_prefix(prefix));
    let code = match verdict {
        "TRUE" => 0,
        "FALSE" => 10,
        "UNKNOWN" => 5,
        "ERROR" => 2,
        _ => return Some(format!("{}: the first line gives no verdict", program.display())),
    };
    let run = Command::new(CPA)
        .current_dir(program.parent().unwrap())
        .args(["run", "--timeout", "120", "-I", "../include"])
        .arg(program.file_name().unwrap())
        .args(arguments)
        .output()
        .unwrap();
    let output = String::from_utf8_lossy(&[run.stdout, run.stderr].concat()).into_owned();
    let last_line_or_error = if verdict == "ERROR" {
        &output
    } else {
        output.lines().rfind(|line| line.starts_with("Verification result")).unwrap_or_default()
    };
    let agrees = run.status.code() == Some(code)
        && texts.iter().all(|text| last_line_or_error.contains(text))
        && (arguments.contains(&"-DREACH")
            || words("// says: ").all(|word| output.contains(word))
                && !words("// does not say: ").any(|word| output.contains(word)));
    (!agrees).then(|| {
        format!("{} {arguments:?}: expected {verdict} {texts:?}\n{output}", program.display())
    })
}

fn faults_of(program: &Path, config: &str) -> Vec<String> {
    let source = fs::read_to_string(program).unwrap();
    let first_line = source.lines().next().unwrap_or_default().trim_start_matches("// ");
    let (command, text) = first_line.split_once(": ").unwrap_or((first_line, ""));
    let mut words = command.split_whitespace();
    let verdict = words.next().unwrap_or_default();
    let mut arguments: Vec<_> = words.chain(["--config", config]).collect();
    let place = |marker: &str| {
        let index = source.lines().position(|line| line.ends_with(marker))?;
        Some(format!("{}:{}", program.file_name()?.display(), index + 1))
    };
    let here = place("// here").unwrap_or_default();
    let mut faults = Vec::from_iter(fault(program, &arguments, verdict, &[text, &here]));
    if let Some(end) = place("return END;") {
        arguments.push("-DREACH");
        faults.extend(fault(program, &arguments, "FALSE", &[&end]));
    }
    faults
}

fn check_programs(config: &str) {
    let folders = entries(&Path::new(ROOT).join("tests/programs"));
    let programs: Vec<_> = folders.iter().flat_map(|folder| c_files(folder)).collect();
    assert!(!programs.is_empty());
    let faults: Vec<_> = programs.iter().flat_map(|program| faults_of(program, config)).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn programs_have_their_verdicts() {
    check_programs("default");
}

/// The portfolio answers most programs by running them, which leaves the encoding untested.
#[test]
fn programs_have_their_verdicts_in_the_smt_encoding() {
    check_programs("bmc");
}

#[test]
fn shared_cases_have_both_verdicts() {
    let folder = Path::new(ROOT).join("../shared/cases");
    if !folder.is_dir() {
        eprintln!("skipped: there is no ../shared/cases");
        return;
    }
    let both =
        |case: PathBuf| [fault(&case, &[], "TRUE", &[]), fault(&case, &["-DREACH"], "FALSE", &[])];
    let faults: Vec<_> = c_files(&folder).flat_map(both).flatten().collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn shared_cases_in_folders_pass() {
    let cases = Path::new(ROOT).join("../shared/cases");
    if !cases.is_dir() {
        eprintln!("skipped: there is no ../shared/cases");
        return;
    }
    let folders = ["pointers", "candour", "framework", "lifetimes", "library", "language"];
    for case in folders.iter().flat_map(|folder| c_files(&cases.join(folder))) {
        let source = fs::read_to_string(&case).unwrap();
        let first_line = source.lines().next().unwrap().trim_start_matches("// ");
        let mut words = first_line.trim_start_matches("NOT ").split_whitespace();
        let named = if words.next() == Some("TRUE") { 0 } else { 10 };
        let mut command = Command::new(CPA);
        command.current_dir(case.parent().unwrap()).args(["run", "--timeout", "120"]);
        let run = command.args(words).arg(&case).output().unwrap();
        let output = String::from_utf8_lossy(&[run.stdout, run.stderr].concat()).into_owned();
        let output = output.replace(case.to_str().unwrap(), "");
        let excuse = source.lines().find_map(|line| line.strip_prefix("// unless it says: "));
        let passes = match (first_line.starts_with("NOT"), run.status.code().unwrap()) {
            (false, code) => code == named,
            (true, 5) => output.contains("unsupported"),
            (true, code) if code == named => excuse.is_some_and(|word| output.contains(word)),
            (true, code) => code == 10 - named,
        };
        assert!(passes, "{}\n{output}", case.display());
    }
}

#[test]
fn long_and_deep_programs_are_lowered() {
    const SIZE: usize = 3000;
    let chain: String = (0..SIZE).map(|i| format!("if (x == {i}) y = {i}; else ")).collect();
    let sum = vec!["x"; SIZE].join(" + ");
    let choice: String = (0..SIZE).map(|i| format!("x == {i} ? {i} : ")).collect();
    let source = format!(
        "int main(void) {{ int x = {SIZE} - 1, y; {chain} y = -1;\n\
         if (y == x && {sum} == {SIZE} * x && ({choice} -1) == x) reach_error(); }}"
    );
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("long.c");
    fs::write(&program, source).unwrap();
    assert_eq!(fault(&program, &["--config", "execution"], "FALSE", &["long.c:2"]), None);
}

/// `scripts/differential`, for targets that need `tools` besides gcc and csmith.
fn compare_with_gcc(targets: &[&str], tools: &[&str], csmith_programs: &str) {
    // Even this call leaves a file in its folder.
    let folder = tempfile::tempdir().unwrap();
    let lacks =
        |tool: &&&str| Command::new(tool).arg("--version").current_dir(&folder).output().is_err();
    if let Some(tool) = tools.iter().chain(&["csmith"]).find(lacks) {
        eprintln!("skipped: {tool} is not installed");
        return;
    }
    let run = Command::new(Path::new(ROOT).join("scripts/differential"))
        .args(["--cpa", CPA, "--seed", "1", "--generated", "100", "--csmith", csmith_programs])
        .args(targets.iter().flat_map(|target| ["--target", target]))
        .output()
        .unwrap();
    let output = String::from_utf8_lossy(&[run.stdout, run.stderr].concat()).into_owned();
    assert!(run.status.success() && output.contains("generated programs, agree: 100"), "{output}");
}

#[test]
fn random_programs_agree_with_gcc() {
    compare_with_gcc(&["x86_64-linux-gnu", "i686-linux-gnu"], &[], "5");
}

#[test]
fn random_programs_agree_with_cross_compilers() {
    let targets = ["arm-none-eabi", "aarch64-linux-gnu", "riscv32-unknown-elf"];
    let tools =
        ["arm-none-eabi-gcc", "aarch64-linux-gnu-gcc", "riscv64-unknown-elf-gcc", "qemu-arm"];
    compare_with_gcc(&targets, &tools, "1");
}
