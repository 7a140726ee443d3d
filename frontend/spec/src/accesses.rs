//! The checks of accesses to memory: `null-dereference`, `use-after-free`, `bounds`,
//! `constant-write` and `overlap`.

use crate::arithmetic::is_not_below;
use crate::constants::Constants;
use crate::weaver::Weaver;
use cpa_ir::cfa::InputKind;
use cpa_ir::event::{Access, Event, Occurrence};
use cpa_ir::expr::{Expr, Type};
use cpa_ir::fault::Fault;
use cpa_ir::program::{Base, Instruction, Place};
use cpa_ir::property::{Check, MemoryProperty, Specification};

pub(crate) fn are_checked(specification: &Specification) -> bool {
    let is_about_accesses = |check| check != Check::InvalidFree;
    Check::MEMORY.iter().any(|&check| is_about_accesses(check) && specification.is_checked(check))
}

pub(crate) fn guard(
    weaver: &mut Weaver,
    (specification, constants): (&Specification, &Constants),
    instruction: &Instruction,
    occurrence: Option<Occurrence>,
) {
    if let Some(Event::UnknownAccess(name)) = occurrence.map(|at| at.event) {
        return weaver.unsupported(&format!("the accesses of the library function {name}"));
    } else if !are_checked(specification) {
        return;
    }
    let checker = Checker { specification, constants };
    let word = Type::Unsigned(specification.data_model.pointer_bits());
    let size = |ty: Type| Expr::constant(word, (ty.bits() / 8).into());
    let mut check =
        |access, place, bytes: Expr| checker.access(weaver, Range { access, place, bytes });
    match (instruction, occurrence.map(|at| (at.event, at.arguments))) {
        (Instruction::Load { target, place }, _) => {
            let bytes = size(weaver.program.variables[*target].ty);
            checker.access(weaver, Range { access: Access::Read, place, bytes });
        }
        (Instruction::Store { place, value }, _) => check(Access::Write, place, size(value.ty())),
        (Instruction::Copy { to, from, bytes }, _) => {
            check(Access::Read, from, bytes.clone());
            check(Access::Write, to, bytes.clone());
        }
        // This is how a local begins, and no access.
        (Instruction::Scramble { place: Place { base: Base::Object(_), .. }, input, .. }, _)
            if input.kind == InputKind::Uninitialized => {}
        (Instruction::Fill { to: place, bytes, .. }, _)
        | (Instruction::Scramble { place, bytes: Some(bytes), .. }, _) => {
            check(Access::Write, place, bytes.clone())
        }
        (Instruction::CallPointer { pointer, .. }, _) => checker.call(weaver, pointer),
        (_, Some((Event::Read, [pointer, offset, bytes]))) => {
            let (place, bytes) = (&place_of(pointer, offset), bytes.clone());
            checker.library_read(weaver, Range { access: Access::Read, place, bytes });
        }
        (_, Some((Event::Apart, ranges))) => overlap(weaver, ranges),
        // SV-COMP's `valid-deref` knows only whole objects.
        (_, Some((Event::Subscript, [index, limit])))
            if specification.checks.contains(&Check::Bounds) =>
        {
            weaver.fault_if(is_not_below(index, limit), Fault::Subscript);
        }
        _ => {}
    }
}

fn place_of(pointer: &Expr, offset: &Expr) -> Place {
    Place { base: Base::Pointer(pointer.clone()), offset: offset.clone() }
}

fn overlap(weaver: &mut Weaver, ranges: &[Expr]) {
    let overlaps = weaver.ask(Event::Overlaps, ranges.to_vec());
    weaver.when(overlaps, |weaver| {
        for (range, access) in ranges.chunks(3).zip([Access::Write, Access::Read]) {
            weaver.record(Event::Blame(access), range.to_vec(), None);
        }
        weaver.fault(Fault::Overlap);
    });
}

struct Range<'a> {
    access: Access,
    place: &'a Place,
    bytes: Expr,
}

