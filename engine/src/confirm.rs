//! Exact derivations along the outline that a widened search has found.

use crate::control::Control;
use crate::dense::{Dense, Precision};
use crate::saturate::{Saturation, Sharing};
use hashbrown::HashMap;
use tpda_kernel::Result;
use tpda_kernel::proof::{NodeId, Point, Reason};

/// The most exact nodes that stand for one node of an outline. Only disjunctions make several.
const MOST_CASES: usize = 64;

/// An exact saturation that applies only the rules that it is told to.
pub(crate) struct Confirmation<'m> {
    pub exact: Saturation<'m>,
    /// The exact nodes of each outline node that has been followed.
    followed: HashMap<NodeId, Vec<NodeId>>,
}

fn tidy(mut nodes: Vec<NodeId>) -> Vec<NodeId> {
    nodes.sort_unstable();
    nodes.dedup();
    nodes.truncate(MOST_CASES);
    nodes
}

impl<'m> Confirmation<'m> {
    pub fn new(control: &mut Control<'m>) -> Result<Confirmation<'m>> {
        let space = Box::new(Dense::new(control, Precision::Summarising)?);
        Ok(Confirmation {
            exact: Saturation::new(control, space, Sharing::Inside)?,
            followed: HashMap::new(),
        })
    }

    fn start(&self, at: Point) -> Vec<NodeId> {
        self.exact.roots().filter(|&root| self.exact.node(root).point == at).collect()
    }

    fn step(
        &mut self,
        control: &mut Control<'m>,
        from: &[NodeId],
        rule: Option<u32>,
        to: Point,
    ) -> Result<Vec<NodeId>> {
        let mut found = Vec::new();
        for &premise in from {
            let heads =
                self.exact.steps(control, premise, Some(rule.map_or(0..0, |r| r..r + 1)))?.heads;
            found.extend(
                heads
                    .into_iter()
                    .map(|head| head.0)
                    .filter(|&head| self.exact.node(head).point == to),
            );
        }
        Ok(tidy(found))
    }

    /// One of `nodes` at which a run ends.
    fn ending(&mut self, control: &mut Control<'m>, nodes: &[NodeId]) -> Result<Option<NodeId>> {
        for &id in nodes {
            if !self.exact.steps(control, id, Some(0..0))?.ends.is_empty() {
                return Ok(Some(id));
            }
        }
        Ok(None)
    }

    /// An exact node at which a run ends, derived by the same rules as `goal` in `outline`.
    pub fn follow(
        &mut self,
        control: &mut Control<'m>,
        outline: &Saturation<'m>,
        goal: NodeId,
    ) -> Result<Option<NodeId>> {
        for id in outline.ancestors(&[goal], |id| self.followed.contains_key(&id)) {
            let node = outline.node(id);
            let nodes = match (outline.reason(id), node.frame) {
                (Reason::Enter, Some(frame)) => {
                    // The precondition is `true`, whatever the caller's state.
                    vec![self.exact.enter(control, outline.push_of(frame), node.summary)?.1]
                }
                (Reason::Start(..) | Reason::Enter, _) => self.start(node.point),
                (Reason::Step(from, rule), _) => {
                    self.step(control, &self.followed[from].clone(), *rule, node.point)?
                }
                (Reason::Return(callers, callees), _) => {
                    let mut found = Vec::new();
                    for &caller in &self.followed[callers] {
                        for &callee in &self.followed[callees] {
                            found.extend(self.exact.compose(control, caller, callee, node.point)?);
                        }
                    }
                    tidy(found)
                }
            };
            self.followed.insert(id, nodes);
        }
        self.ending(control, &self.followed[&goal].clone())
    }
}
