//! The product of a model with the finite control that a construction adds, generated on demand.

use super::Budget;
use super::flow::{Arc, Flow, Point};
use super::graph::{Edge, Graph, Node};
use super::model::{Model, Place};
use crate::Error;
use hashbrown::HashMap;
use std::hash::Hash;
use tpda_kernel::tpda::{Location, Transition};
use tpda_kernel::{Constraint, Op};

/// One way to simulate an operation.
pub(super) struct Move<S> {
    /// Operations with normal constraints, of which at most one uses the stack.
    pub ops: Vec<Op<Constraint>>,
    pub state: S,
    /// Whether it is a tick, after which the same operation is still to be simulated.
    pub ticks: bool,
}

impl<S> Move<S> {
    /// A move that completes its operation.
    pub fn new(ops: impl IntoIterator<Item = Op<Constraint>>, state: S) -> Move<S> {
        Move { ops: ops.into_iter().collect(), state, ticks: false }
    }
}

/// A finite control that runs beside a model and rewrites its operations.
pub(super) trait Construction {
    type State: Clone + Eq + Hash;

    /// The states in which a run may begin.
    fn initial(&self) -> Result<Vec<Self::State>, Error>;

    /// The ways to simulate the operation of an arc.
    fn moves(
        &mut self,
        arc: Arc,
        op: &Op<Constraint>,
        state: &Self::State,
    ) -> Result<Vec<Move<Self::State>>, Error>;

    /// Forgets what no run from this point needs. `false` means that none can end.
    fn settle(&self, _: Point, _: &mut Self::State) -> bool {
        true
    }

    /// Whether a run may end in this state.
    fn accepts(&self, _: &Self::State) -> bool {
        true
    }
}

struct Explorer<'a, C: Construction> {
    flow: &'a Flow<'a>,
    construction: &'a mut C,
    numbers: HashMap<(Point, C::State), usize>,
    /// What each node is. A node that only chooses the initial state is `None`.
    meanings: Vec<Option<(Point, C::State)>>,
}

impl<C: Construction> Explorer<'_, C> {
    fn node(&mut self, graph: &mut Graph, point: Point, state: C::State) -> usize {
        *self.numbers.entry((point, state)).or_insert_with_key(|key| {
            let mut place = self.flow.model.places.get(point).copied().unwrap_or_default();
            place.ends &= self.construction.accepts(&key.1);
            graph.nodes.push(Node { place, ..Node::default() });
            self.meanings.push(Some(key.clone()));
            graph.nodes.len() - 1
        })
    }

    fn add(&mut self, graph: &mut Graph, source: usize, arc: Option<Arc>, way: Move<C::State>) {
        let Move { mut ops, mut state, ticks } = way;
        let initial = self.flow.model.definition.initial.0 as usize;
        let point = arc.map_or(initial, |arc| if ticks { arc.from } else { arc.to });
        let blocks =
            |op: &Op<_>| matches!(op, Op::Test(c) | Op::Pop(_, c) if *c == Constraint::FALSE);
        if !ops.iter().any(blocks) && self.construction.settle(point, &mut state) {
            ops.retain(|op| *op != Op::Test(Constraint::TRUE));
            let (rule, begins) = (arc.map(|arc| arc.rule), arc.is_some_and(|arc| arc.op.is_none()));
            let target = self.node(graph, point, state);
            graph.nodes[source].leaving.push(graph.edges.len());
            graph.edges.push(Edge { source, target, ops, rule, begins, ticks, alive: true });
        }
    }

    fn expand(&mut self, graph: &mut Graph, node: usize) -> Result<(), Error> {
        let Some((point, state)) = self.meanings[node].clone() else { return Ok(()) };
        for &arc in &self.flow.leaving[point] {
            let moves = match arc.op {
                Some(op) => self.construction.moves(arc, op, &state)?,
                None => vec![Move::new([], state.clone())],
            };
            moves.into_iter().for_each(|way| self.add(graph, node, Some(arc), way));
        }
        Ok(())
    }
}

