//! Craig interpolation from models and unsatisfiable cores, so that any solver will do. Knows
//! nothing of the CPAs and algorithms that ask for it.
//!
//! To separate A from B: take a model of B, reduce it to one path (`implicant`), remove the
//! inputs (`projection`), and shrink that cube against A. The interpolant is the conjunction of
//! the negated cubes. `sequence` does so along a path, one block a query.
//!
//! Predicate refinement asks through the trait [`Interpolator`], which also has an implementation
//! that leaves the work to Bitwuzla.

mod block;
mod from_solver;
mod graph;
mod implicant;
mod interpolator;
mod load;
mod projection;
mod prover;
mod ranking;
mod sequence;
#[cfg(test)]
mod tests;

pub use block::{Block, Blocks};
pub use from_solver::FromSolver;
pub use graph::CutGraph;
pub use implicant::Implicant;
pub use interpolator::{ErrorPath, FromCores, Interpolants, Interpolator, Unrolled};
pub use projection::Cube;
pub use prover::{Preimage, Prover};
pub use sequence::{Interpolation, Segment};

/// Whether the cube `general` holds wherever `special` does, by their literals alone.
pub fn subsumes(general: &Cube, special: &Cube) -> bool {
    general.len() <= special.len() && general.iter().all(|l| special.binary_search(l).is_ok())
}
