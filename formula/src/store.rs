//! A persistent map from small numbers to terms.

use cpa_smt::Term;
use std::sync::Arc;

const DIGIT_BITS: u32 = 4;
const FAN_OUT: usize = 1 << DIGIT_BITS;

#[derive(Clone, Debug)]
enum Node {
    Leaf([Option<Term>; FAN_OUT]),
    Inner([Option<Arc<Node>>; FAN_OUT]),
}

/// A trie of fixed shape, so that comparing two stores costs only as much as they differ.
#[derive(Clone, Debug, Default)]
pub(crate) struct Store {
    root: Option<Arc<Node>>,
    /// The number of levels above the leaves.
    height: u32,
}

fn digit(key: usize, level: u32) -> usize {
    (key >> (DIGIT_BITS * level)) % FAN_OUT
}

/// Receives a key and its two values.
type Visit<'a> = dyn FnMut(usize, Option<Term>, Option<Term>) + 'a;

impl Store {
    /// For the keys below `keys`.
    pub(crate) fn new(keys: usize) -> Store {
        Store { root: None, height: keys.max(1).ilog2() / DIGIT_BITS }
    }

    pub(crate) fn get(&self, key: usize) -> Option<Term> {
        let (mut node, mut level) = (self.root.as_deref()?, self.height);
        loop {
            match node {
                Node::Leaf(values) => return values[digit(key, 0)],
                Node::Inner(children) => node = children[digit(key, level)].as_deref()?,
            }
            level -= 1;
        }
    }

    pub(crate) fn set(&mut self, key: usize, value: Option<Term>) {
        let mut slot = &mut self.root;
        for level in (0..=self.height).rev() {
            let empty = || match level {
                0 => Arc::new(Node::Leaf(Default::default())),
                _ => Arc::new(Node::Inner(Default::default())),
            };
            match Arc::make_mut(slot.get_or_insert_with(empty)) {
                Node::Leaf(values) => return values[digit(key, 0)] = value,
                Node::Inner(children) => slot = &mut children[digit(key, level)],
            }
        }
    }

    pub(crate) fn entries(&self) -> Vec<(usize, Term)> {
        let mut entries = Vec::new();
        differences(&self.root, &None, 0, &mut |key, value, _| {
            entries.extend(value.map(|value| (key, value)));
        });
        entries
    }

    /// Gives each key at which `other` differs the value that `resolve` makes of the two.
    pub(crate) fn merge(
        &mut self,
        other: &Store,
        mut resolve: impl FnMut(usize, Option<Term>, Option<Term>) -> Option<Term>,
    ) {
        let mut changes = Vec::new();
        differences(&self.root, &other.root, 0, &mut |key, own, theirs| {
            changes.extend(Some((key, resolve(key, own, theirs))).filter(|new| new.1 != own));
        });
        changes.into_iter().for_each(|(key, value)| self.set(key, value));
    }
}

fn differences(a: &Option<Arc<Node>>, b: &Option<Arc<Node>>, prefix: usize, visit: &mut Visit) {
    if a.as_ref().map(Arc::as_ptr) == b.as_ref().map(Arc::as_ptr) {
        return;
    }
    for position in 0..FAN_OUT {
        let [(a_child, a_value), (b_child, b_value)] = [a, b].map(|node| match node.as_deref() {
            Some(Node::Leaf(values)) => (&None, values[position]),
            Some(Node::Inner(children)) => (&children[position], None),
            None => (&None, None),
        });
        let key = prefix * FAN_OUT + position;
        differences(a_child, b_child, key, visit);
        if a_value != b_value {
            visit(key, a_value, b_value);
        }
    }
}
