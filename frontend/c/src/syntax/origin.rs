//! Traces the preprocessor's output back to the lines and columns of the files that it read.

use super::directive::{Directive, LineMarker};
use super::text::Text;
use super::token::{Kind, Lexer, Token};
use cpa_ir::source::{FileId, Position, Sources};
use rustc_hash::FxHashMap;
use std::path::Path;

/// The greatest table that matching the tokens of one line may fill.
const MAX_ALIGNMENT_CELLS: usize = 1 << 16;

/// A file that is being read.
struct Frame {
    file: FileId,
    /// The physical line of the next line of output.
    line: u32,
    /// The physical line less the one that the preprocessor counts, which `#line` changes.
    shift: i64,
    name: Option<String>,
}

/// For each number that `#line` directives of a file set, the physical lines of those directives.
type Renumberings = FxHashMap<u32, Vec<u32>>;

struct Tracer<'s> {
    sources: &'s mut Sources,
    directory: &'s Path,
    renumberings: FxHashMap<FileId, Renumberings>,
    current: Frame,
    includers: Vec<Frame>,
}

/// The tokens of `output`, which the preprocessor made from the file `main` in `directory`.
pub(super) fn trace<'a>(
    output: &'a str,
    main: FileId,
    directory: &Path,
    sources: &mut Sources,
) -> Vec<Token<'a>> {
    let current = Frame { file: main, line: 1, shift: 0, name: None };
    let renumberings = FxHashMap::default();
    let mut tracer = Tracer { sources, directory, renumberings, current, includers: Vec::new() };
    let mut tokens = Vec::new();
    let mut output_line = 1;
    for mut token in Lexer::new(output, main) {
        let frame = &mut tracer.current;
        frame.line = frame.line.saturating_add(token.position.line.saturating_sub(output_line));
        output_line = token.position.line;
        if token.kind == Kind::Directive
            && let Directive::Line(marker) = Directive::parse(&token)
        {
            tracer.follow(marker);
            output_line += 1;
        } else {
            token.position = Position { file: frame.file, line: frame.line, ..token.position };
            tokens.push(token);
        }
    }
    restore_columns(&mut tokens, sources);
    tokens
}

impl Tracer<'_> {
    fn follow(&mut self, marker: LineMarker) {
        let name = marker.file;
        if marker.enters {
            let file = self.open(name.as_deref().unwrap_or_default(), marker.is_system);
            let header = Frame { file, line: 1, shift: 0, name: None };
            self.includers.push(std::mem::replace(&mut self.current, header));
        } else if marker.returns {
            if let Some(includer) = self.includers.pop() {
                self.current = includer;
            }
        } else if self.current.name.as_deref().is_some_and(|name| !name.starts_with('<'))
            && let Some(directive) = self.renumbering(marker.line)
        {
            // The marker may instead skip blank lines, or repeat the line of a macro.
            let skipped_to = i64::from(marker.line) + self.current.shift;
            let between = i64::from(self.current.line)..i64::from(directive);
            if name != self.current.name || !between.contains(&skipped_to) {
                self.current.shift = i64::from(directive) + 1 - i64::from(marker.line);
            }
        }
        let line = i64::from(marker.line) + self.current.shift;
        self.current.line = u32::try_from(line).unwrap_or(0).max(1);
        self.current.name = name;
    }

    /// The physical line of the next `#line` directive that sets this number.
    fn renumbering(&mut self, number: u32) -> Option<u32> {
        let file = self.current.file;
        let text = self.sources.files[file].text.as_deref()?;
        let renumberings = self.renumberings.entry(file).or_insert_with(|| {
            let mut renumberings = Renumberings::default();
            for token in Lexer::new(text, file).filter(|token| token.kind == Kind::Directive) {
                if let Directive::Line(marker) = Directive::parse(&token) {
                    renumberings.entry(marker.line).or_default().push(token.position.line);
                }
            }
            renumberings
        });
        let lines = renumberings.get(&number)?;
        lines.get(lines.partition_point(|&line| line < self.current.line)).copied()
    }

    fn open(&mut self, name: &str, is_system: bool) -> FileId {
        let path = self.directory.join(name);
        let path = path.strip_prefix(".").unwrap_or(&path);
        self.sources.find_or_add(&path.to_string_lossy(), || {
            let is_wanted = !is_system && path.is_file();
            is_wanted.then(|| Text::read(path).ok()).flatten().map(|text| text.content)
        })
    }
}

/// The preprocessor keeps lines but not columns.
fn restore_columns(tokens: &mut [Token], sources: &Sources) {
    let mut originals: FxHashMap<FileId, Vec<Token>> = FxHashMap::default();
    let line_of = |token: &Token| (token.position.file, token.position.line);
    for expanded in tokens.chunk_by_mut(|left, right| line_of(left) == line_of(right)) {
        let (file, line) = line_of(&expanded[0]);
        let Some(text) = &sources.files[file].text else { continue };
        let original = originals.entry(file).or_insert_with(|| Lexer::new(text, file).collect());
        let start = original.partition_point(|token| token.position.line < line);
        let end = original.partition_point(|token| token.position.line <= line);
        align(expanded, &original[start..end]);
    }
}

/// Gives each token the place of its original, or of the macro that it comes from.
fn align(expanded: &mut [Token], original: &[Token]) {
    let same = |(new, old): &(&mut Token, &Token)| new.text == old.text;
    let place = |(new, old): (&mut Token, &Token)| new.position = old.position;
    let prefix = expanded.iter_mut().zip(original).take_while(same).map(place).count();
    let (expanded, original) = (&mut expanded[prefix..], &original[prefix..]);
    let from_end = expanded.iter_mut().rev().zip(original.iter().rev());
    let suffix = from_end.take_while(same).map(place).count();
    let (rows, columns) = (expanded.len() - suffix, original.len() - suffix);
    let Some(mut macro_name) = original.first().map(|token| token.position) else { return };
    if rows.saturating_mul(columns) > MAX_ALIGNMENT_CELLS {
        return expanded[..rows].iter_mut().for_each(|token| token.position = macro_name);
    }

    // The lengths of the longest common subsequences of all pairs of tails.
    let mut common = vec![vec![0u32; columns + 1]; rows + 1];
    for row in (0..rows).rev() {
        for column in (0..columns).rev() {
            common[row][column] = match expanded[row].text == original[column].text {
                true => common[row + 1][column + 1] + 1,
                false => common[row + 1][column].max(common[row][column + 1]),
            };
        }
    }
    let mut column = 0;
    for (row, token) in expanded[..rows].iter_mut().enumerate() {
        while column < columns
            && token.text != original[column].text
            && common[row][column + 1] >= common[row + 1][column]
        {
            if original[column].kind == Kind::Word {
                macro_name = original[column].position;
            }
            column += 1;
        }
        let is_match = column < columns && token.text == original[column].text;
        token.position = if is_match { original[column].position } else { macro_name };
        column += usize::from(is_match);
    }
}
