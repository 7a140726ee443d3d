//! Sets of byte offsets that repeat with a stride.

/// `first + k * stride` for every integer `k`. With a stride, `first` is below it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Offsets {
    pub stride: i64,
    pub first: i64,
}

/// Larger numbers are no offsets of any object. Leaving them out rules out overflow here.
const LIMIT: u64 = 1 << 48;

pub(super) fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

impl Offsets {
    pub const ANY: Offsets = Offsets { stride: 1, first: 0 };
    pub const ZERO: Offsets = Offsets { stride: 0, first: 0 };

    pub fn new(first: i64, stride: i64) -> Offsets {
        match stride.unsigned_abs() {
            _ if first.unsigned_abs() > LIMIT => Offsets::ANY,
            0 => Offsets { stride, first },
            1..=LIMIT => Offsets { stride: stride.abs(), first: first.rem_euclid(stride) },
            _ => Offsets::ANY,
        }
    }

    pub fn exactly(offset: i64) -> Offsets {
        Offsets::new(offset, 0)
    }

    pub fn exact(self) -> Option<i64> {
        (self.stride == 0).then_some(self.first)
    }

    pub fn join(self, other: Offsets) -> Offsets {
        if self == Offsets::ANY {
            return self;
        }
        Offsets::new(self.first, gcd(gcd(self.stride, other.stride), self.first - other.first))
    }

    pub fn plus(self, other: Offsets) -> Offsets {
        Offsets::new(self.first + other.first, gcd(self.stride, other.stride))
    }

    pub fn minus(self, other: Offsets) -> Offsets {
        self.plus(Offsets::new(-other.first, other.stride))
    }

    pub fn shifted(self, bytes: i64) -> Offsets {
        self.plus(Offsets::exactly(bytes))
    }

    /// Whether `bytes` at each of these offsets lie within an object of `size`.
    pub fn fit(self, bytes: i64, size: u64) -> bool {
        self.exact().is_some_and(|at| at >= 0 && bytes >= 0 && (at + bytes) as u64 <= size)
    }

    /// The part of the stride that survives wrapping at any integer width.
    pub fn wrapping(self) -> Offsets {
        if self.stride == 0 { self } else { Offsets::new(self.first, gcd(self.stride, 256)) }
    }

    /// The members from `start` up to but without `end`.
    pub fn between(self, start: i64, end: i64) -> impl Iterator<Item = i64> {
        let (least, step) = match self.stride {
            0 if self.first < start => (end, i64::MAX),
            0 => (self.first, i64::MAX),
            stride => (start + (self.first - start).rem_euclid(stride), stride),
        };
        (least..end).step_by(step as usize)
    }
}
