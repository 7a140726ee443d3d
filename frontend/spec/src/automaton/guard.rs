//! Guards: C expressions over the arguments and the result of a call.

use cpa_ir::event::{Event, Occurrence};
use cpa_ir::expr::{BinaryOp, Expr, Type, UnaryOp};
use std::ops::Range;

/// Bounds the recursion over a guard.
const MOST_TOKENS: usize = 1000;

/// From the loosest to the tightest, as in C.
const OPERATORS: [&[&str]; 9] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<=", ">=", "<", ">"],
    &["+", "-"],
    &["*"],
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operand {
    /// Counted from zero.
    Argument(usize),
    Result,
}

#[derive(Clone, Debug)]
pub(super) enum Guard {
    Operand(Operand),
    Number(Expr),
    Prefix(char, Box<Guard>),
    Infix(&'static str, Box<[Guard; 2]>),
}

/// A message, and the bytes of the guard that it is about.
type Mistake = (String, Range<usize>);

/// Says why an operand cannot be used, if it cannot.
pub(super) type Refusal<'a> = &'a dyn Fn(Operand) -> Option<&'static str>;

impl Guard {
    pub fn parse(text: &str, refusal: Refusal) -> Result<Guard, Mistake> {
        let mut parser = Parser { text, at: 0, taken: 0, refusal };
        let guard = parser.infix(0)?;
        if parser.peek().is_empty() { Ok(guard) } else { parser.fail("expected an operator") }
    }

    /// Its value under C's conversions, or why an operand has none.
    pub fn value(&self, operand: &dyn Fn(Operand) -> Result<Expr, String>) -> Result<Expr, String> {
        Ok(match self {
            Guard::Operand(which) => operand(*which)?,
            Guard::Number(number) => number.clone(),
            Guard::Prefix('!', inner) => !inner.value(operand)?.cast(Type::Bool),
            Guard::Prefix('-', inner) => Expr::unary(UnaryOp::Neg, promote(inner.value(operand)?)),
            Guard::Prefix(_, inner) => !on_bits(promote(inner.value(operand)?))?,
            Guard::Infix(symbol, sides) => {
                infix(symbol, sides[0].value(operand)?, sides[1].value(operand)?)?
            }
        })
    }
}

/// The value of an operand at an event, or what the call lacks for it.
pub(super) fn operand_of(operand: Operand, at: Occurrence) -> Result<Expr, String> {
    let (result, arguments) = match (at.event, at.arguments) {
        (Event::Result(_) | Event::Return(_), [arguments @ .., result]) => {
            (Some(result), arguments)
        }
        (_, arguments) => (None, arguments),
    };
    let (value, name) = match operand {
        Operand::Argument(index) => (arguments.get(index), format!("arg{}", index + 1)),
        Operand::Result => (result, "result".to_owned()),
    };
    let lack = || format!("a call without a number or pointer as `{name}`");
    value.and_then(Event::scalar).cloned().ok_or_else(lack)
}

fn promote(value: Expr) -> Expr {
    if value.ty().bits() < Type::INT.bits() { value.cast(Type::INT) } else { value }
}

fn on_bits(value: Expr) -> Result<Expr, String> {
    if value.ty().is_float() { Err("a bitwise operation on a float".to_owned()) } else { Ok(value) }
}

fn infix(symbol: &str, left: Expr, right: Expr) -> Result<Expr, String> {
    let (left, right) = (promote(left), promote(right));
    let rank = |ty: &Type| (ty.is_float(), ty.bits(), !ty.is_signed());
    let ty = match symbol {
        "&&" | "||" => Type::Bool,
        _ => std::cmp::max_by_key(left.ty(), right.ty(), rank),
    };
    let (left, right) = (left.cast(ty), right.cast(ty));
    Ok(match symbol {
        "||" | "|" => on_bits(left)?.or(right),
        "&&" | "&" => on_bits(left)?.and(right),
        "^" => Expr::binary(BinaryOp::Xor, on_bits(left)?, right),
        "==" => left.equals(right),
        "!=" => !left.equals(right),
        "<" => Expr::binary(BinaryOp::Lt, left, right),
        "<=" => Expr::binary(BinaryOp::Le, left, right),
        ">" => Expr::binary(BinaryOp::Lt, right, left),
        ">=" => Expr::binary(BinaryOp::Le, right, left),
        "+" => Expr::binary(BinaryOp::Add, left, right),
        "-" => Expr::binary(BinaryOp::Sub, left, right),
        _ => Expr::binary(BinaryOp::Mul, left, right),
    })
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    taken: usize,
    refusal: Refusal<'a>,
}

impl<'a> Parser<'a> {
    /// The next token, which is empty at the end.
    fn peek(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        let word = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
        let operators = OPERATORS.iter().flat_map(|level| level.iter());
        let operator = operators.filter(|it| rest.starts_with(**it)).map(|it| it.len()).max();
        match rest.as_bytes() {
            [b'\'', b' '..=b'~', b'\'', ..] => &rest[..3],
            _ if word > 0 => &rest[..word],
            _ => &rest[..operator.unwrap_or(rest.ceil_char_boundary(1))],
        }
    }

