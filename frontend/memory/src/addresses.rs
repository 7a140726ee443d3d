//! The address space: code, then the objects that exist once, then the heap, with gaps between
//! all objects. Everything below and above, null and small negative numbers too, is outside.

use super::frames::pointer_type;
use super::inline::Flat;
use super::pointees::Target;
use super::regions::Regions;
use cpa_ir::expr::{BinaryOp, Expr, Type};
use cpa_ir::program::{Instruction, ObjectId, ObjectKind, Program};
use rustc_hash::FxHashMap;

/// Of every address.
pub(super) const ALIGNMENT: u128 = 16;
/// The least distance between two objects.
pub(super) const GAP: u128 = 128;
/// Unused at both ends of the program's addresses, so that no field of an outside object is among them.
const BORDER: u128 = 1 << 20;

/// The bounds of the program's addresses.
fn space(pointer: Type) -> (u128, u128) {
    if pointer.bits() == 32 { (0x1000_0000, 0xf000_0000) } else { (1 << 44, 1 << 62) }
}

pub(super) fn of_code(object: ObjectId, pointer: Type) -> Expr {
    Expr::constant(pointer, code_address(object, pointer))
}

fn code_address(object: ObjectId, pointer: Type) -> u128 {
    space(pointer).0 + BORDER + ALIGNMENT * object.index() as u128
}

pub(super) struct Addresses {
    pointer: Type,
    /// Of all objects, and of the allocations that happen once and have a known size.
    pub fixed: FxHashMap<Target, u128>,
    /// How far a pointer can leave an object with a fixed address and still be known as its own.
    pub slack: u128,
    code_end: u128,
    pub heap_start: u128,
    /// Equal to the start where no address is given out during the execution.
    pub heap_end: u128,
    /// Whether the program can learn any address of its own.
    are_visible: bool,
}

impl Addresses {
    pub fn new(program: &Program, flat: &Flat, regions: &Regions) -> Addresses {
        let pointer = pointer_type(program);
        let (low, high) = space(pointer);
        let gap = ((high - low) / 16 / (regions.sizes.len() as u128 + 1)).clamp(GAP, 1 << 32);
        let code_end = code_address(program.objects.next_idx(), pointer);
        let mut next = code_end;
        let mut fixed = FxHashMap::default();
        for (&target, &size) in &regions.sizes {
            let Some(size) = size.filter(|_| !regions.repeated.contains(&target)) else { continue };
            let alignment = match target {
                Target::Object(id) if matches!(program.objects[id].kind, ObjectKind::Code(_)) => {
                    fixed.insert(target, code_address(id, pointer));
                    continue;
                }
                Target::Object(id) => ALIGNMENT.max(program.objects[id].alignment.into()),
                _ if next + u128::from(size) > high / 2 => continue,
                _ => ALIGNMENT,
            };
            let address = (next + gap).next_multiple_of(alignment);
            fixed.insert(target, address);
            next = address + u128::from(size);
        }
        let heap_start = (next + gap).next_multiple_of(ALIGNMENT);
        let has_heap = fixed.len() < regions.sizes.len();
        let heap_end = if has_heap { heap_start.max(high - BORDER) } else { heap_start };
        let are_visible = flat.instructions.values().any(|instruction| {
            matches!(instruction, Instruction::AddressOf { .. } | Instruction::Allocate { .. })
        });
        Addresses { pointer, fixed, slack: gap / 2, code_end, heap_start, heap_end, are_visible }
    }

    pub fn hold_all_objects(&self) -> bool {
        self.heap_start + BORDER <= space(self.pointer).1
    }

    /// Whether a pointer that is known to be either leads to an object, and not to outside memory.
    pub fn is_own(&self, pointer: &Expr) -> Expr {
        self.is_between(pointer, self.code_end, self.heap_end)
    }

    /// Any value made into a pointer to outside memory.
    pub fn to_outside(&self, value: Expr) -> Expr {
        if !self.are_visible {
            return value;
        }
        let is_own = self.is_between(&value, space(self.pointer).0, self.heap_end + BORDER);
        Expr::ite(is_own, Expr::constant(self.pointer, 0), value)
    }

    fn is_between(&self, value: &Expr, start: u128, end: u128) -> Expr {
        let constant = |bits| Expr::constant(self.pointer, bits);
        let from_start = Expr::binary(BinaryOp::Le, constant(start), value.clone());
        from_start.and(Expr::binary(BinaryOp::Lt, value.clone(), constant(end)))
    }
}
