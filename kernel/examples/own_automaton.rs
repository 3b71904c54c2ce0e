//! Embeds the kernel: an automaton of our own type, a small search, and a checked theorem.
//!
//! A pump may run for at most `limit` seconds in all before it must rest, and fills a tank by one
//! level in 2 to 3 seconds. Can it fill the tank without a rest? Run this with
//! `cargo run -p tpda-kernel --example own_automaton`.

use tpda_kernel::calculus::{Calculus, Origin, Relation};
use tpda_kernel::lead::Leads;
use tpda_kernel::proof::*;
use tpda_kernel::{Automaton, Clock, Conclusion, Error, Mark, Op, Question, Result};
use tpda_kernel::{RuleId, Rules, Theorem};

/// A location is one byte: the level of the tank.
struct Pump {
    levels: u8,
    limit: i64,
}

const FULL: Mark = Mark(0);
const THIS_LEVEL: Clock = Clock(0);
const RUNNING: Clock = Clock(1);

impl Pump {
    /// Locations come from proofs too, so bytes that name none are an error.
    fn level(&self, location: &[u8]) -> Result<u8> {
        match *location {
            [level] if level <= self.levels => Ok(level),
            _ => Err(Error::Model(format!("{location:?} is not a level"))),
        }
    }
}

impl Automaton for Pump {
    fn clocks(&self) -> usize {
        2
    }

    fn stack_clocks(&self) -> usize {
        0
    }

    fn rule_ids(&self) -> usize {
        1
    }

    fn rules<'m>(&'m self, location: &[u8], out: &mut Rules<'m>) -> Result<()> {
        let bound = |left, right, constant| Op::Bound { left, right, strict: false, constant };
        let level = self.level(location)?;
        out.stay.extend([Op::Elapse, bound(Some(RUNNING), None, self.limit)]);
        if level < self.levels {
            let (least, most) =
                (bound(None, Some(THIS_LEVEL), -2), bound(Some(THIS_LEVEL), None, 3));
            out.add(&[RuleId(0)], [least, most, Op::Reset(THIS_LEVEL)], &[level + 1]);
        }
        Ok(())
    }

    fn marks(&self, location: &[u8], out: &mut Vec<Mark>) -> Result<()> {
        out.extend((self.level(location)? == self.levels).then_some(FULL));
        Ok(())
    }
}

/// The nodes of a search, with the reason for each.
#[derive(Default)]
struct Nodes {
    list: Vec<(Vec<u8>, Relation)>,
    reasons: Vec<Reason>,
}

impl Nodes {
    /// A node that contains `relation` at `location`, which is new if none does yet.
    fn cover(&mut self, location: &[u8], relation: Relation, reason: Reason) -> NodeId {
        let covers =
            |node: &(Vec<u8>, Relation)| node.0 == location && relation.zone.within(&node.1.zone);
        let index = self.list.iter().position(covers).unwrap_or_else(|| {
            self.list.push((location.to_vec(), relation));
            self.reasons.push(reason);
            self.list.len() - 1
        });
        NodeId(index as u32)
    }

    /// The tables of a proof. Nodes may share locations, matrices and rows; these share nothing.
    fn summaries(&self, domain: Domain) -> Summaries {
        let mut data = Summaries {
            domain,
            locations: Lists::default(),
            rows: Vec::new(),
            matrices: Vec::new(),
            leads: vec![Leads::default()],
            eliminations: Vec::new(),
            frames: Vec::new(),
            nodes: Vec::new(),
        };
        for (index, (location, Relation { zone, .. })) in (0..).zip(&self.list) {
            let size = zone.size() as u32;
            data.rows.extend(zone.cells());
            data.matrices.extend(index * size..(index + 1) * size);
            let location = LocationId(data.locations.push(location.iter().copied()));
            let summary = Summary { matrix: MatrixId(index), leads: LeadsId(0) };
            data.nodes.push(Node {
                frame: None,
                point: Point { location, place: Place::Location },
                summary,
            });
        }
        data
    }
}

/// A breadth-first search over exact zones, for automata without a stack. Nothing trusts it.
fn search(automaton: &dyn Automaton, question: &Question) -> Result<Proof> {
    let domain = Domain::Dense { entries: automaton.clocks() as u32 + 1 };
    let calculus = Calculus::new(automaton, question, domain)?;
    let (mut nodes, mut first) = (Nodes::default(), Vec::new());
    for (index, from) in (0..).zip(&question.from) {
        for relation in calculus.start(&Leads::default())? {
            first.push(nodes.cover(from, relation, Reason::Start(index, LeadsId(0), Vec::new())));
        }
    }

    let (mut covers, mut rules) = (Lists::default(), Rules::default());
    while let Some((location, relation)) = nodes.list.get(covers.ends.len()).cloned() {
        let (id, mut marks) = (NodeId(covers.ends.len() as u32), Vec::new());
        rules.load(automaton, &location)?;
        automaton.marks(&location, &mut marks)?;
        let origin = Origin {
            location: &location,
            rules: &rules,
            begin: 0..rules.count(),
            is_target: question.is_target(&marks),
            place: Place::Location,
            push: None,
        };
        let (mut own, mut ends) = (Vec::new(), false);
        calculus.steps(&origin, relation, &mut |step| {
            let result = Relation { zone: step.zone.clone(), leads: step.leads.clone() };
            match step.to {
                Some((target, _)) => {
                    own.push(nodes.cover(target, result, Reason::Step(id, step.begun)))
                }
                None => ends = true,
            }
            Ok(())
        })?;
        if ends {
            let summaries = nodes.summaries(domain);
            return Ok(Proof::Reachable(Derivation {
                summaries,
                reasons: nodes.reasons,
                ends: vec![id],
            }));
        }
        covers.push(own);
    }
    let start = StartClass { leads: LeadsId(0), next: Vec::new(), kept: LeadsId(0), covers: first };
    Ok(Proof::Unreachable(Closure {
        summaries: nodes.summaries(domain),
        starts: vec![start],
        covers,
    }))
}

fn from_empty_to_full() -> Question {
    Question::new(vec![vec![0]], vec![FULL])
}

/// Whether the tank can be filled, as the kernel has checked it.
fn fills(pump: &Pump) -> Result<bool> {
    let proof = search(pump, &from_empty_to_full())?;
    let theorem = Theorem::check(pump, from_empty_to_full(), proof)?;
    Ok(matches!(theorem.conclusion(), Conclusion::Reachable))
}

fn main() -> Result<()> {
    for limit in [9, 10] {
        let verdict = if fills(&Pump { levels: 5, limit })? { "reachable" } else { "unreachable" };
        println!("a full tank within {limit} s: {verdict}");
    }
    Ok(())
}

#[test]
fn five_levels_take_ten_seconds() {
    assert_eq!(fills(&Pump { levels: 5, limit: 9 }), Ok(false));
    assert_eq!(fills(&Pump { levels: 5, limit: 10 }), Ok(true));
    assert_eq!(main(), Ok(()));
}

#[test]
fn a_proof_about_one_pump_does_not_pass_for_another() {
    let (weak, strong) = (Pump { levels: 5, limit: 9 }, Pump { levels: 5, limit: 10 });
    for (searched, checked) in [(&weak, &strong), (&strong, &weak)] {
        let proof = search(searched, &from_empty_to_full()).unwrap();
        assert!(Theorem::check(checked, from_empty_to_full(), proof).is_err());
    }
}
