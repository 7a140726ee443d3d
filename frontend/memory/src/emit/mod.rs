//! Translates the instructions on memory into operations on cells.

mod allocation;
mod builder;
mod cells;
mod dispatch;
mod ranges;

use super::addresses::Addresses;
use super::fixed_index;
use super::frames::pointer_type;
use super::inline::Flat;
use super::offsets::Offsets;
use super::pointees::Target;
use super::points_to::{PointsTo, bytes_of};
use super::regions::{RegionId, Regions};
use builder::Builder;
use cpa_ir::cfa::{Cfa, EdgeId, Failure, Input, InputKind, Op};
use cpa_ir::expr::{BinaryOp, Expr, Type, VarId};
use cpa_ir::program::{Instruction, Program};
use cpa_ir::source::Position;
use cpa_passes::Liveness;
use ranges::Filling;
use rustc_hash::FxHashMap;

/// The variables that stand for memory.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    Cell(RegionId, Offsets),
    /// For a cell of outside memory, 1 where the program has written it.
    Written(Offsets),
    /// For a pool, the size of the object at each address where one starts.
    Sizes(RegionId),
    /// For a pool, the start of the object that each address belongs to.
    Owners(RegionId),
    /// Of an allocation that happens once and has no fixed address.
    Start(Target),
    Size(Target),
    /// The address of the next allocation.
    HeapTop,
}

/// What a variable holds at the entry, unless that is zero.
enum Initial {
    Unknown(InputKind),
    Value(Expr),
}

struct Emitter<'a> {
    program: &'a Program,
    points_to: &'a PointsTo<'a>,
    regions: &'a Regions,
    addresses: &'a Addresses,
    pointer: Type,
    out: Builder,
    /// The edge that is being translated.
    edge: EdgeId,
    variables: FxHashMap<Role, VarId>,
    initial: FxHashMap<VarId, Initial>,
}

pub(super) fn emit(
    program: &Program,
    flat: &Flat,
    points_to: &PointsTo,
    regions: &Regions,
    addresses: &Addresses,
) -> Cfa {
    let mut emitter = Emitter {
        program,
        points_to,
        regions,
        addresses,
        pointer: pointer_type(program),
        out: Builder::without_edges(&flat.cfa),
        edge: EdgeId::new(0),
        variables: FxHashMap::default(),
        initial: FxHashMap::default(),
    };
    for (id, edge) in flat.cfa.edges.iter_enumerated() {
        emitter.edge = id;
        emitter.out.start(edge.from, edge.position, edge.step);
        match (&edge.op, flat.instructions.get(&id)) {
            (_, Some(instruction)) => emitter.translate(instruction),
            (Op::Havoc { target, input }, _) => emitter.havoc(*target, *input),
            (op, _) => emitter.out.push(op.clone()),
        }
        emitter.out.go_to(edge.to);
    }
    emitter.finish(flat.cfa.variables.next_idx())
}

impl Emitter<'_> {
    fn translate(&mut self, instruction: &Instruction) {
        match instruction {
            Instruction::AddressOf { target, object } => {
                let value = self.start_of(Target::Object(*object));
                self.out.assign(*target, value);
            }
            Instruction::Load { target, place } => {
                let variable = &self.out.cfa.variables[*target];
                let (ty, is_pointer) = (variable.ty, variable.is_pointer);
                self.dispatch(place, &[*target], &mut |this, spot| {
                    this.note_bounds(spot, &this.constant(bytes_of(ty)));
                    let value = this.read(spot, 0, ty, is_pointer);
                    this.out.assign(*target, value);
                });
            }
            Instruction::Store { place, value } => self.dispatch(place, &[], &mut |this, spot| {
                let bytes = this.constant(bytes_of(value.ty()));
                this.within_bounds(spot, &bytes, |this| this.write(spot, 0, value));
            }),
            Instruction::BytesLeft { target, place } => {
                self.dispatch(place, &[*target], &mut |this, spot| {
                    let value = this.bytes_left(spot).cast(this.out.cfa.variables[*target].ty);
                    this.out.assign(*target, value);
                })
            }
            Instruction::Allocate { target, bytes, zeroed } => {
                self.allocate(*target, bytes, *zeroed)
            }
            Instruction::Copy { to, from, bytes } => self.copy(to, from, bytes),
            Instruction::Fill { to, byte, bytes } => self.fill(to, bytes, Filling::Byte(byte)),
            Instruction::Scramble { place, bytes, deep, input } => {
                self.scramble(place, bytes.as_ref(), *deep, input)
            }
            _ => {}
        }
    }

    /// Drops the bookkeeping that nothing reads, and gives a first value to what is read early.
    fn finish(mut self, first_added: VarId) -> Cfa {
        self.prepend(|this| {
            if !this.addresses.hold_all_objects() {
                this.out
                    .fail(Failure::Unsupported("objects that do not fit the address space".into()));
            }
            this.record_fixed_extents();
        });
        let liveness = Liveness::new(&self.out.cfa);
        let cfa = &mut self.out.cfa;
        for edge in &mut cfa.edges {
            let is_dead = |var| var >= first_added && !liveness.is_live(edge.to, var);
            let is_hidden = |var: VarId| !cfa.variables[var].in_source;
            if edge.op.written().is_some_and(|var| is_dead(var) && is_hidden(var)) {
                edge.op = Op::Skip;
            }
        }
        fixed_index::make_scalars(cfa, &liveness, first_added);
        let read_early = liveness.live_at(cfa.entry);
        self.prepend(|this| read_early.for_each(|var| this.initialize(var)));
        self.out.cfa
    }

    fn prepend(&mut self, build: impl FnOnce(&mut Self)) {
        let old_entry = self.out.cfa.entry;
        self.out.cfa.entry = self.out.cfa.add_location(self.program.start);
        self.out.start(self.out.cfa.entry, Position::NONE, Default::default());
        build(self);
        self.out.go_to(old_entry);
    }

    fn initialize(&mut self, var: VarId) {
        let variable = &self.out.cfa.variables[var];
        let value = match self.initial.remove(&var) {
            Some(Initial::Unknown(kind)) => {
                let input = Input {
                    kind,
                    name: variable.name.as_str().into(),
                    position: variable.declared,
                };
                let input = self.out.cfa.inputs.push(input);
                return self.havoc(var, input);
            }
            Some(Initial::Value(value)) => value,
            None => Expr::constant(variable.ty, 0),
        };
        self.out.push(match variable.index {
            Some(_) => Op::Fill { array: var, range: None, value },
            None => Op::Assign { target: var, value },
        });
    }

    fn constant(&self, number: impl Into<i128>) -> Expr {
        Expr::constant(self.pointer, number.into() as u128)
    }
}

fn add(left: &Expr, right: &Expr) -> Expr {
    Expr::binary(BinaryOp::Add, left.clone(), right.clone())
}

fn subtract(left: &Expr, right: &Expr) -> Expr {
    match right.as_const() {
        Some(bits) => add(left, &Expr::constant(right.ty(), bits.wrapping_neg())),
        None => Expr::binary(BinaryOp::Sub, left.clone(), right.clone()),
    }
}

fn at_most(left: &Expr, right: &Expr) -> Expr {
    Expr::binary(BinaryOp::Le, left.clone(), right.clone())
}

fn below(left: &Expr, right: &Expr) -> Expr {
    Expr::binary(BinaryOp::Lt, left.clone(), right.clone())
}
