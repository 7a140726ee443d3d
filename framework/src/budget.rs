//! Time limits and cancellation.

use crate::{Result, Stop};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// How long work may go on. Clones share one budget, across threads.
#[derive(Clone, Debug, Default)]
pub struct Budget(Arc<Limits>);

#[derive(Debug, Default)]
struct Limits {
    deadline: Option<Instant>,
    cancelled: OnceLock<Stop>,
    parent: Option<Budget>,
}

impl Budget {
    /// A budget that ends only if it is cancelled.
    pub fn unlimited() -> Budget {
        Budget::default()
    }

    /// A budget that ends with this one or after `limit`, and can be cancelled on its own.
    pub fn child(&self, limit: Option<Duration>) -> Budget {
        let own = limit.and_then(|limit| Instant::now().checked_add(limit));
        let deadline = own.into_iter().chain(self.0.deadline).min();
        Budget(Arc::new(Limits {
            deadline,
            cancelled: OnceLock::new(),
            parent: Some(self.clone()),
        }))
    }

    /// Ends this budget and its children. The first reason stays.
    pub fn cancel(&self, reason: Stop) {
        self.0.cancelled.get_or_init(|| reason);
    }

    /// The time until its deadline, if it has one.
    pub fn remaining(&self) -> Option<Duration> {
        self.0.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Fails once the budget has ended. Cheap enough for inner loops.
    pub fn check(&self) -> Result<()> {
        let mut budget = Some(self);
        while let Some(Budget(limits)) = budget {
            if let Some(reason) = limits.cancelled.get() {
                return Err(reason.clone());
            }
            budget = limits.parent.as_ref();
        }
        if self.remaining() == Some(Duration::ZERO) { Err(Stop::Timeout) } else { Ok(()) }
    }

    /// Whether the budget has ended, as a callback for code that does not know budgets.
    pub fn interrupt(&self) -> Arc<dyn Fn() -> bool + Send + Sync> {
        let budget = self.clone();
        Arc::new(move || budget.check().is_err())
    }
}
