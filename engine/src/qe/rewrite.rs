//! The shortest form of a constraint, by rewriting and extraction in an e-graph.
//!
//! A connective has any number of operands, kept sorted, so that associativity and commutativity
//! cost no nodes. Each rule below holds for `&&` and, dually, for `||`.
//!
//! | rule | from | to |
//! | --- | --- | --- |
//! | flatten | `a && (b && c)` | `a && b && c` |
//! | fuse | `x <= 3 && x >= 3`, `floor(x) == 3 && frac(x) == 0` | `x == 3` |
//! | factor | `(a \|\| b) && (a \|\| c)` | `a \|\| (b && c)` |
//! | absorb | `a && (a \|\| b)` | `a` |

use super::logic::{atom, atoms, is_classical, join, not};
use egg::{CostFunction, EGraph, Extractor, Id, Language};
use std::collections::{BTreeMap, BTreeSet};
use tpda_kernel::Cmp::{Eq, Ge, Le, Lt};
use tpda_kernel::Measure::{Floor, Frac, Modulo, Value};
use tpda_kernel::{Atom, Constraint};

/// Rewriting stops after this many rounds,
const ROUNDS: usize = 12;
/// or once it has added this many nodes.
const NODES: usize = 1500;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Node {
    Atom(Atom),
    /// A conjunction if the flag is set, else a disjunction.
    Join(bool, Vec<Id>),
}

impl Language for Node {
    type Discriminant = std::mem::Discriminant<Node>;

    fn discriminant(&self) -> Self::Discriminant {
        std::mem::discriminant(self)
    }

    fn matches(&self, other: &Node) -> bool {
        match (self, other) {
            (Node::Join(a, left), Node::Join(b, right)) => a == b && left.len() == right.len(),
            _ => self == other,
        }
    }

    fn children(&self) -> &[Id] {
        if let Node::Join(_, parts) = self { parts } else { &[] }
    }

    fn children_mut(&mut self) -> &mut [Id] {
        if let Node::Join(_, parts) = self { parts } else { &mut [] }
    }
}

/// Prefers few atoms, then classical ones. The constraint itself breaks ties, so that the order in
/// which classes are visited decides nothing.
struct Length;

impl CostFunction<Node> for Length {
    type Cost = (usize, Constraint);

    fn cost<C: FnMut(Id) -> Self::Cost>(&mut self, node: &Node, costs: C) -> Self::Cost {
        match node {
            Node::Atom(a) => {
                let kind = match a.measure {
                    Value => 0,
                    Frac | Modulo(_) => 2,
                    Floor => 4,
                };
                (16 + kind + usize::from(a.right.is_some()), Constraint::Atom(*a))
            }
            Node::Join(conjunction, parts) => {
                let (lengths, parts): (Vec<_>, Vec<_>) = parts.iter().copied().map(costs).unzip();
                (lengths.into_iter().fold(1, usize::saturating_add), join(*conjunction, parts))
            }
        }
    }
}

/// One atom that means the conjunction of two.
fn fused(a: Atom, b: Atom) -> Option<Constraint> {
    let next = a.constant.saturating_add(1);
    let measure = match (a.measure, a.cmp, b.measure, b.cmp) {
        _ if (a.left, a.right) != (b.left, b.right) => return None,
        (_, Ge, _, Le) if (a.measure, a.constant) == (b.measure, b.constant) => a.measure,
        (Value, Ge, Value, Lt) if a.right.is_none() && b.constant == next => Floor,
        (Floor, Eq, Frac, Eq) => Value,
        _ => return None,
    };
    Some(atom(measure, Some(a.left), a.right, Eq, a.constant))
}

struct Graph {
    graph: EGraph<Node, ()>,
    /// Whether rules may only make classical atoms.
    classical: bool,
}

impl Graph {
    fn add(&mut self, constraint: &Constraint) -> Id {
        match constraint {
            Constraint::Atom(a) => self.graph.add(Node::Atom(*a)),
            Constraint::Not(inner) => self.add(&not(inner)),
            Constraint::And(parts) | Constraint::Or(parts) => {
                let parts = Vec::from_iter(parts.iter().map(|part| self.add(part)));
                self.join(matches!(constraint, Constraint::And(_)), parts)
            }
        }
    }

    fn join(&mut self, conjunction: bool, parts: impl IntoIterator<Item = Id>) -> Id {
        let parts = BTreeSet::from_iter(parts.into_iter().map(|part| self.graph.find(part)));
        match Vec::from_iter(parts) {
            parts if parts.len() == 1 => parts[0],
            parts => self.graph.add(Node::Join(conjunction, parts)),
        }
    }

    /// The shortest list of operands of this connective in a class.
    fn operands(&self, conjunction: bool, class: Id) -> Option<Vec<Id>> {
        let lists = self.graph[class].iter().filter_map(|node| match node {
            Node::Join(kind, parts) if *kind == conjunction => Some(parts),
            _ => None,
        });
        lists.min_by_key(|parts| (parts.len(), *parts)).cloned()
    }

