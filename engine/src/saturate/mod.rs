//! Saturation: applies the kernel's rules until every result lies in a node.
//!
//! One worklist serves every method. A [`Space`] decides how results are stored: exactly, widened,
//! or as CDRs with capped leads.

mod export;
mod space;
mod untimed;

pub(crate) use export::premises;
pub(crate) use space::{Context, Seed, Space};
pub(crate) use untimed::untimed_grammar;

use crate::control::{Control, Opening};
use hashbrown::HashMap;
use std::ops::Range;
use tpda_kernel::calculus::{Calculus, Origin, Relation, Step};
use tpda_kernel::dbm::Dbm;
use tpda_kernel::proof::{
    Elimination, Frame, FrameId, LeadsId, MatrixId, Node, NodeId, Place, Point, Reason, StartClass,
    Summary,
};
use tpda_kernel::{Error, Result, Symbol};

/// When a result needs no node of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sharing {
    /// When a node equals it. The rule instances are then a grammar.
    Equal,
    /// When a node contains it.
    Inside,
}

struct Record {
    node: Node,
    reason: Reason,
    /// A later node that contains this one, or else this one: then it is *live*.
    cover: NodeId,
    /// The previous live node with the same key.
    sibling: Option<NodeId>,
    /// The heads of its steps and of Enter, in [`Saturation::heads`].
    heads: Range<usize>,
}

/// A frame, point and leads, and under [`Sharing::Equal`] a matrix.
type Key = (Option<FrameId>, Point, LeadsId, Option<MatrixId>);

/// The expanded nodes that Return pairs, each callee with the point that follows its pop.
#[derive(Default)]
struct Meeting {
    callers: Vec<NodeId>,
    callees: Vec<(NodeId, Point)>,
}

/// What [`Saturation::steps`] found.
#[derive(Default)]
pub(crate) struct Successors {
    /// The node of each result, and the rule that its step began.
    pub heads: Vec<(NodeId, Option<u32>)>,
    /// The results of End.
    pub ends: Vec<Dbm>,
}

pub(crate) struct Saturation<'m> {
    calculus: Calculus<'m>,
    space: Box<dyn Space<'m> + 'm>,
    sharing: Sharing,
    records: Vec<Record>,
    /// The latest live node of each key.
    index: HashMap<Key, NodeId>,
    /// The number of nodes that were expanded or skipped. The rest are the queue.
    done: usize,
    heads: Vec<NodeId>,
    starts: Vec<StartClass>,
    frames: Vec<(Frame, Opening, NodeId)>,
    frame_index: HashMap<(Opening, Summary), FrameId>,
    meetings: HashMap<(FrameId, Symbol), Meeting>,
    /// The caller, callee and head of each Return.
    returns: Vec<[NodeId; 3]>,
    eliminations: Vec<Elimination>,
    /// The results of End so far, each with its node.
    pub ends: Vec<(NodeId, Dbm)>,
    /// The effort so far, in rule instances. It replaces the clock, so that runs repeat exactly.
    pub work: u64,
}

/// So many comparisons of matrices cost about as much as one rule instance.
const COMPARISONS_PER_INSTANCE: u64 = 32;

impl<'m> Saturation<'m> {
    /// Applies Start.
    pub fn new(
        control: &mut Control<'m>,
        mut space: Box<dyn Space<'m> + 'm>,
        sharing: Sharing,
    ) -> Result<Self> {
        let seeds = space.seeds();
        let mut this = Saturation {
            calculus: Calculus::new(control.automaton, control.question, space.domain())?,
            space,
            sharing,
            records: Vec::new(),
            index: HashMap::new(),
            done: 0,
            heads: Vec::new(),
            starts: Vec::new(),
            frames: Vec::new(),
            frame_index: HashMap::new(),
            meetings: HashMap::new(),
            returns: Vec::new(),
            eliminations: Vec::new(),
            ends: Vec::new(),
            work: 0,
        };
        for (mut class, floors) in seeds {
            let results = this.calculus.start(this.space.leads(class.kept))?;
            for (from, point) in (0..).zip(control.starts()) {
                for Relation { zone, leads } in &results {
                    let summary = this.space.store(control, (None, point), zone, leads)?;
                    let reason = Reason::Start(from, class.kept, floors.clone());
                    class.covers.push(this.insert(Node { frame: None, point, summary }, reason));
                }
            }
            this.starts.push(class);
        }
        Ok(this)
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        self.records.len()
    }

    /// The work for each frame and point reached. It stays small while the search covers new ground.
    pub fn crowding(&self) -> u64 {
        self.work / self.index.len().max(1) as u64
    }

