//! Drops the events that only a property can need, and reads what the others say of objects.

use cpa_ir::event::{Event, Events};
use cpa_ir::program::{Instruction, ObjectId, Program};
use rustc_hash::FxHashSet;

/// What holds of objects throughout an execution.
#[derive(Default)]
pub(super) struct Declarations {
    pub constant: FxHashSet<ObjectId>,
    pub foreign: FxHashSet<ObjectId>,
}

pub(super) fn sift(program: &mut Program) -> Declarations {
    let (events, mut declarations) = (Events::new(program), Declarations::default());
    for edge in program.functions.iter_mut().flat_map(|function| &mut function.edges) {
        let Some(occurrence) = events.of(&edge.instruction) else { continue };
        let object = occurrence.arguments.first().and_then(Event::object);
        match occurrence.event {
            Event::Constant => declarations.constant.extend(object),
            Event::Foreign => declarations.foreign.extend(object),
            Event::Allocated(_) | Event::Released(_) | Event::Begin | Event::End => continue,
            Event::UnknownCode(_) | Event::Arguments | Event::VolatileRead => continue,
            Event::IsNull | Event::IsInBounds | Event::IsAt | Event::IsIn => continue,
            _ => {}
        }
        edge.instruction = Instruction::Skip;
    }
    declarations
}
