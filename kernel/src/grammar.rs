//! The grammar of all runs, up to the order of terminals, and ways to shrink it.

use crate::closed::{Edge, Instances};
use crate::dbm::Dbm;
use crate::error::{Error, Result, exact, item, require, well_formed};
use crate::lead::ClockSet;
use crate::proof::{NodeId, Summaries};
use crate::{Clock, RuleId};
use alloc::{boxed::Box, vec, vec::Vec};
use hashbrown::HashMap;

/// A nonterminal or a terminal. Every derivation from the axiom has one `End`, and in the
/// fractional domain one `Start`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Item {
    /// Nonterminal 0 is the axiom, and occurs in no body.
    Nonterminal(u32),
    /// One use of a rule.
    Rule(RuleId),
    /// `floor(now)` grows by 1.
    Tick,
    /// A tick that comes before the last reset of this clock.
    TickBefore(Clock),
    /// The run begins within the leads that have this index in the proof's table.
    Start(u32),
    /// The run satisfies the relation that has this index in [`Grammar::ends`].
    End(u32),
}

/// The items of a production in ascending order, each with the number of times that it occurs.
pub type Body = Box<[(Item, u32)]>;

/// A nonterminal, and one thing that it can be replaced by.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[allow(missing_docs)]
pub struct Production {
    pub head: u32,
    pub body: Body,
}

data! {
    /// A change that keeps the multisets of terminals that the axiom derives. Nonterminals keep
    /// their numbers, and each list of numbers has an entry for every nonterminal.
    #[non_exhaustive]
    pub enum Shrink {
        /// Renames each nonterminal. Those with one new name have the same productions after the
        /// renaming, so by induction they derive the same multisets.
        MergeBodies(Vec<u32>),
        /// Renames each nonterminal. Those with one new name occur in the same contexts: swapping
        /// one occurrence for another gives a production again, whose head has the same new name.
        /// So a new derivation can be repaired into an old one, from the leaves up.
        MergeContexts(Vec<u32>),
        /// Replaces these nonterminals by their productions, in which none of them occurs. It may
        /// not raise the number of productions.
        Inline(Vec<u32>),
        /// Gives each nonterminal a level that never falls from a head to its body. A cycle stays
        /// on one level, so the formula needs connectivity only there. A later step undoes it.
        Levels(Vec<u32>),
    }
}

/// A context-free grammar whose derivations are the runs of a question.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Grammar {
    /// For each nonterminal but the axiom, its node and the clocks that are reset after it.
    pub nonterminals: Vec<(Option<NodeId>, ClockSet)>,
    /// The productions, in ascending order.
    pub productions: Vec<Production>,
    /// The results of End, each with the clocks that the run has reset.
    pub ends: Vec<(Dbm, ClockSet)>,
    /// The level of each nonterminal: see [`Shrink::Levels`].
    pub levels: Vec<u32>,
}

/// The body with these items.
fn body(items: impl IntoIterator<Item = (Item, u32)>) -> Result<Body> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    if items.is_sorted_by(|a, b| a.0 < b.0) && items.iter().all(|item| item.1 > 0) {
        return Ok(items.into());
    }
    let sum = |run: &[(Item, u32)]| run.iter().try_fold(0u32, |sum, item| sum.checked_add(item.1));
    let runs = items.chunk_by(|a, b| a.0 == b.0).filter(|run| sum(run) != Some(0));
    runs.map(|run| Ok((run[0].0, exact(sum(run))?))).collect()
}

/// Whether each feature of a nonterminal is one of all that get the same name. An entry has the
/// name, the feature and the nonterminal, and `sizes` says how many get each name.
fn alike<F: Ord>(mut features: Vec<(u32, F, u32)>, sizes: &[u32]) -> bool {
    features.sort_unstable();
    features.dedup();
    let mut owners = features.chunk_by(|a, b| a.0 == b.0 && a.1 == b.1);
    owners.all(|owners| owners.len() == sizes[owners[0].0 as usize] as usize)
}

