//! The variables of cells, and reading and writing scalars that span several of them.

use super::dispatch::Spot;
use super::{Emitter, Initial, Role, add};
use crate::layout::{Span, unsigned};
use crate::pointees::Target;
use crate::points_to::bytes_of;
use crate::regions::{RegionId, RegionKind};
use cpa_ir::cfa::{InputId, InputKind, Op, Variable};
use cpa_ir::expr::{BinaryOp, Expr, Type, VarId};
use cpa_ir::generated;
use cpa_ir::program::ObjectKind;

impl Emitter<'_> {
    /// Any variable but a cell's.
    pub(super) fn variable(&mut self, role: Role) -> VarId {
        if let Some(&var) = self.variables.get(&role) {
            return var;
        }
        let heap = |offset| Some(Expr::constant(self.pointer, self.addresses.heap_end + offset));
        let (name, is_array, initial) = match role {
            Role::Written(at) => (format!("written(outside+{})", at.first), true, None),
            Role::Sizes(region) => (format!("sizes({})", self.region_name(region)), true, None),
            Role::Owners(region) => (format!("owners({})", self.region_name(region)), true, None),
            // Until the allocation, an address that no pointer has.
            Role::Start(target) => (format!("&{}", self.name_of(target)), false, heap(1 << 19)),
            Role::Size(target) => (format!("size({})", self.name_of(target)), false, None),
            Role::HeapTop | Role::Cell(..) => (
                "heap top".to_owned(),
                false,
                Some(Expr::constant(self.pointer, self.addresses.heap_start)),
            ),
        };
        let ty = if matches!(role, Role::Written(_)) { Type::BYTE } else { self.pointer };
        let variable = Variable { index: is_array.then_some(self.pointer), ..generated(name, ty) };
        self.register(role, variable, initial.map(Initial::Value))
    }

    pub(super) fn read_role(&mut self, role: Role) -> Expr {
        Expr::var(self.variable(role), self.pointer)
    }

    pub(super) fn cell_variable(&mut self, region: RegionId, cell: &Span) -> VarId {
        let role = Role::Cell(region, cell.at);
        if let Some(&var) = self.variables.get(&role) {
            return var;
        }
        let kind = self.regions.all[region].kind;
        let every =
            if cell.at.stride == 0 { String::new() } else { format!("/{}", cell.at.stride) };
        let mut variable =
            generated(format!("{}+{}{every}", self.region_name(region), cell.at.first), cell.ty);
        variable.index = (!is_scalar(kind, cell)).then_some(self.pointer);
        // Pointers read from outside memory are made outside pointers where they are read.
        variable.is_pointer = self.holds_pointers(cell) && kind != RegionKind::Outside;
        if let RegionKind::Single(Target::Object(id)) = kind {
            let object = &self.program.objects[id];
            variable.declared = object.position;
            if let ObjectKind::Local(function) = object.kind {
                variable.function = Some(function);
            }
            let mut members = object.members.iter();
            if is_scalar(kind, cell)
                && let Some(member) =
                    members.find(|m| m.offset as i64 == cell.at.first && m.ty == cell.ty)
            {
                (variable.name, variable.in_source) =
                    (format!("{}{}", object.name, member.path), true);
            }
        }
        let is_outside = kind == RegionKind::Outside;
        let origin = if is_outside { InputKind::Environment } else { InputKind::Uninitialized };
        self.register(role, variable, Some(Initial::Unknown(origin)))
    }

    pub(super) fn holds_pointers(&self, cell: &Span) -> bool {
        cell.ty == self.pointer && cell.read_as_pointer && !cell.read_as_number
    }

    fn register(&mut self, role: Role, variable: Variable, initial: Option<Initial>) -> VarId {
        let var = self.out.cfa.variables.push(variable);
        self.variables.insert(role, var);
        self.initial.extend(initial.map(|initial| (var, initial)));
        var
    }

    fn region_name(&self, region: RegionId) -> String {
        match self.regions.all[region].kind {
            RegionKind::Single(target) => self.name_of(target),
            RegionKind::Pool(_) => format!("heap#{}", region.index()),
            RegionKind::Outside => "outside".to_owned(),
        }
    }

    fn name_of(&self, target: Target) -> String {
        match target {
            Target::Object(object) => self.program.objects[object].name.clone(),
            _ => format!("allocation#{}", self.regions.of[&target].index()),
        }
    }

    /// Gives a variable any value, and a pointer one to outside memory.
    pub(super) fn havoc(&mut self, target: VarId, input: InputId) {
        let variable = self.out.cfa.variables[target].clone();
        let is_pointer =
            variable.is_pointer && variable.index.is_none() && variable.ty == self.pointer;
        if !is_pointer || self.addresses.to_outside(self.out.cfa.read(target)).as_var().is_some() {
            return self.out.push(Op::Havoc { target, input });
        }
        // A variable of its own, so that the target still has a single definition.
        let raw = self.out.cfa.variables.push(variable);
        self.out.cfa.variables[raw].in_source = false;
        self.out.push(Op::Havoc { target: raw, input });
        self.out.assign(target, self.addresses.to_outside(self.out.cfa.read(raw)));
    }

    /// The scalar that starts `distance` bytes after the spot.
    pub(super) fn read(&mut self, spot: &Spot, distance: i64, ty: Type, is_pointer: bool) -> Expr {
        let cells =
            self.regions.all[spot.region].layout.cells_of(spot.at.shifted(distance), bytes_of(ty));
        let raw = unsigned(bytes_of(ty));
        let mut parts = Vec::new();
        for (shift, cell) in &cells {
            let var = self.cell_variable(spot.region, cell);
            parts.push((
                *shift,
                match is_scalar(spot.kind, cell) {
                    true => Expr::var(var, cell.ty),
                    false => Expr::load(var, self.index(spot, distance + shift), cell.ty),
                },
            ));
        }
        let value = match &parts[..] {
            [(_, whole)] => whole.clone().bitcast(ty),
            _ => parts
                .into_iter()
                .fold(Expr::constant(raw, 0), |low, (shift, part)| {
                    let widened = part.clone().bitcast(Type::Unsigned(part.ty().bits())).cast(raw);
                    low.or(Expr::binary(
                        BinaryOp::Shl,
                        widened,
                        Expr::constant(raw, 8 * shift as u128),
                    ))
                })
                .bitcast(ty),
        };
        if spot.kind != RegionKind::Outside || !is_pointer || ty != self.pointer {
            return value;
        }
        let written = Expr::load(
            self.variable(Role::Written(cells[0].1.at)),
            self.index(spot, distance),
            Type::BYTE,
        );
        let is_original = written.equals(Expr::constant(Type::BYTE, 0));
        Expr::ite(is_original, self.addresses.to_outside(value.clone()), value)
    }

    pub(super) fn write(&mut self, spot: &Spot, distance: i64, value: &Expr) {
        let bytes = bytes_of(value.ty());
        let raw = unsigned(bytes);
        for (shift, cell) in
            self.regions.all[spot.region].layout.cells_of(spot.at.shifted(distance), bytes)
        {
            let mut part = value.clone();
            if cell.bytes < bytes {
                let bits = Expr::constant(raw, 8 * shift as u128);
                part =
                    Expr::binary(BinaryOp::Shr, part.bitcast(raw), bits).cast(unsigned(cell.bytes));
            }
            self.write_cell(spot, distance + shift, &cell, part.bitcast(cell.ty));
        }
    }

    pub(super) fn write_cell(&mut self, spot: &Spot, distance: i64, cell: &Span, value: Expr) {
        let (array, index) = (self.cell_variable(spot.region, cell), self.index(spot, distance));
        if is_scalar(spot.kind, cell) {
            return self.out.assign(array, value);
        }
        self.out.push(Op::Store { array, index: index.clone(), value });
        if spot.kind == RegionKind::Outside {
            let array = self.variable(Role::Written(cell.at));
            self.out.push(Op::Store { array, index, value: Expr::constant(Type::BYTE, 1) });
        }
    }

    fn index(&self, spot: &Spot, distance: i64) -> Expr {
        add(&spot.index, &self.constant(distance))
    }
}

pub(super) fn is_scalar(kind: RegionKind, cell: &Span) -> bool {
    matches!(kind, RegionKind::Single(_)) && cell.at.stride == 0
}
