//! The checks of accesses to memory: `null-dereference` and `bounds`.

use crate::arithmetic::is_not_below;
use crate::checks;
use crate::weaver::Weaver;
use cpa_ir::event::{Event, Occurrence};
use cpa_ir::expr::{Expr, Type};
use cpa_ir::program::{Base, Instruction, Place};
use cpa_ir::property::{Check, Specification};

pub(crate) fn are_checked(specification: &Specification) -> bool {
    checks(specification, Check::Bounds) || checks(specification, Check::NullDereference)
}

pub(crate) fn guard(
    weaver: &mut Weaver,
    specification: &Specification,
    instruction: &Instruction,
    occurrence: Option<Occurrence>,
) {
    if !are_checked(specification) {
        return;
    }
    let mut checker = Checker { weaver, specification };
    let word = Type::Unsigned(specification.data_model.pointer_bits());
    let size = |ty: Type| Expr::constant(word, (ty.bits() / 8).into());
    match (instruction, occurrence.map(|at| (at.event, at.arguments))) {
        (Instruction::Load { target, place }, _) => {
            let bytes = size(checker.weaver.program.variables[*target].ty);
            checker.access(place, &bytes);
        }
        (Instruction::Store { place, value }, _) => checker.access(place, &size(value.ty())),
        (Instruction::Copy { to, from, bytes }, _) => {
            checker.access(from, bytes);
            checker.access(to, bytes);
        }
        (Instruction::Fill { to: place, bytes, .. }, _)
        | (Instruction::Scramble { place, bytes: Some(bytes), .. }, _) => {
            checker.access(place, bytes)
        }
        (Instruction::CallPointer { pointer, .. }, _) => {
            checker.not_null(pointer, Expr::bool(true))
        }
        (_, Some((Event::Read, [pointer, offset, bytes]))) => {
            let place = Place { base: Base::Pointer(pointer.clone()), offset: offset.clone() };
            checker.access(&place, bytes);
        }
        (_, Some((Event::Subscript, [index, limit]))) if checks(specification, Check::Bounds) => {
            checker.weaver.violation_if(is_not_below(index, limit), "index out of bounds");
        }
        (_, Some((Event::UnknownAccess(name), _))) => {
            checker.weaver.unsupported(&format!("the accesses of the library function {name}"));
        }
        _ => {}
    }
}

struct Checker<'a, 'w> {
    weaver: &'a mut Weaver<'w>,
    specification: &'a Specification,
}

impl Checker<'_, '_> {
    fn not_null(&mut self, pointer: &Expr, is_used: Expr) {
        if checks(self.specification, Check::NullDereference) {
            let is_null = self.weaver.ask(Event::IsNull, vec![pointer.clone()]);
            self.weaver.violation_if(is_used.and(is_null), "null dereference");
        }
    }

    fn access(&mut self, Place { base, offset }: &Place, bytes: &Expr) {
        let is_used = bytes.clone().cast(Type::Bool);
        if let Base::Pointer(pointer) = base {
            self.not_null(pointer, is_used.clone());
        }
        if !checks(self.specification, Check::Bounds) {
            return;
        }
        let fits = match base {
            Base::Object(object) => {
                let size = self.weaver.program.objects[*object].bytes;
                Expr::fits(offset, bytes, &Expr::constant(offset.ty(), size.into()))
            }
            Base::Pointer(pointer) => {
                let arguments = vec![pointer.clone(), offset.clone(), bytes.clone()];
                self.weaver.ask(Event::IsInBounds, arguments)
            }
        };
        self.weaver.violation_if(is_used.and(!fits), "access out of bounds");
    }
}
