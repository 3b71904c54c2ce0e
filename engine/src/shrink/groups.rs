//! Productions, indexed by nonterminal.

use tpda_kernel::grammar::Grammar;

/// A list of numbers for each nonterminal, in one allocation.
pub(super) struct Groups {
    starts: Vec<usize>,
    members: Vec<u32>,
}

/// Each head, with each nonterminal of its bodies.
fn arcs(grammar: &Grammar) -> impl Iterator<Item = (u32, u32)> {
    grammar.productions.iter().flat_map(|p| p.children().map(|(child, _)| (p.head, child)))
}

impl Groups {
    /// Groups the second halves of `pairs` by their first halves, and keeps their order.
    pub fn new<I: Iterator<Item = (u32, u32)>>(keys: usize, pairs: impl Fn() -> I) -> Groups {
        let mut starts = vec![0; keys + 2];
        pairs().for_each(|(key, _)| starts[key as usize + 2] += 1);
        (1..starts.len()).for_each(|i| starts[i] += starts[i - 1]);
        let mut members = vec![0; starts[keys + 1]];
        for (key, member) in pairs() {
            let next = &mut starts[key as usize + 1];
            members[*next] = member;
            *next += 1;
        }
        Groups { starts, members }
    }

    /// The productions of each nonterminal.
    pub fn by_head(grammar: &Grammar) -> Groups {
        let pairs = || grammar.productions.iter().map(|production| production.head).zip(0..);
        Groups::new(grammar.nonterminals.len(), pairs)
    }

    /// The productions in whose body each nonterminal occurs.
    pub fn by_child(grammar: &Grammar) -> Groups {
        Groups::new(grammar.nonterminals.len(), || {
            let productions = grammar.productions.iter().zip(0..);
            productions.flat_map(|(p, index)| p.children().map(move |(child, _)| (child, index)))
        })
    }

    /// The nonterminals in the bodies of each one.
    pub fn below(grammar: &Grammar) -> Groups {
        Groups::new(grammar.nonterminals.len(), || arcs(grammar))
    }

    /// The heads under which each nonterminal occurs.
    pub fn above(grammar: &Grammar) -> Groups {
        Groups::new(grammar.nonterminals.len(), || arcs(grammar).map(|(head, child)| (child, head)))
    }

    /// The list of `key`.
    pub fn of(&self, key: u32) -> &[u32] {
        &self.members[self.starts[key as usize]..self.starts[key as usize + 1]]
    }
}
