//! The elimination of stack clocks against a search for their values.

use crate::common::brute::{passes, satisfies, tuples};
use crate::common::prover::whole;
use crate::common::random::*;
use crate::common::*;
use proptest::{collection::vec, prelude::*};
use tpda_kernel::calculus::Calculus;
use tpda_kernel::guard::{Literal, MAX_CASES};
use tpda_kernel::lead::{Comparison, LeadTest};
use tpda_kernel::proof::Domain;
use tpda_kernel::*;

/// In thirds: `x` at the push, the time from the push to the pop, `x` at the pop, and the moment
/// of the push. `y` has the same two values as `x`, the other way round.
fn states() -> impl Strategy<Value = Vec<Vec<i64>>> {
    vec(vec(0..9i64, 4), 12)
}

/// Holds the elimination against a search up to `most`, on a grid with room for the stack clocks
/// between any two of the other fractions.
fn agrees(
    domain: Option<Domain>,
    (stack_clocks, most): (usize, i64),
    (push, pop): (&Constraint, Option<&Constraint>),
    states: &[Vec<i64>],
) {
    let (model, question) = (model(2, stack_clocks, &[]), to(0));
    let mut calculus = Calculus::new(&model, &question, domain.unwrap_or(whole(&model))).unwrap();
    calculus.eliminate(push, pop).unwrap();
    let guard = calculus.eliminated(push, pop).unwrap();
    let scale = stack_clocks as i64 + 1;
    let (unit, choices) = (3 * scale, tuples(stack_clocks, 0..=3 * scale * most));
    for state in states {
        let [before, delay, after, pushed] = [0, 1, 2, 3].map(|i| state[i] * scale);
        let holds = |c, x, values: &[i64], age| {
            satisfies(c, unit, &|var| match var {
                Var::Stack(z) => values[z.0 as usize] + age,
                X => x,
                _ => before + after - x,
            })
        };
        let expected = choices.iter().any(|values| {
            holds(push, before, values, 0) && pop.is_none_or(|pop| holds(pop, after, values, delay))
        });
        let at = |now, x| [now, now - x, now - (before + after - x)];
        let stamps = match pop {
            Some(_) => [at(pushed + delay, after), at(pushed, before), [0; 3]].concat(),
            None => [at(pushed, before), [0; 3], [0; 3]].concat(),
        };
        let found = passes(guard, domain.is_some(), unit, &stamps);
        assert_eq!(found, expected, "{push:?} {pop:?} {state:?}");
    }
}

const FRACTIONAL: Option<Domain> = Some(Domain::Fractional);
const INTEGRAL: &[Measure] = &[Measure::Value, Measure::Modulo(2), Measure::Floor];

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn one_fractional_stack_clock(push in constraints(&[X, Y, Z, Z], MEASURES), pop in constraints(&[X, Y, Z, Z], MEASURES), states in states()) {
        agrees(FRACTIONAL, (1, 14), (&push, Some(&pop)), &states);
        agrees(FRACTIONAL, (1, 14), (&push, None), &states);
    }

    #[test]
    fn two_dense_stack_clocks(push in constraints(&[X, Z, W], CLASSICAL), pop in constraints(&[X, Z, W], CLASSICAL), states in states()) {
        agrees(None, (2, 8), (&push, Some(&pop)), &states[..2]);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn two_fractional_stack_clocks(push in vec(atoms(&[X, Z, W], INTEGRAL), 2), pop in atoms(&[X, Z, W], MEASURES), states in states()) {
        agrees(FRACTIONAL, (2, 9), (&Constraint::And(push), Some(&pop)), &states[..3]);
    }
}

#[test]
fn congruences_are_tried_below_every_upper_bound_for_a_whole_period() {
    let states = Vec::from_iter(
        tuples(3, [0, 1, 3, 6, 9].into_iter()).into_iter().map(|s| [&s[..], &[1]].concat()),
    );
    let between = |low, high| and([gap(Z, X, Ge, low), gap(Z, X, Le, high)]);
    let pairs = [
        (gap(Z, X, Ge, 0), and([between(0, 2), residue(Z, 1, 4)])),
        (and([residue(Z, 1, 2), is(Z, Le, 5)]), residue(Z, 2, 3)),
        (and([residue(Z, 3, 4), is(Z, Le, 11)]), residue(Z, 2, 6)),
        (and([residue(Z, 1, 3), between(-1, 1)]), atom(Measure::Modulo(3), Z, Some(X), Ne, 1)),
        (and([residue(Z, 1, 3), residue(Z, 2, 3)]), TRUE),
        (TRUE, and([atom(Measure::Modulo(2), Z, None, Ne, 0), residue(Z, 0, 2)])),
    ];
    for (push, pop) in &pairs {
        agrees(FRACTIONAL, (1, 16), (push, Some(pop)), &states);
    }
}

