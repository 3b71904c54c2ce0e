//! The order in which nodes are explored.
//!
//! Work on a zone is wasted if a larger one turns up later, so large zones go first, and before
//! them any zone that has replaced an explored one: its successors are likely to replace that
//! one's. Now and then the oldest node goes first, so a short run is found early in a huge model.

use std::collections::{BTreeMap, VecDeque};

/// One node in this many is the oldest.
const FAIRNESS: usize = 16;

/// Nodes are numbered in the order in which they are added.
#[derive(Default)]
pub(super) struct Queue {
    /// Nodes by rank, oldest first. Some may have left already.
    ranks: BTreeMap<usize, VecDeque<u32>>,
    is_waiting: Vec<bool>,
    /// No older node is waiting.
    oldest: usize,
    /// How many nodes have left by [`Queue::pop`].
    pub popped: usize,
}

impl Queue {
    /// Adds the next node. A low rank goes first.
    pub fn push(&mut self, rank: usize) {
        self.ranks.entry(rank).or_default().push_back(self.is_waiting.len() as u32);
        self.is_waiting.push(true);
    }

    /// Takes a node out, and returns whether it was waiting.
    pub fn remove(&mut self, id: u32) -> bool {
        std::mem::take(&mut self.is_waiting[id as usize])
    }

    pub fn pop(&mut self) -> Option<u32> {
        self.popped += 1;
        if self.popped.is_multiple_of(FAIRNESS) {
            self.oldest += self.is_waiting[self.oldest..].iter().position(|&waiting| waiting)?;
            self.remove(self.oldest as u32);
            return Some(self.oldest as u32);
        }
        loop {
            let mut first = self.ranks.first_entry()?;
            match first.get_mut().pop_front() {
                Some(id) if self.remove(id) => return Some(id),
                Some(_) => {}
                None => drop(self.ranks.pop_first()),
            }
        }
    }
}
