//! The encoding of expressions against the evaluator that the interpreter uses.

use crate::Encoder;
use cpa_frontend::cfa::{Cfa, FunctionInfo, Variable};
use cpa_frontend::expr::{BinaryOp, Expr, Type, UnaryOp, apply_cast};
use cpa_frontend::source::Position;
use cpa_smt::Model;
use fastrand::Rng;

const TYPES: [Type; 10] = [
    Type::Bool,
    Type::Signed(8),
    Type::Unsigned(8),
    Type::Signed(32),
    Type::Unsigned(32),
    Type::Signed(64),
    Type::Unsigned(64),
    Type::Signed(128),
    Type::F32,
    Type::F64,
];

fn value(random: &mut Rng, ty: Type) -> u128 {
    let small = apply_cast(Type::Signed(8), ty, u128::from(random.i8(-9..40) as u8));
    let choices = [small, small, 0, ty.top_bit(), ty.top_bit() - 1, ty.mask(), random.u128(..)];
    choices[random.usize(..choices.len())] & ty.mask()
}

fn expression(random: &mut Rng, ty: Type, depth: u32) -> Expr {
    use {BinaryOp::*, UnaryOp::*};
    let other = TYPES[random.usize(..TYPES.len())];
    let (kind, pick) =
        (if depth == 0 { random.u8(..3) } else { random.u8(..14) }, random.usize(..));
    let mut operand = |ty: Type| expression(random, ty, depth.saturating_sub(1));
    let (unary, binary): (&[UnaryOp], &[BinaryOp]) = match ty {
        Type::Bool => (&[Not], &[And, Or, Xor, Eq]),
        Type::F32 | Type::F64 => {
            (&[Neg, Sqrt, Floor, Ceil, Trunc, Round, RoundEven], &[Add, Sub, Mul, Div])
        }
        _ => (&[Neg, Not], &[Add, Sub, Mul, Div, Rem, Shl, Shr, And, Or, Xor]),
    };
    match kind {
        0 => Expr::constant(ty, value(random, ty)),
        1..3 => Expr::var(TYPES.iter().position(|&known| known == ty).unwrap().into(), ty),
        3 => Expr::unary(unary[pick % unary.len()], operand(ty)),
        4 => Expr::ite(operand(Type::Bool), operand(ty), operand(ty)),
        5 if other.bits() == ty.bits() => operand(other).bitcast(ty),
        5..8 => operand(other).cast(ty),
        8..12 if ty == Type::Bool => {
            Expr::binary([Eq, Lt, Le][pick % 3], operand(other), operand(other))
        }
        _ => Expr::binary(binary[pick % binary.len()], operand(ty), operand(ty)),
    }
}

#[test]
fn encoding_and_decoding_keep_the_value_of_an_expression() {
    let mut cfa = Cfa::new(FunctionInfo { name: "main".into(), position: Position::NONE });
    cfa.variables.extend(TYPES.map(|ty| Variable {
        name: ty.to_string(),
        ty,
        index: None,
        function: None,
        in_source: true,
        is_pointer: false,
        declared: Position::NONE,
    }));
    let (mut random, mut encoder) = (Rng::with_seed(1), Encoder::new(&cfa));
    for round in 0..20_000 {
        let expr = expression(&mut random, TYPES[round % TYPES.len()], 4);
        let term = encoder.encode(&expr);
        let decoded = encoder.decode(term).unwrap();
        for _ in 0..4 {
            let (values, mut model) = (TYPES.map(|ty| value(&mut random, ty)), Model::default());
            for var in cfa.variables.indices() {
                model.set(encoder.state_variable(var), values[var.index()]);
            }
            let evaluate = |expr: &Expr| {
                let constant = |at: usize| Some(Expr::constant(TYPES[at], values[at]));
                expr.substitute(&mut |var| constant(var.index())).as_const()
            };
            let found = Some(model.evaluate(&encoder.terms, term));
            assert_eq!(found, evaluate(&expr), "{expr:?} on {values:?}");
            assert_eq!(found, evaluate(&decoded), "{expr:?} as {decoded:?} on {values:?}");
        }
    }
}
