//! No false claim passes, and nothing panics, when the engine's proofs are changed at random or
//! offered for other models and questions.
//!
//! A changed proof may still be right, so every theorem that comes of one is judged: against the
//! runs that brute force finds, and against the engine's own theorems on the same question.
//! `FORGERY_MODELS` sets the number of models, for a longer search.

#[allow(dead_code, unused_imports)]
#[path = "../../kernel/tests/kernel/common/mod.rs"]
mod common;

use common::brute::{Grid, Outcome, runs, tuples};
use common::random::{CLASSICAL, MEASURES, atoms, seeded};
use common::words::{Witness, words};
use common::*;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use proptest::{collection::vec, sample::select};
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::ops::ControlFlow;
use tpda_engine::{Method, Options, Progress, Watch, reach, reachable_marks, relation};
use tpda_kernel::formula::Formula;
use tpda_kernel::grammar::Item;
use tpda_kernel::proof::Proof;
use tpda_kernel::*;

const GRID: Grid = Grid { unit: 2, most: 3, rules: 3 };
const FORGERIES_PER_PROOF: usize = 30;
/// A search that grows beyond this size is dropped, to keep the test quick.
const MOST_NODES: usize = 150;

type RuleList = Vec<(u32, Vec<Op<Constraint>>, u32)>;

struct Dice(TestRunner);

impl Dice {
    fn draw<S: Strategy>(&mut self, strategy: S) -> S::Value {
        strategy.new_tree(&mut self.0).unwrap().current()
    }

    fn below(&mut self, limit: usize) -> usize {
        self.draw(0..limit)
    }

    fn op(&mut self, measures: &'static [Measure]) -> Op<Constraint> {
        let stack = || prop_oneof![Just(TRUE), atoms(&[X, Z], measures)];
        self.draw(prop_oneof![
            3 => Just(Elapse),
            2 => Just(RESET_X),
            3 => atoms(&[X], measures).prop_map(Op::Test),
            2 => (select(&[0, 0, 0, 1]), stack()).prop_map(|(symbol, c)| push(symbol, c)),
            2 => (select(&[0, 0, 0, 1]), stack()).prop_map(|(symbol, c)| pop(symbol, c)),
        ])
    }

    /// A call on the way from 0 to 3, and a few more rules.
    fn rules(&mut self, measures: &'static [Measure]) -> RuleList {
        let [enter, leave] =
            [(); 2].map(|()| self.draw(prop_oneof![Just(TRUE), atoms(&[X, Z], measures)]));
        let mut rules =
            vec![(0, vec![push(0, enter)], 1), (1, vec![], 2), (2, vec![pop(0, leave)], 3)];
        rules.extend(self.draw(vec((0..4u32, Just(Vec::new()), 0..4u32), 0..3)));
        for _ in 0..self.draw(2..5) {
            let rule = self.below(rules.len());
            rules[rule].1.insert(0, self.op(measures));
        }
        rules
    }

    /// Changes one thing in the rules or in the question.
    fn alter(
        &mut self,
        rules: &mut RuleList,
        question: &mut Question,
        measures: &'static [Measure],
    ) {
        let rule = self.below(rules.len());
        let (_, ops, target) = &mut rules[rule];
        match self.below(9) {
            0 => *target = self.draw(0..4u32),
            1 => ops.push(self.op(measures)),
            2 | 3 if !ops.is_empty() => ops[0] = self.op(measures),
            2..=4 => _ = ops.pop(),
            5 => question.any_stack ^= true,
            6 => question.start = Start::Where(self.draw(atoms(&[X], measures))),
            7 => question.end = self.draw(atoms(&[X, Var::Elapsed], measures)),
            _ => question.target = vec![Mark(self.draw(0..4u32))],
        }
    }

