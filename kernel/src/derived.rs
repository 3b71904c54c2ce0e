//! The property *derived*.
//!
//! A derived dense node has a run within its frame for each of its pairs. A derived fractional
//! node has one from each entry state, for each solution of its CDR that extends the state's
//! fractions, and the run's leads are among the node's. In the top frame the entry states are the
//! members of the leads on which Start was applied, and Start names one.

use crate::calculus::{Relation, Step};
use crate::dbm::Dbm;
use crate::error::{Error, Result, item, require, well_formed};
use crate::jobs::{Workers, each_node};
use crate::lead::Leads;
use crate::proof::{Derivation, FrameId, Node, NodeId, Place, Reason};
use crate::table::{Cursor, Table};
use crate::{Automaton, Mark, Question};
use alloc::{collections::BTreeSet, vec::Vec};

/// Checks every node. Returns the results of End, and the marks at which it has one.
pub(crate) fn check(
    automaton: &dyn Automaton,
    question: &Question,
    derivation: &Derivation,
    workers: Workers,
) -> Result<(Vec<Dbm>, BTreeSet<Mark>)> {
    let table = Table::new(automaton, question, &derivation.summaries)?;
    // Only Return joins on entry timestamps. Without frames, a node is a set of reachable states.
    if !table.data.frames.is_empty() {
        table.require_entries()?;
    }
    well_formed(derivation.reasons.len() == table.data.nodes.len(), "list of reasons")?;
    let each = |id: NodeId, cursor: &mut _| {
        let reason = &derivation.reasons[id.0 as usize];
        let rule = match reason {
            Reason::Start(..) => "Start",
            Reason::Enter => "Enter",
            Reason::Step(..) => "Step",
            Reason::Return(..) => "Return",
        };
        derive(&table, cursor, id, reason).map_err(Error::at(rule, id))
    };
    each_node(derivation.reasons.len(), workers, &each, drop)?;
    let (cursor, mut zones, mut marks) = (&mut Cursor::default(), Vec::new(), BTreeSet::new());
    for &id in &derivation.ends {
        let before = zones.len();
        let mut each = |step: Step| {
            zones.extend(step.to.is_none().then(|| step.zone.clone()));
            Ok(())
        };
        table
            .steps(cursor, table.node(id)?, Some(0..0), &mut each)
            .map_err(Error::at("End", id))?;
        require(zones.len() > before, "no run ends here").map_err(Error::at("End", id))?;
        marks.extend(&cursor.marks);
    }
    Ok((zones, marks))
}

fn derive<'m>(
    table: &Table<'m>,
    cursor: &mut Cursor<'m>,
    id: NodeId,
    reason: &Reason,
) -> Result<()> {
    let (calculus, node) = (&table.calculus, table.node(id)?);
    let own = table.relation(node.summary)?;
    let premise = |earlier: NodeId| -> Result<&Node> {
        require(earlier < id, "a premise does not come before its conclusion")?;
        table.node(earlier)
    };
    // One result that contains the node is enough. Otherwise the nearest miss is the error.
    let mut verdict = Err(Error::Unsound("the rule has no result"));
    let mut offer =
        |frame: Option<FrameId>, at: (&[u8], Place), zone: &Dbm, leads: &Leads| match table
            .require_at(node, frame, at)
        {
            _ if verdict.is_ok() => {}
            Err(_) if !matches!(verdict, Err(Error::Unsound(_))) => {}
            Err(elsewhere) => verdict = Err(elsewhere),
            Ok(()) => {
                let inside = own.zone.inside(zone.cells().chunks(zone.size()));
                verdict = inside.and_then(|()| leads.weaken_to(&own.leads));
            }
        };
    match reason {
        Reason::Start(from, class, floors) => {
            let (from, class) =
                (item(&calculus.question.from, *from, "start location")?, table.leads(*class)?);
            let inhabited = calculus.leads_at(floors)?.weaken_to(class).is_ok();
            require(inhabited, "the start class does not contain its witness")?;
            for Relation { zone, leads } in calculus.start(class)? {
                offer(None, (from, Place::Location), &zone, &leads);
            }
        }
        Reason::Enter => {
            let (push, Relation { zone, leads }) = table.frame(node.frame)?;
            offer(node.frame, (&push.next.0, push.next.1), zone, leads);
        }
        Reason::Step(from, rule) => {
            let (from, begin) = (premise(*from)?, rule.map_or(0..0, |r| r..r.saturating_add(1)));
            table.steps(cursor, from, Some(begin), &mut |step| {
                step.to.into_iter().for_each(|at| offer(from.frame, at, step.zone, step.leads));
                Ok(())
            })?;
        }
        Reason::Return(caller, callee) => {
            let (caller, callee) = (premise(*caller)?, premise(*callee)?);
            let places = (caller.point.place, callee.point.place);
            require(matches!(places, (Place::Push(..), Place::Pop(..))), "not a push and a pop")?;
            let (push, pop) =
                (table.site(cursor, caller.point)?, table.site(cursor, callee.point)?);
            require(push.symbol == pop.symbol, "the push and the pop have different symbols")?;
            let (outer, inner) = (table.relation(caller.summary)?, table.relation(callee.summary)?);
            table.require_entry(&push, &outer, callee.frame)?;
            if let Some(zone) = calculus.compose(&outer.zone, &inner.zone)? {
                let leads = calculus.compose_leads(&outer.leads, &inner.leads)?;
                offer(caller.frame, (&pop.next.0, pop.next.1), &zone, &leads);
            }
        }
    }
    verdict
}
