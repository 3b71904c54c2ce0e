//! What the fractional domain knows of integer parts: the paper's unary abstraction.
//!
//! The *lead* from timestamp `u` to timestamp `v` is `floor(v) - floor(u)`. Ticks and resets change
//! leads deterministically, so a proof may replace a set of leads by any larger set, provided that
//! the larger set still decides every constraint that is tested later.

use crate::error::{Error, Result, exact, require, well_formed};
use alloc::vec::Vec;

/// A set of control clocks: bit `i` stands for clock `i`.
pub type ClockSet = u128;

data! {
    /// The integers from `least` to `most` that are `residue` modulo `modulus`.
    ///
    /// `-`[`Lead::UNBOUNDED`] and [`Lead::UNBOUNDED`] mean no bound. The modulus is positive, and
    /// it is 1 when `least == most`.
    #[derive(Copy)]
    #[allow(missing_docs)]
    pub struct Lead {
        pub least: i32,
        pub most: i32,
        pub modulus: i32,
        pub residue: i32,
    }

    /// How a [`LeadTest`] compares.
    #[derive(Copy)]
    pub enum Comparison {
        /// The lead is at most the constant.
        AtMost,
        /// The lead is congruent to the constant, modulo this number.
        Congruent(i64),
        /// It is not.
        Incongruent(i64),
    }

    /// A constraint on the lead `floor(to) - floor(from)`.
    #[derive(Copy)]
    #[allow(missing_docs)]
    pub struct LeadTest {
        pub from: u32,
        pub to: u32,
        pub comparison: Comparison,
        pub constant: i64,
    }

    /// The integer side of a relation. In the dense domain it is empty.
    #[derive(Default)]
    pub struct Leads {
        /// For `u < v`, the lead from `u` to `v`, at index `v * (v - 1) / 2 + u`.
        pub pairs: Vec<Lead>,
        /// The clocks that were reset since the frame's entry.
        pub reset: ClockSet,
    }
}

pub(crate) fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl Lead {
    /// Stands for infinity.
    pub const UNBOUNDED: i32 = i32::MAX;

    /// Exactly `value`.
    pub const fn exactly(value: i32) -> Lead {
        Lead { least: value, most: value, modulus: 1, residue: 0 }
    }

    pub(crate) fn validate(self) -> Result<()> {
        let ends = (-Self::UNBOUNDED..Self::UNBOUNDED).contains(&self.least)
            && self.most > -Self::UNBOUNDED;
        let ordered = self.least < self.most || (self.least == self.most && self.modulus == 1);
        well_formed(ends && ordered && (0..self.modulus).contains(&self.residue), "lead")
    }

    /// A modulus and a residue that all members share. The modulus of a single number is 0.
    fn period(self) -> (i64, i64) {
        let single = self.least == self.most;
        if single { (0, self.least.into()) } else { (self.modulus.into(), self.residue.into()) }
    }

    fn negated(self) -> Lead {
        let residue = if self.residue == 0 { 0 } else { self.modulus.wrapping_sub(self.residue) };
        Lead {
            least: self.most.saturating_neg(),
            most: self.least.saturating_neg(),
            residue,
            ..self
        }
    }

    fn plus(self, other: Lead) -> Result<Lead> {
        let add = |a: i32, b: i32, infinite: i32| match a == infinite || b == infinite {
            true => Ok(infinite),
            false => exact(a.checked_add(b).filter(|sum| sum.unsigned_abs() < i32::MAX as u32)),
        };
        let least = add(self.least, other.least, -Self::UNBOUNDED)?;
        let most = add(self.most, other.most, Self::UNBOUNDED)?;
        let ((m, r), (n, s)) = (self.period(), other.period());
        let modulus = if m == 1 || n == 1 { 1 } else { gcd(m, n).max(1) };
        let residue = if modulus == 1 { 0 } else { (r + s).rem_euclid(modulus) };
        Ok(Lead { least, most, modulus: modulus as i32, residue: residue as i32 })
    }

    /// Whether all members are congruent to `k` modulo `m`, if they agree on that.
    fn congruent(self, m: i64, k: i64) -> Option<bool> {
        let (modulus, residue) = self.period();
        (m >= 1 && modulus % m == 0).then(|| residue.rem_euclid(m) == k.rem_euclid(m))
    }

    fn within(self, other: Lead) -> bool {
        let (m, r) = (other.modulus.into(), other.residue.into());
        let bounded = other.least <= self.least && self.most <= other.most;
        bounded && (m == 1 || self.congruent(m, r) == Some(true))
    }
}

