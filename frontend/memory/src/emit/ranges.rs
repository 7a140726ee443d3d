//! Copying, filling and scrambling ranges of bytes.

use super::cells::is_scalar;
use super::dispatch::Spot;
use super::{Emitter, Role, below, subtract};
use crate::layout::{Span, unsigned};
use crate::offsets::Offsets;
use crate::pointees::{Pointees, Target};
use crate::points_to::bytes_of;
use crate::regions::{RegionId, RegionKind};
use cpa_ir::cfa::{Input, InputKind, Op, Range};
use cpa_ir::expr::{BinaryOp, Expr, Type, VarId};
use cpa_ir::program::Place;
use std::collections::{BTreeMap, BTreeSet};

/// The elements of an array that are filled one by one. More are filled as a range.
const MAX_STORES: usize = 16;
/// The objects that a deep scramble finds by following actual pointers.
const MAX_FOLLOWED: usize = 32;

#[derive(Clone, Copy)]
pub(super) enum Filling<'a> {
    Byte(&'a Expr),
    Unknown(&'a Input),
    /// Unknown, at addresses that nothing has used yet.
    Fresh(&'a Input),
}

impl Emitter<'_> {
    pub(super) fn copy(&mut self, to: &Place, from: &Place, bytes: &Expr) {
        let bytes = self.length(bytes);
        let Some(pieces) = self.regions.pieces.get(&self.edge) else {
            return self.dispatch(from, &[], &mut |this, source| {
                this.note_bounds(source, &bytes);
                this.dispatch(to, &[], &mut |this, spot| this.copy_range(spot, source, &bytes));
            });
        };
        let temporaries: Vec<_> = pieces.iter().map(|piece| self.out.temporary(piece.ty)).collect();
        self.dispatch(from, &temporaries, &mut |this, spot| {
            this.note_bounds(spot, &bytes);
            for (piece, &temporary) in pieces.iter().zip(&temporaries) {
                let value = this.read(spot, piece.at.first, piece.ty, this.holds_pointers(piece));
                this.out.assign(temporary, value);
            }
        });
        self.dispatch(to, &[], &mut |this, spot| {
            this.within_bounds(spot, &bytes, |this| {
                for (piece, &temporary) in pieces.iter().zip(&temporaries) {
                    this.write(spot, piece.at.first, &Expr::var(temporary, piece.ty));
                }
            });
        });
    }

    /// Both regions consist of one array, and the two are alike.
    fn copy_range(&mut self, to: &Spot, from: &Spot, bytes: &Expr) {
        let range = Range { start: to.index.clone(), count: self.clamp(to, bytes) };
        let cells = |spot: &Spot| self.regions.all[spot.region].layout.cells();
        for (cell, source) in cells(to).zip(cells(from)).collect::<Vec<_>>() {
            let (array, source) =
                (self.cell_variable(to.region, cell), self.cell_variable(from.region, source));
            self.out.push(Op::Copy {
                array,
                range: range.clone(),
                source,
                source_start: from.index.clone(),
            });
            self.mark_written(to.kind, cell, Some(&range), true);
        }
    }

    pub(super) fn fill(&mut self, place: &Place, bytes: &Expr, filling: Filling) {
        let bytes = self.length(bytes);
        self.dispatch(place, &[], &mut |this, spot| {
            let size = spot.sizes.map(|(size, _)| u128::from(size));
            let is_whole = spot.at == Offsets::ZERO && size.is_some() && size == bytes.as_const();
            if is_whole && matches!(spot.kind, RegionKind::Single(_)) {
                this.fill_region(spot.region, filling);
            } else if bytes.as_const().is_some() {
                this.within_bounds(spot, &bytes, |this| this.fill_range(spot, &bytes, filling));
            } else {
                let bytes = this.clamp(spot, &bytes);
                this.fill_range(spot, &bytes, filling);
            }
        });
    }

    fn length(&self, bytes: &Expr) -> Expr {
        let known = self.points_to.distance(self.edge, bytes).and_then(Offsets::exact);
        known.map_or_else(|| bytes.clone().cast(self.pointer), |bytes| self.constant(bytes))
    }

    pub(super) fn fill_region(&mut self, region: RegionId, filling: Filling) {
        let kind = self.regions.all[region].kind;
        for cell in self.regions.all[region].layout.cells() {
            let var = self.cell_variable(region, cell);
            self.fill_variable(var, filling);
            self.mark_written(kind, cell, None, matches!(filling, Filling::Byte(_)));
        }
    }

    pub(super) fn fill_range(&mut self, spot: &Spot, bytes: &Expr, filling: Filling) {
        let length = bytes.as_const().and_then(|bytes| i64::try_from(bytes).ok());
        for cell in self.regions.all[spot.region].layout.cells() {
            let distances = cell.at.minus(spot.at).between(0, length.unwrap_or(i64::MAX));
            let distances: Vec<_> = distances.take(MAX_STORES + 1).collect();
            if distances.is_empty() {
                continue;
            }
            let var = self.cell_variable(spot.region, cell);
            if is_scalar(spot.kind, cell) {
                let is_inside = below(&subtract(&self.constant(cell.at.first), &spot.index), bytes);
                self.when(is_inside, |this| this.fill_variable(var, filling));
            } else if length.is_some() && distances.len() <= MAX_STORES {
                for distance in distances {
                    let value = self.element(cell, filling);
                    self.write_cell(spot, distance, cell, value);
                }
            } else {
                self.fill_elements(
                    spot,
                    cell,
                    Range { start: spot.index.clone(), count: bytes.clone() },
                    filling,
                );
            }
        }
    }

    fn fill_elements(&mut self, spot: &Spot, cell: &Span, range: Range, filling: Filling) {
        let array = self.cell_variable(spot.region, cell);
        self.mark_written(spot.kind, cell, Some(&range), matches!(filling, Filling::Byte(_)));
        match filling {
            Filling::Byte(byte) => {
                self.out.push(Op::Fill { array, range: Some(range), value: repeat(byte, cell.ty) })
            }
            Filling::Unknown(_) => {
                let source = self.out.temporary(cell.ty);
                self.out.cfa.variables[source].index = Some(self.pointer);
                self.fill_variable(source, filling);
                self.out.push(Op::Copy { array, source_start: range.start.clone(), range, source });
            }
            Filling::Fresh(_) => {}
        }
    }

    fn element(&mut self, cell: &Span, filling: Filling) -> Expr {
        if let Filling::Byte(byte) = filling {
            return repeat(byte, cell.ty);
        }
        let temporary = self.out.temporary(cell.ty);
        self.out.cfa.variables[temporary].is_pointer = self.holds_pointers(cell);
        self.fill_variable(temporary, filling);
        self.out.cfa.read(temporary)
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
            (Filling::Unknown(input) | Filling::Fresh(input), _) => {
                let mut input = input.clone();
                if variable.in_source && input.kind == InputKind::Uninitialized {
                    input.name = variable.name.as_str().into();
                }
                let input = self.out.cfa.inputs.push(input);
                self.havoc(var, input);
            }
        }
    }

    fn mark_written(
        &mut self,
        kind: RegionKind,
        cell: &Span,
        range: Option<&Range>,
        is_written: bool,
    ) {
        if kind == RegionKind::Outside {
            let (array, value) = (
                self.variable(Role::Written(cell.at)),
                Expr::constant(Type::BYTE, is_written.into()),
            );
            self.out.push(Op::Fill { array, range: range.cloned(), value });
        }
    }

    pub(super) fn scramble(
        &mut self,
        place: &Place,
        bytes: Option<&Expr>,
        deep: bool,
        input: &Input,
    ) {
        let mut budget = MAX_FOLLOWED;
        let base = self.points_to.base(self.edge, &place.base);
        if deep || bytes.is_none() {
            self.dispatch(place, &[], &mut |this, spot| {
                if deep {
                    this.scramble_behind(spot, &base, input, &mut budget);
                }
                if bytes.is_none() {
                    this.scramble_object(spot, input);
                }
            });
        }
        if let Some(bytes) = bytes {
            self.fill(place, bytes, Filling::Unknown(input));
        }
    }

    fn scramble_object(&mut self, spot: &Spot, input: &Input) {
        let filling = Filling::Unknown(input);
        match spot.kind {
            RegionKind::Single(_) => self.fill_region(spot.region, filling),
            RegionKind::Outside => {
                let is_null = spot.pointer.clone().equals(self.constant(0));
                self.when(!is_null, |this| this.fill_region(spot.region, filling));
            }
            RegionKind::Pool(_) => {
                let (offset, size) = self.extent(spot);
                let index = subtract(&spot.index, &offset);
                let start =
                    Spot { at: Offsets::ZERO, index, pointer: spot.pointer.clone(), ..*spot };
                self.fill_range(&start, &size, filling);
            }
        }
    }

    /// Scrambles what the pointers in the spot's object lead to: exactly as far as the pointers
    /// are at known offsets, and from there on all that they could lead to.
    fn scramble_behind(
        &mut self,
        spot: &Spot,
        pointees: &Pointees,
        input: &Input,
        budget: &mut usize,
    ) {
        let members = pointees.iter().filter(|(target, _)| self.regions.of[target] == spot.region);
        let mut slots = BTreeMap::<_, Pointees>::new();
        for (slot, value) in members.flat_map(|(target, _)| self.points_to.pointers_in(target)) {
            slots.entry(slot).or_default().join(value);
        }
        let mut beyond = Pointees::default();
        for (slot, mut value) in slots {
            let is_followed =
                spot.kind != RegionKind::Outside && slot.bytes == bytes_of(self.pointer);
            let Some(at) = slot.at.exact().filter(|_| is_followed && *budget > 0) else {
                beyond.join(&value);
                continue;
            };
            *budget -= 1;
            let offset = self.extent(spot).0;
            let index = subtract(&spot.index, &offset);
            let start = Spot { at: Offsets::ZERO, index, pointer: spot.pointer.clone(), ..*spot };
            let pointer = self.read(&start, at, self.pointer, true);
            let pointer = self.out.snapshot(pointer);
            // The slot can also hold what was there before any pointer was stored.
            value.add(Target::Outside, Offsets::ZERO);
            let pointees = self.points_to.as_pointer(&value);
            self.dispatch_on(
                &pointer,
                &value,
                (&self.constant(0), Offsets::ZERO),
                &[],
                &mut |this, next| {
                    if next.kind != RegionKind::Outside {
                        this.scramble_behind(next, &pointees, input, budget);
                    }
                    this.scramble_object(next, input);
                },
            );
        }
        let approximate = Input { kind: InputKind::Approximation, ..input.clone() };
        let reachable = self.points_to.reachable(&beyond).into_iter();
        let regions: BTreeSet<_> = reachable.map(|target| self.regions.of[&target]).collect();
        for region in regions {
            self.fill_region(region, Filling::Unknown(&approximate));
        }
    }
}

/// The value of type `ty` whose bytes all are `byte`.
fn repeat(byte: &Expr, ty: Type) -> Expr {
    let raw = unsigned(bytes_of(ty));
    Expr::binary(BinaryOp::Mul, byte.clone().cast(raw), Expr::constant(raw, u128::MAX / 255))
        .bitcast(ty)
}