    /// Changes one part of a proof. Lists of numbers are many, so each level is as likely as the next.
    fn forge(&mut self, part: &mut Value, donor: &Value) {
        let deeper = self.below(8) > 0;
        match part {
            Value::Object(fields) if deeper => {
                let index = self.below(fields.len());
                let (name, field) = fields.iter_mut().nth(index).unwrap();
                self.forge(field, &donor[name]);
            }
            Value::Array(items) if deeper && !items.is_empty() => {
                let (index, other) = (self.below(items.len()), self.below(items.len()));
                let sibling = if donor[other].is_null() {
                    items[other].clone()
                } else {
                    donor[other].clone()
                };
                self.forge(&mut items[index], &sibling);
            }
            Value::Array(items) if !items.is_empty() => {
                let (index, other) = (self.below(items.len()), self.below(items.len()));
                match self.below(4) {
                    0 => _ = items.remove(index),
                    1 => items.insert(index, items[other].clone()),
                    2 => items.swap(index, other),
                    _ => items.truncate(index),
                }
            }
            Value::Number(number) if deeper => {
                let old = number.as_i64().unwrap();
                let extremes =
                    [i64::MIN, -(1 << 61), 1 << 61, i64::MAX, i32::MAX.into(), u32::MAX.into()];
                let near = (-2..=2i64).prop_map(move |step| old.saturating_add(step));
                *part = json!(
                    self.draw(prop_oneof![4 => near, 2 => 0..4i64, 1 => select(extremes.to_vec())])
                );
            }
            Value::Bool(flag) => *flag ^= true,
            Value::Null if donor.is_null() => *part = json!(0),
            _ => *part = donor.clone(),
        }
    }
}

/// The points of the grid that a relation contains, with the counts of short runs if it has any.
fn points(theorem: &Theorem, formula: &Formula, rules: usize) -> BTreeSet<Outcome> {
    let mut witnesses = vec![(vec![0; rules], Witness::default())];
    if let Conclusion::Grammar(grammar) = theorem.conclusion() {
        let short = words(grammar, GRID.rules as usize, (GRID.most / GRID.unit) as usize);
        let each = short.iter().map(|(word, used)| {
            let count =
                |rule| word.iter().filter(|&&item| item == Item::Rule(RuleId(rule))).count();
            (
                (0..rules as u32).map(|rule| count(rule) as i64).collect(),
                Witness::new(grammar, used),
            )
        });
        witnesses = each.collect();
    }
    let mut found = BTreeSet::new();
    for (counts, witness) in witnesses {
        for point in tuples(2, 0..=GRID.most) {
            let outcome = |post| Outcome {
                pre: vec![point[0]],
                post: vec![post],
                elapsed: point[1],
                counts: counts.clone(),
            };
            let all = (-1..=2 * GRID.most + 1).map(outcome);
            found.extend(all.filter(|run| witness.proves(formula, GRID.unit, run)));
        }
    }
    found
}

/// What is true of one question, and the engine's proofs of it.
struct Truth<'m> {
    model: &'m Model,
    question: Question,
    marks: Vec<Mark>,
    /// The points of the relation without counts, and with them.
    relations: [BTreeSet<Outcome>; 2],
    /// The formulas that have been judged.
    formulas: HashSet<Formula>,
    proofs: Vec<Proof>,
}

