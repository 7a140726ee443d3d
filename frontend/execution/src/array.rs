//! An array with an element for every index, of which an execution touches few.

use super::Concrete;
use cpa_ir::cfa::InputId;
use cpa_ir::expr::Type;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

/// The contents that one `Havoc` gave an array. Copies share it, so they agree on elements that
/// are first read later.
pub(super) struct Unknown<V> {
    pub input: InputId,
    pub occurrence: usize,
    pub drawn: RefCell<FxHashMap<u128, V>>,
}

/// What the elements of a stretch of indices hold unless they were stored one by one.
#[derive(Clone)]
pub(super) enum Background<V> {
    Value(V),
    /// Element `i` is element `i + shift` of the contents.
    Unknown {
        contents: Rc<Unknown<V>>,
        shift: u128,
    },
}

pub(super) enum Element<'a, V> {
    Known(V),
    Undrawn(&'a Unknown<V>, u128),
}

/// The elements of a range, by their distance from its start.
pub(super) struct Slice<V> {
    cells: Vec<(u128, V)>,
    stretches: Vec<(u128, Background<V>)>,
}

impl<V> Slice<V> {
    pub fn uniform(value: V) -> Self {
        Slice { cells: Vec::new(), stretches: vec![(0, Background::Value(value))] }
    }
}

pub(super) struct Array<V> {
    index_mask: u128,
    cells: FxHashMap<u128, V>,
    /// Each stretch reaches up to the next, and one starts at zero.
    stretches: BTreeMap<u128, Background<V>>,
    /// Influenced by every index that was written to, since each decided what all elements hold.
    pub layout: V,
}

impl<V: Concrete> Array<V> {
    pub fn new(index: Type) -> Self {
        let zero = V::constant(index, 0);
        let stretches = BTreeMap::from([(0, Background::Value(zero))]);
        Array { index_mask: index.mask(), cells: FxHashMap::default(), stretches, layout: zero }
    }

    /// How many entries the array keeps in memory.
    pub fn footprint(&self) -> usize {
        self.cells.len() + 2 * self.stretches.len()
    }

    pub fn reset(&mut self, background: Background<V>) {
        // Clearing takes time in proportion to the capacity, which one long run can blow up.
        if self.cells.capacity() > 8 * self.cells.len() + 64 {
            self.cells = FxHashMap::default();
        }
        self.cells.clear();
        if self.stretches.len() > 1 {
            self.stretches.clear();
        }
        self.stretches.insert(0, background);
        self.layout = V::constant(Type::Bool, 0);
    }

    #[inline]
    pub fn get(&self, index: u128) -> Element<'_, V> {
        if let Some(value) = self.cells.get(&index) {
            return Element::Known(*value);
        }
        match self.background(index) {
            Background::Value(value) => Element::Known(*value),
            Background::Unknown { contents, shift } => {
                let index = index.wrapping_add(*shift) & self.index_mask;
                let drawn = contents.drawn.borrow().get(&index).copied();
                drawn.map_or(Element::Undrawn(contents, index), Element::Known)
            }
        }
    }

    #[inline]
    pub fn set(&mut self, index: u128, value: V) {
        self.cells.insert(index, value);
    }

    /// The work of reading or writing a range, in elements.
    pub fn cost(&self, count: u128) -> u64 {
        count.min(self.cells.capacity() as u128) as u64
    }

    pub fn read(&self, start: u128, count: u128) -> Slice<V> {
        let distance = |index: u128| index.wrapping_sub(start) & self.index_mask;
        let cells = if count <= self.cells.capacity() as u128 {
            let cell = |at| Some((at, *self.cells.get(&self.advance(start, at))?));
            (0..count).filter_map(cell).collect()
        } else {
            let cells = self.cells.iter().map(|(&index, &value)| (distance(index), value));
            cells.filter(|&(at, _)| at < count).collect()
        };
        let inner = self.boundaries(start, count).filter(|&index| index != start);
        let stretches = std::iter::once(start)
            .chain(inner)
            .map(|index| (distance(index), self.background(index).shifted(start)))
            .collect();
        Slice { cells, stretches }
    }

    pub fn write(&mut self, start: u128, count: u128, slice: Slice<V>) {
        let count = count.min(self.index_mask);
        if count == 0 {
            return;
        }
        let (mask, end) = (self.index_mask, self.advance(start, count));
        if count <= self.cells.capacity() as u128 {
            for at in 0..count {
                self.cells.remove(&(start.wrapping_add(at) & mask));
            }
        } else {
            self.cells.retain(|index, _| index.wrapping_sub(start) & mask >= count);
        }
        self.cells.extend(slice.cells.iter().map(|&(at, v)| (start.wrapping_add(at) & mask, v)));

        let after = self.background(end).clone();
        for index in self.boundaries(start, count).collect::<Vec<_>>() {
            self.stretches.remove(&index);
        }
        self.stretches.insert(end, after);
        for (at, background) in slice.stretches {
            let background = background.shifted(start.wrapping_neg());
            self.stretches.insert(self.advance(start, at), background);
        }
        if let Some((_, last)) = self.stretches.last_key_value()
            && !self.stretches.contains_key(&0)
        {
            // The range wrapped around, so its last stretch goes on at zero.
            self.stretches.insert(0, last.clone());
        }
    }

    fn advance(&self, start: u128, distance: u128) -> u128 {
        start.wrapping_add(distance) & self.index_mask
    }

    fn background(&self, index: u128) -> &Background<V> {
        self.stretches.range(..=index).next_back().expect("a stretch starts at zero").1
    }

    /// The indices of a range at which a stretch starts.
    fn boundaries(&self, start: u128, count: u128) -> impl Iterator<Item = u128> {
        let around = self.stretches.range(start..).chain(self.stretches.range(..start));
        around
            .map(|(&index, _)| index)
            .take_while(move |index| index.wrapping_sub(start) & self.index_mask < count)
    }
}

impl<V: Concrete> Background<V> {
    fn shifted(&self, by: u128) -> Self {
        match self {
            Background::Value(_) => self.clone(),
            Background::Unknown { contents, shift } => {
                Background::Unknown { contents: contents.clone(), shift: shift.wrapping_add(by) }
            }
        }
    }
}
