//! Linear arithmetic: the language of relations and of conditions on runs.

use crate::error::{Result, exact, well_formed};
use crate::{Clock, Cmp, RuleId};
use alloc::{boxed::Box, vec::Vec};

/// A variable. The last four are existentially quantified in a relation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Variable {
    /// Real: a clock at the start.
    Pre(Clock),
    /// Real: a clock at the end.
    Post(Clock),
    /// Real: the duration of the run.
    Elapsed,
    /// Integer: the uses of a rule.
    Count(RuleId),
    /// Integer: the uses of a production of the grammar.
    Uses(u32),
    /// Integer: the integer part of a timestamp.
    Floor(u32),
    /// Real: the fractional part of a timestamp.
    Frac(u32),
    /// Real: how far a nonterminal is from the axiom.
    Rank(u32),
}

impl Variable {
    /// Whether the variable ranges over the integers.
    pub fn is_integer(self) -> bool {
        matches!(self, Variable::Count(_) | Variable::Uses(_) | Variable::Floor(_))
    }
}

/// What a coefficient multiplies.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Factor {
    /// A variable.
    Variable(Variable),
    /// The integer part of a term. The fractional part of `t` is `t - floor(t)`.
    Floor(Box<Term>),
}

/// A sum of multiples, plus a constant.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[allow(missing_docs)]
pub struct Term {
    pub parts: Vec<(i64, Factor)>,
    pub constant: i64,
}

impl Term {
    /// The sum of these multiples of variables and the constant.
    pub fn new(parts: impl IntoIterator<Item = (i64, Variable)>, constant: i64) -> Term {
        Term { parts: parts.into_iter().map(|(k, v)| (k, Factor::Variable(v))).collect(), constant }
    }

    /// `unit` times the term's value, when each variable is `value(variable) / unit`.
    pub fn value(&self, unit: i128, value: &dyn Fn(Variable) -> Result<i128>) -> Result<i128> {
        well_formed(unit > 0, "denominator")?;
        self.parts.iter().try_fold(exact(unit.checked_mul(self.constant.into()))?, |sum, (k, f)| {
            let factor = match f {
                Factor::Variable(variable) => Some(value(*variable)?),
                Factor::Floor(term) => term.value(unit, value)?.div_euclid(unit).checked_mul(unit),
            };
            exact(factor.and_then(|f| f.checked_mul((*k).into())?.checked_add(sum)))
        })
    }
}

/// A quantifier-free formula. Functions on it recurse as deep as it nests.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Formula {
    /// The term compared with 0.
    Compare(Term, Cmp),
    /// The term is a whole multiple of this positive number.
    Multiple(Term, i64),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
}

impl Formula {
    /// Whether the formula holds when each variable is `value(variable) / unit`.
    pub fn holds(&self, unit: i128, value: &dyn Fn(Variable) -> Result<i128>) -> Result<bool> {
        let holds = |part: &Formula| part.holds(unit, value);
        match self {
            Formula::Compare(term, cmp) => Ok(cmp.holds(term.value(unit, value)?, 0)),
            Formula::Multiple(term, m) => {
                well_formed(*m >= 1, "modulus")?;
                Ok(term.value(unit, value)? % exact(unit.checked_mul((*m).into()))? == 0)
            }
            Formula::Not(inner) => Ok(!holds(inner)?),
            Formula::And(parts) => parts.iter().try_fold(true, |all, p| Ok(all & holds(p)?)),
            Formula::Or(parts) => parts.iter().try_fold(false, |any, p| Ok(any | holds(p)?)),
        }
    }
}
