//! A point of a zone at which a difference of timestamps has a given value.

use super::solver::Point;
use tpda_kernel::dbm::{Bound, Dbm, Difference};
use tpda_kernel::formula::{Term, Variable};
use tpda_kernel::{Clock, Error, Result};

/// The point with these timestamps of the top frame.
fn point(unit: i64, stamps: &[i64]) -> Point {
    let width = stamps.len() / 2;
    let gap =
        |later: usize, earlier: usize| i128::from(stamps[later]) - i128::from(stamps[earlier]);
    let clocks = (1..width).flat_map(|u| {
        let x = Clock(u as u32 - 1);
        [(Variable::Post(x), gap(0, u)), (Variable::Pre(x), gap(width, width + u))]
    });
    Point {
        unit: unit.into(),
        values: clocks.chain([(Variable::Elapsed, gap(0, width))]).collect(),
    }
}

/// Adds `t(left) - t(right) == k`, and says whether a solution is left.
fn fix(zone: &mut Dbm, left: usize, right: usize, k: i64) -> Result<bool> {
    let (left, right) = (left as u32, right as u32);
    Ok(zone.constrain(Difference { left, right, bound: Bound::new(k, false)? })?
        && zone.constrain(Difference {
            left: right,
            right: left,
            bound: Bound::new(-k, false)?,
        })?)
}

/// A point of `zone` at which `term`, a multiple of one difference of timestamps plus a constant,
/// equals `value`. It has small values, and the least denominator.
pub(super) fn attaining(zone: &Dbm, term: &Term, value: i128) -> Result<Option<Point>> {
    let size = zone.size();
    let slope = |u| {
        let at = point(1, &Vec::from_iter((0..size).map(|v| i64::from(u == v))));
        Ok((term.value(1, &|variable| Ok(at.get(variable)))? - i128::from(term.constant), u))
    };
    let mut slopes = (0..size).map(slope).collect::<Result<Vec<_>>>()?;
    slopes.sort_unstable();
    let ((_, right), (scale, left)) = (slopes[0], slopes[size - 1]);
    let gap = value.checked_sub(term.constant.into()).map(|gap| gap / scale.max(1));
    let gap = gap.and_then(|gap| i64::try_from(gap).ok()).ok_or(Error::Overflow)?;

    // A cycle has at most `size` strict bounds, so that many parts of a unit leave room for all.
    for unit in 1..=size as i64 {
        let scaled = |&bound: &Bound| match bound {
            Bound::NONE => Ok(bound),
            _ => Bound::new(
                bound.constant().saturating_mul(unit).saturating_sub(bound.is_strict().into()),
                false,
            ),
        };
        let cells = zone.cells().iter().map(scaled).collect::<Result<_>>()?;
        let Some(mut grid) = Dbm::close(size, cells)? else { continue };
        if scale > 0 && !fix(&mut grid, left, right, gap.saturating_mul(unit))? {
            continue;
        }
        // Now as early as it can be, and then every clock's timestamp as late.
        let (start, mut stamps) = (size / 2, Vec::new());
        for u in 0..size {
            let cell = |u: usize, v: usize| grid.cells()[u * size + v].constant();
            stamps.push(if u == 0 { -cell(start, 0) } else { cell(u, start) });
            fix(&mut grid, u, start, stamps[u])?;
        }
        return Ok(Some(point(unit, &stamps)));
    }
    Ok(None)
}
