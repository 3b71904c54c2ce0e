//! Zone search for automata that know their clock bounds.

use crate::{Error, Goal, Options};
use tpda_kernel::{Automaton, Question, proof::Proof};

/// A proof of a verdict or of the reachable marks, or `None` if this search does not apply.
pub(crate) fn prove(
    _: &dyn Automaton,
    _: &Question,
    _: Goal,
    _: &Options,
) -> Result<Option<Proof>, Error> {
    Ok(None)
}
