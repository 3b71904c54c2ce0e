//! Extrapolation by lower and upper bounds, after Behrmann, Bouyer, Larsen and Pelánek.

use super::Bounds;
use crate::differences::opposite;
use crate::{control::Control, saturate::Context};
use tpda_kernel::Result;
use tpda_kernel::dbm::{Bound, Dbm, Difference};

/// `zone` without the bounds that no later test can tell, or `None` if it has none of those.
pub(super) fn extrapolate(
    zone: &Dbm,
    bounds: &mut Bounds,
    control: &mut Control,
    at: Context,
) -> Result<Option<Dbm>> {
    let (limits, size, old) = (bounds.at(control, at)?, zone.size(), zone.cells());
    // The least value of the clock with timestamp `u`.
    let least = |u: usize| if old[u * size] == Bound::NONE { 0 } else { -old[u * size].constant() };
    let mut cells = old.to_vec();
    // Row `v`, column `u` bounds the clock of `u` minus the clock of `v`.
    for (v, row) in cells.chunks_exact_mut(size).enumerate() {
        let beyond_upper = v != 0 && least(v) > limits[v].upper;
        for (u, cell) in row.iter_mut().enumerate() {
            let lower = limits[u].lower;
            if u == v || *cell == Bound::NONE {
            } else if u != 0 && (beyond_upper || cell.constant() > lower || least(u) > lower) {
                *cell = Bound::NONE;
            } else if beyond_upper {
                *cell = Bound::new(-limits[v].upper.max(-1), true)?.min(Bound::ZERO);
            }
        }
    }
    for Difference { left, right, bound } in bounds.diagonals.iter().flat_map(|&d| [d, opposite(d)])
    {
        let index = left as usize * size + right as usize;
        if old[index] <= bound {
            cells[index] = cells[index].min(bound);
        }
    }
    if cells == old { Ok(None) } else { Dbm::close(size, cells) }
}
