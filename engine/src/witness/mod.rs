//! From a derivation to a concrete run.
//!
//! The derivation is unfolded into a sequence of events, with one case chosen of each constraint.
//! That leaves a system of difference constraints on the moments of the run, whose earliest
//! solution gives the delays. Each push then gets stack clock values that suit its pop.

mod events;
mod schedule;
mod stack;
mod timeline;

use crate::Error;
use events::Tracer;
use timeline::Timeline;
use tpda_kernel::dbm::Dbm;
use tpda_kernel::proof::{Derivation, NodeId, Reason, Summaries};
use tpda_kernel::run::Run;
use tpda_kernel::{Automaton, Question};

/// The most rules in a run that is listed.
const MOST_RULES: u64 = 100_000;
/// The most rule instances, ticks included, in the unfolded derivation of such a run.
const MOST_INSTANCES: u64 = 4_000_000;

/// Values that a run must have, as numerators over `unit`.
pub(crate) struct Pins {
    pub unit: i128,
    pub pre: Vec<i128>,
    pub post: Vec<i128>,
    pub elapsed: i128,
}

/// The run of a derivation's first end, or `None` if it is too long to list.
pub(crate) fn run_of(
    automaton: &dyn Automaton,
    question: &Question,
    derivation: &Derivation,
) -> Result<Option<Run>, Error> {
    let Some(end) = derivation.ends.first() else { return Ok(None) };
    let tree = (0..=end.0).map(NodeId).zip(derivation.reasons.iter().cloned());
    run_from_tree(automaton, question, &derivation.summaries, &Vec::from_iter(tree), None, None)
}

/// The run of a derivation tree, or `None` if it is too long to list or cannot meet the pins.
///
/// Each entry of `tree` is a node of `summaries` and the reason for it, whose premises are indices
/// of earlier entries, and may be shared. End is applied to the last entry, and its result
/// contains `end`, if that is given.
pub(crate) fn run_from_tree(
    automaton: &dyn Automaton,
    question: &Question,
    summaries: &Summaries,
    tree: &[(NodeId, Reason)],
    end: Option<&Dbm>,
    pins: Option<&Pins>,
) -> Result<Option<Run>, Error> {
    let Some(last) = tree.last().filter(|_| is_listable(tree)) else { return Ok(None) };
    let mut tracer = Tracer::new(automaton, question, summaries)?;
    let mut timeline = Timeline::new(automaton, summaries.domain, pins.map_or(1, |pins| pins.unit));
    // Each entry is visited before its premises are unfolded, and a step once more after them.
    let mut pending = vec![(NodeId(tree.len() as u32 - 1), false)];
    while let Some((index, unfolded)) = pending.pop() {
        let (node, reason) = &tree[index.0 as usize];
        match *reason {
            Reason::Start(from, class, ref floors) => {
                timeline.start(from, floors, &tracer.start(class, *node)?)
            }
            Reason::Enter => timeline.enter(),
            Reason::Return(caller, callee) => pending.extend([(callee, false), (caller, false)]),
            Reason::Step(premise, _) if !unfolded => {
                pending.extend([(index, true), (premise, false)])
            }
            Reason::Step(premise, rule) => {
                timeline.play(tracer.step(tree[premise.0 as usize].0, rule, *node)?)
            }
        }
    }
    timeline.play(&tracer.end(last.0, end)?);
    Ok(timeline.finish(&tracer.calculus, pins)?)
}

fn is_listable(tree: &[(NodeId, Reason)]) -> bool {
    let mut sizes = Vec::<(u64, u64)>::with_capacity(tree.len());
    for (_, reason) in tree {
        let own = (u64::from(matches!(reason, Reason::Step(_, Some(_)))), 1);
        let below = crate::saturate::premises(reason).map(|premise| sizes[premise.0 as usize]);
        sizes.push(below.fold(own, |a, b| (a.0.saturating_add(b.0), a.1.saturating_add(b.1))));
    }
    sizes
        .last()
        .is_some_and(|&(rules, instances)| rules <= MOST_RULES && instances <= MOST_INSTANCES)
}
