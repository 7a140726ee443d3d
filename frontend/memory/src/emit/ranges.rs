//! Copying, filling and scrambling ranges of bytes.

use super::cells::is_field;
use super::dispatch::{Destination, Spot};
use super::ledger::Record;
use super::objects::Attribute;
use super::values::Scalar;
use super::{Emitter, Role, is_zero, subtract};
use crate::layout::{Span, unsigned};
use crate::offsets::Offsets;
use crate::pointees::{Pointees, Target};
use crate::points_to::bytes_of;
use crate::regions::{RegionId, RegionKind};
use cpa_ir::cfa::{Failure, Input, InputKind, Op, Range};
use cpa_ir::expr::{BinaryOp, Expr, Type, VarId};
use cpa_ir::program::Place;
use std::collections::BTreeSet;

/// The elements of an array that are filled one by one. More are filled as a range.
const MAX_STORES: usize = 16;

#[derive(Clone, Copy)]
pub(super) enum Filling<'a> {
    Byte(&'a Expr),
    /// Any plain numbers.
    Unknown(&'a Input),
    /// Unknown, in an object that nothing has used yet.
    Fresh(&'a Input),
    /// Any objects too, so that pointers can stay as they are. Only an approximation can be this.
    Anything(&'a Input),
}

impl<'a> Emitter<'a> {
    pub(super) fn copy(&mut self, to: &Place, from: &Place, bytes: &Expr) {
        let bytes = self.length(bytes);
        let (to, from) = (self.destination(to), self.destination(from));
        if let Some(pieces) = self.regions.pieces.get(&self.edge) {
            return self.copy_pieces(&to, &from, &bytes, pieces);
        }
        let input = self.out.input(InputKind::Uninitialized, "memory out of bounds");
        self.dispatch_on(&from, &mut |this, source| {
            this.if_in_bounds(
                source,
                &bytes,
                |this| {
                    this.dispatch_on(&to, &mut |this, spot| this.copy_range(spot, source, &bytes))
                },
                |this| this.fill_at(&to, &bytes, Filling::Unknown(&input)),
            );
        });
    }

    fn copy_pieces(&mut self, to: &Destination, from: &Destination, bytes: &Expr, pieces: &[Span]) {
        let mut values = Vec::new();
        for piece in pieces {
            let (bits, pointees) = (self.out.temporary(piece.ty), self.held_at(from, piece));
            let origin =
                (!pointees.is_empty()).then(|| self.out.temporary(self.origin_type(piece.ty)));
            values.push((bits, origin, pointees));
        }
        let set_origin = |this: &mut Self, var: Option<VarId>, origin: Option<Expr>| {
            if let Some(var) = var {
                let none = Expr::constant(this.out.cfa.variables[var].ty, 0);
                this.out.assign(var, origin.unwrap_or(none));
            }
        };
        self.dispatch_on(from, &mut |this, spot| {
            let read = |this: &mut Self| {
                for (piece, &(bits, origin, _)) in pieces.iter().zip(&values) {
                    let value = this.read(spot, piece.at.first, piece.ty);
                    set_origin(this, origin, value.origin);
                    this.out.assign(bits, value.bits);
                }
            };
            this.if_in_bounds(spot, bytes, read, |this| {
                for &(bits, origin, _) in &values {
                    set_origin(this, origin, None);
                    this.read_beyond(bits);
                }
            });
        });
        self.dispatch_on(to, &mut |this, spot| {
            this.note_bounds(spot, bytes);
            for (piece, (bits, origin, pointees)) in pieces.iter().zip(&values) {
                let (bits, origin) =
                    (this.out.cfa.read(*bits), origin.map(|it| this.out.cfa.read(it)));
                this.write(
                    spot,
                    piece.at.first,
                    &Scalar { bits, origin, pointees: pointees.clone() },
                );
            }
        });
    }

    /// The pointers that a piece of a copy can be, or be a part of.
    fn held_at(&mut self, from: &Destination, piece: &Span) -> Pointees {
        let mut held = Pointees::default();
        let Some(distance) = from.distance.filter(|_| self.points_to.can_carry(piece.ty)) else {
            return held;
        };
        for (region, base) in self.regions.split(&from.pointees) {
            let at = base.plus(distance).plus(piece.at);
            for (_, cell) in self.regions.all[region].layout.cells_of(at, piece.bytes) {
                held.join(&self.held_by(region, &cell));
            }
        }
        held
    }

    /// Both regions consist of one array, and the two are alike.
    fn copy_range(&mut self, to: &Spot, from: &Spot, bytes: &Expr) {
        self.note_bounds(to, bytes);
        let bytes = self.clamp(to, bytes);
        let (range, source_start) = (self.range(to, &bytes), self.range(from, &bytes).start);
        let cells = |spot: &Spot| self.regions.all[spot.region].layout.cells();
        for (cell, source) in cells(to).zip(cells(from)).collect::<Vec<_>>() {
            if to.kind == RegionKind::Outside {
                let held = self.held_by(from.region, source);
                self.may_escape_outside(&held);
                self.may_hand_over(&held);
            }
            self.remark_overwritten_range(to.region, cell);
            let (array, origins) = self.cell_variables(to.region, cell);
            let (source, source_origins) = self.cell_variables(from.region, source);
            let copy = |array, source| Op::Copy {
                array,
                range: range.clone(),
                source,
                source_start: source_start.clone(),
            };
            match (origins, source_origins) {
                (Some(origins), Some(source)) => self.out.push(copy(origins, source)),
                (Some(origins), None) => self.fill_origins(origins, Some(range.clone())),
                (None, _) => {}
            }
            self.out.push(copy(array, source));
        }
    }

    pub(super) fn fill(&mut self, place: &Place, bytes: &Expr, filling: Filling) {
        let (bytes, destination) = (self.length(bytes), self.destination(place));
        self.fill_at(&destination, &bytes, filling);
    }

    fn fill_at(&mut self, destination: &Destination, bytes: &Expr, filling: Filling) {
        self.dispatch_on(destination, &mut |this, spot| {
            if let RegionKind::Single(target) = spot.kind
                && spot.at == Offsets::ZERO
                && bytes
                    .as_const()
                    .is_some_and(|bytes| Some(bytes) == this.regions.sizes[&target].map(u128::from))
            {
                return this.fill_region(spot.region, filling);
            }
            this.note_bounds(spot, bytes);
            let bytes = this.clamp(spot, bytes);
            this.fill_range(spot, &bytes, filling);
        });
    }

    fn length(&mut self, bytes: &Expr) -> Expr {
        match self.points_to.distance(self.edge, bytes).and_then(Offsets::exact) {
            Some(bytes) => self.constant(bytes),
            None => self.number(bytes).cast(self.pointer),
        }
    }

    /// `start` is that of an object of `size`.
    pub(super) fn fill_object(&mut self, start: &Spot, size: &Expr, filling: Filling) {
        if !matches!(start.kind, RegionKind::Pool(_)) {
            return self.fill_region(start.region, filling);
        }
        for cell in self.regions.all[start.region].layout.cells() {
            match is_field(start.kind, cell) {
                true => self.fill_cell(start, 0, cell, filling),
                false => self.fill_elements(start, cell, size, filling),
            }
        }
    }

    pub(super) fn fill_region(&mut self, region: RegionId, filling: Filling) {
        for cell in self.regions.all[region].layout.cells() {
            let (var, origins) = self.cell_variables(region, cell);
            self.remark_overwritten_range(region, cell);
            match (origins, filling) {
                (Some(origins), Filling::Anything(_)) => self.fill_variable(origins, filling),
                (Some(origins), _) => self.fill_origins(origins, None),
                (None, _) => {}
            }
            self.fill_variable(var, filling);
        }
    }

    pub(super) fn fill_range(&mut self, spot: &Spot, bytes: &Expr, filling: Filling) {
        let length = bytes.as_const().and_then(|bytes| i64::try_from(bytes).ok());
        for cell in self.regions.all[spot.region].layout.cells() {
            if !is_field(spot.kind, cell) {
                self.fill_elements(spot, cell, bytes, filling);
            } else if cell.at.minus(spot.at).between(0, length.unwrap_or(i64::MAX)).next().is_some()
            {
                let distance = subtract(&self.constant(cell.at.first), &spot.pointer.bits);
                self.when(Expr::less(&distance, bytes), |this| {
                    this.fill_cell(spot, 0, cell, filling)
                });
            }
        }
    }

    fn fill_elements(&mut self, spot: &Spot, cell: &Span, bytes: &Expr, filling: Filling) {
        let length = bytes.as_const().and_then(|bytes| i64::try_from(bytes).ok());
        let distances = cell.at.minus(spot.at).between(0, length.unwrap_or(i64::MAX));
        let distances: Vec<_> = distances.take(MAX_STORES + 1).collect();
        if distances.is_empty() || length.is_some() && distances.len() <= MAX_STORES {
            return distances.into_iter().for_each(|at| self.fill_cell(spot, at, cell, filling));
        }
        let ((array, origins), range) =
            (self.cell_variables(spot.region, cell), self.range(spot, bytes));
        if !matches!(filling, Filling::Fresh(_)) {
            self.remark_overwritten_range(spot.region, cell);
        }
        match (origins, filling) {
            (None, _) | (_, Filling::Fresh(_)) => {}
            (Some(origins), Filling::Anything(_)) => {
                self.scramble_elements(origins, range.clone(), filling)
            }
            (Some(origins), _) => self.fill_origins(origins, Some(range.clone())),
        }
        match filling {
            Filling::Byte(byte) => {
                self.out.push(Op::Fill { array, range: Some(range), value: repeat(byte, cell.ty) })
            }
            Filling::Fresh(_) => {}
            _ => self.scramble_elements(array, range, filling),
        }
    }

    fn scramble_elements(&mut self, array: VarId, range: Range, filling: Filling) {
        let source = self.out.temporary(self.out.cfa.variables[array].ty);
        self.out.cfa.variables[source].index = Some(range.start.ty());
        self.fill_variable(source, filling);
        self.out.push(Op::Copy { array, source_start: range.start.clone(), range, source });
    }

    fn fill_cell(&mut self, spot: &Spot, distance: i64, cell: &Span, filling: Filling) {
        let any = |this: &mut Self, ty| match filling {
            Filling::Byte(byte) => repeat(byte, ty),
            Filling::Unknown(input) | Filling::Fresh(input) | Filling::Anything(input) => {
                this.out.any(ty, input.kind, &input.name)
            }
        };
        let keeps_pointers =
            matches!(filling, Filling::Anything(_)) && !self.held_by(spot.region, cell).is_empty();
        let origin = keeps_pointers.then(|| any(self, self.origin_type(cell.ty)));
        let bits = any(self, cell.ty);
        self.write_cell(spot, distance, cell, bits, origin);
    }

    fn fill_origins(&mut self, origins: VarId, range: Option<Range>) {
        let variable = &self.out.cfa.variables[origins];
        let value = Expr::constant(variable.ty, 0);
        match variable.index {
            Some(_) => self.out.push(Op::Fill { array: origins, range, value }),
            None => self.out.assign(origins, value),
        }
    }

    fn fill_variable(&mut self, var: VarId, filling: Filling) {
        let variable = &self.out.cfa.variables[var];
        match (filling, variable.index) {
            (Filling::Byte(byte), None) => self.out.assign(var, repeat(byte, variable.ty)),
            (Filling::Byte(byte), Some(_)) => {
                self.out.push(Op::Fill {
                    array: var,
                    range: None,
                    value: repeat(byte, variable.ty),
                });
            }
            (Filling::Unknown(input) | Filling::Fresh(input) | Filling::Anything(input), _) => {
                let mut input = input.clone();
                if variable.in_source && input.kind == InputKind::Uninitialized {
                    input.name = variable.name.as_str().into();
                }
                let input = self.out.cfa.inputs.push(input);
                self.out.push(Op::Havoc { target: var, input });
            }
        }
    }

    pub(super) fn scramble(
        &mut self,
        place: &Place,
        bytes: Option<&Expr>,
        deep: bool,
        input: &Input,
    ) {
        if deep {
            self.scramble_behind(&self.points_to.base(self.edge, &place.base), input);
        }
        if let Some(bytes) = bytes {
            return self.fill(place, bytes, Filling::Unknown(input));
        }
        let is_approximate = input.kind == InputKind::Approximation;
        let filling =
            if is_approximate { Filling::Anything(input) } else { Filling::Unknown(input) };
        self.dispatch(place, &mut |this, spot| this.scramble_object(spot, filling));
    }

    pub(super) fn scramble_object(&mut self, spot: &Spot, filling: Filling) {
        if spot.kind == RegionKind::Outside {
            return self
                .when(!is_zero(&spot.pointer.bits), |this| this.fill_region(spot.region, filling));
        }
        let size = self.attribute(Attribute::Size, &spot.pointer);
        self.fill_object(&self.spot_at_start(&spot.pointer, spot.region), &size, filling);
    }

    /// Scrambles all that the pointers in these objects may lead to.
    fn scramble_behind(&mut self, objects: &Pointees, input: &Input) {
        let mut stored = Pointees::default();
        for (target, _) in objects.iter() {
            stored.join(&self.points_to.held_by(target));
        }
        let reachable = self.points_to.reachable(&stored);
        let approximate = Input { kind: InputKind::Approximation, ..input.clone() };
        if reachable.iter().any(|&target| self.points_to.is_code(target)) {
            self.out.fail(Failure::Unsupported(format!("a call back from {}", input.name).into()));
        }
        let writable =
            reachable.iter().filter(|&&it| it == Target::Outside || self.points_to.is_writable(it));
        for region in writable.map(|target| self.regions.of[target]).collect::<BTreeSet<_>>() {
            self.fill_region(region, Filling::Anything(&approximate));
            if self.regions.all[region].kind != RegionKind::Outside
                && self.ledger.writes(Record::Exposure(region))
            {
                let (array, value) = (self.variable(Role::Exposed), Expr::constant(Type::BYTE, 1));
                match self.regions.all[region].kind {
                    RegionKind::Single(target) => {
                        let index = self.number_of(target);
                        self.out.push(Op::Store { array, index, value })
                    }
                    _ => self.out.push(Op::Fill { array, range: None, value }),
                }
            }
        }
    }
}

/// The value of type `ty` whose bytes all are `byte`.
fn repeat(byte: &Expr, ty: Type) -> Expr {
    let raw = unsigned(bytes_of(ty));
    Expr::binary(BinaryOp::Mul, byte.clone().cast(raw), Expr::constant(raw, u128::MAX / 255))
        .bitcast(ty)
}
