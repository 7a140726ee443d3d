//! The passes against the interpreter, on random CFAs.

use super::*;
use cpa_execution::{Ending, Interpreter, Limits, Request};
use cpa_ir::cfa::{FunctionId, FunctionInfo, Input, InputKind, LocationId, Range, Step, Variable};
use cpa_ir::expr::{BinaryOp, Expr, Type, VarId};
use cpa_ir::source::Position;
use fastrand::Rng;

/// Narrow, so that random values are often equal.
const TYPE: Type = Type::Unsigned(2);
const SCALARS: usize = 4;
const ARRAY: VarId = VarId::from_raw_unchecked(SCALARS as u32);

struct Generator {
    random: Rng,
    cfa: Cfa,
}

impl Generator {
    fn cfa(seed: u64) -> Cfa {
        let cfa = Cfa::new(FunctionInfo { name: "main".into(), position: Position::NONE });
        let mut this = Generator { random: Rng::with_seed(seed), cfa };
        let mut at = this.cfa.entry;
        for number in 0..=SCALARS {
            let target = this.cfa.variables.push(Variable {
                name: format!("v{number}"),
                ty: TYPE,
                index: (number == SCALARS).then_some(TYPE),
                function: None,
                in_source: true,
                is_pointer: false,
                declared: Position::NONE,
            });
            let (op, next) = (this.havoc(target), this.location());
            this.edge(at, next, op);
            at = next;
        }
        let (main, callee) = (this.locations(at, 24), this.location());
        let callee = this.locations(callee, 6);
        this.body(&main, &callee);
        this.body(&callee, &callee);
        this.cfa
    }

    fn locations(&mut self, first: LocationId, count: usize) -> Vec<LocationId> {
        [first].into_iter().chain((1..count).map(|_| self.location())).collect()
    }

    fn body(&mut self, nodes: &[LocationId], callee: &[LocationId]) {
        for (index, pair) in nodes.windows(2).enumerate() {
            let (from, next) = (pair[0], pair[1]);
            let ahead = nodes[self.random.usize(index + 1..nodes.len().min(index + 5))];
            let other =
                if self.random.u8(..5) == 0 { nodes[self.random.usize(..=index)] } else { ahead };
            let comparison = [BinaryOp::Eq, BinaryOp::Lt][self.random.usize(..2)];
            let condition = Expr::binary(comparison, self.expression(1), self.expression(0));
            match self.random.u8(..30) {
                0 => self.edge(from, next, Op::Assume(condition)),
                1 => {
                    let return_to = self.location();
                    self.edge(from, callee[0], Op::Call { return_to });
                    self.edge(callee[callee.len() - 1], return_to, Op::Return);
                    self.edge(return_to, next, Op::Skip);
                }
                28 | 29 => self.counting_loop(from, next),
                kind @ 2..12 => {
                    let taken = if kind < 4 { self.failure() } else { other };
                    self.edge(from, taken, Op::Assume(condition.clone()));
                    self.edge(from, next, Op::Assume(!condition));
                }
                kind => {
                    let op = self.effect();
                    self.edge(from, if kind < 15 { ahead } else { next }, op);
                }
            }
        }
    }

    /// A loop that fills the array, and then a read at an index of the same form.
    fn counting_loop(&mut self, from: LocationId, next: LocationId) {
        let target = VarId::new(self.random.usize(..SCALARS));
        let (counter, nodes) = (self.cfa.read(target), self.locations(from, 7));
        let wider = [TYPE, Type::Signed(2), Type::Signed(3)][self.random.usize(..3)];
        let comparison = [BinaryOp::Lt, BinaryOp::Le][self.random.usize(..2)];
        let guard =
            Expr::binary(comparison, counter.clone().cast(wider), self.expression(0).cast(wider));
        let (op, operand) =
            ([BinaryOp::Add, BinaryOp::Mul][self.random.usize(..2)], self.expression(0));
        let index = |position| Expr::binary(op, position, operand.clone());
        let store =
            Op::Store { array: ARRAY, index: index(counter.clone()), value: self.expression(1) };
        let value = Expr::binary(BinaryOp::Add, counter, Expr::constant(TYPE, 1));
        let element = Expr::load(ARRAY, index(self.expression(0)), TYPE);
        let (test, failure) = (element.equals(self.expression(0)), self.failure());
        let mut sometimes = || if self.random.bool() { self.effect() } else { Op::Skip };
        let (inside, after) = (sometimes(), sometimes());
        self.edge(from, nodes[1], Op::Skip);
        self.edge(nodes[1], nodes[2], Op::Assume(guard.clone()));
        self.edge(nodes[2], nodes[3], inside);
        self.edge(nodes[3], nodes[4], store);
        self.edge(nodes[4], nodes[1], Op::Assign { target, value });
        self.edge(nodes[1], nodes[5], Op::Assume(!guard));
        self.edge(nodes[5], nodes[6], after);
        self.edge(nodes[6], failure, Op::Assume(test.clone()));
        self.edge(nodes[6], next, Op::Assume(!test));
    }

    fn failure(&mut self) -> LocationId {
        let location = self.location();
        self.edge(
            location,
            self.cfa.error,
            Op::Fail(Failure::Violation(format!("{location:?}").into())),
        );
        location
    }

    fn effect(&mut self) -> Op {
        let target = VarId::new(self.random.usize(..SCALARS));
        let (index, value) = (self.expression(0), self.expression(2));
        let range = Range { start: index.clone(), count: self.expression(0) };
        match self.random.u8(..14) {
            0 | 1 => self.havoc(target),
            2 | 3 => Op::Store { array: ARRAY, index, value },
            4 => Op::Fill { array: ARRAY, range: self.random.bool().then_some(range), value },
            5 => Op::Copy { array: ARRAY, range, source: ARRAY, source_start: value },
            6 => Op::Skip,
            _ => Op::Assign { target, value },
        }
    }

