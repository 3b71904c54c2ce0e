//! The side conditions of *closed*. Most forgeries are honest proofs about a neighbouring model or
//! question, offered for one that has a run.

use crate::common::prover::*;
use crate::common::*;
use tpda_kernel::dbm::Bound;
use tpda_kernel::lead::Lead;
use tpda_kernel::proof::*;
use tpda_kernel::*;

const UNCOVERED: Error = Unsound("a rule instance has no covering node");
const ELSEWHERE: Error = Unsound("the node is at another point");
const OTHER_FRAME: Error = Unsound("the node is in another frame");

/// The closure of a proof of *unreachable* that the kernel accepts.
#[track_caller]
fn honest(prove: Prove, model: &Model, question: &Question) -> Closure {
    let proof = prove(model, question);
    let theorem = accepted(model, question, proof.unreachable());
    assert!(matches!(theorem.conclusion(), Conclusion::Unreachable));
    proof.closure
}

/// The reason for which a false *unreachable* is refused, with the rule that refuses it.
#[track_caller]
fn lie(model: &Model, question: &Question, closure: Closure) -> (&'static str, Error) {
    assert!(has_run(model, question), "the claim is true");
    let error = refusal(model, question, Proof::Unreachable(closure));
    (if let Error::At(rule, ..) = error { rule } else { "" }, error.cause().clone())
}

/// Two steps, which lead to 2 only if `first` lets `x` reach 2.
fn two_steps(first: Constraint) -> Model {
    model(1, 0, &[(0, &[Elapse, Op::Test(first)], 1), (1, &[test(X, Ge, 2)], 2)])
}

#[test]
fn no_node_may_end_a_run() {
    for prove in BOTH {
        honest(prove, &two_steps(is(X, Lt, 2)), &to(2));
        let model = two_steps(is(X, Le, 2));
        let cause = Unsound("a run may end at the target");
        assert_eq!(lie(&model, &to(2), prove(&model, &to(2)).closure), ("Step", cause.clone()));
        assert_eq!(lie(&model, &to(0), prove(&model, &to(0)).closure), ("Step", cause));
    }
}

#[test]
fn an_empty_list_of_nodes_is_not_closed() {
    let model = line(&[]);
    for prove in BOTH {
        let mut closure = honest(prove, &model, &to(2));
        closure.summaries.nodes.clear();
        closure.covers.clear();
        assert_eq!(lie(&model, &to(1), closure.clone()), ("Start", Malformed("node index")));
        closure.starts[0].covers.clear();
        assert_eq!(lie(&model, &to(1), closure.clone()).1, UNCOVERED);
        closure.starts.clear();
        assert_eq!(lie(&model, &to(1), closure).1, Malformed("start class"));
    }
}

#[test]
fn every_start_location_and_start_case_is_covered() {
    let model = line(&[test(X, Ge, 2)]);
    let closure = honest(dense, &model, &to(1));
    let two = edited(&to(1), |question| question.from.push(location(1)));
    assert_eq!(lie(&model, &two, closure.clone()).1, UNCOVERED);
    let twice = edited(&closure, |closure| closure.starts[0].covers.push(NodeId(0)));
    assert_eq!(lie(&model, &two, twice), ("Start", ELSEWHERE));
    let cases = starting(or([is(X, Eq, 0), is(X, Eq, 2)]), 1);
    assert_eq!(lie(&model, &cases, closure.clone()).1, UNCOVERED);
    assert!(matches!(lie(&model, &starting(TRUE, 1), closure), ("Start", Error::Outside(_))));
}

#[test]
fn a_start_in_a_called_frame_does_not_count() {
    // The frame is entered at 0 in the start state. Were it the top frame too, nothing would end.
    let model = model(1, 0, &[(0, &[push(0, TRUE)], 0)]);
    let mut closure = honest(dense, &model, &to(1));
    let nodes = &mut closure.summaries.nodes;
    let entry = nodes.iter().position(|node| node.frame.is_some()).unwrap();
    closure.starts[0].covers = vec![NodeId(entry as u32)];
    assert_eq!(lie(&model, &to(0), closure), ("Start", OTHER_FRAME));
}

