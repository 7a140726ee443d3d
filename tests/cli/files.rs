//! Files as people save and name them.

use crate::sandbox::{Ran, Sandbox, UNREACH_CALL, UNSAFE};
use serde_json::json;

fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        text.trim_end().into(),
        text.replace('\n', "\r").into(),
        text.chars().map(|character| character as u8).collect(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        windows.into(),
    ]
}

#[test]
fn every_encoding_gives_the_same_line_and_column() {
    let sandbox = Sandbox::new();
    // The second needs the preprocessor.
    for text in [UNSAFE.to_owned(), format!("{UNSAFE}#define UNUSED\n")] {
        let violation = |bytes: &[u8]| {
            sandbox.write("p.c", bytes).cpa("run --json p.c").exits(10).json()["violation"].clone()
        };
        let clean = violation(text.as_bytes());
        assert_eq!(clean["line"], 4);
        for form in saved_forms(&text) {
            assert_eq!(violation(&form), clean);
        }
        let tabbed = violation(text.replace("    ", "\t").as_bytes());
        assert_eq!(tabbed["column"], json!(clean["column"].as_u64().unwrap() - 3));
    }
}

#[test]
fn headers_configs_definitions_properties_and_sets_take_every_encoding() {
    let sandbox = Sandbox::new();
    let definition = "# café\nformat_version: '2.0'\ninput_files: p.c\n\
                      properties:\n  - property_file: p.prp\n    expected_verdict: false\n";
    let files = [
        ("p.h", UNSAFE),
        ("p.toml", "# café\nversion = 1\nalgorithm = 'pdr'\n"),
        ("p.yml", definition),
        ("p.prp", UNREACH_CALL),
        ("p.set", "# café\np.yml\n"),
    ];
    sandbox.write("p.c", "#include \"p.h\"\n");
    for form in 0..saved_forms("").len() {
        for (name, text) in files {
            sandbox.write(name, &saved_forms(text)[form]);
        }
        sandbox.cpa("run --config p.toml p.yml").exits(10).prints("p.h:4");
        sandbox.cpa("compare --config p.toml p.set").exits(0).prints("FALSE");
    }
}

#[test]
fn a_comment_in_a_windows_code_page_stays_a_comment() {
    let sandbox = Sandbox::new();
    let comment = b"# \x93later\x94\x85 input_files: safe.c\n";
    sandbox
        .write("p.yml", [comment, &b"format_version: '2.0'\ninput_files: unsafe.c"[..]].concat());
    sandbox.cpa("run p.yml").exits(10);
    sandbox.cpa("compare --config pdr p.yml").exits(0).prints("FALSE");
}

#[test]
fn a_task_definition_may_be_indented_with_tabs() {
    let sandbox = Sandbox::new();
    sandbox.write("p.prp", UNREACH_CALL);
    for [outer, inner] in [["\t", "\t  "], ["\t", "\t\t"], ["\t", "    "], ["  ", "\t"]] {
        let properties = format!("{outer}- property_file: p.prp\n{inner}expected_verdict: true");
        let head = "format_version: '2.0'\ninput_files: unsafe.c\nproperties:";
        sandbox.write("p.yml", format!("{head}\n{properties}")).cpa("run p.yml").exits(10);
        // The label is wrong on purpose, which shows that it was read.
        sandbox.cpa("compare --config pdr p.yml").exits(1).prints("WRONG");
    }
}

#[test]
fn wide_headers_can_include_each_other_and_stay_untouched() {
    let sandbox = Sandbox::new();
    let wide = |text: &str| saved_forms(text).remove(3);
    sandbox.write("src/p.c", "#include <first.h>\n#ifndef DONE\n#error\n#endif\n");
    sandbox.write("include/first.h", wide("#pragma once\n#include \"../lib/second.h\"\n"));
    let second = wide(&format!("#include <first.h>\n#define DONE\n{UNSAFE}"));
    sandbox.write("lib/second.h", &second);
    let result = sandbox.cpa("run --json -I include src/p.c").exits(10).json();
    assert_eq!(result["violation"]["line"], 6);
    assert_eq!(std::fs::read(result["violation"]["file"].as_str().unwrap()).unwrap(), second);
}

#[test]
fn paths_may_hold_spaces_accents_quotes_and_a_leading_dash() {
    let sandbox = Sandbox::new();
    for name in ["my files/né à.c", "-p.c", "-dir/a\"b\\c $(x).c", "@p.c"] {
        sandbox.write(name, format!("#include <assert.h>\n{UNSAFE}"));
        let result = Ran::of(sandbox.command("run --json --").arg(name)).exits(10).json();
        assert_eq!(
            (&result["violation"]["file"], &result["violation"]["line"]),
            (&json!(name), &json!(5))
        );
    }
    sandbox.shell("$CPA run /dev/stdin < unsafe.c").exits(10);
    sandbox.shell("$CPA run --config <(echo \"algorithm = 'pdr'\") <(cat safe.c)").exits(0);
}

#[test]
fn what_is_not_c_gets_a_message_that_names_the_cause() {
    let sandbox = Sandbox::new();
    sandbox.write("p.cpp", "int main() {}").cpa("run p.cpp").refuses("C++");
    sandbox.write("p.c", "#include <vector>\nstd::vector<int> v;").cpa("run p.c").refuses("C++");
    sandbox.cpa("run /bin/sh").refuses("compiled binary");
    sandbox.cpa("run absent.c").refuses("cannot read absent.c");
    sandbox.cpa("run .").refuses("folder");
    sandbox.write("p.c", "").cpa("run p.c").refuses("main");
    sandbox.write("p.yml", "- a list").cpa("run p.yml").refuses("task definition");
}

#[test]
fn invalid_c_is_shown_with_its_line() {
    let sandbox = Sandbox::new();
    sandbox.write("p.c", "int main(void) {\n  /* é */ int x = 1 + ;\n}\n");
    sandbox.cpa("run p.c").refuses("p.c:2:23").notes("int x = 1 + ;");
    sandbox.write("p.c", "int main(void) {\r\n  return y;\r\n}\r\n");
    sandbox.cpa("run --json p.c").refuses("p.c:2:10").notes("`y`");
}

#[test]
fn only_a_file_with_directives_needs_the_preprocessor() {
    let sandbox = Sandbox::new();
    let without_compiler = |file| Ran::of(sandbox.command("run").arg(file).env("CPA_CC", "absent"));
    without_compiler("unsafe.c").exits(10);
    sandbox.write("p.c", format!("#define N 1\n{UNSAFE}"));
    without_compiler("p.c").refuses("install gcc");
}
