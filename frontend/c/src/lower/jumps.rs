//! Jumps past declarations. A local that is jumped past must still hold any value, anew each time
//! its block is entered, so jumps are connected only once all blocks are known.

use super::graph::Gap;
use super::lifetimes::OUTERMOST;
use super::value::{Form, Value};
use super::{Lowerer, Result};
use cpa_ir::cfa::{InputKind, Step};
use cpa_ir::expr::{Expr, Type, VarId};
use cpa_ir::program::{Instruction, NodeId};
use indexmap::IndexMap;
use lang_c::span::Span;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// Past this many instructions, the ways into a block share one copy of them.
const MOST_COPIED: usize = 512;

#[derive(Clone)]
pub(super) struct Local<'a> {
    pub name: &'a str,
    pub span: Span,
    pub storage: Value,
}

pub(super) struct Block<'a> {
    pub parent: usize,
    /// Blocks are numbered as they open, so those inside this one are the ones up to here.
    pub last_inside: usize,
    start: Option<Gap>,
    jumps_at_start: usize,
    /// Each with the numbers of jumps and of targets before it.
    locals: Vec<(Local<'a>, usize, usize)>,
}

/// Where a jump goes.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub node: NodeId,
    pub block: usize,
}

struct Label {
    node: NodeId,
    /// Absent until the label is defined.
    block: Option<usize>,
    first_use: Span,
}

pub(super) enum Destination<'a> {
    Label(&'a str),
    Known(Target),
    /// The label that has this address.
    Address(Expr),
    /// The `setjmp` that a `longjmp` is on its way to, or else the caller.
    Landing,
}

#[derive(Default)]
pub(super) struct Jumps<'a> {
    blocks: Vec<Block<'a>>,
    pub current: usize,
    labels: IndexMap<&'a str, Label, FxBuildHasher>,
    /// Each with the node and the block that it leaves, and its offset in the file.
    jumps: Vec<(NodeId, usize, usize, Destination<'a>)>,
    targets: usize,
}

/// The ways into a block from outside it.
#[derive(Default)]
struct Entrances {
    by_destination: FxHashMap<NodeId, NodeId>,
    shared: Option<SharedEntrance>,
}

#[derive(Clone, Copy)]
struct SharedEntrance {
    start: NodeId,
    /// Says where to go on once the locals are unknown.
    selector: VarId,
    /// Where no destination so far was the selected one.
    undecided: NodeId,
}

impl<'a> Jumps<'a> {
    pub fn declare(&mut self, local: Local<'a>) {
        if let Some(block) = self.blocks.get_mut(self.current) {
            block.locals.push((local, self.jumps.len(), self.targets));
        }
    }

    pub fn target(&mut self, node: NodeId) -> Target {
        self.targets += 1;
        self.here(node)
    }

    /// For `break` and `continue`, which pass no declaration.
    pub fn here(&self, node: NodeId) -> Target {
        Target { node, block: self.current }
    }
}

impl<'a> Lowerer<'a> {
    /// Runs `lower` in a new block.
    pub(super) fn in_block<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let index = self.body.jumps.blocks.len();
        let around = (index != OUTERMOST).then_some(self.body.jumps.current);
        self.cross(around, Some(index));
        let start = self.body.graph.open_gap();
        let jumps = &mut self.body.jumps;
        let (parent, jumps_at_start) = (jumps.current, jumps.jumps.len());
        jumps.blocks.push(Block {
            parent,
            last_inside: index,
            start,
            jumps_at_start,
            locals: Vec::new(),
        });
        jumps.current = index;
        self.scopes.enter();
        let result = lower(self)?;
        self.scopes.leave();
        self.cross(Some(index), around);

