//! Symbolic execution of one edge.

use crate::Encoder;
use crate::store::Store;
use crate::trace::{Event, TraceId};
use cpa_frontend::cfa::{InputId, Op};
use cpa_frontend::expr::{Expr, VarId};
use cpa_smt::Term;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

index_vec::define_index_type! {
    pub(crate) struct GuardId = u32;
}

/// A guard is its parent and one more condition, so that a join can find what paths share.
#[derive(Clone, Copy)]
pub(crate) struct Guard {
    pub parent: Option<GuardId>,
    pub condition: Term,
}

/// The tree of all guards; `None` is its root, `true`. A parent's id is less than its children's.
#[derive(Default)]
pub(crate) struct Guards {
    pub nodes: IndexVec<GuardId, Guard>,
    ids: FxHashMap<(Option<GuardId>, Term), (GuardId, Term)>,
}

/// A set of executions from one start. Cheap to clone.
///
/// The n-th use of an input on a path is always the same variable, so building a path again gives
/// the same terms. To run one path after another, use an [`crate::Instance`].
#[derive(Clone, Debug)]
pub struct Path {
    guard: Term,
    pub(crate) guard_id: Option<GuardId>,
    /// The variables whose value is not their state variable.
    pub(crate) store: Store,
    /// For each input, the last variable that stood for it.
    pub(crate) last_inputs: Store,
    pub(crate) trace: Option<TraceId>,
}

impl Path {
    /// The condition on state and input variables under which the path is taken.
    pub fn guard(&self) -> Term {
        self.guard
    }

    /// The variables that the path changes, in ascending order, with their values at its end.
    pub fn assignments(&self) -> Vec<(VarId, Term)> {
        self.store.entries().into_iter().map(|(key, value)| (VarId::new(key), value)).collect()
    }
}

impl Encoder {
    /// The empty path, from any state.
    pub fn start(&self) -> Path {
        Path {
            guard: Term::TRUE,
            guard_id: None,
            store: Store::new(self.types.len()),
            last_inputs: Store::new(self.input_names.len()),
            trace: None,
        }
    }

    /// What a variable or array holds at the end of `path`.
    pub fn value(&self, path: &Path, var: VarId) -> Term {
        path.store.get(var.index()).unwrap_or_else(|| self.state_variable(var))
    }

    /// Gives a variable a value of its sort at the end of `path`.
    pub fn assign(&self, path: &mut Path, var: VarId, value: Term) {
        debug_assert_eq!(self.terms.sort(value), self.terms.sort(self.state_variable(var)));
        if self.value(path, var) != value {
            path.store.set(var.index(), Some(value).filter(|&new| new != self.state_variable(var)));
        }
    }

    /// The part of `path` on which `condition` holds, unless that is plainly empty.
    pub fn assume(&mut self, mut path: Path, condition: Term) -> Option<Path> {
        if let Some(bit) = self.terms.as_const(condition) {
            return (bit != 0).then_some(path);
        }
        let parent = path.guard_id;
        let (id, guard) = *self.guards.ids.entry((parent, condition)).or_insert_with(|| {
            let id = self.guards.nodes.push(Guard { parent, condition });
            (id, self.terms.and(path.guard, condition))
        });
        if guard != path.guard {
            (path.guard, path.guard_id) = (guard, Some(id));
        }
        (guard != Term::FALSE).then_some(path)
    }

    /// Like [`Encoder::assume`]; and a variable that still holds its state variable, and that
    /// `condition` fixes to a constant, holds that constant afterwards.
    pub fn restrict(&mut self, path: Path, condition: Term) -> Option<Path> {
        let mut path = self.assume(path, condition)?;
        for conjunct in self.terms.conjuncts(condition) {
            let (atom, positive) = self.terms.split_literal(conjunct);
            let (variable, value) = match (self.terms.op(atom), self.terms.operands(atom)) {
                (cpa_smt::Op::Eq, &[a, b]) if positive && self.terms.as_const(b).is_some() => {
                    (a, b)
                }
                _ => (atom, Term::bool(positive)),
            };
            if let Some(var) = self.variable_of(variable)
                && self.value(&path, var) == variable
            {
                self.assign(&mut path, var, value);
            }
        }
        Some(path)
    }

    /// Replaces the guard of `path` by one of the tree.
    pub(crate) fn rewind(&self, path: &mut Path, to: Option<GuardId>) {
        let node = to.map(|id| self.guards.nodes[id]);
        path.guard = node.map_or(Term::TRUE, |n| self.guards.ids[&(n.parent, n.condition)].1);
        path.guard_id = to;
    }

    /// `path` followed by an edge's operation, unless that plainly cannot be taken. Calls and
    /// returns change nothing here; matching them is up to the caller.
    pub fn apply(&mut self, mut path: Path, op: &Op) -> Option<Path> {
        let mut operands = [Term::FALSE; 3];
        for (slot, expr) in operands.iter_mut().zip(op.expressions()) {
            *slot = self.encode_after(&path, expr);
        }
        let [a, b, c] = operands;
        let (target, value) = match *op {
            Op::Assume(_) => return self.assume(path, a),
            Op::Assign { target, .. } => (target, a),
            Op::Havoc { target, input } => (target, self.next_input(&mut path, input, target)),
            Op::Store { array, .. } => {
                let value = self.bits(b);
                (array, self.terms.store(self.value(&path, array), a, value))
            }
            Op::Fill { array, range: None, .. } => {
                let value = self.bits(a);
                (array, self.terms.fill(self.types[array].1.map_or(1, |ty| ty.bits()), value))
            }
            Op::Fill { array, .. } => {
                let value = self.bits(c);
                (array, self.terms.fill_range(self.value(&path, array), a, b, value))
            }
            Op::Copy { array, source, .. } => {
                let (old, source) = (self.value(&path, array), self.value(&path, source));
                (array, self.terms.copy_range(old, a, b, source, c))
            }
            Op::Skip | Op::Call { .. } | Op::Return | Op::Note(_) | Op::Fail(_) => {
                return Some(path);
            }
        };
        self.assign(&mut path, target, value);
        Some(path)
    }

    /// The part of `path` at whose end `condition` holds.
    pub fn assume_after(&mut self, path: Path, condition: &Expr) -> Option<Path> {
        let condition = self.encode_after(&path, condition);
        self.assume(path, condition)
    }

    fn next_input(&mut self, path: &mut Path, input: InputId, target: VarId) -> Term {
        let sort = self.terms.sort(self.state_variable(target));
        let key = (input, path.last_inputs.get(input.index()));
        let fresh = || self.terms.fresh_named(sort, self.input_names[input].clone());
        let variable = *self.input_variables.entry(key).or_insert_with(fresh);
        path.last_inputs.set(input.index(), Some(variable));
        path.trace = Some(self.traces.push(Event::Input { before: path.trace, input, variable }));
        variable
    }
}
