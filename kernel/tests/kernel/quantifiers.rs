//! Quantifier elimination from clock constraints.

use crate::common::brute::{satisfies, tuples};
use crate::common::random::*;
use crate::common::*;
use proptest::prelude::*;
use tpda_kernel::calculus::MAX_FRACTIONAL_CLOCKS;
use tpda_kernel::qe::{Equivalence, Quantified, satisfiable};
use tpda_kernel::*;

const CHANGED: Error = Unsound("an elimination step changes the meaning of the formula");
const FALSE: Constraint = Constraint::FALSE;

fn exists(body: Constraint) -> Quantified {
    Quantified::Exists(Clock(1), Box::new(Quantified::Constraint(body)))
}

fn forall(body: Constraint) -> Quantified {
    Quantified::Forall(Clock(1), Box::new(Quantified::Constraint(body)))
}

fn check(formula: &Quantified, steps: &[Constraint], result: &Constraint) -> Result<()> {
    Equivalence::check(2, formula.clone(), steps.to_vec(), result.clone()).map(drop)
}

/// Whether the constraint holds at `x` and `y` quarters.
fn holds(constraint: &Constraint, x: i64, y: i64) -> bool {
    satisfies(constraint, 4, &|var| if var == X { x } else { y })
}

const EVEN: &[Measure] = &[Measure::Value, Measure::Floor, Measure::Modulo(2), Measure::Frac];

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn satisfiable_means_that_there_is_a_solution(a in constraints(&[X, Y], MEASURES), b in atoms(&[X, Y], MEASURES)) {
        let both = and([a, b]);
        let expected = (0..48).any(|x| (0..48).any(|y| holds(&both, x, y)));
        prop_assert_eq!(satisfiable(2, &both), Ok(expected));
    }

    /// The step is a table of the truth at each region of `x`, which has period 2 from 6 on.
    #[test]
    fn a_step_passes_exactly_if_it_is_right(body in constraints(&[X, Y], EVEN), all in any::<bool>(), wrong in 0..16usize) {
        let region = |half: i64| {
            let floor = if half < 12 { atom(Measure::Floor, X, None, Eq, half / 2) } else { and([is(X, Ge, 6), residue(X, half / 2, 2)]) };
            and([floor, atom(Measure::Frac, X, None, if half % 2 == 0 { Eq } else { Gt }, 0)])
        };
        let truth = Vec::from_iter((0..16).map(|half| (0..60).any(|y| holds(&body, 2 * half, y) != all) != all));
        let table = |truth: &[bool]| Constraint::Or((0..16).filter(|&half| truth[half as usize]).map(region).collect());
        let formula = if all { forall(body.clone()) } else { exists(body.clone()) };
        let (right, wrong) = (table(&truth), table(&edited(&truth, |truth| truth[wrong] ^= true)));
        prop_assert_eq!(check(&formula, std::slice::from_ref(&right), &right), Ok(()));
        prop_assert_eq!(check(&formula, std::slice::from_ref(&wrong), &wrong), Err(CHANGED));
    }
}

#[test]
fn a_bound_clock_is_not_negative() {
    let (below, positive) = (exists(gap(Y, X, Lt, 0)), is(X, Gt, 0));
    assert_eq!(check(&below, &[is(X, Ne, 0)], &positive), Ok(()));
    assert_eq!(check(&below, &[TRUE], &TRUE), Err(CHANGED));
    assert_eq!(satisfiable(1, &is(X, Lt, 0)), Ok(false));
}

#[test]
fn there_is_a_least_fraction_and_no_largest() {
    let beyond = |cmp| exists(atom(Measure::Frac, Y, Some(X), cmp, 0));
    assert_eq!(check(&beyond(Gt), &[TRUE], &TRUE), Ok(()));
    assert_eq!(check(&beyond(Lt), &[TRUE], &TRUE), Err(CHANGED));
}

#[test]
fn steps_go_from_the_inside_out_and_from_left_to_right() {
    let (above, below) = (forall(gap(Y, X, Ge, -1)), exists(gap(Y, X, Lt, -2)));
    let either = Quantified::Or(vec![above.clone(), Quantified::Not(Box::new(below.clone()))]);
    let both = Quantified::Exists(Clock(0), Box::new(Quantified::And(vec![above, below])));
    let steps = [is(X, Le, 1), is(X, Gt, 2), FALSE];
    let proved = Equivalence::check(2, both.clone(), steps.to_vec(), FALSE).unwrap();
    assert_eq!(proved.parts(), (&both, &steps[..], &FALSE));
    assert_eq!(check(&either, &steps[..2], &is(X, Le, 2)), Ok(()));
    assert_eq!(check(&either, &steps[..2], &is(X, Lt, 2)), Err(CHANGED));
    assert_eq!(check(&either, &steps[..2], &is(X, Le, 3)), Err(CHANGED));
    assert_eq!(check(&either, &steps[..1], &is(X, Le, 2)), Err(Malformed("list of steps")));
    assert_eq!(check(&either, &steps, &is(X, Le, 2)), Err(Malformed("list of steps")));
}

#[test]
fn only_the_declared_clocks_may_occur() {
    for var in [Y, Z, Var::Elapsed] {
        assert_eq!(satisfiable(1, &is(var, Le, 1)), Err(Malformed("variable")));
    }
    for clocks in [MAX_FRACTIONAL_CLOCKS + 1, usize::MAX] {
        assert_eq!(satisfiable(clocks, &FALSE), Err(Error::TooManyClocks));
        let refused = Equivalence::check(clocks, exists(FALSE), vec![FALSE], FALSE);
        assert_eq!(refused.err(), Some(Error::TooManyClocks));
    }
    assert_eq!(satisfiable(MAX_FRACTIONAL_CLOCKS, &FALSE), Ok(false));
}

#[test]
fn clocks_that_nothing_reads_cost_no_cases() {
    assert_eq!(satisfiable(16, &is(X, Le, 1)), Ok(true));
}

#[test]
fn chains_through_three_clocks_keep_their_residues() {
    let third = Var::Clock(Clock(2));
    for offsets in tuples(3, 0..3) {
        let link = |a, b, k| atom(Measure::Modulo(3), a, Some(b), Eq, k);
        let cycle =
            and([link(X, Y, offsets[0]), link(Y, third, offsets[1]), link(third, X, offsets[2])]);
        assert_eq!(satisfiable(3, &cycle), Ok(offsets.iter().sum::<i64>() % 3 == 0));
    }
}

#[test]
fn the_last_clock_may_be_the_free_one() {
    let below = Quantified::Exists(Clock(0), Box::new(Quantified::Constraint(gap(X, Y, Lt, 0))));
    assert_eq!(check(&below, &[is(Y, Gt, 0)], &is(Y, Gt, 0)), Ok(()));
    assert_eq!(check(&below, &[TRUE], &TRUE), Err(CHANGED));
}
