//! The short derivations of a grammar, and the values that they give to a relation's formula.

use super::brute::Outcome;
use std::collections::BTreeMap;
use tpda_kernel::formula::{Formula, Variable};
use tpda_kernel::grammar::{Grammar, Item};

/// The terminals of a derivation, in ascending order.
pub type Word = Vec<Item>;

/// Each word of the axiom with at most these numbers of rules and ticks, and the productions of
/// one derivation of it.
pub fn words(grammar: &Grammar, rules: usize, ticks: usize) -> BTreeMap<Word, Vec<u32>> {
    let short = |word: &Word| {
        word.iter().filter(|item| matches!(item, Item::Rule(_))).count() <= rules
            && word.iter().filter(|&&item| item == Item::Tick).count() <= ticks
    };
    let mut known = vec![BTreeMap::<Word, Vec<u32>>::new(); grammar.nonterminals.len()];
    let mut grew = true;
    while std::mem::take(&mut grew) {
        for (index, production) in grammar.productions.iter().enumerate().rev() {
            let mut partial = vec![(Word::new(), vec![index as u32])];
            for item in production.body.iter().flat_map(|&(item, n)| (0..n).map(move |_| item)) {
                let terminal = BTreeMap::from([(vec![item], Vec::new())]);
                let choices =
                    if let Item::Nonterminal(n) = item { &known[n as usize] } else { &terminal };
                let pairs = partial.iter().flat_map(|a| choices.iter().map(move |b| (a, b)));
                let joined =
                    pairs.map(|(a, b)| ([&a.0[..], b.0].concat(), [&a.1[..], b.1].concat()));
                partial = joined.filter(|(word, _)| short(word)).collect();
            }
            for (mut word, used) in partial {
                word.sort();
                known[production.head as usize].entry(word).or_insert_with(|| {
                    grew = true;
                    used
                });
            }
        }
    }
    known.swap_remove(0)
}

/// Values of a formula's hidden variables, other than the parts of timestamps.
#[derive(Default)]
pub struct Witness {
    pub uses: Vec<i64>,
    pub ranks: Vec<i64>,
}

impl Witness {
    /// From the productions of a derivation. A rank is the distance from the axiom along them.
    pub fn new(grammar: &Grammar, used: &[u32]) -> Witness {
        let far = grammar.nonterminals.len();
        let (mut uses, mut ranks) = (vec![0; grammar.productions.len()], vec![far as i64; far]);
        used.iter().for_each(|&index| uses[index as usize] += 1);
        ranks[0] = 0;
        for &index in used.iter().cycle().take(used.len() * used.len()) {
            let production = &grammar.productions[index as usize];
            for (child, _) in production.children() {
                let rank = ranks[production.head as usize] + 1;
                ranks[child as usize] = rank.min(ranks[child as usize]);
            }
        }
        Witness { uses, ranks }
    }

    /// Whether the formula holds of an outcome, with these values for its hidden variables.
    pub fn proves(&self, formula: &Formula, unit: i64, run: &Outcome) -> bool {
        self.proves_with(formula, unit, run, run)
    }

    /// The same, with the floors and fractions of the timestamps of `parts`.
    pub fn proves_with(
        &self,
        formula: &Formula,
        unit: i64,
        run: &Outcome,
        parts: &Outcome,
    ) -> bool {
        let width = run.pre.len() + 1;
        let stamp = |u: u32| match u as usize {
            0 => parts.elapsed,
            u if u < width => parts.elapsed - parts.post[u - 1],
            u if u == width => 0,
            u => -parts.pre[u - width - 1],
        };
        let value = |variable| {
            Ok(i128::from(match variable {
                Variable::Pre(x) => run.pre[x.0 as usize],
                Variable::Post(x) => run.post[x.0 as usize],
                Variable::Elapsed => run.elapsed,
                Variable::Count(rule) => run.counts[rule.0 as usize] * unit,
                Variable::Uses(index) => self.uses[index as usize] * unit,
                Variable::Floor(u) => stamp(u).div_euclid(unit) * unit,
                Variable::Frac(u) => stamp(u).rem_euclid(unit),
                Variable::Rank(nonterminal) => self.ranks[nonterminal as usize],
                _ => panic!("{variable:?} is new"),
            }))
        };
        let holds = |part: &Formula| part.holds(unit.into(), &value).unwrap();
        // The last facts of a grammar's formula speak of the outcome, and fail soonest.
        if let Formula::And(facts) = formula {
            facts.iter().rev().all(holds)
        } else {
            holds(formula)
        }
    }
}
