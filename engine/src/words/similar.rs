//! Nonterminals whose productions match, and which so derive the same words, or more.

use super::{Bodies, Item, children};
use crate::{Error, Options};
use hashbrown::HashMap;

/// Comparing all pairs of productions is left out for grammars with more than this many.
const MAX_COMPARED: usize = 4000;
/// Refinement is given up when its rounds have read this many items.
const MAX_ITEMS: usize = 1 << 26;

/// A class for each nonterminal, such that those of one class have the same bodies up to classes.
pub(super) fn bisimilar(grammar: &[Bodies], options: &Options) -> Result<Vec<usize>, Error> {
    let (mut classes, mut count, mut items) = (vec![0; grammar.len()], 1, 0);
    while items < MAX_ITEMS {
        options.report("merging nonterminals", grammar.len(), "nonterminals")?;
        let class = |item: &Item| match *item {
            Item::Nonterminal(child) => Item::Nonterminal(classes[child as usize] as u32),
            letter => letter,
        };
        let mut signatures = HashMap::new();
        let refined = Vec::from_iter(grammar.iter().zip(&classes).map(|(bodies, &old)| {
            let mut signature =
                Vec::from_iter(bodies.iter().map(|body| Vec::from_iter(body.iter().map(class))));
            items += signature.iter().map(|body| body.len() + 1).sum::<usize>();
            signature.sort_unstable();
            signature.dedup();
            let next = signatures.len();
            *signatures.entry((old, signature)).or_insert(next)
        }));
        if std::mem::replace(&mut count, signatures.len()) == count {
            return Ok(refined);
        }
        classes = refined;
    }
    Ok((0..grammar.len()).collect())
}

/// Drops each body that another of the same head simulates, item by item, and does not simulate in
/// turn. Returns a class for each nonterminal, such that those of one class simulate each other.
pub(super) fn prune(grammar: &mut [Bodies], options: &Options) -> Result<Vec<usize>, Error> {
    let count = grammar.len();
    if grammar.iter().map(Vec::len).sum::<usize>() > MAX_COMPARED {
        return Ok((0..count).collect());
    }
    let matches = |below: &[Vec<bool>], small: &[Item], large: &[Item]| {
        let fits = |pair| match pair {
            (&Item::Nonterminal(a), &Item::Nonterminal(b)) => below[a as usize][b as usize],
            (a, b) => a == b,
        };
        small.len() == large.len() && small.iter().zip(large).all(fits)
    };
    let mut parents = vec![Vec::new(); count];
    for (head, bodies) in grammar.iter().enumerate() {
        bodies.iter().flat_map(|body| children(body)).for_each(|child| parents[child].push(head));
    }
    // `below[a][b]`: each body of `a` matches one of `b`. A row is redone when a child's changes.
    let mut below = vec![vec![true; count]; count];
    let mut stale = std::collections::BTreeSet::from_iter(0..count);
    while let Some(a) = stale.pop_last() {
        options.report("comparing nonterminals", count, "nonterminals")?;
        let covered = |b: usize| {
            grammar[a]
                .iter()
                .all(|small| grammar[b].iter().any(|large| matches(&below, small, large)))
        };
        let row = Vec::from_iter((0..count).map(|b| below[a][b] && covered(b)));
        if row != below[a] {
            below[a] = row;
            stale.extend(&parents[a]);
        }
    }
    for bodies in grammar {
        let all = bodies.clone();
        bodies.retain(|small| {
            !all.iter().any(|large| matches(&below, small, large) && !matches(&below, large, small))
        });
    }
    Ok((0..count).map(|a| (0..a).find(|&b| below[a][b] && below[b][a]).unwrap_or(a)).collect())
}
