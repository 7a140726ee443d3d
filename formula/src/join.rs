//! Joining paths that meet.

use crate::path::{GuardId, Path};
use crate::{Encoder, trace};
use cpa_frontend::expr::VarId;
use cpa_smt::Term;
use std::collections::BTreeMap;

/// Paths on their way up the tree of guards. They are taken where the guard that they have come
/// to, `first` and `rest` all hold.
struct Branch {
    path: Path,
    first: Term,
    rest: Term,
}

impl Encoder {
    /// The union of paths that come from one start by different edges, and so exclude each other.
    ///
    /// What their guards share is factored out: after a diamond the guard is that of its entry
    /// again, and values are chosen by its condition alone. A variable that is not `live` is left
    /// with the value of either side, so nothing may be concluded from it.
    pub fn join(
        &mut self,
        paths: impl IntoIterator<Item = Path>,
        live: &dyn Fn(VarId) -> bool,
    ) -> Option<Path> {
        let mut paths = paths.into_iter().peekable();
        let first = paths.next()?;
        if paths.peek().is_none() {
            return Some(first);
        }
        let mut waiting = BTreeMap::new();
        for path in std::iter::once(first).chain(paths) {
            let at = path.guard_id;
            self.arrive(
                &mut waiting,
                at,
                Branch { path, first: Term::TRUE, rest: Term::TRUE },
                live,
            );
        }
        loop {
            let (at, Branch { mut path, first, rest }) = waiting.pop_last()?;
            let rest = self.terms.and(first, rest);
            let Some(id) = at.filter(|_| !waiting.is_empty()) else {
                self.rewind(&mut path, at);
                return self.assume(path, rest);
            };
            let guard = self.guards.nodes[id];
            let branch = Branch { path, first: guard.condition, rest };
            self.arrive(&mut waiting, guard.parent, branch, live);
        }
    }

    fn arrive(
        &mut self,
        waiting: &mut BTreeMap<Option<GuardId>, Branch>,
        at: Option<GuardId>,
        branch: Branch,
        live: &dyn Fn(VarId) -> bool,
    ) {
        let merged = match waiting.remove(&at) {
            Some(other) => self.merge(branch, other, live),
            None => branch,
        };
        waiting.insert(at, merged);
    }

    fn merge(&mut self, a: Branch, b: Branch, live: &dyn Fn(VarId) -> bool) -> Branch {
        let (test, either) = if self.terms.are_opposite(a.first, b.first) {
            (a.first, self.terms.ite(a.first, a.rest, b.rest))
        } else {
            let (a, b) = (self.terms.and(a.first, a.rest), self.terms.and(b.first, b.rest));
            (a, self.terms.or(a, b))
        };
        let mut path = a.path;
        path.store.merge(&b.path.store, |key, own, other| {
            let var = VarId::new(key);
            if !live(var) {
                // The older value, so that an enclosing join finds no difference.
                return own.min(other);
            }
            let unchanged = self.state_variable(var);
            let value = self.terms.ite(test, own.unwrap_or(unchanged), other.unwrap_or(unchanged));
            (value != unchanged).then_some(value)
        });
        path.last_inputs.merge(&b.path.last_inputs, |_, own, other| own.max(other));
        path.trace = trace::choose(&mut self.traces, test, path.trace, b.path.trace);
        Branch { path, first: either, rest: Term::TRUE }
    }
}
