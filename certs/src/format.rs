//! The bytes of a certificate, as `docs/certificates.md` specifies them. Only this module knows
//! bincode.
//!
//! No length in a file is trusted. Text is borrowed from the file, so it must be there. A list
//! reserves at most 1 MiB ahead of its items, and each item takes a byte or more, so memory stays
//! within a fixed multiple of the file's size. No type is recursive, so the depth is fixed too.

use crate::Rejection;
use bincode::error::DecodeError;
use serde::{Deserialize, Serialize};
use tpda_kernel::proof::Proof;
use tpda_syntax::Request;

/// The first bytes of every certificate.
pub const MAGIC: [u8; 8] = *b"TPDACERT";
/// The format version that this crate writes, and the newest that it reads.
pub const VERSION: u32 = 1;
/// The size of the largest certificate that the binaries read.
pub const MAX_CERTIFICATE_BYTES: usize = (u32::MAX - (1 << 20) + 1) as usize;

/// What follows the header. `P` owns or borrows a [`Proof`].
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Body<'a, P> {
    Runs { pop_ages: bool, request: Options<'a>, kind: Kind<'a>, proof: P },
    Elimination { formula: &'a str, steps: Vec<&'a str>, result: &'a str },
}

/// A [`Request`].
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Options<'a> {
    from: Option<&'a str>,
    to: Option<&'a str>,
    #[serde(borrow)]
    labels: Vec<&'a str>,
    start: Option<&'a str>,
    end: Option<&'a str>,
    any_stack: bool,
    condition: Option<&'a str>,
}

/// What is asked of the runs.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Kind<'a> {
    Verdict,
    Locations,
    Relation,
    Minimum(&'a str),
    Maximum(&'a str),
    Point { unit: i128, numerators: Vec<i128> },
    Reduced(&'a str),
}

impl<'a> From<&'a Request> for Options<'a> {
    fn from(request: &'a Request) -> Self {
        Options {
            from: request.from.as_deref(),
            to: request.to.as_deref(),
            labels: request.labels.iter().map(String::as_str).collect(),
            start: request.start.as_deref(),
            end: request.end.as_deref(),
            any_stack: request.any_stack,
            condition: request.condition.as_deref(),
        }
    }
}

impl From<Options<'_>> for Request {
    fn from(options: Options) -> Self {
        let mut request = Request::default();
        request.from = options.from.map(String::from);
        request.to = options.to.map(String::from);
        request.labels = options.labels.into_iter().map(String::from).collect();
        request.start = options.start.map(String::from);
        request.end = options.end.map(String::from);
        request.any_stack = options.any_stack;
        request.condition = options.condition.map(String::from);
        request
    }
}

pub(crate) fn encode(body: &Body<&Proof>) -> Vec<u8> {
    let mut bytes = [&MAGIC[..], &VERSION.to_le_bytes()].concat();
    bincode::serde::encode_into_std_write(body, &mut bytes, bincode::config::standard())
        .expect("plain data can be written to memory");
    bytes
}

pub(crate) fn decode(bytes: &[u8]) -> Result<Body<'_, Proof>, Rejection> {
    let truncated = || Rejection::new("the certificate is cut short");
    let Some(rest) = bytes.strip_prefix(&MAGIC) else {
        let foreign = || Rejection::new("the file is not a tpda certificate");
        return Err(if MAGIC.starts_with(bytes) { truncated() } else { foreign() });
    };
    let (version, rest) = rest.split_first_chunk().ok_or_else(truncated)?;
    match u32::from_le_bytes(*version) {
        VERSION => {}
        0 => return Err(Rejection::new("there is no format version 0")),
        newer => {
            return Err(Rejection::new(format_args!(
                "the certificate has format version {newer}, which is newer than version \
                 {VERSION} of this checker; install a newer tpda-check"
            )));
        }
    }
    match bincode::serde::borrow_decode_from_slice(rest, bincode::config::standard()) {
        Ok((body, read)) if read == rest.len() => Ok(body),
        Ok((_, read)) => Err(Rejection::new(format_args!(
            "the certificate has trailing bytes: {} after its end",
            rest.len() - read
        ))),
        Err(DecodeError::UnexpectedEnd { .. }) => Err(truncated()),
        Err(why) => {
            let why = match why {
                DecodeError::Utf8 { .. } => "a text is not UTF-8",
                DecodeError::InvalidIntegerType { .. } | DecodeError::OutsideUsizeRange(_) => {
                    "a number is too large for its field"
                }
                _ => "a tag is unknown",
            };
            Err(Rejection::new(format_args!("the certificate is malformed: {why}")))
        }
    }
}
