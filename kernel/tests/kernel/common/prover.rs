//! A naive prover over the public [`Calculus`]: it applies every rule until no new node appears.

use super::{LOCATIONS, Model, location};
use std::collections::HashMap;
use tpda_kernel::calculus::{Calculus, Origin, Relation, Site};
use tpda_kernel::dbm::{Bound, Dbm, Difference};
use tpda_kernel::lead::{Lead, Leads};
use tpda_kernel::proof::*;
use tpda_kernel::tpda::Location;
use tpda_kernel::*;

/// Saturation gives up beyond this many nodes.
const MOST_NODES: usize = 600;

/// Nodes that are both closed and derived, as the evidence for each.
#[derive(Clone, Debug)]
pub struct Saturated {
    pub closure: Closure,
    pub derivation: Derivation,
    /// The results of End.
    pub ends: Vec<Vec<Difference>>,
}

impl Saturated {
    pub fn unreachable(&self) -> Proof {
        Proof::Unreachable(self.closure.clone())
    }

    pub fn reachable(&self) -> Proof {
        Proof::Reachable(self.derivation.clone())
    }

    pub fn marks(&self) -> Proof {
        Proof::Marks(self.closure.clone(), self.derivation.clone())
    }

    pub fn zones(&self) -> Proof {
        Proof::Zones(self.closure.clone(), self.derivation.clone(), self.ends.clone())
    }

    pub fn grammar(&self) -> Proof {
        Proof::Grammar(self.closure.clone(), true, Vec::new())
    }
}

/// A way to saturate.
pub type Prove = fn(&Model, &Question) -> Saturated;

/// Both domains.
pub const BOTH: [Prove; 2] = [dense, fractional];

/// Saturates in the dense domain, with every entry timestamp.
pub fn dense(model: &Model, question: &Question) -> Saturated {
    saturate(model, question, whole(model), 0, 1).unwrap()
}

/// Saturates in the fractional domain, with exact leads up to 2.
pub fn fractional(model: &Model, question: &Question) -> Saturated {
    saturate(model, question, Domain::Fractional, 2, 1).unwrap()
}

/// The dense domain with every entry timestamp.
pub fn whole(model: &Model) -> Domain {
    Domain::Dense { entries: model.clocks() as u32 + 1 }
}

/// Saturates. Of a lead beyond `cap` it keeps only the sign and the residue modulo `modulus`.
/// Too many nodes give [`Error::TooManyCases`].
pub fn saturate(
    model: &Model,
    question: &Question,
    domain: Domain,
    cap: i32,
    modulus: i32,
) -> Result<Saturated> {
    let mut data = Summaries {
        domain,
        locations: Lists::default(),
        rows: Vec::new(),
        matrices: Vec::new(),
        leads: Vec::new(),
        eliminations: Vec::new(),
        frames: Vec::new(),
        nodes: Vec::new(),
    };
    let mut rules = vec![Rules::default(); LOCATIONS as usize];
    for (number, rules) in (0..).zip(&mut rules) {
        data.locations.push(location(number));
        rules.load(model, &location(number))?;
    }
    let calculus = Calculus::new(model, question, domain)?;
    let found = Found { data, cap, modulus, memo: Memo::default() };
    let mut prover = Prover { model, question, calculus, rules, found };
    prover.eliminate()?;
    let starts = prover.starts()?;
    loop {
        let before = prover.found.data.nodes.len();
        let (mut covers, mut ends) = (Lists::default(), Vec::new());
        while covers.ends.len() < prover.found.data.nodes.len() {
            if covers.ends.len() > MOST_NODES {
                return Err(Error::TooManyCases);
            }
            let list = prover.covers(NodeId(covers.ends.len() as u32), &mut ends)?;
            covers.push(list);
        }
        if prover.found.data.nodes.len() == before {
            let Found { data: summaries, memo: Memo { reasons, .. }, .. } = prover.found;
            let (nodes, ends) = ends.into_iter().unzip();
            let closure = Closure { summaries: summaries.clone(), starts, covers };
            let derivation = Derivation { summaries, reasons, ends: nodes };
            return Ok(Saturated { closure, derivation, ends });
        }
    }
}

/// Appends a matrix to the tables.
pub fn add_matrix(data: &mut Summaries, size: usize, cells: &[Bound]) -> MatrixId {
    let first = data.rows.len() / size;
    data.rows.extend(cells);
    data.matrices.extend((first..first + size).map(|row| row as u32));
    MatrixId((data.matrices.len() / size - 1) as u32)
}

/// Appends a set of leads to the tables.
pub fn add_leads(data: &mut Summaries, leads: Leads) -> LeadsId {
    data.leads.push(leads);
    LeadsId(data.leads.len() as u32 - 1)
}

