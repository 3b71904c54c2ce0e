//! The rules: what each makes of its premises. A search may call them too.
//!
//! With `n` clocks, timestamp 0 is `now` and `1 + x` is `t(x)`. The same `n + 1` follow as they
//! were at the frame's entry. A CDR has the constant 0 as one last variable, and every fraction is
//! at least that. No fraction is the largest, so CDRs need no upper end. Time starts at 0.

use crate::dbm::{Bound, Dbm, Difference};
use crate::eliminate::eliminate;
use crate::error::{Error, Result, exact, item, well_formed};
use crate::guard::{Guard, Literal, at_most, below, retain, translate};
use crate::lead::{ClockSet, Lead, Leads};
use crate::proof::{Domain, Place};
use crate::{Automaton, Clock, Constraint, Op, Question, RuleId, Rules, Start, Symbol, Var};
use alloc::{vec, vec::Vec};
use core::ops::Range;
use hashbrown::HashMap;

/// The most control clocks, and the most stack clocks, in any proof over nodes.
pub const MAX_CLOCKS: usize = 1000;
/// The most control clocks in the fractional domain.
pub const MAX_FRACTIONAL_CLOCKS: usize = ClockSet::BITS as usize;

/// A non-empty relation between the timestamps at a frame's entry and now.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Relation {
    pub zone: Dbm,
    pub leads: Leads,
}

/// A stack operation, and the point that follows it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Site<'m> {
    pub symbol: Symbol,
    pub constraint: &'m Constraint,
    pub next: (Vec<u8>, Place),
}

impl<'m> Site<'m> {
    /// The push or pop at `place`, in a `location` that has these `rules`.
    pub fn new(location: &[u8], rules: &Rules<'m>, place: Place) -> Result<Site<'m>> {
        let (Place::Push(r, i) | Place::Pop(r, i)) = place else {
            return Err(Error::Malformed("stack operation"));
        };
        let rule = rules.get(r)?;
        let ((Place::Push(..), &Op::Push(symbol, constraint))
        | (Place::Pop(..), &Op::Pop(symbol, constraint))) = (place, item(rule.ops, i, "place")?)
        else {
            return Err(Error::Malformed("stack operation"));
        };
        let next = match i as usize + 1 == rule.ops.len() {
            true => (rule.target.to_vec(), Place::Location),
            false => (location.to_vec(), Place::Before(r, i + 1)),
        };
        Ok(Site { symbol, constraint, next })
    }
}

/// Where a Step begins.
#[derive(Clone, Debug)]
pub struct Origin<'a, 'm> {
    /// The location.
    pub location: &'a [u8],
    /// Its rules.
    pub rules: &'a Rules<'m>,
    /// The rules among them that the Step may begin.
    pub begin: Range<u32>,
    /// Whether the location is a target.
    pub is_target: bool,
    /// The place in it.
    pub place: Place,
    /// The constraint of the push that opened the frame, or `None` in the top frame.
    pub push: Option<&'m Constraint>,
}

/// One non-empty result of Step, Pop, Abandon or End.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step<'a> {
    /// The location and place reached, or `None` for End.
    pub to: Option<(&'a [u8], Place)>,
    /// The result's matrix.
    pub zone: &'a Dbm,
    /// The result's leads.
    pub leads: &'a Leads,
    /// The index of the rule that the step began, which is counted here.
    pub begun: Option<u32>,
    /// What that rule counts as.
    pub ids: &'a [RuleId],
    /// The clocks that it reset, in the fractional domain. A tick, if any, comes after them.
    pub resets: ClockSet,
}

/// A step under way: all its cases, which share their leads.
#[derive(Clone)]
struct Progress<'a> {
    zones: Vec<Dbm>,
    leads: Leads,
    begun: Option<(u32, &'a [RuleId])>,
    resets: ClockSet,
}

/// Receives the results of a step.
pub type Emit<'a> = &'a mut dyn FnMut(Step) -> Result<()>;

impl Progress<'_> {
    fn cut(&mut self, guard: &Guard) -> Result<&Self> {
        self.zones = guard.cut(core::mem::take(&mut self.zones), &self.leads)?;
        Ok(self)
    }

