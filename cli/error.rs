//! What keeps a command from giving any result.

use crate::console::printable;
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use cpa_frontend::source::{Diagnostic, Sources};
use std::ops::Range;

pub(crate) const EXIT_CODE: u8 = 2;

/// Wrong usage, configuration or input, or a machine that lacks something.
#[derive(Clone, Debug)]
pub(crate) struct Error {
    message: String,
    excerpt: Option<Box<Excerpt>>,
}

#[derive(Clone, Debug)]
struct Excerpt {
    file: String,
    line_number: usize,
    line: String,
    span: Range<usize>,
}

impl Error {
    pub fn new(message: impl Into<String>) -> Error {
        Error { message: message.into(), excerpt: None }
    }

    /// An error that points at some bytes of the text of a file.
    pub fn at(message: impl Into<String>, file: &str, text: &str, span: Range<usize>) -> Error {
        let start = text.floor_char_boundary(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |end| end + 1);
        let line = text[line_start..].lines().next().unwrap_or_default();
        let within = |offset: usize| line.floor_char_boundary(offset - line_start);
        let excerpt = Excerpt {
            file: printable(file),
            line_number: text[..start].matches('\n').count() + 1,
            line: line.to_owned(),
            span: within(start)..within(span.end.max(start)),
        };
        Error { message: message.into(), excerpt: Some(Box::new(excerpt)) }
    }

    pub fn in_program(Diagnostic { message, position }: Diagnostic, sources: &Sources) -> Error {
        let Some(line) = sources.line(position) else {
            return match position.is_known() {
                true => Error::new(format!("{}: {message}", sources.describe(position))),
                false => Error::new(message),
            };
        };
        let column = position.column.saturating_sub(1) as usize;
        let start = line.char_indices().nth(column).map_or(line.len(), |(offset, _)| offset);
        let is_in_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
        let excerpt = Excerpt {
            file: printable(&sources.files[position.file].name),
            line_number: position.line as usize,
            line: line.to_owned(),
            span: start..start + line[start..].bytes().take_while(is_in_word).count(),
        };
        Error { message, excerpt: Some(Box::new(excerpt)) }
    }

    pub fn one_line(&self) -> String {
        let place = self.excerpt.as_ref().map(|at| format!("{}:{}: ", at.file, at.line_number));
        place.unwrap_or_default() + &printable(&self.message)
    }

    pub fn render(&self, color: bool) -> String {
        let message: Vec<_> = self.message.lines().map(printable).collect();
        let mut group = Group::with_title(Level::ERROR.primary_title(message.join("\n")));
        if let Some(excerpt) = &self.excerpt {
            let snippet = Snippet::source(&excerpt.line).line_start(excerpt.line_number);
            let mark = AnnotationKind::Primary.span(excerpt.span.clone());
            group = group.element(snippet.path(&excerpt.file).annotation(mark));
        }
        if color { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }
}

impl<E: std::error::Error> From<E> for Error {
    fn from(error: E) -> Error {
        Error::new(error.to_string())
    }
}

/// The end of a message about a name that is not known.
pub(crate) fn suggestion<'a>(name: &str, known: impl Iterator<Item = &'a str> + Clone) -> String {
    match cpa_framework::nearest_name(&name.to_lowercase(), known.clone()) {
        Some(nearest) => format!("; did you mean `{nearest}`?"),
        None => match known.map(|name| format!("`{name}`")).collect::<Vec<_>>() {
            names if names.is_empty() => "; there are none here".to_owned(),
            names => format!("; expected one of {}", names.join(", ")),
        },
    }
}
