//! Readers and printers for timed pushdown automata. This crate is trusted: it decides which
//! automaton a file means, which runs a request means, and how a relation is written.
//!
//! ```
//! use tpda_syntax::{Model, ReadOptions, Request};
//!
//! let text = "clocks x  initial idle  rule work: idle -> done { elapse; test 2 < x }";
//! let model = Model::read(text.as_bytes(), &ReadOptions::default())?;
//! let mut request = Request::default();
//! request.to = Some("done".into());
//! request.end = Some("x<=3".into());
//! assert_eq!(model.question(&request)?.target.len(), 1);
//! assert_eq!(
//!     model.describe_request(&request)?,
//!     "from idle; to done; start zero; end x <= 3; empty stack"
//! );
//! # Ok::<(), tpda_syntax::ReadError>(())
//! ```

mod atoms;
mod cases;
mod decode;
mod diagnostic;
mod expression;
mod flatten;
mod identifiers;
mod lexer;
pub mod limits;
mod linear;
mod lower;
mod model;
mod named;
mod narrow;
pub mod print;
mod request;
mod satisfiable;
pub mod smtlib;
mod tchecker;
mod tpda;
mod warnings;
pub mod zone_text;

pub use decode::decode_text;
pub use diagnostic::{Diagnostic, Message, ReadError, Severity};
pub use flatten::{Flat, FlattenError};
pub use lower::parse_quantified;
pub use model::{Format, Model, ReadOptions, Vocabulary};
pub use named::{Arrow, Vertex};
pub use narrow::narrow;
pub use request::{Request, delimited};
