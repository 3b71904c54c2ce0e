//! The least and greatest value of a term over a union of zones.

use std::collections::BTreeMap;
use tpda_kernel::dbm::{Bound, Dbm};
use tpda_kernel::formula::{Factor, Term, Variable};

/// Which end of a term's values is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    /// The greatest lower bound.
    Minimize,
    /// The least upper bound.
    Maximize,
}

/// One end of the values that a term takes on the runs of a question.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Optimum {
    /// There is no run.
    NoRun,
    /// The values go on without end.
    Unbounded,
    /// No run passes `bound`, and runs come as close to it as one likes.
    Bounded {
        /// The bound. Zones have whole bounds.
        bound: i128,
        /// Whether some run has exactly that value.
        attained: bool,
    },
}

/// `scale * (t(left) - t(right)) + constant` with a positive scale, over the timestamps of the
/// kernel's calculus. Only the extremes of such a term can be read off a matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    left: usize,
    right: usize,
    scale: i64,
    constant: i64,
}

impl Span {
    /// The term as a difference of timestamps, if it is one, in a model with this many clocks.
    /// `elapsed`, `post.x`, `pre.x`, `post.x - post.y` and `elapsed - post.x` all are.
    pub fn of(term: &Term, clocks: usize) -> Option<Span> {
        let (now, start) = (0, clocks + 1);
        let mut sum = BTreeMap::<usize, i64>::new();
        for (k, factor) in &term.parts {
            let stamp = |x: tpda_kernel::Clock| Some(x.0 as usize + 1).filter(|&u| u <= clocks);
            let (later, earlier) = match *factor {
                Factor::Variable(Variable::Elapsed) => (now, start),
                Factor::Variable(Variable::Post(x)) => (now, stamp(x)?),
                Factor::Variable(Variable::Pre(x)) => (start, start + stamp(x)?),
                _ => return None,
            };
            for (stamp, k) in [(later, *k), (earlier, k.checked_neg()?)] {
                let total = sum.entry(stamp).or_default();
                *total = total.checked_add(k)?;
            }
        }
        sum.retain(|_, k| *k != 0);
        // The coefficients add up to 0, so two that are left are opposite.
        let (left, right, scale) = match *Vec::from_iter(sum) {
            [] => (now, now, 1),
            [(u, k), (v, _)] | [(v, _), (u, k)] if k > 0 => (u, v, k),
            _ => return None,
        };
        Some(Span { left, right, scale, constant: term.constant })
    }

    /// The optimum over the union of `zones`. Each entry of a closed matrix is the least upper
    /// bound of its difference, and is attained exactly if it is not strict.
    pub(crate) fn optimum(self, sense: Sense, zones: &[Dbm]) -> Optimum {
        let (u, v, sign) = match sense {
            Sense::Maximize => (self.left, self.right, 1),
            Sense::Minimize => (self.right, self.left, -1),
        };
        match zones.iter().map(|zone| zone.cells()[u * zone.size() + v]).max() {
            None => Optimum::NoRun,
            Some(Bound::NONE) => Optimum::Unbounded,
            Some(entry) => Optimum::Bounded {
                bound: sign * i128::from(self.scale) * i128::from(entry.constant())
                    + i128::from(self.constant),
                attained: !entry.is_strict(),
            },
        }
    }
}
