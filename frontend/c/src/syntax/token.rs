//! Splits C text into tokens. It never fails: what is no token is [`Kind::Invalid`].

use cpa_ir::source::{Diagnostic, FileId, Position};
use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// An identifier or a keyword.
    Word,
    Number,
    /// A string or character literal.
    Quoted,
    Punctuator,
    /// A line that starts with `#`. The text is what follows the `#`.
    Directive,
    Invalid,
}

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: Cow<'a, str>,
    pub position: Position,
}

impl Token<'_> {
    pub fn error(&self, message: String) -> Diagnostic {
        Diagnostic { message, position: self.position }
    }
}

const DIGRAPHS: [(&str, &str); 4] = [("<:", "["), (":>", "]"), ("<%", "{"), ("%>", "}")];

/// The tokens of a text, with their physical lines, and columns that count characters.
pub(super) struct Lexer<'a> {
    rest: &'a str,
    position: Position,
    at_line_start: bool,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, file: FileId) -> Self {
        Lexer { rest: text, position: Position { file, line: 1, column: 1 }, at_line_start: true }
    }

    fn advance(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        for byte in taken.bytes() {
            match byte {
                b'\n' => (self.position.line, self.position.column) = (self.position.line + 1, 1),
                0x80..0xc0 => {}
                _ => self.position.column += 1,
            }
        }
        self.rest = rest;
        taken
    }

    fn skip_blanks(&mut self) {
        loop {
            let length = match self.rest.as_bytes() {
                [b'\n', ..] => {
                    self.at_line_start = true;
                    1
                }
                [b' ' | b'\t' | 0x0b | 0x0c, ..] => 1,
                // A byte-order mark inside the text is left over from joining files.
                [0xef, 0xbb, 0xbf, ..] => 3,
                [b'/', ..] => match comment_length(self.rest) {
                    Some(length) => length,
                    None => return,
                },
                _ => return,
            };
            self.advance(length);
        }
    }
}

impl<'a> Iterator for Lexer<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        self.skip_blanks();
        let position = self.position;
        let at_line_start = std::mem::take(&mut self.at_line_start);
        let (kind, length) = match self.rest.as_bytes() {
            [] => return None,
            [first @ b'#', ..] | [first @ b'%', b':', ..] if at_line_start => {
                self.advance(if *first == b'#' { 1 } else { 2 });
                (Kind::Directive, directive_length(self.rest))
            }
            [b'/', b'*', ..] => (Kind::Invalid, self.rest.len()),
            [b'"' | b'\'', ..] => quoted(self.rest, 0),
            [b'L' | b'u' | b'U', b'"' | b'\'', ..] => quoted(self.rest, 1),
            [b'u', b'8', b'"' | b'\'', ..] => quoted(self.rest, 2),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (Kind::Number, number_length(self.rest)),
            bytes => match (word_length(self.rest), punctuator_length(bytes)) {
                (0, 0) => (Kind::Invalid, self.rest.chars().next()?.len_utf8()),
                (0, length) => (Kind::Punctuator, length),
                (length, _) => (Kind::Word, length),
            },
        };
        let mut text = self.advance(length);
        if kind == Kind::Punctuator && length == 2 {
            text =
                DIGRAPHS.iter().find(|(digraph, _)| *digraph == text).map_or(text, |pair| pair.1);
        }
        Some(Token { kind, text: Cow::Borrowed(text), position })
    }
}

/// Of the comment that `text` starts with, if it is one and is closed.
fn comment_length(text: &str) -> Option<usize> {
    match text.as_bytes() {
        [b'/', b'/', ..] => Some(text.find('\n').unwrap_or(text.len())),
        [b'/', b'*', ..] => text[2..].find("*/").map(|end| end + 4),
        _ => None,
    }
}

fn directive_length(text: &str) -> usize {
    let mut end = 0;
    loop {
        end += match text.as_bytes()[end..] {
            [] | [b'\n', ..] => return end,
            [b'\\', b'\n', ..] => 2,
            [b'/', b'/' | b'*', ..] => comment_length(&text[end..]).unwrap_or(text.len() - end),
            [b'"' | b'\'', ..] => quoted(&text[end..], 0).1,
            _ => 1,
        };
    }
}

fn quoted(text: &str, prefix: usize) -> (Kind, usize) {
    let bytes = text.as_bytes();
    let mut end = prefix + 1;
    loop {
        match bytes[end..] {
            [] | [b'\n', ..] => return (Kind::Invalid, end),
            [b'\\', _, ..] => end += 2,
            [byte, ..] if byte == bytes[prefix] => return (Kind::Quoted, end + 1),
            _ => end += 1,
        }
    }
}

fn number_length(text: &str) -> usize {
    let mut end = 0;
    loop {
        end += match text.as_bytes()[end..] {
            [b'e' | b'E' | b'p' | b'P', b'+' | b'-', ..] => 2,
            [byte, ..] if byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'_') => 1,
            [b'\'', digit, ..] if digit.is_ascii_hexdigit() => 1,
            _ => return end,
        };
    }
}

fn word_length(text: &str) -> usize {
    let mut end = 0;
    loop {
        end += match text.as_bytes()[end..] {
            [b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'$', ..] => 1,
            [b'\\', b'u' | b'U', digit, ..] if digit.is_ascii_hexdigit() => 2,
            [0x80..=0xff, ..] => match text[end..].chars().next() {
                Some(letter) if letter.is_alphanumeric() => letter.len_utf8(),
                _ => return end,
            },
            _ => return end,
        };
    }
}

fn punctuator_length(bytes: &[u8]) -> usize {
    match bytes {
        [b'.', b'.', b'.', ..] | [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] => 3,
        [b'-', b'>' | b'-', ..] | [b'+', b'+', ..] | [b'&', b'&', ..] | [b'|', b'|', ..] => 2,
        [b'<', b'<' | b':' | b'%', ..] | [b'>' | b':' | b'%', b'>', ..] => 2,
        [first, b'=', ..] if b"<>=!+-*/%&^|".contains(first) => 2,
        [first, ..] if b"()[]{};,.:?~<>=!+-*/%&^|".contains(first) => 1,
        _ => 0,
    }
}
