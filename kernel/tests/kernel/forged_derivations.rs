//! The side conditions of *derived*.

use crate::common::prover::*;
use crate::common::*;
use tpda_kernel::dbm::Bound;
use tpda_kernel::proof::*;
use tpda_kernel::*;

const NO_RESULT: Error = Unsound("the rule has no result");
const TOO_LATE: Error = Unsound("a premise does not come before its conclusion");
const NO_END: Error = Unsound("no run ends here");

/// The derivation of a proof of *reachable* that the kernel accepts.
#[track_caller]
fn honest(prove: Prove, model: &Model, question: &Question) -> Derivation {
    let proof = prove(model, question);
    let theorem = accepted(model, question, proof.reachable());
    assert!(matches!(theorem.conclusion(), Conclusion::Reachable));
    proof.derivation
}

/// The reason for which a false *reachable* is refused, with the rule that refuses it.
#[track_caller]
fn lie(model: &Model, question: &Question, derivation: Derivation) -> (&'static str, Error) {
    assert!(!has_run(model, question), "the claim is true");
    let error = refusal(model, question, Proof::Reachable(derivation));
    (if let Error::At(rule, ..) = error { rule } else { "" }, error.cause().clone())
}

/// Adds a node of the top frame at `target`, with the relation of node 0, and ends a run there.
fn claiming(mut derivation: Derivation, target: u32, reason: Reason) -> Derivation {
    let nodes = &mut derivation.summaries.nodes;
    derivation.ends = vec![NodeId(nodes.len() as u32)];
    let point = Point { location: LocationId(target), place: Place::Location };
    nodes.push(Node { point, ..nodes[0] });
    derivation.reasons.push(reason);
    derivation
}

#[test]
fn a_derivation_ends_a_run() {
    let model = line(&[]);
    for prove in BOTH {
        let mut derivation = honest(prove, &model, &to(1));
        assert_eq!(lie(&model, &to(2), derivation.clone()), ("End", NO_END));
        let late = edited(&to(1), |question| question.end = is(X, Gt, 0));
        assert_eq!(lie(&model, &late, derivation.clone()), ("End", NO_END));
        let second = edited(&derivation, |derivation| derivation.ends.push(NodeId(0)));
        refused(&model, &to(1), Proof::Reachable(second), NO_END);
        derivation.ends.clear();
        assert_eq!(lie(&model, &to(2), derivation).1, Unsound("no derived node ends a run"));
    }
}

#[test]
fn a_node_of_a_called_frame_ends_no_run() {
    let model = call(TRUE);
    for prove in BOTH {
        let mut derivation = honest(prove, &model, &to(3));
        derivation.ends = vec![NodeId(node_at(&derivation.summaries, 1, Place::Location) as u32)];
        assert_eq!(lie(&model, &to(1), derivation), ("End", NO_END));
    }
}

#[test]
fn a_conclusion_in_a_called_frame_is_not_one_in_the_top_frame() {
    let model = call(TRUE);
    let inner = honest(dense, &model, &to(3));
    let entry = NodeId(node_at(&inner.summaries, 1, Place::Location) as u32);
    let step = claiming(inner.clone(), 2, Reason::Step(entry, Some(0)));
    assert_eq!(lie(&model, &to(2), step), ("Step", Unsound("the node is in another frame")));
    let enter = claiming(inner, 1, Reason::Enter);
    assert_eq!(lie(&model, &to(1), enter), ("Enter", Unsound("the top frame is not a callee")));
}

#[test]
fn every_node_has_a_reason() {
    let model = line(&[]);
    let mut derivation = claiming(honest(dense, &model, &to(1)), 2, Reason::Enter);
    derivation.reasons.pop();
    assert_eq!(lie(&model, &to(2), derivation).1, Malformed("list of reasons"));
}

#[test]
fn a_step_without_a_result_proves_nothing() {
    let open = honest(dense, &line(&[]), &to(1));
    assert_eq!(lie(&line(&[test(X, Gt, 0)]), &to(1), open.clone()), ("Step", NO_RESULT));
    for rule in [None, Some(u32::MAX)] {
        let idle = claiming(open.clone(), 2, Reason::Step(NodeId(0), rule));
        assert_eq!(lie(&line(&[]), &to(2), idle), ("Step", NO_RESULT));
    }
    let beyond = claiming(open.clone(), 2, Reason::Step(NodeId(0), Some(1)));
    assert_eq!(lie(&line(&[]), &to(2), beyond), ("Step", Malformed("rule index")));
    let astray = claiming(open, 2, Reason::Step(NodeId(0), Some(0)));
    assert_eq!(lie(&line(&[]), &to(2), astray), ("Step", Unsound("the node is at another point")));
}

