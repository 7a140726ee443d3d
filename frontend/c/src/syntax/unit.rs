//! A parsed file, with the way back from its tree to the source.

use super::omissions::Omissions;
use super::recovery::Original;
use crate::toolchain::Dialect;
use cpa_ir::source::Position;
use lang_c::ast::TranslationUnit;
use std::sync::Arc;

/// One translation unit. The spans in its tree are offsets that only its methods understand.
#[derive(Clone, Debug)]
pub struct Unit {
    pub ast: TranslationUnit,
    /// The offset at which each token starts, ascending, and its place in the source.
    pub(super) tokens: Vec<(u32, Position)>,
    /// The offsets at which `#pragma pack` changes, ascending, and its value from there on.
    pub(super) packing: Vec<(u32, Option<u64>)>,
    pub(super) omissions: Omissions,
    pub(crate) dialect: Dialect,
    /// What was parsed.
    pub(super) text: String,
    pub(super) overridden: Vec<String>,
    pub(super) original: Arc<Original>,
}

impl Unit {
    /// The physical place of the token at `offset`. A span's last token is at `span.end - 1`.
    pub fn position(&self, offset: usize) -> Position {
        last_at(&self.tokens, offset).unwrap_or(Position::NONE)
    }

    /// The greatest alignment of members that `#pragma pack` allows at `offset`.
    pub fn pack_at(&self, offset: usize) -> Option<u64> {
        last_at(&self.packing, offset).flatten()
    }

    /// A construct that leaves no execution modelled, and where it is.
    pub(crate) fn unmodelled(&self) -> Option<(&'static str, Position)> {
        self.omissions.unmodelled
    }

    /// Whether the compiler accepts the file. The first call runs it.
    pub(crate) fn is_valid(&self) -> bool {
        self.original.is_valid()
    }

    /// Whether the tree lacks the end of the file.
    pub(crate) fn is_cut_short(&self) -> bool {
        !self.omissions.unparsed.is_empty()
    }

    /// Whether the code has this text, also as part of a name. It spares a walk over the tree.
    pub(crate) fn contains(&self, text: &str) -> bool {
        self.text.contains(text)
    }

    pub(crate) fn makes_weak(&self, name: &str) -> bool {
        self.omissions.weak.iter().any(|weak| weak == name)
    }

    /// Whether another file's definition of the name stands in for this one's.
    pub(crate) fn is_overridden(&self, name: &str) -> bool {
        self.overridden.iter().any(|overridden| overridden == name)
    }

    pub(crate) fn lacks_assertions(&self) -> bool {
        self.omissions.lacks_assertions
    }
}

fn last_at<T: Copy>(entries: &[(u32, T)], offset: usize) -> Option<T> {
    let count = entries.partition_point(|&(start, _)| start as usize <= offset);
    entries[..count].last().map(|&(_, value)| value)
}
