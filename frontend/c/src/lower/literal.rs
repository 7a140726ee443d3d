//! Numbers, characters and strings as the source spells them.

use super::specifiers::extended_float;
use super::types::{CType, Kind, Length, Qualifiers, Rank};
use super::value::{Form, Value, displaced};
use super::{Lowerer, Result};
use crate::syntax::source_name;
use crate::toolchain::Standard;
use cpa_ir::event::Event;
use cpa_ir::expr::{Expr, Type};
use cpa_ir::program::{Base, Instruction, Object, ObjectId, ObjectKind, Place};
use lang_c::ast::{
    Constant, Expression, Float, FloatBase, FloatFormat, Integer, IntegerBase, IntegerSize,
};
use rustc_apfloat::ieee::{Double, Single};
use rustc_apfloat::{Float as SoftFloat, Round};
use rustc_hash::FxHashMap;
use std::iter::Peekable;
use std::rc::Rc;
use std::str::Chars;

/// The code units of a string, with the zero at its end.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Text {
    pub unit_bits: u32,
    pub units: Rc<[u32]>,
}

#[derive(Default)]
pub(super) struct Strings {
    /// By their text, and whether that is `__func__`, which shares no object with a literal.
    objects: FxHashMap<(Text, bool), ObjectId>,
    /// Each with whether the start function writes it yet. Most are only passed to `printf`.
    contents: FxHashMap<ObjectId, (Text, bool)>,
}

pub(super) fn is_zero(expression: &Expression) -> bool {
    matches!(expression, Expression::Constant(constant)
        if matches!(&constant.node, Constant::Integer(integer) if integer.number.bytes().all(|digit| digit == b'0')))
}

