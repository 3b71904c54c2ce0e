//! Levels that confine each cycle of a grammar to its strongly connected component.

use super::groups::Groups;
use tpda_kernel::grammar::Grammar;

/// Numbers the components from the axiom down, by Kosaraju's algorithm. A nonterminal that is
/// no longer in the grammar gets 0.
pub(super) fn of(grammar: &Grammar) -> Vec<u32> {
    let count = grammar.nonterminals.len();
    let (down, up) = (Groups::below(grammar), Groups::above(grammar));

    let (mut seen, mut finished) = (vec![false; count], Vec::new());
    for root in grammar.productions.iter().map(|production| production.head) {
        search(&down, root, &mut seen, |n| finished.push(n));
    }
    let (mut levels, mut level) = (vec![0; count], 0);
    seen.fill(false);
    for &root in finished.iter().rev() {
        level += u32::from(!seen[root as usize]);
        search(&up, root, &mut seen, |n| levels[n as usize] = level);
    }
    levels
}

/// Visits, in postorder, what `root` reaches and is not yet `seen`.
fn search(arcs: &Groups, root: u32, seen: &mut [bool], mut visit: impl FnMut(u32)) {
    let mut enter =
        |n: u32| (!std::mem::replace(&mut seen[n as usize], true)).then(|| (n, arcs.of(n).iter()));
    let mut path = Vec::from_iter(enter(root));
    while let Some((n, successors)) = path.last_mut() {
        match successors.next() {
            Some(&next) => path.extend(enter(next)),
            None => {
                visit(*n);
                path.pop();
            }
        }
    }
}