impl Range<'_> {
    /// Runs `report` where the condition holds, unless the range is empty.
    fn blame_if(&self, weaver: &mut Weaver, condition: Expr, report: impl FnOnce(&mut Weaver)) {
        weaver.when(self.bytes.clone().cast(Type::Bool).and(condition), |weaver| {
            let pointer = weaver.pointer_of(self.place);
            let arguments = vec![pointer, self.place.offset.clone(), self.bytes.clone()];
            weaver.record(Event::Blame(self.access), arguments, None);
            report(weaver);
        });
    }

    fn fault_if(&self, weaver: &mut Weaver, condition: Expr, fault: Fault) {
        self.blame_if(weaver, condition, |weaver| weaver.fault(fault));
    }
}

struct Checker<'a> {
    specification: &'a Specification,
    constants: &'a Constants,
}

impl Checker<'_> {
    fn forbids_outside(&self) -> bool {
        MemoryProperty::of(&self.specification.property) == Some(MemoryProperty::Safety)
    }

    fn call(&self, weaver: &mut Weaver, pointer: &Expr) {
        if self.specification.is_checked(Check::NullDereference) {
            let is_null = weaver.ask_about(Event::IsNull, pointer);
            weaver.fault_if(is_null, Fault::NullDereference);
        }
        if self.forbids_outside() {
            let is_wild = is_wild(weaver, pointer);
            weaver.fault_if(is_wild, Fault::WildPointer);
        }
    }

    fn access(&self, weaver: &mut Weaver, range: Range) {
        self.check_pointer(weaver, &range);
        if let (Base::Pointer(pointer), true) = (&range.place.base, self.forbids_outside()) {
            let has_object = weaver.ask_about(Event::HasObject, pointer);
            range.blame_if(weaver, !has_object, |weaver| {
                let is_external = weaver.ask_about(Event::IsExternal, pointer);
                weaver.fault_if(!is_external, Fault::WildPointer);
                weaver.unsupported("an access through a pointer from outside");
            });
        }
        self.check_object(weaver, &range);
    }

    /// The library is given its own streams and strings, which are outside memory.
    fn library_read(&self, weaver: &mut Weaver, range: Range) {
        self.check_pointer(weaver, &range);
        if let (Base::Pointer(pointer), true) = (&range.place.base, self.forbids_outside()) {
            let is_wild = is_wild(weaver, pointer);
            range.fault_if(weaver, is_wild, Fault::WildPointer);
        }
        self.check_object(weaver, &range);
    }

    /// A local that is named is alive.
    fn check_pointer(&self, weaver: &mut Weaver, range: &Range) {
        let Base::Pointer(pointer) = &range.place.base else { return };
        if self.specification.is_checked(Check::NullDereference) {
            let is_null = weaver.ask_about(Event::IsNull, pointer);
            range.fault_if(weaver, is_null, Fault::NullDereference);
        }
        if self.specification.is_checked(Check::UseAfterFree) {
            let is_dead = weaver.ask_about(Event::IsDead, pointer);
            range.blame_if(weaver, is_dead, |weaver| {
                let is_on_stack = weaver.ask_about(Event::IsOnStack, pointer);
                weaver.fault_if(is_on_stack, Fault::UseAfterScope);
                weaver.fault(Fault::UseAfterFree);
            });
        }
    }

    fn check_object(&self, weaver: &mut Weaver, range: &Range) {
        let Range { place: Place { base, offset }, bytes, access } = range;
        if self.specification.is_checked(Check::Bounds) {
            let fits = match base {
                Base::Object(object) => {
                    let size = weaver.program.objects[*object].bytes;
                    Expr::fits(offset, bytes, &Expr::constant(offset.ty(), size.into()))
                }
                Base::Pointer(pointer) => weaver
                    .ask(Event::IsInBounds, vec![pointer.clone(), offset.clone(), bytes.clone()]),
            };
            range.fault_if(weaver, !fits, Fault::OutOfBounds);
        }
        if *access == Access::Write && self.specification.is_checked(Check::ConstantWrite) {
            let is_constant = match base {
                Base::Object(object) => Expr::bool(self.constants.is_sealed(*object, weaver)),
                Base::Pointer(pointer) => weaver.ask_about(Event::IsConstant, pointer),
            };
            range.fault_if(weaver, is_constant, Fault::ConstantWrite);
        }
    }
}

/// Whether a pointer that is not null has no object, and cannot have come from other code.
fn is_wild(weaver: &mut Weaver, pointer: &Expr) -> Expr {
    let has_object = weaver.ask_about(Event::HasObject, pointer);
    !has_object.or(weaver.ask_about(Event::IsExternal, pointer))
}
