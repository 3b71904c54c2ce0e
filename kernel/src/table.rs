//! Checked access to the tables of a proof, shared by the three properties.

use crate::calculus::{Calculus, Emit, Origin, Relation, Site};
use crate::dbm::{Bound, Dbm};
use crate::error::{Error, Result, item, require, well_formed};
use crate::lead::Leads;
use crate::proof::*;
use crate::{Automaton, Mark, Question, Rules};
use alloc::vec::Vec;
use core::ops::Range;

/// The rules and marks of the location that was visited last.
#[derive(Default)]
pub(crate) struct Cursor<'m> {
    at: Option<LocationId>,
    pub rules: Rules<'m>,
    pub marks: Vec<Mark>,
}

/// [`Summaries`] whose tables are well formed, and whose eliminations are right.
pub(crate) struct Table<'m> {
    pub calculus: Calculus<'m>,
    pub data: &'m Summaries,
    /// For each frame, its push and the identity on its precondition.
    frames: Vec<(Site<'m>, Relation)>,
}

impl<'m> Table<'m> {
    pub fn new(
        automaton: &'m dyn Automaton,
        question: &'m Question,
        data: &'m Summaries,
    ) -> Result<Self> {
        let calculus = Calculus::new(automaton, question, data.domain)?;
        let (size, stamps) = (calculus.size(), calculus.stamps());
        well_formed(
            data.matrices.iter().all(|&row| (row as usize) < data.rows.len() / size),
            "row",
        )?;
        well_formed(data.nodes.len() < u32::MAX as usize, "list of nodes")?;
        for leads in &data.leads {
            well_formed(
                leads.pairs.len() == stamps * stamps.saturating_sub(1) / 2,
                "list of leads",
            )?;
            leads.pairs.iter().try_for_each(|lead| lead.validate())?;
        }
        let mut table = Table { calculus, data, frames: Vec::new() };
        let cursor = &mut Cursor::default();
        for Elimination { push, pop, cases } in &data.eliminations {
            let push = table.site(cursor, *push)?.constraint;
            let pop = pop.map(|pop| table.site(cursor, pop)).transpose()?;
            let computed = table.calculus.eliminate(push, pop.map(|pop| pop.constraint))?;
            require(computed == *cases, "an elimination's cases are not the computed ones")?;
        }
        for frame in &data.frames {
            let identity = table.calculus.identity(&table.relation(frame.precondition)?)?;
            table.frames.push((table.site(cursor, frame.push)?, identity));
        }
        Ok(table)
    }

    /// Exact statements need every entry timestamp.
    pub fn require_entries(&self) -> Result<()> {
        require(self.calculus.entries == self.calculus.width, "entry timestamps are dropped")
    }

    pub fn node(&self, id: NodeId) -> Result<&'m Node> {
        item(&self.data.nodes, id.0, "node index")
    }

    pub fn leads(&self, id: LeadsId) -> Result<&'m Leads> {
        item(&self.data.leads, id.0, "leads index")
    }

    fn location(&self, id: LocationId) -> Result<&'m [u8]> {
        self.data.locations.get(id.0).ok_or(Error::Malformed("location index"))
    }

    /// The rows of a matrix as it is written, which need not be closed.
    pub fn rows(&self, id: MatrixId) -> Result<impl Iterator<Item = &'m [Bound]> + use<'m>> {
        let (size, data) = (self.calculus.size(), self.data);
        let rows = data.matrices.chunks_exact(size).nth(id.0 as usize);
        let rows = rows.ok_or(Error::Malformed("matrix index"))?;
        Ok(rows.iter().map(move |&row| &data.rows[row as usize * size..][..size]))
    }

    pub fn relation(&self, summary: Summary) -> Result<Relation> {
        let (rows, size) = (self.rows(summary.matrix)?, self.calculus.size());
        let mut cells = Vec::with_capacity(size * size);
        rows.for_each(|row| cells.extend_from_slice(row));
        let zone = Dbm::close(size, cells)?.ok_or(Error::Unsound("a relation is empty"))?;
        Ok(Relation { zone, leads: self.leads(summary.leads)?.clone() })
    }

    fn visit(&self, cursor: &mut Cursor<'m>, id: LocationId) -> Result<&'m [u8]> {
        let location = self.location(id)?;
        if cursor.at.take() != Some(id) {
            cursor.rules.load(self.calculus.automaton, location)?;
            cursor.marks.clear();
            self.calculus.automaton.marks(location, &mut cursor.marks)?;
        }
        cursor.at = Some(id);
        Ok(location)
    }

    pub fn site(&self, cursor: &mut Cursor<'m>, point: Point) -> Result<Site<'m>> {
        Site::new(self.visit(cursor, point.location)?, &cursor.rules, point.place)
    }

    /// A frame's push, and the identity on its precondition.
    pub fn frame(&self, id: Option<FrameId>) -> Result<&(Site<'m>, Relation)> {
        let id = id.ok_or(Error::Unsound("the top frame is not a callee"))?;
        item(&self.frames, id.0, "frame index")
    }

    /// The steps from a node that begin no rule, or one of `begin` (by default, any).
    pub fn steps(
        &self,
        cursor: &mut Cursor<'m>,
        node: &Node,
        begin: Option<Range<u32>>,
        emit: Emit,
    ) -> Result<()> {
        let origin = Origin {
            location: self.visit(cursor, node.point.location)?,
            rules: &cursor.rules,
            begin: begin.unwrap_or(0..cursor.rules.count()),
            is_target: self.calculus.question.is_target(&cursor.marks),
            place: node.point.place,
            push: node.frame.map(|id| self.frame(Some(id))).transpose()?.map(|f| f.0.constraint),
        };
        self.calculus.steps(&origin, self.relation(node.summary)?, emit)
    }

    /// Fails unless the node is in this frame, at this location and place.
    pub fn require_at(
        &self,
        node: &Node,
        frame: Option<FrameId>,
        at: (&[u8], Place),
    ) -> Result<()> {
        require(node.frame == frame, "the node is in another frame")?;
        let here = (self.location(node.point.location)?, node.point.place);
        require(here == at, "the node is at another point")
    }

    /// Fails unless a `caller` at this `push` may enter the frame: it begins at the push's next
    /// point under the same constraint, and its precondition contains the caller's state.
    pub fn require_entry(
        &self,
        push: &Site,
        caller: &Relation,
        frame: Option<FrameId>,
    ) -> Result<()> {
        let (opener, identity) = self.frame(frame)?;
        require(opener.next == push.next, "the frame does not begin after the push")?;
        require(opener.constraint == push.constraint, "the frame has another push constraint")?;
        let state = self.calculus.identity(caller)?;
        state.zone.inside(identity.zone.cells().chunks_exact(identity.zone.size()))?;
        state.leads.weaken_to(&identity.leads)
    }
}
