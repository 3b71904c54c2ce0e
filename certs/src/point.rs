//! A run that is too long to list, given by its values in the formula of the relation.

use crate::{Rejection, certified::has_counts};
use std::collections::{BTreeMap, BTreeSet};
use tpda_kernel::formula::{Factor, Formula, Term, Variable};
use tpda_kernel::{Error, Theorem};

/// A value for each of [`Point::variables`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Point {
    /// The common denominator.
    pub unit: i128,
    /// The numerators, in the order of the variables.
    pub numerators: Vec<i128>,
}

fn add_term(term: &Term, found: &mut BTreeSet<Variable>) {
    for (_, factor) in &term.parts {
        match factor {
            Factor::Variable(variable) => _ = found.insert(*variable),
            Factor::Floor(inner) => add_term(inner, found),
        }
    }
}

fn add_formula(formula: &Formula, found: &mut BTreeSet<Variable>) {
    match formula {
        Formula::Compare(term, _) | Formula::Multiple(term, _) => add_term(term, found),
        Formula::Not(inner) => add_formula(inner, found),
        Formula::And(parts) | Formula::Or(parts) => {
            parts.iter().for_each(|part| add_formula(part, found));
        }
    }
}

impl Point {
    /// The variables that occur in a relation or in a condition, in ascending order.
    pub fn variables(relation: &Formula, condition: &Formula) -> BTreeSet<Variable> {
        let mut found = BTreeSet::new();
        add_formula(relation, &mut found);
        add_formula(condition, &mut found);
        found
    }

    /// Fails unless the point solves the theorem's relation and satisfies the condition. Every
    /// solution of a relation belongs to a run, but only a relation with counts binds `count.*`.
    pub(crate) fn check(
        &self,
        theorem: &Theorem,
        condition: Option<Formula>,
    ) -> Result<(), Rejection> {
        let require = |holds: bool, why| if holds { Ok(()) } else { Err(Rejection::new(why)) };
        let relation = theorem.formula()?;
        let condition = condition.unwrap_or(Formula::And(Vec::new()));
        let variables = Point::variables(&relation, &condition);
        let counted = variables.iter().any(|variable| matches!(variable, Variable::Count(_)));
        require(has_counts(theorem.proof()) || !counted, "the relation has no counts")?;
        require(self.unit > 0, "the point's denominator is not positive")?;
        require(variables.len() == self.numerators.len(), "the point has other variables")?;

        let values = BTreeMap::from_iter(variables.into_iter().zip(&self.numerators));
        let whole = values.iter().all(|(name, &n)| !name.is_integer() || n % self.unit == 0);
        require(whole, "the point gives a fraction to an integer variable")?;
        let value = |name| values.get(&name).map(|&&n| n).ok_or(Error::Malformed("variable"));
        require(relation.holds(self.unit, &value)?, "the point is not in the relation")?;
        require(condition.holds(self.unit, &value)?, "the point does not satisfy the condition")
    }
}
