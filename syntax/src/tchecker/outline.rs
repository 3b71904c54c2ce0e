//! The locations and edges of a network, as far as drawings and warnings need them.

use super::network::{Edge, Network};
use super::program::{Conjunct, Term};
use crate::atoms::truth;
use crate::warnings::{self, Outline};
use crate::{Diagnostic, Vertex};
use hashbrown::HashMap;
use tpda_kernel::{Atom, Constraint, Mark, Measure, Op, Var};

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

    /// The edges that can never fire and the symbols that are never popped, as places in `text`.
    pub(crate) fn warnings(&self, text: &str) -> Vec<Diagnostic> {
        let mut edges = Vec::from_iter(&self.edges);
        edges.sort_by_key(|edge| edge.id);
        let kind = |e: &Edge| (self.locations[e.source as usize].conditions, e.action, e.stack);
        let mut ops = HashMap::new();
        edges
            .iter()
            .for_each(|edge| _ = ops.entry(kind(edge)).or_insert_with(|| self.outline(edge)));
        let outlines = edges.iter().map(|edge| Outline {
            source: edge.source as usize,
            target: edge.target as usize,
            ops: &ops[&kind(edge)],
        });
        let initial = (0..self.locations.len()).filter(|&id| self.conditions(id as u32).initial);
        let found =
            warnings::find(&self.names, &Vec::from_iter(initial), &Vec::from_iter(outlines));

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
