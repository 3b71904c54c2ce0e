//! The unary abstraction: how much of each clock's integer part a run may yet depend on.

use super::flow::Flow;
use super::model::{constraint_of, control_clock};
use crate::qe::lcm;
use crate::qe::logic::{atoms, variables};
use tpda_kernel::{Atom, Clock, Cmp, Constraint, Measure, Op, Var};

/// What may happen to a clock from some point on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Need {
    /// Before its next reset, tests tell apart the integer parts up to this one,
    cap: i64,
    /// and beyond it their residues modulo this number.
    modulus: i64,
    /// Whether anything reads it before its next reset.
    pub read: bool,
    /// Whether it may be reset.
    pub resets: bool,
    /// Whether a run may end with no reset of it.
    pub keeps: bool,
}

impl Need {
    const NONE: Need = Need { cap: 0, modulus: 1, read: false, resets: false, keeps: false };

    /// The least integer part that no later test tells from this one.
    pub fn least(self, floor: i64) -> i64 {
        if floor < self.cap { floor } else { self.cap + (floor - self.cap) % self.modulus }
    }

    /// Whether a later test may tell this integer part from a greater one.
    pub fn counts(self, floor: i64) -> bool {
        floor < self.cap || self.modulus > 1
    }

    fn include(&mut self, other: Need) {
        self.cap = self.cap.max(other.cap);
        // A period too long to compute with is never completed within the limit on a stage's size.
        self.modulus = lcm(self.modulus, other.modulus).unwrap_or(i64::MAX);
        self.read |= other.read;
        self.resets |= other.resets;
        self.keeps |= other.keeps;
    }

    /// What an atom needs of each of its clocks.
    fn of(a: Atom) -> Need {
        let read = Need { read: true, ..Need::NONE };
        match a.measure {
            Measure::Frac => read,
            Measure::Modulo(modulus) => Need { modulus, ..read },
            _ if matches!(a.cmp, Cmp::Lt | Cmp::Ge) => Need { cap: a.constant, ..read },
            _ => Need { cap: a.constant.saturating_add(1), ..read },
        }
    }
}

/// The copied clock and the modulus, if a pop constraint is modular.
pub(super) fn modular(pop: &Constraint) -> Option<(Clock, i64)> {
    match *pop {
        Constraint::Atom(Atom { measure: Measure::Modulo(m), left: Var::Stack(x), .. }) => {
            Some((x, m))
        }
        _ => None,
    }
}

/// For each point and clock, its need. `pops` has the pop constraint of each symbol.
pub(super) fn needs(flow: &Flow, pops: &[Constraint]) -> Vec<Vec<Need>> {
    let model = flow.model;
    let at_end = |point: usize| {
        let keeps = model.places.get(point).is_some_and(|place| place.ends);
        vec![Need { keeps, ..Need::NONE }; model.definition.clocks.len()]
    };
    let before = |op: &Op<Constraint>, needs: &mut Vec<Need>| {
        if let Op::Reset(x) = op {
            needs[x.0 as usize] = Need { resets: true, ..Need::NONE };
        }
        let mut include = |x: Clock, need| needs[x.0 as usize].include(need);
        match op {
            Op::Push(_, copies) => {
                variables(copies)
                    .filter_map(control_clock)
                    .for_each(|x| include(x, Need { read: true, ..Need::NONE }));
            }
            _ => {
                for a in constraint_of(op).into_iter().flat_map(atoms) {
                    let clocks =
                        [Some(a.left), a.right].into_iter().flatten().filter_map(control_clock);
                    clocks.for_each(|x| include(x, Need::of(a)));
                }
            }
        }
        if let (Op::Push(symbol, _) | Op::Pop(symbol, _), Some(reference)) =
            (op, model.roles.elapsed)
            && let Some((copied, modulus)) = modular(&pops[symbol.0 as usize])
        {
            let need = Need { modulus, read: true, ..Need::NONE };
            include(reference, need);
            include(if matches!(op, Op::Push(..)) { copied } else { reference }, need);
        }
    };
    let join = |needs: &mut Vec<Need>, others: Vec<Need>| {
        needs.iter_mut().zip(others).for_each(|(need, other)| need.include(other));
    };
    flow.backward(at_end, before, join)
}
