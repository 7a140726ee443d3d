use super::*;
use cpa_ir::cfa::*;
use cpa_ir::expr::{BinaryOp, Expr, Type, VarId};
use cpa_ir::source::Position;
use std::ops::ControlFlow;

/// Builds a CFA edge by edge.
struct Chain {
    cfa: Cfa,
    last: LocationId,
}

impl Chain {
    fn new() -> Chain {
        let cfa = Cfa::new(FunctionInfo { name: "main".into(), position: Position::NONE });
        Chain { last: cfa.entry, cfa }
    }

    fn variable(&mut self, index: Option<Type>) -> VarId {
        self.cfa.variables.push(Variable {
            name: "v".into(),
            ty: Type::BYTE,
            index,
            function: None,
            in_source: true,
            is_pointer: false,
            declared: Position::NONE,
        })
    }

    fn jump(&mut self, op: Op, to: LocationId) {
        let (from, position, step) = (self.last, Position::NONE, Step::Plain);
        self.cfa.add_edge(Edge { from, to, op, position, step });
        self.last = to;
    }

    fn push(&mut self, op: Op) {
        let to = self.cfa.add_location(FunctionId::new(0));
        self.jump(op, to);
    }

    fn havoc(&mut self, target: VarId, kind: InputKind) -> InputId {
        let input =
            self.cfa.inputs.push(Input { kind, name: "v".into(), position: Position::NONE });
        self.push(Op::Havoc { target, input });
        input
    }

    fn fail(mut self) -> Cfa {
        self.jump(Op::Fail(Failure::Violation("error".into())), self.cfa.error);
        self.cfa
    }
}

fn byte(value: u8) -> Expr {
    Expr::constant(Type::BYTE, value.into())
}

fn scrambled(request: Request) -> u128 {
    request.index.unwrap_or(1) * 37 + request.input.index() as u128 * 101
}

#[test]
fn sparse_arrays_agree_with_plain_ones_and_recorded_inputs_repeat_the_run() {
    for seed in 0..200 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut chain = Chain::new();
        let arrays = [0, 1].map(|_| chain.variable(Some(Type::BYTE)));
        let mut plain = [[0u8; 256]; 2];
        for _ in 0..30 {
            let (which, other) = (random.usize(..2), random.usize(..2));
            let [start, from, value] = [0; 3].map(|_| random.u8(..));
            let count = random.u8(..) >> random.u8(..8);
            let (array, range) = (arrays[which], Range { start: byte(start), count: byte(count) });
            let before = plain[other];
            let mut set = |count: u8, element: &dyn Fn(u8) -> u8| {
                (0..count)
                    .for_each(|at| plain[which][start.wrapping_add(at) as usize] = element(at))
            };
            match random.u8(..12) {
                0 => {
                    let input = chain.havoc(array, InputKind::Uninitialized);
                    let request = |at| Request { input, occurrence: 0, index: at, ty: Type::BYTE };
                    plain[which] =
                        std::array::from_fn(|at| scrambled(request(Some(at as u128))) as u8);
                }
                1..3 => {
                    chain.push(Op::Fill { array, range: Some(range), value: byte(value) });
                    set(count, &|_| value);
                }
                3..7 => {
                    let (source, source_start) = (arrays[other], byte(from));
                    chain.push(Op::Copy { array, range, source, source_start });
                    set(count, &|at| before[from.wrapping_add(at) as usize]);
                }
                _ => {
                    chain.push(Op::Store { array, index: byte(start), value: byte(value) });
                    set(1, &|_| value);
                }
            }
        }
        for (array, expected) in arrays.into_iter().zip(plain) {
            let element = |at: u8| Expr::load(array, byte(at), Type::BYTE);
            let agree = (0..=255).map(|at| element(at).equals(byte(expected[at as usize])));
            chain.push(Op::Assume(Expr::all(agree)));
        }
        let cfa = chain.fail();
        let mut interpreter = Interpreter::new(&cfa);
        let mut recorder = Recorder::new(scrambled);
        let ending = interpreter.run(&mut recorder, &mut (), Limits::steps(u64::MAX));
        assert!(matches!(ending, Ending::Error(_)), "seed {seed}");
        interpreter.reset();
        let inputs = recorder.finish().unwrap();
        assert_eq!(interpreter.run(&mut &inputs, &mut (), Limits::steps(u64::MAX)), ending);
    }
}

