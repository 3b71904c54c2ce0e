//! The search for a closed set of nodes.

use super::Stop;
use super::graph::{Action, Graph, State};
use super::matrix::{Block, Ceilings, Cell, Shape, tightness};
use super::{queue::Queue, store::Store};
use crate::{Error, Goal, Options};
use hashbrown::HashSet;
use std::ops::Range;
use tpda_kernel::Mark;

/// How many nodes are explored between two reports of progress.
const REPORT_EVERY: usize = 1024;

/// A discrete state with a zone.
pub(super) struct Node {
    pub state: u32,
    /// The node from which it was found, or `None` at the start.
    pub parent: Option<u32>,
    /// The rule that led here, or the index of the start location.
    pub rule: u32,
    pub zone: Zone,
    /// Its part of [`Search::covers`], once it is explored.
    pub covers: Range<u32>,
}

#[derive(Clone, Copy)]
pub(super) enum Zone {
    /// It is in this slot of the store.
    Stored(u32),
    /// This younger node contains it.
    Inside(u32),
}

pub(super) struct Search<'g, 'm, C> {
    pub graph: &'g mut Graph<'m>,
    pub shape: Shape,
    pub nodes: Vec<Node>,
    /// The node that contains each non-empty successor of each explored node.
    pub covers: Vec<u32>,
    /// The node that contains each start.
    pub roots: Vec<u32>,
    pub store: Store<C>,
    waiting: Queue,
    replaced: Vec<u32>,
    ceilings: Ceilings<C>,
    /// How often the search has been repeated with less widening.
    retries: u32,
    /// The largest constant that the cells can take.
    limit: i64,
    /// Whether some start breaks its invariant.
    has_blocked_start: bool,
    marks: HashSet<Mark>,
    /// Nodes at targets, each with a mark that the earlier ones lack.
    ends: Vec<u32>,
}

impl<'g, 'm, C: Cell> Search<'g, 'm, C> {
    pub fn new(graph: &'g mut Graph<'m>, retries: u32) -> Self {
        let shape = Shape::new(graph.automaton.clocks());
        Search {
            graph,
            shape,
            nodes: Vec::new(),
            covers: Vec::new(),
            roots: Vec::new(),
            store: Store::new(shape.blocks()),
            waiting: Queue::default(),
            replaced: Vec::new(),
            ceilings: shape.ceilings(),
            retries,
            limit: shape.limit::<C>(),
            has_blocked_start: false,
            marks: HashSet::new(),
            ends: Vec::new(),
        }
    }

    /// Explores until the nodes are closed or, for a verdict, one is at a target. Returns nodes at
    /// targets that have all the marks of such nodes.
    pub fn run(&mut self, options: &Options) -> Result<Vec<u32>, Stop> {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            #[allow(unsafe_code)]
            // SAFETY: the processor has the one feature that the function is compiled for.
            return unsafe { self.explore_with_avx2(options) };
        }
        self.explore(options)
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn explore_with_avx2(&mut self, options: &Options) -> Result<Vec<u32>, Stop> {
        self.explore(options)
    }

    fn is_settled(&self) -> bool {
        self.graph.goal == Goal::Verdict && !self.ends.is_empty()
    }

