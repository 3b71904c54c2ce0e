//! `tpda relation --via reductions`.

use crate::error::{Error, Outcome};
use crate::report::Report;

pub fn run(_: super::relation::Args, _: Report) -> Outcome {
    Err(Error::usage("`--via reductions` is not written yet"))
}
