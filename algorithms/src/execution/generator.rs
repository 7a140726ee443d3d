//! The inputs of one execution: a given prefix, then random values.

use super::constants::{Constant, Constants};
use super::lookahead::Lookahead;
use super::values::{Material, Style, between, near};
use cpa_frontend::cfa::{Cfa, InputId, InputKind};
use cpa_frontend::execution::{Concrete, InputSource, Request, State};
use cpa_frontend::expr::{Type, apply_cast};
use fastrand::Rng;
use index_vec::IndexVec;
use std::cell::Cell;

/// Only the first values of an execution are kept for mutation.
pub(super) const TAPE_LENGTH: usize = 4096;

/// All that decides the inputs of an execution.
#[derive(Clone, Default)]
pub(super) struct Plan {
    /// The first values, in the order of their use. A gap is filled at random.
    pub prefix: Vec<Option<u128>>,
    pub seed: u64,
    /// Whether to keep to small values.
    pub modest: bool,
}

#[derive(Clone, Copy)]
enum Habit {
    Draw(Style),
    Repeat(u128),
}

#[derive(Clone, Default)]
struct PerInput {
    /// With the number of the execution that it was chosen for.
    habit: Option<(u64, Habit)>,
    looks: u64,
    rescues: u64,
    /// Changes only between executions, so that each can be repeated.
    skips_lookahead: bool,
}

pub(super) struct Generator<'a> {
    cfa: &'a Cfa,
    constants: &'a Constants,
    lookahead: Lookahead<'a>,
    inputs: IndexVec<InputId, PerInput>,
    used: Vec<InputId>,
    execution: u64,
    plan: Plan,
    random: Rng,
    /// The style of most inputs in this execution, and how many in 8 have their own.
    common: (Style, u8),
    tape: Vec<Constant>,
    /// The length of the tape, for the observer of the execution.
    position: &'a Cell<usize>,
}

impl<'a> Generator<'a> {
    pub fn new(
        cfa: &'a Cfa,
        constants: &'a Constants,
        lookahead: Lookahead<'a>,
        position: &'a Cell<usize>,
    ) -> Self {
        Generator {
            cfa,
            constants,
            lookahead,
            inputs: index_vec::index_vec![PerInput::default(); cfa.inputs.len()],
            used: Vec::new(),
            execution: 0,
            plan: Plan::default(),
            random: Rng::with_seed(0),
            common: (Style::Mixed, 0),
            tape: Vec::new(),
            position,
        }
    }

    pub fn start(&mut self, plan: Plan) {
        for input in self.used.drain(..) {
            let input = &mut self.inputs[input];
            input.skips_lookahead = input.looks > 64 + 32 * input.rescues;
        }
        self.plan = plan;
        self.rewind();
    }

    /// Prepares to give the same values again.
    pub fn rewind(&mut self) {
        self.execution += 1;
        self.random.seed(self.plan.seed);
        self.common = (self.style(), [0, 1, 4, 8][self.random.usize(..4)]);
        self.tape.clear();
        self.position.set(0);
    }

    pub fn tape(&self) -> &[Constant] {
        &self.tape
    }

    /// The work that was done since the last call, in edges.
    pub fn take_steps(&mut self) -> u64 {
        std::mem::take(&mut self.lookahead.steps)
    }

    fn style(&mut self) -> Style {
        if self.plan.modest {
            Style::modest(&mut self.random)
        } else {
            Style::any(&mut self.random)
        }
    }

    fn in_style(&mut self, style: Style, request: Request) -> u128 {
        let material = Material {
            compared: self.constants.compared_with(request.input),
            constants: self.constants.all(),
            earlier: &self.tape[self.tape.len().saturating_sub(8)..],
        };
        style.draw(request.ty, material, &mut self.random)
    }

    fn habit(&mut self, request: Request) -> Habit {
        match self.inputs[request.input].habit {
            Some((execution, habit)) if execution == self.execution => return habit,
            _ => self.used.push(request.input),
        }
        let is_own = self.random.u8(..8) < self.common.1;
        let style = if is_own { self.style() } else { self.common.0 };
        let habit = match is_own && self.random.u8(..6) == 0 {
            true => Habit::Repeat(self.in_style(style, request)),
            false => Habit::Draw(style),
        };
        self.inputs[request.input].habit = Some((self.execution, habit));
        habit
    }

    /// `bits`, or another value if that would end the execution and the other does not.
    fn rescue<V: Concrete>(&mut self, bits: u128, request: Request, state: &State<V>) -> u128 {
        const ATTEMPTS: usize = 24;
        self.inputs[request.input].looks += 1;
        self.lookahead.bounds.clear();
        if self.lookahead.survives(state, bits) {
            return bits;
        }
        for _ in 0..ATTEMPTS {
            let candidate = match self.near_bounds(request.ty) {
                Some(candidate) if self.random.u8(..3) != 0 => candidate,
                _ => {
                    let style = self.style();
                    self.in_style(style, request)
                }
            };
            if self.lookahead.survives(state, candidate) {
                self.inputs[request.input].rescues += 1;
                return candidate;
            }
        }
        bits
    }

    fn near_bounds(&mut self, ty: Type) -> Option<u128> {
        let mut bound = || {
            let &(from, bits) = self.random.choice(&self.lookahead.bounds)?;
            Some(apply_cast(from, ty, bits))
        };
        let (one, other) = (bound()?, bound()?);
        Some(match self.random.bool() {
            true => near(ty, one, &mut self.random),
            false => between(ty, one, other, &mut self.random),
        })
    }
}

impl InputSource for Generator<'_> {
    fn draw<V: Concrete>(&mut self, request: Request, state: &State<V>) -> u128 {
        // No other value could support FALSE.
        if self.cfa.inputs[request.input].kind == InputKind::Leeway {
            return 0;
        }
        let planned = self.plan.prefix.get(self.tape.len()).copied().flatten();
        let bits = planned.unwrap_or_else(|| {
            let bits = match self.habit(request) {
                Habit::Draw(style) => self.in_style(style, request),
                Habit::Repeat(bits) => bits,
            };
            let skips = request.index.is_some() || self.inputs[request.input].skips_lookahead;
            if skips { bits } else { self.rescue(bits, request, state) }
        });
        if self.tape.len() < TAPE_LENGTH {
            self.tape.push((request.ty, bits & request.ty.mask()));
            self.position.set(self.tape.len());
        }
        bits
    }
}

impl InputSource for &mut Generator<'_> {
    fn draw<V: Concrete>(&mut self, request: Request, state: &State<V>) -> u128 {
        (**self).draw(request, state)
    }
}