/// The number of `key` in `list`, to which it is added if it is new.
fn number<K: Clone + Eq + core::hash::Hash>(
    key: K,
    list: &mut Vec<K>,
    numbers: &mut HashMap<K, u32>,
) -> u32 {
    *numbers.entry(key).or_insert_with_key(|key| {
        list.push(key.clone());
        list.len() as u32 - 1
    })
}

impl Grammar {
    /// The productions that the axiom can reach. From the top down, each node is paired with the
    /// clocks that are reset after it, so that a tick knows whose timestamps it adds to.
    pub(crate) fn new(instances: Instances, summaries: &Summaries) -> Result<Grammar> {
        let mut by_head = HashMap::<_, (Vec<&Edge>, Vec<_>)>::new();
        instances.edges.iter().for_each(|edge| by_head.entry(edge.head).or_default().0.push(edge));
        for &[head, caller, callee] in &instances.returns {
            by_head.entry(Some(head)).or_default().1.push((caller, callee));
        }
        let (mut nonterminals, mut numbers) = (vec![(None, 0)], HashMap::new());
        let (mut productions, mut ends, mut end_numbers) = (Vec::new(), Vec::new(), HashMap::new());
        let mut head = 0;
        while let Some(&(node, later)) = nonterminals.get(head as usize) {
            let mut child = |node, later| {
                Item::Nonterminal(number((Some(node), later), &mut nonterminals, &mut numbers))
            };
            let mut add = |items: Vec<Item>| {
                body(items.into_iter().map(|item| (item, 1)))
                    .map(|body| productions.push(Production { head, body }))
            };
            for edge in by_head.get(&node).into_iter().flat_map(|lists| &lists.0) {
                let mut items = edge.terminals.clone();
                if items.contains(&Item::Tick) {
                    let clocks = (0..ClockSet::BITS).filter(|x| later >> x & 1 == 1);
                    items.extend(clocks.map(|x| Item::TickBefore(Clock(x))));
                }
                items.extend(edge.premise.map(|premise| child(premise, later | edge.resets)));
                items.extend(
                    edge.end.clone().map(|end| Item::End(number(end, &mut ends, &mut end_numbers))),
                );
                add(items)?;
            }
            for &(caller, callee) in by_head.get(&node).into_iter().flat_map(|lists| &lists.1) {
                let leads = item(&summaries.nodes, callee.0, "node index")?.summary.leads;
                let reset = item(&summaries.leads, leads.0, "leads index")?.reset;
                add(vec![child(caller, later | reset), child(callee, later)])?;
            }
            // A short proof must not be able to ask for a nonterminal for every set of clocks.
            if nonterminals.len() >> 10 > summaries.nodes.len() {
                return Err(Error::TooManyCases);
            }
            head += 1;
        }
        let levels = vec![0; nonterminals.len()];
        Ok(Grammar { nonterminals, productions, ends, levels }.tidied())
    }

    /// Sorts the productions, and drops repeated ones and those of the form `A -> A`.
    fn tidied(mut self) -> Grammar {
        self.productions.retain(|p| *p.body != [(Item::Nonterminal(p.head), 1)]);
        self.productions.sort_unstable();
        self.productions.dedup();
        self
    }

    /// The grammar after `step`, if the step is justified.
    pub(crate) fn shrunk(mut self, step: &Shrink) -> Result<Grammar> {
        self.levels.fill(0);
        match step {
            Shrink::MergeBodies(names) => self.merge(names, false)?,
            Shrink::MergeContexts(names) => self.merge(names, true)?,
            Shrink::Inline(chosen) => self.inline(chosen)?,
            Shrink::Levels(levels) => {
                well_formed(levels.len() == self.levels.len(), "list of levels")?;
                let rises = |p: &Production| {
                    p.children().all(|(b, _)| levels[p.head as usize] <= levels[b as usize])
                };
                require(
                    self.productions.iter().all(rises),
                    "a level falls from a head to its body",
                )?;
                self.levels.clone_from(levels);
            }
        }
        Ok(self.tidied())
    }

