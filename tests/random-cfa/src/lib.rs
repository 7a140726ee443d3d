//! Random CFAs for tests, over so few states that all can be tried. Knows no analysis.

use cpa_frontend::cfa::{Cfa, Edge, Failure, FunctionId, FunctionInfo, Input, InputKind};
use cpa_frontend::cfa::{LocationId, Op, Step, Variable};
use cpa_frontend::expr::{BinaryOp, Expr, Type, VarId};
use cpa_frontend::source::Position;
use fastrand::Rng;
use rustc_hash::FxHashSet;

const TYPE: Type = Type::Signed(3);
const SCALARS: usize = 3;
const ARRAY: VarId = VarId::from_raw_unchecked(SCALARS as u32);

/// The bits of each scalar.
pub type Values = [u128; SCALARS];

pub struct Generator {
    random: Rng,
    has_array: bool,
    pub cfa: Cfa,
}

impl Generator {
    /// The variables, and no edges yet.
    pub fn new(seed: u64, has_array: bool) -> Generator {
        let mut cfa = Cfa::new(FunctionInfo { name: "main".into(), position: Position::NONE });
        for number in 0..SCALARS + usize::from(has_array) {
            cfa.variables.push(Variable {
                name: format!("v{number}"),
                ty: TYPE,
                index: (number == SCALARS).then_some(TYPE),
                function: None,
                in_source: true,
                is_pointer: false,
                declared: Position::NONE,
            });
        }
        Generator { random: Rng::with_seed(seed), has_array, cfa }
    }

    /// A program with loops that sets each variable before it reads it.
    pub fn program(seed: u64, has_array: bool) -> Cfa {
        let mut this = Generator::new(seed, has_array);
        let mut at = this.cfa.entry;
        for target in this.cfa.variables.indices() {
            let op = match target == ARRAY || this.random.u8(..3) == 0 {
                true => this.havoc(target),
                false => Op::Assign { target, value: this.constant() },
            };
            at = this.step(at, op);
        }
        let nodes: Vec<_> = [at].into_iter().chain((0..12).map(|_| this.location())).collect();
        for (index, pair) in nodes.windows(2).enumerate() {
            let other = nodes[this.random.usize(..nodes.len().min(index + 4))];
            match this.random.u8(..10) {
                0..4 => this.branch(pair[0], other, pair[1]),
                _ => this.effect(pair[0], pair[1]),
            }
        }
        let (second_test, failure) = (this.location(), this.location());
        this.branch(nodes[nodes.len() - 1], second_test, nodes[0]);
        this.branch(second_test, failure, nodes[1]);
        this.edge(failure, this.cfa.error, Op::Fail(Failure::Violation("failure".into())));
        this.cfa
    }

    /// Adds a few assignments, branches and assumptions after `at`, and returns their end.
    pub fn block(&mut self, mut at: LocationId) -> LocationId {
        for _ in 0..self.random.usize(1..5) {
            let next = self.location();
            match self.random.u8(..4) {
                0 => {
                    let sides = [self.location(), self.location()];
                    self.branch(at, sides[0], sides[1]);
                    sides.into_iter().for_each(|side| self.effect(side, next));
                }
                1 => {
                    let condition = self.condition();
                    self.edge(at, next, Op::Assume(condition));
                }
                _ => self.effect(at, next),
            }
            at = next;
        }
        at
    }

    pub fn condition(&mut self) -> Expr {
        let comparison = [BinaryOp::Eq, BinaryOp::Eq, BinaryOp::Lt][self.random.usize(..3)];
        let (left, depth) = (self.variable(), self.random.u32(..2));
        Expr::binary(comparison, left, self.expression(depth))
    }

    fn branch(&mut self, from: LocationId, then: LocationId, otherwise: LocationId) {
        let condition = self.condition();
        self.edge(from, then, Op::Assume(condition.clone()));
        self.edge(from, otherwise, Op::Assume(!condition));
    }

    fn effect(&mut self, from: LocationId, to: LocationId) {
        let target = VarId::new(self.random.usize(..SCALARS));
        let op = match self.random.u8(..8) {
            0 => self.havoc(target),
            1 if self.has_array => {
                Op::Store { array: ARRAY, index: self.expression(0), value: self.expression(1) }
            }
            2 if self.has_array => self.havoc(ARRAY),
            kind => Op::Assign { target, value: self.expression(u32::from(kind) / 4) },
        };
        self.edge(from, to, op);
    }

    fn constant(&mut self) -> Expr {
        Expr::constant(TYPE, self.random.u128(..=TYPE.mask()))
    }

    fn variable(&mut self) -> Expr {
        self.cfa.read(VarId::new(self.random.usize(..SCALARS)))
    }

    fn expression(&mut self, depth: u32) -> Expr {
        use BinaryOp::{Add, And, Mul, Sub};
        match self.random.u8(..if depth == 0 { 2 } else { 6 }) {
            0 => self.constant(),
            1 => self.variable(),
            2 if self.has_array => Expr::load(ARRAY, self.expression(0), TYPE),
            _ => {
                let op = [Add, Add, Sub, Mul, And][self.random.usize(..5)];
                Expr::binary(op, self.variable(), self.expression(depth - 1))
            }
        }
    }

    fn havoc(&mut self, target: VarId) -> Op {
        let (kind, position) = (InputKind::Nondet, Position::NONE);
        Op::Havoc {
            target,
            input: self.cfa.inputs.push(Input { kind, name: "in".into(), position }),
        }
    }

    fn location(&mut self) -> LocationId {
        self.cfa.add_location(FunctionId::new(0))
    }

    fn step(&mut self, from: LocationId, op: Op) -> LocationId {
        let to = self.location();
        self.edge(from, to, op);
        to
    }

    fn edge(&mut self, from: LocationId, to: LocationId, op: Op) {
        self.cfa.add_edge(Edge { from, to, op, position: Position::NONE, step: Step::Plain });
    }
}

pub fn evaluate(expr: &Expr, values: &Values) -> u128 {
    let value = expr.substitute(&mut |var| Some(Expr::constant(TYPE, values[var.index()])));
    value.as_const().expect("constants fold")
}

/// All states that a CFA without the array reaches.
pub fn reachable_states(cfa: &Cfa) -> FxHashSet<(LocationId, Values)> {
    let (mut reached, mut pending) = (FxHashSet::default(), vec![(cfa.entry, [0; SCALARS])]);
    while let Some((at, values)) = pending.pop() {
        if !reached.insert((at, values)) {
            continue;
        }
        for (_, edge) in cfa.leaving(at) {
            let with = |target: VarId, bits| {
                let mut changed = values;
                changed[target.index()] = bits;
                (edge.to, changed)
            };
            match &edge.op {
                Op::Assign { target, value } => {
                    pending.push(with(*target, evaluate(value, &values)))
                }
                Op::Havoc { target, .. } => {
                    pending.extend((0..=TYPE.mask()).map(|v| with(*target, v)))
                }
                Op::Assume(condition) if evaluate(condition, &values) == 0 => {}
                _ => pending.push((edge.to, values)),
            }
        }
    }
    reached
}
