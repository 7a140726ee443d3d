//! Where locals begin and end. That is known only once all of a function is lowered, since a
//! jump can leave a block before its last declaration.

use super::Lowerer;
use super::graph::Gap;
use super::jumps::Block;
use cpa_ir::event::{Event, Release, Storage};
use cpa_ir::expr::{Expr, Type, VarId};
use cpa_ir::program::{Instruction, ObjectId, Place};
use rustc_hash::{FxHashMap, FxHashSet};

/// The block that is a function's body.
pub(super) const OUTERMOST: usize = 0;

#[derive(Clone)]
pub(super) enum Owned {
    Object(ObjectId),
    Variable(VarId),
    /// An array of variable length, or what `alloca` gave, which it can do again and again. The
    /// variables are null until there is one.
    Allocations {
        first: Option<VarId>,
        last: VarId,
    },
}

/// A way from one block to another. Without a block: outside the function.
struct Crossing {
    gap: Gap,
    from: Option<usize>,
    to: Option<usize>,
    site: usize,
}

/// A jump to a label ends the arrays of variable length that are declared after it.
struct PassedLabel {
    gap: Gap,
    block: usize,
    arrays_before: usize,
    site: usize,
}

#[derive(Default)]
pub(super) struct Lifetimes {
    owned: Vec<(usize, Owned)>,
    /// Those of the owned that end sooner, with the full expression that is being lowered.
    temporaries: Vec<(usize, Owned)>,
    /// No pointer can outlive the other objects.
    pub addressed: FxHashSet<ObjectId>,
    crossings: Vec<Crossing>,
    /// Those of the owned that are arrays of variable length.
    arrays: Vec<(usize, Owned)>,
    labels: Vec<PassedLabel>,
}

impl Lifetimes {
    fn own(&mut self, block: usize, owned: Owned) {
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
            let (pointer, last) = (self.address(place.clone()), self.temporary(self.word, true));
            let first = self.interest.lifetimes.then(|| self.temporary(self.word, true));
            if let Some(target) = first {
                let known = Expr::var(target, self.word);
                let value = Expr::ite(known.clone().cast(Type::Bool), known, pointer.clone());
                self.emit(Instruction::Assign { target, value });
            }
            self.emit(Instruction::Assign { target: last, value: pointer });
            self.body.lifetimes.own(block, Owned::Allocations { first, last });
        }
        place
    }

    pub(super) fn allocate_array(&mut self, bytes: Expr, alignment: u64) -> Place {
        let before = self.body.lifetimes.owned.len();
        let place = self.allocate_in(self.body.jumps.current, bytes, alignment);
        let Lifetimes { owned, arrays, .. } = &mut self.body.lifetimes;
        arrays.extend_from_slice(&owned[before..]);
        place
    }

    /// Leaves room for the ends of the arrays that a jump back to here leaves.
    pub(super) fn pass_label(&mut self) {
        if self.interest.lifetimes
            && let Some(gap) = self.body.graph.open_gap()
        {
            let (block, arrays_before) =
                (self.body.jumps.current, self.body.lifetimes.arrays.len());
            self.body.lifetimes.labels.push(PassedLabel {
                gap,
                block,
                arrays_before,
                site: self.site,
            });
        }
    }

    /// A new object that lives until the end of the full expression.
    pub(super) fn allocate_temporary(&mut self, bytes: Expr, alignment: u64) -> Place {
        let before = self.body.lifetimes.owned.len();
        let place = self.allocate_in(self.body.jumps.current, bytes, alignment);
        let Lifetimes { owned, temporaries, .. } = &mut self.body.lifetimes;
        temporaries.extend_from_slice(&owned[before..]);
        place
    }

    /// Those of a full expression that ends here. The block of a `({ ... })` ends its own.
    pub(super) fn take_temporaries(&mut self) -> Vec<Owned> {
        let current = self.body.jumps.current;
        let taken = self.body.lifetimes.temporaries.extract_if(.., |it| it.0 == current);
        taken.map(|it| it.1).collect()
    }

    /// Ends allocations whose block goes on.
    pub(super) fn end_early(&mut self, allocations: &[Owned]) {
        for owned in allocations {
            self.end(owned);
            self.begin(owned);
        }
    }

    /// The place of a new local object. One without a name holds an intermediate value.
    pub(super) fn place_local(&mut self, object: ObjectId, is_named: bool) -> Place {
        // An intermediate value can outlive its block, as that of `({ ... })` does.
        let block = if is_named { self.body.jumps.current } else { OUTERMOST };
        self.body.lifetimes.own(block, Owned::Object(object));
        if is_named || !self.interest.holders {
            return self.object_place(object);
        }
        self.record_on(Event::Temporary, object);
        // What it held the last time keeps nothing reachable.
        self.fill_with_zeros(self.object_place(object), self.objects[object].bytes);
        let pointer = self.address(self.object_place(object));
        self.pointer_place(pointer)
    }

    /// Lets a new local variable expire with its block.
    pub(super) fn own_variable(&mut self, variable: VarId) {
        let declared = &self.variables[variable];
        if self.interest.holders && declared.in_source && declared.ty.bits() <= self.word.bits() {
            self.body.lifetimes.own(self.body.jumps.current, Owned::Variable(variable));
        }
    }

    fn begin(&mut self, owned: &Owned) {
        match *owned {
            Owned::Object(object) => self.record_on(Event::Begin, object),
            Owned::Variable(_) => {}
            Owned::Allocations { first, last } => {
                for target in first.into_iter().chain([last]) {
                    self.emit(Instruction::Assign { target, value: self.word(0) });
                }
            }
        }
    }

    fn end(&mut self, owned: &Owned) {
        match *owned {
            Owned::Object(object) => self.record_on(Event::End, object),
            Owned::Variable(variable) => {
                self.record(Event::Expired, vec![self.word(variable.raw().into())])
            }
            Owned::Allocations { first, last } => {
                let last = Expr::var(last, self.word);
                self.record(Event::Released(Release::Scope), vec![last.clone()]);
                if let Some(first) = first {
                    self.record(Event::ReleasedEarlier, vec![Expr::var(first, self.word), last]);
                }
            }
        }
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
        let Lifetimes { owned, addressed, crossings, arrays, labels, .. } =
            std::mem::take(&mut self.body.lifetimes);
        let mut by_block: FxHashMap<usize, Vec<Owned>> = FxHashMap::default();
        for (block, owned) in owned {
            let is_private = matches!(owned, Owned::Object(object) if !addressed.contains(&object));
            if self.interest.lifetimes || !is_private {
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
        for PassedLabel { gap, block, arrays_before, site } in labels {
            let is_around = |outer: usize| (outer..=blocks[outer].last_inside).contains(&block);
            let later = arrays[arrays_before..].iter().filter(|it| is_around(it.0));
            let later: Vec<_> = later.map(|it| it.1.clone()).collect();
            self.site = site;
            self.fill_gap(gap, |this| this.end_early(&later));
        }
        for Crossing { gap, from, to, site } in crossings {
            self.site = site;
            self.fill_gap(gap, |this| {
                only_around(from, to).for_each(|owned| this.end(owned));
                only_around(to, from).for_each(|owned| this.begin(owned));
            });
        }
    }
}
