//! The trusted kernel of tpda: timed pushdown automata, their semantics, and the rules that prove
//! statements about their runs.
//!
//! A [`Theorem`] can only be made by [`Theorem::check`], from an [`Automaton`], a [`Question`] and
//! a [`Proof`](proof::Proof). The proof is plain data that anyone may write; the theorem keeps it,
//! and stored in a file it is the certificate.
//!
//! # Timestamps and summaries
//!
//! A state is `now` and, for each clock, the moment `t(x)` at which it was zero: `x = now - t(x)`.
//! A *frame* is the part of a run between a push and its pop; the *top frame* is the whole run.
//! A *node* is a frame, a point of the automaton, and a relation between the timestamps at the
//! frame's entry and now. The rules, in [`calculus`], make relations from relations:
//!
//! | rule | from | gives |
//! | --- | --- | --- |
//! | Start | the start condition | the identity on exactly that condition |
//! | Enter | a node at a push | the identity on a precondition that contains the caller's state |
//! | Step | a node and operations up to the next stack operation or tick | one relation per case |
//! | Pop | a Step that ends at a pop | the cases of both stack constraints, stack clocks eliminated |
//! | Return | a node at a push, and a node after a matching pop | their composition |
//! | Abandon | a top-frame node at a push, if the stack may stay | the cases of the push constraint |
//! | End | a Step of the top frame at a target | the cases of the end condition |
//!
//! | property of a list of nodes | file | proves |
//! | --- | --- | --- |
//! | *closed*: every rule instance is empty or inside a node | `closed.rs` | no run is missed |
//! | *derived*: every node is inside an instance on earlier nodes | `derived.rs` | every pair has a run |
//! | *grammar*: closed, and every instance equals its node | `closed.rs` | the relation with counts |
//!
//! [`run`] replays a concrete run, and is the definition of the semantics. [`grammar`] checks the
//! shrinking of a grammar, `parikh.rs` turns it into a formula, and [`qe`] checks the elimination
//! of quantifiers from a clock constraint.
//!
//! The types in [`proof`] mirror version 1 of the certificate format, and the model types mirror
//! the class of automata in *Reachability relations of timed pushdown automata* by Clemente and
//! Lasota. Both are exhaustive on purpose: code that ignored a new field would be wrong.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

/// Declares plain data that certificates hold.
macro_rules! data {
    ($($item:item)*) => {$(
        #[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        $item
    )*};
}

mod automaton;
pub mod calculus;
mod closed;
mod constraint;
pub mod dbm;
mod derived;
mod eliminate;
mod error;
pub mod formula;
pub mod grammar;
pub mod guard;
mod jobs;
pub mod lead;
mod lists;
mod parikh;
pub mod proof;
pub mod qe;
pub mod run;
mod table;
mod theorem;
pub mod tpda;
mod union;

pub use automaton::{Automaton, Letter, Mark, Op, Question, Rule, RuleId, Rules, Start, Symbol};
pub use constraint::{Atom, Clock, Cmp, Constraint, Measure, Var};
pub use error::{Error, Result};
pub use jobs::{Job, Workers};
pub use theorem::{Conclusion, Theorem};
