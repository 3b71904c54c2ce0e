//! `tpda query`.

use crate::error::{Error, Outcome};
use crate::report::Report;

/// Ask whether a run satisfies a formula, or for the optimum of a term
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_: Args, _: Report) -> Outcome {
    Err(Error::usage("`tpda query` is not written yet"))
}