impl<'m> Truth<'m> {
    /// `None` if the model is too large.
    fn new(model: &'m Model, question: Question) -> Option<Truth<'m>> {
        let watch = |progress: Progress| match progress.size {
            ..=MOST_NODES => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        };
        let mut theorems = Vec::new();
        for method in [Method::Dense, Method::Fractional] {
            let mut options = Options::default();
            (options.method, options.watch, options.threads) = (method, Some(&watch as Watch), 1);
            for result in [
                reach(model, question.clone(), &options),
                reachable_marks(model, question.clone(), &options),
                relation(model, question.clone(), false, &options),
                relation(model, question.clone(), true, &options),
            ] {
                match result {
                    Ok(theorem) => theorems.push(theorem),
                    Err(tpda_engine::Error::Cancelled | tpda_engine::Error::Limit(_)) => {}
                    Err(error) => panic!("{error}: {model:?} {question:?}"),
                }
            }
        }
        let marks = theorems.iter().find_map(|theorem| match theorem.conclusion() {
            Conclusion::Marks(marks) => Some(marks.clone()),
            _ => None,
        })?;
        let relation = |counts| {
            let mut fitting = theorems.iter().filter(|theorem| counted(theorem) == counts);
            fitting.find_map(|theorem| {
                Some(points(theorem, &theorem.formula().ok()?, model.rule_ids()))
            })
        };
        let relations = [relation(false)?, relation(true)?];
        for (location, run) in runs(model, &question, GRID) {
            let plain = Outcome { counts: vec![0; run.counts.len()], ..run.clone() };
            let known = marks.contains(&Mark(location))
                && relations[0].contains(&plain)
                && relations[1].contains(&run);
            assert!(known, "{run:?} is missed: {model:?} {question:?}");
        }
        let mut proofs = Vec::from_iter(theorems.into_iter().map(Theorem::into_proof));
        for proof in proofs.clone() {
            if let Proof::Marks(_, derivation) = proof {
                proofs.extend((!marks.is_empty()).then_some(Proof::Reachable(derivation)));
            }
        }
        Some(Truth { model, question, marks, relations, formulas: HashSet::new(), proofs })
    }

    /// Whether the kernel accepts the proof. If it does, the conclusion must be true.
    fn accepts(&mut self, proof: Proof) -> bool {
        let Ok(theorem) = Theorem::check(self.model, self.question.clone(), proof) else {
            return false;
        };
        let right = match theorem.conclusion() {
            Conclusion::Reachable => !self.marks.is_empty(),
            Conclusion::Unreachable => self.marks.is_empty(),
            Conclusion::Marks(marks) => *marks == self.marks,
            _ => {
                let formula = theorem.formula().unwrap();
                let expected = &self.relations[usize::from(counted(&theorem))];
                !self.formulas.insert(formula.clone())
                    || points(&theorem, &formula, self.model.rule_ids()) == *expected
            }
        };
        assert!(right, "false claim: {:?} {:?} {:?}", self.model, self.question, theorem.proof());
        true
    }
}

fn counted(theorem: &Theorem) -> bool {
    matches!(theorem.proof(), Proof::Grammar(_, true, _))
}

fn built(rules: &RuleList) -> Model {
    model(1, 1, &Vec::from_iter(rules.iter().map(|rule| (rule.0, &rule.1[..], rule.2))))
}

#[test]
fn no_forgery_proves_a_false_claim() {
    let models = std::env::var("FORGERY_MODELS").map_or(40, |number| number.parse().unwrap());
    let mut dice = Dice(TestRunner::new(seeded(1)));
    // For each kind of proof, the forgeries refused and accepted.
    let mut tally = BTreeMap::<String, [usize; 2]>::new();
    for round in 0..models {
        let measures = if round % 3 == 0 { MEASURES } else { CLASSICAL };
        let (rules, question) =
            (dice.rules(measures), if round % 4 == 0 { anywhere() } else { to(3) });
        let (mut other_rules, mut other_question) = (rules.clone(), question.clone());
        dice.alter(&mut other_rules, &mut other_question, measures);
        let (first, second) = (built(&rules), built(&other_rules));
        let Some(pair) = Truth::new(&first, question).zip(Truth::new(&second, other_question))
        else {
            continue;
        };
        let mut truths = <[Truth; 2]>::from(pair);
        for own in 0..2 {
            let donors = Vec::from_iter(truths[1 - own].proofs.iter().map(|proof| json!(proof)));
            for proof in truths[own].proofs.clone() {
                let honest = json!(proof);
                assert!(truths[own].accepts(proof.clone()));
                truths[1 - own].accepts(proof.clone());
                let kind = honest.as_object().unwrap().keys().next().unwrap();
                let donor =
                    donors.iter().find(|donor| donor.get(kind).is_some()).unwrap_or(&honest);
                for _ in 0..FORGERIES_PER_PROOF {
                    let mut forged = honest.clone();
                    (0..dice.draw(1..3)).for_each(|_| dice.forge(&mut forged, donor));
                    let Ok(forged) = serde_json::from_value::<Proof>(forged) else { continue };
                    for truth in truths.iter_mut().filter(|_| forged != proof) {
                        tally.entry(kind.clone()).or_default()
                            [usize::from(truth.accepts(forged.clone()))] += 1;
                    }
                }
            }
        }
    }
    println!("refused and accepted: {tally:?}");
    assert_eq!(
        Vec::from_iter(tally.keys()),
        ["Grammar", "Marks", "Reachable", "Run", "Unreachable", "Zones"]
    );
    assert!(tally.values().all(|&[refused, accepted]| refused > 100 && accepted > 0), "{tally:?}");
}
