//! `narrow` keeps every run, and is exact when it says so.

mod common;

use common::{check, formula, points, request, small};
use proptest::prelude::*;
use std::cell::Cell;
use tpda_kernel::calculus::Calculus;
use tpda_kernel::formula::{Formula, Term, Variable};
use tpda_kernel::{Cmp, Constraint, Start, proof::Domain};
use tpda_syntax::{narrow, print};

#[test]
fn agrees_with_evaluation() {
    let model = small();
    let base = model.question(&request(|r| r.end = Some("x != 1".into()))).unwrap();
    let (exact_cases, weakened_cases) = (Cell::new(0), Cell::new(0));
    check(10_000, (formula(), any::<bool>(), points()), |(condition, zero, points)| {
        let mut question = base.clone();
        question.start = if zero { Start::Zero } else { Start::Where(Constraint::TRUE) };
        question.condition = Some(condition.clone());
        let (mut narrowed, exact) = narrow(&question);
        let guard = Calculus::new(model.automaton(), &narrowed, Domain::Fractional)?.end_guard();
        prop_assert!(guard.is_ok(), "the kernel refuses {:?}", narrowed.end);
        for mut point in points {
            if zero {
                point.0[..2].fill(0);
            }
            let before = point.formula(&condition) && point.constraint(&base.end);
            let after = point.constraint(&narrowed.end);
            prop_assert!(if exact { before == after } else { !before || after }, "{point:?}");
        }
        let counter = if exact { &exact_cases } else { &weakened_cases };
        counter.set(counter.get() + usize::from(narrowed.end != base.end));
        prop_assert_eq!(&narrowed.condition, &None);
        (narrowed.end, narrowed.condition) = (question.end.clone(), Some(condition));
        prop_assert_eq!(narrowed, question);
        Ok(())
    });
    assert!(exact_cases.get() > 2000 && weakened_cases.get() > 300);
}

/// Certificates depend on these results, so they must never change.
#[test]
fn results_are_stable() {
    let model = small();
    for (start, condition, end, exact) in [
        ("any", "2 * elapsed <= 6", "elapsed <= 3", true),
        ("any", "3 <= elapsed <= 5", "elapsed >= 3 && elapsed <= 5", true),
        ("any", "!(post.x > elapsed || pre.x == pre.y)", "x <= elapsed && pre.x != pre.y", true),
        (
            "any",
            "frac(elapsed) > 0 || floor(pre.x) < 5/2",
            "frac(elapsed) > 0 || floor(pre.x) <= 2",
            true,
        ),
        ("any", "floor(post.x) - floor(post.y) == 5 mod 3", "floor(x) - floor(y) == 2 mod 3", true),
        ("any", "elapsed == 0 mod 2", "frac(elapsed) == 0 && floor(elapsed) == 0 mod 2", true),
        ("any", "frac(post.x) < 1", "true", true),
        ("zero", "post.x > pre.x + 1", "x > 1", true),
        ("any", "post.x > pre.x + 1", "x > 1", false),
        ("any", "elapsed <= 7/2", "elapsed < 4", false),
        ("any", "elapsed == 1.5", "elapsed < 2 && elapsed > 1", false),
        ("any", "post.x + post.y <= 4", "x <= 4 && y <= 4", false),
        ("any", "count.call == 3 && elapsed < 1", "elapsed < 1", false),
        ("any", "count.call == 3 || elapsed < 1", "true", false),
        ("any", "count.call < 0", "false", true),
    ] {
        let asked =
            request(|r| (r.start, r.condition) = (Some(start.into()), Some(condition.into())));
        let (narrowed, is_exact) = narrow(&model.question(&asked).unwrap());
        let printed = print::constraint(&narrowed.end, model.vocabulary());
        assert_eq!((&printed[..], is_exact), (end, exact), "{condition}");
    }
}

#[test]
fn extreme_numbers_are_left_to_the_condition() {
    let mut question = small().question(&request(|_| {})).unwrap();
    let elapsed = |k, constant| Term::new([(k, Variable::Elapsed)], constant);
    for condition in [
        Formula::Compare(elapsed(1, i64::MIN), Cmp::Ge),
        Formula::Compare(elapsed(1, -i64::MAX), Cmp::Le),
        Formula::Compare(elapsed(i64::MIN, 1), Cmp::Ne),
        Formula::Multiple(elapsed(1, 0), i64::MAX),
        Formula::Multiple(elapsed(1, 0), 0),
        Formula::Multiple(elapsed(1, 0), -2),
    ] {
        question.condition = Some(condition);
        let (narrowed, exact) = narrow(&question);
        assert!(narrowed.end.is_true() && !exact, "{:?}", question.condition);
    }
}