    pub fn node(&self, id: NodeId) -> Node {
        self.records[id.0 as usize].node
    }

    pub fn reason(&self, id: NodeId) -> &Reason {
        &self.records[id.0 as usize].reason
    }

    /// The nodes that Start gave.
    pub fn roots(&self) -> impl Iterator<Item = NodeId> {
        self.starts.iter().flat_map(|class| class.covers.iter().copied())
    }

    /// A push that opens the frame.
    pub fn push_of(&self, frame: FrameId) -> Point {
        self.frames[frame.0 as usize].0.push
    }

    /// Whether no other node contains this one.
    pub fn is_live(&self, id: NodeId) -> bool {
        self.records[id.0 as usize].cover == id
    }

    fn opening_of(&self, frame: Option<FrameId>) -> Option<Opening> {
        frame.map(|frame| self.frames[frame.0 as usize].1)
    }

    fn relation(&self, summary: Summary) -> Relation {
        let (zone, leads) = (self.space.zone(summary.matrix), self.space.leads(summary.leads));
        Relation { zone: zone.clone(), leads: leads.clone() }
    }

    /// A node that covers `node`: an old one if possible, and otherwise a new one.
    fn insert(&mut self, node: Node, reason: Reason) -> NodeId {
        self.work += 1;
        let matrix = (self.sharing == Sharing::Equal).then_some(node.summary.matrix);
        let id = NodeId(self.records.len() as u32);
        let latest =
            self.index.entry((node.frame, node.point, node.summary.leads, matrix)).or_insert(id);
        let (zone, mut compared) = (self.space.zone(node.summary.matrix), 0);
        let (mut next, mut kept) = (Some(*latest).filter(|&latest| latest != id), None::<NodeId>);
        let mut sibling = next;
        // Live siblings are an antichain, so none has been dropped by the time one covers `node`.
        while let Some(old) = next {
            let record = &mut self.records[old.0 as usize];
            let other = self.space.zone(record.node.summary.matrix);
            if record.node.summary == node.summary || zone.within(other) {
                self.work += compared / COMPARISONS_PER_INSTANCE;
                return old;
            }
            (next, compared) = (record.sibling, compared + 2);
            if other.within(zone) {
                record.cover = id;
                *kept.map_or(&mut sibling, |kept| &mut self.records[kept.0 as usize].sibling) =
                    next;
            } else {
                kept = Some(old);
            }
        }
        *latest = id;
        self.work += compared / COMPARISONS_PER_INSTANCE;
        self.records.push(Record { node, reason, cover: id, sibling, heads: 0..0 });
        id
    }

    /// Applies Step, Pop, Abandon and End to a node. By default it may begin any rule.
    pub fn steps(
        &mut self,
        control: &mut Control<'m>,
        id: NodeId,
        begin: Option<Range<u32>>,
    ) -> Result<Successors> {
        let node = self.node(id);
        let (view, opening) = (control.view(node.point.location)?, self.opening_of(node.frame));
        let origin = Origin {
            location: &view.location,
            rules: &view.rules,
            begin: begin.unwrap_or(0..view.rules.count()),
            is_target: view.is_target,
            place: node.point.place,
            push: opening.map(|opening| control.opened(opening).1),
        };
        loop {
            let (relation, mut results, mut ends) =
                (self.relation(node.summary), Vec::new(), Vec::new());
            let outcome = self.calculus.steps(&origin, relation, &mut |step: Step| {
                let Some((location, place)) = step.to else {
                    ends.push(step.zone.clone());
                    return Ok(());
                };
                let point = control.point(location, place);
                let summary = self.space.store(control, (opening, point), step.zone, step.leads)?;
                results.push((Node { point, summary, ..node }, step.begun));
                Ok(())
            });
            if let Err(Error::MissingElimination(place)) = outcome {
                self.eliminate(control, node.frame, Point { place, ..node.point })?;
                continue;
            }
            outcome?;
            let insert = |(head, begun)| (self.insert(head, Reason::Step(id, begun)), begun);
            return Ok(Successors { heads: results.into_iter().map(insert).collect(), ends });
        }
    }

    /// Eliminates the stack clocks of a pop in a called frame, or of a push in the top frame.
    fn eliminate(
        &mut self,
        control: &mut Control<'m>,
        frame: Option<FrameId>,
        at: Point,
    ) -> Result<()> {
        let (push, pop) = frame.map_or((at, None), |frame| (self.push_of(frame), Some(at)));
        let second = pop.map(|pop| control.stack_op(pop)).transpose()?.map(|pop| pop.constraint);
        let first = control.stack_op(push)?.constraint;
        let cases = crate::splits::eliminate(&mut self.calculus, first, second)?;
        self.eliminations.push(Elimination { push, pop, cases });
        Ok(())
    }

