//! The untimed language against a certified verdict for each word.

use crate::random::{Source, seeds};
use crate::{definition, question, reachable};
use std::collections::BTreeSet;
use tpda_engine::reduce::Request;
use tpda_engine::words::{Grammar, Item};
use tpda_engine::{Error, Options, Progress};
use tpda_kernel::tpda::{Definition, Location, Tpda, Transition};
use tpda_kernel::{Letter, Mark, Op};

const LENGTH: usize = 4;

/// The words of at most [`LENGTH`] letters, read off the reachable locations of the product with a
/// tree of all such words. Every rule of the model reads one letter.
fn short_words(model: &Definition, target: &str) -> Option<BTreeSet<String>> {
    let (mut product, mut open) =
        (model.clone(), vec![(model.initial, String::new(), Location(0))]);
    (product.rules, product.initial) = (Vec::new(), Location(0));
    product.locations = vec![format!("{}:", model.locations[model.initial.0 as usize])];
    while let Some((at, word, source)) = open.pop() {
        for rule in model.rules.iter().filter(|rule| rule.source == at && word.len() < LENGTH) {
            let Some(Op::Read(letter)) = rule.ops.last() else { panic!("{rule:?} reads nothing") };
            let (word, target) = (
                word.clone() + &model.letters[letter.0 as usize],
                Location(product.locations.len() as u32),
            );
            product.locations.push(format!("{}:{word}", model.locations[rule.target.0 as usize]));
            product.rules.push(Transition { source, target, ..rule.clone() });
            open.push((rule.target, word, target));
        }
    }
    let names = reachable(&product, &Request::default(), 5000)?;
    Some(
        names
            .iter()
            .filter_map(|name| Some(name.strip_prefix(target)?.strip_prefix(':')?.to_owned()))
            .collect(),
    )
}

fn grammar(model: &Definition, target: &str) -> Option<Grammar> {
    let mut question = question(model, &Request::default());
    question.target.push(Mark(model.locations.iter().position(|name| name == target)? as u32));
    let watch = |now: Progress| match now.size > 2000 {
        true => std::ops::ControlFlow::Break(()),
        false => std::ops::ControlFlow::Continue(()),
    };
    let mut options = Options::default();
    options.watch = Some(&watch);
    match Grammar::of(&Tpda::new(model.clone()).unwrap(), &question, &options) {
        Err(Error::Cancelled) => None,
        found => Some(found.unwrap()),
    }
}

fn words(grammar: &Grammar, model: &Definition, count: usize) -> Vec<String> {
    let spelt =
        |word: Vec<Letter>| word.iter().map(|letter| &*model.letters[letter.0 as usize]).collect();
    grammar
        .shortest(count, &model.letters, &Options::default())
        .unwrap()
        .into_iter()
        .map(spelt)
        .collect()
}

fn assert_trimmed(grammar: &Grammar) {
    let all = grammar.nonterminals();
    let children = |body: &Vec<Item>| {
        Vec::from_iter(body.iter().filter_map(|item| {
            if let Item::Nonterminal(n) = *item { Some(n as usize) } else { None }
        }))
    };
    let (mut productive, mut reached) =
        (BTreeSet::new(), BTreeSet::from_iter((!all.is_empty()).then_some(0)));
    for (head, bodies) in all.iter().flat_map(|_| all.iter().enumerate()) {
        for children in bodies.iter().map(children) {
            productive
                .extend(children.iter().all(|child| productive.contains(child)).then_some(head));
            reached.extend(if reached.contains(&head) { children } else { Vec::new() });
        }
    }
    assert_eq!((productive.len(), reached.len()), (all.len(), all.len()), "{grammar:?}");
}

#[test]
fn shortest_words_are_those_of_the_runs() {
    let mut rich = 0;
    for seed in seeds(80) {
        let text = Source::new(seed).model();
        let model = definition(&text);
        let Some((grammar, expected)) = grammar(&model, "q0").zip(short_words(&model, "q0")) else {
            continue;
        };
        assert_trimmed(&grammar);
        let mut expected = Vec::from_iter(expected);
        expected.sort_by_key(String::len);
        let mut found = words(&grammar, &model, expected.len() + 1);
        found.retain(|word| word.len() <= LENGTH);
        assert_eq!(found, expected, "seed {seed}\n{text}");
        rich += u64::from(expected.len() > 3);
    }
    assert!(rich * 4 > seeds(80).end, "only {rich} languages have several words");
}

#[test]
fn clocks_decide_which_words_there_are() {
    let model = definition(
        "clocks x  stack clocks z  initial p
         rule open:  p -> p { elapse; test x == 1; reset x; read a; push frame where z == 0 }
         rule turn:  p -> q { }
         rule close: q -> q { read b; pop frame where z <= 2 }
         rule never: q -> r { test x > 0 }",
    );
    assert_eq!(words(&grammar(&model, "q").unwrap(), &model, 10), ["", "ab", "aabb", "aaabbb"]);
    assert!(grammar(&model, "r").unwrap().nonterminals().is_empty());
}

#[test]
fn a_word_that_is_too_long_is_a_limit() {
    let mut text = "initial call40  rule leaf: call0 -> back0 { read a }".to_owned();
    for (level, below) in (1..=40).zip(0..) {
        text += &format!(
            " rule first{level}: call{level} -> call{below} {{ push first{level} }}
              rule second{level}: back{below} -> call{below} {{ pop first{level}; push second{level} }}
              rule done{level}: back{below} -> back{level} {{ pop second{level} }}"
        );
    }
    let model = definition(&text);
    let grammar = grammar(&model, "back40").unwrap();
    assert!(matches!(
        grammar.shortest(1, &model.letters, &Options::default()),
        Err(Error::Limit(_))
    ));
}
