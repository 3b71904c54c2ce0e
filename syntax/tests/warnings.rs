//! Warnings name what makes *unreachable* vacuous, and never a rule that can fire.

mod common;

use common::{Point, check, constraint, points, read};
use proptest::prelude::*;
use std::cell::Cell;
use tpda_kernel::{Clock, Var};
use tpda_syntax::print;

fn warnings(rules: &str) -> Vec<String> {
    let model = read(format!("clocks x, y stack clocks z initial p\n{rules}")).unwrap();
    model.warnings().iter().map(|warning| warning.message().to_owned()).collect()
}

fn contradictory(body: &str) -> bool {
    let found =
        warnings(&format!("rule r: p -> p {{ {body} }} rule s: p -> p {{ push a; pop a }}"));
    found.iter().any(|warning| warning.contains("contradict"))
}

#[test]
fn contradictions_within_a_rule() {
    for body in [
        "test false",
        "test x < 0",
        "test x < 1 && x > 2",
        "test x > 2; elapse; test x < 1",
        "reset x; test x > 0",
        "reset x, y; elapse; test x != y",
        "test floor(x) == 1; test x >= 2",
        "test frac(x) < 0",
        "test floor(x) == 0 mod 2 && floor(x) == 1 mod 4",
        "push a where z < 0",
        "push a where z > 3; elapse; pop a where z < 3",
        "push a; pop b",
        "elapse; reset x; pop a where z < x",
    ] {
        assert!(contradictory(body), "{body}");
    }
    for body in [
        "test x < 1; elapse; test x > 2",
        "test x > 2; reset x; test x < 1",
        "push a where z > 3; pop a; pop a where z < 3",
        "pop a where z > 3; pop a where z < 3",
        "reset x; elapse; push a where z < x",
    ] {
        assert!(!contradictory(body), "{body}");
    }
}

#[test]
fn rules_with_a_run_get_no_warning() {
    let model = common::small();
    let tests = || constraint(vec![Var::Clock(Clock(0)), Var::Clock(Clock(1))]);
    let warned = Cell::new(0);
    check(2000, (tests(), tests(), points()), |(first, second, points)| {
        let [a, b] = [&first, &second].map(|test| print::constraint(test, model.vocabulary()));
        if contradictory(&format!("test {a}; reset x; elapse; test {b}")) {
            warned.set(warned.get() + 1);
            for point in points {
                let [_, _, _, y, delay, _] = point.0;
                let after = Point([0, 0, delay, y + delay, 0, 0]);
                prop_assert!(!point.constraint(&first) || !after.constraint(&second));
            }
        }
        Ok(())
    });
    assert!(warned.get() > 200);
}

#[test]
fn rules_that_no_path_enables_and_symbols_that_stay() {
    let found = warnings(
        "rule call: p -> q { push frame }  rule again: q -> q { push frame }
         rule back: q -> r { pop farme }   rule on: r -> p { }",
    );
    let expected = [
        "symbol `frame` is pushed but never popped",
        "rule `back` can never fire: no run pushes `farme`",
        "rule `on` can never fire: no run from the initial location reaches `r`",
    ];
    assert_eq!(found, expected);
    assert_eq!(warnings("rule b: q -> p { pop f } rule a: p -> q { push f }"), [""; 0]);
}

#[test]
fn many_warnings_are_counted() {
    let found = warnings(&String::from_iter((0..50).map(|i| format!("rule r{i}: q -> q {{}}"))));
    assert_eq!((found.len(), &found[20][..]), (21, "30 more not shown"));
}

#[test]
fn tchecker_files_get_them_too() {
    let text = "system:s\nevent:a\nclock:1:x\nprocess:P
        location:P:p{initial: : invariant:x<=3}\nlocation:P:q{}
        edge:P:p:p:a{provided:x>=3}[push:f]
        edge:P:p:q:a{provided:x>3}[]\n
        edge:P:q:p:a{}[]";
    let warnings = read(text).unwrap().warnings();
    let found = Vec::from_iter(warnings.iter().map(|w| (w.line().unwrap(), w.message())));
    let expected = [
        (7, "symbol `f` is pushed but never popped"),
        (8, "rule `e1` can never fire: its operations contradict each other"),
        (10, "rule `e2` can never fire: no run from the initial location reaches `q`"),
    ];
    assert_eq!(found, expected);
}
