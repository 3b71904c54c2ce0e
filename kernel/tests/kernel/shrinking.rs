//! The steps that shrink a grammar keep its words, and each of their side conditions holds.

use crate::common::prover::*;
use crate::common::random::seeded;
use crate::common::words::{Word, words};
use crate::common::*;
use crate::relations::grammar;
use proptest::{collection::vec, prelude::*};
use std::collections::BTreeSet;
use tpda_kernel::grammar::{Item, Shrink};
use tpda_kernel::proof::*;
use tpda_kernel::*;

const DIFFER: Error = Unsound("merged nonterminals differ");

/// An untimed model in which all rules with one label count as the same rule.
struct Labelled(Vec<(u8, u32, u8)>);

impl Labelled {
    fn plain(&self) -> Model {
        model(0, 0, &Vec::from_iter(self.0.iter().map(|r| (r.0.into(), &[][..], r.2.into()))))
    }

    /// The grammar of the runs from 0 to 5.
    fn theorem(&self) -> Theorem<'_> {
        Theorem::check(self, to(5), dense(&self.plain(), &to(5)).grammar()).unwrap()
    }
}

impl Automaton for Labelled {
    fn clocks(&self) -> usize {
        0
    }

    fn stack_clocks(&self) -> usize {
        0
    }

    fn rule_ids(&self) -> usize {
        9
    }

    fn rules<'m>(&'m self, at: &[u8], out: &mut Rules<'m>) -> Result<()> {
        let leaving = self.0.iter().filter(|rule| rule.0 == at[0]);
        leaving.for_each(|rule| out.add(&[RuleId(rule.1)], [], &location(rule.2.into())));
        Ok(())
    }

    fn marks(&self, at: &[u8], out: &mut Vec<Mark>) -> Result<()> {
        out.push(Mark(at[0].into()));
        Ok(())
    }
}

fn language(theorem: &Theorem) -> BTreeSet<Word> {
    words(grammar(theorem), 5, 0).into_keys().collect()
}

/// The nonterminals of the nodes at a location.
fn at(theorem: &Theorem, location: u32) -> Vec<u32> {
    let Proof::Grammar(closure, ..) = theorem.proof() else { panic!() };
    let here = |id: NodeId| closure.summaries.nodes[id.0 as usize].point.location.0 == location;
    let numbered = (0..).zip(&grammar(theorem).nonterminals);
    numbered.filter(|(_, key)| key.0.is_some_and(here)).map(|(number, _)| number).collect()
}

/// The renaming that merges the nonterminals of two locations.
fn merging(theorem: &Theorem, first: u32, second: u32) -> Vec<u32> {
    let mut names = Vec::from_iter(0..grammar(theorem).nonterminals.len() as u32);
    names[at(theorem, second)[0] as usize] = at(theorem, first)[0];
    names
}

/// The number of productions after a step, which must keep the words and replay from the proof.
fn after(theorem: Theorem, step: Shrink) -> Result<usize> {
    let (before, automaton, question) =
        (language(&theorem), theorem.automaton(), theorem.question().clone());
    let shrunk = theorem.shrink(step)?;
    assert_eq!(language(&shrunk), before);
    let productions = grammar(&shrunk).productions.clone();
    let replayed = Theorem::check(automaton, question, shrunk.into_proof()).unwrap();
    assert_eq!(grammar(&replayed).productions, productions);
    Ok(productions.len())
}

/// Two paths from 0 to 5, through 1 and through 2, with these labels.
fn diamond([a, b]: [u32; 2], [c, d]: [u32; 2]) -> Labelled {
    Labelled(vec![(0, a, 1), (1, b, 5), (0, c, 2), (2, d, 5)])
}

