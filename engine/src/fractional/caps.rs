//! Caps: which distinctions between leads matter, and forgetting the others.

use std::collections::BTreeMap;
use tpda_kernel::guard::{Guard, Literal};
use tpda_kernel::lead::{Comparison, Lead, Leads};
use tpda_kernel::{Error, Result};

/// No search counts ticks this far, so a larger constant can be treated as this one.
const FARTHEST: i64 = 1 << 30;

/// What must be known of one lead: its residue, and on which side of each cut it lies. The cut `c`
/// lies between `c` and `c + 1`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Cap {
    /// Disjoint ranges of cuts, in ascending order, with both ends included.
    cuts: Vec<(i32, i32)>,
    modulus: i32,
}

const FREE: Cap = Cap { cuts: Vec::new(), modulus: 1 };

impl Cap {
    /// The cap of the opposite lead.
    fn reversed(&self) -> Cap {
        Cap { cuts: self.cuts.iter().rev().map(|&(a, b)| (!b, !a)).collect(), ..*self }
    }

    /// The cap that each of two non-negative leads needs for their sum to meet this one.
    fn summand(&self) -> Cap {
        let last = self.cuts.last().filter(|last| last.1 >= 0);
        Cap { cuts: Vec::from_iter(last.map(|last| (0, last.1))), ..*self }
    }

    fn absorb(&mut self, other: &Cap) -> Result<bool> {
        let mut all = [&self.cuts[..], &other.cuts[..]].concat();
        all.sort_unstable();
        all.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1 + 1;
            kept.1 = if touches { kept.1.max(next.1) } else { kept.1 };
            touches
        });
        let shared = num_integer::gcd(self.modulus, other.modulus);
        let modulus = (self.modulus / shared).checked_mul(other.modulus).ok_or(Error::Overflow)?;
        let both = Cap { cuts: all, modulus };
        Ok(std::mem::replace(self, both) != *self)
    }

    /// The largest set around `lead`, within `signs`, that makes the same distinctions.
    fn class(&self, lead: Lead, signs: (i32, i32)) -> Lead {
        let below = self.cuts.iter().rev().find(|cuts| cuts.0 < lead.least);
        let above = self.cuts.iter().find(|cuts| cuts.1 >= lead.most);
        let least = below.map_or(signs.0, |cuts| lead.least.min(cuts.1 + 1).max(signs.0));
        let most = above.map_or(signs.1, |cuts| lead.most.max(cuts.0).min(signs.1));
        let member = if lead.least == lead.most { lead.least } else { lead.residue };
        let modulus = if least == most { 1 } else { self.modulus };
        Lead { least, most, modulus, residue: member.rem_euclid(modulus) }
    }
}

/// The caps at one point, for the leads from `u` to `v` with `u < v`. A missing one is free.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Caps(BTreeMap<(usize, usize), Cap>);

/// Where an operation takes a timestamp from.
#[derive(Clone, Copy)]
pub(super) enum Source {
    /// It is this timestamp from before the operation.
    Same(usize),
    /// It is this timestamp, moved on by some ticks.
    Later(usize),
}

impl Caps {
    /// Adds a cap on the lead from `u` to `v`. Returns whether that is news.
    fn add(&mut self, u: usize, v: usize, cap: &Cap) -> Result<bool> {
        match u.cmp(&v) {
            _ if *cap == FREE => Ok(false),
            std::cmp::Ordering::Equal => Ok(false),
            std::cmp::Ordering::Less => self.0.entry((u, v)).or_insert(FREE).absorb(cap),
            std::cmp::Ordering::Greater => self.add(v, u, &cap.reversed()),
        }
    }

    /// Adds what decides every test of `guard`.
    pub fn decide(&mut self, guard: &Guard) -> Result<()> {
        match guard {
            Guard::Literal(Literal::Difference(_)) => Ok(()),
            Guard::Literal(Literal::Lead(test)) => {
                let cut = test.constant.clamp(-FARTHEST, FARTHEST) as i32;
                let cap = match test.comparison {
                    Comparison::AtMost => Cap { cuts: vec![(cut, cut)], modulus: 1 },
                    Comparison::Congruent(m) | Comparison::Incongruent(m) => {
                        Cap { cuts: Vec::new(), modulus: m.try_into().or(Err(Error::Overflow))? }
                    }
                };
                self.add(test.from as usize, test.to as usize, &cap).map(drop)
            }
            Guard::And(parts) | Guard::Or(parts) => {
                parts.iter().try_for_each(|part| self.decide(part))
            }
        }
    }

    /// Adds what is needed now so that the caps `after` an operation can be met. `source` says
    /// where each timestamp comes from. Returns whether anything was added.
    pub fn provide(&mut self, after: &Caps, source: impl Fn(usize) -> Source) -> Result<bool> {
        let mut changed = false;
        for (&(u, v), cap) in &after.0 {
            changed |= match (source(u), source(v)) {
                (Source::Same(u), Source::Same(v)) => self.add(u, v, cap)?,
                (Source::Same(u), Source::Later(v)) => self.add(u, v, &cap.summand())?,
                (Source::Later(u), Source::Same(v)) => self.add(v, u, &cap.reversed().summand())?,
                (Source::Later(_), Source::Later(_)) => false,
            };
        }
        Ok(changed)
    }

    /// Adds what a callee must know of its leads so that the caps `after` its return can be met.
    /// `new` tells the timestamps that it has changed, and `entry` is its entry's `now`.
    pub fn provide_return(
        &mut self,
        after: &Caps,
        entry: usize,
        new: impl Fn(usize) -> bool,
    ) -> Result<bool> {
        let mut changed = false;
        for (&(u, v), cap) in &after.0 {
            changed |= match (new(u), new(v)) {
                (true, true) => self.add(u, v, cap)?,
                (false, true) => self.add(entry, v, &cap.summand())?,
                (true, false) => self.add(entry, u, &cap.reversed().summand())?,
                (false, false) => false,
            };
        }
        Ok(changed)
    }

    /// `leads` with all else forgotten, except that no timestamp is after `now`, and no reset is
    /// before the frame's entry. Sums of leads rely on those signs.
    pub fn weaken(&self, leads: &Leads, width: usize) -> Leads {
        let pairs = (0..2 * width).flat_map(|v| (0..v).map(move |u| (u, v)));
        let weak = pairs.zip(&leads.pairs).map(|((u, v), &lead)| {
            let backwards = u == 0 || (v == width && leads.reset >> (u - 1) & 1 == 1);
            let signs = (-Lead::UNBOUNDED, if backwards { 0 } else { Lead::UNBOUNDED });
            self.0.get(&(u, v)).unwrap_or(&FREE).class(lead, signs)
        });
        Leads { pairs: weak.collect(), reset: leads.reset }
    }
}
