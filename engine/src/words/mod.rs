//! The untimed language: a context-free grammar for the words that runs read, and its shortest
//! words. The kernel checks neither.

mod shortest;
mod similar;
mod tidy;

use crate::saturate::untimed_grammar;
use crate::{Error, Options};
use tpda_kernel::{Automaton, Letter, Question};

/// The most letters in a word that [`Grammar::shortest`] lists.
pub const MAX_LETTERS: usize = 1 << 20;

/// A part of a production's body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Item {
    /// A terminal.
    Letter(Letter),
    /// An index into [`Grammar::nonterminals`].
    Nonterminal(u32),
}

/// The bodies of one nonterminal's productions.
type Bodies = Vec<Vec<Item>>;

/// A trimmed grammar: each nonterminal occurs in the derivation of some word.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Grammar(Vec<Bodies>);

impl Grammar {
    /// The grammar of the words that the runs of `question` read.
    pub fn of(
        automaton: &dyn Automaton,
        question: &Question,
        options: &Options,
    ) -> Result<Grammar, Error> {
        if question.condition.is_some() {
            return Err(Error::Model("a grammar cannot take a condition on counts".into()));
        }
        let mut nonterminals = vec![Bodies::new()];
        for production in untimed_grammar(automaton, question, options)? {
            let last = production.nonterminals.iter().fold(production.head, |a, &b| a.max(b));
            nonterminals.resize(nonterminals.len().max(last as usize + 1), Bodies::new());
            let body = production.nonterminals.into_iter().map(Item::Nonterminal);
            let body = body.chain(production.letters.into_iter().map(Item::Letter));
            nonterminals[production.head as usize].push(body.collect());
        }
        tidy::tidy(nonterminals, options).map(Grammar)
    }

    /// For each nonterminal, the bodies of its productions. The first is the axiom, and there is
    /// none if the language is empty.
    pub fn nonterminals(&self) -> &[Vec<Vec<Item>>] {
        &self.0
    }

    /// The first `count` words, or all if there are fewer: shorter ones first, and those of one
    /// length in the order of the letters' `names`. Fails if one has over [`MAX_LETTERS`] letters.
    pub fn shortest(
        &self,
        count: usize,
        names: &[String],
        options: &Options,
    ) -> Result<Vec<Vec<Letter>>, Error> {
        shortest::words(&self.0, count, names, options)
    }
}

/// The nonterminals of a body.
fn children(body: &[Item]) -> impl Iterator<Item = usize> {
    body.iter().filter_map(|item| match item {
        Item::Nonterminal(child) => Some(*child as usize),
        Item::Letter(_) => None,
    })
}
