//! What queries need of a solver.

use crate::Error;
use num_traits::ToPrimitive;
use std::collections::{BTreeMap, BTreeSet};
use tpda_kernel::formula::{Factor, Formula, Term, Variable};

/// An exact number.
pub type Rational = num_rational::BigRational;

/// A decision procedure for linear arithmetic over integers and reals.
pub trait Solver {
    /// The values of `variables`, in that order, in a solution of `formula`, or `None` if it has
    /// none. A solution is checked before it is used; `None` is believed.
    fn solve(
        &mut self,
        formula: &Formula,
        variables: &[Variable],
    ) -> Result<Option<Vec<Rational>>, Error>;
}

/// Values for variables, each a numerator over one unit. Any other variable is 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Point {
    pub(super) unit: i128,
    pub(super) values: BTreeMap<Variable, i128>,
}

impl Point {
    fn new(variables: &[Variable], values: &[Rational]) -> Option<Point> {
        let widen =
            |unit: Rational, value: &Rational| (value * &unit).denom().clone() * unit.numer();
        let unit = values.iter().fold(Rational::from_integer(1.into()), |u, v| widen(u, v).into());
        let scaled = values.iter().map(|value| (value * &unit).to_i128());
        let values =
            variables.iter().zip(scaled).map(|(&variable, value)| Some((variable, value?)));
        Some(Point { unit: unit.to_i128()?, values: values.collect::<Option<_>>()? })
    }

    /// The common denominator.
    pub fn unit(&self) -> i128 {
        self.unit
    }

    /// The value of a variable, times [`Point::unit`].
    pub fn get(&self, variable: Variable) -> i128 {
        self.values.get(&variable).copied().unwrap_or(0)
    }

    /// The value of a term.
    pub(super) fn value(&self, term: &Term) -> Result<Rational, Error> {
        let scaled = term.value(self.unit, &|variable| Ok(self.get(variable)))?;
        Ok(Rational::new(scaled.into(), self.unit.into()))
    }
}

/// A solution of `formula` that the kernel has evaluated, or `None` if the solver says there is none.
pub(super) fn solve(solver: &mut dyn Solver, formula: &Formula) -> Result<Option<Point>, Error> {
    let variables = Vec::from_iter(variables(formula));
    let Some(values) = solver.solve(formula, &variables)? else { return Ok(None) };
    let point = Point::new(&variables, &values).ok_or(tpda_kernel::Error::Overflow)?;
    let typed = variables.iter().all(|&v| !v.is_integer() || point.get(v) % point.unit == 0);
    match typed && formula.holds(point.unit, &|variable| Ok(point.get(variable)))? {
        true => Ok(Some(point)),
        false => Err(Error::Limit("the solver's values do not satisfy the formula".into())),
    }
}

/// The variables that occur in a formula.
pub(super) fn variables(formula: &Formula) -> BTreeSet<Variable> {
    match formula {
        Formula::Compare(term, _) | Formula::Multiple(term, _) => term_variables(term),
        Formula::Not(inner) => variables(inner),
        Formula::And(parts) | Formula::Or(parts) => parts.iter().flat_map(variables).collect(),
    }
}

/// The variables that occur in a term.
pub(super) fn term_variables(term: &Term) -> BTreeSet<Variable> {
    let of = |(_, factor): &(i64, Factor)| match factor {
        Factor::Variable(variable) => BTreeSet::from([*variable]),
        Factor::Floor(inner) => term_variables(inner),
    };
    term.parts.iter().flat_map(of).collect()
}
