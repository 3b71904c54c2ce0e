//! The earliest solution of a large, sparse system of difference constraints.

use std::collections::VecDeque;

/// The most steps of the search for a solution. A run that needs more is not listed.
const MOST_STEPS: u64 = 200_000_000;

/// Constraints on moments, which are numbered from 0.
#[derive(Default)]
pub(super) struct Schedule {
    /// For each moment `u`: `(v, k, strict)` says `t(v) >= t(u) + k`, or `>` if strict.
    later: Vec<Vec<(u32, i128, bool)>>,
}

impl Schedule {
    pub fn moment(&mut self) -> u32 {
        self.later.push(Vec::new());
        self.later.len() as u32 - 1
    }

    /// Adds `t(u) - t(v) <= k`, or `<` if strict.
    pub fn at_most(&mut self, u: u32, v: u32, k: i128, strict: bool) {
        self.later[u as usize].push((v, -k, strict));
    }

    /// Adds `t(u) - t(v) == k`.
    pub fn exactly(&mut self, u: u32, v: u32, k: i128) {
        self.at_most(u, v, k, false);
        self.at_most(v, u, -k, false);
    }

    /// A denominator, and the numerator of each moment with moment 0 at 0.
    ///
    /// A value is a whole part and a number of infinitesimals, one for each strict bound on the way
    /// to it. An infinitesimal then becomes small enough for all of them to fit into one unit.
    pub fn solve(&self) -> Option<(i128, Vec<i128>)> {
        let count = self.later.len();
        let (mut values, mut lengths) = (vec![(0i128, 0i128); count], vec![0; count]);
        let (mut queue, mut queued) = (VecDeque::from_iter(0..count), vec![true; count]);
        let mut steps = 0;
        while let Some(u) = queue.pop_front() {
            queued[u] = false;
            steps += self.later[u].len() as u64;
            for &(v, k, strict) in &self.later[u] {
                let (v, least) =
                    (v as usize, (values[u].0.checked_add(k)?, values[u].1 + i128::from(strict)));
                if least > values[v] {
                    (values[v], lengths[v]) = (least, lengths[u] + 1);
                    if lengths[v] > count || steps > MOST_STEPS {
                        return None;
                    }
                    // Going back at once settles the past before the future is built on it.
                    match std::mem::replace(&mut queued[v], true) {
                        false if v < u => queue.push_front(v),
                        false => queue.push_back(v),
                        true => {}
                    }
                }
            }
        }
        let unit = values.iter().map(|value| value.1).max()? + 1;
        let numerator = |(whole, parts): (i128, i128)| whole.checked_mul(unit)?.checked_add(parts);
        let origin = numerator(values[0])?;
        Some((
            unit,
            values
                .into_iter()
                .map(|value| Some(numerator(value)? - origin))
                .collect::<Option<_>>()?,
        ))
    }
}
