//! A network as it was declared, and its names.

use super::attributes::{Action, Conditions, bit};
use super::bounds::Bounds;
use super::variable::{Field, Variable};
use crate::named::{Arrow, Named, Names};
use hashbrown::HashMap;
use std::ops::Range;
use std::sync::{Arc, OnceLock};
use tpda_kernel::{Constraint, Letter, Symbol};

/// The most bytes that all initial states take together.
const MAX_INITIAL_BYTES: usize = 1 << 26;

#[derive(Debug, Default)]
pub(super) struct Process {
    pub name: String,
    /// Indices into [`Network::locations`].
    pub locations: Vec<u32>,
    /// Where a state holds the index into `locations`.
    pub field: Field,
}

#[derive(Debug)]
pub(super) struct Integer {
    pub variable: Arc<Variable>,
    pub field: Field,
    pub initial: i64,
}

/// A location of one process.
#[derive(Debug)]
pub(super) struct Location {
    pub process: u32,
    /// Its index in [`Process::locations`].
    pub index: u32,
    pub conditions: u32,
    pub line: u32,
    /// Its part of [`Network::edges`].
    pub leaving: Range<u32>,
    /// The [`bit`]s of the events of those edges.
    pub events: u64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    /// Its position among the edges of the file.
    pub id: u32,
    pub process: u32,
    pub source: u32,
    pub target: u32,
    pub event: Letter,
    pub action: u32,
    pub stack: Option<u32>,
    pub line: u32,
    /// An index into [`Network::ports`], or `None` if the process takes the edge alone.
    pub port: Option<u32>,
}

#[derive(Debug)]
pub(super) struct StackOp {
    pub push: bool,
    pub symbol: Symbol,
    pub constraint: Constraint,
    pub text: String,
}

/// One process's share in a `sync`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Party {
    pub process: u32,
    pub event: Letter,
    pub weak: bool,
}

/// Processes that share clocks, integers and one stack. As an automaton, its locations are the
/// packed discrete states of [`variable`](super::variable).
#[derive(Debug, Default)]
pub(crate) struct Network {
    pub(super) names: Names,
    pub(super) state_size: usize,
    pub(super) integers: Vec<Integer>,
    pub(super) processes: Vec<Process>,
    pub(super) locations: Vec<Location>,
    /// Sorted by source, event and id.
    pub(super) edges: Vec<Edge>,
    pub(super) conditions: Vec<Conditions>,
    pub(super) actions: Vec<Action>,
    pub(super) stack_ops: Vec<StackOp>,
    pub(super) syncs: Vec<Vec<Party>>,
    /// For each synchronised event of a process, the syncs in which it can be the first to take
    /// part, since only weak parties stand before it.
    pub(super) ports: Vec<Vec<u32>>,
    pub(super) bounds: OnceLock<Bounds>,
}

impl Network {
    /// Completes the layout of states and the indices, after the last declaration.
    pub(super) fn index(&mut self) {
        for process in &mut self.processes {
            let last = process.locations.len().saturating_sub(1) as i64;
            process.field = Field::append(&mut self.state_size, 1, 0, last);
        }
        let mut ports = HashMap::new();
        for (id, parties) in (0..).zip(&self.syncs) {
            let mut may_lead = true;
            for party in parties {
                let port = *ports.entry((party.process, party.event)).or_insert(self.ports.len());
                self.ports.resize(ports.len(), Vec::new());
                self.ports[port].extend(may_lead.then_some(id));
                may_lead &= party.weak;
            }
        }
        self.edges.sort_by_key(|edge| (edge.source, edge.event));
        for (position, edge) in (0..).zip(&mut self.edges) {
            edge.port = ports.get(&(edge.process, edge.event)).map(|&port| port as u32);
            let Location { leaving, events, .. } = &mut self.locations[edge.source as usize];
            *events |= bit(edge.event.0);
            *leaving = if leaving.end == 0 { position } else { leaving.start }..position + 1;
        }
    }

