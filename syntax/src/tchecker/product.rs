//! The rules of one discrete state: the semantics of a network.
//!
//! Certificates name rules by position, so their order is part of the format. It is by process,
//! then by event, then by edge, all in the order of the file. A synchronised edge stands for each
//! `sync` in which its process is the first to take part, with each choice of the other parties'
//! edges, the last party's changing fastest.

use super::attributes::bit;
use super::bounds::Bounds;
use super::network::{Edge, Network, Party};
use super::program::{self, Fault, Plain};
use tpda_kernel::{Automaton, Constraint, Error, Mark, Op, Result, RuleId, Rules};

/// The most `!=` on clocks in the guards of one rule. Each doubles the rule.
const MAX_GAPS: usize = 12;
/// The most choices of edges for one `sync` in one state.
const MAX_CHOICES: usize = 1 << 20;

static FALSE: Constraint = Constraint::FALSE;

impl Automaton for Network {
    fn clocks(&self) -> usize {
        self.names.clocks.len()
    }

    fn stack_clocks(&self) -> usize {
        self.names.stack_clocks.len()
    }

    fn rule_ids(&self) -> usize {
        self.edges.len()
    }

    fn rules<'m>(&'m self, state: &[u8], out: &mut Rules<'m>) -> Result<()> {
        if !self.is_state(state) {
            return Err(Error::Malformed("location"));
        }
        let mut product = Product {
            network: self,
            state,
            current: self.current(state).collect(),
            committed: false,
            target: state.to_vec(),
            ids: Vec::new(),
            ops: Vec::with_capacity(16),
            either: Vec::new(),
            out,
        };
        if product.stay()? { product.leave() } else { Ok(()) }
    }

    fn marks(&self, state: &[u8], out: &mut Vec<Mark>) -> Result<()> {
        if !self.is_state(state) {
            return Err(Error::Malformed("location"));
        }
        for location in self.current(state) {
            out.push(Mark(location));
            out.extend(&self.conditions(location).labels);
        }
        Ok(())
    }

    fn clock_bounds(&self, state: &[u8], lower: &mut [i64], upper: &mut [i64]) -> bool {
        let fits = self.is_state(state) && [lower.len(), upper.len()] == [self.clocks(); 2];
        if fits {
            self.bounds.get_or_init(|| Bounds::new(self)).at(self.current(state), lower, upper);
        }
        fits
    }
}

/// The work on one state.
struct Product<'a, 'm> {
    network: &'m Network,
    state: &'a [u8],
    /// The location of each process.
    current: Vec<u32>,
    /// Whether one of them is committed.
    committed: bool,
    target: Vec<u8>,
    ids: Vec<RuleId>,
    ops: Vec<Plain<'m>>,
    either: Vec<[Plain<'m>; 2]>,
    out: &'a mut Rules<'m>,
}

impl<'m> Product<'_, 'm> {
    #[cold]
    fn edge_fault(&self, edge: &Edge, fault: Fault) -> Error {
        let name = |location: u32| &self.network.names.locations[location as usize];
        let (id, line, source, target) = (edge.id, edge.line, name(edge.source), name(edge.target));
        Error::Model(format!("edge e{id} ({source} -> {target}, line {line}): {fault}"))
    }

    /// Whether the invariant of `location` can hold in `target`. Appends its bounds to `ops`.
    #[inline]
    fn invariant(&mut self, location: u32) -> std::result::Result<bool, Fault> {
        let network = self.network;
        let invariant = &network.conditions(location).invariant;
        program::test(invariant, &self.target, &mut self.ops, &mut self.either).map_err(|fault| {
            let name = &network.names.locations[location as usize];
            let line = network.locations[location as usize].line;
            format!("invariant of {name} (line {line}): {fault}").into()
        })
    }

    /// Writes [`Rules::stay`], and returns whether the integers satisfy the invariants.
    fn stay(&mut self) -> Result<bool> {
        let mut urgent = false;
        for process in 0..self.current.len() {
            let location = self.current[process];
            if !self.invariant(location).map_err(|fault| Error::Model(fault.into()))? {
                self.out.stay.push(Op::Test(&FALSE));
                return Ok(false);
            }
            self.committed |= self.network.conditions(location).committed;
            urgent |= self.network.conditions(location).urgent;
        }
        self.out.stay.extend_from_slice(&self.ops);
        if !urgent && !self.committed {
            self.out.stay.push(Op::Elapse);
            self.out.stay.extend_from_slice(&self.ops);
        }
        Ok(true)
    }

