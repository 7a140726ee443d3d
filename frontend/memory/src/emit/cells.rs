//! The variables of cells, and reading and writing scalars that span several of them.

use super::dispatch::Spot;
use super::values::Scalar;
use super::{Emitter, Initial, Role, add, is_zero, shifted};
use crate::contents::Slot;
use crate::layout::{Span, unsigned};
use crate::pointees::{Pointees, Target};
use crate::points_to::bytes_of;
use crate::regions::{RegionId, RegionKind};
use cpa_ir::cfa::{InputKind, Op, Pointers, Range};
use cpa_ir::expr::{BinaryOp, Expr, Type, VarId};
use cpa_ir::generated;
use cpa_ir::program::ObjectKind;

/// Whether each object has the cell once, and not once for each element.
pub(super) fn is_field(kind: RegionKind, cell: &Span) -> bool {
    kind != RegionKind::Outside && cell.at.stride == 0
}

impl Emitter<'_> {
    pub(super) fn wide_index(&self) -> Type {
        Type::Unsigned(Pointers::OBJECT.bits() + self.pointer.bits())
    }

    pub(super) fn index_type(&self, region: RegionId) -> Type {
        if self.regions.all[region].has_wide_index { self.wide_index() } else { self.pointer }
    }

    pub(super) fn index_in_pool(&self, object: &Expr, offset: &Expr) -> Expr {
        let start =
            shifted(BinaryOp::Shl, object.clone().cast(self.wide_index()), self.pointer.bits());
        add(&start, &offset.clone().cast(self.wide_index()))
    }

    /// The index of the element that starts `distance` bytes after the spot.
    fn element_index(&self, spot: &Spot, distance: i64) -> Expr {
        let offset = add(&spot.pointer.bits, &self.constant(distance));
        match spot.kind {
            RegionKind::Pool(_) => self.index_in_pool(&spot.pointer.object(), &offset),
            _ => offset.cast(self.index_type(spot.region)),
        }
    }

    /// Nothing for a cell that is a scalar.
    fn index(&self, spot: &Spot, distance: i64, cell: &Span) -> Option<Expr> {
        match (is_field(spot.kind, cell), spot.kind) {
            (true, RegionKind::Single(_)) => None,
            (true, _) => Some(spot.pointer.object()),
            (false, _) => Some(self.element_index(spot, distance)),
        }
    }

    pub(super) fn range(&self, spot: &Spot, bytes: &Expr) -> Range {
        Range {
            start: self.element_index(spot, 0),
            count: bytes.clone().cast(self.index_type(spot.region)),
        }
    }

    pub(super) fn cell_variable(&mut self, region: RegionId, cell: &Span) -> VarId {
        let role = Role::Cell(region, cell.at);
        if let Some(&var) = self.variables.get(&role) {
            return var;
        }
        let kind = self.regions.all[region].kind;
        let every =
            if cell.at.stride == 0 { String::new() } else { format!("/{}", cell.at.stride) };
        let name = format!("{}+{}{every}", self.region_name(region), cell.at.first);
        let mut variable = generated(name, cell.ty);
        variable.index = match (is_field(kind, cell), kind) {
            (true, RegionKind::Single(_)) => None,
            (true, _) => Some(Pointers::OBJECT),
            (false, _) => Some(self.index_type(region)),
        };
        variable.is_pointer =
            cell.ty == self.pointer && cell.read_as_pointer && !cell.read_as_number;
        if let RegionKind::Single(Target::Object(id)) = kind {
            let object = &self.program.objects[id];
            variable.declared = object.position;
            if let ObjectKind::Local(function) = object.kind {
                variable.function = Some(function);
            }
            let mut members = object.members.iter();
            match members.find(|it| it.offset as i64 == cell.at.first && it.ty == cell.ty) {
                Some(member) if is_field(kind, cell) => {
                    variable.name = format!("{}{}", object.name, member.path);
                    variable.in_source = true;
                }
                Some(member) if member.path.matches("[0]").count() == 1 => {
                    variable.name = format!("{}{}", object.name, member.path.replace("[0]", ""));
                }
                _ if cell.at.stride == cell.bytes => variable.name = object.name.clone(),
                _ => {}
            }
        } else if cell.at.stride == cell.bytes {
            variable.name = self.region_name(region);
        }
        let is_outside = kind == RegionKind::Outside;
        let source = if is_outside { InputKind::Environment } else { InputKind::Uninitialized };
        self.register(role, variable, Some(Initial::Unknown(source)))
    }

    /// The pointers that a cell can hold, or hold a part of. Empty if it needs no origins.
    pub(super) fn held_by(&mut self, region: RegionId, cell: &Span) -> Pointees {
        if self.is_on_masks {
            return Pointees::default();
        }
        let (points_to, members) = (self.points_to, &self.regions.all[region].members);
        let held = self.held.entry((region, cell.at)).or_insert_with(|| {
            let (slot, mut held) = (Slot { at: cell.at, bytes: cell.bytes }, Pointees::default());
            let stored = members.iter().flat_map(|&member| points_to.objects_in(member, slot));
            stored.filter(|_| points_to.can_carry(cell.ty)).for_each(|value| _ = held.join(value));
            if !held.is_empty() {
                held.join(&Pointees::any_number());
            }
            held
        });
        held.clone()
    }

    /// The variable of a cell, and the one for its origins if it needs one.
    pub(super) fn cell_variables(
        &mut self,
        region: RegionId,
        cell: &Span,
    ) -> (VarId, Option<VarId>) {
        let var = self.cell_variable(region, cell);
        if self.is_on_masks {
            return (self.mask_of(var), None);
        }
        (var, (!self.held_by(region, cell).is_empty()).then(|| self.origin_of(var)))
    }

    pub(super) fn read_cell(&mut self, spot: &Spot, distance: i64, cell: &Span) -> Scalar {
        let ((var, origin), index) =
            (self.cell_variables(spot.region, cell), self.index(spot, distance, cell));
        let read = |this: &Self, var: VarId| match &index {
            Some(index) => Expr::load(var, index.clone(), this.out.cfa.variables[var].ty),
            None => this.out.cfa.read(var),
        };
        let (bits, origin) = (read(self, var), origin.map(|origin| read(self, origin)));
        let stored = Scalar { bits, origin, pointees: self.held_by(spot.region, cell) };
        if self.is_on_masks { stored } else { self.read_arguments(spot, distance, stored) }
    }

    /// The scalar that starts `distance` bytes after the spot.
    pub(super) fn read(&mut self, spot: &Spot, distance: i64, ty: Type) -> Scalar {
        let layout = &self.regions.all[spot.region].layout;
        let cells = layout.cells_of(spot.at.shifted(distance), bytes_of(ty));
        let parts: Vec<_> = cells
            .iter()
            .map(|(at, cell)| (*at, self.read_cell(spot, distance + at, cell)))
            .collect();
        if let [(_, whole)] = &parts[..] {
            return match self.points_to.can_carry(ty) {
                true => Scalar { bits: whole.bits.clone().bitcast(ty), ..whole.clone() },
                false => Scalar::plain(self.exposed_number(whole).bitcast(ty)),
            };
        }
        let raw = unsigned(bytes_of(ty));
        let mut bits = Expr::constant(raw, 0);
        for (at, part) in &parts {
            let part = self.number_in_pieces(part);
            let widened = part.clone().bitcast(Type::Unsigned(part.ty().bits())).cast(raw);
            bits = bits.or(shifted(BinaryOp::Shl, widened, 8 * *at as u32));
        }
        match self.points_to.can_carry(ty) {
            true => self.reassemble(bits.bitcast(ty), &parts),
            false => Scalar::plain(bits.bitcast(ty)),
        }
    }

    /// Consecutive bytes of one pointer are that pointer again, or a longer part of it.
    fn reassemble(&mut self, number: Expr, parts: &[(i64, Scalar)]) -> Scalar {
        let origins: Option<Vec<_>> =
            parts.iter().map(|(at, it)| Some((*at, it.origin.clone()?))).collect();
        let Some(([(_, first)], rest)) = origins.as_deref().and_then(|it| it.split_first_chunk())
        else {
            return Scalar::plain(number);
        };
        let (first, pointees) = (self.out.snapshot(first.clone()), parts[0].1.pointees.clone());
        let follows = |(at, origin): &(i64, Expr)| {
            origin.clone().equals(add(&first, &Expr::constant(first.ty(), *at as u128)))
        };
        let (object, offset) = self.pointer_of_byte(&first);
        let is_run = (!is_zero(&object)).and(Expr::all(rest.iter().map(follows)));
        let ty = number.ty();
        if !self.points_to.is_word(ty) {
            let origin = Expr::ite(is_run, first.clone(), Expr::constant(first.ty(), 0));
            return Scalar { bits: number, origin: Some(origin), pointees };
        }
        let is_whole = self.out.snapshot(is_run.and(is_zero(&first.cast(Type::BYTE))));
        let origin = Expr::ite(is_whole.clone(), object, Expr::constant(Pointers::OBJECT, 0));
        Scalar {
            bits: Expr::ite(is_whole, offset.cast(ty), number),
            origin: Some(origin),
            pointees,
        }
    }

    pub(super) fn write(&mut self, spot: &Spot, distance: i64, value: &Scalar) {
        let (ty, layout) = (value.bits.ty(), &self.regions.all[spot.region].layout);
        let cells = layout.cells_of(spot.at.shifted(distance), bytes_of(ty));
        if spot.kind == RegionKind::Outside {
            self.escape_outside(value);
            self.hand_over(value);
        }
        if let [(_, cell)] = &cells[..] {
            return self.write_cell(
                spot,
                distance,
                cell,
                value.bits.clone().bitcast(cell.ty),
                value.origin.clone(),
            );
        }
        let origin = match self.points_to.is_word(ty) {
            true => value.origin.as_ref().map(|_| self.first_byte_of(value)),
            false => value.origin.clone(),
        };
        let origin = origin.map(|origin| self.out.snapshot(origin));
        let mut number = self.number_in_pieces(value).bitcast(unsigned(bytes_of(ty)));
        if origin.is_some() {
            number = self.out.snapshot(number);
        }
        for (at, cell) in cells {
            let part =
                shifted(BinaryOp::Shr, number.clone(), 8 * at as u32).cast(unsigned(cell.bytes));
            let origin = origin.as_ref().map(|it| add(it, &Expr::constant(it.ty(), at as u128)));
            self.write_cell(spot, distance + at, &cell, part.bitcast(cell.ty), origin);
        }
    }

    pub(super) fn write_cell(
        &mut self,
        spot: &Spot,
        distance: i64,
        cell: &Span,
        bits: Expr,
        origin: Option<Expr>,
    ) {
        let ((var, origins), index) =
            (self.cell_variables(spot.region, cell), self.index(spot, distance, cell));
        self.remark_overwritten(spot, distance, cell);
        let origin = origin.unwrap_or(Expr::constant(self.origin_type(cell.ty), 0));
        for (array, value) in
            origins.map(|origins| (origins, origin)).into_iter().chain([(var, bits)])
        {
            match index.clone() {
                Some(index) => self.out.push(Op::Store { array, index, value }),
                None => self.out.assign(array, value),
            }
        }
    }
}
