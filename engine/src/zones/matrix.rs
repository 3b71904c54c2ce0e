//! Difference-bound matrices with narrow cells, laid out for vector instructions.
//!
//! Cells mean what they do in [`tpda_kernel::dbm`]: variable 0 is `now`, so row 0 holds the upper
//! bounds of the clocks and column 0 their lower bounds. A row is padded with [`Cell::NONE`] to
//! whole blocks. Everything is inlined, so that it is compiled for the instructions of its caller.

use super::graph::Action;
use std::hash::Hash;
use std::ops::{BitAnd, BitOr, Not};
use tpda_kernel::dbm::Bound;

const LANES: usize = 8;

/// Cells that are worked on together.
pub(super) type Block<C> = [C; LANES];

/// A [`Bound`] in fewer bits.
pub(super) trait Cell:
    Copy + Ord + Hash + Into<i64> + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self>
{
    const NONE: Self;
    /// `<= 0`.
    const ZERO: Self;
    /// Tighter than any bound.
    const LEAST: Self;
    /// The largest magnitude that a path between two variables may have.
    const ROOM: i64;

    /// A bound whose magnitude is at most [`Cell::ROOM`].
    fn narrow(bound: i64) -> Self;

    /// A sum that, if it overflows, does not pass for the shortest path.
    fn sum(self, other: Self) -> Self;

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        let sum = (other & (self | !Self::ZERO)).sum(self & !Self::ZERO);
        if other == Self::NONE { other } else { sum }
    }

    fn widen(self) -> Bound {
        if self == Self::NONE { Bound::NONE } else { Bound(self.into()) }
    }
}

macro_rules! cell {
    ($type:ty, $sum:ident, $room:expr) => {
        impl Cell for $type {
            const NONE: Self = <$type>::MAX;
            const ZERO: Self = 1;
            const LEAST: Self = <$type>::MIN;
            const ROOM: i64 = $room;

            #[inline(always)]
            fn narrow(bound: i64) -> Self {
                bound as Self
            }

            #[inline(always)]
            fn sum(self, other: Self) -> Self {
                self.$sum(other)
            }
        }
    };
}

// Only 16-bit lanes have a saturating addition. The others leave room for a sum of three.
cell!(i16, saturating_add, i16::MAX as i64 - 2);
cell!(i32, wrapping_add, i32::MAX as i64 / 4);
cell!(i64, wrapping_add, i64::MAX / 4);

/// The constants that matter at a state, as bounds on the cells that extrapolation keeps.
pub(super) struct Ceilings<C> {
    /// `<= L` for each clock, or [`Cell::LEAST`] if nothing bounds it from below.
    lower: Vec<Block<C>>,
    /// `< -U` for each clock, or [`Cell::ZERO`] if nothing bounds it from above.
    upper: Vec<Block<C>>,
}

impl<C: Cell> Ceilings<C> {
    /// Sets the constants of a clock. A negative one is none.
    #[inline(always)]
    pub fn set(&mut self, x: usize, lower: i64, upper: i64) {
        self.lower.as_flattened_mut()[x] =
            if lower < 0 { C::LEAST } else { C::narrow(2 * lower + 1) };
        self.upper.as_flattened_mut()[x] = if upper < 0 { C::ZERO } else { C::narrow(-2 * upper) };
    }
}

/// The dimensions of all matrices of one search.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    /// The number of variables.
    pub size: usize,
    /// The number of blocks in a row.
    width: usize,
}

impl Shape {
    pub fn new(clocks: usize) -> Shape {
        Shape { size: clocks + 1, width: (clocks + 1).div_ceil(LANES) }
    }

    /// The number of blocks in a matrix.
    #[inline(always)]
    pub fn blocks(self) -> usize {
        self.size * self.width
    }

    /// The largest constant that cells can take. A path has at most one constant for each
    /// variable, and for each of the moments that time passed from.
    pub fn limit<C: Cell>(self) -> i64 {
        C::ROOM / (2 * (self.size as i64 + 2)) - 1
    }

    /// The zone in which all clocks are 0.
    pub fn zero<C: Cell>(self) -> Vec<Block<C>> {
        let mut zone = vec![[C::NONE; LANES]; self.blocks()];
        (0..self.size).for_each(|u| self.row_mut(&mut zone, u).fill(C::ZERO));
        zone
    }

    pub fn ceilings<C: Cell>(self) -> Ceilings<C> {
        let row = vec![[C::LEAST; LANES]; self.width];
        Ceilings { lower: row.clone(), upper: row }
    }

    /// A row without its padding.
    #[inline(always)]
    pub fn row<C>(self, zone: &[Block<C>], u: usize) -> &[C] {
        &zone.as_flattened()[u * self.width * LANES..][..self.size]
    }

    #[inline(always)]
    fn row_mut<C>(self, zone: &mut [Block<C>], u: usize) -> &mut [C] {
        &mut zone.as_flattened_mut()[u * self.width * LANES..][..self.size]
    }

    #[inline(always)]
    fn at<C: Cell>(self, zone: &[Block<C>], u: usize, v: usize) -> C {
        zone.as_flattened()[u * self.width * LANES + v]
    }

    #[inline(always)]
    fn set<C>(self, zone: &mut [Block<C>], u: usize, v: usize, cell: C) {
        zone.as_flattened_mut()[u * self.width * LANES + v] = cell;
    }

    /// Tightens row `i` by the paths that reach `k` within `first` and follow row `k` from there.
    #[inline(always)]
    fn relax<C: Cell>(self, zone: &mut [Block<C>], i: usize, first: C, k: usize) {
        for block in 0..self.width {
            let (second, own) = (zone[k * self.width + block], &mut zone[i * self.width + block]);
            for lane in 0..LANES {
                own[lane] = own[lane].min(first.plus(second[lane]));
            }
        }
    }