    fn emit(&self, to: Option<(&[u8], Place)>, emit: Emit) -> Result<()> {
        let ((begun, ids), Progress { leads, resets, .. }) = (self.begun.unzip(), self);
        let step = |zone| Step { to, zone, leads, begun, ids: ids.unwrap_or(&[]), resets: *resets };
        self.zones.iter().try_for_each(|zone| emit(step(zone)))
    }
}

/// The rules, for one question in one domain.
#[derive(Clone)]
pub struct Calculus<'m> {
    pub(crate) automaton: &'m dyn Automaton,
    pub(crate) question: &'m Question,
    pub(crate) fractional: bool,
    /// The number of current timestamps.
    pub(crate) width: usize,
    /// The number of entry timestamps.
    pub(crate) entries: usize,
    eliminated: HashMap<(&'m Constraint, Option<&'m Constraint>), Guard>,
}

impl<'m> Calculus<'m> {
    /// Fails if the automaton has too many clocks for the domain.
    pub fn new(
        automaton: &'m dyn Automaton,
        question: &'m Question,
        domain: Domain,
    ) -> Result<Self> {
        let fractional = domain == Domain::Fractional;
        let most = if fractional { MAX_FRACTIONAL_CLOCKS } else { MAX_CLOCKS };
        if automaton.clocks() > most || automaton.stack_clocks() > MAX_CLOCKS {
            return Err(Error::TooManyClocks);
        }
        let width = automaton.clocks() + 1;
        let entries = if let Domain::Dense { entries } = domain { entries as usize } else { width };
        well_formed(entries <= width, "number of entry timestamps")?;
        Ok(Calculus { automaton, question, fractional, width, entries, eliminated: HashMap::new() })
    }

    /// The number of variables of a matrix.
    pub fn size(&self) -> usize {
        self.width + self.entries + usize::from(self.fractional)
    }

    /// The number of timestamps that have leads.
    pub(crate) fn stamps(&self) -> usize {
        if self.fractional { 2 * self.width } else { 0 }
    }

    fn fits(&self, zone: &Dbm) -> Result<()> {
        well_formed(zone.size() == self.size(), "matrix")
    }

    fn stamp(&self, clock: Clock) -> Option<usize> {
        (clock.0 as usize).checked_add(1).filter(|&stamp| stamp < self.width)
    }

    /// The timestamp of one side of an [`Op::Bound`].
    fn side(&self, clock: Option<Clock>) -> Result<usize> {
        well_formed(clock.is_none_or(|x| self.stamp(x).is_some()), "clock")?;
        Ok(clock.map_or(0, |x| x.0 as usize + 1))
    }

    /// No constraint on `size` variables, except that fractions are not negative.
    pub(crate) fn base(&self, size: usize) -> Result<Dbm> {
        let mut zone = Dbm::universe(size);
        for u in (0..size).filter(|_| self.fractional) {
            zone.constrain(Difference::new(2 * self.width, u, Bound::ZERO))?;
        }
        Ok(zone)
    }

    /// The matrix that says nothing.
    pub fn universe(&self) -> Result<Dbm> {
        self.base(self.size())
    }

    /// The leads when `floor(now)` is 0 and the clocks' timestamps have these `floors`.
    pub fn leads_at(&self, floors: &[i32]) -> Result<Leads> {
        let floor = |u: usize| match (u % self.width).checked_sub(1) {
            Some(x) => item(floors, x as u32, "list of floors").copied(),
            None => Ok(0),
        };
        Leads::build(self.stamps(), 0, |u, v| {
            let lead = Lead::exactly(exact(floor(v)?.checked_sub(floor(u)?))?);
            lead.validate().map(|()| lead)
        })
    }

