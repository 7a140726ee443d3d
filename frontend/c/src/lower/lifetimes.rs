//! Where locals begin and end. That is known only once all of a function is lowered, since a
//! jump can leave a block before its last declaration.

use super::Lowerer;
use super::graph::Gap;
use super::jumps::Block;
use cpa_ir::event::{Event, Release, Storage};
use cpa_ir::expr::Expr;
use cpa_ir::program::{Instruction, ObjectId, Place};
use rustc_hash::{FxHashMap, FxHashSet};

/// The block that is a function's body.
pub(super) const OUTERMOST: usize = 0;

#[derive(Clone)]
pub(super) enum Owned {
    Object(ObjectId),
    /// An array of variable length, or what `alloca` gave.
    Allocation(Expr),
}

/// A way from one block to another. Without a block: outside the function.
struct Crossing {
    gap: Gap,
    from: Option<usize>,
    to: Option<usize>,
    site: usize,
}

#[derive(Default)]
pub(super) struct Lifetimes {
    owned: Vec<(usize, Owned)>,
    /// No pointer can outlive the other objects.
    pub addressed: FxHashSet<ObjectId>,
    crossings: Vec<Crossing>,
}

impl Lifetimes {
    pub fn own(&mut self, block: usize, owned: Owned) {
        self.owned.push((block, owned));
    }
}

impl Lowerer<'_> {
    /// A new object of `bytes`.
    pub(super) fn allocate(
        &mut self,
        storage: Storage,
        bytes: Expr,
        alignment: Expr,
        zeroed: bool,
    ) -> Place {
        let allocation = |target| Instruction::Allocate { target, bytes: bytes.clone(), zeroed };
        let pointer = self.define(self.word, true, allocation);
        self.record(Event::Allocated(storage), vec![pointer.clone(), bytes, alignment]);
        self.pointer_place(pointer)
    }

    /// A new object that lives until `block` is left.
    pub(super) fn allocate_in(&mut self, block: usize, bytes: Expr, alignment: u64) -> Place {
        let place = self.allocate(Storage::Stack, bytes, self.word(alignment), false);
        if self.is_live() {
            let pointer = self.address(place.clone());
            self.body.lifetimes.own(block, Owned::Allocation(pointer));
        }
        place
    }

    /// Leaves room for the events on the way between two blocks.
    pub(super) fn cross(&mut self, from: Option<usize>, to: Option<usize>) {
        if from != to
            && let Some(gap) = self.body.graph.open_gap()
        {
            self.body.lifetimes.crossings.push(Crossing { gap, from, to, site: self.site });
        }
    }

    pub(super) fn record_lifetimes(&mut self, blocks: &[Block]) {
        let Lifetimes { owned, addressed, crossings } = std::mem::take(&mut self.body.lifetimes);
        let mut by_block: FxHashMap<usize, Vec<Owned>> = FxHashMap::default();
        for (block, owned) in owned {
            if !matches!(owned, Owned::Object(object) if !addressed.contains(&object)) {
                by_block.entry(block).or_default().push(owned);
            }
        }
        // What the blocks around `inner` own, as far as they are not around `other`.
        let only_around = |inner: Option<usize>, other: Option<usize>| {
            let parent = |&block: &usize| (block != OUTERMOST).then(|| blocks[block].parent);
            std::iter::successors(inner.filter(|_| !by_block.is_empty()), parent)
                .take_while(move |&block| {
                    other.is_none_or(|other| !(block..=blocks[block].last_inside).contains(&other))
                })
                .flat_map(|block| by_block.get(&block).into_iter().flatten())
        };
        for Crossing { gap, from, to, site } in crossings {
            self.site = site;
            self.fill_gap(gap, |this| {
                for owned in only_around(from, to) {
                    match owned.clone() {
                        Owned::Object(object) => this.record_on(Event::End, object),
                        Owned::Allocation(pointer) => {
                            this.record(Event::Released(Release::Scope), vec![pointer])
                        }
                    }
                }
                for owned in only_around(to, from) {
                    if let Owned::Object(object) = owned {
                        this.record_on(Event::Begin, *object);
                    }
                }
            });
        }
    }
}