    #[inline(always)]
    fn explore(&mut self, options: &Options) -> Result<Vec<u32>, Stop> {
        let shape = self.shape;
        for (index, location) in (0..).zip(&self.graph.question.from) {
            let state = self.graph.locations.intern(location);
            let root = self.cover_start(state, index)?;
            self.roots.push(root);
        }
        let (mut source, mut zone) = (shape.zero(), shape.zero());
        'search: while let Some(id) = self.waiting.pop() {
            if self.waiting.popped % REPORT_EVERY == 1 {
                self.report(options)?;
            }
            let Node { state, zone: Zone::Stored(slot), .. } = self.nodes[id as usize] else {
                continue;
            };
            let (State { stay, moves, .. }, first) = (self.graph.state(state)?, self.covers.len());
            source.copy_from_slice(self.store.zone(slot));
            if !shape.apply(&mut source, self.graph.actions.get(stay)) {
                continue;
            }
            for (rule, index) in (0..).zip(moves) {
                if self.is_settled() {
                    break 'search;
                }
                let next = self.graph.moves[index as usize];
                zone.copy_from_slice(&source);
                if shape.apply(&mut zone, self.graph.actions.get(next.actions)) {
                    let cover = self.cover(&mut zone, next.target, Some(id), rule)?;
                    self.covers.push(cover);
                }
            }
            self.nodes[id as usize].covers = first as u32..self.covers.len() as u32;
        }
        Ok(std::mem::take(&mut self.ends))
    }

    fn report(&self, options: &Options) -> Result<(), Error> {
        if self.covers.len() > u32::MAX as usize / 2 {
            return Err(Error::Limit(format!("the search has {} transitions", self.covers.len())));
        }
        options.report("zone search", self.nodes.len(), "zones")
    }

    #[inline(never)]
    fn cover_start(&mut self, state: u32, index: u32) -> Result<u32, Stop> {
        self.cover(&mut self.shape.zero(), state, None, index)
    }

    /// A node of `state` that contains `zone`, which is widened if the node is new.
    #[inline(always)]
    fn cover(
        &mut self,
        zone: &mut [Block<C>],
        state: u32,
        parent: Option<u32>,
        rule: u32,
    ) -> Result<u32, Stop> {
        let known = self.store.has(state);
        if known && let Some(node) = self.store.find(state, zone) {
            return Ok(node);
        }
        let admitted = self.widen(zone, state)?;
        if !admitted && parent.is_some() {
            return Err(Stop::Unsuited);
        }
        let (id, mut rank) = (self.nodes.len() as u32, 1 + tightness(zone));
        let slot = self.store.insert(state, id, zone, &mut self.replaced);
        for old in self.replaced.drain(..) {
            self.nodes[old as usize].zone = Zone::Inside(id);
            rank = if self.waiting.remove(old) { rank } else { 0 };
        }
        self.nodes.push(Node { state, parent, rule, zone: Zone::Stored(slot), covers: 0..0 });
        self.waiting.push(rank);
        if admitted && (!known || self.has_blocked_start) {
            self.note_end(state, id)?;
        }
        self.has_blocked_start |= !admitted;
        Ok(id)
    }

    /// Lets time pass if the state allows it, and extrapolates. Does nothing and returns `false`
    /// unless the whole zone satisfies the state's invariant.
    #[inline(always)]
    fn widen(&mut self, zone: &mut [Block<C>], state: u32) -> Result<bool, Stop> {
        let (State { stay, bounds, .. }, shape) = (self.graph.state(state)?, self.shape);
        if self.graph.largest > self.limit {
            return Err(Stop::Narrow);
        }
        for action in self.graph.actions.get(stay) {
            match *action {
                Action::Bound(u, v, bound) if shape.implies(zone, u, v, bound) => {}
                Action::Bound(..) => return Ok(false),
                Action::Reset(_) => return Err(Stop::Unsuited),
                Action::Elapse => {
                    shape.elapse(zone);
                    break;
                }
            }
        }
        let (lower, upper) = self.graph.bounds.get(bounds).split_at(shape.size - 1);
        for (x, (&lower, &upper)) in (1..).zip(lower.iter().zip(upper)) {
            let [lower, upper] = match lower.max(upper) {
                most @ 0.. if self.retries > 0 => {
                    [most.saturating_add(1).saturating_mul(1 << (2 * self.retries - 1)); 2]
                }
                _ => [lower, upper],
            };
            // No guard that the search has met has a constant above the limit.
            self.ceilings.set(x, lower.min(self.limit), upper.min(self.limit));
        }
        // A diagonal guard that the zone fails must still fail after extrapolation.
        let is_live = |x: u16| lower[usize::from(x) - 1] >= 0 || upper[usize::from(x) - 1] >= 0;
        let mut kept = Vec::new();
        for &(u, v, bound) in &self.graph.diagonals {
            if is_live(u) && is_live(v) && shape.implies(zone, u, v, bound) {
                kept.push(Action::Bound(u, v, bound));
            }
        }
        shape.extrapolate(zone, &mut self.ceilings);
        Ok(shape.apply(zone, &kept))
    }

    /// Records a node at a target if it is the first, or has a new mark.
    fn note_end(&mut self, state: u32, id: u32) -> Result<(), Stop> {
        let settled = self.is_settled();
        if let Some(marks) = self.graph.target_marks(state)?.filter(|_| !settled) {
            let before = self.marks.len();
            self.marks.extend(marks);
            if self.ends.is_empty() || self.marks.len() > before {
                self.ends.push(id);
            }
        }
        Ok(())
    }
}
