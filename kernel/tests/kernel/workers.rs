//! Workers need not be trusted: the kernel does every job that they leave undone.

use crate::common::prover::*;
use crate::common::*;
use std::cell::Cell;
use tpda_kernel::proof::*;
use tpda_kernel::*;

const NODES: usize = 4500;

/// Idle, partial, repetitive and honest workers.
const WORKERS: [fn(Vec<Job>); 4] = [
    |_| {},
    |jobs| jobs.into_iter().step_by(2).for_each(|job| job()),
    |jobs| jobs.into_iter().rev().for_each(|job| (0..2).for_each(|_| job())),
    |jobs| std::thread::scope(|scope| jobs.into_iter().for_each(|job| _ = scope.spawn(job))),
];

/// A closure for a model without rules: many nodes at 0, except that node `odd` is at 1.
fn many(model: &Model, odd: usize) -> Saturated {
    let mut proof = dense(model, &anywhere());
    let Closure { summaries, covers, .. } = &mut proof.closure;
    summaries.nodes.resize(NODES, summaries.nodes[0]);
    summaries.nodes[odd].point.location = LocationId(1);
    covers.ends.resize(NODES, 0);
    proof
}

#[test]
fn every_node_is_checked_whatever_the_workers_do() {
    let model = model(0, 0, &[]);
    for (workers, odd) in
        WORKERS.into_iter().flat_map(|w| [1, 2047, 2048, 4096, NODES - 1].map(|odd| (w, odd)))
    {
        let proof = many(&model, odd);
        let check = |question, proof| Theorem::check_with(&model, question, proof, &workers).err();
        let ends = Box::new(Unsound("a run may end at the target"));
        assert_eq!(
            check(to(1), proof.unreachable()),
            Some(Error::At("Step", NodeId(odd as u32), ends))
        );
        if odd == NODES - 1 {
            assert_eq!(check(to(2), proof.unreachable()), None);
            let unproved = Unsound("a mark is neither derived nor excluded");
            assert_eq!(check(anywhere(), proof.marks()), Some(unproved));
        }
    }
}

#[test]
fn every_derived_node_is_checked_whatever_the_workers_do() {
    let model = model(0, 0, &[]);
    let mut honest = dense(&model, &anywhere()).derivation;
    honest.summaries.nodes.resize(NODES, honest.summaries.nodes[0]);
    honest.reasons.resize(NODES, honest.reasons[0].clone());
    for (workers, odd) in WORKERS.into_iter().zip([1, 2048, 2047, NODES - 1]) {
        let forged = edited(&honest, |derivation| {
            derivation.summaries.nodes[odd].point.location = LocationId(1);
            derivation.ends = vec![NodeId(odd as u32)];
        });
        let error = Theorem::check_with(&model, to(1), Proof::Reachable(forged), &workers).err();
        let elsewhere = Box::new(Unsound("the node is at another point"));
        assert_eq!(error, Some(Error::At("Start", NodeId(odd as u32), elsewhere)));
    }
}

#[test]
fn a_large_closure_is_offered_in_several_jobs() {
    let (model, offered) = (model(0, 0, &[]), Cell::new(0));
    let proof = many(&model, 1).unreachable();
    Theorem::check_with(&model, to(2), proof, &|jobs| offered.set(jobs.len())).unwrap();
    assert!(offered.get() > 1);
}
