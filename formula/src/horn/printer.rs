//! Clauses as SMT-LIB text. As an integer, a bit-vector is its value in two's complement.

use super::{Arithmetic, HornError};
use cpa_smt::{Op, Sort, Term, Terms};

/// The longest range of an array that is written out element by element.
const MAX_RANGE: u128 = 1024;

/// A predicate and its arguments.
type Atom = (String, Vec<Term>);

pub(super) struct Printer<'a> {
    pub(super) terms: &'a Terms,
    pub(super) arithmetic: Arithmetic,
}

fn application(function: &str, arguments: impl IntoIterator<Item = String>) -> String {
    match Vec::from_iter(arguments).join(" ") {
        none if none.is_empty() => function.to_owned(),
        arguments => format!("({function} {arguments})"),
    }
}

fn power_of_two(exponent: u32) -> String {
    1u128.checked_shl(exponent).map_or_else(|| format!("(+ {} 1)", u128::MAX), |n| n.to_string())
}

/// The integer of `width` bits that is congruent to `value`.
fn wrapped(value: &str, width: u32) -> String {
    let (half, whole) = (power_of_two(width - 1), power_of_two(width));
    format!("(- (mod (+ {value} {half}) {whole}) {half})")
}

fn unsigned(value: &str, width: u32) -> String {
    format!("(ite (< {value} 0) (+ {value} {}) {value})", power_of_two(width))
}