#[test]
fn limits_and_observers_halt_an_endless_loop() {
    let mut chain = Chain::new();
    chain.push(Op::Skip);
    chain.jump(Op::Call { return_to: chain.last }, chain.last);
    let mut interpreter = Interpreter::new(&chain.cfa);
    assert_eq!(interpreter.run(&mut scrambled, &mut (), Limits::steps(10)), Ending::Exhausted);
    assert_eq!(interpreter.state().stack().len(), 9);
    let endless = Limits::steps(u64::MAX);
    let mut stop = |_, _: &State| ControlFlow::Break(());
    assert_eq!(interpreter.run(&mut scrambled, &mut stop, endless), Ending::Stopped);
    let interrupted = Limits { interrupted: &|| true, ..endless };
    assert_eq!(interpreter.run(&mut scrambled, &mut (), interrupted), Ending::Interrupted);
    let small = Limits { elements: 100, ..endless };
    assert_eq!(interpreter.run(&mut scrambled, &mut (), small), Ending::Exhausted);
}

#[test]
fn an_input_is_decisive_only_if_a_branch_depends_on_it() {
    for through_index in [false, true] {
        let mut chain = Chain::new();
        let (array, x) = (chain.variable(Some(Type::BYTE)), chain.variable(None));
        chain.push(Op::Fill { array, range: None, value: byte(0) });
        let input = chain.havoc(x, InputKind::Approximation);
        let x = chain.cfa.read(x);
        let (index, value) = if through_index { (x, byte(1)) } else { (byte(1), x) };
        chain.push(Op::Store { array, index, value });
        chain.push(Op::Assume(Expr::load(array, byte(2), Type::BYTE).equals(byte(0))));
        let cfa = chain.fail();
        let mut interpreter = Interpreter::tainted(&cfa);
        let ending = interpreter.run(&mut scrambled, &mut (), Limits::steps(100));
        assert!(matches!(ending, Ending::Error(_)));
        assert_eq!(interpreter.decisive_input(), through_index.then_some(input));
    }
}

#[test]
fn shared_subexpressions_are_evaluated_once() {
    let mut expr = Expr::var(VarId::new(0), Type::Unsigned(128));
    for _ in 0..100 {
        expr = Expr::binary(BinaryOp::Add, expr.clone(), expr);
    }
    assert_eq!(evaluate(&expr, &mut |_, _| Some(1u128)), Some(1 << 100));
}

fn random_expr(ty: Type, leaves: &[Expr], depth: u32, random: &mut fastrand::Rng) -> Expr {
    use BinaryOp::*;
    let types = [Type::BYTE, Type::Signed(8), Type::Signed(4), Type::INT, Type::Unsigned(64)];
    let other = types[random.usize(..types.len())];
    let operand =
        |ty, random: &mut fastrand::Rng| random_expr(ty, leaves, random.u32(..depth), random);
    match random.u8(..8) {
        _ if ty == Type::Bool => {
            let (op, depth) = ([Eq, Eq, Lt, Le][random.usize(..4)], depth.saturating_sub(1));
            let [left, right] = [0, 1].map(|_| random_expr(other, leaves, depth, random));
            Expr::binary(op, left, right)
        }
        0..4 if depth == 0 => Expr::constant(ty, random.i128(-20..20) as u128),
        _ if depth == 0 => leaves[random.usize(..leaves.len())].clone().cast(ty),
        0 | 1 => operand(other, random).cast(ty),
        2 => Expr::ite(operand(Type::Bool, random), operand(ty, random), operand(ty, random)),
        _ => {
            let op = [Add, Add, Sub, Sub, Mul, And, Or, Rem][random.usize(..8)];
            Expr::binary(op, operand(ty, random), operand(ty, random))
        }
    }
}

