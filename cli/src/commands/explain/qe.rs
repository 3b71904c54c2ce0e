//! The steps of a certificate from `tpda qe`.

use super::document::{Document, Id, Kind, Section, Step, premises};
use super::summary::{KERNEL, PLATFORM};
use tpda_certs::Eliminated;
use tpda_kernel::{Constraint, qe::Quantified};
use tpda_syntax::{Vocabulary, print};

const STEP: Kind = Kind('Q');

const MEANING: &str = "Each quantifier in turn, innermost first, and then the result. The kernel \
    eliminates the quantifier itself, and decides that neither side has a solution that the other \
    lacks.";

struct Walk<'a> {
    clocks: &'a [String],
    results: std::slice::Iter<'a, Constraint>,
    steps: Vec<Step>,
}

impl Walk<'_> {
    fn record(
        &mut self,
        title: &str,
        before: &Quantified,
        after: &Constraint,
        used: Vec<Id>,
    ) -> Id {
        let mut step = Step::new(title);
        step.say("formula", print::quantified(before, self.clocks));
        step.say("means", print::constraint(after, Vocabulary::of_clocks(self.clocks)));
        if !used.is_empty() {
            step.add("using", premises(used));
        }
        self.steps.push(step);
        STEP.id(self.steps.len() - 1)
    }

    /// The formula with each outermost quantifier replaced by the result of a step, which is added
    /// to `used`.
    fn replace(&mut self, formula: &Quantified, used: &mut Vec<Id>) -> Quantified {
        let mut each =
            |parts: &[Quantified]| parts.iter().map(|part| self.replace(part, used)).collect();
        match formula {
            Quantified::Constraint(_) => formula.clone(),
            Quantified::And(parts) => Quantified::And(each(parts)),
            Quantified::Or(parts) => Quantified::Or(each(parts)),
            Quantified::Not(inner) => Quantified::Not(Box::new(self.replace(inner, used))),
            Quantified::Exists(clock, body) | Quantified::Forall(clock, body) => {
                let exists = matches!(formula, Quantified::Exists(..));
                let mut inner = Vec::new();
                let body = Box::new(self.replace(body, &mut inner));
                let before =
                    if exists { Quantified::Exists } else { Quantified::Forall }(*clock, body);
                let Some(after) = self.results.next() else { return before };
                let title = format!("eliminates {}", self.clocks[clock.0 as usize]);
                used.push(self.record(&title, &before, after, inner));
                Quantified::Constraint(after.clone())
            }
        }
    }
}

pub fn document(eliminated: &Eliminated) -> Document<'_> {
    let (formula, results, result) = eliminated.equivalence().parts();
    let mut walk = Walk { clocks: eliminated.clocks(), results: results.iter(), steps: Vec::new() };
    let mut used = Vec::new();
    let plain = walk.replace(formula, &mut used);
    walk.record("the result", &plain, result, used);
    let (count, steps) = (walk.steps.len(), walk.steps);
    let argument = "Each step replaces a formula by one with the same non-negative solutions, and \
                    the last gives the result.";
    Document {
        claim: eliminated.claim(),
        argument: vec![argument.to_owned()],
        trusted: [KERNEL, "The reader and printer of constraints, in tpda-syntax.", PLATFORM]
            .map(String::from)
            .into(),
        warnings: Vec::new(),
        notation: Vec::new(),
        sections: vec![Section::new(STEP, ("Eliminations", MEANING), count, move |i| {
            Ok(steps[i].clone())
        })],
    }
}
