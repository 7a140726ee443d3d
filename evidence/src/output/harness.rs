//! A C file that makes the compiled program take the error path.

use super::sanitizers::Detector;
use super::{Findings, MARK, Verdict, buffers};
use crate::Counterexample;
use crate::narrative::describe_input;
use crate::received::Received;
use crate::replay::CallResult;
use cpa_frontend::cfa::Watchers;
use cpa_frontend::cfa::c_text::{is_finite, literal, type_name};
use cpa_frontend::expr::Type;
use cpa_frontend::property::{Check, Property};
use cpa_frontend::target::Target;
use cpa_frontend::toolchain::gcc_for;
use indexmap::IndexMap;
use std::collections::BTreeSet;

const NONDET_PREFIX: &str = "__VERIFIER_nondet_";

const PRELUDE: &str = r#"
#pragma GCC diagnostic ignored "-Wbuiltin-declaration-mismatch"

/* The program's own definition of a function wins. */
#define WEAK __attribute__((weak))

/* The next value of a table whose rows say how many calls in a row return it. Then zero. */
#define NEXT(rows) ({ \
    static unsigned long long row, used; \
    if (row < sizeof rows / sizeof *rows && used == rows[row].calls) row++, used = 0; \
    used++; \
    row < sizeof rows / sizeof *rows ? rows[row].value : 0; })

extern void __assert_fail(const char *, const char *, unsigned, const char *);

WEAK void __VERIFIER_assume(int condition) { if (!condition) __builtin_exit(0); }
"#;

pub(super) fn render(findings: &Findings, target: Option<Target>, file: &str) -> Option<String> {
    let Verdict::False(violation) = findings.verdict else { return None };
    let detector = Detector::of(violation, findings.specification);
    let mut text =
        header(findings, violation, &detector, (target, file)) + PRELUDE + &detector.code;
    let mut calls = IndexMap::<&str, Vec<CallResult>>::new();
    for result in &violation.results {
        let name = &findings.cfa.inputs[result.input].name;
        let rows = calls.entry(name).or_default();
        match rows.last_mut() {
            Some(last) if last.bits == result.bits => last.repeats += result.repeats,
            _ => rows.push(*result),
        }
    }
    calls.retain(|name, _| is_identifier(name));
    for name in error_functions(&findings.specification.property) {
        if is_identifier(name) {
            let failure = r#"__assert_fail("0", __FILE__, __LINE__, __func__);"#;
            text += &format!("WEAK void {name}(void) {{ {failure} }}\n");
        }
    }
    let entry = &findings.specification.entry;
    if entry != "main" && is_identifier(entry) {
        text += &format!("\nextern void {entry}();\nWEAK int main(void) {{ {entry}(); }}\n");
    }
    if calls.keys().any(|name| buffers::is_reader(name)) {
        text += buffers::PRELUDE;
    }
    for (&name, rows) in &calls {
        let is_own = |it: &&Received| *findings.cfa.inputs[it.input].name == *name;
        let texts = Vec::from_iter(violation.received.iter().filter(is_own));
        text += &buffers::definition(name, &table(rows), &texts)
            .unwrap_or_else(|| definition(name, rows));
    }
    let unused: Vec<_> =
        input_functions(findings).filter(|name| !calls.contains_key(name)).collect();
    if !unused.is_empty() {
        text += "\n/* The path does not call these. */\n";
    }
    text.extend(unused.iter().map(|name| format!("WEAK int {name}(void) {{ return 0; }}\n")));
    Some(text)
}

