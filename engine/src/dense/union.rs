//! A short description of a union of zones.

use tpda_kernel::dbm::{Bound, Dbm, Difference};

/// Merging tries every pair against the whole union, so it stops at unions of this many zones.
const MOST_TO_MERGE: usize = 100;

/// The items whose zone lies in no other's. Of equal ones, the first stays.
pub(crate) fn maximal<T>(items: Vec<T>, zone: impl Fn(&T) -> &Dbm) -> Vec<T> {
    let mut kept = Vec::<T>::new();
    for item in items {
        if !kept.iter().any(|other| zone(&item).within(zone(other))) {
            kept.retain(|other| !zone(other).within(zone(&item)));
            kept.push(item);
        }
    }
    kept
}

/// The same union in few zones, each as few constraints.
pub(crate) fn describe(exact: &[Dbm]) -> Vec<Vec<Difference>> {
    let zones = if exact.len() <= MOST_TO_MERGE { merged(exact) } else { exact.to_vec() };
    zones.iter().map(essential).collect()
}

/// Replaces zones by their hull while that adds nothing, then drops those that the rest cover.
/// Each test is the one that the kernel will make, and a failed test just leaves a zone alone.
fn merged(exact: &[Dbm]) -> Vec<Dbm> {
    let mut zones = Vec::<Dbm>::new();
    for zone in exact {
        let mut grown = zone.clone();
        while let Some((index, hull)) = zones.iter().enumerate().find_map(|(index, other)| {
            let cells = grown.cells().iter().zip(other.cells()).map(|(a, b)| *a.max(b));
            let hull = Dbm::close(grown.size(), cells.collect()).ok()??;
            (hull.covered_by(exact) == Ok(true)).then_some((index, hull))
        }) {
            zones.remove(index);
            grown = hull;
        }
        zones.push(grown);
    }
    for index in (0..zones.len()).rev() {
        let zone = zones.remove(index);
        let needless = |zone: &Dbm| zone.covered_by(&zones) == Ok(true);
        if !needless(&zone) || !exact.iter().all(needless) {
            zones.insert(index, zone);
        }
    }
    zones
}

/// A least set of constraints with the same closure. Timestamps at a fixed distance are tied to the
/// first of them, and only those first ones get further bounds.
fn essential(zone: &Dbm) -> Vec<Difference> {
    let size = zone.size();
    let at = |u: usize, v: usize| zone.cells()[u * size + v];
    let via = |u, k, v| {
        let (a, b) = (at(u, k), at(k, v));
        let finite = a != Bound::NONE && b != Bound::NONE;
        finite.then(|| (a.constant() + b.constant(), !a.is_strict() && !b.is_strict()))
    };
    let leader = Vec::from_iter(
        (0..size).map(|u| (0..u).find(|&v| via(u, v, u) == Some((0, true))).unwrap_or(u)),
    );
    let needed = |&(u, v): &(usize, usize)| {
        if leader[u] != u || leader[v] != v {
            return leader[u] == v || leader[v] == u;
        }
        let own = Some((at(u, v).constant(), !at(u, v).is_strict()));
        let implies = |k: usize| k != u && k != v && leader[k] == k && via(u, k, v) == own;
        at(u, v) != Bound::NONE && !(0..size).any(implies)
    };
    let pairs = (0..size).flat_map(|u| (0..size).map(move |v| (u, v))).filter(|(u, v)| u != v);
    pairs
        .filter(needed)
        .map(|(u, v)| Difference { left: u as u32, right: v as u32, bound: at(u, v) })
        .collect()
}
