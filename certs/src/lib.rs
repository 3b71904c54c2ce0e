//! Certificates of tpda: their bytes, their replay by the kernel, and the claim that follows.
//!
//! This crate is trusted. A certificate holds the user's request as text and the kernel's proof
//! data, and no claim: that is derived from the checked theorem, by the same code whether the
//! theorem comes from a file or from a search.
//!
//! ```
//! use tpda_certs::{Certificate, Certified, Goal};
//! use tpda_kernel::{Theorem, proof::Proof, run::Run};
//! use tpda_syntax::{Model, ReadOptions, Request};
//!
//! let text = b"initial idle  rule work: idle -> done { }";
//! let model = Model::read(text, &ReadOptions::default())?;
//! let mut request = Request::default();
//! request.to = Some("done".into());
//! let run = Run { unit: 1, from: 0, clocks: vec![], rules: vec![0], choices: vec![] };
//! let theorem = Theorem::check(model.automaton(), model.question(&request)?, Proof::Run(run))?;
//! let bytes = Certified::new(&model, request, Goal::Verdict, theorem)?.to_bytes();
//!
//! let certificate = Certificate::decode(&bytes)?;
//! let subject = certificate.subject(text)?;
//! let checked = certificate.replay(&subject)?;
//! assert_eq!(checked.claim(), "reachable: from idle; to done; start zero; empty stack");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]

mod certificate;
mod certified;
mod claim;
mod eliminated;
mod format;
mod optimum;
mod point;
mod rejection;

pub use certificate::{Certificate, Checked, Subject};
pub use certified::{Answer, Certified, Goal, Reduced};
pub use eliminated::Eliminated;
pub use format::{MAGIC, MAX_CERTIFICATE_BYTES, VERSION};
pub use optimum::{Optimum, Sense, Span};
pub use point::Point;
pub use rejection::Rejection;