    /// An atom that means the class if `holds`, and else its negation.
    fn atom(&self, holds: bool, class: Id) -> Option<Atom> {
        let Node::Atom(a) = self.graph[class].iter().min()? else { return None };
        let Constraint::Atom(opposite) = not(&Constraint::Atom(*a)) else { return None };
        Some(if holds { *a } else { opposite })
    }

    /// The rule *flatten*.
    fn flatten(&mut self, conjunction: bool, parts: &[Id]) -> Id {
        let inner = |&part: &Id| self.operands(conjunction, part).unwrap_or(vec![part]);
        let flat = Vec::from_iter(parts.iter().flat_map(inner));
        self.join(conjunction, flat)
    }

    /// The rule *fuse*, on as many pairs as it fits.
    fn fuse(&mut self, conjunction: bool, parts: &[Id]) -> Id {
        let mut open = Vec::from_iter(parts.iter().map(|&id| (id, self.atom(conjunction, id))));
        let mut done = Vec::new();
        while let Some((id, a)) = open.pop() {
            let partner = open.iter().enumerate().find_map(|(i, &(_, b))| {
                let both = fused(a?, b?).or(fused(b?, a?))?;
                (!self.classical || is_classical(&both)).then_some((i, both))
            });
            done.push(partner.map_or(id, |(i, both)| {
                open.remove(i);
                self.add(&if conjunction { both } else { not(&both) })
            }));
        }
        self.join(conjunction, done)
    }

    /// The rules *factor* and *absorb*, for the three operands that are shared most widely.
    fn factor(&mut self, conjunction: bool, parts: &[Id]) -> Vec<Id> {
        let inner = |&part: &Id| self.operands(!conjunction, part).unwrap_or(vec![part]);
        let inner = Vec::from_iter(parts.iter().map(inner));
        let mut holders = BTreeMap::<Id, BTreeSet<usize>>::new();
        for (i, list) in inner.iter().enumerate() {
            list.iter().for_each(|&shared| _ = holders.entry(shared).or_default().insert(i));
        }
        let mut groups = Vec::from_iter(holders.into_values().filter(|group| group.len() > 1));
        groups.sort_by_key(|group| (std::cmp::Reverse(group.len()), group.clone()));
        groups.dedup();
        let mut results = Vec::new();
        for group in groups.into_iter().take(3) {
            let lists = Vec::from_iter(group.iter().map(|&i| &inner[i]));
            let is_shared = |id: &Id| lists.iter().all(|list| list.contains(id));
            let mut shared = Vec::from_iter(lists[0].iter().copied().filter(is_shared));
            if !lists.iter().any(|list| list.iter().all(is_shared)) {
                let own = |list: &&Vec<Id>| {
                    self.join(!conjunction, list.iter().copied().filter(|id| !is_shared(id)))
                };
                let own = Vec::from_iter(lists.iter().map(own));
                shared.push(self.join(conjunction, own));
            }
            let factored = self.join(!conjunction, shared);
            let others = (0..parts.len()).filter(|i| !group.contains(i)).map(|i| parts[i]);
            results.push(self.join(conjunction, others.chain([factored])));
        }
        results
    }
}

/// The shortest constraint that the rules make of `first` and of `others`, which all mean the same.
/// It is classical if `first` is.
pub(super) fn shortest(first: &Constraint, others: &[Constraint]) -> Constraint {
    if others.is_empty() && atoms(first).count() > NODES {
        return first.clone();
    }
    let mut graph = Graph { graph: EGraph::default(), classical: is_classical(first) };
    // The forms may agree only in some context, so their classes stay apart.
    let roots = Vec::from_iter([first].into_iter().chain(others).map(|form| graph.add(form)));
    graph.graph.rebuild();
    let (limit, mut seen) = (graph.graph.total_size() + NODES, BTreeSet::new());
    for _ in 0..ROUNDS {
        let nodes = graph
            .graph
            .classes()
            .flat_map(|class| class.iter().map(|node| (class.id, node.clone())));
        let fresh = BTreeSet::from_iter(nodes.filter(|node| !seen.contains(node)));
        let mut equal = Vec::new();
        for (class, node) in &fresh {
            let Node::Join(conjunction, parts) = node else { continue };
            if graph.graph.total_size() <= limit {
                let mut results = graph.factor(*conjunction, parts);
                results.push(graph.flatten(*conjunction, parts));
                results.push(graph.fuse(*conjunction, parts));
                equal.extend(results.into_iter().map(|result| (*class, result)));
            }
        }
        seen.extend(fresh);
        equal.into_iter().for_each(|(a, b)| _ = graph.graph.union(a, b));
        graph.graph.rebuild();
    }
    let extractor = Extractor::new(&graph.graph, Length);
    let best = roots.into_iter().map(|root| extractor.find_best_cost(root)).min();
    best.map_or_else(|| first.clone(), |(_, constraint)| constraint)
}
