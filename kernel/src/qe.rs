//! Elimination of quantifiers from clock constraints, over non-negative clock values.

use crate::dbm::Dbm;
use crate::eliminate::eliminate;
use crate::error::{Error, Result, require, well_formed};
use crate::guard::{Guard, at_most, below, translate};
use crate::lead::Leads;
use crate::{Clock, Constraint, Var, calculus::MAX_FRACTIONAL_CLOCKS};
use alloc::{boxed::Box, vec, vec::Vec};

/// A clock constraint with quantifiers. Its variables are all [`Var::Clock`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Quantified {
    Constraint(Constraint),
    Not(Box<Quantified>),
    And(Vec<Quantified>),
    Or(Vec<Quantified>),
    Exists(Clock, Box<Quantified>),
    Forall(Clock, Box<Quantified>),
}

/// A proof that a [`Quantified`] formula and a [`Constraint`] have the same solutions.
#[derive(Clone, Debug)]
pub struct Equivalence {
    formula: Quantified,
    steps: Vec<Constraint>,
    result: Constraint,
}

/// Timestamp 0 is `now`, whose fraction is 0; then come the clocks, and last the bound clock.
struct Clocks(usize);

impl Clocks {
    fn guard(&self, constraint: &Constraint, holds: bool, bound: Option<Clock>) -> Result<Guard> {
        translate(constraint, holds, true, &|var| match var {
            Var::Clock(x) if Some(x) == bound => Some((0, self.0 + 1)),
            Var::Clock(x) if (x.0 as usize) < self.0 => Some((0, x.0 as usize + 1)),
            _ => None,
        })
    }

    /// The cases of `guard` over `keep` timestamps. The others are at most `now`.
    fn project(&self, guard: Guard, keep: usize) -> Result<Guard> {
        if self.0 > MAX_FRACTIONAL_CLOCKS {
            return Err(Error::TooManyClocks);
        }
        let fractions = Guard::And((1..self.0 + 2).map(|u| below(0, u, false)).collect());
        let base = fractions.cut(vec![Dbm::universe(self.0 + 2)], &Leads::default())?.remove(0);
        Ok(Guard::from_cases(&eliminate(&guard, &base, keep, &|u| at_most(true, 0, u, 0, false))?))
    }

    fn satisfiable(&self, guard: Guard) -> Result<bool> {
        Ok(self.project(guard, 1)? != Guard::Or(Vec::new()))
    }

    /// Checks that `guard` means `constraint` if `holds`, and its negation otherwise.
    fn same(&self, guard: Guard, constraint: &Constraint, holds: bool) -> Result<()> {
        let extra = Guard::And(vec![self.guard(constraint, holds, None)?, guard.negated()]);
        let lost = Guard::And(vec![guard, self.guard(constraint, !holds, None)?]);
        let differ = self.satisfiable(extra)? || self.satisfiable(lost)?;
        require(!differ, "an elimination step changes the meaning of the formula")
    }

    /// The formula with each quantifier, innermost first, replaced by the next step.
    fn replace(&self, formula: &Quantified, steps: &mut &[Constraint]) -> Result<Constraint> {
        let mut all = |parts: &[Quantified]| -> Result<Vec<_>> {
            parts.iter().map(|part| self.replace(part, steps)).collect()
        };
        Ok(match formula {
            Quantified::Constraint(constraint) => constraint.clone(),
            Quantified::And(parts) => Constraint::And(all(parts)?),
            Quantified::Or(parts) => Constraint::Or(all(parts)?),
            Quantified::Not(inner) => Constraint::Not(Box::new(self.replace(inner, steps)?)),
            Quantified::Exists(clock, body) | Quantified::Forall(clock, body) => {
                let exists = matches!(formula, Quantified::Exists(..));
                let body = self.guard(&self.replace(body, steps)?, exists, Some(*clock))?;
                let step = steps.split_off_first().ok_or(Error::Malformed("list of steps"))?;
                self.same(self.project(body, self.0 + 1)?, step, exists)?;
                step.clone()
            }
        })
    }
}

/// Whether some non-negative values of `clocks` clocks satisfy the constraint.
pub fn satisfiable(clocks: usize, constraint: &Constraint) -> Result<bool> {
    let clocks = Clocks(clocks.min(MAX_FRACTIONAL_CLOCKS + 1));
    clocks.satisfiable(clocks.guard(constraint, true, None)?)
}

impl Equivalence {
    /// Checks that `result` means the same as `formula`, over `clocks` clocks.
    ///
    /// `steps` has a constraint for each quantifier, inner before outer and left before right,
    /// that means the same as the quantified subformula. The kernel eliminates the quantifier
    /// itself, and decides that neither side has a solution that the other lacks.
    pub fn check(
        clocks: usize,
        formula: Quantified,
        steps: Vec<Constraint>,
        result: Constraint,
    ) -> Result<Equivalence> {
        let (clocks, mut left) = (Clocks(clocks.min(MAX_FRACTIONAL_CLOCKS + 1)), &steps[..]);
        let plain = clocks.replace(&formula, &mut left)?;
        well_formed(left.is_empty(), "list of steps")?;
        if plain != result {
            clocks.same(clocks.guard(&plain, true, None)?, &result, true)?;
        }
        Ok(Equivalence { formula, steps, result })
    }

    /// The formula, the steps and the result, as they were checked.
    pub fn parts(&self) -> (&Quantified, &[Constraint], &Constraint) {
        (&self.formula, &self.steps, &self.result)
    }
}
