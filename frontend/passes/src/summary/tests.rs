//! Summarization against exhaustive search, on random CFAs over one 3-bit variable.

use super::*;
use cpa_ir::cfa::{Edge, Failure, FunctionId, FunctionInfo, InputId, Step};
use cpa_ir::expr::{BinaryOp, Expr, Type, VarId};
use cpa_ir::source::Position;

const TYPE: Type = Type::Unsigned(3);

type Values = BTreeSet<u128>;

fn random_cfa(random: &mut fastrand::Rng) -> Cfa {
    let mut cfa = Cfa::new(FunctionInfo { name: "main".into(), position: Position::NONE });
    let inner: Vec<_> =
        (0..random.usize(1..14)).map(|_| cfa.add_location(FunctionId::new(0))).collect();
    let (target, x) = (VarId::new(0), Expr::var(VarId::new(0), TYPE));
    for &from in [cfa.entry].iter().chain(&inner) {
        let constant = Expr::constant(TYPE, random.u128(0..8));
        let test = Expr::binary(BinaryOp::Lt, x.clone(), constant.clone());
        let ops = match random.u8(0..10) {
            0..5 => vec![Op::Assume(test.clone()), Op::Assume(!test)],
            5..8 => {
                vec![Op::Assign { target, value: Expr::binary(BinaryOp::Add, x.clone(), constant) }]
            }
            8 => vec![Op::Havoc { target, input: InputId::new(0) }],
            _ => vec![Op::Fail(Failure::Violation("error".into()))],
        };
        for op in ops {
            let to = if matches!(op, Op::Fail(_)) {
                cfa.error
            } else {
                inner[random.usize(..inner.len())]
            };
            cfa.add_edge(Edge { from, to, op, position: Position::NONE, step: Step::Plain });
        }
    }
    cfa
}

fn after_edge(op: &Op, values: &Values) -> Values {
    let evaluate = |expr: &Expr, value| {
        expr.substitute(&mut |_| Some(Expr::constant(TYPE, value))).as_const().unwrap()
    };
    let results = |&value: &u128| match op {
        Op::Assume(test) if evaluate(test, value) == 0 => vec![],
        Op::Assign { value: new, .. } => vec![evaluate(new, value)],
        Op::Havoc { .. } => (0..8).collect(),
        _ => vec![value],
    };
    values.iter().flat_map(results).collect()
}

fn after(cfa: &Cfa, summary: &Summary, operation: OperationId, values: &Values) -> Values {
    let after = |operation, values: &Values| after(cfa, summary, operation, values);
    match summary.operations[operation] {
        Operation::Edge(edge) => after_edge(&cfa.edges[edge].op, values),
        Operation::Sequence(first, second) => after(second, &after(first, values)),
        Operation::Choice(left, right) => &after(left, values) | &after(right, values),
    }
}

fn reachable(cfa: &Cfa, summary: &Summary) -> BTreeSet<(LocationId, u128)> {
    let (mut reached, mut waiting) = (BTreeSet::new(), vec![(cfa.entry, 0)]);
    while let Some((location, value)) = waiting.pop() {
        if reached.insert((location, value)) {
            for block in summary.leaving(location).iter().map(|&block| summary.blocks[block]) {
                let values = after(cfa, summary, block.operation, &Values::from([value]));
                waiting.extend(values.into_iter().map(|value| (block.to, value)));
            }
        }
    }
    reached
}

fn for_random_cfas(check: impl Fn(&Cfa, &Summary)) {
    let mut random = fastrand::Rng::with_seed(2009);
    for _ in 0..2000 {
        let cfa = random_cfa(&mut random);
        check(&cfa, &Summary::large_blocks(&cfa));
    }
}

#[test]
fn the_same_states_are_reachable_at_the_locations_that_stay() {
    for_random_cfas(|cfa, summary| {
        let mut expected = reachable(cfa, &Summary::single_edges(cfa));
        expected.retain(|&(location, _)| summary.keeps(location) || location == cfa.error);
        assert_eq!(reachable(cfa, summary), expected);
    });
}

#[test]
fn no_rule_applies_to_the_result() {
    for_random_cfas(|cfa, summary| {
        let pairs: BTreeSet<_> =
            summary.blocks.iter().map(|block| (block.from, block.to)).collect();
        assert_eq!(pairs.len(), summary.blocks.len());
        for location in summary.locations().filter(|&at| at != cfa.entry && at != cfa.error) {
            assert!(pairs.iter().filter(|(_, to)| *to == location).count() > 1);
        }
    });
}

#[test]
fn the_edges_of_a_block_in_their_order_do_what_its_operation_does() {
    for_random_cfas(|cfa, summary| {
        for (id, block) in summary.blocks.iter_enumerated() {
            let start = Values::from([1, 6]);
            let mut inside = BTreeMap::<LocationId, Values>::new();
            for edge in summary.edges(cfa, id).into_iter().map(|edge| &cfa.edges[edge]) {
                let source = if edge.from == block.from { &start } else { &inside[&edge.from] };
                let values = after_edge(&edge.op, source);
                inside.entry(edge.to).or_default().extend(values);
            }
            assert_eq!(inside[&block.to], after(cfa, summary, block.operation, &start));
        }
    });
}
