//! Constraints on clocks, rewritten as constraints on timestamps.
//!
//! Write `x = now - u` and `y = now - v`, with `v = now` when an atom has no `y`. In the dense
//! domain `x - y` is `v - u`. In the fractional domain, with `D = floor(v) - floor(u)`:
//!
//! ```text
//! x - y <= k            D < k,  or  D = k and {v} <= {u}
//! floor(x) - floor(y)   D - [{now} < {u}] + [{now} < {v}]
//! frac(x) <= frac(y)    {v} <= {u} <= {now},  or  {u} <= {now} < {v},  or  {now} < {v} <= {u}
//! ```

use crate::dbm::{Bound, Dbm, Difference};
use crate::error::{Error, Result, well_formed};
use crate::lead::{Comparison, LeadTest, Leads};
use crate::union::{Case, Union};
use crate::{Atom, Cmp, Constraint, Measure, Var};
use alloc::{vec, vec::Vec};

/// The most cases into which a constraint may split.
pub const MAX_CASES: usize = 1 << 13;

data! {
    /// The smallest part of a [`Guard`].
    #[derive(Copy)]
    pub enum Literal {
        /// A bound on two timestamps (dense), or the order of their fractions (fractional).
        Difference(Difference),
        /// A constraint on their integer parts (fractional).
        Lead(LeadTest),
    }
}

/// A constraint on timestamps, without negation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Guard {
    Literal(Literal),
    And(Vec<Guard>),
    Or(Vec<Guard>),
}

impl Guard {
    /// The disjunction of these conjunctions.
    pub(crate) fn from_cases(cases: &[Vec<Literal>]) -> Guard {
        let all = |case: &Vec<Literal>| case.iter().copied().map(Guard::Literal).collect();
        Guard::Or(cases.iter().map(all).map(Guard::And).collect())
    }

    pub(crate) fn negated(&self) -> Guard {
        match self {
            Guard::Literal(Literal::Difference(d)) => {
                Guard::Literal(Literal::Difference(d.negated()))
            }
            Guard::Literal(Literal::Lead(test)) => Guard::Literal(Literal::Lead(test.negated())),
            Guard::And(parts) => Guard::Or(parts.iter().map(Guard::negated).collect()),
            Guard::Or(parts) => Guard::And(parts.iter().map(Guard::negated).collect()),
        }
    }

    /// The union of `cases`, cut down to this guard. `narrow` says whether anything is left.
    pub(crate) fn split<C: Case, F>(&self, mut cases: Vec<C>, narrow: &F) -> Result<Vec<C>>
    where
        F: Fn(&mut C, Literal) -> Result<bool>,
    {
        match self {
            _ if cases.is_empty() => {}
            Guard::Literal(literal) => retain(&mut cases, |case| narrow(case, *literal))?,
            Guard::And(parts) => {
                for part in parts {
                    cases = part.split(cases, narrow)?;
                }
            }
            Guard::Or(parts) => {
                let mut union = Union::new();
                for part in parts {
                    part.split(cases.clone(), narrow)?
                        .into_iter()
                        .try_for_each(|c| union.add(c))?;
                }
                cases = union.cases;
            }
        }
        Ok(cases)
    }

    /// The cases of this guard within `zones`. The leads must decide every test that is reached.
    pub fn cut(&self, zones: Vec<Dbm>, leads: &Leads) -> Result<Vec<Dbm>> {
        self.split(zones, &|zone: &mut Dbm, literal| match literal {
            Literal::Difference(difference) => zone.constrain(difference),
            Literal::Lead(test) => leads.decide(test),
        })
    }
}

/// Keeps the cases that `keep` accepts, in order.
pub(crate) fn retain<C>(cases: &mut Vec<C>, keep: impl Fn(&mut C) -> Result<bool>) -> Result<()> {
    let mut kept = 0;
    for index in 0..cases.len() {
        if keep(&mut cases[index])? {
            cases.swap(kept, index);
            kept += 1;
        }
    }
    cases.truncate(kept);
    Ok(())
}

/// `t(left) <= t(right)`, or `<` if `strict`.
pub(crate) fn below(left: usize, right: usize, strict: bool) -> Guard {
    Guard::Literal(Literal::Difference(Difference::new(left, right, Bound(i64::from(!strict)))))
}

fn lead(from: usize, to: usize, comparison: Comparison, constant: i64) -> Guard {
    let (from, to) = (from as u32, to as u32);
    Guard::Literal(Literal::Lead(LeadTest { from, to, comparison, constant }))
}

/// `v - u cmp k`, from `less(u, v, k, strict)`, which says `v - u <= k` or `v - u < k`.
fn compare<F>(u: usize, v: usize, cmp: Cmp, k: i64, less: F) -> Result<Guard>
where
    F: Fn(usize, usize, i64, bool) -> Result<Guard>,
{
    Ok(match cmp {
        Cmp::Lt | Cmp::Le => less(u, v, k, cmp == Cmp::Lt)?,
        Cmp::Gt | Cmp::Ge => less(v, u, -k, cmp == Cmp::Gt)?,
        Cmp::Eq => Guard::And(vec![less(u, v, k, false)?, less(v, u, -k, false)?]),
        Cmp::Ne => Guard::Or(vec![less(u, v, k, true)?, less(v, u, -k, true)?]),
    })
}

