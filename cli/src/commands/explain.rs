//! `tpda explain`.

use crate::error::{Error, Outcome};
use crate::report::Report;

/// Show a certificate to a reader
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_: Args, _: Report) -> Outcome {
    Err(Error::usage("`tpda explain` is not written yet"))
}
