//! The search engine of tpda. It is not trusted: every answer is a [`Theorem`] of the kernel, so a
//! bug here can cost an answer but cannot make a wrong one.
//!
//! ```
//! use tpda_engine::{Options, reach};
//! use tpda_kernel::tpda::{Definition, Location, Tpda, Transition};
//! use tpda_kernel::{Conclusion, Constraint, Mark, Op, Question, Symbol};
//!
//! // One rule pushes a symbol, and none pops it.
//! let (source, target) = (Location(0), Location(1));
//! let ops = vec![Op::Push(Symbol(0), Constraint::TRUE)];
//! let mut definition = Definition::default();
//! definition.locations = vec!["p".into(), "q".into()];
//! definition.rules.push(Transition { name: "call".into(), source, target, ops });
//! let model = Tpda::new(definition)?;
//!
//! let mut question = Question::new(vec![source.bytes().to_vec()], vec![Mark(target.0)]);
//! let empty = reach(&model, question.clone(), &Options::default())?;
//! assert!(matches!(empty.conclusion(), Conclusion::Unreachable));
//! question.any_stack = true;
//! let any = reach(&model, question, &Options::default())?;
//! assert!(matches!(any.conclusion(), Conclusion::Reachable));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod confirm;
mod control;
mod dense;
mod differences;
mod fractional;
mod intern;
mod options;
mod portfolio;
mod prove;
pub mod qe;
pub mod query;
pub mod reduce;
mod saturate;
mod shrink;
mod splits;
mod stored;
mod witness;
pub mod words;
mod zones;

pub use options::{Error, Method, Options, Progress, Watch};
use tpda_kernel::proof::Proof;
use tpda_kernel::{Automaton, Conclusion, Question, Theorem};

/// What a search for runs is to prove.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    /// Whether the question has a run.
    Verdict,
    /// The marks at which its runs end.
    Marks,
}

/// Decides whether the question has a run. The proof is a concrete run if one can be listed.
///
/// Like the other searches here, it refuses a question with a condition: see [`query`].
pub fn reach<'m>(
    automaton: &'m dyn Automaton,
    question: Question,
    options: &Options,
) -> Result<Theorem<'m>, Error> {
    certify(automaton, question, options, |question| {
        prove::runs(automaton, question, Goal::Verdict, options)
    })
}

/// Finds the marks of all locations at which runs of the question end.
pub fn reachable_marks<'m>(
    automaton: &'m dyn Automaton,
    question: Question,
    options: &Options,
) -> Result<Theorem<'m>, Error> {
    certify(automaton, question, options, |question| {
        prove::runs(automaton, question, Goal::Marks, options)
    })
}

/// Computes the reachability relation, with rule counts if `counts` is set.
/// [`Theorem::formula`] gives it as a formula.
pub fn relation<'m>(
    automaton: &'m dyn Automaton,
    question: Question,
    counts: bool,
    options: &Options,
) -> Result<Theorem<'m>, Error> {
    let theorem = certify(automaton, question, options, |question| {
        prove::relation(automaton, question, counts, options)
    })?;
    match theorem.conclusion() {
        Conclusion::Grammar(_) => shrink::shrink(theorem, options),
        _ => Ok(theorem),
    }
}

/// Has the kernel check the proof that `search` finds.
fn certify<'m>(
    automaton: &'m dyn Automaton,
    question: Question,
    options: &Options,
    search: impl FnOnce(&Question) -> Result<Proof, Error>,
) -> Result<Theorem<'m>, Error> {
    if question.condition.is_some() {
        return Err(Error::Model("only a query can have a condition on its runs".into()));
    }
    options.report("the search", 0, "nodes")?;
    let proof = search(&question)?;
    let nodes = match &proof {
        Proof::Unreachable(closure)
        | Proof::Marks(closure, _)
        | Proof::Zones(closure, ..)
        | Proof::Grammar(closure, ..) => closure.summaries.nodes.len(),
        Proof::Reachable(derivation) => derivation.summaries.nodes.len(),
        _ => 0,
    };
    options.report("the kernel's check", nodes, "nodes")?;
    Ok(Theorem::check_with(automaton, question, proof, &|jobs| options.work(jobs))?)
}
