//! The locations and edges of a network, as far as drawings and warnings need them.

use super::network::{Edge, Network, Party};
use super::program::{Conjunct, Element, Term};
use super::variable::Storage;
use crate::atoms::truth;
use crate::warnings::{self, Obstacle, Outline, Runs};
use crate::{Diagnostic, Vertex};
use hashbrown::{HashMap, HashSet};
use tpda_kernel::{Atom, Constraint, Letter, Mark, Measure, Op, Var};

/// The test of a conjunct that means the same in every discrete state.
fn fixed_test(conjunct: &Conjunct) -> Option<Op<Constraint>> {
    Some(Op::Test(match conjunct {
        Conjunct::Integers(Term::Constant(value)) => truth(*value != 0),
        Conjunct::Integers(_) => return None,
        Conjunct::Clocks(test) => {
            let Term::Constant(constant) = test.bound else { return None };
            let left = Var::Clock(test.left.as_ref()?.fixed_clock()?);
            let right = match &test.right {
                Some(right) => Some(Var::Clock(right.fixed_clock()?)),
                None => None,
            };
            Constraint::Atom(Atom { measure: Measure::Value, left, right, cmp: test.cmp, constant })
        }
    }))
}

const OUT_OF_RANGE: Obstacle = (
    "it needs an integer outside its range",
    "an integer is declared as `int:SIZE:MIN:MAX:INITIAL:NAME`",
);
const NO_PARTNER: Obstacle = (
    "in each `sync` with its event, another process has no edge to take",
    "check the events of the `sync`, or make that process optional with `?`",
);

/// Whether the conjunct compares an integer with a constant, and fails throughout its range.
fn is_out_of_range(conjunct: &Conjunct) -> bool {
    let Conjunct::Integers(Term::Compare(cmp, sides)) = conjunct else { return false };
    let [Term::Read(Element { variable, .. }), Term::Constant(k)] = &**sides else { return false };
    let Storage::Integer(field) = variable.storage else { return false };
    let values = [field.min, field.max, field.min.max(*k).min(field.max)];
    !values.into_iter().any(|value| cmp.holds(value.into(), (*k).into()))
}

impl Network {
    pub(crate) fn vertices(&self) -> Vec<Vertex> {
        let vertices = (0..).zip(&self.locations).map(|(id, location)| {
            let conditions = self.conditions(id);
            let attributes = conditions.text.split(" : ").filter(|&part| part != "initial:");
            Vertex {
                process: location.process as usize,
                initial: conditions.initial,
                marks: [Mark(id)].into_iter().chain(conditions.labels.iter().copied()).collect(),
                text: Vec::from_iter(attributes).join(" : "),
            }
        });
        vertices.collect()
    }

    /// The invariant of an edge's source, its guard, and its stack operation.
    fn outline(&self, edge: &Edge) -> Vec<Op<Constraint>> {
        let conjuncts =
            self.conditions(edge.source).invariant.iter().chain(&self.action(edge).guard);
        let stack = edge.stack.map(|op| &self.stack_ops[op as usize]);
        let stack =
            stack.map(|op| if op.push { Op::Push } else { Op::Pop }(op.symbol, Constraint::TRUE));
        conjuncts.filter_map(fixed_test).chain(stack).collect()
    }

    /// The events of each process that lie in a `sync` for which all other processes have edges.
    fn partnered(&self) -> HashSet<(u32, Letter)> {
        let synchronised = self.edges.iter().filter(|edge| edge.port.is_some());
        let offered = HashSet::<_>::from_iter(synchronised.map(|edge| (edge.process, edge.event)));
        let is_ready =
            |party: &Party| party.weak || offered.contains(&(party.process, party.event));
        let ready = self.syncs.iter().filter(|parties| parties.iter().all(is_ready));
        ready.flatten().map(|party| (party.process, party.event)).collect()
    }

    /// The edges that can never fire and the symbols that are never popped, as places in `text`.
    pub(crate) fn warnings(&self, text: &str, runs: &Runs) -> Vec<Diagnostic> {
        let mut edges = Vec::from_iter(&self.edges);
        edges.sort_by_key(|edge| edge.id);
        let kind = |e: &Edge| (self.locations[e.source as usize].conditions, e.action, e.stack);
        let mut ops = HashMap::new();
        edges
            .iter()
            .for_each(|edge| _ = ops.entry(kind(edge)).or_insert_with(|| self.outline(edge)));
        let partnered = self.partnered();
        let obstacle = |edge: &Edge| match self.action(edge).guard.iter().any(is_out_of_range) {
            true => Some(OUT_OF_RANGE),
            false => edge
                .port
                .and((!partnered.contains(&(edge.process, edge.event))).then_some(NO_PARTNER)),
        };
        let outlines = edges.iter().map(|edge| Outline {
            source: edge.source as usize,
            target: edge.target as usize,
            ops: &ops[&kind(edge)],
            obstacle: obstacle(edge),
        });
        let starts =
            self.processes.iter().flat_map(|process| self.initial_locations(process, &runs.from));
        let initial = Vec::from_iter(starts.flatten().map(|id| id as usize));
        let found = warnings::find(&self.names, &initial, &Vec::from_iter(outlines), runs);

        // The warnings come in the order of the text, so one pass over it finds their lines.
        let (mut line, mut start) = (1, 0);
        let end = |start: usize| text[start..].find('\n').map_or(text.len(), |at| start + at);
        let located = found.into_iter().map(|warning| {
            while line < edges[warning.rule].line {
                (line, start) = (line + 1, text.len().min(end(start) + 1));
            }
            warning.at(start..end(start))
        });
        located.collect()
    }
}