#[test]
fn a_stack_clock_is_not_negative_at_its_push() {
    let states = tuples(4, 0..5);
    for domain in [None, FRACTIONAL] {
        agrees(domain, (1, 2), (&TRUE, Some(&is(Z, Lt, 1))), &states);
    }
}

#[test]
fn a_stack_clock_is_not_negative_whatever_the_number_of_control_clocks() {
    let (question, negative, free) = (to(0), is(Z, Lt, 0), TRUE);
    for model in (0..4).map(|clocks| model(clocks, 1, &[])) {
        for domain in [whole(&model), Domain::Dense { entries: 0 }, Domain::Fractional] {
            let mut calculus = Calculus::new(&model, &question, domain).unwrap();
            assert_eq!(calculus.eliminate(&negative, None), Ok(vec![]));
            assert_eq!(calculus.eliminate(&negative, Some(&free)), Ok(vec![]));
        }
    }
}

#[test]
fn stack_clocks_that_nothing_reads_cost_no_cases() {
    let (model, question) = (model(1, 16, &[]), to(0));
    let (push, pop) = (is(Z, Eq, 0), is(Z, Le, 1));
    let mut calculus = Calculus::new(&model, &question, Domain::Fractional).unwrap();
    assert_eq!(calculus.eliminate(&push, Some(&pop)).map(|cases| cases.len()), Ok(2));
}

#[test]
fn a_long_period_is_refused() {
    let (model, question) = (line(&[]), to(0));
    let periods = [MAX_CASES as i64 + 1, (1 << 40) + 1, 1 << 40, i64::MAX];
    let [long, odd, even, huge] = periods.map(|m| residue(Z, 1, m));
    let (fixed, longest) = (and([huge, is(Z, Eq, 5)]), residue(Z, 1, MAX_CASES as i64));
    let mut calculus = Calculus::new(&model, &question, Domain::Fractional).unwrap();
    assert!(calculus.eliminate(&longest, None).is_ok());
    assert_eq!(calculus.eliminate(&long, None), Err(Error::TooManyCases));
    assert_eq!(calculus.eliminate(&odd, Some(&even)), Err(Error::Overflow));
    assert_eq!(calculus.eliminate(&fixed, None), Err(Malformed("atom")));
}

#[test]
fn the_period_is_the_least_one_of_the_eliminated_clock() {
    let (model, question) = (line(&[]), to(0));
    let (push, pop) = (and([residue(X, 1, 10_007), residue(Z, 1, 32)]), residue(Z, 0, 32));
    let mut calculus = Calculus::new(&model, &question, Domain::Fractional).unwrap();
    assert!(calculus.eliminate(&push, Some(&pop)).is_ok());
}

#[test]
fn two_trivial_constraints_need_no_elimination() {
    let (model, question, any, some) = (line(&[]), to(0), TRUE, and([is(Z, Le, 1)]));
    let calculus = Calculus::new(&model, &question, Domain::Fractional).unwrap();
    let pairs = [(&any, None), (&any, Some(&any)), (&any, Some(&some)), (&some, Some(&any))];
    let known = pairs.map(|(push, pop)| calculus.eliminated(push, pop).is_some());
    assert_eq!(known, [true, true, false, false]);
}

/// A certificate records these very lists, so a change here breaks the stored ones.
#[test]
fn the_form_of_an_elimination_is_fixed() {
    let (model, question) = (line(&[]), to(0));
    let cases = |domain, push: Constraint| {
        Calculus::new(&model, &question, domain).unwrap().eliminate(&push, None).unwrap()
    };
    let lead =
        |from, to, comparison, constant| Literal::Lead(LeadTest { from, to, comparison, constant });
    let zero = atom(Measure::Frac, X, None, Eq, 0);
    let equal = [at_most(0, 1, 0), at_most(1, 0, 0)].map(Literal::Difference);
    let congruent = cases(Domain::Fractional, and([zero, residue(X, 1, 3)]));
    assert_eq!(congruent, [[lead(0, 1, Comparison::Congruent(3), 2), equal[0], equal[1]]]);
    let twice = cases(Domain::Fractional, and([is(X, Le, 1), is(X, Le, 1)]));
    assert_eq!(twice, cases(Domain::Fractional, is(X, Le, 1)));
    assert_eq!(twice[0], [lead(1, 0, Comparison::AtMost, 0)]);
}
