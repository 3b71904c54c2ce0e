//! Hash-consing of short slices, stored end to end.

use hashbrown::{DefaultHashBuilder, HashTable};
use std::hash::{BuildHasher, Hash};

/// Distinct slices, numbered in the order of arrival.
pub(super) struct Slices<T> {
    items: Vec<T>,
    /// The length of the first slice.
    length: usize,
    /// Where each slice begins, and where the last one ends. Empty while all have that length.
    starts: Vec<usize>,
    /// Half of the hash of each slice, and its number.
    table: HashTable<(u32, u32)>,
    hasher: DefaultHashBuilder,
}

impl<T> Default for Slices<T> {
    fn default() -> Self {
        let (table, hasher) = Default::default();
        Slices { items: Vec::new(), length: 0, starts: Vec::new(), table, hasher }
    }
}

impl<T: Copy + Eq + Hash> Slices<T> {
    #[inline]
    pub fn get(&self, id: u32) -> &[T] {
        match self.starts.is_empty() {
            true => &self.items[id as usize * self.length..][..self.length],
            false => &self.items[self.starts[id as usize]..self.starts[id as usize + 1]],
        }
    }

    /// The number of `slice`, which is copied in if it is new.
    #[inline]
    pub fn intern(&mut self, slice: &[T]) -> u32 {
        let spread = |half: u32| u64::from(half) << 32 | u64::from(half);
        let half = self.hasher.hash_one(slice) as u32;
        let same = |&(hash, id): &(u32, u32)| hash == half && self.get(id) == slice;
        if let Some(&(_, id)) = self.table.find(spread(half), same) {
            return id;
        }
        let id = self.table.len() as u32;
        if id == 0 {
            self.length = slice.len();
        } else if self.starts.is_empty() && slice.len() != self.length {
            self.starts.extend((0..=id as usize).map(|id| id * self.length));
        }
        self.items.extend_from_slice(slice);
        if !self.starts.is_empty() {
            self.starts.push(self.items.len());
        }
        self.table.insert_unique(spread(half), (half, id), |entry| spread(entry.0));
        id
    }

    /// All slices, end to end.
    pub fn items(&self) -> &[T] {
        &self.items
    }
}
