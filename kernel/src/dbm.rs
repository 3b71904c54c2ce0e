//! Difference-bound matrices.
//!
//! The entry in row `u` and column `v` bounds `t(u) - t(v)` from above. A [`Dbm`] is always
//! *closed* (no entry follows more tightly from others) and *non-empty*. So equal sets have equal
//! matrices, inclusion is a comparison of entries, and dropping a row and its column eliminates an
//! existential quantifier.

use crate::error::{Error, Result, well_formed};
use crate::guard::MAX_CASES;
use alloc::{vec, vec::Vec};

data! {
    /// `< k` as `2k`, `<= k` as `2k + 1`, or [`Bound::NONE`]. A smaller number is a tighter bound.
    #[derive(Copy)]
    pub struct Bound(pub i64);

    /// `t(left) - t(right)` is within `bound`.
    #[derive(Copy)]
    #[allow(missing_docs)]
    pub struct Difference {
        pub left: u32,
        pub right: u32,
        pub bound: Bound,
    }
}

impl Bound {
    /// No bound.
    pub const NONE: Bound = Bound(i64::MAX);
    /// `<= 0`.
    pub const ZERO: Bound = Bound(1);
    /// The largest magnitude of a constant. Any three bounds add up without overflow.
    pub const MAX_CONSTANT: i64 = 1 << 60;

    /// `< constant` if `strict`, else `<= constant`.
    pub fn new(constant: i64, strict: bool) -> Result<Bound> {
        Bound(constant.saturating_mul(2) | i64::from(!strict)).in_range()
    }

    /// The constant of a bound other than [`Bound::NONE`].
    pub fn constant(self) -> i64 {
        self.0 >> 1
    }

    /// Whether it is `<`.
    pub fn is_strict(self) -> bool {
        self.0 & 1 == 0
    }

    fn in_range(self) -> Result<Bound> {
        let fine = (-Self::MAX_CONSTANT..=Self::MAX_CONSTANT).contains(&self.constant());
        if fine { Ok(self) } else { Err(Error::Overflow) }
    }

    fn plus(self, other: Bound) -> Bound {
        Bound(self.0 + other.0 - ((self.0 | other.0) & 1))
    }
}

impl Difference {
    pub(crate) fn new(left: usize, right: usize, bound: Bound) -> Difference {
        Difference { left: left as u32, right: right as u32, bound }
    }

    /// The difference that holds exactly when this one, which is in range, fails.
    pub(crate) fn negated(self) -> Difference {
        Difference { left: self.right, right: self.left, bound: Bound(1 - self.bound.0) }
    }
}

/// A closed, non-empty matrix.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Dbm {
    size: usize,
    cells: Vec<Bound>,
}

impl Clone for Dbm {
    fn clone(&self) -> Dbm {
        Dbm { size: self.size, cells: self.cells.clone() }
    }

    fn clone_from(&mut self, source: &Dbm) {
        self.size = source.size;
        self.cells.clone_from(&source.cells);
    }
}

impl Dbm {
    /// No constraint on `size` variables.
    pub(crate) fn universe(size: usize) -> Dbm {
        let mut cells = vec![Bound::NONE; size * size];
        cells.iter_mut().step_by(size + 1).for_each(|cell| *cell = Bound::ZERO);
        Dbm { size, cells }
    }

    /// The closure of any square matrix, given row by row, or `None` if it has no solution.
    pub fn close(size: usize, cells: Vec<Bound>) -> Result<Option<Dbm>> {
        well_formed(size > 0 && size.checked_mul(size) == Some(cells.len()), "matrix")?;
        cells.iter().filter(|&&b| b != Bound::NONE).try_for_each(|b| b.in_range().map(drop))?;
        well_formed(cells.iter().step_by(size + 1).all(|&b| b == Bound::ZERO), "diagonal")?;
        Dbm { size, cells }.close_through(0..size)
    }

    /// Floyd and Warshall's closure, over the paths that turn only at `pivots`.
    fn close_through(mut self, pivots: impl Iterator<Item = usize>) -> Result<Option<Dbm>> {
        let mut onward = Vec::with_capacity(self.size);
        for k in pivots {
            let from_pivot = self.cells[k * self.size..][..self.size].iter().copied().enumerate();
            onward.clear();
            onward.extend(from_pivot.filter(|&(j, second)| second != Bound::NONE && j != k));
            for (i, row) in self.cells.chunks_exact_mut(self.size).enumerate() {
                let first = row[k];
                if first != Bound::NONE && i != k {
                    for &(j, second) in &onward {
                        if first.plus(second) < row[j] {
                            row[j] = first.plus(second).in_range()?;
                        }
                    }
                    if row[i] < Bound::ZERO {
                        return Ok(None);
                    }
                }
            }
        }
        Ok(Some(self))
    }

    /// Tightens row `i` by the paths that reach `k` within `first` and follow row `k` from there.
    fn relax(&mut self, i: usize, first: Bound, k: usize) -> Result<()> {
        let (n, cells) = (self.size, core::cell::Cell::from_mut(&mut self.cells[..]));
        let cells = cells.as_slice_of_cells();
        for (cell, second) in cells[i * n..][..n].iter().zip(&cells[k * n..][..n]) {
            if second.get() != Bound::NONE && first.plus(second.get()) < cell.get() {
                cell.set(first.plus(second.get()).in_range()?);
            }
        }
        Ok(())
    }

