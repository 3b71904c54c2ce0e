//! The control flow of a model, one operation at a time, and analyses of it that ignore the stack.

use super::model::{Model, control_clock};
use crate::qe::logic::operands;
use std::collections::VecDeque;
use tpda_kernel::{Clock, Cmp, Constraint, Measure, Op, Var};

/// A location, with its own number, or the moment before an operation of a rule.
pub(super) type Point = usize;

/// The beginning of a rule, which has no operation, or one of its operations.
#[derive(Clone, Copy)]
pub(super) struct Arc<'m> {
    pub from: Point,
    pub to: Point,
    pub rule: usize,
    pub op: Option<&'m Op<Constraint>>,
}

/// The points of a model and the arcs between them.
pub(super) struct Flow<'m> {
    pub model: &'m Model,
    /// For each point, the arcs that leave it.
    pub leaving: Vec<Vec<Arc<'m>>>,
}

impl<'m> Flow<'m> {
    pub fn new(model: &'m Model) -> Flow<'m> {
        let mut leaving = vec![Vec::new(); model.places.len()];
        for (index, rule) in model.definition.rules.iter().enumerate() {
            let mut from = rule.source.0 as usize;
            for (done, op) in [None].into_iter().chain(rule.ops.iter().map(Some)).enumerate() {
                let is_last = done == rule.ops.len();
                let to = if is_last { rule.target.0 as usize } else { leaving.len() };
                leaving.extend((!is_last).then(Vec::new));
                leaving[from].push(Arc { from, to, rule: index, op });
                from = to;
            }
        }
        Flow { model, leaving }
    }

    /// Every arc that has an operation, with that operation.
    pub fn ops(&self) -> impl Iterator<Item = (Point, &'m Op<Constraint>)> {
        self.leaving.iter().flatten().filter_map(|arc| Some((arc.from, arc.op?)))
    }

    /// The least values above `first` such that what `before` makes of the value after an operation
    /// is included, by `join`, in the value before it.
    pub fn backward<T: Clone + PartialEq>(
        &self,
        first: impl Fn(Point) -> T,
        before: impl Fn(&Op<Constraint>, &mut T),
        join: impl Fn(&mut T, T),
    ) -> Vec<T> {
        let mut entering = vec![Vec::new(); self.leaving.len()];
        self.leaving.iter().flatten().for_each(|arc| entering[arc.to].push(arc));
        let mut values = Vec::from_iter((0..entering.len()).map(first));
        let mut queue = VecDeque::from_iter((0..values.len()).rev());
        let mut queued = vec![true; values.len()];
        while let Some(point) = queue.pop_front() {
            queued[point] = false;
            for arc in &entering[point] {
                let mut value = values[point].clone();
                arc.op.into_iter().for_each(|op| before(op, &mut value));
                join(&mut value, values[arc.from].clone());
                if value != values[arc.from] {
                    values[arc.from] = value;
                    queue.extend(
                        (!std::mem::replace(&mut queued[arc.from], true)).then_some(arc.from),
                    );
                }
            }
        }
        values
    }
}

/// For each point, clocks that are equal, or have equal fractional parts, whenever a run is there.
///
/// A partition lists a class for the constant 0 and then for each clock. Each class is named by
/// the position of its first member.
pub(super) struct Equalities(Vec<Option<Vec<usize>>>);

fn position(clock: Option<Clock>) -> usize {
    clock.map_or(0, |x| x.0 as usize + 1)
}

/// The partition whose classes are the positions of equal labels.
fn partition<T: PartialEq>(labels: &[T]) -> Vec<usize> {
    labels.iter().filter_map(|label| labels.iter().position(|other| other == label)).collect()
}

impl Equalities {
    /// Equalities of whole values if `measure` is `Value`, and of fractional parts if it is `Frac`.
    pub fn new(flow: &Flow, measure: Measure) -> Equalities {
        let (definition, mut known) = (&flow.model.definition, vec![None; flow.leaving.len()]);
        let mut open = vec![definition.initial.0 as usize];
        known[open[0]] = Some(vec![0; definition.clocks.len() + 1]);
        while let Some(point) = open.pop() {
            for arc in &flow.leaving[point] {
                let mut classes: Vec<usize> = known[point].clone().unwrap_or_default();
                arc.op.into_iter().for_each(|op| Equalities::after(op, measure, &mut classes));
                let old = known[arc.to].as_ref().unwrap_or(&classes);
                let both = Some(partition(&Vec::from_iter(classes.iter().zip(old))));
                if both != known[arc.to] {
                    known[arc.to] = both;
                    open.push(arc.to);
                }
            }
        }
        Equalities(known)
    }

    fn after(op: &Op<Constraint>, measure: Measure, classes: &mut [usize]) {
        match op {
            Op::Elapse => classes[0] = usize::MAX,
            Op::Reset(x) => classes[position(Some(*x))] = classes[0],
            Op::Test(test) => {
                for part in operands(test, true) {
                    let Constraint::Atom(a) = part else { continue };
                    let equates = (a.measure == measure && a.constant == 0)
                        || (a.measure, measure) == (Measure::Value, Measure::Frac);
                    if equates && a.cmp == Cmp::Eq {
                        let class =
                            |side: Option<Var>| classes[position(side.and_then(control_clock))];
                        let (old, new) = (class(Some(a.left)), class(a.right));
                        classes.iter_mut().filter(|c| **c == old).for_each(|c| *c = new);
                    }
                }
            }
            _ => {}
        }
    }

    /// Whether two clocks are equal at a point. `None` is the constant 0.
    pub fn same(&self, point: Point, x: Option<Clock>, y: Option<Clock>) -> bool {
        self.0[point].as_ref().is_none_or(|classes| classes[position(x)] == classes[position(y)])
    }

    /// For each clock, whether it is reset only when it is 0 already, so that it shows the time.
    pub fn steady(&self, flow: &Flow) -> Vec<bool> {
        let mut steady = vec![true; flow.model.definition.clocks.len()];
        for (point, op) in flow.ops() {
            if let Op::Reset(x) = op {
                steady[x.0 as usize] &= self.same(point, Some(*x), None);
            }
        }
        steady
    }
}

/// The clock for [`Roles::elapsed`](super::model::Roles::elapsed), added if there is none.
pub(super) fn elapsed(model: &mut Model) -> Clock {
    let clock = model.roles.elapsed.unwrap_or_else(|| {
        let flow = Flow::new(model);
        let steady = Equalities::new(&flow, Measure::Value).steady(&flow);
        let own = (0..model.roles.own).find(|&x| steady[x]);
        own.map_or_else(|| model.add_clock("total"), |x| Clock(x as u32))
    });
    *model.roles.elapsed.insert(clock)
}
