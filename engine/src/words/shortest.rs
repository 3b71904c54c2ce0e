//! The first words of a grammar, by length and then alphabetically.
//!
//! Concatenation respects that order, so the first `n` words of a nonterminal are made of the first
//! `n` of its children. As in Dijkstra's algorithm, the least candidate is the next word of its head.

use super::{Bodies, Item, MAX_LETTERS};
use crate::{Error, Options};
use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use tpda_kernel::Letter;

/// Letters, each as its place in the alphabet.
type Word = Vec<u32>;

/// One word of each of two languages, whose concatenation is a word of `head`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Pair {
    head: usize,
    /// A language, and an index into its words.
    parts: [(usize, usize); 2],
}

/// A nonterminal, a letter, the empty word, or a prefix of a body.
#[derive(Clone, Default)]
struct Language {
    /// Its first words, in order.
    words: Vec<Word>,
    /// The pairs that need its next word.
    waiting: Vec<Pair>,
}

#[derive(Default)]
struct Search {
    languages: Vec<Language>,
    candidates: BinaryHeap<Reverse<(usize, Word, Pair)>>,
    /// Whether a candidate was left out for its length.
    overflowed: bool,
}

impl Search {
    fn language(&mut self, words: Vec<Word>) -> usize {
        self.languages.push(Language { words, waiting: Vec::new() });
        self.languages.len() - 1
    }

    fn offer(&mut self, pair: Pair) {
        let word = |(language, index): (usize, usize)| {
            self.languages[language].words.get(index).ok_or(language)
        };
        match pair.parts.map(word) {
            [Ok(left), Ok(right)] if left.len() + right.len() > MAX_LETTERS => {
                self.overflowed = true
            }
            [Ok(left), Ok(right)] => {
                let word = [&left[..], right].concat();
                self.candidates.push(Reverse((word.len(), word, pair)));
            }
            [Err(language), _] | [_, Err(language)] => self.languages[language].waiting.push(pair),
        }
    }
}

pub(super) fn words(
    grammar: &[Bodies],
    count: usize,
    names: &[String],
    options: &Options,
) -> Result<Vec<Vec<Letter>>, Error> {
    let key = |letter: Letter| (names.get(letter.0 as usize), letter);
    let letters = grammar.iter().flatten().flatten().filter_map(|item| match item {
        Item::Letter(letter) => Some(key(*letter)),
        Item::Nonterminal(_) => None,
    });
    let alphabet = Vec::from_iter(BTreeSet::from_iter(letters));
    let mut search =
        Search { languages: vec![Language::default(); grammar.len().max(1)], ..Search::default() };
    let empty = search.language(vec![Word::new()]);
    (0..alphabet.len() as u32).for_each(|place| _ = search.language(vec![vec![place]]));
    let language = |item: &Item| match *item {
        Item::Nonterminal(child) => child as usize,
        Item::Letter(letter) => empty + 1 + alphabet.partition_point(|&other| other < key(letter)),
    };
    for (head, bodies) in grammar.iter().enumerate() {
        for body in bodies {
            // Neighbours are paired, so that a long body takes few copies of its words.
            let mut parts = Vec::from_iter(body.iter().map(language));
            while parts.len() > 2 {
                let join = |neighbours: &[usize]| {
                    let &[left, right] = neighbours else { return neighbours[0] };
                    let head = search.language(Vec::new());
                    search.offer(Pair { head, parts: [(left, 0), (right, 0)] });
                    head
                };
                parts = parts.chunks(2).map(join).collect();
            }
            search.offer(Pair {
                head,
                parts: [0, 1].map(|i| (parts.get(i).copied().unwrap_or(empty), 0)),
            });
        }
    }

    while search.languages[0].words.len() < count {
        let Some(Reverse((_, word, pair))) = search.candidates.pop() else {
            if search.overflowed {
                return Err(Error::Limit(format!("a word has more than {MAX_LETTERS} letters")));
            }
            break;
        };
        options.report("listing words", search.languages[0].words.len(), "words")?;
        let head = &mut search.languages[pair.head];
        if head.words.len() == count {
            continue;
        }
        if head.words.last() != Some(&word) {
            head.words.push(word);
            std::mem::take(&mut head.waiting).into_iter().for_each(|pair| search.offer(pair));
        }
        let [(left, i), (right, j)] = pair.parts;
        search.offer(Pair { parts: [(left, i), (right, j + 1)], ..pair });
        if j == 0 {
            search.offer(Pair { parts: [(left, i + 1), (right, 0)], ..pair });
        }
    }
    let spelt = |word: &Word| word.iter().map(|&place| alphabet[place as usize].1).collect();
    Ok(search.languages[0].words.iter().map(spelt).collect())
}
