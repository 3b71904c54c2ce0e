//! Certificates of quantifier elimination.

use crate::format::{self, Body};
use crate::{Rejection, claim};
use tpda_kernel::qe::{Equivalence, Quantified};
use tpda_kernel::tpda::Definition;
use tpda_syntax::{Model, Vocabulary, parse_quantified, print};

/// A checked equivalence between the user's formula and a constraint without quantifiers.
#[derive(Debug)]
pub struct Eliminated {
    formula: String,
    clocks: Vec<String>,
    equivalence: Equivalence,
    result: String,
    claim: String,
}

/// A model that has only these clocks, to read constraints on them.
fn scope(clocks: &[String]) -> Result<Model, Rejection> {
    let mut definition = Definition::default();
    definition.clocks = clocks.to_vec();
    definition.locations.push("only".to_owned());
    let model = Model::from_definition(definition)?;
    let renamed = || Rejection::new("a clock's name cannot be used in a constraint");
    if model.clocks() == clocks { Ok(model) } else { Err(renamed()) }
}

impl Eliminated {
    /// Ties an equivalence to the text of its formula, which [`parse_quantified`] must have read.
    pub fn new(formula: &str, equivalence: Equivalence) -> Result<Eliminated, Rejection> {
        let (parsed, clocks) = parse_quantified(formula)?;
        let (proved, _, result) = equivalence.parts();
        if parsed != *proved {
            return Err(Rejection::new("the equivalence is about another formula"));
        }
        // A replay reads the result from text, and must come to the same claim.
        let names = Vocabulary::of_clocks(&clocks);
        let result = scope(&clocks)?.parse_constraint(&print::constraint(result, names))?;
        let result = print::constraint(&result, names);
        let claim = claim::of_elimination(&print::quantified(&parsed, &clocks), &result);
        Ok(Eliminated { formula: formula.to_owned(), clocks, equivalence, result, claim })
    }

    pub(crate) fn replay(
        given: (&Quantified, &Vec<String>),
        formula: &str,
        steps: &[&str],
        result: &str,
    ) -> Result<Eliminated, Rejection> {
        let (parsed, clocks) = parse_quantified(formula)?;
        if (&parsed, &clocks) != given {
            let other = print::quantified(&parsed, &clocks);
            return Err(Rejection::new(format_args!("the certificate is about `{other}`")));
        }
        let scope = scope(&clocks)?;
        let steps = steps.iter().map(|step| scope.parse_constraint(step));
        let (steps, result) = (steps.collect::<Result<_, _>>()?, scope.parse_constraint(result)?);
        Eliminated::new(formula, Equivalence::check(clocks.len(), parsed, steps, result)?)
    }

    /// Everything that is proved, in one line.
    pub fn claim(&self) -> &str {
        &self.claim
    }

    /// The constraint without quantifiers, as the claim prints it.
    pub fn result(&self) -> &str {
        &self.result
    }

    /// The names of the clocks, bound or free.
    pub fn clocks(&self) -> &[String] {
        &self.clocks
    }

    /// What the kernel has checked.
    pub fn equivalence(&self) -> &Equivalence {
        &self.equivalence
    }

    /// The certificate.
    pub fn to_bytes(&self) -> Vec<u8> {
        let (names, (_, steps, result)) =
            (Vocabulary::of_clocks(&self.clocks), self.equivalence.parts());
        let steps = Vec::from_iter(steps.iter().map(|step| print::constraint(step, names)));
        format::encode(&Body::Elimination {
            formula: &self.formula,
            steps: steps.iter().map(String::as_str).collect(),
            result: &print::constraint(result, names),
        })
    }
}
