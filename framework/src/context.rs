//! What an algorithm is, and what it is given.

use crate::{Budget, ConfiguredCpa, Outcome, Result, Statistics};
use cpa_frontend::cfa::Cfa;
use std::sync::Arc;

/// Decides whether the error location of a CFA can be reached.
pub trait Algorithm: Send + Sync {
    fn run(&self, context: &Context) -> Result<Outcome>;
}

/// One run of one algorithm on one program. Cheap to clone.
#[derive(Clone)]
#[non_exhaustive]
pub struct Context {
    pub cfa: Arc<Cfa>,
    /// The analyses that the configuration composes, in its order.
    pub cpas: Vec<ConfiguredCpa>,
    pub budget: Budget,
    pub statistics: Statistics,
    /// Whether a report will show the [`crate::Insight`].
    pub wants_insight: bool,
}

impl Context {
    /// A context without limits or analyses.
    pub fn new(cfa: Arc<Cfa>) -> Context {
        Context {
            cfa,
            cpas: Vec::new(),
            budget: Budget::unlimited(),
            statistics: Statistics::default(),
            wants_insight: false,
        }
    }
}
