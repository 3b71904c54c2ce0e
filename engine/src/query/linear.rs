//! Formulas with nothing but `&&`, `||`, and `<`, `<=` or `==` between sums of variables.

use super::solver::Rational;
use crate::Error;
use num_traits::ToPrimitive;
use std::collections::BTreeMap;
use tpda_kernel::Cmp;
use tpda_kernel::Error::Overflow;
use tpda_kernel::formula::{Factor, Formula, Term, Variable};

/// New variables are numbered from here, beyond any that a relation has.
const FRESH: u32 = 1 << 31;

/// Rewrites formulas, with a new integer variable for each floor and each quotient.
#[derive(Default)]
pub(super) struct Linear {
    quotients: BTreeMap<(Term, i64), Variable>,
    definitions: Vec<Formula>,
}

impl Linear {
    /// The conjunction of a rewritten formula with the definitions of all new variables.
    pub fn finish(mut self, formula: Formula) -> Formula {
        self.definitions.push(formula);
        Formula::And(self.definitions)
    }

    /// The term without floors.
    pub fn term(&mut self, term: &Term) -> Result<Term, Error> {
        let mut parts = Vec::new();
        for (k, factor) in &term.parts {
            parts.push(match factor {
                Factor::Variable(variable) => (*k, *variable),
                Factor::Floor(inner) => (*k, self.divide(inner, 1)?.0),
            });
        }
        Ok(Term::new(parts, term.constant))
    }

    /// The whole quotient of `term` by `m`, and the remainder.
    fn divide(&mut self, term: &Term, m: i64) -> Result<(Variable, Term), Error> {
        let mut rest = self.term(term)?;
        let fresh = Variable::Floor(FRESH + self.quotients.len() as u32);
        let quotient = *self.quotients.entry((rest.clone(), m)).or_insert(fresh);
        rest.parts.push((m.checked_neg().ok_or(Overflow)?, Factor::Variable(quotient)));
        if quotient == fresh {
            let excess = rest.constant.checked_sub(m).ok_or(Overflow)?;
            self.definitions.push(Formula::Compare(times(&rest, -1)?, Cmp::Le));
            self.definitions
                .push(Formula::Compare(Term { constant: excess, ..rest.clone() }, Cmp::Lt));
        }
        Ok((quotient, rest))
    }

    /// The formula if `holds`, and otherwise its negation.
    pub fn formula(&mut self, formula: &Formula, holds: bool) -> Result<Formula, Error> {
        let (term, cmp) = match formula {
            Formula::Not(inner) => return self.formula(inner, !holds),
            Formula::And(parts) | Formula::Or(parts) => {
                let all = matches!(formula, Formula::And(_)) == holds;
                let parts = parts.iter().map(|part| self.formula(part, holds));
                return parts.collect::<Result<_, _>>().map(if all {
                    Formula::And
                } else {
                    Formula::Or
                });
            }
            Formula::Compare(term, cmp) => {
                (self.term(term)?, if holds { *cmp } else { cmp.negated() })
            }
            Formula::Multiple(term, m) => {
                (self.divide(term, *m)?.1, if holds { Cmp::Eq } else { Cmp::Gt })
            }
        };
        let mirrored = |cmp| times(&term, -1).map(|term| Formula::Compare(term, cmp));
        Ok(match cmp {
            Cmp::Gt => mirrored(Cmp::Lt)?,
            Cmp::Ge => mirrored(Cmp::Le)?,
            Cmp::Ne => Formula::Or(vec![mirrored(Cmp::Lt)?, Formula::Compare(term, Cmp::Lt)]),
            _ => Formula::Compare(term, cmp),
        })
    }
}

/// A multiple of a term.
pub(super) fn times(term: &Term, k: i64) -> Result<Term, Error> {
    let scale = |n: i64| n.checked_mul(k).ok_or(Overflow);
    let parts = term.parts.iter().map(|(n, factor)| Ok((scale(*n)?, factor.clone())));
    Ok(Term { parts: parts.collect::<Result<_, Error>>()?, constant: scale(term.constant)? })
}

/// `term cmp value`.
pub(super) fn compare(term: &Term, cmp: Cmp, value: &Rational) -> Result<Formula, Error> {
    let term = times(term, value.denom().to_i64().ok_or(Overflow)?)?;
    let constant = (term.constant - value.numer()).to_i64().ok_or(Overflow)?;
    Ok(Formula::Compare(Term { constant, ..term }, cmp))
}

/// A second, real copy of some variables of rewritten formulas.
pub(super) struct Shadow {
    copied: fn(Variable) -> bool,
    copies: BTreeMap<Variable, Variable>,
}

impl Shadow {
    /// Copies the variables that are `copied`. A rank is only ever compared with another, so no
    /// objective can depend on it, and it needs no copy.
    pub fn new(copied: fn(Variable) -> bool) -> Shadow {
        Shadow { copied, copies: BTreeMap::new() }
    }

    /// The term over the copies.
    pub fn term(&mut self, term: &Term) -> Term {
        let mut term = term.clone();
        for (_, factor) in &mut term.parts {
            match factor {
                Factor::Variable(v) if (self.copied)(*v) && !matches!(v, Variable::Rank(_)) => {
                    let fresh = Variable::Rank(FRESH + self.copies.len() as u32);
                    *v = *self.copies.entry(*v).or_insert(fresh);
                }
                _ => {}
            }
        }
        term
    }

    /// Joins to each comparison its non-strict version over the copies, with the constant that
    /// `constant` gives. So the copies obey just the comparisons that the originals rely on.
    pub fn formula(&mut self, formula: &Formula, constant: fn(i64) -> i64) -> Formula {
        let mut all = |parts: &[Formula]| parts.iter().map(|p| self.formula(p, constant)).collect();
        match formula {
            Formula::And(parts) => Formula::And(all(parts)),
            Formula::Or(parts) => Formula::Or(all(parts)),
            Formula::Compare(term, cmp) => {
                let copy = self.term(term);
                if copy == *term {
                    return formula.clone();
                }
                let copy = Term { constant: constant(copy.constant), ..copy };
                let cmp = if *cmp == Cmp::Lt { Cmp::Le } else { *cmp };
                Formula::And(vec![formula.clone(), Formula::Compare(copy, cmp)])
            }
            Formula::Not(_) | Formula::Multiple(..) => unreachable!("the formula was rewritten"),
        }
    }
}