    fn expression(&mut self, depth: u32) -> Expr {
        match self.random.u8(..if depth == 0 { 4 } else { 7 }) {
            0 | 1 => Expr::constant(TYPE, self.random.u128(..4)),
            2 | 3 => Expr::var(VarId::new(self.random.usize(..SCALARS)), TYPE),
            4 => Expr::load(ARRAY, self.expression(depth - 1), TYPE),
            kind => {
                let op = if kind == 5 { BinaryOp::Add } else { BinaryOp::And };
                Expr::binary(op, self.expression(depth - 1), self.expression(depth - 1))
            }
        }
    }

    fn havoc(&mut self, target: VarId) -> Op {
        let input =
            Input { kind: InputKind::Nondet, name: "input".into(), position: Position::NONE };
        Op::Havoc { target, input: self.cfa.inputs.push(input) }
    }

    fn location(&mut self) -> LocationId {
        self.cfa.add_location(FunctionId::new(0))
    }

    fn edge(&mut self, from: LocationId, to: LocationId, op: Op) {
        self.cfa.add_edge(Edge { from, to, op, position: Position::NONE, step: Step::Plain });
    }
}

/// The failure that the inputs of `seed` lead to within `steps`.
fn failure(cfa: &Cfa, seed: u64, steps: u64) -> Option<Op> {
    match run(cfa, seed, steps) {
        Ending::Error(edge) => Some(cfa.edges[edge].op.clone()),
        _ => None,
    }
}

fn run(cfa: &Cfa, seed: u64, steps: u64) -> Ending {
    let mut inputs = |request: Request| {
        let place = (request.input.index() * 1000 + request.occurrence) as u64 * 8;
        let element = request.index.map_or(4, |index| index as u64);
        Rng::with_seed((seed << 32) + place + element).u128(..4)
    };
    Interpreter::new(cfa).run(&mut inputs, &mut (), Limits::steps(steps))
}

#[test]
fn the_same_inputs_lead_to_the_same_failure() {
    let (mut failures, mut before, mut after, mut counting_loops) = (0, 0, 0, 0);
    for seed in 0..4000 {
        let cfa = Generator::cfa(seed);
        let skipped = seed % 8;
        let options = PassOptions {
            propagate_constants: skipped != 0,
            forward_definitions: skipped != 1,
            slice: skipped != 2,
            explicit_stack: seed % 3 == 0,
            ..PassOptions::default()
        };
        let optimized = optimize(&cfa, &options);
        assert!(optimized.locations[optimized.entry].entering.is_empty());
        assert!(!(options.explicit_stack && optimized.has_calls()));
        for inputs in 0..8 {
            for (one, other) in [(&cfa, &optimized), (&optimized, &cfa)] {
                if let Some(expected) = failure(one, inputs, 200) {
                    assert_eq!(failure(other, inputs, 20_000), Some(expected), "seed {seed}");
                    failures += 1;
                }
            }
        }
        counting_loops +=
            optimized.variables.iter().filter(|v| v.name.starts_with("first")).count();
        (before, after) = (before + cfa.edges.len(), after + optimized.edges.len());
    }
    assert!(
        failures > 10_000 && 2 * after < before && counting_loops > 200,
        "{failures} failures, {counting_loops} counting loops, {before} to {after} edges"
    );
}

#[test]
fn no_variable_is_live_at_the_entry_after_optimizing() {
    for seed in 0..500 {
        let optimized = optimize(&Generator::cfa(seed), &PassOptions::default());
        assert_eq!(Liveness::new(&optimized).live_at(optimized.entry).count(), 0, "seed {seed}");
    }
}

#[test]
fn skipping_loops_changes_only_the_executions_that_do_not_end() {
    let mut with_fewer_loops = 0;
    for seed in 0..3000 {
        let cfa = Generator::cfa(seed);
        let [whole, skipped] = [false, true].map(|skip_loops| {
            optimize(&cfa, &PassOptions { skip_loops, ..PassOptions::default() })
        });
        with_fewer_loops += usize::from(loop_heads(&skipped).len() < loop_heads(&whole).len());
        for inputs in (0..8).filter(|&inputs| run(&cfa, inputs, 200) != Ending::Exhausted) {
            assert_eq!(failure(&skipped, inputs, 2000), failure(&cfa, inputs, 200), "seed {seed}");
        }
    }
    assert!(with_fewer_loops > 100, "{with_fewer_loops}");
}

#[test]
fn forgetting_arrays_leaves_none_and_keeps_every_execution() {
    let options = PassOptions { forget_arrays_above: Some(0), ..PassOptions::default() };
    for seed in 0..300 {
        let cfa = Generator::cfa(seed);
        let sliced = optimize(&cfa, &options);
        assert!(sliced.edges.iter().all(|edge| edge.op.written() != Some(ARRAY)), "seed {seed}");

        // One choice for each unknown value is the element itself.
        let mut chosen = cfa.clone();
        let reads = forget_arrays::replace_reads(&mut chosen);
        for edge in &mut chosen.edges {
            if let Some((&target, value)) = edge.op.written().and_then(|v| reads.get_key_value(&v))
            {
                edge.op = Op::Assign { target, value: value.clone() };
            }
        }
        for inputs in (0..8).filter(|&inputs| run(&cfa, inputs, 200) != Ending::Exhausted) {
            assert_eq!(failure(&chosen, inputs, 2000), failure(&cfa, inputs, 200), "seed {seed}");
        }
    }
}