    /// The leads of a frame that is entered in the current state.
    pub fn entry_leads(&self, leads: &Leads) -> Result<Leads> {
        Leads::build(self.stamps(), 0, |u, v| leads.get(u % self.width, v % self.width))
    }

    /// The leads after a tick.
    pub fn tick_leads(&self, leads: &Leads) -> Result<Leads> {
        leads.ticked(self.stamps())
    }

    /// The leads after a reset.
    pub fn reset_leads(&self, leads: &Leads, clock: Clock) -> Result<Leads> {
        let stamp = self.stamp(clock).ok_or(Error::Malformed("clock"))?;
        let reset = if self.fractional { leads.reset | 1 << clock.0 } else { 0 };
        let source = |u| if u == stamp { 0 } else { u };
        Leads::build(self.stamps(), reset, |u, v| leads.get(source(u), source(v)))
    }

    /// **Enter**: the identity on the current states of `relation`. The empty run has it.
    pub fn identity(&self, relation: &Relation) -> Result<Relation> {
        self.fits(&relation.zone)?;
        let chosen = (0..self.width).chain(0..self.entries).chain(self.width + self.entries..);
        let zone = relation.zone.select(&Vec::from_iter(chosen.take(self.size())));
        Ok(Relation { zone, leads: self.entry_leads(&relation.leads)? })
    }

    /// What a run tests first: no clock is negative, and the start condition holds.
    pub fn start_guard(&self) -> Result<Guard> {
        let mut parts = Vec::from_iter(self.fractional.then(|| below(0, 2 * self.width, false)));
        for x in 1..self.width {
            parts.push(at_most(self.fractional, 0, x, 0, false)?);
            if self.question.start == Start::Zero {
                parts.push(at_most(self.fractional, x, 0, 0, false)?);
            }
        }
        if let Start::Where(start) = &self.question.start {
            parts.push(self.guard(start, 0, None)?);
        }
        Ok(Guard::And(parts))
    }

    /// **Start**: the identity on exactly the start states whose integer parts are in `class`.
    pub fn start(&self, class: &Leads) -> Result<Vec<Relation>> {
        let Relation { zone, leads } =
            self.identity(&Relation { zone: self.universe()?, leads: class.clone() })?;
        let zones = self.start_guard()?.cut(vec![zone], &leads)?;
        Ok(zones.into_iter().map(|zone| Relation { zone, leads: leads.clone() }).collect())
    }

    /// What a run tests last. Its entry timestamps are those of the top frame: the start.
    pub fn end_guard(&self) -> Result<Guard> {
        translate(&self.question.end, true, self.fractional, &|var| match var {
            Var::Clock(x) => Some((0, self.stamp(x)?)),
            Var::Elapsed => Some((0, self.width)),
            Var::Initial(x) => Some((self.width, self.width + self.stamp(x)?)),
            Var::Stack(_) => None,
        })
    }

    /// A constraint on the timestamps from `now` on, and on stack clocks from `stack` on.
    fn guard(&self, constraint: &Constraint, now: usize, stack: Option<usize>) -> Result<Guard> {
        translate(constraint, true, self.fractional, &|var| match var {
            Var::Clock(x) => Some((now, now + self.stamp(x)?)),
            Var::Stack(z) if (z.0 as usize) < self.automaton.stack_clocks() => {
                Some((now, stack? + z.0 as usize))
            }
            _ => None,
        })
    }

    /// What an operation tests of the current timestamps. A stack operation tests nothing here.
    pub fn op_guard(&self, op: Op<&Constraint>) -> Result<Guard> {
        match op {
            Op::Test(constraint) => self.guard(constraint, 0, None),
            Op::Bound { left, right, strict, constant } => {
                at_most(self.fractional, self.side(left)?, self.side(right)?, constant, strict)
            }
            _ => Ok(Guard::And(Vec::new())),
        }
    }

