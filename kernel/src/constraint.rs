//! Clock constraints and their meaning.

use crate::dbm::Bound;
use crate::error::{Result, exact, well_formed};
use alloc::{boxed::Box, vec::Vec};

data! {
    /// A control clock or a stack clock; each kind is numbered from 0.
    #[derive(Copy)]
    pub struct Clock(pub u32);
}

/// A value that a constraint can read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Var {
    /// A control clock.
    Clock(Clock),
    /// A clock of the symbol being pushed or popped. Only in stack constraints.
    Stack(Clock),
    /// The duration of the run. Only in [`Question::end`](crate::Question::end).
    Elapsed,
    /// A control clock at the start of the run. Only in [`Question::end`](crate::Question::end),
    /// and an atom that reads one reads no other kind of value.
    Initial(Clock),
}

/// A comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Cmp {
    Lt,
    Le,
    Eq,
    Ne,
    Ge,
    Gt,
}

impl Cmp {
    /// Whether `left` and `right` compare like this.
    pub fn holds(self, left: i128, right: i128) -> bool {
        match self {
            Cmp::Lt => left < right,
            Cmp::Le => left <= right,
            Cmp::Eq => left == right,
            Cmp::Ne => left != right,
            Cmp::Ge => left >= right,
            Cmp::Gt => left > right,
        }
    }

    /// The comparison that holds exactly when this one fails.
    pub fn negated(self) -> Cmp {
        [Cmp::Ge, Cmp::Gt, Cmp::Ne, Cmp::Eq, Cmp::Lt, Cmp::Le][self as usize]
    }
}

/// What an atom takes of each value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Measure {
    /// The value itself: a classical atom.
    Value,
    /// Its integer part.
    Floor,
    /// Its integer part, compared by `==` or `!=` modulo this positive number.
    Modulo(i64),
    /// Its fractional part. The atom's constant is 0.
    Frac,
}

/// `measure(left) - measure(right) cmp constant`, where a missing `right` counts as 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[allow(missing_docs)]
pub struct Atom {
    pub measure: Measure,
    pub left: Var,
    pub right: Option<Var>,
    pub cmp: Cmp,
    pub constant: i64,
}

impl Atom {
    pub(crate) fn validate(&self) -> Result<()> {
        let fine = match self.measure {
            Measure::Modulo(m) => {
                (1..=Bound::MAX_CONSTANT).contains(&m) && matches!(self.cmp, Cmp::Eq | Cmp::Ne)
            }
            Measure::Frac => self.constant == 0,
            Measure::Value | Measure::Floor => true,
        };
        well_formed(fine, "atom")
    }

    fn holds(&self, unit: i128, value: &dyn Fn(Var) -> Result<i128>) -> Result<bool> {
        self.validate()?;
        well_formed(unit > 0, "denominator")?;
        let (x, y) = (value(self.left)?, self.right.map_or(Ok(0), value)?);
        let k = i128::from(self.constant);
        let floors = || exact(x.div_euclid(unit).checked_sub(y.div_euclid(unit)));
        let (left, right) = match self.measure {
            Measure::Value => (exact(x.checked_sub(y))?, exact(k.checked_mul(unit))?),
            Measure::Floor => (floors()?, k),
            Measure::Modulo(m) => (floors()?.rem_euclid(m.into()), k.rem_euclid(m.into())),
            Measure::Frac => (x.rem_euclid(unit), y.rem_euclid(unit)),
        };
        Ok(self.cmp.holds(left, right))
    }
}

/// A Boolean combination of atoms. Functions on it recurse as deep as it nests.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Constraint {
    Atom(Atom),
    Not(Box<Constraint>),
    And(Vec<Constraint>),
    Or(Vec<Constraint>),
}

impl Constraint {
    /// The empty conjunction.
    pub const TRUE: Constraint = Constraint::And(Vec::new());
    /// The empty disjunction.
    pub const FALSE: Constraint = Constraint::Or(Vec::new());

    /// Whether this is literally [`Constraint::TRUE`].
    pub fn is_true(&self) -> bool {
        matches!(self, Constraint::And(parts) if parts.is_empty())
    }

    /// Whether the constraint holds when each variable is `value(var) / unit`.
    pub fn holds(&self, unit: i128, value: &dyn Fn(Var) -> Result<i128>) -> Result<bool> {
        let holds = |part: &Constraint| part.holds(unit, value);
        match self {
            Constraint::Atom(atom) => atom.holds(unit, value),
            Constraint::Not(inner) => Ok(!holds(inner)?),
            Constraint::And(parts) => parts.iter().try_fold(true, |all, p| Ok(all & holds(p)?)),
            Constraint::Or(parts) => parts.iter().try_fold(false, |any, p| Ok(any | holds(p)?)),
        }
    }
}
