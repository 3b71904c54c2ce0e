//! The grammar of a relation, the steps that shrank it, and a solution of its formula.

use super::closure::{KINDS, START};
use super::derivation::END;
use super::document::{Kind, Piece, Section, Step, premises};
use super::nodes::Nodes;
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::rc::Rc;
use tpda_certs::{Certified, Point};
use tpda_kernel::calculus::Relation;
use tpda_kernel::formula::Formula;
use tpda_kernel::grammar::{Grammar, Item, Shrink};
use tpda_kernel::proof::{Closure, NodeId};
use tpda_kernel::{Result, lead::Leads};
use tpda_syntax::print;

const NONTERMINAL: Kind = Kind('N');
const SHRINK: Kind = Kind('M');
const VALUE: Kind = Kind('V');

const PRODUCTIONS: &str = "The grammar after shrinking, with the axiom first. A production lists how \
    often each nonterminal, rule and tick occurs, in no order. The formula counts its uses in the \
    variable named after it.";

const SHRINKS: &str = "Each keeps the multisets of terminals that the axiom derives, which the kernel \
    checks.";

const ENDS: &str = "The results of the rule End. Every derivation from the axiom has one of them.";

const VALUES: &str = "These satisfy both the formula of the relation and the condition.";

/// The productions of a grammar by head, with the heads numbered without gaps.
struct Productions<'a> {
    grammar: &'a Grammar,
    closure: &'a Closure,
    /// The kernel's numbers of the nonterminals that occur, in ascending order.
    numbers: Vec<u32>,
    /// The nodes that were merged into each of them.
    nodes: BTreeMap<u32, BTreeSet<NodeId>>,
}

impl<'a> Productions<'a> {
    fn new(grammar: &'a Grammar, closure: &'a Closure, steps: &[Shrink]) -> Self {
        let used =
            grammar.productions.iter().flat_map(|p| p.children().map(|c| c.0).chain([p.head]));
        let numbers = Vec::from_iter(BTreeSet::from_iter(used.chain([0])));
        let named = (0..).zip(&grammar.nonterminals);
        let mut members =
            Vec::from_iter(named.filter_map(|(name, &(node, _))| Some((name, node?))));
        for step in steps {
            match step {
                Shrink::MergeBodies(names) | Shrink::MergeContexts(names) => {
                    members.iter_mut().for_each(|member| member.0 = names[member.0 as usize]);
                }
                Shrink::Inline(gone) => {
                    let gone = HashSet::<_>::from_iter(gone);
                    members.retain(|member| !gone.contains(&member.0));
                }
                _ => {}
            }
        }
        let mut nodes = BTreeMap::<_, BTreeSet<_>>::new();
        members
            .into_iter()
            .for_each(|(name, node)| _ = nodes.entry(name).or_default().insert(node));
        Productions { grammar, closure, numbers, nodes }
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

fn shrink(step: &Shrink) -> Step {
    let renamed = |names: &[u32]| (0..).zip(names).filter(|&(old, &new)| old != new).count();
    Step::new(match step {
        Shrink::MergeBodies(names) => {
            format!(
                "merges nonterminals that have the same productions: {} renamed",
                renamed(names)
            )
        }
        Shrink::MergeContexts(names) => {
            format!(
                "merges nonterminals that occur in the same contexts: {} renamed",
                renamed(names)
            )
        }
        Shrink::Inline(gone) => {
            format!("replaces nonterminals by their productions: {} inlined", gone.len())
        }
        Shrink::Levels(_) => {
            "orders the nonterminals, so that only cycles need connectivity".to_owned()
        }
        _ => "changes the grammar".to_owned(),
    })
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
        Section::new(SHRINK, ("Shrinking steps", SHRINKS), steps.len(), |index| {
            Ok(shrink(&steps[index]))
        }),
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
