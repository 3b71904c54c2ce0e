//! The properties *closed* and *grammar*.
//!
//! The kernel enumerates every rule instance over the listed nodes itself, and the proof only says
//! which node contains each result. By induction on a run, each prefix of it then lies in a node of
//! its innermost open frame, so the results of End contain all runs. If each result *equals* its
//! node, then each derivation from the instances has a run for every pair of its node.

use crate::calculus::{Relation, Site, Step};
use crate::dbm::Dbm;
use crate::error::{Error, Result, item, require, well_formed};
use crate::grammar::Item;
use crate::jobs::{Workers, each_node};
use crate::lead::{ClockSet, Leads};
use crate::proof::{Closure, FrameId, LeadsId, MatrixId, NodeId, Place};
use crate::table::{Cursor, Table};
use crate::{Automaton, Clock, Mark, Question, Start, Symbol};
use alloc::{collections::BTreeSet, vec, vec::Vec};
use hashbrown::HashMap;

/// What a check of a closure is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// End must have no result.
    Unreachable,
    /// Collect the marks at which End has a result.
    Marks,
    /// Collect the results of End.
    Zones,
    /// Each result must equal its node. Collect all instances, with rule counts or without.
    Grammar(bool),
}

/// An instance with at most one premise. Without a head it is End, whose result is `end`.
pub(crate) struct Edge {
    pub head: Option<NodeId>,
    pub premise: Option<NodeId>,
    pub terminals: Vec<Item>,
    pub resets: ClockSet,
    pub end: Option<(Dbm, ClockSet)>,
}

/// What a check has collected.
#[derive(Default)]
pub(crate) struct Instances {
    pub marks: BTreeSet<Mark>,
    pub edges: Vec<Edge>,
    /// The head, the caller and the callee of each Return.
    pub returns: Vec<[NodeId; 3]>,
}

/// A node after a pop.
struct Callee<'m> {
    id: NodeId,
    matrix: MatrixId,
    site: Site<'m>,
    relation: Relation,
}

struct Check<'m> {
    table: Table<'m>,
    closure: &'m Closure,
    purpose: Purpose,
    callees: HashMap<(Option<FrameId>, Symbol), Vec<Callee<'m>>>,
}

/// The state of one job.
#[derive(Default)]
struct Work<'m> {
    cursor: Cursor<'m>,
    found: Instances,
    /// CDRs are few, so each pair of them is composed once.
    composed: HashMap<(MatrixId, MatrixId), Option<Dbm>>,
}

/// Checks that the nodes are closed, and collects what `purpose` asks for.
pub(crate) fn check(
    automaton: &dyn Automaton,
    question: &Question,
    closure: &Closure,
    purpose: Purpose,
    workers: Workers,
) -> Result<Instances> {
    let table = Table::new(automaton, question, &closure.summaries)?;
    if matches!(purpose, Purpose::Zones | Purpose::Grammar(_)) {
        table.require_entries()?;
    }
    let nodes = &closure.summaries.nodes;
    well_formed(closure.covers.ends.len() == nodes.len(), "list of covers")?;
    let (mut callees, cursor) = (HashMap::<_, Vec<_>>::new(), &mut Cursor::default());
    for (id, node) in (0..).map(NodeId).zip(nodes) {
        if let Place::Pop(..) = node.point.place {
            let site = table.site(cursor, node.point).map_err(Error::at("Pop", id))?;
            let relation = table.relation(node.summary).map_err(Error::at("Pop", id))?;
            let list = callees.entry((node.frame, site.symbol)).or_default();
            list.push(Callee { id, matrix: node.summary.matrix, site, relation });
        }
    }
    let check = &Check { table, closure, purpose, callees };
    let mut all = check.starts()?;

    for found in
        each_node(nodes.len(), workers, &|id, work| check.node(id, work), |work| work.found)?
    {
        all.marks.extend(found.marks);
        all.edges.extend(found.edges);
        all.returns.extend(found.returns);
    }
    Ok(all)
}

fn next(covers: &mut &[NodeId]) -> Result<NodeId> {
    covers.split_off_first().copied().ok_or(Error::Unsound("a rule instance has no covering node"))
}

impl<'m> Check<'m> {
    fn is_grammar(&self) -> bool {
        matches!(self.purpose, Purpose::Grammar(_))
    }

    /// Fails unless node `id` is at this frame and point, and contains (or equals) the result.
    fn cover(
        &self,
        id: NodeId,
        frame: Option<FrameId>,
        at: (&[u8], Place),
        zone: &Dbm,
        leads: &Leads,
    ) -> Result<()> {
        let node = self.table.node(id)?;
        self.table.require_at(node, frame, at)?;
        zone.inside(self.table.rows(node.summary.matrix)?)?;
        if self.is_grammar() {
            let equal = self.table.rows(node.summary.matrix)?.eq(zone.cells().chunks(zone.size()));
            require(equal, "a production's head is larger than its result")?;
        }
        leads.weaken_to(self.table.leads(node.summary.leads)?)
    }

