//! The translation of every kind of atom, in both domains, against its meaning.

use crate::common::brute::{passes, satisfies, tuples, within};
use crate::common::prover::{differences, whole};
use crate::common::random::*;
use crate::common::*;
use proptest::{collection::vec, prelude::*};
use tpda_kernel::calculus::Calculus;
use tpda_kernel::lead::Leads;
use tpda_kernel::proof::Domain;
use tpda_kernel::*;

/// Thirds give every order of three fractions.
const UNIT: i64 = 3;

/// Every atom on `left` and `right` with a small constant, and its negation.
fn every_atom(left: Var, right: Option<Var>) -> impl Iterator<Item = Constraint> {
    let kinds = MEASURES.iter().flat_map(|&measure| COMPARISONS.map(|cmp| (measure, cmp)));
    let atoms = kinds.flat_map(move |(m, cmp)| [-1, 0, 2].map(|k| proper(m, left, right, cmp, k)));
    atoms.flat_map(|atom| [Constraint::Not(Box::new(atom.clone())), atom])
}

/// Whether the dense domain can express the atom.
fn classical(constraint: &Constraint) -> bool {
    match constraint {
        Constraint::Atom(a) => {
            a.measure == Measure::Value || (a.measure == Measure::Floor && a.right.is_none())
        }
        Constraint::Not(inner) => classical(inner),
        _ => unreachable!(),
    }
}

#[test]
fn every_atom_means_the_same_on_timestamps() {
    let (model, question) = (model(2, 0, &[]), to(0));
    let dense = Calculus::new(&model, &question, whole(&model)).unwrap();
    let fractional = Calculus::new(&model, &question, Domain::Fractional).unwrap();
    let points = tuples(2, 0..=10);
    for c in [None, Some(Y), Some(X)].into_iter().flat_map(|right| every_atom(X, right)) {
        let guards = [&dense, &fractional].map(|calculus| calculus.op_guard(Op::Test(&c)));
        assert_eq!(guards[0].as_ref().err(), (!classical(&c)).then_some(&Error::NotClassical));
        for point in &points {
            let value = |var| point[usize::from(var == Y)];
            let expected = satisfies(&c, UNIT, &value);
            assert_eq!(c.holds(UNIT.into(), &|var| Ok(value(var).into())), Ok(expected), "{c:?}");
            for now in 0..UNIT {
                let stamps = [now, now - point[0], now - point[1]];
                for (guard, fractional) in guards.iter().zip([false, true]) {
                    let Ok(guard) = guard else { continue };
                    assert_eq!(
                        passes(guard, fractional, UNIT, &stamps),
                        expected,
                        "{c:?} {stamps:?}"
                    );
                }
            }
        }
        assert!(guards[1].is_ok());
    }
}

#[test]
fn the_end_condition_reads_the_duration_and_the_first_values() {
    let (model, first) = (model(2, 0, &[]), |x| Var::Initial(Clock(x)));
    let pairs = [
        (Var::Elapsed, None),
        (Y, Some(Var::Elapsed)),
        (first(1), None),
        (first(0), Some(first(1))),
    ];
    for end in pairs.into_iter().flat_map(|(left, right)| every_atom(left, right)) {
        let question = edited(&to(0), |question| question.end = end.clone());
        let guard =
            Calculus::new(&model, &question, Domain::Fractional).unwrap().end_guard().unwrap();
        for point in tuples(2, 0..=7) {
            let (a, b) = (point[0], point[1]);
            let value = |var| if var == Var::Elapsed || var == first(0) { a } else { b };
            let stamps = [a, -50, a - b, 0, -a, -b, 0];
            assert_eq!(
                passes(&guard, true, UNIT, &stamps),
                satisfies(&end, UNIT, &value),
                "{end:?}"
            );
        }
    }
}

