//! The formats of the `printf` family.

use crate::lower::types::Kind;
use crate::lower::value::Value;
use std::ops::Range;

/// The flags, in the order of their bits in `models/printing.c`.
const FLAGS: &str = "-+ #0";

/// A width or a precision.
#[derive(Clone, Copy)]
pub(super) enum Count<'v> {
    Fixed(i32),
    Argument(&'v Value),
}

/// One `%...` with its argument.
pub(super) struct Conversion<'v> {
    pub letter: char,
    pub flags: i32,
    pub width: Count<'v>,
    /// Below zero without one.
    pub precision: Count<'v>,
    pub size: String,
    /// `%m` has none.
    pub argument: Option<&'v Value>,
}

pub(super) enum Piece<'v> {
    /// Characters of the format that stand for themselves.
    Plain(Range<usize>),
    Conversion(Conversion<'v>),
}

impl Conversion<'_> {
    pub fn has_flag(&self, flag: char) -> bool {
        FLAGS.find(flag).is_some_and(|bit| self.flags >> bit & 1 == 1)
    }

    pub fn is_wide(&self) -> bool {
        self.size == "l"
    }

    fn suits_its_argument(&self) -> bool {
        let Some(Value { ty, .. }) = self.argument else { return true };
        match self.letter {
            'c' | 's' if !matches!(&*self.size, "" | "l") => false,
            's' | 'p' | 'n' => ty.is_pointer() || ty.is_integer(),
            'c' | 'd' | 'i' | 'u' | 'o' | 'x' | 'X' => ty.is_integer() || ty.is_pointer(),
            _ if self.size == "L" => matches!(ty.kind, Kind::LongDouble),
            _ => matches!(ty.kind, Kind::Float(_)) && matches!(&*self.size, "" | "l"),
        }
    }
}

struct Parser<'t, 'v> {
    text: &'t [u32],
    at: usize,
    arguments: &'v [Value],
    next: usize,
}

impl<'v> Parser<'_, 'v> {
    fn take(&mut self, set: &str) -> Option<char> {
        let found = char::from_u32(*self.text.get(self.at)?).filter(|&it| set.contains(it))?;
        self.at += 1;
        Some(found)
    }

    fn take_all(&mut self, set: &str) -> String {
        std::iter::from_fn(|| self.take(set)).collect()
    }

    fn number(&mut self) -> Option<i32> {
        format!("0{}", self.take_all("0123456789")).parse().ok()
    }

    /// The `N$` that names an argument.
    fn position(&mut self) -> Option<usize> {
        let start = self.at;
        let position = self.number().filter(|&it| it > 0 && self.take("$").is_some());
        if position.is_none() {
            self.at = start;
        }
        position.map(|it| it as usize - 1)
    }

    fn argument(&mut self, position: Option<usize>) -> Option<&'v Value> {
        self.next += 1;
        self.arguments.get(position.unwrap_or(self.next - 1))
    }

    fn count(&mut self) -> Option<Count<'v>> {
        if self.take("*").is_none() {
            return self.number().map(Count::Fixed);
        }
        let position = self.position();
        self.argument(position).filter(|it| it.ty.is_integer()).map(Count::Argument)
    }

    fn conversion(&mut self) -> Option<Conversion<'v>> {
        let position = self.position();
        let bits =
            self.take_all("-+ #0'").chars().filter_map(|it| FLAGS.find(it)).collect::<Vec<_>>();
        let flags = bits.into_iter().fold(0, |flags, bit| flags | 1 << bit);
        let width = self.count()?;
        let precision = if self.take(".").is_some() { self.count()? } else { Count::Fixed(-1) };
        let size = self.take_all("hlLqzjt");
        if !matches!(&*size, "" | "hh" | "ll") && size.len() > 1 {
            return None;
        }
        let (letter, size) = match self.take("diuoxXcspnmfFeEgGaACS")? {
            wide @ ('C' | 'S') => (wide.to_ascii_lowercase(), "l".to_owned()),
            letter => (letter, size),
        };
        let argument = if letter == 'm' { None } else { Some(self.argument(position)?) };
        let conversion = Conversion { letter, flags, width, precision, size, argument };
        conversion.suits_its_argument().then_some(conversion)
    }
}

/// Nothing for a format that is not valid, or lacks an argument of the right kind.
pub(super) fn parse<'v>(text: &[u32], arguments: &'v [Value]) -> Option<Vec<Piece<'v>>> {
    let (mut parser, mut pieces) = (Parser { text, at: 0, arguments, next: 0 }, Vec::new());
    while parser.at < text.len() {
        let start = parser.at;
        if parser.take("%").is_none() {
            parser.at += text[start..].iter().take_while(|&&it| it != u32::from(b'%')).count();
            pieces.push(Piece::Plain(start..parser.at));
        } else if parser.take("%").is_some() {
            pieces.push(Piece::Plain(start..start + 1));
        } else {
            pieces.push(Piece::Conversion(parser.conversion()?));
        }
    }
    Some(pieces)
}
