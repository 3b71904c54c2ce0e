//! The graph in which a stage builds its output, and trims it to what a run may use.

use super::model::Place;
use super::{Budget, MAX_STEPS};
use crate::Error;
use crate::qe::logic::all;
use hashbrown::{HashMap, HashSet};
use tpda_kernel::{Constraint, Op, Symbol};

/// A list of operations that is repeated in several rules, to save a location, is no longer than this.
const SHARED_OPS: usize = 8;
/// The most rounds of trimming. Each is linear, and nearly all that can go, goes in the first.
const ROUNDS: usize = 8;

/// A future location.
#[derive(Default)]
pub(super) struct Node {
    pub place: Place,
    pub leaving: Vec<usize>,
}

/// A part of a rule. Until [`Graph::fuse`], it has at most one stack operation.
pub(super) struct Edge {
    pub source: usize,
    pub target: usize,
    pub ops: Vec<Op<Constraint>>,
    /// The rule of the stage's input that it is a part of.
    pub rule: Option<usize>,
    /// Whether it begins that rule.
    pub begins: bool,
    /// Whether it is a tick.
    pub ticks: bool,
    pub alive: bool,
}

/// Node 0 is the initial one.
#[derive(Default)]
pub(super) struct Graph {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
}

/// The top of the stack.
type Top = Option<Symbol>;

fn append(ops: &mut Vec<Op<Constraint>>, more: &[Op<Constraint>]) {
    for op in more {
        match (ops.last_mut(), op) {
            (Some(Op::Test(last)), Op::Test(next)) => *last = all([last.clone(), next.clone()]),
            (Some(last @ Op::Reset(_)), _) if last == op => {}
            _ => ops.push(op.clone()),
        }
    }
}

impl Graph {
    /// Keeps the edges that a run may take, for all that the top of the stack tells. `expand` is
    /// called on each node when it is first reached.
    pub fn forward(
        &mut self,
        budget: &Budget,
        expand: &mut dyn FnMut(&mut Graph, usize) -> Result<(), Error>,
    ) -> Result<(), Error> {
        // For each symbol, what may lie below it, and where its pops lead.
        let mut frames = HashMap::<Symbol, (Vec<Top>, Vec<usize>)>::new();
        let (mut pushed, mut popped) = (HashSet::new(), HashSet::new());
        let (mut reached, mut used) = (Vec::new(), Vec::new());
        let mut seen = HashSet::<(u32, Top)>::from([(0, None)]);
        let mut open = std::collections::VecDeque::from([(0, None)]);
        while let Some((node, top)) = open.pop_front() {
            reached.resize(self.nodes.len(), false);
            if !std::mem::replace(&mut reached[node], true) {
                expand(self, node)?;
                used.resize(self.edges.len(), false);
            }
            let mut visit = |node: usize, top| {
                open.extend(seen.insert((node as u32, top)).then_some((node, top)));
            };
            for &index in self.nodes[node].leaving.iter().filter(|&&e| self.edges[e].alive) {
                let Edge { target, ref ops, .. } = self.edges[index];
                match ops.iter().find(|op| matches!(op, Op::Push(..) | Op::Pop(..))) {
                    Some(&Op::Push(symbol, _)) => {
                        visit(target, Some(symbol));
                        if pushed.insert((symbol, top)) {
                            let (below, returns) = frames.entry(symbol).or_default();
                            below.push(top);
                            returns.iter().for_each(|&after| visit(after, top));
                        }
                    }
                    Some(&Op::Pop(symbol, _)) if top != Some(symbol) => continue,
                    Some(&Op::Pop(symbol, _)) => {
                        if popped.insert((symbol, target)) {
                            let (below, returns) = frames.entry(symbol).or_default();
                            returns.push(target);
                            below.iter().for_each(|&top| visit(target, top));
                        }
                    }
                    _ => visit(target, top),
                }
                used[index] = true;
            }
            budget.check(self.edges.len())?;
            if seen.len() > 16 * MAX_STEPS {
                return Err(budget.exceeded("pairs of a location and a top symbol", 16 * MAX_STEPS));
            }
        }
        self.edges.iter_mut().zip(used).for_each(|(edge, used)| edge.alive = used);
        for (index, Node { place, .. }) in (0..).zip(&mut self.nodes) {
            place.stacked = !seen.contains(&(index, None));
            place.ends &= !place.stacked;
        }
        Ok(())
    }

