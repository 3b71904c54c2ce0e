//! Why the kernel refuses.

use crate::dbm::Difference;
use crate::proof::{NodeId, Place};
use alloc::{boxed::Box, string::String};
use core::fmt;

/// The result of a kernel operation.
pub type Result<T> = core::result::Result<T, Error>;

/// A limit, a fault of the model, or the side condition that a proof breaks.
///
/// Timestamps are numbered as in [`calculus`](crate::calculus).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A number left the range that is computed exactly.
    Overflow,
    /// A constraint splits into more than [`MAX_CASES`](crate::guard::MAX_CASES) cases.
    TooManyCases,
    /// There are more clocks than the domain takes.
    TooManyClocks,
    /// The automaton could not produce the rules of a location, for the reason given.
    Model(String),
    /// The named index, length or field makes no sense.
    Malformed(&'static str),
    /// The dense domain met a constraint that is not classical.
    NotClassical,
    /// The lead between these timestamps does not decide a constraint.
    Undecided(u32, u32),
    /// No elimination is recorded for the stack operation at this place.
    MissingElimination(Place),
    /// A result breaks this bound of the relation that should contain it.
    Outside(Difference),
    /// The lead between these timestamps is stronger than the computed one.
    LeadTooStrong(u32, u32),
    /// The named side condition fails.
    Unsound(&'static str),
    /// The cause arose in the named rule, applied to or yielding this node.
    At(&'static str, NodeId, Box<Error>),
    /// The cause arose after this many rules of a concrete run.
    InRun(usize, Box<Error>),
}

impl Error {
    /// The error without the place at which it arose.
    pub fn cause(&self) -> &Error {
        match self {
            Error::At(_, _, cause) | Error::InRun(_, cause) => cause.cause(),
            cause => cause,
        }
    }

    pub(crate) fn at(rule: &'static str, node: NodeId) -> impl FnOnce(Error) -> Error {
        move |cause| Error::At(rule, node, Box::new(cause))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Overflow => write!(f, "a number is too large to compute exactly"),
            Error::TooManyCases => write!(f, "a constraint splits into too many cases"),
            Error::TooManyClocks => write!(f, "there are too many clocks"),
            Error::Model(why) => write!(f, "{why}"),
            Error::Malformed(what) => write!(f, "malformed {what}"),
            Error::NotClassical => write!(f, "the dense domain takes only classical constraints"),
            Error::Undecided(u, v) => write!(f, "lead {u} to {v} does not decide a constraint"),
            Error::MissingElimination(at) => write!(f, "no elimination is recorded for {at:?}"),
            Error::Outside(d) => write!(f, "the bound on t{} - t{} is broken", d.left, d.right),
            Error::LeadTooStrong(u, v) => write!(f, "lead {u} to {v} is stronger than computed"),
            Error::Unsound(why) => write!(f, "{why}"),
            Error::At(rule, node, cause) => write!(f, "{rule} at node {}: {cause}", node.0),
            Error::InRun(rules, cause) => write!(f, "after {rules} rules of the run: {cause}"),
        }
    }
}

impl core::error::Error for Error {}

/// Fails with the side condition `why` unless it `holds`.
pub(crate) fn require(holds: bool, why: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Unsound(why)) }
}

/// Fails with a malformed `what` unless it is `fine`.
pub(crate) fn well_formed(fine: bool, what: &'static str) -> Result<()> {
    if fine { Ok(()) } else { Err(Error::Malformed(what)) }
}

/// The item at an untrusted index.
pub(crate) fn item<'a, T>(items: &'a [T], index: u32, what: &'static str) -> Result<&'a T> {
    items.get(index as usize).ok_or(Error::Malformed(what))
}

/// The result of checked arithmetic.
pub(crate) fn exact<T>(value: Option<T>) -> Result<T> {
    value.ok_or(Error::Overflow)
}
