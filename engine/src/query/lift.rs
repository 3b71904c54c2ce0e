//! From a tree of a shrunk grammar to one with the same terminals in the grammar before the step.

use super::tree::{MAX_VERTICES, Tree, Vertex, no_tree, occurrences};
use crate::Error;
use hashbrown::{HashMap, HashSet};
use std::collections::BTreeMap;
use tpda_kernel::grammar::{Item, Production, Shrink};

/// A body under construction.
type Items = BTreeMap<Item, u64>;

fn items(body: impl Iterator<Item = (Item, u64)>) -> Items {
    body.fold(Items::new(), |mut items, (item, times)| {
        *items.entry(item).or_default() += times;
        items
    })
}

fn body(production: &Production) -> impl Iterator<Item = (Item, u64)> {
    production.body.iter().map(|&(item, times)| (item, times.into()))
}

/// The productions on either side of a step.
pub(super) struct Lift<'g> {
    pub before: &'g [Production],
    pub after: &'g [Production],
}

impl Lift<'_> {
    /// Undoes `step`. `None` if the tree gets too large.
    pub fn undo(&self, step: &Shrink, mut tree: Tree) -> Result<Option<Tree>, Error> {
        let done = match step {
            Shrink::Levels(_) => Some(()),
            Shrink::MergeBodies(names) => self.split_bodies(names, &mut tree),
            Shrink::MergeContexts(names) => self.split_contexts(names, &mut tree),
            Shrink::Inline(chosen) => self.outline(&chosen.iter().copied().collect(), &mut tree),
            _ => None,
        };
        done.ok_or_else(no_tree)?;
        Ok((tree.0.len() <= MAX_VERTICES).then_some(tree))
    }

    /// The indices of the productions that `head` had before.
    fn own(&self, head: u32) -> std::ops::Range<usize> {
        self.before.partition_point(|p| p.head < head)
            ..self.before.partition_point(|p| p.head <= head)
    }

    /// From the root down, each vertex takes a production of the nonterminal that its parent needs.
    fn split_bodies(&self, names: &[u32], tree: &mut Tree) -> Option<()> {
        let rename = |(item, times)| match item {
            Item::Nonterminal(n) => (Item::Nonterminal(names[n as usize]), times),
            terminal => (terminal, times),
        };
        let (mut pending, mut found) = (vec![(0, 0)], HashMap::new());
        while let Some((id, head)) = pending.pop() {
            let merged = tree.0[id].production;
            let production = (*found.entry((head, merged)).or_insert_with(|| {
                let wanted = items(body(&self.after[merged]));
                self.own(head).find(|&p| items(body(&self.before[p]).map(rename)) == wanted)
            }))?;
            let mut heads = Vec::from_iter(occurrences(&self.before[production]));
            heads.sort_by_key(|&n| names[n as usize]);
            let mut children = tree.0[id].children.clone();
            children.sort_by_key(|&child| self.after[tree.0[child].production].head);
            pending.extend(children.into_iter().zip(heads));
            tree.0[id].production = production;
        }
        Some(())
    }

    /// From the leaves up, each vertex takes a production over the nonterminals of its children.
    fn split_contexts(&self, names: &[u32], tree: &mut Tree) -> Option<()> {
        let used = HashSet::<u32>::from_iter(tree.0.iter().map(|v| self.after[v.production].head));
        let keyed = self.before.iter().map(|p| (names[p.head as usize], &p.body[..])).zip(0..);
        let by_body =
            HashMap::<_, usize>::from_iter(keyed.filter(|(key, _)| used.contains(&key.0)));
        for id in tree.top_down().into_iter().rev() {
            let merged = &self.after[tree.0[id].production];
            let terminals = body(merged).filter(|item| !matches!(item.0, Item::Nonterminal(_)));
            let heads = tree.0[id].children.iter().map(|&c| self.before[tree.0[c].production].head);
            let wanted = items(terminals.chain(heads.map(|n| (Item::Nonterminal(n), 1))));
            let wanted =
                Vec::from_iter(wanted.into_iter().map(|(item, times)| (item, times as u32)));
            tree.0[id].production = *by_body.get(&(merged.head, &wanted[..]))?;
        }
        Some(())
    }

    /// The production from which inlining made `inlined`, and those that were put in its body,
    /// each with the number of times.
    fn parts(
        &self,
        chosen: &HashSet<u32>,
        inlined: &Production,
    ) -> Option<(usize, Vec<(usize, u32)>)> {
        let wanted = items(body(inlined));
        let kept =
            |item: &(Item, u64)| !matches!(item.0, Item::Nonterminal(n) if chosen.contains(&n));
        self.own(inlined.head).find_map(|outer| {
            let holes = self.before[outer].children().filter(|child| chosen.contains(&child.0));
            let holes = Vec::from_iter(holes.map(|(n, times)| (self.own(n), times)));
            // At most one hole has a choice.
            let ways = holes.iter().map(|hole| hole.0.len()).product();
            (0..ways).find_map(|way| {
                let pick = |(own, times): &(std::ops::Range<usize>, u32)| {
                    (own.start + way % own.len(), *times)
                };
                let inner = Vec::from_iter(holes.iter().map(pick));
                let added = inner.iter().flat_map(|&(p, times)| {
                    body(&self.before[p]).map(move |(item, n)| (item, n * u64::from(times)))
                });
                let whole = items(body(&self.before[outer]).filter(kept).chain(added));
                (whole == wanted).then_some((outer, inner))
            })
        })
    }

    /// Gives each vertex a new child for each production that was inlined in its own.
    fn outline(&self, chosen: &HashSet<u32>, tree: &mut Tree) -> Option<()> {
        let heads = Vec::from_iter(tree.0.iter().map(|v| self.after[v.production].head));
        let mut found = HashMap::new();
        for id in 0..heads.len() {
            if tree.0.len() > MAX_VERTICES {
                break;
            }
            let inlined = tree.0[id].production;
            let parts =
                found.entry(inlined).or_insert_with(|| self.parts(chosen, &self.after[inlined]));
            let (outer, inner) = parts.as_ref()?;
            let mut pool = BTreeMap::<u32, Vec<usize>>::new();
            tree.0[id].children.iter().for_each(|&c| pool.entry(heads[c]).or_default().push(c));
            let mut vertex = |production: usize| {
                let kept = occurrences(&self.before[production]).filter(|n| !chosen.contains(n));
                let children = kept.map(|n| pool.get_mut(&n)?.pop()).collect::<Option<_>>()?;
                Some(Vertex { production, children })
            };
            let mut parent = vertex(*outer)?;
            for production in inner.iter().flat_map(|&(p, n)| std::iter::repeat_n(p, n as usize)) {
                parent.children.push(tree.0.len());
                tree.0.push(vertex(production)?);
            }
            tree.0[id] = parent;
        }
        Some(())
    }
}
