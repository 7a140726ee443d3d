//! The inputs of a violation as people read them: characters as C strings, and the rest as numbers.

use crate::received::Received;
use crate::replay::CallResult;
use cpa_frontend::cfa::Cfa;
use cpa_frontend::expr::Type;
use cpa_frontend::source::Sources;

/// A longer string is cut.
const SHOWN_CHARACTERS: usize = 256;

/// One line for each call, for each run of equal results, or for each run of characters. Each
/// comes with its number of calls.
pub(crate) fn lines<'a>(
    sources: &'a Sources,
    cfa: &'a Cfa,
    results: &'a [CallResult],
) -> impl Iterator<Item = (String, u64)> + 'a {
    let input = |result: &CallResult| &cfa.inputs[result.input];
    let is_character = move |result: &CallResult| {
        let reads_character = input(result).name.contains("getc") && result.bits <= u8::MAX.into();
        matches!(result.ty, Type::Signed(8) | Type::Unsigned(8)) || reads_character
    };
    let are_text = move |one: &CallResult, next: &CallResult| {
        is_character(one) && is_character(next) && input(one).name == input(next).name
    };
    results.chunk_by(are_text).map(move |run| {
        let (first, calls) = (&run[0], run.iter().map(|result| result.repeats).sum());
        let value = match calls {
            1 => number(first),
            _ if is_character(first) => {
                let repeated =
                    |it: &CallResult| std::iter::repeat_n(it.bits as u8, it.repeats as usize);
                format!("{}, in {calls} calls", c_string(run.iter().flat_map(repeated)))
            }
            _ => format!("{}, {calls} times", number(first)),
        };
        (
            format!(
                "{}: {}() = {value}",
                sources.describe(input(first).position),
                input(first).name
            ),
            calls,
        )
    })
}

pub(crate) fn received_line(sources: &Sources, cfa: &Cfa, received: &Received) -> String {
    let (input, text) = (&cfa.inputs[received.input], c_string(received.bytes.iter().copied()));
    format!("{}: {} writes {text}", sources.describe(input.position), input.name)
}

fn number(result: &CallResult) -> String {
    match (result.is_pointer, result.bits) {
        (true, 0) => "null".to_owned(),
        (true, _) => "not null".to_owned(),
        (false, bits) => result.ty.format(bits),
    }
}

fn c_string(bytes: impl Iterator<Item = u8>) -> String {
    literal(bytes, SHOWN_CHARACTERS)
}

/// A string literal of C, which is followed by dots if it has only the first `most` bytes.
pub(crate) fn literal(bytes: impl Iterator<Item = u8>, most: usize) -> String {
    let (mut bytes, mut text) = (bytes.peekable(), String::from('"'));
    for _ in 0..most {
        let Some(byte) = bytes.next() else { break };
        match byte {
            b'"' | b'\\' | b'\n' | b'\r' | b'\t' => {
                text.extend(byte.escape_ascii().map(char::from))
            }
            b' '..=b'~' => text.push(byte.into()),
            0 if !matches!(bytes.peek(), Some(b'0'..=b'7')) => text += "\\0",
            // Unlike a hexadecimal escape, three octal digits never swallow the next character.
            _ => text += &format!("\\{byte:03o}"),
        }
    }
    text + if bytes.peek().is_some() { "\"..." } else { "\"" }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_string_reads_back_as_its_bytes_in_c() {
        let text = c_string(b"a\"\\\n\0b\x007\xff1'".iter().copied());
        assert_eq!(text, r#""a\"\\\n\0b\0007\3771'""#);
        assert!(c_string(std::iter::repeat(b'x')).ends_with("x\"..."));
    }
}
