//! Recognises the linear terms that clock constraints can compare.

use crate::limits::MAX_CONSTANT;
use tpda_kernel::formula::{Factor, Term, Variable};
use tpda_kernel::{Atom, Clock, Cmp, Constraint, Measure, Var};

/// A term of the form `scale * (measure(left) - measure(right)) + offset`, where `scale` is not 0.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    /// Never [`Measure::Modulo`].
    pub measure: Measure,
    pub left: Var,
    pub right: Option<Var>,
    pub scale: i128,
    pub offset: i128,
}

/// The comparison with its sides swapped.
pub(crate) fn mirrored(cmp: Cmp) -> Cmp {
    match cmp {
        Cmp::Lt => Cmp::Gt,
        Cmp::Le => Cmp::Ge,
        Cmp::Ge => Cmp::Le,
        Cmp::Gt => Cmp::Lt,
        Cmp::Eq | Cmp::Ne => cmp,
    }
}

pub(crate) fn truth(holds: bool) -> Constraint {
    if holds { Constraint::TRUE } else { Constraint::FALSE }
}

/// The constraint that an [`Op::Bound`](tpda_kernel::Op::Bound) tests.
pub(crate) fn bound(left: Option<Clock>, right: Option<Clock>, strict: bool, k: i64) -> Constraint {
    let cmp = if strict { Cmp::Lt } else { Cmp::Le };
    let (left, right, cmp, constant) = match (left, right) {
        (None, None) => return truth(cmp.holds(0, k.into())),
        (None, Some(right)) => (right, None, mirrored(cmp), k.saturating_neg()),
        (Some(left), _) => (left, right, cmp, k),
    };
    let (left, right) = (Var::Clock(left), right.map(Var::Clock));
    Constraint::Atom(Atom { measure: Measure::Value, left, right, cmp, constant })
}

/// The variable `v`, if the factor is `floor(v)`.
fn floored(factor: &Factor) -> Option<Variable> {
    let Factor::Floor(inner) = factor else { return None };
    match (&inner.parts[..], inner.constant) {
        (&[(1, Factor::Variable(variable))], 0) => Some(variable),
        _ => None,
    }
}

impl Shape {
    /// The shape of a term in the normal form of [`Linear`](crate::linear::Linear), where `var`
    /// gives the value that a variable stands for. With two values, the scale is positive.
    pub fn of(term: &Term, var: &dyn Fn(Variable) -> Option<Var>) -> Option<Shape> {
        if term.parts.len() > 4 {
            return None;
        }
        let (mut values, mut floors) = (Vec::new(), Vec::new());
        for (k, factor) in &term.parts {
            match factor {
                Factor::Variable(variable) => values.push((i128::from(*k), var(*variable)?)),
                Factor::Floor(_) => floors.push((i128::from(*k), var(floored(factor)?)?)),
            }
        }
        let (measure, parts) = match (values.is_empty(), floors.is_empty()) {
            (_, true) => (Measure::Value, values),
            (true, _) => (Measure::Floor, floors),
            _ if values.iter().map(|&(k, v)| (-k, v)).eq(floors) => (Measure::Frac, values),
            _ => return None,
        };
        let (scale, left, right) = match parts[..] {
            [(k, v)] => (k, v, None),
            [(k, u), (l, v)] if k == -l && k > 0 => (k, u, Some(v)),
            [(k, u), (l, v)] if k == -l => (l, v, Some(u)),
            _ => return None,
        };
        Some(Shape { measure, left, right, scale, offset: term.constant.into() })
    }

    /// `term cmp 0` as `measure(left) - measure(right) cmp constant`: the comparison, the constant
    /// rounded down, and whether it needed no rounding.
    pub fn solved(&self, cmp: Cmp) -> (Cmp, i128, bool) {
        let (cmp, numerator) =
            if self.scale > 0 { (cmp, -self.offset) } else { (mirrored(cmp), self.offset) };
        (cmp, numerator.div_euclid(self.scale.abs()), numerator % self.scale == 0)
    }

    /// The atom on these values, unless the constant is beyond the limit.
    pub fn atom(&self, measure: Measure, cmp: Cmp, constant: i128) -> Option<Constraint> {
        let constant = i64::try_from(constant).ok().filter(|k| k.abs_diff(0) <= LIMIT)?;
        Some(Constraint::Atom(Atom { measure, left: self.left, right: self.right, cmp, constant }))
    }
}

const LIMIT: u64 = MAX_CONSTANT.unsigned_abs();
