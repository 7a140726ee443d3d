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
    if program.specification.is_checked(Check::UseAfterFree) {
        let flat =
            inline::flatten(&program, &calls::CallGraph::new(&program), &[], inlining_budget);
        let outlived = stale::outlived_locals(&program, &flat, &declarations);
        frames::allocate_locals(&mut program, outlived, &mut declarations);
    }
    if program.specification.is_checked(Check::Leak) {
        declarations.holders = holders::prepare(&mut program, &graph);
    }
    // The steps above can add the functions of events.
    let graph = calls::CallGraph::new(&program);
    let flat = inline::flatten(&program, &graph, &declarations.holders, inlining_budget);
    let analyze = |argv| {
        let points_to = PointsTo::new(&program, &flat, &declarations, argv);
        let regions = Regions::new(&program, &flat, &points_to);
        (points_to, regions)
    };
    let (mut points_to, mut regions) = analyze(Argv::Strings);
    if !regions.keeps_argv_whole {
        (points_to, regions) = analyze(Argv::Approximated);
    }
    emit::emit(&program, &flat, &points_to, &regions)
}
