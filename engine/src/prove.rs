//! From saturations to proofs of verdicts, of reachable marks and of relations.

use crate::confirm::Confirmation;
use crate::control::Control;
use crate::dense::union;
use crate::portfolio::{self, Plan, Ruling};
use crate::saturate::Saturation;
use crate::{Error, Goal, Method, Options, witness, zones};
use std::collections::BTreeSet;
use tpda_kernel::proof::{Derivation, Domain, NodeId, Proof};
use tpda_kernel::{Automaton, Mark, Question};

/// The runs that one method has found.
#[derive(Default)]
struct Findings<'m> {
    /// How many of its results of End have been looked at.
    seen: usize,
    /// Nodes at which runs end: the method's own, or after widening those of `confirmation`.
    ends: Vec<NodeId>,
    marks: BTreeSet<Mark>,
    confirmation: Option<Confirmation<'m>>,
    /// Nodes of a widened search at which no run was confirmed.
    unconfirmed: Vec<NodeId>,
}

impl<'m> Findings<'m> {
    /// Whether a run that ends at this node would add no mark.
    fn knows(
        &self,
        control: &mut Control<'m>,
        saturation: &Saturation<'m>,
        id: NodeId,
    ) -> Result<bool, Error> {
        let view = control.view(saturation.node(id).point.location)?;
        Ok(!self.ends.is_empty() && view.marks.iter().all(|mark| self.marks.contains(mark)))
    }

    /// Takes in the new results of End.
    fn update(
        &mut self,
        control: &mut Control<'m>,
        plan: Plan,
        saturation: &Saturation<'m>,
    ) -> Result<(), Error> {
        for &(id, _) in &saturation.ends[std::mem::replace(&mut self.seen, saturation.ends.len())..]
        {
            if self.knows(control, saturation, id)? {
                continue;
            }
            if plan.is_widened() && self.confirmation.is_none() {
                self.confirmation = Some(Confirmation::new(control)?);
            }
            let end = self
                .confirmation
                .as_mut()
                .map_or(Ok(Some(id)), |c| c.follow(control, saturation, id))?;
            if let Some(end) = end {
                self.ends.push(end);
                self.marks.extend(&control.view(saturation.node(id).point.location)?.marks);
            } else {
                self.unconfirmed.push(id);
            }
        }
        Ok(())
    }

    fn derivation(&self, control: &Control<'m>, saturation: &Saturation<'m>) -> Derivation {
        self.confirmation.as_ref().map_or(saturation, |c| &c.exact).derivation(control, &self.ends)
    }

    fn rule(
        &mut self,
        control: &mut Control<'m>,
        goal: Goal,
        saturation: &Saturation<'m>,
        closed: bool,
    ) -> Result<Ruling<Proof>, Error> {
        if goal == Goal::Verdict && !self.ends.is_empty() {
            return Ok(Ruling::Answer(Proof::Reachable(self.derivation(control, saturation))));
        }
        if !closed {
            return Ok(if self.unconfirmed.is_empty() { Ruling::Continue } else { Ruling::Doubt });
        }
        for &id in &self.unconfirmed {
            if !self.knows(control, saturation, id)? {
                return Ok(Ruling::Doubt);
            }
        }
        Ok(Ruling::Answer(match goal {
            Goal::Verdict => Proof::Unreachable(saturation.closure(control)),
            Goal::Marks => {
                Proof::Marks(saturation.closure(control), self.derivation(control, saturation))
            }
        }))
    }
}

/// A proof of a verdict or of the reachable marks.
pub(crate) fn runs(
    automaton: &dyn Automaton,
    question: &Question,
    goal: Goal,
    options: &Options,
) -> Result<Proof, Error> {
    let quick = match options.method {
        Method::Fractional => None,
        _ => zones::prove(automaton, question, goal, options)?,
    };
    let proof = match quick {
        Some(proof) => proof,
        None => general(&mut Control::new(automaton, question), goal, options)?,
    };
    let Proof::Reachable(derivation) = &proof else { return Ok(proof) };
    Ok(witness::run_of(automaton, question, derivation)?.map_or(proof, Proof::Run))
}

fn general<'m>(control: &mut Control<'m>, goal: Goal, options: &Options) -> Result<Proof, Error> {
    portfolio::run(
        control,
        Plan::for_verdict(),
        options,
        &mut |control, plan, saturation, findings: &mut Findings<'m>, closed| {
            let Some(saturation) = saturation else { return Ok(Ruling::Continue) };
            findings.update(control, plan, saturation)?;
            findings.rule(control, goal, saturation, closed)
        },
    )
}

/// A proof of the relation: a union of zones if one is found, and otherwise a grammar.
pub(crate) fn relation(
    automaton: &dyn Automaton,
    question: &Question,
    counts: bool,
    options: &Options,
) -> Result<Proof, Error> {
    let control = &mut Control::new(automaton, question);
    let mut saturation = portfolio::saturate(control, Plan::for_relation(counts), options)?;
    let closure = saturation.closure(control);
    if counts || closure.summaries.domain == Domain::Fractional {
        return Ok(Proof::Grammar(closure, counts, Vec::new()));
    }
    let ends = union::maximal(std::mem::take(&mut saturation.ends), |end| &end.1);
    let (mut nodes, zones): (Vec<_>, Vec<_>) = ends.into_iter().unzip();
    nodes.dedup();
    options.report("merging", zones.len(), "zones")?;
    Ok(Proof::Zones(closure, saturation.derivation(control, &nodes), union::describe(&zones)))
}