/// The part of the product that a run may use. It has the clocks and symbols of the flow's model,
/// and its pushes are yet to be told what to copy.
pub(super) fn explore<C: Construction>(
    flow: &Flow,
    construction: &mut C,
    budget: &Budget,
) -> Result<Model, Error> {
    let (input, mut graph) = (flow.model, Graph::default());
    let (initial, mut states) = (input.definition.initial.0 as usize, construction.initial()?);
    states.retain_mut(|state| construction.settle(initial, state));
    let mut explorer =
        Explorer { flow, construction, numbers: HashMap::new(), meanings: Vec::new() };
    if let [state] = &states[..] {
        explorer.node(&mut graph, initial, state.clone());
    } else {
        graph.nodes.push(Node::default());
        explorer.meanings.push(None);
        states
            .into_iter()
            .for_each(|state| explorer.add(&mut graph, 0, None, Move::new([], state)));
    }
    graph.forward(budget, &mut |graph, node| explorer.expand(graph, node))?;
    let points = Vec::from_iter(explorer.meanings.into_iter().map(|m| m.map(|(point, _)| point)));
    drop(explorer.numbers);
    graph.trim(budget)?;
    graph.fuse();

    let mut output = input.without_rules();
    output.places.clear();
    output.definition.locations.clear();
    let (rules, mut numbers) = (&input.definition.rules, vec![None; graph.nodes.len()]);
    let mut location = |output: &mut Model, node: usize| -> Location {
        *numbers[node].get_or_insert_with(|| {
            let stem = points[node].map_or("start".to_owned(), |point| {
                let within = || format!("in_{}", rules[flow.leaving[point][0].rule].name);
                input.definition.locations.get(point).cloned().unwrap_or_else(within)
            });
            output.add_location(stem, graph.nodes[node].place)
        })
    };
    output.definition.initial = location(&mut output, 0);
    graph.edges.retain(|edge| edge.alive);
    graph.edges.sort_by_key(|edge| (edge.rule, !edge.begins, edge.source));
    for Edge { source, target, ops, rule, begins, ticks, .. } in graph.edges {
        let name = match rule.map(|rule| &rules[rule].name) {
            None => "guess".to_owned(),
            Some(name) if begins => name.clone(),
            Some(name) => format!("{name}_{}", if ticks { "tick" } else { "then" }),
        };
        let (source, target) = (location(&mut output, source), location(&mut output, target));
        output.definition.rules.push(Transition { name, source, target, ops });
        output.counts.push(rule.filter(|_| begins).and_then(|rule| input.counts[rule]));
    }
    Ok(output)
}

/// A construction with no state: `rewrite` gives the ways to simulate each operation. They may
/// have any number of stack operations.
pub(super) fn rewrite(
    model: &Model,
    budget: &Budget,
    mut rewrite: impl FnMut(&Op<Constraint>) -> Vec<Vec<Op<Constraint>>>,
) -> Result<Model, Error> {
    let (mut output, mut steps) = (model.without_rules(), 0);
    for (rule, &count) in model.definition.rules.iter().zip(&model.counts) {
        // An operation with several ways gets a location on each side, so that ways do not multiply.
        let (first, mut source, mut pending) = (output.counts.len(), rule.source, Vec::new());
        for mut ways in rule.ops.iter().map(&mut rewrite) {
            steps += ways.iter().map(Vec::len).sum::<usize>();
            budget.check(steps)?;
            if let [ops] = &mut ways[..] {
                pending.append(ops);
                continue;
            }
            let [before, after] = [(); 2]
                .map(|()| output.add_location(format!("in_{}", rule.name), Place::default()));
            output.add_rule(&rule.name, source, before, std::mem::take(&mut pending));
            ways.into_iter().for_each(|ops| output.add_rule(&rule.name, before, after, ops));
            source = after;
        }
        output.add_rule(&rule.name, source, rule.target, pending);
        output.counts[first] = count;
    }
    explore(&Flow::new(&output), &mut Unchanged, budget)
}

/// The construction that changes nothing.
struct Unchanged;

impl Construction for Unchanged {
    type State = ();

    fn initial(&self) -> Result<Vec<()>, Error> {
        Ok(vec![()])
    }

    fn moves(&mut self, _: Arc, op: &Op<Constraint>, _: &()) -> Result<Vec<Move<()>>, Error> {
        Ok(vec![Move::new([op.clone()], ())])
    }
}
