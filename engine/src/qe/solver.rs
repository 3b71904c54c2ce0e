//! A decision procedure for normal clock constraints: a search over [`Cell`]s.

use super::cell::{Cell, Congruence, Fact};
use super::logic::{Side, is_classical, variables};
use crate::{Error, Options};
use std::collections::BTreeSet;
use tpda_kernel::dbm::{Bound, Difference};
use tpda_kernel::{Atom, Cmp, Constraint, Measure};

/// A constraint as a combination of facts.
#[derive(Clone, Debug)]
pub(super) enum Goal {
    Fact(Fact),
    All(Vec<Goal>),
    Any(Vec<Goal>),
}

impl Goal {
    /// The goal's truth throughout the cell, or else a fact on which it depends.
    fn value(&self, cell: &Cell) -> Result<bool, Fact> {
        let (parts, conjunction) = match self {
            Goal::Fact(fact) => return cell.decides(*fact).ok_or(*fact),
            Goal::All(parts) => (parts, true),
            Goal::Any(parts) => (parts, false),
        };
        let mut value = Ok(conjunction);
        for part in parts {
            match part.value(cell) {
                Ok(holds) if holds != conjunction => return Ok(holds),
                open => value = value.and(open),
            }
        }
        value
    }
}

/// What is left to do in a cell, once every forced fact is added.
enum Outcome {
    Empty,
    Solved,
    Split(Fact),
}

/// Adds to the cell what the goals force, and leaves in `goals` the open disjunctions.
fn propagate(cell: &mut Cell, goals: &mut Vec<&Goal>) -> Result<Outcome, Error> {
    loop {
        let mut choices = Vec::new();
        while let Some(goal) = goals.pop() {
            match goal {
                Goal::Fact(fact) if !cell.assume(*fact)? => return Ok(Outcome::Empty),
                Goal::Fact(_) => {}
                Goal::All(parts) => goals.extend(parts),
                Goal::Any(parts) => choices.push((goal, parts)),
            }
        }
        let (mut forced, mut narrowest) = (false, None);
        'choices: for (goal, parts) in choices {
            let (mut first, mut open) = (None, 0);
            for part in parts {
                match part.value(cell) {
                    Ok(true) => continue 'choices,
                    Ok(false) => {}
                    Err(fact) => (first, open) = (first.or(Some((part, fact))), open + 1),
                }
            }
            let Some((part, fact)) = first else { return Ok(Outcome::Empty) };
            goals.push(if open == 1 { part } else { goal });
            forced |= open == 1;
            if narrowest.is_none_or(|(fewest, _)| open < fewest) {
                narrowest = Some((open, fact));
            }
        }
        if !forced {
            return Ok(narrowest.map_or(Outcome::Solved, |(_, fact)| Outcome::Split(fact)));
        }
    }
}

/// Counts the work done, reports it, and ends it at a limit.
pub(crate) struct Fuel<'a> {
    options: &'a Options<'a>,
    phase: &'static str,
    used: std::cell::Cell<usize>,
    limit: usize,
}

impl<'a> Fuel<'a> {
    /// As much work as the caller's watch allows, reported as `phase`.
    pub fn new(options: &'a Options<'a>, phase: &'static str) -> Fuel<'a> {
        Fuel { options, phase, used: 0.into(), limit: usize::MAX }
    }

    /// A fresh allowance for work that may be given up.
    pub(super) fn allowance(&self, limit: usize) -> Fuel<'a> {
        Fuel { limit, ..Fuel::new(self.options, self.phase) }
    }

    /// Counts one case.
    pub(super) fn burn(&self) -> Result<(), Error> {
        let used = self.used.replace(self.used.get() + 1);
        if used >= self.limit {
            return Err(tpda_kernel::Error::TooManyCases.into());
        }
        if used.is_multiple_of(256) {
            self.options.report(self.phase, used, "cases")
        } else {
            Ok(())
        }
    }
}

/// Decides constraints over a fixed list of variables.
pub(super) struct Solver<'a> {
    /// The constant 0, and then the variables in ascending order.
    pub sides: Vec<Side>,
    pub fuel: &'a Fuel<'a>,
    universe: Cell,
}