/// The first node at this location and place.
pub fn node_at(data: &Summaries, location: u32, place: Place) -> usize {
    let point = Point { location: LocationId(location), place };
    data.nodes.iter().position(|node| node.point == point).unwrap()
}

/// Changes the list of covers of one node.
pub fn edit_covers(closure: &mut Closure, node: usize, edit: impl FnOnce(&mut Vec<NodeId>)) {
    let old = std::mem::take(&mut closure.covers);
    let mut lists = Vec::from_iter((0..).map_while(|i| old.get(i)).map(<[_]>::to_vec));
    edit(&mut lists[node]);
    lists.into_iter().for_each(|list| _ = closure.covers.push(list));
}

#[derive(Default)]
struct Memo {
    zones: Vec<Dbm>,
    matrices: HashMap<Dbm, MatrixId>,
    leads: HashMap<Leads, LeadsId>,
    nodes: HashMap<Node, NodeId>,
    reasons: Vec<Reason>,
}

/// The tables so far.
struct Found {
    data: Summaries,
    cap: i32,
    modulus: i32,
    memo: Memo,
}

impl Found {
    fn widened(&mut self, leads: &Leads) -> LeadsId {
        let (cap, modulus, far) = (self.cap, self.modulus, Lead::UNBOUNDED);
        let widen = |&lead: &Lead| {
            let member = if lead.least == lead.most { lead.least } else { lead.residue };
            let residue = member.rem_euclid(modulus);
            match lead {
                _ if lead.least > cap => Lead { least: cap + 1, most: far, modulus, residue },
                _ if lead.most < -cap => Lead { least: -far, most: -cap - 1, modulus, residue },
                _ => lead,
            }
        };
        let leads = Leads { pairs: leads.pairs.iter().map(widen).collect(), reset: leads.reset };
        *self.memo.leads.entry(leads.clone()).or_insert_with(|| add_leads(&mut self.data, leads))
    }

    fn summary(&mut self, zone: &Dbm, leads: &Leads) -> Summary {
        let matrix = *self.memo.matrices.entry(zone.clone()).or_insert_with(|| {
            self.memo.zones.push(zone.clone());
            add_matrix(&mut self.data, zone.size(), zone.cells())
        });
        Summary { matrix, leads: self.widened(leads) }
    }

    fn relation(&self, summary: Summary) -> Relation {
        let zone = self.memo.zones[summary.matrix.0 as usize].clone();
        Relation { zone, leads: self.data.leads[summary.leads.0 as usize].clone() }
    }

    fn node(
        &mut self,
        frame: Option<FrameId>,
        (at, place): (&[u8], Place),
        summary: Summary,
        reason: Reason,
    ) -> NodeId {
        let point = Point { location: LocationId(Location::from_bytes(at).unwrap().0), place };
        let node = Node { frame, point, summary };
        *self.memo.nodes.entry(node).or_insert_with(|| {
            self.memo.reasons.push(reason);
            self.data.nodes.push(node);
            NodeId(self.data.nodes.len() as u32 - 1)
        })
    }
}

struct Prover<'m> {
    model: &'m Model,
    question: &'m Question,
    calculus: Calculus<'m>,
    rules: Vec<Rules<'m>>,
    found: Found,
}

