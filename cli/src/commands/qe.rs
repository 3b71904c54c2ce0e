//! `tpda qe`.

use crate::error::{Error, Outcome};
use crate::report::Report;

/// Eliminate the quantifiers from a clock constraint
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_: Args, _: Report) -> Outcome {
    Err(Error::usage("`tpda qe` is not written yet"))
}