    /// Whether these bytes are a state. All else may assume that they are.
    pub(super) fn is_state(&self, state: &[u8]) -> bool {
        state.len() == self.state_size
            && self.integers.iter().all(|n| n.field.is_valid(state, n.variable.size))
            && self.processes.iter().all(|p| p.field.raw(state, 0) < p.locations.len() as u64)
    }

    /// The index into [`Network::locations`] of each process's location.
    pub(super) fn current(&self, state: &[u8]) -> impl Iterator<Item = u32> {
        self.processes.iter().map(|p| p.locations[p.field.raw(state, 0) as usize])
    }

    /// Moves the process of a location there.
    pub(super) fn place(&self, state: &mut [u8], location: u32) {
        let Location { process, index, .. } = self.locations[location as usize];
        self.processes[process as usize].field.set(state, 0, index.into());
    }

    pub(super) fn conditions(&self, location: u32) -> &Conditions {
        &self.conditions[self.locations[location as usize].conditions as usize]
    }

    pub(super) fn leaving(&self, location: u32) -> &[Edge] {
        let Range { start, end } = self.locations[location as usize].leaving;
        &self.edges[start as usize..end as usize]
    }

    pub(super) fn action(&self, edge: &Edge) -> &Action {
        &self.actions[edge.action as usize]
    }

    /// The locations at which a process begins.
    pub(super) fn initial_locations(
        &self,
        process: &Process,
        from: &[usize],
    ) -> Result<Vec<u32>, String> {
        let own = || process.locations.iter().copied();
        let mut found = Vec::from_iter(own().filter(|&id| from.contains(&(id as usize))));
        if found.is_empty() {
            found.extend(own().filter(|&id| self.conditions(id).initial));
        }
        if found.is_empty() {
            let name = &process.name;
            return Err(format!(
                "process `{name}` has no initial location: give one `{{initial:}}`"
            ));
        }
        Ok(found)
    }
}

impl Named for Network {
    fn names(&self) -> &Names {
        &self.names
    }

    fn initial(&self, from: &[usize]) -> Result<Vec<Vec<u8>>, String> {
        let mut state = vec![0; self.state_size];
        for Integer { variable, field, initial } in &self.integers {
            (0..variable.size).for_each(|index| field.set(&mut state, index, *initial));
        }
        let mut states = vec![state];
        for process in &self.processes {
            let locations = self.initial_locations(process, from)?;
            let count = states.len().saturating_mul(locations.len());
            if count.saturating_mul(self.state_size + 32) > MAX_INITIAL_BYTES {
                return Err(format!("there are too many initial states: at least {count}"));
            }
            let mut all = Vec::with_capacity(count);
            for mut state in states {
                for &location in &locations {
                    self.place(&mut state, location);
                    all.push(state.clone());
                }
            }
            states = all;
        }
        Ok(states)
    }

    fn describe(&self, state: &[u8]) -> String {
        if !self.is_state(state) {
            return "(no location)".into();
        }
        let mut parts =
            Vec::from_iter(self.current(state).map(|id| self.names.locations[id as usize].clone()));
        for Integer { variable, field, .. } in &self.integers {
            let value = |index| format!("{}={}", variable.element(index), field.get(state, index));
            parts.extend((0..variable.size).map(value));
        }
        parts.join(" ")
    }

    fn arrows(&self) -> Vec<Arrow> {
        let mut edges = Vec::from_iter(&self.edges);
        edges.sort_by_key(|edge| edge.id);
        let arrow = |edge: &Edge| {
            let mut text = self.names.letters[edge.event.0 as usize].clone();
            if !self.action(edge).text.is_empty() {
                text += &format!(" {{{}}}", self.action(edge).text);
            }
            if let Some(op) = edge.stack {
                text += &format!(" [{}]", self.stack_ops[op as usize].text);
            }
            Arrow { source: edge.source as usize, target: edge.target as usize, text }
        };
        edges.into_iter().map(arrow).collect()
    }
}
