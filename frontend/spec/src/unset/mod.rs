//! The check `uninitialized`. Each variable and each scalar in memory has a *mask* of the bits that
//! were never set. Masks are copied along with values, and tested where a value is used.

mod bits;

use crate::weaver::{Weaver, add_ghost, around_each_instruction, at_entry, at_exit};
use bits::{Masks, all_of, mask_type, none_of};
use cpa_ir::cfa::{InputKind, Variable};
use cpa_ir::event::{Event, Events, Occurrence};
use cpa_ir::expr::{BinaryOp, Expr, Type, VarId};
use cpa_ir::fault::Fault;
use cpa_ir::program::{Base, Instruction, Place, Program};
use std::collections::{BTreeMap, BTreeSet};

/// A mask of more operators gets a variable.
const MOST_REPEATED: u32 = 32;

pub(crate) fn weave(program: &mut Program) {
    let tracker = Tracker::new(program);
    around_each_instruction(
        program,
        |weaver, instruction, occurrence| tracker.before(weaver, instruction, occurrence),
        |weaver, instruction, occurrence| tracker.after(weaver, instruction, occurrence),
    );
    for function in program.functions.indices() {
        let parameters = program.functions[function].parameters.clone();
        for (parameter, &passed) in parameters.into_iter().zip(&tracker.arguments) {
            if let Some(target) = tracker.masks.variable(parameter) {
                let value = Expr::var(passed, tracker.passed).cast(program.variables[target].ty);
                at_entry(program, function, Instruction::Assign { target, value });
            }
        }
        if let Some(result) = program.functions[function].result {
            let result = Expr::var(result, program.variables[result].ty);
            let unset = tracker.masks.unset(&result, &mut |mask| mask);
            let (target, value) = (tracker.returned, unset.cast(tracker.passed));
            at_exit(program, function, Instruction::Assign { target, value });
        }
    }
}

/// The variables that a value can reach from memory, from a call or from a declaration.
fn can_be_unset(program: &Program) -> BTreeSet<VarId> {
    let events = Events::new(program);
    let mut waiting = Vec::from_iter(program.functions.iter().flat_map(|it| it.parameters.clone()));
    let mut readers = BTreeMap::<VarId, Vec<VarId>>::new();
    for edge in program.functions.iter().flat_map(|function| &function.edges) {
        match &edge.instruction {
            Instruction::Assign { target, value } => {
                value.for_each_var(&mut |var| readers.entry(var).or_default().push(*target))
            }
            Instruction::Load { target, .. } => waiting.push(*target),
            Instruction::Havoc { target, input } if input.kind == InputKind::Uninitialized => {
                waiting.push(*target)
            }
            instruction => waiting.extend(call_result(instruction, events.of(instruction))),
        }
    }
    let mut found = BTreeSet::new();
    while let Some(var) = waiting.pop() {
        found.insert(var);
        waiting.extend(readers.remove(&var).unwrap_or_default());
    }
    found
}

fn call_result(instruction: &Instruction, event: Option<Occurrence>) -> Option<VarId> {
    match instruction {
        Instruction::Call { result, .. } | Instruction::CallPointer { result, .. } => {
            result.filter(|_| event.is_none())
        }
        _ => None,
    }
}

struct Tracker {
    masks: Masks,
    /// The masks on their way into and out of a call, which can be one through a pointer.
    arguments: Vec<VarId>,
    returned: VarId,
    /// The type of those.
    passed: Type,
}

impl Tracker {
    fn new(program: &mut Program) -> Tracker {
        let mut masks = Masks::default();
        for var in can_be_unset(program) {
            let variable = program.variables[var].clone();
            let (name, ty) = (format!("unset({})", variable.name), mask_type(variable.ty));
            let mask = Variable { function: variable.function, ..cpa_ir::generated(name, ty) };
            masks.add(var, &variable, program.variables.push(mask));
        }
        let passed = program.functions.iter().flat_map(|it| it.parameters.iter().chain(&it.result));
        let passed =
            Type::Unsigned(passed.map(|&it| program.variables[it].ty.bits()).fold(8, u32::max));
        let count = program.functions.iter().map(|it| it.parameters.len()).max().unwrap_or(0);
        let mut ghost = |name: &str| add_ghost(program, name, passed, Some(0));
        let arguments =
            (0..count).map(|index| ghost(&format!("unset(argument {index})"))).collect();
        Tracker { masks, arguments, returned: ghost("unset(returned)"), passed }
    }

    fn before(&self, weaver: &mut Weaver, instruction: &Instruction, event: Option<Occurrence>) {
        let Some(Occurrence { event, arguments, result, .. }) = event else {
            self.check_uses(weaver, instruction);
            return self.move_masks(weaver, instruction);
        };
        if matches!(event, Event::Use | Event::Subscript | Event::Read) {
            arguments.iter().for_each(|value| self.needs(weaver, value));
        }
        result.into_iter().for_each(|target| self.set(weaver, target, none_of));
    }

    fn after(&self, weaver: &mut Weaver, instruction: &Instruction, event: Option<Occurrence>) {
        if let Some(target) = call_result(instruction, event) {
            self.set(weaver, target, |ty| {
                Expr::var(self.returned, self.passed).cast(mask_type(ty))
            });
        } else if let Some((Event::Read, [pointer, offset, bytes])) =
            event.map(|it| (it.event, it.arguments))
        {
            needs_range(weaver, pointer, offset, bytes);
        }
    }

