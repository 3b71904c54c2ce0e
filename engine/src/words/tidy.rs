//! A small grammar for the same words. The axiom is always nonterminal 0.

use super::similar::{bisimilar, prune};
use super::{Bodies, Item, children};
use crate::{Error, Options};
use std::collections::BTreeSet;

/// Removing the productions `A -> B` is given up when it takes more steps than this.
const MAX_UNIT_STEPS: usize = 1 << 23;
/// A nonterminal that occurs often is replaced by its only body if that is at most this long.
const SHORT_BODY: usize = 3;
/// Longer bodies are not compared with others.
const LONG_BODY: usize = 64;

fn size(grammar: &[Bodies]) -> usize {
    grammar.iter().flatten().map(|body| body.len() + 1).sum()
}

/// The least set of nonterminals that has the head of each `usable` body whose nonterminals are in
/// it: all of them if `all`, and otherwise any one, or a letter.
fn closure(grammar: &[Bodies], all: bool, usable: impl Fn(&[Item]) -> bool) -> Vec<bool> {
    let (mut found, mut open) = (vec![false; grammar.len()], Vec::new());
    let (mut missing, mut users) = (Vec::new(), vec![Vec::new(); grammar.len()]);
    for (head, bodies) in grammar.iter().enumerate() {
        for body in bodies.iter().filter(|body| usable(body)) {
            let count = children(body).inspect(|&child| users[child].push(missing.len())).count();
            let needed = if all { count } else { usize::from(count == body.len()) };
            missing.push((head, needed));
            open.extend((needed == 0).then_some(head));
        }
    }
    while let Some(nonterminal) = open.pop() {
        if !std::mem::replace(&mut found[nonterminal], true) {
            for &user in &users[nonterminal] {
                let (head, needed) = &mut missing[user];
                *needed = needed.saturating_sub(1);
                open.extend((*needed == 0).then_some(*head));
            }
        }
    }
    found
}

/// Keeps what occurs in the derivation of a word, numbered in the order of first mention, and
/// leaves out of bodies the nonterminals that derive only the empty word.
fn trim(mut grammar: Vec<Bodies>) -> Vec<Bodies> {
    let productive = closure(&grammar, true, |_| true);
    for bodies in &mut grammar {
        bodies.retain(|body| children(body).all(|child| productive[child]));
    }
    if productive.first() != Some(&true) {
        return Vec::new();
    }
    let reads = closure(&grammar, false, |_| true);
    let (mut numbers, mut order, mut kept) = (vec![None; grammar.len()], vec![0], Vec::new());
    numbers[0] = Some(0);
    while let Some(&old) = order.get(kept.len()) {
        let mut bodies = std::mem::take(&mut grammar[old]);
        for body in &mut bodies {
            body.retain_mut(|item| {
                let Item::Nonterminal(child) = item else { return true };
                let old = *child as usize;
                if reads[old] {
                    *child = *numbers[old].get_or_insert_with(|| {
                        order.push(old);
                        order.len() as u32 - 1
                    });
                }
                reads[old]
            });
        }
        bodies.retain(|body| *body != [Item::Nonterminal(kept.len() as u32)]);
        bodies.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        bodies.dedup();
        kept.push(bodies);
    }
    kept
}

/// Merges nonterminals that derive the same words, given a class for each.
fn merge(grammar: Vec<Bodies>, classes: &[usize]) -> Vec<Bodies> {
    let mut first = vec![None; grammar.len()];
    let leaders =
        Vec::from_iter((0..).zip(classes).map(|(own, &class)| *first[class].get_or_insert(own)));
    let mut merged = vec![Bodies::new(); grammar.len()];
    for (mut bodies, &leader) in grammar.into_iter().zip(&leaders) {
        for item in bodies.iter_mut().flatten() {
            if let Item::Nonterminal(child) = item {
                *child = leaders[*child as usize];
            }
        }
        merged[leader as usize].append(&mut bodies);
    }
    trim(merged)
}

/// For each nonterminal, whether it derives the empty word.
fn nullable(grammar: &[Bodies]) -> Vec<bool> {
    closure(grammar, true, |body| children(body).count() == body.len())
}

/// Drops each body with a letter that is another of the same head, less one nullable nonterminal.
fn absorb(grammar: &mut [Bodies]) {
    let nullable = nullable(grammar);
    for bodies in grammar {
        let mut shorter = BTreeSet::new();
        for body in bodies
            .iter()
            .filter(|body| body.len() <= LONG_BODY && children(body).count() < body.len())
        {
            let gaps =
                (0..body.len()).filter(|&i| children(&body[i..=i]).any(|child| nullable[child]));
            shorter.extend(gaps.map(|i| [&body[..i], &body[i + 1..]].concat()));
        }
        bodies.retain(|body| !shorter.contains(body));
    }
}

/// For each nonterminal, those that one of its productions derives with nothing beside them.
fn units(grammar: &[Bodies]) -> Vec<Vec<usize>> {
    let nullable = nullable(grammar);
    let alone = |body: &Vec<Item>| {
        let solid = Vec::from_iter(children(body).filter(|&child| !nullable[child]));
        match solid.len() {
            _ if children(body).count() < body.len() => Vec::new(),
            0 => children(body).collect(),
            1 => solid,
            _ => Vec::new(),
        }
    };
    grammar.iter().map(|bodies| bodies.iter().flat_map(alone).collect()).collect()
}

