//! Source files, positions in them, and errors that point at them.

use index_vec::IndexVec;
use serde::{Deserialize, Serialize};

index_vec::define_index_type! {
    /// A file in [`Sources`].
    pub struct FileId = u32;
}

/// A place in a source file. Lines and columns count from 1; line 0 is no place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Position {
    /// The file.
    pub file: FileId,
    /// From 1.
    pub line: u32,
    /// From 1, in characters.
    pub column: u32,
}

impl Position {
    /// The position of code that has no source text.
    pub const NONE: Position = Position { file: FileId::from_raw_unchecked(0), line: 0, column: 0 };

    /// Whether it is a place at all.
    pub fn is_known(self) -> bool {
        self.line != 0
    }
}

/// A file that positions refer to.
#[derive(Clone, Debug)]
pub struct SourceFile {
    /// As it was given or included.
    pub name: String,
    /// Decoded, with `\n` line ends. Absent for a name that only a `#line` directive gives.
    pub text: Option<String>,
}

/// The files of a program.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    /// The inputs come first.
    pub files: IndexVec<FileId, SourceFile>,
}

impl Sources {
    #[doc(hidden)]
    pub fn add(&mut self, name: String, text: Option<String>) -> FileId {
        self.files.push(SourceFile { name, text })
    }

    /// The file of this name, which `text` is asked for only if it is new.
    #[doc(hidden)]
    pub fn find_or_add(&mut self, name: &str, text: impl FnOnce() -> Option<String>) -> FileId {
        let known = self.files.position(|file| file.name == name);
        known.unwrap_or_else(|| self.add(name.to_owned(), text()))
    }

    /// The text of the line of `position`, where it is known.
    pub fn line(&self, position: Position) -> Option<&str> {
        let text = self.files.get(position.file)?.text.as_deref()?;
        text.lines().nth(position.line.checked_sub(1)? as usize)
    }

    /// `file:line`, for messages.
    pub fn describe(&self, position: Position) -> String {
        match self.files.get(position.file) {
            Some(file) if position.is_known() => format!("{}:{}", file.name, position.line),
            _ => "generated code".to_owned(),
        }
    }
}

/// Input that cannot be verified at all, such as invalid C.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Diagnostic {
    /// What is wrong.
    pub message: String,
    /// Where, if anywhere.
    pub position: Position,
}