    /// Both stack constraints of a frame, over all timestamps followed by those of the stack
    /// clocks. Without a pop, the push happens now. That no stack clock is negative is left out.
    pub fn stack_guard(&self, push: &Constraint, pop: Option<&Constraint>) -> Result<Guard> {
        let stack = Some(2 * self.width + usize::from(self.fractional));
        let mut parts =
            vec![self.guard(push, if pop.is_some() { self.width } else { 0 }, stack)?];
        parts.extend(pop.map(|pop| self.guard(pop, 0, stack)).transpose()?);
        Ok(Guard::And(parts))
    }

    /// That the stack clock with timestamp `u` of [`Calculus::stack_guard`] is not negative at
    /// the push, which lies at the frame's entry if the symbol is `popped`.
    pub fn stack_sign(&self, u: usize, popped: bool) -> Result<Guard> {
        match u < 2 * self.width {
            true => Ok(Guard::And(Vec::new())),
            false => at_most(self.fractional, if popped { self.width } else { 0 }, u, 0, false),
        }
    }

    /// Eliminates the stack clocks from [`Calculus::stack_guard`], and keeps the result for Pop
    /// and Abandon. Bounds on entry timestamps that the domain drops are left out.
    pub fn eliminate(
        &mut self,
        push: &'m Constraint,
        pop: Option<&'m Constraint>,
    ) -> Result<Vec<Vec<Literal>>> {
        let all = 2 * self.width + usize::from(self.fractional) + self.automaton.stack_clocks();
        let sign = |u| self.stack_sign(u, pop.is_some());
        let cases = eliminate(&self.stack_guard(push, pop)?, &self.base(all)?, self.size(), &sign)?;
        self.eliminated.insert((push, pop), Guard::from_cases(&cases));
        Ok(cases)
    }

    /// The result of an earlier [`Calculus::eliminate`]. Two trivial constraints need none.
    pub fn eliminated(&self, push: &'m Constraint, pop: Option<&'m Constraint>) -> Option<&Guard> {
        static TRUE: Guard = Guard::And(Vec::new());
        let trivial = push.is_true() && pop.is_none_or(Constraint::is_true);
        if trivial { Some(&TRUE) } else { self.eliminated.get(&(push, pop)) }
    }

    /// **Return**, on matrices: the caller's current timestamps are the callee's entry timestamps,
    /// and are eliminated. Pop has applied the stack constraints to the callee already.
    pub fn compose(&self, caller: &Dbm, callee: &Dbm) -> Result<Option<Dbm>> {
        self.fits(caller).and(self.fits(callee))?;
        let (size, fresh) = (self.size(), self.size()..self.size() + self.width);
        let places = fresh.clone().chain(0..self.entries).chain(self.width + self.entries..size);
        let both = caller.join(callee, &Vec::from_iter(places), fresh.end)?;
        Ok(both.map(|both| both.select(&Vec::from_iter(fresh.chain(self.width..size)))))
    }

    /// **Return**, on leads.
    pub fn compose_leads(&self, caller: &Leads, callee: &Leads) -> Result<Leads> {
        if self.fractional { caller.composed(callee, self.width) } else { Ok(Leads::default()) }
    }

    /// **Step**, **Pop**, **Abandon** and **End**: emits each non-empty result from `relation`.
    ///
    /// Operations run in order until the rule ends, a stack operation comes, or time ticks. After
    /// the `stay` operations come End, and then each rule of [`Origin::begin`].
    pub fn steps(&self, from: &Origin<'_, 'm>, relation: Relation, emit: Emit) -> Result<()> {
        self.fits(&relation.zone)?;
        let Relation { zone, leads } = relation;
        let state = &mut Progress { zones: vec![zone], leads, begun: None, resets: 0 };
        match from.place {
            Place::Location => self.run(from, None, 0, state, emit),
            Place::Before(rule, index) => self.run(from, Some(rule), index, state, emit),
            Place::Ticking(rule, index) => {
                well_formed(self.fractional, "place")?;
                self.tick(state)?.emit(Some((from.location, from.place)), emit)?;
                self.run(from, rule, index.saturating_add(1), state, emit)
            }
            Place::Push(..) if from.push.is_none() && self.question.any_stack => {
                let Site { constraint, next, .. } =
                    Site::new(from.location, from.rules, from.place)?;
                let guard = self.eliminated(constraint, None);
                let state = state.cut(guard.ok_or(Error::MissingElimination(from.place))?)?;
                state.emit(Some((&next.0, next.1)), emit)
            }
            Place::Push(..) | Place::Pop(..) => Ok(()),
        }
    }