    fn take(&mut self) -> Result<(), Mistake> {
        self.taken += 1;
        if self.taken > MOST_TOKENS {
            return self.fail(&format!("a guard has at most {MOST_TOKENS} tokens"));
        }
        self.at += self.peek().len();
        Ok(())
    }

    fn fail<T>(&mut self, message: &str) -> Result<T, Mistake> {
        let length = self.peek().len();
        Err((message.to_owned(), self.at..self.at + length))
    }

    fn infix(&mut self, level: usize) -> Result<Guard, Mistake> {
        let Some(symbols) = OPERATORS.get(level) else { return self.prefix() };
        let mut left = self.infix(level + 1)?;
        while let Some(symbol) = symbols.iter().find(|symbol| **symbol == self.peek()) {
            self.take()?;
            left = Guard::Infix(symbol, Box::new([left, self.infix(level + 1)?]));
        }
        Ok(left)
    }

    fn prefix(&mut self) -> Result<Guard, Mistake> {
        let token = self.peek();
        if let Some(symbol) = token.parse().ok().filter(|symbol| "!-~".contains(*symbol)) {
            self.take()?;
            return Ok(Guard::Prefix(symbol, Box::new(self.prefix()?)));
        }
        let guard = if token == "(" {
            self.take()?;
            let inner = self.infix(0)?;
            if self.peek() == ")" { inner } else { self.fail("expected an operator or `)`")? }
        } else if let Some(operand) = operand(token) {
            (self.refusal)(operand).map_or(Ok(Guard::Operand(operand)), |why| self.fail(why))?
        } else if let Some(number) = number(token) {
            Guard::Number(number)
        } else {
            self.fail("expected an integer, `result`, or one of `arg1`, `arg2` and so on")?
        };
        self.take()?;
        Ok(guard)
    }
}

fn operand(token: &str) -> Option<Operand> {
    match token.strip_prefix("arg") {
        Some(digits) => digits.parse::<usize>().ok()?.checked_sub(1).map(Operand::Argument),
        None => (token == "result").then_some(Operand::Result),
    }
}

/// An integer constant without a suffix, of the type that C gives it.
fn number(token: &str) -> Option<Expr> {
    let (digits, radix) = match token.as_bytes() {
        b"NULL" => ("0", 10),
        [b'\'', letter, b'\''] => return Some(Expr::constant(Type::INT, (*letter).into())),
        [b'0', b'x' | b'X', ..] => (&token[2..], 16),
        [b'0', ..] => (token, 8),
        _ => (token, 10),
    };
    let value = u128::from(u64::from_str_radix(digits, radix).ok()?);
    let types = [Type::INT, Type::Unsigned(32), Type::Signed(64), Type::Unsigned(64)];
    let mut types = types.into_iter().filter(|&ty| radix != 10 || ty != Type::Unsigned(32));
    types.find(|ty| value <= ty.max_value()).map(|ty| Expr::constant(ty, value))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `arg1` is the `int` -1, `arg2` the `unsigned` 1, and `result` the `unsigned char` 255.
    fn truth(text: &str) -> bool {
        let operand = |which| {
            Ok(match which {
                Operand::Argument(0) => Expr::constant(Type::INT, u128::MAX),
                Operand::Argument(_) => Expr::constant(Type::Unsigned(32), 1),
                Operand::Result => Expr::constant(Type::BYTE, 255),
            })
        };
        let value = Guard::parse(text, &|_| None).unwrap().value(&operand).unwrap();
        value.cast(Type::Bool) == Expr::bool(true)
    }

    #[test]
    fn guards_mean_what_they_do_in_c() {
        for text in [
            "arg1 < 0 && !(arg1 < arg2)",
            "result + 1 == 256 && result != -1 && ~result == -256",
            "1 + 2 * 3 == 7 && 5 - 2 - 1 == 2",
            "(arg2 & 2 == 0) == 0",
            "010 == 8 && 'a' == 0x61 && NULL == 0",
            "arg1 == 0xffffffff && arg1 != 4294967295",
            "0 && 0 || 2 >= 2 && 3 > 2 && 2 <= 2 && (6 ^ 3 | 8) == 13",
        ] {
            assert!(truth(text) && !truth(&format!("!({text})")), "{text}");
        }
    }

    #[test]
    fn random_text_is_refused_or_read() {
        let pieces = ["(", ")", "arg1", "arg0", "é", "'", "0x", "1", "-", "!", "=", "&", " ", "<"];
        let (mut random, mut read) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..20_000 {
            let length = random.usize(..8);
            let text: String = (0..length).filter_map(|_| random.choice(pieces)).collect();
            match Guard::parse(&text, &|_| None) {
                Ok(_) => read += 1,
                Err((_, span)) => assert!(text.get(span).is_some(), "{text}"),
            }
        }
        assert!(read > 100);
    }
}
