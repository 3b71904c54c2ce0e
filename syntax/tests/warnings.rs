//! Warnings name what makes *unreachable* vacuous, and never a rule that can fire.

mod common;

use common::{Point, check, constraint, points, read};
use proptest::prelude::*;
use std::cell::Cell;
use tpda_kernel::{Clock, Var};
use tpda_syntax::{Request, print};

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

fn warnings_for(text: &str, edit: impl FnOnce(&mut Request)) -> Vec<String> {
    let mut request = Request::default();
    edit(&mut request);
    let found = read(text).unwrap().warnings_for(&request);
    found.iter().map(|warning| warning.message().to_owned()).collect()
}

#[test]
fn a_request_changes_what_is_vacuous() {
    let text = "clocks x initial p rule a: p -> p { elapse } rule b: q -> p { }";
    assert_eq!(warnings_for(text, |_| {}).len(), 1);
    let all_fire = |request: &mut Request| request.from = Some("q".into());
    assert_eq!(warnings_for(text, all_fire), [""; 0]);
    for condition in ["x < 0", "x < 1 && x > 2", "floor(x) == 0 mod 2 && floor(x) == 1 mod 4"] {
        let found = warnings_for(text, |request| {
            all_fire(request);
            (request.start, request.end) = (Some(condition.into()), Some(condition.into()));
        });
        assert_eq!(found, ["no clock values satisfy it, so there is no run"; 2]);
    }
}

#[test]
fn a_model_in_which_time_never_passes() {
    let text = "clocks x stack clocks z initial p
        rule a: p -> q { test x > 1 } rule b: p -> r { test x < 1; push f where z > 1; pop f }";
    let never = "rule `a` can never fire: it needs a clock above 0, and no rule has `elapse`";
    assert_eq!(warnings_for(text, |_| {}), [never]);
    assert_eq!(warnings_for(text, |request| request.start = Some("any".into())), [""; 0]);
    assert_eq!(warnings_for(&format!("{text} rule c: p -> p {{ elapse }}"), |_| {}), [""; 0]);
}

const NETWORK: &str = "system:s\nevent:a\nevent:b\nclock:1:x\nint:1:0:3:0:n
    process:P\nlocation:P:p{initial:}\nprocess:Q\nlocation:Q:p{initial:}\n";

#[test]
fn edges_that_need_an_impossible_integer_or_partner() {
    let found = |rest: &str| warnings_for(&format!("{NETWORK}{rest}"), |_| {}).concat();
    for (guard, fires) in [
        ("n==7", false),
        ("n>3", false),
        ("n<0", false),
        ("n==2", true),
        ("n>=3", true),
        ("n!=0", true),
    ] {
        let said = found(&format!("edge:P:p:p:a{{provided:{guard}}}"));
        assert_eq!(!said.contains("outside its range"), fires, "{guard}");
    }
    assert!(found("edge:P:p:p:a\nsync:P@a:Q@b").contains("has no edge to take"));
    assert_eq!(found("edge:P:p:p:a\nsync:P@a:Q@b?"), "");
    assert_eq!(found("edge:P:p:p:a\nedge:Q:p:p:a\nsync:P@a:Q@b\nsync:P@a:Q@a"), "");
}

#[test]
fn a_rounded_bound_on_a_clock_gets_a_note() {
    let found = |guard| warnings_for(&format!("{NETWORK}edge:P:p:p:a{{provided:{guard}}}"), |_| {});
    for guard in ["x==3/2", "n==0 && (3/2)+1<x"] {
        assert_eq!(found(guard), ["`3/2` is a division of integers, and is rounded"]);
    }
    for guard in ["x==4/2", "n==3/2 && x<1", "x<n/2"] {
        assert_eq!(found(guard), [""; 0], "{guard}");
    }
}
