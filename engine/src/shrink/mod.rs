//! Smaller grammars. This module chooses the steps, and the kernel checks and applies them.

mod groups;
mod inline;
mod levels;
mod merge;

use crate::{Error, Options};
use tpda_kernel::grammar::{Grammar, Shrink};
use tpda_kernel::{Conclusion, Theorem};

/// Proposes a step, if it has one that makes the grammar smaller.
type Pass = fn(&Grammar, &Options) -> Result<Option<Shrink>, Error>;

/// From this many productions on, most are Returns whose premises differ in what no later rule
/// reads, so merging contexts first removes far more. Below it, bodies first ends up smaller.
const LARGE: usize = 500_000;

/// Below this many productions a step is so cheap that any gain is worth another.
const SMALL: usize = 2000;

/// The most steps. Each one adds a number for every nonterminal to the certificate.
const MAX_STEPS: usize = 200;

/// The grammar of a theorem, if it is about one.
pub(crate) fn grammar<'t>(theorem: &'t Theorem) -> Option<&'t Grammar> {
    match theorem.conclusion() {
        Conclusion::Grammar(grammar) => Some(grammar),
        _ => None,
    }
}

/// The same theorem with a smaller grammar.
///
/// Work on a large grammar goes on only while it shrinks by a fixed share, so the total is a
/// multiple of the cost of the first step.
pub(crate) fn shrink<'m>(theorem: Theorem<'m>, options: &Options) -> Result<Theorem<'m>, Error> {
    let (mut theorem, mut steps) = (theorem, 0);
    let size = |theorem: &Theorem| grammar(theorem).map_or(0, |g| g.productions.len());
    let pays = |before: usize, after: usize| after + before.saturating_sub(SMALL) / 16 < before;
    let mut merges: [Pass; 2] = [merge::bodies, merge::contexts];
    if size(&theorem) >= LARGE {
        merges.reverse();
    }
    loop {
        let at_first = size(&theorem);
        // Merging comes first, since inlining can make like nonterminals look different.
        for passes in [&merges[..], &[inline::choose as Pass]] {
            while steps < MAX_STEPS {
                let before = size(&theorem);
                for pass in passes {
                    let Some(current) = grammar(&theorem) else { return Ok(theorem) };
                    report(current, options)?;
                    if let Some(step) = pass(current, options)? {
                        theorem = theorem.shrink(step)?;
                        steps += 1;
                    }
                }
                if !pays(before, size(&theorem)) {
                    break;
                }
            }
        }
        if !pays(at_first, size(&theorem)) {
            break;
        }
    }
    match grammar(&theorem).map(levels::of) {
        Some(levels) => Ok(theorem.shrink(Shrink::Levels(levels))?),
        None => Ok(theorem),
    }
}

fn report(grammar: &Grammar, options: &Options) -> Result<(), Error> {
    options.report("shrinking the grammar", grammar.productions.len(), "productions")
}
