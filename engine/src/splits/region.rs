//! Conjunctions of literals.
//!
//! As in the kernel's elimination, the order of fractions, the bounds on integer parts and the
//! residue of each lead for each modulus are taken to be independent. A count of regions that knew
//! more could differ from the kernel's count of cases.

use crate::differences::{entry, free, opposite, whole_opposite};
use tpda_kernel::Result;
use tpda_kernel::dbm::{Bound, Dbm, Difference};
use tpda_kernel::guard::Literal;
use tpda_kernel::lead::{Comparison, Lead, LeadTest};

/// That the lead from one timestamp to a greater one has, for a modulus, this residue or not.
#[derive(Clone, Copy)]
pub(super) struct Residue {
    of: (u32, u32, i64),
    value: i64,
    holds: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Fact {
    Constant(bool),
    /// A bound on real numbers: whole timestamps, or their fractions.
    Real(Difference),
    /// A weak bound on integer parts.
    Floor(Difference),
    Residue(Residue),
}

impl Fact {
    /// The literal with each timestamp at its `place`, if they have one.
    pub fn new(literal: Literal, mut place: impl FnMut(u32) -> Option<u32>) -> Option<Fact> {
        let test = match literal {
            Literal::Difference(Difference { left, right, bound }) => {
                let (left, right) = (place(left)?, place(right)?);
                return Some(Fact::Real(Difference { left, right, bound }));
            }
            Literal::Lead(test) if test.from == test.to => {
                return test.on(Lead::exactly(0)).map(Fact::Constant);
            }
            Literal::Lead(test) => {
                LeadTest { from: place(test.from)?, to: place(test.to)?, ..test }
            }
        };
        let LeadTest { from, to, comparison, constant } = test;
        let bound = Bound::new(constant, false).ok()?;
        let (Comparison::Congruent(m) | Comparison::Incongruent(m)) = comparison else {
            return Some(Fact::Floor(Difference { left: to, right: from, bound }));
        };
        Some(Fact::Residue(Residue {
            of: (from.min(to), from.max(to), m),
            value: (if from < to { constant } else { -constant }).checked_rem_euclid(m)?,
            holds: comparison == Comparison::Congruent(m),
        }))
    }

    pub fn negated(self) -> Fact {
        match self {
            Fact::Constant(holds) => Fact::Constant(!holds),
            Fact::Real(d) => Fact::Real(opposite(d)),
            Fact::Floor(d) => Fact::Floor(whole_opposite(d)),
            Fact::Residue(r) => Fact::Residue(Residue { holds: !r.holds, ..r }),
        }
    }
}

/// A conjunction of facts that has a solution.
#[derive(Clone)]
pub(super) struct Region {
    reals: Dbm,
    floors: Dbm,
    residues: Vec<Residue>,
}

impl Region {
    /// No fact on `stamps` timestamps, except that the first has the least fraction if `grounded`.
    pub fn new(stamps: usize, grounded: bool) -> Result<Region> {
        let size = stamps.max(1);
        Ok(Region {
            reals: free(size, grounded)?,
            floors: free(size, false)?,
            residues: Vec::new(),
        })
    }

    fn implies(&self, fact: Fact) -> bool {
        let bounds = |matrix, d: Difference| entry(matrix, d.left, d.right) <= d.bound;
        match fact {
            Fact::Constant(holds) => holds,
            Fact::Real(d) => bounds(&self.reals, d),
            Fact::Floor(d) => bounds(&self.floors, d),
            Fact::Residue(r) => {
                self.residues.iter().filter(|known| known.of == r.of).any(|known| {
                    if known.value == r.value {
                        known.holds == r.holds
                    } else {
                        known.holds && !r.holds
                    }
                })
            }
        }
    }

    /// The truth of the fact, if it is the same throughout.
    pub fn decides(&self, fact: Fact) -> Option<bool> {
        if self.implies(fact) { Some(true) } else { self.implies(fact.negated()).then_some(false) }
    }

    /// Adds a fact that the region does not decide. After `false`, the region is of no use.
    pub fn assume(&mut self, fact: Fact) -> bool {
        match fact {
            Fact::Constant(holds) => holds,
            Fact::Real(d) => self.reals.constrain(d) == Ok(true),
            Fact::Floor(d) => self.floors.constrain(d) == Ok(true),
            Fact::Residue(r) => {
                self.residues.push(r);
                true
            }
        }
    }
}
