//! Elimination of timestamps from a guard.
//!
//! A guard is split into conjunctions, and each has an order part and an integer part that share
//! no variable. The order part is a matrix, and is projected. The integer part is projected by
//! Fourier and Motzkin's method, which is exact for differences of integers, unless the variable
//! has congruences. Then take its largest solution: it lies less than one period below its
//! tightest upper bound, so it is enough to try those values for *every* upper bound.

use crate::dbm::{Bound, Dbm, Difference};
use crate::error::{Error, Result, exact, well_formed};
use crate::guard::{Guard, Literal, MAX_CASES};
use crate::lead::{Comparison, Lead, LeadTest, gcd};
use crate::union::{Case, Union, Weights};
use alloc::{vec, vec::Vec};

/// A conjunction of literals.
#[derive(Clone)]
struct Conjunction {
    order: Dbm,
    tests: Vec<LeadTest>,
    /// The closure of the bounds among `tests`. It spots contradictions and repetitions.
    floors: Dbm,
}

impl Case for Conjunction {
    fn implies(&self, other: &Self) -> bool {
        let shared = |t: &LeadTest| t.comparison == Comparison::AtMost || self.tests.contains(t);
        self.order.within(&other.order)
            && self.floors.within(&other.floors)
            && other.tests.iter().all(shared)
    }

    fn weights(&self) -> Weights {
        let mut weights = Weights::of(self.order.cells().iter().chain(self.floors.cells()));
        for test in self.tests.iter().filter(|t| t.comparison != Comparison::AtMost) {
            // `narrow` stores none twice. Of two residues, each is the heavier in one sum.
            let place = test.from << 16 | test.to << 1;
            weights.add(place, test.constant);
            weights.add(place + 1, -test.constant);
        }
        weights
    }
}

impl Conjunction {
    fn new(order: Dbm) -> Conjunction {
        Conjunction { floors: Dbm::universe(order.size()), order, tests: Vec::new() }
    }

    /// Adds a literal. `false` means that no solution is left.
    fn narrow(&mut self, literal: Literal) -> Result<bool> {
        let mut test = match literal {
            Literal::Difference(difference) => return self.order.constrain(difference),
            Literal::Lead(test) => test,
        };
        let (from, to) = (test.from as usize, test.to as usize);
        well_formed(from.max(to) < self.floors.size(), "timestamp")?;
        let bound = Bound::new(test.constant, false)?;
        if from == to {
            return test.on(Lead::exactly(0)).ok_or(Error::Malformed("modulus"));
        }
        let (Comparison::Congruent(m) | Comparison::Incongruent(m)) = test.comparison else {
            self.tests.extend((bound < self.floors.at(to, from)).then_some(test));
            return self.floors.constrain(Difference::new(to, from, bound));
        };
        if from > to {
            test = LeadTest { from: test.to, to: test.from, constant: -test.constant, ..test };
        }
        test.constant = exact(test.constant.checked_rem_euclid(m))?;
        let fixes = |t: &&LeadTest| {
            (t.from, t.to, t.comparison) == (test.from, test.to, Comparison::Congruent(m))
        };
        if let Some(known) = self.tests.iter().find(fixes) {
            return Ok((known.constant == test.constant) == (known.comparison == test.comparison));
        }
        self.tests.extend((!self.tests.contains(&test)).then_some(test));
        Ok(!self.tests.contains(&test.negated()))
    }

    /// Adds to `out` the cases of this conjunction with the last timestamp eliminated.
    fn project(&self, out: &mut Union<Conjunction>) -> Result<()> {
        let s = self.order.size() as u32 - 1;
        let order = self.order.select(&Vec::from_iter(0..s as usize));
        let mut emit = |tests: &mut dyn Iterator<Item = LeadTest>| {
            let mut case = Conjunction::new(order.clone());
            for test in tests {
                if !case.narrow(Literal::Lead(test))? {
                    return Ok(());
                }
            }
            out.add(case)
        };
        // The tests with `floor(s)` replaced by `floor(base) + offset`.
        let substituted = |base: u32, offset: i64| {
            self.tests.iter().map(move |&t| match t {
                _ if t.to == s => LeadTest { to: base, constant: t.constant - offset, ..t },
                _ if t.from == s => LeadTest { from: base, constant: t.constant + offset, ..t },
                _ => t,
            })
        };
        let bounds = || self.tests.iter().filter(|t| t.comparison == Comparison::AtMost);
        let uppers = || bounds().filter(|t| t.to == s);
        let tight = |t: &&LeadTest| {
            Bound::new(-t.constant, false) == Ok(self.floors.at(t.from as usize, s as usize))
        };
        if let Some(equality) = uppers().find(tight) {
            return emit(&mut substituted(equality.from, equality.constant));
        }
        let mut period = None;
        for test in self.tests.iter().filter(|t| t.from == s || t.to == s) {
            if let Comparison::Congruent(m) | Comparison::Incongruent(m) = test.comparison {
                let so_far = period.unwrap_or(1);
                period = Some(exact((so_far / gcd(so_far, m)).checked_mul(m))?);
            }
        }
        let Some(period) = period else {
            let rest = self.tests.iter().copied().filter(|t| t.from != s && t.to != s);
            let through = uppers().flat_map(|a| {
                let lowers = bounds().filter(|b| b.from == s);
                lowers.map(|b| LeadTest { to: b.to, constant: a.constant + b.constant, ..*a })
            });
            return emit(&mut rest.chain(through));
        };
        well_formed(uppers().next().is_some(), "timestamp without an upper bound")?;
        if period > MAX_CASES as i64 {
            return Err(Error::TooManyCases);
        }
        let mut tries = uppers().flat_map(|t| (0..period).map(|d| (t.from, t.constant - d)));
        tries.try_for_each(|(base, offset)| emit(&mut substituted(base, offset)))
    }
}

/// The cases of `guard` within `base`, with all but the first `keep` timestamps eliminated.
/// Each case leaves out what `base` says already. `range` bounds a timestamp from above; it is
/// added only just before that timestamp goes, since it splits cases.
pub(crate) fn eliminate(
    guard: &Guard,
    base: &Dbm,
    keep: usize,
    range: &dyn Fn(usize) -> Result<Guard>,
) -> Result<Vec<Vec<Literal>>> {
    let mut cases = guard.split(vec![Conjunction::new(base.clone())], &Conjunction::narrow)?;
    for last in (keep..base.size()).rev() {
        let (bounded, mut union) = (range(last)?.split(cases, &Conjunction::narrow)?, Union::new());
        bounded.iter().try_for_each(|case| case.project(&mut union))?;
        cases = union.cases;
    }
    let base = base.select(&Vec::from_iter(0..keep));
    let literals = |case: Conjunction| {
        let order = case.order.beyond(base.clone())?.into_iter().map(Literal::Difference);
        Ok(case.tests.into_iter().map(Literal::Lead).chain(order).collect())
    };
    cases.into_iter().map(literals).collect()
}
