//! The steps that shrink a grammar. A nonterminal is shown as the nodes that were merged into it.

use super::closure::KINDS;
use super::document::{Kind, Piece, Section, Step};
use std::collections::{BTreeMap, BTreeSet, HashSet};
use tpda_kernel::grammar::{Grammar, Shrink};
use tpda_kernel::proof::NodeId;

const SHRINK: Kind = Kind('M');

const MEANING: &str = "Each keeps the multisets of terminals that the axiom derives, which the kernel \
    checks. Braces hold the nodes of one nonterminal; a node has one for each set of clocks that \
    are reset later.";

/// The nodes of each nonterminal, by the kernel's number for it.
pub type Members = BTreeMap<u32, BTreeSet<NodeId>>;

/// The nodes of the nonterminals that are left after these steps.
pub fn members(grammar: &Grammar, steps: &[Shrink]) -> Members {
    let named = (0..).zip(&grammar.nonterminals);
    let mut pairs = Vec::from_iter(named.filter_map(|(name, &(node, _))| Some((name, node?))));
    for step in steps {
        match step {
            Shrink::MergeBodies(names) | Shrink::MergeContexts(names) => {
                pairs.iter_mut().for_each(|pair| pair.0 = names[pair.0 as usize]);
            }
            Shrink::Inline(gone) => {
                let gone = HashSet::<_>::from_iter(gone);
                pairs.retain(|pair| !gone.contains(&pair.0));
            }
            _ => {}
        }
    }
    let mut members = Members::new();
    pairs.into_iter().for_each(|(name, node)| _ = members.entry(name).or_default().insert(node));
    members
}

/// Those of these nonterminals that have nodes, each in braces.
fn listed<'a>(members: &Members, names: impl IntoIterator<Item = &'a u32>) -> Vec<Piece> {
    let braced = |nodes: &BTreeSet<NodeId>| {
        let ids =
            nodes.iter().flat_map(|node| [", ".into(), Piece::Mention(KINDS.node.id(node.0))]);
        Vec::from_iter([" ".into(), "{".into()].into_iter().chain(ids.skip(1)).chain(["}".into()]))
    };
    names.into_iter().filter_map(|name| members.get(name)).flat_map(braced).skip(1).collect()
}

fn merge(members: &Members, names: &[u32], alike: &str) -> Step {
    let mut classes = BTreeMap::<u32, Vec<u32>>::new();
    members.keys().for_each(|&old| classes.entry(names[old as usize]).or_default().push(old));
    let fewer = members.len() - classes.len();
    let mut step = Step::new(format!("merges nonterminals that {alike}: {fewer} fewer"));
    for class in classes.values().filter(|class| class.len() > 1) {
        step.add("merges", listed(members, class));
    }
    step
}

fn step(grammar: &Grammar, steps: &[Shrink], index: usize) -> Step {
    let members = members(grammar, &steps[..index]);
    let mut step = match &steps[index] {
        Shrink::MergeBodies(names) => merge(&members, names, "have the same productions"),
        Shrink::MergeContexts(names) => merge(&members, names, "occur in the same contexts"),
        Shrink::Inline(gone) => {
            let title =
                format!("replaces nonterminals by their productions: {} inlined", gone.len());
            let mut step = Step::new(title);
            step.add("inlines", listed(&members, gone));
            step
        }
        Shrink::Levels(_) => {
            Step::new("orders the nonterminals, so that only cycles need connectivity")
        }
        _ => Step::new("changes the grammar"),
    };
    if let Some(before) = index.checked_sub(1) {
        step.add("after", [Piece::Premise(SHRINK.id(before))]);
    }
    step
}

/// The section of the `steps` that gave this grammar.
pub fn section<'a>(grammar: &'a Grammar, steps: &'a [Shrink]) -> Section<'a> {
    Section::new(SHRINK, ("Shrinking steps", MEANING), steps.len(), |i| Ok(step(grammar, steps, i)))
}
