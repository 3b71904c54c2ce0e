//! A second copy of the variables of a formula, for limits and directions.

use super::linear::FRESH;
use std::collections::BTreeMap;
use tpda_kernel::Cmp;
use tpda_kernel::formula::{Factor, Formula, Term, Variable};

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
