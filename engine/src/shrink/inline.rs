//! Which nonterminals to replace by their productions.

use super::groups::Groups;
use crate::{Error, Options};
use tpda_kernel::grammar::{Grammar, Item, Production, Shrink};

/// The most items, counted with their multiplicities, that inlining puts in one body.
const MAX_WEIGHT: u64 = 1 << 20;

/// How many items the bodies may gain for each variable or equation that the formula loses.
const ITEMS_PER_SAVING: usize = 16;

/// Nonterminals that can be inlined in one step without adding to the productions.
pub(super) fn choose(grammar: &Grammar, _: &Options) -> Result<Option<Shrink>, Error> {
    let (own, parents) = (Groups::by_head(grammar), Groups::by_child(grammar));
    let production = |index: &u32| &grammar.productions[*index as usize];
    let list = |indices: &[u32]| Vec::from_iter(indices.iter().map(production));
    let count = grammar.nonterminals.len();
    let candidates = (1..count as u32).filter(|&n| own.of(n).len() + parents.of(n).len() > 0);
    let mut candidates = Vec::from_iter(
        candidates.filter_map(|n| Some((saving(n, &list(own.of(n)), &list(parents.of(n)))?, n))),
    );
    candidates.sort_by_key(|&(saving, _)| std::cmp::Reverse(saving));

    // The kernel takes no two of which one occurs in the other, and one choice in each body.
    let (mut blocked, mut has_choice) =
        (vec![false; count], vec![false; grammar.productions.len()]);
    let mut chosen = Vec::new();
    for (_, n) in candidates {
        let (choice, uses) = (own.of(n).len() > 1, parents.of(n));
        if blocked[n as usize] || (choice && uses.iter().any(|&i| has_choice[i as usize])) {
            continue;
        }
        for index in uses {
            has_choice[*index as usize] |= choice;
            blocked[production(index).head as usize] = true;
        }
        let children = own.of(n).iter().flat_map(|index| production(index).children());
        children.for_each(|(child, _)| blocked[child as usize] = true);
        chosen.push(n);
    }
    chosen.sort_unstable();
    Ok((!chosen.is_empty()).then_some(Shrink::Inline(chosen)))
}

/// How many variables and equations the formula loses if `n`, which has the productions `own` and
/// occurs in `parents`, is inlined. `None` if it cannot be, or is better kept.
fn saving(n: u32, own: &[&Production], parents: &[&Production]) -> Option<usize> {
    let saving = (own.len() + parents.len()).checked_sub(own.len() * parents.len())? + 1;
    let once = |p: &&Production| p.body.contains(&(Item::Nonterminal(n), 1));
    let allowed = parents.iter().all(|p| p.head != n && (own.len() <= 1 || once(p)));

    let weight = |p: &&Production| p.body.iter().map(|item| u64::from(item.1)).sum::<u64>();
    let heaviest = |list: &[&Production]| list.iter().map(weight).max().unwrap_or(0);
    let light = heaviest(own).saturating_mul(heaviest(parents)) <= MAX_WEIGHT;

    let items = |list: &[&Production]| list.iter().map(|p| p.body.len()).sum::<usize>();
    let after = items(own) * parents.len() + (items(parents) - parents.len()) * own.len();
    let short = after <= items(own) + items(parents) + ITEMS_PER_SAVING * saving;
    (allowed && light && short).then_some(saving)
}
