//! Diagonal-free: no test compares the values or integer parts of two control clocks.
//!
//! `floor(x) - floor(y)` changes as time passes, so an integral diagonal is first made classical
//! and fractional, and a modular one becomes a choice of residues. `x - y` changes only when one
//! of the two is reset. There a test of the other clock tells which bounds on it hold, and the
//! control remembers those that a later test may ask for.

use super::Budget;
use super::flow::{Arc, Equalities, Flow, Point};
use super::model::{Model, control_clock};
use super::product::{Construction, Move, explore};
use crate::Error;
use crate::qe::logic::{
    all, any, atom, atoms, inequalities, map, not, rename, truth, without_floors,
};
use std::collections::BTreeSet;
use tpda_kernel::Cmp::{Eq, Ge, Gt, Le, Lt};
use tpda_kernel::Measure::{Modulo, Value};
use tpda_kernel::guard::MAX_CASES;
use tpda_kernel::{Atom, Clock, Constraint, Op, Var};

/// `left - right < constant`, or `<=` if `weak`. On one pair of clocks, each implies the greater.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Diagonal {
    left: Clock,
    right: Clock,
    constant: i64,
    weak: bool,
}

impl Diagonal {
    /// The diagonal that an inequality asserts (`true`) or denies (`false`).
    fn of(a: Atom) -> Option<(Diagonal, bool)> {
        let (left, right) = (control_clock(a.left)?, control_clock(a.right?)?);
        let diagonal =
            Diagonal { left, right, constant: a.constant, weak: matches!(a.cmp, Le | Gt) };
        (a.measure == Value).then_some((diagonal, !matches!(a.cmp, Ge | Gt)))
    }

    fn reads(&self, x: Clock) -> bool {
        self.left == x || self.right == x
    }

    fn constraint(&self) -> Constraint {
        let (left, right) = (Some(Var::Clock(self.left)), Some(Var::Clock(self.right)));
        atom(Value, left, right, if self.weak { Le } else { Lt }, self.constant)
    }
}

/// A test whose only diagonals are fractional atoms and classical inequalities.
fn prepared(test: &Constraint) -> Constraint {
    map(test, |a| match (a.measure, a.right) {
        (_, None) => Constraint::Atom(a),
        (Modulo(m), right) => any((0..m).map(|residue| {
            let left = atom(a.measure, Some(a.left), None, a.cmp, residue + a.constant);
            all([left, atom(a.measure, right, None, Eq, residue)])
        })),
        _ => map(&without_floors(a), inequalities),
    })
}

/// The state is the set of the diagonals that hold, among those that may yet be tested.
struct Memory<'a> {
    /// For each point, the diagonals that may be tested before one of their clocks is reset.
    live: Vec<BTreeSet<Diagonal>>,
    equal: Equalities,
    initial: Point,
    budget: &'a Budget<'a>,
}

impl Construction for Memory<'_> {
    type State = BTreeSet<Diagonal>;

    fn initial(&self) -> Result<Vec<Self::State>, Error> {
        let at_zero = |d: &&Diagonal| (d.constant, d.weak) > (0, false);
        Ok(vec![self.live[self.initial].iter().filter(at_zero).copied().collect()])
    }

    fn moves(
        &mut self,
        arc: Arc,
        op: &Op<Constraint>,
        holding: &Self::State,
    ) -> Result<Vec<Move<Self::State>>, Error> {
        let x = match *op {
            Op::Reset(x) => x,
            Op::Test(ref test) => {
                let decided = map(test, |a| match Diagonal::of(a) {
                    Some((diagonal, asserted)) => truth(holding.contains(&diagonal) == asserted),
                    None => Constraint::Atom(a),
                });
                return Ok(vec![Move::new([Op::Test(decided)], holding.clone())]);
            }
            _ => return Ok(vec![Move::new([op.clone()], holding.clone())]),
        };
        let is_zero = |y| y == Some(x) || self.equal.same(arc.from, y, None);
        let unless_zero = |var| Some(var).filter(|&var| !is_zero(control_clock(var)));
        let after = |d: &Diagonal| rename(&d.constraint(), unless_zero);
        let changed = Vec::from_iter(self.live[arc.to].iter().copied().filter(|d| d.reads(x)));
        let kept = BTreeSet::from_iter(holding.iter().copied().filter(|d| !d.reads(x)));
        let mut ways = vec![(Constraint::TRUE, kept)];
        for pair in changed.chunk_by(|a, b| (a.left, a.right) == (b.left, b.right)) {
            let mut refined = Vec::new();
            for first in 0..=pair.len() {
                let (failing, holding) = pair.split_at(first);
                let ends = [failing.last().map(|d| not(&after(d))), holding.first().map(after)];
                let interval = all(ends.into_iter().flatten());
                for (test, state) in ways.iter().filter(|_| interval != Constraint::FALSE) {
                    let state = state.iter().chain(holding).copied().collect();
                    refined.push((all([test.clone(), interval.clone()]), state));
                }
                self.budget.check(refined.len())?;
            }
            ways = refined;
        }
        Ok(ways
            .into_iter()
            .map(|(test, state)| Move::new([Op::Test(test), op.clone()], state))
            .collect())
    }

    fn settle(&self, point: Point, holding: &mut Self::State) -> bool {
        holding.retain(|diagonal| self.live[point].contains(diagonal));
        true
    }
}

pub(super) fn apply(model: &Model, budget: &Budget) -> Result<Model, Error> {
    let mut model = model.clone();
    for op in model.definition.rules.iter_mut().flat_map(|rule| &mut rule.ops) {
        let Op::Test(test) = op else { continue };
        let is_long =
            |a: Atom| a.right.is_some() && matches!(a.measure, Modulo(m) if m > MAX_CASES as i64);
        if atoms(test).any(is_long) {
            return Err(budget.exceeded("residues for one modular diagonal", MAX_CASES));
        }
        *test = prepared(test);
    }
    let flow = Flow::new(&model);
    let before = |op: &Op<Constraint>, live: &mut BTreeSet<Diagonal>| match op {
        Op::Reset(x) => live.retain(|diagonal| !diagonal.reads(*x)),
        Op::Test(test) => {
            live.extend(atoms(test).filter_map(Diagonal::of).map(|(diagonal, _)| diagonal))
        }
        _ => {}
    };
    let live = flow.backward(|_| BTreeSet::new(), before, Extend::extend);
    let (equal, initial) = (Equalities::new(&flow, Value), model.definition.initial.0 as usize);
    explore(&flow, &mut Memory { live, equal, initial, budget }, budget)
}
