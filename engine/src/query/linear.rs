//! Formulas with nothing but `&&`, `||`, and `<`, `<=` or `==` between sums of variables.
//!
//! Solvers can branch for ever on a comparison that has both reals and unbounded integers. So if
//! there is one, each real is *separated* into an integer and a fraction, and each such comparison
//! into one of integers and one of bounded values.

use super::solver::{Rational, term_variables};
use num_traits::ToPrimitive;
use std::collections::BTreeMap;
use tpda_kernel::Error::Overflow;
use tpda_kernel::formula::Formula::{self, And, Compare, Multiple, Not, Or};
use tpda_kernel::formula::{Factor, Term, Variable};
use tpda_kernel::{Cmp, Result};

/// New variables are numbered from here, beyond any that a relation has.
pub(super) const FRESH: u32 = 1 << 31;

/// Rewrites formulas, with new variables for quotients and fractions.
#[derive(Clone)]
pub(super) struct Linear {
    separates: bool,
    /// The number of the new integer that is each term divided by a number, rounded down.
    quotients: BTreeMap<(Term, i64), u32>,
    definitions: Vec<Formula>,
}

fn is_mixed(term: &Term) -> bool {
    let variables = term_variables(term);
    let has = |integer| variables.iter().any(|variable| variable.is_integer() == integer);
    has(false) && (has(true) || term.parts.iter().any(|part| matches!(part.1, Factor::Floor(_))))
}

fn mixes(formula: &Formula) -> bool {
    match formula {
        Compare(term, _) => is_mixed(term),
        Multiple(term, _) => !term_variables(term).into_iter().all(Variable::is_integer),
        Not(inner) => mixes(inner),
        And(parts) | Or(parts) => parts.iter().any(mixes),
    }
}

fn single(variable: Variable) -> Term {
    Term::new([(1, variable)], 0)
}

/// The sum of these multiples of terms and the constant, with like parts collected.
pub(super) fn sum(terms: &[(i64, &Term)], mut constant: i64) -> Result<Term> {
    let add = |total: i64, k: i64, n: i64| {
        k.checked_mul(n).and_then(|n| total.checked_add(n)).ok_or(Overflow)
    };
    let mut parts = BTreeMap::new();
    for &(k, term) in terms {
        constant = add(constant, k, term.constant)?;
        for (n, factor) in &term.parts {
            let total = parts.entry(factor).or_insert(0);
            *total = add(*total, k, *n)?;
        }
    }
    let parts = parts.into_iter().filter(|part| part.1 != 0).map(|(factor, k)| (k, factor.clone()));
    Ok(Term { parts: parts.collect(), constant })
}

impl Linear {
    /// Rewrites a formula and a term. The formula gains the definitions of the new variables.
    pub fn rewrite(formula: &Formula, term: &Term) -> Result<(Linear, Formula, Term)> {
        let separates = mixes(formula) || is_mixed(term);
        let mut linear = Linear { separates, quotients: BTreeMap::new(), definitions: Vec::new() };
        let (formula, term) = (linear.formula(formula, true)?, linear.term(term)?);
        linear.definitions.push(formula);
        let formula = And(std::mem::take(&mut linear.definitions));
        Ok((linear, formula, term))
    }

    /// The rewritten `formula` and `term cmp value`. The term is rewritten too, or is a copy of
    /// one whose fractions lie between 0 and 1.
    pub fn restrict(
        &self,
        formula: &Formula,
        term: &Term,
        cmp: Cmp,
        value: &Rational,
    ) -> Result<Formula> {
        let (scale, offset) =
            value.denom().to_i64().zip((-value.numer()).to_i64()).ok_or(Overflow)?;
        let mut linear = self.clone();
        let comparison = linear.compare(sum(&[(scale, term)], offset)?, cmp)?;
        Ok(And(linear.definitions.into_iter().chain([formula.clone(), comparison]).collect()))
    }

    /// The number of the quotient of `term` by `m`, and whether it is new.
    fn number(&mut self, term: &Term, m: i64) -> (u32, bool) {
        let fresh = FRESH + self.quotients.len() as u32;
        let number = *self.quotients.entry((term.clone(), m)).or_insert(fresh);
        (number, number == fresh)
    }

    /// Defines that `low <= term`, and that `term cmp high`.
    fn confine(&mut self, low: i64, term: &Term, cmp: Cmp, high: i64) -> Result<()> {
        let excess = sum(&[(1, term)], high.checked_neg().ok_or(Overflow)?)?;
        self.definitions.extend([Compare(sum(&[(-1, term)], low)?, Cmp::Le), Compare(excess, cmp)]);
        Ok(())
    }

