//! The grammar of a relation, and a solution of its formula.

use super::closure::{KINDS, START};
use super::derivation::END;
use super::document::{Kind, Piece, Section, Step, premises};
use super::nodes::Nodes;
use super::shrinking::{self, Members, members};
use std::collections::BTreeSet;
use std::rc::Rc;
use tpda_certs::{Certified, Point};
use tpda_kernel::calculus::Relation;
use tpda_kernel::formula::Formula;
use tpda_kernel::grammar::{Grammar, Item, Shrink};
use tpda_kernel::proof::Closure;
use tpda_kernel::{Result, lead::Leads};
use tpda_syntax::print;

const NONTERMINAL: Kind = Kind('N');
const VALUE: Kind = Kind('V');

const PRODUCTIONS: &str = "The grammar after shrinking, with the axiom first. A production lists how \
    often each nonterminal, rule and tick occurs, in no order. The formula counts its uses in the \
    variable named after it.";

const ENDS: &str = "The results of the rule End. Every derivation from the axiom has one of them.";

const VALUES: &str = "These satisfy both the formula of the relation and the condition.";

/// The productions of a grammar by head, with the heads numbered without gaps.
struct Productions<'a> {
    grammar: &'a Grammar,
    closure: &'a Closure,
    /// The kernel's numbers of the nonterminals that occur, in ascending order.
    numbers: Vec<u32>,
    /// The nodes that were merged into each of them.
    nodes: Members,
}

impl<'a> Productions<'a> {
    fn new(grammar: &'a Grammar, closure: &'a Closure, steps: &[Shrink]) -> Self {
        let used =
            grammar.productions.iter().flat_map(|p| p.children().map(|c| c.0).chain([p.head]));
        let numbers = Vec::from_iter(BTreeSet::from_iter(used.chain([0])));
        Productions { grammar, closure, numbers, nodes: members(grammar, steps) }
    }

    fn item(&self, nodes: &Nodes, item: Item) -> Piece {
        match item {
            Item::Nonterminal(name) => {
                Piece::Premise(NONTERMINAL.id(self.numbers.partition_point(|&other| other < name)))
            }
            Item::Rule(id) => format!("rule {}", nodes.model.rules()[id.0 as usize]).into(),
            Item::Tick => "tick".into(),
            Item::TickBefore(x) => {
                format!("tick before the last reset of {}", nodes.model.clocks()[x.0 as usize])
                    .into()
            }
            Item::Start(leads) => {
                let class = self.closure.starts.iter().position(|class| class.kept.0 == leads);
                class.map_or("start".into(), |class| Piece::Premise(START.id(class)))
            }
            Item::End(end) => Piece::Premise(END.id(end)),
        }
    }

    fn nonterminal(&self, nodes: &Nodes, index: usize) -> Result<Step> {
        let (name, all) = (self.numbers[index], &self.grammar.productions);
        let members = Vec::from_iter(self.nodes.get(&name).into_iter().flatten().copied());
        let mut step = Step::new(match members[..] {
            [] => "the axiom: whole runs".to_owned(),
            [only] => format!("runs that stop {}", nodes.statement(only)?.title),
            _ => format!("runs that stop at one of {} merged nodes", members.len()),
        });
        if !members.is_empty() {
            step.add("nodes", premises(members.iter().map(|node| KINDS.node.id(node.0))));
        }
        let first = all.partition_point(|production| production.head < name);
        for (number, production) in (first..).zip(&all[first..]).take_while(|(_, p)| p.head == name)
        {
            let mut pieces = Vec::from_iter(production.body.is_empty().then(|| "nothing".into()));
            for (position, &(item, times)) in production.body.iter().enumerate() {
                let comma = if position == 0 { "" } else { ", " };
                let times = if times == 1 { String::new() } else { format!("{times} x ") };
                pieces.extend([format!("{comma}{times}").into(), self.item(nodes, item)]);
            }
            pieces.push(format!("  (aux.uses{number})").into());
            step.add("produces", pieces);
        }
        Ok(step)
    }
}

/// The sections of a grammar that `steps` have shrunk.
pub fn sections<'a>(
    nodes: Rc<Nodes<'a>>,
    closure: &'a Closure,
    grammar: &'a Grammar,
    steps: &'a [Shrink],
) -> [Section<'a>; 3] {
    let (productions, for_ends) = (Productions::new(grammar, closure, steps), nodes.clone());
    let end = move |index: usize| {
        let (zone, reset) = grammar.ends[index].clone();
        let mut step = Step::new("how a run ends");
        let relation = Relation { zone, leads: Leads { reset, ..Leads::default() } };
        for_ends.describe(&mut step, &relation, 0).map(|()| step)
    };
    let count = productions.numbers.len();
    [
        shrinking::section(grammar, steps),
        Section::new(END, ("Ends", ENDS), grammar.ends.len(), end),
        Section::new(NONTERMINAL, ("Productions", PRODUCTIONS), count, move |index| {
            productions.nonterminal(&nodes, index)
        }),
    ]
}

/// The values that stand for a run which is too long to list.
pub fn values<'a>(
    certified: &'a Certified<'a>,
    point: &'a Point,
) -> std::result::Result<Section<'a>, crate::error::Error> {
    let model = certified.model();
    let condition =
        model.question(certified.request())?.condition.unwrap_or(Formula::And(Vec::new()));
    let variables = Vec::from_iter(Point::variables(&certified.theorem().formula()?, &condition));
    Ok(Section::new(VALUE, ("Values of the run", VALUES), variables.len(), move |index| {
        let name = print::variable(variables[index], model.vocabulary());
        Ok(Step::new(match (point.numerators[index], point.unit) {
            (numerator, unit) if numerator % unit == 0 => format!("{name} == {}", numerator / unit),
            (numerator, unit) => format!("{name} == {numerator}/{unit}"),
        }))
    }))
}