#[test]
fn start_classes_contain_zero_and_are_closed_under_ticks_and_resets() {
    let model = model(2, 0, &[(0, &[test(X, Ge, 1), test(Y, Lt, 1)], 1)]);
    let all = starting(TRUE, 1);
    let zero = honest(fractional, &model, &to(1));
    assert_eq!(lie(&model, &all, zero.clone()).1, Unsound("the start classes are not closed"));
    let stuck = edited(&zero, |closure| closure.starts[0].next = vec![0; 3]);
    assert!(too_strong(&lie(&model, &all, stuck.clone()).1));
    refused(&model, &to(1), Proof::Unreachable(stuck), Unsound("the start classes are not closed"));

    let (model, question) = (line(&[]), starting(TRUE, 2));
    let closure = honest(fractional, &model, &question);
    let forged = |edit: fn(&mut Closure)| {
        refusal(&model, &question, Proof::Unreachable(edited(&closure, edit)))
    };
    assert!(too_strong(&forged(|closure| closure.starts[1].next[1] = 1)));
    assert!(too_strong(&forged(|closure| closure.starts[1].next[0] = 1)));
    assert!(too_strong(&forged(|closure| closure.starts[1].kept = closure.starts[0].kept)));
    assert_eq!(forged(|closure| closure.starts[1].next[0] = 99), Malformed("start class"));
}

#[test]
fn the_first_start_class_contains_zero() {
    // On any other class the start condition has no case, and no node would be needed.
    let model = line(&[]);
    let mut closure = honest(fractional, &model, &to(2));
    let others = fractional(&model, &starting(TRUE, 2)).closure;
    let far = others.summaries.leads[others.starts[2].leads.0 as usize].clone();
    let far = add_leads(&mut closure.summaries, far);
    closure.summaries.nodes.clear();
    closure.covers.clear();
    closure.starts =
        vec![StartClass { leads: LeadsId(0), next: vec![], kept: far, covers: vec![] }];
    assert!(too_strong(&lie(&model, &to(1), closure.clone()).1));
    closure.starts[0].leads = far;
    assert!(too_strong(&lie(&model, &to(1), closure).1));
}

#[test]
fn every_rule_and_every_case_is_covered() {
    for prove in BOTH {
        let closure = honest(prove, &two_steps(is(X, Lt, 1)), &to(2));
        let cases = two_steps(or([is(X, Lt, 1), is(X, Gt, 2)]));
        assert_eq!(lie(&cases, &to(2), closure), ("Step", UNCOVERED));
        let closure = honest(prove, &line(&[]), &to(2));
        let rules = model(1, 1, &[(0, &[], 1), (0, &[], 2)]);
        assert_eq!(lie(&rules, &to(2), closure), ("Step", UNCOVERED));
    }
}

#[test]
fn the_first_tick_and_every_later_one_is_covered() {
    let model = line(&[Elapse, test(X, Ge, 2)]);
    let closure = honest(fractional, &model, &to(2));
    for kept in [1, 2] {
        let mut forged = closure.clone();
        forged.summaries.nodes.truncate(kept);
        forged.covers.ends.truncate(kept);
        edit_covers(&mut forged, kept - 1, Vec::clear);
        assert_eq!(lie(&model, &to(1), forged), ("Step", UNCOVERED));
    }
}

#[test]
fn a_cover_contains_its_result() {
    let closure = honest(dense, &two_steps(is(X, Lt, 2)), &to(2));
    let (rule, cause) = lie(&two_steps(is(X, Le, 2)), &to(2), closure);
    let broken =
        tpda_kernel::dbm::Difference { left: 0, right: 1, bound: Bound::new(2, true).unwrap() };
    assert_eq!((rule, cause), ("Step", Error::Outside(broken)));
}

#[test]
fn a_cover_is_at_the_location_and_place_of_its_result() {
    for prove in BOTH {
        let closure = honest(prove, &line(&[]), &to(2));
        assert_eq!(lie(&model(1, 1, &[(0, &[], 2)]), &to(2), closure), ("Step", ELSEWHERE));
        let closure = edited(&prove(&line(&[]), &to(1)).closure, |closure| {
            closure.summaries.nodes[1].point.place = Place::Pop(0, 0);
        });
        let both = model(1, 1, &[(0, &[], 1), (1, &[pop(0, TRUE)], 2)]);
        assert_eq!(lie(&both, &to(1), closure), ("Step", ELSEWHERE));
    }
}

#[test]
fn a_result_of_the_top_frame_cannot_hide_in_a_called_one() {
    let model = call(TRUE);
    for prove in BOTH {
        let mut closure = honest(prove, &model, &to(4));
        let nodes = closure.summaries.nodes.iter_mut();
        nodes
            .filter(|node| node.point.location.0 == 3)
            .for_each(|node| node.frame = Some(FrameId(0)));
        assert_eq!(lie(&model, &to(3), closure), ("Return", OTHER_FRAME));
    }
}

#[test]
fn leads_are_never_stronger_than_computed() {
    // If ticks left the leads as they are, `x` would stay below 1.
    let model = line(&[Elapse, test(X, Ge, 2)]);
    let mut closure = honest(fractional, &model, &to(2));
    let zeros = closure.summaries.leads[0].clone();
    closure.summaries.leads.fill(zeros);
    assert!(matches!(lie(&model, &to(1), closure), ("Step", Error::LeadTooStrong(0, 1))));
}

