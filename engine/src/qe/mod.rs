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

use crate::{Error, Options, splits::Forecast};
use logic::{all, any, atom, atoms, normal, not, readable};
use solver::Solver;
use tpda_kernel::Error::{Overflow, TooManyCases};
use tpda_kernel::calculus::{Calculus, MAX_FRACTIONAL_CLOCKS};
use tpda_kernel::qe::{Equivalence, Quantified};
use tpda_kernel::tpda::{Definition, Tpda};
use tpda_kernel::{Atom, Clock, Cmp, Constraint, Measure, Op, Question, Var};
use tpda_kernel::{guard::MAX_CASES, proof::Domain};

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
    let mut definition = Definition::default();
    definition.clocks = vec![String::new(); clocks];
    let (model, question) = (Tpda::new(definition)?, Question::new(Vec::new(), Vec::new()));
    let mut work = Elimination {
        clocks,
        calculus: Calculus::new(&model, &question, Domain::Fractional)?,
        fuel: Fuel::new(options, "quantifier elimination"),
        steps: Vec::new(),
    };
    let (mut result, _) = work.replace(&formula)?;
    if !matches!(formula, Quantified::Exists(..) | Quantified::Forall(..)) {
        result = simplify(&result, &Constraint::TRUE, &work.fuel)?;
    }
    Ok(Equivalence::check(clocks, formula, work.steps, readable(&result))?)
}

/// The work on one formula.
struct Elimination<'a> {
    clocks: usize,
    /// Turns constraints into the guards that the kernel will split.
    calculus: Calculus<'a>,
    fuel: Fuel<'a>,
    /// What replaces each quantifier.
    steps: Vec<Constraint>,
}

impl Elimination<'_> {
    /// A formula without its quantifiers: in normal form, and as the kernel will see it.
    fn replace(&mut self, formula: &Quantified) -> Result<(Constraint, Constraint), Error> {
        Ok(match formula {
            Quantified::Constraint(constraint) => {
                // Evaluation refuses an atom that is malformed.
                constraint.holds(1, &|_| Ok(0))?;
                (normal(constraint), constraint.clone())
            }
            Quantified::And(parts) | Quantified::Or(parts) => {
                let parts = parts.iter().map(|part| self.replace(part));
                let (normal, seen): (Vec<_>, _) = parts.collect::<Result<_, _>>()?;
                match formula {
                    Quantified::And(_) => (all(normal), Constraint::And(seen)),
                    _ => (any(normal), Constraint::Or(seen)),
                }
            }
            Quantified::Not(inner) => negated(self.replace(inner)?),
            Quantified::Exists(clock, body) => {
                let body = self.replace(body)?;
                self.step(*clock, body, true)?
            }
            Quantified::Forall(clock, body) => {
                let body = negated(self.replace(body)?);
                self.step(*clock, body, false)?
            }
        })
    }

    /// Fails if the kernel would have too many cases for `exists clock. body`, since the search for
    /// a step could take far longer than that refusal.
    fn foresee(&self, clock: Clock, body: Constraint) -> tpda_kernel::Result<()> {
        // `now` has the least fraction, since the kernel measures all clocks from time 0.
        if let Ok(guard) = self.calculus.op_guard(Op::Test(&body)) {
            Forecast::default().check(&guard, Some(0), None)?;
        }
        let modulus = |a: Atom| if let Measure::Modulo(m) = a.measure { m } else { 1 };
        if atoms(&body).map(modulus).fold(1, i64::saturating_mul) <= MAX_CASES as i64 {
            return Ok(());
        }
        // The kernel eliminates before it reads the step, and stops at one that names no clock.
        let step = atom(Measure::Value, Some(Var::Elapsed), None, Cmp::Le, 1);
        let formula = Quantified::Exists(clock, Box::new(Quantified::Constraint(body)));
        match Equivalence::check(self.clocks, formula, vec![step], Constraint::TRUE) {
            Err(limit @ (TooManyCases | Overflow)) => Err(limit),
            _ => Ok(()),
        }
    }

    /// Records and returns what replaces `exists clock. body` if `holds`, and else its negation.
    fn step(
        &mut self,
        clock: Clock,
        (body, seen): (Constraint, Constraint),
        holds: bool,
    ) -> Result<(Constraint, Constraint), Error> {
        self.foresee(clock, seen)?;
        let long = exists(Var::Clock(clock), &body, &self.fuel)?;
        let long = if holds { long } else { not(&long) };
        let short = simplify(&long, &Constraint::TRUE, &self.fuel)?;
        let step = match (readable(&short), residues(&short)) {
            (step, split) if split.is_true() => step,
            (step, split) if holds => Constraint::And(vec![split, step]),
            (step, split) => Constraint::Or(vec![not(&split), step]),
        };
        self.steps.push(step.clone());
        Ok((short, step))
    }
}

fn negated((normal, seen): (Constraint, Constraint)) -> (Constraint, Constraint) {
    (not(&normal), Constraint::Not(Box::new(seen)))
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
