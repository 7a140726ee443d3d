//! Guesses about one value: its bounds, its low bits, and the few constants that it may be.

use cpa_frontend::expr::{BinaryOp, Expr, Type, apply_binary, apply_cast};
use std::collections::BTreeSet;

const MAX_MEMBERS: usize = 48;
/// After this many widenings, a bound skips ever more thresholds.
const CAREFUL_WIDENINGS: u32 = 24;

pub(super) struct Range {
    value: Expr,
    /// The places at which a bound may rest, in ascending order.
    thresholds: Vec<u128>,
    /// Positions among the thresholds.
    lower: Option<usize>,
    upper: Option<usize>,
    widenings: u32,
    first: Option<u128>,
    /// The low bits that have always been those of the first value.
    fixed_bits: u128,
    /// The constants that the program uses with the value, and those that it has been so far.
    constants: BTreeSet<u128>,
    members: Option<BTreeSet<u128>>,
}

fn at_most(ty: Type, a: u128, b: u128) -> bool {
    apply_binary(BinaryOp::Le, ty, a, b) != 0
}

impl Range {
    pub(super) fn new<'a>(value: Expr, constants: impl Iterator<Item = &'a Expr>) -> Range {
        let ty = value.ty();
        let small = [0, 1].map(|bit| apply_cast(Type::Bool, ty, bit));
        let cast = constants.filter_map(|constant| constant.clone().cast(ty).as_const());
        let constants: BTreeSet<u128> = cast.chain(small).collect();
        let around = |&bits: &u128| match ty.is_float() {
            true => [bits, bits, bits ^ ty.top_bit()],
            false => [bits.wrapping_sub(1), bits, bits.wrapping_add(1)].map(|b| b & ty.mask()),
        };
        let mut range = Range {
            value,
            thresholds: Vec::new(),
            lower: None,
            upper: None,
            widenings: 0,
            first: None,
            fixed_bits: if ty.is_float() { 0 } else { ty.mask() },
            members: Some(BTreeSet::new()),
            constants: BTreeSet::new(),
        };
        for bits in constants.iter().flat_map(around) {
            range.add_threshold(bits);
        }
        Range { constants, ..range }
    }

    /// Its position, unless it is a NaN.
    fn add_threshold(&mut self, bits: u128) -> Option<usize> {
        let ty = self.value.ty();
        at_most(ty, bits, bits).then_some(())?;
        let position = self.thresholds.partition_point(|&known| !at_most(ty, bits, known));
        if self.thresholds.get(position).is_none_or(|&next| !at_most(ty, next, bits)) {
            self.thresholds.insert(position, bits);
        }
        Some(position)
    }

    pub(super) fn admit(&mut self, bits: u128) {
        let Some(first) = self.first else {
            self.first = Some(bits);
            self.members = Some(BTreeSet::from([bits]));
            self.lower = self.add_threshold(bits);
            self.upper = self.lower;
            return;
        };
        let different = first ^ bits;
        self.fixed_bits &= (different & different.wrapping_neg()).wrapping_sub(1);
        self.members.take_if(|members| {
            members.insert(bits) && (!self.constants.contains(&bits) || members.len() > MAX_MEMBERS)
        });
        let (ty, thresholds) = (self.value.ty(), &self.thresholds);
        let skip = (1usize << self.widenings.saturating_sub(CAREFUL_WIDENINGS).min(30)) - 1;
        if self.lower.is_some_and(|at| !at_most(ty, thresholds[at], bits)) {
            let below = thresholds.partition_point(|&known| at_most(ty, known, bits));
            self.lower = below.checked_sub(1 + skip);
            self.widenings += 1;
        }
        if self.upper.is_some_and(|at| !at_most(ty, bits, thresholds[at])) {
            let above = thresholds.partition_point(|&known| !at_most(ty, bits, known)) + skip;
            self.upper = (above < thresholds.len()).then_some(above);
            self.widenings += 1;
        }
    }

    pub(super) fn is_constant(&self) -> bool {
        self.members.as_ref().is_some_and(|members| members.len() == 1)
    }

    pub(super) fn conditions(&self) -> Vec<Expr> {
        let (ty, value) = (self.value.ty(), || self.value.clone());
        let constant = |bits| Expr::constant(ty, bits);
        if let Some(members) = &self.members {
            // Floats are compared as bits, since NaN equals nothing.
            let as_bits = if ty.is_float() { Type::Unsigned(ty.bits()) } else { ty };
            let is = |&bits| value().bitcast(as_bits).equals(Expr::constant(as_bits, bits));
            return vec![Expr::any(members.iter().map(is))];
        }
        let bound = |at: usize| constant(self.thresholds[at]);
        let lower = self.lower.map(|at| Expr::binary(BinaryOp::Le, bound(at), value()));
        let upper = self.upper.map(|at| Expr::binary(BinaryOp::Le, value(), bound(at)));
        let low_bits = self.first.filter(|_| self.fixed_bits != 0).map(|first| {
            value().and(constant(self.fixed_bits)).equals(constant(first & self.fixed_bits))
        });
        [lower, upper, low_bits].into_iter().flatten().collect()
    }
}
