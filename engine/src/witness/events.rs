//! What happens within one step: its operations, and the cases of its constraints that lead to a
//! given node.

use crate::control::{Control, position};
use crate::stored;
use hashbrown::HashMap;
use tpda_kernel::calculus::{Calculus, Relation};
use tpda_kernel::dbm::{Bound, Dbm, Difference};
use tpda_kernel::guard::{Guard, Literal};
use tpda_kernel::lead::Leads;
use tpda_kernel::proof::{Domain, LeadsId, NodeId, Place, Point, Summaries};
use tpda_kernel::{Automaton, Clock, Constraint, Error, Op, Question, Result};

#[derive(Clone, Copy)]
pub(super) enum Event<'m> {
    /// The rule with this index begins.
    Rule(u32),
    /// A literal of the chosen case, on the current and entry timestamps.
    Holds(Difference),
    Elapse,
    /// The latest elapse passes one more whole moment.
    Tick,
    Reset(Clock),
    Push(&'m Constraint),
    Pop(&'m Constraint),
}

/// The cases of a step so far, each with its events.
type Trails<'m> = Vec<(Dbm, Vec<Event<'m>>)>;

fn follow<'m>(guard: &Guard, trails: Trails<'m>, leads: &Leads) -> Result<Trails<'m>> {
    let mut kept = Trails::new();
    match guard {
        _ if trails.is_empty() => {}
        Guard::Literal(Literal::Lead(test)) => {
            kept = if leads.decide(*test)? { trails } else { kept }
        }
        Guard::Literal(Literal::Difference(difference)) => {
            for (mut zone, mut events) in trails {
                events.push(Event::Holds(*difference));
                kept.extend(zone.constrain(*difference)?.then_some((zone, events)));
            }
        }
        Guard::And(parts) => {
            kept = parts.iter().try_fold(trails, |trails, part| follow(part, trails, leads))?
        }
        Guard::Or(parts) => {
            for part in parts {
                kept.extend(follow(part, trails.clone(), leads)?);
            }
            kept = crate::dense::union::maximal(kept, |trail| &trail.0);
        }
    }
    Ok(kept)
}

/// Sets timestamp `u` to `source`, and then lets it grow if asked to.
fn moved(zone: &Dbm, u: usize, source: usize, grow: bool) -> Result<Dbm> {
    let (size, from) = (zone.size(), |i| if i == u { source } else { i });
    let cell = |(i, j)| {
        if grow && i == u && j != u { Bound::NONE } else { zone.cells()[from(i) * size + from(j)] }
    };
    let cells = (0..size).flat_map(|i| (0..size).map(move |j| (i, j))).map(cell);
    Dbm::close(size, cells.collect())?.ok_or(Error::Malformed("matrix"))
}

/// A step under way.
struct Walk<'m> {
    trails: Trails<'m>,
    leads: Leads,
}

impl<'m> Walk<'m> {
    fn test(&mut self, guard: &Guard) -> Result<()> {
        self.trails = follow(guard, std::mem::take(&mut self.trails), &self.leads)?;
        Ok(())
    }

    fn happen(&mut self, event: Event<'m>) -> Result<()> {
        for (zone, events) in &mut self.trails {
            events.push(event);
            match event {
                Event::Elapse => *zone = moved(zone, 0, 0, true)?,
                Event::Tick => *zone = moved(zone, 0, zone.size() - 1, true)?,
                Event::Reset(clock) => *zone = moved(zone, 1 + clock.0 as usize, 0, false)?,
                _ => {}
            }
        }
        Ok(())
    }

    /// The events of a case that contains `wanted`.
    fn choose(self, wanted: Option<&Dbm>) -> Result<Vec<Event<'m>>> {
        let fits = |trail: &(Dbm, _)| wanted.is_none_or(|zone| zone.within(&trail.0));
        self.trails
            .into_iter()
            .find(fits)
            .map(|trail| trail.1)
            .ok_or(Error::Malformed("derivation"))
    }
}

pub(super) struct Tracer<'m> {
    pub calculus: Calculus<'m>,
    control: Control<'m>,
    summaries: &'m Summaries,
    known: HashMap<(NodeId, Option<u32>, NodeId), Vec<Event<'m>>>,
}

impl<'m> Tracer<'m> {
    pub fn new(
        automaton: &'m dyn Automaton,
        question: &'m Question,
        summaries: &'m Summaries,
    ) -> Result<Self> {
        let calculus = Calculus::new(automaton, question, summaries.domain)?;
        Ok(Tracer {
            calculus,
            control: Control::new(automaton, question),
            summaries,
            known: HashMap::new(),
        })
    }