#[test]
fn leads_decide_every_test() {
    let model = line(&[Elapse, test(X, Ge, 2), test(X, Lt, 2)]);
    let closure = honest(fractional, &model, &to(1));
    let far = line(&[Elapse, test(X, Ge, 4)]);
    assert!(matches!(lie(&far, &to(1), closure), ("Step", Error::Undecided(..))));
}

#[test]
fn the_reset_set_is_the_computed_one() {
    let cause = Unsound("the set of reset clocks is not the computed one");
    let (keeps, resets) = (line(&[]), line(&[RESET_X]));
    refused(&keeps, &to(2), Proof::Unreachable(honest(fractional, &resets, &to(2))), cause.clone());
    refused(&resets, &to(2), Proof::Unreachable(honest(fractional, &keeps, &to(2))), cause);
}

#[test]
fn every_pop_and_every_return_is_covered() {
    let model = call(TRUE);
    for prove in BOTH {
        let closure = honest(prove, &model, &to(4));
        let caller = node_at(&closure.summaries, 0, Place::Push(0, 0));
        let forged =
            |node, keep| edited(&closure, |c| edit_covers(c, node, |list| list.truncate(keep)));
        assert_eq!(lie(&model, &to(3), forged(caller, 0)), ("Enter", UNCOVERED));
        assert_eq!(lie(&model, &to(3), forged(caller, 1)), ("Return", UNCOVERED));
        let last = node_at(&closure.summaries, 2, Place::Location);
        assert_eq!(lie(&model, &to(3), forged(last, 0)), ("Step", UNCOVERED));
    }
}

#[test]
fn a_return_pairs_a_caller_with_the_pops_of_its_own_symbol() {
    let popping = |symbol| model(1, 0, &[(0, &[push(0, TRUE)], 1), (1, &[pop(symbol, TRUE)], 2)]);
    for prove in BOTH {
        let closure = honest(prove, &popping(1), &to(2));
        assert_eq!(lie(&popping(0), &to(2), closure), ("Return", UNCOVERED));
    }
}

#[test]
fn the_cover_of_a_return_contains_it() {
    let model = call(TRUE);
    for prove in BOTH {
        let mut closure = honest(prove, &model, &to(4));
        let start = closure.summaries.nodes[0].summary;
        let nodes = closure.summaries.nodes.iter_mut();
        nodes
            .filter(|node| node.point.location.0 == 3)
            .for_each(|node| node.summary.matrix = start.matrix);
        let late = edited(&to(3), |question| question.end = atom(Measure::Value, X, None, Gt, 0));
        assert!(matches!(lie(&model, &late, closure), ("Return", Error::Outside(_))));
    }
}

#[test]
fn a_symbol_that_may_stay_is_abandoned() {
    let (model, any) = (call(TRUE), edited(&to(1), |question| question.any_stack = true));
    for prove in BOTH {
        assert_eq!(lie(&model, &any, honest(prove, &model, &to(1))), ("Step", OTHER_FRAME));
    }
}

#[test]
fn the_top_frame_is_never_a_callee() {
    // The top frame has no pops, so a call into it would never return.
    let model = model(1, 0, &[(0, &[push(0, TRUE)], 0), (0, &[pop(0, TRUE)], 1)]);
    for prove in BOTH {
        let mut closure = honest(prove, &model, &to(2));
        closure.summaries.nodes.truncate(2);
        closure.covers.ends.truncate(2);
        edit_covers(&mut closure, 1, |list| *list = vec![NodeId(0)]);
        assert_eq!(
            lie(&model, &to(1), closure),
            ("Enter", Unsound("the top frame is not a callee"))
        );
    }
}

/// Two calls from 0. Only the second can return, to 3.
fn two_calls(first: &[Op<Constraint>], entry: u32, second: &[Op<Constraint>]) -> Model {
    model(
        1,
        1,
        &[(0, first, entry), (0, second, 1), (1, &[pop(0, and([is(X, Ge, 1), is(Z, Eq, 0)]))], 3)],
    )
}

/// Sends every call of the second rule into the frame of the first, and covers no Return.
fn misdirected(prove: Prove, model: &Model) -> (&'static str, Error) {
    let mut closure = honest(prove, model, &to(4));
    let calls = |rule| {
        let nodes = closure.summaries.nodes.iter().enumerate();
        let calls =
            nodes.filter(|(_, node)| matches!(node.point.place, Place::Push(r, _) if r == rule));
        Vec::from_iter(calls.map(|(id, _)| id))
    };
    let (entry, second) = (closure.covers.get(calls(0)[0] as u32).unwrap()[0], calls(1));
    second.into_iter().for_each(|id| edit_covers(&mut closure, id, |list| *list = vec![entry]));
    lie(model, &to(3), closure)
}