/// For each vertex, a member of its strongly connected component, by Kosaraju's algorithm.
fn components(successors: &[Vec<usize>]) -> Vec<usize> {
    let mut predecessors = vec![Vec::new(); successors.len()];
    let (mut seen, mut finished) = (vec![false; successors.len()], Vec::new());
    let mut open = Vec::from_iter((0..successors.len()).map(|vertex| (vertex, false)));
    while let Some((vertex, is_done)) = open.pop() {
        if is_done {
            finished.push(vertex);
        } else if !std::mem::replace(&mut seen[vertex], true) {
            open.push((vertex, true));
            successors[vertex].iter().for_each(|&next| predecessors[next].push(vertex));
            open.extend(successors[vertex].iter().map(|&next| (next, false)));
        }
    }
    let mut roots = vec![usize::MAX; successors.len()];
    let mut open = Vec::from_iter(finished.into_iter().map(|vertex| (vertex, vertex)));
    while let Some((vertex, root)) = open.pop() {
        if roots[vertex] == usize::MAX {
            roots[vertex] = root;
            open.extend(predecessors[vertex].iter().map(|&earlier| (earlier, root)));
        }
    }
    roots
}

/// The grammar with each production `A -> B` replaced by the bodies of `B`, unless that is long work.
fn without_units(grammar: &[Bodies]) -> Option<Vec<Bodies>> {
    let (mut result, mut steps) = (vec![Bodies::new(); grammar.len()], 0);
    let (mut visitor, mut wanted) = (vec![usize::MAX; grammar.len()], vec![0]);
    while let Some(head) = wanted.pop() {
        let mut open = Vec::from_iter(result[head].is_empty().then_some(head));
        while let Some(next) = open.pop() {
            if std::mem::replace(&mut visitor[next], head) == head {
                continue;
            }
            for body in &grammar[next] {
                steps += body.len() + 1;
                if let [Item::Nonterminal(unit)] = body[..] {
                    open.push(unit as usize);
                } else {
                    wanted.extend(children(body));
                    result[head].push(body.clone());
                }
            }
            if steps > MAX_UNIT_STEPS {
                return None;
            }
        }
    }
    Some(trim(result))
}

/// Replaces nonterminals by their bodies where that adds no production and few items.
fn inline(mut grammar: Vec<Bodies>) -> Vec<Bodies> {
    let mut uses = vec![0; grammar.len()];
    grammar.iter().flatten().flat_map(|body| children(body)).for_each(|child| uses[child] += 1);
    // Children mostly have greater numbers, so they are done first.
    for head in (0..grammar.len()).rev() {
        for body in std::mem::take(&mut grammar[head]) {
            if let [Item::Nonterminal(child @ 1..)] = body[..]
                && uses[child as usize] == 1
            {
                let bodies = std::mem::take(&mut grammar[child as usize]);
                grammar[head].extend(bodies);
                continue;
            }
            let mut longer = Vec::new();
            for item in body {
                let child = children(&[item]).next().filter(|&child| child != 0 && child != head);
                match child.map(|child| (uses[child], &mut grammar[child][..])) {
                    Some((1, [only])) => longer.append(only),
                    Some((_, [only])) if only.len() <= SHORT_BODY => {
                        children(only).for_each(|child| uses[child] += 1);
                        longer.extend_from_slice(only);
                    }
                    _ => longer.push(item),
                }
            }
            grammar[head].push(longer);
        }
    }
    // An axiom that only names another nonterminal is that one.
    if let Some([body]) = grammar.first().map(|bodies| &bodies[..])
        && let [Item::Nonterminal(child)] = body[..]
    {
        let classes =
            Vec::from_iter((0..grammar.len()).map(|n| if n == child as usize { 0 } else { n }));
        return merge(grammar, &classes);
    }
    trim(grammar)
}

/// Merges and prunes, and inlines too if `inlining`, for as long as the grammar shrinks.
fn shrink(
    mut grammar: Vec<Bodies>,
    inlining: bool,
    options: &Options,
) -> Result<Vec<Bodies>, Error> {
    loop {
        let before = (grammar.len(), size(&grammar));
        let classes = components(&units(&grammar));
        grammar = merge(grammar, &classes);
        let classes = bisimilar(&grammar, options)?;
        grammar = merge(grammar, &classes);
        let classes = prune(&mut grammar, options)?;
        grammar = merge(grammar, &classes);
        if inlining {
            absorb(&mut grammar);
            grammar = inline(trim(grammar));
        }
        if (grammar.len(), size(&grammar)) >= before {
            return Ok(grammar);
        }
    }
}

/// A trimmed grammar for the same words, as small as a few cheap steps make it.
pub(super) fn tidy(grammar: Vec<Bodies>, options: &Options) -> Result<Vec<Bodies>, Error> {
    let first = shrink(trim(grammar), false, options)?;
    // Without units more nonterminals look alike, but there may be many more productions.
    let second = first.first().and_then(|_| without_units(&first));
    let second =
        second.map(|second| shrink(shrink(second, false, options)?, true, options)).transpose()?;
    let first = shrink(first, true, options)?;
    Ok(second.filter(|second| size(second) <= size(&first)).unwrap_or(first))
}