    /// Applies Enter at a push, for a caller in this state. Returns the frame and its first node.
    pub fn enter(
        &mut self,
        control: &mut Control<'m>,
        push: Point,
        caller: Summary,
    ) -> Result<(FrameId, NodeId)> {
        let op = control.stack_op(push)?;
        let opening = control.opening(&op);
        let precondition = self.space.precondition(control, opening, caller)?;
        let fresh = FrameId(self.frames.len() as u32);
        let frame = *self.frame_index.entry((opening, precondition)).or_insert(fresh);
        if frame == fresh {
            let Relation { zone, leads } = self.calculus.identity(&self.relation(precondition))?;
            let summary = self.space.store(control, (Some(opening), op.next), &zone, &leads)?;
            let first =
                self.insert(Node { frame: Some(frame), point: op.next, summary }, Reason::Enter);
            self.frames.push((Frame { push, precondition }, opening, first));
        }
        Ok((frame, self.frames[frame.0 as usize].2))
    }

    /// Applies Return. `next` is the point that follows the callee's pop.
    pub fn compose(
        &mut self,
        control: &mut Control<'m>,
        caller: NodeId,
        callee: NodeId,
        next: Point,
    ) -> Result<Option<NodeId>> {
        let (outer, inner) = (self.node(caller), self.node(callee));
        let at = (self.opening_of(outer.frame), next);
        let Some(summary) = self.space.compose(control, at, outer.summary, inner.summary)? else {
            self.work += 1;
            return Ok(None);
        };
        let head =
            self.insert(Node { point: next, summary, ..outer }, Reason::Return(caller, callee));
        self.returns.push([caller, callee, head]);
        Ok(Some(head))
    }

    /// Expands the next node of the queue. Returns `false` if there is none: the nodes are closed.
    pub fn advance(&mut self, control: &mut Control<'m>) -> Result<bool> {
        while self.done < self.records.len() {
            let id = NodeId(self.done as u32);
            self.done += 1;
            if self.is_live(id) {
                return self.expand(control, id).map(|()| true);
            }
        }
        Ok(false)
    }

    /// Whether the node that was expanded last is in the top frame.
    pub fn is_in_top_frame(&self) -> bool {
        self.done.checked_sub(1).is_none_or(|last| self.records[last].node.frame.is_none())
    }

    fn expand(&mut self, control: &mut Control<'m>, id: NodeId) -> Result<()> {
        let (node, first) = (self.node(id), self.heads.len());
        self.work += 1;
        let moves = match node.point.place {
            Place::Push(..) => node.frame.is_none() && control.question.any_stack,
            place => !matches!(place, Place::Pop(..)),
        };
        if moves {
            let Successors { heads, ends } = self.steps(control, id, None)?;
            self.heads.extend(heads.iter().map(|head| head.0));
            self.ends.extend(ends.into_iter().map(|zone| (id, zone)));
        }
        match (node.point.place, node.frame) {
            (Place::Push(..), _) => {
                let (frame, entry) = self.enter(control, node.point, node.summary)?;
                self.heads.push(entry);
                let meeting = self.meeting(frame, control.stack_op(node.point)?.symbol);
                meeting.callers.push(id);
                for (callee, next) in meeting.callees.clone() {
                    self.compose(control, id, callee, next)?;
                }
            }
            (Place::Pop(..), Some(frame)) => {
                let pop = control.stack_op(node.point)?;
                let meeting = self.meeting(frame, pop.symbol);
                meeting.callees.push((id, pop.next));
                for caller in meeting.callers.clone() {
                    self.compose(control, caller, id, pop.next)?;
                }
            }
            _ => {}
        }
        self.records[id.0 as usize].heads = first..self.heads.len();
        Ok(())
    }

    /// The live callers and callees of a frame and symbol.
    fn meeting(&mut self, frame: FrameId, symbol: Symbol) -> &mut Meeting {
        let meeting = self.meetings.entry((frame, symbol)).or_default();
        if self.sharing == Sharing::Inside {
            let live = |id: NodeId| self.records[id.0 as usize].cover == id;
            meeting.callers.retain(|&id| live(id));
            meeting.callees.retain(|&(id, _)| live(id));
        }
        meeting
    }
}
