//! The formats of the `printf` family: what they read, and how much they print.

use crate::lower::types::{CType, Rank};
use crate::lower::value::Value;
use crate::lower::{Lowerer, Result};
use cpa_ir::cfa::InputKind;
use cpa_ir::expr::{BinaryOp, Expr, Type, UnaryOp};

/// More than any number without a width or precision takes, a `long double` under `%Lf` too.
const LONGEST_NUMBER: u64 = 5000;

/// One `%...` with its argument.
pub(super) struct Conversion<'v> {
    pub letter: char,
    flags: String,
    width: u64,
    pub precision: Option<u64>,
    pub size: String,
    pub argument: &'v Value,
}

pub(super) struct Format<'v> {
    /// The number of characters that stand for themselves.
    plain: u64,
    pub conversions: Vec<Conversion<'v>>,
}

impl Conversion<'_> {
    fn is_plain_integer(&self) -> bool {
        "diuoxX".contains(self.letter) && !self.flags.contains('#')
    }
}

impl<'v> Format<'v> {
    pub fn has_exact_length(&self) -> bool {
        self.conversions.iter().all(|it| it.is_plain_integer() || matches!(it.letter, 'c' | 's'))
    }

    /// Nothing for a format that takes a width from an argument, numbers its arguments, lacks one,
    /// or is unusual in another way.
    pub fn parse(text: &[u32], arguments: &'v [Value]) -> Option<Format<'v>> {
        let mut rest = text.iter().map(|&unit| char::from(unit as u8)).peekable();
        let (mut arguments, mut format) =
            (arguments.iter(), Format { plain: 0, conversions: vec![] });
        while let Some(first) = rest.next() {
            if first != '%' || rest.next_if_eq(&'%').is_some() {
                format.plain += 1;
                continue;
            }
            let mut any_of = |set: &str| {
                String::from_iter(std::iter::from_fn(|| rest.next_if(|c| set.contains(*c))))
            };
            let number = |digits: String| format!("0{digits}").parse::<u32>().ok().map(u64::from);
            let (flags, width) = (any_of("-+ #0"), number(any_of("0123456789"))?);
            let precision = match any_of(".").is_empty() {
                true => None,
                false => Some(number(any_of("0123456789"))?),
            };
            let size = any_of("hlLzjt");
            let letter = rest.next().filter(|letter| "diuoxXcspfFeEgGaA".contains(*letter))?;
            let argument = arguments.next()?;
            let suits = match letter {
                'c' | 's' if !size.is_empty() => false,
                's' | 'p' => argument.ty.is_pointer(),
                _ => !argument.ty.is_bulk() || argument.ty.is_arithmetic(),
            };
            let conversion = Conversion { letter, flags, width, precision, size, argument };
            format.conversions.push(suits.then_some(conversion)?);
        }
        Some(format)
    }
}

impl Lowerer<'_> {
    /// The number of characters that `name` prints for a format.
    pub(super) fn printed_length(&mut self, name: &str, format: &Format) -> Result<Expr> {
        let mut total = self.word(format.plain);
        for conversion in &format.conversions {
            let length = match conversion.letter {
                'c' => self.word(1),
                's' => self.string_length(conversion.argument, conversion.precision)?,
                _ if conversion.is_plain_integer() => self.integer_length(conversion)?,
                _ => {
                    let length = self.unknown(&self.size_type(), InputKind::Approximation, name)?;
                    let (length, most) = (self.expr(length)?, conversion.precision.unwrap_or(0));
                    Expr::binary(BinaryOp::Rem, length, self.word(LONGEST_NUMBER + most))
                }
            };
            let length = self.snapshot(length, false);
            let padded = at_least(length, self.word(conversion.width));
            total = self.snapshot(Expr::binary(BinaryOp::Add, total, padded), false);
        }
        Ok(total)
    }

    /// Reads a string up to its end, or up to `most` characters.
    pub(super) fn string_length(&mut self, string: &Value, most: Option<u64>) -> Result<Expr> {
        if let Some(text) = self.literal_text(string) {
            return Ok(self.word((text.len() as u64).min(most.unwrap_or(u64::MAX))));
        }
        let limit = most.map(|most| self.size_value(self.word(most)));
        let arguments: Vec<_> = [string.clone()].into_iter().chain(limit).collect();
        let length =
            self.model_in_c(if most.is_some() { "strnlen" } else { "strlen" }, &arguments)?;
        self.expr(length.ok_or_else(|| self.error("a string is needed here"))?)
    }

    fn integer_length(&mut self, conversion: &Conversion) -> Result<Expr> {
        let is_signed = matches!(conversion.letter, 'd' | 'i');
        let rank = match conversion.size.as_str() {
            "" => Rank::Int,
            "hh" => Rank::Char,
            "h" => Rank::Short,
            "l" | "z" | "t" => Rank::Long,
            _ => Rank::LongLong,
        };
        let ty: CType = self.integer_type(rank, is_signed);
        let value = self.converted_expr(conversion.argument.clone(), &ty)?;
        let value = self.snapshot(value, false);
        let unsigned = Type::Unsigned(value.ty().bits());
        let is_negative = match is_signed {
            true => Expr::less(&value, &Expr::constant(value.ty(), 0)),
            false => Expr::bool(false),
        };
        let negated = Expr::unary(UnaryOp::Neg, value.clone());
        let magnitude = Expr::ite(is_negative.clone(), negated, value).cast(unsigned);
        let magnitude = self.snapshot(magnitude, false);
        let base: u128 = match conversion.letter {
            'o' => 8,
            'x' | 'X' => 16,
            _ => 10,
        };
        let powers = std::iter::successors(Some(1), |power| Some(power * base));
        let mut digits = self.word(0);
        for (count, power) in (1..).zip(powers.take_while(|&power| power <= unsigned.mask())) {
            let is_less = Expr::less(&magnitude, &Expr::constant(unsigned, power));
            digits = Expr::ite(is_less, digits, self.word(count));
        }
        let digits = self.snapshot(digits, false);
        let always_signed = is_signed && conversion.flags.contains(['+', ' ']);
        let sign = is_negative.or(Expr::bool(always_signed)).cast(self.word);
        let digits = at_least(digits, self.word(conversion.precision.unwrap_or(1)));
        Ok(Expr::binary(BinaryOp::Add, digits, sign))
    }
}

fn at_least(value: Expr, least: Expr) -> Expr {
    Expr::ite(Expr::at_most(&least, &value), value, least)
}
