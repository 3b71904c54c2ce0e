//! What closed and derived nodes share: points, relations, frames and eliminations.

use super::document::{Id, Kind, Piece, Section, Step};
use super::stamps::{Stamps, all};
use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;
use tpda_certs::Certified;
use tpda_kernel::calculus::{Calculus, Emit, Origin, Relation, Site};
use tpda_kernel::proof::{Domain, FrameId, Node, NodeId, Place, Point, Summaries, Summary};
use tpda_kernel::{Constraint, Error, Op, Result, Rules, dbm::Dbm};
use tpda_syntax::{Model, print};

/// The kinds of step that one list of nodes has.
#[derive(Clone, Copy)]
pub struct Kinds {
    pub node: Kind,
    pub frame: Kind,
    pub elimination: Kind,
}

/// A list of nodes that the kernel has accepted, so its indices are in range.
pub struct Nodes<'a> {
    pub model: &'a Model,
    pub data: &'a Summaries,
    pub calculus: Calculus<'a>,
    pub stamps: Stamps<'a>,
    pub kinds: Kinds,
    certified: &'a Certified<'a>,
    eliminations: HashMap<(&'a Constraint, Option<&'a Constraint>), usize>,
}

const ELIMINATIONS: &str = "Each removes the stack clocks from the constraints of a push and a pop. \
    Some values of the stack clocks satisfy both exactly when one of the cases holds, where the \
    entry is the moment of the push. The kernel computes the cases again.";

const FRAMES: &str = "A frame is the part of a run between a push and its pop. It may be entered in \
    the states that satisfy its precondition.";

impl<'a> Nodes<'a> {
    pub fn new(
        certified: &'a Certified<'a>,
        data: &'a Summaries,
        kinds: Kinds,
    ) -> Result<Rc<Self>> {
        let model = certified.model();
        let calculus =
            Calculus::new(model.automaton(), certified.theorem().question(), data.domain)?;
        let (stamps, eliminations) = (Stamps::new(model.clocks(), data.domain), HashMap::new());
        let mut nodes = Nodes { model, data, calculus, stamps, kinds, certified, eliminations };
        for (index, elimination) in data.eliminations.iter().enumerate() {
            let push = nodes.site(elimination.push)?.constraint;
            let pop =
                elimination.pop.map(|pop| nodes.site(pop)).transpose()?.map(|pop| pop.constraint);
            nodes.calculus.eliminate(push, pop)?;
            nodes.eliminations.insert((push, pop), index);
        }
        Ok(Rc::new(nodes))
    }

