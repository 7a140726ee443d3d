//! Craig interpolation from models and unsatisfiable cores, so that any solver will do.
//!
//! To separate A from B: take a model of B, reduce it to one path ([`implicant`]), remove the
//! inputs ([`projection`]), and shrink that cube against A. The interpolant is the conjunction of
//! the negated cubes. [`sequence`] does so along a path, one block a query.

mod block;
mod graph;
mod implicant;
mod load;
mod projection;
mod prover;
mod ranking;
mod sequence;
#[cfg(test)]
mod tests;

pub(crate) use block::{Block, Blocks};
pub(crate) use graph::CutGraph;
pub(crate) use implicant::Implicant;
pub(crate) use projection::Cube;
pub(crate) use prover::{Preimage, Prover};
pub(crate) use sequence::{Interpolation, Segment};

/// Whether the cube `general` holds wherever `special` does, by their literals alone.
pub(crate) fn subsumes(general: &Cube, special: &Cube) -> bool {
    general.len() <= special.len() && general.iter().all(|l| special.binary_search(l).is_ok())
}
