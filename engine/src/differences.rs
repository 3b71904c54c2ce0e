//! Single bounds and plain matrices, beyond what the kernel makes public.

use tpda_kernel::dbm::{Bound, Dbm, Difference};
use tpda_kernel::{Error, Result};

/// The bound of a matrix on `left - right`.
pub(crate) fn entry(matrix: &Dbm, left: u32, right: u32) -> Bound {
    matrix.cells()[left as usize * matrix.size() + right as usize]
}

/// The difference of reals that holds exactly when this one fails.
pub(crate) fn opposite(d: Difference) -> Difference {
    Difference { left: d.right, right: d.left, bound: Bound(1 - d.bound.0) }
}

/// The weak difference of integers that holds exactly when this weak one fails.
pub(crate) fn whole_opposite(d: Difference) -> Difference {
    Difference { bound: Bound(-d.bound.0), ..opposite(d) }
}

/// No constraint on `size` variables, except that the first is the least if `grounded`.
pub(crate) fn free(size: usize, grounded: bool) -> Result<Dbm> {
    let is_zero = |i: usize| i.is_multiple_of(size + 1) || (grounded && i < size);
    let cells = (0..size * size).map(|i| if is_zero(i) { Bound::ZERO } else { Bound::NONE });
    Dbm::close(size, cells.collect())?.ok_or(Error::Malformed("matrix"))
}
