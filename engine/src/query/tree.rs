//! Derivation trees, and how to make one from the uses of productions.

use crate::{Error, Options};
use hashbrown::{HashMap, HashSet};
use tpda_kernel::grammar::{Grammar, Production};

/// The most vertices of a tree. A longer run is not listed.
pub(super) const MAX_VERTICES: usize = 1 << 20;

/// One use of a production.
pub(super) struct Vertex {
    /// An index into the grammar's productions.
    pub production: usize,
    /// A vertex for each nonterminal of the body, in any order.
    pub children: Vec<usize>,
}

/// A derivation from the axiom, whose root is vertex 0. It is flat, since it may be very deep.
pub(super) struct Tree(pub Vec<Vertex>);

/// What the engine reports when it cannot make the tree that must exist.
pub(super) fn no_tree() -> Error {
    Error::Rejected(tpda_kernel::Error::Malformed("derivation tree"))
}

/// The nonterminals of a body in ascending order, each as often as it occurs.
pub(super) fn occurrences(production: &Production) -> impl Iterator<Item = u32> {
    production.children().flat_map(|(child, times)| std::iter::repeat_n(child, times as usize))
}

/// The uses that a tree under construction has yet to make, by head.
struct Remaining<'g> {
    productions: &'g [Production],
    uses: HashMap<u32, Vec<(usize, usize)>>,
}

impl Remaining<'_> {
    /// Whether the uses that are left lead from one of `roots` to `goal`.
    fn leads(&self, roots: impl Iterator<Item = u32>, goal: u32) -> bool {
        let (mut pending, mut seen) = (Vec::from_iter(roots), HashSet::new());
        while let Some(n) = pending.pop() {
            if n == goal {
                return true;
            }
            for &(index, _) in self.uses.get(&n).filter(|_| seen.insert(n)).into_iter().flatten() {
                pending.extend(self.productions[index].children().map(|child| child.0));
            }
        }
        false
    }

    /// Takes a use of `head`. Unless it is the last, `head` must occur again: below it, or below
    /// one of the `open` nonterminals. Then all the uses that are left stay connected.
    fn take(&mut self, head: u32, open: &HashMap<u32, usize>) -> Option<usize> {
        let own = self.uses.get(&head)?;
        let keeps = |&(index, _): &(usize, usize)| {
            let children = self.productions[index].children().map(|child| child.0);
            self.leads(open.keys().copied().chain(children), head)
        };
        let any = own.len() == 1 || open.contains_key(&head);
        let position = if any { own.len().checked_sub(1)? } else { own.iter().position(keeps)? };
        let own = self.uses.get_mut(&head)?;
        own[position].1 -= 1;
        Some(if own[position].1 == 0 { own.remove(position).0 } else { own[position].0 })
    }
}

impl Tree {
    /// A tree with these uses of each production, which are balanced and connected.
    pub fn with_uses(grammar: &Grammar, uses: &[usize], options: &Options) -> Result<Tree, Error> {
        let productions = &grammar.productions;
        let mut remaining = Remaining { productions, uses: HashMap::new() };
        for (index, &times) in uses.iter().enumerate().filter(|&(_, &times)| times > 0) {
            remaining.uses.entry(productions[index].head).or_default().push((index, times));
        }
        // The nonterminals to expand, each with its parent, and how often each is among them.
        let (mut pending, mut open) = (vec![(0, None)], HashMap::<u32, usize>::from([(0, 1)]));
        let mut tree = Vec::<Vertex>::new();
        while let Some((head, parent)) = pending.pop() {
            let id = tree.len();
            if id.is_multiple_of(1024) {
                options.report("building a run", id, "productions")?;
            }
            open.entry(head).and_replace_entry_with(|_, n| (n > 1).then(|| n - 1));
            let production = remaining.take(head, &open).ok_or_else(no_tree)?;
            parent.into_iter().for_each(|parent: usize| tree[parent].children.push(id));
            tree.push(Vertex { production, children: Vec::new() });
            for child in occurrences(&productions[production]) {
                *open.entry(child).or_default() += 1;
                pending.push((child, Some(id)));
            }
        }
        if tree.len() == uses.iter().sum() { Ok(Tree(tree)) } else { Err(no_tree()) }
    }

    /// The vertices, parents first.
    pub fn top_down(&self) -> Vec<usize> {
        let (mut order, mut next) = (vec![0], 0);
        while let Some(&id) = order.get(next) {
            order.extend(&self.0[id].children);
            next += 1;
        }
        order
    }
}