        let jumps = &mut self.body.jumps;
        jumps.current = parent;
        let last_inside = jumps.blocks.len() - 1;
        let block = &mut jumps.blocks[index];
        block.last_inside = last_inside;
        // Only a local with a target in its scope can be jumped past.
        block.locals.retain(|(_, _, targets)| *targets < jumps.targets);
        let after_a_jump =
            block.locals.iter().filter(|(_, jumps, _)| *jumps > block.jumps_at_start);
        let locals: Vec<_> = after_a_jump.map(|(local, ..)| local.clone()).collect();
        if let Some(start) = block.start {
            self.fill_gap(start, |this| locals.iter().for_each(|local| this.forget(local)));
        }
        Ok(result)
    }

    /// Gives a local any value.
    pub(super) fn forget(&mut self, local: &Local<'a>) {
        let site = std::mem::replace(&mut self.site, local.span.start);
        self.make_unknown(&local.storage, InputKind::Uninitialized, local.name);
        self.site = site;
    }

    pub(super) fn make_unknown(&mut self, storage: &Value, kind: InputKind, name: &str) {
        let input = self.input(kind, name);
        match &storage.form {
            Form::Variable(target) => self.emit(Instruction::Havoc { target: *target, input }),
            Form::Memory(place) => {
                let bytes = self.size_of(&storage.ty).map(|bytes| self.word(bytes));
                self.emit(Instruction::Scramble {
                    place: place.clone(),
                    bytes,
                    deep: false,
                    input,
                });
            }
            _ => {}
        }
    }

    fn label_entry(&mut self, name: &'a str, span: Span) -> &mut Label {
        let graph = &mut self.body.graph;
        let new = || Label { node: graph.reached_node(), block: None, first_use: span };
        self.body.jumps.labels.entry(name).or_insert_with(new)
    }

    pub(super) fn define_label(&mut self, name: &'a str, span: Span) -> Result<()> {
        let node = self.label_entry(name, span).node;
        let block = self.body.jumps.target(node).block;
        if self.label_entry(name, span).block.replace(block).is_some() {
            return Err(self.error_at(span, format!("the label `{name}` is defined twice")));
        }
        self.body.graph.enter(node);
        self.pass_label();
        Ok(())
    }

    pub(super) fn goto(&mut self, name: &'a str, span: Span) {
        self.label_entry(name, span);
        self.leave_for(Destination::Label(name));
    }

    pub(super) fn jump_to_case(&mut self, case: Target) {
        self.leave_for(Destination::Known(case));
    }

    pub(super) fn leave_for(&mut self, destination: Destination<'a>) {
        if let Some(from) = self.body.graph.at.take() {
            self.body.jumps.jumps.push((from, self.body.jumps.current, self.site, destination));
        }
    }

    /// Turns each jump with several destinations into tests, and jumps with one.
    fn expand_indirect_jumps(&mut self) {
        let mut landings = FxHashMap::default();
        for (from, block, site, destination) in std::mem::take(&mut self.body.jumps.jumps) {
            (self.body.graph.at, self.body.jumps.current, self.site) = (Some(from), block, site);
            match destination {
                Destination::Address(address) => self.go_to_address(&address),
                Destination::Landing => match *landings.entry(block).or_insert(from) {
                    first if first == from => self.land_or_unwind(),
                    first => self.body.graph.jump(first),
                },
                direct => self.leave_for(direct),
            }
        }
    }

    pub(super) fn connect_jumps(&mut self) -> Result<()> {
        self.expand_indirect_jumps();
        let Jumps { blocks, labels, jumps, .. } = std::mem::take(&mut self.body.jumps);
        for (name, label) in labels.iter().filter(|(_, label)| label.block.is_none()) {
            if !self.body.is_nested {
                return Err(self.error_at(label.first_use, format!("there is no label `{name}`")));
            }
            (self.body.graph.at, self.site) = (Some(label.node), label.first_use.start);
            self.unsupported("a jump out of a nested function");
        }
        // For each block, the nearest one around it, itself included, that has locals to forget.
        let mut nearest = vec![0; blocks.len()];
        for (index, block) in blocks.iter().enumerate() {
            nearest[index] = if block.locals.is_empty() { nearest[block.parent] } else { index };
        }
        let mut entrances: FxHashMap<usize, Entrances> = FxHashMap::default();
        for (from, source, site, destination) in jumps {
            let Target { mut node, block } = match destination {
                Destination::Known(target) => target,
                Destination::Label(name) => {
                    Target { node: labels[name].node, block: labels[name].block.unwrap_or(0) }
                }
                Destination::Address(_) | Destination::Landing => continue,
            };
            (self.body.graph.at, self.site) = (Some(from), site);
            self.cross(Some(source), Some(block));
            let from = self.body.graph.at;
            let mut block = nearest[block];
            while block != 0 && !(block..=blocks[block].last_inside).contains(&source) {
                node = self.entrance(&blocks[block], entrances.entry(block).or_default(), node);
                block = nearest[blocks[block].parent];
            }
            self.body.graph.at = from;
            self.body.graph.jump(node);
        }
        self.record_lifetimes(&blocks);
        Ok(())
    }

    /// A node from which the block's locals are forgotten on the way to `destination`.
    fn entrance(
        &mut self,
        block: &Block<'a>,
        entrances: &mut Entrances,
        destination: NodeId,
    ) -> NodeId {
        if let Some(&entrance) = entrances.by_destination.get(&destination) {
            return entrance;
        }
        let number = entrances.by_destination.len();
        let entrance = self.body.graph.reached_node();
        entrances.by_destination.insert(destination, entrance);
        if number * block.locals.len() <= MOST_COPIED {
            self.forget_block(block, entrance, destination);
            return entrance;
        }
        let shared = entrances.shared.get_or_insert_with(|| {
            let (start, undecided) =
                (self.body.graph.reached_node(), self.body.graph.reached_node());
            self.forget_block(block, start, undecided);
            SharedEntrance { start, selector: self.temporary(Type::INT, false), undecided }
        });
        let choice = Expr::constant(Type::INT, number as u128);
        let select = Instruction::Assign { target: shared.selector, value: choice.clone() };
        self.edge(entrance, shared.start, select, Step::Plain);
        self.body.graph.at = Some(shared.undecided);
        shared.undecided = self.body.graph.node();
        let selected = Expr::var(shared.selector, Type::INT).equals(choice);
        self.fork(selected, destination, shared.undecided, [Step::Plain; 2]);
        entrance
    }

    fn forget_block(&mut self, block: &Block<'a>, from: NodeId, to: NodeId) {
        self.fill_gap(Gap { from, to }, |this| {
            block.locals.iter().for_each(|(local, ..)| this.forget(local))
        });
    }
}
