//! Refuses a constraint that splits into too many cases, long before a search would find that out.

use crate::diagnostic::Diagnostic;
use crate::{lexer::Parsed, satisfiable::classical_part};
use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;
use tpda_kernel::guard::{Guard, Literal, MAX_CASES};
use tpda_kernel::{Cmp, Constraint, dbm::Dbm};

/// The most parts of guards that are visited for one model, and the most open choices at a time.
/// What is left uncounted meets the same limit in the kernel.
const VISITS: usize = 400_000;
const CHOICES: usize = 1000;

/// The number of cases if none were empty: of the constraint if `holds`, else of its negation.
fn written(constraint: &Constraint, holds: bool) -> usize {
    match constraint {
        Constraint::Atom(atom) => {
            1 + usize::from(atom.cmp == if holds { Cmp::Ne } else { Cmp::Eq })
        }
        Constraint::Not(inner) => written(inner, !holds),
        Constraint::And(parts) | Constraint::Or(parts) => {
            let counts = parts.iter().map(|part| written(part, holds));
            match matches!(constraint, Constraint::And(_)) == holds {
                true => counts.fold(1, usize::saturating_mul),
                false => counts.fold(0, usize::saturating_add),
            }
        }
    }
}

/// The guards that a case has yet to pass: these, and then those of an enclosing conjunction.
#[derive(Clone)]
struct Pending<'g>(&'g [Guard], Option<Rc<Pending<'g>>>);

/// Whether the zone is known to satisfy the guard already.
fn implies(zone: &Dbm, guard: &Guard) -> bool {
    match guard {
        Guard::Literal(Literal::Difference(d)) => {
            zone.cells()[d.left as usize * zone.size() + d.right as usize] <= d.bound
        }
        Guard::Literal(Literal::Lead(_)) => true,
        Guard::And(parts) => parts.iter().all(|part| implies(zone, part)),
        Guard::Or(parts) => parts.iter().any(|part| implies(zone, part)),
    }
}

/// Counts cases for the constraints of one model.
#[derive(Default)]
pub(crate) struct Counter {
    visits: Cell<usize>,
}

impl Counter {
    /// Fails if the classical atoms of the constraint at `span` give too many satisfiable cases.
    pub fn check(&self, constraint: &Constraint, span: &Range<usize>) -> Parsed<()> {
        if written(constraint, true) <= MAX_CASES || self.count(constraint) <= Some(MAX_CASES) {
            return Ok(());
        }
        let message =
            format!("the constraint splits into more cases than the limit of {MAX_CASES}");
        let hint = "each `||` or `!=` in a conjunction multiplies the cases; use fewer of them";
        Err(Diagnostic::new(span.clone(), message, hint))
    }

    /// The cases, depth first and up to one more than the limit, unless that is too much work.
    fn count(&self, constraint: &Constraint) -> Option<usize> {
        let (universe, guards) = classical_part(constraint)?;
        let whole = [Guard::And(guards)];
        // Each choice is a zone, the sides of a disjunction not yet tried on it, and what follows.
        let (mut choices, mut found) = (vec![(universe, whole.iter(), None)], 0);
        while let Some((zone, sides, rest)) = choices.last_mut().filter(|_| found <= MAX_CASES) {
            let Some(side) = sides.next() else {
                choices.pop();
                continue;
            };
            let mut zone = zone.clone();
            let mut pending = Pending(std::slice::from_ref(side), rest.clone());
            loop {
                self.visits.set(self.visits.get() + 1);
                if self.visits.get() > VISITS || choices.len() > CHOICES {
                    return None;
                }
                match (pending.0.split_off_first(), &pending.1) {
                    (None, None) => break found += 1,
                    (None, Some(outer)) => pending = Pending::clone(outer),
                    (Some(Guard::And(parts)), _) => {
                        pending = Pending(parts, Some(Rc::new(pending)))
                    }
                    (Some(guard), _) if implies(&zone, guard) => {}
                    (Some(Guard::Or(sides)), _) => {
                        break choices.push((zone, sides.iter(), Some(Rc::new(pending))));
                    }
                    (Some(&Guard::Literal(Literal::Difference(d))), _)
                        if zone.constrain(d).ok()? => {}
                    _ => break,
                }
            }
        }
        Some(found)
    }
}
