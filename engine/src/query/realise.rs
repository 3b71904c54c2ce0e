//! From a solution of a relation's formula to a concrete run with the same values.

use super::instances::Instances;
use super::lift::Lift;
use super::solver::Point;
use super::tree::{MAX_VERTICES, Tree, no_tree};
use crate::witness::{Pins, run_from_tree};
use crate::{Error, Options, shrink};
use tpda_kernel::formula::Variable;
use tpda_kernel::grammar::{Grammar, Item, Shrink};
use tpda_kernel::proof::{Closure, Derivation, NodeId, Proof};
use tpda_kernel::run::Run;
use tpda_kernel::{Clock, Theorem};

/// A run at a solution of [`Theorem::formula`], or `None` if the one found is too long to list.
pub(super) fn run_at(
    relation: &Theorem,
    point: &Point,
    options: &Options,
) -> Result<Option<Run>, Error> {
    let clocks = |variable: fn(Clock) -> Variable| {
        (0..relation.automaton().clocks() as u32).map(|x| point.get(variable(Clock(x)))).collect()
    };
    let (pre, post) = (clocks(Variable::Pre), clocks(Variable::Post));
    let pins =
        Pins { unit: point.unit(), pre, post, elapsed: point.get(Variable::Elapsed) }.reduced();
    match relation.proof() {
        Proof::Zones(_, derivation, _) => in_zones(relation, derivation, point, &pins, options),
        Proof::Grammar(closure, counts, steps) => {
            let Some((grammar, tree)) =
                unshrunk(relation, (closure, *counts), steps, point, options)?
            else {
                return Ok(None);
            };
            let instances = Instances::new(relation, &closure.summaries)?;
            let reasons = instances.reasons((closure, *counts), &grammar, &tree, point)?;
            let end = grammar.productions[tree.0[0].production].body.iter().find_map(|item| {
                if let Item::End(end) = item.0 { Some(&grammar.ends[end as usize].0) } else { None }
            });
            let (automaton, question) = (relation.automaton(), relation.question());
            run_from_tree(automaton, question, &closure.summaries, &reasons, end, Some(&pins))
        }
        _ => Err(no_tree()),
    }
}

impl Pins {
    /// The same values over their least common denominator.
    fn reduced(mut self) -> Pins {
        let values = self.pre.iter().chain(&self.post).chain([&self.elapsed]);
        let divisor = values.fold(self.unit, |divisor, &value| num_integer::gcd(divisor, value));
        let values = self.pre.iter_mut().chain(&mut self.post);
        values.chain([&mut self.elapsed, &mut self.unit]).for_each(|value| *value /= divisor);
        self
    }
}

fn in_zones(
    relation: &Theorem,
    derivation: &Derivation,
    point: &Point,
    pins: &Pins,
    options: &Options,
) -> Result<Option<Run>, Error> {
    let (automaton, question) = (relation.automaton(), relation.question());
    let instances = Instances::new(relation, &derivation.summaries)?;
    let all = Vec::from_iter((0..).map(NodeId).zip(derivation.reasons.iter().cloned()));
    for &last in &derivation.ends {
        options.report("building a run", all.len(), "nodes")?;
        let Some(end) = instances.end_around(last, point)? else { continue };
        let tree = &all[..=last.0 as usize];
        let run = run_from_tree(
            automaton,
            question,
            &derivation.summaries,
            tree,
            Some(&end),
            Some(pins),
        )?;
        if run.is_some() {
            return Ok(run);
        }
    }
    Ok(None)
}

/// The grammar before all `steps`, and a tree of it with the terminals of the point's derivation.
fn unshrunk(
    relation: &Theorem,
    (closure, counts): (&Closure, bool),
    steps: &[Shrink],
    point: &Point,
    options: &Options,
) -> Result<Option<(Grammar, Tree)>, Error> {
    let grammar = |theorem: &Theorem| shrink::grammar(theorem).cloned().ok_or_else(no_tree);
    let mut after = grammar(relation)?;
    let uses = (0..after.productions.len() as u32).map(|index| {
        usize::try_from(point.get(Variable::Uses(index)) / point.unit()).unwrap_or(usize::MAX)
    });
    let uses = Vec::from_iter(uses);
    if uses.iter().fold(0, |sum: usize, &times| sum.saturating_add(times)) > MAX_VERTICES {
        return Ok(None);
    }
    let mut tree = Tree::with_uses(&after, &uses, options)?;

    // A theorem keeps only its last grammar, so the kernel makes the earlier ones again.
    let (question, raw) =
        (relation.question().clone(), Proof::Grammar(closure.clone(), counts, Vec::new()));
    let mut theorem =
        Theorem::check_with(relation.automaton(), question, raw, &|jobs| options.work(jobs))?;
    let mut history = Vec::new();
    for step in steps {
        options.report("building a run", history.len(), "grammars")?;
        history.push((grammar(&theorem)?, step));
        theorem = theorem.shrink(step.clone())?;
    }
    for (before, step) in history.into_iter().rev() {
        let lift = Lift { before: &before.productions, after: &after.productions };
        let Some(lifted) = lift.undo(step, tree)? else { return Ok(None) };
        (after, tree) = (before, lifted);
    }
    Ok(Some((after, tree)))
}