    /// Start, on classes that cover every start state: ticks and resets lead from all clocks 0 to
    /// any integer parts at all.
    fn starts(&self) -> Result<Instances> {
        let (calculus, classes) = (&self.table.calculus, &self.closure.starts);
        let holds = |index: u32, leads: &Leads| {
            let class = self.table.leads(item(classes, index, "start class")?.leads)?;
            calculus.entry_leads(leads)?.weaken_to(class)
        };
        holds(0, &calculus.leads_at(&vec![0; calculus.width])?)?;
        let all = calculus.fractional && calculus.question.start != Start::Zero;
        let mut found = Instances::default();
        for class in classes {
            let (leads, kept) = (self.table.leads(class.leads)?, self.table.leads(class.kept)?);
            let successors = if all { calculus.width } else { 0 };
            require(class.next.len() == successors, "the start classes are not closed")?;
            for (action, &index) in (0..).zip(&class.next) {
                match action {
                    0 => holds(index, &calculus.tick_leads(leads)?)?,
                    _ => holds(index, &calculus.reset_leads(leads, Clock(action - 1))?)?,
                }
            }
            leads.weaken_to(kept)?;
            let (mut covers, results) = (&class.covers[..], calculus.start(kept)?);
            for from in &calculus.question.from {
                for Relation { zone, leads } in &results {
                    let head = next(&mut covers)?;
                    let covered = self.cover(head, None, (from, Place::Location), zone, leads);
                    covered.map_err(Error::at("Start", head))?;
                    self.axiom(&mut found, head, calculus.fractional.then_some(class.kept));
                }
            }
            well_formed(covers.is_empty(), "list of covers")?;
        }
        Ok(found)
    }

    /// Records Start or Enter.
    fn axiom(&self, found: &mut Instances, head: NodeId, class: Option<LeadsId>) {
        let terminals = Vec::from_iter(class.map(|class| Item::Start(class.0)));
        let edge = Edge { head: Some(head), premise: None, terminals, resets: 0, end: None };
        found.edges.extend(self.is_grammar().then_some(edge));
    }

    /// Every instance whose first premise is node `id`.
    fn node(&self, id: NodeId, work: &mut Work<'m>) -> Result<()> {
        let node = self.table.node(id)?;
        let mut covers = self.closure.covers.get(id.0).ok_or(Error::Malformed("list of covers"))?;
        let mut ends = false;
        let mut each = |step: Step| {
            let head = step.to.map(|_| next(&mut covers)).transpose()?;
            match head.zip(step.to) {
                Some((head, at)) => self.cover(head, node.frame, at, step.zone, step.leads)?,
                None => {
                    require(self.purpose != Purpose::Unreachable, "a run may end at the target")?
                }
            }
            ends |= head.is_none();
            if self.is_grammar() || (self.purpose == Purpose::Zones && head.is_none()) {
                let tick = matches!(step.to, Some((_, Place::Ticking(..))));
                let ids = step.ids.iter().filter(|_| self.purpose == Purpose::Grammar(true));
                let terminals =
                    ids.map(|&id| Item::Rule(id)).chain(tick.then_some(Item::Tick)).collect();
                let end = head.is_none().then(|| (step.zone.clone(), step.leads.reset));
                let edge = Edge { head, premise: Some(id), terminals, resets: step.resets, end };
                work.found.edges.push(edge);
            }
            Ok(())
        };
        self.table.steps(&mut work.cursor, node, None, &mut each).map_err(Error::at("Step", id))?;

        if ends {
            work.found.marks.extend(&work.cursor.marks);
        }
        if let Place::Push(..) = node.point.place {
            self.call(id, &mut covers, work)?;
        }
        well_formed(covers.is_empty(), "list of covers").map_err(Error::at("Step", id))
    }

    /// Enter from node `id`, then Return with every matching node of the frame that Enter named.
    fn call(&self, id: NodeId, covers: &mut &[NodeId], work: &mut Work<'m>) -> Result<()> {
        let (table, node) = (&self.table, self.table.node(id)?);
        let (push, caller) =
            (table.site(&mut work.cursor, node.point)?, table.relation(node.summary)?);
        let mut enter = || {
            let entry = next(covers)?;
            let frame = table.node(entry)?.frame;
            table.require_entry(&push, &caller, frame)?;
            let (_, Relation { zone, leads }) = table.frame(frame)?;
            self.cover(entry, frame, (&push.next.0, push.next.1), zone, leads)?;
            self.axiom(&mut work.found, entry, None);
            Ok(frame)
        };
        let frame = enter().map_err(Error::at("Enter", id))?;
        let mut callees = self.callees.get(&(frame, push.symbol)).into_iter().flatten();
        let each = |callee: &Callee| {
            let key = (node.summary.matrix, callee.matrix);
            if !table.calculus.fractional || work.composed.len() > 1 << 16 {
                work.composed.clear();
            }
            if !work.composed.contains_key(&key) {
                work.composed
                    .insert(key, table.calculus.compose(&caller.zone, &callee.relation.zone)?);
            }
            let Some(zone) = &work.composed[&key] else { return Ok(()) };
            let leads = table.calculus.compose_leads(&caller.leads, &callee.relation.leads)?;
            let (head, (location, place)) = (next(covers)?, &callee.site.next);
            self.cover(head, node.frame, (location, *place), zone, &leads)?;
            work.found.returns.extend(self.is_grammar().then_some([head, id, callee.id]));
            Ok(())
        };
        callees.try_for_each(each).map_err(Error::at("Return", id))
    }
}