#[test]
fn merged_nonterminals_have_the_same_bodies_or_the_same_contexts() {
    let merge = |model: Labelled, step: fn(Vec<u32>) -> Shrink| {
        let names = merging(&model.theorem(), 1, 2);
        after(model.theorem(), step(names))
    };
    assert_eq!(merge(diamond([0, 1], [0, 2]), Shrink::MergeBodies), Ok(5));
    assert_eq!(merge(diamond([0, 1], [0, 2]), Shrink::MergeContexts), Err(DIFFER));
    assert_eq!(merge(diamond([0, 2], [1, 2]), Shrink::MergeContexts), Ok(5));
    assert_eq!(merge(diamond([0, 2], [1, 2]), Shrink::MergeBodies), Err(DIFFER));
    for step in [Shrink::MergeBodies, Shrink::MergeContexts] {
        assert_eq!(merge(diamond([0, 1], [2, 3]), step), Err(DIFFER));
    }
    // The same body under another head is another context.
    let heads = Labelled(vec![(0, 0, 1), (0, 1, 2), (1, 2, 3), (2, 2, 4), (3, 3, 5), (4, 4, 5)]);
    assert_eq!(merge(heads, Shrink::MergeContexts), Err(DIFFER));
}

#[test]
fn a_renaming_is_complete_and_leaves_the_axiom_alone() {
    let model = diamond([0, 1], [0, 1]);
    for step in [Shrink::MergeBodies, Shrink::MergeContexts] {
        for names in [vec![0, 1, 2, 3], vec![0, 1, 2, 3, 4, 4], vec![0, 1, 2, 3, 5]] {
            assert_eq!(after(model.theorem(), step(names)), Err(Malformed("renaming")));
        }
        for names in [vec![0, 0, 2, 3, 4], vec![1, 0, 2, 3, 4]] {
            assert_eq!(after(model.theorem(), step(names)), Err(Unsound("the axiom is merged")));
        }
    }
}

#[test]
fn inlining_spares_the_axiom_and_is_not_nested() {
    let model = Labelled(vec![(0, 0, 1), (1, 1, 2), (1, 2, 2), (2, 3, 5), (5, 4, 5)]);
    let inline = |locations: &[u32]| {
        let chosen = locations.iter().flat_map(|&location| at(&model.theorem(), location));
        after(model.theorem(), Shrink::Inline(chosen.collect()))
    };
    assert_eq!((inline(&[]), inline(&[2]), inline(&[0, 2])), (Ok(7), Ok(6), Ok(5)));
    let nested = Err(Unsound("an inlined nonterminal occurs in an inlined production"));
    assert_eq!((inline(&[1, 2]), inline(&[5])), (nested.clone(), nested));
    assert_eq!(
        after(model.theorem(), Shrink::Inline(vec![0])),
        Err(Unsound("the axiom is inlined"))
    );
}

#[test]
fn inlining_cannot_multiply_the_productions() {
    let model = Labelled((0..3).flat_map(|label| [(0, label, 1), (1, 3 + label, 5)]).collect());
    let theorem = model.theorem();
    let step = Shrink::Inline(at(&theorem, 1));
    assert_eq!(after(theorem, step), Err(Unsound("inlining adds productions")));

    // Both the caller and the callee of a Return have a choice.
    let (enter, leave) = ([push(0, TRUE)], [pop(0, TRUE)]);
    let choices = [(5, &[][..], 0), (4, &[], 3)].repeat(2);
    let model = self::model(0, 0, &[&choices[..], &[(0, &enter, 4), (3, &leave, 1)]].concat());
    let question = Question::new(vec![location(5)], vec![Mark(1)]);
    let mut theorem = accepted(&model, &question, dense(&model, &question).grammar());
    let pair = grammar(&theorem).productions.iter().find(|p| p.children().count() == 2).unwrap();
    let pair = Vec::from_iter(pair.children().map(|child| child.0));
    for location in [0, 3] {
        let step = Shrink::Inline(
            at(&theorem, location).into_iter().filter(|n| !pair.contains(n)).collect(),
        );
        theorem = theorem.shrink(step).unwrap();
    }
    let cause = Unsound("two inlined occurrences in one body each have a choice");
    assert_eq!(after(theorem, Shrink::Inline(pair)), Err(cause));
}