    /// The whole quotient of a rewritten term by `m`, and the remainder.
    fn divide(&mut self, term: &Term, m: i64) -> Result<(Term, Term)> {
        let (number, is_new) = self.number(term, m);
        let quotient = single(Variable::Floor(number));
        let remainder = sum(&[(1, term), (-m, &quotient)], 0)?;
        if is_new {
            self.confine(0, &remainder, Cmp::Lt, m)?;
        }
        Ok((quotient, remainder))
    }

    /// A real variable as a new integer plus a new fraction.
    fn separate(&mut self, variable: Variable) -> Result<Term> {
        let (number, is_new) = self.number(&single(variable), 1);
        let both = Term::new([(1, Variable::Floor(number)), (1, Variable::Frac(number))], 0);
        if is_new {
            self.confine(0, &single(Variable::Frac(number)), Cmp::Lt, 1)?;
            self.definitions
                .push(Compare(sum(&[(1, &both), (-1, &single(variable))], 0)?, Cmp::Eq));
        }
        Ok(both)
    }

    /// The floor of a rewritten term, over integers, and its fractional part, over bounded values.
    fn split(&mut self, term: &Term) -> Result<(Term, Term)> {
        let is_real =
            |part: &(i64, Factor)| matches!(part.1, Factor::Variable(v) if !v.is_integer());
        let reals = Term {
            parts: term.parts.iter().filter(|p| is_real(p)).cloned().collect(),
            constant: 0,
        };
        if reals.parts.is_empty() {
            return Ok((term.clone(), reals));
        }
        let known = self.quotients.len();
        let (carry, rest) = self.divide(&reals, 1)?;
        if self.quotients.len() > known {
            let end = |pick: fn(i64, i64) -> i64| {
                reals
                    .parts
                    .iter()
                    .try_fold(0, |end: i64, part| end.checked_add(pick(part.0, 0)))
                    .ok_or(Overflow)
            };
            self.confine(end(i64::min)?, &carry, Cmp::Le, end(i64::max)?)?;
        }
        Ok((sum(&[(1, term), (-1, &reals), (1, &carry)], 0)?, rest))
    }

    fn term(&mut self, term: &Term) -> Result<Term> {
        let mut parts = Vec::new();
        for (_, factor) in &term.parts {
            parts.push(match *factor {
                Factor::Variable(
                    v @ (Variable::Pre(_) | Variable::Post(_) | Variable::Elapsed),
                ) if self.separates => self.separate(v)?,
                Factor::Variable(variable) => single(variable),
                Factor::Floor(ref inner) => {
                    self.term(inner).and_then(|inner| self.split(&inner))?.0
                }
            });
        }
        sum(&Vec::from_iter(term.parts.iter().map(|part| part.0).zip(&parts)), term.constant)
    }

    /// `term cmp 0`, for a rewritten term.
    fn compare(&mut self, term: Term, cmp: Cmp) -> Result<Formula> {
        let mut mirrored = |cmp| self.compare(sum(&[(-1, &term)], 0)?, cmp);
        Ok(match cmp {
            Cmp::Gt => mirrored(Cmp::Lt)?,
            Cmp::Ge => mirrored(Cmp::Le)?,
            Cmp::Ne => Or(vec![mirrored(Cmp::Lt)?, self.compare(term, Cmp::Lt)?]),
            _ if !is_mixed(&term) => Compare(term, cmp),
            _ => {
                let (floor, rest) = self.split(&term)?;
                let zero = And(vec![Compare(floor.clone(), Cmp::Eq), Compare(rest, Cmp::Eq)]);
                match cmp {
                    Cmp::Eq => zero,
                    Cmp::Lt => Compare(floor, Cmp::Lt),
                    _ => Or(vec![Compare(floor, Cmp::Lt), zero]),
                }
            }
        })
    }

    /// The formula if `holds`, and otherwise its negation.
    fn formula(&mut self, formula: &Formula, holds: bool) -> Result<Formula> {
        let joined = |all: bool, parts| if all == holds { And(parts) } else { Or(parts) };
        let signed = |cmp: Cmp| if holds { cmp } else { cmp.negated() };
        match formula {
            Not(inner) => self.formula(inner, !holds),
            And(parts) | Or(parts) => {
                let parts = parts.iter().map(|part| self.formula(part, holds));
                Ok(joined(matches!(formula, And(_)), parts.collect::<Result<_>>()?))
            }
            Compare(term, cmp) => self.term(term).and_then(|term| self.compare(term, signed(*cmp))),
            Multiple(term, m) => {
                let (floor, rest) = self.term(term).and_then(|term| self.split(&term))?;
                let remainder = self.divide(&floor, *m)?.1;
                let zero = |term| match holds {
                    true => Ok(Compare(term, Cmp::Eq)),
                    false => sum(&[(-1, &term)], 0).map(|term| Compare(term, Cmp::Lt)),
                };
                Ok(joined(true, vec![zero(remainder)?, zero(rest)?]))
            }
        }
    }
}
