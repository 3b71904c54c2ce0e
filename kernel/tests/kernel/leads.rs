//! Leads against the integers that they stand for.

use crate::common::brute::compares;
use crate::common::random::seeded;
use crate::common::*;
use proptest::{collection::vec, prelude::*};
use tpda_kernel::calculus::Calculus;
use tpda_kernel::lead::{ClockSet, Comparison, Lead, LeadTest, Leads};
use tpda_kernel::proof::Domain;
use tpda_kernel::{Clock, Error};

const FAR: i32 = Lead::UNBOUNDED;

fn contains(lead: Lead, value: i32) -> bool {
    (lead.least..=lead.most).contains(&value) && value.rem_euclid(lead.modulus) == lead.residue
}

fn members(lead: Lead) -> impl Iterator<Item = i32> {
    (-60..=60).filter(move |&value| contains(lead, value))
}

/// How far a lead reaches below and above a member, in periods, and its period.
type Slack = (Option<i32>, Option<i32>, i32);

fn slack() -> impl Strategy<Value = Slack> {
    let side = || prop_oneof![2 => Just(Some(0)), 1 => (1..3).prop_map(Some), 1 => Just(None)];
    (side(), side(), proptest::sample::select(&[1, 2, 3, 4, 6]))
}

/// A lead that contains `value`, and whose finite ends are members.
fn around(value: i32, (below, above, modulus): Slack) -> Lead {
    let least = below.map_or(-FAR, |n| value - n * modulus);
    let most = above.map_or(FAR, |n| value + n * modulus);
    let wide = Lead { least, most, modulus, residue: value.rem_euclid(modulus) };
    if least == most { Lead::exactly(value) } else { wide }
}

fn lead() -> impl Strategy<Value = Lead> {
    (-3..=3, slack()).prop_map(|(value, slack)| around(value, slack))
}

fn exact(floors: &[i32], reset: ClockSet) -> Leads {
    let pairs = (0..floors.len()).flat_map(|v| (0..v).map(move |u| floors[v] - floors[u]));
    Leads { pairs: pairs.map(Lead::exactly).collect(), reset }
}

fn loose(leads: &Leads, slack: &[Slack]) -> Leads {
    let pairs = leads.pairs.iter().zip(slack).map(|(lead, &slack)| around(lead.least, slack));
    Leads { pairs: pairs.collect(), reset: leads.reset }
}

fn holds(wide: &Leads, exact: &Leads) -> bool {
    wide.reset == exact.reset
        && wide.pairs.len() == exact.pairs.len()
        && wide.pairs.iter().zip(&exact.pairs).all(|(&lead, value)| contains(lead, value.least))
}

fn single(lead: Lead) -> Leads {
    Leads { pairs: vec![lead], reset: 0 }
}

