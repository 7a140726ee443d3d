use super::*;
use crate::with_large_stack;
use lang_c::ast::{CallExpression, StructType};
use lang_c::span::Span;
use lang_c::visit::{self, Visit};

fn parse_with(text: &str, data_model: DataModel) -> Result<Unit, Diagnostic> {
    let options = ParseOptions { data_model, ..ParseOptions::default() };
    let files = [SourceInput::from_text("test.c", text)];
    Ok(parse(&files, &options, &mut Sources::default())?.remove(0))
}

fn parse_text(text: &str) -> Result<Unit, Diagnostic> {
    parse_with(text, DataModel::Lp64)
}

fn tree(text: &str) -> String {
    let unit = parse_text(text).unwrap_or_else(|error| panic!("{text}: {error:?}"));
    let mut printed = String::new();
    lang_c::print::Printer::new(&mut printed).visit_translation_unit(&unit.ast);
    printed
}

#[derive(Default)]
struct Spans {
    calls: Vec<Span>,
    structs: Vec<Span>,
}

impl<'ast> Visit<'ast> for Spans {
    fn visit_call_expression(&mut self, call: &'ast CallExpression, span: &'ast Span) {
        self.calls.push(*span);
        visit::visit_call_expression(self, call, span);
    }

    fn visit_struct_type(&mut self, _: &'ast StructType, span: &'ast Span) {
        self.structs.push(*span);
    }
}

fn spans(unit: &Unit) -> Spans {
    let mut spans = Spans::default();
    spans.visit_translation_unit(&unit.ast);
    spans
}

/// The line and column of the closing parenthesis of each call.
fn call_ends(text: &str) -> Vec<(u32, u32)> {
    let unit = parse_text(text).unwrap();
    let ends = spans(&unit).calls.into_iter().map(|span| unit.position(span.end - 1));
    ends.filter(|end| end.file == 0).map(|end| (end.line, end.column)).collect()
}

#[test]
fn declarations_are_mended() {
    for (written, meant) in [
        ("; int x;; ;", "int x;"),
        ("__thread int x; __float128 y;", "_Thread_local int x; _Float128 y;"),
        ("main() { static n; }", "int main() { static int n; }"),
        ("f(a, b) register a; char b; {}", "int f(a, b) register int a; char b; {}"),
        (
            "typedef int (*F)(int), T; const T x; const y;",
            "typedef int (*F)(int), T; const T x; const int y;",
        ),
        (
            "struct __attribute__ ( (packed) ) s { ; int a } x;",
            "struct s { int a; } __attribute__((packed)) x;",
        ),
        ("asm(\".text\"); __extension__ typedef long L;", "typedef long L;"),
        ("char *s = \"\\e\\%\\u00e9\\n\";", "char *s = \"\\033\\045é\\n\";"),
        ("int a<:2:> = <% 1 %>;", "int a[2] = { 1 };"),
        (
            "struct s { _Alignas(8) int a; int _Alignas(long) b; };",
            "struct s { __attribute__((aligned(8))) int a; int __attribute__((aligned(_Alignof(long)))) b; };",
        ),
        ("_Static_assert(1);", "_Static_assert(1, \"\");"),
    ] {
        assert_eq!(tree(written), tree(meant), "{written}");
    }
    assert!(tree("unsigned __int128 x; __uint128_t y; int $a;").contains("__u0024_a"));
}

#[test]
fn statements_are_mended() {
    for (written, meant) in [
        ("x = a ?: b;", "x = a ? __cpa_elvis : b;"),
        ("l: int y; m: T z; n:", "l: ; int y; m: ; T z; n: ;"),
        ("if (a) l: b();", "if (a) l: b();"),
        (
            "switch (x) { case a ? 1 : 2: __attribute__((fallthrough)); default: }",
            "switch (x) { case a ? 1 : 2: ; default: ; }",
        ),
        (
            "p = &&l; p = (void *)&&l; goto *p;",
            r#"p = __cpa_label_address("l"); p = (void *)__cpa_label_address("l");
               __cpa_computed_goto(p);"#,
        ),
        (
            "x = __builtin_types_compatible_p(T, int *);",
            "x = __cpa_types_compatible(sizeof(T), sizeof(int *));",
        ),
        ("x = __alignof__(y.z);", "x = __cpa_alignment_of(y.z);"),
        ("x = ({ l: int y; y; });", "x = ({ l: ; int y; y; });"),
        ("asm inline volatile(\"\");", "__asm__ volatile(\"\");"),
        ("asm goto(\"\" :::: l);", "__asm__ volatile(\"\" :::);"),
        ("x = (T){}; if (x) {}", "x = (T){__cpa_no_items}; if (x) {}"),
        ("__imag__ z = 1;", "*(struct __cpa_complex_part1) z = 1;"),
        ("T g(a) T a; { l: } g(1);", "T g(a) = ({ T a; { l: ; } }); g(1);"),
        ("[[maybe_unused, a::b(c d)]] int y; [[fallthrough]];", "int y; ;"),
        ("int y [[gnu::aligned(8)]] [2];", "int (__attribute__((aligned(8))) y)[2];"),
        ("x = 1'000 + 1.0w + 0x1d;", "x = 1000 + 1.0l + 0x1d;"),
    ] {
        let function = |body| tree(&format!("typedef int T; void f(void) {{ {body} }}"));
        assert_eq!(function(written), function(meant), "{written}");
    }
    assert!(!tree("int x = sizeof(char *) && y;").contains(markers::LABEL_ADDRESS));
    assert!(tree("typedef int T; typeof(T *) p;").contains("Pointer"));
    let local = tree("void f(void) { { __label__ l; goto l; l: ; } l: ; }");
    assert_eq!(local.matches(markers::LOCAL_LABEL).count(), 2);
}

