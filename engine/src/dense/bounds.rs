//! The constants with which each clock can still be compared, at each point.
//!
//! They only steer widening. If they are too small, a candidate run fails to be confirmed; they
//! cannot make a wrong answer.

use crate::control::{Control, position};
use crate::saturate::Context;
use hashbrown::HashMap;
use std::collections::BTreeSet;
use std::rc::Rc;
use tpda_kernel::calculus::Calculus;
use tpda_kernel::dbm::Difference;
use tpda_kernel::guard::{Guard, Literal};
use tpda_kernel::proof::{Domain, LocationId, Place, Point};
use tpda_kernel::{Constraint, Op, Result};

/// The largest constants that bound one clock from below and from above, or -1 for none.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Limit {
    pub lower: i64,
    pub upper: i64,
}

impl Limit {
    const NONE: Limit = Limit { lower: -1, upper: -1 };

    fn raise(&mut self, other: Limit) -> bool {
        let old = *self;
        *self = Limit { lower: old.lower.max(other.lower), upper: old.upper.max(other.upper) };
        *self != old
    }
}

pub(crate) struct Bounds {
    /// The number of entry timestamps that are kept. Each acts as a clock that is never reset.
    pub(super) entries: u32,
    /// The tests on two clocks. A zone that satisfies one, or its negation, keeps that.
    pub(super) diagonals: BTreeSet<Difference>,
    width: usize,
    /// Limits that hold at every point, by timestamp: those of stack constraints and of the end.
    everywhere: Vec<Limit>,
    /// The limits at each location, unless the automaton knows them itself.
    located: Option<Vec<Vec<Limit>>>,
    points: HashMap<Point, Rc<[Limit]>>,
    /// Whether any push or pop has a constraint.
    timed_stack: bool,
}

fn differences(guard: &Guard, visit: &mut impl FnMut(Difference)) {
    match guard {
        Guard::Literal(Literal::Difference(difference)) => visit(*difference),
        Guard::Literal(Literal::Lead(_)) => {}
        Guard::And(parts) | Guard::Or(parts) => {
            parts.iter().for_each(|part| differences(part, visit))
        }
    }
}

/// Raises the limits of the timestamps that a test reads.
fn note(limits: &mut [Limit], Difference { left, right, bound }: Difference) {
    let k = bound.constant();
    let mut raise = |stamp: u32, lower, upper| limits[stamp as usize].raise(Limit { lower, upper });
    match (left, right) {
        (0, clock) => raise(clock, -1, k),
        (clock, 0) => raise(clock, -k, -1),
        _ => raise(left, k.abs(), k.abs()) | raise(right, k.abs(), k.abs()),
    };
}

impl Bounds {
    /// Finds the limits, exploring at most `most` locations. With `relational`, all entry
    /// timestamps are kept; otherwise only as many as the question and the stack must have. Unless
    /// it is to be `thorough`, an automaton that knows its own limits is not explored.
    pub fn new(
        control: &mut Control,
        relational: bool,
        thorough: bool,
        most: usize,
    ) -> Result<Option<Bounds>> {
        let (automaton, width) = (control.automaton, control.automaton.clocks() + 1);
        let calculus =
            &Calculus::new(automaton, control.question, Domain::Dense { entries: width as u32 })?;
        let mut bounds = Bounds {
            entries: 0,
            diagonals: BTreeSet::new(),
            width,
            everywhere: vec![Limit::NONE; 2 * width],
            located: None,
            points: HashMap::new(),
            timed_stack: false,
        };
        differences(&calculus.end_guard()?, &mut |d| {
            note(&mut bounds.everywhere, d);
            bounds.diagonals.extend((d.left != 0 && d.right != 0).then_some(d));
            bounds.entries =
                bounds.entries.max((d.left.max(d.right) + 1).saturating_sub(width as u32));
        });
        let (mut lower, mut upper) = (vec![-1; width - 1], vec![-1; width - 1]);
        let knows = |from: &Vec<u8>| automaton.clock_bounds(from, &mut lower, &mut upper);
        let hinted =
            automaton.stack_clocks() == 0 && control.question.from.first().is_some_and(knows);
        if (!hinted || thorough) && !bounds.explore(control, calculus, most)? {
            return Ok(None);
        }
        bounds.entries =
            if relational { width as u32 } else { bounds.entries.max(bounds.timed_stack.into()) };
        Ok(Some(bounds))
    }

    /// Whether widening is known to keep every sequence of rules, and to add none.
    pub fn is_faithful(&self) -> bool {
        self.located.is_some() && !self.timed_stack && self.diagonals.is_empty()
    }

