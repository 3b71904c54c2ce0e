//! The caps at each point, by a backward analysis of the untimed summaries.
//!
//! The skeleton is the saturation with all constraints ignored, one operation at a time. Caps flow
//! against its edges, so a lead is tracked only where some later test depends on it, and only as
//! far as that test can see. Dead clocks and unread entry timestamps get no caps at all.

use super::caps::{Caps, Source};
use crate::control::{Control, Opening, position};
use crate::intern::Interner;
use crate::{saturate::Context, splits};
use hashbrown::HashMap;
use std::collections::BTreeSet;
use tpda_kernel::calculus::Calculus;
use tpda_kernel::lead::ClockSet;
use tpda_kernel::proof::{LocationId, Place, Point};
use tpda_kernel::{Clock, Constraint, Error, Op, Result, Symbol};

/// Before one operation, or after a pop's constraint.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Position {
    opening: Option<Opening>,
    location: LocationId,
    rule: Option<u32>,
    index: u32,
    popped: bool,
    /// Always empty in the top frame, where no Return reads it.
    reset: ClockSet,
}

impl Position {
    fn new((opening, point): Context, reset: ClockSet) -> Position {
        let ((rule, index), popped) =
            (position(point.place), matches!(point.place, Place::Pop(..)));
        Position { opening, location: point.location, rule, index, popped, reset: 0 }.after(reset)
    }

    fn after(self, reset: ClockSet) -> Position {
        Position { reset: if self.opening.is_some() { self.reset | reset } else { 0 }, ..self }
    }
}

/// How one position leads to another.
#[derive(Clone, Copy)]
enum Edge {
    Plain,
    Elapse,
    Reset(Clock),
    Enter,
    /// From the caller, or from the callee, of a call that reset these clocks.
    Caller(ClockSet),
    Callee(ClockSet),
}

#[derive(Default)]
struct Meeting {
    callers: Vec<u32>,
    callees: Vec<(u32, Point)>,
}

#[derive(Default)]
struct Builder {
    positions: Interner<Position>,
    /// For each position, the edges into it, and what its own operation reads.
    sources: Vec<Vec<(u32, Edge)>>,
    reads: Vec<Caps>,
    meetings: HashMap<(Opening, Symbol), Meeting>,
    edges: usize,
}

impl Builder {
    fn link(&mut self, from: u32, edge: Edge, to: Position) {
        let to = self.positions.intern(&to);
        self.sources.resize_with(self.positions.len(), Vec::new);
        self.sources[to as usize].push((from, edge));
        self.edges += 1;
    }

    fn link_return(&mut self, caller: u32, (callee, next): (u32, Point)) {
        let (outer, reset) = (*self.positions.get(caller), self.positions.get(callee).reset);
        let to = Position::new((outer.opening, next), outer.reset | reset);
        self.link(caller, Edge::Caller(reset), to);
        self.link(callee, Edge::Callee(reset), to);
    }

