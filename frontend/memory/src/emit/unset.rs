//! The masks of the bits in memory that were never set. Each cell has one beside it, and the code
//! that reads, writes and copies cells serves the masks too.

use super::dispatch::Spot;
use super::ranges::Filling;
use super::values::Scalar;
use super::{Emitter, Role};
use cpa_ir::cfa::{Input, InputKind, Variable};
use cpa_ir::expr::{Expr, Type, VarId};
use cpa_ir::generated;
use cpa_ir::program::{Base, Place};
use cpa_ir::property::Check;

fn mask_byte(is_unset: bool) -> Expr {
    Expr::constant(Type::BYTE, if is_unset { u128::MAX } else { 0 })
}

fn place_of(pointer: &Expr, offset: &Expr) -> Place {
    Place { base: Base::Pointer(pointer.clone()), offset: offset.clone() }
}

impl Emitter<'_> {
    /// Lets the accesses of `access` go to the masks, if there are any.
    pub(super) fn on_masks(&mut self, access: impl FnOnce(&mut Self)) {
        if self.program.specification.is_checked(Check::Uninitialized) {
            self.is_on_masks = true;
            access(self);
            self.is_on_masks = false;
        }
    }

    pub(super) fn mask_of(&mut self, cell: VarId) -> VarId {
        if let Some(&mask) = self.variables.get(&Role::Unset(cell)) {
            return mask;
        }
        let Variable { ref name, ty, index, .. } = self.out.cfa.variables[cell];
        let mask = Variable { index, ..generated(format!("unset({name})"), ty) };
        self.register(Role::Unset(cell), mask, None)
    }

    pub(super) fn load_mask(&mut self, target: VarId, pointer: &Expr, offset: &Expr) {
        self.on_masks(|this| this.load(target, &place_of(pointer, offset)));
    }

    pub(super) fn store_mask(&mut self, pointer: &Expr, offset: &Expr, mask: &Expr) {
        let mask = Scalar::plain(self.number(mask));
        self.on_masks(|this| {
            this.dispatch(&place_of(pointer, offset), &mut |this, spot| this.write(spot, 0, &mask))
        });
    }

    pub(super) fn fill_masks(&mut self, place: &Place, bytes: &Expr, is_unset: bool) {
        self.on_masks(|this| this.fill(place, bytes, Filling::Byte(&mask_byte(is_unset))));
    }

    pub(super) fn fill_masks_of_object(&mut self, start: &Spot, size: &Expr, is_unset: bool) {
        self.on_masks(|this| this.fill_object(start, size, Filling::Byte(&mask_byte(is_unset))));
    }

    /// Where it is not known how much is written, it is not known what is set.
    pub(super) fn scramble_masks(
        &mut self,
        place: &Place,
        bytes: Option<&Expr>,
        deep: bool,
        input: &Input,
    ) {
        if deep || bytes.is_none() {
            let vague = Input { kind: InputKind::Approximation, ..input.clone() };
            self.on_masks(|this| this.scramble(place, bytes, deep, &vague));
        }
        if let Some(bytes) = bytes {
            self.fill_masks(place, bytes, input.kind == InputKind::Uninitialized);
        }
    }
}
