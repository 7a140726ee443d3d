//! Translates pointers into objects and offsets, and the instructions on memory into operations
//! on cells.

mod addresses;
mod allocation;
mod arguments;
mod arithmetic;
mod builder;
mod cells;
mod comparisons;
mod dispatch;
mod escapes;
mod finish;
mod identity;
mod leaks;
mod ledger;
mod lookup;
mod marking;
mod objects;
mod questions;
mod ranges;
mod remarks;
mod reuse;
mod unknown_code;
mod unset;
mod values;
mod volatile;

use super::frames::pointer_type;
use super::inline::Flat;
use super::offsets::Offsets;
use super::pointees::{Pointees, Target};
use super::points_to::{PointsTo, bytes_of};
use super::regions::{RegionId, Regions};
use builder::Builder;
use cpa_ir::cfa::{Cfa, EdgeId, InputKind, LocationId, Op, Remark, Step};
use cpa_ir::event::{Event, Occurrence};
use cpa_ir::expr::{BinaryOp, Expr, ExprKind, Type, VarId};
use cpa_ir::program::{Instruction, Program};
use index_vec::IndexVec;
use ledger::Ledger;
use objects::Attribute;
use ranges::Filling;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::OnceCell;

/// The variables that stand for memory.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    Cell(RegionId, Offsets),
    /// The [origin](values::Scalar::origin) of the values of a variable or an array.
    Origin(VarId),
    /// Of an object that has a region of its own.
    Attribute(Attribute, Target),
    /// Of all pooled objects, as an array.
    Attributes(Attribute),
    /// Whether unknown code knows the address of an object of the region.
    Escaped(RegionId),
    /// For each object, whether the program has made a number of its address.
    Exposed,
    /// For each such number, the object that it was made of.
    Owners,
    /// Whether two objects gave the same number.
    Collided,
    /// For each object that a loop or a recursion makes, the number of the place that made it.
    Sites,
    /// The bits of a cell that were never set.
    Unset(VarId),
    Remark(Remark),
    Leak(leaks::Ghost),
    NextObject,
    NextAddress,
    /// Of the strings of `argv`: their lengths, their first contents, and their addresses.
    ArgumentLengths,
    ArgumentText,
    ArgumentAddresses,
}

/// What a variable holds at the entry, unless that is zero.
enum Initial {
    Unknown(InputKind),
    Value(Expr),
}

struct Emitter<'a> {
    program: &'a Program,
    flat: &'a Flat<'a>,
    points_to: &'a PointsTo<'a>,
    regions: &'a Regions,
    has_origin: &'a IndexVec<VarId, bool>,
    pointer: Type,
    out: Builder,
    /// The edge that is being translated.
    edge: EdgeId,
    /// The numbers that its expressions have been translated to.
    translated: FxHashMap<Expr, Expr>,
    variables: FxHashMap<Role, VarId>,
    initial: FxHashMap<VarId, Initial>,
    /// The made-up variables that a report shows, so that their writes stay.
    shown: FxHashSet<VarId>,
    /// The pointers that each cell can hold, or hold a part of.
    held: FxHashMap<(RegionId, Offsets), Pointees>,
    objects: objects::Objects,
    ledger: Ledger,
    reuse: OnceCell<reuse::Reuse>,
    /// The objects that a property can follow.
    identified: OnceCell<Pointees>,
    escapes: escapes::Escapes,
    /// Absent unless they are checked.
    leaks: Option<leaks::Leaks>,
    /// Whether the accesses at hand go to the masks of unset bits, and not to the values.
    is_on_masks: bool,
    /// The latest answers that are constants, and the locations that those rule out.
    settled: FxHashMap<VarId, Expr>,
    ruled_out: FxHashSet<LocationId>,
}

pub(super) fn emit(program: &Program, flat: &Flat, points_to: &PointsTo, regions: &Regions) -> Cfa {
    let has_origin = points_to.variables_with_objects(|it| !regions.repeated.contains(&it));
    let mut ledger = Ledger::default();
    loop {
        let mut emitter = Emitter {
            program,
            flat,
            points_to,
            regions,
            has_origin: &has_origin,
            pointer: pointer_type(program),
            out: Builder::without_edges(&flat.cfa),
            edge: EdgeId::new(0),
            translated: FxHashMap::default(),
            variables: FxHashMap::default(),
            initial: FxHashMap::default(),
            shown: FxHashSet::default(),
            held: FxHashMap::default(),
            objects: objects::Objects::new(flat),
            ledger,
            reuse: OnceCell::new(),
            identified: OnceCell::new(),
            escapes: escapes::Escapes::new(flat, points_to, regions),
            leaks: None,
            is_on_masks: false,
            settled: FxHashMap::default(),
            ruled_out: FxHashSet::default(),
        };
        emitter.leaks = leaks::Leaks::new(&mut emitter);
        emitter.translate_all();
        emitter.search_for_leaks();
        match emitter.ledger.next_round() {
            Some(next) => ledger = next,
            None => return emitter.finish(flat.cfa.variables.next_idx()),
        }
    }
}

