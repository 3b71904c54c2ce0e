//! What `tpda` and `tpda-check` need of the process that they run in: limits that hold wherever the
//! work is, a progress line, threads, and output that is whole or absent.
//!
//! Nothing here has any bearing on an answer. It can only end the process without one.

mod available;
mod failure;
mod input;
mod limits;
mod meter;
mod output;
mod parallel;
mod progress;

pub use failure::Failure;
pub use input::read;
pub use limits::{Cleanup, Limits, on_give_up};
pub use meter::Meter;
pub use output::{print, remark, replace, same_file, writable};
pub use parallel::for_each;
pub use progress::progress;
