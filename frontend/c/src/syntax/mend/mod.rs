//! Rewrites the GNU C that `lang-c` rejects into C that it accepts, token by token.
//! [`super::markers`] lists the results.

mod dialects;
mod expression;
mod spelling;
mod statement;

pub(super) use dialects::adopt_dialect;
pub(crate) use spelling::source_name;

use super::token::{Kind, Lexer, Token};
use cpa_ir::source::Diagnostic;
use rustc_hash::FxHashSet;
use std::borrow::Cow;
use std::ops::Range;

/// The tokens of a file with the changes to them. Indices stay valid, since a token that is
/// removed only loses its text, and new ones are kept aside.
struct Mender<'a> {
    tokens: Vec<Token<'a>>,
    /// For each bracket, the index of its counterpart. For other tokens, their own.
    partners: Vec<usize>,
    /// New tokens, and the index of the token that each goes before.
    insertions: Vec<(usize, Token<'a>)>,
    /// The names that a `typedef` in any scope has declared so far.
    type_names: FxHashSet<String>,
    /// The names of the labels in all functions.
    labels: FxHashSet<String>,
    /// The indices of the braces that open the bodies of functions.
    bodies: FxHashSet<usize>,
}

/// Gives the mended tokens, and moves each index in `marks`, which ascend, along with its token.
pub(super) fn mend<'a, 'm>(
    mut tokens: Vec<Token<'a>>,
    is_bytes: bool,
    marks: impl Iterator<Item = &'m mut usize>,
) -> Result<Vec<Token<'a>>, Diagnostic> {
    tokens.iter_mut().try_for_each(|token| spelling::respell(token, is_bytes))?;
    let partners = match_brackets(&tokens)?;
    let (insertions, type_names, labels, bodies) = Default::default();
    let mut mender = Mender { tokens, partners, insertions, type_names, labels, bodies };
    mender.mend_statements()?;
    mender.mend_expressions();

    let Mender { tokens, mut insertions, .. } = mender;
    insertions.sort_by_key(|&(index, _)| index);
    let mut mended = Vec::with_capacity(tokens.len() + insertions.len());
    let mut insertions = insertions.into_iter().peekable();
    let mut marks = marks.peekable();
    for (index, token) in tokens.into_iter().enumerate() {
        while let Some((_, new)) = insertions.next_if(|&(before, _)| before == index) {
            mended.push(new);
        }
        while let Some(mark) = marks.next_if(|mark| **mark == index) {
            *mark = mended.len();
        }
        if !token.text.is_empty() {
            mended.push(token);
        }
    }
    mended.extend(insertions.map(|(_, new)| new));
    marks.for_each(|mark| *mark = mended.len());
    Ok(mended)
}

fn match_brackets(tokens: &[Token]) -> Result<Vec<usize>, Diagnostic> {
    let mut partners: Vec<usize> = (0..tokens.len()).collect();
    let mut open = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        let opener = match &*token.text {
            "(" | "[" | "{" => {
                open.push(index);
                continue;
            }
            ")" => "(",
            "]" => "[",
            "}" => "{",
            _ => continue,
        };
        match open.pop() {
            Some(start) if tokens[start].text == opener => partners.swap(start, index),
            Some(start) if opener == "{" || tokens[start].text != "{" => {
                return Err(unclosed(&tokens[start]));
            }
            _ => return Err(token.error(format!("this `{}` closes nothing", token.text))),
        }
    }
    open.pop().map_or(Ok(partners), |start| Err(unclosed(&tokens[start])))
}

fn unclosed(bracket: &Token) -> Diagnostic {
    bracket.error(format!("this `{}` is never closed", bracket.text))
}

impl<'a> Mender<'a> {
    /// Empty past the end.
    fn text(&self, index: usize) -> &str {
        self.tokens.get(index).map_or("", |token| &token.text)
    }

    fn is_word(&self, index: usize) -> bool {
        self.tokens.get(index).is_some_and(|token| token.kind == Kind::Word)
    }

    /// The index after the token, or after the group that it opens.
    fn after(&self, index: usize) -> usize {
        self.partners.get(index).map_or(index, |&partner| partner.max(index)) + 1
    }

    /// The indices in `range` that are outside its groups, with those of their opening brackets.
    fn outermost(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(range.start), |&index| Some(self.after(index)))
            .take_while(move |&index| index < range.end)
    }

    /// The range between the parenthesis at `index`, if there is one, and its counterpart.
    fn parenthesized(&self, index: usize) -> Option<Range<usize>> {
        (self.text(index) == "(").then(|| index + 1..self.partners[index])
    }

    fn after_attributes(&self, mut index: usize) -> usize {
        while self.text(index) == "__attribute__" && self.text(index + 1) == "(" {
            index = self.after(index + 1);
        }
        index
    }

    fn remove(&mut self, range: Range<usize>) {
        self.tokens[range].iter_mut().for_each(|token| token.text = Cow::Borrowed(""));
    }

    fn replace(&mut self, index: usize, text: impl Into<Cow<'a, str>>) {
        self.tokens[index].text = text.into();
    }

    fn insert(&mut self, before: usize, text: &str) {
        let position = self.tokens[before.min(self.tokens.len() - 1)].position;
        let owned =
            |new: Token| Token { kind: new.kind, text: new.text.into_owned().into(), position };
        let new = Lexer::new(text, position.file).map(|new| (before, owned(new)));
        self.insertions.extend(new);
    }
}
