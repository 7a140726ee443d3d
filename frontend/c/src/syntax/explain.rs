//! Turns the failures of the preprocessor and the parser into messages that name the cause.

use super::SourceInput;
use super::text::Text;
use super::token::{Kind, Lexer, Token};
use cpa_ir::source::{Diagnostic, FileId, Position, Sources};
use std::collections::HashSet;

const CPP_EXTENSIONS: [&str; 8] = ["cpp", "cc", "cxx", "c++", "hpp", "hh", "ii", "CPP"];

pub(super) fn refuse_cpp_extension(input: &SourceInput) -> Result<(), Diagnostic> {
    match input.path.extension() {
        Some(extension) if CPP_EXTENSIONS.iter().any(|known| extension == *known) => {
            let message = format!("{} is C++, and only C can be verified", input.name());
            Err(Diagnostic { message, position: Position::NONE })
        }
        _ => Ok(()),
    }
}

/// For a file that failed to parse: the first sign that it is C++.
pub(super) fn cpp_construct(text: &str, file: FileId) -> Option<Diagnostic> {
    let tokens: Vec<Token> = Lexer::new(text, file).collect();
    let text = |index: usize| tokens.get(index).map_or("", |token| &token.text);
    let is_word = |index: usize| tokens.get(index).is_some_and(|token| token.kind == Kind::Word);
    let found = (0..tokens.len()).find(|&index| match (text(index), text(index + 1)) {
        (directive, _) if tokens[index].kind == Kind::Directive => {
            let header = directive.trim().strip_prefix("include").unwrap_or_default().trim();
            header.starts_with('<') && header.ends_with('>') && !header.contains('.')
        }
        ("using", "namespace") | ("template", "<") | ("std" | "public" | "private", ":") => true,
        ("class" | "namespace", _) => is_word(index + 1) && matches!(text(index + 2), "{" | ":"),
        ("=", "new") => is_word(index + 2),
        _ => false,
    })?;
    Some(tokens[found].error("this is C++, and only C can be verified".to_owned()))
}

/// `tokens[index]` is where parsing stopped.
pub(super) fn syntax_error(tokens: &[Token], index: usize, expected: &HashSet<&str>) -> Diagnostic {
    let previous = index.checked_sub(1).and_then(|previous| tokens.get(previous));
    let found = tokens.get(index);
    let before = found.map_or("the end of the file".to_owned(), |token| {
        format!("`{}`", token.text.chars().take(40).collect::<String>())
    });
    let position = found.or(previous).map_or(Position::NONE, |token| token.position);
    let wanted = if expected.contains("~") && !expected.contains("[") {
        Some("an expression".to_owned())
    } else {
        [";", ")", "]", ":", "}", "("]
            .iter()
            .find(|&&w| expected.contains(w))
            .map(|w| format!("`{w}`"))
    };
    match (previous, found, wanted) {
        (Some(name), Some(next), _)
            if name.kind == Kind::Word
                && next.kind == Kind::Word
                && name.position.line == next.position.line
                && index.checked_sub(2).is_some_and(|start| {
                    matches!(&*tokens[start].text, ";" | "{" | "}" | "(" | ",")
                })
                && expected.contains("(") =>
        {
            name.error(format!("unknown type name `{}`", name.text))
        }
        // What is missing at the end of a line is best shown there.
        (Some(last), _, Some(wanted)) if last.position.line != position.line => {
            last.error(format!("expected {wanted} after this, but found {before}"))
        }
        (_, _, Some(wanted)) => {
            Diagnostic { message: format!("expected {wanted} before {before}"), position }
        }
        _ => Diagnostic { message: format!("invalid C at {before}"), position },
    }
}

/// Picks the first `file:line:column: error: message` from what the compiler printed.
pub(super) fn preprocessor_error(
    messages: &str,
    input: &SourceInput,
    sources: &mut Sources,
) -> Diagnostic {
    let located = messages.lines().find_map(|line| {
        let (place, message) =
            line.split_once(": fatal error: ").or_else(|| line.split_once(": error: "))?;
        let (place, last) = place.rsplit_once(':')?;
        let last = last.parse().ok()?;
        let with_column =
            place.rsplit_once(':').and_then(|(name, line)| Some((name, line.parse().ok()?, last)));
        let (name, line, column) = with_column.unwrap_or((place, last, 1));
        let path =
            if name == input.name() { input.path.clone() } else { input.directory().join(name) };
        let text = || path.is_file().then(|| Text::read(&path).ok()).flatten();
        let file = sources.find_or_add(&path.to_string_lossy(), || text().map(|text| text.content));
        Some(Diagnostic { message: message.to_owned(), position: Position { file, line, column } })
    });
    located.unwrap_or_else(|| {
        let cause = messages.lines().find(|line| !line.is_empty()).unwrap_or("it was killed");
        let message = format!("cannot preprocess {}: {cause}", input.name());
        Diagnostic { message, position: Position::NONE }
    })
}