#[test]
fn an_empty_node_is_not_derived() {
    let mut derivation = honest(dense, &line(&[]), &to(1));
    let mut cells = vec![Bound::new(-9, true).unwrap(); 16];
    cells.iter_mut().step_by(5).for_each(|cell| *cell = Bound::ZERO);
    derivation.summaries.nodes[1].summary.matrix = add_matrix(&mut derivation.summaries, 4, &cells);
    assert_eq!(lie(&line(&[test(X, Gt, 0)]), &to(1), derivation).1, Unsound("a relation is empty"));
}

#[test]
fn a_derivation_has_no_cycle() {
    let model = model(1, 0, &[(0, &[], 1), (2, &[], 2), (3, &[], 4), (4, &[], 3)]);
    let sound = honest(dense, &model, &to(1));
    let own = claiming(sound.clone(), 2, Reason::Step(NodeId(2), Some(0)));
    assert_eq!(lie(&model, &to(2), own), ("Step", TOO_LATE));
    let first = claiming(sound.clone(), 3, Reason::Step(NodeId(3), Some(0)));
    let mutual = claiming(first, 4, Reason::Step(NodeId(2), Some(0)));
    assert_eq!(lie(&model, &to(4), mutual), ("Step", TOO_LATE));
    for (caller, callee) in [(0, 2), (2, 0)] {
        let forged = claiming(sound.clone(), 2, Reason::Return(NodeId(caller), NodeId(callee)));
        assert_eq!(lie(&model, &to(2), forged), ("Return", TOO_LATE));
    }
}

#[test]
fn a_node_lies_inside_its_result() {
    let waiting = |cmp| line(&[Elapse, test(X, cmp, 1)]);
    let question = edited(&to(1), |question| question.end = is(X, Ge, 1));
    let derivation = honest(dense, &waiting(Le), &question);
    assert!(matches!(lie(&waiting(Lt), &question, derivation), ("Step", Error::Outside(_))));
}

#[test]
fn any_one_case_may_contain_the_node() {
    let cases = line(&[Elapse, Op::Test(or([is(X, Eq, 0), is(X, Eq, 1), is(X, Eq, 2)]))]);
    for k in 0..3 {
        let derivation = honest(dense, &line(&[Elapse, test(X, Eq, k)]), &to(1));
        accepted(&cases, &to(1), Proof::Reachable(derivation));
    }
}

#[test]
fn the_start_is_never_enlarged() {
    let model = line(&[test(X, Ge, 1)]);
    let any = honest(dense, &model, &starting(TRUE, 1));
    assert!(matches!(lie(&model, &to(1), any.clone()), ("Start", Error::Outside(_))));
    let any = honest(fractional, &model, &starting(is(X, Eq, 1), 1));
    assert_eq!(lie(&model, &to(1), any), ("Start", NO_RESULT));
    let elsewhere = |from| {
        claiming(honest(dense, &line(&[]), &to(1)), 2, Reason::Start(from, LeadsId(0), vec![]))
    };
    assert_eq!(
        lie(&line(&[]), &to(2), elsewhere(0)),
        ("Start", Unsound("the node is at another point"))
    );
    assert_eq!(lie(&line(&[]), &to(2), elsewhere(1)), ("Start", Malformed("start location")));
}

#[test]
fn no_clock_starts_negative() {
    // The fractional forgery keeps lead 0 and lets `{t(x)}` be positive.
    let (model, mut question) = (line(&[]), starting(TRUE, 0));
    for (prove, size) in BOTH.into_iter().zip([4, 5]) {
        question.end = TRUE;
        let mut derivation = honest(prove, &model, &question);
        // Rows 1 and 3 bound `t(x)` from above.
        for i in (0..size * size).filter(|i| i / size % 2 == 1 && i % size % 2 == 0) {
            derivation.summaries.rows[i] = Bound::NONE;
        }
        question.end = is(X, Lt, 0);
        assert!(matches!(lie(&model, &question, derivation), ("Start", Error::Outside(_))));
    }
}