    /// For each node, the edges that lead to it.
    fn entering(&self) -> Vec<Vec<usize>> {
        let mut entering = vec![Vec::new(); self.nodes.len()];
        for (index, edge) in self.edges.iter().enumerate().filter(|(_, edge)| edge.alive) {
            entering[edge.target].push(index);
        }
        entering
    }

    /// Drops the edges after which no run can end, and tells whether there were any.
    fn backward(&mut self) -> bool {
        let entering = self.entering();
        let mut useful = Vec::from_iter(self.nodes.iter().map(|node| node.place.ends));
        let mut open = Vec::from_iter((0..useful.len()).filter(|&node| useful[node]));
        let mut popped = HashSet::new();
        while let Some(node) = open.pop() {
            for edge in entering[node].iter().map(|&index| &self.edges[index]) {
                open.extend(
                    (!std::mem::replace(&mut useful[edge.source], true)).then_some(edge.source),
                );
                popped.extend(edge.ops.iter().filter_map(|op| match op {
                    Op::Pop(symbol, _) => Some(*symbol),
                    _ => None,
                }));
            }
        }
        let stays = |op: &Op<_>| matches!(op, Op::Push(symbol, _) if !popped.contains(symbol));
        let useless =
            |edge: &&mut Edge| edge.alive && (!useful[edge.target] || edge.ops.iter().any(stays));
        self.edges.iter_mut().filter(useless).map(|edge| edge.alive = false).count() > 0
    }

    /// Drops edges that are on no run from the initial node to an end.
    pub fn trim(&mut self, budget: &Budget) -> Result<(), Error> {
        for _ in 0..ROUNDS {
            if !self.backward() {
                break;
            }
            self.forward(budget, &mut |_, _| Ok(()))?;
        }
        Ok(())
    }

    /// Joins edges across the nodes in the middle of rules, wherever that makes no more edges.
    pub fn fuse(&mut self) {
        let mut entering = self.entering();
        for node in 1..self.nodes.len() {
            if self.nodes[node].place.copy_of.is_some() {
                continue;
            }
            let alive = |list: &[usize]| {
                Vec::from_iter(list.iter().copied().filter(|&e| self.edges[e].alive))
            };
            let (ins, outs) = (alive(&entering[node]), alive(&self.nodes[node].leaving));
            let is_short = |edge: usize| self.edges[edge].ops.len() <= SHARED_OPS;
            match (&ins[..], &outs[..]) {
                _ if outs.iter().any(|&e| self.edges[e].target == node || self.edges[e].ticks) => {}
                (_, &[last]) if ins.len() == 1 || is_short(last) => {
                    self.edges[last].alive = false;
                    let (ops, target) =
                        (std::mem::take(&mut self.edges[last].ops), self.edges[last].target);
                    for &edge in &ins {
                        append(&mut self.edges[edge].ops, &ops);
                        self.edges[edge].target = target;
                    }
                    entering[target].extend(ins);
                }
                (&[first], _) if is_short(first) => {
                    self.edges[first].alive = false;
                    let ops = std::mem::take(&mut self.edges[first].ops);
                    let Edge { source, rule, begins, ticks, .. } = self.edges[first];
                    for &edge in &outs {
                        let (edge, mut ops) = (&mut self.edges[edge], ops.clone());
                        append(&mut ops, &edge.ops);
                        *edge = Edge { source, ops, rule, begins, ticks, ..*edge };
                    }
                    self.nodes[source].leaving.extend(outs);
                }
                _ => {}
            }
        }
    }
}
