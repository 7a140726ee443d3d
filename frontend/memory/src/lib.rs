//! Replaces pointers by variables and arrays, and calls by copies of their callees. Knows nothing
//! of C's syntax and types, or of solvers.
//!
//! The program is first laid out as one graph ([`inline`]). A points-to analysis of that graph
//! ([`points_to`]) tells which objects each access can mean, and at which offsets. From that,
//! [`regions`] groups the objects and [`layout`] cuts them into cells, and [`emit`] turns each
//! pointer into an object and an offset, and each access into reads and writes of cells.
//! `docs/memory.md` describes the model.

mod calls;
mod contents;
mod definitions;
mod emit;
mod events;
mod fixed_index;
mod frames;
mod holders;
mod inline;
mod layout;
mod offsets;
mod pointees;
mod points_to;
mod regions;
mod stale;
#[cfg(test)]
mod tests;

use cpa_ir::cfa::Cfa;
use cpa_ir::program::Program;
use cpa_ir::property::Check;
use points_to::{Argv, PointsTo};
use regions::Regions;

/// Edges that inlining may add to those of the program.
const INLINING_BUDGET: u64 = 400_000;

/// The CFA that has exactly the executions of `program`.
pub fn resolve(program: Program) -> Cfa {
    resolve_within(program, INLINING_BUDGET)
}

fn resolve_within(mut program: Program, inlining_budget: u64) -> Cfa {
    let mut declarations = events::sift(&mut program);
    let mut program = calls::make_direct(program, &declarations);
    let graph = calls::CallGraph::new(&program);
    let recursive = frames::recursive_locals(&program, &graph);
    frames::allocate_locals(&mut program, recursive, &mut declarations);
    if program.specification.is_checked(Check::Leak) {
        declarations.holders = holders::prepare(&mut program, &graph);
    }
    let mut may_be_outlived = program.specification.is_checked(Check::UseAfterFree);
    loop {
        let graph = calls::CallGraph::new(&program);
        let flat = inline::flatten(&program, &graph, &declarations.holders, inlining_budget);
        let mut points_to = PointsTo::new(&program, &flat, &declarations, Argv::Strings);
        if std::mem::take(&mut may_be_outlived)
            && let outlived = stale::outlived_locals(&flat, &points_to)
            && !outlived.is_empty()
        {
            frames::allocate_locals(&mut program, outlived, &mut declarations);
            continue;
        }
        let mut regions = Regions::new(&program, &flat, &points_to);
        if !regions.keeps_argv_whole {
            points_to = PointsTo::new(&program, &flat, &declarations, Argv::Approximated);
            regions = Regions::new(&program, &flat, &points_to);
        }
        return emit::emit(&program, &flat, &points_to, &regions);
    }
}
