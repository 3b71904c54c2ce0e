//! Finds out early that the kernel would refuse a guard for its number of cases.
//!
//! The kernel holds all cases at once and compares them in pairs, so it takes seconds to reach its
//! limit. This search is depth first. It counts regions in which, of each disjunction on the way,
//! one side holds and the others fail. A case of the kernel lies within one side of each, so it
//! meets at most one region. The count is therefore a lower bound, and nothing is refused here that
//! the kernel would accept.

mod region;

use region::{Fact, Region};
use std::cell::Cell;
use std::ops::ControlFlow::{self, Break, Continue};
use tpda_kernel::calculus::Calculus;
use tpda_kernel::guard::{Guard, Literal, MAX_CASES};
use tpda_kernel::lead::Leads;
use tpda_kernel::{Constraint, Error, Result};

/// The most timestamps that are followed: the first that a guard names.
const STAMPS: usize = 40;
/// The most work of one [`Forecast`], in facts looked at, and what a change of a region counts as.
const WORK: usize = 30_000_000;
const CHANGE: usize = 50;
/// The deepest recursion of the search.
const DEPTH: usize = 1000;

/// [`Calculus::eliminate`], which refuses too many cases sooner.
pub(crate) fn eliminate<'m>(
    calculus: &mut Calculus<'m>,
    push: &'m Constraint,
    pop: Option<&'m Constraint>,
) -> Result<Vec<Vec<Literal>>> {
    Forecast::default().check(&calculus.stack_guard(push, pop)?, None, None)?;
    calculus.eliminate(push, pop)
}

/// The number of cases if none were empty or inside another.
fn written(guard: &Guard) -> usize {
    match guard {
        Guard::Literal(_) => 1,
        Guard::And(parts) => parts.iter().map(written).fold(1, usize::saturating_mul),
        Guard::Or(parts) => parts.iter().map(written).fold(0, usize::saturating_add),
    }
}

/// A guard over the timestamps that are followed.
enum Test {
    Fact(Fact),
    All(Vec<Test>),
    /// A disjunction, with the number of regions that have passed it.
    Any(Vec<Test>, Cell<usize>),
    /// A literal that is not followed. No region passes it, and none fails it.
    Unknown,
}

impl Test {
    /// Timestamps become their places in `stamps`, which grows as needed.
    fn new(guard: &Guard, stamps: &mut Vec<u32>, leads: Option<&Leads>) -> Test {
        let mut each =
            |parts: &[Guard]| parts.iter().map(|g| Test::new(g, stamps, leads)).collect();
        match (guard, leads) {
            (Guard::And(parts), _) => Test::All(each(parts)),
            (Guard::Or(parts), _) => Test::Any(each(parts), 0.into()),
            (&Guard::Literal(Literal::Lead(test)), Some(leads)) => {
                leads.decide(test).map_or(Test::Unknown, |holds| Test::Fact(Fact::Constant(holds)))
            }
            (&Guard::Literal(literal), _) => {
                let place = |stamp| {
                    let is_new = stamps.len() < STAMPS && !stamps.contains(&stamp);
                    stamps.extend(is_new.then_some(stamp));
                    (0..).zip(&*stamps).find_map(|(place, &s)| (s == stamp).then_some(place))
                };
                Fact::new(literal, place).map_or(Test::Unknown, Test::Fact)
            }
        }
    }
}

/// Why a search ends early.
enum Stop {
    TooManyCases,
    TooMuchWork,
}

/// Takes a region further, at the given depth of recursion.
type Onward<'a> = &'a dyn Fn(Region, usize) -> ControlFlow<Stop>;

/// Counts the cases of guards, with one allowance of work for all of them.
#[derive(Default)]
pub(crate) struct Forecast {
    work: Cell<usize>,
}

