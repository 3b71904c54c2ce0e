//! The control graph of an automaton, explored on demand and shared by all searches.

use crate::intern::Interner;
use std::rc::Rc;
use tpda_kernel::calculus::Site;
use tpda_kernel::proof::{LocationId, Place, Point};
use tpda_kernel::{Automaton, Constraint, Mark, Op, Question, Result, Rules, Symbol};

/// What the automaton says of one location.
pub(crate) struct View<'m> {
    pub location: Vec<u8>,
    pub rules: Rules<'m>,
    pub marks: Vec<Mark>,
    pub is_target: bool,
}

impl<'m> View<'m> {
    /// The operations of a rule, or without one those of `stay`.
    pub fn ops(&self, rule: Option<u32>) -> Result<&[Op<&'m Constraint>]> {
        rule.map_or(Ok(&self.rules.stay), |rule| self.rules.get(rule).map(|rule| rule.ops))
    }
}

/// A push or a pop, and the point that follows it.
#[derive(Clone, Copy)]
pub(crate) struct StackOp<'m> {
    pub symbol: Symbol,
    pub constraint: &'m Constraint,
    pub next: Point,
}

/// The first point of a frame together with its push constraint. Pushes that agree on both share
/// their frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Opening(u32);

pub(crate) struct Control<'m> {
    pub automaton: &'m dyn Automaton,
    pub question: &'m Question,
    locations: Interner<Vec<u8>>,
    views: Vec<Option<Rc<View<'m>>>>,
    openings: Interner<(Point, &'m Constraint)>,
}

impl<'m> Control<'m> {
    pub fn new(automaton: &'m dyn Automaton, question: &'m Question) -> Control<'m> {
        let (locations, openings) = Default::default();
        Control { automaton, question, locations, views: Vec::new(), openings }
    }

    pub fn point(&mut self, location: &[u8], place: Place) -> Point {
        Point { location: LocationId(self.locations.intern(location)), place }
    }

    /// The points at which runs begin.
    pub fn starts(&mut self) -> Vec<Point> {
        self.question.from.iter().map(|from| self.point(from, Place::Location)).collect()
    }

    pub fn location(&self, id: LocationId) -> &[u8] {
        self.locations.get(id.0)
    }

    /// The number of locations met so far.
    pub fn known(&self) -> usize {
        self.locations.len()
    }

    pub fn view(&mut self, id: LocationId) -> Result<Rc<View<'m>>> {
        self.views.resize(self.known(), None);
        if let Some(view) = &self.views[id.0 as usize] {
            return Ok(view.clone());
        }
        let (location, mut rules, mut marks) =
            (self.location(id).to_vec(), Rules::default(), Vec::new());
        rules.load(self.automaton, &location)?;
        self.automaton.marks(&location, &mut marks)?;
        let is_target = self.question.is_target(&marks);
        let view = Rc::new(View { location, rules, marks, is_target });
        Ok(self.views[id.0 as usize].insert(view).clone())
    }

    pub fn stack_op(&mut self, point: Point) -> Result<StackOp<'m>> {
        let view = self.view(point.location)?;
        let Site { symbol, constraint, next, .. } =
            Site::new(&view.location, &view.rules, point.place)?;
        Ok(StackOp { symbol, constraint, next: self.point(&next.0, next.1) })
    }

    pub fn opening(&mut self, push: &StackOp<'m>) -> Opening {
        Opening(self.openings.intern(&(push.next, push.constraint)))
    }

    /// The first point and the push constraint of an opening.
    pub fn opened(&self, opening: Opening) -> (Point, &'m Constraint) {
        *self.openings.get(opening.0)
    }
}

/// The rule (or `stay`) that a place lies in, and the index of the operation at which it stands.
pub(crate) fn position(place: Place) -> (Option<u32>, u32) {
    match place {
        Place::Location => (None, 0),
        Place::Ticking(rule, index) => (rule, index),
        Place::Before(rule, index) | Place::Push(rule, index) | Place::Pop(rule, index) => {
            (Some(rule), index)
        }
    }
}
