//! Uses the engine as a library: watches one search to its end, and cancels another.
//!
//! Run it with `cargo run -p tpda-engine --example progress`.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use tpda_engine::{Error, Method, Options, Progress};
use tpda_kernel::Conclusion;
use tpda_syntax::{Model, ReadOptions, Request};

const MODEL: &str = "
    clocks x
    stack clocks age
    initial idle
    rule call:   idle -> busy { elapse; reset x; push job where age == 0 }
    rule answer: busy -> done { elapse; test x >= 1000000; pop job where age <= 2000000 }";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = Model::read(MODEL.as_bytes(), &ReadOptions::default())?;
    let mut request = Request::default();
    request.to = Some("done".into());
    let question = model.question(&request)?;

    // The watch may be called from any thread. This one gives up on a search that grows large.
    let largest = AtomicUsize::new(0);
    let watch = |Progress { phase, size, unit, .. }| {
        if size > 2 * largest.load(Relaxed) {
            largest.store(size, Relaxed);
            eprintln!("{phase}: {size} {unit}");
        }
        if size < 10_000 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let mut options = Options::default();
    options.watch = Some(&watch);

    // Only the kernel can make a theorem, so the answer is checked already.
    let theorem = tpda_engine::reach(model.automaton(), question.clone(), &options)?;
    assert!(matches!(theorem.conclusion(), Conclusion::Reachable));
    println!("reachable");

    // The fractional domain has nodes for each unit of time up to the largest constant.
    options.method = Method::Fractional;
    let stopped = tpda_engine::relation(model.automaton(), question, true, &options);
    assert_eq!(stopped.err(), Some(Error::Cancelled));
    println!("cancelled");
    Ok(())
}
