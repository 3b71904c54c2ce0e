//! From a union of zones, or a grammar, to the formula of the relation.
//!
//! Numbers of uses belong to a derivation exactly if each nonterminal is expanded as often as it
//! occurs, and every nonterminal in use is connected to the axiom (Parikh's theorem). Ticks then
//! give the integer parts of the timestamps, and the CDR of End gives the fractions.

use crate::Cmp::{Eq, Ge, Gt, Le, Lt};
use crate::calculus::Calculus;
use crate::dbm::Difference;
use crate::error::{Result, item};
use crate::formula::Variable::{Count, Elapsed, Floor, Frac, Post, Pre, Rank, Uses};
use crate::formula::{Formula, Term, Variable};
use crate::grammar::{Grammar, Item};
use crate::lead::{ClockSet, Lead, Leads};
use crate::{Clock, Cmp, RuleId};
use alloc::{collections::BTreeMap, vec, vec::Vec};

type Sum = Vec<(i64, Variable)>;

/// `left - right cmp constant`, with what cancels left out.
fn compare(left: Sum, right: Sum, cmp: Cmp, constant: i64) -> Formula {
    let mut sum = BTreeMap::new();
    left.into_iter().for_each(|(k, variable)| *sum.entry(variable).or_insert(0) += k);
    right.into_iter().for_each(|(k, variable)| *sum.entry(variable).or_insert(0) -= k);
    let parts = sum.into_iter().filter(|&(_, k)| k != 0).map(|(variable, k)| (k, variable));
    Formula::Compare(Term::new(parts, -constant), cmp)
}

fn one(variable: Variable) -> Sum {
    vec![(1, variable)]
}

/// A timestamp of the top frame, which is entered at time 0.
fn stamp(u: u32, width: u32) -> Sum {
    match u {
        0 => one(Elapsed),
        _ if u < width => vec![(1, Elapsed), (-1, Post(Clock(u - 1)))],
        _ if u == width => Vec::new(),
        _ => vec![(-1, Pre(Clock(u - width - 1)))],
    }
}

fn conjunction(differences: &[Difference], variable: impl Fn(u32) -> Sum) -> Formula {
    let each = |d: &Difference| {
        let cmp = if d.bound.is_strict() { Lt } else { Le };
        compare(variable(d.left), variable(d.right), cmp, d.bound.constant())
    };
    Formula::And(differences.iter().map(each).collect())
}

/// The formula of a union of dense zones over `width` current timestamps.
pub(crate) fn zones(cases: &[Vec<Difference>], width: u32) -> Formula {
    Formula::Or(cases.iter().map(|case| conjunction(case, |u| stamp(u, width))).collect())
}

/// The formula of a grammar, whose `Start` terminals refer to `classes`.
pub(crate) fn grammar(
    calculus: &Calculus,
    grammar: &Grammar,
    classes: &[Leads],
    counts: bool,
) -> Result<Formula> {
    // For each item, how often the derivation produces it; for each nonterminal, expands it.
    let (mut produced, mut expanded) =
        (BTreeMap::<Item, Sum>::new(), BTreeMap::from([(0, Sum::new())]));
    let mut facts = Vec::new();
    for (uses, production) in (0..).map(Uses).zip(&grammar.productions) {
        facts.push(compare(one(uses), Vec::new(), Ge, 0));
        expanded.entry(production.head).or_default().push((1, uses));
        for &(item, times) in &production.body {
            produced.entry(item).or_default().push((times.into(), uses));
        }
        production.children().for_each(|(child, _)| _ = expanded.entry(child).or_default());
    }
    let total = |item| produced.get(&item).cloned().unwrap_or_default();
    for (&nonterminal, uses) in &expanded {
        let occurs = total(Item::Nonterminal(nonterminal));
        facts.push(compare(uses.clone(), occurs, Eq, i64::from(nonterminal == 0)));
    }
    facts.extend(connectivity(grammar, &expanded));
    for rule in (0..calculus.automaton.rule_ids() as u32).map(RuleId).filter(|_| counts) {
        facts.push(compare(one(Count(rule)), total(Item::Rule(rule)), Eq, 0));
    }

    let width = calculus.width as u32;
    for u in (0..2 * width).filter(|_| calculus.fractional) {
        facts.push(compare(stamp(u, width), vec![(1, Floor(u)), (1, Frac(u))], Eq, 0));
        facts.extend([(Ge, 0), (Lt, 1)].map(|(cmp, k)| compare(one(Frac(u)), Vec::new(), cmp, k)));
    }
    facts.extend(calculus.fractional.then(|| compare(one(Floor(0)), total(Item::Tick), Eq, 0)));
    for (&terminal, uses) in &produced {
        let meaning = match terminal {
            Item::Start(class) => start(item(classes, class, "leads index")?, width)?,
            Item::End(end) => {
                let (zone, reset) = item(&grammar.ends, end, "end")?;
                self::end(calculus, &zone.beyond(calculus.universe()?)?, *reset, total)
            }
            _ => continue,
        };
        facts.push(Formula::Or(vec![compare(uses.clone(), Vec::new(), Le, 0), meaning]));
    }
    Ok(Formula::And(facts))
}

