//! The conditions under which a theorem answers a request. Without any one of them, a true theorem
//! would give a false claim.

use crate::{CALL, pinned, replay};
use std::fs;
use tpda_certs::{Certified, Goal, Point, Reduced, Sense};
use tpda_engine::Options;
use tpda_kernel::formula::Variable;
use tpda_kernel::{Theorem, proof::Proof};
use tpda_syntax::{Model, ReadOptions, Request, narrow};
use tpda_tests::{Scratch, root, tpda_check};

fn read(path: &str) -> (Vec<u8>, Model) {
    let text = fs::read(root().join(path)).unwrap();
    let model = Model::read(&text, &ReadOptions::default()).unwrap();
    (text, model)
}

fn request(to: &str, condition: Option<&str>) -> Request {
    let mut request = Request::default();
    (request.to, request.start) = (Some(to.into()), Some("any".into()));
    request.condition = condition.map(String::from);
    request
}

fn verdict<'m>(model: &'m Model, request: &Request) -> Theorem<'m> {
    let question = narrow(&model.question(request).unwrap()).0;
    tpda_engine::reach(model.automaton(), question, &Options::default()).unwrap()
}

fn relation<'m>(model: &'m Model, request: &Request, counts: bool) -> Theorem<'m> {
    let question = narrow(&model.question(request).unwrap()).0;
    tpda_engine::relation(model.automaton(), question, counts, &Options::default()).unwrap()
}

/// The claim up to its request, which a replay must give too, or why there is none.
fn conclude(source: &(Vec<u8>, Model), request: Request, goal: Goal, theorem: Theorem) -> String {
    match Certified::new(&source.1, request, goal, theorem) {
        Err(why) => format!("invalid: {why}"),
        Ok(certified) => {
            let replayed = replay(&source.0, &certified.to_bytes(), |c| c.claim().to_owned());
            assert_eq!(replayed.unwrap(), certified.claim());
            certified.claim().split_once(": ").unwrap().0.to_owned()
        }
    }
}

#[test]
fn a_theorem_about_other_runs_or_another_model_is_checked_anew() {
    let call = read(CALL);
    let late = verdict(&call.1, &request("late", None));
    assert!(conclude(&call, request("done", None), Goal::Verdict, late).starts_with("invalid"));
    let text = String::from_utf8_lossy(&call.0).replace("x > 5", "x > 4").into_bytes();
    let other = (text.clone(), Model::read(&text, &ReadOptions::default()).unwrap());
    let late = verdict(&call.1, &request("late", None));
    assert!(conclude(&other, request("late", None), Goal::Verdict, late).starts_with("invalid"));
}

#[test]
fn a_proof_must_be_of_the_kind_that_is_asked() {
    let (call, done) = (read(CALL), request("done", None));
    let minimum = Goal::Optimum(Sense::Minimize, "elapsed".into());
    let point = Goal::Point(Point { unit: 1, numerators: Vec::new() });
    let runs =
        [Goal::Locations, Goal::Relation, minimum, point].map(|g| (g, verdict(&call.1, &done)));
    let zones = [Goal::Verdict, Goal::Locations].map(|g| (g, relation(&call.1, &done, false)));
    for (goal, theorem) in runs.into_iter().chain(zones) {
        let why = conclude(&call, done.clone(), goal, theorem);
        assert_eq!(why, "invalid: the proof answers another kind of question");
    }
}

#[test]
fn only_unreachable_survives_an_inexact_narrowing() {
    let (call, doubling) = (read(CALL), read("examples/doubling.tpda"));
    let ask = |source: &(Vec<u8>, Model), condition| {
        let request = request("done", Some(condition));
        let theorem = verdict(&source.1, &request);
        let derived = matches!(theorem.proof(), Proof::Reachable(_));
        (derived, conclude(source, request, Goal::Verdict, theorem))
    };
    assert_eq!(ask(&call, "elapsed < 2 && count.call == 1").1, "unreachable");
    assert_eq!(ask(&call, "elapsed == 3 && count.call == 1").1, "reachable");
    assert_eq!(ask(&call, "count.call == 2").1, "invalid: the run's condition fails");
    assert_eq!(ask(&doubling, "elapsed > 5"), (true, "reachable".into()));
    let ignored = "invalid: the proof ignores part of the run's condition";
    assert_eq!(ask(&doubling, "count.work == 3"), (true, ignored.into()));

    let counted = request("done", Some("count.call == 2"));
    let zones = || relation(&call.1, &counted, false);
    let minimum = Goal::Optimum(Sense::Minimize, "elapsed".into());
    assert_eq!(conclude(&call, counted.clone(), minimum, zones()), ignored);
    let why = conclude(&call, counted.clone(), Goal::Relation, zones());
    assert_eq!(why, "invalid: the proof ignores the run's condition");
}

