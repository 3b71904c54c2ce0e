//! Exact optima from plain satisfiability queries.
//!
//! The solutions of a formula are a union of *slices*: a choice of comparisons that make it true,
//! and of values for its integer variables. A slice is a polyhedron. The infima of the slices have
//! bounded denominators, so if they are bounded below, one of them is least.

use super::linear::Linear;
use super::shadow::Shadow;
use super::solver::{Point, Rational, Solver, solve};
use crate::Error;
use tpda_kernel::Cmp;
use tpda_kernel::formula::{Formula, Term};

/// The greatest lower bound of a term over the solutions of a formula.
pub(super) enum Infimum {
    /// There is no solution.
    Empty,
    /// There is no lower bound.
    Unbounded,
    /// The bound, and a solution that attains it, if one does.
    Finite(Rational, Option<Point>),
}

/// Finds the infimum, for a formula and a term that `linear` has rewritten.
/// Only that nothing lies below it, or at it, is taken on the solver's word.
pub(super) fn infimum(
    solver: &mut dyn Solver,
    linear: &Linear,
    formula: &Formula,
    objective: &Term,
) -> Result<Infimum, Error> {
    // A solution together with a point of the closure of its slice, where the infimum is attained.
    let mut limit = Shadow::new(|variable| !variable.is_integer());
    let (closed, term) = (limit.formula(formula, |k| k), limit.term(objective));
    let Some(first) = solve(solver, &closed)? else { return Ok(Infimum::Empty) };
    let mut search = Search { solver, linear, formula: closed, best: first.value(&term)?, term };
    if search.improves()? {
        if is_unbounded(search.solver, formula, objective)? {
            return Ok(Infimum::Unbounded);
        }
        search.descend()?;
    }
    let bound = search.best;
    if first.value(objective)? == bound {
        return Ok(Infimum::Finite(bound, Some(first)));
    }
    let at_bound = linear.restrict(formula, objective, Cmp::Eq, &bound)?;
    Ok(Infimum::Finite(bound, solve(solver, &at_bound)?))
}

/// Whether some solution can move for ever in a direction in which the objective falls. The
/// direction may be real, since a multiple of it is whole.
fn is_unbounded(
    solver: &mut dyn Solver,
    formula: &Formula,
    objective: &Term,
) -> Result<bool, Error> {
    let mut direction = Shadow::new(|_| true);
    let falls = Formula::Compare(Term { constant: 1, ..direction.term(objective) }, Cmp::Le);
    Ok(solve(solver, &Formula::And(vec![direction.formula(formula, |_| 0), falls]))?.is_some())
}

/// A search for a least value that is attained.
struct Search<'s> {
    solver: &'s mut dyn Solver,
    linear: &'s Linear,
    formula: Formula,
    term: Term,
    /// The least value seen.
    best: Rational,
}

impl Search<'_> {
    /// Whether some value compares like this with `level`. If so, it is the new best.
    fn probe(&mut self, cmp: Cmp, level: &Rational) -> Result<bool, Error> {
        let formula = self.linear.restrict(&self.formula, &self.term, cmp, level)?;
        let Some(point) = solve(self.solver, &formula)? else { return Ok(false) };
        self.best = point.value(&self.term)?;
        Ok(true)
    }

    fn improves(&mut self) -> Result<bool, Error> {
        self.probe(Cmp::Lt, &self.best.clone())
    }

    /// Moves to the least value, which must exist.
    fn descend(&mut self) -> Result<(), Error> {
        let whole = |n: i32| Rational::from_integer(n.into());
        // The least value is above `low`.
        let mut stride = whole(1);
        let mut low = loop {
            let level = self.best.ceil() - &stride;
            if !self.probe(Cmp::Le, &level)? {
                break level;
            }
            stride *= whole(4);
        };
        // The middle third narrows the interval. Once that is narrow enough, the least value is
        // the simplest number in it.
        while self.improves()? {
            for middle in [true, false] {
                let margin = (&self.best - &low) * whole(middle.into()) / whole(3);
                let level = simplest(&(&low + &margin), Some(&(&self.best - &margin)));
                if !self.probe(Cmp::Le, &level)? {
                    low = level;
                }
            }
        }
        Ok(())
    }
}

/// A number with the least denominator that is strictly between `low` and `high`, if there is one.
fn simplest(low: &Rational, high: Option<&Rational>) -> Rational {
    let floor = low.floor();
    let next = &floor + Rational::from_integer(1.into());
    match high {
        Some(high) if *high <= next => {
            let far = (*low != floor).then(|| (low - &floor).recip());
            simplest(&(high - &floor).recip(), far.as_ref()).recip() + floor
        }
        _ => next,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_simplest_number_has_the_least_denominator() {
        let ratio = |n: i32, d: i32| Rational::new(n.into(), d.into());
        for (low, high) in (-30..30).flat_map(|low| (low + 1..30).map(move |high| (low, high))) {
            let (low, high) = (ratio(low, 12), ratio(high, 12));
            let all = (1..).flat_map(|d| (-3 * d..3 * d).map(move |n| ratio(n, d)));
            let expected = all.into_iter().find(|r| low < *r && *r < high);
            assert_eq!(Some(simplest(&low, Some(&high))), expected);
        }
    }
}
