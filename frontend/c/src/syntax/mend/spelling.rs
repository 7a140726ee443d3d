//! Gives keywords, names and literals the spellings that `lang-c` knows.

use crate::syntax::markers::{AUTO_TYPE, INT128};
use crate::syntax::token::{Kind, Token};
use cpa_ir::source::Diagnostic;
use std::borrow::Cow;
use std::fmt::Write;

pub(super) const SIGNED_INT128: &str = "signed _Float128x";
pub(super) const UNSIGNED_INT128: &str = "unsigned _Float128x";

/// With `is_bytes`, a character in a literal stands for one byte.
pub(super) fn respell(token: &mut Token, is_bytes: bool) -> Result<(), Diagnostic> {
    let text = &*token.text;
    let is_plain = || text.bytes().all(|byte| byte.is_ascii() && byte != b'\\' && byte != b'$');
    token.text = match token.kind {
        Kind::Invalid => return Err(token.error(describe_invalid(text))),
        Kind::Word if matches!(text, INT128 | AUTO_TYPE) => {
            return Err(token.error(format!("the target has no type `{text}`")));
        }
        Kind::Word if !is_plain() => Cow::Owned(ascii_name(text)),
        Kind::Word => match keyword(text) {
            Some(keyword) => Cow::Borrowed(keyword),
            None => return Ok(()),
        },
        Kind::Number if let Some(plain) = plain_number(text) => Cow::Owned(plain),
        Kind::Quoted if !is_plain() => Cow::Owned(literal(text, is_bytes)),
        _ => return Ok(()),
    };
    Ok(())
}

/// A number without separators, and with the standard suffix for one of gcc's, if it has either.
fn plain_number(text: &str) -> Option<String> {
    if text.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let digits = text.replace('\'', "");
    let is_hexadecimal = digits.starts_with("0x") || digits.starts_with("0X");
    let is_float = digits.contains(if is_hexadecimal { &['p', 'P'][..] } else { &['.', 'e', 'E'] });
    let stem = digits.trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
    let suffix = digits[stem.len()..].to_ascii_lowercase();
    let standard = match suffix.trim_matches(['i', 'j']) {
        "q" if is_float => "f128",
        "w" if is_float => "l",
        "d" if is_float => "",
        _ => return (digits != text).then_some(digits),
    };
    Some([stem, standard, if suffix.contains(['i', 'j']) { "i" } else { "" }].concat())
}

fn describe_invalid(text: &str) -> String {
    match text.chars().next() {
        Some('/') => "this comment is never closed".to_owned(),
        _ if text.contains(['"', '\'']) => "this literal has no closing quote".to_owned(),
        Some(stray) if !stray.is_ascii_graphic() => {
            format!("stray character U+{:04X} in the program", u32::from(stray))
        }
        _ => format!("stray `{text}` in the program"),
    }
}

fn keyword(word: &str) -> Option<&'static str> {
    Some(match word {
        "asm" | "__asm" => "__asm__",
        // Of the three spellings, only this one is never taken for a function's name.
        "typeof" | "__typeof__" => "__typeof",
        "__attribute" => "__attribute__",
        "__alignof" => "__alignof__",
        "__const" | "__const__" => "const",
        "__volatile" | "__volatile__" => "volatile",
        "__restrict" | "__restrict__" => "restrict",
        "__inline" | "__inline__" => "inline",
        "__signed" | "__signed__" => "signed",
        "__complex" | "__complex__" => "_Complex",
        "__real" => "__real__",
        "__imag" => "__imag__",
        "__builtin_sysv_va_list" => "__builtin_va_list",
        "__thread" => "_Thread_local",
        "__float128" => "_Float128",
        "__fp16" => "_Float16",
        "__float80" => "long double",
        "__int128" | "__int128__" => INT128,
        "__int128_t" => SIGNED_INT128,
        "__uint128_t" => UNSIGNED_INT128,
        "__auto_type" => AUTO_TYPE,
        "__extension__" => "",
        _ => return None,
    })
}

/// The character that `\u` or `\U` names, given the text after the backslash, and what follows.
fn universal_character(text: &str) -> Option<(char, &str)> {
    let digits = if text.starts_with('U') { 8 } else { 4 };
    let (code, rest) = text.strip_prefix(['u', 'U'])?.split_at_checked(digits)?;
    Some((char::from_u32(u32::from_str_radix(code, 16).ok()?)?, rest))
}

fn ascii_name(mut rest: &str) -> String {
    let mut name = String::new();
    while let Some(mut character) = rest.chars().next() {
        rest = &rest[character.len_utf8()..];
        if character == '\\' {
            (character, rest) = universal_character(rest).unwrap_or((character, rest));
        }
        if character.is_ascii_alphanumeric() || character == '_' {
            name.push(character);
        } else {
            let _ = write!(name, "__u{:04x}_", u32::from(character));
        }
    }
    name
}

/// The name as the source has it, of one that [`ascii_name`] may have given.
pub(crate) fn source_name(name: &str) -> String {
    let mut pieces = name.split("__u");
    let start = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(start, |text, piece| {
        let decoded =
            piece.split_once('_').filter(|(code, _)| code.len() >= 4).and_then(|(code, rest)| {
                Some((char::from_u32(u32::from_str_radix(code, 16).ok()?)?, rest))
            });
        match decoded {
            Some((character, rest)) => format!("{text}{character}{rest}"),
            None => format!("{text}__u{piece}"),
        }
    })
}

fn literal(mut rest: &str, is_bytes: bool) -> String {
    let mut text = String::new();
    let mut is_escaped = false;
    while let Some(character) = rest.chars().next() {
        let universal = if is_escaped { universal_character(rest) } else { None };
        rest = &rest[character.len_utf8()..];
        let octal = |character: char| format!("\\{:03o}", u32::from(character));
        match (std::mem::take(&mut is_escaped), character) {
            (false, '\\') => is_escaped = true,
            (_, '\u{80}'..) if is_bytes => text += &octal(character),
            (false, _) | (_, '\u{80}'..) => text.push(character),
            (true, 'e' | 'E') => text += "\\033",
            (
                true,
                '0'..='7' | 'x' | 'a' | 'b' | 'f' | 'n' | 'r' | 't' | 'v' | '\'' | '"' | '\\',
            ) => {
                text.extend(['\\', character]);
            }
            (true, _) => match universal {
                Some((named, after)) => {
                    text += &if named.is_ascii() { octal(named) } else { named.to_string() };
                    rest = after;
                }
                None => text += &octal(character),
            },
        }
    }
    text
}