#[test]
fn a_bound_means_a_difference_of_clocks() {
    let (model, question) = (model(2, 0, &[]), to(0));
    let sides = [None, Some(Clock(0)), Some(Clock(1))];
    for (domain, choice) in [whole(&model), Domain::Fractional]
        .into_iter()
        .flat_map(|domain| tuples(3, 0..3).into_iter().map(move |choice| (domain, choice)))
    {
        let calculus = Calculus::new(&model, &question, domain).unwrap();
        let (left, right, constant) = (choice[0] as usize, choice[1] as usize, choice[2] - 1);
        for strict in [false, true] {
            let op = Op::Bound { left: sides[left], right: sides[right], strict, constant };
            let guard = calculus.op_guard(op).unwrap();
            for point in tuples(2, 0..=7) {
                let values = [0, point[0], point[1]];
                let expected = values[left] - values[right] + i64::from(strict) <= constant * UNIT;
                let stamps = values.map(|value| 1 - value);
                assert_eq!(passes(&guard, domain == Domain::Fractional, UNIT, &stamps), expected);
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    /// Also: no clock is negative at the start, and time starts at 0.
    #[test]
    fn the_cases_of_start_are_exactly_its_states(start in constraints(&[X, Y], MEASURES), floors in vec(-2..=0, 2)) {
        let (model, question) = (model(2, 0, &[]), starting(start.clone(), 0));
        let calculus = Calculus::new(&model, &question, Domain::Fractional).unwrap();
        let cases = calculus.start(&calculus.leads_at(&floors).unwrap()).unwrap();
        let cases = Vec::from_iter(cases.iter().map(|case| differences(&case.zone)));
        for point in tuples(3, -1..UNIT) {
            let value = |var| {
                let x = usize::from(var == Y);
                -i64::from(floors[x]) * UNIT - point[1 + x]
            };
            let expected = point[0] == 0 && !point.contains(&-1) && value(X) >= 0 && value(Y) >= 0
                && satisfies(&start, UNIT, &value);
            let fractions = [&point[..], &point, &[0]].concat();
            let found = cases.iter().any(|case| case.iter().all(|d| within(d, UNIT, &fractions)));
            prop_assert_eq!(found, expected, "{:?}", point);
        }
    }

    #[test]
    fn the_dense_cases_of_start_are_exactly_its_states(start in constraints(&[X, Y], CLASSICAL)) {
        let (model, question) = (model(2, 0, &[]), starting(start.clone(), 0));
        let calculus = Calculus::new(&model, &question, Domain::Dense { entries: 0 }).unwrap();
        let cases = calculus.start(&Leads::default()).unwrap();
        let cases = Vec::from_iter(cases.iter().map(|case| differences(&case.zone)));
        for point in tuples(2, -1..9) {
            let expected = !point.contains(&-1) && satisfies(&start, UNIT, &|var| point[usize::from(var == Y)]);
            let stamps = [0, -point[0], -point[1]];
            prop_assert_eq!(cases.iter().any(|case| case.iter().all(|d| within(d, UNIT, &stamps))), expected);
        }
    }

    #[test]
    fn a_boolean_combination_holds_as_its_parts_do(c in constraints(&[X, Y], MEASURES), point in vec(0..12i64, 2)) {
        let value = |var| point[usize::from(var == Y)];
        prop_assert_eq!(c.holds(UNIT.into(), &|var| Ok(value(var).into())), Ok(satisfies(&c, UNIT, &value)));
    }
}

#[test]
fn a_case_that_another_contains_is_dropped() {
    let (model, wide, narrow) = (line(&[]), is(X, Le, 2), is(X, Le, 1));
    for start in [or([wide.clone(), narrow.clone()]), or([narrow, wide])] {
        let question = starting(start, 0);
        let calculus = Calculus::new(&model, &question, whole(&model)).unwrap();
        assert_eq!(calculus.start(&Leads::default()).unwrap().len(), 1);
    }
}

#[test]
fn a_lead_that_settles_an_integral_atom_leaves_the_order_open() {
    let (model, question) = (model(2, 0, &[]), to(0));
    let calculus = Calculus::new(&model, &question, Domain::Fractional).unwrap();
    let (leads, all) = (calculus.leads_at(&[-2, -1]).unwrap(), vec![calculus.universe().unwrap()]);
    let guard = calculus.op_guard(Op::Test(&atom(Measure::Floor, X, Some(Y), Le, 2))).unwrap();
    assert_eq!(guard.cut(all.clone(), &leads), Ok(all));
}

#[test]
fn equal_fractions_are_one_case() {
    let (model, question) = (model(2, 0, &[]), to(0));
    let calculus = Calculus::new(&model, &question, Domain::Fractional).unwrap();
    let guard = calculus.op_guard(Op::Test(&atom(Measure::Frac, X, Some(Y), Eq, 0))).unwrap();
    assert_eq!(guard.cut(vec![calculus.universe().unwrap()], &Leads::default()).unwrap().len(), 1);
}