fn with_clocks(clocks: usize, check: impl FnOnce(&Calculus)) {
    let (model, question) = (model(clocks, 0, &[]), to(0));
    check(&Calculus::new(&model, &question, Domain::Fractional).unwrap());
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn weakening_is_inclusion(a in lead(), b in lead()) {
        let included = members(a).all(|value| contains(b, value));
        let expected = if included { Ok(()) } else { Err(Error::LeadTooStrong(0, 1)) };
        prop_assert_eq!(single(a).weaken_to(&single(b)), expected);
    }

    #[test]
    fn the_lead_back_is_the_negation(a in lead()) {
        let back = single(a).get(1, 0).unwrap();
        prop_assert!((-60..=60).all(|value| contains(a, value) == contains(back, -value)));
        prop_assert_eq!(single(back).get(1, 0), Ok(a));
        prop_assert_eq!(single(a).get(1, 1), Ok(Lead::exactly(0)));
    }

    #[test]
    fn a_test_is_decided_only_if_all_members_agree(a in lead(), m in 1..5i64, constant in -5..=5i64) {
        for comparison in [Comparison::AtMost, Comparison::Congruent(m), Comparison::Incongruent(m)] {
            let values = Vec::from_iter(members(a).map(|v| compares(v.into(), comparison, constant)));
            let agree = values.iter().all(|&value| value == values[0]);
            let fixed = comparison == Comparison::AtMost || a.least == a.most || i64::from(a.modulus) % m == 0;
            match single(a).decide(LeadTest { from: 0, to: 1, comparison, constant }) {
                Ok(value) => prop_assert!(agree && value == values[0]),
                Err(error) => prop_assert!(error == Error::Undecided(0, 1) && !(agree && fixed)),
            }
        }
    }

    #[test]
    fn ticks_resets_and_entries_follow_the_floors(floors in vec(-4..=4, 6), slack in vec(slack(), 15), x in 0..2u32, reset in 0..4u128) {
        with_clocks(2, |calculus| {
            let (sharp, wide) = (exact(&floors, reset), loose(&exact(&floors, reset), &slack));
            let ticked = exact(&edited(&floors, |floors| floors[0] += 1), reset);
            assert_eq!(calculus.tick_leads(&sharp).unwrap(), ticked);
            assert_eq!(calculus.tick_leads(&wide).unwrap(), loose(&ticked, &slack));
            let cleared = exact(&edited(&floors, |f| f[1 + x as usize] = f[0]), reset | 1 << x);
            assert_eq!(calculus.reset_leads(&sharp, Clock(x)).unwrap(), cleared);
            assert!(holds(&calculus.reset_leads(&wide, Clock(x)).unwrap(), &cleared));
            assert_eq!(calculus.entry_leads(&sharp).unwrap(), exact(&floors[..3].repeat(2), 0));
            let start = exact(&[0, floors[0], floors[1]].repeat(2), 0);
            assert_eq!(calculus.leads_at(&floors[..2]).unwrap(), start);
        });
    }

    #[test]
    fn a_return_follows_the_floors(caller in vec(-4..=4, 6), late in vec(-4..=4, 3), slack in vec(slack(), 30), outer in 0..4u128, inner in 0..4u128) {
        let now = (0..3).map(|u| if u == 0 || inner >> (u - 1) & 1 == 1 { late[u] } else { caller[u] });
        let now = Vec::from_iter(now);
        let callee = exact(&[&now, &caller[..3]].concat(), inner);
        let expected = exact(&[&now, &caller[3..]].concat(), outer | inner);
        let caller = exact(&caller, outer);
        with_clocks(2, |calculus| {
            assert_eq!(calculus.compose_leads(&caller, &callee).unwrap(), expected);
            let wide = calculus.compose_leads(&loose(&caller, &slack), &loose(&callee, &slack[15..]));
            let wide = wide.unwrap();
            assert!(holds(&wide, &expected));
            // A clock that the callee left alone keeps its lead, and loses nothing in a sum.
            assert!(inner & 1 == 1 || wide.get(1, 3) == loose(&caller, &slack).get(1, 3));
        });
    }

    #[test]
    fn a_sum_of_leads_has_every_sum_and_the_common_period(a in lead(), b in lead()) {
        with_clocks(0, |calculus| {
            let sum = calculus.compose_leads(&single(a), &single(b)).unwrap().pairs[0];
            let (xs, ys) = (Vec::from_iter(members(a)), Vec::from_iter(members(b)));
            assert!(xs.iter().all(|x| ys.iter().all(|y| contains(sum, x + y))));
            assert_eq!(sum.least == -FAR, a.least == -FAR || b.least == -FAR);
            assert_eq!(sum.most == FAR, a.most == FAR || b.most == FAR);
            let divides = |m, lead: Lead| lead.least == lead.most || lead.modulus % m == 0;
            let period = (1..=6).rev().find(|&m| divides(m, a) && divides(m, b));
            assert_eq!(sum.modulus, period.filter(|_| sum.least < sum.most).unwrap_or(1));
        });
    }
}

#[test]
fn an_unbounded_lead_exceeds_every_constant() {
    let test = |constant| LeadTest { from: 0, to: 1, comparison: Comparison::AtMost, constant };
    let all = Lead { least: -FAR, most: FAR, modulus: 1, residue: 0 };
    assert_eq!(test(1 << 40).on(all), None);
    assert_eq!(test(-1 << 40).on(all), None);
}

#[test]
fn a_finite_lead_never_turns_into_infinity() {
    with_clocks(0, |calculus| {
        let tick = |value| calculus.tick_leads(&single(Lead::exactly(value)));
        assert_eq!(tick(2 - FAR), Ok(single(Lead::exactly(1 - FAR))));
        assert_eq!(tick(1 - FAR), Err(Error::Overflow));
        let large = single(Lead::exactly(FAR - 1));
        assert_eq!(calculus.compose_leads(&large, &large), Err(Error::Overflow));
    });
    with_clocks(2, |calculus| {
        assert_eq!(calculus.leads_at(&[FAR, 0]), Err(Malformed("lead")));
        assert_eq!(calculus.leads_at(&[1 - FAR, FAR - 1]), Err(Error::Overflow));
        assert_eq!(calculus.leads_at(&[0]), Err(Malformed("list of floors")));
    });
}

#[test]
fn a_refused_weakening_names_its_cause() {
    let zeros = exact(&[0; 4], 0);
    let other = edited(&zeros, |leads| leads.pairs[4] = Lead::exactly(1));
    assert_eq!(zeros.weaken_to(&other), Err(Error::LeadTooStrong(1, 3)));
    assert_eq!(zeros.weaken_to(&exact(&[0; 3], 0)), Err(Malformed("list of leads")));
}