    /// Whether a closed zone has a solution with `t(u) - t(v)` within `bound`.
    #[inline(always)]
    fn admits<C: Cell>(self, zone: &[Block<C>], u: usize, v: usize, bound: C) -> bool {
        bound.plus(self.at(zone, v, u)) >= C::ZERO
    }

    /// Whether every solution of a closed zone has `t(u) - t(v)` within `bound`.
    #[inline(always)]
    pub fn implies<C: Cell>(self, zone: &[Block<C>], u: u16, v: u16, bound: i64) -> bool {
        self.at(zone, u.into(), v.into()) <= C::narrow(bound)
    }

    /// Adds a constraint to a closed zone, and returns whether a solution is left.
    #[inline(always)]
    fn constrain<C: Cell>(self, zone: &mut [Block<C>], u: usize, v: usize, bound: C) -> bool {
        if bound >= self.at(zone, u, v) {
            return true;
        }
        if !self.admits(zone, u, v, bound) {
            return false;
        }
        for i in 0..self.size {
            let first = bound.plus(self.at(zone, i, u));
            if first < self.at(zone, i, v) {
                self.relax(zone, i, first, v);
            }
        }
        true
    }

    #[inline(always)]
    pub fn elapse<C: Cell>(self, zone: &mut [Block<C>]) {
        zone[..self.width].fill([C::NONE; LANES]);
        self.set(zone, 0, 0, C::ZERO);
    }

    /// Applies actions to a closed zone, and returns whether a solution is left.
    #[inline(always)]
    pub fn apply<C: Cell>(self, zone: &mut [Block<C>], actions: &[Action]) -> bool {
        for action in actions {
            match *action {
                Action::Bound(u, v, bound) => {
                    if !self.constrain(zone, u.into(), v.into(), C::narrow(bound)) {
                        return false;
                    }
                }
                Action::Reset(u) => {
                    let u = usize::from(u);
                    (0..self.width).for_each(|block| zone[u * self.width + block] = zone[block]);
                    (0..self.size).for_each(|i| self.set(zone, i, u, self.at(zone, i, 0)));
                }
                Action::Elapse => self.elapse(zone),
            }
        }
        true
    }

    /// The extrapolation *Extra+LU* of a closed zone, and its closure. Overwrites `ceilings`.
    #[inline(always)]
    pub fn extrapolate<C: Cell>(self, zone: &mut [Block<C>], ceilings: &mut Ceilings<C>) {
        let lower = ceilings.lower.as_flattened_mut();
        for (x, ceiling) in lower.iter_mut().enumerate().take(self.size).skip(1) {
            if *ceiling != C::LEAST && !self.admits(zone, 0, x, *ceiling) {
                *ceiling = C::LEAST;
            }
        }
        lower[0] = C::NONE;
        let mut changed = false;
        for u in 0..self.size {
            let floor = ceilings.upper.as_flattened()[u];
            let above = u != 0 && self.at(zone, u, 0) <= floor;
            self.set(zone, u, u, C::NONE);
            for (own, lower) in zone[u * self.width..][..self.width].iter_mut().zip(&ceilings.lower)
            {
                let old = *own;
                for lane in 0..LANES {
                    own[lane] = if above || old[lane] > lower[lane] { C::NONE } else { old[lane] };
                }
                changed |= *own != old;
            }
            if above {
                self.set(zone, u, 0, floor);
            }
            self.set(zone, u, u, C::ZERO);
        }
        if changed {
            self.close(zone);
        }
    }

    /// Floyd and Warshall's closure of a matrix that has a solution.
    #[inline(always)]
    fn close<C: Cell>(self, zone: &mut [Block<C>]) {
        for k in 0..self.size {
            for i in 0..self.size {
                let first = self.at(zone, i, k);
                if first != C::NONE && i != k {
                    self.relax(zone, i, first, k);
                }
            }
        }
    }
}

/// Whether the closed zone `inner` lies in `outer`.
#[inline(always)]
pub(super) fn within<C: Cell>(inner: &[Block<C>], outer: &[Block<C>]) -> bool {
    let parts = inner.as_flattened().chunks(8 * LANES).zip(outer.as_flattened().chunks(8 * LANES));
    for (inner, outer) in parts {
        if inner.iter().zip(outer).fold(false, |outside, (a, b)| outside | (a > b)) {
            return false;
        }
    }
    true
}

/// How many pairs of variables a zone orders. It is no higher in a zone that contains this one.
#[inline(always)]
pub(super) fn tightness<C: Cell>(zone: &[Block<C>]) -> usize {
    zone.as_flattened().iter().map(|&cell| u32::from(cell <= C::ZERO)).sum::<u32>() as usize
}

/// Which pairs of variables a zone leaves unordered, folded into a few bits.
#[derive(Clone, Copy)]
pub(super) struct Signature([u16; LANES]);

impl Signature {
    #[inline(always)]
    pub fn of<C: Cell>(zone: &[Block<C>]) -> Signature {
        let mut lanes = [0_u16; LANES];
        for block in zone {
            for (bits, &cell) in lanes.iter_mut().zip(block) {
                *bits = bits.rotate_left(1) | u16::from(cell > C::ZERO);
            }
        }
        Signature(lanes)
    }

    /// Whether a zone with this signature can lie in one with the signature `outer`.
    #[inline(always)]
    pub fn allows(self, outer: Signature) -> bool {
        std::array::from_fn(|lane| self.0[lane] & !outer.0[lane]) == [0; LANES]
    }
}