#[test]
fn optima_are_read_off_the_zones() {
    use Sense::{Maximize, Minimize};
    let call = read(CALL);
    let cases = [
        ("done", "true", Minimize, "elapsed", "minimum of elapsed is 2, attained"),
        ("done", "true", Maximize, "elapsed", "maximum of elapsed is 6, attained"),
        ("done", "pre.x > 0", Maximize, "elapsed", "supremum of elapsed is 6, not attained"),
        ("done", "post.x > 3", Minimize, "post.x", "infimum of post.x is 3, not attained"),
        ("done", "post.x > 3 || post.x == 3", Minimize, "post.x", " is 3, attained"),
        ("done", "true", Maximize, "pre.x", "maximum of pre.x is 1, attained"),
        ("done", "true", Maximize, "elapsed - post.x", " is 1, attained"),
        ("done", "true", Minimize, "7 - 3 * post.x", " is -8, attained"),
        ("done", "true", Maximize, "7 - 3 * post.x", " is 1, attained"),
        ("done", "true", Maximize, "pre.x + elapsed - post.x", " is 1, attained"),
        ("done", "true", Maximize, "4", "maximum of 4 is 4, attained"),
        ("idle", "true", Maximize, "pre.x", "pre.x is unbounded above"),
        ("idle", "true", Minimize, "-pre.x", " is unbounded below"),
        ("late", "true", Minimize, "elapsed", "unreachable, so no minimum of elapsed"),
        ("done", "true", Minimize, "elapsed + post.x", "not a difference of timestamps"),
        ("done", "true", Minimize, "post.x - pre.x", "not a difference of timestamps"),
        ("done", "true", Minimize, "floor(elapsed)", "not a difference of timestamps"),
        ("done", "true", Minimize, "count.call", "not a difference of timestamps"),
    ];
    for (to, condition, sense, term, expected) in cases {
        let request = request(to, Some(condition));
        let theorem = relation(&call.1, &request, false);
        let claim = conclude(&call, request, Goal::Optimum(sense, term.into()), theorem);
        assert!(claim.ends_with(expected), "{term}: {claim}");
    }
}

#[test]
fn a_point_solves_the_relation_and_the_condition() {
    let call = read(CALL);
    let ask = |counts, condition, unit, value: &dyn Fn(Variable) -> i128| {
        let theorem = relation(&call.1, &request("done", None), counts);
        let formula = call.1.parse_formula(condition).unwrap();
        let variables = Point::variables(&theorem.formula().unwrap(), &formula);
        let point = Point { unit, numerators: variables.into_iter().map(value).collect() };
        conclude(&call, request("done", Some(condition)), Goal::Point(point), theorem)
    };
    let lasting = |n| move |v| if matches!(v, Variable::Pre(_)) { 0 } else { n };
    assert_eq!(ask(false, "2 * elapsed == 5", 2, &lasting(5)), "reachable");
    assert!(ask(false, "elapsed == 3", 2, &lasting(5)).ends_with("not satisfy the condition"));
    assert!(ask(false, "elapsed == 9", 1, &lasting(9)).ends_with("not in the relation"));
    assert!(ask(false, "elapsed == 0", 0, &lasting(0)).ends_with("is not positive"));
    assert!(ask(false, "count.call == 3", 1, &lasting(3)).ends_with("has no counts"));
    assert!(ask(true, "true", 2, &lasting(5)).ends_with("a fraction to an integer variable"));

    let (done, short) = (request("done", None), Point { unit: 1, numerators: vec![0] });
    let theorem = relation(&call.1, &done, false);
    assert!(conclude(&call, done, Goal::Point(short), theorem).ends_with("has other variables"));
}

#[test]
fn a_reduced_model_is_named_by_its_text() {
    let claim = |text: &str| {
        let reduced = Reduced::read(text.to_owned()).unwrap();
        let theorem = relation(reduced.model(), &request("p", None), false);
        let certified = Certified::of_reduced(&reduced, request("p", None), theorem).unwrap();
        let replayed = replay(&read(CALL).0, &certified.to_bytes(), |c| c.claim().to_owned());
        assert_eq!(replayed.unwrap(), certified.claim());
        certified.claim().to_owned()
    };
    assert!(claim("initial p").contains("of the reduced model only, not of the original"));
    assert_ne!(claim("initial p"), claim("initial p rule r: p -> p { elapse }"));
}

#[test]
fn the_relation_of_a_reduced_model_must_carry_its_claim() {
    let reduced = Reduced::read("initial p rule r: p -> p { elapse }".to_owned()).unwrap();
    let theorem = relation(reduced.model(), &request("p", None), false);
    let certified = Certified::of_reduced(&reduced, request("p", None), theorem).unwrap();
    let scratch = Scratch::new();
    let cert = scratch.write("cert", certified.to_bytes());
    let check = |text| tpda_check(&[CALL, &cert, "--relation", &scratch.write("relation", text)]);
    check(certified.smtlib().unwrap()).ok();
    check(certified.cases().unwrap().unwrap()).exits(1).says("is not the certified relation");
}

#[test]
fn a_wrong_result_of_an_elimination_is_refused() {
    let pinned = pinned().into_iter().find(|pinned| pinned.name == "qe.cert").unwrap();
    let mut bytes = pinned.bytes;
    let last = bytes.iter().rposition(|byte| (b'1'..b'9').contains(byte)).unwrap();
    bytes[last] += 1;
    assert!(replay(&pinned.model, &bytes, |_| ()).unwrap_err().contains("changes the meaning"));
}
