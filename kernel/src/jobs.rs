//! Checks of single nodes are independent, so a caller may spread them over threads.

use crate::{error::Result, proof::NodeId};
use alloc::vec::Vec;

/// A part of a check.
pub type Job<'a> = &'a mut (dyn FnMut() + Send);

/// Calls jobs, on as many threads as it likes. It need not be trusted: the kernel does every job
/// that was left undone.
pub type Workers<'a> = &'a dyn Fn(Vec<Job<'_>>);

const NODES_PER_JOB: usize = 1024;

/// Calls `check` on each of the first `nodes` nodes, with a state for each job. Returns what
/// `keep` makes of those states, in order.
pub(crate) fn each_node<S: Default, T: Send>(
    nodes: usize,
    workers: Workers,
    check: &(dyn Fn(NodeId, &mut S) -> Result<()> + Sync),
    keep: fn(S) -> T,
) -> Result<Vec<T>> {
    let job = |index: usize| {
        let (mut state, mut ids) =
            (S::default(), (index * NODES_PER_JOB..nodes).take(NODES_PER_JOB));
        ids.try_for_each(|id| check(NodeId(id as u32), &mut state)).map(|()| keep(state))
    };
    let mut results = Vec::from_iter((0..nodes.div_ceil(NODES_PER_JOB)).map(|_| None));
    let slots = results.iter_mut().enumerate();
    let mut jobs = Vec::from_iter(slots.map(|(index, slot)| move || *slot = Some(job(index))));
    workers(jobs.iter_mut().map(|job| job as Job).collect());
    results.into_iter().enumerate().map(|(i, done)| done.unwrap_or_else(|| job(i))).collect()
}
