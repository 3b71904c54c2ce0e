//! Matrix operations against the points of a grid.

use crate::common::brute::{tuples, within};
use crate::common::prover::{differences, whole};
use crate::common::random::seeded;
use crate::common::*;
use proptest::{collection::vec, prelude::*};
use std::sync::LazyLock;
use tpda_kernel::Error;
use tpda_kernel::calculus::{Calculus, Relation};
use tpda_kernel::dbm::{Bound, Dbm, Difference};
use tpda_kernel::guard::MAX_CASES;
use tpda_kernel::lead::Leads;
use tpda_kernel::proof::Domain;

/// Thirds tell apart all regions of three variables.
const UNIT: i64 = 3;

/// Variable 0 is 0. With constants up to 2, every set here that has a point has one of these.
static POINTS: LazyLock<Vec<[i64; 3]>> =
    LazyLock::new(|| tuples(2, -22..=22).iter().map(|p| [0, p[0], p[1]]).collect());

fn bounds(size: u32, most: usize) -> impl Strategy<Value = Vec<Difference>> {
    let one = (0..size, 1..size, -2..=2i64, any::<bool>()).prop_map(move |(u, step, k, strict)| {
        Difference { left: u, right: (u + step) % size, bound: Bound::new(k, strict).unwrap() }
    });
    vec(one, 0..=most)
}

pub fn closed(size: usize, list: &[Difference]) -> Option<Dbm> {
    let mut cells = vec![Bound::NONE; size * size];
    cells.iter_mut().step_by(size + 1).for_each(|cell| *cell = Bound::ZERO);
    for d in list {
        let cell = &mut cells[d.left as usize * size + d.right as usize];
        *cell = d.bound.min(*cell);
    }
    Dbm::close(size, cells).unwrap()
}

fn solutions(list: &[Difference]) -> Vec<bool> {
    POINTS.iter().map(|point| list.iter().all(|d| within(d, UNIT, point))).collect()
}

/// The bounds of `zone`, with its variable `i` called `names[i]`.
fn renamed(zone: &Dbm, names: &[u32]) -> Vec<Difference> {
    let name = |u: u32| names[u as usize];
    let each = |d: Difference| Difference { left: name(d.left), right: name(d.right), ..d };
    differences(zone).into_iter().map(each).collect()
}

/// The variables `chosen` of a closed matrix.
fn selected(zone: &Dbm, chosen: &[usize]) -> Vec<Bound> {
    chosen
        .iter()
        .flat_map(|u| chosen.iter().map(move |v| zone.cells()[u * zone.size() + v]))
        .collect()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn closure_keeps_the_solutions_and_is_tight(list in bounds(3, 5)) {
        let expected = solutions(&list);
        let zone = closed(3, &list);
        prop_assert_eq!(zone.is_some(), expected.contains(&true));
        let Some(zone) = zone else { return Ok(()) };
        prop_assert!(solutions(&differences(&zone)) == expected);
        for (i, &bound) in (0..).zip(zone.cells()) {
            let bound = if bound == Bound::NONE { Bound(9) } else { Bound(bound.0 - 1) };
            let tighter = Difference { left: i / 3, right: i % 3, bound };
            let breaks = |(point, &inside): (&[i64; 3], &bool)| inside && !within(&tighter, UNIT, point);
            prop_assert!(POINTS.iter().zip(&expected).any(breaks), "{tighter:?} follows");
        }
    }

    #[test]
    fn adding_bounds_one_by_one_is_closure(list in bounds(5, 9)) {
        let mut zone = closed(5, &[]).unwrap();
        let mut kept = Vec::new();
        for difference in list {
            let possible = closed(5, &[&kept[..], &[difference]].concat()).is_some();
            prop_assert_eq!(zone.constrain(difference), Ok(possible));
            kept.extend(possible.then_some(difference));
            prop_assert_eq!(Some(zone.clone()), closed(5, &kept));
        }
    }

    #[test]
    fn inclusion_in_a_union_is_inclusion_of_points(own in bounds(3, 3), others in vec(bounds(3, 2), 0..6)) {
        let Some(zone) = closed(3, &own) else { return Ok(()) };
        let own = solutions(&own);
        let (mut left, mut zones) = (own.clone(), Vec::new());
        for list in &others {
            let Some(other) = closed(3, list) else { continue };
            let points = solutions(list);
            prop_assert_eq!(zone.within(&other), own.iter().zip(&points).all(|(a, b)| a <= b));
            left.iter_mut().zip(points).for_each(|(left, gone)| *left &= !gone);
            zones.push(other);
            prop_assert_eq!(zone.covered_by(&zones), Ok(!left.contains(&true)));
        }
    }

    #[test]
    fn composition_is_conjunction_and_projection(a in bounds(5, 7), b in bounds(5, 7), kind in 0..4usize) {
        // The variables of the caller and of the callee in their conjunction, and those that stay.
        let (domain, outer, inner, kept): (_, &[u32], &[u32], &[usize]) = [
            (Domain::Dense { entries: 0 }, &[0, 1][..], &[5, 6][..], &[5, 6][..]),
            (Domain::Dense { entries: 1 }, &[0, 1, 2], &[5, 6, 0], &[5, 6, 2]),
            (Domain::Dense { entries: 2 }, &[0, 1, 2, 3], &[5, 6, 0, 1], &[5, 6, 2, 3]),
            (Domain::Fractional, &[0, 1, 2, 3, 4], &[5, 6, 0, 1, 4], &[5, 6, 2, 3, 4]),
        ][kind];
        let zone = |mut list: Vec<Difference>| {
            list.retain(|d| (d.left.max(d.right) as usize) < kept.len());
            closed(kept.len(), &list)
        };
        let (Some(a), Some(b)) = (zone(a), zone(b)) else { return Ok(()) };
        let both = closed(7, &[renamed(&a, outer), renamed(&b, inner)].concat());
        let (model, question) = (line(&[]), to(1));
        let composed = Calculus::new(&model, &question, domain).unwrap().compose(&a, &b).unwrap();
        prop_assert_eq!(composed.map(|z| z.cells().to_vec()), both.map(|z| selected(&z, kept)));
    }

    #[test]
    fn the_identity_copies_the_current_timestamps(list in bounds(4, 5)) {
        let Some(zone) = closed(4, &list) else { return Ok(()) };
        let (model, question) = (line(&[]), to(1));
        let calculus = Calculus::new(&model, &question, whole(&model)).unwrap();
        let identity = calculus.identity(&Relation { zone: zone.clone(), leads: Leads::default() });
        prop_assert_eq!(identity.unwrap().zone.cells().to_vec(), selected(&zone, &[0, 1, 0, 1]));
    }
}

