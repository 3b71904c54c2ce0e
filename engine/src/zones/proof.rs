//! From the nodes of a search to the kernel's proofs.

use super::matrix::Cell;
use super::search::{Search, Zone};
use super::slices::Slices;
use hashbrown::HashMap;
use std::collections::BTreeSet;
use std::hash::Hash;
use tpda_kernel::calculus::{Calculus, Origin, Relation};
use tpda_kernel::dbm::Bound;
use tpda_kernel::proof::*;
use tpda_kernel::{Result, Rules, lead::Leads};

/// There are no frames, so no entry timestamp is needed.
const DOMAIN: Domain = Domain::Dense { entries: 0 };

/// Nodes of the top frame, with shared rows.
struct Writer<T> {
    locations: Lists<u8>,
    rows: Slices<T>,
    matrices: Slices<u32>,
    matrix: Vec<u32>,
    nodes: Vec<Node>,
}

impl<T: Copy + Eq + Hash> Writer<T> {
    fn new(capacity: usize) -> Self {
        let (locations, rows, matrices, matrix) = Default::default();
        Writer { locations, rows, matrices, matrix, nodes: Vec::with_capacity(capacity) }
    }

    fn add<'a>(&mut self, location: &[u8], rows: impl Iterator<Item = &'a [T]>) -> NodeId
    where
        T: 'a,
    {
        let last = self.nodes.last().map(|node| node.point.location);
        let last = last.filter(|last| self.locations.get(last.0) == Some(location));
        let location =
            last.unwrap_or_else(|| LocationId(self.locations.push(location.iter().copied())));
        self.matrix.clear();
        self.matrix.extend(rows.map(|row| self.rows.intern(row)));
        let summary =
            Summary { matrix: MatrixId(self.matrices.intern(&self.matrix)), leads: LeadsId(0) };
        self.nodes.push(Node {
            frame: None,
            point: Point { location, place: Place::Location },
            summary,
        });
        NodeId(self.nodes.len() as u32 - 1)
    }

    fn finish(self, widen: impl Fn(T) -> Bound) -> Summaries {
        Summaries {
            domain: DOMAIN,
            locations: self.locations,
            rows: self.rows.items().iter().map(|&cell| widen(cell)).collect(),
            matrices: self.matrices.items().to_vec(),
            leads: vec![Leads::default()],
            eliminations: Vec::new(),
            frames: Vec::new(),
            nodes: self.nodes,
        }
    }
}

/// The stored nodes of a search that has ended, sorted by state.
pub(super) fn closure<C: Cell>(search: Search<C>) -> Closure {
    let (mut numbers, mut count) = (vec![NodeId(0); search.nodes.len()], 0);
    for (_, id, _) in search.store.all() {
        (numbers[id as usize], count) = (NodeId(count), count + 1);
    }
    for (id, node) in search.nodes.iter().enumerate().rev() {
        if let Zone::Inside(later) = node.zone {
            numbers[id] = numbers[later as usize];
        }
    }
    let (mut writer, mut covers, shape) =
        (Writer::new(count as usize), Lists::default(), search.shape);
    for (state, id, slot) in search.store.all() {
        let rows = (0..shape.size).map(|u| shape.row(search.store.zone(slot), u));
        writer.add(search.graph.locations.get(state), rows);
        let own = &search.nodes[id as usize].covers;
        let own = &search.covers[own.start as usize..own.end as usize];
        covers.push(own.iter().map(|&cover| numbers[cover as usize]));
    }
    let roots = search.roots.iter().map(|&root| numbers[root as usize]).collect();
    let start = StartClass { leads: LeadsId(0), next: Vec::new(), kept: LeadsId(0), covers: roots };
    Closure { summaries: writer.finish(C::widen), starts: vec![start], covers }
}

/// The exact zones along the paths to `ends`, or `None` if one of the paths has no run.
pub(super) fn derivation<C: Cell>(search: &Search<C>, ends: &[u32]) -> Result<Option<Derivation>> {
    let (graph, mut tree) = (&*search.graph, BTreeSet::new());
    for &end in ends {
        let mut next = Some(end);
        while let Some(id) = next.filter(|&id| tree.insert(id)) {
            next = search.nodes[id as usize].parent;
        }
    }
    let calculus = Calculus::new(graph.automaton, graph.question, DOMAIN)?;
    let location = |id: u32| graph.locations.get(search.nodes[id as usize].state);
    let mut rules = Rules::default();
    // The result of a rule, or without one, of End.
    let mut step = |id: u32, relation: &Relation, rule: Option<u32>| -> Result<Option<Relation>> {
        rules.load(graph.automaton, location(id))?;
        let (begin, is_target) = (rule.map_or(0..0, |rule| rule..rule + 1), rule.is_none());
        let (location, place, mut result) = (location(id), Place::Location, None);
        let origin = Origin { location, rules: &rules, begin, is_target, place, push: None };
        calculus.steps(&origin, relation.clone(), &mut |step| {
            result = Some(Relation { zone: step.zone.clone(), leads: step.leads.clone() });
            Ok(())
        })?;
        Ok(result)
    };
    let (mut writer, mut reasons) = (Writer::new(tree.len()), Vec::new());
    let mut exact = HashMap::<u32, (NodeId, Relation)>::new();
    // A node is younger than its parent.
    for id in tree {
        let node = &search.nodes[id as usize];
        let (reason, relation) = match node.parent {
            None => (
                Reason::Start(node.rule, LeadsId(0), vec![0; search.shape.size - 1]),
                calculus.start(&Leads::default())?.pop(),
            ),
            Some(parent) => {
                let (premise, relation) = &exact[&parent];
                (Reason::Step(*premise, Some(node.rule)), step(parent, relation, Some(node.rule))?)
            }
        };
        let Some(relation) = relation else { return Ok(None) };
        let number = writer.add(location(id), relation.zone.cells().chunks(calculus.size()));
        exact.insert(id, (number, relation));
        reasons.push(reason);
    }
    for &end in ends {
        if step(end, &exact[&end].1, None)?.is_none() {
            return Ok(None);
        }
    }
    let ends = ends.iter().map(|end| exact[end].0).collect();
    Ok(Some(Derivation { summaries: writer.finish(|bound| bound), reasons, ends }))
}
