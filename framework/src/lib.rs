//! The configurable program analysis framework: the [`Cpa`] trait, composition, the abstract
//! reachability tree, the CPA algorithm, CEGAR, limits, statistics and the [`Registry`].
//!
//! It knows the CFA and no concrete analysis.

mod art;
mod budget;
mod cegar;
mod composite;
mod context;
mod cpa;
mod erased;
pub mod laws;
mod outcome;
mod reachability;
mod registry;
mod stacks;
mod statistics;
mod waitlist;

pub use budget::Budget;
pub use cegar::{PathChecker, SearchOptions, run_cegar};
pub use context::{Algorithm, Context};
pub use cpa::{Adjusted, Cpa, Facts, NoFacts, PathStep, Refinement, Transition};
pub use outcome::{ArtNode, Certificate, Invariant, Move, Outcome, Point, Result, Stop};
pub use registry::{ConfiguredCpa, Entry, NoOptions, Registry, RegistryError, nearest_name};
#[doc(hidden)]
pub use stacks::{StackId, Stacks};
pub use statistics::{Insight, Statistics};
pub use waitlist::Order;
