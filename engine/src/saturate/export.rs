//! From a saturation to the kernel's proof data, keeping only what the proof uses.

use super::Saturation;
use crate::{control::Control, intern::Interner};
use hashbrown::HashMap;
use tpda_kernel::dbm::Bound;
use tpda_kernel::proof::{
    Closure, Derivation, Elimination, Frame, FrameId, LeadsId, Lists, LocationId, MatrixId, Node,
    NodeId, Point, Reason, StartClass, Summaries, Summary,
};

/// Numbers things from 0 in the order of their first use.
#[derive(Default)]
struct Renumbering(HashMap<u32, u32>);

impl Renumbering {
    fn number(&mut self, old: u32, add: impl FnOnce()) -> u32 {
        let fresh = self.0.len() as u32;
        *self.0.entry(old).or_insert_with(|| {
            add();
            fresh
        })
    }
}

struct Export<'a, 'm> {
    from: &'a Saturation<'m>,
    control: &'a Control<'m>,
    out: Summaries,
    rows: Interner<Vec<Bound>>,
    locations: Renumbering,
    matrices: Renumbering,
    leads: Renumbering,
    frames: HashMap<FrameId, FrameId>,
}

impl<'a, 'm> Export<'a, 'm> {
    fn new(from: &'a Saturation<'m>, control: &'a Control<'m>, nodes: &[NodeId]) -> Self {
        let out = Summaries {
            domain: from.space.domain(),
            locations: Lists::default(),
            rows: Vec::new(),
            matrices: Vec::new(),
            leads: Vec::new(),
            eliminations: Vec::new(),
            frames: Vec::new(),
            nodes: Vec::with_capacity(nodes.len()),
        };
        let (rows, locations, matrices, leads, frames) = Default::default();
        let mut export = Export { from, control, out, rows, locations, matrices, leads, frames };
        for &id in nodes {
            let Node { frame, point, summary } = from.node(id);
            let frame = frame.map(|frame| export.frame(frame));
            let node = Node { frame, point: export.point(point), summary: export.summary(summary) };
            export.out.nodes.push(node);
        }
        for Elimination { push, pop, cases } in &from.eliminations {
            let (push, pop) = (export.point(*push), pop.map(|pop| export.point(pop)));
            export.out.eliminations.push(Elimination { push, pop, cases: cases.clone() });
        }
        export
    }

    fn point(&mut self, point: Point) -> Point {
        let add =
            || _ = self.out.locations.push(self.control.location(point.location).iter().copied());
        Point { location: LocationId(self.locations.number(point.location.0, add)), ..point }
    }

    fn leads(&mut self, id: LeadsId) -> LeadsId {
        LeadsId(self.leads.number(id.0, || self.out.leads.push(self.from.space.leads(id).clone())))
    }

    fn summary(&mut self, summary: Summary) -> Summary {
        let matrix = self.matrices.number(summary.matrix.0, || {
            let zone = self.from.space.zone(summary.matrix);
            self.out
                .matrices
                .extend(zone.cells().chunks(zone.size()).map(|row| self.rows.intern(row)));
        });
        Summary { matrix: MatrixId(matrix), leads: self.leads(summary.leads) }
    }

    fn frame(&mut self, id: FrameId) -> FrameId {
        if let Some(&known) = self.frames.get(&id) {
            return known;
        }
        let Frame { push, precondition } = self.from.frames[id.0 as usize].0;
        let frame = Frame { push: self.point(push), precondition: self.summary(precondition) };
        let fresh = FrameId(self.out.frames.len() as u32);
        self.out.frames.push(frame);
        self.frames.insert(id, fresh);
        fresh
    }

    fn finish(self) -> Summaries {
        Summaries { rows: self.rows.into_values().concat(), ..self.out }
    }
}

/// The premises of a reason.
pub(crate) fn premises(reason: &Reason) -> impl Iterator<Item = NodeId> + use<> {
    let (first, second) = match *reason {
        Reason::Start(..) | Reason::Enter => (None, None),
        Reason::Step(premise, _) => (Some(premise), None),
        Reason::Return(caller, callee) => (Some(caller), Some(callee)),
    };
    first.into_iter().chain(second)
}

impl<'m> Saturation<'m> {
    /// For each node, its position in `kept`.
    fn positions(&self, kept: &[NodeId]) -> Vec<NodeId> {
        let mut positions = vec![NodeId(u32::MAX); self.records.len()];
        (0..).zip(kept).for_each(|(position, id)| positions[id.0 as usize] = NodeId(position));
        positions
    }

    /// The live nodes of a finished saturation, as a closure.
    pub fn closure(&self, control: &Control<'m>) -> Closure {
        let all = (0..self.records.len() as u32).map(NodeId);
        let mut live = Vec::from_iter(all.filter(|&id| self.is_live(id)));
        live.sort_by_key(|&id| self.node(id).point.location);
        let mut positions = self.positions(&live);
        for (id, record) in self.records.iter().enumerate().rev() {
            positions[id] = positions[record.cover.0 as usize];
        }
        let position = |id: NodeId| positions[id.0 as usize];

        let used = self.returns.iter().filter(|[a, b, _]| self.is_live(*a) && self.is_live(*b));
        let mut returns = Vec::from_iter(used.map(|nodes| nodes.map(position)));
        returns.sort_unstable();
        let (mut covers, mut returns) = (Lists::default(), &returns[..]);
        for &id in &live {
            let own = returns.iter().take_while(|[caller, ..]| *caller == position(id)).count();
            let heads = &self.heads[self.records[id.0 as usize].heads.clone()];
            covers.push(
                heads.iter().copied().map(position).chain(returns[..own].iter().map(|r| r[2])),
            );
            returns = &returns[own..];
        }

        let mut export = Export::new(self, control, &live);
        let class = |class: &StartClass| StartClass {
            leads: export.leads(class.leads),
            next: class.next.clone(),
            kept: export.leads(class.kept),
            covers: class.covers.iter().copied().map(position).collect(),
        };
        let starts = self.starts.iter().map(class).collect();
        Closure { summaries: export.finish(), starts, covers }
    }

    /// `goals` and all their premises, premises first, leaving out what is `known` already.
    pub fn ancestors(&self, goals: &[NodeId], known: impl Fn(NodeId) -> bool) -> Vec<NodeId> {
        let (mut seen, mut pending) = (hashbrown::HashSet::new(), goals.to_vec());
        while let Some(id) = pending.pop() {
            if !known(id) && seen.insert(id) {
                pending.extend(premises(self.reason(id)));
            }
        }
        let mut found = Vec::from_iter(seen);
        found.sort_unstable();
        found
    }

    /// The derivation of `ends`, in a space that does not enlarge matrices.
    pub fn derivation(&self, control: &Control<'m>, ends: &[NodeId]) -> Derivation {
        let nodes = self.ancestors(ends, |_| false);
        let (mut export, positions) = (Export::new(self, control, &nodes), self.positions(&nodes));
        let position = |id: &NodeId| positions[id.0 as usize];
        let reason = |&id: &NodeId| match self.reason(id) {
            Reason::Start(from, class, floors) => {
                Reason::Start(*from, export.leads(*class), floors.clone())
            }
            Reason::Enter => Reason::Enter,
            Reason::Step(premise, rule) => Reason::Step(position(premise), *rule),
            Reason::Return(caller, callee) => Reason::Return(position(caller), position(callee)),
        };
        let reasons = nodes.iter().map(reason).collect();
        Derivation {
            summaries: export.finish(),
            reasons,
            ends: ends.iter().map(position).collect(),
        }
    }
}
