//! The side conditions of the theorems about marks, zones and grammars.

use crate::common::prover::*;
use crate::common::*;
use tpda_kernel::formula::Formula;
use tpda_kernel::grammar::Shrink;
use tpda_kernel::proof::*;
use tpda_kernel::*;

const LARGER: Error = Unsound("a production's head is larger than its result");

fn waiting(most: i64) -> Model {
    line(&[Elapse, test(X, Le, most)])
}

#[test]
fn every_mark_is_derived_or_excluded() {
    let model = model(1, 0, &[(0, &[], 2), (2, &[test(X, Gt, 0)], 3), (2, &[], 1)]);
    for prove in BOTH {
        let proof = prove(&model, &anywhere());
        let theorem = accepted(&model, &anywhere(), proof.marks());
        let Conclusion::Marks(marks) = theorem.conclusion() else { panic!() };
        assert_eq!(*marks, [Mark(0), Mark(1), Mark(2)]);
        let fewer = edited(&proof, |proof| _ = proof.derivation.ends.pop());
        refused(
            &model,
            &anywhere(),
            fewer.marks(),
            Unsound("a mark is neither derived nor excluded"),
        );
    }
}

#[test]
fn a_mark_that_only_a_called_frame_visits_is_not_reached() {
    let model = call(TRUE);
    let theorem = accepted(&model, &anywhere(), dense(&model, &anywhere()).marks());
    assert!(
        matches!(theorem.conclusion(), Conclusion::Marks(marks) if *marks == [Mark(0), Mark(3)])
    );
}

#[test]
fn a_union_of_zones_is_neither_smaller_nor_larger() {
    let (model, question) = (waiting(2), to(1));
    let proof = dense(&model, &question);
    let with = |ends| edited(&proof, |proof| proof.ends = ends).zones();
    let ends = |most| dense(&waiting(most), &question).ends;
    let missed = Unsound("the relation may miss a run");
    refused(&model, &question, with(ends(1)), missed.clone());
    refused(&model, &question, with(Vec::new()), missed);
    let invented = Unsound("the relation has a pair that is not derived");
    refused(&model, &question, with([ends(2), ends(3)].concat()), invented.clone());
    refused(
        &model,
        &question,
        edited(&proof, |proof| proof.derivation.ends.clear()).zones(),
        invented,
    );

    let late = edited(&ends(2), |ends| ends[0].push(at_most(1, 0, -1)));
    let theorem = accepted(&model, &question, with([ends(1), late].concat()));
    assert!(matches!(theorem.conclusion(), Conclusion::Zones(zones) if zones.len() == 2));
    let adding = |difference| with(edited(&ends(2), |ends| ends.push(vec![difference])));
    refused(&model, &question, adding(at_most(0, 0, -1)), Unsound("a relation is empty"));
    refused(&model, &question, adding(at_most(0, 4, 0)), Malformed("timestamp"));
    refused(&model, &question, adding(at_most(4, 0, 0)), Malformed("timestamp"));
}

#[test]
fn a_union_of_zones_speaks_of_whole_timestamps() {
    let (model, question) = (waiting(1), to(1));
    let (whole, fractions) = (dense(&model, &question), fractional(&model, &question));
    let cause = Unsound("a union of zones needs the dense domain");
    refused(&model, &question, fractions.zones(), cause.clone());
    let states = saturate(&model, &question, Domain::Dense { entries: 0 }, 0, 1).unwrap();
    for derivation in [fractions.derivation, states.derivation] {
        refused(
            &model,
            &question,
            Saturated { derivation, ..whole.clone() }.zones(),
            cause.clone(),
        );
    }
}

#[test]
fn a_relation_keeps_every_entry_timestamp() {
    let (model, question) = (waiting(1), to(1));
    let proof = saturate(&model, &question, Domain::Dense { entries: 1 }, 0, 1).unwrap();
    for proof in [proof.zones(), proof.grammar()] {
        refused(&model, &question, proof, Unsound("entry timestamps are dropped"));
    }
}

#[test]
fn the_head_of_a_production_equals_its_result() {
    let larger = |error: &Error| *error == LARGER;
    let wide = dense(&waiting(2), &to(1));
    accepted(&waiting(2), &to(1), wide.grammar());
    refused_in(&waiting(1), &to(1), wide.grammar(), "Step", larger);
    refused_in(&waiting(3), &to(1), wide.grammar(), "Step", outside);

    let any = dense(&line(&[]), &starting(TRUE, 1));
    refused_in(&line(&[]), &to(1), any.grammar(), "Start", larger);

    let model = call(is(Z, Le, 1));
    let sound = dense(&model, &to(3));
    accepted(&model, &to(3), sound.grammar());
    let data = &sound.closure.summaries;
    let free = data.nodes[node_at(data, 2, Place::Location)].summary;
    for (location, rule) in [(1, "Enter"), (3, "Return")] {
        let node = node_at(data, location, Place::Location);
        let forged = edited(&sound, |proof| proof.closure.summaries.nodes[node].summary = free);
        refused_in(&model, &to(3), forged.grammar(), rule, larger);
    }
}

#[test]
fn a_closed_node_may_be_larger_than_its_result() {
    accepted(&waiting(1), &to(2), dense(&waiting(2), &to(2)).unreachable());
}

#[test]
fn one_node_cannot_ask_for_a_nonterminal_for_every_set_of_clocks() {
    // Nothing reaches 1, where each clock has a loop that resets it. A node with all of them reset
    // is closed under those loops.
    let check = |clocks: u32| {
        let resets = Vec::from_iter((0..clocks).map(|x| [Op::Reset(Clock(x))]));
        let loops = Vec::from_iter(resets.iter().map(|ops| (1, &ops[..], 1)));
        let model = model(clocks as usize, 0, &loops);
        let mut proof = fractional(&model, &to(1));
        let data = &mut proof.closure.summaries;
        let all = edited(&data.leads[0], |leads| leads.reset = (1 << clocks) - 1);
        let mut junk = data.nodes[0];
        (junk.point.location, junk.summary.leads) = (LocationId(1), add_leads(data, all));
        data.nodes.push(junk);
        proof.closure.covers.push(vec![NodeId(1); clocks as usize]);
        Theorem::check(&model, to(1), proof.grammar()).err()
    };
    assert_eq!((check(11), check(12)), (None, Some(Error::TooManyCases)));
}

#[test]
fn only_a_run_can_satisfy_a_condition() {
    let never =
        |question: &Question| edited(question, |q| q.condition = Some(Formula::Or(Vec::new())));
    let model = waiting(1);
    let proof = dense(&model, &to(1));
    for proof in [proof.reachable(), proof.marks(), proof.zones(), proof.grammar()] {
        accepted(&model, &to(1), proof.clone());
        refused(&model, &never(&to(1)), proof, Unsound("the proof ignores the run's condition"));
    }
    accepted(&model, &never(&to(2)), dense(&model, &to(2)).unreachable());
}

#[test]
fn a_verdict_has_no_formula_and_no_grammar() {
    let (model, question) = (waiting(1), to(1));
    let proof = dense(&model, &question).reachable();
    let theorem = accepted(&model, &question, proof.clone());
    assert_eq!((theorem.question(), theorem.proof()), (&question, &proof));
    assert_eq!(theorem.automaton().clocks(), 1);
    assert_eq!(theorem.formula(), Err(Malformed("relation")));
    assert_eq!(theorem.shrink(Shrink::Inline(Vec::new())).err(), Some(Malformed("grammar")));
}