impl Lowerer<'_> {
    pub(super) fn literal(&mut self, constant: &Constant) -> Result<Value> {
        let (value, imaginary) = match constant {
            Constant::Integer(integer) => {
                (self.integer_literal(integer)?, integer.suffix.imaginary)
            }
            Constant::Float(float) => (self.float_literal(float)?, float.suffix.imaginary),
            Constant::Character(spelling) => (self.character(spelling)?, false),
        };
        if imaginary {
            self.of_parts(&value.ty.clone().complex(), vec![Value::int(0), value])
        } else {
            Ok(value)
        }
    }

    fn integer_literal(&self, Integer { base, number, suffix }: &Integer) -> Result<Value> {
        let radix = match base {
            IntegerBase::Decimal => 10,
            IntegerBase::Octal => 8,
            IntegerBase::Hexadecimal => 16,
            IntegerBase::Binary => 2,
        };
        let value = u64::from_str_radix(if number.is_empty() { "0" } else { number }, radix);
        let value =
            u128::from(value.map_err(|_| self.error("this integer constant is too large"))?);
        let least = match suffix.size {
            IntegerSize::Int => Rank::Int,
            IntegerSize::Long => Rank::Long,
            IntegerSize::LongLong => Rank::LongLong,
        };
        // Under ILP32 gcc has no wider type for a decimal constant, and lets it wrap.
        let widest = if self.word.bits() == 64 { Rank::Int128 } else { Rank::LongLong };
        let is_c89 = self.dialect().standard == Standard::C89;
        let may_be_unsigned = |rank| suffix.unsigned || radix != 10 || is_c89 && rank >= Rank::Long;
        let ty = [Rank::Int, Rank::Long, Rank::LongLong]
            .into_iter()
            .flat_map(|rank| [(rank, true), (rank, false)])
            .filter(|&(rank, signed)| {
                rank >= least && if signed { !suffix.unsigned } else { may_be_unsigned(rank) }
            })
            .map(|(rank, signed)| self.integer_type(rank, signed))
            .find(|ty| self.scalar_type(ty).is_some_and(|scalar| value <= scalar.max_value()))
            .unwrap_or_else(|| self.integer_type(widest, true));
        Ok(self.constant_value(ty, value))
    }

    pub(super) fn constant_value(&self, ty: CType, bits: u128) -> Value {
        let value = Expr::constant(self.scalar_type(&ty).unwrap_or(Type::INT), bits);
        Value::scalar(ty, value)
    }

    fn float_literal(&mut self, float: &Float) -> Result<Value> {
        let ty = match &float.suffix.format {
            FloatFormat::Float => CType::FLOAT,
            FloatFormat::Double if self.dialect().single_precision_constants => CType::FLOAT,
            FloatFormat::Double => CType::DOUBLE,
            FloatFormat::LongDouble => CType::LONG_DOUBLE,
            FloatFormat::TS18661Format(format) => extended_float(format),
        };
        let bits = match ty.kind {
            Kind::Float(Type::F32) => self.parse_float::<Single>(float)?.to_bits(),
            Kind::Float(_) => self.parse_float::<Double>(float)?.to_bits(),
            Kind::LongDouble => return self.long_double_literal(float),
            _ => return self.unsupported_value(ty.unmodelled_name().unwrap_or_default(), &ty),
        };
        Ok(self.constant_value(ty, bits))
    }

    pub(super) fn parse_float<F: SoftFloat>(&self, float: &Float) -> Result<F> {
        let prefix = if float.base == FloatBase::Hexadecimal { "0x" } else { "" };
        let parsed = F::from_str_r(&format!("{prefix}{}", float.number), Round::NearestTiesToEven);
        parsed
            .map(|parsed| parsed.value)
            .map_err(|_| self.error("this floating constant is not valid"))
    }

    /// The type of the characters of a literal that starts with `spelling`.
    fn character_type(&self, spelling: &str) -> CType {
        match spelling.as_bytes() {
            [b'L', ..] => self.wchar_type(),
            [b'U', ..] => self.char32_type(),
            [b'u', b'8', ..]
                if self.dialect().standard == Standard::C23 && !self.dialect().is_early_c23 =>
            {
                self.integer_type(Rank::Char, false)
            }
            [b'u', b'\'' | b'"', ..] => self.integer_type(Rank::Short, false),
            _ => self.char_type(),
        }
    }

    fn character(&self, spelling: &str) -> Result<Value> {
        let ty = self.character_type(spelling);
        let unit_bits = self.scalar_type(&ty).map_or(8, Type::bits);
        let mut units = Vec::new();
        self.decode(spelling, unit_bits, &mut units)?;
        Ok(match units[..] {
            [] => return Err(self.error("this character constant is empty")),
            [.., last] if unit_bits > 8 => self.constant_value(ty, last.into()),
            [only] if self.dialect().char_is_signed => Value::int((only as i8).into()),
            _ => Value::int(units.iter().fold(0, |value, unit| value << 8 | unit) as i32),
        })
    }

    /// The text of adjacent string literals, and the type of its characters.
    pub(super) fn string(&self, parts: &[String]) -> Result<(Text, CType)> {
        let mut types = parts.iter().map(|part| self.character_type(part));
        let plain = self.char_type();
        let ty = types.find(|ty| !ty.is_compatible(&plain)).unwrap_or(plain);
        let unit_bits = self.scalar_type(&ty).map_or(8, Type::bits);
        let mut units = Vec::new();
        parts.iter().try_for_each(|part| self.decode(part, unit_bits, &mut units))?;
        units.push(0);
        Ok((Text { unit_bits, units: units.into() }, ty))
    }

    /// A string literal that is meant for the compiler.
    pub(super) fn text(&self, parts: &[String]) -> Result<String> {
        Ok(readable(&self.string(parts)?.0.units))
    }

    fn decode(&self, spelling: &str, unit_bits: u32, units: &mut Vec<u32>) -> Result<()> {
        let start = spelling.find(['"', '\'']).map_or(0, |quote| quote + 1);
        let inside = spelling.get(start..spelling.len().saturating_sub(1)).unwrap_or_default();
        let mut characters = inside.chars().peekable();
        while let Some(mut character) = characters.next() {
            if character == '\\' {
                let number = match characters.peek() {
                    Some('0'..='7') => Some(digits(&mut characters, 8, 3)),
                    _ => {
                        characters.next_if_eq(&'x').map(|_| digits(&mut characters, 16, usize::MAX))
                    }
                };
                if let Some(number) = number {
                    units.push(number & u32::MAX >> (32 - unit_bits));
                    continue;
                }
                character = escaped(&mut characters)
                    .ok_or_else(|| self.error("this escape names no character"))?;
            }
            match unit_bits {
                8 => units.extend(character.encode_utf8(&mut [0; 4]).bytes().map(u32::from)),
                16 => units.extend(
                    character.encode_utf16(&mut [0; 2]).iter().map(|&unit| u32::from(unit)),
                ),
                _ => units.push(character.into()),
            }
        }
        Ok(())
    }

    /// The array that a string literal is.
    pub(super) fn string_value(&mut self, text: Text, element: CType) -> Value {
        self.text_value(text, element, false)
    }

    /// `__func__`.
    pub(super) fn function_name(&mut self) -> Value {
        let units = source_name(self.body.name).bytes().chain([0]).map(u32::from).collect();
        let element =
            self.char_type().qualified(Qualifiers { constant: true, ..Default::default() });
        self.text_value(Text { unit_bits: 8, units }, element, true)
    }

    fn text_value(&mut self, text: Text, element: CType, is_name: bool) -> Value {
        let ty = element.array(Length::Fixed(text.units.len() as u64));
        if !self.is_live() {
            return self.placeholder(ty);
        }
        let (position, alignment) = (self.position(), u64::from(text.unit_bits / 8));
        let object = *self.strings.objects.entry((text.clone(), is_name)).or_insert_with(|| {
            let name = format!("{:?}", readable(&text.units[..text.units.len().min(24)]));
            let bytes = alignment * text.units.len() as u64;
            self.objects.push(Object {
                name,
                kind: ObjectKind::Static,
                bytes,
                alignment,
                members: Vec::new(),
                position,
            })
        });
        self.strings.contents.entry(object).or_insert((text, false));
        Value::memory(ty, self.object_place(object))
    }

    /// Has the start function write the string literals that an instruction uses.
    pub(super) fn initialize_strings_of(&mut self, instruction: &Instruction) {
        if let Instruction::AddressOf { object, .. } = instruction {
            self.initialize_string(*object);
        }
        for place in instruction.places() {
            if let Base::Object(object) = place.base {
                self.initialize_string(object);
            }
        }
    }

    fn initialize_string(&mut self, object: ObjectId) {
        let is_live = self.is_live();
        if let Some((text, initialized @ false)) = self.strings.contents.get_mut(&object)
            && is_live
        {
            *initialized = true;
            let text = text.clone();
            self.at_start((0, 0), |this| {
                this.store_text(&this.object_place(object), text.unit_bits, &text.units);
                this.record_on(Event::Constant, object);
            });
        }
    }

    pub(super) fn store_text(&mut self, place: &Place, unit_bits: u32, units: &[u32]) {
        for (index, &unit) in units.iter().enumerate() {
            let place = displaced(place, index as u64 * u64::from(unit_bits / 8));
            self.store(
                place,
                Expr::constant(Type::integer(unit_bits, unit_bits != 16), unit.into()),
            );
        }
    }

    /// The characters before the first zero, if the value points into a narrow string literal.
    pub(super) fn literal_text(&self, pointer: &Value) -> Option<&[u32]> {
        let Form::Address(Place { base: Base::Object(object), offset }) = &pointer.form else {
            return None;
        };
        let (text, _) =
            self.strings.contents.get(object).filter(|(text, _)| text.unit_bits == 8)?;
        let rest = text.units.get(usize::try_from(offset.as_const()?).ok()?..)?;
        Some(&rest[..rest.iter().position(|&unit| unit == 0)?])
    }
}

pub(super) fn readable(units: &[u32]) -> String {
    let bytes: Vec<u8> =
        units.iter().take_while(|&&unit| unit != 0).map(|&unit| unit as u8).collect();
    String::from_utf8_lossy(&bytes).into_owned()
}

fn digits(characters: &mut Peekable<Chars<'_>>, radix: u32, most: usize) -> u32 {
    let digits =
        std::iter::from_fn(|| characters.next_if(|digit| digit.is_digit(radix))?.to_digit(radix));
    digits.take(most).fold(0, |value, digit| value.wrapping_mul(radix).wrapping_add(digit))
}

fn escaped(characters: &mut Peekable<Chars<'_>>) -> Option<char> {
    Some(match characters.next()? {
        'a' => '\x07',
        'b' => '\x08',
        'e' | 'E' => '\x1b',
        'f' => '\x0c',
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'v' => '\x0b',
        'u' => char::from_u32(digits(characters, 16, 4))?,
        'U' => char::from_u32(digits(characters, 16, 8))?,
        other => other,
    })
}
