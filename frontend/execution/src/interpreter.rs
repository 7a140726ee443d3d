//! Follows one execution of a CFA.

use super::flat::{Routine, Routines};
use super::{Concrete, InputSource, State, Tainted, laps};
use cpa_ir::cfa::{Cfa, Edge, EdgeId, InputId, LocationId, Op};
use cpa_ir::expr::{Expr, ExprKind, Type, UnaryOp, VarId};
use index_vec::IndexVec;
use std::ops::ControlFlow;

/// Why a run came to a halt. After the last three it can be continued.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// This `Fail` edge led to the error location.
    Error(EdgeId),
    /// No edge can be taken.
    Finished,
    /// The steps or the array elements of the [`Limits`] are used up.
    Exhausted,
    /// [`Limits::interrupted`] has said so.
    Interrupted,
    /// The observer asked for it.
    Stopped,
}

/// When a run has to end.
#[derive(Clone, Copy)]
pub struct Limits<'a> {
    /// Edges since the entry, without skipped laps. Filling or copying a range also counts the
    /// elements it goes over.
    pub steps: u64,
    /// Array elements and pending calls that are kept in memory, roughly.
    pub elements: usize,
    /// Asked about once a millisecond.
    pub interrupted: &'a dyn Fn() -> bool,
}

impl Limits<'static> {
    /// At most this many edges, and no interruption.
    pub fn steps(steps: u64) -> Self {
        Limits { steps, elements: 1 << 23, interrupted: &|| false }
    }
}

/// Sees each edge that is taken, with the state after it. `()` sees nothing.
pub trait Observer<V = u128> {
    /// Called after each edge. `Break` stops the run.
    fn observe(&mut self, edge: EdgeId, state: &State<V>) -> ControlFlow<()>;

    /// Whether laps of a loop that only counts may pass unseen. The last
    /// [`OBSERVED_LAPS`](super::OBSERVED_LAPS) of them never do.
    fn allows_skipping(&self) -> bool {
        false
    }
}

impl<V> Observer<V> for () {
    fn allows_skipping(&self) -> bool {
        true
    }

    #[inline(always)]
    fn observe(&mut self, _: EdgeId, _: &State<V>) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

impl<V, F: FnMut(EdgeId, &State<V>) -> ControlFlow<()>> Observer<V> for F {
    #[inline(always)]
    fn observe(&mut self, edge: EdgeId, state: &State<V>) -> ControlFlow<()> {
        self(edge, state)
    }
}

/// When to look for laps to skip. The pause grows after each failure, since looking is slow.
#[derive(Clone, Copy, Default)]
struct Skips {
    edges: u64,
    /// The steps at the last success, and those before which there is no new look.
    last: u64,
    next: u64,
}

#[derive(Clone, Copy)]
struct Jump {
    edge: EdgeId,
    to: LocationId,
}

/// The leaving edges of a location, in the form that is quickest to follow.
#[derive(Clone, Copy)]
enum Code<'a> {
    /// Most of a large program is never run.
    NotCompiled,
    Assign(Routine, Jump),
    /// The array, and the registers of the index and the value.
    Store(Routine, [VarId; 3], Jump),
    Apply(&'a Op, Jump),
    Pass(Jump),
    /// Where to go if the condition in the register is false, and if it is true.
    Branch(Routine, VarId, [Option<Jump>; 2]),
    Search,
}

/// Runs a CFA on plain bits, or on [`Tainted`] ones to learn what the path depends on.
///
/// ```
/// # use {cpa_execution::*, cpa_ir::cfa::Cfa};
/// fn reaches_error(cfa: &Cfa, mut inputs: &Inputs) -> bool {
///     let ending = Interpreter::new(cfa).run(&mut inputs, &mut (), Limits::steps(1_000_000));
///     matches!(ending, Ending::Error(_))
/// }
/// ```
pub struct Interpreter<'a, V = u128> {
    cfa: &'a Cfa,
    code: IndexVec<LocationId, Code<'a>>,
    routines: Routines,
    state: State<'a, V>,
    steps: u64,
    skips: Skips,
    /// Influenced by every condition that was tested.
    path: V,
}

impl<'a> Interpreter<'a> {
    /// At the entry of a CFA.
    pub fn new(cfa: &'a Cfa) -> Self {
        Interpreter::at_entry(cfa)
    }
}

impl<'a> Interpreter<'a, Tainted> {
    /// At the entry of a CFA, with values that remember their inputs.
    pub fn tainted(cfa: &'a Cfa) -> Self {
        Interpreter::at_entry(cfa)
    }

    /// The least reproducible input that a branch so far depended on. With `None`, every
    /// execution of the CFA takes this path.
    pub fn decisive_input(&self) -> Option<InputId> {
        self.path.origin()
    }
}

impl<'a, V: Concrete> Interpreter<'a, V> {
    pub(super) fn at_entry(cfa: &'a Cfa) -> Self {
        Interpreter {
            cfa,
            code: index_vec::index_vec![Code::NotCompiled; cfa.locations.len()],
            routines: Routines::default(),
            state: State::new(cfa),
            steps: 0,
            skips: Skips::default(),
            path: V::constant(Type::Bool, 0),
        }
    }

