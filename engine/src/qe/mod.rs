//! Quantifier elimination for clock constraints.
//!
//! Quantifiers range over non-negative clock values, and go one at a time, innermost first. The
//! result is again a clock constraint, and it is classical if the formula is.
//!
//! ```
//! use tpda_engine::{Options, qe};
//! use tpda_kernel::{Atom, Clock, Cmp, Constraint, Measure, Var, qe::Quantified};
//!
//! let (x, z) = (Var::Clock(Clock(0)), Var::Clock(Clock(1)));
//! let atom = |left, right, cmp, constant| {
//!     Constraint::Atom(Atom { measure: Measure::Value, left, right, cmp, constant })
//! };
//! // exists z. x < z && z <= 3
//! let body = Constraint::And(vec![atom(x, Some(z), Cmp::Lt, 0), atom(z, None, Cmp::Le, 3)]);
//! let formula = Quantified::Exists(Clock(1), Box::new(Quantified::Constraint(body)));
//! let proof = qe::eliminate(2, formula, &Options::default())?;
//! assert_eq!(proof.parts().2, &atom(x, None, Cmp::Lt, 3));
//! # Ok::<(), tpda_engine::Error>(())
//! ```

mod cell;
mod cover;
pub(crate) mod logic;
mod project;
mod rewrite;
mod solver;

pub(crate) use cell::lcm;
pub(crate) use project::{cases, exists};
pub(crate) use solver::Fuel;

use crate::{Error, Options};
use logic::{all, any, atom, atoms, normal, not, readable};
use solver::Solver;
use tpda_kernel::calculus::MAX_FRACTIONAL_CLOCKS;
use tpda_kernel::qe::{Equivalence, Quantified};
use tpda_kernel::{Cmp, Constraint, Measure, Var, guard::MAX_CASES};

/// The work of one attempt to restate a constraint: the cases that it looks at, times its atoms.
const ALLOWANCE: usize = 1 << 20;
/// The moduli for which a step lists the residues of a clock.
const LONG_PERIODS: std::ops::RangeInclusive<i64> = 7..=MAX_CASES as i64;

/// Eliminates the quantifiers of a formula over `clocks` clocks. The kernel checks every step.
pub fn eliminate(
    clocks: usize,
    formula: Quantified,
    options: &Options,
) -> Result<Equivalence, Error> {
    if clocks > MAX_FRACTIONAL_CLOCKS {
        return Err(tpda_kernel::Error::TooManyClocks.into());
    }
    let (fuel, mut steps) = (Fuel::new(options, "quantifier elimination"), Vec::new());
    let mut result = replace(&formula, &mut steps, &fuel)?;
    if !matches!(formula, Quantified::Exists(..) | Quantified::Forall(..)) {
        result = simplify(&result, &Constraint::TRUE, &fuel)?;
    }
    Ok(Equivalence::check(clocks, formula, steps, readable(&result))?)
}

/// The normal form of a formula. What replaces each quantifier is appended to `steps`.
fn replace(
    formula: &Quantified,
    steps: &mut Vec<Constraint>,
    fuel: &Fuel,
) -> Result<Constraint, Error> {
    let mut each = |parts: &[Quantified]| -> Result<Vec<Constraint>, Error> {
        parts.iter().map(|part| replace(part, steps, fuel)).collect()
    };
    Ok(match formula {
        Quantified::Constraint(constraint) => {
            // Evaluation refuses an atom that is malformed.
            constraint.holds(1, &|_| Ok(0))?;
            normal(constraint)
        }
        Quantified::And(parts) => all(each(parts)?),
        Quantified::Or(parts) => any(each(parts)?),
        Quantified::Not(inner) => not(&replace(inner, steps, fuel)?),
        Quantified::Exists(clock, body) | Quantified::Forall(clock, body) => {
            let (v, body) = (Var::Clock(*clock), replace(body, steps, fuel)?);
            let long = match formula {
                Quantified::Exists(..) => exists(v, &body, fuel)?,
                _ => not(&exists(v, &not(&body), fuel)?),
            };
            let short = simplify(&long, &Constraint::TRUE, fuel)?;
            let (step, split) = (readable(&short), residues(&short));
            steps.push(match formula {
                _ if split.is_true() => step,
                Quantified::Exists(..) => Constraint::And(vec![split, step]),
                _ => Constraint::Or(vec![not(&split), step]),
            });
            short
        }
    })
}

/// A tautology that lists the residues of a clock, if the constraint has a diagonal with a long
/// period, and otherwise `true`.
///
/// The kernel's own elimination has a case for each residue. Within one residue it finds the case
/// at once, while it would take exponentially many steps to cover the diagonal as a whole.
fn residues(constraint: &Constraint) -> Constraint {
    let long = atoms(constraint).find_map(|a| match (a.measure, a.right) {
        (Measure::Modulo(m), Some(_)) if LONG_PERIODS.contains(&m) => Some((a, m)),
        _ => None,
    });
    let Some((a, m)) = long else { return Constraint::TRUE };
    any((0..m).map(|residue| atom(a.measure, Some(a.left), None, Cmp::Eq, residue)))
}

/// A short normal constraint that agrees with this normal one wherever the classical `context`
/// holds. It is classical if this one is.
pub(crate) fn simplify(
    constraint: &Constraint,
    context: &Constraint,
    fuel: &Fuel,
) -> Result<Constraint, Error> {
    let mut best = constraint.clone();
    // Covers of a shorter form are found sooner, so each stage starts from the best so far.
    for stage in [&[Form::Pruned][..], &Form::COVERS, &[Form::Pruned]] {
        let (mut forms, cases) = (Vec::new(), ALLOWANCE / (16 + atoms(&best).count()));
        for form in stage {
            match form.of(&best, context, &fuel.allowance(cases)) {
                Ok(form) => forms.push(form),
                Err(Error::Limit(_)) => {}
                Err(other) => return Err(other),
            }
        }
        best = rewrite::shortest(&best, &forms);
    }
    Ok(best)
}

/// A way to restate a constraint.
#[derive(Clone, Copy)]
enum Form {
    Pruned,
    Cover { conjunctive: bool, inventive: bool },
}

impl Form {
    const COVERS: [Form; 4] = [
        Form::Cover { conjunctive: false, inventive: false },
        Form::Cover { conjunctive: false, inventive: true },
        Form::Cover { conjunctive: true, inventive: false },
        Form::Cover { conjunctive: true, inventive: true },
    ];

    fn of(self, c: &Constraint, context: &Constraint, fuel: &Fuel) -> Result<Constraint, Error> {
        let solver = Solver::new(&[c, context], fuel)?;
        let context = solver.goal(context)?;
        match self {
            Form::Pruned => cover::pruned(&solver, c, &[&context]),
            Form::Cover { conjunctive: false, inventive } => {
                cover::cover(&solver, c, &context, inventive)
            }
            Form::Cover { conjunctive: true, inventive } => {
                Ok(not(&cover::cover(&solver, &not(c), &context, inventive)?))
            }
        }
    }
}
