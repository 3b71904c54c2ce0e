//! Elimination of one existential quantifier.

use super::cell::Cell;
use super::logic::{Side, all, any, atom, map, operands, variables};
use super::solver::{Fuel, Solver, satisfiable};
use crate::{Error, differences::entry};
use std::collections::BTreeSet;
use tpda_kernel::dbm::Bound;
use tpda_kernel::guard::MAX_CASES;
use tpda_kernel::{Atom, Cmp, Constraint, Measure, Var};

fn within_limit(cases: usize) -> Result<(), Error> {
    if cases > MAX_CASES { Err(tpda_kernel::Error::TooManyCases.into()) } else { Ok(()) }
}

/// Satisfiable conjunctions whose disjunction is a normal constraint. Their operands are atoms,
/// and subformulas that are `opaque`.
pub(crate) fn cases(
    constraint: &Constraint,
    opaque: &dyn Fn(&Constraint) -> bool,
    fuel: &Fuel,
) -> Result<Vec<Constraint>, Error> {
    let mut found: Vec<Constraint> = Vec::new();
    let has = |case: &Constraint, other: &Constraint| {
        operands(other, true).iter().all(|part| operands(case, true).contains(part))
    };
    let mut open = vec![(Constraint::TRUE, vec![constraint])];
    while let Some((mut case, mut rest)) = open.pop() {
        let mut choices = Vec::new();
        while let Some(part) = rest.pop() {
            match part {
                Constraint::And(parts) => rest.extend(parts),
                Constraint::Or(_) if !opaque(part) => choices.push(part),
                _ => case = all([case, part.clone()]),
            }
        }
        if found.iter().any(|other| has(&case, other)) || !satisfiable(&case, fuel)? {
            continue;
        }
        choices.retain(|choice| !operands(choice, false).iter().any(|way| has(&case, way)));
        if let Some(choice) = choices.pop() {
            let ways = operands(choice, false).iter().rev();
            open.extend(ways.map(|way| (case.clone(), [&choices[..], &[way]].concat())));
        } else {
            found.retain(|other| !has(other, &case));
            found.push(case);
            within_limit(found.len())?;
        }
    }
    Ok(found)
}

/// A normal constraint that holds when some non-negative value of `v` satisfies this one.
pub(crate) fn exists(v: Var, constraint: &Constraint, fuel: &Fuel) -> Result<Constraint, Error> {
    let free = |part: &Constraint| variables(part).all(|other| other != v);
    let apart = |whole: &Constraint| -> (Vec<_>, Vec<_>) {
        operands(whole, true).iter().cloned().partition(|part| free(part))
    };
    let (outside, inside) = apart(constraint);
    let inside = all(inside);
    if let Some(result) = substitute(v, &inside) {
        return Ok(all(outside.into_iter().chain([result])));
    }
    let mut results = Vec::new();
    for case in cases(&inside, &free, fuel)? {
        let (rest, own) = apart(&case);
        let own = all(own);
        let result = substitute(v, &own).map_or_else(|| project(v, &own, fuel), Ok)?;
        results.push(all(rest.into_iter().chain([result])));
    }
    Ok(all(outside.into_iter().chain([any(results)])))
}

/// Eliminates `v` by a conjunct that makes it another variable, or 0, plus a constant.
fn substitute(v: Var, constraint: &Constraint) -> Option<Constraint> {
    let (base, offset) = operands(constraint, true).iter().find_map(|part| match *part {
        Constraint::Atom(Atom { measure: Measure::Value, cmp: Cmp::Eq, left, right, constant }) => {
            let as_right = (right == Some(v)).then_some((Some(left), constant.saturating_neg()));
            (left == v).then_some((right, constant)).or(as_right)
        }
        _ => None,
    })?;
    let split = |side: Side| if side == Some(v) { (base, offset) } else { (side, 0) };
    let replaced = map(constraint, |a| {
        let ((left, more), (right, less)) = (split(Some(a.left)), split(a.right));
        let shift = if a.measure == Measure::Frac { 0 } else { more.saturating_sub(less) };
        atom(a.measure, left, right, a.cmp, a.constant.saturating_sub(shift))
    });
    Some(all([replaced, atom(Measure::Value, base, None, Cmp::Ge, offset.saturating_neg())]))
}

/// Eliminates `v` from a conjunction of atoms. The result is classical if they are.
fn project(v: Var, conjunction: &Constraint, fuel: &Fuel) -> Result<Constraint, Error> {
    let solver = Solver::new(&[conjunction], fuel)?;
    if !solver.sides.contains(&Some(v)) {
        return Ok(conjunction.clone());
    }
    let (v, mut results) = (solver.index(Some(v)), BTreeSet::new());
    solver.cells(vec![&solver.goal(conjunction)?], &mut |cell| {
        cell.release(v, &mut |part| {
            results.extend(part.map(|part| describe(&part, v, &solver.sides)));
            fuel.burn().and(within_limit(results.len())).map(|()| false)
        })
    })?;
    Ok(any(results))
}

/// What a cell says of the variables other than `hidden`.
fn describe(cell: &Cell, hidden: u32, sides: &[Side]) -> Constraint {
    let shown = || (0..sides.len() as u32).filter(|&u| u != hidden);
    let between = |measure, u: u32, v: u32, cmp, k| {
        atom(measure, sides[u as usize], sides[v as usize], cmp, k)
    };
    let whole = if cell.dense { Measure::Value } else { Measure::Floor };
    let mut facts = Vec::new();
    for (measure, matrix) in [(whole, &cell.wholes), (Measure::Frac, &cell.fractions)] {
        for (u, v) in shown().flat_map(|u| shown().map(move |v| (u, v))) {
            let bound = entry(matrix, u, v);
            let cmp = if bound.is_strict() { Cmp::Lt } else { Cmp::Le };
            facts.extend(
                (bound != Bound::NONE).then(|| between(measure, u, v, cmp, bound.constant())),
            );
        }
    }
    for c in &cell.congruences {
        let cmp = if c.holds { Cmp::Eq } else { Cmp::Ne };
        facts.push(between(Measure::Modulo(c.modulus), c.left, c.right, cmp, c.residue));
    }
    all(facts)
}