    /// Where the execution is, and what its variables hold.
    pub fn state(&self) -> &State<'a, V> {
        &self.state
    }

    /// The edges taken so far.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The steps together with the edges of skipped laps, saturating.
    pub fn length(&self) -> u64 {
        self.steps.saturating_add(self.skips.edges)
    }

    /// Whether the state has more elements than the limits allow.
    pub fn is_larger_than(&self, limits: Limits) -> bool {
        self.state.footprint() > limits.elements
    }

    /// Goes back to the entry, which is cheaper than a new interpreter.
    pub fn reset(&mut self) {
        self.state.reset();
        self.steps = 0;
        self.skips = Skips::default();
        self.path = V::constant(Type::Bool, 0);
    }

    /// Goes on from the current state.
    pub fn run(
        &mut self,
        source: &mut impl InputSource,
        observer: &mut impl Observer<V>,
        limits: Limits,
    ) -> Ending {
        const STEPS_BETWEEN_CHECKS: u64 = 1 << 15;
        loop {
            let pause = limits.steps.min(self.steps.saturating_add(STEPS_BETWEEN_CHECKS));
            while self.steps < pause {
                let Some(edge) = self.advance(source) else { return Ending::Finished };
                let flow = observer.observe(edge, &self.state);
                if self.state.location == self.cfa.error {
                    return Ending::Error(edge);
                } else if flow.is_break() {
                    return Ending::Stopped;
                }
            }
            if self.steps >= limits.steps || self.is_larger_than(limits) {
                return Ending::Exhausted;
            } else if (limits.interrupted)() {
                return Ending::Interrupted;
            } else if observer.allows_skipping() {
                self.skip_laps();
            }
        }
    }

    pub(super) fn skip_laps(&mut self) {
        if self.steps <= self.skips.next {
            return;
        }
        if let Some(edges) = laps::skip(self.cfa, &mut self.state) {
            self.skips.edges = self.skips.edges.saturating_add(edges);
            self.skips.last = self.steps;
        }
        self.skips.next = self.steps.saturating_add((self.steps - self.skips.last) / 2);
    }

    /// Takes one edge, if any can be taken.
    #[inline(always)]
    pub(super) fn advance(&mut self, source: &mut impl InputSource) -> Option<EdgeId> {
        let Jump { edge, to } = self.step(source)?;
        self.state.location = to;
        self.steps += 1;
        Some(edge)
    }

    pub(super) fn path(&self) -> V {
        self.path
    }

    pub(super) fn set(&mut self, var: VarId, value: V) {
        self.state.scalars[var] = value;
    }

    #[inline(always)]
    fn step(&mut self, source: &mut impl InputSource) -> Option<Jump> {
        loop {
            let (routines, state) = (&self.routines, &mut self.state);
            return match &self.code[state.location] {
                Code::NotCompiled => {
                    self.compile();
                    continue;
                }
                Code::Assign(routine, jump) => {
                    routines.run(*routine, state, source);
                    Some(*jump)
                }
                Code::Store(routine, [array, index, value], jump) => {
                    routines.run(*routine, state, source);
                    state.store(*array, state.value(*index), state.value(*value));
                    Some(*jump)
                }
                Code::Pass(jump) => Some(*jump),
                Code::Apply(op, jump) => {
                    self.steps += state.apply(op, source);
                    Some(*jump)
                }
                Code::Branch(routine, test, [no, yes]) => {
                    routines.run(*routine, state, source);
                    self.path = self.path.influenced_by(state.value(*test));
                    *if state.value(*test).bits() != 0 { yes } else { no }
                }
                Code::Search => self.search(source),
            };
        }
    }

    #[inline(never)]
    fn search(&mut self, source: &mut impl InputSource) -> Option<Jump> {
        let cfa = self.cfa;
        let (edge, taken) = cfa.leaving(self.state.location).find(|(_, edge)| match &edge.op {
            Op::Assume(condition) => self.test(condition, source),
            Op::Return => self.state.stack.last() == Some(&edge.to),
            _ => true,
        })?;
        self.steps += self.state.apply(&taken.op, source);
        Some(Jump { edge, to: taken.to })
    }

    fn test(&mut self, condition: &Expr, source: &mut impl InputSource) -> bool {
        let value = self.state.evaluate(condition, source);
        self.path = self.path.influenced_by(value);
        value.bits() != 0
    }

    #[cold]
    fn compile(&mut self) {
        let (cfa, location) = (self.cfa, self.state.location);
        let (routines, state) = (&mut self.routines, &mut self.state);
        let jump = |edge: EdgeId| Jump { edge, to: cfa.edges[edge].to };
        let mut branch = |condition, no: Option<EdgeId>, yes| {
            let (routine, [test]) = routines.computing([condition], state);
            Code::Branch(routine, test, [no.map(jump), Some(jump(yes))])
        };
        self.code[location] = match cfa.locations[location].leaving[..] {
            [edge] => match &cfa.edges[edge].op {
                Op::Assume(condition) => branch(condition, None, edge),
                Op::Assign { target, value } => {
                    Code::Assign(routines.assigning(*target, value, state), jump(edge))
                }
                Op::Store { array, index, value } => {
                    let (routine, [index, value]) = routines.computing([index, value], state);
                    Code::Store(routine, [*array, index, value], jump(edge))
                }
                Op::Skip | Op::Note(_) => Code::Pass(jump(edge)),
                Op::Return => Code::Search,
                op => Code::Apply(op, jump(edge)),
            },
            [first, second] => [(first, second), (second, first)]
                .into_iter()
                .find_map(|(no, yes)| {
                    Some(branch(negated_condition(&cfa.edges[no], &cfa.edges[yes])?, Some(no), yes))
                })
                .unwrap_or(Code::Search),
            _ => Code::Search,
        };
    }
}

/// The condition of `yes`, if `no` assumes its negation.
fn negated_condition<'a>(no: &Edge, yes: &'a Edge) -> Option<&'a Expr> {
    let (Op::Assume(negation), Op::Assume(condition)) = (&no.op, &yes.op) else { return None };
    matches!(negation.kind(), ExprKind::Unary(UnaryOp::Not, inner) if inner == condition)
        .then_some(condition)
}