    pub fn node(&self, id: NodeId) -> &'a Node {
        &self.data.nodes[id.0 as usize]
    }

    pub fn premise(&self, id: NodeId) -> Piece {
        Piece::Premise(self.kinds.node.id(id.0))
    }

    fn load(&self, point: Point) -> Result<(&'a [u8], Rules<'a>)> {
        let location =
            self.data.locations.get(point.location.0).ok_or(Error::Malformed("location"))?;
        let mut rules = Rules::default();
        rules.load(self.model.automaton(), location).map(|()| (location, rules))
    }

    pub fn site(&self, point: Point) -> Result<Site<'a>> {
        let (location, rules) = self.load(point)?;
        Site::new(location, &rules, point.place)
    }

    /// The constraint of the push that opens a frame.
    fn opener(&self, frame: Option<FrameId>) -> Result<Option<&'a Constraint>> {
        let site = frame.map(|frame| self.site(self.data.frames[frame.0 as usize].push));
        Ok(site.transpose()?.map(|site| site.constraint))
    }

    pub fn relation(&self, summary: Summary) -> Result<Relation> {
        let size = self.calculus.size();
        let rows = self.data.matrices[summary.matrix.0 as usize * size..][..size].iter();
        let cells = rows.flat_map(|&row| &self.data.rows[row as usize * size..][..size]);
        let zone = Dbm::close(size, cells.copied().collect())?.ok_or(Error::Malformed("matrix"))?;
        Ok(Relation { zone, leads: self.data.leads[summary.leads.0 as usize].clone() })
    }

    /// The steps from a node that begin no rule, or one of `begin` (by default, any).
    pub fn steps(&self, node: &Node, begin: Option<Range<u32>>, emit: Emit) -> Result<()> {
        let ((location, rules), mut marks) = (self.load(node.point)?, Vec::new());
        self.model.automaton().marks(location, &mut marks)?;
        let origin = Origin {
            location,
            rules: &rules,
            begin: begin.unwrap_or(0..rules.count()),
            is_target: self.certified.theorem().question().is_target(&marks),
            place: node.point.place,
            push: self.opener(node.frame)?,
        };
        self.calculus.steps(&origin, self.relation(node.summary)?, emit)
    }

    /// The user's name for the rule at `index` among those of a point's location.
    fn rule(&self, point: Point, index: u32) -> Result<String> {
        let (_, rules) = self.load(point)?;
        let ids = rules.get(index)?.ids.iter();
        Ok(Vec::from_iter(ids.map(|id| self.model.rules()[id.0 as usize].as_str())).join("+"))
    }

    fn point(&self, point: Point) -> Result<String> {
        let location = self.model.describe(self.load(point)?.0);
        let symbol = || self.site(point).map(|site| &self.model.symbols()[site.symbol.0 as usize]);
        let (what, rule) = match point.place {
            Place::Location => return Ok(format!("at {location}")),
            Place::Ticking(None, _) => return Ok(format!("in a delay at {location}")),
            Place::Ticking(Some(rule), _) => ("in a delay of".to_owned(), rule),
            Place::Before(rule, done) => (format!("after operation {done} of"), rule),
            Place::Push(rule, _) => (format!("at the push of {} in", symbol()?), rule),
            Place::Pop(rule, _) => (format!("at the pop of {} in", symbol()?), rule),
        };
        Ok(format!("{what} rule {} from {location}", self.rule(point, rule)?))
    }

    /// Adds the lines of a relation, with the leads between the first `stamps` timestamps.
    pub fn describe(&self, step: &mut Step, relation: &Relation, stamps: usize) -> Result<()> {
        let label = if self.data.domain == Domain::Fractional { "CDR" } else { "relation" };
        step.say(label, all(self.stamps.matrix(&relation.zone)));
        step.say("leads", self.stamps.leads(&relation.leads, stamps)?.join(" && "));
        step.say("reset", self.stamps.resets(&relation.leads));
        Ok(())
    }

    /// The number of current timestamps.
    pub fn width(&self) -> usize {
        self.model.clocks().len() + 1
    }

    /// A node, without its justification.
    pub fn statement(&self, id: NodeId) -> Result<Step> {
        let node = self.node(id);
        let mut step = Step::new(self.point(node.point)?);
        let frame = node.frame.map(|frame| Piece::Mention(self.kinds.frame.id(frame.0)));
        step.add("frame", [frame.unwrap_or("top".into())]);
        self.describe(&mut step, &self.relation(node.summary)?, 2 * self.width())?;
        Ok(step)
    }

    /// Step, Pop or Abandon from one node to another, which begins `rule` if there is one.
    pub fn step(&self, from: NodeId, to: NodeId, rule: Option<u32>) -> Result<Vec<Piece>> {
        let (premise, head) = (self.node(from), self.node(to));
        let (name, constraints) = match (premise.point.place, head.point.place) {
            (Place::Push(..), _) => ("Abandon", Some((self.site(premise.point)?.constraint, None))),
            (_, Place::Pop(..)) => {
                let pop = self.site(head.point)?.constraint;
                ("Pop", self.opener(head.frame)?.map(|push| (push, Some(pop))))
            }
            (_, Place::Ticking(..)) => ("Step, ending in a tick,", None),
            _ => ("Step", None),
        };
        let mut pieces = vec![format!("{name} from ").into(), self.premise(from)];
        if let Some(rule) = rule {
            pieces.push(format!(" with rule {}", self.rule(premise.point, rule)?).into());
        }
        if let Some(&index) = constraints.and_then(|key| self.eliminations.get(&key)) {
            pieces.extend([", using ".into(), Piece::Premise(self.kinds.elimination.id(index))]);
        }
        Ok(pieces)
    }

    pub fn composition(&self, caller: NodeId, callee: NodeId) -> Vec<Piece> {
        let (caller, callee) = (self.premise(caller), self.premise(callee));
        vec!["Return: the composition of caller ".into(), caller, " and callee ".into(), callee]
    }

    pub fn frame_id(&self, node: NodeId) -> Option<Id> {
        self.node(node).frame.map(|frame| self.kinds.frame.id(frame.0))
    }

    /// The push or pop at a point, as the user would write it.
    fn operation(&self, point: Point) -> Result<String> {
        let Site { symbol, constraint, .. } = self.site(point)?;
        let op = if matches!(point.place, Place::Push(..)) { Op::Push } else { Op::Pop };
        Ok(print::op(&op(symbol, constraint), self.model.vocabulary()))
    }

    fn elimination(&self, index: usize) -> Result<Step> {
        let elimination = &self.data.eliminations[index];
        let mut step = Step::new(match self.model.stack_clocks() {
            [] => "the stack constraints, which have no stack clock".to_owned(),
            clocks => format!("eliminates {}", clocks.join(", ")),
        });
        step.say("push", self.operation(elimination.push)?);
        let pop = elimination.pop.map(|pop| self.operation(pop)).transpose()?;
        step.say("pop", pop.unwrap_or("none: the symbol stays on the stack".to_owned()));
        for case in &elimination.cases {
            step.say(
                "case",
                all(case.iter().map(|&literal| self.stamps.literal(literal)).collect()),
            );
        }
        step.say("case", if elimination.cases.is_empty() { "false" } else { "" });
        Ok(step)
    }

    fn frame(&self, index: usize) -> Result<Step> {
        let frame = &self.data.frames[index];
        let mut step = Step::new(format!("entered {}", self.point(frame.push)?));
        step.say("push", self.operation(frame.push)?);
        let identity = self.calculus.identity(&self.relation(frame.precondition)?)?;
        let (width, size) = (self.width(), identity.zone.size());
        // Only the current timestamps count, and in a CDR the constant 0.
        let kept = |u: usize| u < width || u == 2 * width;
        let mut cells = identity.zone.cells().to_vec();
        for (at, cell) in cells.iter_mut().enumerate() {
            let (u, v) = (at / size, at % size);
            if u != v && !(kept(u) && kept(v)) {
                *cell = tpda_kernel::dbm::Bound::NONE;
            }
        }
        let zone = Dbm::close(size, cells)?.ok_or(Error::Malformed("matrix"))?;
        let mut parts = self.stamps.matrix(&zone);
        parts.extend(self.stamps.leads(&identity.leads, width)?);
        step.say("requires", all(parts));
        Ok(step)
    }

    /// The eliminations and the frames, with these titles.
    pub fn tables(self: &Rc<Self>, titles: [&'static str; 2]) -> [Section<'a>; 2] {
        let (first, second, Kinds { frame, elimination, .. }) =
            (self.clone(), self.clone(), self.kinds);
        let counts = [self.data.eliminations.len(), self.data.frames.len()];
        [
            Section::new(elimination, (titles[0], ELIMINATIONS), counts[0], move |i| {
                first.elimination(i)
            }),
            Section::new(frame, (titles[1], FRAMES), counts[1], move |i| second.frame(i)),
        ]
    }
}
