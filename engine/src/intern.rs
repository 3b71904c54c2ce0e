//! Hash-consing: each distinct value is stored once, and numbered in the order of arrival.

use hashbrown::{DefaultHashBuilder, HashTable};
use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};

pub(crate) struct Interner<T> {
    values: Vec<T>,
    /// The hash and the number of each value.
    table: HashTable<(u64, u32)>,
    hasher: DefaultHashBuilder,
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Interner { values: Vec::new(), table: HashTable::new(), hasher: Default::default() }
    }
}

impl<T> Interner<T> {
    /// The number of `value`, if it is stored.
    pub fn find<Q: Hash + Eq + ?Sized>(&self, value: &Q) -> Option<u32>
    where
        T: Borrow<Q>,
    {
        self.lookup(self.hasher.hash_one(value), value)
    }

    fn lookup<Q: Eq + ?Sized>(&self, hash: u64, value: &Q) -> Option<u32>
    where
        T: Borrow<Q>,
    {
        let same = |&(h, id): &(u64, u32)| h == hash && self.values[id as usize].borrow() == value;
        self.table.find(hash, same).map(|entry| entry.1)
    }

    /// The number of `value`, which is copied in if it is new.
    pub fn intern<Q: Hash + Eq + ToOwned<Owned = T> + ?Sized>(&mut self, value: &Q) -> u32
    where
        T: Borrow<Q>,
    {
        let hash = self.hasher.hash_one(value);
        self.lookup(hash, value).unwrap_or_else(|| {
            let id = self.values.len() as u32;
            self.values.push(value.to_owned());
            self.table.insert_unique(hash, (hash, id), |entry| entry.0);
            id
        })
    }

    pub fn get(&self, id: u32) -> &T {
        &self.values[id as usize]
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn into_values(self) -> Vec<T> {
        self.values
    }
}
