//! The directives that need no preprocessor: line markers and pragmas.

use super::token::{Kind, Lexer, Token};

pub(super) enum Directive {
    /// `#line 7 "a.c"` or `# 7 "a.c" 1 3`.
    Line(LineMarker),
    /// The words after `#pragma`.
    Pragma(Vec<String>),
    Ignored,
    /// One that only the preprocessor understands.
    Other,
}

pub(super) struct LineMarker {
    pub line: u32,
    pub file: Option<String>,
    pub enters: bool,
    pub returns: bool,
    pub is_system: bool,
}

impl Directive {
    pub fn parse(token: &Token) -> Directive {
        let mut words = Lexer::new(&token.text, token.position.file).peekable();
        words.next_if(|word| word.text == "line");
        let Some(first) = words.next() else { return Directive::Ignored };
        if let Ok(line) = first.text.parse() {
            let file = words.next_if(|word| word.kind == Kind::Quoted);
            let flags: Vec<_> = words.map(|word| word.text).collect();
            let has = |flag: &str| flags.iter().any(|word| word == flag);
            return Directive::Line(LineMarker {
                line,
                file: file.map(|file| unquote(&file.text)),
                enters: has("1"),
                returns: has("2"),
                is_system: has("3"),
            });
        }
        match &*first.text {
            "pragma" => Directive::Pragma(words.map(|word| word.text.into_owned()).collect()),
            "ident" | "sccs" => Directive::Ignored,
            _ => Directive::Other,
        }
    }
}

fn unquote(quoted: &str) -> String {
    let inner = quoted.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(quoted);
    inner.replace("\\\"", "\"").replace("\\\\", "\\")
}

/// The state of `#pragma pack`.
#[derive(Default)]
struct Packing {
    current: Option<u64>,
    saved: Vec<(Option<String>, Option<u64>)>,
}

impl Packing {
    /// Like gcc, it ignores a malformed pragma.
    fn apply(&mut self, words: &[&str]) -> Option<()> {
        let alignment = |word: &str| match word {
            "0" => Some(None),
            _ => word.parse().ok().filter(|&n: &u64| n.is_power_of_two() && n <= 16).map(Some),
        };
        let is_name = |word: &str| !word.starts_with(|c: char| c.is_ascii_digit());
        match *words {
            [] => self.current = None,
            ["push"] => self.saved.push((None, self.current)),
            ["push", ",", name] if is_name(name) => {
                self.saved.push((Some(name.to_owned()), self.current));
            }
            ["push", ",", value] => {
                let old = std::mem::replace(&mut self.current, alignment(value)?);
                self.saved.push((None, old));
            }
            ["push", ",", first, ",", second] => {
                let (name, value) = if is_name(first) { (first, second) } else { (second, first) };
                let old = std::mem::replace(&mut self.current, alignment(value)?);
                self.saved.push((Some(name.to_owned()), old));
            }
            ["pop"] => self.current = self.saved.pop()?.1,
            ["pop", ",", name] if is_name(name) => {
                let named = self.saved.iter().rposition(|entry| entry.0.as_deref() == Some(name));
                self.saved.truncate(named.map_or(usize::MAX, |index| index + 1));
                self.current = self.saved.pop()?.1;
            }
            [value] => self.current = alignment(value)?,
            _ => {}
        }
        Some(())
    }
}

/// Removes all directives. Gives the indices of the tokens at which the packing changes.
pub(super) fn take_pragmas(tokens: &mut Vec<Token>) -> Vec<(usize, Option<u64>)> {
    let mut packing = Packing::default();
    let mut changes = Vec::new();
    let directives = tokens.iter().enumerate().filter(|(_, token)| token.kind == Kind::Directive);
    for (removed, (index, token)) in directives.enumerate() {
        let Directive::Pragma(words) = Directive::parse(token) else { continue };
        match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["pack", "(", ref arguments @ .., ")"]
            | ["pack", "(", ref arguments @ .., ")", ";"] => {
                packing.apply(arguments);
                changes.push((index - removed, packing.current));
            }
            _ => {}
        }
    }
    tokens.retain(|token| token.kind != Kind::Directive);
    changes
}