    fn merge(&mut self, names: &[u32], by_context: bool) -> Result<()> {
        let count = self.nonterminals.len();
        well_formed(
            names.len() == count && names.iter().all(|&n| (n as usize) < count),
            "renaming",
        )?;
        let mut sizes = vec![0u32; count];
        names.iter().for_each(|&name| sizes[name as usize] += 1);
        require(names[0] == 0 && sizes[0] == 1, "the axiom is merged")?;
        let name = |nonterminal: u32| names[nonterminal as usize];
        let merged = |nonterminal: u32| sizes[name(nonterminal) as usize] > 1;
        let mut contexts = Vec::new();
        for production in &mut self.productions {
            for (child, _) in production.children().filter(|c| by_context && merged(c.0)) {
                let less = |&(i, times)| (i, times - u32::from(i == Item::Nonterminal(child)));
                let context = (name(production.head), body(production.body.iter().map(less))?);
                contexts.push((name(child), context, child));
            }
            production.body = body(production.body.iter().map(|&(item, times)| match item {
                Item::Nonterminal(child) => (Item::Nonterminal(name(child)), times),
                terminal => (terminal, times),
            }))?;
        }
        let own = self.productions.iter().filter(|p| !by_context && merged(p.head));
        let bodies = own.map(|p| (name(p.head), &p.body, p.head)).collect();
        require(alike(contexts, &sizes) && alike(bodies, &sizes), "merged nonterminals differ")?;
        self.productions.iter_mut().for_each(|p| p.head = name(p.head));
        Ok(())
    }

    fn inline(&mut self, chosen: &[u32]) -> Result<()> {
        let mut bodies: HashMap<u32, Vec<Body>> = chosen.iter().map(|&n| (n, Vec::new())).collect();
        require(!bodies.contains_key(&0), "the axiom is inlined")?;
        let (most, all) =
            (self.productions.len(), core::mem::take(&mut self.productions).into_iter());
        let (gone, kept): (Vec<_>, Vec<_>) = all.partition(|p| bodies.contains_key(&p.head));
        for production in gone {
            let nested = production.children().any(|(child, _)| bodies.contains_key(&child));
            require(!nested, "an inlined nonterminal occurs in an inlined production")?;
            bodies.entry(production.head).or_default().push(production.body);
        }
        for Production { head, body: old } in kept {
            let mut partial = vec![Vec::new()];
            for &(item, times) in &old {
                let Some(choices) =
                    (if let Item::Nonterminal(n) = item { bodies.get(&n) } else { None })
                else {
                    partial.iter_mut().for_each(|items| items.push((item, times)));
                    continue;
                };
                // A second choice in one body could square the size of the grammar at each step.
                let simple = choices.len() <= 1 || (times == 1 && partial.len() <= 1);
                require(simple, "two inlined occurrences in one body each have a choice")?;
                for start in core::mem::take(&mut partial) {
                    for choice in choices {
                        let scaled =
                            choice.iter().map(|&(i, n)| Ok((i, exact(n.checked_mul(times))?)));
                        partial.push(
                            start.iter().copied().map(Ok).chain(scaled).collect::<Result<_>>()?,
                        );
                    }
                }
            }
            for items in partial {
                self.productions.push(Production { head, body: body(items)? });
            }
            require(self.productions.len() <= most, "inlining adds productions")?;
        }
        Ok(())
    }
}

impl Production {
    /// The nonterminals of the body, each with the number of times that it occurs.
    pub fn children(&self) -> impl Iterator<Item = (u32, u32)> {
        let child =
            |&(item, times)| if let Item::Nonterminal(n) = item { Some((n, times)) } else { None };
        self.body.iter().filter_map(child)
    }
}