impl Printer<'_> {
    pub(super) fn declaration(&self, predicate: &str, arguments: &[Term]) -> String {
        let sorts: Vec<String> = arguments.iter().map(|&term| self.sort(term)).collect();
        format!("(declare-fun {predicate} ({}) Bool)\n", sorts.join(" "))
    }

    /// The format wants distinct variables as the arguments of the head.
    pub(super) fn clause(
        &self,
        body: Option<Atom>,
        guard: Term,
        (head, results): Atom,
    ) -> Result<String, HornError> {
        let given = body.as_ref().map_or(&[][..], |(_, arguments)| arguments);
        let (mut variables, mut conjuncts) = (Vec::new(), vec![self.name(guard)]);
        let (mut bindings, mut depth) = (String::new(), 0);
        for term in self.terms.subterms(&[&[guard], given, &results].concat(), |_| true) {
            let name = self.name(term);
            match self.definition(term)? {
                _ if self.terms.as_const(term).is_some() => {}
                Some(definition) => {
                    bindings += &format!("(let (({name} {definition})) ");
                    depth += 1;
                }
                None => {
                    variables.push(format!("({name} {})", self.sort(term)));
                    conjuncts.extend(self.range(term).filter(|_| !given.contains(&term)));
                }
            }
        }
        for (position, &result) in results.iter().enumerate() {
            variables.push(format!("(r{position} {})", self.sort(result)));
            conjuncts.push(format!("(= r{position} {})", self.name(result)));
        }
        variables.extend(variables.is_empty().then(|| "(unused Bool)".to_owned()));
        let constraint =
            format!("{bindings}(and true {}){}", conjuncts.join(" "), ")".repeat(depth));
        let tail = match &body {
            Some((predicate, arguments)) => {
                let atom = application(predicate, arguments.iter().map(|&term| self.name(term)));
                format!("(and {atom} {constraint})")
            }
            None => constraint,
        };
        let head = application(&head, (0..results.len()).map(|position| format!("r{position}")));
        Ok(format!("(assert (forall ({}) (=> {tail} {head})))\n", variables.join(" ")))
    }

    fn sort(&self, term: Term) -> String {
        match (self.terms.sort(term), self.arithmetic) {
            (Sort::BitVec(_), Arithmetic::Integers) => "Int".to_owned(),
            (Sort::Array { .. }, Arithmetic::Integers) => "(Array Int Int)".to_owned(),
            (sort, _) => sort.to_string(),
        }
    }

    fn constant(&self, width: u32, bits: u128) -> String {
        match (self.arithmetic, ((bits << (128 - width)) as i128) >> (128 - width)) {
            (Arithmetic::BitVectors, _) => format!("(_ bv{bits} {width})"),
            (_, value @ ..0) => format!("(- {})", value.unsigned_abs()),
            (_, value) => value.to_string(),
        }
    }

    fn name(&self, term: Term) -> String {
        match (self.terms.as_const(term), self.terms.sort(term)) {
            (Some(bits), Sort::BitVec(width)) => self.constant(width, bits),
            (Some(bit), _) => (bit != 0).to_string(),
            (None, _) => format!("t{}", term.index()),
        }
    }

    /// The bounds of an integer input.
    fn range(&self, term: Term) -> Option<String> {
        let (Sort::BitVec(width), Arithmetic::Integers) = (self.terms.sort(term), self.arithmetic)
        else {
            return None;
        };
        let (name, half) = (self.name(term), power_of_two(width - 1));
        Some(format!("(<= (- {half}) {name}) (< {name} {half})"))
    }

    /// `None` for what may have any value.
    fn definition(&self, term: Term) -> Result<Option<String>, HornError> {
        let (op, operands) = (self.terms.op(term), self.terms.operands(term));
        let names: Vec<String> = operands.iter().map(|&operand| self.name(operand)).collect();
        let (width, is_exact) = (self.terms.width(term), self.arithmetic == Arithmetic::BitVectors);
        let added = || width - self.terms.width(operands[0]);
        let function = match op {
            Op::Const(_) | Op::Var(_) => return Ok(None),
            Op::Float(_) => return Err(HornError::Floats),
            Op::FillRange | Op::CopyRange => return self.range_update(term, &names).map(Some),
            Op::Fill => format!("(as const {})", self.sort(term)),
            Op::Not | Op::And | Op::Or | Op::Ite | Op::Eq | Op::Select | Op::Store => {
                op.symbol().unwrap_or_default().to_owned()
            }
            _ if !is_exact => return Ok(self.on_integers(term, &names)),
            Op::Extract { low } => format!("(_ extract {} {low})", low + width - 1),
            Op::ZeroExtend => format!("(_ zero_extend {})", added()),
            Op::SignExtend => format!("(_ sign_extend {})", added()),
            _ => op.symbol().unwrap_or_default().to_owned(),
        };
        Ok(Some(application(&function, names)))
    }

    fn range_update(&self, term: Term, names: &[String]) -> Result<String, HornError> {
        let operands = self.terms.operands(term);
        let count = self.terms.as_const(operands[2]).filter(|&count| count <= MAX_RANGE);
        let count = count.ok_or(HornError::Ranges)?;
        let plus = if self.arithmetic == Arithmetic::Integers { "+" } else { "bvadd" };
        let mut text = "(store ".repeat(count as usize) + &names[0];
        for offset in 0..count {
            let offset = self.constant(self.terms.width(operands[1]), offset);
            let value = match names.get(4) {
                Some(from) => format!("(select {} ({plus} {from} {offset}))", names[3]),
                None => names[3].clone(),
            };
            text += &format!(" ({plus} {} {offset}) {value})", names[1]);
        }
        Ok(text)
    }

    fn on_integers(&self, term: Term, names: &[String]) -> Option<String> {
        let (operands, width) = (self.terms.operands(term), self.terms.width(term));
        let (a, b, last) = (&names[0], names.last()?, *operands.last()?);
        let from = self.terms.width(last);
        Some(match self.terms.op(term) {
            Op::Add => application("+", names.to_vec()),
            Op::Mul => format!("(* {b} {a})"),
            Op::Slt => format!("(< {a} {b})"),
            Op::Ult => format!("(ite (= (< {a} 0) (< {b} 0)) (< {a} {b}) (< {b} 0))"),
            op @ (Op::Sdiv | Op::Srem) => {
                let function = if op == Op::Sdiv { "div" } else { "mod" };
                format!("(ite (< {a} 0) (- ({function} (- {a}) {b})) ({function} {a} {b}))")
            }
            op @ (Op::Udiv | Op::Urem) => {
                let function = if op == Op::Udiv { "div" } else { "mod" };
                let divisor = self.terms.as_const(last);
                let divisor = divisor.map_or_else(|| unsigned(b, width), |bits| bits.to_string());
                wrapped(&format!("({function} {} {divisor})", unsigned(a, width)), width)
            }
            Op::SignExtend => a.clone(),
            Op::ZeroExtend => unsigned(a, from),
            Op::Extract { low } => wrapped(&format!("(div {a} {})", power_of_two(low)), width),
            Op::Concat => format!("(+ (* {} {a}) {})", power_of_two(from), unsigned(b, from)),
            Op::BitNot => format!("(- (- {a}) 1)"),
            op @ (Op::BitAnd | Op::BitOr | Op::BitXor) => {
                let common = masked(a, self.terms.as_const(last)?, width);
                match op {
                    Op::BitAnd => common,
                    Op::BitOr => format!("(- (+ {a} {b}) {common})"),
                    _ => format!("(- (+ {a} {b}) (* 2 {common}))"),
                }
            }
            _ => return None,
        })
    }
}

/// `value & mask`, as a sum over the runs of ones in the mask.
fn masked(value: &str, mut mask: u128, width: u32) -> String {
    let mut summands = vec!["0".to_owned()];
    while mask != 0 {
        let low = mask.trailing_zeros();
        let high = low + (mask >> low).trailing_ones();
        let [below, through] =
            [low, high].map(|bit| format!("(mod {value} {})", power_of_two(bit)));
        summands.push(format!("(- {} {below})", if high == width { value } else { &through }));
        mask &= u128::MAX.checked_shl(high).unwrap_or(0);
    }
    format!("(+ 0 {})", summands.join(" "))
}
