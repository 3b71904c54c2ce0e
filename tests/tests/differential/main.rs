//! Seeded random models, on which the two domains, concrete runs and z3 must all agree.
//!
//! `TPDA_MODELS` sets the number of models of each test, for a longer search.

mod models;
mod relations;
mod runs;
mod verdicts;

use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use std::ops::ControlFlow;
use tpda_engine::{Method, Options, Progress};

/// Calls `test` on `usual` seeds, the same ones each time.
fn for_seeds(usual: u32, test: impl Fn(u64)) {
    let cases = std::env::var("TPDA_MODELS").map_or(usual, |count| count.parse().unwrap());
    let config =
        Config { cases, max_shrink_iters: 0, failure_persistence: None, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let each = |seed| {
        test(seed);
        Ok(())
    };
    runner.run(&proptest::num::u64::ANY, each).unwrap();
}

/// Options that give up on large searches. The tests count how many they have finished.
fn bounded(method: Method) -> Options<'static> {
    let mut options = Options::default();
    options.method = method;
    options.watch = Some(&|progress: Progress| match progress.phase {
        "fractional saturation" if progress.size > 4000 => ControlFlow::Break(()),
        "exact dense saturation" if progress.size > 30_000 => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    });
    options
}