fn header(
    findings: &Findings,
    violation: &Counterexample,
    detector: &Detector,
    (target, file): (Option<Target>, &str),
) -> String {
    let (sources, specification) = (findings.sources, findings.specification);
    let target = target.unwrap_or(Target::x86(specification.data_model));
    let compiler = gcc_for(target);
    // Functions that nothing calls may refer to others that nothing defines.
    let mut flags = vec![&compiler, "-w -ffunction-sections -fdata-sections -Wl,--gc-sections"];
    flags.extend((!specification.is_checked(Check::Overflow)).then_some("-fwrapv"));
    flags.extend(Some(detector.flags).filter(|it| !it.is_empty()));
    let place = sources.describe(violation.position);
    let mut lines = vec![
        format!("Inputs that lead to: {} ({place})", violation.headline(specification)),
        String::new(),
        format!("    {} PROGRAM.c {file} -lm && {}", flags.join(" "), detector.command),
    ];
    if !target.is_x86() {
        lines
            .extend([String::new(), format!("The program is for {target}, or an emulator of it.")]);
    }
    if Watchers::new(findings.cfa).violated(&violation.violation).is_some() {
        let note = "The automaton is no part of the compiled program, which need not fail there.";
        lines.extend([String::new(), note.to_owned()]);
    }
    let mut caveats = Vec::new();
    caveats.extend(violation.unsupplied.iter().map(|input| {
        format!("It depends on {}, which a harness cannot supply.", describe_input(sources, input))
    }));
    caveats.extend(violation.assumptions.iter().map(|(assumption, position)| {
        format!("It assumes at {}: {}", sources.describe(*position), assumption.0)
    }));
    if !violation.results_complete {
        caveats.push("It reads more inputs than this file holds.".to_owned());
    }
    if !caveats.is_empty() {
        lines.extend([String::new(), "A native run can leave the path:".to_owned()]);
        lines.extend(caveats.iter().map(|caveat| format!("- {caveat}")));
    }
    let lines = lines.iter().map(|line| format!(" * {}", commented(line)).trim_end().to_owned());
    format!("/* {MARK}.\n{}\n */\n", lines.collect::<Vec<_>>().join("\n"))
}

/// Text that neither ends a comment nor joins its line with the next.
fn commented(text: &str) -> String {
    text.replace(char::is_control, "?").replace("*/", "* /").replace("/*", "/ *")
}

fn is_identifier(name: &str) -> bool {
    name.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '$')
        && name.starts_with(|c: char| !c.is_numeric())
}

fn error_functions(property: &Property) -> BTreeSet<&str> {
    let mut names = BTreeSet::from(["reach_error", "__VERIFIER_error"]);
    if let Property::Call(name) = property {
        names.insert(name);
    }
    names
}

/// The input functions that the program mentions. The linker wants those in dead code too.
fn input_functions<'a>(findings: &Findings<'a>) -> impl Iterator<Item = &'a str> {
    let texts = findings.sources.files.iter().filter_map(|file| file.text.as_deref());
    let words = texts.flat_map(|text| text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_'));
    let called = findings.cfa.inputs.iter().filter(|input| input.kind.is_call_result());
    let names = words.filter(|word| word.starts_with(NONDET_PREFIX));
    let names = names.chain(called.map(|input| &*input.name)).filter(|name| is_identifier(name));
    names.collect::<BTreeSet<_>>().into_iter()
}

fn definition(name: &str, rows: &[CallResult]) -> String {
    let (result, value) = match rows[0].is_pointer {
        // Zeroed memory stands in for the outside memory that the pointer leads to.
        true => ("void *", "NEXT(rows) ? __builtin_calloc(1, 1 << 16) : 0"),
        false => (element_type(rows), "NEXT(rows)"),
    };
    format!("\nWEAK {result} {name}() {{\n    {}\n    return {value};\n}}\n", table(rows))
}

fn element_type(rows: &[CallResult]) -> &'static str {
    type_name(rows[0].ty).unwrap_or("long long")
}

/// The declaration of `rows`, with what the calls of one function return.
fn table(rows: &[CallResult]) -> String {
    let line = |row: &CallResult| {
        format!("        {{{}, {}}},\n", constant(row.ty, row.bits), row.repeats)
    };
    let (element, lines) = (element_type(rows), String::from_iter(rows.iter().map(line)));
    format!(
        "static const struct {{ {element} value; unsigned long long calls; }} rows[] = {{\n{lines}    }};"
    )
}

fn constant(ty: Type, bits: u128) -> String {
    if is_finite(ty, bits) {
        return literal(ty, bits);
    }
    let (suffix, fraction_bits) = if ty == Type::F32 { ("f", 23) } else { ("", 52) };
    let sign = if bits & ty.top_bit() == 0 { "" } else { "-" };
    let quiet = 1 << (fraction_bits - 1);
    match (bits & quiet != 0, bits & (quiet - 1)) {
        (false, 0) => format!("{sign}__builtin_inf{suffix}()"),
        (false, payload) => format!("{sign}__builtin_nans{suffix}(\"{payload:#x}\")"),
        (true, payload) => format!("{sign}__builtin_nan{suffix}(\"{payload:#x}\")"),
    }
}