#[test]
fn removing_parentheses_keeps_the_tree() {
    let operators = ["*", "/", "+", "-", "<<", "<", "==", "&", "^", "|", "&&", "||", ",", "? a :"];
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..50 {
        let (mut plain, mut shielded) = ("a".to_owned(), "a".to_owned());
        for _ in 0..40 {
            let operator = operators[random.usize(..operators.len())];
            let operand = ["b", "-b", "(int)b", "*p"][random.usize(..4)];
            plain = format!("({plain} {operator} {operand})");
            shielded = format!("(__extension__ {shielded} {operator} {operand})");
        }
        let declared = |value| with_large_stack(|| tree(&format!("int x = {value};"))).unwrap();
        assert_eq!(declared(plain), declared(shielded));
    }
}

#[test]
fn positions_are_physical() {
    assert_eq!(call_ends("# 70 \"other.c\"\nint x = /* é */ f(\n\t);"), [(3, 2)]);
    let text = "#include <stdlib.h>\n#define N 1 + 2\n#line 50 \"b.y\"\nint x =  N  +  f( )  +  N;\n\
                #line 2\n\n\n\n\n\n\n\n\n\n\n\nint  y = g(NULL);";
    assert_eq!(call_ends(text), [(4, 19), (17, 16)]);
}

#[test]
fn packing_follows_the_pragmas() {
    let text = "struct a {};\n#pragma pack(push, 2)\nstruct b {};\n#pragma pack(push, x, 1)\n\
                #pragma pack(3)\nstruct c {};\n#pragma pack(push, 4)\n#pragma pack(pop, x)\n\
                struct d {};\n#pragma pack()\nstruct e {};";
    let unit = parse_text(text).unwrap();
    let packs: Vec<_> = spans(&unit).structs.iter().map(|span| unit.pack_at(span.start)).collect();
    assert_eq!(packs, [None, Some(2), Some(1), Some(2), None]);
}

#[test]
fn the_system_headers_parse() {
    let headers = "assert complex ctype errno fcntl fenv float inttypes limits locale math \
                   pthread setjmp signal stdalign stdarg stdatomic stdbool stddef stdint stdio \
                   stdlib string threads time unistd wchar sys/socket sys/stat arpa/inet";
    let includes: String =
        headers.split(' ').map(|name| format!("#include <{name}.h>\n")).collect();
    for data_model in [DataModel::Ilp32, DataModel::Lp64] {
        let bytes = data_model.pointer_bits() / 8;
        let check = format!("#if __SIZEOF_POINTER__ != {bytes}\n#error\n#endif");
        let unit = parse_with(&format!("#define _GNU_SOURCE\n{includes}{check}"), data_model);
        assert!(unit.unwrap().ast.0.len() > 1000);
    }
}

#[test]
fn a_long_row_of_signs_is_refused_before_the_parser_tries_each_reading() {
    for signs in ["-", "+", "-- *", "++ sizeof "] {
        let error = parse_text(&format!("int x = f({});", signs.repeat(67))).unwrap_err();
        assert!(error.message.contains("`++` and `--` are chained"), "{error}");
    }
    assert!(parse_text(&format!("void f(int x) {{ {} }}", "x++; --x;".repeat(67))).is_ok());
}

#[test]
fn errors_name_their_cause_and_line() {
    for (text, line, cause) in [
        ("int f(void) {\n  int x = 1\n  return x;\n}", 2, "expected `;`"),
        ("int f(void) {\n  return 1 + ;\n}", 2, "expected an expression"),
        ("int f(void) {\n  size_t n;\n}", 2, "unknown type name `size_t`"),
        ("\nsize_t n;", 2, "unknown type name `size_t`"),
        ("int f(void) {\n  g(1;\n}", 2, "`(` is never closed"),
        ("int x;\n/* open", 2, "comment is never closed"),
        ("int x;\nchar *s = \"open;", 2, "closing quote"),
        ("int x;\nint y = “1”;", 2, "U+201C"),
        ("\n#include \"missing.h\"", 2, "missing.h"),
        ("\n#include <iostream>\nint main() {}", 2, "C++"),
        ("int x;\nclass A { public: int x; };", 2, "C++"),
    ] {
        let error = parse_text(text).unwrap_err();
        assert!(error.message.contains(cause), "{text}: {error}");
        assert_eq!(error.position.line, line, "{text}");
    }
}
