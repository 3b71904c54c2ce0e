//! Lists of cases in which none implies another.
//!
//! To compare all pairs of thousands of matrices is slow, so most pairs are told apart by their
//! [`Weights`]. Only [`Case::implies`] drops a case, so no conclusion rests on them. Stored
//! certificates do: the list must be the one that comparing all pairs would give.

use crate::dbm::{Bound, Dbm};
use crate::error::{Error, Result};
use crate::guard::MAX_CASES;
use alloc::vec::Vec;

/// Sums of how much a case demands. If one case implies another, none of its sums is smaller.
#[derive(Default)]
pub(crate) struct Weights([i32; 16]);

impl Weights {
    /// Adds to the sum that `place` hashes to. The smaller `value` is, the more it weighs.
    pub fn add(&mut self, place: u32, value: i64) {
        const MOST: i64 = 1 << 20;
        let sum = &mut self.0[(place.wrapping_mul(0x9e37_79b9) >> 28) as usize];
        *sum = sum.saturating_add((MOST - value.clamp(-MOST, MOST)) as i32);
    }

    /// The weights of a list of bounds.
    pub fn of<'a>(bounds: impl Iterator<Item = &'a Bound>) -> Weights {
        let mut weights = Weights::default();
        (0..).zip(bounds).for_each(|(place, bound)| weights.add(place, bound.0));
        weights
    }

    fn reach(&self, other: &Weights) -> bool {
        self.0.iter().zip(&other.0).fold(true, |all, (a, b)| all & (a >= b))
    }
}

/// Something that literals can narrow.
pub(crate) trait Case: Clone {
    /// Whether every solution of this case is one of `other`. May err on the side of `false`.
    fn implies(&self, other: &Self) -> bool;
    fn weights(&self) -> Weights;
}

impl Case for Dbm {
    fn implies(&self, other: &Dbm) -> bool {
        self.within(other)
    }

    fn weights(&self) -> Weights {
        Weights::of(self.cells().iter())
    }
}

/// The cases in the order in which they came, and their weights once there is a pair to compare.
pub(crate) struct Union<C> {
    pub cases: Vec<C>,
    weights: Vec<Weights>,
}

impl<C: Case> Union<C> {
    pub fn new() -> Union<C> {
        Union { cases: Vec::new(), weights: Vec::new() }
    }

    /// Drops the case if it implies another. Otherwise those that imply it go, and it goes last.
    pub fn add(&mut self, case: C) -> Result<()> {
        let Union { cases, weights } = self;
        if !cases.is_empty() {
            weights.extend(cases[weights.len()..].iter().map(C::weights));
            let new = case.weights();
            if weights.iter().zip(&*cases).any(|(old, c)| new.reach(old) && case.implies(c)) {
                return Ok(());
            }
            for i in (0..cases.len()).rev() {
                if weights[i].reach(&new) && cases[i].implies(&case) {
                    weights.remove(i);
                    cases.remove(i);
                }
            }
            weights.push(new);
        }
        cases.push(case);
        if cases.len() > MAX_CASES { Err(Error::TooManyCases) } else { Ok(()) }
    }
}