impl<'a> Solver<'a> {
    /// A solver for constraints on the variables of these, classical if these are all classical.
    pub fn new(constraints: &[&Constraint], fuel: &'a Fuel<'a>) -> Result<Solver<'a>, Error> {
        let variables = constraints.iter().flat_map(|constraint| variables(constraint));
        let sides = Vec::from_iter(BTreeSet::from_iter(variables.map(Some).chain([None])));
        let dense = constraints.iter().all(|constraint| is_classical(constraint));
        Ok(Solver { universe: Cell::universe(sides.len(), dense)?, sides, fuel })
    }

    /// The number of a variable in cells.
    pub fn index(&self, side: Side) -> u32 {
        self.sides.partition_point(|&other| other < side) as u32
    }

    /// The goal that means a normal constraint.
    pub fn goal(&self, constraint: &Constraint) -> Result<Goal, Error> {
        let each = |parts: &[Constraint]| -> Result<Vec<Goal>, Error> {
            parts.iter().map(|part| self.goal(part)).collect()
        };
        match constraint {
            Constraint::Atom(atom) => self.atom(*atom),
            Constraint::Not(inner) => self.goal(&super::logic::not(inner)),
            Constraint::And(parts) => each(parts).map(Goal::All),
            Constraint::Or(parts) => each(parts).map(Goal::Any),
        }
    }

    fn atom(&self, atom: Atom) -> Result<Goal, Error> {
        let (x, y) = (self.index(Some(atom.left)), self.index(atom.right));
        let k = Bound::new(atom.constant, false)?.constant();
        if let Measure::Modulo(modulus) = atom.measure {
            Bound::new(modulus, false)?;
            let c =
                Congruence { left: x, right: y, modulus, residue: k, holds: atom.cmp == Cmp::Eq };
            return Ok(Goal::Fact(Fact::Residue(c)));
        }
        let below = |left, right, k: i64, strict: bool| -> Result<Goal, Error> {
            let bound =
                |k, strict| Bound::new(k, strict).map(|bound| Difference { left, right, bound });
            let whole = |k, strict| bound(k, strict).map(Fact::Whole).map(Goal::Fact);
            let fraction = Goal::Fact(Fact::Fraction(bound(0, strict)?));
            Ok(match atom.measure {
                Measure::Frac => fraction,
                Measure::Value if self.universe.dense => whole(k, strict)?,
                Measure::Value => Goal::All(vec![
                    whole(k, false)?,
                    Goal::Any(vec![whole(k - 1, false)?, fraction]),
                ]),
                _ => whole(k - i64::from(strict), false)?,
            })
        };
        Ok(match atom.cmp {
            Cmp::Lt | Cmp::Le => below(x, y, k, atom.cmp == Cmp::Lt)?,
            Cmp::Gt | Cmp::Ge => below(y, x, -k, atom.cmp == Cmp::Gt)?,
            Cmp::Eq => Goal::All(vec![below(x, y, k, false)?, below(y, x, -k, false)?]),
            Cmp::Ne => Goal::Any(vec![below(x, y, k, true)?, below(y, x, -k, true)?]),
        })
    }

    /// Visits disjoint cells whose union is the conjunction of the goals, until `visit` says `true`.
    pub fn cells(
        &self,
        goals: Vec<&Goal>,
        visit: &mut dyn FnMut(Cell) -> Result<bool, Error>,
    ) -> Result<bool, Error> {
        let mut open = vec![(self.universe.clone(), goals)];
        while let Some((mut cell, mut goals)) = open.pop() {
            self.fuel.burn()?;
            match propagate(&mut cell, &mut goals)? {
                Outcome::Empty => {}
                Outcome::Solved if visit(cell.clone())? => return Ok(true),
                Outcome::Solved => {}
                Outcome::Split(fact) => {
                    for fact in [cell.negated(fact), fact] {
                        let mut half = cell.clone();
                        open.extend(half.assume(fact)?.then(|| (half, goals.clone())));
                    }
                }
            }
        }
        Ok(false)
    }

    /// A part of the cell in which the bounds imply the congruences.
    fn resolve(&self, cell: Cell, gone: &[u32]) -> Result<Option<Cell>, Error> {
        let Some(v) = cell.congruences.first().map(|c| c.left) else { return Ok(Some(cell)) };
        let (mut found, then_gone) = (None, [gone, &[v]].concat());
        cell.tie(v, gone, &mut |part| {
            self.fuel.burn()?;
            found = part.map_or(Ok(None), |part| self.resolve(part, &then_gone))?;
            Ok(found.is_some())
        })?;
        Ok(found)
    }

    /// A cell of solutions of all the goals that has no congruences, if there is a solution.
    pub fn solve(&self, goals: Vec<&Goal>) -> Result<Option<Cell>, Error> {
        let mut found = None;
        self.cells(goals, &mut |cell| {
            found = self.resolve(cell, &[])?;
            Ok(found.is_some())
        })?;
        Ok(found)
    }

    /// Whether the goals have a common solution.
    pub fn possible(&self, goals: Vec<&Goal>) -> Result<bool, Error> {
        Ok(self.solve(goals)?.is_some())
    }
}

/// Whether some non-negative clock values satisfy a normal constraint.
pub(crate) fn satisfiable(constraint: &Constraint, fuel: &Fuel) -> Result<bool, Error> {
    let solver = Solver::new(&[constraint], fuel)?;
    solver.possible(vec![&solver.goal(constraint)?])
}