    /// Adds the edges from a position, and returns what its operation reads.
    fn expand<'m>(
        &mut self,
        control: &mut Control<'m>,
        calculus: &mut Calculus<'m>,
        id: u32,
    ) -> Result<Caps> {
        let (here, mut reads) = (*self.positions.get(id), Caps::default());
        // A location that the automaton cannot expand is an error only if a run gets there.
        let Ok(view) = control.view(here.location) else { return Ok(reads) };
        let (next, at) = (Position { index: here.index + 1, ..here }, |place| Point {
            location: here.location,
            place,
        });
        match (view.ops(here.rule)?.get(here.index as usize).copied(), here.rule) {
            (None, Some(rule)) => {
                let target = control.point(view.rules.get(rule)?.target, Place::Location);
                self.link(id, Edge::Plain, Position::new((here.opening, target), here.reset));
            }
            (None, None) => {
                if view.is_target && here.opening.is_none() {
                    reads.decide(&calculus.end_guard()?)?;
                }
                for rule in 0..view.rules.count() {
                    self.link(id, Edge::Plain, Position { rule: Some(rule), index: 0, ..here });
                }
            }
            (Some(Op::Elapse), _) => self.link(id, Edge::Elapse, next),
            (Some(Op::Reset(clock)), _) => {
                let bit = ClockSet::checked_shl(1, clock.0).ok_or(Error::Malformed("clock"))?;
                self.link(id, Edge::Reset(clock), next.after(bit));
            }
            (Some(Op::Push(..)), Some(rule)) => {
                let push = control.stack_op(at(Place::Push(rule, here.index)))?;
                if here.opening.is_none() && control.question.any_stack {
                    read_stack(calculus, push.constraint, None, &mut reads)?;
                    self.link(id, Edge::Plain, Position::new((None, push.next), 0));
                }
                let opening = control.opening(&push);
                self.link(id, Edge::Enter, Position::new((Some(opening), push.next), 0));
                let meeting = self.meetings.entry((opening, push.symbol)).or_default();
                meeting.callers.push(id);
                meeting.callees.clone().into_iter().for_each(|callee| self.link_return(id, callee));
            }
            (Some(Op::Pop(symbol, pop)), Some(rule)) => match here.opening {
                Some(opening) if here.popped => {
                    let callee = (id, control.stack_op(at(Place::Pop(rule, here.index)))?.next);
                    let meeting = self.meetings.entry((opening, symbol)).or_default();
                    meeting.callees.push(callee);
                    meeting
                        .callers
                        .clone()
                        .into_iter()
                        .for_each(|caller| self.link_return(caller, callee));
                }
                Some(opening) => {
                    read_stack(calculus, control.opened(opening).1, Some(pop), &mut reads)?;
                    self.link(id, Edge::Plain, Position { popped: true, ..here });
                }
                None => {}
            },
            (Some(op), _) => {
                reads.decide(&calculus.op_guard(op)?)?;
                self.link(id, Edge::Plain, next);
            }
        }
        Ok(reads)
    }

    /// The least caps that contain `reads` and provide for all successors.
    fn solve(&mut self, width: usize) -> Result<Vec<Caps>> {
        let mut caps = std::mem::take(&mut self.reads);
        self.sources.resize_with(caps.len(), Vec::new);
        let new = |reset: ClockSet, u: usize| u == 0 || (u < width && reset >> (u - 1) & 1 == 1);
        let moved = |reset| move |u| if new(reset, u) { Source::Later(0) } else { Source::Same(u) };
        let mut pending = BTreeSet::from_iter(0..caps.len());
        while let Some(to) = pending.pop_last() {
            let after = caps[to].clone();
            for &(from, edge) in &self.sources[to] {
                let before = &mut caps[from as usize];
                let changed = match edge {
                    Edge::Plain => before.provide(&after, Source::Same)?,
                    Edge::Elapse => before.provide(&after, moved(0))?,
                    Edge::Reset(x) => before.provide(&after, |u| {
                        Source::Same(if u == 1 + x.0 as usize { 0 } else { u })
                    })?,
                    Edge::Enter => before.provide(&after, |u| Source::Same(u % width))?,
                    Edge::Caller(reset) => before.provide(&after, moved(reset))?,
                    Edge::Callee(reset) => {
                        before.provide_return(&after, width, |u| new(reset, u))?
                    }
                };
                pending.extend(changed.then_some(from as usize));
            }
        }
        Ok(caps)
    }
}

fn read_stack<'m>(
    calculus: &mut Calculus<'m>,
    push: &'m Constraint,
    pop: Option<&'m Constraint>,
    reads: &mut Caps,
) -> Result<()> {
    if calculus.eliminated(push, pop).is_none() {
        splits::eliminate(calculus, push, pop)?;
    }
    calculus.eliminated(push, pop).map_or(Ok(()), |guard| reads.decide(guard))
}

/// The caps of every position.
pub(super) struct Skeleton {
    positions: Interner<Position>,
    /// For each position, an index into `caps`.
    indices: Vec<u32>,
    caps: Interner<Caps>,
}

impl Skeleton {
    /// Returns `None` if the skeleton has more than `most` edges.
    pub fn new<'m>(
        control: &mut Control<'m>,
        calculus: &mut Calculus<'m>,
        most: usize,
    ) -> Result<Option<Skeleton>> {
        let mut builder = Builder::default();
        for point in control.starts() {
            builder.positions.intern(&Position::new((None, point), 0));
        }
        while builder.reads.len() < builder.positions.len() {
            if builder.edges > most {
                return Ok(None);
            }
            let reads = builder.expand(control, calculus, builder.reads.len() as u32)?;
            builder.reads.push(reads);
        }
        let mut caps = Interner::default();
        let solved = builder.solve(control.automaton.clocks() + 1)?;
        let indices = solved.iter().map(|own| caps.intern(own)).collect();
        Ok(Some(Skeleton { positions: builder.positions, indices, caps }))
    }

    /// The number of the caps at a point, in a frame that has reset these clocks.
    pub fn find(&self, at: Context, reset: ClockSet) -> Result<u32> {
        let position = self.positions.find(&Position::new(at, reset));
        Ok(self.indices[position.ok_or(Error::Malformed("skeleton"))? as usize])
    }

    pub fn caps(&self, number: u32) -> &Caps {
        self.caps.get(number)
    }
}