impl<'m> Prover<'m> {
    fn site(&self, point: Point) -> Site<'m> {
        let number = point.location.0;
        Site::new(&location(number), &self.rules[number as usize], point.place).unwrap()
    }

    /// Records the elimination for every push, with every pop and with none.
    fn eliminate(&mut self) -> Result<()> {
        let (mut pushes, mut pops) = (Vec::new(), vec![None]);
        for (location, rules) in (0..).map(LocationId).zip(&self.rules) {
            for rule in 0..rules.count() {
                for (i, op) in (0..).zip(rules.get(rule)?.ops) {
                    let at = |place| Point { location, place };
                    pushes.extend(matches!(op, Op::Push(..)).then(|| at(Place::Push(rule, i))));
                    pops.extend(matches!(op, Op::Pop(..)).then(|| Some(at(Place::Pop(rule, i)))));
                }
            }
        }
        for (&push, &pop) in pushes.iter().flat_map(|push| pops.iter().map(move |pop| (push, pop)))
        {
            let (first, second) =
                (self.site(push).constraint, pop.map(|pop| self.site(pop).constraint));
            if self.calculus.eliminated(first, second).is_none() {
                let cases = self.calculus.eliminate(first, second)?;
                self.found.data.eliminations.push(Elimination { push, pop, cases });
            }
        }
        Ok(())
    }

    /// The classes that ticks and resets reach from all clocks 0, and Start on each.
    fn starts(&mut self) -> Result<Vec<StartClass>> {
        let (calculus, found) = (&self.calculus, &mut self.found);
        let all = found.data.domain == Domain::Fractional && self.question.start != Start::Zero;
        let zeros = vec![0; self.model.clocks()];
        let mut classes = vec![(found.widened(&calculus.leads_at(&zeros)?), zeros)];
        let mut starts = Vec::new();
        while let Some((leads, floors)) = classes.get(starts.len()).cloned() {
            let mut next = Vec::new();
            for action in (0..=floors.len()).filter(|_| all) {
                let mut floors = floors.clone();
                match action {
                    0 => floors.iter_mut().for_each(|floor| *floor -= 1),
                    _ => floors[action - 1] = 0,
                }
                let class = found.widened(&calculus.leads_at(&floors)?);
                let known = classes.iter().position(|other| other.0 == class);
                next.push(known.unwrap_or(classes.len()) as u32);
                classes.extend(known.is_none().then_some((class, floors)));
            }
            let mut covers = Vec::new();
            for (index, from) in (0..).zip(&self.question.from) {
                for result in calculus.start(&found.data.leads[leads.0 as usize])? {
                    let summary = found.summary(&result.zone, &result.leads);
                    let reason = Reason::Start(index, leads, floors.clone());
                    covers.push(found.node(None, (from, Place::Location), summary, reason));
                }
            }
            starts.push(StartClass { leads, next, kept: leads, covers });
        }
        Ok(starts)
    }

    /// The covers of one node. Adds the nodes that are missing, and the results of End to `ends`.
    fn covers(
        &mut self,
        id: NodeId,
        ends: &mut Vec<(NodeId, Vec<Difference>)>,
    ) -> Result<Vec<NodeId>> {
        let node = self.found.data.nodes[id.0 as usize];
        let (number, frames) = (node.point.location.0, &self.found.data.frames);
        let origin = Origin {
            location: &location(number),
            rules: &self.rules[number as usize],
            begin: 0..self.rules[number as usize].count(),
            is_target: self.question.is_target(&[Mark(number)]),
            place: node.point.place,
            push: node.frame.map(|frame| self.site(frames[frame.0 as usize].push).constraint),
        };
        let (mut covers, found) = (Vec::new(), &mut self.found);
        self.calculus.steps(&origin, found.relation(node.summary), &mut |step| {
            match step.to {
                Some(at) => {
                    let summary = found.summary(step.zone, step.leads);
                    covers.push(found.node(node.frame, at, summary, Reason::Step(id, step.begun)));
                }
                None => ends.push((id, differences(step.zone))),
            }
            Ok(())
        })?;
        if let Place::Push(..) = node.point.place {
            self.call(id, &mut covers)?;
        }
        Ok(covers)
    }

    /// Enter on exactly the caller's state, then Return.
    fn call(&mut self, id: NodeId, covers: &mut Vec<NodeId>) -> Result<()> {
        let node = self.found.data.nodes[id.0 as usize];
        let (push, caller) = (self.site(node.point), self.found.relation(node.summary));
        let state = self.calculus.identity(&caller)?;
        let precondition = self.found.summary(&state.zone, &state.leads);
        let (frame, frames) =
            (Frame { push: node.point, precondition }, &mut self.found.data.frames);
        let known = frames.iter().position(|other| *other == frame);
        let inner = Some(FrameId(known.unwrap_or(frames.len()) as u32));
        frames.extend(known.is_none().then_some(frame));
        covers.push(self.found.node(
            inner,
            (&push.next.0, push.next.1),
            precondition,
            Reason::Enter,
        ));
        for (callee, last) in (0..).map(NodeId).zip(self.found.data.nodes.clone()) {
            if last.frame != inner || !matches!(last.point.place, Place::Pop(..)) {
                continue;
            }
            let (pop, relation) = (self.site(last.point), self.found.relation(last.summary));
            let zone = self.calculus.compose(&caller.zone, &relation.zone)?;
            if let Some(zone) = zone.filter(|_| pop.symbol == push.symbol) {
                let leads = self.calculus.compose_leads(&caller.leads, &relation.leads)?;
                let (summary, at) = (self.found.summary(&zone, &leads), (&*pop.next.0, pop.next.1));
                covers.push(self.found.node(node.frame, at, summary, Reason::Return(id, callee)));
            }
        }
        Ok(())
    }
}

/// Every bound of a matrix.
pub fn differences(zone: &Dbm) -> Vec<Difference> {
    let size = zone.size() as u32;
    let all = (0..).zip(zone.cells()).map(|(i, &bound)| Difference {
        left: i / size,
        right: i % size,
        bound,
    });
    all.filter(|d| d.bound != Bound::NONE && d.left != d.right).collect()
}
