//! Zone search for automata that know their clock bounds and do not use their stack.
//!
//! Each node is a discrete state and a zone that is closed under the passing of time and widened
//! by LU extrapolation. The kernel checks plain inclusion, so the search does too. Without
//! diagonal guards the widening reaches no new discrete state; with them it may, so every path is
//! confirmed on exact zones before it is believed.

mod graph;
mod matrix;
mod proof;
mod queue;
mod search;
mod slices;
mod store;

use crate::{Error, Goal, Options};
use graph::Graph;
use matrix::Cell;
use search::Search;
use tpda_kernel::{Automaton, Question, Start, calculus::MAX_CLOCKS, proof::Proof};

/// How often a search is repeated with less widening after a path that has no run.
const RETRIES: u32 = 4;

/// Why a search ended without a proof.
enum Stop {
    /// A constant needs wider cells.
    Narrow,
    /// A path may have no run.
    Spurious,
    /// The automaton is not of the kind that this search takes.
    Unsuited,
    Failed(Error),
}

impl<E: Into<Error>> From<E> for Stop {
    fn from(error: E) -> Stop {
        Stop::Failed(error.into())
    }
}

/// A proof of a verdict or of the reachable marks, or `None` if this search does not apply.
pub(crate) fn prove(
    automaton: &dyn Automaton,
    question: &Question,
    goal: Goal,
    options: &Options,
) -> Result<Option<Proof>, Error> {
    let plain = question.start == Start::Zero && question.end.is_true();
    if !plain || question.condition.is_some() || automaton.clocks() > MAX_CLOCKS {
        return Ok(None);
    }
    let graph = &mut Graph::new(automaton, question, goal);
    let (mut widths, mut retries) = (&[attempt::<i16>, attempt::<i32>, attempt::<i64>][..], 0);
    while let Some(attempt) = widths.first() {
        let known = graph.diagonals.len();
        match attempt(graph, retries, options) {
            Ok(proof) => return Ok(Some(proof)),
            Err(Stop::Failed(error)) => return Err(error),
            Err(Stop::Narrow) => widths = &widths[1..],
            Err(Stop::Spurious) if graph.diagonals.len() > known => {}
            Err(Stop::Spurious) if retries < RETRIES => retries += 1,
            Err(Stop::Spurious | Stop::Unsuited) => break,
        }
    }
    Ok(None)
}

fn attempt<C: Cell>(graph: &mut Graph, retries: u32, options: &Options) -> Result<Proof, Stop> {
    let mut search = Search::<C>::new(graph, retries);
    let ends = search.run(options)?;
    let derivation = proof::derivation(&search, &ends)?.ok_or(Stop::Spurious)?;
    Ok(match search.graph.goal {
        Goal::Verdict if ends.is_empty() => Proof::Unreachable(proof::closure(search)),
        Goal::Verdict => Proof::Reachable(derivation),
        Goal::Marks => Proof::Marks(proof::closure(search), derivation),
    })
}
