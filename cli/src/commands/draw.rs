//! `tpda draw`.

use crate::error::{Error, Outcome};
use crate::report::Report;

/// Print the model as DOT
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_: Args, _: Report) -> Outcome {
    Err(Error::usage("`tpda draw` is not written yet"))
}
