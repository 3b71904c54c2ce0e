//! Clock constraints in normal form.
//!
//! A normal constraint has no `Not`. Its conjunctions and disjunctions are flat, sorted and free of
//! repetitions, and its atoms come from [`atom`]: the greater variable is on the left, and none is
//! true or false merely because clocks are not negative.

use tpda_kernel::Cmp::{Eq, Ge, Gt, Le, Lt, Ne};
use tpda_kernel::Measure::{Floor, Frac, Modulo, Value};
use tpda_kernel::{Atom, Cmp, Constraint, Measure, Var};

/// A variable, or the constant 0.
pub(crate) type Side = Option<Var>;

/// `true` or `false`.
pub(crate) fn truth(holds: bool) -> Constraint {
    if holds { Constraint::TRUE } else { Constraint::FALSE }
}

/// The comparison with its sides swapped.
fn mirrored(cmp: Cmp) -> Cmp {
    match cmp {
        Lt => Gt,
        Le => Ge,
        Ge => Le,
        Gt => Lt,
        Eq | Ne => cmp,
    }
}

/// The normal form of `measure(left) - measure(right) cmp k`.
pub(crate) fn atom(measure: Measure, left: Side, right: Side, cmp: Cmp, k: i64) -> Constraint {
    if left < right {
        return atom(measure, right, left, mirrored(cmp), k.saturating_neg());
    }
    let k = if let Modulo(m) = measure { k.rem_euclid(m.max(1)) } else { k };
    let Some(x) = left.filter(|_| left != right && measure != Modulo(1)) else {
        return truth(cmp.holds(0, k.into()));
    };
    let next = k.saturating_add(1);
    let (measure, cmp, constant) = match (measure, right, cmp) {
        (Modulo(2), _, Ne) => (measure, Eq, 1 - k),
        (Floor, Some(_), Lt) => (Floor, Le, k.saturating_sub(1)),
        (Floor, Some(_), Gt) => (Floor, Ge, next),
        (Modulo(_), ..) | (_, Some(_), _) => (measure, cmp, k),
        _ if k < 0 => return truth(cmp.holds(0, k.into())),
        (_, _, Lt | Ge) if k == 0 => return truth(cmp == Ge),
        (Floor, _, Lt | Ge) => (Value, cmp, k),
        (Floor, _, Le) => (Value, Lt, next),
        (Floor, _, Gt) => (Value, Ge, next),
        (Value | Frac, _, Le) if k == 0 => (measure, Eq, 0),
        (Value | Frac, _, Ne) if k == 0 => (measure, Gt, 0),
        _ => (measure, cmp, k),
    };
    Constraint::Atom(Atom { measure, left: x, right, cmp, constant })
}

/// `frac(left) cmp frac(right)`.
pub(crate) fn fractions(left: Side, cmp: Cmp, right: Side) -> Constraint {
    atom(Frac, left, right, cmp, 0)
}

/// The operands of a conjunction (if `conjunction`) or disjunction, or else the constraint alone.
pub(crate) fn operands(constraint: &Constraint, conjunction: bool) -> &[Constraint] {
    match constraint {
        Constraint::And(parts) if conjunction => parts,
        Constraint::Or(parts) if !conjunction => parts,
        _ => std::slice::from_ref(constraint),
    }
}

/// The conjunction (if `conjunction`) or disjunction of normal constraints.
pub(crate) fn join(conjunction: bool, parts: impl IntoIterator<Item = Constraint>) -> Constraint {
    let mut flat = Vec::new();
    for part in parts {
        match part {
            Constraint::And(inner) if conjunction => flat.extend(inner),
            Constraint::Or(inner) if !conjunction => flat.extend(inner),
            _ if part == truth(!conjunction) => return part,
            _ => flat.push(part),
        }
    }
    flat.sort();
    flat.dedup();
    match (flat.len(), conjunction) {
        (1, _) => flat.swap_remove(0),
        (_, true) => Constraint::And(flat),
        (_, false) => Constraint::Or(flat),
    }
}

/// The conjunction of normal constraints.
pub(crate) fn all(parts: impl IntoIterator<Item = Constraint>) -> Constraint {
    join(true, parts)
}

/// The disjunction of normal constraints.
pub(crate) fn any(parts: impl IntoIterator<Item = Constraint>) -> Constraint {
    join(false, parts)
}

fn signed(c: &Constraint, holds: bool, replace: &mut dyn FnMut(Atom) -> Constraint) -> Constraint {
    match c {
        Constraint::Atom(a) => {
            let cmp = if holds { a.cmp } else { a.cmp.negated() };
            match atom(a.measure, Some(a.left), a.right, cmp, a.constant) {
                Constraint::Atom(normal) => replace(normal),
                constant => constant,
            }
        }
        Constraint::Not(inner) => signed(inner, !holds, replace),
        Constraint::And(parts) | Constraint::Or(parts) => {
            let conjunction = matches!(c, Constraint::And(_)) == holds;
            join(conjunction, parts.iter().map(|part| signed(part, holds, replace)))
        }
    }
}

