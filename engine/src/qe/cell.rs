//! Conjunctions of bounds and congruences: the cases into which a clock constraint splits.
//!
//! Variable 0 is the constant 0. In a *dense* cell the matrix `wholes` bounds clock values. In any
//! other it bounds their integer parts, `fractions` orders their fractional parts, and the two are
//! independent, which is why each can be projected on its own.

use crate::Error;
use crate::differences::{entry, free, opposite, whole_opposite};
use num_integer::gcd;
use tpda_kernel::dbm::{Bound, Dbm, Difference};

/// `floor(left) - floor(right)` is `residue` modulo `modulus` if `holds`, and otherwise is not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Congruence {
    pub left: u32,
    pub right: u32,
    pub modulus: i64,
    pub residue: i64,
    pub holds: bool,
}

impl Congruence {
    /// The same congruence with the greater variable on the left and the least residue.
    fn oriented(self) -> Congruence {
        let Congruence { left, right, modulus, residue, .. } = self;
        let (left, right, residue) =
            if left < right { (right, left, -residue) } else { (left, right, residue) };
        Congruence { left, right, residue: residue.rem_euclid(modulus), ..self }
    }
}

/// What a cell is a conjunction of.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fact {
    Whole(Difference),
    Fraction(Difference),
    Residue(Congruence),
}

/// The least common multiple of two positive numbers, unless it is too large to compute with.
pub(crate) fn lcm(a: i64, b: i64) -> Result<i64, Error> {
    let multiple = (a / gcd(a, b)).checked_mul(b).filter(|&m| m <= Bound::MAX_CONSTANT);
    Ok(multiple.ok_or(tpda_kernel::Error::Overflow)?)
}

/// The least solution of a matrix in multiples of `1 / unit`, as numerators.
fn least(matrix: &Dbm, unit: i128) -> Vec<i128> {
    let size = matrix.size() as u32;
    let mut values = vec![0; matrix.size()];
    for (u, v) in (0..size).flat_map(|_| (0..size).flat_map(|u| (0..size).map(move |v| (u, v)))) {
        let bound = entry(matrix, u, v);
        if bound != Bound::NONE {
            let gap = i128::from(bound.constant()) * unit - i128::from(bound.is_strict());
            values[v as usize] = values[v as usize].max(values[u as usize] - gap);
        }
    }
    values
}

/// A conjunction whose bounds have a solution. Its congruences may still have none.
#[derive(Clone, Debug)]
pub(super) struct Cell {
    pub dense: bool,
    pub wholes: Dbm,
    pub fractions: Dbm,
    pub congruences: Vec<Congruence>,
}

impl Cell {
    /// All non-negative values of the variables from 1 to `size - 1`.
    pub fn universe(size: usize, dense: bool) -> Result<Cell, Error> {
        let wholes = free(size, true)?;
        Ok(Cell { dense, fractions: wholes.clone(), wholes, congruences: Vec::new() })
    }

    /// The fact that holds exactly when this one fails.
    pub fn negated(&self, fact: Fact) -> Fact {
        match fact {
            Fact::Whole(d) if self.dense => Fact::Whole(opposite(d)),
            Fact::Whole(d) => Fact::Whole(whole_opposite(d)),
            Fact::Fraction(d) => Fact::Fraction(opposite(d)),
            Fact::Residue(c) => Fact::Residue(Congruence { holds: !c.holds, ..c }),
        }
    }

    /// `floor(left) - floor(right)`, if the bounds leave one value.
    fn fixed(&self, left: u32, right: u32) -> Option<i64> {
        let (most, least) = (entry(&self.wholes, left, right), entry(&self.wholes, right, left));
        let meet = most != Bound::NONE && most.constant() == -least.constant();
        meet.then(|| most.constant())
    }

    /// The truth of a fact throughout the cell, where a look at one pair of variables tells.
    pub fn decides(&self, fact: Fact) -> Option<bool> {
        let bounded = |matrix, d: Difference| match entry(matrix, d.left, d.right) <= d.bound {
            true => Some(true),
            false => (entry(matrix, d.right, d.left) <= opposite(d).bound).then_some(false),
        };
        let c = match fact {
            Fact::Whole(d) => return bounded(&self.wholes, d),
            Fact::Fraction(d) => return bounded(&self.fractions, d),
            Fact::Residue(c) => c.oriented(),
        };
        if let Some(gap) = self.fixed(c.left, c.right) {
            return Some((gap.rem_euclid(c.modulus) == c.residue) == c.holds);
        }
        let mut known = self.congruences.iter().filter(|k| (k.left, k.right) == (c.left, c.right));
        let congruent = known.find_map(|k| match k.holds {
            true if (k.residue - c.residue) % gcd(k.modulus, c.modulus) != 0 => Some(false),
            true => (k.modulus % c.modulus == 0).then_some(true),
            false => ((k.modulus, k.residue) == (c.modulus, c.residue)).then_some(false),
        });
        congruent.map(|congruent| congruent == c.holds)
    }