impl Forecast {
    /// Fails only if the kernel would fail to split the guard. `least` is a timestamp whose
    /// fraction is at most every other. `leads` decide the integer parts, which are otherwise free.
    pub fn check(&self, guard: &Guard, least: Option<u32>, leads: Option<&Leads>) -> Result<()> {
        if self.work.get() > WORK || written(guard) <= MAX_CASES {
            return Ok(());
        }
        let mut stamps = Vec::from_iter(least);
        let test = Test::new(guard, &mut stamps, leads);
        let everything = Region::new(stamps.len(), least.is_some())?;
        match self.split(&test, everything, 0, &|_, _| Continue(())) {
            Break(Stop::TooManyCases) => Err(Error::TooManyCases),
            Break(Stop::TooMuchWork) | Continue(()) => Ok(()),
        }
    }

    fn spend(&self, work: usize) {
        self.work.set(self.work.get() + work);
    }

    /// Passes on the regions of `test` within `region`.
    fn split(
        &self,
        test: &Test,
        mut region: Region,
        depth: usize,
        then: Onward,
    ) -> ControlFlow<Stop> {
        match test {
            _ if self.work.get() > WORK => Break(Stop::TooMuchWork),
            Test::Fact(_) if depth < DEPTH && self.force(test, true, &mut region) => {
                then(region, depth + 1)
            }
            Test::All(parts) => self.split_all(parts, region, depth + 1, then),
            Test::Any(sides, passed) if depth < DEPTH => (0..sides.len()).try_for_each(|chosen| {
                if self.value(&sides[chosen], &region) == Some(false) {
                    return Continue(());
                }
                self.spend(CHANGE);
                self.split(&sides[chosen], region.clone(), depth + 1, &|mut region, depth| {
                    let mut others = sides[..chosen].iter().chain(&sides[chosen + 1..]);
                    if !others.all(|other| self.force(other, false, &mut region)) {
                        return Continue(());
                    }
                    passed.set(passed.get() + 1);
                    match passed.get() > MAX_CASES {
                        true => Break(Stop::TooManyCases),
                        false => then(region, depth + 1),
                    }
                })
            }),
            _ => Continue(()),
        }
    }

    fn split_all(
        &self,
        parts: &[Test],
        region: Region,
        depth: usize,
        then: Onward,
    ) -> ControlFlow<Stop> {
        match parts.split_first() {
            _ if depth >= DEPTH => Continue(()),
            None => then(region, depth),
            Some((first, rest)) => self.split(first, region, depth, &|region, depth| {
                self.split_all(rest, region, depth + 1, then)
            }),
        }
    }

    /// The truth of a test throughout the region, if its facts tell one by one.
    fn value(&self, test: &Test, region: &Region) -> Option<bool> {
        self.spend(1);
        let (parts, deciding) = match test {
            Test::Fact(fact) => return region.decides(*fact),
            Test::All(parts) => (parts, false),
            Test::Any(sides, _) => (sides, true),
            Test::Unknown => return None,
        };
        let mut value = Some(!deciding);
        for part in parts {
            match self.value(part, region) {
                Some(holds) if holds == deciding => return Some(holds),
                other => value = value.and(other),
            }
        }
        value
    }

    /// Narrows the region until the test is `wanted` throughout. It tries one way only, so `false`
    /// does not mean that there is none.
    fn force(&self, test: &Test, wanted: bool, region: &mut Region) -> bool {
        if let Some(holds) = self.value(test, region) {
            return holds == wanted;
        }
        match (test, wanted) {
            (Test::Fact(fact), _) => {
                self.spend(CHANGE);
                region.assume(if wanted { *fact } else { fact.negated() })
            }
            (Test::All(parts), true) | (Test::Any(parts, _), false) => {
                parts.iter().all(|part| self.force(part, wanted, region))
            }
            (Test::All(parts) | Test::Any(parts, _), _) => {
                let open = parts.iter().find(|part| self.value(part, region).is_none());
                open.is_some_and(|part| self.force(part, wanted, region))
            }
            (Test::Unknown, _) => false,
        }
    }
}

#[cfg(test)]
mod tests;
