//! TChecker files: networks of timed automata, with the pushdown dialect.
//!
//! Data flows one way: `scanner` and `declarations` read the file, `attributes` and `parser` make
//! `program`s of its guards and statements, `network` holds the result, and `product` yields the
//! rules of one discrete state on demand. `bounds` is a hint that no proof depends on.

mod attributes;
mod bounds;
mod declarations;
mod network;
mod outline;
mod parser;
mod product;
mod program;
mod scanner;
mod variable;

use crate::Diagnostic;
pub(crate) use network::Network;

/// Reads a network, and notes about it. With `pop_ages`, the bound on a pop limits the time since
/// the matching push; without, it is ignored.
pub(crate) fn read(text: &str, pop_ages: bool) -> Result<(Network, Vec<Diagnostic>), Diagnostic> {
    declarations::read(text, pop_ages)
}