    fn leave(&mut self) -> Result<()> {
        let (network, mut choices, mut chosen) = (self.network, Vec::new(), Vec::new());
        for process in 0..self.current.len() {
            for edge in network.leaving(self.current[process]) {
                let Some(port) = edge.port else {
                    self.fire(&[edge])?;
                    continue;
                };
                for &sync in &network.ports[port as usize] {
                    if self.partners(edge, &network.syncs[sync as usize], &mut choices) {
                        self.fire_each(&choices, &mut chosen)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Lists the edges of each party that takes part. Returns whether every strong party does,
    /// and `leader` is the first.
    fn partners(&self, leader: &'m Edge, parties: &[Party], choices: &mut Vec<&'m [Edge]>) -> bool {
        choices.clear();
        parties.iter().all(|party| {
            if party.process == leader.process {
                choices.push(std::slice::from_ref(leader));
                return choices.len() == 1;
            }
            let location = self.current[party.process as usize];
            if self.network.locations[location as usize].events & bit(party.event.0) == 0 {
                return party.weak;
            }
            let edges = self.network.leaving(location);
            let edges = &edges[edges.partition_point(|edge| edge.event < party.event)..];
            let count = edges.iter().take_while(|edge| edge.event == party.event).count();
            choices.extend((count > 0).then(|| &edges[..count]));
            count > 0 || party.weak
        })
    }

    /// Fires each way to choose one edge from each list.
    fn fire_each(&mut self, choices: &[&'m [Edge]], chosen: &mut Vec<&'m Edge>) -> Result<()> {
        let count = choices.iter().fold(1_usize, |count, edges| count.saturating_mul(edges.len()));
        if count > MAX_CHOICES {
            let fault = format!("a `sync` has more than {MAX_CHOICES} choices of edges");
            return Err(self.edge_fault(&choices[0][0], fault.into()));
        }
        for mut number in 0..count {
            chosen.clear();
            chosen.extend(choices.iter().map(|edges| &edges[0]));
            for (edge, edges) in chosen.iter_mut().zip(choices).rev().filter(|(_, e)| e.len() > 1) {
                (*edge, number) = (&edges[number % edges.len()], number / edges.len());
            }
            self.fire(chosen)?;
        }
        Ok(())
    }

    /// Adds the rule that takes these edges together, unless the integers forbid it: all guards on
    /// the old values, the statements in order, the new invariants, and the stack operations.
    fn fire(&mut self, edges: &[&'m Edge]) -> Result<()> {
        let network = self.network;
        if self.committed && !edges.iter().any(|edge| network.conditions(edge.source).committed) {
            return Ok(());
        }
        self.ops.clear();
        self.either.clear();
        for edge in edges {
            let guard = &network.action(edge).guard;
            let holds = program::test(guard, self.state, &mut self.ops, &mut self.either);
            if !holds.map_err(|fault| self.edge_fault(edge, fault))? {
                return Ok(());
            }
        }
        self.ids.clear();
        self.target.copy_from_slice(self.state);
        for edge in edges {
            if !edges[..self.ids.len()].iter().any(|earlier| earlier.event == edge.event) {
                self.ops.push(Op::Read(edge.event));
            }
            let action = network.action(edge);
            program::run(&action.statements, action.locals, &mut self.target, &mut self.ops)
                .map_err(|fault| self.edge_fault(edge, fault))?;
            network.place(&mut self.target, edge.target);
            self.ids.push(RuleId(edge.id));
        }
        if self.arrive(edges).map_err(|fault| self.edge_fault(edges[0], fault))? {
            self.add(edges)?;
        }
        Ok(())
    }

    /// Tests the invariants of `target`. One that `stay` has tested, and that reads no integer and
    /// no clock that was reset, still holds and is left out.
    fn arrive(&mut self, edges: &[&Edge]) -> std::result::Result<bool, Fault> {
        let reset = |op: &Plain| if let Op::Reset(clock) = op { bit(clock.0) } else { 0 };
        let resets = self.ops.iter().fold(0, |set, op| set | reset(op));
        for (process, index) in (0..).zip(0..self.current.len()) {
            let moved = edges.iter().find(|edge| edge.process == process);
            let location = moved.map_or(self.current[index], |edge| edge.target);
            let depends = self.network.conditions(location).depends;
            let kept =
                depends == 0 || (moved.is_none() && depends != u64::MAX && depends & resets == 0);
            if !kept && !self.invariant(location)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Adds a rule for each side of each `!=`.
    fn add(&mut self, edges: &[&'m Edge]) -> Result<()> {
        if self.either.len() > MAX_GAPS {
            let fault = format!("the guards have more than {MAX_GAPS} `!=` on clocks");
            return Err(self.edge_fault(edges[0], fault.into()));
        }
        for op in edges.iter().filter_map(|edge| edge.stack) {
            let op = &self.network.stack_ops[op as usize];
            self.ops.push((if op.push { Op::Push } else { Op::Pop })(op.symbol, &op.constraint));
        }
        if self.either.is_empty() {
            self.out.add(&self.ids, self.ops.iter().copied(), &self.target);
            return Ok(());
        }
        for case in 0..1_usize << self.either.len() {
            let sides = self.either.iter().enumerate().map(|(i, sides)| sides[case >> i & 1]);
            self.out.add(&self.ids, sides.chain(self.ops.iter().copied()), &self.target);
        }
        Ok(())
    }
}