    /// The number of variables.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The entries, row by row.
    pub fn cells(&self) -> &[Bound] {
        &self.cells
    }

    pub(crate) fn at(&self, u: usize, v: usize) -> Bound {
        self.cells[u * self.size + v]
    }

    /// Adds a constraint. If no solution would be left, returns `false` and changes nothing.
    /// After [`Error::Overflow`] the matrix may not be closed, and should be dropped.
    #[inline]
    pub fn constrain(&mut self, difference: Difference) -> Result<bool> {
        let (u, v) = (difference.left as usize, difference.right as usize);
        well_formed(u < self.size && v < self.size, "timestamp")?;
        let bound = difference.bound.in_range()?;
        if bound >= self.at(u, v) {
            return Ok(true);
        }
        if self.at(v, u) != Bound::NONE && self.at(v, u).plus(bound) < Bound::ZERO {
            return Ok(false);
        }
        for i in 0..self.size {
            if self.at(i, u) != Bound::NONE && self.at(i, u).plus(bound) < self.at(i, v) {
                self.relax(i, self.at(i, u).plus(bound), v)?;
            }
        }
        Ok(true)
    }

    /// Lets variable `u` grow by any amount.
    pub(crate) fn grow(&mut self, u: usize) {
        self.cells[u * self.size..][..self.size].fill(Bound::NONE);
        self.cells[u * self.size + u] = Bound::ZERO;
    }

    /// Sets variable `u` to the value of variable `v`.
    pub(crate) fn assign(&mut self, u: usize, v: usize) {
        self.cells.copy_within(v * self.size..(v + 1) * self.size, u * self.size);
        self.cells.chunks_exact_mut(self.size).for_each(|row| row[u] = row[v]);
    }

    /// The matrix whose variable `i` is variable `chosen[i]` of this one. The rest are eliminated.
    pub(crate) fn select(&self, chosen: &[usize]) -> Dbm {
        let mut cells = Vec::with_capacity(chosen.len() * chosen.len());
        chosen.iter().for_each(|&u| cells.extend(chosen.iter().map(|&v| self.at(u, v))));
        Dbm { size: chosen.len(), cells }
    }

    /// The conjunction on `size` variables with `other`, whose variable `i` becomes `places[i]`.
    /// A shortest path changes matrix only at a shared variable, so those are the only pivots.
    pub(crate) fn join(&self, other: &Dbm, places: &[usize], size: usize) -> Result<Option<Dbm>> {
        let mut both = Dbm::universe(size);
        for (row, own) in both.cells.chunks_exact_mut(size).zip(self.cells.chunks_exact(self.size))
        {
            row[..self.size].copy_from_slice(own);
        }
        for (&u, row) in places.iter().zip(other.cells.chunks_exact(other.size)) {
            for (&v, &bound) in places.iter().zip(row) {
                both.cells[u * size + v] = bound.min(both.at(u, v));
            }
        }
        both.close_through(places.iter().copied().filter(|&u| u < self.size))
    }

    /// Whether every solution of this matrix is one of `other`.
    pub fn within(&self, other: &Dbm) -> bool {
        self.size == other.size && self.cells.iter().zip(&other.cells).all(|(a, b)| a <= b)
    }

    /// Fails, naming a bound, unless every solution satisfies the matrix with these `rows`.
    pub(crate) fn inside<'a>(&self, rows: impl Iterator<Item = &'a [Bound]>) -> Result<()> {
        for (u, (own, row)) in self.cells.chunks_exact(self.size).zip(rows).enumerate() {
            if let Some(v) = own.iter().zip(row).position(|(a, b)| a > b) {
                return Err(Error::Outside(Difference::new(u, v, row[v])));
            }
        }
        Ok(())
    }

    /// Constraints that cut this matrix out of `base`, none of which follows from earlier ones.
    pub(crate) fn beyond(&self, mut base: Dbm) -> Result<Vec<Difference>> {
        let mut found = Vec::new();
        for (i, &bound) in self.cells.iter().enumerate() {
            let difference = Difference::new(i / self.size, i % self.size, bound);
            if bound < base.cells[i] && base.constrain(difference)? {
                found.push(difference);
            }
        }
        Ok(found)
    }

    /// Whether every solution lies in one of `others`: subtracts them until nothing is left.
    pub fn covered_by(&self, others: &[Dbm]) -> Result<bool> {
        if others.iter().any(|other| self.within(other)) {
            return Ok(true);
        }
        let mut left = vec![self.clone()];
        for other in others {
            for piece in core::mem::take(&mut left) {
                well_formed(other.size == self.size, "matrix")?;
                if piece.join(other, &Vec::from_iter(0..self.size), self.size)?.is_none() {
                    left.push(piece);
                    continue;
                }
                let mut inner = piece.clone();
                for difference in other.beyond(piece)? {
                    let mut outer = inner.clone();
                    left.extend(outer.constrain(difference.negated())?.then_some(outer));
                    inner.constrain(difference)?;
                }
            }
            if left.len() > MAX_CASES {
                return Err(Error::TooManyCases);
            }
        }
        Ok(left.is_empty())
    }
}