impl Emitter<'_> {
    fn translate_all(&mut self) {
        let cfa = &self.flat.cfa;
        // The edges of a branch share what computes their conditions.
        let mut branches: FxHashMap<EdgeId, (LocationId, Op)> = FxHashMap::default();
        for (id, edge) in cfa.edges.iter_enumerated() {
            let uses_pointers =
                |op: &Op| op.expressions().any(|it| self.points_to.reads_carrier(it));
            let is_branch = matches!(edge.op, Op::Assume(_));
            if is_branch
                && cfa.locations[edge.from].leaving[0] == id
                && cfa.leaving(edge.from).any(|(_, other)| uses_pointers(&other.op))
            {
                branches.extend(self.translate_branch(edge.from));
            }
            self.edge = id;
            self.translated.clear();
            self.out.start(edge.from, edge.position, edge.step);
            let is_ruled_out = self.is_ruled_out(edge);
            match (&edge.op, self.flat.instructions.get(&id)) {
                (_, Some(instruction)) if is_ruled_out && self.is_blame(instruction) => {}
                (Op::Assume(_), _) if let Some((from, op)) = branches.remove(&id) => {
                    self.out.start(from, edge.position, edge.step);
                    self.out.push(op);
                }
                (_, Some(instruction)) => self.translate(instruction),
                (op, _) => self.translate_operation(op),
            }
            self.out.go_to(edge.to);
        }
    }

    /// Each edge's assumption, and the location at which it can be tested.
    fn translate_branch(&mut self, from: LocationId) -> Vec<(EdgeId, (LocationId, Op))> {
        self.translated.clear();
        let mut assumptions = Vec::new();
        for (id, edge) in self.flat.cfa.leaving(from) {
            if assumptions.is_empty() {
                self.out.start(from, edge.position, Step::Plain);
            }
            self.edge = id;
            assumptions.push((id, edge.op.map_expressions(|condition| self.number(condition))));
        }
        let at = self.out.here();
        assumptions.into_iter().map(|(id, op)| (id, (at, op))).collect()
    }

    fn translate_operation(&mut self, op: &Op) {
        match op {
            // A recursive call saves a variable, and restores it, as it is.
            Op::Store { array, index, value } => {
                if let Some(origin) = value.as_var().and_then(|var| self.origin_variable(var)) {
                    let (array, value) = (self.origin_of(*array), self.out.cfa.read(origin));
                    self.out.push(Op::Store { array, index: index.clone(), value });
                }
            }
            Op::Assign { target, value } if let ExprKind::Load(array, index) = value.kind() => {
                if let Some(origin) = self.origin_variable(*target) {
                    let (array, ty) = (self.origin_of(*array), self.out.cfa.variables[origin].ty);
                    self.out.assign(origin, Expr::load(array, index.clone(), ty));
                }
            }
            Op::Assign { target, value } if self.points_to.reads_carrier(value) => {
                let value = self.scalar(value);
                return self.assign(*target, &value);
            }
            Op::Assign { target, .. } | Op::Havoc { target, .. } => self.clear_origin(*target),
            _ => {}
        }
        self.out.push(op.clone());
    }

    fn translate(&mut self, instruction: &Instruction) {
        match instruction {
            Instruction::AddressOf { target, object } => {
                let value = self.start_of(Target::Object(*object));
                self.assign(*target, &value);
            }
            Instruction::Load { target, place } => self.load(*target, place),
            Instruction::Store { place, value } => {
                let value = self.scalar(value);
                self.dispatch(place, &mut |this, spot| {
                    this.note_bounds(spot, &this.constant(bytes_of(value.bits.ty())));
                    this.write(spot, 0, &value);
                })
            }
            Instruction::BytesLeft { target, place } => self.dispatch(place, &mut |this, spot| {
                let value = this.bytes_left(spot).cast(this.out.cfa.variables[*target].ty);
                this.assign_number(*target, value);
            }),
            Instruction::Allocate { target, bytes, zeroed } => {
                self.allocate(*target, bytes, *zeroed)
            }
            Instruction::Copy { to, from, bytes } => {
                self.copy(to, from, bytes);
                self.on_masks(|this| this.copy(to, from, bytes));
            }
            Instruction::Fill { to, byte, bytes } => {
                let byte = self.number(byte);
                self.fill(to, bytes, Filling::Byte(&byte));
                self.fill_masks(to, bytes, false);
            }
            Instruction::Scramble { place, bytes, deep, input } => {
                self.scramble(place, bytes.as_ref(), *deep, input);
                self.scramble_masks(place, bytes.as_ref(), *deep, input);
            }
            _ if let Some(occurrence) = self.flat.events.of(instruction) => self.happen(occurrence),
            _ => {}
        }
    }

    fn happen(&mut self, Occurrence { event, arguments, result, .. }: Occurrence) {
        match (event, arguments, result) {
            (Event::Allocated(_), [pointer, _, alignment], _) => self.align(pointer, alignment),
            (Event::Released(how), [pointer], _) => self.release(pointer, *how),
            (Event::ReleasedEarlier, [first, last], _) => self.release_earlier(first, last),
            (Event::Expired, [var], _) if let Some(var) = Event::variable(var) => {
                self.clear_origin(var)
            }
            (Event::Begin | Event::End, [object], _)
                if let Some(object) = Event::object(object) =>
            {
                self.begin_or_end(Target::Object(object), *event == Event::Begin)
            }
            (Event::UnknownCode(name), [called, outside, arguments @ ..], _) => {
                self.run_unknown_code(name, called, arguments, result.map(|it| (it, outside)))
            }
            (Event::Arguments, [argc], Some(argv)) => self.make_arguments(argc, argv),
            (Event::VolatileRead, [pointer], _) => self.read_volatile(pointer, result),
            (Event::UnsetBits, [pointer, offset], Some(mask)) => {
                self.load_mask(mask, pointer, offset)
            }
            (Event::SetUnsetBits, [pointer, offset, mask], _) => {
                self.store_mask(pointer, offset, mask)
            }
            (Event::Blame(access), [pointer, offset, bytes], _) => {
                self.blame(*access, pointer, offset, bytes)
            }
            (Event::BlameValue, [value], _) => self.blame_value(value),
            (Event::Checkpoint, in_use, _) => self.checkpoint(in_use),
            (Event::Ending, ..) => self.ending(),
            (question, _, Some(answer)) if let Some(holds) = self.answer(question, arguments) => {
                self.settle(answer, &holds);
                self.out.assign(answer, holds)
            }
            _ => {}
        }
    }

    fn constant(&self, number: impl Into<i128>) -> Expr {
        Expr::constant(self.pointer, number.into() as u128)
    }

    fn when(&mut self, condition: Expr, build: impl FnOnce(&mut Self)) {
        match condition.as_const() {
            Some(0) => {}
            Some(_) => build(self),
            None => {
                let end = self.out.branch(condition);
                build(self);
                self.out.go_to(end);
            }
        }
    }

    /// Runs `body` for as long as the condition holds.
    fn repeat(&mut self, condition: Expr, body: impl FnOnce(&mut Self)) {
        let head = self.out.location();
        self.out.go_to(head);
        let end = self.out.branch(condition);
        body(self);
        self.out.switch(head, end);
    }

    /// Runs `body` for each number from `first` on that is below `end`.
    fn count(
        &mut self,
        (first, end): (Expr, Expr),
        step: u128,
        body: impl FnOnce(&mut Self, &Expr),
    ) {
        let counter = self.out.temporary(first.ty());
        let (number, step) = (self.out.cfa.read(counter), Expr::constant(first.ty(), step));
        self.out.assign(counter, first);
        self.repeat(Expr::less(&number, &end), |this| {
            body(this, &number);
            this.out.assign(counter, add(&number, &step));
        });
    }

    fn either(
        &mut self,
        condition: Expr,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        match condition.as_const() {
            Some(0) => otherwise(self),
            Some(_) => then(self),
            None => {
                let (end, other) = (self.out.location(), self.out.branch(condition));
                then(self);
                self.out.switch(end, other);
                otherwise(self);
                self.out.go_to(end);
            }
        }
    }
}

fn add(left: &Expr, right: &Expr) -> Expr {
    Expr::binary(BinaryOp::Add, left.clone(), right.clone())
}

fn subtract(left: &Expr, right: &Expr) -> Expr {
    match (left.kind(), right.as_const()) {
        (_, Some(bits)) => add(left, &Expr::constant(right.ty(), bits.wrapping_neg())),
        (ExprKind::Binary(BinaryOp::Add, base, offset), _) if base == right => offset.clone(),
        _ => Expr::binary(BinaryOp::Sub, left.clone(), right.clone()),
    }
}

fn is_zero(value: &Expr) -> Expr {
    value.clone().equals(Expr::constant(value.ty(), 0))
}

fn shifted(op: BinaryOp, value: Expr, bits: u32) -> Expr {
    let bits = Expr::constant(value.ty(), bits.into());
    Expr::binary(op, value, bits)
}