#[test]
fn a_bound_keeps_its_constant_or_overflows() {
    let most = 1 << 60;
    for (k, strict) in [-most, -1, 0, 7, most].into_iter().flat_map(|k| [(k, false), (k, true)]) {
        let bound = Bound::new(k, strict).unwrap();
        assert_eq!((bound.constant(), bound.is_strict()), (k, strict));
    }
    for k in [i64::MIN, -most - 1, most + 1, i64::MAX] {
        assert_eq!(Bound::new(k, false), Err(Error::Overflow));
    }
}

#[test]
fn a_sum_out_of_range_is_an_error_and_never_a_wrong_bound() {
    for k in [Bound::MAX_CONSTANT, -Bound::MAX_CONSTANT] {
        let mut zone = closed(3, &[at_most(0, 1, k)]).unwrap();
        let mut cells = zone.cells().to_vec();
        assert_eq!(zone.constrain(at_most(1, 2, k)), Err(Error::Overflow));
        cells[5] = at_most(1, 2, k).bound;
        assert_eq!(Dbm::close(3, cells), Err(Error::Overflow));
    }
}

#[test]
fn a_variable_is_not_below_itself() {
    let mut zone = closed(2, &[]).unwrap();
    assert_eq!(zone.constrain(at_most(1, 1, 0)), Ok(true));
    assert_eq!(zone.constrain(Difference { left: 1, right: 1, bound: Bound(0) }), Ok(false));
}

#[test]
fn a_matrix_of_another_size_contains_nothing() {
    let (small, large) = (closed(1, &[]).unwrap(), closed(2, &[]).unwrap());
    assert!(!small.within(&large));
    assert_eq!(small.covered_by(&[large]), Err(Malformed("matrix")));
}

#[test]
fn subtraction_gives_up_on_too_many_pieces() {
    // Taking `t(u) == t(0)` away from a piece leaves two.
    let planes = MAX_CASES.ilog2() + 1;
    let size = planes as usize + 1;
    let plane = |u| closed(size, &[at_most(0, u, 0), at_most(u, 0, 0)]).unwrap();
    let (all, planes) = (closed(size, &[]).unwrap(), Vec::from_iter((1..=planes).map(plane)));
    assert_eq!(all.covered_by(&planes[1..]), Ok(false));
    assert_eq!(all.covered_by(&planes), Err(Error::TooManyCases));
}

#[test]
fn a_caller_and_its_callee_share_the_constant_zero() {
    // With two clocks the constant is variable 6. The callee ends at a whole moment.
    let (model, question) = (model(2, 0, &[]), to(1));
    let calculus = Calculus::new(&model, &question, Domain::Fractional).unwrap();
    let (caller, callee) = (closed(7, &[]).unwrap(), closed(7, &[at_most(0, 6, 0)]).unwrap());
    assert_eq!(calculus.compose(&caller, &callee), Ok(Some(callee)));
}
