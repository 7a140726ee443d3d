//! Running paths that were built once, as templates, after another path.

use crate::trace::{self, Event, TraceId};
use crate::{Encoder, Path};
use cpa_smt::{Substitution, Term};
use rustc_hash::FxHashMap;

/// One use of templates: state variables become the values at the end of a path, and all other
/// variables become fresh ones. Templates from one start share an instance, and so their inputs.
pub struct Instance {
    before: Path,
    substitution: Substitution,
    traces: FxHashMap<TraceId, Option<TraceId>>,
}

impl Instance {
    /// A use that starts at the end of `before`.
    pub fn after(before: Path) -> Instance {
        Instance { before, substitution: Substitution::default(), traces: FxHashMap::default() }
    }

    /// A term of a template, or any term over state variables, in this instance.
    pub fn term(&mut self, encoder: &mut Encoder, term: Term) -> Term {
        let (states, store) = (encoder.state_variables, &self.before.store);
        encoder.terms.substitute_with(term, &mut self.substitution, |terms, variable| match states
            .variable_of(variable)
        {
            Some(var) => store.get(var.index()).unwrap_or(variable),
            None => terms.fresh_like(variable),
        })
    }

    /// The path before, followed by `template`, unless that plainly cannot be taken.
    pub fn path(&mut self, encoder: &mut Encoder, template: &Path) -> Option<Path> {
        let mut conditions = Vec::new();
        let mut guard = template.guard_id;
        while let Some(node) = guard.map(|id| encoder.guards.nodes[id]) {
            conditions.push(node.condition);
            guard = node.parent;
        }
        // One condition at a time, so that a later join still finds what templates share.
        let mut path = self.before.clone();
        for condition in conditions.into_iter().rev() {
            let condition = self.term(encoder, condition);
            path = encoder.assume(path, condition)?;
        }
        for (var, value) in template.assignments() {
            let value = self.term(encoder, value);
            encoder.assign(&mut path, var, value);
        }
        path.trace = self.trace(encoder, template.trace);
        Some(path)
    }

    fn trace(&mut self, encoder: &mut Encoder, last: Option<TraceId>) -> Option<TraceId> {
        for id in trace::events(&encoder.traces, last) {
            if self.traces.contains_key(&id) {
                continue;
            }
            let copy = match encoder.traces[id] {
                Event::Input { before, input, variable } => {
                    let (before, variable) = (self.copied(before), self.term(encoder, variable));
                    Some(encoder.traces.push(Event::Input { before, input, variable }))
                }
                Event::Join { test, then, otherwise } => {
                    let test = self.term(encoder, test);
                    let (then, otherwise) = (self.copied(then), self.copied(otherwise));
                    trace::choose(&mut encoder.traces, test, then, otherwise)
                }
            };
            self.traces.insert(id, copy);
        }
        self.copied(last)
    }

    fn copied(&self, trace: Option<TraceId>) -> Option<TraceId> {
        trace.map_or(self.before.trace, |id| self.traces[&id])
    }
}
