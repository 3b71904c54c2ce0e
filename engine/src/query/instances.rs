//! The rule instances behind the productions of a grammar, and behind the points of a zone.

use super::solver::Point;
use super::tree::{Tree, no_tree};
use crate::Error;
use hashbrown::HashMap;
use tpda_kernel::calculus::{Calculus, Emit, Origin, Site};
use tpda_kernel::dbm::{Bound, Dbm};
use tpda_kernel::formula::Variable;
use tpda_kernel::grammar::{Grammar, Item, Production};
use tpda_kernel::proof::{self, Closure, LeadsId, NodeId, Place, Reason, Summaries};
use tpda_kernel::{Automaton, Clock, Constraint, Question, Result as Checked, Rules, Theorem};

/// The rules of the kernel, applied again to the nodes of a proof that it has accepted.
pub(super) struct Instances<'t> {
    automaton: &'t dyn Automaton,
    question: &'t Question,
    summaries: &'t Summaries,
    calculus: Calculus<'t>,
}

impl<'t> Instances<'t> {
    pub fn new(theorem: &'t Theorem, summaries: &'t Summaries) -> Checked<Instances<'t>> {
        let (automaton, question) = (theorem.automaton(), theorem.question());
        let calculus = Calculus::new(automaton, question, summaries.domain)?;
        let mut instances = Instances { automaton, question, summaries, calculus };
        for elimination in &summaries.eliminations {
            let push = instances.constraint(elimination.push)?;
            let pop = elimination.pop.map(|pop| instances.constraint(pop)).transpose()?;
            instances.calculus.eliminate(push, pop)?;
        }
        Ok(instances)
    }

    fn node(&self, id: NodeId) -> proof::Node {
        self.summaries.nodes[id.0 as usize]
    }

    fn location(&self, point: proof::Point) -> &'t [u8] {
        self.summaries.locations.get(point.location.0).unwrap_or_default()
    }

    fn rules(&self, point: proof::Point) -> Checked<Rules<'t>> {
        let mut rules = Rules::default();
        rules.load(self.automaton, self.location(point)).map(|()| rules)
    }

    fn constraint(&self, point: proof::Point) -> Checked<&'t Constraint> {
        Ok(Site::new(self.location(point), &self.rules(point)?, point.place)?.constraint)
    }

    /// Every step from a node, in the order of its covers.
    fn steps(&self, id: NodeId, emit: Emit) -> Checked<()> {
        let node = self.node(id);
        let (location, rules, mut marks) =
            (self.location(node.point), &self.rules(node.point)?, Vec::new());
        self.automaton.marks(location, &mut marks)?;
        let opener = node.frame.map(|frame| self.summaries.frames[frame.0 as usize].push);
        let origin = Origin {
            location,
            rules,
            begin: 0..rules.count(),
            is_target: self.question.is_target(&marks),
            place: node.point.place,
            push: opener.map(|push| self.constraint(push)).transpose()?,
        };
        let relation = crate::stored::relation(&self.calculus, self.summaries, id)?;
        relation.map_or(Ok(()), |relation| self.calculus.steps(&origin, relation, emit))
    }

    /// A result of End on a dense node that contains the point.
    pub fn end_around(&self, id: NodeId, point: &Point) -> Checked<Option<Dbm>> {
        let clocks = || (0..self.automaton.clocks() as u32).map(Clock);
        let now = point.get(Variable::Elapsed);
        let current = clocks().map(|x| now - point.get(Variable::Post(x)));
        let entry = clocks().map(|x| -point.get(Variable::Pre(x)));
        let stamps = Vec::from_iter([now].into_iter().chain(current).chain([0]).chain(entry));
        let gaps = || stamps.iter().flat_map(|u| stamps.iter().map(move |v| u - v));
        let within = |(gap, bound): (i128, &Bound)| {
            let limit = point.unit().saturating_mul(bound.constant().into());
            *bound == Bound::NONE || gap < limit || (gap == limit && !bound.is_strict())
        };
        let mut found = None;
        self.steps(id, &mut |step| {
            if step.to.is_none() && gaps().zip(step.zone.cells()).all(within) {
                found = Some(step.zone.clone());
            }
            Ok(())
        })?;
        Ok(found)
    }

    /// The reasons of a tree of the unshrunk grammar, premises first and without End. The run
    /// starts with the clock values of `point`.
    pub fn reasons(
        &self,
        (closure, counts): (&Closure, bool),
        grammar: &Grammar,
        tree: &Tree,
        point: &Point,
    ) -> Result<Vec<(NodeId, Reason)>, Error> {
        let (mut entries, mut index) =
            (Vec::<(NodeId, Reason)>::new(), vec![NodeId(0); tree.0.len()]);
        let mut begun = HashMap::new();
        for &id in tree.top_down()[1..].iter().rev() {
            let production = &grammar.productions[tree.0[id].production];
            let head = grammar.nonterminals[production.head as usize].0.ok_or_else(no_tree)?;
            let place = |child: usize| self.node(entries[index[child].0 as usize].0).point.place;
            let reason = match tree.0[id].children[..] {
                [] if self.node(head).frame.is_some() => Reason::Enter,
                [] => self.start(closure, production, head, point)?,
                [child] => {
                    let rule = match begun.get(&tree.0[id].production) {
                        Some(&rule) => rule,
                        None => self.begun((closure, counts), grammar, production)?,
                    };
                    begun.insert(tree.0[id].production, rule);
                    Reason::Step(index[child], rule)
                }
                [a, b] if matches!(place(a), Place::Push(..)) => Reason::Return(index[a], index[b]),
                [a, b] => Reason::Return(index[b], index[a]),
                _ => return Err(no_tree()),
            };
            index[id] = NodeId(entries.len() as u32);
            entries.push((head, reason));
        }
        Ok(entries)
    }

    fn start(
        &self,
        closure: &Closure,
        production: &Production,
        head: NodeId,
        point: &Point,
    ) -> Result<Reason, Error> {
        let location = self.location(self.node(head).point);
        let from = self.question.from.iter().position(|from| from == location);
        let from = from.ok_or_else(no_tree)? as u32;
        let [(Item::Start(class), _)] = *production.body else {
            return Ok(Reason::Start(from, closure.starts[0].kept, Vec::new()));
        };
        let floor = |x| {
            let floor = (-point.get(Variable::Pre(Clock(x)))).div_euclid(point.unit());
            i32::try_from(floor).or(Err(tpda_kernel::Error::Overflow))
        };
        let floors = (0..self.automaton.clocks() as u32).map(floor).collect::<Checked<_>>()?;
        Ok(Reason::Start(from, LeadsId(class), floors))
    }

    /// The rule that is begun by a step which gives this production: one with the same head, the
    /// same counts, and the resets that lie between the two nonterminals.
    fn begun(
        &self,
        (closure, counts): (&Closure, bool),
        grammar: &Grammar,
        production: &Production,
    ) -> Result<Option<u32>, Error> {
        let (child, _) = production.children().next().ok_or_else(no_tree)?;
        let [(head, later), (premise, earlier)] =
            [production.head, child].map(|n| grammar.nonterminals[n as usize]);
        let premise = premise.ok_or_else(no_tree)?;
        let counted = Vec::from_iter(production.body.iter().flat_map(|&(item, times)| {
            let rule = if let Item::Rule(rule) = item { Some(rule) } else { None };
            std::iter::repeat_n(rule, times as usize).flatten()
        }));
        let (mut covers, mut found) =
            (closure.covers.get(premise.0).unwrap_or_default().iter(), None);
        self.steps(premise, &mut |step| {
            if step.to.is_some() && covers.next() == head.as_ref() && later | step.resets == earlier
            {
                let mut ids = if counts { step.ids.to_vec() } else { Vec::new() };
                ids.sort_unstable();
                found = found.or((ids == counted).then_some(step.begun));
            }
            Ok(())
        })?;
        found.ok_or_else(no_tree)
    }
}
