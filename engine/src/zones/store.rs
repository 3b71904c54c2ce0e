//! The zones of each state, none of which contains another.

use super::matrix::{Block, Cell, Signature, within};

#[derive(Clone, Copy)]
struct Entry {
    signature: Signature,
    node: u32,
    slot: u32,
}

/// The entries of one state. Most states have one.
#[derive(Clone)]
enum Entries {
    One(Entry),
    Many(Vec<Entry>),
}

const NO_ENTRIES: Entries = Entries::Many(Vec::new());

pub(super) struct Store<C> {
    /// The number of blocks in a zone.
    blocks: usize,
    /// A zone in each slot.
    slots: Vec<Block<C>>,
    free: Vec<u32>,
    states: Vec<Entries>,
}

impl<C: Cell> Store<C> {
    pub fn new(blocks: usize) -> Self {
        Store { blocks, slots: Vec::new(), free: Vec::new(), states: Vec::new() }
    }

    #[inline(always)]
    pub fn zone(&self, slot: u32) -> &[Block<C>] {
        &self.slots[slot as usize * self.blocks..][..self.blocks]
    }

    #[inline(always)]
    fn entries(&self, state: u32) -> &[Entry] {
        match self.states.get(state as usize) {
            Some(Entries::One(entry)) => std::slice::from_ref(entry),
            Some(Entries::Many(entries)) => entries,
            None => &[],
        }
    }

    #[inline(always)]
    pub fn has(&self, state: u32) -> bool {
        !self.entries(state).is_empty()
    }

    /// The state, node and slot of each zone, by state.
    pub fn all(&self) -> impl Iterator<Item = (u32, u32, u32)> {
        let each = |state| self.entries(state).iter().map(move |e| (state, e.node, e.slot));
        (0..self.states.len() as u32).flat_map(each)
    }

    /// The youngest node of `state` that contains `zone`.
    #[inline(always)]
    pub fn find(&self, state: u32, zone: &[Block<C>]) -> Option<u32> {
        if let [entry] = self.entries(state) {
            return within(zone, self.zone(entry.slot)).then_some(entry.node);
        }
        let own = Signature::of(zone);
        for entry in self.entries(state).iter().rev() {
            if own.allows(entry.signature) && within(zone, self.zone(entry.slot)) {
                return Some(entry.node);
            }
        }
        None
    }

    /// Stores the zone of a new node in place of those that it contains, whose nodes are appended
    /// to `replaced`. Returns its slot.
    #[inline(always)]
    pub fn insert(
        &mut self,
        state: u32,
        node: u32,
        zone: &[Block<C>],
        replaced: &mut Vec<u32>,
    ) -> u32 {
        let (signature, before) = (Signature::of(zone), replaced.len());
        let mut free = std::mem::take(&mut self.free);
        for entry in self.entries(state) {
            if entry.signature.allows(signature) && within(self.zone(entry.slot), zone) {
                replaced.push(entry.node);
                free.push(entry.slot);
            }
        }
        let slot = free.pop().unwrap_or((self.slots.len() / self.blocks) as u32);
        match self.slots.get_mut(slot as usize * self.blocks..(slot as usize + 1) * self.blocks) {
            Some(place) => place.copy_from_slice(zone),
            None => self.slots.extend_from_slice(zone),
        }
        self.free = free;
        if self.states.len() <= state as usize {
            self.states.resize(state as usize + 1, NO_ENTRIES);
        }
        let (entry, mut gone) = (Entry { signature, node, slot }, &replaced[before..]);
        match &mut self.states[state as usize] {
            own @ &mut Entries::One(first) if gone.is_empty() => {
                *own = Entries::Many(vec![first, entry])
            }
            Entries::Many(entries) if !entries.is_empty() => {
                if !gone.is_empty() {
                    entries
                        .retain(|e| gone.strip_prefix(&[e.node]).map(|rest| gone = rest).is_none());
                }
                entries.push(entry);
            }
            own => *own = Entries::One(entry),
        }
        slot
    }
}