    fn relation(&self, id: NodeId) -> Result<Relation> {
        stored::relation(&self.calculus, self.summaries, id)?.ok_or(Error::Malformed("matrix"))
    }

    /// A point of the summaries, as `control` numbers it.
    fn point(&mut self, point: Point) -> Result<Point> {
        let location =
            self.summaries.locations.get(point.location.0).ok_or(Error::Malformed("location"))?;
        Ok(self.control.point(location, point.place))
    }

    /// The events of Start, on these leads, that lead to `head`.
    pub fn start(&self, class: LeadsId, head: NodeId) -> Result<Vec<Event<'m>>> {
        let any = Relation {
            zone: self.calculus.universe()?,
            leads: self.summaries.leads[class.0 as usize].clone(),
        };
        let Relation { zone, leads } = self.calculus.identity(&any)?;
        let mut walk = Walk { trails: vec![(zone, Vec::new())], leads };
        walk.test(&self.calculus.start_guard()?)?;
        walk.choose(Some(&self.relation(head)?.zone))
    }

    /// The events of a step from `premise` to `head` that begins `rule`.
    pub fn step(
        &mut self,
        premise: NodeId,
        rule: Option<u32>,
        head: NodeId,
    ) -> Result<&[Event<'m>]> {
        if !self.known.contains_key(&(premise, rule, head)) {
            let walk =
                self.walk(premise, rule, self.summaries.nodes[head.0 as usize].point.place)?;
            self.known
                .insert((premise, rule, head), walk.choose(Some(&self.relation(head)?.zone))?);
        }
        Ok(&self.known[&(premise, rule, head)])
    }

    /// The events of End after `premise`.
    pub fn end(&mut self, premise: NodeId, wanted: Option<&Dbm>) -> Result<Vec<Event<'m>>> {
        let mut walk = self.walk(premise, None, Place::Location)?;
        walk.test(&self.calculus.end_guard()?)?;
        walk.choose(wanted)
    }

    fn stack_guard(&mut self, push: &'m Constraint, pop: Option<&'m Constraint>) -> Result<Guard> {
        if self.calculus.eliminated(push, pop).is_none() {
            self.calculus.eliminate(push, pop)?;
        }
        self.calculus.eliminated(push, pop).cloned().ok_or(Error::Malformed("elimination"))
    }

    /// Runs the operations from `premise` until they stop, or tick at the place `until`.
    fn walk(&mut self, premise: NodeId, begun: Option<u32>, until: Place) -> Result<Walk<'m>> {
        let (node, Relation { zone, leads }) =
            (self.summaries.nodes[premise.0 as usize], self.relation(premise)?);
        let (from, mut walk) =
            (self.point(node.point)?, Walk { trails: vec![(zone, Vec::new())], leads });
        let (view, (rule, mut first)) = (self.control.view(from.location)?, position(from.place));
        match from.place {
            Place::Push(..) => {
                let push = self.control.stack_op(from)?.constraint;
                return walk.test(&self.stack_guard(push, None)?).map(|()| walk);
            }
            Place::Ticking(..) if from.place == until && begun.is_none() => {
                return walk.happen(Event::Tick).map(|()| walk);
            }
            Place::Ticking(..) => first += 1,
            _ => {}
        }
        for (rule, first, begins) in
            [(rule, first, None)].into_iter().chain(begun.map(|_| (begun, 0, begun)))
        {
            begins.map_or(Ok(()), |rule| walk.happen(Event::Rule(rule)))?;
            for (index, &op) in (0..).zip(view.ops(rule)?).skip(first as usize) {
                match op {
                    Op::Elapse => {
                        walk.happen(Event::Elapse)?;
                        if self.summaries.domain == Domain::Fractional
                            && until == Place::Ticking(rule, index)
                        {
                            return walk.happen(Event::Tick).map(|()| walk);
                        }
                    }
                    Op::Reset(clock) => {
                        walk.leads = self.calculus.reset_leads(&walk.leads, clock)?;
                        walk.happen(Event::Reset(clock))?;
                    }
                    Op::Push(_, push) => return walk.happen(Event::Push(push)).map(|()| walk),
                    Op::Pop(_, pop) => {
                        let frame = node.frame.ok_or(Error::Malformed("derivation"))?;
                        let opener = self.point(self.summaries.frames[frame.0 as usize].push)?;
                        let push = self.control.stack_op(opener)?.constraint;
                        walk.test(&self.stack_guard(push, Some(pop))?)?;
                        return walk.happen(Event::Pop(pop)).map(|()| walk);
                    }
                    _ => walk.test(&self.calculus.op_guard(op)?)?,
                }
            }
        }
        Ok(walk)
    }
}