impl LeadTest {
    /// The test's value on all members of `lead`, if they agree.
    pub fn on(self, lead: Lead) -> Option<bool> {
        let k = self.constant;
        match self.comparison {
            Comparison::Congruent(m) => lead.congruent(m, k),
            Comparison::Incongruent(m) => lead.congruent(m, k).map(|holds| !holds),
            _ if lead.most != Lead::UNBOUNDED && i64::from(lead.most) <= k => Some(true),
            _ if lead.least != -Lead::UNBOUNDED && i64::from(lead.least) > k => Some(false),
            Comparison::AtMost => None,
        }
    }

    pub(crate) fn negated(self) -> LeadTest {
        let LeadTest { from, to, constant, .. } = self;
        match self.comparison {
            Comparison::AtMost => LeadTest { from: to, to: from, constant: !constant, ..self },
            Comparison::Congruent(m) => LeadTest { comparison: Comparison::Incongruent(m), ..self },
            Comparison::Incongruent(m) => LeadTest { comparison: Comparison::Congruent(m), ..self },
        }
    }
}

impl Leads {
    /// The leads between `stamps` timestamps, with `lead(u, v)` for each `u < v`.
    pub(crate) fn build<F>(stamps: usize, reset: ClockSet, lead: F) -> Result<Leads>
    where
        F: Fn(usize, usize) -> Result<Lead>,
    {
        let mut pairs = Vec::with_capacity(stamps * stamps / 2);
        for v in 0..stamps {
            (0..v).try_for_each(|u| lead(u, v).map(|lead| pairs.push(lead)))?;
        }
        Ok(Leads { pairs, reset })
    }

    /// The lead from `u` to `v`.
    pub fn get(&self, u: usize, v: usize) -> Result<Lead> {
        let stored = |u: usize, v: usize| {
            let index = v.checked_mul(v - 1).map(|twice| twice / 2 + u);
            index.and_then(|i| self.pairs.get(i)).copied().ok_or(Error::Malformed("timestamp"))
        };
        match u.cmp(&v) {
            core::cmp::Ordering::Less => stored(u, v),
            core::cmp::Ordering::Equal => Ok(Lead::exactly(0)),
            core::cmp::Ordering::Greater => stored(v, u).map(Lead::negated),
        }
    }

    /// The value of a test, or an error if the leads leave it open.
    pub fn decide(&self, test: LeadTest) -> Result<bool> {
        let lead = self.get(test.from as usize, test.to as usize)?;
        test.on(lead).ok_or(Error::Undecided(test.from, test.to))
    }

    /// The leads after `floor(now)` grows by 1. `now` is timestamp 0.
    pub(crate) fn ticked(&self, stamps: usize) -> Result<Leads> {
        let lead = |u, v| self.get(u, v)?.plus(Lead::exactly(if u == 0 { -1 } else { 0 }));
        Leads::build(stamps, self.reset, lead)
    }

    /// The leads after a call, from those of the caller and the callee over `width` current and
    /// `width` entry timestamps.
    ///
    /// `now` and the clocks that the callee reset are *new*; every other timestamp is the caller's.
    /// A lead from an old one to a new one is a sum of two, through the moment of the push.
    pub(crate) fn composed(&self, callee: &Leads, width: usize) -> Result<Leads> {
        let new = |u: usize| u == 0 || (u < width && callee.reset >> (u - 1) & 1 == 1);
        let across = |old, new| self.get(old, 0)?.plus(callee.get(width, new)?);
        Leads::build(2 * width, self.reset | callee.reset, |u, v| match (new(u), new(v)) {
            (false, false) => self.get(u, v),
            (true, true) => callee.get(u, v),
            (false, true) => across(u, v),
            (true, false) => across(v, u).map(Lead::negated),
        })
    }

    /// Fails unless `other` has the same reset set, and the same or weaker leads.
    pub fn weaken_to(&self, other: &Leads) -> Result<()> {
        well_formed(self.pairs.len() == other.pairs.len(), "list of leads")?;
        require(self.reset == other.reset, "the set of reset clocks is not the computed one")?;
        let stronger = self.pairs.iter().zip(&other.pairs).position(|(a, &b)| !a.within(b));
        let pair = |i| (1..).flat_map(|v| (0..v).map(move |u| Error::LeadTooStrong(u, v))).nth(i);
        stronger.and_then(pair).map_or(Ok(()), Err)
    }
}