/// The normal form of any constraint, with each normal atom replaced.
pub(crate) fn map(c: &Constraint, mut replace: impl FnMut(Atom) -> Constraint) -> Constraint {
    signed(c, true, &mut replace)
}

/// The normal form of any constraint.
pub(crate) fn normal(constraint: &Constraint) -> Constraint {
    map(constraint, Constraint::Atom)
}

/// The normal form of the negation of any constraint.
pub(crate) fn not(constraint: &Constraint) -> Constraint {
    signed(constraint, false, &mut Constraint::Atom)
}

/// The normal form of any constraint, with each variable replaced by another or by 0.
pub(crate) fn rename(constraint: &Constraint, new: impl Fn(Var) -> Side) -> Constraint {
    map(constraint, |a| atom(a.measure, new(a.left), a.right.and_then(&new), a.cmp, a.constant))
}

/// The atoms of a constraint, as they are written.
pub(crate) fn atoms(constraint: &Constraint) -> impl Iterator<Item = Atom> {
    let mut open = vec![constraint];
    std::iter::from_fn(move || {
        loop {
            match open.pop()? {
                Constraint::Atom(atom) => return Some(*atom),
                Constraint::Not(inner) => open.push(inner),
                Constraint::And(parts) | Constraint::Or(parts) => open.extend(parts.iter().rev()),
            }
        }
    })
}

/// The variables of a constraint, once for each time that they are written.
pub(crate) fn variables(constraint: &Constraint) -> impl Iterator<Item = Var> {
    atoms(constraint).flat_map(|atom| [Some(atom.left), atom.right]).flatten()
}

/// Whether every atom is classical.
pub(crate) fn is_classical(constraint: &Constraint) -> bool {
    atoms(constraint).all(|atom| atom.measure == Value)
}

/// A classical or integral atom as a combination of `<`, `<=`, `>=` and `>`.
pub(crate) fn inequalities(a: Atom) -> Constraint {
    let side = |cmp| atom(a.measure, Some(a.left), a.right, cmp, a.constant);
    match (a.measure, a.cmp) {
        (Value | Floor, Eq) => all([side(Le), side(Ge)]),
        (Value | Floor, Ne) => any([side(Lt), side(Gt)]),
        _ => Constraint::Atom(a),
    }
}

/// An integral atom in classical and fractional terms. Other atoms stay.
pub(crate) fn without_floors(a: Atom) -> Constraint {
    if a.measure != Floor {
        return Constraint::Atom(a);
    }
    let at_most = |x: Side, y: Side, k: i64| {
        let nearly = all([atom(Value, x, y, Lt, k.saturating_add(1)), fractions(x, Gt, y)]);
        any([atom(Value, x, y, Le, k), nearly])
    };
    map(&inequalities(a), |a| match (a.measure, a.cmp) {
        (Floor, Le) => at_most(Some(a.left), a.right, a.constant),
        (Floor, _) => at_most(a.right, Some(a.left), a.constant.saturating_neg()),
        _ => Constraint::Atom(a),
    })
}

/// The same constraint as a person would write it: constants are not negative where a choice of
/// sides can avoid it, a stack clock comes before a control clock, and lower bounds come first.
pub(crate) fn readable(constraint: &Constraint) -> Constraint {
    match constraint {
        &Constraint::Atom(a @ Atom { right: Some(right), .. }) => {
            let swap = match (a.left, right, a.measure) {
                (Var::Stack(_), Var::Clock(_), _) => false,
                (_, _, Modulo(_)) => a.left > right,
                _ if a.constant != 0 => a.constant < 0,
                _ => matches!(a.cmp, Ge | Gt) || (matches!(a.cmp, Eq | Ne) && a.left > right),
            };
            let constant = match a.measure {
                Modulo(m) => a.constant.saturating_neg().rem_euclid(m.max(1)),
                _ => a.constant.saturating_neg(),
            };
            let (left, right, cmp) = (right, Some(a.left), mirrored(a.cmp));
            Constraint::Atom(if swap { Atom { left, right, cmp, constant, ..a } } else { a })
        }
        Constraint::Atom(_) | Constraint::Not(_) => constraint.clone(),
        Constraint::And(parts) | Constraint::Or(parts) => {
            let mut parts = Vec::from_iter(parts.iter().map(readable));
            parts.sort_by_key(|part| match part {
                Constraint::Atom(a) => (false, Some((a.measure, a.left, a.right, a.constant))),
                _ => (true, None),
            });
            match constraint {
                Constraint::And(_) => Constraint::And(parts),
                _ => Constraint::Or(parts),
            }
        }
    }
}
