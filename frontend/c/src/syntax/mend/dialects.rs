//! Rewrites what only C23 or clang allows into GNU C11.

use crate::syntax::token::{Kind, Lexer, Token};
use crate::toolchain::{Dialect, Standard};
use rustc_hash::FxHashSet;

pub(in crate::syntax) fn adopt_dialect(tokens: &mut Vec<Token>, dialect: &Dialect) {
    if dialect.is_clang {
        drop_float_typedefs(tokens);
    }
    if dialect.standard == Standard::C23 {
        *tokens = without_c23_keywords(tokens, dialect);
    }
}

/// Under clang, glibc defines `_Float32` and its kin, which are keywords to gcc.
fn drop_float_typedefs(tokens: &mut Vec<Token>) {
    let is_float_name = |text: &str| {
        matches!(text, "_Float32" | "_Float64" | "_Float128" | "_Float32x" | "_Float64x")
    };
    let is_typedef = |declaration: &[Token]| match declaration {
        [first, .., name, _] => first.text == "typedef" && is_float_name(&name.text),
        _ => false,
    };
    let declarations = tokens.split_inclusive(|token| token.text == ";" || token.text == "}");
    *tokens = declarations.filter(|it| !is_typedef(it)).flatten().cloned().collect();
}

fn without_c23_keywords<'a>(tokens: &[Token<'a>], dialect: &Dialect) -> Vec<Token<'a>> {
    let declared = declared_keywords(tokens);
    let mut rewritten = Vec::with_capacity(tokens.len());
    for (index, token) in tokens.iter().enumerate() {
        let position = token.position;
        let lexed =
            |text| Lexer::new(text, position.file).map(move |new| Token { position, ..new });
        if let Some(character) = token.text.strip_prefix("u8").filter(|it| it.starts_with('\'')) {
            let plain = Token { text: character.to_owned().into(), ..token.clone() };
            rewritten.extend(lexed("((unsigned char)").chain([plain]).chain(lexed(")")));
            continue;
        }
        let older = match &*token.text {
            _ if token.kind != Kind::Word => None,
            word if dialect.is_early_c23 && declared.contains(word) => None,
            "auto" if infers_type(&tokens[index + 1..]) => Some("__auto_type"),
            "bool" => Some("_Bool"),
            "true" => Some("((_Bool)1)"),
            "false" => Some("((_Bool)0)"),
            "nullptr" => Some("((void *)0)"),
            "alignas" => Some("_Alignas"),
            "alignof" => Some("_Alignof"),
            "static_assert" => Some("_Static_assert"),
            "thread_local" => Some("_Thread_local"),
            _ => None,
        };
        match older {
            Some(text) => rewritten.extend(lexed(text)),
            None => rewritten.push(token.clone()),
        }
    }
    rewritten
}

/// The words that stand where only a name can, as in `typedef int bool;` or `enum { false, true }`.
fn declared_keywords<'t>(tokens: &'t [Token]) -> FxHashSet<&'t str> {
    let mut declared = FxHashSet::default();
    for window in tokens.windows(3) {
        match [0, 1, 2].map(|index| &*window[index].text) {
            [_, "bool", ";"] => declared.extend(["bool"]),
            ["enum", "{", "false" | "true"] | ["bool", "{", _] | [_, "false" | "true", "="] => {
                declared.extend(["bool", "false", "true"]);
            }
            _ => {}
        }
    }
    declared
}

/// Whether the declaration names no type after `auto`. Before C23 that meant `int`.
fn infers_type(rest: &[Token]) -> bool {
    let texts = rest.iter().map(|token| &*token.text);
    let mut texts = texts.filter(|text| !matches!(*text, "const" | "volatile" | "static"));
    matches!((texts.next(), texts.next()), (Some("*"), _) | (_, Some("=")))
}
