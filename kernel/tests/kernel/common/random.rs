//! Seeded random inputs.

use super::{Eq, Ge, Gt, Le, Lt, Ne, atom};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use proptest::{collection::vec, option};
use tpda_kernel::{Cmp, Constraint, Measure, Var};

pub const COMPARISONS: [Cmp; 6] = [Lt, Le, Eq, Ne, Ge, Gt];
pub const CLASSICAL: &[Measure] = &[Measure::Value];
pub const MEASURES: &[Measure] =
    &[Measure::Value, Measure::Floor, Measure::Modulo(2), Measure::Modulo(3), Measure::Frac];

/// The same `cases` on every run.
pub fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(2026);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

/// The nearest atom that is well formed.
pub fn proper(measure: Measure, left: Var, right: Option<Var>, cmp: Cmp, k: i64) -> Constraint {
    match measure {
        Measure::Modulo(_) => atom(measure, left, right, if cmp <= Eq { Eq } else { Ne }, k),
        Measure::Frac => atom(measure, left, right, cmp, 0),
        _ => atom(measure, left, right, cmp, k),
    }
}

/// Atoms with constants from -1 to 2.
pub fn atoms(vars: &'static [Var], measures: &'static [Measure]) -> BoxedStrategy<Constraint> {
    (select(measures), select(vars), option::of(select(vars)), select(&COMPARISONS), -1..=2i64)
        .prop_map(|(measure, left, right, cmp, k)| {
            proper(measure, left, right.filter(|&right| right != left), cmp, k)
        })
        .boxed()
}

/// Boolean combinations of a few [`atoms`].
pub fn constraints(
    vars: &'static [Var],
    measures: &'static [Measure],
) -> BoxedStrategy<Constraint> {
    let combine = |inner: BoxedStrategy<Constraint>| {
        prop_oneof![
            1 => inner.clone().prop_map(|c| Constraint::Not(Box::new(c))),
            3 => vec(inner.clone(), 2).prop_map(Constraint::And),
            1 => vec(inner, 2).prop_map(Constraint::Or),
        ]
    };
    atoms(vars, measures).prop_recursive(2, 4, 2, combine).boxed()
}
