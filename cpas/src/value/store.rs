//! The known values of scalars and of array elements.

use super::domain::Value;
use cpa_frontend::expr::VarId;
use imbl::OrdMap;
use rustc_hash::FxBuildHasher;
use std::hash::{BuildHasher, Hash, Hasher};

/// What is not listed can have any value.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Store {
    /// Of all stretches, and kept up to date with them, since there can be very many.
    stretches_hash: u64,
    /// Sorted by variable.
    scalars: Vec<(VarId, Value)>,
    /// From an array and a first index to the last index and the value of all between them.
    stretches: OrdMap<(VarId, u64), (u64, Value)>,
}

impl Hash for Store {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.stretches_hash, &self.scalars).hash(state);
    }
}

impl Store {
    pub(super) fn scalar(&self, var: VarId) -> Value {
        self.position(var).map_or(Value::Any, |index| self.scalars[index].1)
    }

    pub(super) fn set_scalar(&mut self, var: VarId, value: Value) {
        match (self.position(var), value) {
            (Ok(index), Value::Any) => drop(self.scalars.remove(index)),
            (Ok(index), _) => self.scalars[index].1 = value,
            (Err(_), Value::Any) => {}
            (Err(index), _) => self.scalars.insert(index, (var, value)),
        }
    }

    pub(super) fn scalars(&self) -> &[(VarId, Value)] {
        &self.scalars
    }

    pub(super) fn element(&self, array: VarId, index: u64) -> Value {
        self.stretch_before(array, index)
            .filter(|&(_, last, _)| index <= last)
            .map_or(Value::Any, |(.., value)| value)
    }

    /// Sets the elements from `first` to `last`.
    pub(super) fn set_elements(&mut self, array: VarId, first: u64, last: u64, value: Value) {
        while let Some((start, end, old)) = self.stretch_before(array, last)
            && end >= first
        {
            self.stretches.remove(&(array, start));
            self.stretches_hash ^= hash_of(array, start, end, old);
            if end > last {
                self.add_stretch(array, last + 1, end, old);
            }
            if start < first {
                self.add_stretch(array, start, first - 1, old);
            }
        }
        if value != Value::Any {
            self.add_stretch(array, first, last, value);
        }
    }

    /// Each with its array, its first and last index, and its value.
    pub(super) fn stretches(&self) -> impl Iterator<Item = (VarId, u64, u64, Value)> {
        self.stretches.iter().map(|(&(array, first), &(last, value))| (array, first, last, value))
    }

    pub(super) fn forget_array(&mut self, array: VarId) {
        self.set_elements(array, 0, u64::MAX, Value::Any);
    }

    pub(super) fn retain(&mut self, keep: impl Fn(VarId) -> bool) {
        self.scalars.retain(|&(var, _)| keep(var));
        let mut next = self.stretches.get_min().map(|&((array, _), _)| array);
        while let Some(array) = next {
            if !keep(array) {
                self.forget_array(array);
            }
            next = self.stretches.get_next(&(array + 1, 0)).map(|(&(array, _), _)| array);
        }
    }

    pub(super) fn covers(&self, other: &Store) -> bool {
        self.scalars.iter().all(|&(var, value)| value.covers(other.scalar(var)))
            && (self.stretches.ptr_eq(&other.stretches)
                || self.stretches.is_submap(&other.stretches))
    }

    /// Keeps only what `other` knows too.
    pub(super) fn join(&mut self, other: &Store) {
        self.scalars.retain(|&(var, value)| value.covers(other.scalar(var)));
        if self.stretches.ptr_eq(&other.stretches) {
            return;
        }
        for (&(array, first), stretch) in &self.stretches.clone() {
            if other.stretches.get(&(array, first)) != Some(stretch) {
                self.set_elements(array, first, stretch.0, Value::Any);
            }
        }
    }

    /// Like [`Store::join`], and an integer that is not zero in either stays so.
    pub(super) fn least_upper_bound(
        &self,
        other: &Store,
        is_integer: impl Fn(VarId) -> bool,
    ) -> Store {
        let mut joined = self.clone();
        joined.join(other);
        for &(var, value) in &self.scalars {
            let is_not_zero =
                [value, other.scalar(var)].into_iter().all(|it| Value::NonZero.covers(it));
            if is_not_zero && joined.scalar(var) == Value::Any && is_integer(var) {
                joined.set_scalar(var, Value::NonZero);
            }
        }
        joined
    }

    fn position(&self, var: VarId) -> Result<usize, usize> {
        self.scalars.binary_search_by_key(&var, |&(var, _)| var)
    }

    /// The last stretch of the array that starts at `index` or before.
    fn stretch_before(&self, array: VarId, index: u64) -> Option<(u64, u64, Value)> {
        let (&(found, first), &(last, value)) = self.stretches.get_prev(&(array, index))?;
        (found == array).then_some((first, last, value))
    }

    fn add_stretch(&mut self, array: VarId, first: u64, last: u64, value: Value) {
        self.stretches.insert((array, first), (last, value));
        self.stretches_hash ^= hash_of(array, first, last, value);
    }
}

fn hash_of(array: VarId, first: u64, last: u64, value: Value) -> u64 {
    FxBuildHasher.hash_one((array, first, last, value))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stretches_behave_like_arrays_and_keep_their_hash() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut store, mut model) = (Store::default(), [[Value::Any; 16]; 3]);
        for _ in 0..2000 {
            let (array, first) = (random.usize(..3), random.usize(..16));
            let last = random.usize(first..16.min(first + 6));
            let value = [Value::Any, Value::NonZero, Value::Known(1)][random.usize(..3)];
            if random.u8(..20) == 0 {
                store.retain(|var| var.index() != array);
                model[array].fill(Value::Any);
            }
            store.set_elements(array.into(), first as u64, last as u64, value);
            model[array][first..=last].fill(value);
            for (array, elements) in model.iter().enumerate() {
                assert!((0..16).map(|index| store.element(array.into(), index)).eq(*elements));
            }
            let hashes = store.stretches().map(|(a, first, last, v)| hash_of(a, first, last, v));
            assert_eq!(hashes.fold(0, |all, hash| all ^ hash), store.stretches_hash);
        }
    }
}
