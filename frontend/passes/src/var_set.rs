//! Persistent sets of variables, for facts that differ little from one location to the next.

use cpa_ir::expr::VarId;
use std::sync::Arc;

const WORDS: usize = 4;
const LEAF_BITS: u32 = 8;
const FANOUT: usize = 4;
const FANOUT_BITS: u32 = 2;

/// A radix tree of bits. An operation that changes nothing returns the same allocation.
#[derive(Clone, Debug)]
pub struct VarSet {
    root: Tree,
    height: u32,
}

type Tree = Option<Arc<Node>>;

#[derive(Debug)]
enum Node {
    Leaf([u64; WORDS]),
    Branch([Tree; FANOUT]),
}

impl VarSet {
    /// The empty set over the ids below `variables`. Only sets of one capacity can be united.
    pub fn new(variables: usize) -> VarSet {
        let height = (0..).find(|&height| variables <= 1 << span_bits(height)).unwrap_or_default();
        VarSet { root: None, height }
    }

    /// Whether it is a member.
    #[inline]
    pub fn contains(&self, var: VarId) -> bool {
        let (mut tree, mut height, index) = (&self.root, self.height, var.index());
        if index >> span_bits(height) != 0 {
            return false;
        }
        loop {
            match tree.as_deref() {
                None => return false,
                Some(Node::Leaf(words)) => {
                    return words[index / 64 % WORDS] >> (index % 64) & 1 == 1;
                }
                Some(Node::Branch(children)) => {
                    height -= 1;
                    tree = &children[(index >> span_bits(height)) % FANOUT];
                }
            }
        }
    }

    /// Makes it a member.
    #[inline]
    pub fn insert(&mut self, var: VarId) {
        if !self.contains(var) {
            self.root = toggle(&self.root, self.height, var.index());
        }
    }

    /// Makes it no member.
    #[inline]
    pub fn remove(&mut self, var: VarId) {
        if self.contains(var) {
            self.root = toggle(&self.root, self.height, var.index());
        }
    }

    /// Adds the members of `other`, and tells whether any was new.
    pub fn unite(&mut self, other: &VarSet) -> bool {
        let (root, grew, _) = union(&self.root, &other.root);
        self.root = root;
        grew
    }

    /// The members in ascending order.
    pub fn to_vec(&self) -> Vec<VarId> {
        let mut members = Vec::new();
        collect(&self.root, self.height, 0, &mut members);
        members
    }
}

#[inline]
fn span_bits(height: u32) -> u32 {
    LEAF_BITS + FANOUT_BITS * height
}

fn toggle(tree: &Tree, height: u32, index: usize) -> Tree {
    if height == 0 {
        let mut words = match tree.as_deref() {
            Some(Node::Leaf(words)) => *words,
            _ => [0; WORDS],
        };
        words[index / 64 % WORDS] ^= 1 << (index % 64);
        return (words != [0; WORDS]).then(|| Arc::new(Node::Leaf(words)));
    }
    let mut children = match tree.as_deref() {
        Some(Node::Branch(children)) => children.clone(),
        _ => Default::default(),
    };
    let child = &mut children[(index >> span_bits(height - 1)) % FANOUT];
    *child = toggle(child, height - 1, index);
    children.iter().any(Option::is_some).then(|| Arc::new(Node::Branch(children)))
}

/// The union, and whether it has more than the left and than the right operand.
fn union(left: &Tree, right: &Tree) -> (Tree, bool, bool) {
    let (Some(a), Some(b)) = (left, right) else {
        return (left.clone().or_else(|| right.clone()), right.is_some(), left.is_some());
    };
    let (mut beyond_left, mut beyond_right) = (false, false);
    let node = match (&**a, &**b) {
        _ if Arc::ptr_eq(a, b) => return (left.clone(), false, false),
        (Node::Leaf(a), Node::Leaf(b)) => {
            let words = std::array::from_fn(|word| a[word] | b[word]);
            (beyond_left, beyond_right) = (words != *a, words != *b);
            Node::Leaf(words)
        }
        (Node::Branch(a), Node::Branch(b)) => Node::Branch(std::array::from_fn(|child| {
            let (tree, more_than_a, more_than_b) = union(&a[child], &b[child]);
            beyond_left |= more_than_a;
            beyond_right |= more_than_b;
            tree
        })),
        _ => unreachable!("sets of one capacity have one height"),
    };
    let tree = match (beyond_left, beyond_right) {
        (_, false) => right.clone(),
        (false, _) => left.clone(),
        _ => Some(Arc::new(node)),
    };
    (tree, beyond_left, beyond_right)
}

fn collect(tree: &Tree, height: u32, first: usize, members: &mut Vec<VarId>) {
    match tree.as_deref() {
        None => {}
        Some(Node::Leaf(words)) => {
            for (position, mut word) in words.iter().copied().enumerate() {
                while word != 0 {
                    members
                        .push(VarId::new(first + 64 * position + word.trailing_zeros() as usize));
                    word &= word - 1;
                }
            }
        }
        Some(Node::Branch(children)) => {
            for (position, child) in children.iter().enumerate() {
                collect(child, height - 1, first + (position << span_bits(height - 1)), members);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    #[test]
    fn behaves_like_an_ordered_set() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut sets = vec![(VarSet::new(5000), BTreeSet::new()); 4];
        for _ in 0..3000 {
            let other = sets[random.usize(..4)].clone();
            let (set, model) = &mut sets[random.usize(..4)];
            let var = VarId::new(random.usize(..100) * 50);
            match random.u8(..10) {
                0 => {
                    assert_eq!(set.unite(&other.0), !other.1.is_subset(model));
                    model.extend(other.1);
                }
                1..=3 => {
                    set.insert(var);
                    model.insert(var);
                }
                _ => {
                    set.remove(var);
                    model.remove(&var);
                }
            }
            assert!(set.to_vec().iter().eq(model.iter()));
        }
    }
}
