//! Theorems, and the one way to make them.

use crate::calculus::Calculus;
use crate::closed::{self, Purpose};
use crate::dbm::{Dbm, Difference};
use crate::error::{Error, Result, require};
use crate::formula::Formula;
use crate::grammar::{Grammar, Shrink};
use crate::jobs::Workers;
use crate::proof::{Closure, Derivation, Domain, Proof};
use crate::{Automaton, Mark, Question, derived, parikh};
use alloc::vec::Vec;

/// What is proved about the runs of a [`Question`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Conclusion {
    /// There is one.
    Reachable,
    /// There is none.
    Unreachable,
    /// These are exactly the marks of the locations at which they end, in ascending order.
    Marks(Vec<Mark>),
    /// Their timestamps are exactly this union of zones, numbered as in
    /// [`calculus`](crate::calculus). See [`Theorem::formula`].
    Zones(Vec<Dbm>),
    /// They are the derivations of this grammar. See [`Theorem::formula`].
    Grammar(Grammar),
}

/// A conclusion that the kernel has checked against an automaton, with the record of why it holds.
pub struct Theorem<'m> {
    automaton: &'m dyn Automaton,
    question: Question,
    conclusion: Conclusion,
    proof: Proof,
}

impl<'m> Theorem<'m> {
    /// Checks a proof on the calling thread.
    pub fn check(automaton: &'m dyn Automaton, question: Question, proof: Proof) -> Result<Self> {
        Theorem::check_with(automaton, question, proof, &|_| {})
    }

    /// Checks a proof, and offers parts of the work to `workers`.
    pub fn check_with(
        automaton: &'m dyn Automaton,
        question: Question,
        proof: Proof,
        workers: Workers,
    ) -> Result<Self> {
        let closed =
            |closure, purpose| closed::check(automaton, &question, closure, purpose, workers);
        let derived = |derivation| derived::check(automaton, &question, derivation, workers);
        // Without its condition a question has more runs, so only *unreachable* carries over.
        let settles = matches!(proof, Proof::Run(_) | Proof::Unreachable(_));
        require(settles || question.condition.is_none(), "the proof ignores the run's condition")?;
        let conclusion = match &proof {
            Proof::Run(run) => {
                run.replay(automaton, &question, &mut |_, _| {}).map(|_| Conclusion::Reachable)?
            }
            Proof::Reachable(derivation) => {
                require(!derived(derivation)?.0.is_empty(), "no derived node ends a run")?;
                Conclusion::Reachable
            }
            Proof::Unreachable(closure) => {
                closed(closure, Purpose::Unreachable).map(|_| Conclusion::Unreachable)?
            }
            Proof::Marks(closure, derivation) => {
                let (most, least) =
                    (closed(closure, Purpose::Marks)?.marks, derived(derivation)?.1);
                require(most.is_subset(&least), "a mark is neither derived nor excluded")?;
                Conclusion::Marks(least.into_iter().collect())
            }
            Proof::Zones(closure, derivation, cases) => {
                let zones = dense_zones(automaton, &question, closure, derivation, cases)?;
                for (end, _) in
                    closed(closure, Purpose::Zones)?.edges.iter().flat_map(|edge| &edge.end)
                {
                    require(end.covered_by(&zones)?, "the relation may miss a run")?;
                }
                let (ends, _) = derived(derivation)?;
                for zone in &zones {
                    require(
                        zone.covered_by(&ends)?,
                        "the relation has a pair that is not derived",
                    )?;
                }
                Conclusion::Zones(zones)
            }
            Proof::Grammar(closure, counts, steps) => {
                let grammar =
                    Grammar::new(closed(closure, Purpose::Grammar(*counts))?, &closure.summaries)?;
                Conclusion::Grammar(steps.iter().try_fold(grammar, Grammar::shrunk)?)
            }
        };
        Ok(Theorem { automaton, question, conclusion, proof })
    }

    /// The same theorem with a smaller grammar. The step is added to the proof.
    pub fn shrink(self, step: Shrink) -> Result<Self> {
        let (Conclusion::Grammar(grammar), Proof::Grammar(closure, counts, mut steps)) =
            (self.conclusion, self.proof)
        else {
            return Err(Error::Malformed("grammar"));
        };
        let conclusion = Conclusion::Grammar(grammar.shrunk(&step)?);
        steps.push(step);
        Ok(Theorem { conclusion, proof: Proof::Grammar(closure, counts, steps), ..self })
    }

    /// The reachability relation: its solutions, with the auxiliary variables hidden, are exactly
    /// the clock values, durations and (if the proof has them) counts of the question's runs.
    /// Fails if the theorem is not about a relation.
    pub fn formula(&self) -> Result<Formula> {
        match (&self.conclusion, &self.proof) {
            (_, Proof::Zones(_, _, cases)) => {
                Ok(parikh::zones(cases, self.automaton.clocks() as u32 + 1))
            }
            (
                Conclusion::Grammar(grammar),
                Proof::Grammar(Closure { summaries, .. }, counts, _),
            ) => {
                let calculus = Calculus::new(self.automaton, &self.question, summaries.domain)?;
                parikh::grammar(&calculus, grammar, &summaries.leads, *counts)
            }
            _ => Err(Error::Malformed("relation")),
        }
    }

    /// The automaton that the theorem is about.
    pub fn automaton(&self) -> &'m dyn Automaton {
        self.automaton
    }

    /// The runs that it is about.
    pub fn question(&self) -> &Question {
        &self.question
    }

    /// What it says of them.
    pub fn conclusion(&self) -> &Conclusion {
        &self.conclusion
    }

    /// The record from which [`Theorem::check`] makes the theorem again.
    pub fn proof(&self) -> &Proof {
        &self.proof
    }

    /// Gives up the theorem for its record.
    pub fn into_proof(self) -> Proof {
        self.proof
    }
}

/// The matrices of `cases`. Both halves of the proof must speak of whole timestamps.
fn dense_zones(
    automaton: &dyn Automaton,
    question: &Question,
    closure: &Closure,
    derivation: &Derivation,
    cases: &[Vec<Difference>],
) -> Result<Vec<Dbm>> {
    let domain = closure.summaries.domain;
    let dense = domain != Domain::Fractional && domain == derivation.summaries.domain;
    require(dense, "a union of zones needs the dense domain")?;
    let universe = Calculus::new(automaton, question, domain)?.universe()?;
    let zone = |case: &Vec<Difference>| {
        let mut zone = universe.clone();
        case.iter().try_for_each(|&d| require(zone.constrain(d)?, "a relation is empty"))?;
        Ok(zone)
    };
    cases.iter().map(zone).collect()
}