#[test]
fn a_frame_begins_after_the_push_and_under_its_constraint() {
    let calling = |z| [Elapse, test(X, Eq, 1), push(0, is(Z, Eq, z))];
    for prove in BOTH {
        let cause = Unsound("the frame does not begin after the push");
        assert_eq!(misdirected(prove, &two_calls(&calling(0), 2, &calling(0))), ("Enter", cause));
        let cause = Unsound("the frame has another push constraint");
        assert_eq!(misdirected(prove, &two_calls(&calling(1), 1, &calling(0))), ("Enter", cause));
    }
}

#[test]
fn a_precondition_contains_the_caller_with_its_leads() {
    let calling = |x| [Elapse, test(X, Eq, x), push(0, TRUE)];
    let model = two_calls(&calling(0), 1, &calling(1));
    assert!(matches!(misdirected(dense, &model), ("Enter", Error::Outside(_))));
    assert!(matches!(misdirected(fractional, &model), ("Enter", Error::LeadTooStrong(..))));
}

#[test]
fn the_entry_node_contains_the_identity_on_the_precondition() {
    let calling = |x| [Elapse, test(X, Le, x), push(0, TRUE)];
    let model = two_calls(&calling(0), 1, &calling(1));
    let mut closure = honest(dense, &model, &to(4));
    let entries = closure.summaries.nodes.iter_mut().filter(|node| node.frame == Some(FrameId(1)));
    entries.for_each(|node| node.summary = closure.summaries.frames[0].precondition);
    assert!(matches!(lie(&model, &to(3), closure), ("Enter", Error::Outside(_))));
}

#[test]
fn an_elimination_is_recorded_and_right() {
    let never = call(is(Z, Lt, 0));
    for prove in BOTH {
        let mut closure = honest(prove, &never, &to(3));
        let cause = Unsound("an elimination's cases are not the computed ones");
        assert_eq!(lie(&call(is(Z, Le, 0)), &to(3), closure.clone()).1, cause);
        closure.summaries.eliminations.clear();
        let missing = Error::MissingElimination;
        assert_eq!(lie(&call(TRUE), &to(3), closure.clone()).1, missing(Place::Pop(0, 0)));
        let any = edited(&to(1), |question| question.any_stack = true);
        assert_eq!(lie(&never, &any, closure).1, missing(Place::Push(0, 0)));
    }
}

#[test]
fn no_cover_is_left_over() {
    let model = line(&[]);
    let closure = honest(dense, &model, &to(2));
    let edits: [fn(&mut Closure); 5] = [
        |closure| closure.starts[0].covers.push(NodeId(0)),
        |closure| edit_covers(closure, 1, |list| list.push(NodeId(0))),
        |closure| _ = closure.covers.push([]),
        |closure| _ = closure.covers.ends.pop(),
        |closure| closure.covers.ends[1] = usize::MAX,
    ];
    for edit in edits {
        refused(
            &model,
            &to(2),
            Proof::Unreachable(edited(&closure, edit)),
            Malformed("list of covers"),
        );
    }
}

#[test]
fn a_verdict_may_widen_and_drop_entry_timestamps() {
    let model = call(is(Z, Lt, 0));
    for entries in 0..=2 {
        let model = if entries == 0 { &line(&[push(0, TRUE), pop(1, TRUE)]) } else { &model };
        let mut closure = saturate(model, &to(3), Domain::Dense { entries }, 0, 1).unwrap().closure;
        accepted(model, &to(3), Proof::Unreachable(closure.clone()));
        closure.summaries.domain = Domain::Dense { entries: 3 };
        refused(
            model,
            &to(3),
            Proof::Unreachable(closure),
            Malformed("number of entry timestamps"),
        );
    }
    let model = line(&[Elapse]);
    let mut closure = honest(fractional, &model, &to(2));
    let any = Lead { least: -Lead::UNBOUNDED, most: Lead::UNBOUNDED, modulus: 1, residue: 0 };
    closure.summaries.leads[1..].iter_mut().for_each(|leads| leads.pairs.fill(any));
    accepted(&model, &to(2), Proof::Unreachable(closure));
}

#[test]
fn the_dense_domain_refuses_what_it_cannot_express() {
    let closure = honest(dense, &line(&[Elapse, test(X, Lt, 0)]), &to(1));
    let odd = line(&[Elapse, Op::Test(residue(X, 1, 2))]);
    assert_eq!(lie(&odd, &to(1), closure.clone()), ("Step", Error::NotClassical));
    let mut closure = honest(dense, &line(&[]), &to(2));
    closure.summaries.nodes.push(edited(&closure.summaries.nodes[0], |node| {
        node.point.place = Place::Ticking(Some(0), 0);
    }));
    closure.covers.push([]);
    refused(&line(&[]), &to(2), Proof::Unreachable(closure), Malformed("place"));
}