#[test]
fn a_start_class_is_inhabited() {
    // The forged class has `x == 1`, `y == 1` and yet `x - y == 1`.
    let model = model(2, 0, &[]);
    let ones = and([is(X, Eq, 1), is(Y, Eq, 1)]);
    let mut derivation = honest(
        |m, q| saturate(m, q, Domain::Fractional, 1, 1).unwrap(),
        &model,
        &starting(ones.clone(), 0),
    );
    let Reason::Start(_, class, _) = derivation.reasons[0] else { panic!() };
    let leads = &mut derivation.summaries.leads[class.0 as usize];
    // The leads from each copy of `t(x)` to each of `t(y)`.
    [2, 11, 14].into_iter().for_each(|pair| leads.pairs[pair] = lead::Lead::exactly(1));
    leads.pairs[8] = lead::Lead::exactly(-1);
    let question = starting(and([ones, gap(X, Y, Eq, 1)]), 0);
    let cause = Unsound("the start class does not contain its witness");
    assert_eq!(lie(&model, &question, derivation), ("Start", cause));
}

#[test]
fn leads_are_never_stronger_than_computed() {
    let question = edited(&to(1), |question| question.end = is(X, Eq, 1));
    let mut derivation = honest(fractional, &line(&[]), &to(1));
    let one = fractional(&line(&[]), &starting(is(X, Eq, 1), 1)).derivation.summaries;
    let leads = one.leads[one.nodes[0].summary.leads.0 as usize].clone();
    derivation.summaries.nodes[1].summary.leads = add_leads(&mut derivation.summaries, leads);
    assert!(matches!(lie(&line(&[]), &question, derivation), ("Step", Error::LeadTooStrong(..))));
}

#[test]
fn a_derivation_with_frames_keeps_every_entry_timestamp() {
    // Without them a call that takes no time would forget that `x` is 0.
    let model = line(&[push(0, TRUE), pop(0, TRUE)]);
    let derivation =
        saturate(&model, &to(1), Domain::Dense { entries: 1 }, 0, 1).unwrap().derivation;
    refused(&model, &to(1), Proof::Reachable(derivation), Unsound("entry timestamps are dropped"));
}

#[test]
fn a_derivation_without_frames_cannot_read_the_timestamps_that_it_drops() {
    let model = line(&[Elapse, test(X, Le, 1), RESET_X]);
    let ending = |end| edited(&to(1), |question| question.end = end);
    let (long, late) = (ending(is(Var::Elapsed, Gt, 1)), ending(is(Var::Initial(Clock(0)), Gt, 0)));
    let keeping = |entries| saturate(&model, &to(1), Domain::Dense { entries }, 0, 1).unwrap();
    accepted(&model, &to(1), keeping(0).reachable());
    accepted(&model, &ending(is(Var::Elapsed, Eq, 1)), keeping(1).reachable());
    assert_eq!(lie(&model, &long, keeping(0).derivation), ("End", Malformed("timestamp")));
    assert_eq!(lie(&model, &long, keeping(1).derivation), ("End", NO_END));
    assert_eq!(lie(&model, &late, keeping(1).derivation), ("End", Malformed("timestamp")));
}

#[test]
fn a_return_joins_a_push_and_a_pop_of_one_symbol() {
    let popping = |symbol| model(1, 0, &[(0, &[push(0, TRUE)], 1), (1, &[pop(symbol, TRUE)], 2)]);
    for prove in BOTH {
        let derivation = honest(prove, &popping(0), &to(2));
        let cause = Unsound("the push and the pop have different symbols");
        assert_eq!(lie(&popping(1), &to(2), derivation.clone()), ("Return", cause));
        let Some(&Reason::Return(caller, callee)) = derivation.reasons.last() else { panic!() };
        for reason in [Reason::Return(caller, caller), Reason::Return(callee, callee)] {
            let forged = claiming(derivation.clone(), 1, reason);
            assert_eq!(
                lie(&popping(0), &to(1), forged),
                ("Return", Unsound("not a push and a pop"))
            );
        }
    }
}

#[test]
fn no_pop_passes_through_an_abandoned_symbol() {
    let model = model(1, 0, &[(0, &[push(1, TRUE)], 1), (1, &[pop(0, TRUE)], 2)]);
    let any = |target| edited(&to(target), |question| question.any_stack = true);
    let derivation = honest(dense, &model, &any(1));
    assert_eq!(lie(&model, &to(1), derivation.clone()), ("Step", NO_RESULT));
    let after = NodeId(node_at(&derivation.summaries, 1, Place::Location) as u32);
    assert_eq!(
        lie(&model, &any(2), claiming(derivation, 2, Reason::Step(after, Some(0)))),
        ("Step", NO_RESULT)
    );
}

