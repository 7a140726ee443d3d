//! Distributions of input values.

use super::constants::Constant;
use cpa_frontend::expr::{Type, apply_cast};
use fastrand::Rng;

#[derive(Clone, Copy, Debug)]
pub(super) enum Style {
    /// From zero up to the bound.
    Natural(u64),
    /// Up to the bound, with either sign.
    Signed(u64),
    /// Zero once in so many times, which lets `while (nondet())` run long.
    RarelyZero(u64),
    MostlyZero(u64),
    /// At or beside a constant that the input is compared with.
    Compared,
    /// At or beside any constant of the program.
    Constant,
    /// At or beside an earlier input.
    Echo,
    Boundary,
    AnyBits,
    /// Another style for each value.
    Mixed,
}

/// What values can be derived from.
#[derive(Clone, Copy)]
pub(super) struct Material<'a> {
    pub compared: &'a [Constant],
    pub constants: &'a [Constant],
    pub earlier: &'a [Constant],
}

impl Style {
    /// One that gives values which read well in a counterexample and keep loops short.
    pub fn modest(random: &mut Rng) -> Style {
        match random.u8(..8) {
            0..2 => Style::Natural(1),
            2..5 => Style::Natural(2 << random.u8(..4)),
            5 => Style::Signed(2 << random.u8(..4)),
            6 => Style::RarelyZero(2 << random.u8(..4)),
            _ => Style::Compared,
        }
    }

    pub fn any(random: &mut Rng) -> Style {
        match random.u8(..24) {
            0..9 => Style::modest(random),
            9..11 => Style::Natural(2 << random.u8(..20)),
            11 => Style::Signed(2 << random.u8(..31)),
            12 => Style::RarelyZero(2 << random.u8(..20)),
            13 => Style::MostlyZero(2 << random.u8(..8)),
            14..16 => Style::Compared,
            16 => Style::Constant,
            17 => Style::Echo,
            18 => Style::Boundary,
            19..21 => Style::AnyBits,
            _ => Style::Mixed,
        }
    }

    pub fn draw(self, ty: Type, material: Material, random: &mut Rng) -> u128 {
        let near_one_of = |constants: &[Constant], random: &mut Rng| match random.choice(constants)
        {
            Some(&(from, bits)) => near(ty, apply_cast(from, ty, bits), random),
            None => Style::Natural(3).draw(ty, material, random),
        };
        match self {
            Style::RarelyZero(odds) if random.u64(..odds) == 0 => 0,
            Style::RarelyZero(_) => number(ty, random.i64(1..4), random),
            Style::MostlyZero(odds) if random.u64(..odds) != 0 => 0,
            Style::MostlyZero(_) => number(ty, 1, random),
            _ if ty == Type::Bool => random.bool().into(),
            Style::Natural(bound) => number(ty, random.i64(0..=bound as i64), random),
            Style::Signed(bound) => number(ty, random.i64(-(bound as i64)..=bound as i64), random),
            Style::Compared => near_one_of(material.compared, random),
            Style::Constant => near_one_of(material.constants, random),
            Style::Echo => near_one_of(material.earlier, random),
            Style::Boundary => near(ty, boundary(ty, random), random),
            Style::AnyBits => random.u128(..) & ty.mask(),
            Style::Mixed => Style::any(random).draw(ty, material, random),
        }
    }
}

/// An integer at the type; as a float, often with a fraction.
fn number(ty: Type, value: i64, random: &mut Rng) -> u128 {
    if !ty.is_float() {
        return apply_cast(Type::Signed(64), ty, u128::from(value as u64));
    }
    let fraction = if random.bool() { random.f64() } else { 1.0 };
    from_f64(ty, value as f64 * fraction)
}

fn boundary(ty: Type, random: &mut Rng) -> u128 {
    const FLOATS: [f64; 8] = [0.0, -0.0, 1.0, -1.0, f64::INFINITY, -f64::INFINITY, f64::NAN, 1e-40];
    match random.u8(..4) {
        _ if ty.is_float() => from_f64(ty, FLOATS[random.usize(..FLOATS.len())]),
        0 => ty.min_value(),
        1 => ty.max_value(),
        2 => 0,
        _ => 1 << random.u32(..ty.bits()),
    }
}

/// The value itself, or one of its two neighbours.
pub(super) fn near(ty: Type, bits: u128, random: &mut Rng) -> u128 {
    match random.u8(..6) {
        0 => bits.wrapping_add(1) & ty.mask(),
        1 => bits.wrapping_sub(1) & ty.mask(),
        _ => bits,
    }
}

/// A value from one to the other.
pub(super) fn between(ty: Type, one: u128, other: u128, random: &mut Rng) -> u128 {
    if ty.is_float() {
        let [one, other] =
            [one, other].map(|b| f64::from_bits(apply_cast(ty, Type::F64, b) as u64));
        let share = random.f64();
        return from_f64(ty, one * share + other * (1.0 - share));
    }
    let (one, other) = (ty.to_i128(one), ty.to_i128(other));
    random.i128(one.min(other)..=one.max(other)) as u128 & ty.mask()
}

fn from_f64(ty: Type, value: f64) -> u128 {
    apply_cast(Type::F64, ty, value.to_bits().into())
}
