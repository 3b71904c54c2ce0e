//! The search engine of tpda. It is not trusted: every answer is a [`Theorem`] of the kernel.

mod options;
pub mod qe;
pub mod query;
pub mod reduce;
mod shrink;
pub mod words;
mod zones;

pub use options::{Error, Method, Options, Progress, Watch};
use tpda_kernel::{Automaton, Question, Theorem};

/// What a search for runs is to prove.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    /// Whether the question has a run.
    Verdict,
    /// The marks at which its runs end.
    Marks,
}

/// Decides whether the question has a run. The proof is a concrete run if one can be listed.
pub fn reach<'m>(_: &'m dyn Automaton, _: Question, _: &Options) -> Result<Theorem<'m>, Error> {
    Err(Error::Cancelled)
}

/// Finds the marks of all locations at which runs of the question end.
pub fn reachable_marks<'m>(
    _: &'m dyn Automaton,
    _: Question,
    _: &Options,
) -> Result<Theorem<'m>, Error> {
    Err(Error::Cancelled)
}

/// Computes the reachability relation, with rule counts if `counts` is set.
pub fn relation<'m>(
    _: &'m dyn Automaton,
    _: Question,
    _counts: bool,
    _: &Options,
) -> Result<Theorem<'m>, Error> {
    Err(Error::Cancelled)
}
