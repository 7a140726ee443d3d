//! Drops the events that only a property can need, and reads what the others say of objects.

use cpa_ir::event::{Event, Events};
use cpa_ir::expr::VarId;
use cpa_ir::program::{Instruction, ObjectId, Program};
use rustc_hash::{FxHashMap, FxHashSet};

/// What holds of objects throughout an execution.
#[derive(Default)]
pub(super) struct Declarations {
    pub constant: FxHashSet<ObjectId>,
    pub foreign: FxHashSet<ObjectId>,
    pub temporary: FxHashSet<ObjectId>,
    /// The locals that are allocated each time that they begin, by the pointer to each.
    pub allocated: FxHashMap<VarId, ObjectId>,
    /// The variables that keep an allocation reachable until they expire.
    pub holders: Vec<VarId>,
}

pub(super) fn sift(program: &mut Program) -> Declarations {
    let (events, mut declarations) = (Events::new(program), Declarations::default());
    for edge in program.functions.iter_mut().flat_map(|function| &mut function.edges) {
        let Some(occurrence) = events.of(&edge.instruction) else { continue };
        let object = occurrence.arguments.first().and_then(Event::object);
        match occurrence.event {
            Event::Constant => declarations.constant.extend(object),
            Event::Foreign => declarations.foreign.extend(object),
            Event::Temporary => declarations.temporary.extend(object),
            Event::Call(_) | Event::Result(_) | Event::Return(_) | Event::Finish => {}
            Event::Label(_) | Event::FailedAssertion | Event::Arithmetic(_) | Event::Subscript => {}
            Event::Read | Event::UnknownAccess(_) | Event::Apart | Event::Use => {}
            Event::Reallocate | Event::Initialized => {}
            _ => continue,
        }
        edge.instruction = Instruction::Skip;
    }
    declarations
}
