//! The check `invalid-free`, and what the other checks of lifetimes need to know about `free`.

use crate::weaver::Weaver;
use cpa_ir::event::{Access, Event, Occurrence, Release};
use cpa_ir::expr::{Expr, Type};
use cpa_ir::fault::Fault;
use cpa_ir::property::{Check, Specification};

const FREES_NOTHING: &str =
    "A function without a body frees nothing, and uses no pointer that is dead.";

pub(crate) fn guard(weaver: &mut Weaver, specification: &Specification, occurrence: Occurrence) {
    let checks_frees = specification.is_checked(Check::InvalidFree);
    if !checks_frees && !specification.is_checked(Check::UseAfterFree) {
        return;
    }
    match (occurrence.event, occurrence.arguments) {
        (Event::Released(Release::Free) | Event::Reallocate, [pointer]) => {
            weaver.when(pointer.clone().cast(Type::Bool), |weaver| {
                let is_external = weaver.ask_about(Event::IsExternal, pointer);
                // Outside memory has no lifetimes, so nothing that follows could be told.
                weaver.when(is_external, |it| it.unsupported("freeing a pointer from outside"));
                if checks_frees {
                    check_allocation(weaver, pointer);
                }
            });
        }
        (Event::UnknownCode(_), [_, _, _, ..]) => weaver.note_for_proofs(FREES_NOTHING),
        _ => {}
    }
}

fn check_allocation(weaver: &mut Weaver, pointer: &Expr) {
    let fault_if = |weaver: &mut Weaver, condition: Expr, fault: Fault| {
        weaver.when(condition, |weaver| {
            let zero = Expr::constant(pointer.ty(), 0);
            let arguments = vec![pointer.clone(), zero.clone(), zero];
            weaver.record(Event::Blame(Access::Free), arguments, None);
            weaver.fault(fault);
        })
    };
    let is_on_heap = weaver.ask_about(Event::IsOnHeap, pointer);
    let is_allocation = is_on_heap.and(weaver.ask_about(Event::IsAtStart, pointer));
    fault_if(weaver, !is_allocation, Fault::InvalidFree);
    let is_dead = weaver.ask_about(Event::IsDead, pointer);
    fault_if(weaver, is_dead, Fault::DoubleFree);
}
