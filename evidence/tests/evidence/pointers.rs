//! Pointers that are an object and an offset, as people read them.

use crate::Run;
use cpa_evidence::{Replay, Verdict, cfa_dot, cfa_text, diagnostic, replay};
use cpa_framework::{Certificate, Invariant, Point};
use cpa_frontend::cfa::{Cfa, Edge, Failure, FunctionId, FunctionInfo, LocationId};
use cpa_frontend::cfa::{Op, Pointers, Step, Variable};
use cpa_frontend::execution::Inputs;
use cpa_frontend::expr::{BinaryOp, Expr, Type};
use cpa_frontend::source::Position;
use std::sync::Arc;

const WORD: Type = Type::Unsigned(64);

/// Only its lines matter: the CFA below takes the place of the front end's.
const PROGRAM: &str = "int main(void) {
    ; /* p = buffer + 7 */
    ; /* p -= 4 */
    ; /* cells[7] = p == other ? other : p; number = 3 */
    ; /* if (cells[7] == buffer) */
    reach_error();
}";

/// With the condition that `p` leads into `buffer`.
fn run() -> (Run, Expr) {
    let at = |line| Position { line, column: 5, ..Position::NONE };
    let mut cfa = Cfa::new(FunctionInfo { name: "main".into(), position: at(1) });
    cfa.variables.extend(["buffer", "other"].map(Pointers::label));
    let [buffer, other] =
        [0, 1].map(|n| Expr::constant(Pointers::OBJECT, (Pointers::FIRST_NAMED + n).into()));
    let plain = |name: &str, ty| Variable { name: name.into(), ty, ..Pointers::label("") };
    let mut p = Variable { in_source: true, is_pointer: true, ..plain("p", WORD) };
    let object = cfa.variables.push(Pointers::split(&mut p));
    let offset = cfa.variables.push(p);
    let mut cells = Variable { index: Some(WORD), ..plain("cells", WORD) };
    let cells = cfa.variables.push(Pointers::split(&mut cells));
    let number = cfa.variables.push(plain("number", Pointers::OBJECT));

    let word = |value: i128| Expr::constant(WORD, value as u128);
    let choice = Expr::ite(cfa.read(object).equals(other.clone()), other, cfa.read(object));
    let back = Expr::binary(BinaryOp::Add, cfa.read(offset), word(-4));
    let ops = [
        (2, Op::Assign { target: object, value: buffer.clone() }),
        (2, Op::Assign { target: offset, value: word(7) }),
        (3, Op::Assign { target: offset, value: back }),
        (4, Op::Store { array: cells, index: word(7), value: choice }),
        (4, Op::Assign { target: number, value: buffer.clone() }),
        (5, Op::Assume(Expr::load(cells, word(7), Pointers::OBJECT).equals(buffer.clone()))),
        (6, Op::Fail(Failure::Violation("call of reach_error".into()))),
    ];
    let mut from = cfa.entry;
    for (line, op) in ops {
        let to = if line == 6 { cfa.error } else { cfa.add_location(FunctionId::new(0)) };
        cfa.add_edge(Edge { from, to, op, position: at(line), step: Step::Plain });
        from = to;
    }
    let condition = cfa.read(object).equals(buffer);
    let mut run = Run::new(PROGRAM);
    (run.context.cfa, run.cfa) = (Arc::new(cfa.clone()), cfa);
    (run, condition)
}

#[test]
fn a_path_shows_a_pointer_as_one_value() {
    let (run, _) = run();
    let Replay::Confirmed(violation) = replay(&run.cfa, &Inputs::default(), &|| false) else {
        panic!("it does not replay")
    };
    run.write(Verdict::False(&violation));
    let (terminal, report) =
        (diagnostic(&run.sources, &run.cfa, &violation, false), run.read("report.html"));
    for text in [&terminal, &report, &run.read("result.sarif")] {
        assert!(text.contains("p = &buffer + 3 bytes"), "{text}");
    }
    assert!(!terminal.contains("object("), "{terminal}");
    assert!(report.contains(r#"[[0,"&buffer + 7 bytes"]]"#));
    assert!(report.contains(r#""variables":[{"name":"p","#));
}

#[test]
fn numbers_of_objects_are_printed_as_names() {
    let (run, condition) = run();
    let text = cfa_text(&run.cfa, false);
    for operation in [
        "object(p) = &buffer ",
        "offset(p) = offset(p) - 4 ",
        "object(cells)[7ULL] = object(p) == &other ? &other : object(p) ",
        "[object(cells)[7ULL] == &buffer]",
        "number = 3U ",
    ] {
        assert!(text.contains(operation), "no {operation:?} in {text}");
    }
    assert!(cfa_dot(&run.cfa, false).contains("object(p) = &amp;buffer"));

    let location = LocationId::new(3);
    let invariants = vec![Invariant { point: Point { location, stack: Vec::new() }, condition }];
    run.write(Verdict::True(&Certificate::Invariants { cut_points: vec![location], invariants }));
    assert!(run.read("report.html").contains("\"object(p) == &buffer\""));
}

#[test]
fn a_pointer_of_format_1_becomes_its_offset() {
    let (run, _) = run();
    let offset = run.cfa.variables.position(|it| it.name == "offset(p)").unwrap();
    let condition = run.cfa.read(offset).equals(Expr::constant(WORD, 0));
    let point = Point { location: LocationId::new(3), stack: Vec::new() };
    let proof = Certificate::Invariants {
        cut_points: vec![],
        invariants: vec![Invariant { point, condition }],
    };
    let (hash, task, passes) = Default::default();
    let new = cpa_evidence::StoredCertificate::new(hash, task, passes, &run.cfa, &proof).to_json();
    let read = |text: &str| cpa_evidence::StoredCertificate::from_json(text).unwrap();
    let renamed = new.replace("offset(p)", "p");
    assert!(read(&renamed).migrated(&run.cfa).is_none(), "format 2 is never migrated");

    let old = read(&renamed.replace("\"version\":2", "\"version\":1"));
    assert!(old.certificate(&run.cfa).is_err());
    assert_eq!(old.migrated(&run.cfa).unwrap().certificate(&run.cfa), Ok(proof));
}
