//! The invariants of a correctness witness are true C at their loops.

use crate::{Run, SAFE};
use cpa_evidence::Verdict;
use cpa_framework::{Certificate, Invariant, Point};
use cpa_frontend::execution::evaluate;
use cpa_frontend::expr::{BinaryOp, Expr, Type, UnaryOp, VarId};
use fastrand::Rng;
use serde_json::json;

fn texts(run: &Run) -> Vec<String> {
    let witness = run.witness();
    let entries = witness["content"].as_array().unwrap().iter();
    entries.map(|entry| entry["invariant"]["value"].as_str().unwrap().to_owned()).collect()
}

fn by_intervals(program: &str) -> Vec<String> {
    texts(&Run::new(program).decide_and_write("cpa", &["interval"]))
}

#[test]
fn an_invariant_stands_at_the_keyword_of_its_loop() {
    let run = Run::new(SAFE).decide_and_write("cpa", &["interval"]);
    assert_eq!(run.witness()["entry_type"], "invariant_set");
    let invariant = json!({
        "type": "loop_invariant",
        "location": {"file_name": run.file, "line": 4, "column": 5, "function": "main"},
        "value": "used >= 0 && used <= 8",
        "format": "c_expression",
    });
    assert_eq!(run.witness()["content"], json!([{"invariant": invariant}]));
}

#[test]
fn variables_that_the_loop_cannot_see_are_left_out() {
    let program = "
        int shadowed;
        int count(void) { static int calls; return calls = __VERIFIER_nondet_int() ? calls : 1; }
        int spin(void) {
            int shadowed = 0;
            while (__VERIFIER_nondet_int()) if (shadowed < 3) shadowed++;
            return shadowed;
        }
        int main(void) {
            int callers = __VERIFIER_nondet_int() ? 5 : 6;
            shadowed = __VERIFIER_nondet_int() ? 7 : 8;
            count();
            int result = spin();
            if (result > 3 || callers > 6 || shadowed > 8 || count() > 1) reach_error();
        }";
    assert_eq!(by_intervals(program), ["shadowed >= 0 && shadowed <= 3"]);
}

#[test]
fn an_invariant_covers_every_call_of_its_function() {
    let program = |last: &str| {
        format!(
            "int wait(int n) {{ while (__VERIFIER_nondet_int()) if (n < 9) n++; return n; }}
             int main(void) {{ if (wait(1) > 9) reach_error(); {last} }}"
        )
    };
    let both =
        by_intervals(&program("if (wait(__VERIFIER_nondet_int() ? 20 : 21) > 21) reach_error();"));
    assert!(both[0].contains("n <= 9") && both[0].contains("||") && both[0].contains("20"));
    // The second call is sliced away, so the proof says nothing about its loop.
    assert_eq!(by_intervals(&program("wait(20);")), [""; 0]);
}

const VARIABLES: [(&str, &str); 8] = [
    ("signed char", "a"),
    ("unsigned char", "b"),
    ("short", "c"),
    ("int", "d"),
    ("unsigned", "e"),
    ("long long", "f"),
    ("unsigned long long", "g"),
    ("_Bool", "h"),
];

fn random_bits(ty: Type, random: &mut Rng) -> u128 {
    let choices = [ty.min_value(), ty.max_value(), u128::MAX, random.u128(..8), random.u128(..)];
    random.choice(choices).unwrap() & ty.mask()
}

fn random_expr(ty: Type, leaves: &[Expr], depth: u32, random: &mut Rng) -> Expr {
    use BinaryOp::*;
    let other = random.choice(leaves).unwrap().ty();
    let operand = |ty, random: &mut Rng| random_expr(ty, leaves, depth - 1, random);
    match random.u8(..10) {
        0..3 if depth == 0 && ty != Type::Bool => Expr::constant(ty, random_bits(ty, random)),
        _ if depth == 0 => random.choice(leaves).unwrap().clone().cast(ty),
        0 => operand(other, random).cast(ty),
        1 => Expr::ite(operand(Type::Bool, random), operand(ty, random), operand(ty, random)),
        2 => !operand(ty, random),
        3 | 4 if ty == Type::Bool => {
            let op = random.choice([And, Or, Xor, Eq]).unwrap();
            Expr::binary(op, operand(ty, random), operand(ty, random))
        }
        _ if ty == Type::Bool => {
            let op = random.choice([Eq, Lt, Le]).unwrap();
            Expr::binary(op, operand(other, random), operand(other, random))
        }
        3 => Expr::unary(UnaryOp::Neg, operand(ty, random)),
        4 | 5 => {
            let op = random.choice([Div, Rem, Shl, Shr]).unwrap();
            Expr::binary(
                op,
                operand(ty, random),
                Expr::constant(ty, random.u128(1..8) & (ty.bits() as u128 - 1) | 1),
            )
        }
        _ => {
            let op = random.choice([Add, Sub, Mul, And, Or, Xor]).unwrap();
            Expr::binary(op, operand(ty, random), operand(ty, random))
        }
    }
}

#[test]
fn the_text_of_an_invariant_means_the_same_to_gcc() {
    let declarations = VARIABLES.map(|(ty, name)| format!("{ty} {name};")).concat();
    let run = Run::new(&format!(
        "int main(void) {{ {declarations}
         while (__VERIFIER_nondet_int()) if (a + b + c + d + e + f + g + h) reach_error(); }}"
    ));
    let cfa = &run.context.cfa;
    let location = cfa.locations.position(|location| location.loop_position.is_some()).unwrap();
    let vars = VARIABLES.map(|(_, name)| cfa.variables.position(|v| v.name == name).unwrap());
    let leaves = vars.map(|var| cfa.read(var));
    let (mut random, mut checks) = (Rng::with_seed(0), String::new());
    for _ in 0..300 {
        let condition = random_expr(Type::Bool, &leaves, 4, &mut random);
        let point = Point { location, stack: Vec::new() };
        let invariants = vec![Invariant { point, condition: condition.clone() }];
        run.write(Verdict::True(&Certificate::Invariants {
            cut_points: vec![location],
            invariants,
        }));
        let text = texts(&run).pop().unwrap_or("1".to_owned());
        for _ in 0..3 {
            let mut values = leaves.clone().map(|leaf| random_bits(leaf.ty(), &mut random));
            values[7] &= 1;
            let mut lookup = |var: VarId, _| values[vars.iter().position(|&v| v == var).unwrap()];
            let truth = evaluate(&condition, &mut lookup);
            let assign = |((_, name), bits)| format!("{name} = {bits}ULL;");
            checks.extend(VARIABLES.into_iter().zip(values).map(assign));
            checks += &format!("\nif (!!({text}) != {truth}) puts({text:?});\n");
        }
    }
    let program = format!("#include <stdio.h>\n{declarations}\nint main(void) {{\n{checks}}}\n");
    std::fs::write(run.folder.path().join("check.c"), program).unwrap();
    let traps = ["-w", "-fsanitize=undefined", "-fsanitize-undefined-trap-on-error", "check.c"];
    if run.tool("gcc", &traps).is_some() {
        let differences = run.tool(run.folder.path().join("a.out").to_str().unwrap(), &[]).unwrap();
        assert_eq!(String::from_utf8_lossy(&differences.stdout), "");
    }
}