#[test]
fn only_the_top_frame_abandons_a_symbol() {
    let inner =
        |ops: &[_]| model(1, 0, &[(0, &[push(0, TRUE)], 1), (1, ops, 2), (2, &[pop(0, TRUE)], 3)]);
    let (model, question) = (inner(&[push(1, TRUE)]), edited(&to(3), |q| q.any_stack = true));
    let mut derivation = dense(&model, &question).derivation;
    let called = |node: &Node| node.frame.is_some() && node.point.place == Place::Push(0, 0);
    let caller = derivation.summaries.nodes.iter().position(called).unwrap();
    derivation = claiming(derivation, 2, Reason::Step(NodeId(caller as u32), None));
    let nodes = &mut derivation.summaries.nodes;
    nodes.last_mut().unwrap().frame = nodes[caller].frame;
    assert_eq!(lie(&model, &question, derivation), ("Step", NO_RESULT));
}

/// Takes the Return of a model whose only call is `good`, and offers it for the call `bad`. The
/// frame stays that of `good`, which the real model has only at a location that nothing reaches.
fn borrowed(
    prove: Prove,
    good: &[Op<Constraint>],
    bad: &[Op<Constraint>],
    entry: u32,
) -> (&'static str, Error) {
    let leave = [pop(0, and([is(X, Eq, 1), is(Z, Eq, 0)]))];
    let both = model(1, 1, &[(0, bad, entry), (4, good, 1), (1, &leave, 3)]);
    let question = edited(&to(3), |question| question.from.push(location(4)));
    let mut derivation = honest(prove, &both, &question);
    let (nodes, reasons) = (&mut derivation.summaries.nodes, &mut derivation.reasons);
    let first = Point { location: LocationId(0), place: Place::Push(0, 2) };
    let caller = NodeId(nodes.iter().position(|node| node.point == first).unwrap() as u32);
    let end = derivation.ends[0].0 as usize;
    let Reason::Return(_, callee) = reasons[end] else { panic!() };
    nodes.push(nodes[end]);
    reasons.push(Reason::Return(caller, callee));
    assert!(!has_run(&both, &to(3)));
    let Error::At(rule, _, cause) = refusal(&both, &question, Proof::Reachable(derivation)) else {
        panic!()
    };
    (rule, *cause)
}

#[test]
fn a_return_uses_a_frame_that_the_caller_may_enter() {
    let calling = |x, z| [Elapse, test(X, Eq, x), push(0, is(Z, Eq, z))];
    let good = calling(1, 0);
    for prove in BOTH {
        let cause = Unsound("the frame does not begin after the push");
        assert_eq!(borrowed(prove, &good, &good, 2), ("Return", cause));
        let cause = Unsound("the frame has another push constraint");
        assert_eq!(borrowed(prove, &good, &calling(1, 1), 1), ("Return", cause));
    }
    assert!(matches!(borrowed(dense, &good, &calling(0, 0), 1), ("Return", Error::Outside(_))));
    assert!(matches!(
        borrowed(fractional, &good, &calling(0, 0), 1),
        ("Return", Error::LeadTooStrong(..))
    ));
}

#[test]
fn enter_and_return_give_no_more_than_their_results() {
    let model = call(is(Z, Le, 1));
    let sound = honest(dense, &model, &to(3));
    let data = &sound.summaries;
    let free = data.nodes[node_at(data, 2, Place::Location)].summary;
    for (location, rule) in [(1, "Enter"), (3, "Return")] {
        let node = node_at(data, location, Place::Location);
        let forged = edited(&sound, |derivation| derivation.summaries.nodes[node].summary = free);
        refused_in(&model, &to(3), Proof::Reachable(forged), rule, outside);
    }
}

#[test]
fn the_stack_constraints_hold_at_a_pop_and_at_an_abandoned_push() {
    for prove in BOTH {
        let mut derivation = honest(prove, &call(TRUE), &to(3));
        let never = call(is(Z, Lt, 0));
        derivation.summaries.eliminations = prove(&never, &to(3)).derivation.summaries.eliminations;
        assert_eq!(lie(&never, &to(3), derivation), ("Step", NO_RESULT));

        let question = edited(&to(1), |question| question.any_stack = true);
        let mut derivation = honest(prove, &line(&[push(0, TRUE)]), &question);
        let never = line(&[push(0, is(Z, Lt, 0))]);
        derivation.summaries.eliminations =
            prove(&never, &question).derivation.summaries.eliminations;
        assert_eq!(lie(&never, &question, derivation), ("Step", NO_RESULT));
    }
}
