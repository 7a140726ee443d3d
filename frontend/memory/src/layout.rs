//! Cuts a region into cells, so that every access to it covers whole cells.

use super::offsets::{Offsets, gcd};
use cpa_ir::expr::Type;
use std::collections::{BTreeMap, BTreeSet};

/// Bytes of a region that are used together: an access, or a cell that results from accesses.
/// With no bytes, it only asks for a boundary between cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Span {
    pub at: Offsets,
    pub bytes: i64,
    pub ty: Type,
    pub read_as_pointer: bool,
    pub read_as_number: bool,
}

impl Span {
    pub fn raw(at: Offsets, bytes: i64) -> Span {
        let ty = unsigned(bytes.max(1));
        Span { at, bytes, ty, read_as_pointer: false, read_as_number: false }
    }

    pub fn boundary(at: Offsets) -> Span {
        Span::raw(at, 0)
    }
}

pub(super) fn unsigned(bytes: i64) -> Type {
    Type::Unsigned(8 * bytes as u32)
}

/// Cells at exact offsets, and cells that repeat with the period. No two overlap.
#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    period: i64,
    cells: BTreeMap<Offsets, Span>,
}

impl Layout {
    pub fn new(accesses: &BTreeSet<Span>) -> Layout {
        let period = accesses.iter().fold(0, |period, access| gcd(period, access.at.stride));
        let residue = |byte| Offsets::new(byte, period);
        let bytes_of = |access: &Span| access.at.first..access.at.first + access.bytes;
        let (exact, strided): (Vec<&Span>, Vec<&Span>) =
            accesses.iter().partition(|a| a.at.stride == 0);
        let repeating: BTreeSet<_> =
            strided.iter().flat_map(|a| bytes_of(a)).map(residue).collect();
        let key = |byte| {
            if repeating.contains(&residue(byte)) { residue(byte) } else { Offsets::exactly(byte) }
        };
        let ends = |access: &&Span| [access.at.first, access.at.first + access.bytes];
        let mut cuts: BTreeSet<_> = strided.iter().flat_map(ends).map(residue).collect();
        cuts.extend(exact.iter().flat_map(ends).map(key));
        let is_cut = |byte| {
            cuts.contains(&key(byte)) || (key(byte).stride == 0 && cuts.contains(&residue(byte)))
        };

        let mut cells = BTreeMap::new();
        for access in accesses {
            let mut start = access.at.first;
            for end in bytes_of(access).map(|byte| byte + 1).filter(|&end| is_cut(end)) {
                let (at, bytes) = (key(start), end - start);
                let ty = if bytes == access.bytes { access.ty } else { unsigned(bytes) };
                let cell = cells.entry(at).or_insert(Span { at, bytes, ty, ..*access });
                cell.ty = if cell.ty == ty { ty } else { unsigned(bytes) };
                cell.read_as_pointer |= access.read_as_pointer;
                cell.read_as_number |= access.read_as_number;
                start = end;
            }
        }
        Layout { period, cells }
    }

    /// The layout of outside memory. Where some pointer's offset is unknown, it is one array by
    /// address, and each scalar is taken to be aligned.
    pub fn of_outside(accesses: &BTreeSet<Span>) -> Layout {
        if accesses.iter().all(|access| access.at != Offsets::ANY) {
            return Layout::new(accesses);
        }
        let unit = accesses.iter().fold(0, |unit, access| match access.at {
            Offsets::ANY => gcd(unit, access.bytes.max(1)),
            at => gcd(gcd(unit, access.bytes), gcd(at.first, at.stride)),
        });
        let at = Offsets::new(0, unit);
        Layout::new(&accesses.iter().map(|access| Span { at, ..*access }).collect())
    }

    /// Whether all of the region is one array, whatever the offset.
    pub fn is_flat(&self) -> bool {
        self.cells.values().any(|cell| cell.bytes == self.period)
    }

    pub fn cells(&self) -> impl Iterator<Item = &Span> {
        self.cells.values()
    }

    /// The cells that make up an access that the layout was built from, each with its distance
    /// from the start of the access.
    pub fn cells_of(&self, at: Offsets, bytes: i64) -> Vec<(i64, Span)> {
        let mut cells = Vec::new();
        let mut distance = 0;
        while distance < bytes {
            let byte = at.first + distance;
            let repeating = self.cells.get(&Offsets::new(byte, self.period));
            let cell = repeating.or_else(|| self.cells.get(&Offsets::exactly(byte)));
            let cell = *cell.expect("a layout covers the accesses that it was built from");
            cells.push((distance, cell));
            distance += cell.bytes;
        }
        cells
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn accesses_share_a_byte_exactly_where_they_share_a_cell() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..2000 {
            let mut access = || {
                let stride = [0, 0, 0, 6, 12, 24][random.usize(..6)];
                Span::raw(
                    Offsets::new(random.i64(-4..30), stride),
                    [0, 1, 2, 4, 8][random.usize(..5)],
                )
            };
            let accesses: BTreeSet<_> = (0..5).map(|_| access()).collect();
            let layout = Layout::new(&accesses);
            let mut owners = BTreeMap::new();
            for access in &accesses {
                let cells = layout.cells_of(access.at, access.bytes);
                assert_eq!(cells.iter().map(|(_, cell)| cell.bytes).sum::<i64>(), access.bytes);
                for start in access.at.between(-30, 60) {
                    for &(distance, cell) in &cells {
                        let owner = (start + distance, cell);
                        assert_eq!(cell.at.between(owner.0, owner.0 + 1).count(), 1);
                        for byte in owner.0..owner.0 + cell.bytes {
                            assert_eq!(*owners.entry(byte).or_insert(owner), owner);
                        }
                    }
                }
            }
        }
    }
}