    /// A tick: `floor(now)` grows by 1, and its fraction becomes anything at least 0.
    fn tick<'a>(&self, state: &Progress<'a>) -> Result<Progress<'a>> {
        let mut zones = state.zones.clone();
        for zone in &mut zones {
            zone.assign(0, 2 * self.width);
            zone.grow(0);
        }
        Ok(Progress { zones, leads: self.tick_leads(&state.leads)?, ..*state })
    }

    /// Runs the operations of `rule`, or of `stay`, from `first` on.
    fn run(
        &self,
        from: &Origin<'_, 'm>,
        rule: Option<u32>,
        first: u32,
        state: &mut Progress,
        emit: Emit,
    ) -> Result<()> {
        let body = rule.map(|rule| from.rules.get(rule)).transpose()?;
        let ops = body.map_or(&from.rules.stay[..], |body| body.ops);
        let here = |place| Some((from.location, place));
        for (index, &op) in (0..).zip(ops).skip(first as usize) {
            match (op, rule) {
                (Op::Read(_), _) => {}
                (Op::Bound { left, right, strict, constant }, _) if !self.fractional => {
                    let bound = Bound::new(constant, strict)?;
                    let difference = Difference::new(self.side(right)?, self.side(left)?, bound);
                    retain(&mut state.zones, |zone| zone.constrain(difference))?
                }
                (Op::Test(_) | Op::Bound { .. }, _) => _ = state.cut(&self.op_guard(op)?)?,
                (Op::Elapse, _) => {
                    if self.fractional {
                        self.tick(state)?.emit(here(Place::Ticking(rule, index)), emit)?;
                    }
                    state.zones.iter_mut().for_each(|zone| zone.grow(0));
                }
                (Op::Reset(clock), _) => {
                    state.leads = self.reset_leads(&state.leads, clock)?;
                    state.resets |= if self.fractional { 1 << clock.0 } else { 0 };
                    state.zones.iter_mut().for_each(|zone| zone.assign(1 + clock.0 as usize, 0));
                }
                (Op::Push(..), Some(rule)) => {
                    return state.emit(here(Place::Push(rule, index)), emit);
                }
                (Op::Pop(_, pop), Some(rule)) => {
                    let (Some(push), place) = (from.push, Place::Pop(rule, index)) else {
                        return Ok(());
                    };
                    let guard =
                        self.eliminated(push, Some(pop)).ok_or(Error::MissingElimination(place));
                    return state.cut(guard?)?.emit(here(place), emit);
                }
                (Op::Push(..) | Op::Pop(..), None) => return Err(Error::Malformed("stay")),
            }
            if state.zones.is_empty() {
                return Ok(());
            }
        }
        if let Some(body) = body {
            return state.emit(Some((body.target, Place::Location)), emit);
        }
        if from.is_target && from.push.is_none() {
            state.clone().cut(&self.end_guard()?)?.emit(None, emit)?;
        }
        let copy = &mut state.clone();
        from.begin.clone().try_for_each(|rule| {
            copy.zones.clone_from(&state.zones);
            copy.leads.clone_from(&state.leads);
            (copy.begun, copy.resets) = (Some((rule, from.rules.get(rule)?.ids)), state.resets);
            self.run(from, Some(rule), 0, copy, emit)
        })
    }
}