    /// Adds a fact. `false` means that no solution is left.
    pub fn assume(&mut self, fact: Fact) -> Result<bool, Error> {
        Ok(match fact {
            Fact::Whole(d) => self.wholes.constrain(d)?,
            Fact::Fraction(d) => self.fractions.constrain(d)?,
            Fact::Residue(c) => self.decides(fact).unwrap_or_else(|| {
                self.congruences.push(c.oriented());
                true
            }),
        })
    }

    /// A variable `u` and a number `gap` such that `floor(v)` is `floor(u) + gap` as far as any
    /// congruence can tell, if `v` has no upper bound and so needs nothing more.
    fn anchor(&self, v: u32) -> Option<(u32, i64)> {
        let own = || self.congruences.iter().filter(|c| c.left == v || c.right == v);
        let c = own().find(|c| c.holds && own().all(|other| c.modulus % other.modulus == 0))?;
        let is_free = |u| u == v || entry(&self.wholes, v, u) == Bound::NONE;
        let anchor = if c.left == v { (c.right, c.residue) } else { (c.left, -c.residue) };
        (0..self.wholes.size() as u32).all(is_free).then_some(anchor)
    }

    /// Like [`Cell::tie`] with nothing `gone`, but the cells are fewer, and good only for projecting.
    pub fn release(
        &self,
        v: u32,
        visit: &mut dyn FnMut(Option<Cell>) -> Result<bool, Error>,
    ) -> Result<bool, Error> {
        match self.anchor(v) {
            Some((u, gap)) => visit(self.clone().moved(v, u, gap)?),
            None => self.tie(v, &[], visit),
        }
    }

    /// Splits into cells in which `v` has no congruence, and whose projections along `v` and the
    /// variables in `gone` add up to this cell's. Stops when `visit` returns `true`.
    ///
    /// The least `floor(v)` that fits lies less than one period above one of its lower bounds, of
    /// which 0 is always one. So each cell ties `v` to another variable.
    pub fn tie(
        &self,
        v: u32,
        gone: &[u32],
        visit: &mut dyn FnMut(Option<Cell>) -> Result<bool, Error>,
    ) -> Result<bool, Error> {
        let mut own = self.congruences.iter().filter(|c| c.left == v || c.right == v);
        let period = own.try_fold(1, |period, c| lcm(period, c.modulus))?;
        if period == 1 {
            return visit(Some(self.clone()));
        }
        let others = (0..self.wholes.size() as u32).filter(|u| *u != v && !gone.contains(u));
        let mut bases =
            Vec::from_iter(others.filter(|&u| entry(&self.wholes, u, v) != Bound::NONE));
        if let Some(&u) = bases.iter().find(|&&u| self.fixed(v, u).is_some()) {
            bases = vec![u];
        }
        for u in bases {
            let least = -entry(&self.wholes, u, v).constant();
            for gap in least..=(least + period - 1).min(entry(&self.wholes, v, u).constant()) {
                if visit(self.tied(v, u, gap)?)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// The cell with `floor(v) = floor(u) + gap`, and the congruences of `v` moved to `u`.
    fn tied(&self, v: u32, u: u32, gap: i64) -> Result<Option<Cell>, Error> {
        let mut cell = self.clone();
        let bounds = [
            Difference { left: v, right: u, bound: Bound::new(gap, false)? },
            Difference { left: u, right: v, bound: Bound::new(-gap, false)? },
        ];
        for bound in bounds {
            if !cell.assume(Fact::Whole(bound))? {
                return Ok(None);
            }
        }
        cell.moved(v, u, gap)
    }

    /// The cell with `floor(u) + gap` in place of `floor(v)` in its congruences.
    fn moved(mut self, v: u32, u: u32, gap: i64) -> Result<Option<Cell>, Error> {
        for c in std::mem::take(&mut self.congruences) {
            let moved = match c {
                _ if c.left == v => Congruence { left: u, residue: c.residue - gap, ..c },
                _ if c.right == v => Congruence { right: u, residue: c.residue + gap, ..c },
                _ => c,
            };
            if !self.assume(Fact::Residue(moved))? {
                return Ok(None);
            }
        }
        Ok(Some(self))
    }

    /// A solution of the bounds, as numerators over the number of variables.
    pub fn corner(&self) -> Vec<i128> {
        let unit = self.wholes.size() as i128;
        let fractions = least(&self.fractions, unit);
        least(&self.wholes, unit).iter().zip(fractions).map(|(whole, part)| whole + part).collect()
    }
}
