//! `tpda grammar`.

use crate::error::{Error, Outcome};
use crate::report::Report;

/// Print a context-free grammar of the untimed language
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_: Args, _: Report) -> Outcome {
    Err(Error::usage("`tpda grammar` is not written yet"))
}