    fn check_uses(&self, weaver: &mut Weaver, instruction: &Instruction) {
        instruction.for_each_expression(&mut |value| self.needs_tests(weaver, value));
        for place in instruction.places() {
            if let Base::Pointer(pointer) = &place.base {
                self.needs(weaver, pointer);
            }
            self.needs(weaver, &place.offset);
        }
        match instruction {
            Instruction::Assume(value)
            | Instruction::Allocate { bytes: value, .. }
            | Instruction::Copy { bytes: value, .. }
            | Instruction::Fill { bytes: value, .. } => self.needs(weaver, value),
            Instruction::CallPointer { pointer, arguments, .. } => {
                self.needs(weaver, pointer);
                arguments.iter().for_each(|value| self.needs_tests(weaver, value));
            }
            _ => {}
        }
    }

    /// The memory model itself moves those of ranges.
    fn move_masks(&self, weaver: &mut Weaver, instruction: &Instruction) {
        match instruction {
            Instruction::Assign { target, value } => {
                let unset = self.unset(weaver, value);
                self.set(weaver, *target, |_| unset)
            }
            Instruction::Load { target, place } => {
                let arguments = vec![weaver.pointer_of(place), place.offset.clone()];
                weaver.record(Event::UnsetBits, arguments, self.masks.variable(*target));
            }
            Instruction::Store { place, value } => {
                let arguments =
                    vec![weaver.pointer_of(place), place.offset.clone(), self.unset(weaver, value)];
                weaver.record(Event::SetUnsetBits, arguments, None);
            }
            Instruction::Havoc { target, input } if input.kind == InputKind::Uninitialized => {
                self.set(weaver, *target, all_of)
            }
            Instruction::Havoc { target, .. }
            | Instruction::AddressOf { target, .. }
            | Instruction::Allocate { target, .. }
            | Instruction::BytesLeft { target, .. } => self.set(weaver, *target, none_of),
            Instruction::Call { callee, arguments, .. } => {
                let count = weaver.program.functions[*callee].parameters.len();
                self.pass(weaver, arguments, count);
            }
            Instruction::CallPointer { arguments, .. } => {
                self.pass(weaver, arguments, self.arguments.len())
            }
            _ => {}
        }
    }

    /// A parameter without an argument is not set.
    fn pass(&self, weaver: &mut Weaver, arguments: &[Expr], parameters: usize) {
        for (index, &ghost) in self.arguments.iter().enumerate().take(parameters) {
            let unset =
                arguments.get(index).map_or(all_of(self.passed), |it| self.unset(weaver, it));
            weaver.assign(ghost, unset.cast(self.passed));
        }
    }

    /// `unset` is given the type of the variable.
    fn set(&self, weaver: &mut Weaver, var: VarId, unset: impl FnOnce(Type) -> Expr) {
        if let Some(mask) = self.masks.variable(var) {
            weaver.assign(mask, unset(weaver.program.variables[var].ty));
        }
    }

    fn needs(&self, weaver: &mut Weaver, value: &Expr) {
        let unset = self.unset(weaver, value);
        fail_if(weaver, unset.cast(Type::Bool), value);
    }

    fn needs_tests(&self, weaver: &mut Weaver, value: &Expr) {
        let steers = self.masks.steers(value, &mut |mask| share(weaver, mask));
        fail_if(weaver, steers, value);
    }

    fn unset(&self, weaver: &mut Weaver, value: &Expr) -> Expr {
        self.masks.unset(value, &mut |mask| share(weaver, mask))
    }
}

fn share(weaver: &mut Weaver, mask: Expr) -> Expr {
    if mask.size() <= MOST_REPEATED {
        return mask;
    }
    let (ty, kept) = (mask.ty(), weaver.temporary(mask.ty(), false));
    weaver.assign(kept, mask);
    Expr::var(kept, ty)
}

fn fail_if(weaver: &mut Weaver, condition: Expr, value: &Expr) {
    weaver.when(condition, |weaver| {
        weaver.record(Event::BlameValue, vec![value.clone()], None);
        weaver.fault(Fault::Uninitialized);
    });
}

/// Tests any one byte of a range. The execution that chooses none goes on.
fn needs_range(weaver: &mut Weaver, pointer: &Expr, offset: &Expr, bytes: &Expr) {
    let index = weaver.temporary(offset.ty(), false);
    weaver.havoc(index, InputKind::Property, "a byte that the library reads");
    // Zero is the choice of a replay that has none.
    let index = Expr::unary(cpa_ir::expr::UnaryOp::Not, Expr::var(index, offset.ty()));
    weaver.when(Expr::less(&index, bytes), |weaver| {
        let offset = Expr::binary(BinaryOp::Add, offset.clone(), index);
        let [byte, mask] = [(); 2].map(|()| weaver.temporary(Type::BYTE, false));
        weaver.record(Event::UnsetBits, vec![pointer.clone(), offset.clone()], Some(mask));
        let place = Place { base: Base::Pointer(pointer.clone()), offset };
        weaver.emit(Instruction::Load { target: byte, place });
        fail_if(weaver, Expr::var(mask, Type::BYTE).cast(Type::Bool), &Expr::var(byte, Type::BYTE));
        weaver.exclude(Expr::bool(true));
    });
}
