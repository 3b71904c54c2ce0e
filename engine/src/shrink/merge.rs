//! The coarsest merges that the kernel accepts, by partition refinement.
//!
//! A nonterminal's *signature* is a hash of the set of its features, which mention the classes of
//! other nonterminals. A collision of hashes could only make the kernel refuse the step.

use super::{groups::Groups, report};
use crate::{Error, Options};
use tpda_kernel::grammar::{Grammar, Item, Shrink};

/// The finaliser of SplitMix64.
fn mix(x: u64) -> u64 {
    let x = x.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

fn hash(item: Item) -> u64 {
    let (kind, number) = match item {
        Item::Nonterminal(n) => (1, n),
        Item::Rule(rule) => (2, rule.0),
        Item::Tick => (3, 0),
        Item::TickBefore(clock) => (4, clock.0),
        Item::Start(class) => (5, class),
        Item::End(end) => (6, end),
    };
    mix(kind << 32 | u64::from(number))
}

/// The hash of a body after a renaming. It is a sum, so the order of the items does not matter.
fn hash_body(body: &[(Item, u32)], name: impl Fn(u32) -> u32) -> u64 {
    body.iter().fold(0, |sum: u64, &(item, times)| {
        let item = if let Item::Nonterminal(n) = item { Item::Nonterminal(name(n)) } else { item };
        sum.wrapping_add(hash(item).wrapping_mul(times.into()))
    })
}

/// Merges nonterminals that have the same productions, once merged.
pub(super) fn bodies(grammar: &Grammar, options: &Options) -> Result<Option<Shrink>, Error> {
    let (own, parents) = (Groups::by_head(grammar), Groups::above(grammar));
    let production = |index: &u32| &grammar.productions[*index as usize];
    let feature =
        |_, index: &u32, class: &[u32]| hash_body(&production(index).body, |n| class[n as usize]);
    let readers = |n| parents.of(n).iter().copied();
    Ok(refine(grammar, options, &own, feature, readers)?.map(Shrink::MergeBodies))
}

/// Merges nonterminals that occur beside the same items, under heads that are merged.
pub(super) fn contexts(grammar: &Grammar, options: &Options) -> Result<Option<Shrink>, Error> {
    let (children, parents) = (Groups::below(grammar), Groups::by_child(grammar));
    let whole = grammar.productions.iter().map(|p| (p.head, hash_body(&p.body, |n| n)));
    let whole = Vec::from_iter(whole);
    let feature = |n, index: &u32, class: &[u32]| {
        let (head, body) = whole[*index as usize];
        let rest = body.wrapping_sub(hash(Item::Nonterminal(n)));
        rest.wrapping_add(mix(class[head as usize].into()))
    };
    let readers = |n| children.of(n).iter().copied();
    Ok(refine(grammar, options, &parents, feature, readers)?.map(Shrink::MergeContexts))
}

/// Splits classes until all members of each have one signature. Returns the least member of each
/// nonterminal's class, unless that merges nothing.
///
/// A nonterminal has a `feature` for each production in `sources`, and `readers` are those whose
/// features mention it.
fn refine<R: Iterator<Item = u32>>(
    grammar: &Grammar,
    options: &Options,
    sources: &Groups,
    feature: impl Fn(u32, &u32, &[u32]) -> u64,
    readers: impl Fn(u32) -> R,
) -> Result<Option<Vec<u32>>, Error> {
    let count = grammar.nonterminals.len() as u32;
    let mut partition = Partition::new(count);
    let (mut stale, mut queued) = (Vec::from_iter(1..count), vec![false; count as usize]);
    let mut features = Vec::new();
    while !stale.is_empty() {
        report(grammar, options)?;
        let mut signed = Vec::with_capacity(stale.len());
        for n in stale.drain(..) {
            queued[n as usize] = false;
            features.clear();
            features.extend(sources.of(n).iter().map(|index| feature(n, index, &partition.class)));
            features.sort_unstable();
            features.dedup();
            let signature = features.iter().fold(0, |hash, &feature| mix(hash ^ mix(feature)));
            signed.push((partition.class[n as usize], signature, n));
        }
        signed.sort_unstable();
        let mut moved = Vec::new();
        signed.chunk_by(|a, b| a.0 == b.0).for_each(|class| partition.split(class, &mut moved));
        for reader in moved.into_iter().flat_map(&readers) {
            if !queued[reader as usize] && !partition.is_alone(reader) {
                queued[reader as usize] = true;
                stale.push(reader);
            }
        }
    }
    let mut least = vec![u32::MAX; partition.blocks.len()];
    let name = |(n, &class): (u32, &u32)| {
        least[class as usize] = least[class as usize].min(n);
        least[class as usize]
    };
    let names = Vec::from_iter((0..).zip(&partition.class).map(name));
    let merges = (0..count).any(|n| names[n as usize] != n && !sources.of(n).is_empty());
    Ok(merges.then_some(names))
}

/// Classes of nonterminals, each a range of `order`.
struct Partition {
    class: Vec<u32>,
    order: Vec<u32>,
    position: Vec<u32>,
    blocks: Vec<std::ops::Range<u32>>,
}

impl Partition {
    /// The axiom, and all the rest.
    fn new(count: u32) -> Partition {
        let class = (0..count).map(|n| n.min(1)).collect();
        let order = Vec::from_iter(0..count);
        Partition { class, position: order.clone(), order, blocks: vec![0..1, 1..count] }
    }

    fn is_alone(&self, n: u32) -> bool {
        self.blocks[self.class[n as usize] as usize].len() == 1
    }

    /// Splits one class by the new signatures of some members, given in order. These mention a
    /// new class, so they differ from the signature that the other members share.
    ///
    /// The largest part keeps its number, so no nonterminal is `moved` more than log n times.
    fn split(&mut self, signed: &[(u32, u64, u32)], moved: &mut Vec<u32>) {
        let class = signed[0].0;
        let mut rest = self.blocks[class as usize].clone();
        let mut parts = Vec::new();
        for alike in signed.chunk_by(|a, b| a.1 == b.1) {
            let start = rest.start;
            for &(_, _, n) in alike {
                let (from, other) = (self.position[n as usize], self.order[rest.start as usize]);
                self.order.swap(from as usize, rest.start as usize);
                self.position.swap(n as usize, other as usize);
                rest.start += 1;
            }
            parts.push(start..rest.start);
        }
        parts.extend((!rest.is_empty()).then_some(rest));
        let largest = (0..parts.len()).max_by_key(|&i| parts[i].len()).unwrap_or(0);
        self.blocks[class as usize] = parts.swap_remove(largest);
        for part in parts {
            let members = &self.order[part.start as usize..part.end as usize];
            members.iter().for_each(|&n| self.class[n as usize] = self.blocks.len() as u32);
            moved.extend(members);
            self.blocks.push(part);
        }
    }
}