    /// Computes `located` on the control graph, in which a push or pop counts as a plain edge.
    fn explore(&mut self, control: &mut Control, calculus: &Calculus, most: usize) -> Result<bool> {
        control.starts();
        let (mut located, mut sources) = (Vec::new(), Vec::<Vec<_>>::new());
        let (mut pushes, mut pops) = (BTreeSet::new(), BTreeSet::new());
        while located.len() < control.known() {
            if located.len() >= most {
                return Ok(false);
            }
            let (id, mut limits) =
                (LocationId(located.len() as u32), vec![Limit::NONE; self.width]);
            // A location that the automaton cannot expand is an error only if a run gets there.
            if let Ok(view) = control.view(id) {
                for index in 0..view.rules.count() {
                    let (rule, mut own) = (view.rules.get(index)?, vec![Limit::NONE; self.width]);
                    self.through(calculus, rule.ops, &mut own)?;
                    limits.iter_mut().zip(own).for_each(|(limit, own)| _ = limit.raise(own));
                    let target = control.point(rule.target, Place::Location).location;
                    sources.resize_with(control.known(), Vec::new);
                    sources[target.0 as usize].push((id, index));
                    for op in rule.ops {
                        match *op {
                            Op::Push(_, constraint) => pushes.insert(constraint),
                            Op::Pop(_, constraint) => pops.insert(constraint),
                            _ => false,
                        };
                    }
                }
                self.through(calculus, &view.rules.stay, &mut limits)?;
            }
            located.push(limits);
        }
        sources.resize_with(located.len(), Vec::new);
        let mut pending = BTreeSet::from_iter(0..located.len());
        while let Some(target) = pending.pop_last() {
            for &(source, index) in &sources[target] {
                let (view, mut limits) = (control.view(source)?, located[target].clone());
                for op in view.rules.get(index)?.ops {
                    if let Op::Reset(clock) = op {
                        limits[1 + clock.0 as usize] = Limit::NONE;
                    }
                }
                let own = located[source.0 as usize].iter_mut().zip(limits);
                if own.fold(false, |raised, (own, limit)| own.raise(limit) | raised) {
                    pending.insert(source.0 as usize);
                }
            }
        }
        self.located = Some(located);
        self.note_stack(calculus, &pushes, &pops).map(|()| true)
    }

    /// A stack clock links the timestamps that a push reads to those that a pop reads, so each of
    /// them gets the sum of the largest constants on both sides.
    fn note_stack(
        &mut self,
        calculus: &Calculus,
        pushes: &BTreeSet<&Constraint>,
        pops: &BTreeSet<&Constraint>,
    ) -> Result<()> {
        let (mut read, mut largest) = (BTreeSet::new(), [0, 0]);
        let free = &Constraint::TRUE;
        let sides = pushes.iter().map(|push| (0, *push, free));
        for (side, push, pop) in sides.chain(pops.iter().map(|pop| (1, free, *pop))) {
            self.timed_stack |= !push.is_true() || !pop.is_true();
            differences(&calculus.stack_guard(push, Some(pop))?, &mut |d| {
                read.extend([d.left as usize, d.right as usize]);
                largest[side] = d.bound.constant().abs().max(largest[side]);
            });
        }
        let k = (largest[0] + largest[1]).min(tpda_kernel::dbm::Bound::MAX_CONSTANT);
        for stamp in read.into_iter().filter(|&stamp| self.timed_stack && stamp < 2 * self.width) {
            // An entry timestamp is a current one of the caller.
            for stamp in [stamp, stamp % self.width] {
                self.everywhere[stamp].raise(Limit { lower: k, upper: k });
            }
        }
        Ok(())
    }

    /// Turns the limits after `ops` into those before them.
    fn through(
        &mut self,
        calculus: &Calculus,
        ops: &[Op<&Constraint>],
        limits: &mut [Limit],
    ) -> Result<()> {
        for &op in ops.iter().rev() {
            if let Op::Reset(clock) = op {
                limits.get_mut(1 + clock.0 as usize).into_iter().for_each(|l| *l = Limit::NONE);
            }
            differences(&calculus.op_guard(op)?, &mut |d| {
                note(limits, d);
                self.diagonals.extend((d.left != 0 && d.right != 0).then_some(d));
            });
        }
        Ok(())
    }

    /// The limit of each timestamp at a point.
    pub(super) fn at(&mut self, control: &mut Control, (_, point): Context) -> Result<Rc<[Limit]>> {
        if let Some(limits) = self.points.get(&point) {
            return Ok(limits.clone());
        }
        let mut limits = match position(point.place) {
            (None, _) => self.at_location(control, point.location),
            (Some(rule), index) => {
                let view = control.view(point.location)?;
                let rule = view.rules.get(rule)?;
                let target = control.point(rule.target, Place::Location).location;
                let mut limits = self.at_location(control, target);
                let calculus = Calculus::new(
                    control.automaton,
                    control.question,
                    Domain::Dense { entries: 0 },
                )?;
                self.through(&calculus, &rule.ops[index as usize..], &mut limits)?;
                limits
            }
        };
        limits.resize(self.width + self.entries as usize, Limit::NONE);
        limits.iter_mut().zip(&self.everywhere).for_each(|(limit, &more)| _ = limit.raise(more));
        Ok(self.points.entry(point).or_insert(limits.into()).clone())
    }

    fn at_location(&self, control: &Control, id: LocationId) -> Vec<Limit> {
        if let Some(limits) = self.located.as_ref().and_then(|all| all.get(id.0 as usize)) {
            return limits.clone();
        }
        let (mut lower, mut upper) = (vec![-1; self.width], vec![-1; self.width]);
        control.automaton.clock_bounds(control.location(id), &mut lower[1..], &mut upper[1..]);
        lower.into_iter().zip(upper).map(|(lower, upper)| Limit { lower, upper }).collect()
    }
}
