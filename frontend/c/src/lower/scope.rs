//! What names mean, block by block.

use super::symbols::SymbolId;
use super::types::CType;
use super::value::Value;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Name<'a> {
    Ordinary(&'a str),
    /// Of a struct, union or enum.
    Tag(&'a str),
    /// Stands for the alignment that the declaration of a local asks for, or 0.
    Alignment(&'a str),
}

#[derive(Clone)]
pub(super) enum Binding {
    Type(CType),
    /// A variable of a block, or an enumerator.
    Value(Value),
    /// A function or a variable with linkage, and its type in this file.
    Symbol(SymbolId, CType),
}

/// The open blocks. Looking up a name takes constant time however deep they nest.
#[derive(Default)]
pub(super) struct Blocks<'a> {
    /// For each name, its bindings with the depths of their blocks, innermost last.
    bindings: FxHashMap<Name<'a>, Vec<(usize, Binding)>>,
    declared: Vec<Vec<Name<'a>>>,
}

pub(super) struct Scopes<'a> {
    files: Vec<FxHashMap<Name<'a>, Binding>>,
    /// The index of the current file.
    pub file: usize,
    pub blocks: Blocks<'a>,
}

impl<'a> Scopes<'a> {
    pub fn new(files: usize) -> Scopes<'a> {
        Scopes { files: vec![FxHashMap::default(); files], file: 0, blocks: Blocks::default() }
    }

    pub fn in_block(&self) -> bool {
        !self.blocks.declared.is_empty()
    }

    pub fn enter(&mut self) {
        self.blocks.declared.push(Vec::new());
    }

    pub fn leave(&mut self) {
        for name in self.blocks.declared.pop().unwrap_or_default() {
            self.blocks.bindings.get_mut(&name).and_then(Vec::pop);
        }
    }

    pub fn bind(&mut self, name: Name<'a>, binding: Binding) {
        let depth = self.blocks.declared.len();
        if let Some(declared) = self.blocks.declared.last_mut() {
            declared.push(name);
            self.blocks.bindings.entry(name).or_default().push((depth, binding));
        } else {
            self.files[self.file].insert(name, binding);
        }
    }

    pub fn lookup(&self, name: Name<'a>) -> Option<&Binding> {
        self.in_blocks(name).map(|(_, binding)| binding).or_else(|| self.in_file(name))
    }

    pub fn in_file(&self, name: Name<'a>) -> Option<&Binding> {
        self.files[self.file].get(&name)
    }

    pub fn in_file_at<'s>(&'s self, file: usize, name: Name<'s>) -> Option<&'s Binding> {
        self.files[file].get(&name)
    }

    pub fn in_innermost(&self, name: Name<'a>) -> Option<&Binding> {
        match self.in_blocks(name) {
            Some((depth, binding)) => (*depth == self.blocks.declared.len()).then_some(binding),
            None if self.in_block() => None,
            None => self.in_file(name),
        }
    }

    /// All that the open blocks declare and do not hide.
    pub fn in_all_blocks(&self) -> Vec<(Name<'a>, Binding)> {
        let mut seen = FxHashSet::default();
        let names = self.blocks.declared.iter().flatten().filter(|&&name| seen.insert(name));
        names.filter_map(|&name| Some((name, self.in_blocks(name)?.1.clone()))).collect()
    }

    fn in_blocks(&self, name: Name<'a>) -> Option<&(usize, Binding)> {
        self.blocks.bindings.get(&name)?.last()
    }
}