/// `v - u <= k`, or `<` if `strict`, on whole timestamps.
pub(crate) fn at_most(fractional: bool, u: usize, v: usize, k: i64, strict: bool) -> Result<Guard> {
    let whole = Difference::new(v, u, Bound::new(k, strict)?);
    if !fractional {
        return Ok(Guard::Literal(Literal::Difference(whole)));
    }
    let (most, least) = (lead(u, v, Comparison::AtMost, k), lead(v, u, Comparison::AtMost, -k));
    let equal = Guard::And(vec![most, least, below(v, u, strict)]);
    Ok(Guard::Or(vec![lead(u, v, Comparison::AtMost, k - 1), equal]))
}

/// Gives, for a variable, the timestamps `(now, u)` whose difference it is.
pub(crate) type Scope<'a> = &'a dyn Fn(Var) -> Option<(usize, usize)>;

/// The guard that means `constraint` if `holds`, and its negation otherwise.
pub(crate) fn translate(
    c: &Constraint,
    holds: bool,
    fractional: bool,
    scope: Scope,
) -> Result<Guard> {
    match c {
        Constraint::Atom(atom) => {
            let cmp = if holds { atom.cmp } else { atom.cmp.negated() };
            translate_atom(Atom { cmp, ..*atom }, fractional, scope)
        }
        Constraint::Not(inner) => translate(inner, !holds, fractional, scope),
        Constraint::And(parts) | Constraint::Or(parts) => {
            let parts = parts.iter().map(|part| translate(part, holds, fractional, scope));
            let all = matches!(c, Constraint::And(_)) == holds;
            parts.collect::<Result<_>>().map(if all { Guard::And } else { Guard::Or })
        }
    }
}

fn translate_atom(atom: Atom, fractional: bool, scope: Scope) -> Result<Guard> {
    atom.validate()?;
    let stamps = |var| scope(var).ok_or(Error::Malformed("variable"));
    let (now, u) = stamps(atom.left)?;
    let (same_now, v) = atom.right.map_or(Ok((now, now)), stamps)?;
    well_formed(now == same_now, "atom")?;
    let (cmp, k) = (atom.cmp, Bound::new(atom.constant, false)?.constant());
    // Whether the fraction of the clock with timestamp `t` has wrapped around: `{now} < {t}`.
    let wrap = |t, wrapped| if wrapped { below(now, t, true) } else { below(t, now, false) };
    match atom.measure {
        Measure::Value => compare(u, v, cmp, k, |u, v, k, s| at_most(fractional, u, v, k, s)),
        // `floor(x) <= k` is `x < k + 1`, and `floor(x) >= k` is `x >= k`.
        Measure::Floor if v == now => compare(u, v, cmp, k, |u, v, k, strict| {
            let (k, upper) = (k - i64::from(strict), v == now);
            at_most(fractional, u, v, k + i64::from(upper), upper)
        }),
        _ if !fractional => Err(Error::NotClassical),
        Measure::Frac if matches!(cmp, Cmp::Eq | Cmp::Ne) => {
            compare(u, v, cmp, 0, |u, v, _, strict| Ok(below(v, u, strict)))
        }
        Measure::Frac => compare(u, v, cmp, 0, |u, v, _, strict| {
            let neither = Guard::And(vec![below(v, u, strict), wrap(u, false)]);
            let second = Guard::And(vec![wrap(u, false), wrap(v, true)]);
            let both = Guard::And(vec![wrap(v, true), below(v, u, strict)]);
            Ok(Guard::Or(vec![neither, second, both]))
        }),
        Measure::Floor | Measure::Modulo(_) => {
            let integer = |k| match (atom.measure, cmp) {
                (Measure::Modulo(m), Cmp::Eq) => Ok(lead(u, v, Comparison::Congruent(m), k)),
                (Measure::Modulo(m), _) => Ok(lead(u, v, Comparison::Incongruent(m), k)),
                _ => compare(u, v, cmp, k, |u, v, k, strict| {
                    Ok(lead(u, v, Comparison::AtMost, k - i64::from(strict)))
                }),
            };
            // The first case keeps the order open when the lead settles the atom on its own.
            let shifts = (k - i64::from(v != now)..=k + 1).map(integer);
            let mut cases = vec![Guard::And(shifts.collect::<Result<_>>()?)];
            for (x, y) in [(false, false), (true, false), (false, true), (true, true)] {
                if v != now || !y {
                    let shifted = integer(k + i64::from(x) - i64::from(y))?;
                    cases.push(Guard::And(vec![shifted, wrap(u, x), wrap(v, y)]));
                }
            }
            Ok(Guard::Or(cases))
        }
    }
}
