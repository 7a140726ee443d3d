//! Arrays. A read is moved through all writes, so solvers only see reads of array variables.

use super::{Op, Sort, Term, Terms};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Consecutive stores whose indices differ by constants, so that a read can skip them at once.
#[derive(Clone, Debug)]
struct Run {
    /// The array before the first store.
    base: Term,
    /// What the indices have in common.
    stem: Term,
    last: Term,
    /// For each offset from the stem, the stores to it, in order.
    stores: FxHashMap<u128, SmallVec<[Term; 2]>>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Tables {
    runs: Vec<Run>,
    run_of: FxHashMap<Term, usize>,
    reads: FxHashMap<Read, Term>,
}

/// An array and an index.
type Read = (Term, Term);

#[derive(Clone, Copy)]
enum Source {
    Value(Term),
    Read(Read),
}

impl Terms {
    /// The array with indices of `index_width` bits that holds `value` everywhere.
    pub fn fill(&mut self, index_width: u32, value: Term) -> Term {
        let sort = Sort::Array { index: index_width, element: self.width(value) };
        self.intern(Op::Fill, sort, &[value])
    }

    /// The array with one element changed.
    pub fn store(&mut self, array: Term, index: Term, value: Term) -> Term {
        let sort = Sort::Array { index: self.width(index), element: self.width(value) };
        debug_assert_eq!(self.sort(array), sort);
        let array = match (self.op(array), self.operands(array)) {
            (Op::Store, &[before, overwritten, _]) if overwritten == index => before,
            _ => array,
        };
        let unchanged = match self.op(array) {
            Op::Fill => self.operand(array, 0) == value,
            _ => self.op(value) == Op::Select && self.operands(value) == [array, index],
        };
        if unchanged {
            return array;
        }
        let store = self.intern(Op::Store, sort, &[array, index, value]);
        if !self.arrays.run_of.contains_key(&store) {
            let (stem, offset) = self.split_offset(index);
            self.arrays.record(array, store, stem, offset);
        }
        store
    }

    /// Sets `count` elements from `start` on, with wrapping indices, to `value`.
    pub fn fill_range(&mut self, array: Term, start: Term, count: Term, value: Term) -> Term {
        match self.as_const(count) {
            Some(0) => array,
            Some(1) => self.store(array, start, value),
            _ => self.intern(Op::FillRange, self.sort(array), &[array, start, count, value]),
        }
    }

    /// Sets `count` elements from `start` on to those of `source` from `from` on.
    pub fn copy_range(
        &mut self,
        array: Term,
        start: Term,
        count: Term,
        source: Term,
        from: Term,
    ) -> Term {
        if self.as_const(count) == Some(0) {
            return array;
        }
        self.intern(Op::CopyRange, self.sort(array), &[array, start, count, source, from])
    }

    /// The element at an index.
    pub fn select(&mut self, array: Term, index: Term) -> Term {
        let mut pending = vec![(array, index)];
        let mut result = index;
        while let Some(&read) = pending.last() {
            if let Some(&known) = self.arrays.reads.get(&read) {
                result = known;
                pending.pop();
                continue;
            }
            let (test, then, otherwise) = self.unfold(read);
            let mut resolve = |source: Source, needed: bool| match source {
                _ if !needed => Some(index),
                Source::Value(value) => Some(value),
                Source::Read(read) => self.arrays.reads.get(&read).copied().or_else(|| {
                    pending.push(read);
                    None
                }),
            };
            let branches =
                (resolve(then, test != Term::FALSE), resolve(otherwise, test != Term::TRUE));
            if let (Some(then), Some(otherwise)) = branches {
                let value = match test {
                    Term::TRUE => then,
                    Term::FALSE => otherwise,
                    _ => self.ite(test, then, otherwise),
                };
                self.arrays.reads.insert(read, value);
            }
        }
        result
    }

    /// One step of a read: a test, and where the value comes from if it holds and if not.
    fn unfold(&mut self, (array, index): Read) -> (Term, Source, Source) {
        let always = |source: Source| (Term::TRUE, source, source);
        match (self.op(array), self.operands(array)) {
            (Op::Fill, &[value]) => always(Source::Value(value)),
            (Op::Ite, &[test, a, b]) => (test, Source::Read((a, index)), Source::Read((b, index))),
            (Op::Store, &[before, written, value]) => {
                let (stem, offset) = self.split_offset(index);
                let run = &self.arrays.runs[self.arrays.run_of[&array]];
                if run.stem != stem {
                    let hit = self.eq(index, written);
                    return (hit, Source::Value(value), Source::Read((before, index)));
                }
                let stores = run.stores.get(&offset).map_or(&[][..], |stores| stores);
                always(match stores[..stores.partition_point(|&store| store <= array)].last() {
                    Some(&store) => Source::Value(self.operand(store, 2)),
                    None => Source::Read((run.base, index)),
                })
            }
            (Op::FillRange, &[before, start, count, value]) => {
                let offset = self.sub(index, start);
                (self.lt(false, offset, count), Source::Value(value), Source::Read((before, index)))
            }
            (Op::CopyRange, &[before, start, count, source, from]) => {
                let offset = self.sub(index, start);
                let copied = Source::Read((source, self.add(from, offset)));
                (self.lt(false, offset, count), copied, Source::Read((before, index)))
            }
            _ => {
                let element = self.width(array);
                debug_assert_eq!(
                    self.sort(array),
                    Sort::Array { index: self.width(index), element }
                );
                always(Source::Value(self.intern(
                    Op::Select,
                    Sort::BitVec(element),
                    &[array, index],
                )))
            }
        }
    }
}

impl Tables {
    fn record(&mut self, before: Term, store: Term, stem: Term, offset: u128) {
        let continues = |&run: &usize| (self.runs[run].last, self.runs[run].stem) == (before, stem);
        let run = self.run_of.get(&before).copied().filter(continues).unwrap_or(self.runs.len());
        if run == self.runs.len() {
            self.runs.push(Run { base: before, stem, last: store, stores: FxHashMap::default() });
        }
        self.runs[run].last = store;
        self.runs[run].stores.entry(offset).or_default().push(store);
        self.run_of.insert(store, run);
    }
}
