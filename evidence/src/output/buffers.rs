//! The functions of a harness that write their input to a buffer, such as `read` and `fgets`.

use crate::input_text::literal;
use crate::received::Received;

/// Each with its result and parameters, and its code. `result` is that of the counterexample, and
/// `GIVE(to, bytes)` writes the text of this call. A line without a text is as long as it can be.
const READERS: [(&str, &str, &str, &str); 7] = [
    (
        "read pread recv",
        "long",
        "int from, char *to",
        "if (result > 0) GIVE(to, result); return result;",
    ),
    ("getrandom", "long", "char *to", "if (result > 0) GIVE(to, result); return result;"),
    (
        "fread fread_unlocked",
        "__SIZE_TYPE__",
        "char *to, __SIZE_TYPE__ size",
        "GIVE(to, result * size); return result;",
    ),
    (
        "fgets fgets_unlocked",
        "char *",
        "char *to, int room",
        "if (!result) return 0;\n    GIVE_LINE(to, room - 1); return to;",
    ),
    (
        "gets",
        "char *",
        "char *to",
        "if (!result) return 0;\n    GIVE_LINE(to, 1 << 16); return to;",
    ),
    (
        "getline getdelim",
        "long",
        "char **to, __SIZE_TYPE__ *room",
        "if (!*to || !*room) *to = __builtin_malloc(*room = 120);\n    \
         if (result >= (long)*room) *to = __builtin_realloc(*to, *room = result + 1);\n    \
         if (result > 0) GIVE(*to, result), (*to)[result] = 0;\n    return result;",
    ),
    ("__VERIFIER_nondet_memory", "void", "char *to, __SIZE_TYPE__ bytes", "GIVE(to, bytes);"),
];

pub(super) const PRELUDE: &str = r#"
struct text { unsigned long call, length; const char *bytes; };

static void give(char *to, unsigned long bytes, struct text text) {
    for (unsigned long i = 0; i < bytes; i++) to[i] = i < text.length ? text.bytes[i] : 'x';
}
#define GIVE(to, bytes) give(to, bytes, text)
#define GIVE_LINE(to, most) (text.length ? GIVE(to, text.length) : (void)(GIVE(to, most), to[most] = 0))
"#;

fn row_of(name: &str) -> Option<(&str, &str, &str)> {
    let row = READERS.iter().find(|row| row.0.split(' ').any(|known| known == name))?;
    Some((row.1, row.2, row.3))
}

/// Whether a harness writes the buffers of this function.
pub(crate) fn is_reader(name: &str) -> bool {
    row_of(name).is_some()
}

/// `results` declares the table `rows` of what the calls return.
pub(super) fn definition(name: &str, results: &str, texts: &[&Received]) -> Option<String> {
    let (result, parameters, code) = row_of(name)?;
    let row = |text: &&Received| {
        let bytes = literal(text.bytes.iter().copied(), text.bytes.len());
        format!("        {{{}, {}, {bytes}}},\n", text.call, text.bytes.len())
    };
    let texts: String = texts.iter().map(row).collect();
    Some(format!(
        "\nWEAK {result} {name}({parameters}) {{\n    {results}\n    \
         static const struct text texts[] = {{\n{texts}        {{-1}},\n    }}, *next = texts;\n    \
         static unsigned long calls;\n    \
         struct text text = next->call == calls++ ? *next++ : (struct text){{0}};\n    \
         __auto_type result = NEXT(rows);\n    {code}\n}}\n"
    ))
}