#[test]
fn a_level_never_falls() {
    let model = Labelled(vec![(0, 0, 5), (5, 1, 0)]);
    let levels = |levels: &[u32]| after(model.theorem(), Shrink::Levels(levels.to_vec()));
    assert_eq!(levels(&[0, 1, 1]), Ok(4));
    for falling in [[0, 1, 2], [0, 2, 1], [1, 0, 0]] {
        assert_eq!(levels(&falling), Err(Unsound("a level falls from a head to its body")));
    }
    for wrong in [&[0, 1][..], &[0, 1, 1, 1]] {
        assert_eq!(levels(wrong), Err(Malformed("list of levels")));
    }
}

#[test]
fn a_forged_step_in_a_proof_is_refused() {
    let model = diamond([0, 1], [2, 3]);
    let names = merging(&model.theorem(), 1, 2);
    let Proof::Grammar(closure, ..) = model.theorem().into_proof() else { panic!() };
    let proof = Proof::Grammar(closure, true, vec![Shrink::MergeBodies(names)]);
    assert_eq!(Theorem::check(&model, to(5), proof).err(), Some(DIFFER));
}

#[test]
fn a_repeated_nonterminal_keeps_its_multiplicity() {
    // Two calls in a row, of one procedure.
    let (enter, leave) = ([push(0, TRUE)], [pop(0, TRUE)]);
    let model = model(0, 0, &[(0, &enter, 3), (1, &enter, 3), (4, &leave, 1), (3, &[], 4)]);
    let mut theorem = accepted(&model, &to(1), dense(&model, &to(1)).grammar());
    let before = words(grammar(&theorem), 9, 0).into_keys().collect::<Vec<_>>();
    assert!(
        before.iter().any(|word| word
            .iter()
            .filter(|&&item| item == Item::Rule(RuleId(3)))
            .count()
            == 3)
    );
    for nonterminal in 2..grammar(&theorem).nonterminals.len() as u32 {
        theorem = theorem.shrink(Shrink::Inline(vec![nonterminal])).unwrap();
        assert_eq!(words(grammar(&theorem), 9, 0).into_keys().collect::<Vec<_>>(), before);
    }
}

fn step() -> impl Strategy<Value = (u8, u32, u32)> {
    (0..3u8, 1..12u32, 1..12u32)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn every_accepted_step_keeps_the_words(rules in vec((0..4u8, 0..2u32, 1..6u8), 5..9), steps in vec(step(), 12)) {
        let model = Labelled([&rules[..], &[(0, 0, 1), (1, 0, 5)]].concat());
        let mut proof = model.theorem().into_proof();
        let (words, count) = (language(&model.theorem()), grammar(&model.theorem()).nonterminals.len() as u32);
        for (kind, a, b) in steps {
            let names = Vec::from_iter((0..count).map(|n| if n == a % count { b % count } else { n }));
            let step = [Shrink::MergeBodies(names.clone()), Shrink::MergeContexts(names), Shrink::Inline(vec![a % count])];
            if let Ok(shrunk) = Theorem::check(&model, to(5), proof.clone()).unwrap().shrink(step[kind as usize].clone()) {
                prop_assert_eq!(&language(&shrunk), &words);
                proof = shrunk.into_proof();
            }
        }
    }
}

#[test]
fn a_body_lists_each_item_once() {
    // A context leaves out one occurrence of a child, which must not take a second with it.
    let model = Labelled(vec![(0, 7, 1), (1, 7, 5)]);
    let step = Shrink::Inline(at(&model.theorem(), 1));
    let theorem = model.theorem().shrink(step).unwrap();
    let mut items = grammar(&theorem).productions.iter().flat_map(|p| p.body.iter());
    assert!(items.any(|&item| item == (Item::Rule(RuleId(7)), 2)));
}
