//! Other ways to write a constraint, found with the decision procedure.
//!
//! Each is equivalent to the constraint wherever the `context` holds.

use super::logic::{
    Side, all, any, atom, atoms, inequalities, is_classical, join, not, operands, truth,
};
use super::solver::{Goal, Solver};
use crate::Error;
use std::collections::BTreeSet;
use tpda_kernel::Cmp::{Eq, Ge, Gt, Le, Lt, Ne};
use tpda_kernel::Measure::{Floor, Frac, Modulo, Value};
use tpda_kernel::{Atom, Constraint};

/// Moduli up to this are also tried with every residue, and as divisors of larger ones.
const SMALL_MODULUS: i64 = 12;

/// The constraint without the atoms that their surroundings decide.
pub(super) fn pruned(
    solver: &Solver,
    constraint: &Constraint,
    context: &[&Goal],
) -> Result<Constraint, Error> {
    let (Constraint::And(parts) | Constraint::Or(parts)) = constraint else {
        for (case, verdict) in [(constraint.clone(), false), (not(constraint), true)] {
            if !solver.possible([context, &[&solver.goal(&case)?]].concat())? {
                return Ok(truth(verdict));
            }
        }
        return Ok(constraint.clone());
    };
    let conjunction = matches!(constraint, Constraint::And(_));
    let given =
        |part: &Constraint| solver.goal(&if conjunction { part.clone() } else { not(part) });
    let mut parts = parts.clone();
    let mut goals = parts.iter().map(given).collect::<Result<Vec<_>, _>>()?;
    for i in (0..parts.len()).rev() {
        let others = goals[..i].iter().chain(&goals[i + 1..]).chain(context.iter().copied());
        parts[i] = pruned(solver, &parts[i], &Vec::from_iter(others))?;
        goals[i] = given(&parts[i])?;
    }
    Ok(join(conjunction, parts))
}

/// The atoms from which to build a cover, in the order in which to try to do without them.
///
/// The constraint's own come last, unless `inventive`. Then there are also classical bounds near
/// its integral ones, which come last, and congruences that may sum up several of its own.
fn vocabulary(constraint: &Constraint, inventive: bool) -> Vec<Atom> {
    let mut words = BTreeSet::new();
    let mut add = |word: Constraint| words.extend(atoms(&word).chain(atoms(&not(&word))));
    let (mut moduli, mut sides) = (BTreeSet::new(), BTreeSet::<Side>::from([None]));
    let mixed = inventive && !is_classical(constraint);
    for a in atoms(constraint) {
        add(inequalities(a));
        let (x, y, k) = (Some(a.left), a.right, a.constant);
        match a.measure {
            Value | Floor if mixed => {
                for k in k.saturating_sub(1)..=k.saturating_add(1) {
                    [Lt, Le].into_iter().for_each(|cmp| add(atom(Value, x, y, cmp, k)));
                }
            }
            Frac if mixed => [Lt, Le].into_iter().for_each(|cmp| add(atom(Frac, x, y, cmp, 0))),
            Modulo(m) if mixed => {
                moduli.extend((2..=SMALL_MODULUS).filter(|divisor| m % divisor == 0));
                sides.extend([x, y]);
            }
            _ => {}
        }
    }
    for (&x, &y) in sides.iter().flat_map(|x| sides.range(..*x).map(move |y| (x, y))) {
        for &m in &moduli {
            (0..m).for_each(|residue| add(atom(Modulo(m), x, y, Eq, residue)));
        }
    }
    let mut words = Vec::from_iter(words);
    words.sort_by_key(|a| {
        let kind = match (a.measure, a.cmp) {
            (Modulo(m), Ne) => (1, -m),
            (Modulo(m), _) => (2, -m),
            (Floor, _) => (0, 0),
            (Frac, _) => (3, 0),
            (Value, _) => (4, 0),
        };
        // A bound goes before the weaker ones that it implies.
        let slack = if matches!(a.cmp, Ge | Gt) { a.constant.saturating_neg() } else { a.constant };
        (kind, a.right.is_none() != matches!(a.measure, Modulo(_)), slack, matches!(a.cmp, Le | Ge))
    });
    words
}

/// Drops from `kept` as many of the words in `range` as leave it disjoint from `outside`.
fn widen(
    solver: &Solver,
    words: &[&(Atom, Goal)],
    outside: &[&Goal],
    kept: &mut [bool],
    range: std::ops::Range<usize>,
) -> Result<(), Error> {
    kept[range.clone()].fill(false);
    let rest = words.iter().zip(&*kept).filter(|(_, kept)| **kept).map(|(word, _)| &word.1);
    if solver.possible(rest.chain(outside.iter().copied()).collect())? {
        kept[range.clone()].fill(true);
        if range.len() > 1 {
            let middle = range.start.midpoint(range.end);
            widen(solver, words, outside, kept, range.start..middle)?;
            widen(solver, words, outside, kept, middle..range.end)?;
        }
    }
    Ok(())
}

/// A disjunction of conjunctions from which no atom and no conjunction can be left out.
///
/// Takes a solution that is not yet covered, lists the atoms that are true of it, and drops all
/// that it can, until no solution is left.
pub(super) fn cover(
    solver: &Solver,
    constraint: &Constraint,
    context: &Goal,
    inventive: bool,
) -> Result<Constraint, Error> {
    let (inside, outside) = (solver.goal(constraint)?, solver.goal(&not(constraint))?);
    let word = |a| solver.goal(&Constraint::Atom(a)).map(|goal| (a, goal));
    let words = vocabulary(constraint, inventive).into_iter().map(word);
    let words = words.collect::<Result<Vec<_>, _>>()?;
    let (mut cases, mut uncovered) = (Vec::new(), Vec::new());
    while let Some(cell) = solver.solve(uncovered.iter().chain([context, &inside]).collect())? {
        let point = cell.corner();
        let value = |var| Ok(point[solver.index(Some(var)) as usize]);
        let holds = |a: Atom| Constraint::Atom(a).holds(point.len() as i128, &value) == Ok(true);
        let there = Vec::from_iter(words.iter().filter(|word| holds(word.0)));
        let mut kept = vec![true; there.len()];
        widen(solver, &there, &[context, &outside], &mut kept, 0..there.len())?;
        let kept = there.iter().zip(kept).filter(|(_, kept)| *kept);
        let case = all(kept.map(|(word, _)| Constraint::Atom(word.0)));
        uncovered.push(solver.goal(&not(&case))?);
        cases.push(case);
    }
    let mut longest_first = Vec::from_iter(0..cases.len());
    longest_first.sort_by_key(|&i| std::cmp::Reverse(operands(&cases[i], true).len()));
    for i in longest_first {
        let (case, own) =
            (solver.goal(&cases[i])?, std::mem::replace(&mut uncovered[i], Goal::All(Vec::new())));
        match solver.possible(uncovered.iter().chain([context, &case]).collect())? {
            true => uncovered[i] = own,
            false => cases[i] = Constraint::FALSE,
        }
    }
    Ok(any(cases))
}
