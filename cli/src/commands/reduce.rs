//! `tpda reduce`.

use crate::error::{Error, Outcome};
use crate::report::Report;

/// Apply the paper's reductions, and print the resulting model
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_: Args, _: Report) -> Outcome {
    Err(Error::usage("`tpda reduce` is not written yet"))
}
