//! Readers and printers for timed pushdown automata.

mod diagnostic;
mod named;
mod tchecker;
pub mod zone_text;

pub use diagnostic::Diagnostic;
