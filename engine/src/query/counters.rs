//! An automaton that counts in its locations, so that a plain search finds a run with given counts.

use super::solver::variables;
use std::collections::BTreeMap;
use tpda_kernel::formula::{Factor, Formula, Variable};
use tpda_kernel::{Automaton, Cmp, Constraint, Error, Mark, Op, Question, Result, RuleId, Rules};

/// The most combinations of counts that are worth a search.
const MAX_COMBINATIONS: u64 = 50_000;

/// The mark of the locations whose counts are as asked.
const AS_ASKED: Mark = Mark(u32::MAX);

static NEVER: Constraint = Constraint::FALSE;

/// An automaton with a counter for some rules, after each location's own bytes. Its rules have the
/// indices of the original's, so each of its runs is one of the original.
pub(super) struct Counters<'m> {
    inner: &'m dyn Automaton,
    /// The rules counted, each with the count beyond which no comparison changes.
    caps: BTreeMap<RuleId, u32>,
    /// The conjuncts of the condition that the counters decide.
    wanted: Vec<&'m Formula>,
}

impl<'m> Counters<'m> {
    /// Counters for each conjunct of `condition` that compares sums of counts with constants.
    /// `None` if there is none, or the constants are too large.
    pub fn new(inner: &'m dyn Automaton, condition: &'m Formula) -> Option<Counters<'m>> {
        let (mut caps, mut wanted) = (BTreeMap::new(), Vec::new());
        for conjunct in conjuncts(condition) {
            let Some(cap) = cap(conjunct) else { continue };
            for variable in variables(conjunct) {
                let Variable::Count(rule) = variable else { continue };
                caps.entry(rule).and_modify(|old: &mut u32| *old = cap.max(*old)).or_insert(cap);
            }
            wanted.push(conjunct);
        }
        let combinations = caps.values().fold(1u64, |n, &cap| n.saturating_mul(u64::from(cap) + 1));
        (2..=MAX_COMBINATIONS).contains(&combinations).then_some(Counters { inner, caps, wanted })
    }

    /// The runs of `question`, which has no condition, whose counts are as asked.
    pub fn question(&self, question: &Question) -> Question {
        let mut question = question.clone();
        question.from.iter_mut().for_each(|from| from.resize(from.len() + 4 * self.caps.len(), 0));
        question.target.push(AS_ASKED);
        question
    }

    fn split<'a>(&self, location: &'a [u8]) -> Result<(&'a [u8], BTreeMap<RuleId, u32>)> {
        let own = location.len().checked_sub(4 * self.caps.len());
        let (own, counts) = location.split_at(own.ok_or(Error::Malformed("location"))?);
        let counts = counts.as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes));
        Ok((own, self.caps.keys().copied().zip(counts).collect()))
    }

    /// Whether the counts are as asked, or with `later`, whether larger ones still could be.
    fn fit(&self, counts: &BTreeMap<RuleId, u32>, later: bool) -> Result<bool> {
        let value = |variable| match variable {
            Variable::Count(rule) => Ok(counts.get(&rule).copied().unwrap_or(0).into()),
            _ => Err(Error::Malformed("variable")),
        };
        self.wanted.iter().try_fold(true, |all, conjunct| {
            let fits = match conjunct {
                _ if conjunct.holds(1, &value)? => true,
                _ if !later => false,
                Formula::Compare(term, cmp) => {
                    let sign = term.parts.first().map_or(0, |part| part.0.signum());
                    let short = term.value(1, &value)? * i128::from(sign) < 0;
                    short || *cmp == Cmp::Ne || cmp.holds(sign.into(), 0)
                }
                _ => true,
            };
            Ok(all && fits)
        })
    }
}

fn conjuncts(formula: &Formula) -> Vec<&Formula> {
    match formula {
        Formula::And(parts) => parts.iter().flat_map(conjuncts).collect(),
        _ => vec![formula],
    }
}

/// A count above every constant, if the formula only compares sums of counts with constants.
fn cap(formula: &Formula) -> Option<u32> {
    match formula {
        Formula::Compare(term, _) => {
            let sign = term.parts.first().map(|part| part.0.signum());
            let is_summand = |(k, factor): &(i64, Factor)| {
                Some(k.signum()) == sign && matches!(factor, Factor::Variable(Variable::Count(_)))
            };
            let cap = u32::try_from(term.constant.unsigned_abs() + 1).ok();
            cap.filter(|_| term.parts.iter().all(is_summand))
        }
        Formula::Multiple(..) => None,
        Formula::Not(inner) => cap(inner),
        Formula::And(parts) | Formula::Or(parts) => {
            parts.iter().try_fold(0, |most, part| Some(cap(part)?.max(most)))
        }
    }
}

impl Automaton for Counters<'_> {
    fn clocks(&self) -> usize {
        self.inner.clocks()
    }

    fn stack_clocks(&self) -> usize {
        self.inner.stack_clocks()
    }

    fn rule_ids(&self) -> usize {
        self.inner.rule_ids()
    }

    fn rules<'m>(&'m self, location: &[u8], out: &mut Rules<'m>) -> Result<()> {
        let ((own, counts), mut rules) = (self.split(location)?, Rules::default());
        rules.load(self.inner, own)?;
        out.stay.clone_from(&rules.stay);
        for index in 0..rules.count() {
            let (rule, mut counts) = (rules.get(index)?, counts.clone());
            for id in rule.ids {
                counts.entry(*id).and_modify(|n| *n = n.saturating_add(1).min(self.caps[id]));
            }
            if self.fit(&counts, true)? {
                let counts = counts.values().flat_map(|count| count.to_le_bytes());
                let target = Vec::from_iter(rule.target.iter().copied().chain(counts));
                out.add(rule.ids, rule.ops.iter().copied(), &target);
            } else {
                out.add(rule.ids, [Op::Test(&NEVER)], location);
            }
        }
        Ok(())
    }

    fn marks(&self, location: &[u8], out: &mut Vec<Mark>) -> Result<()> {
        let (own, counts) = self.split(location)?;
        out.extend(self.fit(&counts, false)?.then_some(AS_ASKED));
        self.inner.marks(own, out)
    }

    fn clock_bounds(&self, location: &[u8], lower: &mut [i64], upper: &mut [i64]) -> bool {
        self.split(location).is_ok_and(|(own, _)| self.inner.clock_bounds(own, lower, upper))
    }
}