#[test]
fn running_by_ranges_agrees_with_trying_every_input() {
    let mut unsafe_programs = 0;
    for seed in 0..3000 {
        let (mut random, mut chain) = (fastrand::Rng::with_seed(seed), Chain::new());
        let leaves = [Type::Signed(4), Type::Unsigned(4)].map(|ty| {
            let var = chain.variable(None);
            chain.cfa.variables[var].ty = ty;
            chain.havoc(var, InputKind::Nondet);
            chain.cfa.read(var)
        });
        let array = chain.variable(Some(Type::BYTE));
        let [index, value, read] = [0; 3].map(|_| random_expr(Type::BYTE, &leaves, 1, &mut random));
        chain.push(Op::Store { array, index, value });
        let leaves = [&leaves[..], &leaves, &[Expr::load(array, read, Type::BYTE)]].concat();
        for _ in 0..2 {
            chain.push(Op::Assume(random_expr(Type::Bool, &leaves, 3, &mut random)));
        }
        let (cfa, limits) = (chain.fail(), Limits::steps(u64::MAX));
        let fails = |values: u128| {
            let mut source = |request: Request| values >> (4 * request.input.index());
            Interpreter::new(&cfa).run(&mut source, &mut (), limits) != Ending::Finished
        };
        match run_exhaustively(&cfa, limits) {
            Exhaustion::Safe { steps } => {
                assert!(!(0..256).any(fails), "seed {seed}");
                assert_eq!(
                    run_exhaustively(&cfa, Limits::steps(steps)),
                    Exhaustion::Safe { steps }
                );
            }
            Exhaustion::Error(inputs) => {
                let ending = Interpreter::new(&cfa).run(&mut &inputs, &mut (), limits);
                assert!(matches!(ending, Ending::Error(_)), "seed {seed}");
                unsafe_programs += 1;
            }
            Exhaustion::Unfinished { .. } => panic!("seed {seed}"),
        }
    }
    assert!((500..2500).contains(&unsafe_programs), "{unsafe_programs}");
}

#[test]
fn an_unknown_array_element_that_decides_a_branch_is_no_proof() {
    let mut chain = Chain::new();
    let array = chain.variable(Some(Type::BYTE));
    chain.havoc(array, InputKind::Uninitialized);
    chain.push(Op::Assume(Expr::load(array, byte(1), Type::BYTE).equals(byte(7))));
    let answer = run_exhaustively(&chain.fail(), Limits::steps(1000));
    assert!(matches!(answer, Exhaustion::Unfinished { .. }));
}

#[test]
fn word_shortcuts_agree_with_the_definition_of_each_operation() {
    use BinaryOp::*;
    let widths = [1, 5, 8, 32, 63, 64, 65, 128];
    let types = widths.map(Type::Signed).into_iter().chain(widths.map(Type::Unsigned));
    for ty in types.clone() {
        let mut chain = Chain::new();
        let [left, right] = [0, 1].map(|_| {
            let var = chain.variable(None);
            chain.cfa.variables[var].ty = ty;
            chain.havoc(var, InputKind::Nondet);
            chain.cfa.read(var)
        });
        let ops = [Add, Sub, Mul, Div, Rem, Shl, Shr, And, Or, Xor, Eq, Lt, Le];
        let exprs = ops.map(|op| Expr::binary(op, left.clone(), right.clone())).into_iter();
        let casts = types.clone().chain([Type::Bool, Type::F32]).map(|to| left.clone().cast(to));
        let assignments = exprs.chain(casts).chain([!left.clone()]).map(|value| {
            let target = chain.variable(None);
            chain.push(Op::Assign { target, value: value.clone() });
            (target, value)
        });
        let assignments: Vec<_> = assignments.collect();
        let edges = [ty.min_value(), ty.max_value(), u128::MAX, u128::MAX - 6, ty.bits().into()];
        let values = edges.into_iter().chain([0, 1, 3, 63, 64]);
        let mut interpreter = Interpreter::new(&chain.cfa);
        for pair in values.clone().flat_map(|a| values.clone().map(move |b| [a, b])) {
            interpreter.reset();
            let mut source = |request: Request| pair[request.input.index()];
            interpreter.run(&mut source, &mut (), Limits::steps(1000));
            for (target, value) in &assignments {
                let state = interpreter.state();
                assert_eq!(Some(state.value(*target)), state.peek(value), "{value:?} on {pair:?}");
            }
        }
    }
}
