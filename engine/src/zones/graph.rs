//! The discrete states that a search has met, each with its rules in a compact form.

use super::{Stop, slices::Slices};
use crate::Goal;
use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use tpda_kernel::dbm::Bound;
use tpda_kernel::{Automaton, Clock, Constraint, Mark, Op, Question, Rules};

/// An operation on the variables of a matrix.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Action {
    /// `t(u) - t(v)` is within this [`Bound`].
    Bound(u16, u16, i64),
    Reset(u16),
    Elapse,
}

impl Hash for Action {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(match *self {
            Action::Bound(u, v, bound) => (bound as u64) << 24 ^ u64::from(u) << 12 ^ u64::from(v),
            Action::Reset(u) => !u64::from(u),
            Action::Elapse => 0,
        });
    }
}

/// A rule.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub target: u32,
    /// An index into [`Graph::actions`].
    pub actions: u32,
}

/// What is known of a state that a zone has reached.
#[derive(Clone)]
pub(super) struct State {
    /// An index into [`Graph::actions`].
    pub stay: u32,
    /// An index into [`Graph::bounds`].
    pub bounds: u32,
    /// Its part of [`Graph::moves`].
    pub moves: Range<u32>,
}

/// It outlives each search, so a repeated one asks the automaton nothing twice.
pub(super) struct Graph<'m> {
    pub automaton: &'m dyn Automaton,
    pub question: &'m Question,
    pub goal: Goal,
    /// The bytes of each state, reached or not.
    pub locations: Slices<u8>,
    states: Vec<Option<State>>,
    pub moves: Vec<Move>,
    pub actions: Slices<Action>,
    /// The largest lower bound of each clock, followed by the largest upper bounds.
    pub bounds: Slices<i64>,
    /// The largest magnitude of a constant in `actions`.
    pub largest: i64,
    /// The negation of each diagonal in `actions`.
    pub diagonals: BTreeSet<(u16, u16, i64)>,
    rules: Rules<'m>,
    list: Vec<Action>,
    numbers: Vec<i64>,
    marks: Vec<Mark>,
}

impl<'m> Graph<'m> {
    pub fn new(automaton: &'m dyn Automaton, question: &'m Question, goal: Goal) -> Self {
        Graph {
            automaton,
            question,
            goal,
            locations: Slices::default(),
            states: Vec::new(),
            moves: Vec::new(),
            actions: Slices::default(),
            bounds: Slices::default(),
            largest: 0,
            diagonals: BTreeSet::new(),
            rules: Rules::default(),
            list: Vec::new(),
            numbers: vec![0; 2 * automaton.clocks()],
            marks: Vec::new(),
        }
    }

    /// The marks of a state, if it is a target.
    pub fn target_marks(&mut self, id: u32) -> Result<Option<&[Mark]>, Stop> {
        self.marks.clear();
        self.automaton.marks(self.locations.get(id), &mut self.marks)?;
        Ok(self.question.is_target(&self.marks).then_some(&self.marks))
    }

    #[inline]
    pub fn state(&mut self, id: u32) -> Result<State, Stop> {
        match self.states.get(id as usize) {
            Some(Some(state)) => Ok(state.clone()),
            _ => self.load(id),
        }
    }

    #[inline(never)]
    fn load(&mut self, id: u32) -> Result<State, Stop> {
        let mut rules = std::mem::take(&mut self.rules);
        let loaded = rules.load(self.automaton, self.locations.get(id));
        // A diagonal may have led to a state that no run reaches, and then its fault is none.
        loaded.map_err(
            |fault| if self.diagonals.is_empty() { fault.into() } else { Stop::Spurious },
        )?;
        let (stay, first) = (self.compile(&rules.stay)?, self.moves.len() as u32);
        for index in 0..rules.count() {
            let rule = rules.get(index)?;
            if rule.ops.iter().any(|op| matches!(op, Op::Elapse)) {
                return Err(Stop::Unsuited);
            }
            let actions = self.compile(rule.ops)?;
            self.moves.push(Move { target: self.locations.intern(rule.target), actions });
        }
        let (lower, upper) = self.numbers.split_at_mut(self.automaton.clocks());
        if !self.automaton.clock_bounds(self.locations.get(id), lower, upper) {
            return Err(Stop::Unsuited);
        }
        let last = u32::try_from(self.moves.len()).or(Err(Stop::Unsuited))?;
        let state = State { stay, bounds: self.bounds.intern(&self.numbers), moves: first..last };
        if self.states.len() <= id as usize {
            self.states.resize(id as usize + 1, None);
        }
        (self.rules, self.states[id as usize]) = (rules, Some(state.clone()));
        Ok(state)
    }

    fn compile(&mut self, ops: &[Op<&Constraint>]) -> Result<u32, Stop> {
        let clocks = self.numbers.len() / 2;
        let variable = |clock: Option<Clock>| match clock {
            None => Ok(0),
            Some(Clock(x)) if (x as usize) < clocks => Ok(x as u16 + 1),
            Some(_) => Err(Stop::Unsuited),
        };
        self.list.clear();
        for &op in ops {
            self.list.push(match op {
                Op::Read(_) => continue,
                Op::Elapse => Action::Elapse,
                Op::Reset(clock) => Action::Reset(variable(Some(clock))?),
                Op::Bound { left, right, strict, constant } => {
                    let (u, v) = (variable(right)?, variable(left)?);
                    let bound = Bound::new(constant, strict).or(Err(Stop::Unsuited))?.0;
                    self.largest = self.largest.max(constant.abs());
                    if u != 0 && v != 0 && u != v {
                        self.diagonals.insert((v, u, 1 - bound));
                    }
                    Action::Bound(u, v, bound)
                }
                Op::Test(test) if test.is_true() => continue,
                Op::Test(test) if *test == Constraint::FALSE => Action::Bound(0, 0, 0),
                Op::Test(_) | Op::Push(..) | Op::Pop(..) => return Err(Stop::Unsuited),
            });
        }
        Ok(self.actions.intern(&self.list))
    }
}
