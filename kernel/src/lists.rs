//! Many short lists in one allocation.

use alloc::vec::Vec;

data! {
    /// A list of lists, stored end to end.
    pub struct Lists<T> {
        /// The items of all lists.
        pub items: Vec<T>,
        /// For each list, the index in `items` just past its last item.
        pub ends: Vec<usize>,
    }
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Lists { items: Vec::new(), ends: Vec::new() }
    }
}

impl<T> Lists<T> {
    /// The list at `index`, if there is one.
    pub fn get(&self, index: u32) -> Option<&[T]> {
        let end = *self.ends.get(index as usize)?;
        self.items.get(index.checked_sub(1).map_or(0, |i| self.ends[i as usize])..end)
    }

    /// Appends a list and returns its index.
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) -> u32 {
        self.items.extend(list);
        self.ends.push(self.items.len());
        (self.ends.len() - 1) as u32
    }

    /// Removes every list and keeps the memory.
    pub fn clear(&mut self) {
        self.items.clear();
        self.ends.clear();
    }
}