/// A nonterminal that is expanded occurs in a used production whose head is on a lower level, or
/// has a lower rank. Only one that occurs under a head of its own level could do without.
fn connectivity(grammar: &Grammar, expanded: &BTreeMap<u32, Sum>) -> Vec<Formula> {
    let mut parents = BTreeMap::<u32, Vec<_>>::new();
    for (index, production) in (0..).zip(&grammar.productions) {
        for (child, _) in production.children() {
            parents.entry(child).or_default().push((index, production.head));
        }
    }
    let level = |nonterminal: u32| grammar.levels[nonterminal as usize];
    parents.retain(|&child, list| list.iter().any(|&(_, head)| level(head) == level(child)));
    let connected = |(child, list): (u32, Vec<(u32, u32)>)| {
        let mut by_head = BTreeMap::<Option<u32>, Sum>::new();
        for (index, head) in list.into_iter().filter(|&(_, head)| head != child) {
            let peer = Some(head).filter(|&head| level(head) == level(child));
            by_head.entry(peer).or_default().push((1, Uses(index)));
        }
        let ways = by_head.into_iter().map(|(peer, uses)| {
            let nearer = peer.map(|head| compare(one(Rank(head)), one(Rank(child)), Lt, 0));
            Formula::And([compare(uses, Vec::new(), Gt, 0)].into_iter().chain(nearer).collect())
        });
        let unused = compare(expanded[&child].clone(), Vec::new(), Le, 0);
        Formula::Or([unused].into_iter().chain(ways).collect())
    };
    parents.into_iter().map(connected).collect()
}

/// The floors of the entry timestamps lie in a start class.
fn start(class: &Leads, width: u32) -> Result<Formula> {
    let mut facts = Vec::new();
    for (u, v) in (0..width).flat_map(|v| (0..v).map(move |u| (u, v))) {
        let Lead { least, most, modulus, residue } = class.get(u as usize, v as usize)?;
        let (from, to) = (Floor(width + u), Floor(width + v));
        let bounds =
            [(Ge, least), (Le, most)].into_iter().filter(|end| end.1.abs() != Lead::UNBOUNDED);
        facts.extend(bounds.map(|(cmp, k)| compare(one(to), one(from), cmp, k.into())));
        let offset = Term::new([(1, to), (-1, from)], -i64::from(residue));
        facts.extend((modulus > 1).then_some(Formula::Multiple(offset, modulus.into())));
    }
    Ok(Formula::And(facts))
}

/// The meaning of a result of End. In the fractional domain, a clock that was reset has as many
/// ticks before its timestamp as before its last reset, and any other keeps its first timestamp.
fn end(
    calculus: &Calculus,
    matrix: &[Difference],
    reset: ClockSet,
    total: impl Fn(Item) -> Sum,
) -> Formula {
    let width = calculus.width as u32;
    if !calculus.fractional {
        return conjunction(matrix, |u| stamp(u, width));
    }
    let floors = (0..width - 1).map(|x| {
        let ticks = (reset >> x & 1 == 1).then(|| total(Item::TickBefore(Clock(x))));
        compare(one(Floor(1 + x)), ticks.unwrap_or_else(|| one(Floor(width + 1 + x))), Eq, 0)
    });
    let cdr = conjunction(matrix, |u| if u < 2 * width { one(Frac(u)) } else { Vec::new() });
    Formula::And(floors.chain([cdr]).collect())
}
